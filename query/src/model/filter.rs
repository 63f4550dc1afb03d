//! Which rows a request wants.

use crate::{Error, Limit, Limits, Pattern, Period, Value};

/// A condition on rows.
///
/// Logic has two values: a row passes or it does not, and [`Filter::Not`] passes exactly the
/// others. A null cell fails every [`Test`] that does not ask for it, so it passes the negation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// Rows that pass each of these. With none, every row.
    All(Vec<Filter>),
    /// Rows that pass at least one of these. With none, no row.
    Any(Vec<Filter>),
    /// Rows that do not pass this.
    Not(Box<Filter>),
    /// Rows whose cell in the named column passes the test.
    Column(String, Test),
    /// Rows in which every word occurs in some text column, ignoring case.
    /// The check rewrites it as tests on those columns.
    Search(String),
}

/// A condition on one cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// The cell is null.
    Null,
    /// The cell is null, or text that [`is_blank`].
    Blank,
    /// The cell is exactly one of these, which may include null and NaN.
    In(Vec<Value>),
    /// The cell compares so with the value. A NaN cell is unequal to every number and has no order.
    Compare(Comparison, Value, Case),
    /// The cell lies between two values.
    Between {
        /// The lower end.
        low: Value,
        /// The upper end.
        high: Value,
        /// Whether the ends themselves pass.
        inclusive: bool,
    },
    /// The cell holds this text at this place. No character is special.
    Has(Place, String, Case),
    /// The whole cell matches the pattern. [`Test::like`] gives a simpler test where there is one.
    Like(Pattern, Case),
    /// The cell falls in the period. The check rewrites it as two comparisons.
    During(Period),
}

/// How a cell must stand to a value. Text is ordered by code point.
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
    /// The comparison that holds for exactly the other values, null and NaN aside.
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

    /// The two that make a range: the one with its lower end, then with its upper.
    pub(crate) fn of_range(inclusive: bool) -> [Self; 2] {
        if inclusive {
            [Self::GreaterOrEqual, Self::LessOrEqual]
        } else {
            [Self::Greater, Self::Less]
        }
    }

    /// Whether this asks about order, and not only about equality.
    pub(crate) fn is_ordered(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

impl Test {
    /// Whether a null cell passes.
    #[must_use]
    pub fn passes_null(&self) -> bool {
        match self {
            Self::Null | Self::Blank => true,
            Self::In(values) => values.contains(&Value::Null),
            _ => false,
        }
    }
}

/// Where in a cell some text must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// At its start.
    Start,
    /// Anywhere in it.
    Anywhere,
    /// At its end.
    End,
}

/// Whether letter case matters. It has no effect on anything but text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    /// Text is compared as it is.
    Exact,
    /// Both sides are first lower-cased in full Unicode.
    Ignore,
}

/// Whether `text` is empty or all space, as JavaScript's `trim` counts space.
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
    /// Rows that pass each of `parts`, without needless nesting.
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

    /// Rows that pass at least one of `parts`, without needless nesting.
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

    /// Rows whose cell in `column` passes `test`.
    pub fn column(column: impl Into<String>, test: Test) -> Self {
        Self::Column(column.into(), test)
    }

    /// For each of the ascending `edges` but the last, the rows with a value in `column` from that
    /// edge up to the next.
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

    /// Whether this holds no condition, and so passes every row.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    /// The conditions that must each hold.
    #[must_use]
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// The columns that it tests, each once.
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

    /// Checks depth, conditions and sets. It stops at the limit, so it is safe on any filter.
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
