//! Recognises the folders of Delta Lake, Iceberg and Hudi tables.
//!
//! Such a folder keeps the files of its earlier versions too, and only its log says which are
//! current. Read as plain parts, it would give rows that were deleted or replaced.

use std::collections::BTreeSet;
use std::path::Path;

use crate::bytes::FileError;

/// Returns the name of the table format whose transaction log is in `folder`, if there is one.
fn logged_in(folder: &Path) -> Option<&'static str> {
    let is_iceberg = || {
        let mut entries = folder.join("metadata").read_dir().into_iter().flatten().flatten();
        entries.any(|entry| entry.file_name().to_string_lossy().contains(".metadata.json"))
    };
    if folder.join("_delta_log").is_dir() {
        Some("Delta Lake")
    } else if folder.join(".hoodie").is_dir() {
        Some("Hudi")
    } else {
        is_iceberg().then_some("Iceberg")
    }
}

/// Fails if any of `folders` is a Delta Lake, Iceberg or Hudi table, or is inside one.
pub(super) fn refuse<'a>(folders: impl IntoIterator<Item = &'a Path>) -> Result<(), FileError> {
    let mut seen = BTreeSet::new();
    for folder in folders.into_iter().collect::<BTreeSet<_>>() {
        let folder = Path::new(".").join(folder).canonicalize()?;
        for root in folder.ancestors().take_while(|&root| seen.insert(root.to_owned())) {
            if let Some(format) = logged_in(root) {
                return Err(FileError::new(format!(
                    "{} is a table of {format}, which Quadrille does not read. Its files include rows that were deleted or replaced. Export it to Parquet with a reader of {format}, or name one file",
                    root.display()
                )));
            }
        }
    }
    Ok(())
}
