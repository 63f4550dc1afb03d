//! The columns that a grid shows for its settings.

use quadrille_query::{
    Aggregate, Function, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR, Type, Value,
};

use super::shape::Sense;
use super::{Link, Settings};

/// What a heading stands over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The keys of groups. It comes first.
    Group,
    /// One of the resource's columns.
    Column,
    /// An aggregate in group rows, and its column in the others.
    Value,
    /// An aggregate under one key of a pivot.
    Pivot,
}

/// One column on show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    /// What it stands over.
    pub role: Role,
    /// What tells it from the others, and sorts by it. Empty if it cannot be sorted.
    pub field: String,
    /// What it is called.
    pub label: String,
    /// For a pivot, the aggregate's label; its own is then the key.
    pub caption: Option<String>,
    /// The column that its filter applies to, if any.
    pub column: Option<String>,
    /// The type of its cells: for an aggregate, those of group rows.
    pub kind: Type,
    /// Which column of the resource's own rows it shows.
    pub(super) own: Option<usize>,
    /// Which of a group row's aggregates or pivot fields it shows.
    pub(super) summary: Option<(usize, Sense)>,
}

/// The headings for `settings`, where a pivot has made `fields`.
pub(super) fn headings(link: &Link, settings: &Settings, fields: &[String]) -> Vec<Heading> {
    let own = |name: &str| {
        let position = link.schema.position(name).ok()?;
        Some(Heading {
            role: Role::Column,
            field: name.to_owned(),
            label: name.to_owned(),
            caption: None,
            column: Some(name.to_owned()),
            kind: link.schema.columns()[position].kind,
            own: Some(position),
            summary: None,
        })
    };
    let summed = |(place, value): (usize, &Aggregate)| {
        let own = own(&value.column)?;
        let sense = match value.function {
            Function::Avg | Function::Median => Sense::Mean,
            Function::Sum | Function::Count | Function::CountDistinct => Sense::Quantity,
            _ => sense(&value.column, &link.name),
        };
        let (kind, summary) = (value.function.result(own.kind)?, Some((place, sense)));
        Some(Heading {
            role: Role::Value,
            field: value.id.clone(),
            label: value.label(),
            kind,
            summary,
            ..own
        })
    };
    let values: Vec<Heading> = settings.values.iter().enumerate().filter_map(summed).collect();
    let is_shown =
        |name: &String| !settings.hidden.contains(name) && !settings.groups.contains(name);
    let is_summed = |name: &String| settings.values.iter().any(|value| value.column == *name);
    let names = link.schema.columns().iter().map(|column| &column.name);
    let mut headings: Vec<Heading> = if settings.pivots.is_empty() {
        // Aggregates come first, where they are seen without scrolling.
        let others =
            names.filter(|name| is_shown(name) && !is_summed(name)).filter_map(|name| own(name));
        values.into_iter().chain(others).collect()
    } else {
        fields.iter().zip(values.iter().cycle()).enumerate().map(pivoted).collect()
    };
    if !settings.groups.is_empty() || headings.first().is_some_and(|first| first.summary.is_some())
    {
        let field = if settings.groups.is_empty() { "" } else { GROUP_COLUMN };
        let group = Heading {
            role: Role::Group,
            field: field.to_owned(),
            label: settings.groups.join(" › "),
            caption: None,
            column: settings.groups.first().cloned(),
            kind: Type::Text,
            own: None,
            summary: None,
        };
        headings.insert(0, group);
    }
    headings
}

fn pivoted((place, (field, value)): (usize, (&String, &Heading))) -> Heading {
    let keys = field.strip_suffix(&value.field).unwrap_or(field).split_terminator(PIVOT_SEPARATOR);
    let keys: Vec<String> = keys
        .map(|key| super::choices::label(&if key == PIVOT_NULL { Value::Null } else { key.into() }))
        .collect();
    Heading {
        role: Role::Pivot,
        field: field.clone(),
        label: keys.join(" › "),
        caption: Some(value.label.clone()),
        column: None,
        kind: value.kind,
        own: None,
        summary: value.summary.map(|(_, sense)| (place, sense)),
    }
}

/// Guesses from its name whether `column` counts something or names it, as `flight` does in `flights`.
pub(super) fn sense(column: &str, resource: &str) -> Sense {
    const WORDS: [&str; 11] =
        ["id", "year", "yr", "code", "zip", "no", "number", "phone", "time", "sku", "port"];
    const ENDINGS: [&str; 5] = ["key", "code", "year", "number", "_id"];
    let lower = column.to_lowercase();
    let last = lower.rsplit(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let is_code = WORDS.contains(&last)
        || ENDINGS.iter().any(|ending| lower.ends_with(ending))
        || column.ends_with("Id")
        || (column.ends_with("ID") && column.contains(char::is_lowercase))
        || lower.starts_with("year_")
        || resource.to_lowercase().strip_suffix('s') == Some(&lower);
    if is_code { Sense::Code } else { Sense::Quantity }
}
