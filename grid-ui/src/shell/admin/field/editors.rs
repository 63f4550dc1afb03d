//! The input widget for each kind of field, except references and sub-records.

use egui::{Margin, Response, Role, Sense, TextEdit, Ui, vec2};
use quadrille_admin::{Field, Kind, Model, items, list_of};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_query::Type;

use super::{custom_kind, links, show};
use crate::controls::{Item, control, framed_icon, named_field, tick_box};
use crate::dialog::is_entered;
use crate::grid::calendar;
use crate::icon::Icon;
use crate::menu;
use crate::shell::admin::PageContext;
use crate::theme::{ROW_HEIGHT, Theme};

/// The width of the input for a short value, such as a number or a date.
const SHORT_WIDTH: f32 = 220.0;

fn short_box(ui: &mut Ui, text: &mut String, name: &str, hint: &str) -> Response {
    named_field(ui, text, name, hint, SHORT_WIDTH.min(ui.available_width()))
}

/// Draws the input for `field`, which changes `text` in place. `name` is its accessible name.
/// Returns the widget that should get the focus, or `None` if the input is not a single widget.
pub(super) fn edit(
    ui: &mut Ui,
    context: &PageContext<'_>,
    model: &Model,
    field: &Field,
    choices: &[String],
    name: &str,
    text: &mut String,
) -> Option<Response> {
    let (theme, width) = (&context.theme, ui.available_width());
    let lines = |text| {
        TextEdit::multiline(text)
            .desired_width(width)
            .desired_rows(4)
            .margin(Margin::symmetric(10, 5))
    };
    Some(match (&field.kind, custom_kind(context.setup, field)) {
        (_, Some((_, input))) => {
            input(ui, text);
            return None;
        }
        (Kind::LongText | Kind::Markdown, _) => ui.add(lines(text)).accessible_name(name),
        (Kind::Json, _) => {
            ui.add(lines(text).font(egui::TextStyle::Monospace)).accessible_name(name)
        }
        (Kind::Password, _) => {
            let secret = TextEdit::singleline(text).password(true).margin(Margin::symmetric(10, 5));
            ui.add_sized([width, ROW_HEIGHT], secret).accessible_name(name)
        }
        (Kind::Number | Kind::Currency | Kind::Percent, _) => {
            let unit = if field.kind == Kind::Percent { "%" } else { &field.currency };
            ui.horizontal(|ui| (short_box(ui, text, name, ""), ui.weak(unit)).0).inner
        }
        (Kind::Time, _) => short_box(ui, text, name, tr("hh-mm")),
        (Kind::Date, _) => ui.horizontal(|ui| edit_date(ui, theme, field, name, text)).inner,
        (Kind::Boolean, _) => {
            let (rect, room) = ui.allocate_exact_size(vec2(22.0, ROW_HEIGHT), Sense::hover());
            let (tick, is_on) = (
                control(ui, theme, rect, room.id.with("tick"), Role::CheckBox, name),
                text == "true",
            );
            ui.accesskit_node_builder(tick.id, |node| node.set_toggled(is_on.into()));
            tick_box(ui, theme, rect.center(), (!text.is_empty()).then_some(is_on), true);
            if tick.clicked() {
                *text = (!is_on).to_string();
            }
            tick
        }
        (Kind::Choice, _) => {
            let none = (!field.is_required()).then(|| (None, tr("none").to_owned()));
            let options: Vec<_> = none
                .into_iter()
                .chain(choices.iter().map(|choice| (Some(choice.as_str()), choice.clone())))
                .collect();
            let button = menu::closed(ui, theme, name, SHORT_WIDTH.min(width), text);
            if let Some(picked) = menu::option(
                &button,
                theme,
                &options,
                choices.iter().map(String::as_str).find(|choice| choice == text),
            ) {
                picked.unwrap_or_default().clone_into(text);
                button.request_focus();
            }
            button
        }
        (Kind::Choices, _) => {
            edit_choices(ui, theme, choices, text);
            return None;
        }
        (Kind::Tags, _) => edit_tags(ui, context, field, name, text),
        (Kind::Image | Kind::File, _) => {
            let response = named_field(ui, text, name, tr("a-path-or-a-url"), width);
            if !response.has_focus() && !text.is_empty() {
                show(ui, context, model, field, text);
            }
            response
        }
        _ => named_field(ui, text, name, "", width),
    })
}

