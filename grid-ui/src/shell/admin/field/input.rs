//! Changes one value of any kind.

use egui::{Margin, Response, RichText, Role, Sense, TextEdit, Ui, vec2};
use quadrille_admin::control::{Finder, Form};
use quadrille_admin::{Field, Kind, Model, items, list_of};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_query::Type;

use super::{labelled, links, own_kind, show};
use crate::controls::{Item, control, framed_icon, named_field, tick_box};
use crate::dialog::{capitalised, is_entered};
use crate::grid::calendar;
use crate::icon::Icon;
use crate::menu;
use crate::shell::admin::Stage;
use crate::theme::{ROW_HEIGHT, Theme};

/// The width of a box for a number or a date.
const SHORT: f32 = 220.0;

/// What a form's inputs keep besides its values.
#[derive(Default)]
pub(in crate::shell::admin) struct Inputs {
    /// The field that is being searched for, what has been typed in its picker, and the search.
    pub(super) search: Option<(String, String, Finder)>,
    /// The field whose picker was asked to create a record, and the text that it did not find.
    pub(in crate::shell::admin) wanted: Option<(String, String)>,
    /// Whether the form is itself that of such a record.
    pub(in crate::shell::admin) is_nested: bool,
    /// Whether to scroll to the first field with an error.
    pub(in crate::shell::admin) seeks_error: bool,
    has_had_focus: bool,
    /// What has the focus, and has been scrolled to.
    followed: Option<egui::Id>,
}

impl Inputs {
    pub(in crate::shell::admin) fn is_loading(&self) -> bool {
        self.search.as_ref().is_some_and(|(.., finder)| finder.found.is_loading())
    }

    /// Scrolls to an input in `ui` when that gets the focus.
    pub(in crate::shell::admin) fn follow_focus(&mut self, ui: &Ui) {
        let focused = ui.memory(egui::Memory::focused);
        let response = focused
            .filter(|_| std::mem::replace(&mut self.followed, focused) != focused)
            .and_then(|id| ui.read_response(id));
        let is_keyed = !ui.input(|input| input.pointer.any_down() || input.pointer.any_released());
        if let Some(own) = response.filter(|own| {
            is_keyed && own.layer_id == ui.layer_id() && ui.min_rect().contains_rect(own.rect)
        }) {
            ui.scroll_to_rect(own.rect.expand(12.0), None);
        }
    }

    /// Draws `field` with its label, its error and its help. Says whether its value has changed.
    pub(in crate::shell::admin) fn show(
        &mut self,
        ui: &mut Ui,
        stage: &Stage<'_>,
        form: &mut Form,
        (field, label): (&Field, &str),
    ) -> bool {
        let (theme, model, before) =
            (&stage.theme, form.model().clone(), form.value(&field.name).to_owned());
        let marked = if field.is_required() { format!("{label} *") } else { label.to_owned() };
        ui.push_id(&field.name, |ui| {
            labelled(ui, theme, &marked, |ui| {
                let mut text = before.clone();
                let mut response = None;
                match field.kind {
                    _ if field.is_read_only => show(
                        ui,
                        stage,
                        (&model, field),
                        &form.record().map(|record| record.text(field)).unwrap_or_default(),
                    ),
                    Kind::Records => records(ui, stage, form, field),
                    Kind::Reference | Kind::References => {
                        response = Some(self.pick(ui, stage, form, (field, label), &mut text));
                    }
                    _ => {
                        response =
                            edit(ui, stage, (&model, field, form.choices(field)), label, &mut text);
                    }
                }
                let is_sought = self.seeks_error && form.error(&field.name).is_some();
                if let Some(response) =
                    response.filter(|_| !ui.is_sizing_pass() && (is_sought || !self.has_had_focus))
                {
                    self.has_had_focus = true;
                    response.request_focus();
                }
                self.complete(ui, stage, form, field, &mut text);
                if text != before {
                    form.set(&field.name, text);
                    ui.request_repaint();
                }
                if let Some(error) = form.error(&field.name) {
                    let response =
                        ui.colored_label(theme.error, format!("{} {error}", capitalised(label)));
                    if std::mem::take(&mut self.seeks_error) {
                        response.scroll_to_me(Some(egui::Align::Center));
                    }
                } else if !field.help.text().is_empty() {
                    ui.weak(field.help.text());
                }
            });
        });
        form.value(&field.name) != before
    }

