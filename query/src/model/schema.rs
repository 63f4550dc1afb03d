//! The schema of a resource: its columns, their types, its key and its foreign keys.

use std::collections::HashMap;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::formula::{Formula, Relations};
use crate::model::error::quoted;
use crate::{Calculated, Error, Filter, Test, Value, Zone};

/// The type of a column, in only as much detail as filters, sorts and aggregates need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// A column that holds nothing but nulls. Every condition is valid on it.
    Null,
    /// True or false.
    Boolean,
    /// Whole numbers of any width.
    Integer,
    /// Single-precision floats. A literal is rounded to that precision before it is compared, so
    /// `0.1` matches a cell that holds `0.1`.
    Float32,
    /// Double-precision floats.
    Float64,
    /// Exact decimals.
    Decimal {
        /// Digits after the point.
        scale: i8,
    },
    /// Unicode text.
    Text,
    /// Calendar dates without a time.
    Date,
    /// Times of day.
    Time,
    /// Dates with times. If there is a zone, they are instants that are shown and filtered in that
    /// zone.
    Timestamp(Option<Zone>),
    /// Lengths of time.
    Duration,
    /// Lists, structs, maps and the like, which are shown, filtered and sorted as text.
    Nested,
    /// Binary data, which is shown, filtered and sorted as text.
    Binary,
    /// A type that is not known, as when a request is translated without its source. Values are not
    /// converted.
    Unknown,
}

impl Type {
    /// Returns the name of the type as users see it in messages, such as `integer`.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Float32 | Self::Float64 => "number",
            Self::Decimal { .. } => "decimal",
            Self::Text => "text",
            Self::Date => "date",
            Self::Time => "time",
            Self::Timestamp(_) => "timestamp",
            Self::Duration => "duration",
            Self::Nested => "nested",
            Self::Binary => "binary",
            Self::Unknown => "unknown",
        }
    }

    /// Returns whether the type is an integer, a float or a decimal.
    #[must_use]
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Float32 | Self::Float64 | Self::Decimal { .. })
    }

    /// Returns whether values of the type are filtered and sorted as text.
    #[must_use]
    pub fn is_textual(self) -> bool {
        matches!(self, Self::Text | Self::Nested | Self::Binary)
    }
}

/// One column of a [`Schema`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// The column's name, which may be any text.
    pub name: String,
    /// The type of the column's values.
    pub kind: Type,
    /// Whether the source calculates the column's values, so that a write cannot set them.
    pub is_computed: bool,
    /// The only values that the column accepts, as with an SQL enum. It is empty if any value is
    /// accepted.
    pub choices: Vec<String>,
    /// Whether the source takes some different texts for the same key, as with SQLite's `NOCASE`.
    #[doc(hidden)]
    pub is_collated_key: bool,
    /// The members of a struct, which a path can name.
    members: Vec<Column>,
    /// The formula of a calculated column, with its text if it was declared.
    calculation: Option<Arc<(Formula, Option<Calculated>)>>,
}

impl Column {
    /// Creates a column called `name` whose values are of type `kind`.
    pub fn new(name: impl Into<String>, kind: Type) -> Self {
        let (choices, members) = Default::default();
        Self {
            name: name.into(),
            kind,
            is_computed: false,
            is_collated_key: false,
            choices,
            members,
            calculation: None,
        }
    }

    /// Creates the column that `formula` computes. `declared` has its text, unless it has no name of
    /// its own, as a path has not.
    pub(crate) fn calculated(name: &str, formula: Formula, declared: Option<Calculated>) -> Self {
        let column = Self::new(name, formula.kind());
        Self { is_computed: true, calculation: Some(Arc::new((formula, declared))), ..column }
    }

    /// Returns the typed formula of a calculated column.
    #[doc(hidden)]
    #[must_use]
    pub fn formula(&self) -> Option<&Formula> {
        self.calculation.as_ref().map(|calculation| &calculation.0)
    }

    /// Returns the name and the text that a calculated column was declared with.
    #[doc(hidden)]
    #[must_use]
    pub fn declaration(&self) -> Option<&Calculated> {
        self.calculation.as_ref()?.1.as_ref()
    }

    /// Returns the members of a struct. There are none for any other type.
    #[doc(hidden)]
    #[must_use]
    pub fn members(&self) -> &[Self] {
        &self.members
    }

    /// Returns the column as a struct that has `members`.
    #[doc(hidden)]
    #[must_use]
    pub fn with_members(self, members: Vec<Self>) -> Self {
        Self { members, ..self }
    }
}

/// A foreign key: columns whose values identify a row of another resource.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference {
    /// The columns that hold the foreign key.
    pub columns: Vec<String>,
    /// The name of the resource that the foreign key refers to.
    pub resource: String,
    /// The columns of the referenced resource that match `columns`, in the same order.
    pub targets: Vec<String>,
}

