//! Reads a folder or a glob of files as one table. Their columns are matched by name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use arrow_array::new_null_array;
use arrow_schema::{DataType, Field, Schema};
use quadrille_core::{Chunk, Progress, Reading, Table};

use super::packing::Packing;
use super::read::{Content, Opened};
use super::text::{self, Care, Joined};
use super::{Columns, Fault, Input, Options};
use crate::Format;

pub(super) fn is_pattern(path: &Path) -> bool {
    !path.exists() && path.to_string_lossy().contains(['*', '?', '['])
}

/// The files that `path` stands for, unless it is one file. Numbers in their names count up.
pub(super) fn list(path: &Path) -> Result<Option<Vec<PathBuf>>, Fault> {
    let mut paths: Vec<PathBuf> = if path.is_dir() {
        let entries = path.read_dir()?.map(|entry| entry.map(|entry| entry.path()));
        let entries = entries.collect::<Result<Vec<_>, _>>()?.into_iter();
        // Spark and Hadoop leave their own files under such names.
        let entries = entries.filter(|path| {
            !path.file_name().unwrap_or_default().to_string_lossy().starts_with(['.', '_'])
        });
        let (folders, files): (Vec<PathBuf>, Vec<PathBuf>) =
            entries.partition(|path| path.is_dir());
        if let Some(folder) = folders.first() {
            let pattern = path.join("**").join("*.parquet");
            return Err(Fault::new(format!(
                "it holds another folder, {}. To say which files are meant, give a glob such as '{}'",
                folder.display(),
                pattern.display()
            )));
        }
        files.into_iter().filter(|path| Format::of(&Packing::named(path).1).is_some()).collect()
    } else if is_pattern(path) {
        let found = glob::glob(&path.to_string_lossy())
            .map_err(|error| Fault::new(format!("no such file, and not a glob ({})", error.msg)))?;
        let found =
            found.collect::<Result<Vec<_>, _>>().map_err(|error| Fault::new(error.to_string()))?;
        found.into_iter().filter(|path| path.is_file()).collect()
    } else {
        return Ok(None);
    };
    paths.sort_by_cached_key(|path| {
        let name = path.to_string_lossy().into_owned().into_bytes();
        let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec()))
            .collect::<Vec<_>>()
    });
    match (paths.is_empty(), path.is_dir()) {
        (true, true) => Err(Fault::new("this folder holds no file of a table")),
        (true, false) => Err(Fault::new("no such file, and none that matches")),
        _ => Ok(Some(paths)),
    }
}

/// The files in `folder`, if they are tables of their own: some two have little in common at their heads.
pub(super) fn unlike(folder: &Path) -> Result<Option<Vec<PathBuf>>, Fault> {
    /// How many files are looked at.
    const FILES: usize = 16;
    let names = |path: &PathBuf| -> Result<HashSet<String>, Fault> {
        let (input, _) = Packing::unpack(Input::open(path)?)?;
        if Format::of(&Packing::named(path).1) == Some(Format::Parquet) {
            return Ok(super::parquet::footer(&input)?
                .schema()
                .fields()
                .iter()
                .map(|field| field.name().clone())
                .collect());
        }
        let head = String::from_utf8_lossy(&input.read(0..4096)?).replace('\0', "");
        let lines = head.lines().filter(|line| line.contains(char::is_alphabetic)).take(1);
        let words = lines.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
        Ok(words.filter(|word| word.starts_with(char::is_alphabetic)).map(str::to_owned).collect())
    };
    let paths = list(folder)?.unwrap_or_default();
    let stem = |path: &PathBuf| {
        path.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .replace(|c: char| c.is_ascii_digit(), "")
    };
    if paths.iter().all(|path| stem(path) == stem(&paths[0])) {
        return Ok(None);
    }
    let heads = paths.iter().take(FILES).map(names).collect::<Result<Vec<_>, _>>()?;
    let differ = |a: &HashSet<String>, b: &HashSet<String>| {
        2 * a.intersection(b).count() <= a.len().max(b.len())
    };
    Ok(heads.iter().skip(1).any(|head| differ(head, &heads[0])).then_some(paths))
}

