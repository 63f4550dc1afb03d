//! The hidden folder `.NAME.quadrille` beside a file, which holds its lock, its journal and its kept guesses.
//!
//! The folder exists only while it has something in it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::replace::resolve;

const EXTENSION: &str = "quadrille";

/// The side folder of the file at `path`, whether or not it exists.
pub(crate) fn of(path: &Path) -> PathBuf {
    let path = resolve(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!(".{name}.{EXTENSION}"))
}

/// Makes the entry for `path` in its folder survive a power cut.
pub(crate) fn sync_parent(path: &Path) -> io::Result<()> {
    let Some(parent) = path.parent().filter(|_| cfg!(unix)) else { return Ok(()) };
    match File::open(parent)?.sync_all() {
        // Some file systems cannot sync a folder.
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

/// Gives the file at `path` this `content`, whole or not at all, and syncs it and its folder.
///
/// Whoever may read the file `like` may read it. Without that, only its owner may, and the file
/// that is returned is locked.
pub(crate) fn write(path: &Path, content: &[u8], like: Option<&Path>) -> io::Result<File> {
    let folder = path.parent().unwrap_or(Path::new("."));
    if !folder.is_dir() {
        fs::create_dir_all(folder)?;
        sync_parent(folder)?;
    }
    let written = tempfile::Builder::new().tempfile_in(folder).and_then(|mut new| {
        if let Some(Ok(metadata)) = like.map(Path::metadata) {
            let _ = new.as_file().set_permissions(metadata.permissions());
        }
        // On Windows a lock would keep out those who read a side folder.
        if like.is_none() {
            let _ = new.as_file().try_lock();
        }
        new.write_all(content)?;
        new.as_file().sync_all()?;
        // The folder is opened first, so that a lack of descriptors fails before the rename.
        let synced = cfg!(unix).then(|| File::open(folder)).transpose()?;
        let file = new.persist(path)?;
        let _ = synced.map(|folder| folder.sync_all());
        Ok(file)
    });
    written.inspect_err(|_| remove_if_empty(folder))
}

/// Removes the file at `path`, and its folder if that is a side folder with nothing else in it.
pub(crate) fn remove(path: &Path) {
    let _ = fs::remove_file(path);
    path.parent().into_iter().for_each(remove_if_empty);
}

/// Removes what a [`write`] that was killed has left in `folder`. The caller must have the lock.
pub(crate) fn sweep(folder: &Path) {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(".tmp")) {
        remove(&entry.path());
    }
}

fn remove_if_empty(folder: &Path) {
    if folder.extension().is_some_and(|extension| extension == EXTENSION) {
        let _ = fs::remove_dir(folder);
    }
}
