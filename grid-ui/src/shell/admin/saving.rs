//! Sends the pages' changes through the outbox, and reports how each one ends.

use std::sync::Arc;
use std::time::Duration;

use egui::{Align2, Area, Frame, Id, Margin, Order, Ui};
use quadrille_admin::control::{Desk, Event, Form, Outbox, Page, Submission};
use quadrille_admin::{Record, Saving};
use quadrille_core::edit::Change;
use quadrille_core::locale::tr;
use quadrille_core::{Error, say};

use super::UiCommand;
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// What the page that submitted a change does once the change is accepted.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::shell) enum AfterSave {
    /// Opens the page of the saved record.
    ShowRecord,
    /// Stays in the form, which saves itself as the user types.
    Stay,
    /// Opens the list, because the record was deleted.
    ShowList,
    /// Picks the new record as the value of the named field, in the form whose picker created it.
    Pick(String),
    Nothing,
}

/// A change to one record that a page wants saved.
#[derive(Clone)]
pub(in crate::shell) struct SaveRequest {
    pub(super) submission: Submission,
    pub(super) saving: Saving,
    /// The form that the change was made in. A deletion or a revert has none.
    pub(super) form: Option<Form>,
    pub(super) after: AfterSave,
}

/// A save request that is in the outbox, with the page that made it.
#[derive(Clone)]
pub(super) struct Submitted {
    pub(super) from: Page,
    pub(super) request: SaveRequest,
}

/// A step in the life of a submitted change, which the pages must react to.
pub(super) enum SaveEvent {
    /// The change now shows in its resource. The record is the stored one, if that is known yet.
    Accepted(Submitted, Option<Record>),
    /// The change can no longer be taken back. Its resource's list can undo it by writing `undo`.
    Final { resource: String, undo: Vec<Change> },
    /// The source refused the change.
    Refused(Submitted, Error),
}

/// A refused save that no open form could show, and that is shown in a toast instead.
pub(super) struct FailedSave {
    pub(super) error: Error,
    /// The page and the form in which the user can try again.
    pub(super) retry: Option<(Page, Form)>,
}

/// A way of ending the session, which waits until every pending change is sent.
#[derive(Clone, Copy)]
pub(in crate::shell) enum Exit {
    CloseWindow,
    SignOut,
}

/// The changes that pages have submitted and that are not final yet, and those that failed.
#[derive(Default)]
pub(super) struct Saves {
    outbox: Outbox,
    /// The requests in the outbox, each with the number that the outbox gave it.
    pending: Vec<(u64, Submitted)>,
    failures: Vec<FailedSave>,
    /// Whether to show the toast that says that a change was taken back.
    shows_undone: bool,
    /// The exit that follows once every change has been sent.
    exit: Option<Exit>,
}

/// Returns the time on egui's clock, which the outbox uses for its undo period.
fn now(ui: &Ui) -> Duration {
    Duration::try_from_secs_f64(ui.input(|input| input.time)).unwrap_or_default()
}

impl Saves {
    /// Gives the outbox each open resource's provider, in which changes show before they are sent.
    pub(super) fn connect(&mut self, resources: &[Resource]) {
        for resource in resources {
            if let Some(provider) = resource.provider() {
                self.outbox.connect(resource.name(), Arc::clone(provider));
            }
        }
    }

    /// Returns whether a change is being written now.
    pub(super) fn is_sending(&self) -> bool {
        self.outbox.is_sending()
    }

    /// Returns whether any change is being written or can still be taken back.
    pub(super) fn is_pending(&self) -> bool {
        self.outbox.is_pending()
    }

    /// Puts `request`, which the page `from` made, in the outbox.
    pub(super) fn submit(&mut self, ui: &Ui, from: Page, request: SaveRequest) {
        let number = self.outbox.submit(request.submission.clone(), request.saving, now(ui));
        self.pending.push((number, Submitted { from, request }));
        self.shows_undone = false;
    }

    fn get(&self, number: u64) -> Option<&Submitted> {
        self.pending.iter().find(|(other, _)| *other == number).map(|(_, submitted)| submitted)
    }

    fn remove(&mut self, number: u64) -> Option<Submitted> {
        let index = self.pending.iter().position(|(other, _)| *other == number)?;
        Some(self.pending.remove(index).1)
    }

    /// Sends the changes that are due, and returns what has happened since the last call.
    /// A refusal cancels a waiting exit, so that the user sees it.
    pub(super) fn poll(&mut self, ui: &Ui, desk: &Desk) -> Vec<SaveEvent> {
        let mut events = Vec::new();
        for event in self.outbox.update(desk, now(ui)) {
            match event {
                Event::Shown(number, record) => {
                    let submitted = self.get(number).cloned();
                    events
                        .extend(submitted.map(|submitted| SaveEvent::Accepted(submitted, record)));
                }
                Event::Final(number, resource, undo) => {
                    self.remove(number);
                    events.push(SaveEvent::Final { resource, undo });
                }
                Event::Undone(number) => {
                    self.remove(number);
                    self.shows_undone = true;
                }
                Event::Failed(number, error) => {
                    self.exit = None;
                    let submitted = self.remove(number);
                    events.extend(submitted.map(|submitted| SaveEvent::Refused(submitted, error)));
                }
                _ => {}
            }
        }
        if let Some((_, until)) = self.outbox.undoable() {
            ui.request_repaint_after(until.saturating_sub(now(ui)));
        }
        events
    }

