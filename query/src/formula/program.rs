//! A formula after it has been parsed and typed.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Join, Literal, Op};
use crate::model::error::quoted;
use crate::{Error, Type};

/// The position of a node in its formula.
pub type Id = usize;

/// One step of a formula, with the type of its result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    /// What the step computes.
    pub term: Term,
    /// The type of the result.
    pub kind: Type,
}

impl Node {
    /// Returns the ids of `root` and of those of `nodes` that it needs, and those nodes renumbered.
    pub fn needed_for(nodes: &[Self], root: Id) -> (Vec<Id>, Vec<Self>) {
        let mut is_needed = vec![false; root + 1];
        is_needed[root] = true;
        for id in (0..=root).rev() {
            if is_needed[id] {
                nodes[id].term.operands().iter().for_each(|&operand| is_needed[operand] = true);
            }
        }
        let ids: Vec<Id> = (0..=root).filter(|&id| is_needed[id]).collect();
        let renumbered = |&id: &Id| Self {
            term: nodes[id]
                .term
                .map_operands(|operand| ids.partition_point(|&kept| kept < operand)),
            kind: nodes[id].kind,
        };
        let kept = ids.iter().map(renumbered).collect();
        (ids, kept)
    }
}

/// What a [`Node`] computes. Its operands are earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The cell of a stored column.
    Column(String),
    /// A constant.
    Literal(Literal),
    /// An operator or a function, applied to its operands.
    Call(Op, Vec<Id>),
    /// The value that another table has for the key that the operand gives.
    Join(Arc<Join>, Id),
}

impl Term {
    /// Returns the nodes that this one is computed from.
    pub fn operands(&self) -> &[Id] {
        match self {
            Self::Column(_) | Self::Literal(_) => &[],
            Self::Call(_, operands) => operands,
            Self::Join(_, key) => std::slice::from_ref(key),
        }
    }

    /// Returns the term with each operand replaced by what `map` gives for it.
    pub(super) fn map_operands(&self, map: impl Fn(Id) -> Id) -> Self {
        match self {
            Self::Column(_) | Self::Literal(_) => self.clone(),
            Self::Call(op, operands) => {
                Self::Call(*op, operands.iter().copied().map(map).collect())
            }
            Self::Join(join, key) => Self::Join(Arc::clone(join), map(*key)),
        }
    }
}

/// A typed formula over the stored columns of one table. Cloning it is cheap.
///
/// It is a list and not a tree, so that no length of formula can overflow the stack. Each node comes
/// after its operands, equal nodes are shared, and the last node is the result.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(super) label: Arc<str>,
    pub(super) nodes: Arc<[Node]>,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.nodes.hash(state);
    }
}

impl Formula {
    /// Returns the formula that only reads the stored column `name`.
    pub fn column(name: &str, kind: Type) -> Self {
        Self { label: name.into(), nodes: [Node { term: Term::Column(name.into()), kind }].into() }
    }

    /// Returns the formula that applies `op` to the columns `0`, `1` and so on, which have the types
    /// `operands`.
    pub fn call(op: Op, operands: &[Type], kind: Type) -> Self {
        let column = |(at, &kind): (Id, &Type)| Node { term: Term::Column(at.to_string()), kind };
        let call = Node { term: Term::Call(op, (0..operands.len()).collect()), kind };
        let nodes = operands.iter().enumerate().map(column).chain([call]).collect();
        Self { label: op.name().into(), nodes }
    }

    /// Returns what messages call the formula: its column's name, or else its text.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Returns the nodes, each after its operands.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Returns the last node, which is the result.
    pub fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// Returns the type of the result.
    pub fn kind(&self) -> Type {
        self.root().kind
    }

    /// Returns the names of the stored columns that the formula reads, sorted.
    pub fn inputs(&self) -> BTreeSet<&str> {
        let names = self.nodes.iter().filter_map(|node| match &node.term {
            Term::Column(name) => Some(name.as_str()),
            Term::Literal(_) | Term::Call(..) | Term::Join(..) => None,
        });
        names.collect()
    }

    /// Returns the formula's reads of other tables, but not the reads that those make in turn.
    pub fn joins(&self) -> impl Iterator<Item = &Arc<Join>> {
        self.nodes.iter().filter_map(|node| match &node.term {
            Term::Join(join, _) => Some(join),
            Term::Column(_) | Term::Literal(_) | Term::Call(..) => None,
        })
    }

    /// Returns whether computing the formula for a row could be an error, such as an overflow.
    pub fn can_fail(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.term, Term::Call(op, _) if op.can_fail()))
    }

    /// Returns the formula that computes only the node `id`.
    #[must_use]
    pub fn part(&self, id: Id) -> Self {
        Self { label: Arc::clone(&self.label), nodes: Node::needed_for(&self.nodes, id).1.into() }
    }

    /// Returns the formula with another `label` for messages.
    pub(crate) fn labelled(&self, label: &str) -> Self {
        Self { label: label.into(), nodes: Arc::clone(&self.nodes) }
    }

    /// Prefixes the message of `error` with the name of this formula.
    pub fn blame(&self, error: Error) -> Error {
        error.at(&format!("formula {}", quoted(&self.label)))
    }
}
