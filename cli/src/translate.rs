//! `quadrille translate`: translates a filter or a whole request from one language to another.

use std::io::{BufWriter, Read, Write};
use std::path::PathBuf;

use anyhow::{Context as _, bail};
use clap::{Args, ValueEnum};
use futures_lite::future::block_on;
use quadrille_providers::Registry;
use quadrille_query::formula::anonymous_text;
use quadrille_query::sql::{self, Dialect, Table, Writer};
use quadrille_query::{Filter, Form, Request, Scope, Translation, Type, ag, ra};
use serde_json::json;

use crate::arguments::Options;
use crate::{note, open};

const EXAMPLES: &str = r#"Examples:
  echo '{"age_lt": 30, "country_q": "fr"}' | quadrille translate --from ra --to sql
  echo "origin = 'JFK' AND dep_delay > 60" | quadrille translate --from sql --to ag --source flights.parquet"#;

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The file to translate, or - for standard input. It holds one filter or request, or one on each line
    #[arg(value_name = "FILE", default_value = "-")]
    input: PathBuf,
    /// The language of the input
    #[arg(long, value_enum)]
    from: Language,
    /// The language of the output
    #[arg(long, value_enum)]
    to: Language,
    /// A file or a database from which to take the columns' names and types
    #[arg(long, value_name = "SOURCE")]
    source: Option<PathBuf>,
    /// Translate exactly, even if that needs operators that standard react-admin backends do not support
    #[arg(long)]
    exact: bool,
    /// The database to write SQL for
    #[arg(long, value_enum, default_value_t = Database::Datafusion)]
    dialect: Database,
    /// The table name in a generated SELECT, and the table to use from a --source database [default: the source's name, or data]
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// How to print SQL: text has the values inline, and json is {"sql", "params"} with the values as bound parameters
    #[arg(long, value_enum, default_value_t = OutputFormat::Text)]
    format: OutputFormat,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Language {
    /// An AG Grid filter model
    Ag,
    /// A react-admin filter
    Ra,
    /// A SQL WHERE condition. A whole request is translated to a SELECT statement
    Sql,
    /// A whole AG Grid request
    Request,
    /// A whole react-admin list request: its filter, sort and pagination
    RaList,
}

#[derive(Clone, Copy, ValueEnum)]
enum Database {
    Datafusion,
    Postgres,
    Sqlite,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum OutputFormat {
    Text,
    Json,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let context = arguments.options.context();
    let mut text = String::new();
    let read = open::input(&arguments.input).and_then(|mut input| input.read_to_string(&mut text));
    read.with_context(|| format!("cannot read {}", arguments.input.display()))?;
    // For a file, --table only names the table in the SQL, and does not choose a sheet.
    let find = |at| {
        arguments
            .options
            .find_one(at, arguments.table.as_deref().filter(|_| !Registry::is_file(at)))
    };
    let found = arguments.source.as_deref().map(find).transpose()?;
    let open = |(found, at): (&_, &PathBuf)| {
        arguments.options.link(found, arguments.options.open(found)?, at, &[])
    };
    let provider = found.as_ref().zip(arguments.source.as_ref()).map(open).transpose()?;
    let mut scope =
        Scope::new(provider.map(|provider| block_on(provider.schema(&context))).transpose()?);
    (scope.clock, scope.limits) = (context.clock, context.limits);
    let table = arguments
        .table
        .clone()
        .or(found.map(|found| found.name().to_owned()))
        .unwrap_or_else(|| "data".into());
    let translator =
        Translator { arguments, scope, table: Table::new(table), codec: ra::Codec::default() };

    let inputs = translator.split(&text);
    let mut out = BufWriter::new(std::io::stdout().lock());
    for &(line, input) in &inputs {
        let place = if inputs.len() > 1 { format!("line {line}: ") } else { String::new() };
        let output = translator
            .translate(input, &place)
            .map_err(|error| anyhow::anyhow!("{place}{error}"))?;
        writeln!(out, "{output}")?;
    }
    Ok(out.flush()?)
}

struct Translator<'a> {
    arguments: &'a Arguments,
    scope: Scope,
    table: Table,
    codec: ra::Codec,
}

