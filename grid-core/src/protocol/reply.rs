//! Writes pages as the JSON that AG Grid's server-side row model takes.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use rayon::prelude::*;

use crate::contract::cell::json_string;
use crate::{Cells, Error, Page};

/// About how many cells one thread writes at a time. A usual page is one run, and wakes no other.
const RUN_CELLS: usize = 8192;

/// The rows of a batch as JSON objects.
pub struct JsonRows {
    /// Each column's cells, behind its name as a member.
    members: Vec<(String, Cells)>,
}

impl JsonRows {
    /// Prepares to write the rows of `page`.
    ///
    /// # Errors
    /// As for [`Cells::new`].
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

    /// Appends the object for `row` to `out`.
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

    /// Appends `row` as a key: its one value, a list of several, or null for none.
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

/// Writes one reply from consecutive pages, so that a long one is never all in memory.
pub struct Reply<W> {
    out: W,
    /// The items of `rowKeys` so far, which come after all the rows.
    keys: String,
    /// The same for `strays`, and how many rows there have been.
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

    /// What the reply is being written to.
    pub fn out(&mut self) -> &mut W {
        &mut self.out
    }

    /// Adds the rows of `page`.
    ///
    /// # Errors
    /// When `out` fails, or a column cannot be decoded.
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

    /// Ends the reply with the count, pivot fields and grand total of `page`, any of its pages.
    ///
    /// # Errors
    /// As for [`Reply::add`].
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
        self.out.write_all(b"}")?;
        Ok(self.out)
    }
}

impl Page {
    /// This page as a whole reply: `rowData`, `rowKeys`, `rowCount`, `pivotResultFields` and, if
    /// it has them, `grandTotalData` and `strays`.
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
