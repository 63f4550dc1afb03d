//! Replaces a file atomically: its path always holds all of the old content or all of the new.
//!
//! The new content is written to a temporary file in the same folder, synced, and renamed over the
//! old file.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::lock::{LOCKED, NameLock};

/// The pending new content of a file. Dropping it without a commit leaves the file as it was.
pub(crate) struct Replacement {
    path: PathBuf,
    /// The file that is being replaced. It is locked, so that no other Quadrille save comes between
    /// the last check and the rename.
    old: Option<File>,
    new: NamedTempFile,
    /// Whether the old file has an owner that the new file could not be given.
    has_other_owner: bool,
    name: Option<NameLock>,
}

/// Returns the absolute path that `path` leads to through any symbolic links, whether or not a file
/// exists there.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| Some(folder(path).join(path.read_link().ok()?));
    let last =
        std::iter::successors(Some(path.to_owned()), next).take(40).last().unwrap_or_default();
    let in_folder = || Some(folder(&last).canonicalize().ok()?.join(last.file_name()?));
    in_folder().unwrap_or(last)
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Returns the prefix of the names of the temporary files for replacing `path`.
fn prefix(path: &Path) -> String {
    format!(".{:.40}.quadrille-", path.file_name().unwrap_or_default().to_string_lossy())
}

/// Removes the temporary files that killed saves of `path` have left. A save that is still running
/// holds a lock on its file, which is skipped.
fn sweep(path: &Path) {
    let (prefix, entries) = (prefix(path), folder(path).read_dir());
    for entry in entries.into_iter().flatten().flatten() {
        let is_ours = entry
            .file_name()
            .to_string_lossy()
            .strip_prefix(&prefix)
            .is_some_and(|rest| rest.len() == 6);
        if is_ours && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Opens and locks the file to be replaced, if there is one. Fails if it is read-only, locked, or
/// not a regular file.
fn open_old(path: &Path) -> io::Result<Option<File>> {
    match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Ok(metadata) if !metadata.is_file() => {
            return Err(io::Error::other("it is not a plain file"));
        }
        Ok(metadata) if metadata.permissions().readonly() => {
            return Err(io::Error::other("the file is read-only"));
        }
        other => other?,
    };
    let file = OpenOptions::new().write(true).open(path)?;
    // Windows would let no other handle read a locked file. A file system may have no locks.
    if cfg!(unix) && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return Err(io::Error::other(LOCKED));
    }
    Ok(Some(file))
}

impl Replacement {
    /// Starts to replace the file at `path`, unless another process is writing it.
    pub(crate) fn begin(path: &Path) -> io::Result<Self> {
        Ok(Self { name: NameLock::take_existing(path)?, ..Self::begin_locked(path)? })
    }

    /// Starts to replace the file at `path`. The caller must already have the lock on its name.
    pub(crate) fn begin_locked(path: &Path) -> io::Result<Self> {
        let path = resolve(path);
        if !folder(&path).is_dir() {
            return Err(io::Error::other("its folder does not exist"));
        }
        sweep(&path);
        let old = open_old(&path)?;
        let create = |path: &Path| {
            let mut options = OpenOptions::new();
            // Nobody else may open the new file before it has the old file's permissions.
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(
                &mut options,
                if old.is_some() { 0o600 } else { 0o666 },
            );
            options.read(true).write(true).create_new(true).open(path)
        };
        let new = Builder::new().prefix(&prefix(&path)).make_in(folder(&path), create);
        let new = new.map_err(|error| {
            io::Error::other(format!("no file can be made in its folder ({})", error.kind()))
        })?;
        if cfg!(unix) {
            let _ = new.as_file().try_lock();
        }
        let has_other_owner =
            old.as_ref().map_or(Ok(false), |old| copy_access(old, new.as_file()))?;
        Ok(Self { path, old, new, has_other_owner, name: None })
    }

    /// Returns a handle from which the new content can be read.
    pub(crate) fn content(&self) -> io::Result<File> {
        self.new.as_file().try_clone()
    }

    /// Calls `write` to produce the new content, and syncs that content to the disk.
    pub(crate) fn fill<T, E: From<io::Error>>(
        &self,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut out = BufWriter::with_capacity(1 << 20, self.new.as_file());
        let written = write(&mut out)?;
        out.flush()?;
        self.new.as_file().sync_all()?;
        Ok(written)
    }

    /// Renames the new content into place. Returns a note if hard links or the owner could not be
    /// kept.
    ///
    /// A rename separates the file from its other hard links, and may change its owner. In those
    /// cases the old file is overwritten too, while the new one holds the name, and is then renamed
    /// back.
    pub(crate) fn commit(self) -> io::Result<Option<String>> {
        let Self { path, old, new, has_other_owner, name: _name } = self;
        let old = old.filter(|_| cfg!(unix));
        let shared = old.as_ref().filter(|old| has_other_owner || has_other_names(old));
        let aside = shared.map(|old| {
            (
                old,
                Builder::new()
                    .prefix(&prefix(&path))
                    .make_in(folder(&path), |aside| fs::hard_link(&path, aside)),
            )
        });
        let new = new.persist(&path)?;
        let sync = || File::open(folder(&path)).and_then(|folder| folder.sync_all());
        let _ = sync();
        let Some((old, aside)) = aside else { return Ok(None) };
        let restored = aside.and_then(|aside| {
            overwrite(old, &new)?;
            Ok(aside.persist(&path)?)
        });
        let _ = sync();
        Ok(restored.err().map(|error| {
            format!("it was saved, but has lost its other hard links or its former owner ({error})")
        }))
    }
}

/// Copies `new` over `old`. Any part that makes `old` longer is written first, so that a full disk
/// is found before existing content is lost.
fn overwrite(mut old: &File, mut new: &File) -> io::Result<()> {
    let (before, after) = (old.metadata()?.len(), new.metadata()?.len());
    let mut copy = |start: u64, length: u64| {
        old.seek(SeekFrom::Start(start))?;
        new.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.take(length), &mut old)?;
        old.sync_all()
    };
    let grown = copy(before, after.saturating_sub(before));
    let length = if grown.is_ok() { after } else { before };
    let copied = grown.and_then(|()| copy(0, before.min(after)));
    old.set_len(length).and(copied).and_then(|()| old.sync_all())
}

/// Gives `new` the owner, permissions and extended attributes of `old`. Returns true if the owner
/// could not be changed to match.
#[cfg(unix)]
fn copy_access(old: &File, new: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;
    let (was, is) = (old.metadata()?, new.metadata()?);
    let is_owned = (was.uid(), was.gid()) == (is.uid(), is.gid())
        || fchown(new, Some(was.uid()), Some(was.gid())).is_ok();
    // Extended attributes include access control lists. Errors are ignored, because only the system
    // may set some attributes.
    for name in old.list_xattr().into_iter().flatten() {
        if let Ok(Some(value)) = old.get_xattr(&name) {
            let _ = new.set_xattr(&name, &value);
        }
    }
    if new.metadata()?.permissions() != was.permissions() {
        new.set_permissions(was.permissions())?;
    }
    Ok(!is_owned)
}

#[cfg(not(unix))]
fn copy_access(old: &File, new: &File) -> io::Result<bool> {
    new.set_permissions(old.metadata()?.permissions()).map(|()| false)
}

/// Returns whether `file` has more than one hard link.
fn has_other_names(file: &File) -> bool {
    #[cfg(unix)]
    return file
        .metadata()
        .is_ok_and(|metadata| std::os::unix::fs::MetadataExt::nlink(&metadata) > 1);
    #[cfg(not(unix))]
    return false;
}
