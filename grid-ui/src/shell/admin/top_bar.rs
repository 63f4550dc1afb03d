//! The bar above a page, with the back and forward buttons, the breadcrumbs and the page's actions.

use egui::{Align, Key, Label, Layout, Modifiers, RichText, Ui};
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::team::{Action, RESTORED, TRASH};
use quadrille_core::view::{Edit, View};

use super::catalog::resource_label;
use super::navigation::Navigation;
use super::{PageContext, UiCommand};
use crate::controls::framed_icon;
use crate::icon::Icon;
use crate::shell::resource::Resource;

/// Draws the trash's Purge and Restore buttons. They act on the ticked rows, or on the cursor's row
/// if none is ticked.
fn show_trash_buttons(ui: &mut Ui, context: &mut PageContext<'_>, list: &View) {
    let (column, value) = (RESTORED.to_owned(), "true".to_owned());
    let edits = match list.row(list.cursor().at.position).and_then(|row| row.key()) {
        _ if list.ticked() > 0 => Some([Edit::DeleteTicked, Edit::Ticked(column, value)]),
        key => key.map(|key| [Edit::DeleteRange, Edit::Cell(key, column, value)]),
    };
    for (at, (action, label)) in
        [(Action::Purge, tr("purge")), (Action::Restore, tr("restore"))].into_iter().enumerate()
    {
        if list.allows(action)
            && ui.add_enabled(edits.is_some(), egui::Button::new(label)).clicked()
        {
            context
                .commands
                .extend(edits.as_ref().map(|edits| UiCommand::EditList(edits[at].clone())));
        }
    }
}

/// Returns the commands for the keys and mouse buttons that work on every page: Ctrl+K, back and
/// forward. They are ignored while a cell is being edited or a dialog is open.
pub(super) fn shortcuts(ui: &Ui, resources: &[Resource]) -> Vec<UiCommand> {
    let mut commands = Vec::new();
    if resources.iter().any(Resource::is_typing)
        || !ui.memory(|memory| memory.is_above_modal_layer(ui.layer_id()))
    {
        return commands;
    } else if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::K)) {
        commands.push(UiCommand::OpenPalette);
    }
    let in_text = ui.text_edit_focused();
    for (key, button, steps) in [
        (Key::ArrowLeft, egui::PointerButton::Extra1, -1),
        (Key::ArrowRight, egui::PointerButton::Extra2, 1),
    ] {
        let is_pressed = |input: &mut egui::InputState| {
            !in_text && !input.modifiers.shift && input.consume_key(Modifiers::ALT, key)
        };
        if ui.input_mut(is_pressed) || ui.input(|input| input.pointer.button_clicked(button)) {
            commands.push(UiCommand::StepHistory(steps));
        }
    }
    commands
}

/// Returns the breadcrumbs from the overview to the open page, each as a label and its page.
fn breadcrumbs(context: &PageContext<'_>, navigation: &Navigation) -> Vec<(String, Page)> {
    let (page, catalog) = (navigation.page(), &context.desk.catalog);
    let mut crumbs = vec![(tr("overview").to_owned(), Page::Overview)];
    let Some(name) = page.resource() else { return crumbs };
    crumbs.push((resource_label(catalog, context.setup, name), Page::List(name.into())));
    let title =
        navigation.record().zip(catalog.get(name)).map(|(record, entry)| entry.model.title(record));
    crumbs.extend(
        page.key().map(|key| (title.unwrap_or("…".into()), Page::Show(name.into(), key.to_vec()))),
    );
    let last = match page {
        Page::Calendar(_) => Some(tr("calendar")),
        Page::Edit(..) => Some(tr("edit")),
        Page::Clone(..) => Some(tr("clone")),
        Page::Create(..) => Some(tr("new-record")),
        _ => None,
    };
    crumbs.extend(last.map(|last| (last.to_owned(), page.clone())));
    crumbs
}

/// Draws the bar above the open page. `list` is the view of the page's resource.
pub(super) fn show(
    ui: &mut Ui,
    context: &mut PageContext<'_>,
    navigation: &Navigation,
    list: Option<&View>,
) {
    let (theme, page) = (context.theme, navigation.page());
    ui.horizontal(|ui| {
        for (steps, icon, name) in [(-1, Icon::Left, tr("back")), (1, Icon::Right, tr("forward"))] {
            let button = ui
                .add_enabled_ui(navigation.can_step(steps), |ui| {
                    framed_icon(ui, &theme, icon, name)
                })
                .inner;
            context.commands.extend(button.clicked().then_some(UiCommand::StepHistory(steps)));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some((name, list)) = page.resource().zip(list) {
                let is_listing = matches!(page, Page::List(_) | Page::Calendar(_));
                if is_listing && list.allows(Action::Create) && ui.button(tr("create")).clicked() {
                    context.commands.push(UiCommand::Go(Page::Create(name.into(), Vec::new())));
                }
                let is_on_record =
                    list.row(list.cursor().at.position).is_some_and(|row| row.key().is_some());
                if name == TRASH {
                    show_trash_buttons(ui, context, list);
                } else if matches!(page, Page::List(_))
                    && list.allows(Action::Show)
                    && ui.add_enabled(is_on_record, egui::Button::new(tr("open"))).clicked()
                {
                    context.commands.push(UiCommand::OpenCursorRecord);
                }
                // On the list's page, the grid's toolbar already has a button that saves the file.
                let unsaved = list
                    .document()
                    .map(quadrille_core::edit::Document::unsaved)
                    .filter(|unsaved| unsaved.count() > 0);
                if let Some(unsaved) = unsaved.filter(|_| !matches!(page, Page::List(_))) {
                    context.commands.extend(
                        ui.button(tr("save-the-file"))
                            .on_hover_text(unsaved.to_string())
                            .clicked()
                            .then_some(UiCommand::EditList(Edit::Save(None))),
                    );
                    if let Some(Err(error)) = list.outcome() {
                        ui.add(
                            Label::new(RichText::new(error.to_string()).color(theme.error))
                                .truncate(),
                        );
                    }
                }
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                for (label, to) in breadcrumbs(context, navigation) {
                    if to == *page {
                        ui.add(Label::new(RichText::new(label).font(theme.font(true))).truncate());
                    } else {
                        context.commands.extend(
                            ui.link(format!("{label:.40}")).clicked().then_some(UiCommand::Go(to)),
                        );
                        ui.weak("/");
                    }
                }
            });
        });
    });
}
