//! The top-level arguments, and the flags that all commands share.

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
    /// What to open: CSV, TSV, JSON, Parquet or Arrow files, workbooks, folders or globs of files, SQLite databases, postgres:// or http(s):// URLs, or a project file
    #[arg(value_name = "SOURCE")]
    pub(crate) sources: Vec<PathBuf>,
    /// Open only this table, view, sheet or API collection. Can be repeated
    #[arg(long, value_name = "NAME")]
    pub(crate) table: Vec<String>,
    #[command(flatten)]
    pub(crate) options: Options,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Filter, sort, group and pivot a table, and print or save the result
    Query(Box<query::Arguments>),
    /// Show a table's columns and their types, and how its file was read
    Schema(schema::Arguments),
    /// Change, add or delete rows in a file, a database or an API
    Edit(Box<edit::Arguments>),
    /// Translate a filter between AG Grid, react-admin and SQL
    Translate(translate::Arguments),
    /// Create a project file (quadrille.toml) that describes some sources, for you to edit
    Init(Box<init::Arguments>),
    /// Serve tables over HTTP, as a backend for AG Grid and react-admin
    Serve(serve::Arguments),
    /// Add, list and remove the users who may sign in to a project
    User(crate::user::Arguments),
    /// Print a tab-completion script for a shell
    #[command(
        after_help = "Example:\n  quadrille completions bash > ~/.local/share/bash-completion/completions/quadrille"
    )]
    Completions {
        /// The shell to print the script for
        shell: clap_complete::Shell,
    },
}

/// The flags that every command which opens a source accepts.
#[derive(Args, Clone)]
#[command(about = None, long_about = None)]
pub(crate) struct Options {
    #[command(flatten)]
    pub(crate) engine: Engine,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) api: Api,
    /// The time zone for relative date filters such as "today", for example Europe/Paris [default: this computer's]
    #[arg(long, value_name = "ZONE", help_heading = "Date presets", allow_hyphen_values = true)]
    time_zone: Option<Zone>,
    /// The time that relative date filters treat as now, such as 2024-03-20T14:30:00Z [default: the current time]
    #[arg(long, value_name = "TIME", help_heading = "Date presets")]
    now: Option<DateTime<Utc>>,
    /// The first day of the week, for filters such as "this week" [default: monday]
    #[arg(long, value_name = "DAY", help_heading = "Date presets")]
    week_start: Option<Weekday>,
    /// The maximum size of a request, in bytes [default: 8388608]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_body: Option<usize>,
    /// The maximum nesting of AND and OR in a filter, and of parentheses in a formula, up to 256 [default: 64]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Limits::DEEPEST as u64))]
    max_depth: Option<usize>,
    /// The maximum number of conditions in a filter [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_conditions: Option<usize>,
    /// The maximum number of values in a set filter or an IN list [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_set_values: Option<usize>,
    /// The maximum number of rows in one HTTP reply [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_page_rows: Option<usize>,
    /// The maximum number of columns that a pivot may create [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_pivot_columns: Option<usize>,
    /// The maximum number of rows to fetch from a database or an API, to finish a query that it cannot run itself or to make a change undoable [default: 100000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_local_rows: Option<usize>,
    /// The maximum number of cells in one HTTP reply [default: 20000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_cells: Option<usize>,
    /// The maximum number of digits in a number [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_digits: Option<usize>,
    /// The maximum nesting of lists and structs in a column's type, up to 256 [default: 128]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Limits::DEEPEST as u64))]
    max_nesting: Option<usize>,
    /// The maximum number of calculated columns in a request [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_calculated_columns: Option<usize>,
    /// The maximum number of columns, constants and calls in a formula [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_formula_terms: Option<usize>,
    /// The maximum number of references and members that a path goes through, up to 32 [default: 8]
    #[arg(long, value_name = "N", help_heading = "Limits", value_parser = RangedU64ValueParser::<usize>::new().range(0..=32))]
    max_path_steps: Option<usize>,
}

impl Options {
    /// Returns the flags without those that say how to read one particular file.
    pub(crate) fn for_other_sources(&self) -> Self {
        Self { reading: Reading::default(), ..self.clone() }
    }

    /// Returns the clock and the limits that the flags set.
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
            (Limit::CalculatedColumns, self.max_calculated_columns),
            (Limit::FormulaTerms, self.max_formula_terms),
            (Limit::PathSteps, self.max_path_steps),
        ] {
            context.limits = context.limits.with(limit, most.unwrap_or(context.limits.get(limit)));
        }
        context
    }
}
