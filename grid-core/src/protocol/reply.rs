//! Writes pages as the JSON that AG Grid's server-side row model takes.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use rayon::prelude::*;

use crate::contract::cell::json_string;
use crate::{Cells, Error, Page};

/// About how many cells one thread formats at a time. A typical page is smaller, so it uses only
/// one thread.
const RUN_CELLS: usize = 8192;

/// Formats the rows of a page as JSON objects.
pub struct JsonRows {
    /// Each column's name, as a JSON key with its colon, and the formatter of its cells.
    members: Vec<(String, Cells)>,
}

impl JsonRows {
    /// Creates a formatter for the rows of `page`.
    ///
    /// # Errors
    /// When Arrow cannot decode a column.
    pub fn new(page: &Page) -> Result<Self, Error> {
        Ok(Self::named(&page.rows, page.cells()?))
    }

    fn of_batch(batch: &RecordBatch) -> Result<Self, Error> {
        Ok(Self::named(batch, batch.columns().iter().map(Cells::new).collect::<Result<_, _>>()?))
    }

    fn named(batch: &RecordBatch, cells: Vec<Cells>) -> Self {
        let names = batch.schema_ref().fields().iter().map(|field| json_string(field.name()) + ":");
        Self { members: names.zip(cells).collect() }
    }

    /// Appends the JSON object for `row` to `out`.
    pub fn write(&self, row: usize, out: &mut String) {
        out.push('{');
        for (at, (name, cells)) in self.members.iter().enumerate() {
            if at > 0 {
                out.push(',');
            }
            out.push_str(name);
            cells.write_json(row, out);
        }
        out.push('}');
    }

    /// Appends `row` as a row key in JSON: a single value, an array for a composite key, or null if
    /// there are no columns.
    fn write_key(&self, row: usize, out: &mut String) {
        match self.members.as_slice() {
            [] => out.push_str("null"),
            [(_, only)] => only.write_json(row, out),
            parts => {
                for (at, (_, cells)) in parts.iter().enumerate() {
                    out.push(if at == 0 { '[' } else { ',' });
                    cells.write_json(row, out);
                }
                out.push(']');
            }
        }
    }
}

/// Writes one AG Grid reply from consecutive pages, so that a long reply is never all in memory.
pub struct Reply<W> {
    out: W,
    /// The JSON items of `rowKeys` so far. They are written after all the rows.
    keys: String,
    /// The JSON items of `strays` so far, which locate the cells that do not fit their column's
    /// type.
    strays: Vec<String>,
    rows: usize,
}

impl<W: Write> Reply<W> {
    /// Starts a reply on `out`.
    ///
    /// # Errors
    /// When `out` fails.
    pub fn begin(mut out: W) -> io::Result<Self> {
        out.write_all(br#"{"rowData":["#)?;
        Ok(Self { out, keys: String::new(), strays: Vec::new(), rows: 0 })
    }

    /// Returns the writer that the reply is being written to.
    pub fn out(&mut self) -> &mut W {
        &mut self.out
    }

    /// Writes the rows of `page`, after those of the earlier pages.
    ///
    /// # Errors
    /// When writing fails, or Arrow cannot decode a column.
    pub fn add(&mut self, page: &Page) -> io::Result<()> {
        let rows = JsonRows::new(page).map_err(io::Error::other)?;
        let keys = JsonRows::of_batch(&page.keys).map_err(io::Error::other)?;
        let count = page.rows.num_rows();
        let (follows, run) =
            (!self.keys.is_empty(), RUN_CELLS.div_ceil(page.rows.num_columns().max(1)));
        for row in 0..count {
            if !self.keys.is_empty() {
                self.keys.push(',');
            }
            keys.write_key(row, &mut self.keys);
        }
        for ((name, cells), _) in
            rows.members.iter().zip(&page.strays).filter(|(_, strays)| strays.is_some())
        {
            let column = name.trim_end_matches(':');
            let found = (0..count).filter(|&row| cells.is_stray(row));
            self.strays.extend(
                found.map(|row| format!(r#"{{"row":{},"column":{column}}}"#, self.rows + row)),
            );
        }
        self.rows += count;
        let write = |first: usize| {
            let mut text = String::new();
            for row in first..count.min(first + run) {
                if follows || row > 0 {
                    text.push(',');
                }
                rows.write(row, &mut text);
            }
            text
        };
        let runs: Vec<String> = (0..count).into_par_iter().step_by(run).map(write).collect();
        runs.iter().try_for_each(|text| self.out.write_all(text.as_bytes()))
    }

    /// Finishes the reply with the row count, pivot columns and grand total of `page`, which may be
    /// any of its pages.
    ///
    /// # Errors
    /// When writing fails, or Arrow cannot decode a column.
    pub fn end(mut self, page: &Page) -> io::Result<W> {
        let count = serde_json::Value::from(page.total);
        let fields = serde_json::Value::from(page.pivot_fields.as_slice());
        write!(
            self.out,
            r#"],"rowKeys":[{}],"rowCount":{count},"pivotResultFields":{fields}"#,
            self.keys
        )?;
        if let Some(total) = &page.grand_total {
            let mut text = String::from(r#","grandTotalData":"#);
            JsonRows::of_batch(total).map_err(io::Error::other)?.write(0, &mut text);
            self.out.write_all(text.as_bytes())?;
        }
        if !self.strays.is_empty() {
            write!(self.out, r#","strays":[{}]"#, self.strays.join(","))?;
        }
        if !page.notes.is_empty() {
            write!(self.out, r#","notes":{}"#, serde_json::Value::from(page.notes.as_slice()))?;
        }
        self.out.write_all(b"}")?;
        Ok(self.out)
    }
}

impl Page {
    /// Formats the page as a whole AG Grid reply: `rowData`, `rowKeys`, `rowCount`,
    /// `pivotResultFields` and, if it has them, `grandTotalData` and `strays`.
    ///
    /// # Errors
    /// When a column cannot be decoded.
    pub fn to_json(&self) -> Result<Vec<u8>, Error> {
        let row_bytes: usize =
            self.rows.schema_ref().fields().iter().map(|field| field.name().len() + 16).sum();
        let write = || {
            let mut reply = Reply::begin(Vec::with_capacity(self.rows.num_rows() * row_bytes))?;
            reply.add(self)?;
            reply.end(self)
        };
        write().map_err(|error| Error::Source(error.to_string()))
    }
}
