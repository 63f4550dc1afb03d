//! Opens one file, whatever its format, and loads it as a table.

use std::path::Path;

use arrow_schema::Schema;
use encoding_rs::Encoding;
use quadrille_core::{Progress, Reading, Table};

use super::columnar::constraint::Constraints;
use super::columnar::pandas;
use super::csv::Csv;
use super::json::Json;
use super::kept_reading::KeptReading;
use super::text::{self, Decoded, Kind, Pieces, Strategy};
use super::{Columns, Format, Options, Shape, arrow, detect, parquet, workbook};
use crate::bytes::{Allowance, Compression, FileError, Input};

/// The content of an opened file. Parquet and Arrow are already decoded; text has yet to be given
/// types.
pub(crate) enum Content {
    Typed(Schema, Columns),
    Csv(Csv),
    Json(Json),
}

/// A file whose format and layout are known.
pub(crate) struct Opened {
    pub(crate) content: Content,
    pub(crate) shape: Shape,
    pub(crate) reading: Reading,
}

/// A file's table, and how the file was read.
pub(crate) struct Loaded {
    pub(crate) table: Table,
    pub(crate) reading: Reading,
    pub(crate) shape: Shape,
    /// The type and notation of each column of a text file. Empty for other formats.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) constraints: Constraints,
}

/// Loads the file at `path`, which is open as `input`, decompressing it if necessary.
pub(crate) fn load(
    path: &Path,
    input: &Input,
    options: &Options,
    progress: &Progress,
) -> Result<Loaded, FileError> {
    let (input, compression) = Compression::decompress(input.clone(), &options.allowance)?;
    let mut loaded = with_retry(&options.allowance, |strategy| {
        Opened::new(path, input.clone(), options, strategy, progress)?
            .load(&input, options, progress)
    })?;
    loaded
        .reading
        .format
        .extend(compression.map(|compression| format!(" in {}", compression.name())));
    Ok(loaded)
}

/// Runs `attempt` optimistically, and again carefully if its error may come from a shortcut.
pub(crate) fn with_retry<T>(
    allowance: &Allowance,
    attempt: impl Fn(Strategy) -> Result<T, FileError>,
) -> Result<T, FileError> {
    allowance
        .attempt(|| attempt(Strategy::Optimistic))
        .or_else(|error| if error.is_retryable { attempt(Strategy::Careful) } else { Err(error) })
}

impl Opened {
    /// Detects the format of `input` and opens it. Fails if an option does not apply to that
    /// format.
    pub(crate) fn new(
        path: &Path,
        input: Input,
        options: &Options,
        strategy: Strategy,
        progress: &Progress,
    ) -> Result<Self, FileError> {
        let allowance = &options.allowance;
        let (input, _) = Compression::decompress(input, allowance)?;
        if let Some(kept) = &options.kept {
            return Self::as_kept(path, input, kept, allowance);
        }
        let named = Format::named(path);
        let mut reading = Reading::default();
        let binary = detect::binary(&input, named, options.encoding.is_some())?;
        if let Some((option, _)) =
            options.given().find(|(option, _)| !detect::takes(binary, option))
        {
            let format = binary.map_or("text", Format::name);
            return Err(FileError::new(format!("--{option} does not apply to {format} files")));
        }
        let (format, content, shape) = match binary {
            Some(Format::Parquet) => {
                let (schema, columns) = parquet::load(&input, options, progress)?;
                let (schema, columns) = pandas::with_index(schema, columns)?;
                (Format::Parquet, Content::Typed(schema, columns), Shape::Parquet)
            }
            Some(Format::Arrow) => {
                let (schema, columns) = arrow::load(&input, allowance, progress)?;
                let (schema, columns) = pandas::with_index(schema, columns)?;
                (Format::Arrow, Content::Typed(schema, columns), Shape::Arrow)
            }
            Some(format) => {
                let (settled, csv) = workbook::open(&input, options, &mut reading)?;
                (format, Content::Csv(csv), Shape::Sheet(settled))
            }
            None => {
                let Decoded { encoding, text, is_guess, .. } =
                    Decoded::new(input, options.encoding, strategy, allowance)?;
                reading.add("encoding", encoding.name());
                reading.notes.extend(is_guess.then(|| format!("the text is not UTF-8, and is taken to be {}. If letters look wrong, give --encoding", encoding.name())));
                match detect::text(&text, named)? {
                    format @ (Format::Json | Format::JsonLines) => {
                        allowance.reserve(text.size())?;
                        let json = Json::open(&text, format, &mut reading.notes)?;
                        allowance.reserve_rows(json.row_count())?;
                        let format = json.format;
                        (format, Content::Json(json), Shape::Json(encoding, format))
                    }
                    format => {
                        let csv = Csv::open(text, format, options, strategy, &mut reading)?;
                        let has_tabs =
                            reading.get("delimiter") == Some("tab") && csv.names().len() > 1;
                        let shape = Shape::Csv(encoding, csv.layout.clone());
                        (if has_tabs { Format::Tsv } else { format }, Content::Csv(csv), shape)
                    }
                }
            }
        };
        reading.format = format.name().into();
        Ok(Self { content, shape, reading })
    }

