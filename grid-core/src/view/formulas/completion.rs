//! Completes the names and functions in a formula, and lists what a path can lead to.

use std::ops::Range;
use std::sync::Arc;

use quadrille_query::formula::{quote_name, signatures};
use quadrille_query::{Column, Error, Schema, Type};

use crate::Context;
use crate::locale::tr;
use crate::view::{Resource, Task};
use crate::wrap::with_valid_formulas;

/// A column of another table, or a member of a nested value, which can be the next step of a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The name of the step.
    pub name: String,
    /// The type of the values.
    pub kind: Type,
    /// Whether it is a reference or a struct, so that the path can go on.
    pub leads_on: bool,
}

/// What a function takes, and what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionHelp {
    /// The function's name.
    pub name: &'static str,
    /// The function's parameters, with the optional ones in brackets.
    pub parameters: &'static str,
}

impl FunctionHelp {
    /// Returns the help for every function.
    pub fn all() -> impl Iterator<Item = Self> {
        signatures().map(|(name, parameters)| Self { name, parameters })
    }

    /// Returns a translated sentence that says what the function gives.
    #[must_use]
    pub fn description(self) -> String {
        tr(&format!("function-{}", self.name)).to_owned()
    }
}

/// One way to finish the word at the cursor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completion {
    /// A column, or the next step of a path.
    Column(Member),
    /// An open table.
    Table(String),
    /// A function.
    Function(FunctionHelp),
}

impl Completion {
    /// Returns the name that is completed.
    #[must_use]
    pub fn name(&self) -> &str {
        match self {
            Self::Column(Member { name, .. }) | Self::Table(name) => name,
            Self::Function(function) => function.name,
        }
    }

    /// Returns the text that takes the place of the word.
    #[must_use]
    pub fn text(&self) -> String {
        match self {
            Self::Function(function) => format!("{}(", function.name),
            _ => quote_name(self.name()),
        }
    }
}

/// The help for one position in a formula.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Completions {
    /// The bytes of the formula that a completion replaces.
    pub word: Range<usize>,
    /// The ways to finish the word, best first.
    pub found: Vec<Completion>,
    /// The innermost function whose arguments the position is among.
    pub function: Option<FunctionHelp>,
}

/// What has been typed up to the cursor.
#[derive(Default)]
struct Typed {
    /// The steps of the path before the word.
    steps: Vec<String>,
    word: String,
    /// The offset of the word, including its opening quote.
    start: usize,
    /// The word before each parenthesis that is still open.
    calls: Vec<String>,
    /// The character that would end the text or the quoted name that is open.
    closing: Option<char>,
}

impl Typed {
    fn read(text: &str) -> Self {
        let mut typed = Self::default();
        for (at, character) in text.char_indices() {
            match (typed.closing, character) {
                (Some(closing), _) if closing == character => typed.closing = None,
                (Some('\''), _) => {}
                (Some(_), _) => typed.word.push(character),
                (None, '"' | '\'') => typed.closing = Some(character),
                (None, '[') => typed.closing = Some(']'),
                (None, _) if character.is_alphanumeric() || character == '_' => {
                    typed.word.push(character);
                }
                (None, _) => {
                    let word = std::mem::take(&mut typed.word);
                    typed.start = at + character.len_utf8();
                    if character == '.' {
                        typed.steps.push(word);
                        continue;
                    }
                    typed.steps.clear();
                    if character == '(' {
                        typed.calls.push(word.to_lowercase());
                    } else if character == ')' {
                        typed.calls.pop();
                    }
                }
            }
        }
        typed
    }
}

