//! `quadrille schema`: a table's columns, and how its file was read.

use std::io::Write;

use clap::{Args, ValueEnum};
use futures_lite::future::block_on;
use quadrille_core::{Context, Engine, Provider};
use quadrille_query::{Column, Type};
use serde_json::json;

use crate::open::{self, Choice};
use crate::table::{plain, printable, rows};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    source: Choice,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Printed::Table)]
    format: Printed,
    /// Accepted as elsewhere: every engine sees the same columns
    #[arg(long, value_enum, hide = true)]
    engine: Option<open::Engine>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Printed {
    Table,
    Json,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let (name, loaded) = open::load(arguments.source.path()?)?;
    let (count, format, delimiter) = (loaded.table.rows(), loaded.format.name(), loaded.delimiter);
    let schema = block_on(Engine::new(loaded.table).schema(&Context::default()))?;
    let mut out = std::io::stdout();
    if matches!(arguments.format, Printed::Json) {
        let columns: Vec<_> = schema.columns().iter().map(describe).collect();
        let mut all = json!({"columns": columns, "name": name, "rows": count, "key": schema.key(), "format": format, "notes": loaded.notes});
        if let Some(delimiter) = delimiter {
            all["delimiter"] = json!(delimiter);
            all["encoding"] = json!("UTF-8");
        }
        return Ok(writeln!(out, "{all}")?);
    }
    let read_as = delimiter.map(|delimiter| {
        format!(" in UTF-8, with {delimiter:?} between fields and NA for a missing value")
    });
    writeln!(
        out,
        "{}: {}, read as {format}{}",
        printable(&name),
        rows(count),
        read_as.unwrap_or_default()
    )?;
    let key =
        if schema.key().is_empty() { "the row's number".into() } else { schema.key().join(", ") };
    writeln!(out, "Key: {key}\n")?;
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