    /// Opens a text file with its `kept` reading, without guessing.
    fn as_kept(
        path: &Path,
        input: Input,
        kept: &KeptReading,
        allowance: &Allowance,
    ) -> Result<Self, FileError> {
        let (shape, mut reading) = (kept.shape()?, Reading::default());
        let text = |encoding: &'static Encoding| {
            reading.add("encoding", encoding.name());
            Decoded::new(input, Some(encoding), Strategy::Careful, allowance)
                .map(|decoded| decoded.text)
        };
        let (format, content) = match &shape {
            Shape::Csv(encoding, layout) => {
                let csv = Csv::with(text(encoding)?, layout.clone(), Strategy::Careful)?;
                reading.add("delimiter", layout.delimiter());
                let has_tabs = layout.delimiter() == "tab" && kept.columns.len() > 1;
                (if has_tabs { Format::Tsv } else { Format::Csv }, Content::Csv(csv))
            }
            &Shape::Json(encoding, format) => {
                let names = kept.columns.iter().map(|(name, _)| name.clone()).collect();
                let text = text(encoding)?;
                allowance.reserve(text.size())?;
                (format, Content::Json(Json::with_columns(&text, format, names)?))
            }
            _ => return Err(FileError::new("only a text file has a kept reading")),
        };
        reading.format = format.name().into();
        reading.notes.push(KeptReading::note(path));
        Ok(Self { content, shape, reading })
    }

    fn load(
        self,
        input: &Input,
        options: &Options,
        progress: &Progress,
    ) -> Result<Loaded, FileError> {
        let Self { content, shape, mut reading } = self;
        let constraints = match (&content, &shape) {
            (Content::Typed(schema, _), Shape::Arrow) => arrow::constraints(input, schema)?,
            (_, Shape::Parquet) => parquet::constraints(input)?,
            _ => Vec::new(),
        };
        let (table, kinds) = match content {
            Content::Typed(schema, columns) => (
                pandas::with_counting_index(Table::from_chunks(&schema, columns)?, &schema),
                Vec::new(),
            ),
            Content::Csv(csv) => text::load(&csv, options, &mut reading, progress)?,
            Content::Json(json) => text::load(&json, options, &mut reading, progress)?,
        };
        Ok(Loaded { table, reading, shape, kinds, constraints })
    }
}

/// The factor by which gzip or zstd typically shrinks text.
const COMPRESSION_RATIO: u64 = 5;

/// Returns roughly how many bytes the file at `path` needs in memory, without reading its rows.
/// Returns `None` for a workbook.
pub(crate) fn estimate_memory(path: &Path) -> Result<Option<u128>, FileError> {
    let (input, (compression, name)) = (Input::open(path)?, Compression::named(path));
    let format = match compression {
        Some(_) => Format::of(&name),
        None => detect::binary(&input, None, false).ok().flatten().or(Format::of(&name)),
    };
    let size = u128::from(input.size()) * u128::from(compression.map_or(1, |_| COMPRESSION_RATIO));
    Ok(match format {
        Some(Format::Workbook) => None,
        Some(Format::Parquet) if compression.is_none() => Some(parquet::estimate_memory(&input)?),
        // JSON's text is held while it is read, and Arrow may be compressed inside.
        Some(Format::Json | Format::JsonLines | Format::Arrow) => Some(2 * size),
        _ => Some(size),
    })
}
