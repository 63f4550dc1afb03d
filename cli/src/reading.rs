//! The flags that say how to read a file, in place of what would be guessed.

use clap::Args;
use quadrille_core::Error;
use quadrille_providers::{FileSource, Registry};

/// Returns a parser that validates a value of the file option `option`, so that clap reports a bad
/// value as a usage error.
fn checked(option: &'static str) -> impl Fn(&str) -> Result<String, Error> + Clone {
    move |value| FileSource::new("").with(option, value).map(|_| value.to_owned())
}

#[derive(Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct Reading {
    /// The text encoding, such as utf-8, utf-16, windows-1252 or shift_jis
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(long, value_name = "NAME", help_heading = HEADING, value_parser = checked("encoding"))]
    encoding: Option<String>,
    /// The character that separates fields, or the word tab or space
    #[arg(long, value_name = "CHARACTER", help_heading = HEADING, value_parser = checked("delimiter"))]
    delimiter: Option<String>,
    /// The number of the row that holds the column names, counting from 1, or 0 if there is none
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("header-row"))]
    header_row: Option<String>,
    /// The number of rows to skip right after the header, such as a row of units
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("units-rows"))]
    units_rows: Option<String>,
    /// The number of rows to skip at the end, such as totals or footnotes
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("footer-rows"))]
    footer_rows: Option<String>,
    /// If rows have more fields than the header, read the extra fields as more columns
    #[arg(long, help_heading = HEADING)]
    extra_fields: bool,
    /// The order of day, month and year in dates such as 01/02/03: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER", help_heading = HEADING, value_parser = checked("date-order"))]
    date_order: Option<String>,
    /// The decimal separator in numbers: . or ,
    #[arg(long, value_name = "MARK", help_heading = HEADING, value_parser = checked("decimal"))]
    decimal: Option<String>,
    /// Read a column as this type, such as zip=text. The types are text, integer, number, decimal, boolean, date, time and timestamp. Can be repeated
    #[arg(long = "type", value_name = "COLUMN=TYPE", help_heading = HEADING, value_parser = checked("type"))]
    types: Vec<String>,
    /// The sheet of a workbook to read, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,
}

const HEADING: &str = "Reading a file (each setting is guessed unless it is given)";

impl Reading {
    /// Makes `registry` read every file as these flags say.
    pub(crate) fn apply(&self, registry: Registry) -> Registry {
        self.given()
            .into_iter()
            .fold(registry, |registry, (option, value)| registry.with_file_option(option, &value))
    }

    /// Returns the name of the first of these flags that was given, for an error message.
    pub(crate) fn first_given(&self) -> Option<&'static str> {
        self.given().first().map(|(option, _)| *option)
    }

    /// Returns the name and the value of each of these flags that was given.
    fn given(&self) -> Vec<(&'static str, String)> {
        let single = [
            ("encoding", &self.encoding),
            ("delimiter", &self.delimiter),
            ("header-row", &self.header_row),
            ("units-rows", &self.units_rows),
            ("footer-rows", &self.footer_rows),
            ("extra-fields", &self.extra_fields.then(|| "true".to_owned())),
            ("date-order", &self.date_order),
            ("decimal", &self.decimal),
            ("sheet", &self.sheet),
        ];
        let given = single.into_iter().filter_map(|(option, value)| Some((option, value.clone()?)));
        given.chain(self.types.iter().map(|value| ("type", value.clone()))).collect()
    }
}
