//! The field rules, as a provider that wraps a provider.

mod check;
mod unique;

use std::sync::Arc;

use quadrille_core::edit::{Change, Content, Editor, Written, editor_of};
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Schema, Value};

pub(crate) use self::check::{Pattern, Rules, is_email};
use crate::Field;
use crate::record::inside;

type Rule = dyn Fn(&Value) -> Result<(), String> + Send + Sync;

/// A provider that refuses a write which breaks a rule, by whichever way it comes.
///
/// A rule is held against new values only. So a row that breaks one can have its other cells
/// changed, and undo can bring back what was there.
pub struct Ruled {
    inner: Arc<dyn Provider>,
    fields: Vec<Field>,
    own: Vec<(String, Box<Rule>)>,
    /// Held from the search for a value that must be unique until it is written.
    turn: async_lock::Mutex<()>,
}

impl Ruled {
    /// `inner`, with no rules yet.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self::of_fields(inner, Vec::new())
    }

    pub(crate) fn of_fields(inner: Arc<dyn Provider>, fields: Vec<Field>) -> Self {
        Self { inner, fields, own: Vec::new(), turn: async_lock::Mutex::new(()) }
    }

    /// Adds a `rule` for each new value of `column`, null too. Its error ends a sentence that
    /// begins with the column, such as `must be even`.
    #[must_use]
    pub fn with_rule(
        mut self,
        column: &str,
        rule: impl Fn(&Value) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.own.push((column.to_owned(), Box::new(rule)));
        self
    }

    /// Adds to `faults` each field of `column` that `value` is wrong for.
    fn judge(&self, column: &str, value: &Value, faults: &mut Vec<(String, String)>) {
        let text = if *value == Value::Null { String::new() } else { value.to_string() };
        let fields = self.fields.iter().filter(|field| field.column.as_deref() == Some(column));
        let given = fields.filter_map(|field| {
            Some((field.name.clone(), field.judge(&inside(&text, &field.path)).err()?))
        });
        let own = self
            .own
            .iter()
            .filter(|(own, _)| own == column)
            .filter_map(|(_, rule)| Some((column.to_owned(), rule(value).err()?)));
        for fault in given.chain(own) {
            if faults.iter().all(|(field, _)| *field != fault.0) {
                faults.push(fault);
            }
        }
    }

    fn is_ruled(&self, column: &str) -> bool {
        self.fields.iter().any(|field| field.column.as_deref() == Some(column))
            || self.own.iter().any(|(own, _)| own == column)
    }

    fn judge_change(
        &self,
        change: &Change,
        schema: &Schema,
        faults: &mut Vec<(String, String)>,
    ) -> Result<(), Error> {
        let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else {
            return Ok(());
        };
        for assignment in set.iter().filter(|assignment| self.is_ruled(&assignment.column)) {
            for value in new_values(&assignment.content) {
                self.judge(&assignment.column, &self.read(&assignment.column, value)?, faults);
            }
        }
        // The source may fill in a key that is a number.
        let is_filled = |name: &String| {
            schema.key().contains(name) && schema.get(name).is_some_and(|key| key.kind.is_number())
        };
        let is_left_out =
            |name: &&String| !is_filled(name) && set.iter().all(|own| own.column != **name);
        let columns = schema
            .columns()
            .iter()
            .filter(|column| !column.is_computed && matches!(change, Change::Insert { .. }));
        columns
            .map(|column| &column.name)
            .filter(is_left_out)
            .for_each(|name| self.judge(name, &Value::Null, faults));
        Ok(())
    }
}

/// The values that a user gives. Any others are those of an undo.
fn new_values(content: &Content) -> &[Value] {
    match content {
        Content::Same(value) => std::slice::from_ref(value),
        Content::Listed(values) => values,
        _ => &[],
    }
}

fn verdict(faults: Vec<(String, String)>) -> Result<(), Error> {
    if faults.is_empty() { Ok(()) } else { Err(Error::Invalid(faults)) }
}

#[async_trait]
impl Provider for Ruled {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.inner.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.inner.page(context, request).await
    }

    quadrille_core::pass_on!(abilities);

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.inner.lookup(context, keys).await
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        self.inner.histogram(context, column, filter, edges).await
    }

    quadrille_core::pass_on!(editor, allows, document, reading);
}

#[async_trait]
impl Editor for Ruled {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        let mut faults = Vec::new();
        self.judge(column, &self.read(column, value)?, &mut faults);
        verdict(faults).and_then(|()| editor_of(&*self.inner)?.check(column, value))
    }

    quadrille_core::pass_on!(read, is_atomic);

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (schema, mut faults) = (self.inner.schema(context).await?, Vec::new());
        changes
            .iter()
            .filter(|_| !context.restores)
            .try_for_each(|change| self.judge_change(change, &schema, &mut faults))?;
        let _turn = self.turn.lock().await;
        for name in
            self.fields.iter().filter(|field| field.rules.unique).filter_map(Field::whole_column)
        {
            if faults.iter().all(|(field, _)| field != name)
                && self.repeats(context, &schema, name, changes).await?
            {
                faults.push((
                    name.to_owned(),
                    quadrille_core::locale::tr("must be unique, and another row has the same")
                        .into(),
                ));
            }
        }
        verdict(faults)?;
        editor_of(&*self.inner)?.write(context, changes).await
    }
}
