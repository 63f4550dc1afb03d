//! A JSON tree that borrows from its source text and keeps every digit of its numbers.
//!
//! `serde_json::Value` would round `0.10000000000000000001` and drop a repeated member. Either
//! would change what a filter means.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::model::error::quoted;
use crate::{Error, Limit, Limits, Value};

/// One member of a JSON object: its name and its value.
pub(crate) type Member<'a> = (Cow<'a, str>, Json<'a>);

/// A parsed JSON value. The accessors take the `name` by which their errors refer to the value.
#[derive(Debug)]
pub(crate) enum Json<'a> {
    Null,
    Boolean(bool),
    Number(&'a str),
    Text(Cow<'a, str>),
    Array(Vec<Json<'a>>),
    Object(Vec<Member<'a>>),
}

impl<'a> Json<'a> {
    /// Parses `text`, or fails if it is not JSON or exceeds the `limits` on size and depth.
    pub(crate) fn read(text: &'a str, limits: &Limits) -> Result<Self, Error> {
        limits.allow(Limit::Body, text.len())?;
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        // Each level of a filter nests an object and an array, and a request adds a few levels
        // around it.
        let levels_left = 2 * limits.get(Limit::Depth) + 8;
        let mut reader = Reader { unscanned: text, levels_left };
        let mut parser = serde_json::Deserializer::from_str(text);
        parser.disable_recursion_limit();
        let tree = (&mut reader).deserialize(&mut parser);
        tree.and_then(|tree| parser.end().map(|()| tree)).map_err(|error| {
            match reader.levels_left {
                0 => limits.exceeded(Limit::Depth),
                // serde_json refuses a number that overflows a double. Report that as the limit on
                // digits.
                _ if text
                    .split(|c: char| !c.is_ascii_digit())
                    .any(|run| run.len() > limits.get(Limit::Digits)) =>
                {
                    limits.exceeded(Limit::Digits)
                }
                _ => Error::malformed(format!("the request is not valid JSON: {error}"))
                    .caused_by(error),
            }
        })
    }

    pub(crate) fn object(&self, name: &str) -> Result<&[Member<'a>], Error> {
        match self {
            Self::Object(members) => Ok(members),
            _ => Err(self.mismatch(name, "an object")),
        }
    }

    pub(crate) fn array(&self, name: &str) -> Result<&[Self], Error> {
        match self {
            Self::Array(items) => Ok(items),
            _ => Err(self.mismatch(name, "a list")),
        }
    }

    pub(crate) fn text(&self, name: &str) -> Result<&str, Error> {
        match self {
            Self::Text(text) => Ok(text),
            _ => Err(self.mismatch(name, "text")),
        }
    }

    pub(crate) fn boolean(&self, name: &str) -> Result<bool, Error> {
        match self {
            Self::Boolean(value) => Ok(*value),
            _ => Err(self.mismatch(name, "true or false")),
        }
    }

    /// Returns the value as a whole number that is not negative.
    pub(crate) fn count(&self, name: &str) -> Result<u64, Error> {
        let count = match self.value(name) {
            Ok(Value::Number(number)) => number.as_str().parse().ok(),
            _ => None,
        };
        count.ok_or_else(|| self.mismatch(name, "a whole number from 0"))
    }

    /// Converts a JSON null, boolean, number or string to a [`Value`].
    pub(crate) fn value(&self, name: &str) -> Result<Value, Error> {
        match self {
            Self::Null => Ok(Value::Null),
            Self::Boolean(value) => Ok(Value::Boolean(*value)),
            Self::Number(digits) => digits.parse().map(Value::Number),
            Self::Text(text) => Ok(Value::Text(text.to_string())),
            Self::Array(_) | Self::Object(_) => Err(self.mismatch(name, "a single value")),
        }
    }

    /// Builds the error "*name* must be *wanted*, not *this value*".
    pub(crate) fn mismatch(&self, name: &str, wanted: &str) -> Error {
        let found = match self {
            Self::Null => "null".into(),
            Self::Boolean(value) => value.to_string(),
            Self::Number(digits) => digits.chars().take(40).collect(),
            Self::Text(text) => quoted(text),
            Self::Array(_) => "a list".into(),
            Self::Object(_) => "an object".into(),
        };
        Error::wrong_type(format!("{name} must be {wanted}, not {found}"))
    }
}

/// The serde visitor that builds a [`Json`] tree.
struct Reader<'a> {
    /// The source text after the last number that was parsed.
    unscanned: &'a str,
    /// How many more arrays or objects may be nested at this point.
    levels_left: usize,
}

impl<'a> Reader<'a> {
    /// Returns the source text of the number that was just parsed. serde passes on only its rounded
    /// value, so this scans ahead for the next number outside a string.
    fn number(&mut self) -> Json<'a> {
        let bytes = self.unscanned.as_bytes();
        let (mut start, mut in_text) = (0, false);
        while let Some(&byte) = bytes.get(start) {
            match byte {
                b'"' => in_text = !in_text,
                b'\\' => start += 1,
                b'-' | b'0'..=b'9' if !in_text => break,
                _ => {}
            }
            start += 1;
        }
        let rest = self.unscanned.get(start..).unwrap_or_default();
        let is_numeric = |byte: &u8| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E');
        let (digits, rest) = rest.split_at(rest.bytes().take_while(is_numeric).count());
        self.unscanned = rest;
        Json::Number(digits)
    }

    fn descend<E: de::Error>(&mut self) -> Result<(), E> {
        self.levels_left -= 1;
        if self.levels_left == 0 { Err(E::custom("too deep")) } else { Ok(()) }
    }
}

impl<'a> DeserializeSeed<'a> for &mut Reader<'a> {
    type Value = Json<'a>;

    fn deserialize<D: de::Deserializer<'a>>(self, parser: D) -> Result<Json<'a>, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for &mut Reader<'a> {
    type Value = Json<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Json<'a>, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json<'a>, E> {
        Ok(Json::Boolean(value))
    }

    fn visit_i64<E>(self, _: i64) -> Result<Json<'a>, E> {
        Ok(self.number())
    }

    fn visit_u64<E>(self, _: u64) -> Result<Json<'a>, E> {
        Ok(self.number())
    }

    fn visit_f64<E>(self, _: f64) -> Result<Json<'a>, E> {
        Ok(self.number())
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Json<'a>, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json<'a>, E> {
        Ok(Json::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut access: A) -> Result<Json<'a>, A::Error> {
        self.descend()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(&mut *self)? {
            items.push(item);
        }
        self.levels_left += 1;
        Ok(Json::Array(items))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut access: A) -> Result<Json<'a>, A::Error> {
        self.descend()?;
        let mut members = Vec::new();
        while let Some(Json::Text(name)) = access.next_key_seed(&mut *self)? {
            members.push((name, access.next_value_seed(&mut *self)?));
        }
        self.levels_left += 1;
        Ok(Json::Object(members))
    }
}
