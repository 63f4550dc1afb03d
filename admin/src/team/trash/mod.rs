//! The trash, which keeps deleted rows so that they can be restored.

mod contents;
mod hidden;

use chrono::{SubsecRound, Utc};
pub(super) use contents::{COLUMNS, rows, unsupported_change, write};
pub(super) use hidden::WithoutMarkedRows;
use quadrille_core::edit::Assignment;
use quadrille_core::{Context, Error};
use quadrille_query::{Filter, Schema, Test, Type, Value};

use super::effect::keep_columns;
use crate::project::team::SoftDelete;
use crate::{Described, Record};

/// What happens to a resource's deleted rows.
#[derive(Clone)]
pub(super) enum TrashMode {
    /// Deleted rows cannot be restored. Only their entries in the audit trail remain.
    None,
    /// Deleted rows leave their table. Their entries in the audit trail keep them until they are
    /// restored or purged.
    MoveToStore,
    /// Deleted rows stay in their table, with a mark that hides them.
    MarkInTable(MarkColumns),
}

/// The columns that mark a row as deleted: `at` holds when it was deleted, and `by` holds by whom.
#[derive(Clone)]
pub(super) struct MarkColumns {
    at: String,
    by: Option<String>,
}

impl MarkColumns {
    /// Returns a filter for the rows that are not marked as deleted.
    fn unmarked(&self) -> Filter {
        Filter::column(&self.at, Test::Blank)
    }

    /// Returns the assignments that mark a row as deleted now, by the user of `context`.
    pub(super) fn assignments(
        &self,
        context: &Context,
        schema: &Schema,
    ) -> Result<Vec<Assignment>, Error> {
        let now = Utc::now().trunc_subsecs(0);
        let at = match schema.column(&self.at)?.kind {
            Type::Date => Value::Date(now.date_naive()),
            Type::Timestamp(None) => Value::DateTime(now.naive_utc()),
            Type::Timestamp(_) => Value::Instant(now),
            _ => Value::Text(Value::Instant(now).to_string()),
        };
        let by = self.by.iter().map(|by| {
            Assignment::same(by, context.user.as_deref().map_or(Value::Null, Value::from))
        });
        Ok(by.chain([Assignment::same(&self.at, at)]).collect())
    }

    /// Returns `schema` without the mark columns.
    fn hide(&self, schema: &Schema) -> Result<Schema, Error> {
        keep_columns(schema, |name| self.at != name && self.by.as_deref() != Some(name))
    }

    /// Returns whether `record` is marked as deleted.
    fn is_on(&self, record: &Record) -> bool {
        record.cell(&self.at).is_some_and(|text| !quadrille_query::is_blank(text))
    }
}

impl TrashMode {
    /// Returns the mode that the project's `soft_delete` gives `resource`, whose schema is
    /// `schema`.
    pub(super) fn of(resource: &Described, schema: &Schema) -> Result<Self, Error> {
        let Some(given) = &resource.config.soft_delete else { return Ok(Self::None) };
        let usual = |name: &str| schema.get(name).map(|column| column.name.clone());
        let (at, by) = match (given.get_ref(), usual("deleted_at")) {
            (SoftDelete::Usual(false), _) => return Ok(Self::None),
            _ if schema.key().is_empty() => {
                return Err(
                    resource.mistake_at(given, format!("a soft delete {}", super::NEEDS_KEY))
                );
            }
            (SoftDelete::Usual(true), None) => return Ok(Self::MoveToStore),
            (SoftDelete::Usual(true), Some(at)) => (at, usual("deleted_by")),
            (SoftDelete::Marked { at, by }, _) => (at.clone(), by.clone()),
        };
        for name in by.iter().chain([&at]) {
            let kind = schema.column(name).map_err(|error| resource.mistake_at(given, error))?.kind;
            let suits = matches!(kind, Type::Text | Type::Null)
                || (*name == at && matches!(kind, Type::Date | Type::Timestamp(_)));
            if !suits || schema.key().contains(name) {
                return Err(resource.mistake_at(
                    given,
                    format!("column {name:?} cannot hold when a row was deleted, or by whom"),
                ));
            }
        }
        Ok(Self::MarkInTable(MarkColumns { at, by }))
    }

    pub(super) fn has_trash(&self) -> bool {
        !matches!(self, Self::None)
    }

    pub(super) fn marks(&self) -> Option<&MarkColumns> {
        if let Self::MarkInTable(marks) = self { Some(marks) } else { None }
    }

    pub(super) fn is_marked(&self, record: &Record) -> bool {
        self.marks().is_some_and(|marks| marks.is_on(record))
    }

    /// Returns `schema` without the columns that mark rows as deleted, which no user sees.
    pub(super) fn hide_mark_columns(&self, schema: &Schema) -> Result<Schema, Error> {
        self.marks().map_or_else(|| Ok(schema.clone()), |marks| marks.hide(schema))
    }
}
