//! Recognises SQLite files without releasing SQLite's locks on them.
//!
//! On Unix, closing any descriptor of a file releases all the locks that the process has on it.
//! Another program may then delete a write-ahead log that is in use. So a descriptor that turns out
//! to be a database's is kept open, and no other part of this crate opens such a file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::bytes::names;

/// One open descriptor for each database that has been seen. It is closed only after its file is
/// deleted.
static OPEN_DATABASES: Mutex<Vec<File>> = Mutex::new(Vec::new());

fn has_header(mut file: &File) -> bool {
    let mut head = [0; 16];
    io::Seek::rewind(&mut file).and_then(|()| file.read_exact(&mut head)).is_ok()
        && head == *b"SQLite format 3\0"
}

/// Returns whether `path` is a file that starts with SQLite's header.
pub(crate) fn is_database(path: &Path) -> bool {
    if !path.is_file() {
        return false;
    }
    let mut descriptors = OPEN_DATABASES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(file) = descriptors.iter().find(|file| names(path, file)) {
        return has_header(file);
    }
    let database = File::open(path).ok().filter(has_header);
    let is_one = database.is_some();
    #[cfg(unix)]
    if let Some(file) = database {
        use std::os::unix::fs::MetadataExt;
        descriptors.retain(|file| file.metadata().is_ok_and(|metadata| metadata.nlink() > 0));
        descriptors.push(file);
    }
    is_one
}

/// Opens `path` for reading, unless it is a SQLite database or the `-shm` file that holds the locks
/// of a database's write-ahead log.
pub(crate) fn open_other(path: &Path) -> io::Result<File> {
    let beside = path.to_str().and_then(|path| path.strip_suffix("-shm"));
    if is_database(path) || beside.is_some_and(|database| is_database(database.as_ref())) {
        return Err(io::Error::other(
            "this is a SQLite database, which can be opened only as a file of its own",
        ));
    }
    File::open(path)
}
