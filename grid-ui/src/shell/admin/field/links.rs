//! Draws a reference as the title of the record that it refers to, with a link to that record's
//! page.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use egui::{Align, Button, Rect, Response, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use quadrille_admin::control::{Desk, Page, Title, Titles};
use quadrille_admin::{Field, Kind, items};
use quadrille_core::say;

use super::format_value;
use super::picture::Pictures;
use crate::controls::line;
use crate::icon::Icon;
use crate::shell::admin::PageContext;
use crate::theme::Theme;

/// A shared handle to the caches of record titles and pictures, and to the links that were clicked.
/// Pages and grid cells hold clones of it.
#[derive(Clone, Default)]
pub(in crate::shell::admin) struct Links(Rc<Shared>);

#[derive(Default)]
struct Shared {
    titles: RefCell<Titles>,
    pictures: RefCell<Pictures>,
    /// The pages of the links that have been clicked, and that are not opened yet.
    clicked: RefCell<Vec<Page>>,
}

impl Links {
    /// Requests the titles that were missing when references were drawn. Returns whether any title
    /// has arrived.
    pub(in crate::shell::admin) fn update(&self, desk: &Desk) -> bool {
        self.0.titles.borrow_mut().update(desk)
    }

    /// Marks the cached titles as stale, so that they are requested again.
    pub(in crate::shell::admin) fn invalidate_titles(&self) {
        self.0.titles.borrow_mut().outdate();
    }

    pub(in crate::shell::admin) fn is_loading(&self) -> bool {
        self.0.titles.borrow().is_loading() || self.0.pictures.borrow_mut().is_loading()
    }

    /// Returns the pages of the links that were clicked since the last call.
    pub(in crate::shell::admin) fn take_clicked(&self) -> Vec<Page> {
        std::mem::take(&mut self.0.clicked.borrow_mut())
    }

    /// Draws the picture in the file at `path`, which is loaded in the background and then cached.
    pub(super) fn show_picture(&self, ui: &mut Ui, context: &PageContext<'_>, path: &Path) {
        self.0.pictures.borrow_mut().show(ui, context, path);
    }

    /// Looks up `value` of `field`. Returns the text to show, the page that it links to, and
    /// whether it refers to a record that does not exist.
    fn resolve(&self, field: &Field, value: &str) -> (String, Option<Page>, bool) {
        let Some(target) = &field.target else { return (format_value(field, value), None, false) };
        match self.0.titles.borrow_mut().get(target, value) {
            Title::Known(title, key) => {
                (title, key.map(|key| Page::Show(target.resource.clone(), key)), false)
            }
            Title::Missing => (say!("value-not-found", value), None, true),
            _ => (value.to_owned(), None, false),
        }
    }

    fn record_click(&self, response: &Response, page: Option<Page>) {
        self.0.clicked.borrow_mut().extend(page.filter(|_| response.clicked()));
    }
}

/// Returns the text to show for `value` of `field`: the record's title for a reference, and
/// otherwise the formatted value.
pub(in crate::shell::admin) fn display_text(links: &Links, field: &Field, value: &str) -> String {
    links.resolve(field, value).0
}

/// Draws the reference `value` as a link, or in the error colour if its record does not exist.
pub(super) fn reference(ui: &mut Ui, theme: &Theme, links: &Links, field: &Field, value: &str) {
    match links.resolve(field, value) {
        (title, page @ Some(_), _) => {
            links.record_click(&ui.link(title).on_hover_text(value), page);
        }
        (text, None, is_missing) => {
            drop(ui.colored_label(if is_missing { theme.error } else { theme.text }, text));
        }
    }
}

/// Draws one item of a list as a chip. If `is_link` is set and the item refers to a record, a click
/// opens that record.
pub(super) fn chip(
    ui: &mut Ui,
    theme: &Theme,
    links: &Links,
    is_link: bool,
    field: &Field,
    value: &str,
) {
    let (text, page, is_missing) = links.resolve(field, value);
    let page = page.filter(|_| is_link);
    let (ink, fill) = if is_missing {
        (theme.error, theme.error_ground)
    } else {
        (theme.accent_text, theme.selection)
    };
    let button = Button::new(RichText::new(format!("{text:.60}")).color(ink))
        .fill(fill)
        .stroke(egui::Stroke::NONE)
        .corner_radius(12)
        .small();
    let response = ui.add(button.wrap_mode(egui::TextWrapMode::Extend).sense(if page.is_some() {
        Sense::click()
    } else {
        Sense::hover()
    }));
    links.record_click(&response, page);
}

/// Draws a reference, a list of references or a masked password in a grid's cell. A click on the
/// text selects the cell, so a reference's link is an arrow beside its title.
pub(in crate::shell::admin) fn show_in_cell(
    ui: &mut Ui,
    links: &Links,
    field: &Field,
    text: Option<&str>,
) {
    let (theme, room) = (Theme::of(ui), ui.max_rect());
    let Some(text) = text else {
        line(ui, room, Align::Min, "–", theme.font(false), theme.muted);
        return;
    };
    if field.kind == Kind::References {
        ui.spacing_mut().item_spacing.x = 3.0;
        return items(text)
            .iter()
            .take(8)
            .for_each(|value| chip(ui, &theme, links, true, field, value));
    }
    let (title, page, is_missing) = links.resolve(field, text);
    let arrow = Rect::from_center_size(room.right_center() - vec2(4.0, 0.0), vec2(18.0, 18.0));
    line(
        ui,
        room.with_max_x(if page.is_some() { arrow.left() } else { room.right() }),
        Align::Min,
        &title,
        theme.font(false),
        if is_missing { theme.error } else { theme.text },
    );
    if field.target.is_some() {
        let response = ui.interact(
            arrow,
            ui.scope_id().with("follow"),
            if page.is_some() { Sense::CLICK } else { Sense::hover() },
        );
        response.widget_info(|| {
            WidgetInfo::labeled(if page.is_some() { Role::Link } else { Role::Label }, true, &title)
        });
        if page.is_some() {
            Icon::Follow.paint(
                ui.painter(),
                arrow.center(),
                if response.hovered() { theme.accent } else { theme.bars },
            );
        }
        links.record_click(&response.on_hover_text(format!("{title} ({text:.80})")), page);
    }
}
