//! Converts the pieces of one or more text files into typed columns.
//!
//! Each piece is surveyed and converted on its own, in parallel. A column's type is then decided
//! from the surveys of all the pieces, and the few pieces that guessed another type are read again.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef};
use arrow_schema::{Field, Schema};
use quadrille_core::{Chunk, Progress, Reading, Table};
use rayon::prelude::*;

use super::cell::Cell;
use super::fast_path;
use super::kind::Kind;
use super::number::DecimalMark;
use super::survey::{Ambiguity, Convention, Survey};
use crate::bytes::FileError;
use crate::dynamic_types::Fetched;
use crate::format::Options;
use crate::format::options::ColumnType;

/// A callback that receives a column's index and its cells in one piece.
pub(crate) type Visit<'v> = dyn FnMut(usize, &[Cell<'_>]) -> Result<(), FileError> + 'v;

/// A text file split into runs of rows that can be read independently.
pub(crate) trait Pieces: Sync {
    /// Returns the names of the columns.
    fn names(&self) -> &[String];

    /// Returns the number of pieces.
    fn count(&self) -> usize;

    /// Returns the decimal mark, if the format fixes it.
    fn mark(&self) -> Option<DecimalMark>;

    /// Calls `visit` with the index and the cells of each of `columns` in `piece`, in order.
    fn read(&self, piece: usize, columns: &[usize], visit: &mut Visit<'_>)
    -> Result<(), FileError>;

    /// Adds notes on irregular rows. It must be called after the pieces have been read.
    fn add_notes(&self, _notes: &mut Vec<String>) -> Result<(), FileError> {
        Ok(())
    }
}

/// One column of one piece, converted to the kind that was guessed from that piece alone.
struct Part {
    kind: Kind,
    /// Whether the values would be the same with any decimal mark or date order.
    is_plain: bool,
    chunks: Vec<Chunk>,
    rows: usize,
    strays: Option<ArrayRef>,
}

impl Part {
    fn new(kind: Kind, (values, strays): Fetched) -> Result<Self, FileError> {
        let rows = values.len();
        Ok(Self { kind, is_plain: false, rows, chunks: Chunk::encode_all(&[values])?, strays })
    }

    fn bytes(&self) -> u64 {
        let strays = self.strays.as_ref().map_or(0, Array::get_buffer_memory_size);
        (self.chunks.iter().map(Chunk::bytes).sum::<usize>() + strays) as u64
    }

