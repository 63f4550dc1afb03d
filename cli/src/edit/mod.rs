//! `quadrille edit`: makes one change to a table and saves it, or previews it.

mod immediate;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context as _, bail};
use clap::{ArgGroup, Args};
use futures_lite::future::block_on;
use quadrille_core::edit::{Assignment, Change, Editor, Rows, Written};
use quadrille_core::{Context, Provider};
use quadrille_query::{Request, Schema, Scope, Value, sql};

use crate::arguments::Options;
use crate::find::TableChoice;
use crate::open::{self, with_progress};
use crate::team::LocalTeam;
use crate::{note, table};

/// The most rows that a dry run shows.
const DRY_RUN_ROWS: usize = 100;

const EXAMPLES: &str = "\
Examples:
  quadrille edit prices.csv --row 3 --set price=9.75 --set note=
  quadrille edit flights.parquet --where \"carrier = 'US'\" --set carrier=AA --dry-run
  quadrille edit flights.parquet --where \"dep_time IS NULL\" --delete --output flown.parquet
  quadrille edit airlines.csv --insert --set carrier=ZZ --set \"name=Zed Air\"";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("rows").required(true).args(["row", "filter", "insert"])))]
#[command(group(ArgGroup::new("change").required(true).multiple(true).args(["set", "delete", "insert"])))]
pub(crate) struct Arguments {
    #[command(flatten)]
    source: TableChoice,
    /// Choose rows by number, separated by commas. Rows count from 1 after the header, in file order, or in key order for a database
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(1..))]
    row: Vec<u64>,
    /// Choose the rows that match this SQL condition. Use TRUE for every row
    #[arg(long = "where", value_name = "SQL", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Add a row at the end, with the values from --set
    #[arg(long)]
    insert: bool,
    /// Set a column in the chosen rows. Leave VALUE empty for a missing value. Can be repeated
    #[arg(long, value_name = "COLUMN=VALUE", allow_hyphen_values = true, value_parser = with_equals)]
    set: Vec<String>,
    /// Delete the chosen rows
    #[arg(long, conflicts_with_all = ["set", "insert"])]
    delete: bool,
    /// Save the result to this file, and leave the source unchanged
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show what would change, without saving anything
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    options: Options,
}

fn with_equals(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.to_owned()).ok_or("it must be COLUMN=VALUE, such as price=9.75")
}

