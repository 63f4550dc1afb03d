//! A file's *side folder* is the hidden folder `.NAME.quadrille` beside it. It holds the file's
//! lock, its shared journal and its kept reading, and exists only while it has something in it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::replace::resolve;

const EXTENSION: &str = "quadrille";

/// Returns the path of the side folder of the file at `path`, whether or not the folder exists.
pub(crate) fn of(path: &Path) -> PathBuf {
    let path = resolve(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(format!(".{name}.{EXTENSION}"))
}

/// Syncs the folder that contains `path`, so that creating or removing `path` survives a power cut.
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

/// Atomically writes `content` to the file at `path`, and syncs the file and its folder.
///
/// The file gets the permissions of the file at `like`. Without `like`, only its owner may read it,
/// and the returned handle holds a lock on it.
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
        // Files in a side folder are not locked, because on Windows that would keep out readers.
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

/// Removes the temporary files that a killed [`write`] has left in `folder`. The caller must have
/// the lock on the folder's file.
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
