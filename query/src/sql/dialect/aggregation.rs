//! What a dialect is given when it writes an aggregate.

use super::SqlExpr;
use crate::Type;

/// Which end of a group's values an aggregate looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// The least value.
    Min,
    /// The greatest value.
    Max,
}

/// The input of one aggregate: a column of the filtered rows, which are divided into groups.
#[derive(Debug)]
pub struct Aggregation<'a> {
    value: &'a str,
    kind: Type,
    /// The aliases of the columns that the rows are grouped by.
    group_keys: &'a [String],
    /// The window columns that the dialect has asked for, each with its alias.
    windows: Vec<(SqlExpr, String)>,
}

impl<'a> Aggregation<'a> {
    pub(in crate::sql) fn new(value: &'a str, kind: Type, group_keys: &'a [String]) -> Self {
        Self { value, kind, group_keys, windows: Vec::new() }
    }

    /// Returns the SQL for the column to aggregate. It is a plain alias, such as `v0`.
    #[must_use]
    pub fn value(&self) -> &'a str {
        self.value
    }

    /// Returns the type of the column to aggregate.
    #[must_use]
    pub fn kind(&self) -> Type {
        self.kind
    }

    /// Adds a column to the input rows, computed by the window function `call` over each group, and
    /// returns the column's alias. `label` is a plain word that tells this aggregate's windows apart,
    /// and `order_by` is the list of the window's `ORDER BY` clause.
    pub fn add_window(&mut self, label: &str, call: &str, order_by: Option<&str>) -> String {
        let partition = (!self.group_keys.is_empty())
            .then(|| format!("PARTITION BY {}", self.group_keys.join(", ")));
        let order = order_by.map(|order_by| format!("ORDER BY {order_by}"));
        let clauses: Vec<String> = partition.into_iter().chain(order).collect();
        let alias = format!("{}_{label}", self.value);
        let window = SqlExpr::new(format!("{call} OVER ({})", clauses.join(" ")));
        self.windows.push((window, alias.clone()));
        alias
    }

    /// Returns the window columns that the dialect has asked for, each with its alias.
    pub(in crate::sql) fn into_windows(self) -> Vec<(SqlExpr, String)> {
        self.windows
    }
}
