//! Enforces field rules, such as `required`, `min` and `unique`, in a provider that wraps the
//! resource's provider.

mod check;
mod issued;
mod must_exist;
mod unique;

use std::sync::Arc;

use quadrille_core::edit::{Change, Content, Document, Editor, Written, editor_of};
use quadrille_core::wrap::Wrapper;
use quadrille_core::{Cells, Context, Error, Provider, async_trait};
use quadrille_query::{Schema, Value};

pub(crate) use self::check::{Pattern, Rules, is_email};
use self::issued::{IssuedUndos, TrackedDocument};
use crate::Field;
use crate::project::links::Links;
use crate::record::nested_text;

type Rule = dyn Fn(&Value) -> Result<(), String> + Send + Sync;

/// A provider that wraps another provider, and refuses any write that breaks a field rule. The
/// rules hold whether the write comes from a form, the grid or a client of the server.
///
/// Rules are checked against new values only. So a row that already breaks a rule can have its
/// other cells changed, and undo can restore an old value that breaks one.
pub struct Ruled {
    inner: Arc<dyn Provider>,
    fields: Vec<Field>,
    /// The rules added by [`Ruled::with_rule`], each with its column.
    custom_rules: Vec<(String, Box<Rule>)>,
    /// A lock that is held from the check of unique values until they are written.
    unique_lock: async_lock::Mutex<()>,
    document: TrackedDocument,
    /// The resource's name and the project's `must_exist` links, if any link starts or ends at this
    /// resource.
    linked: Option<(String, Arc<Links>)>,
}

impl Ruled {
    /// Wraps `inner`, with no rules yet. Add rules with [`Ruled::with_rule`].
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self::of_fields(inner, Vec::new())
    }

    pub(crate) fn of_fields(inner: Arc<dyn Provider>, fields: Vec<Field>) -> Self {
        let document =
            TrackedDocument { inner: Arc::clone(&inner), issued: IssuedUndos::default() };
        let (custom_rules, unique_lock, linked) = Default::default();
        Self { inner, fields, custom_rules, unique_lock, document, linked }
    }

    /// Also enforces those of the project's `links` that involve the resource `name`.
    pub(crate) fn linked(self, name: &str, links: &Arc<Links>) -> Self {
        Self { linked: links.involves(name).then(|| (name.into(), Arc::clone(links))), ..self }
    }

    /// Adds a `rule` that is called with each new value of `column`, including null.
    ///
    /// The rule's error completes a sentence that begins with the column's name, so write it like
    /// `must be even`.
    #[must_use]
    pub fn with_rule(
        mut self,
        column: &str,
        rule: impl Fn(&Value) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.custom_rules.push((column.to_owned(), Box::new(rule)));
        self
    }

    /// Validates `value` for `column`, and adds to `errors` the name and the message of each field
    /// that it breaks a rule of. A field gets at most one message.
    fn validate(&self, column: &str, value: &Value, errors: &mut Vec<(String, String)>) {
        let text = if *value == Value::Null { String::new() } else { value.to_string() };
        let fields = self.fields.iter().filter(|field| field.column.as_deref() == Some(column));
        let given = fields.filter_map(|field| {
            Some((field.name.clone(), field.validate(&nested_text(&text, &field.path)).err()?))
        });
        let custom = self
            .custom_rules
            .iter()
            .filter(|(name, _)| name == column)
            .filter_map(|(_, rule)| Some((column.to_owned(), rule(value).err()?)));
        for error in given.chain(custom) {
            if errors.iter().all(|(field, _)| *field != error.0) {
                errors.push(error);
            }
        }
    }

    fn is_ruled(&self, column: &str) -> bool {
        self.fields.iter().any(|field| field.column.as_deref() == Some(column))
            || self.custom_rules.iter().any(|(name, _)| name == column)
    }

    /// Returns `change` with the new values of the ruled columns as plain [`Value`]s, so that they
    /// can be validated. Values that an undo restores are left as they are. Fails for an unknown
    /// kind of change or content.
    fn with_plain_values(&self, change: &Change) -> Result<Change, Error> {
        let mut change = change.clone();
        let set = match &mut change {
            Change::Update { set, .. } | Change::Insert { set, .. } => set,
            Change::Delete(_) | Change::Restore(_) | Change::Kept(_) => return Ok(change),
            _ => return Err(unknown_change()),
        };
        for assignment in set
            .iter_mut()
            .filter(|assignment| self.linked.is_some() || self.is_ruled(&assignment.column))
        {
            match &assignment.content {
                Content::Same(_) | Content::Listed(_) => {}
                _ if self.document.issued.has_values(assignment) => {}
                Content::Each(values, strays) => {
                    let cells = Cells::new(values)?.with_strays(strays.as_ref());
                    assignment.content =
                        Content::Listed((0..values.len()).map(|row| cells.value(row)).collect());
                }
                _ => return Err(unknown_change()),
            }
        }
        Ok(change)
    }

    /// Validates the new values of `change`. For an insert, each column that is left out is
    /// validated as null.
    fn validate_change(
        &self,
        change: &Change,
        schema: &Schema,
        errors: &mut Vec<(String, String)>,
    ) -> Result<(), Error> {
        let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else {
            return Ok(());
        };
        for assignment in set.iter().filter(|assignment| self.is_ruled(&assignment.column)) {
            for value in new_values(&assignment.content) {
                self.validate(&assignment.column, &self.read(&assignment.column, value)?, errors);
            }
        }
        // The source may generate a numeric key, so an insert may leave it out.
        let is_filled = |name: &String| {
            schema.key().contains(name) && schema.get(name).is_some_and(|key| key.kind.is_number())
        };
        let is_left_out = |name: &&String| {
            !is_filled(name) && set.iter().all(|assignment| assignment.column != **name)
        };
        let columns = schema
            .columns()
            .iter()
            .filter(|column| !column.is_computed && matches!(change, Change::Insert { .. }));
        columns
            .map(|column| &column.name)
            .filter(is_left_out)
            .for_each(|name| self.validate(name, &Value::Null, errors));
        Ok(())
    }
}

