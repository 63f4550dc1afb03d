//! The files in the state folder, in which the window stores its settings between runs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The path of one small file in the state folder. Each write replaces the file atomically.
pub(super) struct StateFile(PathBuf);

impl StateFile {
    pub(super) fn preferences(folder: &Path) -> Self {
        Self(folder.join("window.json"))
    }

    pub(super) fn customisations(folder: &Path) -> Self {
        Self(folder.join("admin.json"))
    }

    /// Returns the file for the view settings of the source with `identity`. Its name is an FNV-1a
    /// hash, because the standard library's hash may change between releases of Rust.
    pub(super) fn view(folder: &Path, identity: &str) -> Self {
        let hash = identity.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        Self(folder.join("views").join(format!("{hash:016x}.json")))
    }

    /// Returns the file's text, or `None` if the file is missing or unreadable.
    pub(super) fn read(&self) -> Option<String> {
        std::fs::read(&self.0).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Replaces the file's contents with `text`, or removes the file if `text` is `None`. An error
    /// is a warning to show to the user.
    pub(super) fn write(&self, text: Option<&str>) -> Result<(), String> {
        let folder = self.0.parent().unwrap_or(&self.0);
        let write = |text: &str| {
            std::fs::create_dir_all(folder)?;
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            file.write_all(text.as_bytes())?;
            io::Result::Ok(file.persist(&self.0).map(drop)?)
        };
        let written = match text {
            Some(text) => write(text),
            None if self.0.exists() => std::fs::remove_file(&self.0),
            None => Ok(()),
        };
        written.map_err(|error| {
            format!("settings are not remembered: cannot write {} ({error})", self.0.display())
        })
    }
}
