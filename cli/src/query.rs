//! `quadrille query`: answers one request, built from flags or read from AG Grid's JSON.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, bail};
use clap::{Args, ValueEnum};
use futures_lite::future::block_on;
use quadrille_core::{Context, Export, Trace, lookup_notes};
use quadrille_providers::{Format, export, save};
use quadrille_query::{
    Aggregate, CHILD_COUNT, Calculated, Collation, Filter, Limit, Limits, PIVOT_NULL, Request,
    Schema, Scope, SortKey, Value, ag, sql,
};

use crate::arguments::Options;
use crate::find::TableChoice;
use crate::open::{self, with_progress};
use crate::{note, table};

const EXAMPLES: &str = "\
Examples:
  quadrille query flights.parquet --where \"origin = 'JFK'\" --sort=-dep_delay,carrier --limit 5
  quadrille query flights.parquet --group carrier --pivot origin --agg sum:distance
  quadrille query flights.parquet --add \"gain=dep_delay - arr_delay\" --group time_hour:month --agg avg:gain
  quadrille query flights.parquet --request late.json --output late.parquet";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    source: TableChoice,
    /// Read the query from this file, as an AG Grid request in JSON. Use - for standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sort", "group", "open", "pivot", "agg", "search", "ignore_case"])]
    request: Option<PathBuf>,
    /// Add a calculated column, such as "net=price - discount". The other flags, and later formulas, can use it. Can be repeated
    #[arg(long, value_name = "NAME=FORMULA")]
    add: Vec<String>,
    /// The columns to output, in order, separated by commas. A path such as AlbumId.Title is a column too
    #[arg(long, value_name = "COLUMNS")]
    select: Vec<String>,
    /// Keep only the rows that match this SQL condition, such as "origin = 'JFK' AND price > cost"
    #[arg(long = "where", value_name = "SQL", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Keep only the rows in which every one of these words occurs in some text column
    #[arg(long, value_name = "WORDS")]
    search: Option<String>,
    /// The columns to sort by. Put - before a column to sort it in descending order: --sort=a,-b
    #[arg(long, value_name = "COLUMNS", allow_hyphen_values = true)]
    sort: Vec<String>,
    /// Ignore case when sorting text
    #[arg(long)]
    ignore_case: bool,
    /// The columns to group by, outermost first, separated by commas. Write day:month for the months of a date, or price:10 for buckets of a number
    #[arg(long, value_name = "COLUMNS")]
    group: Vec<String>,
    /// Show the contents of the group that has this value. Use null for the group of missing values. Repeat it to open a group inside that one
    #[arg(long, value_name = "KEY", requires = "group", allow_hyphen_values = true)]
    open: Vec<String>,
    /// Pivot on these columns: each of their values gets its own column of aggregates
    #[arg(long, value_name = "COLUMNS", requires = "agg")]
    pivot: Vec<String>,
    /// An aggregate to compute, such as sum:distance. The functions are sum, avg, min, max, count, countDistinct, median, first and last. Can be repeated
    #[arg(long, value_name = "FUNCTION:COLUMN")]
    agg: Vec<String>,
    /// Add a grand total of the aggregates, in the table and json formats
    #[arg(long)]
    total: bool,
    /// The maximum number of rows to output [default: 20 in the table format, otherwise all]
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// The number of rows to skip before the first one that is output
    #[arg(long, value_name = "N")]
    offset: Option<u64>,
    /// The format in which to print the rows
    #[arg(long, value_enum, default_value_t = OutputFormat::Table, conflicts_with = "output")]
    format: OutputFormat,
    /// Write the whole result to this .csv, .tsv, .json, .jsonl, .parquet, .arrow or .xlsx file instead of printing it
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print to standard error which parts of the query ran in the source and which in Quadrille, with any SQL or URL that was sent
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, ValueEnum)]
enum OutputFormat {
    Table,
    Json,
    Jsonl,
    Csv,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let mut context = arguments.options.context();
    context.trace = arguments.explain.then(Trace::default);
    let outcome = answer(arguments, &context);
    if let Some(lines) = context.trace.as_ref().map(Trace::take) {
        if lines.is_empty() && outcome.is_ok() {
            note("The engine answers all of it, in memory");
        }
        for line in lines {
            note(&line.replace(char::is_control, " "));
        }
    }
    outcome
}

