//! Soft delete.

mod contents;
mod hidden;

pub(super) use contents::{COLUMNS, rows, write};
pub(super) use hidden::Trashed;
use quadrille_core::Error;
use quadrille_query::{Schema, Type};

use super::effect::Effect;
use crate::project::team::SoftDelete;
use crate::{Described, Record};

/// What becomes of a resource's deleted rows.
#[derive(Clone)]
pub(super) enum TrashMode {
    /// They are gone, but for their record in the trail.
    None,
    /// That record keeps them until they are restored or purged.
    MoveToStore,
    /// They stay in their table.
    MarkInTable(MarkColumns),
}

/// The columns that say when a row was deleted, and by whom.
#[derive(Clone)]
pub(super) struct MarkColumns {
    at: String,
    by: Option<String>,
}

impl MarkColumns {
    fn has(&self, column: &str) -> bool {
        self.at == column || self.by.as_deref() == Some(column)
    }

    fn is_on(&self, record: &Record) -> bool {
        record.cell(&self.at).is_some_and(|text| !quadrille_query::is_blank(text))
    }
}

impl TrashMode {
    pub(super) fn of(resource: &Described, schema: &Schema) -> Result<Self, Error> {
        let Some(given) = &resource.own.soft_delete else { return Ok(Self::None) };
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

    /// `effect` as a list sees it, where a row that is marked is not there.
    pub(super) fn as_listed(&self, effect: &Effect) -> Effect {
        let seen =
            |record: &Option<Record>| record.clone().filter(|record| !self.is_marked(record));
        Effect { old: seen(&effect.old), new: seen(&effect.new) }
    }
}