    /// Takes back the latest change, if its undo period has not ended.
    pub(super) fn undo(&mut self) {
        self.outbox.undo();
    }

    /// Hides the toast that says that a change was taken back.
    pub(super) fn dismiss_undone(&mut self) {
        self.shows_undone = false;
    }

    /// Adds a toast for a refused save. If the save came from a form's page, the toast offers to
    /// reopen that form.
    pub(super) fn add_failure(&mut self, Submitted { from, request }: Submitted, error: Error) {
        let can_retry = matches!(from, Page::Edit(..) | Page::Create(..) | Page::Clone(..))
            && !matches!(request.after, AfterSave::Pick(_));
        let retry = request.form.filter(|_| can_retry).map(|form| (from, form));
        self.failures.push(FailedSave { error, retry });
    }

    /// Removes the failed save at `index`, with its toast, and returns it.
    pub(super) fn take_failure(&mut self, index: usize) -> FailedSave {
        self.failures.remove(index)
    }

    /// Ends every undo period, so that all changes are sent now and `exit` can follow.
    pub(super) fn exit_when_sent(&mut self, exit: Exit) {
        self.outbox.hurry();
        self.exit = Some(exit);
    }

    /// Returns the waiting exit, once, when no change is pending any more.
    pub(super) fn take_exit(&mut self) -> Option<Exit> {
        self.exit.take_if(|_| !self.outbox.is_pending())
    }

    /// Returns a toast for each failed save, and then one for the latest change if it can be or
    /// has been taken back.
    fn toasts(&self) -> Vec<Toast> {
        let mut toasts = Vec::new();
        for (index, FailedSave { error, retry }) in self.failures.iter().enumerate() {
            let mut buttons = Vec::new();
            buttons.extend(retry.as_ref().map(|_| (tr("edit-again"), UiCommand::RetrySave(index))));
            buttons.push((tr("dismiss"), UiCommand::DismissFailure(index)));
            toasts.push(Toast { text: say!("not-saved-error", error), is_error: true, buttons });
        }
        let take_back = (tr("take-it-back"), UiCommand::UndoSave);
        let (text, button) = match self.outbox.undoable().and_then(|(number, _)| self.get(number)) {
            Some(latest) if latest.request.submission.is_deletion() => {
                (tr("record-deleted"), take_back)
            }
            Some(_) => (tr("record-changed"), take_back),
            None if self.shows_undone => {
                (tr("the-change-was-taken-back"), (tr("dismiss"), UiCommand::DismissUndone))
            }
            None => return toasts,
        };
        toasts.push(Toast { text: text.into(), is_error: false, buttons: vec![button] });
        toasts
    }

    /// Draws the toasts near the bottom of the window, and returns the command of a clicked button.
    pub(super) fn show_toasts(&self, ui: &Ui, theme: &Theme) -> Option<UiCommand> {
        let toasts = self.toasts();
        if toasts.is_empty() {
            return None;
        }
        Area::new(Id::unique("toasts"))
            .order(Order::Foreground)
            .anchor(Align2::CENTER_BOTTOM, [0.0, -56.0])
            .show(ui, |ui| {
                toasts.into_iter().fold(None, |command, toast| toast.show(ui, theme).or(command))
            })
            .inner
    }
}

/// A short message about a save, with buttons.
struct Toast {
    text: String,
    is_error: bool,
    buttons: Vec<(&'static str, UiCommand)>,
}

impl Toast {
    /// Draws the toast, and returns the command of a clicked button.
    fn show(self, ui: &mut Ui, theme: &Theme) -> Option<UiCommand> {
        let frame = Frame::popup(ui.style()).inner_margin(Margin::symmetric(14, 8));
        let (frame, colour) = if self.is_error {
            (frame.fill(theme.error_ground), theme.error)
        } else {
            (frame, theme.text)
        };
        let content = |ui: &mut Ui| {
            ui.scope(|ui| {
                ui.set_max_width((ui.content_rect().width() - 320.0).min(640.0));
                ui.add(egui::Label::new(egui::RichText::new(self.text).color(colour)).wrap());
            });
            let clicked = self.buttons.into_iter().filter(|(label, _)| ui.button(*label).clicked());
            clicked.last().map(|(_, command)| command)
        };
        frame.show(ui, |ui| ui.horizontal(content).inner).inner
    }
}
