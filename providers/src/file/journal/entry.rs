//! Encodes and decodes the body of one journal entry.
//!
//! The body has an Arrow IPC stream of one batch for each change. The schema's metadata has the key
//! `change`, with the value `update`, `insert`, `delete` or `restore`. The first column has the
//! numbers of the rows; in version 1, those of an insert are all 0. Each further field is named
//! after a column of the table, and the key `content` in its metadata says what it holds:
//!
//! | `content` | The field |
//! |---|---|
//! | `same` | Is null. Its metadata has the `value` for all the rows as text, unless that is null. |
//! | `each` | Has a value for each row. |
//! | `strays` | Has the text of the strays of the field before it. |

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{ArrayRef, NullArray, RecordBatch, UInt64Array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, Field, Schema};
use bytes::{Buf, Bytes};
use quadrille_core::edit::{Assignment, Change, Content, Rows};
use quadrille_query::Value;

use crate::bytes::Input;
use crate::format::arrow;

fn unknown() -> ArrowError {
    ArrowError::ParseError("a change is of an unknown kind".into())
}

/// A change as a journal stores it, with the journal's own row numbers.
#[derive(Clone)]
pub(super) struct LoggedChange {
    pub(super) numbers: Arc<[u64]>,
    pub(super) action: Action,
    pub(super) set: Vec<Assignment>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Update,
    Insert,
    Delete,
    Restore,
}

const ACTIONS: [(Action, &str); 4] = [
    (Action::Update, "update"),
    (Action::Insert, "insert"),
    (Action::Delete, "delete"),
    (Action::Restore, "restore"),
];

impl LoggedChange {
    pub(super) fn new(
        action: Action,
        numbers: impl Into<Arc<[u64]>>,
        set: Vec<Assignment>,
    ) -> Self {
        Self { numbers: numbers.into(), action, set }
    }

    /// Converts to a change for the engine, mapping each row number with `renumber`. Rows that map
    /// to `None` are left out, and their count is returned too.
    pub(super) fn as_change(
        &self,
        mut renumber: impl FnMut(u64) -> Option<u64>,
    ) -> Result<(Change, usize), ArrowError> {
        let (places, numbers): (Vec<u64>, Vec<u64>) = (0..)
            .zip(&*self.numbers)
            .filter_map(|(place, &number)| Some((place, renumber(number)?)))
            .unzip();
        let (left_out, places) = (self.numbers.len() - numbers.len(), UInt64Array::from(places));
        let mut set = self.set.clone();
        for assignment in set.iter_mut().filter(|_| left_out > 0) {
            if let Content::Each(values, strays) = &mut assignment.content {
                for array in [values].into_iter().chain(strays) {
                    *array = arrow_select::take::take(array, &places, None)?;
                }
            }
        }
        let change = match self.action {
            Action::Update => Change::update(Rows::Numbers(numbers.into()), set),
            Action::Insert => Change::Insert { rows: numbers.len(), set },
            Action::Delete => Change::Delete(Rows::Numbers(numbers.into())),
            Action::Restore => Change::Restore(numbers.into()),
        };
        Ok((change, left_out))
    }
}

/// Encodes `changes` as the body of one entry.
pub(super) fn write(changes: &[LoggedChange]) -> Result<Vec<u8>, ArrowError> {
    let mut body = Vec::new();
    for change in changes {
        let batch = as_batch(change)?;
        let mut writer = StreamWriter::try_new(&mut body, batch.schema_ref())?;
        writer.write(&batch)?;
        writer.finish()?;
    }
    Ok(body)
}

/// Encodes a copy of the journal's `header` as the body of an entry: a stream that has only a
/// schema.
pub(super) fn write_header(header: &str) -> Result<Vec<u8>, ArrowError> {
    let schema = Schema::empty().with_metadata(HashMap::from([("header".into(), header.into())]));
    StreamWriter::try_new(Vec::new(), &schema)?.into_inner()
}

/// Decodes a body written by [`write_header`]. Returns `None` for any other entry.
pub(super) fn read_header(body: &[u8]) -> Option<String> {
    stream(&Bytes::copy_from_slice(body)).ok()?.schema().metadata().get("header").cloned()
}

fn as_batch(
    LoggedChange { numbers, action, set }: &LoggedChange,
) -> Result<RecordBatch, ArrowError> {
    let name = ACTIONS[*action as usize].1;
    let (rows, mut fields, mut arrays) = (numbers.len(), Vec::new(), Vec::new());
    let mut add = |name: &str, array: ArrayRef, content: &str, value: Option<String>| {
        let metadata = [("content".to_owned(), content.to_owned())]
            .into_iter()
            .chain(value.map(|value| ("value".to_owned(), value)));
        fields.push(
            Field::new(name, array.data_type().clone(), true).with_metadata(metadata.collect()),
        );
        arrays.push(array);
    };
    add("", Arc::new(UInt64Array::from(numbers.to_vec())), "rows", None);
    for Assignment { column, content, .. } in set {
        match content {
            Content::Same(value) => add(
                column,
                Arc::new(NullArray::new(rows)),
                "same",
                (*value != Value::Null).then(|| value.to_string()),
            ),
            Content::Each(values, strays) => {
                add(column, Arc::clone(values), "each", None);
                if let Some(strays) = strays {
                    add(column, Arc::clone(strays), "strays", None);
                }
            }
            _ => return Err(unknown()),
        }
    }
    RecordBatch::try_new(
        Arc::new(Schema::new_with_metadata(
            fields,
            HashMap::from([("change".into(), name.into())]),
        )),
        arrays,
    )
}

/// Opens the Arrow stream at the start of `body`. Its lengths are checked first, because Arrow
/// allocates whatever a length says.
fn stream(body: &Bytes) -> Result<StreamReader<Cursor<Bytes>>, ArrowError> {
    arrow::check(&Input::Memory(body.clone())).map_err(|_| unknown())?;
    StreamReader::try_new(Cursor::new(body.clone()), None)
}

/// Decodes the changes in the `body` of one entry.
pub(super) fn read(body: &[u8]) -> Result<Vec<LoggedChange>, ArrowError> {
    let (mut changes, mut body) = (Vec::new(), Bytes::copy_from_slice(body));
    while !body.is_empty() {
        let mut reader = stream(&body)?;
        for batch in &mut reader {
            changes.push(from_batch(&batch?).ok_or_else(unknown)?);
        }
        body.advance(reader.get_ref().position().try_into().map_err(|_| unknown())?);
    }
    Ok(changes)
}

fn from_batch(batch: &RecordBatch) -> Option<LoggedChange> {
    let numbers: Arc<[u64]> =
        batch.columns().first()?.as_primitive_opt::<UInt64Type>()?.values()[..].into();
    let mut set: Vec<Assignment> = Vec::new();
    for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()).skip(1) {
        let content = match field.metadata().get("content")?.as_str() {
            "same" => Content::Same(
                field.metadata().get("value").cloned().map_or(Value::Null, Value::Text),
            ),
            "each" => Content::Each(Arc::clone(array), None),
            "strays" => match set.pop()?.content {
                Content::Each(values, _) => Content::Each(values, Some(Arc::clone(array))),
                _ => return None,
            },
            _ => return None,
        };
        set.push(Assignment::new(field.name(), content));
    }
    let name = batch.schema_ref().metadata().get("change")?;
    let (action, _) = ACTIONS.into_iter().find(|(_, known)| known == name)?;
    Some(LoggedChange { numbers, action, set })
}
