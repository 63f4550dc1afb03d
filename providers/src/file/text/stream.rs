//! Makes typed columns of text that need not fit in memory, by reading it twice.

use arrow_schema::{Field, Schema};
use quadrille_core::{Progress, Reading};

use super::columns::{Pieces, Strays, decide, each, surveyed};
use super::plain;
use super::survey::Survey;
use crate::file::{Fault, Options};
use crate::loose::Fetched;

/// Gives `keep` the number and the columns of each piece, in any order, with the types that
/// [`load`](super::load) would give them.
pub(in crate::file) fn stream(
    pieces: &dyn Pieces,
    options: &Options,
    reading: &mut Reading,
    progress: &Progress,
    keep: impl Fn(usize, &[Fetched]) -> Result<(), Fault> + Sync,
) -> Result<Schema, Fault> {
    let names = pieces.names();
    let (wanted, all) = (options.types_of(names)?, (0..names.len()).collect::<Vec<_>>());
    progress.begin(2 * pieces.count() as u64);
    let mut surveys = vec![Vec::new(); pieces.count()];
    each(&mut surveys, |piece, surveys| {
        progress.advance(1);
        pieces.read(piece, &all, &mut |column, cells| {
            let plain = plain::read(cells).map(|(survey, ..)| survey);
            surveys.push(plain.unwrap_or_else(|| surveyed(cells, wanted[column])));
            Ok(())
        })
    })?;
    pieces.remark(&mut reading.notes)?;
    let mut whole = vec![Survey::default(); names.len()];
    for piece in surveys {
        whole.iter_mut().zip(&piece).for_each(|(survey, more)| survey.add(more));
    }
    let kinds = decide(pieces, &whole, (&wanted, options), reading);

    let mut strays: Vec<Vec<Option<Strays>>> = (0..pieces.count()).map(|_| Vec::new()).collect();
    each(&mut strays, |piece, strays| {
        let mut columns = Vec::new();
        pieces.read(piece, &all, &mut |column, cells| {
            columns.push(kinds[column].convert(cells)?);
            Ok(())
        })?;
        strays.extend(columns.iter().map(|(_, words)| words.as_ref().and_then(Strays::of)));
        progress.advance(1);
        keep(piece, &columns)
    })?;
    for (column, name) in names.iter().enumerate() {
        let found = strays.iter_mut().filter_map(|piece| piece[column].take());
        reading.notes.extend(found.reduce(Strays::and).map(|found| found.note(name)));
    }
    let fields =
        names.iter().zip(kinds).map(|(name, kind)| Field::new(name, kind.data_type(), true));
    Ok(Schema::new(fields.collect::<Vec<_>>()))
}
