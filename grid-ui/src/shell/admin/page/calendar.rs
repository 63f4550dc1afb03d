//! The calendar page, which shows records by month, week or day. A click on free space creates a
//! record, and a drag changes a record's date.

use chrono::{Datelike, NaiveDate};
use egui::{Align, Layout, Rect, Role, Sense, StrokeKind, Ui, WidgetInfo, vec2};
use quadrille_admin::control::{Calendar, Desk, Page, Slot, Span};
use quadrille_admin::{Entry, Record};
use quadrille_core::locale::{self, count, tr};
use quadrille_core::say;
use quadrille_core::team::Action;
use quadrille_query::Filter;

use super::{heading, show_placeholder};
use crate::controls::{framed_icon, line};
use crate::dialog::capitalised;
use crate::icon::Icon;
use crate::shell::admin::saving::{AfterSave, SaveRequest};
use crate::shell::admin::{PageContext, UiCommand, field};

const LINE_HEIGHT: f32 = 20.0;
/// The width of one record in an hour's row.
const HOUR_RECORD_WIDTH: f32 = 150.0;
/// The width of the time at the start of an hour's row.
const HOUR_LABEL_WIDTH: f32 = 56.0;

/// The state of a resource's calendar page.
pub(in crate::shell::admin) struct CalendarPage {
    entry: Entry,
    pub(super) calendar: Calendar,
    is_filtered: bool,
    /// The validation error that stopped the latest drag from changing a record's date.
    move_error: Option<String>,
}

/// Divides `room` into a rectangle for each slot (a day or an hour) of the calendar's `span`.
fn slot_rects(room: Rect, span: Span, slots: usize) -> impl Iterator<Item = Rect> {
    let (columns, slots) =
        (if span == Span::Day { 1 } else { 7 }, u8::try_from(slots).unwrap_or(1));
    let size = room.size() / vec2(columns.into(), slots.div_ceil(columns).into());
    (0..slots).map(move |at| {
        Rect::from_min_size(
            room.min + size * vec2((at % columns).into(), (at / columns).into()),
            size,
        )
    })
}

/// Lays out the slot at `rect`. Returns the rectangle of its label, and one for each record that
/// fits.
fn slot_layout(rect: Rect, is_hour: bool) -> (Rect, Vec<Rect>) {
    let inner = rect.shrink(3.0);
    let (label, first, step) = if is_hour {
        (
            inner.with_max_x(inner.left() + HOUR_LABEL_WIDTH),
            Rect::from_min_size(
                inner.min + vec2(HOUR_LABEL_WIDTH, 0.0),
                vec2(HOUR_RECORD_WIDTH, inner.height()),
            ),
            vec2(HOUR_RECORD_WIDTH + 4.0, 0.0),
        )
    } else {
        let top = inner.with_max_y(inner.top() + LINE_HEIGHT - 2.0);
        (top, top.translate(vec2(0.0, LINE_HEIGHT)), vec2(0.0, LINE_HEIGHT))
    };
    let rooms: Vec<Rect> = (0..u8::MAX)
        .map(|at| first.translate(step * f32::from(at)))
        .take_while(|room| rect.contains_rect(*room))
        .collect();
    (label, rooms)
}

