//! The tables that one user's formulas can read, and how they refer to one another.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures_lite::future::block_on;
use quadrille_query::formula::{OtherTable, Relations, member_at};
use quadrille_query::{Calculated, Limit, Request, Schema, Type, Value};
use serde_json::value::RawValue;

use crate::contract::error::Result;
use crate::{Context, Error, Provider};

/// A set of named tables, as one user may read them. Its methods may block.
pub trait Workspace: Send + Sync {
    /// Returns the names of the tables.
    fn names(&self) -> Vec<String>;

    /// Returns the provider of the table `name`, without its formula fields.
    ///
    /// # Errors
    /// When the table cannot be opened.
    fn open(&self, name: &str) -> Result<Arc<dyn Provider>>;

    /// Returns the formula fields of the table `name`.
    fn formulas(&self, name: &str) -> Vec<Calculated>;

    /// Returns the table and the column that `column` refers to. It is a column of the table `name`,
    /// whose schema is `schema`. With `may_guess`, the reference need not be declared.
    fn reference(
        &self,
        name: &str,
        schema: &Schema,
        column: &str,
        may_guess: bool,
    ) -> Option<(String, String)>;

    /// Returns the cache of what has been found out by reading the tables.
    fn findings(&self) -> Arc<Findings>;
}

/// A cache of facts that were found by reading rows, such as the members of a JSON column. A fact is
/// found again after a while, because the rows may have changed.
#[derive(Default)]
pub struct Findings {
    members: Memo<Vec<(String, Type)>>,
    /// The references that were guessed.
    pub references: Memo<Arc<References>>,
}

/// The table and the column that each reference refers to, by its own table and column.
pub type References = HashMap<(String, String), (String, String)>;

/// Values that are remembered for a minute, each under a list of names.
pub struct Memo<T>(Mutex<HashMap<Vec<String>, (Instant, T)>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Memo<T> {
    /// Returns the value under `key`, or else remembers and returns what `find` gives.
    ///
    /// # Errors
    /// When `find` fails.
    pub fn get_or(&self, key: Vec<String>, find: impl FnOnce() -> Result<T>) -> Result<T> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_fresh = |found: &Instant| found.elapsed() < Duration::from_mins(1);
        if let Some((_, value)) = entries().get(&key).filter(|(found, _)| is_fresh(found)) {
            return Ok(value.clone());
        }
        let (value, mut entries) = (find()?, entries());
        entries.retain(|_, (found, _)| is_fresh(found));
        entries.insert(key, (Instant::now(), value.clone()));
        Ok(value)
    }
}

/// Answers the check's questions about one table of a workspace.
pub(super) struct TableRelations {
    name: String,
    schema: Schema,
    provider: Arc<dyn Provider>,
    workspace: Arc<dyn Workspace>,
    context: Context,
}

impl TableRelations {
    /// Returns `schema` with the relations of its table, which is called `name` in `workspace`.
    pub(super) fn attach(
        schema: Schema,
        name: &str,
        provider: &Arc<dyn Provider>,
        workspace: &Arc<dyn Workspace>,
        context: &Context,
    ) -> Schema {
        let context =
            Context { trace: None, progress: None, wants_total: false, ..context.clone() };
        let (provider, workspace) = (Arc::clone(provider), Arc::clone(workspace));
        schema.clone().with_relations(Arc::new(Self {
            name: name.into(),
            schema,
            provider,
            workspace,
            context,
        }))
    }