    /// Offers the column's own values under a line of text that is being typed.
    fn complete(
        &mut self,
        ui: &mut Ui,
        stage: &Stage<'_>,
        form: &Form,
        field: &Field,
        text: &mut String,
    ) {
        let is_own = |search: &(String, String, Finder)| search.0 == field.name;
        if field.kind == Kind::Text
            && text != form.value(&field.name)
            && !self.search.as_ref().is_some_and(is_own)
        {
            self.search = Finder::for_input(form, field)
                .map(|finder| (field.name.clone(), String::new(), finder));
        }
        let Some((.., finder)) =
            self.search.as_mut().filter(|search| is_own(search) && field.kind == Kind::Text)
        else {
            return;
        };
        finder.update(stage.desk, text);
        let found = finder.found.get().into_iter().flat_map(|(found, _)| found);
        let others: Vec<String> = found
            .map(|found| found.value.clone())
            .filter(|value| value != text && !text.is_empty())
            .collect();
        if !others.is_empty() {
            let offer = |ui: &mut Ui| {
                others
                    .into_iter()
                    .filter(|value| ui.small_button(format!("{value:.60}")).clicked())
                    .last()
            };
            if let Some(value) = ui.horizontal_wrapped(offer).inner {
                (*text, self.search) = (value, None);
            }
        }
    }
}

fn short(ui: &mut Ui, text: &mut String, (name, hint): (&str, &str)) -> Response {
    named_field(ui, text, (name, hint), SHORT.min(ui.available_width()))
}

/// The input called `name`, for any kind that needs no other resource.
fn edit(
    ui: &mut Ui,
    stage: &Stage<'_>,
    (model, field, choices): (&Model, &Field, &[String]),
    name: &str,
    text: &mut String,
) -> Option<Response> {
    let (theme, width) = (&stage.theme, ui.available_width());
    let lines = |text| {
        TextEdit::multiline(text)
            .desired_width(width)
            .desired_rows(4)
            .margin(Margin::symmetric(10, 5))
    };
    Some(match (&field.kind, own_kind(stage.setup, field)) {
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
            ui.horizontal(|ui| (short(ui, text, (name, "")), ui.weak(unit)).0).inner
        }
        (Kind::Time, _) => short(ui, text, (name, tr("hh:mm"))),
        (Kind::Date, _) => ui.horizontal(|ui| date(ui, theme, field, name, text)).inner,
        (Kind::Boolean, _) => {
            let (rect, room) = ui.allocate_exact_size(vec2(22.0, ROW_HEIGHT), Sense::hover());
            let (tick, is_on) = (
                control(ui, theme, (rect, room.id.with("tick")), Role::CheckBox, name),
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
            let none = (!field.is_required()).then(|| (None, tr("(none)").to_owned()));
            let options: Vec<_> = none
                .into_iter()
                .chain(choices.iter().map(|choice| (Some(choice.as_str()), choice.clone())))
                .collect();
            let button = menu::closed(ui, theme, (name, SHORT.min(width)), text);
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
            ticks(ui, theme, choices, text);
            return None;
        }
        (Kind::Tags, _) => tags(ui, stage, field, name, text),
        (Kind::Image | Kind::File, _) => {
            let response = named_field(ui, text, (name, tr("A path, or a URL")), width);
            if !response.has_focus() && !text.is_empty() {
                show(ui, stage, (model, field), text);
            }
            response
        }
        _ => named_field(ui, text, (name, ""), width),
    })
}

