//! Holds a write to the asker's rows and fields.

use std::collections::HashSet;

use quadrille_core::edit::{Assignment, Change, Content, Editor, Rows, Written, editor_of};
use quadrille_core::locale::tr;
use quadrille_core::team::Action;
use quadrille_core::{Context, Error, Provider, async_trait, say};
use quadrille_query::{Case, Comparison, Filter, Limit, Request, Schema, Test, Type, Value};

use crate::team::access::{Guarded, forbidden};
use crate::team::effect::{Effect, foresee, missing_row};
use crate::team::trash::TrashMode;

/// The rows that each kind of change in a write must keep to.
#[derive(Default)]
struct Bounds {
    edit: Vec<Filter>,
    create: Vec<Filter>,
    delete: Vec<Filter>,
}

fn out_of_reach() -> Error {
    Error::Forbidden(tr("that would put a row where your roles cannot reach it").into())
}

impl Guarded {
    /// The keys of `rows`, each of which the asker can read.
    async fn keys(&self, context: &Context, rows: &Rows, is_first: bool) -> Result<Rows, Error> {
        let (mut request, most) = (Request::default(), context.limits.get(Limit::LocalRows));
        let keys = match rows {
            Rows::Matching(filter) if is_first => {
                (request.filter, request.end) =
                    (filter.clone(), Some((most as u64).saturating_add(1)));
                self.ask(context, &request).await?.key_values()?
            }
            Rows::Keys(keys) => keys.clone(),
            _ => {
                return Err(Error::Refused(
                    "rows are named by their keys or, in a write's first change, by a filter"
                        .into(),
                ));
            }
        };
        if keys.len() > most {
            return Err(context
                .limits
                .exceeded_by(Limit::LocalRows, Some("a change that is followed row by row"))
                .into());
        } else if !keys.is_empty()
            && matches!(rows, Rows::Keys(_))
            && (self.hides_any || self.resource.trash_mode.marks().is_some())
        {
            let found = self.lookup(context, &keys).await?.key_values()?;
            let found = found
                .iter()
                .map(|key| self.source_schema.convert_key(key))
                .collect::<Result<HashSet<_>, _>>()?;
            for key in &keys {
                found.get(&self.source_schema.convert_key(key)?).ok_or_else(|| missing_row(key))?;
            }
        }
        Ok(Rows::Keys(keys))
    }

    /// The rows in which `action` may make these assignments.
    fn bound(&self, action: Action, set: &[Assignment], schema: &Schema) -> Result<Filter, Error> {
        let mut parts = vec![
            self.rights
                .allowed_rows(action)
                .ok_or_else(|| forbidden(action, &self.resource.name))?,
        ];
        parts.extend(self.rights.readable_rows());
        for Assignment { column, content, .. } in set {
            schema.position(column)?;
            let refusal =
                || Error::Forbidden(say!("your roles do not allow setting {column}", column));
            parts.push(self.rights.writes(action, column).ok_or_else(refusal)?);
            if !matches!(content, Content::Same(_) | Content::Listed(_)) {
                return Err(Error::Refused("a team's resource takes only plain values".into()));
            }
        }
        parts.dedup();
        Ok(Filter::all(parts))
    }

    /// `change` with its rows by their keys.
    async fn admit(
        &self,
        context: &Context,
        (change, is_first): (&Change, bool),
        bounds: &mut Bounds,
    ) -> Result<Change, Error> {
        let schema = self.schema(context).await?;
        Ok(match change {
            Change::Update { rows, set, expect } => {
                bounds.edit.push(self.bound(Action::Edit, set, &schema)?);
                let rows = self.keys(context, rows, is_first).await?;
                self.check_targets(context, set).await?;
                // A conflict gives what it has found.
                expect.iter().try_for_each(|own| schema.position(&own.column).map(drop))?;
                let mut expected: Vec<_> = expect.iter().map(|own| own.key.clone()).collect();
                expected.dedup();
                self.keys(context, &Rows::Keys(expected), false).await?;
                Change::Update { rows, set: set.clone(), expect: expect.clone() }
            }
            Change::Insert { rows, set } => {
                let (bound, mut set) = (self.bound(Action::Create, set, &schema)?, set.clone());
                context.limits.allow(Limit::LocalRows, *rows)?;
                // What a rule leaves no choice about is filled in.
                for part in bound.conjuncts() {
                    let (column, value) = match part {
                        Filter::Column(column, Test::In(values)) if values.len() == 1 => {
                            (column, &values[0])
                        }
                        Filter::Column(
                            column,
                            Test::Compare(Comparison::Equal, value, Case::Exact),
                        ) => (column, value),
                        _ => continue,
                    };
                    set.retain(|own| {
                        own.column != *column || !matches!(own.content, Content::Same(Value::Null))
                    });
                    set.extend(
                        set.iter()
                            .all(|own| own.column != *column)
                            .then(|| Assignment::same(column, value.clone())),
                    );
                }
                // A file counts an integer key on, and would leave any other empty.
                let is_left_empty = |name: &&String| {
                    set.iter().all(|own| own.column != **name)
                        && schema.get(name).is_some_and(|key| key.kind != Type::Integer)
                };
                if let Some(name) = schema
                    .key()
                    .iter()
                    .find(is_left_empty)
                    .filter(|_| self.resource.source.document().is_some())
                {
                    return Err(Error::Invalid(vec![(
                        name.clone(),
                        "is the key, and must have a value".into(),
                    )]));
                }
                self.check_targets(context, &set).await?;
                bounds.create.push(bound);
                Change::Insert { rows: *rows, set }
            }
            Change::Delete(rows) => {
                bounds.delete.push(self.bound(Action::Delete, &[], &schema)?);
                let rows = self.keys(context, rows, is_first).await?;
                if let (Rows::Keys(keys), TrashMode::MoveToStore) =
                    (&rows, &self.resource.trash_mode)
                {
                    self.check_dependents(context, keys).await?;
                }
                Change::Delete(rows)
            }
            _ => return Err(Error::Refused("what undoes a write must come alone".into())),
        })
    }

