//! Makes typed columns of the formats that hold only text.
//!
//! A file is cut into pieces, which are typed and encoded apart. A column's type is the one that
//! suits all of its pieces, so the few that guessed too narrow a type are read again.

pub(super) mod csv;
mod fields;
pub(super) mod json;
mod kind;
mod scalar;

use std::borrow::Cow;

use arrow_schema::{Field, Schema};
use quadrille_core::{Chunk, Progress, Table};
use rayon::prelude::*;

use self::kind::Kind;
use super::Fault;

/// One value as a file wrote it, without its quotes.
#[derive(Clone)]
struct Cell<'a> {
    text: Cow<'a, str>,
    form: Form,
}

/// What the way that a cell was written says of its type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Missing,
    /// It is missing unless the column is text, as `"NA"` in quotes is.
    MissingUnlessText,
    /// It may be of any type.
    Open,
    /// It may be a date, but is no number or boolean, as a JSON string.
    String,
}

impl Cell<'_> {
    const MISSING: Self = Self { text: Cow::Borrowed(""), form: Form::Missing };
}

type Visit<'v> = dyn FnMut(usize, &[Cell<'_>]) -> Result<(), Fault> + 'v;

trait Pieces: Sync {
    fn count(&self) -> usize;

    /// Calls `visit` with the number and the cells of each of `columns` in `piece`.
    fn read(&self, piece: usize, columns: &[usize], visit: &mut Visit<'_>) -> Result<(), Fault>;
}

/// Each column of a piece that has been read: the kind that it was read as, and its chunks.
type Encoded = Vec<(Option<Kind>, Vec<Chunk>)>;

fn load(pieces: &dyn Pieces, names: &[String], progress: &Progress) -> Result<Table, Fault> {
    let mut kinds = vec![Kind::Missing; names.len()];
    let unread = || names.iter().map(|_| (None, Vec::new())).collect();
    let mut encoded: Vec<Encoded> = (0..pieces.count()).map(|_| unread()).collect();
    progress.begin(pieces.count() as u64);
    while encoded.iter().any(|piece| !stale(piece, &kinds).is_empty()) {
        let read = |(piece, encoded): (usize, &mut Encoded)| {
            let columns = stale(encoded, &kinds);
            if !columns.is_empty() {
                pieces.read(piece, &columns, &mut |column, cells| {
                    let (kind, array) = kinds[column].parse(cells)?;
                    encoded[column] = (Some(kind), Chunk::encode_all(&[array])?);
                    Ok(())
                })?;
            }
            progress.advance(1);
            Ok(())
        };
        // Of several faults, the one reported is the first in the file.
        if let Some(fault) =
            encoded.par_iter_mut().enumerate().map(read).find_map_first(Result::<(), Fault>::err)
        {
            return Err(fault);
        }
        for piece in &encoded {
            for (kind, (found, _)) in kinds.iter_mut().zip(piece) {
                *kind = kind.join(found.unwrap_or(Kind::Missing));
            }
        }
    }
    let mut columns: Vec<Vec<Chunk>> = names.iter().map(|_| Vec::new()).collect();
    for piece in encoded {
        columns.iter_mut().zip(piece).for_each(|(chunks, (_, more))| chunks.extend(more));
    }
    let fields =
        names.iter().zip(kinds).map(|(name, kind)| Field::new(name, kind.data_type(), true));
    Ok(Table::from_chunks(&Schema::new(fields.collect::<Vec<_>>()), columns)?)
}

/// The columns of `piece` that are not yet of their kind.
fn stale(piece: &Encoded, kinds: &[Kind]) -> Vec<usize> {
    (0..kinds.len()).filter(|&column| piece[column].0 != Some(kinds[column])).collect()
}

/// `bytes` as text, or else how many of them are valid.
fn utf8(bytes: &[u8]) -> Result<&str, usize> {
    std::str::from_utf8(bytes).map_err(|error| error.valid_up_to())
}

const NOT_UTF8: &str = "the text is not UTF-8. Save it as UTF-8";

/// The number of the line that comes after `before`.
fn line_after(before: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    1 + ends.filter(|&at| !before[at..].starts_with(b"\r\n")).count() as u64
}
