//! The state of a form that creates or edits one record.

use std::collections::BTreeMap;
use std::sync::Arc;

use quadrille_core::Error;
use quadrille_core::locale::{Locale, from_english, number, tr};
use quadrille_query::{Number, Value};
use serde_json::Value as Json;

use super::Submission;
use crate::model::template_pieces;
use crate::record::{as_json, plain, with_nested};
use crate::{Entry, Field, Kind, Model, Record, items};

/// The state of a form for one record: the text of each input as it was typed, and its errors.
#[derive(Clone)]
pub struct Form {
    entry: Entry,
    old: Option<Record>,
    /// The text of each input when the form was opened or last saved, by the field's name.
    initial: BTreeMap<String, String>,
    values: BTreeMap<String, String>,
    errors: BTreeMap<String, String>,
    /// The locale in which the form's numbers and dates are typed.
    locale: Locale,
    /// An error that belongs to the whole form, and not to one visible field.
    pub failure: Option<String>,
}

/// Converts the stored `text` of `field` to the text of its input. Numbers follow the locale, and a
/// fraction of the kind [`Kind::Percent`] becomes a percentage.
fn for_input(field: &Field, text: String) -> String {
    match (&field.kind, text.parse::<Number>()) {
        (Kind::Percent, Ok(share)) => number(share.shifted(2).as_str()),
        (Kind::Number | Kind::Currency, Ok(_)) => number(&text),
        (Kind::Date, _) => text.replacen('T', " ", 1),
        _ => text,
    }
}

impl Form {
    fn new(entry: &Entry, old: Option<Record>, value: impl Fn(&Field) -> String) -> Self {
        let values: BTreeMap<_, _> = entry
            .model
            .fields
            .iter()
            .map(|field| (field.name.clone(), for_input(field, value(field))))
            .collect();
        Self {
            entry: entry.clone(),
            old,
            initial: values.clone(),
            values,
            errors: BTreeMap::new(),
            locale: Locale::current(),
            failure: None,
        }
    }

    /// Creates a form that edits `record`.
    #[must_use]
    pub fn edit(entry: &Entry, record: &Record) -> Self {
        Self::new(entry, Some(record.clone()), |field| record.text(field))
    }

    /// Creates a form for a new record. The fields in `given` start with those values, and the
    /// others with their defaults.
    #[must_use]
    pub fn create(entry: &Entry, given: &[(String, String)]) -> Self {
        let today = || chrono::Local::now().date_naive().to_string();
        Self::new(entry, None, |field| {
            match (given.iter().find(|(name, _)| *name == field.name), field.default.as_deref()) {
                (Some((_, value)), _) => value.clone(),
                (None, Some("today")) if field.kind == Kind::Date => today(),
                (None, None) if field.kind == Kind::Boolean => "false".into(),
                (None, default) => default.unwrap_or_default().to_owned(),
            }
        })
    }

    /// Creates a form for a new record whose title starts as `text`. A picker uses it when the
    /// search for `text` finds no record.
    #[must_use]
    pub fn titled(entry: &Entry, text: &str) -> Self {
        let column = template_pieces(&entry.model.title).find_map(|(_, column)| column);
        Self::create(
            entry,
            &Vec::from_iter(column.map(|column| (column.to_owned(), text.to_owned()))),
        )
    }

    /// Creates a form for a new record that is a copy of `record`. Unique fields, read-only fields
    /// and the key start empty, except for references that are part of a composite key.
    #[must_use]
    pub fn copy(entry: &Entry, record: &Record) -> Self {
        let is_not_copied = |field: &Field| {
            field.rules.unique
                || field.is_read_only
                || (entry.model.schema.key().contains(&field.name)
                    && (entry.model.schema.key().len() == 1 || field.target.is_none()))
        };
        Self::new(entry, None, |field| {
            if is_not_copied(field) { String::new() } else { record.text(field) }
        })
    }

    /// Returns the model of the form's resource.
    #[must_use]
    pub fn model(&self) -> &Arc<Model> {
        &self.entry.model
    }

    /// Returns the record as it was read, or `None` if the form creates a new record.
    #[must_use]
    pub fn record(&self) -> Option<&Record> {
        self.old.as_ref()
    }

    /// Returns the text in the input of the field `name`.
    #[must_use]
    pub fn value(&self, name: &str) -> &str {
        self.values.get(name).map_or("", String::as_str)
    }

    /// Returns the error of the field `name`, as words that follow the field's label, such as
    /// `must have a value`.
    #[must_use]
    pub fn error(&self, name: &str) -> Option<&str> {
        self.errors.get(name).map(String::as_str)
    }

    /// Returns whether any input has changed since the form was opened or last saved.
    #[must_use]
    pub fn is_changed(&self) -> bool {
        self.values != self.initial
    }

