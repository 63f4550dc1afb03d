//! Converts text that may not fit in memory into typed columns. One pass chooses the types, and a
//! second converts.

use std::collections::HashMap;

use arrow_schema::{Field, Schema};
use quadrille_core::{Progress, Reading};

use super::columns::{Pieces, Strays, decide, par_try_each, survey_piece};
use super::survey::Survey;
use crate::bytes::FileError;
use crate::dynamic_types::Fetched;
use crate::format::Options;

/// Calls `keep` with the number and the converted columns of each piece, in any order. The columns
/// get the types that [`load`](super::load) would give them.
pub(crate) fn stream(
    pieces: &dyn Pieces,
    options: &Options,
    reading: &mut Reading,
    progress: &Progress,
    keep: impl Fn(usize, &[Fetched]) -> Result<(), FileError> + Sync,
) -> Result<Schema, FileError> {
    let names = pieces.names();
    let (wanted, all) = (options.types_of(names)?, (0..names.len()).collect::<Vec<_>>());
    progress.begin(2 * pieces.count() as u64);
    // To bound memory, a few pieces are surveyed at a time, and added up in file order.
    let (mut whole, step) =
        (vec![Survey::default(); names.len()], 4 * rayon::current_num_threads());
    for first in (0..pieces.count()).step_by(step) {
        let mut surveys = vec![Vec::new(); step.min(pieces.count() - first)];
        par_try_each(&mut surveys, |piece, surveys| {
            progress.advance(1);
            survey_piece(pieces, first + piece, &all, &wanted).map(|found| *surveys = found)
        })?;
        for piece in surveys {
            whole.iter_mut().zip(&piece).for_each(|(survey, more)| survey.add(more));
        }
    }
    pieces.add_notes(&mut reading.notes)?;
    let kinds = decide(pieces, &whole, &wanted, options, reading);

    let mut strays: Vec<HashMap<usize, Strays>> =
        (0..pieces.count()).map(|_| HashMap::new()).collect();
    par_try_each(&mut strays, |piece, strays| {
        let (mut columns, mut bytes) = (Vec::new(), 0);
        pieces.read(piece, &all, &mut |column, cells| {
            let converted = kinds[column].convert(cells)?;
            bytes += converted.0.get_buffer_memory_size() as u64;
            columns.push(converted);
            options.allowance.check_room(bytes)?;
            Ok(())
        })?;
        let found =
            |(column, (_, words)): (usize, &Fetched)| Some((column, Strays::of(words.as_ref()?)?));
        strays.extend(columns.iter().enumerate().filter_map(found));
        progress.advance(1);
        keep(piece, &columns)
    })?;
    for (column, name) in names.iter().enumerate() {
        let found = strays.iter_mut().filter_map(|piece| piece.remove(&column));
        reading.notes.extend(found.reduce(Strays::and).map(|found| found.note(name)));
    }
    let fields =
        names.iter().zip(kinds).map(|(name, kind)| Field::new(name, kind.data_type(), true));
    Ok(Schema::new(fields.collect::<Vec<_>>()))
}
