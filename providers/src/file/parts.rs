//! Finds the files of a folder or a glob.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::journal::Journal;
use super::{lakehouse, partitions};
use crate::bytes::{Allowance, Compression, FileError, Input, side_folder};
use crate::format::kept_reading::KeptReading;
use crate::format::{Format, parquet};

/// Returns whether `path` is a glob: it has wildcards, and no file has that literal name.
pub(super) fn is_pattern(path: &Path) -> bool {
    !path.exists() && path.to_string_lossy().contains(['*', '?', '['])
}

/// Lists the table files in `folder` and in its `key=value` subfolders. `top` is the folder that
/// the user named. Fails on any other subfolder.
fn in_folder(top: &Path, folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let mut paths = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if path.is_dir() && !name.starts_with('.') && partitions::pair(&path).is_some() {
            lakehouse::refuse([path.as_path()])?;
            paths.extend(in_folder(top, &path)?);
        } else if name.starts_with(['.', '_']) {
            // Spark and Hadoop leave their own files under such names.
        } else if path.is_dir() {
            return Err(FileError::new(format!(
                "it holds another folder, {}. To say which files are meant, give a glob such as '{}'",
                path.display(),
                top.join("**").join("*.parquet").display()
            )));
        } else if Format::named(&path).is_some() {
            paths.push(path);
        }
    }
    Ok(paths)
}

/// Lists the files of the folder or glob `path`, or returns `None` if it is a single file. Numbers
/// in names sort by value, so `part-2` comes before `part-10`.
pub(super) fn list(path: &Path) -> Result<Option<Vec<PathBuf>>, FileError> {
    let mut paths: Vec<PathBuf> = if path.is_dir() {
        lakehouse::refuse([path])?;
        in_folder(path, path)?
    } else if is_pattern(path) {
        let found = glob::glob(&path.to_string_lossy()).map_err(|error| {
            FileError::new(format!("no such file, and not a glob ({})", error.msg))
        })?;
        let found = found
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| FileError::new(error.to_string()))?;
        let files: Vec<PathBuf> = found.into_iter().filter(|path| path.is_file()).collect();
        lakehouse::refuse(files.iter().filter_map(|file| file.parent()))?;
        files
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
        (true, true) => Err(FileError::new(
            "this folder has no file with the extension of a table, such as .csv or .parquet",
        )),
        (true, false) => Err(FileError::new("no such file, and no file matches it as a glob")),
        _ => Ok(Some(paths)),
    }
}

/// Returns a note for each of `paths` that has a journal or a kept reading. Neither is applied when
/// a file is read as one part of a table.
pub(super) fn notes(paths: &[PathBuf]) -> Vec<String> {
    let mut notes = Vec::new();
    for path in paths.iter().filter(|path| side_folder::of(path).is_dir()) {
        let name = path.display();
        notes.extend(Journal::has_shared(path).then(|| format!(
            "{name} has writes from a server that are not saved yet, and they are left out here. To save them, stop that server, or serve the file with --write and stop it"
        )));
        notes.extend(KeptReading::exists(path).then(|| format!(
            "{name} has a kept reading, which does not apply among other parts, so its edited cells may be read differently here. Open it by itself, or give --type and --encoding"
        )));
    }
    notes
}

/// Returns the files in `folder` if they are separate tables, and `None` if they are parts of one.
/// They are separate if their names differ in more than digits, and some file shares at most half
/// of its column names with the first.
pub(super) fn unlike(folder: &Path) -> Result<Option<Vec<PathBuf>>, FileError> {
    /// The most files whose column names are compared.
    const FILES: usize = 16;
    let names = |path: &PathBuf| -> Result<HashSet<String>, FileError> {
        let (input, _) = Compression::decompress(Input::open(path)?, &Allowance::default())?;
        if Format::named(path) == Some(Format::Parquet) {
            return Ok(parquet::footer(&input)?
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
    let is_partitioned = paths.iter().any(|path| path.parent() != Some(folder));
    if is_partitioned || paths.iter().all(|path| stem(path) == stem(&paths[0])) {
        return Ok(None);
    }
    let heads = paths.iter().take(FILES).map(names).collect::<Result<Vec<_>, _>>()?;
    let differ = |a: &HashSet<String>, b: &HashSet<String>| {
        2 * a.intersection(b).count() <= a.len().max(b.len())
    };
    Ok(heads.iter().skip(1).any(|head| differ(head, &heads[0])).then_some(paths))
}
