//! Follows what other team members do: their changes, and their locks on the records they edit.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use egui::Ui;
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::team::{Membership, News};
use quadrille_core::view::Task;
use quadrille_query::Value;

use super::is_team_list;
use crate::dialog::banner;
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// The user's lock on a record is no longer renewed after this many seconds without any input.
const IDLE_SECONDS: f64 = 300.0;

/// The name of a resource, and the key of one of its records.
type RecordId = (String, Vec<Value>);

/// The window's live view of a team: unseen changes, record locks and the state of the connection.
#[derive(Default)]
pub(super) struct LiveUpdates {
    membership: Option<Arc<dyn Membership>>,
    /// The user's name. It is `None` without a sign-in, where several people may share one name.
    user: Option<String>,
    /// For each resource, how many rows others have changed since the user last had it open.
    unseen_changes: HashMap<String, u64>,
    /// The records that others are editing, each with the name of the lock's holder.
    others_locks: HashMap<RecordId, String>,
    /// The record that the user is editing, and the time at which its lock is next requested.
    user_lock: Option<(RecordId, f64)>,
    /// The lock request in flight. Only one runs at a time, so a release cannot overtake its lock.
    lock_request: Option<Task<Duration>>,
    /// The time of the user's latest input, in seconds on egui's clock.
    last_input: f64,
    is_disconnected: bool,
}

impl LiveUpdates {
    /// Starts locking records through `membership`. `user` is the name of the signed-in user.
    pub(super) fn join(&mut self, membership: Arc<dyn Membership>, user: Option<String>) {
        self.membership = Some(membership);
        self.user = user;
    }

    /// Returns whether a lock is being taken, renewed or released.
    pub(super) fn is_loading(&self) -> bool {
        self.lock_request.is_some()
    }

    /// Returns how many rows others have changed in `resource` since the user last had it open.
    pub(super) fn unseen_changes(&self, resource: &str) -> Option<u64> {
        self.unseen_changes.get(resource).copied()
    }

    /// Records the team's `news`, and marks the changed `resources` so that they reload.
    pub(super) fn receive(&mut self, news: Vec<News>, resources: &[Resource]) {
        let mark_changed = |is_affected: &dyn Fn(&str) -> bool| {
            resources
                .iter()
                .filter(|resource| is_affected(resource.name()))
                .filter_map(Resource::provider)
                .for_each(|provider| provider.touch());
        };
        for news in news {
            match news {
                News::Changed { resource, count, user, .. } => {
                    mark_changed(&|name| name == resource || is_team_list(name));
                    if Some(user) != self.user {
                        *self.unseen_changes.entry(resource).or_default() += count;
                    }
                }
                // A lock was released. If the user is editing that record, ask for it at once.
                News::Locked { resource, key, lasts, .. } if lasts.is_zero() => {
                    let released = (resource, key);
                    self.others_locks.remove(&released);
                    if let Some((record, due)) = &mut self.user_lock
                        && *record == released
                    {
                        *due = 0.0;
                    }
                }
                News::Locked { resource, key, user, .. }
                    if self.user.as_ref().is_some_and(|name| *name != user) =>
                {
                    self.others_locks.insert((resource, key), user);
                }
                News::Reset => mark_changed(&|_| true),
                News::Connected(is_connected) => {
                    self.is_disconnected = !is_connected;
                    self.others_locks.clear();
                }
                _ => {}
            }
        }
    }

    /// Takes and renews the lock on the record that `page` edits, and releases any other lock.
    /// Also marks the changes to the page's resource as seen.
    pub(super) fn follow_page(&mut self, ui: &Ui, page: &Page, waker: &Waker) {
        let Some(membership) = &self.membership else { return };
        let now = ui.input(|input| input.time);
        if let Some(name) = page.resource() {
            self.unseen_changes.remove(name);
        }
        if ui.input(|input| !input.events.is_empty()) {
            self.last_input = now;
        }
        if let Some(answer) = self.lock_request.as_ref().and_then(Task::take) {
            let pause = answer.map_or(5.0, |lasts| lasts.as_secs_f64() / 3.0);
            self.user_lock.iter_mut().for_each(|(_, due)| *due = now + pause);
            self.lock_request = None;
        }
        let edited =
            if let Page::Edit(name, key) = page { Some((name.clone(), key.clone())) } else { None };
        let request = match &self.user_lock {
            _ if self.lock_request.is_some() => None,
            Some((record, _)) if Some(record) != edited.as_ref() => {
                self.user_lock.take().map(|(record, _)| (record, false))
            }
            Some((_, due)) if now < *due => {
                return ui.request_repaint_after(Duration::from_secs_f64(due - now));
            }
            _ => edited
                .filter(|_| now - self.last_input < IDLE_SECONDS)
                .map(|record| (self.user_lock.insert((record, now)).0.clone(), true)),
        };
        if let Some(((resource, key), is_wanted)) = request {
            let membership = Arc::clone(membership);
            self.lock_request = Some(Task::spawn(waker, async move {
                membership.lock(&resource, &key, is_wanted).await
            }));
        }
    }

    /// Draws a banner if the server is unreachable, or if someone else is editing `page`'s record.
    pub(super) fn show_banner(&self, ui: &mut Ui, theme: &Theme, page: &Page) {
        let record = match page {
            Page::Show(name, key) | Page::Edit(name, key) => Some((name.clone(), key.clone())),
            _ => None,
        };
        let holder = record
            .and_then(|record| self.others_locks.get(&record))
            .map(|user| say!("user-is-editing-this-record", user));
        let text = self.is_disconnected.then(|| tr("server-does-not-answer").into()).or(holder);
        // The banner comes and goes while the user types. Its absence uses up an id too, so that
        // the inputs after it keep their ids, and so the focus.
        match text {
            Some(text) => drop(banner(ui, theme, &text, false, &[])),
            None => ui.skip_ahead_auto_ids(1),
        }
    }
}