    fn suits(&self, kind: Kind) -> bool {
        self.kind == kind || (self.is_plain && self.kind.data_type() == kind.data_type())
    }
}

/// Calls `work` on each of `items` in parallel. If several fail, returns the error of the earliest
/// item.
pub(crate) fn par_try_each<T: Send>(
    items: &mut [T],
    work: impl Fn(usize, &mut T) -> Result<(), FileError> + Sync,
) -> Result<(), FileError> {
    let first_error =
        items.par_iter_mut().enumerate().find_map_first(|(piece, item)| work(piece, item).err());
    first_error.map_or(Ok(()), Err)
}

/// Surveys `cells`. If the user `wanted` a type other than text, every cell is examined, however
/// many are words.
fn surveyed(cells: &[Cell<'_>], wanted: Option<ColumnType>) -> Survey {
    Survey::of(cells, wanted.is_some_and(|wanted| wanted != ColumnType::Text))
}

/// Surveys each of `columns` in `piece`. `wanted` has an entry for every column of the file.
pub(crate) fn survey_piece(
    pieces: &dyn Pieces,
    piece: usize,
    columns: &[usize],
    wanted: &[Option<ColumnType>],
) -> Result<Vec<Survey>, FileError> {
    let mut surveys = Vec::new();
    pieces.read(piece, columns, &mut |column, cells| {
        let plain = fast_path::read(cells).map(|(survey, ..)| survey);
        surveys.push(plain.unwrap_or_else(|| surveyed(cells, wanted[column])));
        Ok(())
    })?;
    Ok(surveys)
}

/// Reads all the `pieces` into a table. Also returns the kind of each column.
pub(crate) fn load(
    pieces: &dyn Pieces,
    options: &Options,
    reading: &mut Reading,
    progress: &Progress,
) -> Result<(Table, Vec<Kind>), FileError> {
    let (names, given) = (pieces.names(), Convention { mark: options.mark, order: options.order });
    let (wanted, allowance) = (options.types_of(names)?, &options.allowance);
    // This is each part's bookkeeping: it is copied while the table is assembled, and its vector
    // has room for four chunks.
    let overhead = 3 * size_of::<(Survey, Part)>() + 4 * size_of::<Chunk>();
    allowance.reserve((pieces.count() * names.len() * overhead) as u64)?;
    let usual = Convention { mark: pieces.mark(), order: None };
    let mut read: Vec<Vec<(Survey, Part)>> = (0..pieces.count()).map(|_| Vec::new()).collect();
    progress.begin(pieces.count() as u64);
    par_try_each(&mut read, |piece, read| {
        read.reserve_exact(names.len());
        pieces.read(piece, &(0..names.len()).collect::<Vec<_>>(), &mut |column, cells| {
            let (survey, part) = if let Some((survey, kind, values)) = fast_path::read(cells) {
                let is_plain = !matches!(kind, Kind::Float(_));
                (survey, Part { is_plain, ..Part::new(kind, (values, None))? })
            } else {
                let survey = surveyed(cells, wanted[column]);
                let kind = survey.decide(wanted[column], given, usual).unwrap_or(Kind::Text);
                (survey, Part::new(kind, kind.convert(cells)?)?)
            };
            allowance.reserve(part.bytes())?;
            if column == 0 {
                allowance.reserve_rows(part.rows as u64)?;
            }
            read.push((survey, part));
            Ok(())
        })?;
        progress.advance(1);
        Ok(())
    })?;

    pieces.add_notes(&mut reading.notes)?;

    let mut surveys = vec![Survey::default(); names.len()];
    for piece in &read {
        surveys.iter_mut().zip(piece).for_each(|(survey, (more, _))| survey.add(more));
    }
    let kinds = decide(pieces, &surveys, &wanted, options, reading);
    par_try_each(&mut read, |piece, read| {
        let stale: Vec<usize> =
            (0..names.len()).filter(|&column| !read[column].1.suits(kinds[column])).collect();
        if stale.is_empty() {
            return Ok(());
        }
        pieces.read(piece, &stale, &mut |column, cells| {
            let part = Part::new(kinds[column], kinds[column].convert(cells)?)?;
            allowance.reserve(part.bytes().saturating_sub(read[column].1.bytes()))?;
            read[column].1 = part;
            Ok(())
        })
    })?;

    let mut columns: Vec<Vec<Part>> = names.iter().map(|_| Vec::new()).collect();
    for piece in read {
        columns.iter_mut().zip(piece).for_each(|(parts, (_, part))| parts.push(part));
    }
    Ok((assemble(names, &kinds, columns, reading)?, kinds))
}

/// Chooses the kind of each column from its survey, and records the guesses in `reading`. A column
/// whose notation is ambiguous follows the other columns, if they agree.
pub(crate) fn decide(
    pieces: &dyn Pieces,
    surveys: &[Survey],
    wanted: &[Option<ColumnType>],
    options: &Options,
    reading: &mut Reading,
) -> Vec<Kind> {
    fn agreed<T: PartialEq>(mut evident: impl Iterator<Item = T>) -> Option<T> {
        evident.next().filter(|first| evident.all(|other| other == *first))
    }
    let given = Convention { mark: options.mark, order: options.order };
    let evident = surveys.iter().map(Survey::evident);
    let usual = Convention {
        mark: pieces.mark().or(agreed(evident.clone().filter_map(|convention| convention.mark))),
        order: agreed(evident.filter_map(|convention| convention.order)),
    };
    let mut kinds = Vec::new();
    for ((survey, &wanted), name) in surveys.iter().zip(wanted).zip(pieces.names()) {
        // Assume that 1.234 is a fraction, unless the delimiter is a semicolon, which goes with
        // decimal commas.
        let is_pointed = survey.numbers[DecimalMark::Point as usize].places > 0
            && reading.get("delimiter") != Some(";");
        let usual =
            Convention { mark: usual.mark.or(is_pointed.then_some(DecimalMark::Point)), ..usual };
        let kept = options.kept.as_ref().and_then(|kept| kept.kind(kinds.len(), options));
        let kind = kept.map_or_else(|| survey.decide(wanted, given, usual), Ok).unwrap_or_else(|ambiguity| {
            reading.notes.push(match ambiguity {
                Ambiguity::DecimalMark => format!("column {name:?} is kept as text, because the mark in its numbers could stand before decimals or between thousands. Say which is the decimal mark with --decimal . or --decimal ,"),
                Ambiguity::DateOrder => format!("column {name:?} is kept as text, because its dates could have the day or the month first. Say which with --date-order dmy or --date-order mdy"),
            });
            Kind::Text
        });
        if let Some(mark) = kind.mark().filter(|&mark| survey.numbers[mark as usize].marked > 0) {
            reading.add("decimal", char::from(mark.byte()));
            let is_open = kept.is_none() && given.mark.is_none() && survey.evident().mark.is_none();
            if is_open && survey.numbers[mark as usize].places == 0 {
                let other = char::from(mark.other().byte());
                reading.notes.push(format!("in column {name:?}, {other:?} is taken to stand between thousands. If it is the decimal mark, give --decimal {other}"));
            }
        }
        if let Some(order) = kind.order().filter(|_| survey.dates.ordered > 0) {
            reading.add("date-order", order.name());
        }
        kinds.push(kind);
    }
    kinds
}

/// How many cells of a column do not fit its type, and the text of the first.
pub(crate) struct Strays(usize, String);

impl Strays {
    pub(crate) fn of(words: &ArrayRef) -> Option<Self> {
        let first = arrow_array::cast::as_string_array(words).iter().flatten().next()?;
        Some(Self(words.len() - words.null_count(), first.chars().take(40).collect()))
    }

    pub(crate) fn and(self, Self(more, _): Self) -> Self {
        Self(self.0 + more, self.1)
    }

    pub(crate) fn note(&self, name: &str) -> String {
        let (Self(count, example), cells) = (self, if self.0 == 1 { "cell" } else { "cells" });
        format!(
            "column {name:?} has {count} stray {cells} not of its type, such as {example:?}. A stray is shown as written, and counts as missing in filters, sorts and totals. To read the column as text, give --type {:?}",
            format!("{name}=text")
        )
    }
}

fn assemble(
    names: &[String],
    kinds: &[Kind],
    columns: Vec<Vec<Part>>,
    reading: &mut Reading,
) -> Result<Table, FileError> {
    let mut strays = Vec::new();
    for (name, parts) in names.iter().zip(&columns) {
        let found = parts.iter().filter_map(|part| part.strays.as_ref().and_then(Strays::of));
        let Some(found) = found.reduce(Strays::and) else { continue };
        reading.notes.push(found.note(name));
        let words = parts.iter().map(|part| {
            let none = || Arc::new(arrow_array::StringArray::new_null(part.rows)) as ArrayRef;
            Chunk::encode_all(&[part.strays.clone().unwrap_or_else(none)])
        });
        strays.push((name, words.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect()));
    }
    let fields =
        names.iter().zip(kinds).map(|(name, kind)| Field::new(name, kind.data_type(), true));
    let chunks =
        columns.into_iter().map(|parts| parts.into_iter().flat_map(|part| part.chunks).collect());
    let table = Table::from_chunks(&Schema::new(fields.collect::<Vec<_>>()), chunks.collect())?;
    Ok(strays.into_iter().try_fold(table, |table, (name, words)| table.with_strays(name, words))?)
}