    /// Reads the first `rows` of `column`, and finds the members of the objects at `path` in them. Also
    /// returns whether reading more rows would be pointless.
    fn survey(
        &self,
        column: &str,
        path: &[String],
        rows: u64,
    ) -> Result<(Vec<(String, Type)>, bool)> {
        let request = Request::builder().columns([column]).window(0..rows).build();
        let page = block_on(self.provider.ask(&self.context, &request))?;
        let (cells, mut members, mut has_text) =
            (page.cells()?, Vec::<(String, Type)>::new(), false);
        let mut places = HashMap::new();
        for text in (0..page.rows.num_rows()).filter_map(|row| cells[0].text(row)) {
            has_text |= !text.trim_start().starts_with('{');
            let json = member_at(&text, path.iter().map(String::as_str)).unwrap_or_default();
            let object: std::collections::BTreeMap<String, &RawValue> =
                serde_json::from_str(json).unwrap_or_default();
            for (name, value) in object {
                let place = *places.entry(name).or_insert_with_key(|name| {
                    members.push((name.clone(), Type::Null));
                    members.len() - 1
                });
                members[place].1 = wider(members[place].1, json_type(value.get()));
            }
        }
        // A member that has only been null so far may be anything in the rows that were not read.
        members
            .iter_mut()
            .filter(|(_, kind)| *kind == Type::Null)
            .for_each(|(_, kind)| *kind = Type::Text);
        let is_settled = (page.rows.num_rows() as u64) < rows || (members.is_empty() && has_text);
        Ok((members, is_settled))
    }
}

/// Returns the type of the JSON value `json`. A list or an object is read as its text.
fn json_type(json: &str) -> Type {
    match json {
        "null" => Type::Null,
        "true" | "false" => Type::Boolean,
        _ if json.parse::<i64>().is_ok() => Type::Integer,
        _ if json.starts_with('"') => match Value::from_iso(json.trim_matches('"')) {
            Some(Value::Date(_)) if json.len() == 12 => Type::Date,
            _ => Type::Text,
        },
        // A longer integer would lose digits as a double.
        _ if json.contains(['.', 'e', 'E']) && json.parse::<f64>().is_ok() => Type::Float64,
        _ => Type::Text,
    }
}

fn wider(a: Type, b: Type) -> Type {
    match (a, b) {
        (Type::Null, other) | (other, Type::Null) => other,
        _ if a == b => a,
        _ if a.is_number() && b.is_number() => Type::Float64,
        _ => Type::Text,
    }
}

/// Reports that the table `name` cannot be read, as an error of the request that needs it.
fn unreadable(name: &str, error: &Error) -> quadrille_query::Error {
    match error {
        Error::Request(error) => error.clone(),
        _ => quadrille_query::Error::unsupported(format!(
            "the table {name:?} cannot be read: {error}"
        )),
    }
}

impl Relations for TableRelations {
    fn name(&self) -> &str {
        &self.name
    }

    fn tables(&self) -> Vec<String> {
        self.workspace.names()
    }

    fn open(&self, name: &str) -> Result<OtherTable, quadrille_query::Error> {
        let open = || {
            let provider = if name == self.name {
                Arc::clone(&self.provider)
            } else {
                self.workspace.open(name)?
            };
            let schema = block_on(provider.schema(&self.context))?;
            let schema = Self::attach(schema, name, &provider, &self.workspace, &self.context);
            Ok(OtherTable {
                schema,
                formulas: self.workspace.formulas(name),
                provider: Arc::new(provider),
            })
        };
        open().map_err(|error| unreadable(name, &error))
    }

    fn reference(&self, column: &str, may_guess: bool) -> Option<(String, String)> {
        self.schema.get(column)?;
        self.workspace.reference(&self.name, &self.schema, column, may_guess)
    }

    fn members(
        &self,
        column: &str,
        path: &[String],
    ) -> Result<Vec<(String, Type)>, quadrille_query::Error> {
        const FIRST_ROWS: u64 = 1000;
        let key = [&[self.name.clone(), column.to_owned()], path].concat();
        let find = || match self.survey(column, path, FIRST_ROWS)? {
            (members, true) => Ok(members),
            _ => Ok(self
                .survey(
                    column,
                    path,
                    FIRST_ROWS.max(self.context.limits.get(Limit::LocalRows) as u64),
                )?
                .0),
        };
        self.workspace
            .findings()
            .members
            .get_or(key, find)
            .map_err(|error| unreadable(&self.name, &error))
    }
}
