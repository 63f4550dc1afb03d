//! Takes submissions to the outbox, follows what becomes of them, and guards what is not saved.

use std::time::Duration;

use egui::{Align2, Area, Frame, Id, Margin, Order, Ui, ViewportCommand};
use quadrille_admin::Saving;
use quadrille_admin::control::{Event, Form, Page, Submission};
use quadrille_core::locale::tr;
use quadrille_core::{Error, say};

use super::Admin;
use super::page::PageState;
use crate::dialog::{self, buttons};
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// What is to follow a submission.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum AfterSave {
    /// The page of its record.
    ShowRecord,
    /// The same form, which saves itself.
    Stay,
    /// The list, since its record is gone.
    ShowList,
    /// Its record is picked for this field of the form behind it.
    Pick(String),
    Nothing,
}

pub(super) struct SaveRequest {
    pub(super) submission: Submission,
    pub(super) saving: Saving,
    /// What it was made of, unless it deletes.
    pub(super) form: Option<Form>,
    pub(super) after: AfterSave,
}

pub(super) struct Sent {
    number: u64,
    from: Page,
    sending: SaveRequest,
}

/// Why a change was refused, with the page and the form in which it can be tried again.
pub(super) struct Failure(Error, Option<(Page, Box<Form>)>);

pub(super) enum Leaving {
    To(Page),
    By(isize),
    /// For the form of the failure at this place.
    Again(usize),
    Window,
    SignOut,
}

fn now(ui: &Ui) -> Duration {
    Duration::try_from_secs_f64(ui.input(|input| input.time)).unwrap_or_default()
}

impl Admin {
    pub(super) fn submit(&mut self, ui: &Ui, sending: SaveRequest) {
        let number = self.outbox.submit(sending.submission.clone(), sending.saving, now(ui));
        self.sent.push(Sent { number, from: self.page().clone(), sending });
        self.has_undone = false;
    }

    pub(super) fn follow_outbox(&mut self, ui: &Ui, resources: &mut [Resource]) {
        for event in self.outbox.update(&self.desk, now(ui)) {
            match event {
                Event::Shown(number, record) => self.follow_shown(number, record.as_ref()),
                Event::Final(number, name, undo) => {
                    self.sent.retain(|sent| sent.number != number);
                    resources
                        .iter_mut()
                        .find(|own| own.name() == name)
                        .and_then(Resource::view_mut)
                        .into_iter()
                        .for_each(|list| list.adopt(undo.clone()));
                }
                Event::Undone(number) => {
                    self.sent.retain(|sent| sent.number != number);
                    self.has_undone = true;
                }
                Event::Failed(number, error) => {
                    self.ending = None;
                    let Some(Sent { from, sending, .. }) =
                        self.sent.extract_if(.., |sent| sent.number == number).next()
                    else {
                        continue;
                    };
                    let page = self.content.as_mut().filter(|_| from == *self.history.page());
                    if !page
                        .and_then(PageState::form_mut)
                        .is_some_and(|page| page.refuse(&self.desk, &sending.after, &error))
                    {
                        let again = sending.form.filter(|_| {
                            matches!(from, Page::Edit(..) | Page::Create(..) | Page::Clone(..))
                                && !matches!(sending.after, AfterSave::Pick(_))
                        });
                        self.failures
                            .push(Failure(error, again.map(|form| (from, Box::new(form)))));
                    }
                }
                _ => {}
            }
        }
        if let Some((_, until)) = self.outbox.undoable() {
            ui.request_repaint_after(until.saturating_sub(now(ui)));
        }
        if !self.outbox.is_pending()
            && !resources.iter().any(Resource::is_writing)
            && !self.live.is_loading()
        {
            match self.ending.take() {
                Some(Leaving::Window) => ui.send_viewport_cmd(ViewportCommand::Close),
                Some(_) => self.is_signing_out = true,
                None => {}
            }
        }
    }

    fn follow_shown(&mut self, number: u64, record: Option<&quadrille_admin::Record>) {
        let Some(Sent { from, sending, .. }) = self
            .sent
            .iter()
            .find(|sent| sent.number == number && sent.from == *self.history.page())
        else {
            return;
        };
        let name = from.resource().unwrap_or_default().to_owned();
        let key = record.map(|record| record.key.clone()).or(sending.submission.key());
        let page = match (&sending.after, key) {
            (AfterSave::ShowRecord, Some(key)) => Page::Show(name, key),
            (AfterSave::ShowRecord | AfterSave::ShowList, _) => Page::List(name),
            (after, _) => {
                return self
                    .content
                    .as_mut()
                    .and_then(PageState::form_mut)
                    .into_iter()
                    .for_each(|page| page.accept(after, sending.form.as_ref(), record.cloned()));
            }
        };
        self.history.replace(page);
        self.arrive();
    }

    fn has_typing(&self) -> bool {
        self.content
            .as_ref()
            .and_then(PageState::form)
            .is_some_and(super::page::FormPage::is_unsaved)
    }

