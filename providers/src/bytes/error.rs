//! What is wrong with a file, before it is known by which name.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use arrow_schema::ArrowError;
use parquet::errors::ParquetError;
use quadrille_core::Error;

#[derive(Debug)]
pub(crate) struct Fault {
    /// Which of a folder's files it is in.
    part: Option<PathBuf>,
    line: Option<u64>,
    cause: String,
    /// Whether it may come only of a hasty reading.
    pub(crate) is_of_haste: bool,
}

impl Fault {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { part: None, line: None, cause: cause.into(), is_of_haste: false }
    }

    pub(crate) fn on_line(line: u64, cause: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }

    pub(crate) fn changed() -> Self {
        Self::new(
            "it has changed on disk since it was opened. Save under another name, with --output or Save as",
        )
    }

    pub(crate) fn in_temporary(error: impl Into<Self>) -> Self {
        let (folder, error) = (std::env::temp_dir(), error.into());
        Self::new(format!(
            "it cannot be copied to {}: {error}. TMPDIR can name another folder",
            folder.display()
        ))
    }

    /// The same, for text that stands after so many `lines` of its file.
    pub(crate) fn after(self, lines: u64) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }

    pub(crate) fn of_haste(self) -> Self {
        Self { is_of_haste: true, ..self }
    }

    pub(crate) fn in_part(self, path: &Path) -> Self {
        Self { part: Some(path.to_owned()), ..self }
    }

    pub(crate) fn damaged(format: &str, detail: impl Display) -> Self {
        // A decoder may go on to print its own structures.
        let detail = detail.to_string();
        let detail: String =
            detail.split(['{', '\n']).next().unwrap_or_default().trim().chars().take(160).collect();
        Self::new(format!("the {format} file is damaged or cut short ({detail})"))
    }

    pub(crate) fn in_file(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        Error::Source(format!(
            "{}{line}: {}",
            self.part.as_deref().unwrap_or(path).display(),
            self.cause
        ))
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.cause)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::new(match error.kind() {
            io::ErrorKind::NotFound => "no such file".into(),
            io::ErrorKind::PermissionDenied => {
                "you do not have permission to read this file".into()
            }
            io::ErrorKind::IsADirectory => "this is a folder. Name a file in it".into(),
            io::ErrorKind::StorageFull => "the disk is full".into(),
            _ => error.to_string(),
        })
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<ArrowError> for Fault {
    fn from(error: ArrowError) -> Self {
        if let ArrowError::IoError(_, error) = error {
            error.into()
        } else {
            Self::new(error.to_string())
        }
    }
}

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        let ParquetError::External(inner) = error else { return Self::new(error.to_string()) };
        inner
            .downcast::<io::Error>()
            .map_or_else(|other| Self::new(other.to_string()), |error| (*error).into())
    }
}