/// Draws a check box for each of `choices`. The ticked ones are the items of the list in `text`.
fn edit_choices(ui: &mut Ui, theme: &Theme, choices: &[String], text: &mut String) {
    let mut values = items(text);
    // A stored value that is no longer a choice is listed too, so that the user can untick it.
    let all: Vec<String> = choices
        .iter()
        .chain(values.iter().filter(|value| !choices.contains(value)))
        .cloned()
        .collect();
    ui.spacing_mut().item_spacing.y = 0.0;
    for label in all {
        let at = values.iter().position(|value| *value == label);
        if (Item { label: &label, ticked: Some(at.is_some()), ..Item::default() })
            .show(ui, theme)
            .clicked()
        {
            if let Some(at) = at {
                drop(values.remove(at));
            } else {
                values.push(label);
            }
            *text = list_of(&values, text);
        }
    }
}

/// Draws the tags in `text` as chips, with a box for a new tag. A half-typed tag is put in `text`
/// at once, so that saving the form does not lose it.
fn edit_tags(
    ui: &mut Ui,
    context: &PageContext<'_>,
    field: &Field,
    name: &str,
    text: &mut String,
) -> Response {
    let (id, with_tag) = (ui.scope_id().with("typed"), |mut list: String, typed: &str| {
        if !typed.trim().is_empty() {
            add_item(&mut list, typed.trim());
        }
        list
    });
    let previous = ui
        .data(|data| data.get_temp::<(String, String)>(id))
        .filter(|(list, typed)| with_tag(list.clone(), typed) == *text);
    let (mut list, mut typed) = previous.unwrap_or((text.clone(), String::new()));
    edit_chips(ui, context, field, &mut list);
    let response = short_box(ui, &mut typed, name, tr("add-a-tag"));
    *text = with_tag(list.clone(), &typed);
    let state = if response.has_focus() { (list, typed) } else { (text.clone(), String::new()) };
    ui.data_mut(|data| data.insert_temp(id, state));
    if is_entered(&response) {
        response.request_focus();
    }
    response
}

/// Draws a text box for a date, with a button that opens a calendar.
fn edit_date(ui: &mut Ui, theme: &Theme, field: &Field, name: &str, text: &mut String) -> Response {
    let time = if matches!(field.column_type, Some(Type::Timestamp(_))) { tr("hh-mm") } else { "" };
    let response = short_box(ui, text, name, &format!("{} {time}", tr("yyyy-mm-dd")));
    let (button, id) = (
        framed_icon(ui, theme, Icon::Down, &say!("pick-a-day-for-name", name)),
        ui.scope_id().with("month"),
    );
    let mut month = ui.data(|data| data.get_temp(id)).flatten().filter(|_| !button.clicked());
    let (day, time) = calendar::split(text).unzip();
    if let Some(day) =
        menu::drop_down(&button, 196.0, |ui| calendar::show(ui, theme, day, &mut month))
    {
        *text = format!("{day}{}", time.unwrap_or_default());
    }
    ui.data_mut(|data| data.insert_temp(id, month));
    response
}

/// Appends `value` to the list that is stored in `text`, unless the list already contains it.
pub(super) fn add_item(text: &mut String, value: &str) {
    let mut values = items(text);
    if values.iter().all(|other| other != value) {
        values.push(value.to_owned());
        *text = list_of(&values, text);
    }
}

/// Draws each item of the list in `text` as a chip, with a button that removes it.
pub(super) fn edit_chips(ui: &mut Ui, context: &PageContext<'_>, field: &Field, text: &mut String) {
    let mut values = items(text);
    if values.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let is_removed = |value: &String| {
            links::chip(ui, &context.theme, context.links, false, field, value);
            let (rect, room) = ui.allocate_exact_size(vec2(20.0, 20.0), Sense::hover());
            let name = say!("remove-name", name = links::display_text(context.links, field, value));
            let button = crate::controls::icon_button(
                ui,
                &context.theme,
                rect,
                room.id.with("remove"),
                Icon::Close,
                context.theme.muted,
                &name,
            );
            ui.add_space(6.0);
            button.clicked()
        };
        if let Some(at) = values
            .iter()
            .map(is_removed)
            .collect::<Vec<_>>()
            .into_iter()
            .position(|is_removed| is_removed)
        {
            values.remove(at);
            *text = list_of(&values, text);
        }
    });
}
