//! AG Grid's names for its types of filter and for their operators.

use crate::{Comparison, Error, Period, Place};

/// An AG Grid `filterType`, which decides how a condition's values are parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Number,
    Date,
    Boolean,
    Set,
    Multi,
    Join,
}

const KINDS: [(&str, Kind); 12] = [
    ("text", Kind::Text),
    ("number", Kind::Number),
    ("bigint", Kind::Number),
    ("date", Kind::Date),
    ("dateString", Kind::Date),
    ("dateTime", Kind::Date),
    ("dateTimeString", Kind::Date),
    ("boolean", Kind::Boolean),
    ("object", Kind::Text),
    ("set", Kind::Set),
    ("multi", Kind::Multi),
    ("join", Kind::Join),
];

impl Kind {
    pub(super) fn named(name: &str) -> Result<Self, Error> {
        let found = KINDS.iter().find(|(known, _)| *known == name).map(|&(_, kind)| kind);
        found.ok_or_else(|| Error::unknown("filterType", name, KINDS.map(|(known, _)| known)))
    }
}

/// The operator of an AG Grid condition, which its JSON calls `type`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Compare(Comparison),
    InRange,
    Has(Place),
    NotContains,
    Blank,
    NotBlank,
    Is(bool),
    During(Period),
}

const OPERATORS: [(&str, Operator); 15] = [
    ("equals", Operator::Compare(Comparison::Equal)),
    ("notEqual", Operator::Compare(Comparison::NotEqual)),
    ("lessThan", Operator::Compare(Comparison::Less)),
    ("lessThanOrEqual", Operator::Compare(Comparison::LessOrEqual)),
    ("greaterThan", Operator::Compare(Comparison::Greater)),
    ("greaterThanOrEqual", Operator::Compare(Comparison::GreaterOrEqual)),
    ("inRange", Operator::InRange),
    ("contains", Operator::Has(Place::Anywhere)),
    ("notContains", Operator::NotContains),
    ("startsWith", Operator::Has(Place::Start)),
    ("endsWith", Operator::Has(Place::End)),
    ("blank", Operator::Blank),
    ("notBlank", Operator::NotBlank),
    ("true", Operator::Is(true)),
    ("false", Operator::Is(false)),
];

impl Operator {
    /// Looks up the operator called `name` among those that a filter of this `kind` offers.
    pub(super) fn named(name: &str, kind: Kind) -> Result<Self, Error> {
        let offered = || OPERATORS.into_iter().filter(move |(_, operator)| operator.suits(kind));
        let found = offered().find(|(known, _)| *known == name).map(|(_, operator)| operator);
        if let Some(operator) =
            found.or_else(|| Period::named(name).filter(|_| kind == Kind::Date).map(Self::During))
        {
            return Ok(operator);
        }
        let periods = Period::all().map(Period::name).filter(|_| kind == Kind::Date);
        Err(Error::unknown("operator", name, offered().map(|(known, _)| known).chain(periods)))
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::During(period) => period.name(),
            Self::Compare(_)
            | Self::InRange
            | Self::Has(_)
            | Self::NotContains
            | Self::Blank
            | Self::NotBlank
            | Self::Is(_) => OPERATORS
                .iter()
                .find(|(_, operator)| *operator == self)
                .map_or("", |(name, _)| name),
        }
    }

    /// Returns whether a filter of this `kind` offers the operator.
    fn suits(self, kind: Kind) -> bool {
        match self {
            Self::Has(_) | Self::NotContains => kind == Kind::Text,
            Self::Is(_) => matches!(kind, Kind::Text | Kind::Boolean),
            Self::Compare(_) | Self::InRange => kind != Kind::Boolean,
            Self::During(_) => kind == Kind::Date,
            Self::Blank | Self::NotBlank => true,
        }
    }
}
