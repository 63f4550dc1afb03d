//! Converts the properties of a JSON Schema to the fields of a project file.

use std::ops::Range;
use std::path::Path;

use serde_json::Value as Json;
use toml::Spanned;

use super::file::{Entries, Field, Localized};

/// The JSON Schema keywords that constrain a value but have no equivalent field rule. A schema that
/// uses one is refused.
const UNSUPPORTED: [&str; 13] = [
    "allOf",
    "anyOf",
    "oneOf",
    "not",
    "if",
    "exclusiveMinimum",
    "exclusiveMaximum",
    "multipleOf",
    "dependentRequired",
    "dependentSchemas",
    "patternProperties",
    "contains",
    "prefixItems",
];
const MAX_DEPTH: usize = 16;

/// Reads the JSON Schema at `path`, and adds a field for each property that `fields` lacks. `place`
/// is where the project file names the schema, and later errors in the new fields point there.
pub(super) fn merge(
    path: &Path,
    place: &Range<usize>,
    fields: &mut Entries<Field>,
) -> Result<(), String> {
    let root: Json = std::fs::read_to_string(path)
        .map_err(|error| error.to_string())?
        .trim_start_matches('\u{feff}')
        .parse()
        .map_err(|error| format!("it is not JSON: {error}"))?;
    let mut found = Entries::new();
    Reader { root: &root, place }.object(&root, "", 0, &mut found)?;
    if found.is_empty() {
        return Err("it has no properties".into());
    }
    found.append(fields);
    *fields = found;
    Ok(())
}

struct Reader<'a> {
    root: &'a Json,
    place: &'a Range<usize>,
}

impl<'a> Reader<'a> {
    fn resolve(&self, schema: &'a Json) -> Result<&'a Json, String> {
        let found = match schema["$ref"].as_str() {
            Some(pointer) => pointer
                .strip_prefix('#')
                .and_then(|pointer| self.root.pointer(pointer))
                .ok_or_else(|| format!("{pointer:?} is not in this file"))?,
            None => schema,
        };
        UNSUPPORTED
            .iter()
            .find(|keyword| found.get(keyword).is_some())
            .map_or(Ok(found), |keyword| Err(format!("the keyword {keyword} is not supported")))
    }

    fn object(
        &self,
        schema: &'a Json,
        prefix: &str,
        depth: usize,
        fields: &mut Entries<Field>,
    ) -> Result<(), String> {
        let schema = self.resolve(schema)?;
        for (name, property) in schema["properties"].as_object().into_iter().flatten() {
            let property = self.resolve(property)?;
            if depth > MAX_DEPTH {
                return Err("it nests too deeply, or refers to itself".into());
            } else if property["properties"].is_object() {
                self.object(property, &format!("{prefix}{name}."), depth + 1, fields)?;
                continue;
            }
            let mut field = self.field(property, depth)?;
            field.required = schema["required"]
                .as_array()
                .is_some_and(|names| names.iter().any(|required| required == name));
            // All these fields begin at the same place, so the end of each span records their
            // order.
            fields.insert(
                Spanned::new(
                    self.place.start..self.place.start + fields.len(),
                    format!("{prefix}{name}"),
                ),
                field,
            );
        }
        Ok(())
    }

    fn field(&self, schema: &'a Json, depth: usize) -> Result<Field, String> {
        let words =
            |keyword: &str| schema[keyword].as_str().map(|text| Localized::One(text.into()));
        let value = |json: &Json| toml::Value::try_from(json).ok();
        let length = |keywords: [&str; 2]| {
            keywords.iter().find_map(|keyword| usize::try_from(schema[keyword].as_u64()?).ok())
        };
        let items = self.resolve(&schema["items"])?;
        let listed = schema["enum"].as_array().or(items["enum"].as_array());
        let mut field = Field {
            label: words("title"),
            help: words("description"),
            default: value(&schema["default"]),
            read_only: schema["readOnly"] == true,
            min: value(&schema["minimum"]),
            max: value(&schema["maximum"]),
            pattern: schema["pattern"].as_str().map(str::to_owned),
            email: schema["format"] == "email",
            choices: listed
                .into_iter()
                .flatten()
                .chain([&schema["const"]])
                .filter_map(value)
                .collect(),
            min_length: length(["minLength", "minItems"]),
            max_length: length(["maxLength", "maxItems"]),
            ..Field::default()
        };
        self.object(items, "", depth + 1, &mut field.fields)?;
        let json_type = schema["type"].as_str().or_else(|| {
            schema["type"].as_array()?.iter().filter_map(Json::as_str).find(|name| *name != "null")
        });
        let kind =
            match (json_type, schema["format"].as_str().or(schema["contentMediaType"].as_str())) {
                (Some("array"), _) if field.fields.is_empty() => {
                    Some(if field.choices.is_empty() { "tags" } else { "choices" })
                }
                _ if !field.choices.is_empty() => None,
                (Some("integer" | "number"), _) => Some("number"),
                (Some("boolean"), _) => Some("boolean"),
                (Some("object"), _) => Some("json"),
                (_, Some("date" | "date-time")) => Some("date"),
                (_, Some("uri" | "url")) => Some("link"),
                (_, Some(kind @ ("time" | "password"))) => Some(kind),
                (_, Some("text/markdown")) => Some("markdown"),
                _ => None,
            };
        field.kind = kind.map(str::to_owned);
        Ok(field)
    }
}
