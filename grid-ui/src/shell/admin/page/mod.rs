//! The state and the drawing of each kind of page. The list is not here, since it is its resource's
//! grid.

mod calendar;
mod form;
mod overview;
mod record;
mod timeline;

use egui::{CentralPanel, Frame, Margin, Ui};
use quadrille_admin::Record;
use quadrille_admin::control::{Desk, Form, Page};
use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_core::view::View;

use self::calendar::CalendarPage;
pub(super) use self::form::FormPage;
use self::overview::Overview;
use self::record::RecordPage;
use super::PageContext;
use crate::dialog::capitalised;
use crate::theme::Theme;

/// The loaded data and the widget state of the open page.
pub(super) enum PageState {
    Overview(Overview),
    Calendar(Box<CalendarPage>),
    Record(Box<RecordPage>),
    Form(Box<FormPage>),
}

impl PageState {
    /// Creates the state of `page`, and starts loading its data. Returns `None` for a list, and for
    /// a resource that is not in the catalog. A record's neighbours are sought in `list`, starting
    /// at `position`.
    pub(super) fn open(
        desk: &Desk,
        page: &Page,
        list: Option<&View>,
        position: u64,
    ) -> Option<Self> {
        let Some(name) = page.resource() else { return Some(Self::Overview(Overview::new(desk))) };
        let (entry, rows) = (desk.catalog.get(name)?, || {
            list.and_then(|list| list.rows_request().ok()).unwrap_or_default()
        });
        Some(match page {
            Page::Calendar(_) => {
                Self::Calendar(CalendarPage::new(desk, entry, rows().filter)?.into())
            }
            Page::Show(_, key) => {
                Self::Record(RecordPage::new(desk, entry, key, rows(), position).into())
            }
            Page::Edit(_, key) => {
                Self::Form(FormPage::of_record(desk, entry, key, Form::edit).into())
            }
            Page::Clone(_, key) => {
                Self::Form(FormPage::of_record(desk, entry, key, Form::copy).into())
            }
            Page::Create(_, given) => Self::Form(FormPage::of(Form::create(entry, given)).into()),
            _ => return None,
        })
    }

    /// Creates a page that shows `form` again with `error`, for a save that was refused after the
    /// user had left the form.
    pub(super) fn of_refused_form(desk: &Desk, form: Form, error: &Error) -> Self {
        let mut page = FormPage::of(form);
        page.refuse(desk, &super::saving::AfterSave::ShowRecord, error);
        Self::Form(page.into())
    }

    pub(super) fn form(&self) -> Option<&FormPage> {
        if let Self::Form(page) = self { Some(page) } else { None }
    }

    pub(super) fn form_mut(&mut self) -> Option<&mut FormPage> {
        if let Self::Form(page) = self { Some(page) } else { None }
    }

    pub(super) fn record(&self) -> Option<&Record> {
        match self {
            Self::Record(page) => page.record.get(),
            Self::Form(page) => page.record(),
            _ => None,
        }
    }

    pub(super) fn is_loading(&self) -> bool {
        match self {
            Self::Overview(page) => page.is_loading(),
            Self::Calendar(page) => page.calendar.slots.is_loading(),
            Self::Record(page) => page.is_loading(),
            Self::Form(page) => page.is_loading(),
        }
    }

    /// Requests the page's data again. A form is left alone, so that it keeps what the user has
    /// typed.
    pub(super) fn refresh(&mut self, desk: &Desk) {
        match self {
            Self::Overview(page) => page.refresh(desk),
            Self::Calendar(page) => page.calendar.refresh(desk),
            Self::Record(page) => page.refresh(desk),
            Self::Form(_) => {}
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PageContext<'_>) {
        match self {
            Self::Overview(page) => body(ui, &context.theme.clone(), |ui| page.show(ui, context)),
            Self::Calendar(page) => body(ui, &context.theme.clone(), |ui| page.show(ui, context)),
            Self::Record(page) => page.show(ui, context),
            Self::Form(page) => page.show(ui, context),
        }
    }
}

/// Fills the rest of `ui` with `content`, inside the margins of a page.
fn body(ui: &mut Ui, theme: &Theme, content: impl FnOnce(&mut Ui)) {
    CentralPanel::default()
        .frame(Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(20, 12)))
        .show(ui, content);
}

fn heading(ui: &mut Ui, theme: &Theme, text: &str) {
    ui.add(
        egui::Label::new(
            egui::RichText::new(text).font(egui::FontId { size: 18.0, ..theme.font(true) }),
        )
        .truncate(),
    );
}

/// Draws "Loading…" in place of a page, or the `failure` with a button to retry. Returns whether
/// that button was clicked.
fn show_placeholder(ui: &mut Ui, theme: &Theme, failure: Option<&Error>) -> bool {
    let Some(error) = failure else {
        return crate::controls::notice(ui, theme, tr("loading"), "", |_| false);
    };
    crate::controls::notice(
        ui,
        theme,
        tr("could-not-show-this-page"),
        &capitalised(&error.to_string()),
        |ui| ui.button(tr("try-again")).clicked(),
    )
}
