//! The table that a view displays, and the requests that the view's parts make to its provider.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::task::Waker;

use quadrille_query::formula::short_form;
use quadrille_query::{Calculated, Column, ColumnId, Filter, Request, Schema, Scope, Value};

use super::formulas::{Columns, Formulas, titles};
use super::{Definition, Input, Settings, grain};
use crate::contract::error::Result;
use crate::edit::Editor;
use crate::team::Action;
use crate::wrap::Linked;
use crate::{Cells, Context, Error, Page, Planner, Provider, locale};

type Definitions = HashMap<ColumnId, Arc<Definition>>;

/// Returns the definition that `define` gives each column of `schema`.
fn define_columns(
    schema: &Schema,
    mut define: impl FnMut(ColumnId, &Column) -> Arc<Definition>,
) -> Arc<Definitions> {
    let columns = schema.ids().iter().zip(schema.columns());
    Arc::new(columns.map(|(&id, column)| (id, define(id, column))).collect())
}

/// The table that a view displays: its provider, its schema, and the definitions of its columns.
///
/// A resource is immutable and shared with background tasks. A change makes a new one.
#[derive(Clone)]
pub(crate) struct Resource {
    pub(crate) name: String,
    /// The provider without the view's calculated columns.
    source: Arc<Planner>,
    pub(crate) provider: Arc<Linked>,
    pub(crate) columns: Arc<Columns>,
    pub(crate) context: Context,
    /// The schema of `columns`.
    pub(crate) schema: Schema,
    definitions: Arc<Definitions>,
    pub(crate) waker: Waker,
}

/// An estimate of how varied a column's values are, from its first rows.
pub(crate) struct Sample {
    /// The number of rows that pass the filter, or `u64::MAX` if the provider does not count them.
    pub(crate) matching: u64,
    /// The number of rows that were sampled.
    pub(crate) rows: usize,
    /// The number of distinct values in the sampled rows.
    pub(crate) distinct: usize,
}

/// Returns the cells of `column` in a page of data rows.
pub(crate) fn column_cells(page: &Page, column: &str) -> Result<Cells> {
    let index = page.rows.schema_ref().index_of(column)?;
    Ok(Cells::new(page.rows.column(index))?
        .with_strays(page.strays.get(index).and_then(Option::as_ref)))
}

impl Resource {
    /// Reads the schema of `provider`, and gives each column the default definition for its type.
    pub(crate) async fn open(
        name: &str,
        provider: Arc<dyn Provider>,
        context: Context,
        waker: Waker,
    ) -> Result<Self> {
        let source = Arc::new(Planner::new(provider));
        let schema = source.schema(&context).await?;
        let columns = Arc::new(Columns::new(schema.clone(), Formulas::default(), &context));
        let provider = Arc::new(Linked::with_formulas(Arc::clone(&source) as _, Vec::new()));
        let definitions = define_columns(&schema, |_, column| Arc::new(Definition::new(column)));
        Ok(Self {
            name: name.to_owned(),
            source,
            provider,
            columns,
            context,
            schema,
            definitions,
            waker,
        })
    }

    /// Reads the source's schema again, and checks the calculated columns against it.
    pub(crate) async fn read_columns(&self) -> Result<Columns> {
        let source = self.source.schema(&self.context).await?;
        Ok(Columns::new(source, self.columns.formulas.clone(), &self.context))
    }

    /// Returns the columns that the user can display, which are all but the implied ones.
    pub(crate) fn listed(&self) -> &[Column] {
        &self.schema.columns()[..self.columns.listed]
    }

    /// Returns the calculated columns that `settings` and the definitions ask for.
    pub(crate) fn formulas_for(&self, settings: &Settings) -> Formulas {
        let source = &self.columns.source;
        let titles = source.columns().iter().zip(source.ids()).filter_map(|(column, id)| {
            let formula = self.definitions.get(id)?.title.as_ref()?;
            Some(Calculated::new(titles::name(&column.name), formula))
        });
        Formulas::new(settings, source, titles.collect())
    }

