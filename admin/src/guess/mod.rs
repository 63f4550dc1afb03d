//! Guesses the kinds of fields, their labels and the title of a record, from the columns' types and
//! names and a sample of their values.

pub(crate) mod references;

use std::collections::HashSet;

use quadrille_query::{Column, Schema, Type};
use serde_json::Value as Json;

use crate::rules::is_email;
use crate::{Field, Kind, Record};

/// Splits a name such as `dep_delay` or `unitPrice` into its words, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (vec![String::new()], ' ');
    for letter in name.chars() {
        if "_- .".contains(letter) || (letter.is_uppercase() && last.is_lowercase()) {
            words.push(String::new());
        }
        words
            .last_mut()
            .filter(|_| !"_- .".contains(letter))
            .into_iter()
            .for_each(|word| word.extend(letter.to_lowercase()));
        last = letter;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Makes a label from a column's name, so that `dep_delay` becomes `Dep delay`. A name that has
/// spaces is only capitalized.
pub(crate) fn label(name: &str) -> String {
    let text = if name.contains(' ') || words(name).is_empty() {
        name.to_owned()
    } else {
        words(name).join(" ")
    };
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Returns the default kind for a field whose column has the type `kind`.
pub(crate) fn of_type(kind: Option<Type>) -> Kind {
    match kind {
        Some(Type::Boolean) => Kind::Boolean,
        Some(Type::Date | Type::Timestamp(_)) => Kind::Date,
        Some(Type::Time) => Kind::Time,
        Some(kind) if kind.is_number() => Kind::Number,
        _ => Kind::Text,
    }
}

/// Sets the kind of `field` to what its `column`'s name, type and sampled `values` suggest.
pub(crate) fn kind(field: &mut Field, column: &Column, values: &[&str]) {
    let words = words(&column.name);
    let is_named = |names: &[&str]| words.iter().any(|word| names.contains(&word.as_str()));
    let all =
        |test: &dyn Fn(&str) -> bool| !values.is_empty() && values.iter().all(|value| test(value));
    let ends = |endings: &[&str]| {
        all(&|value| {
            value
                .rsplit_once('.')
                .is_some_and(|(_, end)| endings.contains(&end.to_lowercase().as_str()))
        })
    };
    let lists = |test: fn(&Json) -> bool| {
        all(&|value| {
            serde_json::from_str::<Vec<Json>>(value).is_ok_and(|items| items.iter().all(test))
        })
    };
    let has_lines = values.iter().any(|value| value.contains('\n') || value.len() > 120);
    field.kind = match column.kind {
        _ if !column.choices.is_empty() => Kind::Choice,
        Type::Decimal { .. } | Type::Float32 | Type::Float64
            if is_named(&["price", "cost", "salary", "fee", "revenue"]) =>
        {
            Kind::Currency
        }
        Type::Decimal { .. } | Type::Float32 | Type::Float64
            if is_named(&["percent", "pct", "ratio", "share", "discount"])
                && all(&|value| value.parse().is_ok_and(|share| (0.0..=1.0).contains(&share))) =>
        {
            Kind::Percent
        }
        kind if !kind.is_textual() && kind != Type::Null => return,
        _ if is_named(&["password", "passwd", "secret"]) => Kind::Password,
        _ if all(&is_email) || (values.is_empty() && is_named(&["email"])) => Kind::Email,
        _ if all(&|value| value.starts_with("https://") || value.starts_with("http://")) => {
            Kind::Link
        }
        _ if ends(&["png", "jpg", "jpeg"]) => Kind::Image,
        _ if ends(&["pdf", "docx", "xlsx", "zip", "txt", "csv"]) => Kind::File,
        _ if lists(|item| item.is_string() || item.is_number())
            || (is_named(&["tags"]) && column.kind != Type::Nested) =>
        {
            Kind::Tags
        }
        _ if all(&|value| value.starts_with(['[', '{']) && value.parse::<Json>().is_ok()) => {
            Kind::Json
        }
        _ if has_lines
            && values.iter().any(|value| {
                value.contains("**") || value.starts_with("# ") || value.contains("\n- ")
            }) =>
        {
            Kind::Markdown
        }
        _ if has_lines || is_named(&["description", "notes", "body", "comment"]) => Kind::LongText,
        _ => Kind::Text,
    };
    field.choices.clone_from(&column.choices);
}

/// Returns the separator between the items of the sampled `lists`. Returns `None` if there are no
/// lists, or any is a JSON array.
pub(crate) fn separator(lists: &[&str]) -> Option<&'static str> {
    let is_plain = !lists.is_empty() && lists.iter().all(|list| !list.starts_with('['));
    is_plain.then(|| if lists.iter().any(|list| list.contains(", ")) { ", " } else { "," })
}

/// Returns the values that the records of `sample` have in `column`, leaving out null and empty
/// cells.
pub(crate) fn values<'r>(sample: &'r [Record], column: &str) -> Vec<&'r str> {
    sample
        .iter()
        .filter_map(|record| record.cell(column))
        .filter(|value| !value.is_empty())
        .collect()
}

/// Returns whether every record of `sample` has a different, non-empty value in `column`.
fn is_unique_in(sample: &[Record], column: &str) -> bool {
    values(sample, column).into_iter().collect::<HashSet<_>>().len() == sample.len()
}

/// Guesses the template for a record's title, such as `{name}`. Returns empty text if no column is
/// suitable.
pub(crate) fn title(schema: &Schema, fields: &[Field], sample: &[Record]) -> String {
    let texts = fields.iter().filter(|field| {
        matches!(field.kind, Kind::Text | Kind::Email) && field.column_type == Some(Type::Text)
    });
    let texts: Vec<&str> =
        texts.map(|field| field.name.as_str()).filter(|name| !name.contains(['{', '}'])).collect();
    let named = |wanted: &str| texts.iter().copied().find(|name| words(name).concat() == wanted);
    if let (None, Some(first), Some(last)) = (named("name"), named("firstname"), named("lastname"))
    {
        return format!("{{{first}}} {{{last}}}");
    }
    let usual =
        ["name", "title", "fullname", "label", "subject", "username"].into_iter().find_map(named);
    let by_suffix = || {
        texts
            .iter()
            .copied()
            .find(|name| words(name).last().is_some_and(|last| last == "name" || last == "title"))
    };
    let unique = || texts.iter().copied().find(|name| is_unique_in(sample, name) && *name != "id");
    let key = || texts.iter().copied().find(|name| schema.key() == [*name]);
    usual
        .or_else(by_suffix)
        .or_else(unique)
        .or_else(key)
        .map(|name| format!("{{{name}}}"))
        .unwrap_or_default()
}