impl Reference {
    /// Creates a foreign key from `columns` to the columns `targets` of `resource`.
    #[must_use]
    pub fn new(columns: Vec<String>, resource: String, targets: Vec<String>) -> Self {
        Self { columns, resource, targets }
    }
}

/// The identity of a column within one resource, which is separate from its name and its position.
///
/// A column keeps its id in every schema that [`Schema::select`] or [`Schema::map_columns`] derives,
/// so state that is keyed by id follows the column when it is renamed or moved. Ids last only while
/// the resource is open: do not store them, or compare those of different resources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId(usize);

/// The columns of a resource in order, with its key and its foreign keys. Cloning a schema is cheap.
///
/// Two schemas are equal if they describe the same columns, whatever their [`ColumnId`]s.
#[derive(Clone, Debug)]
pub struct Schema {
    columns: Arc<[Column]>,
    /// The id of each of `columns`, in the same order.
    ids: Arc<[ColumnId]>,
    positions: Arc<HashMap<String, usize>>,
    key: Arc<[String]>,
    references: Arc<[Reference]>,
    relations: Option<SharedRelations>,
}

#[derive(Clone)]
struct SharedRelations(Arc<AssertUnwindSafe<Arc<dyn Relations>>>);

impl fmt::Debug for SharedRelations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name().fmt(f)
    }
}

impl PartialEq for Schema {
    fn eq(&self, other: &Self) -> bool {
        self.columns == other.columns
            && self.key == other.key
            && self.references == other.references
    }
}

impl Eq for Schema {}

impl Schema {
    /// Creates a schema with no key columns, so that each row is identified by its row number.
    ///
    /// # Errors
    /// When two columns share a name.
    pub fn new(columns: Vec<Column>) -> Result<Self, Error> {
        let mut positions = HashMap::with_capacity(columns.len());
        for (position, column) in columns.iter().enumerate() {
            if positions.insert(column.name.clone(), position).is_some() {
                return Err(Error::malformed(format!(
                    "two columns are named {}",
                    quoted(&column.name)
                )));
            }
        }
        Ok(Self {
            ids: (0..columns.len()).map(ColumnId).collect(),
            columns: columns.into(),
            positions: Arc::new(positions),
            key: Arc::new([]),
            references: Arc::new([]),
            relations: None,
        })
    }

    /// Returns the schema with `key` as its key: the columns whose values identify a row.
    ///
    /// # Errors
    /// When a column of `key` does not exist.
    pub fn with_key(mut self, key: Vec<String>) -> Result<Self, Error> {
        for name in &key {
            self.position(name)?;
        }
        self.key = key.into();
        Ok(self)
    }

    /// Returns a schema of only the columns called `names`, in that order. They keep their ids.
    ///
    /// The key, and each foreign key, is kept if all of its columns are.
    ///
    /// # Errors
    /// When a name is not that of a column, or is given twice.
    pub fn select(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let positions = names.into_iter().map(|name| self.position(name.as_ref()));
        let positions = positions.collect::<Result<Vec<_>, _>>()?;
        let selected = Self::new(positions.iter().map(|&at| self.columns[at].clone()).collect())?;
        let has_all = |names: &[String]| names.iter().all(|name| selected.get(name).is_some());
        let references = self.references.iter().filter(|reference| has_all(&reference.columns));
        Ok(Self {
            ids: positions.iter().map(|&at| self.ids[at]).collect(),
            key: if has_all(&self.key) { Arc::clone(&self.key) } else { Arc::new([]) },
            references: references.cloned().collect(),
            relations: self.relations.clone(),
            ..selected
        })
    }

    /// Returns a schema in which `change` has been applied to each column. The columns keep their
    /// ids, and the key and the foreign keys follow a column that is renamed.
    ///
    /// # Errors
    /// When two columns then share a name.
    pub fn map_columns(&self, change: impl FnMut(&mut Column)) -> Result<Self, Error> {
        let mut columns = self.columns.to_vec();
        columns.iter_mut().for_each(change);
        let changed = Self::new(columns)?;
        let renamed = |name: &String| {
            self.positions.get(name).map_or(name, |&at| &changed.columns[at].name).clone()
        };
        let follow = |reference: &Reference| Reference {
            columns: reference.columns.iter().map(renamed).collect(),
            ..reference.clone()
        };
        Ok(Self {
            ids: Arc::clone(&self.ids),
            key: self.key.iter().map(renamed).collect(),
            references: self.references.iter().map(follow).collect(),
            relations: self.relations.clone(),
            ..changed
        })
    }

