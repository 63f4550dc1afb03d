//! The flags that override what is guessed of a file.

use clap::Args;
use quadrille_core::Error;
use quadrille_providers::{FileSource, Registry};

/// A parser that takes whatever a file does for `option`, so that a mistake is one of usage.
fn checked(option: &'static str) -> impl Fn(&str) -> Result<String, Error> + Clone {
    move |value| FileSource::new("").with(option, value).map(|_| value.to_owned())
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Reading {
    /// Such as utf-8, utf-16, windows-1252 or shift_jis
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(long, value_name = "NAME", help_heading = HEADING, value_parser = checked("encoding"))]
    encoding: Option<String>,
    /// What parts the fields: one character, tab or space
    #[arg(long, value_name = "CHARACTER", help_heading = HEADING, value_parser = checked("delimiter"))]
    delimiter: Option<String>,
    /// The row with the names of the columns, from 1, or 0 for none
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("header-row"))]
    header_row: Option<String>,
    /// How many rows under the header are not data
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("units-rows"))]
    units_rows: Option<String>,
    /// How many rows at the end are not data
    #[arg(long, value_name = "N", help_heading = HEADING, value_parser = checked("footer-rows"))]
    footer_rows: Option<String>,
    /// Read fields beyond the header's as further columns
    #[arg(long, help_heading = HEADING)]
    extra_fields: bool,
    /// The order in dates such as 01/02/03: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER", help_heading = HEADING, value_parser = checked("date-order"))]
    date_order: Option<String>,
    /// The decimal mark: . or ,
    #[arg(long, value_name = "MARK", help_heading = HEADING, value_parser = checked("decimal"))]
    decimal: Option<String>,
    /// Such as zip=text. Also integer, number, decimal, boolean, date, time, timestamp
    #[arg(long = "type", value_name = "COLUMN=TYPE", help_heading = HEADING, value_parser = checked("type"))]
    types: Vec<String>,
    /// A workbook's sheet, by its name or its number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,
}

const HEADING: &str = "Reading a file (each is guessed)";

impl Reading {
    /// Makes `registry` read every file as these flags say.
    pub(crate) fn apply(&self, registry: Registry) -> Registry {
        self.given()
            .into_iter()
            .fold(registry, |registry, (option, value)| registry.with_file_option(option, &value))
    }

    pub(crate) fn first_given(&self) -> Option<&'static str> {
        self.given().first().map(|(option, _)| *option)
    }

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