    /// Sets the input of the field `name` to `text`. If another field's choices depend on this
    /// field, and its value is no longer among them, that field is emptied.
    pub fn set(&mut self, name: &str, text: String) {
        self.values.insert(name.to_owned(), text);
        self.errors.remove(name);
        let model = Arc::clone(&self.entry.model);
        for field in model.fields.iter().filter(|field| {
            field.choices_by.as_ref().is_some_and(|by| by.0 == name) && field.name != name
        }) {
            let (value, choices) = (self.value(&field.name), self.choices(field));
            let values = if field.kind.is_list() { items(value) } else { vec![value.to_owned()] };
            if !value.is_empty() && !values.iter().all(|value| choices.contains(value)) {
                self.set(&field.name, String::new());
            }
        }
    }

    /// Returns whether the form now shows an input for `field`. That depends on the field's `when`
    /// condition, and a read-only field has no input in a new record.
    #[must_use]
    pub fn has_input(&self, field: &Field) -> bool {
        let holds = |(other, values): &(String, Vec<String>)| match self.value(other) {
            value if values.is_empty() => !value.is_empty() && value != "false",
            value => values.iter().any(|wanted| wanted == value),
        };
        field.when.as_ref().is_none_or(holds) && !(field.is_read_only && self.old.is_none())
    }

