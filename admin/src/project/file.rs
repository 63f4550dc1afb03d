//! The types that a project file is deserialized into. Each struct is a TOML table, and each field
//! is a key.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use toml::Spanned;

use super::team::{RuleTable, SoftDelete, TeamTable};
use crate::{Layout, Saving};

/// A TOML table whose keys keep their positions in the file, for error messages and for ordering.
pub(crate) type Entries<T> = BTreeMap<Spanned<String>, T>;

/// Returns the entries of `table` in the order in which the file has them.
pub(crate) fn in_order<T>(table: &Entries<T>) -> Vec<(&Spanned<String>, &T)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(name, _)| (name.span().start, name.span().end));
    entries
}

fn write_in_order<T: Serialize, S: Serializer>(
    table: &Entries<T>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_map(in_order(table).into_iter().map(|(name, value)| (name.get_ref(), value)))
}

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(rename = "version")]
    pub(crate) _version: Option<u64>,
    pub(crate) saving: Option<Saving>,
    #[serde(default, serialize_with = "write_in_order")]
    pub(crate) resources: Entries<Resource>,
    #[serde(default, skip_serializing)]
    pub(crate) roles: Entries<Vec<RuleTable>>,
    #[serde(skip_serializing)]
    pub(crate) team: Option<Spanned<TeamTable>>,
}

/// Text for users: either one string, or a table with one string for each language code.
#[derive(Clone, Deserialize, Serialize)]
#[serde(
    untagged,
    expecting = "it must be a text, or a table of them such as { en = \"Name\", fr = \"Nom\" }"
)]
pub(crate) enum Localized {
    One(String),
    Several(BTreeMap<String, String>),
}

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Resource {
    pub(crate) source: String,
    pub(crate) table: Option<String>,
    /// A `SELECT` on the source, whose rows the resource has.
    #[serde(skip_serializing)]
    pub(crate) sql: Option<String>,
    #[serde(default, skip_serializing)]
    pub(crate) read: BTreeMap<String, toml::Value>,
    pub(crate) key: Option<Spanned<toml::Value>>,
    pub(crate) label: Option<Localized>,
    pub(crate) title: Option<Spanned<String>>,
    pub(crate) date: Option<Spanned<String>>,
    pub(crate) saving: Option<Saving>,
    #[serde(default)]
    pub(crate) autosave: bool,
    #[serde(default)]
    pub(crate) layout: Layout,
    pub(crate) schema: Option<Spanned<String>>,
    #[serde(default)]
    pub(crate) sections: BTreeMap<String, Localized>,
    #[serde(skip_serializing)]
    pub(crate) soft_delete: Option<Spanned<SoftDelete>>,
    #[serde(default, serialize_with = "write_in_order")]
    pub(crate) fields: Entries<Field>,
}

#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a key of the file")]
pub(crate) struct Field {
    pub(crate) kind: Option<String>,
    /// The formula that computes the field. It is not sent to a server's clients, to whom the field is
    /// a column.
    #[serde(skip_serializing)]
    pub(crate) formula: Option<String>,
    pub(crate) label: Option<Localized>,
    pub(crate) help: Option<Localized>,
    pub(crate) section: Option<String>,
    pub(crate) default: Option<toml::Value>,
    pub(crate) hidden: bool,
    pub(crate) read_only: bool,
    pub(crate) currency: Option<String>,
    pub(crate) when: Option<When>,
    pub(crate) choices_by: Option<ChoicesBy>,
    #[serde(serialize_with = "write_in_order")]
    pub(crate) fields: Entries<Field>,

    pub(crate) reference: Option<String>,
    pub(crate) target: Option<String>,
    pub(crate) filter: Option<String>,
    pub(crate) matching: BTreeMap<String, String>,
    pub(crate) through: Option<Through>,

    pub(crate) required: bool,
    pub(crate) min: Option<toml::Value>,
    pub(crate) max: Option<toml::Value>,
    pub(crate) pattern: Option<String>,
    pub(crate) email: bool,
    pub(crate) choices: Vec<toml::Value>,
    pub(crate) min_length: Option<usize>,
    pub(crate) max_length: Option<usize>,
    pub(crate) unique: bool,
    /// Whether the reference must point to an existing row. It is not sent to a server's clients,
    /// which may be unable to see the other resource. The server checks it.
    #[serde(skip_serializing)]
    pub(crate) must_exist: bool,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct When {
    pub(crate) field: String,
    pub(crate) is: Option<toml::Value>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChoicesBy {
    pub(crate) field: String,
    pub(crate) choices: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Through {
    pub(crate) resource: String,
    pub(crate) from: String,
    pub(crate) to: String,
}

/// Returns `value` as a user would type it: a string without quotes, and a list or a table as JSON.
pub(crate) fn text(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Array(_) | toml::Value::Table(_) => {
            serde_json::to_string(value).unwrap_or_default()
        }
        other => other.to_string(),
    }
}

/// Returns the text of each item if `value` is a list, or else the text of `value` alone.
pub(crate) fn texts(value: &toml::Value) -> Vec<String> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(text).collect()
}
