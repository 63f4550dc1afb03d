//! Builds a [`Request`] in one expression.

use std::ops::Range;

use crate::{Aggregate, Calculated, Filter, Request, SortKey, Value};

/// Builds a [`Request`] step by step. [`Request::builder`] starts with a request for every row.
///
/// ```
/// use quadrille_query::{Aggregate, Filter, Function, Request, SortKey, Test};
///
/// let request = Request::builder()
///     .filter(Filter::column("origin", Test::In(vec!["JFK".into()])))
///     .group_by("carrier")
///     .aggregate(Aggregate::new(Function::Avg, "dep_delay"))
///     .sort_by(SortKey::new("dep_delay", true))
///     .window(0..10)
///     .build();
/// assert_eq!((request.start, request.end), (0, Some(10)));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "call `build` to get the request"]
pub struct RequestBuilder(Request);

impl Request {
    /// Starts to build a request. With nothing added, it asks for every row in the source's order.
    pub fn builder() -> RequestBuilder {
        RequestBuilder::default()
    }
}

impl RequestBuilder {
    /// Asks only for the rows at these positions, counted from 0.
    pub fn window(mut self, positions: Range<u64>) -> Self {
        (self.0.start, self.0.end) = (positions.start, Some(positions.end));
        self
    }

    /// Keeps only the rows that pass `filter`, as well as any filter that was added before.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.0.filter =
            if self.0.filter.is_empty() { filter } else { Filter::all([self.0.filter, filter]) };
        self
    }

    /// Keeps only the rows in which each of `words` occurs in some text column.
    pub fn search(mut self, words: impl Into<String>) -> Self {
        self.0.search = words.into();
        self
    }

    /// Adds a sort key, which breaks the ties that earlier keys leave.
    pub fn sort_by(mut self, key: SortKey) -> Self {
        self.0.sort.push(key);
        self
    }

    /// Groups the rows by `column`, inside any grouping that was added before.
    pub fn group_by(mut self, column: impl Into<String>) -> Self {
        self.0.groups.push(column.into());
        self
    }

    /// Asks for the contents of the group whose value is `key`, one level below the groups that
    /// were opened before.
    pub fn open_group(mut self, key: impl Into<Value>) -> Self {
        self.0.group_keys.push(key.into());
        self
    }

    /// Adds an aggregate to each group row, and to the grand total.
    pub fn aggregate(mut self, aggregate: Aggregate) -> Self {
        self.0.values.push(aggregate);
        self
    }

    /// Turns pivot mode on, and spreads the aggregates over the values of `column`.
    pub fn pivot_by(mut self, column: impl Into<String>) -> Self {
        self.0.pivots.push(column.into());
        self.pivot_mode()
    }

    /// Turns pivot mode on. The deepest level is then one row of aggregates, not the source's rows.
    pub fn pivot_mode(mut self) -> Self {
        self.0.pivot_mode = true;
        self
    }

    /// Also asks for one row of aggregates over all the rows that pass the filter.
    pub fn grand_total(mut self) -> Self {
        self.0.grand_total = true;
        self
    }

    /// Asks for rows that hold only the columns called `names`, in that order.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Adds the column `name`, which the SQL expression `formula` computes for each row.
    pub fn calculate(mut self, name: impl Into<String>, formula: impl Into<String>) -> Self {
        self.0.calculated.push(Calculated::new(name, formula));
        self
    }

    /// Returns the request. Its column names and values are validated later, by [`Request::check`].
    #[must_use]
    pub fn build(self) -> Request {
        self.0
    }
}
