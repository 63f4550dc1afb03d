//! News of changes, and locks on records.

mod feed;
mod hub;
mod locks;

use std::sync::Arc;

pub use feed::Feed;
pub(super) use hub::Hub;
use quadrille_core::edit::{Change, Editor, Rows, Written, editor_of};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::Value;

use self::hub::EventKind;
use super::undo::UndoStore;
use super::{Team, wraps};

/// A provider that keeps writes from records that someone else has locked, and tells of the rest.
pub(super) struct Live {
    inner: Box<dyn Provider>,
    name: String,
    hub: Arc<Hub>,
    undo_store: Arc<UndoStore>,
}

wraps!(Live);

impl Live {
    pub(super) fn new(team: &Team, name: &str, inner: impl Provider + 'static) -> Self {
        Self {
            inner: Box::new(inner),
            name: name.to_owned(),
            hub: Arc::clone(&team.hub),
            undo_store: Arc::clone(&team.undo_store),
        }
    }

    async fn apply(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (schema, user) =
            (self.inner.schema(context).await?, context.user.as_deref().unwrap_or("anonymous"));
        for change in changes {
            let keys = match change {
                Change::Update { rows: Rows::Keys(keys), .. }
                | Change::Delete(Rows::Keys(keys)) => keys.clone(),
                Change::Kept(name) => self
                    .undo_store
                    .get(name, context, &self.name)?
                    .effects
                    .iter()
                    .filter_map(|own| Some(own.old.as_ref()?.key.clone()))
                    .collect(),
                _ => Vec::new(),
            };
            keys.iter().try_for_each(|key| {
                self.hub.locks.admit(&self.name, schema.convert_key(key)?, user)
            })?;
        }
        let written = editor_of(&*self.inner)?.write(context, changes).await;
        match written.as_ref().map(|written| &written.undo[..]) {
            Ok([Change::Kept(name)]) => self.hub.publish(
                &self.name,
                user,
                EventKind::Undone(self.undo_store.get(name, context, &self.name)?),
            ),
            Err(Error::Partial { .. }) => self.hub.publish(&self.name, user, EventKind::Unknown),
            _ => {}
        }
        written
    }
}
