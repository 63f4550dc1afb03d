//! The error of reading or saving a file.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use arrow_schema::ArrowError;
use parquet::errors::ParquetError;
use quadrille_core::Error;

/// What went wrong with a file. The code that meets the problem seldom knows the file's path, so
/// [`FileError::in_file`] adds the path later.
#[derive(Debug)]
pub(crate) struct FileError {
    /// The file that has the problem, if the table is made of several.
    part: Option<PathBuf>,
    line: Option<u64>,
    message: String,
    /// The error of the system or of a decoder that led to this one.
    cause: Option<Box<dyn std::error::Error + Send + Sync>>,
    /// Whether the error may come from a shortcut of an optimistic read, so that a careful read is
    /// worth trying.
    pub(crate) is_retryable: bool,
}

impl FileError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { part: None, line: None, message: message.into(), cause: None, is_retryable: false }
    }

    /// Creates an error that has the text of `cause`, and keeps `cause` as its source.
    fn from_cause(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        let message = cause.to_string();
        Self { cause: Some(cause), ..Self::new(message) }
    }

    pub(crate) fn on_line(line: u64, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(message) }
    }

    /// Creates the error for a save of a file that another program has changed.
    pub(crate) fn changed() -> Self {
        Self::new(
            "it has changed on disk since it was opened. Save under another name, with --output or Save as",
        )
    }

    /// Wraps an `error` from writing a temporary file, and says how to choose another folder.
    pub(crate) fn in_temporary(error: impl Into<Self>) -> Self {
        let (folder, error) = (std::env::temp_dir(), error.into());
        let message = format!(
            "it cannot be copied to {}: {error}. TMPDIR can name another folder",
            folder.display()
        );
        Self { cause: error.cause, ..Self::new(message) }
    }

    /// Adds `lines` to the line number, for an error in text that starts partway through its file.
    pub(crate) fn after(self, lines: u64) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }

    /// Marks the error as one that a careful read may avoid.
    pub(crate) fn retryable(self) -> Self {
        Self { is_retryable: true, ..self }
    }

    /// Records that the error is in the file at `path`, which is one of a table's several files.
    pub(crate) fn in_part(self, path: &Path) -> Self {
        Self { part: Some(path.to_owned()), ..self }
    }

    /// Creates the error for a corrupt file of `format`, with the start of the decoder's `detail`.
    pub(crate) fn damaged(format: &str, detail: impl Display) -> Self {
        // Some decoders append a dump of their internal structures.
        let detail = detail.to_string();
        let detail: String =
            detail.split(['{', '\n']).next().unwrap_or_default().trim().chars().take(160).collect();
        Self::new(format!("the {format} file is damaged or cut short ({detail})"))
    }

    /// Converts to the public error, whose message starts with `path` and any line number.
    pub(crate) fn in_file(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        Error::Source(format!(
            "{}{line}: {}",
            self.part.as_deref().unwrap_or(path).display(),
            self.message
        ))
    }
}

impl Display for FileError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for FileError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&**self.cause.as_ref()?)
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        let message = match error.kind() {
            io::ErrorKind::NotFound => "no such file",
            io::ErrorKind::PermissionDenied => "you do not have permission to read this file",
            io::ErrorKind::IsADirectory => "this is a folder. Name a file in it",
            io::ErrorKind::StorageFull => "the disk is full",
            _ => return Self::from_cause(error),
        };
        Self { cause: Some(error.into()), ..Self::new(message) }
    }
}

impl From<Error> for FileError {
    fn from(error: Error) -> Self {
        Self::from_cause(error)
    }
}

impl From<ArrowError> for FileError {
    fn from(error: ArrowError) -> Self {
        if let ArrowError::IoError(_, error) = error {
            error.into()
        } else {
            Self::from_cause(error)
        }
    }
}

impl From<ParquetError> for FileError {
    fn from(error: ParquetError) -> Self {
        let ParquetError::External(inner) = error else { return Self::from_cause(error) };
        inner.downcast::<io::Error>().map_or_else(Self::from_cause, |error| (*error).into())
    }
}