    /// Whether `effects` keep within `bounds`.
    async fn verify(
        &self,
        context: &Context,
        effects: &[Effect],
        bounds: &Bounds,
    ) -> Result<(), Error> {
        for (parts, shape) in [
            (&bounds.edit, (true, true)),
            (&bounds.create, (false, true)),
            (&bounds.delete, (true, false)),
        ] {
            let (rows, own) = (
                Filter::all(parts.clone()),
                effects.iter().filter(|own| (own.old.is_some(), own.new.is_some()) == shape),
            );
            let old: Vec<_> = own.clone().filter_map(|own| own.old.as_ref().map(Some)).collect();
            let new: Vec<_> = own.filter_map(|own| own.new.as_ref().map(Some)).collect();
            if self.matches(context, Some(&rows), &old).await?.contains(&false) {
                return Err(Error::Forbidden(
                    tr("your roles do not allow that on some of these rows").into(),
                ));
            } else if self.matches(context, Some(&rows), &new).await?.contains(&false) {
                return Err(out_of_reach());
            }
        }
        Ok(())
    }

    /// `error`, unless it may tell of what the asker cannot read.
    pub(in crate::team) fn redact_write_error(&self, error: Error) -> Error {
        match error {
            Error::Invalid(faults)
                if faults.iter().all(|(column, _)| self.rights.reads(column)) =>
            {
                Error::Invalid(faults)
            }
            Error::Partial { keys, cause } => {
                Error::Partial { keys, cause: self.redact_write_error(*cause).into() }
            }
            Error::Invalid(_) | Error::Refused(_) | Error::Request(_) if self.hides_any => {
                Error::Refused(tr("the source has refused the change").into())
            }
            Error::Source(_) if self.hides_any => Error::Source(tr("the source has failed").into()),
            other => other,
        }
    }

    /// Writes the step that the team keeps under `name` for this asker.
    pub(in crate::team) async fn redeem(
        &self,
        context: &Context,
        name: &str,
    ) -> Result<Written, Error> {
        let (context, _turn) = (&self.user_context(context), self.resource.write_lock.lock().await);
        let step = self.pass.team.undo_store.get(name, context, &self.resource.name)?;
        let effects = step.present(&*self.resource.source, context).await?;
        let records: Vec<_> =
            effects.iter().flat_map(Effect::records).chain(&step.trash_only).map(Some).collect();
        let rows = self.allowed_rows(&[
            Action::Edit,
            Action::Create,
            Action::Delete,
            Action::Restore,
            Action::Purge,
        ]);
        if self.matches(context, rows.as_ref(), &records).await?.contains(&false) {
            return Err(out_of_reach());
        }
        self.resource
            .wrapped
            .write(context, &[Change::Kept(name.into())])
            .await
            .map_err(|error| self.redact_write_error(error))
    }
}

#[async_trait]
impl Editor for Guarded {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        self.read(column, value).and_then(|_| self.resource.wrapped.check(column, value))
    }

    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        if self.source_schema.get(column).is_none() || !self.rights.reads(column) {
            return Err(quadrille_query::Error::unknown("column", column, []).into());
        }
        editor_of(&*self.resource.source)?.read(column, value)
    }

    fn is_atomic(&self) -> bool {
        self.resource.wrapped.is_atomic()
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        if let [Change::Kept(name)] = changes {
            return self.redeem(context, name).await;
        }
        let (context, _turn) = (&self.user_context(context), self.resource.write_lock.lock().await);
        let (mut keyed, mut bounds) = (Vec::new(), Bounds::default());
        for change in changes {
            keyed.push(self.admit(context, (change, keyed.is_empty()), &mut bounds).await?);
        }
        let is_bounded = [&bounds.edit, &bounds.create, &bounds.delete]
            .into_iter()
            .flatten()
            .any(|rows| !rows.is_empty());
        if is_bounded || self.hides_any {
            self.verify(context, &foresee(&*self.resource.source, context, &keyed).await?, &bounds)
                .await?;
        }
        let written = self
            .resource
            .wrapped
            .write(context, &keyed)
            .await
            .map_err(|error| self.redact_write_error(error))?;
        // A default or a trigger may have made a row other than was foreseen.
        if let (true, [Change::Kept(name)]) = (is_bounded, &written.undo[..]) {
            let undo = self.pass.team.undo_store.get(name, context, &self.resource.name)?;
            let done: Vec<_> = undo
                .effects
                .iter()
                .map(|own| self.resource.trash_mode.as_listed(&own.reversed()))
                .collect();
            if let Err(error) = self.verify(context, &done, &bounds).await {
                self.resource
                    .wrapped
                    .write(context, &written.undo)
                    .await
                    .map_err(|error| self.redact_write_error(error))?;
                return Err(error);
            }
        }
        Ok(written)
    }
}
