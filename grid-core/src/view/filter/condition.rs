//! A filter on one column, in the form in which the user fills it in: an operator and its operands.

use crate::locale::{Locale, tr};
use crate::say;
use chrono::{Months, NaiveDate};
use quadrille_query::{
    Case, Column, Comparison, Error, Filter, Period, Place, Schema, Test, Type, Value,
};

/// The comparison signs that the user can type. A sign comes before any sign that is its prefix, so
/// that the first match is the longest.
const SIGNS: [(&str, Comparison); 6] = [
    (">=", Comparison::GreaterOrEqual),
    ("<=", Comparison::LessOrEqual),
    ("!=", Comparison::NotEqual),
    (">", Comparison::Greater),
    ("<", Comparison::Less),
    ("=", Comparison::Equal),
];

/// The test that a [`Condition`] applies to the cells of its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// Matches a cell that equals one of the [`Condition::values`].
    AnyOf,
    /// Matches a cell that has this comparison with the operand. Text is compared ignoring case.
    Compare(Comparison),
    /// Matches a cell from the first operand to the second, inclusive.
    Between,
    /// Matches text that has the operand at its start, at its end or anywhere, ignoring case.
    Has(Place),
    /// Matches a cell that does not contain the operand, ignoring case.
    Lacks,
    /// Matches a date or a timestamp in this period, such as the last 7 days.
    During(Period),
    /// Matches a cell that is null, empty or only whitespace.
    Blank,
    /// Matches a cell that is not null, empty or only whitespace.
    NotBlank,
}

impl Operator {
    /// Returns the operators that suit a column of type `kind`, most usual first.
    #[must_use]
    pub fn all(kind: Type) -> Vec<Self> {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let ordered =
            [Equal, NotEqual, Greater, GreaterOrEqual, Less, LessOrEqual].map(Self::Compare);
        let mut all = match kind {
            Type::Null => Vec::new(),
            Type::Boolean => vec![Self::AnyOf],
            _ if kind.is_textual() => {
                let has = [
                    Self::Has(Place::Anywhere),
                    Self::Lacks,
                    Self::Has(Place::Start),
                    Self::Has(Place::End),
                ];
                [&[Self::AnyOf][..], &has, &ordered[..2]].concat()
            }
            _ => [&ordered[..], &[Self::Between, Self::AnyOf]].concat(),
        };
        all.extend([Self::Blank, Self::NotBlank]);
        if matches!(kind, Type::Date | Type::Timestamp(_)) {
            all.extend(Period::all().map(Self::During));
        }
        all
    }

    /// Returns the number of operands that the user types for this operator: 0, 1 or 2.
    #[must_use]
    pub fn operands(self) -> usize {
        match self {
            Self::Compare(_) | Self::Has(_) | Self::Lacks => 1,
            Self::Between => 2,
            _ => 0,
        }
    }

    /// Returns the operator's name in stored settings. These names must not change.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::AnyOf => "in",
            Self::Compare(comparison) => {
                SIGNS.iter().find(|(_, known)| *known == comparison).map_or("", |(sign, _)| sign)
            }
            Self::Between => "between",
            Self::Has(Place::Anywhere) => "contains",
            Self::Has(Place::Start) => "startsWith",
            Self::Has(Place::End) => "endsWith",
            Self::Lacks => "notContains",
            Self::During(period) => period.name(),
            Self::Blank => "blank",
            Self::NotBlank => "notBlank",
        }
    }

    /// Returns the operator's translated display text for a column of type `kind`, such as "less
    /// than" for a number and "before" for a date.
    #[must_use]
    pub fn label(self, kind: Type) -> String {
        let is_time = matches!(kind, Type::Date | Type::Time | Type::Timestamp(_));
        let either = |number, time| if is_time { time } else { number };
        let words = match self {
            Self::AnyOf => tr("is-any-of"),
            Self::Compare(Comparison::Equal) => either(tr("equals"), tr("is")),
            Self::Compare(Comparison::NotEqual) => either(tr("does-not-equal"), tr("is-not")),
            Self::Compare(Comparison::Less) => either(tr("less-than"), tr("before")),
            Self::Compare(Comparison::LessOrEqual) => either(tr("at-most"), tr("on-or-before")),
            Self::Compare(Comparison::Greater) => either(tr("greater-than"), tr("after")),
            Self::Compare(Comparison::GreaterOrEqual) => either(tr("at-least"), tr("on-or-after")),
            Self::Between => tr("between"),
            Self::Has(Place::Anywhere) => tr("contains"),
            Self::Has(Place::Start) => tr("starts-with"),
            Self::Has(Place::End) => tr("ends-with"),
            Self::Lacks => tr("does-not-contain"),
            Self::Blank => tr("is-blank"),
            Self::NotBlank => tr("is-not-blank"),
            Self::During(period) => return tr(&format!("period-{}", period.name())).to_owned(),
        };
        words.to_owned()
    }
}

