//! What a write does to each row.

use std::collections::HashMap;

use quadrille_core::edit::{Assignment, Change, Content, Rows, editor_of, spell_key};
use quadrille_core::{Context, Error, Provider, say};
use quadrille_query::{Schema, Value};

use crate::Record;

/// One row before a write and after it.
#[derive(Clone, Debug)]
pub(super) struct Effect {
    pub(super) old: Option<Record>,
    pub(super) new: Option<Record>,
}

impl Effect {
    pub(super) fn reversed(&self) -> Self {
        Self { old: self.new.clone(), new: self.old.clone() }
    }

    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.old.iter().chain(&self.new)
    }

    /// The cell of `column` before and after, unless it is the same.
    pub(super) fn change(&self, column: &str) -> Option<[Option<&str>; 2]> {
        Some([&self.old, &self.new].map(|record| record.as_ref()?.cell(column)))
            .filter(|[old, new]| old != new)
    }
}

pub(super) fn missing_row(key: &[Value]) -> Error {
    Error::Conflict(say!(
        "there is no row {key}. Has someone else deleted it?",
        key = spell_key(key)
    ))
}

/// `schema` with only the columns whose names are `wanted`.
pub(super) fn keep_columns(
    schema: &Schema,
    wanted: impl Fn(&str) -> bool,
) -> Result<Schema, Error> {
    let columns = schema.columns().iter().filter(|column| wanted(&column.name));
    let references =
        schema.references().iter().filter(|own| own.columns.iter().all(|name| wanted(name)));
    Ok(Schema::new(columns.cloned().collect())?
        .with_key(schema.key().to_vec())?
        .with_references(references.cloned().collect()))
}

/// The rows of `source` that have `keys`, by those keys once they are converted.
pub(super) async fn read(
    source: &dyn Provider,
    context: &Context,
    keys: &[Vec<Value>],
) -> Result<HashMap<Vec<Value>, Record>, Error> {
    if keys.is_empty() {
        return Ok(HashMap::new());
    }
    let (schema, records) =
        (source.schema(context).await?, Record::each(&source.lookup(context, keys).await?)?);
    records.into_iter().map(|record| Ok((schema.convert_key(&record.key)?, record))).collect()
}

/// What `changes`, which name their rows by keys, would do to `source`.
pub(super) async fn foresee(
    source: &dyn Provider,
    context: &Context,
    changes: &[Change],
) -> Result<Vec<Effect>, Error> {
    let (schema, editor) = (source.schema(context).await?, editor_of(source)?);
    let named = |change: &Change| match change {
        Change::Update { rows: Rows::Keys(keys), .. } | Change::Delete(Rows::Keys(keys)) => {
            keys.clone()
        }
        _ => Vec::new(),
    };
    let mut stored =
        read(source, context, &changes.iter().flat_map(named).collect::<Vec<_>>()).await?;
    let assign = |record: &mut Record, set: &[Assignment], row: usize| {
        for Assignment { column, content, .. } in set {
            let value = match content {
                Content::Same(value) => Some(value),
                Content::Listed(values) => values.get(row),
                _ => None,
            };
            let value = value.ok_or_else(|| {
                Error::Refused(format!("the values for column {column:?} are not one for each row"))
            })?;
            // The write itself says which cells must have a value, and which can be given none.
            let is_plain = *value == Value::Null || schema.column(column)?.is_computed;
            match if is_plain { value.clone() } else { editor.read(column, value)? } {
                Value::Null => record.cells.remove(column),
                value => record.cells.insert(column.clone(), value.to_string()),
            };
        }
        if !schema.key().is_empty() {
            record.key = schema
                .key()
                .iter()
                .map(|name| record.cell(name).map_or(Value::Null, Value::from))
                .collect();
        }
        Ok::<_, Error>(())
    };
    let (mut effects, mut places) = (Vec::<Effect>::new(), HashMap::new());
    for change in changes {
        if let Change::Insert { rows, set } = change {
            for row in 0..*rows {
                let mut record = Record::default();
                assign(&mut record, set, row)?;
                effects.push(Effect { old: None, new: Some(record) });
            }
        }
        for (row, key) in named(change).iter().enumerate() {
            let own = schema.convert_key(key)?;
            if let Some(record) = stored.remove(&own) {
                places.insert(own.clone(), effects.len());
                effects.push(Effect { old: Some(record.clone()), new: Some(record) });
            }
            let new = &mut effects[*places.get(&own).ok_or_else(|| missing_row(key))?].new;
            match change {
                Change::Update { set, .. } => {
                    assign(new.as_mut().ok_or_else(|| missing_row(key))?, set, row)?;
                }
                _ => *new = None,
            }
        }
    }
    Ok(effects)
}
