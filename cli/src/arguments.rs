//! The command line's grammar.

use std::path::PathBuf;

use chrono::{DateTime, Utc, Weekday};
use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand};
use quadrille_core::Context;
use quadrille_query::{Limit, Limits, Zone};

use crate::api::Api;
use crate::engine::Engine;
use crate::reading::Reading;
use crate::{edit, init, query, schema, serve, translate};

const EXAMPLES: &str = "\
Examples:
  quadrille flights.parquet
  quadrille query flights.parquet --group carrier --agg avg:dep_delay --sort=-dep_delay
  quadrille query postgres://localhost/shop --table orders --where \"total > 100\" --explain
  quadrille edit prices.csv --row 3 --set price=9.75
  quadrille serve flights.parquet --port 8080";

/// A fast data grid for large tables. With no command, it opens a window.
#[derive(Parser)]
#[command(name = "quadrille", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    /// CSV, TSV, JSON, Parquet, Arrow or SQLite files, workbooks, folders or globs of parts, postgres:// or http(s):// URLs, or a project file
    #[arg(value_name = "SOURCE")]
    pub(crate) sources: Vec<PathBuf>,
    /// Open only this table, view, sheet or collection. It can be repeated
    #[arg(long, value_name = "NAME")]
    pub(crate) table: Vec<String>,
    #[command(flatten)]
    pub(crate) options: Options,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Filter, sort, group and pivot a table, and print or save the result
    Query(Box<query::Arguments>),
    /// Show a table's columns and types, and how its file was read
    Schema(schema::Arguments),
    /// Change, add or delete rows, and save only what changed
    Edit(Box<edit::Arguments>),
    /// Translate a filter between AG Grid, react-admin and SQL
    Translate(translate::Arguments),
    /// Write what is guessed of some sources as a project file, to edit
    Init(Box<init::Arguments>),
    /// Be a backend for AG Grid and react-admin
    Serve(serve::Arguments),
    /// Add, list and remove the users who may sign in to a project
    User(crate::user::Arguments),
    /// Print the script that completes commands and flags in a shell
    #[command(
        after_help = "Example:\n  quadrille completions bash > ~/.local/share/bash-completion/completions/quadrille"
    )]
    Completions { shell: clap_complete::Shell },
}

/// What every request is made with.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Options {
    #[command(flatten)]
    pub(crate) engine: Engine,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) api: Api,
    /// The zone in which "today" is reckoned [default: this computer's]
    #[arg(long, value_name = "ZONE", help_heading = "Date presets", allow_hyphen_values = true)]
    time_zone: Option<Zone>,
    /// The moment to take as the present, such as 2024-03-20T14:30:00Z
    #[arg(long, value_name = "TIME", help_heading = "Date presets")]
    now: Option<DateTime<Utc>>,
    /// The day on which a week starts [default: monday]
    #[arg(long, value_name = "DAY", help_heading = "Date presets")]
    week_start: Option<Weekday>,
    /// Bytes in a request [default: 8388608]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_body: Option<usize>,
    /// Levels of AND and OR in a filter, up to 256 [default: 64]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Limits::DEEPEST as u64))]
    max_depth: Option<usize>,
    /// Conditions in a filter [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_conditions: Option<usize>,
    /// Values in one set [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_set_values: Option<usize>,
    /// Rows in one page over HTTP [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_page_rows: Option<usize>,
    /// Columns that a pivot makes [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_pivot_columns: Option<usize>,
    /// Rows fetched to do what a source cannot, or to undo a change to one [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_local_rows: Option<usize>,
    /// Cells in one reply over HTTP [default: 20000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_cells: Option<usize>,
    /// Digits in a number [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_digits: Option<usize>,
    /// Levels of lists and structs in a column's type, up to 256 [default: 128]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Limits::DEEPEST as u64))]
    max_nesting: Option<usize>,
}

impl Options {
    pub(crate) fn context(&self) -> Context {
        let mut context = Context::default();
        let clock = &mut context.clock;
        clock.now = self.now;
        clock.zone = self.time_zone.unwrap_or(clock.zone);
        clock.week_start = self.week_start.unwrap_or(clock.week_start);
        for (limit, most) in [
            (Limit::Body, self.max_body),
            (Limit::Depth, self.max_depth),
            (Limit::Conditions, self.max_conditions),
            (Limit::SetValues, self.max_set_values),
            (Limit::PageRows, self.max_page_rows),
            (Limit::PivotColumns, self.max_pivot_columns),
            (Limit::LocalRows, self.max_local_rows),
            (Limit::Cells, self.max_cells),
            (Limit::Digits, self.max_digits),
            (Limit::Nesting, self.max_nesting),
        ] {
            context.limits = context.limits.with(limit, most.unwrap_or(context.limits.get(limit)));
        }
        context
    }
}
