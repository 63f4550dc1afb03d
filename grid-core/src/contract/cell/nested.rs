//! Formats lists, structs and maps as JSON, and binary values as text.

use std::fmt::Write;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_buffer::{ArrowNativeType, OffsetBuffer};
use arrow_cast::display::array_value_to_string;
use arrow_schema::DataType;

use super::{Cells, Writer, json_string, quote_from, quoted};
use crate::contract::error::Result;

type Inner = Box<dyn Fn(usize, &mut String) + Send + Sync>;

pub(super) fn writer(array: &ArrayRef) -> Result<Writer> {
    let array = array.clone();
    Ok(match container(&array)? {
        Some(write) => quoted(write),
        None => quoted(move |row, out| {
            out.push_str(&array_value_to_string(&array, row).unwrap_or_default());
        }),
    })
}

/// Returns a function that writes the cell of `array` at a row as JSON.
fn json(array: &ArrayRef) -> Result<Inner> {
    let Some(write) = container(array)? else {
        let cells = Cells::new(array)?;
        return Ok(Box::new(move |row, out| cells.write_json(row, out)));
    };
    let array = array.clone();
    Ok(Box::new(
        move |row, out| if array.is_null(row) { out.push_str("null") } else { write(row, out) },
    ))
}

/// Returns a function that writes the cells of a list, struct or map array as JSON, or `None` for
/// any other array.
fn container(array: &ArrayRef) -> Result<Option<Inner>> {
    Ok(Some(match array.data_type() {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _) => {
            let lists = arrow_cast::cast(array, &DataType::LargeList(item.clone()))?;
            let lists = lists.as_list::<i64>();
            let (offsets, item) = (lists.offsets().clone(), json(lists.values())?);
            Box::new(move |row, out| sequence(['[', ']'], span(&offsets, row), out, &item))
        }
        DataType::Struct(fields) => {
            let names: Vec<String> =
                fields.iter().map(|field| json_string(field.name()) + ":").collect();
            let members =
                array.as_struct().columns().iter().map(json).collect::<Result<Vec<_>>>()?;
            Box::new(move |row, out| {
                sequence(['{', '}'], 0..names.len(), out, |member, out| {
                    out.push_str(&names[member]);
                    members[member](row, out);
                });
            })
        }
        DataType::Map(..) => {
            let maps = array.as_map();
            let (offsets, keys, value) =
                (maps.offsets().clone(), Cells::new(maps.keys())?, json(maps.values())?);
            Box::new(move |row, out| {
                sequence(['{', '}'], span(&offsets, row), out, |entry, out| {
                    let start = out.len();
                    keys.write(entry, out);
                    quote_from(start, out);
                    out.push(':');
                    value(entry, out);
                });
            })
        }
        _ => return Ok(None),
    }))
}

fn span<O: ArrowNativeType>(offsets: &OffsetBuffer<O>, row: usize) -> Range<usize> {
    offsets[row].as_usize()..offsets[row + 1].as_usize()
}

fn sequence(
    [open, close]: [char; 2],
    items: Range<usize>,
    out: &mut String,
    write: impl Fn(usize, &mut String),
) {
    out.push(open);
    for item in items.clone() {
        if item > items.start {
            out.push(',');
        }
        write(item, out);
    }
    out.push(close);
}

/// Returns the writer for binary cells. Fixed 16-byte values are written as UUIDs, readable UTF-8
/// as itself, and anything else as `\x` and hexadecimal digits.
pub(super) fn binary(array: &ArrayRef) -> Result<Writer> {
    let is_uuid = array.data_type() == &DataType::FixedSizeBinary(16);
    let values = arrow_cast::cast(array, &DataType::LargeBinary)?.as_binary::<i64>().clone();
    Ok(quoted(move |row, out| {
        let bytes = values.value(row);
        let readable = |text: &&str| !text.starts_with("\\x") && !text.contains(char::is_control);
        if !is_uuid {
            match std::str::from_utf8(bytes).ok().filter(readable) {
                Some(text) => return out.push_str(text),
                None => out.push_str("\\x"),
            }
        }
        for (at, byte) in bytes.iter().enumerate() {
            let dash = if is_uuid && matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
            let _ = write!(out, "{dash}{byte:02x}");
        }
    }))
}