    /// Leaves the page, or asks first if that would lose what has been typed.
    pub(super) fn leave(&mut self, leaving: Leaving) {
        if matches!(leaving, Leaving::By(by) if self.history.beside(by).is_none()) {
            return;
        } else if self.has_typing() {
            return self.leaving = Some(leaving);
        }
        match leaving {
            Leaving::To(page) => self.history.go(page),
            Leaving::By(by) => self.history.step(by),
            Leaving::Again(place) => {
                if let Failure(error, Some((page, form))) = self.failures.remove(place) {
                    self.history.go(page);
                    self.content = Some(PageState::of_refused(&self.desk, *form, &error));
                }
                return;
            }
            Leaving::Window | Leaving::SignOut => {
                self.outbox.hurry();
                // The lock on a record goes with its form.
                if let Page::Edit(name, key) = self.page().clone() {
                    self.history.replace(Page::Show(name, key));
                }
                self.ending = Some(leaving);
            }
        }
        self.arrive();
    }

    pub(in crate::shell) fn sign_out(&mut self) {
        self.leave(Leaving::SignOut);
    }

    pub(in crate::shell) fn has_unsent(&self) -> bool {
        self.has_typing() || self.outbox.is_pending()
    }

    /// Keeps the window, which has been asked to close, open until the forms' changes have been sent.
    pub(in crate::shell) fn delays_closing(&mut self, ui: &Ui) -> bool {
        let is_needed = self.has_unsent();
        if is_needed {
            ui.send_viewport_cmd(ViewportCommand::CancelClose);
            self.leave(Leaving::Window);
        }
        is_needed
    }

    pub(super) fn show_saving(&mut self, ui: &Ui, theme: &Theme) {
        if self.leaving.is_some() {
            let is_autosaving = self
                .content
                .as_mut()
                .and_then(PageState::form_mut)
                .is_some_and(super::page::FormPage::autosave_now);
            let (clicked, is_escaped) = match (self.has_typing(), is_autosaving) {
                (false, _) => (Some(1), false),
                (_, true) => (None, false),
                _ => dialog::show(ui, theme, tr("Leave without saving?"), |ui| {
                    ui.label(tr("What you have typed in this form will be lost."));
                    buttons(ui, theme, &[tr("Keep editing"), tr("Discard it")])
                }),
            };
            if let (Some(leaving), Some(1)) =
                (self.leaving.take_if(|_| clicked.is_some() || is_escaped), clicked)
            {
                self.content = None;
                self.leave(leaving);
            }
        }
        let undoable = self
            .outbox
            .undoable()
            .and_then(|(number, _)| self.sent.iter().find(|sent| sent.number == number));
        let mut lines: Vec<_> = self
            .failures
            .iter()
            .map(|Failure(error, again)| {
                (
                    say!("Not saved: {error}", error),
                    true,
                    [again.as_ref().map(|_| tr("Edit again")), Some(tr("Dismiss"))],
                )
            })
            .collect();
        lines.extend(match undoable {
            Some(sent) if sent.sending.submission.is_deletion() => {
                Some((tr("Record deleted").into(), false, [Some(tr("Take it back")), None]))
            }
            Some(_) => Some((tr("Record changed").into(), false, [Some(tr("Take it back")), None])),
            None => self.has_undone.then(|| {
                (tr("The change was taken back").into(), false, [None, Some(tr("Dismiss"))])
            }),
        });
        if lines.is_empty() {
            return;
        }
        let area = Area::new(Id::unique("toasts"))
            .order(Order::Foreground)
            .anchor(Align2::CENTER_BOTTOM, [0.0, -56.0]);
        let each = |ui: &mut Ui| {
            let clicks =
                lines.iter().enumerate().filter_map(|(place, (text, is_error, labels))| {
                    Some((place, toast(ui, theme, (text, *is_error), *labels)?))
                });
            clicks.last().map(|(place, button)| (place < self.failures.len(), place, button))
        };
        match area.show(ui, each).inner {
            Some((true, place, 0)) => self.leave(Leaving::Again(place)),
            Some((true, place, _)) => drop(self.failures.remove(place)),
            Some((false, _, 0)) => self.outbox.undo(),
            Some(_) => self.has_undone = false,
            None => return,
        }
        ui.request_repaint();
    }
}

/// A message above the foot of the window. Gives the place of a button that is clicked.
fn toast(
    ui: &mut Ui,
    theme: &Theme,
    (text, is_error): (&str, bool),
    labels: [Option<&str>; 2],
) -> Option<usize> {
    let frame = Frame::popup(ui.style()).inner_margin(Margin::symmetric(14, 8));
    let content = |ui: &mut Ui| {
        ui.scope(|ui| {
            ui.set_max_width((ui.content_rect().width() - 320.0).min(640.0));
            ui.add(
                egui::Label::new(egui::RichText::new(text).color(if is_error {
                    theme.error
                } else {
                    theme.text
                }))
                .wrap(),
            );
        });
        (0..2).filter(|&place| labels[place].is_some_and(|label| ui.button(label).clicked())).last()
    };
    if is_error { frame.fill(theme.error_ground) } else { frame }
        .show(ui, |ui| ui.horizontal(content).inner)
        .inner
}
