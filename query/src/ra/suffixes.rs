//! The suffixes, such as `_gte`, that name the operator in the key of a react-admin filter.

use std::borrow::Cow;

use crate::{Case, Clock, Comparison, Limits, Place, Schema};

/// The test that a key of a react-admin filter applies to its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// The cell equals the value exactly. With a list, it equals any item; with null, it is null. A
    /// key without a suffix has this operator.
    Equal,
    /// The negation of [`Operator::Equal`], so a null cell differs from any other value.
    NotEqual,
    /// The cell equals one of the values in a list.
    AnyOf,
    /// The cell equals none of the values in a list.
    NoneOf,
    /// The cell compares with the value in this way. A null cell always fails.
    Compare(Comparison, Case),
    /// The cell contains the text at this place, ignoring case.
    Has(Place),
    /// The cell matches a SQL `LIKE` pattern, in which a backslash is the escape character.
    Like(Case),
    /// With the value `true`, the cell is null or only white space. With `false`, it is not.
    Blank,
    /// The cell falls in a date preset, which is given by AG Grid's name for it, such as `today`.
    During,
}

/// The default suffixes. The standard ones come first.
pub(super) const DEFAULT: [(&str, Operator); 23] = [
    ("_eq", Operator::Equal),
    ("_neq", Operator::NotEqual),
    ("_ne", Operator::NotEqual),
    ("_eq_any", Operator::AnyOf),
    ("_neq_any", Operator::NoneOf),
    ("_lt", Operator::Compare(Comparison::Less, Case::Exact)),
    ("_lte", Operator::Compare(Comparison::LessOrEqual, Case::Exact)),
    ("_gt", Operator::Compare(Comparison::Greater, Case::Exact)),
    ("_gte", Operator::Compare(Comparison::GreaterOrEqual, Case::Exact)),
    ("_q", Operator::Has(Place::Anywhere)),
    ("_differs", Operator::Compare(Comparison::NotEqual, Case::Exact)),
    ("_ieq", Operator::Compare(Comparison::Equal, Case::Ignore)),
    ("_idiffers", Operator::Compare(Comparison::NotEqual, Case::Ignore)),
    ("_ilt", Operator::Compare(Comparison::Less, Case::Ignore)),
    ("_ilte", Operator::Compare(Comparison::LessOrEqual, Case::Ignore)),
    ("_igt", Operator::Compare(Comparison::Greater, Case::Ignore)),
    ("_igte", Operator::Compare(Comparison::GreaterOrEqual, Case::Ignore)),
    ("_starts_with", Operator::Has(Place::Start)),
    ("_ends_with", Operator::Has(Place::End)),
    ("_sql_like", Operator::Like(Case::Exact)),
    ("_sql_ilike", Operator::Like(Case::Ignore)),
    ("_is_blank", Operator::Blank),
    ("_during", Operator::During),
];
/// How many entries at the start of [`DEFAULT`] are understood by other react-admin backends.
const STANDARD: usize = 10;

/// A table from the suffixes of filter keys, such as `_gte`, to their operators. If several
/// suffixes have one operator, all are read and the first is written.
#[derive(Clone, Debug)]
pub struct Suffixes {
    entries: Vec<(Cow<'static, str>, Operator)>,
    /// How many entries at the start of the table the standard form may use.
    standard: usize,
}

impl Default for Suffixes {
    fn default() -> Self {
        Self {
            entries: DEFAULT.map(|(suffix, operator)| (suffix.into(), operator)).into(),
            standard: STANDARD,
        }
    }
}

impl Suffixes {
    /// Creates a table of exactly the suffixes that an API understands. The standard form uses any
    /// of them, and leaves over the conditions that they cannot express.
    pub fn new<S: Into<String>>(entries: impl IntoIterator<Item = (S, Operator)>) -> Self {
        let entries: Vec<_> = entries
            .into_iter()
            .map(|(suffix, operator)| (suffix.into().into(), operator))
            .collect();
        Self { standard: entries.len(), entries }
    }

    /// Splits `key` into its column and operator. A key that is the name of a column has no suffix.
    /// Otherwise the longest suffix that leaves a column's name is used, or failing that the
    /// longest suffix that matches.
    pub(super) fn split<'k>(&self, key: &'k str, schema: Option<&Schema>) -> (&'k str, Operator) {
        let is_column = |name: &str| schema.is_some_and(|schema| schema.get(name).is_some());
        // A path may end in a column whose name looks like a suffix, as `owner.logged_in` does.
        let is_path = |schema: &Schema| {
            schema.with_derived([key], &Clock::system(), &Limits::default()).is_ok()
        };
        if key.contains('.') && schema.is_some_and(is_path) {
            return (key, Operator::Equal);
        }
        let stems = self
            .entries
            .iter()
            .filter_map(|(suffix, operator)| Some((key.strip_suffix(&**suffix)?, *operator)));
        let stems =
            stems.filter(|(stem, _)| !is_column(key) && (!stem.is_empty() || is_column(stem)));
        stems
            .min_by_key(|(stem, _)| (!is_column(stem), stem.len()))
            .unwrap_or((key, Operator::Equal))
    }

    /// Returns a key that is parsed back as `column` and `operator` both with and without `schema`,
    /// if there is one. For a list of values, the column's bare name is preferred.
    pub(super) fn key(
        &self,
        column: &str,
        operator: Operator,
        only_standard: bool,
        schema: Option<&Schema>,
    ) -> Option<String> {
        let entries =
            &self.entries[..if only_standard { self.standard } else { self.entries.len() }];
        let suffixed = entries
            .iter()
            .filter(|entry| entry.1 == operator)
            .map(|(suffix, _)| ([column, suffix].concat(), operator));
        let bare = std::iter::once_with(|| (column.to_owned(), Operator::Equal));
        let reads_back = |(key, operator): &(String, Operator)| {
            key != "q"
                && !key.starts_with('$')
                && [schema, None]
                    .iter()
                    .all(|schema| self.split(key, *schema) == (column, *operator))
        };
        let found = match operator {
            Operator::AnyOf => bare.chain(suffixed).find(reads_back),
            Operator::Equal => suffixed.chain(bare).find(reads_back),
            Operator::NotEqual
            | Operator::NoneOf
            | Operator::Compare(..)
            | Operator::Has(_)
            | Operator::Like(_)
            | Operator::Blank
            | Operator::During => suffixed.into_iter().find(reads_back),
        };
        found.map(|(key, _)| key)
    }
}