/// Starts finding the completions of the word that `text` ends with.
pub(crate) fn complete(resource: &Arc<Resource>, text: &str) -> Task<Completions> {
    let (shared, typed, end) = (Arc::clone(resource), Typed::read(text), text.len());
    Task::spawn(&resource.waker, async move {
        let Typed { steps, word, start, calls, closing } = typed;
        let named = |name: &String| FunctionHelp::all().find(|function| function.name == name);
        let function = calls.iter().rev().find_map(named);
        let is_number =
            steps.first().unwrap_or(&word).starts_with(|first: char| first.is_ascii_digit());
        let mut all = Vec::new();
        if closing == Some('\'') || (is_number && closing.is_none()) {
            // Text and numbers have no completions.
        } else if !steps.is_empty() {
            let members = members_at(&shared.schema, &steps, &shared.context).unwrap_or_default();
            all.extend(members.into_iter().map(Completion::Column));
        } else if !word.is_empty() || closing.is_some() {
            let member = |column: &Column| Member {
                name: column.name.clone(),
                kind: column.kind,
                leads_on: false,
            };
            all.extend(shared.listed().iter().map(member).map(Completion::Column));
            all.extend(FunctionHelp::all().filter(|_| closing.is_none()).map(Completion::Function));
            let tables = shared.schema.relations().map(|relations| relations.tables());
            all.extend(tables.into_iter().flatten().map(Completion::Table));
        }
        let word = word.to_lowercase();
        let place = |completion: &Completion| completion.name().to_lowercase().find(&word);
        all.retain(|completion| place(completion).is_some());
        all.sort_by_cached_key(|completion| {
            (place(completion) != Some(0), completion.name().len() != word.len())
        });
        Ok(Completions { word: start..end, found: all, function })
    })
}

/// Starts listing the steps that can follow `path`, which starts at a column.
pub(crate) fn members(resource: &Arc<Resource>, path: &[String]) -> Task<Vec<Member>> {
    let (shared, path) = (Arc::clone(resource), path.to_vec());
    Task::spawn(
        &resource.waker,
        async move { Ok(members_at(&shared.schema, &path, &shared.context)?) },
    )
}

/// Starts listing the columns of the open table `name`.
pub(crate) fn columns_of(resource: &Arc<Resource>, name: &str) -> Task<Vec<Member>> {
    let (shared, name) = (Arc::clone(resource), name.to_owned());
    Task::spawn(&resource.waker, async move {
        let table = shared.schema.relations().map(|relations| relations.open(&name)).transpose()?;
        let schema = table
            .map(|table| with_valid_formulas(table.schema, &table.formulas, &shared.context).0);
        let member = |column: &Column| Member {
            name: column.name.clone(),
            kind: column.kind,
            leads_on: false,
        };
        Ok(schema.iter().flat_map(Schema::columns).map(member).collect())
    })
}

/// Returns the steps that can follow `path`, which starts at a column or at an open table.
fn members_at(schema: &Schema, path: &[String], context: &Context) -> Result<Vec<Member>, Error> {
    let relations = schema.relations();
    let target = |column: &str| relations?.reference(column, true).map(|(table, _)| table);
    let member = |column: &Column, is_reference: bool| Member {
        name: column.name.clone(),
        kind: column.kind,
        leads_on: is_reference || !column.members().is_empty(),
    };
    let Some((first, rest)) = path.split_first() else {
        let each = schema.columns().iter();
        return Ok(each.map(|column| member(column, target(&column.name).is_some())).collect());
    };
    let alike = || schema.columns().iter().find(|column| column.name.eq_ignore_ascii_case(first));
    let column = schema.get(first).or_else(alike);
    let table = column.map_or_else(|| Some(first.clone()), |column| target(&column.name));
    match (column, table.zip(relations)) {
        (_, Some((table, relations))) => {
            let table = relations.open(&table)?;
            members_at(
                &with_valid_formulas(table.schema, &table.formulas, context).0,
                rest,
                context,
            )
        }
        (Some(column), None) if column.kind == Type::Text && column.formula().is_none() => {
            let found =
                relations.map(|relations| relations.members(&column.name, rest)).transpose()?;
            Ok(found
                .into_iter()
                .flatten()
                .map(|(name, kind)| Member { name, kind, leads_on: false })
                .collect())
        }
        _ => {
            let step = |outer: &'_ Column, name| {
                outer.members().iter().find(|member| member.name == name).cloned()
            };
            let inner = column.and_then(|column| {
                rest.iter().try_fold(column.clone(), |outer, name| step(&outer, name.as_str()))
            });
            Ok(inner.iter().flat_map(Column::members).map(|column| member(column, false)).collect())
        }
    }
}
