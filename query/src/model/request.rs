//! What a grid asks of its source, before it is checked.

use std::str::FromStr;

use crate::{Error, Filter, Type, Value};

/// The field of a group row that counts the rows in the group.
pub const CHILD_COUNT: &str = "childCount";
/// In a sort, whichever column the present level is grouped by.
pub const GROUP_COLUMN: &str = "ag-Grid-AutoColumn";
/// Joins the keys and the value column in the name of a pivot field.
pub const PIVOT_SEPARATOR: char = '\u{1f}';
/// Stands for a null key in the name of a pivot field.
pub const PIVOT_NULL: &str = "\u{2400}";

/// One window on one level of a filtered, sorted, grouped and pivoted resource.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The position of the first row wanted, from 0.
    pub start: u64,
    /// The position after the last row wanted, or `None` for all the rest.
    pub end: Option<u64>,
    /// Which rows take part.
    pub filter: Filter,
    /// Words that must each occur in some text column.
    pub search: String,
    /// The order, most important key first.
    pub sort: Vec<SortKey>,
    /// The columns to group by, outermost first.
    pub groups: Vec<String>,
    /// The keys of the groups that lead down to the level wanted.
    pub group_keys: Vec<Value>,
    /// What each group row sums up.
    pub values: Vec<Aggregate>,
    /// Whether to answer with aggregates alone, spread over `pivots`.
    pub pivot_mode: bool,
    /// The columns whose values become columns, in pivot mode.
    pub pivots: Vec<String>,
    /// Whether to add a row that sums up everything that passes the filter.
    pub grand_total: bool,
    /// The columns that the returned rows hold, in order, or `None` for all of them. The filter and
    /// the sort may use other columns. Group rows ignore this list.
    pub columns: Option<Vec<String>>,
}

/// One key of a sort. Null is smallest and NaN largest; ties keep the source's order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SortKey {
    /// A column, an aggregate's id, a pivot field, [`CHILD_COUNT`] or [`GROUP_COLUMN`].
    pub field: String,
    /// Whether the largest comes first.
    pub descending: bool,
    /// What is compared.
    pub collation: Collation,
}

impl SortKey {
    /// Sorts by `field` as it is.
    pub fn new(field: impl Into<String>, descending: bool) -> Self {
        Self { field: field.into(), descending, collation: Collation::Plain }
    }

    /// Compares by `collation` instead.
    #[must_use]
    pub fn with(self, collation: Collation) -> Self {
        Self { collation, ..self }
    }
}

/// What a sort compares. One that does not suit the column's type is [`Collation::Plain`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Collation {
    /// The value itself, and text by code point.
    Plain,
    /// Text in lower case.
    IgnoreCase,
    /// A number's magnitude.
    Absolute,
}

/// A summary of one column over a group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Aggregate {
    /// The name under which group rows hold it.
    pub id: String,
    /// The column that it sums up.
    pub column: String,
    /// How.
    pub function: Function,
}

impl Aggregate {
    /// `function` of `column`, held under the column's own name.
    pub fn new(function: Function, column: impl Into<String>) -> Self {
        let column = column.into();
        Self { id: column.clone(), column, function }
    }

    /// Holds it under `id` instead, as two aggregates of one column must.
    #[must_use]
    pub fn named(self, id: impl Into<String>) -> Self {
        Self { id: id.into(), ..self }
    }

    /// Such as `sum(distance)`.
    #[must_use]
    pub fn label(&self) -> String {
        format!("{}({})", self.function.name(), self.column)
    }
}

/// A way to sum up values. All skip nulls; over no values the counts give 0 and the rest null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// The sum, exact for integers and decimals.
    Sum,
    /// The mean, as a double.
    Avg,
    /// The first in ascending order.
    Min,
    /// The last in ascending order.
    Max,
    /// How many there are.
    Count,
    /// How many different ones there are.
    CountDistinct,
    /// The middle one, or the mean of the middle two, as a double.
    Median,
    /// The first in the source's order.
    First,
    /// The last in the source's order.
    Last,
}

impl Function {
    /// Every function.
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

    /// Its name as an `aggFunc`.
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

    /// The type of this function's result over a column of `kind`, if it applies to one.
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
