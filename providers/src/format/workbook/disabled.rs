//! Stands in for the `workbook` module when its cargo feature is off. Every function fails with
//! an error that names the feature.

use std::io::{self, Write};

use quadrille_core::edit::Draft;
use quadrille_core::{Page, Reading};

use crate::bytes::{Allowance, FileError, Input};
use crate::format::Options;
use crate::format::csv::Csv;
use crate::format::export::{Out, Sink};

const DISABLED: &str = "a workbook needs the cargo feature `workbook`, which this build lacks";

pub(crate) fn open(_: &Input, _: &Options, _: &mut Reading) -> Result<(Options, Csv), FileError> {
    Err(FileError::new(DISABLED))
}

pub(crate) fn sheet_names(_: &Input, _: &Allowance) -> Result<Vec<String>, FileError> {
    Err(FileError::new(DISABLED))
}

pub(crate) fn write(
    _: &Input,
    _: &Options,
    _: &Draft,
    _: &mut (dyn Write + Send),
) -> Result<String, FileError> {
    Err(FileError::new(DISABLED))
}

pub(crate) fn check_row_count(_: u64) -> io::Result<()> {
    Err(io::Error::other(DISABLED))
}

pub(crate) fn sink<'a>(_: Out<'a>, _: &Page) -> io::Result<Box<dyn Sink + 'a>> {
    Err(io::Error::other(DISABLED))
}
