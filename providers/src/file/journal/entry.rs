//! One write in a journal.
//!
//! An entry is the length of its body (8 bytes, little-endian), the body's CRC-32 (4 bytes), and
//! the body: for each change, an Arrow IPC stream of one batch. Its first column is the numbers
//! of the rows. The schema's metadata has `change`: `update`, `insert`, `delete` or `restore`.
//! Each further field is named after a column, and its metadata has `content`:
//!
//! | `content` | The field |
//! |---|---|
//! | `same` | Is null. Its metadata has the `value` for all the rows as text, unless that is null. |
//! | `each` | Has a value for each row. |
//! | `strays` | Has the text of the strays of the field before it. |

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{ArrayRef, NullArray, RecordBatch, UInt64Array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, Field, Schema};
use quadrille_core::edit::{Assignment, Change, Content, Rows};
use quadrille_query::Value;

fn unknown() -> ArrowError {
    ArrowError::ParseError("a change is of an unknown kind".into())
}

fn sum(body: &[u8]) -> [u8; 4] {
    let mut sum = flate2::Crc::new();
    sum.update(body);
    sum.sum().to_le_bytes()
}

pub(super) fn write(changes: &[Change]) -> Result<Vec<u8>, ArrowError> {
    let mut entry = vec![0; 12];
    for change in changes {
        let batch = as_batch(change)?;
        let mut writer = StreamWriter::try_new(&mut entry, batch.schema_ref())?;
        writer.write(&batch)?;
        writer.finish()?;
    }
    let (head, body) = entry.split_at_mut(12);
    head[..8].copy_from_slice(&(body.len() as u64).to_le_bytes());
    head[8..].copy_from_slice(&sum(body));
    Ok(entry)
}

fn as_batch(change: &Change) -> Result<RecordBatch, ArrowError> {
    let (name, numbers, set) = match change {
        Change::Update { rows: Rows::Numbers(numbers), set, .. } => {
            ("update", numbers.to_vec(), &set[..])
        }
        Change::Insert { rows, set } => ("insert", vec![0; *rows], &set[..]),
        Change::Delete(Rows::Numbers(numbers)) => ("delete", numbers.to_vec(), &[][..]),
        Change::Restore(numbers) => ("restore", numbers.to_vec(), &[][..]),
        _ => return Err(unknown()),
    };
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
    add("", Arc::new(UInt64Array::from(numbers)), "rows", None);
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

/// The changes of all the entries in `bytes`, but for a last one that a crash has cut short.
pub(super) fn read_all(mut bytes: &[u8]) -> Result<Vec<Change>, ArrowError> {
    let mut changes = Vec::new();
    while let Some((mut body, rest)) = first(bytes) {
        while !body.is_empty() {
            for batch in StreamReader::try_new(&mut body, None)? {
                changes.push(as_change(&batch?).ok_or_else(unknown)?);
            }
        }
        bytes = rest;
    }
    Ok(changes)
}

/// The body of the first entry, if it is whole, and what follows it.
fn first(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (expected, rest) = rest.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    (sum(body) == *expected).then_some((body, rest))
}

fn as_change(batch: &RecordBatch) -> Option<Change> {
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
    Some(match batch.schema_ref().metadata().get("change")?.as_str() {
        "update" => Change::update(Rows::Numbers(numbers), set),
        "insert" => Change::Insert { rows: numbers.len(), set },
        "delete" => Change::Delete(Rows::Numbers(numbers)),
        "restore" => Change::Restore(numbers),
        _ => return None,
    })
}