impl Translator<'_> {
    /// Splits `text` into inputs, each with its line number. The whole text is one input if it
    /// parses as one, or if its first lines do not parse alone.
    fn split<'t>(&self, text: &'t str) -> Vec<(usize, &'t str)> {
        let lines: Vec<_> =
            (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).collect();
        let is_one = |text| match self.arguments.from {
            Language::Sql => sql::read_filter(text, &Scope::new(None)).is_ok(),
            _ => serde_json::from_str::<&serde_json::value::RawValue>(text).is_ok(),
        };
        if lines.len() < 2 || is_one(text) || !lines.iter().take(2).any(|(_, line)| is_one(line)) {
            vec![(1, text)]
        } else {
            lines
        }
    }

    /// Translates one input. `place` is the prefix, such as "line 3: ", for notes about it.
    fn translate(&self, input: &str, place: &str) -> anyhow::Result<String> {
        let Self { arguments: Arguments { from, to, exact, .. }, scope, codec, .. } = self;
        let mut request = Request::default();
        match from {
            Language::Ag => request.filter = ag::read_filter(input, &scope.limits)?,
            Language::Ra => request.filter = codec.read_filter(input, scope)?,
            Language::Sql => request.filter = sql::read_filter(input, scope)?,
            Language::Request => request = ag::read_request(input, &scope.limits)?,
            Language::RaList => request = codec.read_list(input, scope)?,
        }
        // Only react-admin has a standard form, which may approximate. Other languages are always
        // translated exactly.
        let has_standard =
            [from, to].iter().any(|language| matches!(language, Language::Ra | Language::RaList));
        let form = if has_standard && !exact { Form::Standard } else { Form::Exact };
        let search =
            (!request.search.trim().is_empty()).then(|| Filter::Search(request.search.clone()));
        let filter = || Filter::all([request.filter.clone()].into_iter().chain(search.clone()));
        let is_whole = matches!(from, Language::Request | Language::RaList);
        if is_whole
            && matches!(to, Language::Ag | Language::Ra)
            && (request.end.is_some() || !request.sort.is_empty() || !request.groups.is_empty())
        {
            note(&format!(
                "{place}only the filter is translated. For the rest, use --to request or --to ra-list"
            ));
        }
        let formula = request.filter.columns().into_iter().find_map(anonymous_text);
        if let Some(formula) = formula.filter(|_| *to != Language::Sql && !exact) {
            bail!(
                "only SQL can say the condition {formula}. With --exact it is written in a form that Quadrille's server reads"
            );
        } else if matches!(to, Language::Ag | Language::Ra) && !request.calculated.is_empty() {
            bail!("a filter cannot say calculated columns. Use --to request or --to sql");
        }
        let translation = match to {
            Language::Sql => return self.sql(&request, is_whole, place),
            Language::Ag => ag::write_filter(&filter(), scope, form)?,
            Language::Ra => codec.write_filter(&filter(), scope, form)?,
            Language::Request => ag::write_request(&request, scope, form)?,
            Language::RaList => codec.write_list(&request, scope, form)?,
        };
        self.report(&translation, place)?;
        Ok(translation.output.to_string())
    }

    /// Prints the translation's approximations, or fails if part of the filter could not be
    /// translated.
    fn report(
        &self,
        translation: &Translation<serde_json::Value>,
        place: &str,
    ) -> anyhow::Result<()> {
        if !translation.left_over.is_empty() {
            let part =
                self.codec.write_filter(&translation.left_over, &self.scope, Form::Exact)?.output;
            match self.arguments.to {
                Language::Ra | Language::RaList => {
                    bail!("the standard react-admin form cannot say {part}. Use --exact")
                }
                _ if self.scope.schema.is_none() && part.get("q").is_some() => bail!(
                    "a filter model can say {part} only if the columns are known. Give --source"
                ),
                _ => bail!("AG Grid cannot say {part}"),
            }
        }
        for approximation in &translation.approximations {
            note(&format!("{place}approximation: {approximation}"));
        }
        Ok(())
    }

    fn sql(&self, request: &Request, is_whole: bool, place: &str) -> anyhow::Result<String> {
        let Self { arguments, scope, .. } = self;
        let writer = Writer::new(match arguments.dialect {
            Database::Datafusion => Dialect::DataFusion,
            Database::Postgres => Dialect::Postgres,
            Database::Sqlite => Dialect::Sqlite,
        });
        let writer = if arguments.format == OutputFormat::Text { writer.inline() } else { writer };
        let sql = if is_whole {
            let schema =
                scope.schema.clone().map_or_else(|| request.implied_schema(&scope.limits), Ok)?;
            if schema.columns().iter().any(|column| column.kind == Type::Unknown)
                && request.sort.len() + request.groups.len() > 0
            {
                note(&format!(
                    "{place}approximation: without --source, the database decides how text and ties are ordered"
                ));
            }
            writer.page(&request.check(&schema, &scope.clock, &scope.limits)?, &self.table)?
        } else {
            writer.filter(&request.filter, scope)?
        };
        Ok(if arguments.format == OutputFormat::Text {
            sql.text
        } else {
            json!({"sql": sql.text, "params": sql.params}).to_string()
        })
    }
}
