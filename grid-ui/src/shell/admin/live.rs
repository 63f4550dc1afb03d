//! Follows what others do: their changes, the badges that count those, and the locks on records.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use egui::Ui;
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::team::{ACTIVITY, Membership, News, TRASH};
use quadrille_core::view::Task;
use quadrille_query::Value;

use super::Admin;
use crate::dialog::banner;
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// After so many seconds without a key or a click, a lock is left to run out.
const IDLE: f64 = 300.0;

/// A resource, and a key there.
type Place = (String, Vec<Value>);

#[derive(Default)]
pub(super) struct LiveUpdates {
    /// With the user's name, unless others have the same.
    team: Option<(Arc<dyn Membership>, Option<String>)>,
    badges: HashMap<String, u64>,
    /// Who else is editing what.
    locks: HashMap<Place, String>,
    /// The record of the user's own form, and when its lock is next asked for.
    wanted: Option<(Place, f64)>,
    /// One call at a time, so that a lock is never given up before it is taken.
    asking: Option<Task<Duration>>,
    last_input: f64,
    is_cut_off: bool,
}

pub(in crate::shell) fn is_team_list(name: &str) -> bool {
    [ACTIVITY, TRASH].contains(&name)
}

impl LiveUpdates {
    pub(super) fn is_loading(&self) -> bool {
        self.asking.is_some()
    }
}

impl Admin {
    pub(in crate::shell) fn join(&mut self, membership: Arc<dyn Membership>, user: Option<String>) {
        self.live.team = Some((membership, user));
    }

    /// How many rows others have changed in `resource` since the user was there.
    pub(in crate::shell) fn badge(&self, resource: &str) -> Option<u64> {
        self.live.badges.get(resource).copied()
    }

    pub(in crate::shell) fn hear(&mut self, news: Vec<News>, resources: &[Resource]) {
        let live = &mut self.live;
        let own = live.team.as_ref().and_then(|(_, user)| user.clone());
        let touch = |is_it: &dyn Fn(&str) -> bool| {
            resources
                .iter()
                .filter(|own| is_it(own.name()))
                .filter_map(|own| own.held.as_ref())
                .for_each(|held| held.touch());
        };
        for news in news {
            match news {
                News::Changed { resource, count, user, .. } => {
                    touch(&|name| name == resource || is_team_list(name));
                    if Some(user) != own {
                        *live.badges.entry(resource).or_default() += count;
                    }
                }
                News::Locked { resource, key, lasts, .. } if lasts.is_zero() => {
                    let place = (resource, key);
                    live.locks.remove(&place);
                    live.wanted
                        .iter_mut()
                        .filter(|(own, _)| *own == place)
                        .for_each(|(_, due)| *due = 0.0);
                }
                News::Locked { resource, key, user, .. }
                    if own.as_ref().is_some_and(|own| *own != user) =>
                {
                    live.locks.insert((resource, key), user);
                }
                News::Reset => touch(&|_| true),
                News::Connected(is_connected) => {
                    live.is_cut_off = !is_connected;
                    live.locks.clear();
                }
                _ => {}
            }
        }
    }

    /// Holds the lock on the record whose form is open, and no other.
    pub(super) fn follow_lock(&mut self, ui: &Ui) {
        let (live, now) = (&mut self.live, ui.input(|input| input.time));
        let Some((membership, _)) = &live.team else { return };
        self.history.page().resource().and_then(|name| live.badges.remove(name));
        if ui.input(|input| !input.events.is_empty()) {
            live.last_input = now;
        }
        if let Some(answer) = live.asking.as_ref().and_then(Task::take) {
            let pause = answer.map_or(5.0, |lasts| lasts.as_secs_f64() / 3.0);
            live.wanted.iter_mut().for_each(|(_, due)| *due = now + pause);
            live.asking = None;
        }
        let edited = if let Page::Edit(name, key) = self.history.page() {
            Some((name.clone(), key.clone()))
        } else {
            None
        };
        let call = match &live.wanted {
            _ if live.asking.is_some() => None,
            Some((place, _)) if Some(place) != edited.as_ref() => {
                live.wanted.take().map(|(place, _)| (place, false))
            }
            Some((_, due)) if now < *due => {
                return ui.request_repaint_after(Duration::from_secs_f64(due - now));
            }
            _ => edited
                .filter(|_| now - live.last_input < IDLE)
                .map(|place| (live.wanted.insert((place, now)).0.clone(), true)),
        };
        if let Some(((resource, key), is_wanted)) = call {
            let membership = Arc::clone(membership);
            live.asking = Some(Task::spawn(&self.desk.waker, async move {
                membership.lock(&resource, &key, is_wanted).await
            }));
        }
    }

    pub(super) fn show_live(&self, ui: &mut Ui, theme: &Theme) {
        let place = match self.page() {
            Page::Show(name, key) | Page::Edit(name, key) => Some((name.clone(), key.clone())),
            _ => None,
        };
        let holder = place
            .and_then(|place| self.live.locks.get(&place))
            .map(|user| say!("{user} is editing this record", user));
        let text = self
            .live
            .is_cut_off
            .then(|| {
                tr("The server does not answer. What you see may be out of date until it does.")
                    .into()
            })
            .or(holder);
        // It comes and goes while the user types, which must not change the ids of what follows.
        match text {
            Some(text) => drop(banner(ui, theme, (&text, false), &[])),
            None => ui.skip_ahead_auto_ids(1),
        }
    }
}