fn unknown_change() -> Error {
    Error::Refused("the field rules cannot validate this kind of change, so it is not made".into())
}

/// Returns the new values in `content`, which must come from [`Ruled::with_plain_values`]. Any
/// other content belongs to an undo, and has no new values.
fn new_values(content: &Content) -> &[Value] {
    match content {
        Content::Same(value) => std::slice::from_ref(value),
        Content::Listed(values) => values,
        _ => &[],
    }
}

fn fail_if_any(errors: Vec<(String, String)>) -> Result<(), Error> {
    if errors.is_empty() { Ok(()) } else { Err(Error::Invalid(errors)) }
}

#[async_trait]
impl Wrapper for Ruled {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn changes_reads(&self) -> bool {
        false
    }

    fn on_document(&self) -> Option<&dyn Document> {
        self.inner.document().map(|_| &self.document as _)
    }

    fn on_check(&self, column: &str, value: &Value) -> Result<(), Error> {
        let mut errors = Vec::new();
        self.validate(column, &self.read(column, value)?, &mut errors);
        fail_if_any(errors).and_then(|()| editor_of(&*self.inner)?.check(column, value))
    }

    async fn on_write(&self, context: &Context, given: &[Change]) -> Result<Written, Error> {
        let (schema, mut errors) = (self.inner.schema(context).await?, Vec::new());
        let plain = |change: &Change| {
            if context.restores { Ok(change.clone()) } else { self.with_plain_values(change) }
        };
        let changes = &given.iter().map(plain).collect::<Result<Vec<_>, _>>()?;
        changes
            .iter()
            .filter(|_| !context.restores)
            .try_for_each(|change| self.validate_change(change, &schema, &mut errors))?;
        let _unique_guard = self.unique_lock.lock().await;
        for name in
            self.fields.iter().filter(|field| field.rules.unique).filter_map(Field::whole_column)
        {
            if errors.iter().all(|(field, _)| field != name)
                && self.would_duplicate(context, &schema, name, changes).await?
            {
                errors.push((name.to_owned(), quadrille_core::locale::tr("must-be-unique").into()));
            }
        }
        let mut _links_guard = None;
        if let Some((name, links)) = self.linked.as_ref().filter(|_| errors.is_empty()) {
            _links_guard = Some(links.write_lock.lock().await);
            let check = must_exist::Check { ruled: self, context, schema: &schema, changes, links };
            check.run(name, &mut errors).await?;
        }
        fail_if_any(errors)?;
        let written = editor_of(&*self.inner)?.write(context, given).await?;
        self.document.issued.remember(&written.undo);
        Ok(written)
    }
}