    /// Returns the schema with the columns `more` after its own. They get ids that are not in use.
    pub(crate) fn extended(&self, more: &[Column]) -> Result<Self, Error> {
        if more.is_empty() {
            return Ok(self.clone());
        }
        let Self { columns, positions, .. } = Self::new([&self.columns, more].concat())?;
        let first = self.ids.iter().max().map_or(0, |id| id.0 + 1);
        let ids =
            self.ids.iter().copied().chain((first..first + more.len()).map(ColumnId)).collect();
        Ok(Self { columns, ids, positions, ..self.clone() })
    }

    /// Returns the schema with the means to reach other tables, which paths and `lookup` need.
    #[doc(hidden)]
    #[must_use]
    pub fn with_relations(self, relations: Arc<dyn Relations>) -> Self {
        Self { relations: Some(SharedRelations(Arc::new(AssertUnwindSafe(relations)))), ..self }
    }

    /// Returns the schema without the means to reach other tables.
    #[doc(hidden)]
    #[must_use]
    pub fn without_relations(self) -> Self {
        Self { relations: None, ..self }
    }

    /// Returns the means to reach other tables, if the schema has any.
    #[doc(hidden)]
    #[must_use]
    pub fn relations(&self) -> Option<&Arc<dyn Relations>> {
        self.relations.as_ref().map(|shared| &shared.0.0)
    }

    /// Returns the id of each column, in the order of [`Schema::columns`].
    #[must_use]
    pub fn ids(&self) -> &[ColumnId] {
        &self.ids
    }

    /// Returns the id of the column called `name`.
    ///
    /// # Errors
    /// When there is no such column. The error suggests the nearest name.
    pub fn id(&self, name: &str) -> Result<ColumnId, Error> {
        Ok(self.ids[self.position(name)?])
    }

    /// Returns the position of the column with `id`, or `None` if this schema does not have it.
    #[must_use]
    pub fn position_of(&self, id: ColumnId) -> Option<usize> {
        // Until columns are moved or left out, an id is also a position.
        let is_unmoved = self.ids.get(id.0) == Some(&id);
        is_unmoved.then_some(id.0).or_else(|| self.ids.iter().position(|&other| other == id))
    }

    /// Returns the schema with `references` as its foreign keys.
    #[must_use]
    pub fn with_references(self, references: Vec<Reference>) -> Self {
        Self { references: references.into(), ..self }
    }

    /// Returns the foreign keys of the resource.
    #[must_use]
    pub fn references(&self) -> &[Reference] {
        &self.references
    }

    /// Converts the parts of a row's `key` to the types of the key columns, so that `"7"` and `7`
    /// compare equal.
    ///
    /// # Errors
    /// When the key has the wrong number of parts, or a part has the wrong type.
    pub fn convert_key(&self, key: &[Value]) -> Result<Vec<Value>, Error> {
        let (given, parts) = (key.len(), self.key.len().max(1));
        if given != parts {
            let parts = if parts == 1 { "one part".into() } else { format!("{parts} parts") };
            return Err(Error::malformed(format!("a key of this table has {parts}, not {given}")));
        } else if self.key.is_empty() {
            return Ok(vec![Column::new("row", Type::Integer).convert(&key[0])?]);
        }
        self.key.iter().zip(key).map(|(name, part)| self.column(name)?.convert(part)).collect()
    }

    /// Returns a filter that passes just the rows with one of `keys`. The schema must have key
    /// columns.
    #[must_use]
    pub fn having_keys(&self, keys: &[Vec<Value>]) -> Filter {
        if let [only] = &*self.key {
            return Filter::column(only, Test::In(keys.iter().flatten().cloned().collect()));
        }
        let part =
            |(name, part): (&String, &Value)| Filter::column(name, Test::In(vec![part.clone()]));
        Filter::any(keys.iter().map(|key| Filter::all(self.key.iter().zip(key).map(part))))
    }

    /// Returns every column, in order.
    #[must_use]
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Returns the names of the key columns. If there are none, a row's key is its row number, from
    /// 1.
    #[must_use]
    pub fn key(&self) -> &[String] {
        &self.key
    }

    /// Returns the column called `name`, if there is one.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Column> {
        self.positions.get(name).map(|&position| &self.columns[position])
    }

    /// Returns the position, from 0, of the column called `name`.
    ///
    /// # Errors
    /// When there is no such column. The error suggests the nearest name.
    pub fn position(&self, name: &str) -> Result<usize, Error> {
        self.positions.get(name).copied().ok_or_else(|| {
            Error::unknown("column", name, self.columns.iter().map(|column| column.name.as_str()))
        })
    }

    /// Returns the column called `name`.
    ///
    /// # Errors
    /// When there is no such column. The error suggests the nearest name.
    pub fn column(&self, name: &str) -> Result<&Column, Error> {
        Ok(&self.columns[self.position(name)?])
    }
}
