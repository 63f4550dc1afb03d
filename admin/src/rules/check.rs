//! Validates one value against the rules of its field.

use std::cmp::Ordering;

use quadrille_core::locale::{counted, tr};
use quadrille_core::say;
use quadrille_query::{Column, Number, Type, Value};
use regex::Regex;
use serde_json::Value as Json;

use crate::record::plain;
use crate::{Field, Kind, items};

/// The regular expression of a `pattern` rule. It must match somewhere in the value.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(pub(crate) Regex);

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

/// The rules that a project file sets for one field.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rules {
    pub(crate) required: bool,
    pub(crate) min: Option<String>,
    pub(crate) max: Option<String>,
    pub(crate) pattern: Option<Pattern>,
    pub(crate) email: bool,
    pub(crate) choices: Vec<String>,
    pub(crate) min_length: Option<usize>,
    pub(crate) max_length: Option<usize>,
    pub(crate) unique: bool,
}

pub(crate) fn is_email(text: &str) -> bool {
    let is_domain = |domain: &str| {
        domain.contains('.')
            && domain.split('.').all(|part| {
                !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || c == '-')
            })
    };
    text.split_once('@').is_some_and(|(user, domain)| {
        !user.is_empty()
            && !user.contains(|c: char| c.is_whitespace() || c.is_control())
            && is_domain(domain)
    })
}

/// Compares two numbers exactly, including the digits that a double would round away.
fn compare_numbers(a: &Number, b: &Number) -> Option<Ordering> {
    let size = |number: &Number| {
        let digits = number.as_str().trim_start_matches('-');
        (digits.find('.').unwrap_or(digits.len()), digits.to_owned())
    };
    let exact = if a.to_f64() < 0.0 { size(b).cmp(&size(a)) } else { size(a).cmp(&size(b)) };
    Some(a.to_f64().partial_cmp(&b.to_f64())?.then(if a.to_f64() == 0.0 {
        Ordering::Equal
    } else {
        exact
    }))
}

impl Field {
    /// Compares `text` with `bound` as numbers, dates or times, according to the field's type.
    /// Returns `None` if either does not parse.
    pub(crate) fn compare(&self, text: &str, bound: &str) -> Option<Ordering> {
        let guessed = if bound.parse::<Number>().is_ok() {
            Type::Float64
        } else if self.kind == Kind::Time {
            Type::Time
        } else {
            Type::Timestamp(None)
        };
        let kind = match self.column_type {
            Some(kind @ (Type::Time | Type::Timestamp(_))) => kind,
            Some(Type::Date) => Type::Timestamp(None),
            Some(kind) if kind.is_number() => kind,
            _ => guessed,
        };
        let read = |text: &str| Column::new("", kind).convert(&text.into()).ok();
        match (read(text)?, read(bound)?) {
            (Value::Number(a), Value::Number(b)) => compare_numbers(&a, &b),
            (Value::Time(a), Value::Time(b)) => Some(a.cmp(&b)),
            (Value::DateTime(a), Value::DateTime(b)) => Some(a.cmp(&b)),
            (Value::Instant(a), Value::Instant(b)) => Some(a.cmp(&b)),
            _ => None,
        }
    }

    /// Validates `text` as a value of this field. The error completes a sentence that begins with
    /// the field's name, such as `must have a value`.
    pub(crate) fn validate(&self, text: &str) -> Result<(), String> {
        let values = if self.kind.is_list() || self.kind == Kind::Records {
            items(text)
        } else {
            vec![text.to_owned()]
        };
        if values.iter().all(|value| value.trim().is_empty())
            && (self.rules.required || text.is_empty())
        {
            return if self.rules.required { Err(tr("must-have-a-value").into()) } else { Ok(()) };
        }
        let (length, unit) = if values == [text] && !self.kind.is_list() {
            (text.chars().count(), "character")
        } else {
            (values.len(), "item")
        };
        if let Some(least) = self.rules.min_length.filter(|&least| length < least) {
            return Err(say!("must-have-at-least-amount", amount = counted(least as u64, unit)));
        } else if let Some(most) = self.rules.max_length.filter(|&most| length > most) {
            return Err(say!("must-have-at-most-amount", amount = counted(most as u64, unit)));
        } else if self.kind == Kind::Records {
            return self.validate_records(text);
        }
        values.iter().try_for_each(|value| self.validate_item(value))
    }

    fn validate_records(&self, text: &str) -> Result<(), String> {
        let records: Vec<Json> = serde_json::from_str(text).map_err(|_| tr("must-be-a-list"))?;
        for (number, record) in (1..).zip(&records) {
            for part in &self.parts {
                let result = part.validate(&plain(&record[&part.name]));
                result.map_err(|why| {
                    say!("has-mistake-in-item-number", number, name = part.label.text(), why)
                })?;
            }
        }
        Ok(())
    }

    fn validate_item(&self, text: &str) -> Result<(), String> {
        let Rules { min, max, pattern, email, choices, .. } = &self.rules;
        let is_choice = |choice: &String| {
            choice == text
                || (self.column_type.is_some_and(Type::is_number)
                    && self.compare(text, choice) == Some(Ordering::Equal))
        };
        // A provider checks the type of a whole column, but not the type of a value nested in one.
        let is_nested = self.column_type.is_none();
        match self.kind {
            Kind::Number | Kind::Currency | Kind::Percent
                if is_nested && text.parse::<serde_json::Number>().is_err() =>
            {
                Err(tr("must-be-a-number").into())
            }
            Kind::Date if is_nested && Value::from_iso(text).is_none() => {
                Err(tr("must-be-date-such-as-2024").into())
            }
            Kind::Json if text.parse::<Json>().is_err() => Err(tr("must-be-json").into()),
            _ if *email && !is_email(text) => Err(tr("must-be-an-email-address").into()),
            _ if !choices.is_empty() && !choices.iter().any(is_choice) => Err(say!(
                "must-be-one-of-choices",
                choices = format!("{:.200}", choices.join(", "))
            )),
            _ => {
                if let Some(bound) = min
                    .as_ref()
                    .filter(|bound| !self.compare(text, bound).is_some_and(Ordering::is_ge))
                {
                    Err(say!("must-be-at-least-bound", bound))
                } else if let Some(bound) = max
                    .as_ref()
                    .filter(|bound| !self.compare(text, bound).is_some_and(Ordering::is_le))
                {
                    Err(say!("must-be-at-most-bound", bound))
                } else if let Some(Pattern(pattern)) =
                    pattern.as_ref().filter(|pattern| !pattern.0.is_match(text))
                {
                    Err(say!("must-match-pattern", pattern))
                } else {
                    Ok(())
                }
            }
        }
    }
}
