//! The columns that a grid shows for its settings.

use std::sync::Arc;

use quadrille_query::{
    Aggregate, Function, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR, Type, Value,
};

use super::format::NumberStyle;
use super::{Definition, Side};
use crate::view::{Resource, Settings};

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
#[derive(Clone, Debug)]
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
    /// The side at which it stays when the others scroll.
    pub pin: Option<Side>,
    /// The header that it shares with its neighbours.
    pub header: Option<String>,
    /// That of the column that it shows or sums up.
    pub definition: Option<Arc<Definition>>,
    /// Whether its aggregate is in the units of its column, as a count is not.
    pub(crate) keeps_units: bool,
    /// Which column of the resource's own rows it shows.
    pub(crate) data_index: Option<usize>,
    /// Which of a group row's aggregates or pivot fields it shows.
    pub(crate) aggregate: Option<(usize, NumberStyle)>,
}

impl Heading {
    pub(crate) fn of(resource: &Resource, column: &str) -> Option<Self> {
        let position = resource.schema.position(column).ok()?;
        let definition = &resource.definitions[position];
        Some(Self {
            role: Role::Column,
            field: column.to_owned(),
            label: definition.label.clone(),
            caption: None,
            column: Some(column.to_owned()),
            kind: resource.schema.columns()[position].kind,
            pin: None,
            header: None,
            definition: Some(Arc::clone(definition)),
            keeps_units: true,
            data_index: Some(position),
            aggregate: None,
        })
    }

    /// Its label with any caption.
    #[must_use]
    pub fn name(&self) -> String {
        self.caption
            .as_ref()
            .map_or(self.label.clone(), |caption| format!("{} {caption}", self.label))
    }

    /// Whether the user may sort by it.
    #[must_use]
    pub fn is_sortable(&self) -> bool {
        !self.field.is_empty()
            && self.definition.as_ref().is_none_or(|definition| definition.sortable)
    }

    /// Whether the user may change its cells in the resource's own rows.
    #[must_use]
    pub fn is_editable(&self) -> bool {
        self.data_index.is_some()
            && self.definition.as_ref().is_some_and(|definition| definition.editable)
    }

    /// The column that it shows in the resource's own rows.
    #[must_use]
    pub fn own_column(&self) -> Option<&str> {
        self.column.as_deref().filter(|_| self.data_index.is_some())
    }

    /// `exact` in the format of its definition, if that has one for a row of its `own` or a group's.
    pub(crate) fn formatted(&self, exact: &str, is_data_row: bool) -> Option<String> {
        let format = self
            .definition
            .as_ref()?
            .format
            .as_ref()
            .filter(|_| is_data_row || self.keeps_units)?;
        Some(format(exact))
    }
}

/// The headings for `settings`, where a pivot has made `fields`.
pub(crate) fn headings(
    resource: &Resource,
    settings: &Settings,
    fields: &[String],
) -> Vec<Heading> {
    let of_column = |name: &str| Heading::of(resource, name);
    let of_aggregate = |(index, value): (usize, &Aggregate)| {
        let base = of_column(&value.column)?;
        let style = match value.function {
            Function::Avg | Function::Median => NumberStyle::Mean,
            Function::Sum | Function::Count | Function::CountDistinct => NumberStyle::Quantity,
            _ => guess_number_style(&value.column, &resource.name),
        };
        let (kind, aggregate) = (value.function.result(base.kind)?, Some((index, style)));
        Some(Heading {
            role: Role::Value,
            field: value.id.clone(),
            label: format!("{}({})", value.function.name(), base.label),
            keeps_units: !matches!(value.function, Function::Count | Function::CountDistinct),
            kind,
            aggregate,
            ..base
        })
    };
    let values: Vec<Heading> =
        settings.values.iter().enumerate().filter_map(of_aggregate).collect();
    let is_shown =
        |name: &String| !settings.hidden.contains(name) && !settings.groups.contains(name);
    let is_aggregated = |name: &String| settings.values.iter().any(|value| value.column == *name);
    let names = resource.schema.columns().iter().map(|column| &column.name);
    let mut headings: Vec<Heading> = if settings.pivots.is_empty() {
        // Aggregates come first, where they are seen without scrolling.
        let others = names
            .filter(|name| is_shown(name) && !is_aggregated(name))
            .filter_map(|name| of_column(name));
        values.into_iter().chain(others).collect()
    } else {
        let pairs = fields.iter().zip(values.iter().cycle()).enumerate();
        pairs.map(|(index, (field, value))| pivot_heading(index, field, value)).collect()
    };
    if !settings.groups.is_empty()
        || headings.first().is_some_and(|first| first.aggregate.is_some())
    {
        let field = if settings.groups.is_empty() { "" } else { GROUP_COLUMN };
        let group = Heading {
            role: Role::Group,
            field: field.to_owned(),
            label: settings
                .groups
                .iter()
                .filter_map(|name| Some(of_column(name)?.label))
                .collect::<Vec<_>>()
                .join(" › "),
            caption: None,
            column: settings.groups.first().cloned(),
            kind: Type::Text,
            pin: None,
            header: None,
            definition: None,
            keeps_units: false,
            data_index: None,
            aggregate: None,
        };
        headings.insert(0, group);
    }
    settings.layout.apply_layout(&mut headings);
    headings
}

fn pivot_heading(index: usize, field: &str, value: &Heading) -> Heading {
    let keys = field.strip_suffix(&value.field).unwrap_or(field).split_terminator(PIVOT_SEPARATOR);
    let keys: Vec<String> = keys
        .map(|key| {
            crate::view::filter::label(&if key == PIVOT_NULL { Value::Null } else { key.into() })
        })
        .collect();
    Heading {
        role: Role::Pivot,
        field: field.to_owned(),
        label: keys.join(" › "),
        caption: Some(value.label.clone()),
        column: None,
        data_index: None,
        aggregate: value.aggregate.map(|(_, style)| (index, style)),
        ..value.clone()
    }
}

/// Guesses from its name whether `column` counts something or names it, as `flight` does in `flights`.
pub(crate) fn guess_number_style(column: &str, resource: &str) -> NumberStyle {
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
    if is_code { NumberStyle::Code } else { NumberStyle::Quantity }
}
