//! The overview page, which has a card for each resource with its record count and its most common
//! values.

use egui::{
    Align, FontId, Frame, Margin, Rect, RichText, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2,
};
use quadrille_admin::control::{Desk, Figures, Loaded, Page, figures};
use quadrille_core::locale::{count, counted, tr};
use quadrille_core::say;

use crate::controls::line;
use crate::shell::admin::configure::{Part, resource_items};
use crate::shell::admin::{PageContext, UiCommand, field};
use crate::theme::CORNER;

const MIN_CARD_WIDTH: f32 = 340.0;
const BAR_HEIGHT: f32 = 24.0;

/// The state of the overview page: the figures for each resource, in the catalog's order.
pub(in crate::shell::admin) struct Overview(Vec<Loaded<Figures>>);

impl Overview {
    pub(super) fn new(desk: &Desk) -> Self {
        let mut overview = Self(desk.catalog.entries().iter().map(|_| Loaded::default()).collect());
        overview.refresh(desk);
        overview
    }

    pub(super) fn refresh(&mut self, desk: &Desk) {
        for (loaded, entry) in self.0.iter_mut().zip(desk.catalog.entries()) {
            loaded.ask(desk, figures(desk.catalog.clone(), entry.model.name.clone()));
        }
    }

    pub(super) fn is_loading(&self) -> bool {
        self.0.iter().any(Loaded::is_loading)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PageContext<'_>) {
        self.0.iter_mut().for_each(|figures| _ = figures.update());
        let mut items = context
            .customisations
            .arrange(&Part::Overview.key(context.setup, ""), resource_items(&context.desk.catalog));
        items.retain(|item| item.is_shown);
        let (room, theme) = (ui.available_rect_before_wrap(), context.theme);
        let across = [3_u8, 2]
            .into_iter()
            .find(|&count| room.width() >= MIN_CARD_WIDTH * f32::from(count))
            .map_or(1, usize::from);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(16.0, 16.0);
            for row in items.chunks(across) {
                ui.columns(across, |columns| {
                    for ((ui, item), figures) in columns
                        .iter_mut()
                        .zip(row)
                        .filter_map(|(ui, item)| Some(((ui, item), self.0.get(item.index)?)))
                    {
                        Frame::new()
                            .stroke(theme.rule())
                            .corner_radius(CORNER)
                            .inner_margin(Margin::same(16))
                            .show(ui, |ui| {
                                ui.set_min_size(vec2(ui.available_width(), 10.5 * BAR_HEIGHT));
                                ui.spacing_mut().item_spacing.y = 2.0;
                                if ui
                                    .horizontal(|ui| {
                                        ui.link(
                                            RichText::new(&item.label)
                                                .font(FontId { size: 15.0, ..theme.font(true) }),
                                        )
                                    })
                                    .inner
                                    .clicked()
                                {
                                    context
                                        .commands
                                        .push(UiCommand::Go(Page::List(item.name.clone())));
                                }
                                match (figures.get(), figures.failure()) {
                                    (Some(figures), _) => show_card(ui, context, figures),
                                    (_, Some(error)) => {
                                        drop(ui.colored_label(theme.error, error.to_string()));
                                    }
                                    _ => drop(ui.weak(tr("loading"))),
                                }
                            });
                    }
                });
            }
        });
        context.make_selectable(ui, room.expand(8.0), Part::Overview);
    }
}

/// Draws a resource's record count, and a bar for each of its most common values.
#[expect(clippy::cast_precision_loss, reason = "it is the length of a bar")]
fn show_card(ui: &mut Ui, context: &PageContext<'_>, figures: &Figures) {
    let theme = context.theme;
    if let Some(records) = figures.count {
        ui.horizontal(|ui| {
            ui.label(
                RichText::new(counted(records, "record"))
                    .font(FontId { size: 22.0, ..theme.font(true) }),
            )
        });
    }
    let Some(by) = &figures.field else { return };
    ui.add_space(8.0);
    ui.horizontal(|ui| ui.weak(say!("most-common-name", name = by.label.text())));
    let most = figures.bars.iter().map(|bar| bar.1).max().unwrap_or(1).max(1);
    for (value, records) in &figures.bars {
        let label = value
            .as_ref()
            .map_or(tr("missing").into(), |value| field::display_text(context.links, by, value));
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), BAR_HEIGHT), Sense::hover());
        response.widget_info(|| {
            WidgetInfo::labeled(Role::ListItem, true, format!("{label}: {}", count(*records)))
        });
        let (middle, end) = (rect.left() + rect.width() * 0.48, rect.right() - 62.0);
        line(ui, rect.with_max_x(middle - 8.0), Align::Min, &label, theme.font(false), theme.text);
        let length = ((end - middle) * *records as f32 / most as f32).max(1.0);
        ui.painter().rect_filled(
            Rect::from_x_y_ranges(middle..=middle + length, rect.y_range().shrink(6.0)),
            2,
            theme.bars,
        );
        line(
            ui,
            rect.with_min_x(end),
            Align::Max,
            &count(*records),
            theme.font(false),
            theme.muted,
        );
    }
}
