//! The field rules, as a provider that wraps a provider.

mod check;
mod issued;
mod must_exist;
mod unique;

use std::sync::Arc;

use quadrille_core::edit::{Change, Content, Document, Editor, Written, editor_of};
use quadrille_core::{Cells, Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Schema, Value};

pub(crate) use self::check::{Pattern, Rules, is_email};
use self::issued::{Issued, Watched};
use crate::Field;
use crate::project::links::Links;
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
    document: Watched,
    /// Its name and its project's links, if any of those begins or ends here.
    linked: Option<(String, Arc<Links>)>,
}

impl Ruled {
    /// `inner`, with no rules yet.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self::of_fields(inner, Vec::new())
    }

    pub(crate) fn of_fields(inner: Arc<dyn Provider>, fields: Vec<Field>) -> Self {
        let document = Watched { inner: Arc::clone(&inner), issued: Issued::default() };
        let (own, turn, linked) = Default::default();
        Self { inner, fields, own, turn, document, linked }
    }

    /// Holds it, as the resource `name`, to the `links` of its project.
    pub(crate) fn linked(self, name: &str, links: &Arc<Links>) -> Self {
        Self { linked: links.touch(name).then(|| (name.into(), Arc::clone(links))), ..self }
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

    /// `change` with every new value that a rule could be about as a plain one.
    fn with_plain_values(&self, change: &Change) -> Result<Change, Error> {
        let mut change = change.clone();
        let set = match &mut change {
            Change::Update { set, .. } | Change::Insert { set, .. } => set,
            Change::Delete(_) | Change::Restore(_) | Change::Kept(_) => return Ok(change),
            _ => return Err(unknown()),
        };
        for assignment in
            set.iter_mut().filter(|own| self.linked.is_some() || self.is_ruled(&own.column))
        {
            match &assignment.content {
                Content::Same(_) | Content::Listed(_) => {}
                _ if self.document.issued.has_values(assignment) => {}
                Content::Each(values, strays) => {
                    let cells = Cells::new(values)?.with_strays(strays.as_ref());
                    assignment.content =
                        Content::Listed((0..values.len()).map(|row| cells.value(row)).collect());
                }
                _ => return Err(unknown()),
            }
        }
        Ok(change)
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

fn unknown() -> Error {
    Error::Refused("the rules cannot judge this kind of change, so it is not made".into())
}

/// The new values in `content`, which [`Ruled::with_plain_values`] gave. Any others are an undo's.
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

    quadrille_core::pass_on!(editor, allows, reading);

    fn document(&self) -> Option<&dyn Document> {
        self.inner.document().map(|_| &self.document as _)
    }
}

#[async_trait]
impl Editor for Ruled {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        let mut faults = Vec::new();
        self.judge(column, &self.read(column, value)?, &mut faults);
        verdict(faults).and_then(|()| editor_of(&*self.inner)?.check(column, value))
    }

    quadrille_core::pass_on!(read, is_atomic);

    async fn write(&self, context: &Context, given: &[Change]) -> Result<Written, Error> {
        let (schema, mut faults) = (self.inner.schema(context).await?, Vec::new());
        let plain = |change: &Change| {
            if context.restores { Ok(change.clone()) } else { self.with_plain_values(change) }
        };
        let changes = &given.iter().map(plain).collect::<Result<Vec<_>, _>>()?;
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
        let mut _project_turn = None;
        if let Some((name, links)) = self.linked.as_ref().filter(|_| faults.is_empty()) {
            _project_turn = Some(links.turn.lock().await);
            let check = must_exist::Check { ruled: self, context, schema: &schema, changes, links };
            check.run(name, &mut faults).await?;
        }
        verdict(faults)?;
        let written = editor_of(&*self.inner)?.write(context, given).await?;
        self.document.issued.remember(&written.undo);
        Ok(written)
    }
}
