//! The endings of a key that name its operator.

use std::borrow::Cow;

use crate::{Case, Comparison, Place, Schema};

/// What a key asks of its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// Exact equality; with a list, any of them; with null, null. A bare key means this.
    Equal,
    /// All that [`Operator::Equal`] does not pass, so null too.
    NotEqual,
    /// Any of a list.
    AnyOf,
    /// None of a list.
    NoneOf,
    /// A comparison that null fails.
    Compare(Comparison, Case),
    /// The text is at this place, ignoring case.
    Has(Place),
    /// An SQL `LIKE` pattern, with a backslash as its escape.
    Like(Case),
    /// With `true`, null or all space; with `false`, the rest.
    Blank,
    /// A date preset, by AG Grid's name for it.
    During,
}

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
/// How many of those, from the first, other backends know.
const STANDARD: usize = 10;

/// A table of suffixes. Where several have one operator, all are read and the first is written.
#[derive(Clone, Debug)]
pub struct Suffixes {
    entries: Vec<(Cow<'static, str>, Operator)>,
    /// How many entries, from the first, the standard form may use.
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
    /// A table of just the suffixes that an API knows. The standard form uses any of them, and
    /// leaves over what they cannot say.
    pub fn new<S: Into<String>>(entries: impl IntoIterator<Item = (S, Operator)>) -> Self {
        let entries: Vec<_> = entries
            .into_iter()
            .map(|(suffix, operator)| (suffix.into().into(), operator))
            .collect();
        Self { standard: entries.len(), entries }
    }

    /// The column and operator of `key`. A key that is a column has no suffix; otherwise the
    /// longest suffix that leaves a column wins, or failing that the longest of all.
    pub(super) fn split<'k>(&self, key: &'k str, schema: Option<&Schema>) -> (&'k str, Operator) {
        let is_column = |name: &str| schema.is_some_and(|schema| schema.get(name).is_some());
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

    /// A key that reads back as `column` and `operator`, with or without `schema`, if there is one.
    /// A list goes under the bare name where it can.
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
