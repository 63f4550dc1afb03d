//! Reads several files as one table. Their columns are matched by name.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use arrow_array::{ArrayRef, new_null_array};
use arrow_schema::{DataType, Field, Schema};
use quadrille_core::{Chunk, Progress, Reading, Table};

use super::partitions;
use crate::bytes::{FileError, Input};
use crate::format::read::{Content, Opened};
use crate::format::text::{self, Joined, Pieces, Strategy};
use crate::format::{Columns, Options};

/// The path, schema and columns of one Parquet or Arrow file among a table's parts.
type Typed<'a> = (&'a Path, Schema, Columns);

/// The opened files of a folder or glob, which are either all text or all Parquet and Arrow.
pub(super) enum Parts<'a> {
    Text(Joined),
    Typed(Vec<Typed<'a>>),
}

/// Opens `paths`, which are the files of the folder or glob `source`. Fails if only some of them
/// are text.
pub(super) fn open<'a>(
    source: &Path,
    paths: &'a [PathBuf],
    options: &Options,
    progress: &Progress,
) -> Result<(Parts<'a>, Reading), FileError> {
    let (mut reading, mut texts, mut typed) = (Reading::default(), Vec::new(), Vec::new());
    reading.notes = super::parts::notes(paths);
    for path in paths {
        let open = || {
            let input = Input::open(path)?;
            let is_small = input.size() < 1 << 22;
            let input =
                if is_small { Input::Closed(path.as_path().into(), input.size()) } else { input };
            Opened::new(path, input, options, Strategy::Careful, progress)
        };
        let mut opened = open().map_err(|error| error.in_part(path))?;
        let name = path.file_name().unwrap_or_default().display();
        reading.notes.extend(opened.reading.notes.iter().map(|note| format!("in {name}, {note}")));
        opened.reading.guesses.drain(..).for_each(|(option, value)| reading.add(&option, value));
        reading.format = format!("{} in {} parts", opened.reading.format, paths.len());
        match opened.content {
            Content::Typed(schema, columns) => typed.push((path.as_path(), schema, columns)),
            Content::Csv(csv) => texts.push((path.clone(), Box::new(csv) as Box<dyn Pieces>)),
            Content::Json(json) => texts.push((path.clone(), Box::new(json))),
        }
    }
    match (texts.first(), typed.first()) {
        (Some((text, _)), Some((other, ..))) => Err(FileError::new(format!(
            "{} is text, but {} is not. Pick one kind with a glob",
            text.display(),
            other.display()
        ))),
        (Some(_), None) => {
            let names =
                texts.iter().map(|(path, pieces)| (path.as_path(), pieces.names().to_vec()));
            let names = union(&names.collect::<Vec<_>>(), &mut reading.notes)?;
            for (key, _) in
                partitions::columns(source, paths).iter().filter(|(key, _)| !names.contains(key))
            {
                reading.notes.push(format!("the partition key {key:?} is left out of the table: partitions are read only for Parquet and Arrow"));
            }
            Ok((Parts::Text(Joined::new(texts, names)), reading))
        }
        _ => Ok((Parts::Typed(typed), reading)),
    }
}

/// Loads `paths`, which are the files of the folder or glob `source`, as one table.
pub(super) fn load(
    source: &Path,
    paths: &[PathBuf],
    options: &Options,
    progress: &Progress,
) -> Result<(Table, Reading), FileError> {
    let (parts, mut reading) = open(source, paths, options, progress)?;
    let table = match parts {
        Parts::Text(joined) => text::load(&joined, options, &mut reading, progress)?.0,
        Parts::Typed(parts) => {
            let schemas: Vec<_> = parts.iter().map(|(path, schema, _)| (*path, schema)).collect();
            let keys = partitions::columns(source, paths);
            join(&fields(&schemas, &keys, &mut reading.notes)?, parts, &keys)?
        }
    };
    Ok((table, reading))
}