/// Parses `COLUMN=VALUE`. A column's name may contain `=`, so the text is split at the first `=`
/// that follows a known column.
fn assignment(text: &str, schema: &Schema) -> Assignment {
    let mut cuts = text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let (column, value) = cuts
        .clone()
        .find(|(column, _)| schema.get(column).is_some())
        .or(cuts.next())
        .unwrap_or((text, ""));
    Assignment::same(column, if value.is_empty() { Value::Null } else { value.into() })
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let context = arguments.options.context();
    if let Some(flag) = arguments.options.engine.read_only_flag() {
        bail!("--{flag} only reads, so it cannot go with edit");
    }
    let found = arguments.source.find(&arguments.options)?;
    let open_team = if arguments.dry_run { LocalTeam::unrecorded } else { LocalTeam::open };
    let team = found.shared.as_ref().map(open_team).transpose()?;
    if team.is_some() && arguments.output.is_some() {
        bail!(
            "--output cannot go with a shared project, whose changes are recorded and made in their place"
        );
    }
    let is_final = team.is_some() && !arguments.dry_run;
    let mut why_not = "it is a view, has no key, or may only be read";
    let source = found.source(&arguments.options.engine, |file| {
        why_not = "it is not in memory";
        if is_final { file.held() } else { file }
    });
    let mut provider = open::open(&*source, found.label())?;
    if let Some(team) = &team {
        provider = team.wrap(&context, found.name(), provider)?;
    }
    let provider = arguments.source.link(&arguments.options, &found, provider)?;
    let editor = provider
        .editor()
        .with_context(|| format!("{:?} cannot be changed: {why_not}", found.name()))?;
    let schema = block_on(provider.schema(&context))?;
    let set = arguments.set.iter().map(|text| assignment(text, &schema)).collect();
    let rows = if let Some(text) = &arguments.filter {
        if text.trim().is_empty() {
            bail!("--where is empty. To change every row, give --where TRUE");
        }
        let mut scope = Scope::new(Some(schema));
        (scope.clock, scope.limits) = (context.clock, context.limits);
        Rows::Matching(sql::read_filter(text, &scope)?)
    } else if provider.document().is_none() {
        Rows::Keys(immediate::keys(&*provider, &context, &arguments.row)?)
    } else {
        Rows::Numbers(arguments.row.as_slice().into())
    };
    let change = match (arguments.insert, arguments.delete) {
        (true, _) => Change::Insert { rows: 1, set },
        (_, true) => Change::Delete(rows),
        _ => Change::update(rows, set),
    };
    let Some(document) = provider.document() else {
        if arguments.output.is_some() {
            bail!(
                "--output is for files. A change to a database or an API is made in its place; see --dry-run"
            );
        }
        if arguments.dry_run {
            immediate::show(&*provider, editor, &context, &change)?;
        } else {
            immediate::write(editor, &context, &change)?;
        }
        return team.filter(|_| is_final).map_or(Ok(()), |team| team.save_all());
    };
    let written = block_on(editor.write(&context, &[change]))?;
    let unsaved = document.unsaved();
    if written.rows == 0 {
        note("No row matches");
    }
    if arguments.dry_run {
        show(&*provider, editor, &context, &written)?;
        note(&format!("Would save {unsaved}. Nothing was written"));
    } else if unsaved.count() == 0 && arguments.output.is_none() {
        note(&format!("No changes, so {} is as it was", found.label().display()));
    } else {
        let saved = with_progress("Saving", |progress| {
            document.save(arguments.output.as_deref(), progress)
        })?;
        note(&format!("Saved {unsaved} to {}", saved.path.display()));
        open::print_notes(&saved.path, &saved.notes);
    }
    Ok(())
}

/// Prints the old and new values of the first cells that `written` changed. To read the old values,
/// it undoes the write.
fn show(
    provider: &dyn Provider,
    editor: &dyn Editor,
    context: &Context,
    written: &Written,
) -> anyhow::Result<()> {
    let (numbers, has_old, has_new) = match written.done.first() {
        Some(Change::Update { rows: Rows::Numbers(numbers), .. }) => (numbers, true, true),
        Some(Change::Delete(Rows::Numbers(numbers))) => (numbers, true, false),
        Some(Change::Restore(numbers)) => (numbers, false, true),
        _ => return Ok(()),
    };
    let (schema, first) =
        (block_on(provider.schema(context))?, &numbers[..numbers.len().min(DRY_RUN_ROWS)]);
    let read = |is_there: bool| {
        let row = |&number: &u64| {
            if !is_there {
                return Ok(vec![String::new(); schema.columns().len()]);
            }
            let mut request = Request::default();
            (request.start, request.end) = (number - 1, Some(number));
            Ok(block_on(provider.ask(context, &request))?
                .cells()?
                .iter()
                .map(|cells| table::cell(cells, 0))
                .collect())
        };
        first.iter().map(row).collect::<anyhow::Result<Vec<Vec<String>>>>()
    };
    let new = read(has_new)?;
    block_on(editor.write(context, &written.undo))?;
    let mut lines = table::plain(["row", "column", "old", "new"].map(str::to_owned));
    for ((number, old), new) in first.iter().zip(read(has_old)?).zip(new) {
        for ((column, old), new) in
            schema.columns().iter().zip(old).zip(new).filter(|((_, old), new)| old != new)
        {
            lines.add_row([number.to_string(), table::printable(&column.name), old, new]);
        }
    }
    writeln!(std::io::stdout(), "{}", lines.trim_fmt())?;
    if numbers.len() > DRY_RUN_ROWS {
        note(&format!(
            "These are the first {DRY_RUN_ROWS} of {}",
            table::rows(numbers.len() as u64)
        ));
    }
    Ok(())
}