    /// Returns the choices that the input of `field` now offers, which may depend on another
    /// field's value.
    #[must_use]
    pub fn choices<'f>(&self, field: &'f Field) -> &'f [String] {
        field.choices_by.as_ref().map_or(&field.choices, |(other, by)| {
            by.get(self.value(other)).map_or(&[], Vec::as_slice)
        })
    }

    /// Returns the sub-records of `field`, each as the text of its parts in the order of
    /// [`Field::parts`].
    #[must_use]
    pub fn records(&self, field: &Field) -> Vec<Vec<String>> {
        let text = |record: &Json, part: &Field| match &record[&part.name] {
            Json::Number(stored) => for_input(part, stored.to_string()),
            other => plain(other),
        };
        self.objects(field)
            .iter()
            .map(|record| field.parts.iter().map(|part| text(record, part)).collect())
            .collect()
    }

    fn objects(&self, field: &Field) -> Vec<Json> {
        serde_json::from_str(self.value(&field.name)).unwrap_or_default()
    }

    fn change_records(&mut self, field: &Field, change: impl FnOnce(&mut Vec<Json>)) {
        let mut records = self.objects(field);
        change(&mut records);
        self.set(&field.name, Json::from(records).to_string());
    }

    /// Appends a sub-record to `field`, with the default value in each part.
    pub fn add_record(&mut self, field: &Field) {
        let new = field.parts.iter().map(|part| {
            (part.name.clone(), as_json(part.default.as_deref().unwrap_or_default(), &part.kind))
        });
        self.change_records(field, |records| records.push(new.collect()));
    }

    /// Moves the sub-record of `field` at the position `at` to the position `to`. If `to` is
    /// `None`, removes the sub-record.
    pub fn move_record(&mut self, field: &Field, at: usize, to: Option<usize>) {
        self.change_records(field, |records| {
            if let (Some(record), Some(to)) = ((at < records.len()).then(|| records.remove(at)), to)
            {
                records.insert(to.min(records.len()), record);
            }
        });
    }

    /// Sets one `part` of the sub-record of `field` at the position `at` to `text`. The text is not
    /// parsed until the form is submitted.
    pub fn set_part(&mut self, field: &Field, at: usize, part: &Field, text: &str) {
        self.change_records(field, |records| {
            records
                .get_mut(at)
                .and_then(Json::as_object_mut)
                .map(|record| record.insert(part.name.clone(), text.into()));
        });
    }

    /// Converts the text that was `typed` for `field` to the text to store, parsing numbers and
    /// dates in the form's locale.
    fn stored(&self, field: &Field, typed: &str) -> String {
        let plain =
            |typed: &str| self.locale.read_number(typed).unwrap_or_else(|| typed.trim().to_owned());
        match field.kind {
            Kind::Number | Kind::Currency => plain(typed),
            Kind::Percent => plain(typed.trim().trim_end_matches('%'))
                .parse::<Number>()
                .map_or_else(|_| typed.to_owned(), |percent| percent.shifted(-2).to_string()),
            Kind::Date => self.locale.read_date(typed).unwrap_or_else(|| typed.to_owned()),
            Kind::Records => {
                let Ok(mut records) = serde_json::from_str::<Vec<Json>>(typed) else {
                    return typed.to_owned();
                };
                for (record, part) in
                    (0..records.len()).flat_map(|at| field.parts.iter().map(move |part| (at, part)))
                {
                    if let Some(value @ Json::String(_)) = records[record].get_mut(&part.name) {
                        let text = crate::record::plain(value);
                        *value = as_json(&self.stored(part, &text), &part.kind);
                    }
                }
                Json::from(records).to_string()
            }
            _ => match field.separator.map(|separator| (separator, items(typed))) {
                Some((separator, items)) if !items.concat().contains(',') => items.join(separator),
                _ => typed.to_owned(),
            },
        }
    }

    /// Shows `error` at the fields that it names, or else at `field`, or else on the whole form.
    fn show_error(&mut self, error: &Error, field: Option<&str>) {
        let errors = match (error, field) {
            (Error::Invalid(errors), _)
                if errors.iter().all(|(name, _)| self.values.contains_key(name)) =>
            {
                errors.clone()
            }
            (_, Some(field)) => {
                let text = error.to_string();
                vec![(
                    field.to_owned(),
                    text.strip_prefix(&format!("column {field:?} ")).unwrap_or(&text).to_owned(),
                )]
            }
            _ => return self.failure = Some(error.to_string()),
        };
        self.errors
            .extend(errors.into_iter().map(|(name, why)| (name, from_english(&why).to_owned())));
    }

    /// Shows the `error` with which the form's submission was refused. The inputs keep their text.
    pub fn refuse(&mut self, error: &Error) {
        self.show_error(error, None);
    }

    /// Validates the fields for which `is_due` returns true, and returns the change to submit. If
    /// any is invalid, returns `None` and records the errors in the form.
    pub fn submit(&mut self, is_due: impl Fn(&Field) -> bool) -> Option<Submission> {
        (self.errors, self.failure) = (BTreeMap::new(), None);
        let (entry, is_new) = (self.entry.clone(), self.old.is_none());
        let (mut cells, mut joins) = (BTreeMap::<&String, (String, &Field)>::new(), Vec::new());
        for field in entry.model.fields.iter().filter(|field| !field.is_read_only && is_due(field))
        {
            let (typed, initial) =
                (self.value(&field.name), self.initial.get(&field.name).map_or("", String::as_str));
            let is_filled = entry.model.schema.key().contains(&field.name)
                && typed.is_empty()
                && !field.is_required();
            if !self.has_input(field) || (!is_new && typed == initial) || (is_new && is_filled) {
                continue;
            }
            let text = self.stored(field, typed);
            // The provider validates the value of a whole column, since it knows which notations
            // its source accepts.
            if let (Err(why), true) = (
                field.validate(&text),
                field.whole_column().is_none() || text.is_empty() || field.kind == Kind::Json,
            ) {
                self.errors.insert(field.name.clone(), why);
                continue;
            }
            match (&field.column, field.target.as_ref().and_then(|target| target.through.clone())) {
                (None, Some(through)) => {
                    let (now, before) =
                        (items(&text), if is_new { Vec::new() } else { items(initial) });
                    let beyond = |these: &[String], those: &[String]| {
                        these.iter().filter(|item| !those.contains(item)).cloned().collect()
                    };
                    joins.push((through, beyond(&now, &before), beyond(&before, &now)));
                }
                (Some(_), _) if is_new && text.is_empty() => {}
                (Some(column), _) if field.path.is_empty() => {
                    cells.insert(column, (text, field));
                }
                (Some(column), _) => {
                    let cell = cells
                        .get(column)
                        .map(|(cell, _)| cell.as_str())
                        .or(self.old.as_ref().and_then(|old| old.cell(column)));
                    match with_nested(
                        cell.unwrap_or_default(),
                        &field.path,
                        as_json(&text, &field.kind),
                    ) {
                        Some(cell) => drop(cells.insert(column, (cell, field))),
                        None => drop(
                            self.errors.insert(field.name.clone(), tr("is-inside-value").into()),
                        ),
                    }
                }
                (None, None) => {}
            }
        }
        let value = |text: String| if text.is_empty() { Value::Null } else { Value::Text(text) };
        let mut set = Vec::new();
        for (column, (text, field)) in cells {
            // The number is in plain notation by now. Send it as a number, so that a file does not
            // parse it with its own separators.
            let is_number = field.column_type.is_some_and(quadrille_query::Type::is_number)
                && !text.starts_with('0');
            let value = text
                .parse()
                .ok()
                .filter(|_| is_number || (field.kind == Kind::Percent && field.path.is_empty()))
                .map_or_else(|| value(text), Value::Number);
            match quadrille_core::edit::editor_of(&*entry.provider)
                .and_then(|editor| editor.check(column, &value))
            {
                Ok(()) => set.push((column.clone(), value)),
                Err(error) => self.show_error(&error, Some(&field.name)),
            }
        }
        if let Some((name, why)) = self.errors.iter().find(|(name, _)| {
            entry.model.field(name).is_some_and(|field| field.is_hidden || !self.has_input(field))
        }) {
            self.failure = Some(format!("{name} {why}"));
        }
        (self.errors.is_empty() && self.failure.is_none()).then(|| Submission {
            entry,
            old: self.old.clone(),
            cells: Some(set),
            joins,
        })
    }

    /// Replaces the form's copy of the stored record with `record`, so that the next submission
    /// expects those values. The inputs keep their text.
    pub fn reread(&mut self, record: Record) {
        self.old = Some(record);
    }

    /// Marks the inputs of `submitted`, an earlier copy of this form, as saved, with `record` as
    /// the stored result. Anything typed since then stays, and counts as unsaved.
    pub fn rebase(&mut self, submitted: &Self, record: Record) {
        self.initial.clone_from(&submitted.values);
        self.old = Some(record);
    }
}
