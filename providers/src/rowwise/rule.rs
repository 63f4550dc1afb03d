//! What can be said of a new value without asking the source.

use arrow_schema::{DataType, Field};
use quadrille_core::{Error, edit};
use quadrille_query::{Column, Type, Value};

use crate::dynamic_types::data_type;

/// The values that one column takes.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The type that a value must fit without being rounded. With none, any of the column's kind does.
    pub(crate) data_type: Option<DataType>,
    pub(crate) is_required: bool,
    /// In characters.
    pub(crate) longest: Option<usize>,
    /// The most digits after a point that the source keeps, in its times or in any numbers in its text.
    pub(crate) places: Option<usize>,
    pub(crate) is_json: bool,
}

impl Rule {
    pub(crate) fn of(kind: Type) -> Self {
        Self {
            data_type: Some(data_type(kind)),
            is_required: false,
            longest: None,
            places: None,
            is_json: false,
        }
    }

    /// `value` as a page would spell it.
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

/// The most digits that follow any point in `text`, not counting zeros at their end.
fn most_places(text: &str) -> usize {
    let places = |after: &str| {
        let digits = after.split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        digits.trim_end_matches('0').len()
    };
    text.split('.').skip(1).map(places).max().unwrap_or(0)
}
