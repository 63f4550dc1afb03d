//! Encodes parameters in PostgreSQL's text format.

use bytes::{BufMut, BytesMut};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use tokio_postgres::types::{Format, IsNull, ToSql, Type, to_sql_checked};

/// A JSON parameter that is sent as text, for the server to parse as whatever type it needs.
#[derive(Debug)]
pub(super) struct Text<'a>(pub(super) &'a Json);

impl ToSql for Text<'_> {
    fn to_sql(
        &self,
        _: &Type,
        out: &mut BytesMut,
    ) -> Result<IsNull, Box<dyn std::error::Error + Sync + Send>> {
        match self.0 {
            Json::Null => return Ok(IsNull::Yes),
            Json::String(text) => out.put(text.as_bytes()),
            Json::Array(_) => {
                out.put(array(&self.0.to_string(), false).unwrap_or_default().as_bytes());
            }
            other => out.put(other.to_string().as_bytes()),
        }
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}

/// Converts the JSON list `json` to an array literal, or returns `None` if it is not a list.
/// Numbers keep all their digits. With `of_json`, the array's items are themselves JSON, and are
/// not unpacked.
pub(super) fn array(json: &str, of_json: bool) -> Option<String> {
    let item = |raw: &RawValue| {
        let text = match raw.get().as_bytes().first() {
            Some(b'n') => return Some("NULL".into()),
            Some(b'[') if !of_json => return array(raw.get(), false),
            Some(b'"') if !of_json => serde_json::from_str(raw.get()).ok()?,
            _ => raw.get().to_owned(),
        };
        Some(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")))
    };
    let items = serde_json::from_str::<Vec<&RawValue>>(json).ok()?.into_iter().map(item);
    Some(format!("{{{}}}", items.collect::<Option<Vec<String>>>()?.join(",")))
}

/// Converts an ISO 8601 date or timestamp to PostgreSQL's way of counting years, in which the year
/// 0 is 1 BC and there is no plus sign.
pub(super) fn with_postgres_year(text: &str) -> String {
    let digits = text.trim_start_matches(['+', '-']);
    match digits.split_once('-').and_then(|(year, rest)| Some((year.parse::<u32>().ok()?, rest))) {
        Some((year, rest)) if year == 0 || text.starts_with('-') => {
            format!("{:04}-{rest} BC", year + 1)
        }
        _ if text.starts_with('+') => digits.to_owned(),
        _ => text.to_owned(),
    }
}