/// A filter on one column, as the user filled it in. It may be incomplete or invalid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// The name of the filtered column.
    pub column: String,
    /// The test that the column's cells must pass.
    pub operator: Operator,
    /// The operands as the user typed them. Any that the operator does not take are ignored.
    pub operands: [String; 2],
    /// The values ticked for [`Operator::AnyOf`].
    pub values: Vec<Value>,
    /// The locale in which the operands were typed, so that they keep their meaning if the locale
    /// changes.
    pub(crate) locale: Locale,
}

impl Condition {
    /// Returns an empty condition on `column`, with the most usual operator for its type.
    #[must_use]
    pub fn new(column: &Column) -> Self {
        let operator = Operator::all(column.kind)[0];
        Self {
            column: column.name.clone(),
            operator,
            operands: Default::default(),
            values: Vec::new(),
            locale: Locale::current(),
        }
    }

    /// Parses `text` that was typed into the filter row of `column`, such as `>60`, `!=x` or
    /// `1..5`. Text without an operator means "contains" for a text column, and "equals" for any
    /// other.
    #[must_use]
    pub fn typed(column: &Column, text: &str) -> Self {
        let (mut condition, is_text) = (Self::new(column), column.kind.is_textual());
        let mut signs = SIGNS.iter().filter(|(sign, _)| !is_text || matches!(*sign, "=" | "!="));
        let signed =
            signs.find_map(|&(sign, comparison)| Some((comparison, text.strip_prefix(sign)?)));
        let (operator, first, second) = match (signed, text.split_once("..")) {
            (Some((comparison, rest)), _) => (Operator::Compare(comparison), rest.trim(), ""),
            _ if is_text => (Operator::Has(Place::Anywhere), text, ""),
            (_, Some((low, high))) => (Operator::Between, low.trim(), high.trim()),
            _ => (Operator::Compare(Comparison::Equal), text.trim(), ""),
        };
        (condition.operator, condition.operands) = (operator, [first.into(), second.into()]);
        if column.kind == Type::Boolean
            && operator == Operator::Compare(Comparison::Equal)
            && column.convert(&first.into()).is_ok()
        {
            (condition.operator, condition.values) =
                (Operator::AnyOf, vec![Value::Text(first.to_lowercase())]);
        }
        condition
    }

    /// Returns the text that [`Condition::typed`] would parse as this condition, or `None` if the
    /// filter row cannot express it.
    #[must_use]
    pub fn as_typed(&self, column: &Column) -> Option<String> {
        let [first, second] = &self.operands;
        let forms = [
            first.clone(),
            format!("{}{first}", self.operator.name()),
            format!("{first}..{second}"),
        ];
        let used = ..self.operator.operands();
        forms.into_iter().find(|form| {
            let read = Self::typed(column, form);
            read.operator == self.operator
                && read.operands[used] == self.operands[used]
                && read.values == self.values
        })
    }

