//! The filter of a request: a tree of conditions that selects rows.

use crate::{Error, Limit, Limits, Pattern, Period, Value};

/// A condition on rows.
///
/// Logic has two values: a row passes or it does not, and [`Filter::Not`] passes exactly the
/// others. A null cell fails every [`Test`] that does not ask for it, so it passes the negation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// Passes the rows that pass every one of these filters. An empty list passes every row.
    All(Vec<Filter>),
    /// Passes the rows that pass at least one of these filters. An empty list passes no row.
    Any(Vec<Filter>),
    /// Passes the rows that the inner filter does not pass.
    Not(Box<Filter>),
    /// Passes the rows whose cell in the named column passes the test.
    Column(String, Test),
    /// Passes the rows in which every word occurs in some text column, ignoring case.
    /// [`Request::check`](crate::Request::check) rewrites it as tests on those columns.
    Search(String),
}

/// A condition on one cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// The cell is null.
    Null,
    /// The cell is null, or is text that is empty or all white space.
    Blank,
    /// The cell equals one of these values, which may include null and NaN.
    In(Vec<Value>),
    /// The comparison of the cell with the value holds. A NaN cell is unequal to every number, and
    /// is neither less nor greater than any.
    Compare(Comparison, Value, Case),
    /// The cell lies between two values.
    Between {
        /// The lower end.
        low: Value,
        /// The upper end.
        high: Value,
        /// Whether a cell that equals either end passes.
        inclusive: bool,
    },
    /// The cell contains this text at the given place. The text has no wildcards.
    Has(Place, String, Case),
    /// The whole cell matches the pattern. [`Test::like`] gives a simpler test where there is one.
    Like(Pattern, Case),
    /// The cell's date is within the period. [`Request::check`](crate::Request::check) rewrites it
    /// as two comparisons.
    During(Period),
}

/// An operator that compares a cell with a value. Text is ordered by Unicode code point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `<>`, which a null cell fails like the others.
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

impl Comparison {
    /// Returns the negated comparison, such as `>=` for `<`. Null and NaN fail both.
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// Returns the comparisons with the lower and the upper end that together make a range.
    pub(crate) fn of_range(inclusive: bool) -> [Self; 2] {
        if inclusive {
            [Self::GreaterOrEqual, Self::LessOrEqual]
        } else {
            [Self::Greater, Self::Less]
        }
    }

    /// Returns whether the comparison depends on order, unlike `=` and `<>`.
    pub(crate) fn is_ordered(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

impl Test {
    /// Returns whether a null cell passes this test.
    #[must_use]
    pub fn passes_null(&self) -> bool {
        match self {
            Self::Null | Self::Blank => true,
            Self::In(values) => values.contains(&Value::Null),
            _ => false,
        }
    }
}

/// The part of a cell in which [`Test::Has`] looks for its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// The cell starts with the text.
    Start,
    /// The cell contains the text anywhere.
    Anywhere,
    /// The cell ends with the text.
    End,
}

/// Whether a test on text is case-sensitive. Tests on other types ignore it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// Upper and lower case are different.
    Exact,
    /// The cell and the value are both converted to lower case first, by Unicode's rules.
    Ignore,
}

/// Returns whether `text` is empty or all white space, as JavaScript's `trim` defines white space.
#[must_use]
pub fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c == '\u{feff}' || (c.is_whitespace() && c != '\u{85}'))
}

impl Default for Filter {
    /// Passes every row.
    fn default() -> Self {
        Self::All(Vec::new())
    }
}

impl Filter {
    /// Returns the AND of `parts`, with nested ANDs flattened.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::All, |[only]| only)
    }

    /// Returns the OR of `parts`, with nested ORs flattened.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::Any(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Any, |[only]| only)
    }

    /// Returns a filter that passes the rows whose cell in `column` passes `test`.
    pub fn column(column: impl Into<String>, test: Test) -> Self {
        Self::Column(column.into(), test)
    }

    /// Returns one filter for each bin of a histogram of `column`. A bin runs from one of the
    /// ascending `edges` up to, but not including, the next.
    #[must_use]
    pub fn bins(column: &str, edges: &[Value]) -> Vec<Self> {
        let test = |side, edge: &Value| {
            Self::column(column, Test::Compare(side, edge.clone(), Case::Exact))
        };
        let bin = |ends: &[Value]| {
            Self::all([
                test(Comparison::GreaterOrEqual, &ends[0]),
                test(Comparison::Less, &ends[1]),
            ])
        };
        edges.windows(2).map(bin).collect()
    }

    /// Returns whether the filter has no condition, and so passes every row.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    /// Returns the parts of the filter's outermost AND, or the filter itself if it is not an AND.
    #[must_use]
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Returns the names of the columns that the filter tests, sorted and without repeats.
    #[must_use]
    pub fn columns(&self) -> Vec<&str> {
        let (mut pending, mut names) = (vec![self], std::collections::BTreeSet::new());
        while let Some(filter) = pending.pop() {
            match filter {
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                Self::Not(inner) => pending.push(inner),
                Self::Column(name, _) => drop(names.insert(name.as_str())),
                Self::Search(_) => {}
            }
        }
        names.into_iter().collect()
    }

    /// Returns whether any part of the filter searches all the text columns.
    #[doc(hidden)]
    #[must_use]
    pub fn has_search(&self) -> bool {
        let mut pending = vec![self];
        while let Some(filter) = pending.pop() {
            match filter {
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                Self::Not(inner) => pending.push(inner),
                Self::Column(..) => {}
                Self::Search(_) => return true,
            }
        }
        false
    }

    /// Checks the filter's depth, its number of conditions and the size of its sets against
    /// `limits`. Recursion stops at the depth limit, so no filter can overflow the stack.
    pub(crate) fn fits(&self, limits: &Limits) -> Result<(), Error> {
        limits.allow(Limit::Conditions, self.conditions(0, limits)?)
    }

    fn conditions(&self, depth: usize, limits: &Limits) -> Result<usize, Error> {
        limits.allow(Limit::Depth, depth)?;
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().try_fold(0, |sum, part| Ok(sum + part.conditions(depth + 1, limits)?))
            }
            Self::Not(inner) => {
                inner.conditions(depth + usize::from(matches!(**inner, Self::Not(_))), limits)
            }
            Self::Column(_, Test::In(values)) => {
                limits.allow(Limit::SetValues, values.len()).map(|()| 1)
            }
            Self::Column(..) => Ok(1),
            Self::Search(words) => Ok(words.split_whitespace().count()),
        }
    }
}

impl std::ops::Not for Filter {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}