    /// Returns a copy of this resource that has the calculated columns of `settings`.
    pub(crate) fn with_settings(&self, settings: &Settings) -> Self {
        let (source, formulas) = (self.columns.source.clone(), self.formulas_for(settings));
        if formulas == self.columns.formulas {
            return self.clone();
        }
        self.with_columns(Columns::new(source, formulas, &self.context))
    }

    /// Counts all the rows of the resource. Returns `None` if the provider does not count.
    pub(crate) async fn count(&self) -> Result<Option<u64>> {
        let mut request = Request::default();
        request.end = Some(0);
        Ok(self.provider.ask(&self.context, &request).await?.total)
    }

    /// Returns a copy of this resource in which `define` has changed each column's definition.
    pub(crate) fn with_definitions(
        &self,
        mut define: impl FnMut(&Column, &mut Definition),
    ) -> Self {
        let definitions = define_columns(&self.schema, |id, column| {
            let mut definition = Definition::clone(&self.definitions[&id]);
            define(column, &mut definition);
            Arc::new(definition)
        });
        Self { definitions, ..self.clone() }.with_implied_labels()
    }

    /// Labels each implied column after the column that it comes from.
    fn with_implied_labels(mut self) -> Self {
        let schema = self.schema.clone();
        for (id, column) in schema.ids().iter().zip(schema.columns()).skip(self.columns.listed) {
            let label_of = |name: &str| {
                self.definition(name).map_or(name.to_owned(), |known| known.label.clone())
            };
            let mut definition = Definition::new(column);
            if let Some(reference) = titles::reference(&column.name) {
                definition.label = label_of(reference);
            } else if let Some(((inner, _), grain)) =
                short_form(&column.name).zip(grain(&column.name))
            {
                definition.label = format!("{} ({grain})", label_of(inner));
            }
            Arc::make_mut(&mut self.definitions).insert(*id, Arc::new(definition));
        }
        self
    }

    /// Returns whether `schema` has the same column names and ids as this resource, in the same
    /// order. The types of the columns may differ.
    pub(crate) fn has_columns_of(&self, schema: &Schema) -> bool {
        let (old, new) = (self.schema.columns().iter(), schema.columns().iter());
        self.schema.ids() == schema.ids()
            && old.map(|column| &column.name).eq(new.map(|column| &column.name))
    }

    /// Returns a copy of this resource that has `columns`, whose schema must satisfy
    /// [`Resource::has_columns_of`]. Every column keeps its definition.
    pub(crate) fn with_same_columns(&self, columns: Columns) -> Self {
        let provider = Linked::with_formulas(Arc::clone(&self.source) as _, columns.added());
        let (provider, schema) = (Arc::new(provider), columns.schema.clone());
        Self { provider, schema, columns: Arc::new(columns), ..self.clone() }
    }

    /// Returns a copy of this resource that has `columns`. A column that is unchanged keeps its
    /// definition, and any other gets the default for its type.
    ///
    /// Columns are matched by name. A provider that reads its schema afresh assigns new ids, so an
    /// old id may now belong to a different column.
    pub(crate) fn with_columns(&self, columns: Columns) -> Self {
        let definitions =
            define_columns(&columns.schema, |_, column| match self.definition(&column.name) {
                Some(known) if self.schema.get(&column.name) == Some(column) => Arc::clone(known),
                _ => Arc::new(Definition::new(column)),
            });
        Self { definitions, ..self.with_same_columns(columns) }.with_implied_labels()
    }

    /// Returns whether the user may do `action`. A write also needs the provider to have an editor.
    pub(crate) fn allows(&self, action: Action) -> bool {
        let is_read = matches!(action, Action::List | Action::Show | Action::Export);
        self.provider.allows(action) && (is_read || self.provider.editor().is_some())
    }

    pub(crate) fn is_editable(&self) -> bool {
        self.allows(Action::Edit)
    }

    pub(crate) fn column_id(&self, column: &str) -> Option<ColumnId> {
        // `Schema::id` would search for a similar name to suggest, which is slow on a wide table.
        self.schema.get(column)?;
        self.schema.id(column).ok()
    }

