//! Reads a member of a JSON object.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Call, Failure, Outcome, cast};
use crate::Type;
use crate::formula::Scalar;

/// Finds the member with a name in one JSON object. If the name repeats, the last member wins.
struct Named<'n>(&'n str);

/// The name of a member, which is borrowed from the JSON unless it has escapes.
#[derive(serde::Deserialize)]
struct Key<'j>(#[serde(borrow)] Cow<'j, str>);

impl<'j> Visitor<'j> for Named<'_> {
    type Value = Option<&'j RawValue>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'j>>(self, mut members: M) -> Result<Self::Value, M::Error> {
        let mut found = None;
        while let Some((Key(name), value)) = members.next_entry()? {
            found = if name == self.0 { Some(value) } else { found };
        }
        Ok(found)
    }
}

/// Returns the JSON text of the member at `path` in `json`, or `None` if it is missing or null.
pub fn member_at<'j, 'p>(
    json: &'j str,
    path: impl IntoIterator<Item = &'p str>,
) -> Option<&'j str> {
    let found = path.into_iter().try_fold(json, |json, name| {
        let member = serde_json::Deserializer::from_str(json).deserialize_map(Named(name));
        Some(member.ok()??.get())
    });
    found.filter(|&json| json != "null")
}

/// Reads a member as the type of the result. As text, a string loses its quotes, and any other
/// value is its JSON.
pub(super) fn read<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let path = (1..call.args.len()).map(|at| call.text(at));
    let Some(json) = member_at(call.text(0), path) else { return Ok(Scalar::Null) };
    let text = match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => plain,
        Some(_) => {
            call.arena.alloc_str(&serde_json::from_str::<String>(json).or(Err(Failure::Misfit))?)
        }
        None => json,
    };
    let would_round = call.kind == Type::Integer && text.parse::<i64>().is_err();
    let value = cast::convert(call, Scalar::Text(text), Type::Text);
    value.filter(|_| !would_round).ok_or(Failure::Misfit)
}