fn answer(arguments: &Arguments, context: &Context) -> anyhow::Result<()> {
    let given =
        arguments.request.as_deref().map(|path| read_request(path, &context.limits)).transpose()?;
    let found = arguments.source.find(&arguments.options)?;
    let provider =
        arguments.source.link(&arguments.options, &found, arguments.options.open(&found)?)?;
    let schema = block_on(provider.schema(context))?;
    let mut calculated =
        given.as_ref().map(|request| request.calculated.clone()).unwrap_or_default();
    for text in &arguments.add {
        let (name, formula) = text
            .split_once('=')
            .filter(|(name, _)| !name.trim().is_empty())
            .with_context(|| {
                format!(
                    "--add takes NAME=FORMULA, such as total=price*quantity, not {:?}",
                    table::printable(text)
                )
            })?;
        calculated.push(Calculated::new(name.trim(), formula));
    }
    let whole = schema.with_calculated(&calculated, &context.clock, &context.limits)?;
    let mut request = given.map_or_else(|| from_flags(arguments, &whole), Ok)?;
    request.calculated = calculated;
    if !arguments.select.is_empty() {
        request.columns = Some(
            items(&arguments.select, &|name| whole.get(name).is_some())
                .map(str::to_owned)
                .collect(),
        );
    }
    if let Some(text) = &arguments.filter {
        let mut scope = Scope::new(Some(whole));
        (scope.clock, scope.limits) = (context.clock, context.limits);
        request.filter = Filter::all([request.filter, sql::read_filter(text, &scope)?]);
    }
    // An output file gets the whole result, even if the request asks for one page.
    if arguments.output.is_some() {
        (request.start, request.end) = (0, None);
    }
    if let Some(offset) = arguments.offset {
        request.end =
            request.end.map(|end| offset.saturating_add(end.saturating_sub(request.start)));
        request.start = offset;
    }
    request.end = arguments.limit.map(|limit| request.start.saturating_add(limit)).or(request.end);
    request.grand_total |= arguments.total;
    let checked = request.check(&schema, &context.clock, &context.limits)?;
    if let (None, None, [shown, inner, ..]) =
        (&arguments.request, &arguments.output, &request.groups[request.group_keys.len()..])
    {
        note(&format!(
            "These are the groups by {shown}. Add --open KEY to see those by {inner} inside one."
        ));
    }
    block_on(lookup_notes(context, checked.schema(), checked.calculated()))?
        .iter()
        .for_each(|text| note(text));
    let source = found.source(&arguments.options.engine, |file| file);
    let view = Export::new(&*provider, context, &request);
    let format = match (&arguments.output, arguments.format) {
        (Some(path), _) => {
            return write_file(&view, path, found.path().or(source.location()));
        }
        (None, OutputFormat::Table) => return table::print(&*provider, context, &checked),
        (None, OutputFormat::Json) => Format::Json,
        (None, OutputFormat::Jsonl) => Format::JsonLines,
        (None, OutputFormat::Csv) => Format::Csv,
    };
    export(&view, format, std::io::stdout())?;
    Ok(())
}