pub(super) fn load(
    paths: &[PathBuf],
    options: &Options,
    progress: &Progress,
) -> Result<(Table, Reading), Fault> {
    let (mut reading, mut texts, mut typed) = (Reading::default(), Vec::new(), Vec::new());
    for path in paths {
        let open = || {
            // Small files are not kept open, since there may be more than a process can have.
            let input = Input::open(path)?;
            let input = if input.size() < 1 << 22 {
                Input::Memory(input.read(0..input.size())?.into())
            } else {
                input
            };
            Opened::new(path, input, (options, Care::Careful), progress)
        };
        let mut opened = open().map_err(|fault| fault.in_part(path))?;
        let name = path.file_name().unwrap_or_default().display();
        reading.notes.extend(opened.reading.notes.iter().map(|note| format!("in {name}, {note}")));
        opened.reading.guesses.drain(..).for_each(|(option, value)| reading.add(&option, value));
        reading.format = opened.reading.format;
        match opened.content {
            Content::Typed(schema, columns) => typed.push((path.as_path(), schema, columns)),
            Content::Csv(csv) => texts.push((path.clone(), Box::new(csv) as Box<dyn text::Pieces>)),
            Content::Json(json) => texts.push((path.clone(), Box::new(json))),
        }
    }
    let names = texts.iter().map(|(path, pieces)| (path.as_path(), pieces.names().to_vec()));
    let fields = typed.iter().map(|(path, schema, _)| {
        (*path, schema.fields().iter().map(|field| field.name().clone()).collect())
    });
    let names = union(&names.chain(fields).collect::<Vec<_>>(), &mut reading.notes)?;
    let table = match (texts.first(), typed.first()) {
        (Some((text, _)), Some((other, ..))) => {
            return Err(Fault::new(format!(
                "{} is text, but {} is not. Pick one kind with a glob",
                text.display(),
                other.display()
            )));
        }
        (Some(_), None) => {
            text::load(&Joined::new(texts, names), options, &mut reading, progress)?.0
        }
        _ => join(&names, typed)?,
    };
    reading.format = format!("{} in {} parts", reading.format, paths.len());
    Ok((table, reading))
}

/// The names that any part has. Each part must have most of the first one's.
fn union(parts: &[(&Path, Vec<String>)], notes: &mut Vec<String>) -> Result<Vec<String>, Fault> {
    let mut all: Vec<String> = Vec::new();
    for (path, names) in parts {
        let (first, wanted) = &parts[0];
        let shared = names.iter().filter(|name| wanted.contains(name)).count();
        if 2 * shared <= names.len().min(wanted.len()) {
            return Err(Fault::new(format!(
                "{} and {} have other columns, so they are not parts of one table. Name the files one by one, or pick the parts with a glob",
                first.display(),
                path.display()
            )));
        }
        let new: Vec<String> = names.iter().filter(|name| !all.contains(name)).cloned().collect();
        all.extend(new);
    }
    for name in &all {
        if let Some((path, _)) = parts.iter().find(|(_, names)| !names.contains(name)) {
            notes.push(format!(
                "column {name:?} is not in every part, and is missing in the rows of such as {}",
                path.display()
            ));
        }
    }
    Ok(all)
}

fn join(names: &[String], parts: Vec<(&Path, Schema, Columns)>) -> Result<Table, Fault> {
    let field = |name: &String| {
        let mut found = parts.iter().filter_map(|(path, schema, _)| {
            Some((path, schema.field_with_name(name).ok()?.data_type()))
        });
        let mut typed = found.by_ref().filter(|(_, data_type)| **data_type != DataType::Null);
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
            Some((path, other)) => Err(Fault::new(format!(
                "column {name:?} is {data_type} in {}, but {other} in {}",
                first.display(),
                path.display()
            ))),
            None => Ok(Field::new(name, data_type.clone(), true)),
        }
    };
    let fields = names.iter().map(field).collect::<Result<Vec<_>, _>>()?;
    let mut joined: Columns = names.iter().map(|_| Vec::new()).collect();
    for (_, schema, mut columns) in parts {
        let cuts: Vec<usize> = columns.iter().take(1).flatten().map(Chunk::rows).collect();
        for (field, chunks) in fields.iter().zip(&mut joined) {
            match schema
                .column_with_name(field.name())
                .filter(|(_, own)| *own.data_type() != DataType::Null)
            {
                Some((place, _)) => chunks.append(&mut columns[place]),
                None => {
                    for &rows in &cuts {
                        chunks
                            .extend(Chunk::encode_all(&[new_null_array(field.data_type(), rows)])?);
                    }
                }
            }
        }
    }
    Ok(Table::from_chunks(&Schema::new(fields), joined)?)
}
