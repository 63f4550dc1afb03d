//! Keeps other Quadrille processes from writing a file.
//!
//! The lock is on a file named `lock` in the file's side folder. So it holds for the file's name,
//! even when another program puts a new file under that name.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::side_folder;

/// The message for a file that another process has locked.
pub(crate) const LOCKED: &str = "another process is writing this file, such as quadrille serve --write. Stop it first, or make the change through it";

/// A lock on a file's path, which survives the file being replaced. It is released when it is
/// dropped or its process ends.
pub(crate) struct NameLock {
    path: PathBuf,
    _file: File,
}

/// Returns whether `path` still refers to the open `file`, which may have been deleted or replaced.
pub(crate) fn names(path: &Path, file: &File) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
        path.metadata()
            .is_ok_and(|named| file.metadata().ok().map(identity) == Some(identity(named)))
    }
    #[cfg(not(unix))]
    path.exists()
}

impl NameLock {
    /// Locks the name `path`, or fails if another process has. Returns `None` if the folder is
    /// read-only or its file system has no locks.
    pub(crate) fn take(path: &Path) -> io::Result<Option<Self>> {
        Self::open(&side_folder::of(path), true)
    }

    /// Locks the name `path` only if its lock file exists, as it does while any process has the
    /// lock.
    pub(crate) fn take_existing(path: &Path) -> io::Result<Option<Self>> {
        Self::open(&side_folder::of(path), false)
    }

    fn open(folder: &Path, creates: bool) -> io::Result<Option<Self>> {
        /// How often locking is tried. A process that releases the lock removes the lock file and
        /// its folder, which can defeat one attempt.
        const ATTEMPTS: usize = 16;
        let path = folder.join("lock");
        for _ in 0..ATTEMPTS {
            if creates {
                let _ = fs::create_dir(folder).and_then(|()| side_folder::sync_parent(folder));
                let _ = File::create_new(&path);
            }
            let Ok(file) = File::open(&path) else { continue };
            match file.try_lock() {
                Ok(()) if names(&path, &file) => return Ok(Some(Self { path, _file: file })),
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Err(io::Error::other(LOCKED)),
                Err(TryLockError::Error(_)) => break,
            }
        }
        Ok(None)
    }
}

impl Drop for NameLock {
    fn drop(&mut self) {
        side_folder::remove(&self.path);
    }
}

/// The two locks of a process that writes a file. One is on the file's name. The other is on the
/// file itself, and covers its other hard links and any save that is under way.
pub(crate) struct FileLock {
    _name: Option<NameLock>,
    file: Option<File>,
}

impl FileLock {
    /// Locks the file at `path`. If there is no such file, nothing is locked.
    pub(crate) fn take(path: &Path) -> io::Result<Self> {
        if !path.is_file() {
            return Ok(Self { _name: None, file: None });
        }
        Ok(Self { _name: NameLock::take(path)?, file: lock_file(path)? })
    }

    /// Runs `replace` with the file's own lock released, since a replacement takes that lock. Then
    /// locks the file that is at `path` afterwards.
    pub(crate) fn relock_after<T>(&mut self, path: &Path, replace: impl FnOnce() -> T) -> T {
        self.file = None;
        let outcome = replace();
        self.file = lock_file(path).unwrap_or_default();
        outcome
    }
}

/// Opens and locks the file at `path`. Returns `None` if it cannot be opened, or its file system
/// has no locks.
fn lock_file(path: &Path) -> io::Result<Option<File>> {
    let Ok(file) = super::sqlite_guard::open_other(path) else { return Ok(None) };
    // Only an exclusive lock proves that no other process has one. On Windows it also keeps out
    // readers, so there it is exchanged for a shared lock.
    let locked = file.try_lock().and_then(|()| {
        if cfg!(windows) {
            file.unlock().map_err(TryLockError::Error).and_then(|()| file.try_lock_shared())
        } else {
            Ok(())
        }
    });
    match locked {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Err(io::Error::other(LOCKED)),
        Err(TryLockError::Error(_)) => Ok(None),
    }
}