/// Exports `view` to `path`, unless that is the `source` file itself.
fn write_file(view: &Export<'_>, path: &Path, source: Option<&Path>) -> anyhow::Result<()> {
    if path
        .canonicalize()
        .is_ok_and(|path| source.and_then(|source| source.canonicalize().ok()) == Some(path))
    {
        bail!("{} is the source itself. Give --output another name", path.display());
    }
    let title = format!("Writing {}", path.display());
    let saved = with_progress(&title, |progress| save(view, path, progress));
    let saved = saved.with_context(|| format!("{} was not written", path.display()))?;
    note(&format!("Wrote {} to {}", table::rows(saved.rows), path.display()));
    open::print_notes(path, &saved.notes);
    Ok(())
}

fn read_request(path: &Path, limits: &Limits) -> anyhow::Result<Request> {
    let read = || {
        let input = open::input(path)?;
        let mut bytes = Vec::new();
        input
            .take((limits.get(Limit::Body) as u64).saturating_add(1))
            .read_to_end(&mut bytes)
            .map(|_| bytes)
    };
    let bytes = read().with_context(|| format!("cannot read the request in {}", path.display()))?;
    limits.allow(Limit::Body, bytes.len())?;
    let text = String::from_utf8(bytes).ok().context("the request is not UTF-8")?;
    Ok(ag::read_request(&text, limits)?)
}

/// Builds the request that the flags describe, apart from `--where`, the window and the total.
fn from_flags(arguments: &Arguments, schema: &Schema) -> anyhow::Result<Request> {
    let is_column = &|name: &str| schema.get(name).is_some();
    let mut request = Request::default();
    request.search = arguments.search.clone().unwrap_or_default();
    request.groups = items(&arguments.group, is_column).map(str::to_owned).collect();
    request.group_keys = arguments
        .open
        .iter()
        .map(
            |key| {
                if key == "null" || key == PIVOT_NULL { Value::Null } else { key.as_str().into() }
            },
        )
        .collect();
    request.pivots = items(&arguments.pivot, is_column).map(str::to_owned).collect();
    for item in items(&arguments.agg, &|item| {
        item.split_once(':').is_some_and(|(_, column)| is_column(column))
    }) {
        let (function, column) = item.split_once(':').with_context(|| {
            let example =
                if is_column(item) { format!("sum:{item}") } else { "sum:distance".into() };
            format!("--agg takes FUNCTION:COLUMN, such as {example}")
        })?;
        request.values.push(Aggregate::new(function.parse()?, column));
    }
    // Aggregates without groups summarise the whole table.
    request.pivot_mode =
        !request.pivots.is_empty() || (request.groups.is_empty() && !request.values.is_empty());
    let names: Vec<String> = request
        .values
        .iter()
        .map(|value| value.column.clone())
        .chain(request.groups.clone())
        .collect();
    for value in &mut request.values {
        if value.column == CHILD_COUNT
            || names.iter().filter(|name| **name == value.column).count() > 1
        {
            value.id = value.label();
        }
    }
    let collation = if arguments.ignore_case { Collation::IgnoreCase } else { Collation::Plain };
    for item in items(&arguments.sort, &|item| {
        is_column(item) || item.strip_prefix('-').is_some_and(is_column)
    }) {
        let descending = item.strip_prefix('-').filter(|_| !is_column(item));
        let field = descending.unwrap_or(item);
        // A column that is aggregated twice appears under two labels. Its bare name means the
        // first.
        let is_sorted_by = |value: &&Aggregate| {
            value.label() == field
                || (value.column == field && !request.groups.contains(&value.column))
        };
        let field = request.values.iter().find(is_sorted_by).map_or(field, |value| &value.id);
        request.sort.push(SortKey::new(field, descending.is_some()).with(collation));
    }
    Ok(request)
}

/// Splits each of `flags` at its commas, unless `is_whole` accepts it as it is, as for a column
/// whose name has a comma.
fn items<'a>(
    flags: &'a [String],
    is_whole: &dyn Fn(&str) -> bool,
) -> impl Iterator<Item = &'a str> {
    flags.iter().flat_map(|flag| flag.splitn(if is_whole(flag) { 1 } else { usize::MAX }, ','))
}
