//! Arranges rows as a tree, using a column in which each row names its parent.
//!
//! Every id and parent is read up front, so that no row is lost: a row becomes a root if its parent
//! is missing, or is the row itself or one of its descendants. A filter keeps the rows that pass
//! it, and their ancestors.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::ops::Range;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::{Array, LargeStringArray};
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use quadrille_query::{Filter, Request, Test, Value};
use serde::{Deserialize, Serialize};

use crate::contract::error::Result;
use crate::view::Resource;
use crate::view::resource::column_cells;
use crate::{Error, Page};

/// The two columns that arrange a table's rows as a tree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The name of the column that identifies each row. Its values must be unique and not null.
    pub id: String,
    /// The name of the column that holds the id of each row's parent.
    pub parent: String,
}

impl Hierarchy {
    /// Returns a hierarchy in which the column `parent` refers to the column `id`.
    pub fn new(id: impl Into<String>, parent: impl Into<String>) -> Self {
        Self { id: id.into(), parent: parent.into() }
    }
}

/// The ids of all the rows of a tree, and the children of each.
///
/// A row's *node* is its index in the sort order. One extra node, after the last, is the parent of
/// the roots.
pub(super) struct TreeIndex {
    /// The name of the id column.
    column: String,
    ids: LargeStringArray,
    /// A hash table that finds a node by its id.
    nodes: HashTable<usize>,
    hasher: RandomState,
    /// For each node, the index in `children` at which its children start. A final entry marks the
    /// end.
    starts: Vec<usize>,
    children: Vec<usize>,
}

/// Fetches the text of `columns` in every row that `request` selects.
async fn read_texts<const N: usize>(
    resource: &Resource,
    mut request: Request,
    columns: [&str; N],
) -> Result<[LargeStringArray; N]> {
    const STEP: u64 = 1 << 21;
    let (mut texts, mut text) = (columns.map(|_| LargeStringBuilder::new()), String::new());
    loop {
        request.end = Some(request.start + STEP);
        let page = resource.ask(&request, &columns).await?;
        for (texts, column) in texts.iter_mut().zip(columns) {
            let cells = column_cells(&page, column)?;
            for row in 0..page.rows.num_rows() {
                text.clear();
                let is_null = cells.write(row, &mut text) == crate::Spelling::Null;
                texts.append_option((!is_null).then_some(&text));
            }
        }
        if (page.rows.num_rows() as u64) < STEP {
            return Ok(texts.map(|mut texts| texts.finish()));
        }
        request.start += STEP;
    }
}

impl TreeIndex {
    /// Builds the index of the tree, with the filter and the sort of `request`.
    pub(super) async fn build(
        resource: &Resource,
        request: &Request,
        hierarchy: &Hierarchy,
    ) -> Result<Self> {
        let (mut all, mut passing) = (Request::default(), Request::default());
        (all.sort, passing.filter) = (request.sort.clone(), request.filter.clone());
        all.values.clone_from(&request.values);
        let [ids, parents] = read_texts(resource, all, [&hierarchy.id, &hierarchy.parent]).await?;
        let (mut index, root) = (Self::of_ids(&hierarchy.id, ids)?, parents.len());
        let mut parents: Vec<usize> =
            parents.iter().map(|parent| index.node(parent).unwrap_or(root)).collect();
        break_cycles(&mut parents);
        let mut is_shown = vec![request.filter.is_empty(); root];
        if !request.filter.is_empty() {
            let [passing] = read_texts(resource, passing, [&hierarchy.id]).await?;
            for mut node in passing.iter().filter_map(|id| index.node(id)) {
                while node != root && !std::mem::replace(&mut is_shown[node], true) {
                    node = parents[node];
                }
            }
        }
        let shown = || (0..root).filter(|&node| is_shown[node]);
        index.starts = vec![0; root + 2];
        shown().for_each(|node| index.starts[parents[node] + 1] += 1);
        (0..=root).for_each(|node| index.starts[node + 1] += index.starts[node]);
        let mut next = index.starts.clone();
        index.children = vec![0; next[root + 1]];
        for node in shown() {
            index.children[next[parents[node]]] = node;
            next[parents[node]] += 1;
        }
        Ok(index)
    }

    /// Returns an index of `ids` that has no children yet. Fails if an id is null or repeated.
    fn of_ids(column: &str, ids: LargeStringArray) -> Result<Self> {
        let (mut nodes, hasher) = (HashTable::with_capacity(ids.len()), RandomState::default());
        let refuse = |why: String| {
            Error::Unanswerable(format!("column {column:?} cannot be the id of a tree: {why}"))
        };
        for (node, id) in ids.iter().enumerate() {
            let id = id.ok_or_else(|| refuse("it is null in at least one row".into()))?;
            let hash = hasher.hash_one(id);
            if nodes.find(hash, |&other| ids.value(other) == id).is_some() {
                return Err(refuse(format!("two rows have {:?}", format!("{id:.80}"))));
            }
            nodes.insert_unique(hash, node, |&other| hasher.hash_one(ids.value(other)));
        }
        Ok(Self {
            column: column.to_owned(),
            ids,
            nodes,
            hasher,
            starts: Vec::new(),
            children: Vec::new(),
        })
    }

    fn node(&self, id: Option<&str>) -> Option<usize> {
        let id = id?;
        self.nodes.find(self.hasher.hash_one(id), |&node| self.ids.value(node) == id).copied()
    }

    fn children(&self, node: usize) -> &[usize] {
        &self.children[self.starts[node]..self.starts[node + 1]]
    }

    /// Fetches the rows at `window` among the children of the last id in `path`, or among the roots
    /// if `path` is empty. Also returns the number of children of each row.
    pub(super) async fn page(
        &self,
        resource: &Resource,
        path: &[Value],
        window: Range<u64>,
        columns: Option<&[&str]>,
    ) -> Result<(Page, Vec<u64>)> {
        let parent =
            path.last().map_or(Some(self.ids.len()), |id| self.node(Some(&id.to_string())));
        let level = parent.map_or(&[][..], |parent| self.children(parent));
        let within = |edge: u64| usize::try_from(edge).unwrap_or(usize::MAX).min(level.len());
        let nodes = &level[within(window.start)..within(window.end)];
        let mut request = Request::default();
        let ids = nodes.iter().map(|&node| self.ids.value(node).into()).collect();
        request.filter = Filter::column(&self.column, Test::In(ids));
        let page = match columns {
            // The id column is needed to put the rows in the order of their nodes.
            Some(columns) => resource.ask(&request, &[columns, &[&self.column]].concat()).await?,
            None => resource.answer(&request).await?,
        };
        let cells = column_cells(&page, &self.column)?;
        let rows: HashMap<Option<usize>, usize> = (0..page.rows.num_rows())
            .map(|row| (self.node(cells.text(row).as_deref()), row))
            .collect();
        let found = nodes
            .iter()
            .filter_map(|&node| Some((*rows.get(&Some(node))?, self.children(node).len() as u64)));
        let (rows, children): (Vec<usize>, Vec<u64>) = found.unzip();
        Ok((Page { total: Some(level.len() as u64), ..page.take(&rows)? }, children))
    }
}

/// Breaks each cycle in `parents` by making one of its nodes a root.
fn break_cycles(parents: &mut [usize]) {
    let root = parents.len();
    let mut reached_from = vec![root; root];
    for start in 0..root {
        let mut node = start;
        while node != root && reached_from[node] == root {
            reached_from[node] = start;
            node = parents[node];
        }
        if node != root && reached_from[node] == start {
            parents[node] = root;
        }
    }
}
