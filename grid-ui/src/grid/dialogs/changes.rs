//! The dialog that lists unsaved changes, with each old value beside the new one.

use egui::{Align, Button, Rect, Role, Sense, Ui, WidgetInfo, vec2};
use quadrille_core::Error;
use quadrille_core::edit::{Difference, Fate, Unsaved};
use quadrille_core::locale::tr;
use quadrille_core::say;

use super::Dialog;
use crate::controls::{count, line};
use crate::dialog::{self, buttons, capitalised};
use crate::grid::{Scene, UiCommand};
use crate::theme::{ROW_HEIGHT, Theme};

const PAGE_SIZE: u64 = 100;

#[derive(Default)]
pub(in crate::grid) struct Changes {
    start: u64,
    listed: Option<Listed>,
}

/// One cached page of changes. It is valid while its first index and the counts of unsaved changes
/// equal `cache_key`.
struct Listed {
    cache_key: (u64, Unsaved),
    differences: Result<Vec<Difference>, Error>,
}

impl Dialog for Changes {
    fn show(&mut self, ui: &Ui, scene: &mut Scene<'_>) -> bool {
        let (view, theme) = (scene.view, scene.theme);
        let Some(document) = view.document() else { return false };
        let (unsaved, all) = (document.unsaved(), document.unsaved().count());
        self.start = self.start.min(all.saturating_sub(1) / PAGE_SIZE * PAGE_SIZE);
        let (start, end) = (self.start, all.min(self.start + PAGE_SIZE));
        self.listed.take_if(|listed| listed.cache_key != (start, unsaved));
        let listed = self.listed.get_or_insert_with(|| Listed {
            cache_key: (start, unsaved),
            differences: document.differences(start..end),
        });
        let (clicked, is_escaped) = dialog::wide(ui, &theme, tr("unsaved-changes"), |ui| {
            let part = if all > PAGE_SIZE {
                format!(
                    ". {}",
                    say!("these-are-first-to-last", first = count(start + 1), last = count(end))
                )
            } else {
                String::new()
            };
            ui.weak(format!("{}{part}.", capitalised(&unsaved.to_string())));
            if let Some(Err(error)) = view.outcome().cloned().filter(Result::is_err).or(listed
                .differences
                .as_ref()
                .err()
                .cloned()
                .map(Err))
            {
                ui.colored_label(theme.error, capitalised(&error.to_string()));
            }
            if all > 0 {
                cells(ui, &theme, [tr("row"), tr("column"), tr("old"), tr("new")], true);
            }
            dialog::list(ui).show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for difference in listed.differences.iter().flatten() {
                    if show_difference(ui, &theme, difference) && view.writing().is_none() {
                        scene.ui_commands.push(UiCommand::Revert(Box::new(difference.clone())));
                    }
                }
            });
            buttons(
                ui,
                &theme,
                &[tr("close"), tr("later-ones"), tr("earlier-ones")]
                    [..if all > PAGE_SIZE { 3 } else { 1 }],
            )
        });
        match clicked {
            Some(1) => self.start += PAGE_SIZE,
            Some(2) => self.start = self.start.saturating_sub(PAGE_SIZE),
            _ => {}
        }
        clicked != Some(0) && !is_escaped
    }
}

/// Draws one line of four columns. Returns the line's response, and the space that is left at its
/// end for a button.
fn cells(ui: &mut Ui, theme: &Theme, texts: [&str; 4], is_heading: bool) -> (egui::Response, Rect) {
    let (rect, response) = ui.allocate_exact_size(
        vec2(ui.available_width(), if is_heading { 20.0 } else { ROW_HEIGHT + 6.0 }),
        Sense::hover(),
    );
    let (room, rest) = rect.split_left_right_at_x(rect.right() - 84.0);
    let text_colours = [theme.muted, theme.text, theme.muted, theme.text];
    for ((text, ends), text_colour) in
        texts.into_iter().zip([0.0, 0.14, 0.38, 0.69, 1.0].windows(2)).zip(text_colours)
    {
        let cell = Rect::from_min_max(
            room.lerp_inside([ends[0], 0.0]),
            room.lerp_inside([ends[1], 1.0]) - vec2(8.0, 0.0),
        );
        let text = format!("{text:.200}").replace(char::is_control, " ");
        line(
            ui,
            cell,
            Align::Min,
            &text,
            theme.font(is_heading),
            if is_heading { theme.text } else { text_colour },
        );
    }
    ui.painter().hline(rect.x_range(), rect.bottom() - 0.5, (1.0, theme.hairline));
    (response, rest)
}

/// Shows one change with its Revert button. Returns whether that button was clicked.
fn show_difference(ui: &mut Ui, theme: &Theme, difference: &Difference) -> bool {
    let what = difference.column.as_deref().unwrap_or(if difference.fate == Fate::Inserted {
        tr("new-row-label")
    } else {
        tr("deleted-row")
    });
    let [old, new] = [&difference.old, &difference.new].map(|text| text.as_deref().unwrap_or("–"));
    let row = count(difference.row);
    let (response, rest) = cells(ui, theme, [&row, what, old, new], false);
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::ListItem,
            true,
            say!("row-row-what-old-to-new", row, what, old, new),
        )
    });
    let button = ui.place(
        Rect::from_min_size(rest.min + vec2(0.0, 3.0), vec2(70.0, ROW_HEIGHT)),
        Button::new(tr("revert")),
    );
    if button.gained_focus() {
        button.scroll_to_me(None);
    }
    button.accessible_name(say!("revert-row-row-what", row, what)).clicked()
}
