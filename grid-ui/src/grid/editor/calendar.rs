//! A date picker that shows one month.

use chrono::{Datelike, Days, Local, Months, NaiveDate};
use egui::{Align, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use quadrille_core::locale;
use quadrille_core::locale::tr;

use crate::controls::line;
use crate::icon::Icon;
use crate::theme::{CORNER, Theme};

const CELL: f32 = 28.0;

/// Splits `text` into the ISO date at its start and the rest, such as a time.
pub(crate) fn split(text: &str) -> Option<(NaiveDate, &str)> {
    let (day, time) = text.split_at_checked(10)?;
    Some((day.parse().ok()?, time))
}

/// Returns the date one month after or before `day`.
pub(crate) fn adjacent_month(day: NaiveDate, is_forwards: bool) -> NaiveDate {
    let month = Months::new(1);
    if is_forwards { day.checked_add_months(month) } else { day.checked_sub_months(month) }
        .unwrap_or(day)
}

/// Shows the `month` that the user has moved to, or else the month of the `chosen` day. Returns the
/// day that was clicked.
pub(crate) fn show(
    ui: &mut Ui,
    theme: &Theme,
    chosen: Option<NaiveDate>,
    month: &mut Option<NaiveDate>,
) -> Option<NaiveDate> {
    let first = month.or(chosen).unwrap_or_else(|| Local::now().date_naive()).with_day(1)?;
    let (rect, _) = ui.allocate_exact_size(vec2(7.0, 8.0) * CELL, Sense::hover());
    let cell = |place: u8| {
        Rect::from_min_size(
            rect.min + vec2((place % 7).into(), (place / 7).into()) * CELL,
            vec2(CELL, CELL),
        )
    };
    // These buttons take no keyboard focus, so that it stays in the text box.
    let button = |place: u8, name: &str| {
        let response = ui.interact(cell(place), ui.scope_id().with(place), Sense::CLICK);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
        if response.hovered() {
            ui.painter().rect_filled(response.rect, CORNER, theme.hover);
        }
        response.clicked()
    };
    line(
        ui,
        cell(1).union(cell(5)),
        Align::Center,
        &locale::month(first),
        theme.font(true),
        theme.text,
    );
    for (place, icon, name) in
        [(0, Icon::Left, tr("previous-month")), (6, Icon::Right, tr("next-month"))]
    {
        if button(place, name) {
            *month = Some(adjacent_month(first, place > 0));
        }
        icon.paint(ui.painter(), cell(place).center(), theme.muted);
    }
    for (place, name) in (7..14).zip(
        std::iter::successors(Some(chrono::Weekday::Mon), |day| Some(day.succ()))
            .map(locale::weekday),
    ) {
        line(ui, cell(place), Align::Center, name, theme.font(false), theme.muted);
    }
    let (monday, mut picked) =
        (first.checked_sub_days(Days::new(first.weekday().num_days_from_monday().into()))?, None);
    for (place, day) in (14..56).zip(monday.iter_days()) {
        picked = picked.or(button(place, &day.to_string()).then_some(day));
        let text_colour = if Some(day) == chosen {
            ui.painter().rect_filled(cell(place), CORNER, theme.accent);
            theme.paper
        } else if day.month() == first.month() {
            theme.text
        } else {
            theme.muted
        };
        line(
            ui,
            cell(place),
            Align::Center,
            &day.day().to_string(),
            theme.font(false),
            text_colour,
        );
    }
    picked
}
