//! `quadrille schema`: prints a table's columns, and how its file was read.

use std::io::Write;

use clap::{Args, ValueEnum};
use futures_lite::future::block_on;
use quadrille_query::{Column, Reference, Request, Type};
use serde_json::json;

use crate::arguments::Options;
use crate::find::TableChoice;
use crate::table::{plain, printable, rows};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    source: TableChoice,
    /// The format in which to print the columns
    #[arg(long, value_enum, default_value_t = OutputFormat::Table)]
    format: OutputFormat,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum OutputFormat {
    Table,
    Json,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let found = arguments.source.find(&arguments.options)?;
    let provider =
        arguments.source.link(&arguments.options, &found, arguments.options.open(&found)?)?;
    let (name, context) = (found.name(), arguments.options.context());
    let mut no_rows = Request::default();
    no_rows.end = Some(0);
    let count = block_on(provider.ask(&context, &no_rows))?.total;
    let (schema, reading) =
        (block_on(provider.schema(&context))?, provider.reading().cloned().unwrap_or_default());
    let mut out = std::io::stdout();
    if matches!(arguments.format, OutputFormat::Json) {
        let columns: Vec<_> = schema.columns().iter().map(describe).collect();
        let mut all = json!({"columns": columns, "name": name, "rows": count, "key": schema.key(), "format": reading.format, "notes": reading.notes});
        let reference = |key: &Reference| json!({"columns": key.columns, "resource": key.resource, "targets": key.targets});
        all["references"] = schema.references().iter().map(reference).collect();
        for (option, value) in reading.guesses.iter().rev() {
            all[option.replace('-', "_")] = match value.parse::<u64>() {
                Ok(number) if option != "sheet" => json!(number),
                _ => json!(if option == "delimiter" && value == "tab" { "\t" } else { value }),
            };
        }
        return Ok(writeln!(out, "{all}")?);
    }
    writeln!(
        out,
        "{}: {}, read as {}",
        printable(name),
        count.map_or("an unknown number of rows".into(), rows),
        reading.format
    )?;
    let flag = |(option, value): &(String, String)| {
        let is_word = value.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
        format!(
            "--{option} {}",
            if is_word { value.clone() } else { format!("'{}'", printable(value)) }
        )
    };
    if !reading.guesses.is_empty() {
        writeln!(out, "With: {}", reading.guesses.iter().map(flag).collect::<Vec<_>>().join(" "))?;
    }
    let key =
        if schema.key().is_empty() { "the row's number".into() } else { schema.key().join(", ") };
    writeln!(out, "Key: {}", printable(&key))?;
    for Reference { columns, resource, targets, .. } in schema.references() {
        let line =
            format!("{} refers to {} ({})", columns.join(", "), resource, targets.join(", "));
        writeln!(out, "{}", printable(&line))?;
    }
    writeln!(out)?;
    let mut table = plain(["column".into(), "type".into()]);
    for column in schema.columns() {
        let detail = match column.kind {
            Type::Decimal { scale } => format!(" ({scale} places)"),
            Type::Timestamp(Some(zone)) => format!(" ({zone})"),
            _ => String::new(),
        };
        table.add_row([printable(&column.name), format!("{}{detail}", column.kind.name())]);
    }
    Ok(writeln!(out, "{}", table.trim_fmt())?)
}

fn describe(column: &Column) -> serde_json::Value {
    let mut described = json!({"name": column.name, "type": column.kind.name()});
    match column.kind {
        Type::Decimal { scale } => described["scale"] = json!(scale),
        Type::Timestamp(Some(zone)) => described["zone"] = json!(zone.to_string()),
        _ => {}
    }
    described
}
