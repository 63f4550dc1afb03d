//! A provider that records each change before it lets its source make it.

use std::collections::HashSet;
use std::sync::Arc;

use quadrille_core::edit::{Change, Editor, Written, editor_of};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::Value;

use crate::team::audit::trail::{self, NewEntry};
use crate::team::effect::{Effect, foresee, read};
use crate::team::store::Store;
use crate::team::trash::TrashMode;
use crate::team::undo::{PreparedWrite, UndoStore};
use crate::team::{Team, wraps};

/// A source and the store share no transaction. So the record is written first, and is confirmed or
/// removed once the source has answered. A crash between the two leaves it marked as unconfirmed.
pub(in crate::team) struct Audited {
    inner: Arc<dyn Provider>,
    name: String,
    trash_mode: TrashMode,
    store: Option<Store>,
    undo_store: Arc<UndoStore>,
}

wraps!(Audited);

impl Audited {
    pub(in crate::team) fn new(
        team: &Team,
        (name, trash_mode): (&str, &TrashMode),
        inner: Arc<dyn Provider>,
    ) -> Self {
        Self {
            inner,
            name: name.to_owned(),
            trash_mode: trash_mode.clone(),
            store: team.store.clone(),
            undo_store: Arc::clone(&team.undo_store),
        }
    }

    fn lines(&self, effects: &[Effect], restores: bool, step: &PreparedWrite) -> Vec<NewEntry> {
        let line = |effect: &Effect| {
            let seen = self.trash_mode.as_listed(effect);
            let action = match (&seen.old, &seen.new) {
                (Some(_), Some(_)) => "edit",
                (Some(_), None) => "delete",
                (None, Some(_)) => {
                    if restores {
                        "restore"
                    } else {
                        "create"
                    }
                }
                (None, None) => {
                    if effect.new.is_none() {
                        "purge"
                    } else {
                        "unpurge"
                    }
                }
            };
            NewEntry {
                action,
                effect: effect.clone(),
                is_in_trash: action == "delete"
                    && matches!(self.trash_mode, TrashMode::MoveToStore)
                    && step.returns.is_empty(),
            }
        };
        effects.iter().map(line).collect()
    }

    /// `effects` with each new row as it is stored. Where that cannot be read, it stays as it was foreseen.
    async fn observe(
        &self,
        context: &Context,
        mut effects: Vec<Effect>,
        inserted: &[Vec<Value>],
    ) -> Vec<Effect> {
        let added: Vec<_> = effects
            .iter_mut()
            .filter(|own| own.old.is_none())
            .filter_map(|own| own.new.as_mut())
            .collect();
        if added.len() == inserted.len() {
            added.into_iter().zip(inserted).for_each(|(record, key)| record.key.clone_from(key));
        }
        let keys: Vec<_> =
            effects.iter().filter_map(|own| Some(own.new.as_ref()?.key.clone())).collect();
        if let (Ok(schema), Ok(mut stored)) =
            (self.inner.schema(context).await, read(&*self.inner, context, &keys).await)
        {
            for record in effects.iter_mut().filter_map(|own| own.new.as_mut()) {
                if let Some(stored) =
                    schema.convert_key(&record.key).ok().and_then(|key| stored.remove(&key))
                {
                    *record = stored;
                }
            }
        }
        effects
    }

    /// Whether the source may have had some of these `effects`, though it has answered with `error`.
    async fn may_have_written(&self, context: &Context, error: &Error, effects: &[Effect]) -> bool {
        if !matches!(error, Error::Partial { .. } | Error::Source(_) | Error::Cancelled) {
            return false;
        }
        let Some(old) = effects.iter().map(|own| own.old.as_ref()).collect::<Option<Vec<_>>>()
        else {
            return true;
        };
        let stored = read(
            &*self.inner,
            context,
            &old.iter().map(|record| record.key.clone()).collect::<Vec<_>>(),
        )
        .await;
        let stored: HashSet<_> = stored
            .iter()
            .flat_map(|all| all.values())
            .map(|record| (&record.key, &record.cells))
            .collect();
        !old.iter().all(|record| stored.contains(&(&record.key, &record.cells)))
    }

    async fn make(
        &self,
        context: &Context,
        step: &PreparedWrite,
        effects: Vec<Effect>,
    ) -> Result<Written, Error> {
        let (user, moves) =
            (context.user.clone().unwrap_or_default(), (step.leaves.clone(), step.returns.clone()));
        let trash_only = step.trash_only.iter().map(|record| {
            let (effect, is_purged) =
                (Effect { old: Some(record.clone()), new: None }, step.returns.is_empty());
            NewEntry {
                action: if is_purged { "purge" } else { "unpurge" },
                effect: if is_purged { effect } else { effect.reversed() },
                is_in_trash: false,
            }
        });
        let (trash_only, mut entries): (Vec<NewEntry>, _) = (trash_only.collect(), Vec::new());
        let lines = |effects: &[Effect]| {
            [self.lines(effects, context.restores, step), trash_only.clone()].concat()
        };
        if let Some(store) = &self.store {
            entries =
                trail::begin(store, (user, self.name.clone()), lines(&effects), moves.clone())
                    .await?;
        }
        let outcome = if step.changes.is_empty() {
            Ok(Written::default())
        } else {
            editor_of(&*self.inner)?.write(context, &step.changes).await
        };
        let mut written = match (outcome, &self.store) {
            (Ok(written), _) => written,
            (Err(error), None) => return Err(error),
            (Err(error), _) if self.may_have_written(context, &error, &effects).await => {
                return Err(error);
            }
            (Err(error), Some(store)) => {
                return trail::cancel(store, entries).await.and(Err(error));
            }
        };
        let effects = self.observe(context, effects, &written.inserted).await;
        let lines = lines(&effects);
        let binned = entries
            .iter()
            .zip(&lines)
            .filter(|(_, line)| line.is_in_trash)
            .map(|(&id, _)| id)
            .collect();
        if let Some(store) = &self.store
            && let Err(error) = trail::confirm(store, entries, lines, moves).await
        {
            written
                .notes
                .push(format!("the change is made, but its record stays unconfirmed: {error}"));
        }
        written.rows += step.trash_only.len() as u64;
        let (leaves, returns) = ([binned, step.returns.clone()].concat(), step.leaves.clone());
        let undo = PreparedWrite {
            changes: std::mem::take(&mut written.undo),
            effects: effects.iter().map(Effect::reversed).collect(),
            leaves,
            returns,
            trash_only: step.trash_only.clone(),
        };
        written.done.clear();
        if !(undo.effects.is_empty() && undo.trash_only.is_empty()) {
            written.undo = vec![Change::Kept(self.undo_store.put(undo, context, &self.name)?)];
        }
        Ok(written)
    }

    async fn apply(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let [Change::Kept(name)] = changes else {
            let step = PreparedWrite { changes: changes.to_vec(), ..PreparedWrite::default() };
            return self.make(context, &step, foresee(&*self.inner, context, changes).await?).await;
        };
        let (step, mut context) =
            (self.undo_store.get(name, context, &self.name)?, context.clone());
        if step.changes.is_empty() && step.trash_only.is_empty() {
            return Err(Error::Refused("this source cannot undo a change".into()));
        }
        context.restores = true;
        let written =
            self.make(&context, &step, step.present(&*self.inner, &context).await?).await?;
        self.undo_store.spend(name);
        Ok(written)
    }
}
