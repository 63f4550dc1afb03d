//! The request that a grid sends to its source, before it is validated against a schema.

use std::str::FromStr;

use crate::{Error, Filter, Type, Value};

/// The name of the field in a group row that holds the number of rows in the group.
pub const CHILD_COUNT: &str = "childCount";
/// The name that a sort key uses to mean the column that the current level is grouped by.
pub const GROUP_COLUMN: &str = "ag-Grid-AutoColumn";
/// The character between the pivot keys and the aggregate's id in the name of a pivot column.
pub const PIVOT_SEPARATOR: char = '\u{1f}';
/// The text that stands for a null pivot key in the name of a pivot column.
pub const PIVOT_NULL: &str = "\u{2400}";

/// A request for one page of a resource that is filtered, sorted, grouped and pivoted.
///
/// A grouped resource is a tree, and a request asks for one level of it: `group_keys` says which
/// group is open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The position of the first row wanted, from 0.
    pub start: u64,
    /// The position after the last row wanted, or `None` for all the rest.
    pub end: Option<u64>,
    /// The condition that a row must pass to be listed or aggregated.
    pub filter: Filter,
    /// Words that must each occur in some text column of a row, ignoring case.
    pub search: String,
    /// The sort keys, most important first.
    pub sort: Vec<SortKey>,
    /// The columns to group by, outermost first.
    pub groups: Vec<String>,
    /// The value of each open group, outermost first. The request is for the contents of the last
    /// one.
    pub group_keys: Vec<Value>,
    /// The aggregates that each group row holds.
    pub values: Vec<Aggregate>,
    /// Whether the answer holds only aggregates, spread over `pivots`, and never the source's own
    /// rows.
    pub pivot_mode: bool,
    /// The columns whose distinct values become columns of the answer, in pivot mode.
    pub pivots: Vec<String>,
    /// Whether to add a row of aggregates over all the rows that pass the filter.
    pub grand_total: bool,
    /// The columns that the returned rows hold, in order, or `None` for all of them. The filter and
    /// the sort may use other columns. Group rows ignore this list.
    pub columns: Option<Vec<String>>,
    /// Columns that are computed from others. The rest of the request can use each like any other
    /// column, and so can the formulas after it. By default, rows hold them after their own columns.
    pub calculated: Vec<Calculated>,
}

/// A column whose value in each row is given by a formula, such as `price * (1 - discount)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Calculated {
    /// The name of the column.
    pub name: String,
    /// The text of the formula.
    pub formula: String,
    /// The notation that the formula is written in.
    pub notation: Notation,
}

/// A way to write formulas. Both have the same functions and the same meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// A SQL expression, with text in single quotes.
    Sql,
    /// AG Grid's `calculatedExpression`, with columns in brackets and text in double quotes.
    AgGrid,
}

impl Calculated {
    /// Creates the column `name`, which the SQL expression `formula` computes.
    pub fn new(name: impl Into<String>, formula: impl Into<String>) -> Self {
        Self { name: name.into(), formula: formula.into(), notation: Notation::Sql }
    }
}

/// One key of a sort. Null is smallest and NaN largest; ties keep the source's order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SortKey {
    /// What to sort by: a column's name, an aggregate's id, a pivot column, [`CHILD_COUNT`] or
    /// [`GROUP_COLUMN`].
    pub field: String,
    /// Whether the largest value comes first.
    pub descending: bool,
    /// How two values are compared.
    pub collation: Collation,
}

impl SortKey {
    /// Creates a sort key that compares the plain values of `field`.
    pub fn new(field: impl Into<String>, descending: bool) -> Self {
        Self { field: field.into(), descending, collation: Collation::Plain }
    }

    /// Returns the sort key with another `collation`.
    #[must_use]
    pub fn with(self, collation: Collation) -> Self {
        Self { collation, ..self }
    }
}

/// How a sort compares two values. A collation that does not suit the column's type acts as
/// [`Collation::Plain`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Collation {
    /// Compares the values themselves, and text by Unicode code point.
    Plain,
    /// Compares text after converting it to lower case.
    IgnoreCase,
    /// Compares numbers by their absolute values.
    Absolute,
}

/// An aggregate of one column over the rows of a group, such as the sum of `distance`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Aggregate {
    /// The name of the field that holds the result in a group row.
    pub id: String,
    /// The column whose values are aggregated.
    pub column: String,
    /// The aggregate function.
    pub function: Function,
}

impl Aggregate {
    /// Creates an aggregate of `column`, whose result has the column's own name.
    pub fn new(function: Function, column: impl Into<String>) -> Self {
        let column = column.into();
        Self { id: column.clone(), column, function }
    }

    /// Returns the aggregate with its result named `id`. Two aggregates of one column need
    /// different names.
    #[must_use]
    pub fn named(self, id: impl Into<String>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// Returns a description of the aggregate for users, such as `sum(distance)`.
    #[must_use]
    pub fn label(&self) -> String {
        format!("{}({})", self.function.name(), self.column)
    }
}

/// An aggregate function. Each one skips nulls. Over no values, the counts give 0 and the others
/// give null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// The sum, exact for integers and decimals.
    Sum,
    /// The mean, as a double.
    Avg,
    /// The smallest value.
    Min,
    /// The largest value.
    Max,
    /// The number of values that are not null.
    Count,
    /// The number of different values that are not null.
    CountDistinct,
    /// The middle value, or the mean of the middle two, as a double.
    Median,
    /// The first value that is not null, in the source's order of rows.
    First,
    /// The last value that is not null, in the source's order of rows.
    Last,
}

impl Function {
    /// Every aggregate function.
    pub const ALL: &[Self] = &[
        Self::Sum,
        Self::Avg,
        Self::Min,
        Self::Max,
        Self::Count,
        Self::CountDistinct,
        Self::Median,
        Self::First,
        Self::Last,
    ];

    /// Returns the function's name as AG Grid's `aggFunc` has it, such as `countDistinct`.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Min => "min",
            Self::Max => "max",
            Self::Count => "count",
            Self::CountDistinct => "countDistinct",
            Self::Median => "median",
            Self::First => "first",
            Self::Last => "last",
        }
    }

    /// Returns the type of the function's result over a column of type `kind`, or `None` if the
    /// function does not apply to that type.
    #[must_use]
    pub fn result(self, kind: Type) -> Option<Type> {
        let adds_up = kind.is_number() || matches!(kind, Type::Null | Type::Unknown);
        match self {
            Self::Count | Self::CountDistinct => Some(Type::Integer),
            Self::Min | Self::Max | Self::First | Self::Last => Some(kind),
            Self::Sum if kind != Type::Float32 => adds_up.then_some(kind),
            Self::Sum | Self::Avg | Self::Median => adds_up.then_some(Type::Float64),
        }
    }
}

impl FromStr for Function {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = Self::ALL.iter().copied();
        let found = all.clone().find(|function| function.name() == name);
        found.ok_or_else(|| Error::unknown("aggregate", name, all.map(Self::name)))
    }
}
