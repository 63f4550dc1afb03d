//! Presents several text files as the pieces of one, so that each column's type is decided from all
//! of them.

use std::collections::HashMap;
use std::path::PathBuf;

use super::cell::Cell;
use super::columns::{Pieces, Visit};
use super::number::DecimalMark;
use crate::bytes::FileError;

/// Several text files read as one, with their columns matched by name.
pub(crate) struct Joined {
    files: Vec<(PathBuf, Box<dyn Pieces>)>,
    names: Vec<String>,
    /// For each piece, the index of its file and its number within that file.
    pieces: Vec<(usize, usize)>,
}

impl Joined {
    /// Joins `files`. `names` must list every column that any of them has.
    pub(crate) fn new(files: Vec<(PathBuf, Box<dyn Pieces>)>, names: Vec<String>) -> Self {
        let pieces = files
            .iter()
            .enumerate()
            .flat_map(|(file, (_, pieces))| (0..pieces.count()).map(move |piece| (file, piece)));
        Self { pieces: pieces.collect(), files, names }
    }
}

impl Pieces for Joined {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn count(&self) -> usize {
        self.pieces.len()
    }

    fn mark(&self) -> Option<DecimalMark> {
        self.files.iter().find_map(|(_, pieces)| pieces.mark())
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        visit: &mut Visit<'_>,
    ) -> Result<(), FileError> {
        let (file, piece) = self.pieces[piece];
        let (path, pieces) = &self.files[file];
        let places: HashMap<&String, usize> = pieces.names().iter().zip(0..).collect();
        let place = |&column: &usize| places.get(&self.names[column]).copied();
        // For a column that the file lacks, its first column is read instead, to get the number of
        // rows.
        let file_columns: Vec<usize> =
            columns.iter().map(|column| place(column).unwrap_or(0)).collect();
        let mut wanted = columns.iter();
        let read = pieces.read(piece, &file_columns, &mut |_, cells| match wanted.next() {
            Some(column) if place(column).is_none() => {
                visit(*column, &vec![Cell::MISSING; cells.len()])
            }
            Some(column) => visit(*column, cells),
            None => Ok(()),
        });
        read.map_err(|error| error.in_part(path))
    }

    fn add_notes(&self, notes: &mut Vec<String>) -> Result<(), FileError> {
        for (path, pieces) in &self.files {
            let mut file_notes = Vec::new();
            pieces.add_notes(&mut file_notes)?;
            notes.extend(file_notes.iter().map(|note| format!("in {}, {note}", path.display())));
        }
        Ok(())
    }
}