fn ticks(ui: &mut Ui, theme: &Theme, choices: &[String], text: &mut String) {
    let mut values = items(text);
    // A value that is no longer a choice can still be taken off.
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

/// What is being typed is in `text` already, so that a save takes it along.
fn tags(ui: &mut Ui, stage: &Stage<'_>, field: &Field, name: &str, text: &mut String) -> Response {
    let (id, with) = (ui.scope_id().with("typed"), |mut list: String, typed: &str| {
        if !typed.trim().is_empty() {
            add(&mut list, typed.trim());
        }
        list
    });
    let kept = ui
        .data(|data| data.get_temp::<(String, String)>(id))
        .filter(|(list, typed)| with(list.clone(), typed) == *text);
    let (mut list, mut typed) = kept.unwrap_or((text.clone(), String::new()));
    chips(ui, stage, field, &mut list);
    let response = short(ui, &mut typed, (name, tr("Add a tag")));
    *text = with(list.clone(), &typed);
    let state = if response.has_focus() { (list, typed) } else { (text.clone(), String::new()) };
    ui.data_mut(|data| data.insert_temp(id, state));
    if is_entered(&response) {
        response.request_focus();
    }
    response
}

fn date(ui: &mut Ui, theme: &Theme, field: &Field, name: &str, text: &mut String) -> Response {
    let time = if matches!(field.column_type, Some(Type::Timestamp(_))) { tr("hh:mm") } else { "" };
    let response = short(ui, text, (name, &format!("{} {time}", tr("yyyy-mm-dd"))));
    let (button, id) = (
        framed_icon(ui, theme, Icon::Down, &say!("Pick a day for {name}", name)),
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

/// Adds `value` to the list `text`, unless it is there.
pub(super) fn add(text: &mut String, value: &str) {
    let mut values = items(text);
    if values.iter().all(|own| own != value) {
        values.push(value.to_owned());
        *text = list_of(&values, text);
    }
}

/// The items of the list `text`, each with a button that removes it.
pub(super) fn chips(ui: &mut Ui, stage: &Stage<'_>, field: &Field, text: &mut String) {
    let mut values = items(text);
    if values.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let is_removed = |value: &String| {
            links::chip(ui, &stage.theme, (stage.links, false), field, value);
            let (rect, room) = ui.allocate_exact_size(vec2(20.0, 20.0), Sense::hover());
            let name = say!("Remove {name}", name = links::named(stage.links, field, value));
            let button = crate::controls::icon_button(
                ui,
                &stage.theme,
                (rect, room.id.with("remove")),
                (Icon::Close, stage.theme.muted),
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

/// Sub-records, each in a frame with the buttons that move and remove it.
fn records(ui: &mut Ui, stage: &Stage<'_>, form: &mut Form, field: &Field) {
    let (theme, model, all) = (&stage.theme, form.model().clone(), form.records(field));
    for (at, texts) in all.iter().enumerate() {
        let number = at + 1;
        let frame = egui::Frame::new()
            .stroke(theme.rule())
            .corner_radius(crate::theme::CORNER)
            .inner_margin(Margin::same(8));
        ui.push_id(at, |ui| {
            frame.show(ui, |ui| {
                ui.horizontal(|ui| {
                    ui.label(RichText::new(format!("  {number}")).font(theme.font(true)));
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                        let moves = [
                            (Icon::Close, say!("Remove item {number}", number), None),
                            (
                                Icon::Descending,
                                say!("Move item {number} down", number),
                                Some(at + 1),
                            ),
                            (
                                Icon::Ascending,
                                say!("Move item {number} up", number),
                                Some(at.saturating_sub(1)),
                            ),
                        ];
                        for (icon, name, to) in moves {
                            if framed_icon(ui, theme, icon, &name).clicked() {
                                form.move_record(field, at, to);
                            }
                        }
                    });
                });
                for (part, before) in field.parts.iter().zip(texts) {
                    let (mut text, name) =
                        (before.clone(), format!("{} {number}", part.label.text()));
                    ui.push_id(&part.name, |ui| {
                        labelled(ui, theme, part.label.text(), |ui| {
                            edit(ui, stage, (&model, part, &part.choices), &name, &mut text);
                        });
                    });
                    if text != *before {
                        form.set_part(field, at, part, &text);
                    }
                }
            })
        });
    }
    if ui.button(tr("Add an item")).clicked() {
        form.add_record(field);
    }
}
