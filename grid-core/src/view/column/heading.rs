//! Derives the displayed columns, called headings, from a view's settings.

use std::sync::Arc;

use quadrille_query::formula::short_form;
use quadrille_query::{
    Aggregate, Function, GROUP_COLUMN, PIVOT_NULL, PIVOT_SEPARATOR, Type, Value,
};

use super::format::NumberStyle;
use super::{Definition, KeyLabel, Side};
use crate::view::formulas::titles;
use crate::view::{Resource, Settings};

/// The kind of content that a [`Heading`] has under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The keys of the groups. This heading is always the first.
    Group,
    /// One of the resource's columns.
    Column,
    /// An aggregate. Group rows display the aggregate, and data rows display the aggregated column.
    Value,
    /// An aggregate of the rows that have one combination of values in the pivot columns.
    Pivot,
}

/// One displayed column of a grid: a column of the resource, an aggregate, a pivot field, or the
/// keys of the groups.
#[derive(Clone, Debug)]
pub struct Heading {
    /// The kind of content under the heading.
    pub role: Role,
    /// The heading's unique id, by which sorts and the [`Layout`](super::Layout) refer to it. For
    /// an ordinary column, this is the column's name. Empty if the heading cannot be sorted.
    pub field: String,
    /// The heading's display text. For a pivot field, this is the pivot's key.
    pub label: String,
    /// For a pivot field, the label of its aggregate. `None` for other headings.
    pub caption: Option<String>,
    /// The name of the column that the heading's filter applies to, if it has a filter.
    pub column: Option<String>,
    /// The type of the cells under the heading. For an aggregate, this is the type of its result.
    pub kind: Type,
    /// The side of the grid to which the heading is pinned, if it does not scroll with the others.
    pub pin: Option<Side>,
    /// The text of the header that this heading shares with its neighbours, if any.
    pub header: Option<String>,
    /// The definition of the column that the heading displays or aggregates. `None` for the keys of
    /// the groups.
    pub definition: Option<Arc<Definition>>,
    /// Whether the heading's aggregate has the same units as its column. A sum does, and a count
    /// does not.
    pub(crate) keeps_units: bool,
    /// The schema position of the column that data rows display under this heading.
    pub(crate) data_index: Option<usize>,
    /// The name of that column, if the heading's filter applies to its title instead.
    pub(crate) reference: Option<String>,
    /// The index of the aggregate or pivot field that group rows display under this heading, and
    /// its number style.
    pub(crate) aggregate: Option<(usize, NumberStyle)>,
}

impl Heading {
    /// Returns the heading that displays `column` itself, or `None` if there is no such column.
    pub(crate) fn of(resource: &Resource, column: &str) -> Option<Self> {
        let position = resource.schema.position(column).ok()?;
        let definition = resource.definition(column)?;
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
            reference: None,
            aggregate: None,
        })
    }

    /// Returns the heading with its filter on the column's title, if the column has one.
    fn titled(self, resource: &Resource) -> Self {
        match titles::of(&resource.schema, &self.field) {
            Some(title) => Self {
                reference: self.column,
                column: Some(title.into()),
                kind: Type::Text,
                ..self
            },
            None => self,
        }
    }

    /// Returns the heading's label, followed by its caption if it has one.
    #[must_use]
    pub fn name(&self) -> String {
        self.caption
            .as_ref()
            .map_or(self.label.clone(), |caption| format!("{} {caption}", self.label))
    }

    /// Returns whether the user may sort by this heading.
    #[must_use]
    pub fn is_sortable(&self) -> bool {
        !self.field.is_empty()
            && self.definition.as_ref().is_none_or(|definition| definition.sortable)
    }

    /// Returns whether the user may edit the cells of data rows under this heading.
    #[must_use]
    pub fn is_editable(&self) -> bool {
        self.data_index.is_some()
            && self.definition.as_ref().is_some_and(|definition| definition.editable)
    }

    /// Returns the name of the resource's column that data rows display under this heading. Returns
    /// `None` for pivot fields and for the keys of the groups.
    #[must_use]
    pub fn own_column(&self) -> Option<&str> {
        self.reference.as_deref().or(self.column.as_deref()).filter(|_| self.data_index.is_some())
    }

    /// Applies the column's custom format to `exact`, if it has one. In a group row, the format
    /// applies only to an aggregate that keeps the column's units.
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

/// Returns the headings for `settings`, from left to right. `fields` lists the pivot fields that
/// the provider returned.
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
    let names = resource.listed().iter().map(|column| &column.name);
    let mut headings: Vec<Heading> = if settings.pivots.is_empty() {
        // Aggregates come first, so that they are visible without scrolling.
        let others = names
            .filter(|name| is_shown(name) && !is_aggregated(name))
            .filter_map(|name| Some(of_column(name)?.titled(resource)));
        values.into_iter().chain(others).collect()
    } else {
        let pairs = fields.iter().zip(values.iter().cycle()).enumerate();
        let labels: Vec<KeyLabel> =
            settings.pivots.iter().map(|name| KeyLabel::of(&resource.schema, name)).collect();
        pairs.map(|(index, (field, value))| pivot_heading(index, field, value, &labels)).collect()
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
            column: settings.groups.first().map(|name| filtered_column(resource, name).to_owned()),
            reference: None,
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

/// Returns the column that is filtered from the heading of groups by `name`. For `day:month`, that
/// is `day`.
fn filtered_column<'r>(resource: &'r Resource, name: &'r str) -> &'r str {
    let is_implied = resource.schema.position(name).is_ok_and(|at| at >= resource.columns.listed);
    let inner = short_form(name).filter(|_| is_implied).map(|(inner, _)| inner);
    inner.unwrap_or_else(|| titles::or_itself(&resource.schema, name))
}

/// Returns the heading of the pivot `field` at `index`, whose aggregate has the heading `value`.
/// `labels` says how the keys of each pivot are written.
fn pivot_heading(index: usize, field: &str, value: &Heading, labels: &[KeyLabel]) -> Heading {
    let keys = field.strip_suffix(&value.field).unwrap_or(field).split_terminator(PIVOT_SEPARATOR);
    let keys: Vec<String> = keys
        .enumerate()
        .map(|(level, key)| {
            let special = labels
                .get(level)
                .filter(|_| key != PIVOT_NULL)
                .and_then(|labels| labels.label(key));
            let key = special.as_deref().unwrap_or(key);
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

/// Guesses from its name whether `column` holds quantities or identifiers. For example, `flight`
/// holds identifiers in a resource called `flights`.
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
