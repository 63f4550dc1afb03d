//! Validates a new value for a column, without asking the source.

use arrow_schema::{DataType, Field};
use quadrille_core::{Error, edit};
use quadrille_query::{Column, Type, Value};

use crate::dynamic_types::data_type;

/// The constraints on the values that one column accepts.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The Arrow type that a value must fit without rounding. With `None`, any value of the
    /// column's type is accepted.
    pub(crate) data_type: Option<DataType>,
    pub(crate) is_required: bool,
    /// The greatest length of a value, in characters.
    pub(crate) longest: Option<usize>,
    /// The most digits that the source keeps after a decimal point, in a time or in any number
    /// within the value's text.
    pub(crate) places: Option<usize>,
    /// Whether a value must be valid JSON.
    pub(crate) is_json: bool,
}

impl Rule {
    /// Returns the rule that accepts null and any value of type `kind`.
    pub(crate) fn of(kind: Type) -> Self {
        Self {
            data_type: Some(data_type(kind)),
            is_required: false,
            longest: None,
            places: None,
            is_json: false,
        }
    }

    /// Validates `value` for `column`, and returns it in the format that pages use.
    pub(crate) fn admit(&self, column: &Column, value: &Value) -> Result<Value, Error> {
        let invalid = |why: String| Err(Error::Invalid(vec![(column.name.clone(), why)]));
        let text = value.to_string();
        let cannot = |why: &str| invalid(format!("cannot take {:?}: {why}", format!("{text:.80}")));
        if column.is_computed {
            return invalid("is worked out by the source, and cannot be set".into());
        } else if *value == Value::Null {
            return if self.is_required {
                invalid("must have a value".into())
            } else {
                Ok(Value::Null)
            };
        } else if !column.choices.is_empty() && !column.choices.contains(&text) {
            return cannot(&format!("it is not one of {:.300}", column.choices.join(", ")));
        } else if let Some(longest) = self.longest.filter(|&longest| text.chars().count() > longest)
        {
            return cannot(&format!("it holds at most {longest} characters"));
        } else if let Some(places) = self.places.filter(|&places| most_places(&text) > places) {
            return cannot(&format!(
                "it keeps {places} digits after the point, and would round it"
            ));
        } else if self.is_json
            && let Err(error) = serde_json::from_str::<serde::de::IgnoredAny>(&text)
        {
            return cannot(&format!("it holds JSON ({error})"));
        }
        match &self.data_type {
            Some(data_type) => {
                edit::admit(&Field::new(&column.name, data_type.clone(), true), value)
            }
            None => Ok(Value::Text(column.convert(value)?.to_string())),
        }
    }
}

/// Returns the most digits that follow any decimal point in `text`, not counting trailing zeros.
fn most_places(text: &str) -> usize {
    let places = |after: &str| {
        let digits = after.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        digits.trim_end_matches('0').len()
    };
    text.split('.').skip(1).map(places).max().unwrap_or(0)
}
