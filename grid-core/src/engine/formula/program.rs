//! A formula whose inputs are bound to columns in memory.

use std::sync::Arc;

use quadrille_query::Type;
use quadrille_query::formula::{Failure, Formula, Id, Node, Term};

use crate::Error;
use crate::engine::store::Column;

/// The nodes of a formula, with the column of each node that is read and not computed.
///
/// Such a node is named after its column's version. So the nodes alone identify the result, and can
/// be its key in the cache.
#[derive(Clone)]
pub(super) struct Program {
    pub(super) nodes: Vec<Node>,
    inputs: Vec<Option<Arc<Column>>>,
    label: String,
}

impl Program {
    pub(super) fn new(formula: &Formula) -> Self {
        let (nodes, label) = (formula.nodes().to_vec(), formula.label().into());
        Self { inputs: vec![None; nodes.len()], nodes, label }
    }

    /// Makes the node `id` read `column`, in place of whatever it computed.
    pub(super) fn bind(&mut self, id: Id, column: Arc<Column>) {
        self.nodes[id].term = Term::Column(column.version.to_string());
        self.inputs[id] = Some(column);
    }

    /// Adds a node, which becomes the result.
    pub(super) fn push(&mut self, term: Term, kind: Type) {
        self.nodes.push(Node { term, kind });
        self.inputs.push(None);
    }

    pub(super) fn input(&self, id: Id) -> Option<&Arc<Column>> {
        self.inputs[id].as_ref()
    }

    /// Returns each node that reads a column, with that column.
    pub(super) fn inputs(&self) -> impl Iterator<Item = (Id, &Arc<Column>)> {
        self.inputs.iter().enumerate().filter_map(|(id, column)| Some((id, column.as_ref()?)))
    }

    /// Returns the id of the last node, which is the result.
    pub(super) fn root(&self) -> Id {
        self.nodes.len() - 1
    }

    /// Returns the program that computes only the node `id`.
    pub(super) fn part(&self, id: Id) -> Self {
        let (ids, nodes) = Node::needed_for(&self.nodes, id);
        let inputs = ids.into_iter().map(|id| self.inputs[id].clone()).collect();
        Self { nodes, inputs, label: self.label.clone() }
    }

    /// Returns the error that reports `failure`, and names the formula.
    pub(super) fn error(&self, failure: Failure) -> Error {
        Error::Unanswerable(failure.describe(&self.label))
    }
}
