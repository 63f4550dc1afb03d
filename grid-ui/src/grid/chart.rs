//! The panel that charts the selected range, or the groups if no range is selected.
#![expect(clippy::cast_precision_loss, reason = "a chart has at most ten thousand rows")]

use egui::{Align, Layout, Role, Ui, WidgetInfo};
use egui_plot::{
    Bar, BarChart, GridInput, GridMark, HoverPosition, Legend, Line, Plot, PlotUi, Points,
};
use quadrille_core::locale::with_separators;
use quadrille_core::locale::{counted, message_id, tr};
use quadrille_core::say;
use quadrille_core::view::{Chart, Series};

use super::{Part, Scene, UiCommand};
use crate::controls::{framed_icon, notice, width};
use crate::icon::Icon;
use crate::menu;
use crate::theme::Theme;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Bar,
    Line,
    Scatter,
}

const KINDS: [(Kind, &str); 3] = [
    (Kind::Bar, message_id("bar")),
    (Kind::Line, message_id("line")),
    (Kind::Scatter, message_id("scatter")),
];

#[derive(Default)]
pub(super) struct ChartPanel {
    kind: Kind,
}

impl ChartPanel {
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (theme, chart) = (scene.theme, scene.view.chart());
        ui.set_min_size(ui.available_size());
        ui.horizontal(|ui| {
            let kinds = KINDS.map(|(kind, name)| (kind, tr(name).to_owned()));
            self.kind = menu::choice(ui, &theme, tr("kind-of-chart"), 110.0, &kinds, self.kind)
                .unwrap_or(self.kind);
            if let Some(Ok(Chart { left_out: (rows, columns), .. })) = chart {
                let more = [(*rows, "more-row"), (*columns as u64, "more-column")]
                    .into_iter()
                    .filter(|(count, _)| *count > 0);
                for (count, what) in more {
                    ui.weak(say!("not-drawn-what", what = counted(count, what)));
                }
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if framed_icon(ui, &theme, Icon::Close, tr("close-the-chart")).clicked() {
                    scene.ui_commands.push(UiCommand::Show(Part::Chart, false));
                }
            });
        });
        let hint = tr("select-range-with-numbers");
        match chart {
            Some(Ok(chart)) if !chart.series.is_empty() => self.plot(ui, &theme, chart),
            Some(Err(error)) => {
                notice(ui, &theme, tr("could-not-draw-the-chart"), &error.to_string(), |_| ());
            }
            _ => notice(ui, &theme, tr("nothing-to-chart"), hint, |_| ()),
        }
    }

    fn plot(&self, ui: &mut Ui, theme: &Theme, chart: &Chart) {
        // In a scatter plot of several columns, the first column is the x axis.
        let (x_series, series) = match &chart.series[..] {
            [first, rest @ ..] if self.kind == Kind::Scatter && !rest.is_empty() => {
                (Some(first), rest)
            }
            all => (None, all),
        };
        let label = |x: f64| {
            (0..)
                .zip(&chart.labels)
                .find(|&(row, _)| (f64::from(row) - x).abs() < 0.5)
                .map_or("", |(_, label)| label)
        };
        // Set the axis's width here. egui_plot would measure it only in the next frame, and an idle
        // window draws none.
        let largest = series
            .iter()
            .flat_map(|column| column.values.iter().flatten())
            .fold(0.0, |most, value| value.abs().max(most));
        let axis = width(ui, &format_number(-largest.round()), theme.font(false)).max(32.0) + 8.0;
        let mut plot = Plot::new("chart")
            .y_axis_min_width(axis)
            .legend(Legend::default())
            .show_background(false)
            .show_grid([x_series.is_some(), true])
            .grid_color(theme.border)
            .show_crosshair(false)
            .allow_scroll(false)
            .allow_drag(false)
            .allow_zoom(false)
            .allow_axis_zoom_drag(false)
            .allow_boxed_zoom(false)
            .y_axis_formatter(|mark, _| format_number(mark.value))
            .label_formatter(|hover| match hover {
                HoverPosition::NearDataPoint { plot_name, position, .. } => {
                    let x = x_series.map_or_else(
                        || label(position.x).to_owned(),
                        |column| format!("{}: {}", column.name, format_number(position.x)),
                    );
                    Some(format!("{x}\n{plot_name}: {}", format_number(position.y)))
                }
                HoverPosition::Elsewhere { .. } => None,
            });
        if let Some(x_series) = x_series {
            plot = plot
                .x_axis_label(&x_series.name)
                .x_axis_formatter(|mark, _| format_number(mark.value));
        } else {
            let widest = chart
                .labels
                .iter()
                .take(200)
                .map(|label| label.chars().count().min(20))
                .max()
                .unwrap_or(1);
            let every = (chart.labels.len() as f32 * (widest as f32 * 7.5 + 16.0)
                / ui.available_width())
            .ceil()
            .max(1.0);
            let marks = move |_: GridInput| {
                let rows = (0..chart.labels.len()).filter(|&row| row as f32 % every < 0.5);
                rows.map(|row| GridMark { value: row as f64, step_size: chart.labels.len() as f64 })
                    .collect()
            };
            plot = plot
                .x_grid_spacer(marks)
                .x_axis_formatter(|mark, _| format!("{:.20}", label(mark.value)));
        }
        let response =
            plot.show(ui, |plot| self.draw(plot, theme, chart, x_series, series)).response;
        response.widget_info(|| {
            let names: Vec<&str> = series.iter().map(|column| column.name.as_str()).collect();
            let (names, kind) = (names.join(", "), tr(KINDS[self.kind as usize].1));
            let rows = counted(chart.labels.len() as u64, "row");
            let label = match x_series {
                Some(column) => {
                    say!("kind-chart-of-names-by-other", kind, names, other = column.name, rows)
                }
                None => say!("kind-chart-of-names-rows", kind, names, rows),
            };
            WidgetInfo::labeled(Role::Figure, true, label)
        });
    }

    fn draw(
        &self,
        plot: &mut PlotUi<'_>,
        theme: &Theme,
        chart: &Chart,
        x_series: Option<&Series>,
        series: &[Series],
    ) {
        let width = 0.8 / series.len() as f64;
        for (place, column) in series.iter().enumerate() {
            let x = |row: usize| x_series.map_or(Some(row as f64), |x_series| x_series.values[row]);
            let points =
                column.values.iter().enumerate().filter_map(|(row, &y)| Some((row, [x(row)?, y?])));
            let (colour, all) = (theme.series(place), || {
                points.clone().map(|(_, point)| point).collect::<Vec<_>>()
            });
            match self.kind {
                Kind::Bar => {
                    let bar = |(row, [x, y]): (usize, [f64; 2])| {
                        Bar::new(x - 0.4 + width * (place as f64 + 0.5), y)
                            .width(width)
                            .fill(colour)
                            .name(&chart.labels[row])
                    };
                    let name = column.name.clone();
                    let tip = move |bar: &Bar, _: &BarChart| {
                        format!("{}\n{name}: {}", bar.name, format_number(bar.value))
                    };
                    plot.bar_chart(
                        BarChart::new(&column.name, points.clone().map(bar).collect())
                            .color(colour)
                            .element_formatter(Box::new(tip)),
                    );
                }
                Kind::Line => plot.line(Line::new(&column.name, all()).color(colour).width(1.8)),
                Kind::Scatter => {
                    plot.points(Points::new(&column.name, all()).color(colour).radius(2.5));
                }
            }
        }
    }
}

/// Formats a value for an axis or a tooltip, rounded to ten significant digits.
fn format_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded.abs() < 1e15 {
        with_separators(&(rounded + 0.0).to_string())
    } else {
        format!("{rounded:e}")
    }
}
