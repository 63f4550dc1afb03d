//! Keeps other Quadrille processes from writing a file.

use std::fs::{File, TryLockError};
use std::path::Path;

use super::Fault;

/// A lock on a file, which ends when this is dropped or its process does.
pub(super) struct Hold {
    _file: File,
}

impl Hold {
    /// Holds the file at `path`. Where there is none, or its file system has no locks, nothing is held.
    pub(super) fn take(path: &Path) -> Result<Option<Self>, Fault> {
        let Some(file) = path.is_file().then(|| File::open(path).ok()).flatten() else {
            return Ok(None);
        };
        // Only an exclusive lock shows that there is no other, but on Windows it keeps out readers.
        let locked = file.try_lock().and_then(|()| {
            if cfg!(windows) {
                file.unlock().map_err(TryLockError::Error).and_then(|()| file.try_lock_shared())
            } else {
                Ok(())
            }
        });
        match locked {
            Ok(()) => Ok(Some(Self { _file: file })),
            Err(TryLockError::WouldBlock) => Err(Fault::new(crate::replace::HELD)),
            Err(TryLockError::Error(_)) => Ok(None),
        }
    }
}
