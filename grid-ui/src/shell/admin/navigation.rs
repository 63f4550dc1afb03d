//! Which page is open, the history of pages, and the check before unsaved typing is lost.

use egui::{Ui, ViewportCommand};
use quadrille_admin::Record;
use quadrille_admin::control::{Desk, Form, History, Page};
use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_core::view::View;

use super::UiCommand;
use super::page::{FormPage, PageState};
use super::saving::{AfterSave, Exit, Submitted};
use crate::dialog::{self, buttons};
use crate::shell::window;
use crate::theme::Theme;

/// Where the user wants to go when they leave the open page.
pub(super) enum Destination {
    Page(Page),
    /// This many pages forward in the history, or back if negative.
    History(isize),
    /// The form of the failed save with this index.
    FailedSave(usize),
    Exit(Exit),
}

/// The history of pages, and the state of the one that is open.
pub(super) struct Navigation {
    history: History,
    /// The state of the open page. It is `None` for a list, whose state is in its resource's grid,
    /// and until the catalog has the page's resource.
    state: Option<PageState>,
    /// The open record's last known row position in its list. The search for the previous and next
    /// records starts there.
    position: u64,
    /// The destination that waits until the form is saved or the user agrees to discard it.
    deferred: Option<Destination>,
    /// The title that the window was last given.
    window_title: String,
}

impl Navigation {
    pub(super) fn new(first: Page) -> Self {
        Self {
            history: History::new(first),
            state: None,
            position: 0,
            deferred: None,
            window_title: String::new(),
        }
    }

    pub(super) fn page(&self) -> &Page {
        self.history.page()
    }

    pub(super) fn state_mut(&mut self) -> Option<&mut PageState> {
        self.state.as_mut()
    }

    /// Returns the record that the open page shows or edits, once it has loaded.
    pub(super) fn record(&self) -> Option<&Record> {
        self.state.as_ref()?.record()
    }

    /// Returns whether the history has a page `steps` forward, or back if `steps` is negative.
    pub(super) fn can_step(&self, steps: isize) -> bool {
        self.history.beside(steps).is_some()
    }

    pub(super) fn is_loading(&self) -> bool {
        self.state.as_ref().is_some_and(PageState::is_loading)
    }

    /// Returns whether the open page is a form with changes that are not saved.
    pub(super) fn has_unsaved_form(&self) -> bool {
        self.state.as_ref().and_then(PageState::form).is_some_and(FormPage::is_unsaved)
    }

    fn form_mut(&mut self) -> Option<&mut FormPage> {
        self.state.as_mut()?.form_mut()
    }

    /// Creates the state of the open page if it has none. `list` is the view of the page's resource.
    pub(super) fn load(&mut self, desk: &Desk, list: Option<&View>) {
        if self.state.is_none() {
            self.state = PageState::open(desk, self.history.page(), list, self.position);
        }
    }

    /// Drops the state of the open page so that it is created from a new catalog. A form keeps its
    /// state, which holds what the user has typed.
    pub(super) fn unload_unless_form(&mut self) {
        self.state.take_if(|state| state.form().is_none());
    }

    /// Requests the open page's data again.
    pub(super) fn refresh(&mut self, desk: &Desk) {
        if let Some(state) = &mut self.state {
            state.refresh(desk);
        }
    }

    /// Sets the position in its list of the record that is about to be opened.
    pub(super) fn set_position(&mut self, position: u64) {
        self.position = position;
    }

    /// Opens `page` and adds it to the history.
    pub(super) fn go(&mut self, page: Page) {
        self.history.go(page);
        self.state = None;
    }

    /// Opens the page that is `steps` forward in the history, or back if `steps` is negative.
    pub(super) fn step(&mut self, steps: isize) {
        self.history.step(steps);
        self.state = None;
    }

    /// Opens `page` with a `form` whose save failed with `error` after the user had left it.
    pub(super) fn reopen_form(&mut self, desk: &Desk, page: Page, form: Form, error: &Error) {
        self.history.go(page);
        self.state = Some(PageState::of_refused_form(desk, form, error));
    }

    /// Drops the state of the open page before an exit. A record's form is replaced by the record's
    /// page, which releases the lock on the record.
    pub(super) fn close_page(&mut self) {
        if let Page::Edit(name, key) = self.page().clone() {
            self.history.replace(Page::Show(name, key));
        }
        self.state = None;
    }

    /// Carries out what should follow an accepted save, if the page that submitted it is still
    /// open. `record` is the stored record, if known. Returns whether another page was opened.
    pub(super) fn save_accepted(&mut self, submitted: &Submitted, record: Option<Record>) -> bool {
        let Submitted { from, request } = submitted;
        if from != self.page() {
            return false;
        }
        let name = from.resource().unwrap_or_default().to_owned();
        let key = record.as_ref().map(|record| record.key.clone()).or(request.submission.key());
        let page = match (&request.after, key) {
            (AfterSave::ShowRecord, Some(key)) => Page::Show(name, key),
            (AfterSave::ShowRecord | AfterSave::ShowList, _) => Page::List(name),
            (after, _) => {
                if let Some(form) = self.form_mut() {
                    form.accept(after, request.form.as_ref(), record);
                }
                return false;
            }
        };
        self.history.replace(page);
        self.state = None;
        true
    }

    /// Passes `error` to the form that made a refused save. Returns `false` if that form is no
    /// longer open, so that the error must be shown elsewhere.
    pub(super) fn save_refused(
        &mut self,
        desk: &Desk,
        submitted: &Submitted,
        error: &Error,
    ) -> bool {
        submitted.from == *self.page()
            && self
                .form_mut()
                .is_some_and(|form| form.refuse(desk, &submitted.request.after, error))
    }

    /// Puts off going to `destination` until the open form is saved or discarded.
    pub(super) fn defer(&mut self, destination: Destination) {
        self.deferred = Some(destination);
    }

    /// Forgets the deferred destination, so that the open form stays.
    pub(super) fn cancel_deferred(&mut self) {
        self.deferred = None;
    }

    /// Discards the open form, and returns the destination that was waiting for that.
    pub(super) fn take_deferred(&mut self) -> Option<Destination> {
        self.deferred.take().inspect(|_| self.state = None)
    }

    /// Asks whether to discard the open form while a destination is deferred. A form that saves
    /// itself is told to save now, and is left without a question once it has.
    pub(super) fn confirm_leaving(&mut self, ui: &Ui, theme: &Theme) -> Option<UiCommand> {
        self.deferred.as_ref()?;
        let is_autosaving = self.form_mut().is_some_and(FormPage::autosave_now);
        if !self.has_unsaved_form() {
            return Some(UiCommand::LeaveForm);
        } else if is_autosaving {
            return None;
        }
        let (clicked, is_escaped) = dialog::show(ui, theme, tr("leave-without-saving"), |ui| {
            ui.label(tr("what-you-have-typed"));
            buttons(ui, theme, &[tr("keep-editing"), tr("discard-it")])
        });
        match clicked {
            Some(1) => Some(UiCommand::LeaveForm),
            _ => (clicked.is_some() || is_escaped).then_some(UiCommand::KeepEditing),
        }
    }

    /// Names the window after the resource with `label`, if its title would change.
    pub(super) fn set_window_title(&mut self, ui: &Ui, label: Option<&str>) {
        let title = window::title(label);
        if title != self.window_title {
            ui.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.window_title = title;
        }
    }
}