    /// Returns whether the user has filled in every operand or value that the operator needs.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        let operands = &self.operands[..self.operator.operands()];
        !operands.iter().any(String::is_empty)
            && (self.operator != Operator::AnyOf || !self.values.is_empty())
    }

    /// Returns the operands in a form that is independent of the locale. The user may have typed a
    /// number or a date in the locale's display format.
    pub(crate) fn plain_operands(&self, schema: &Schema) -> [String; 2] {
        let kind = schema.get(&self.column).map(|column| column.kind);
        let read = |typed: &str| match kind? {
            Type::Date | Type::Timestamp(_) => self.locale.read_date(typed),
            kind => self.locale.read_unless_plain(typed).filter(|_| kind.is_number()),
        };
        self.operands.clone().map(|typed| read(&typed).unwrap_or(typed))
    }

    /// Converts the condition into a [`Filter`]. For a timestamp column, a date without a time
    /// means that whole day. For dates and timestamps, `1995` means that year and `1995-03` that month.
    ///
    /// # Errors
    /// When `schema` does not have the column, or an operand is not a value of the column's type.
    pub fn filter(&self, schema: &Schema) -> Result<Filter, Error> {
        let column = schema.column(&self.column)?;
        let passes = |test| Filter::column(&self.column, test);
        let [first, second] = &self.plain_operands(schema);
        Ok(match self.operator {
            Operator::AnyOf => passes(Test::In(self.values.clone())),
            Operator::Compare(comparison) => compare(column, comparison, first)?,
            Operator::Between => Filter::all([
                compare(column, Comparison::GreaterOrEqual, first)?,
                compare(column, Comparison::LessOrEqual, second)?,
            ]),
            Operator::Has(place) => passes(Test::Has(place, first.clone(), Case::Ignore)),
            Operator::Lacks => !passes(Test::Has(Place::Anywhere, first.clone(), Case::Ignore)),
            Operator::During(period) => passes(Test::During(period)),
            Operator::Blank => passes(Test::Blank),
            Operator::NotBlank => !passes(Test::Blank),
        })
    }

    /// Returns a short description of the condition for a column of type `kind`, such as
    /// `origin is JFK` or `dep_delay > 60`.
    #[must_use]
    pub fn label(&self, kind: Type) -> String {
        const MAX_LISTED: usize = 3;
        // Truncate a long column name, to leave room for the operator and the operands.
        let name = crate::view::formulas::titles::reference(&self.column).unwrap_or(&self.column);
        let column = name
            .char_indices()
            .nth(24)
            .map_or(name.to_owned(), |(end, _)| format!("{}…", &name[..end]));
        let ([first, second], words) = (&self.operands, self.operator.label(kind));
        let rest = match self.operator {
            Operator::AnyOf if self.values.len() > MAX_LISTED => {
                say!("is-any-of-count-values", count = self.values.len())
            }
            Operator::AnyOf => {
                let names: Vec<String> =
                    self.values.iter().map(crate::view::filter::label).collect();
                say!("is-values", values = names.join(&format!(" {} ", tr("or"))))
            }
            Operator::Compare(comparison) if kind.is_number() => {
                let sign = match comparison {
                    Comparison::Equal => "=",
                    Comparison::NotEqual => "≠",
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "≤",
                    Comparison::Greater => ">",
                    Comparison::GreaterOrEqual => "≥",
                };
                format!("{sign} {first}")
            }
            Operator::Between => say!("between-first-and-second", first, second),
            Operator::During(_) => return format!("{column}: {words}"),
            operator if operator.operands() == 0 => words,
            _ => format!("{words} {first}"),
        };
        format!("{column} {rest}")
    }
}

/// Returns the first day of the period that `typed` names, and the first day after it. It may be a
/// year such as `1995`, a month such as `1995-03` or, for a timestamp, a day.
fn period(kind: Type, typed: &str) -> Option<[NaiveDate; 2]> {
    let digits = |text: &str, lengths: &[usize]| {
        let is_plain =
            lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
        text.parse::<u16>().ok().filter(|_| is_plain)
    };
    if !matches!(kind, Type::Date | Type::Timestamp(_)) {
        return None;
    } else if let Some(Value::Date(day)) = Value::from_iso(typed) {
        return (kind != Type::Date).then(|| [day, day.succ_opt().unwrap_or(day)]);
    }
    let (year, month, months) = match typed.split_once('-') {
        Some((year, month)) => (year, digits(month, &[1, 2])?, 1),
        None => (typed, 1, 12),
    };
    let first = NaiveDate::from_ymd_opt(digits(year, &[4])?.into(), month.into(), 1)?;
    Some([first, first.checked_add_months(Months::new(months))?])
}

/// Returns the filter that compares `column` with the operand `typed`, which may be a [`period`].
fn compare(column: &Column, comparison: Comparison, typed: &str) -> Result<Filter, Error> {
    let test = |comparison, value: &Value| {
        Ok(Filter::column(
            &column.name,
            Test::Compare(comparison, column.convert(value)?, Case::Ignore),
        ))
    };
    if let Some(period) = period(column.kind, typed) {
        let [start, end] = period.map(Value::Date);
        let (from, before) =
            (|edge| test(Comparison::GreaterOrEqual, edge), |edge| test(Comparison::Less, edge));
        return match comparison {
            Comparison::Equal => Ok(Filter::all([from(&start)?, before(&end)?])),
            Comparison::NotEqual => Ok(Filter::any([before(&start)?, from(&end)?])),
            Comparison::Less => before(&start),
            Comparison::LessOrEqual => before(&end),
            Comparison::Greater => from(&end),
            Comparison::GreaterOrEqual => from(&start),
        };
    }
    let value = Value::from(typed);
    match comparison {
        Comparison::NotEqual if column.kind.is_textual() => {
            test(Comparison::Equal, &value).map(|equal| !equal)
        }
        _ => test(comparison, &value),
    }
}
