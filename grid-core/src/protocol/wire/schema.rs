//! The JSON form in which a server sends a schema to a window.

use quadrille_query::{Column, Reference, Schema, Type, Zone};
use serde::{Deserialize, Serialize};

use super::unreadable;
use crate::contract::error::Result;

const PLAIN: [Type; 11] = [
    Type::Null,
    Type::Boolean,
    Type::Integer,
    Type::Float32,
    Type::Float64,
    Type::Text,
    Type::Date,
    Type::Time,
    Type::Duration,
    Type::Nested,
    Type::Binary,
];

#[derive(Serialize, Deserialize)]
enum Kind {
    /// A type without parameters, identified by its position in [`PLAIN`].
    Plain(usize),
    Decimal(i8),
    Timestamp(Option<String>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct WireSchema {
    columns: Vec<(String, Kind, bool, Vec<String>)>,
    key: Vec<String>,
    references: Vec<(Vec<String>, String, Vec<String>)>,
    /// The members of each struct column, by the column's name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    members: Vec<(String, WireSchema)>,
}

impl WireSchema {
    pub(super) fn of(schema: &Schema) -> Self {
        let column = |column: &Column| {
            let kind = match column.kind {
                Type::Decimal { scale } => Kind::Decimal(scale),
                Type::Timestamp(zone) => Kind::Timestamp(zone.map(|zone| zone.to_string())),
                other => Kind::Plain(PLAIN.iter().position(|item| *item == other).unwrap_or(0)),
            };
            (column.name.clone(), kind, column.is_computed, column.choices.clone())
        };
        let members = |column: &Column| {
            Some((column.name.clone(), Self::of(&Schema::new(column.members().to_vec()).ok()?)))
        };
        let reference =
            |item: &Reference| (item.columns.clone(), item.resource.clone(), item.targets.clone());
        Self {
            columns: schema.columns().iter().map(column).collect(),
            key: schema.key().to_vec(),
            references: schema.references().iter().map(reference).collect(),
            members: schema
                .columns()
                .iter()
                .filter(|column| !column.members().is_empty())
                .filter_map(members)
                .collect(),
        }
    }

    pub(super) fn read(self) -> Result<Schema> {
        let mut structs: std::collections::HashMap<_, _> = self.members.into_iter().collect();
        let columns = self.columns.into_iter().map(|(name, kind, is_computed, choices)| {
            let kind = match kind {
                Kind::Plain(place) => {
                    *PLAIN.get(place).ok_or_else(|| unreadable("an unknown type"))?
                }
                Kind::Decimal(scale) => Type::Decimal { scale },
                Kind::Timestamp(zone) => {
                    Type::Timestamp(zone.map(|zone| zone.parse().unwrap_or(Zone::UTC)))
                }
            };
            let members = structs.remove(&name).map(Self::read).transpose()?;
            let mut column = Column::new(name, kind)
                .with_members(members.map_or(Vec::new(), |members| members.columns().to_vec()));
            (column.is_computed, column.choices) = (is_computed, choices);
            Ok(column)
        });
        let references = self
            .references
            .into_iter()
            .map(|(columns, resource, targets)| Reference::new(columns, resource, targets));
        Ok(Schema::new(columns.collect::<Result<_>>()?)?
            .with_key(self.key)?
            .with_references(references.collect()))
    }
}