    pub(crate) fn definition(&self, column: &str) -> Option<&Arc<Definition>> {
        self.definitions.get(&self.column_id(column)?)
    }

    /// Returns the schema, the clock and the limits with which a filter is translated.
    pub(crate) fn scope(&self) -> Scope {
        let mut scope = Scope::new(Some(self.schema.clone()));
        (scope.clock, scope.limits) = (self.context.clock, self.context.limits);
        scope
    }

    /// Validates `filter` against the schema and the limits.
    pub(crate) fn check(&self, filter: &Filter) -> Result<(), quadrille_query::Error> {
        let mut request = Request::default();
        request.filter = filter.clone();
        request.check(&self.schema, &self.context.clock, &self.context.limits).map(drop)
    }

    /// Validates `request`, and sends it to the provider. By default, rows have the listed columns.
    pub(crate) async fn answer(&self, request: &Request) -> Result<Page> {
        let mut request = Cow::Borrowed(request);
        if request.columns.is_none() && self.columns.listed < self.schema.columns().len() {
            request.to_mut().columns =
                Some(self.listed().iter().map(|column| column.name.clone()).collect());
        }
        let request = request.check(&self.schema, &self.context.clock, &self.context.limits)?;
        self.provider.answer(&self.context, &request).await
    }

    /// Sends `request` to the provider, for data rows that have only `columns`. A column that is
    /// listed several times is fetched once.
    pub(crate) async fn ask(&self, request: &Request, columns: &[&str]) -> Result<Page> {
        let mut listed = HashSet::new();
        let distinct = columns.iter().filter(|&&column| listed.insert(column));
        let mut request = request.clone();
        request.columns = Some(distinct.map(|&column| column.to_owned()).collect());
        self.answer(&request).await
    }

    /// Counts the distinct values of `column` in the first 1,000 rows that pass `filter`.
    pub(crate) async fn sample(&self, column: &str, filter: &Filter) -> Result<Sample> {
        let mut request = Request::default();
        (request.end, request.filter) = (Some(1000), filter.clone());
        let page = self.ask(&request, &[column]).await?;
        let (cells, rows) = (column_cells(&page, column)?, page.rows.num_rows());
        let distinct = (0..rows).map(|row| cells.text(row)).collect::<HashSet<_>>().len();
        Ok(Sample { matching: page.total.unwrap_or(u64::MAX), rows, distinct })
    }

    /// Parses `text`, which the user typed or pasted, as a value for `column`. Empty text is null.
    /// Fails if the column is read-only, or `text` is not one of its choices.
    pub(crate) fn parse_input(&self, column: &str, text: &str) -> Result<Value> {
        let index = self.schema.position(column)?;
        let definition = &self.definitions[&self.schema.ids()[index]];
        if !definition.editable {
            return Err(Error::Refused(format!("column {column:?} cannot be changed")));
        } else if text.is_empty() {
            return Ok(Value::Null);
        } else if let Input::Choice(choices) = &definition.input
            && !choices.iter().any(|choice| choice == text)
        {
            let why = format!(
                "column {column:?} cannot take {:?}: it is not one of its choices",
                format!("{text:.80}")
            );
            return Err(Error::Refused(why));
        }
        // Accept a number in the locale's display format, unless the source itself can parse the
        // text, in which case it may give the comma another meaning.
        let is_refused = |editor: &dyn Editor| editor.read(column, &text.into()).is_err();
        let is_number = self.schema.columns()[index].kind.is_number();
        let plain = locale::Locale::current()
            .read_unless_plain(text)
            .filter(|_| is_number && self.provider.editor().is_some_and(is_refused));
        Ok(plain.map_or_else(|| text.into(), Value::Text))
    }

    /// Checks `text` against the definition of `column` and against the provider, without writing.
    pub(crate) fn validate_input(&self, column: &str, text: &str) -> Result<()> {
        let value = self.parse_input(column, text)?;
        self.provider.editor().map_or(Ok(()), |editor| editor.check(column, &value))
    }
}
