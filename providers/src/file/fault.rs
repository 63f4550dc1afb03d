//! What is wrong with a file, before it is known by which name.

use std::fmt::Display;
use std::io;
use std::path::Path;

use quadrille_core::Error;

#[derive(Debug)]
pub(super) struct Fault {
    line: Option<u64>,
    cause: String,
}

impl Fault {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub(super) fn on_line(line: u64, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    pub(super) fn damaged(format: &str, detail: impl Display) -> Self {
        // A decoder may go on to print its own structures.
        let detail = detail.to_string();
        let detail: String =
            detail.split(['{', '\n']).next().unwrap_or_default().trim().chars().take(160).collect();
        Self::new(format!("the {format} file is damaged or cut short ({detail})"))
    }

    pub(super) fn in_file(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        Error::Source(format!("{}{line}: {}", path.display(), self.cause))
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
            _ => error.to_string(),
        })
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string())
    }
}