/// Returns every column name that any of the `parts` has, and adds a note for each that some part
/// lacks. Fails unless each part shares most of its names with the first.
fn union(
    parts: &[(&Path, Vec<String>)],
    notes: &mut Vec<String>,
) -> Result<Vec<String>, FileError> {
    let sets: Vec<HashSet<&String>> =
        parts.iter().map(|(_, names)| names.iter().collect()).collect();
    let (mut all, mut seen) = (Vec::<String>::new(), HashSet::new());
    for (path, names) in parts {
        let (first, wanted) = (parts[0].0, &sets[0]);
        let shared = names.iter().filter(|name| wanted.contains(name)).count();
        if 2 * shared <= names.len().min(wanted.len()) {
            return Err(FileError::new(format!(
                "{} and {} have other columns, so they are not parts of one table. Name the files one by one, or give a glob that matches only the parts",
                first.display(),
                path.display()
            )));
        }
        all.extend(names.iter().filter(|&name| seen.insert(name)).cloned());
    }
    for name in &all {
        if let Some(((path, _), _)) =
            parts.iter().zip(&sets).find(|(_, names)| !names.contains(name))
        {
            notes.push(format!(
                "column {name:?} is not in every part, and is missing in the rows of the parts that lack it, such as {}",
                path.display()
            ));
        }
    }
    Ok(all)
}

/// Maps the name of each column of `schema` to its position. Columns of the null type are left out.
pub(super) fn places(schema: &Schema) -> HashMap<String, usize> {
    let typed = schema.fields().iter().zip(0..).filter(|(field, _)| !field.data_type().is_null());
    typed.map(|(field, place)| (field.name().clone(), place)).collect()
}

/// Returns the columns of all the `parts`, followed by the partition `keys` that no part has as a
/// column. Fails if two parts disagree on a column's type.
pub(super) fn fields(
    parts: &[(&Path, &Schema)],
    keys: &[(String, ArrayRef)],
    notes: &mut Vec<String>,
) -> Result<Vec<Field>, FileError> {
    let names =
        |schema: &Schema| schema.fields().iter().map(|field| field.name().clone()).collect();
    let names = parts.iter().map(|(path, schema)| (*path, names(schema)));
    let names = union(&names.collect::<Vec<_>>(), notes)?;
    let places: Vec<_> = parts.iter().map(|(_, schema)| places(schema)).collect();
    let field = |name: &String| {
        let mut typed = parts.iter().zip(&places).filter_map(|((path, schema), places)| {
            Some((path, schema.field(*places.get(name)?).data_type()))
        });
        let Some((first, data_type)) = typed.next() else {
            return Ok(Field::new(name, DataType::Null, true));
        };
        let is_text = |data_type: &DataType| {
            matches!(data_type, DataType::Dictionary(_, values) if values.is_string())
                || data_type.is_string()
        };
        match typed
            .find(|(_, other)| *other != data_type && !(is_text(other) && is_text(data_type)))
        {
            Some((path, other)) => Err(FileError::new(format!(
                "column {name:?} is {data_type} in {}, but {other} in {}",
                first.display(),
                path.display()
            ))),
            None => Ok(Field::new(name, data_type.clone(), true)),
        }
    };
    let keys = keys.iter().filter(|(key, _)| !names.contains(key));
    let keys = keys.map(|(key, values)| Ok(Field::new(key, values.data_type().clone(), true)));
    names.iter().map(field).chain(keys).collect()
}

/// Returns the value of `field` for all the rows of a `part` that lacks that column: its
/// partition's value, or else null.
pub(super) fn constant(
    field: &Field,
    keys: &[(String, ArrayRef)],
    part: usize,
) -> Result<ArrayRef, FileError> {
    Ok(match keys.iter().find(|(key, _)| key == field.name()) {
        Some((_, values)) => arrow_cast::cast(&values.slice(part, 1), field.data_type())?,
        None => new_null_array(field.data_type(), 1),
    })
}

/// Concatenates `parts` into one table with the columns `fields`.
fn join(
    fields: &[Field],
    parts: Vec<Typed<'_>>,
    keys: &[(String, ArrayRef)],
) -> Result<Table, FileError> {
    let mut joined: Columns = fields.iter().map(|_| Vec::new()).collect();
    for (part, (_, schema, mut columns)) in parts.into_iter().enumerate() {
        let cuts: Vec<usize> = columns.iter().take(1).flatten().map(Chunk::rows).collect();
        let places = places(&schema);
        for (field, chunks) in fields.iter().zip(&mut joined) {
            if let Some(&place) = places.get(field.name()) {
                chunks.append(&mut columns[place]);
                continue;
            }
            let value = constant(field, keys, part)?;
            for &rows in &cuts {
                chunks.extend(Chunk::encode_all(&[partitions::repeated(&value, rows)?])?);
            }
        }
    }
    Ok(Table::from_chunks(&Schema::new(fields.to_vec()), joined)?)
}