impl CalendarPage {
    pub(super) fn new(desk: &Desk, entry: &Entry, filter: Filter) -> Option<Self> {
        Some(Self {
            entry: entry.clone(),
            is_filtered: !filter.is_empty(),
            calendar: Calendar::new(desk, entry, filter)?,
            move_error: None,
        })
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PageContext<'_>) {
        self.calendar.slots.update();
        let (theme, desk) = (context.theme, context.desk);
        let Some((day, span, slots)) = self.calendar.slots.get().cloned() else {
            if show_placeholder(ui, &theme, self.calendar.slots.failure()) {
                self.calendar.refresh(desk);
            }
            return;
        };
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.show_header(ui, context, day, span);
            })
        });
        let mut room = ui.available_rect_before_wrap();
        if span != Span::Day {
            for (rect, slot) in
                slot_rects(room.with_max_y(room.top() + 24.0), Span::Week, 7).zip(&slots)
            {
                line(
                    ui,
                    rect,
                    Align::Center,
                    locale::weekday(slot.start.weekday()),
                    theme.font(true),
                    theme.muted,
                );
            }
            room.min.y += 24.0;
        }
        let (rects, mut dropped): (Vec<Rect>, _) =
            (slot_rects(room, span, slots.len()).collect(), None);
        for (&rect, slot) in rects.iter().zip(&slots) {
            let is_other_month = span == Span::Month && slot.start.month() != day.month();
            ui.painter().rect(
                rect,
                0,
                if is_other_month { theme.panel } else { theme.paper },
                theme.rule(),
                StrokeKind::Middle,
            );
            dropped = self.show_slot(ui, context, rect, slot, span, slots.len() == 24).or(dropped);
        }
        let under = ui
            .pointer_latest_pos()
            .and_then(|point| rects.iter().position(|rect| rect.contains(point)));
        if let Some(under) = under.filter(|_| ui.dragged_id().is_some()) {
            ui.painter().rect_stroke(rects[under], 0, (2.0, theme.accent), StrokeKind::Inside);
        }
        if let Some((record, under)) = dropped.zip(under) {
            let mut form = self.calendar.moved(record, &slots[under]);
            let submission = form.submit(|_| true).filter(|_| form.is_changed());
            self.move_error = form.model().fields.iter().find_map(|field| {
                Some(format!("{} {}", field.label.text(), form.error(&field.name)?))
            });
            let saving = self.entry.model.saving;
            context.commands.extend(submission.map(|submission| {
                UiCommand::Submit(Box::new(SaveRequest {
                    submission,
                    saving,
                    form: Some(form),
                    after: AfterSave::Nothing,
                }))
            }));
        }
    }

    /// Draws the calendar's heading and its navigation buttons, in a right-to-left layout.
    fn show_header(&mut self, ui: &mut Ui, context: &PageContext<'_>, day: NaiveDate, span: Span) {
        let (theme, desk) = (context.theme, context.desk);
        for (choice, label) in
            [(Span::Day, tr("day")), (Span::Week, tr("week")), (Span::Month, tr("month"))]
        {
            if field::tab(ui, label, choice == span) {
                self.calendar.show(desk, day, choice);
            }
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            for (icon, label, is_forwards) in
                [(Icon::Left, tr("earlier"), false), (Icon::Right, tr("later"), true)]
            {
                if framed_icon(ui, &theme, icon, label).clicked() {
                    self.calendar.turn(desk, is_forwards);
                }
            }
            if ui.button(tr("go-to-today")).clicked() {
                self.calendar.show(desk, chrono::Local::now().date_naive(), span);
            }
            heading(
                ui,
                &theme,
                &if span == Span::Day {
                    locale::date(&day.to_string())
                } else {
                    capitalised(&locale::month(day))
                },
            );
            if let Some(move_error) = &self.move_error {
                ui.colored_label(theme.error, move_error);
            } else if self.is_filtered {
                ui.weak(tr("filtered-as-the-list-is"));
            }
        });
    }

    /// Draws one day or hour with its records. Returns the record whose drag has just ended, if it
    /// is in this slot.
    fn show_slot<'s>(
        &mut self,
        ui: &Ui,
        context: &mut PageContext<'_>,
        rect: Rect,
        slot: &'s Slot,
        span: Span,
        is_hour: bool,
    ) -> Option<&'s Record> {
        let (theme, model, is_editable) =
            (context.theme, self.entry.model.clone(), self.entry.can(Action::Edit));
        let (can_create, can_open) =
            (self.entry.can(Action::Create), self.entry.provider.allows(Action::Show));
        let (id, date, time) = (
            ui.scope_id().with(slot.start),
            locale::date(&slot.start.date().to_string()),
            slot.start.format("%H:%M").to_string(),
        );
        let free = ui.interact(rect, id, if can_create { Sense::click() } else { Sense::hover() });
        free.widget_info(|| {
            WidgetInfo::labeled(
                Role::Button,
                can_create,
                say!(
                    "create-on-date",
                    date = if is_hour { format!("{date} {time}") } else { date.clone() }
                ),
            )
        });
        context.commands.extend(
            free.clicked().then(|| {
                UiCommand::Go(Page::Create(model.name.clone(), self.calendar.preset(slot)))
            }),
        );
        let (label, rooms) = slot_layout(rect, is_hour);
        line(
            ui,
            label.shrink2(vec2(4.0, 0.0)),
            Align::Min,
            &if is_hour { time } else { slot.start.day().to_string() },
            theme.font(false),
            theme.muted,
        );
        let fitting = slot.records.len().min(rooms.len());
        let shown = if fitting as u64 == slot.count {
            fitting
        } else {
            fitting.min(rooms.len().saturating_sub(1))
        };
        let mut dropped = None;
        for (record, &room) in slot.records.iter().zip(&rooms).take(shown) {
            let (title, response) = (
                model.title(record),
                ui.interact(
                    room,
                    id.with(&record.key),
                    if is_editable { Sense::click_and_drag() } else { Sense::click() },
                ),
            );
            response.widget_info(|| WidgetInfo::labeled(Role::Link, true, &title));
            ui.painter().rect_filled(
                room,
                4,
                if response.hovered() || response.has_focus() || response.dragged() {
                    theme.bars
                } else {
                    theme.selection
                },
            );
            line(
                ui,
                room.shrink2(vec2(6.0, 0.0)),
                Align::Min,
                &title,
                theme.font(false),
                theme.text,
            );
            context.commands.extend(
                (can_open && response.clicked())
                    .then(|| UiCommand::Go(Page::Show(model.name.clone(), record.key.clone()))),
            );
            dropped = dropped.or(response.drag_stopped().then_some(record));
        }
        if let Some(&room) = rooms.get(shown).filter(|_| (shown as u64) < slot.count) {
            let (label, more) = (
                say!("n-more", count = count(slot.count - shown as u64)),
                ui.interact(room, id.with("more"), Sense::click()),
            );
            more.widget_info(|| {
                WidgetInfo::labeled(Role::Button, span != Span::Day, format!("{date}: {label}"))
            });
            line(
                ui,
                room.shrink2(vec2(6.0, 0.0)),
                Align::Min,
                &label,
                theme.font(false),
                if span == Span::Day { theme.muted } else { theme.accent_text },
            );
            if more.clicked() {
                self.calendar.show(context.desk, slot.start.date(), Span::Day);
            }
        }
        dropped
    }
}
