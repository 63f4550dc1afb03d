//! Spells parameters as PostgreSQL reads them from text.

use bytes::{BufMut, BytesMut};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use tokio_postgres::types::{Format, IsNull, ToSql, Type, to_sql_checked};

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

/// The literal of the array that `json` is, if it is one. Numbers keep all their digits. The items
/// of an array `of_json` stay as they are.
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

/// `text`, as a page spells a date or a moment, with its year as PostgreSQL counts it.
pub(super) fn dated(text: &str) -> String {
    let digits = text.trim_start_matches(['+', '-']);
    match digits.split_once('-').and_then(|(year, rest)| Some((year.parse::<u32>().ok()?, rest))) {
        Some((year, rest)) if year == 0 || text.starts_with('-') => {
            format!("{:04}-{rest} BC", year + 1)
        }
        _ if text.starts_with('+') => digits.to_owned(),
        _ => text.to_owned(),
    }
}
