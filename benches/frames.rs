//! Times the window's own work on a frame while it scrolls, beside plain egui labels.

#[path = "../grid-ui/tests/suite/generated.rs"]
mod generated;

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{
    Event, Modifiers, MouseWheelUnit, RawInput, Rect, ScrollArea, TouchPhase, Ui, pos2, vec2,
};
use quadrille_core::{Context, Error};
use quadrille_ui::{Setup, Shell};

use self::generated::Generated;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const FRAMES: usize = 400;
const REFRESH: Duration = Duration::from_millis(16);

/// Returns the milliseconds that it takes to lay out and tessellate one frame, in which the mouse
/// wheel scrolls ten rows.
fn frame(egui: &egui::Context, show: impl FnMut(&mut Ui)) -> f64 {
    let wheel = Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, -280.0),
        phase: TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    };
    let input = RawInput {
        screen_rect: Some(Rect::from_min_max(pos2(0.0, 0.0), pos2(1440.0, 900.0))),
        events: vec![Event::PointerMoved(pos2(600.0, 400.0)), wheel],
        ..RawInput::default()
    };
    let start = Instant::now();
    let mut output = egui.run_ui(input, show);
    output.textures_delta.clear();
    std::hint::black_box(egui.tessellate(output.shapes, output.pixels_per_point));
    let took = start.elapsed();
    std::thread::sleep(REFRESH.saturating_sub(took));
    took.as_secs_f64() * 1e3
}

/// Times many calls of `frame`, and returns the median and the 99th percentile.
fn summary(frame: impl FnMut() -> f64) -> (f64, f64) {
    let mut times: Vec<f64> = std::iter::repeat_with(frame).take(FRAMES).collect();
    times.sort_by(f64::total_cmp);
    (times[FRAMES / 2], times[FRAMES * 99 / 100])
}

fn labels(ui: &mut Ui) {
    ScrollArea::vertical().auto_shrink(false).show_rows(ui, 25.0, 100_000, |ui, rows| {
        for row in rows {
            ui.horizontal(|ui| {
                for factor in 1..=11 {
                    ui.add_sized([80.0, 25.0], egui::Label::new((row * factor).to_string()));
                }
            });
        }
    });
}

fn main() -> Result<(), Error> {
    let egui = egui::Context::default();
    let (plain, slow) = summary(|| frame(&egui, labels));
    println!(
        "| A frame while scrolling, in ms | Median | 99th percentile | Median, to plain egui's |"
    );
    println!("|---|--:|--:|--:|");
    println!("| plain egui labels, 11 columns | {plain:.2} | {slow:.2} | |");
    for (rows, columns) in
        [(100_000, 20), (1_000_000_000, 20), (1_000_000_000, 1_000), (1_000_000_000, 10_000)]
    {
        let egui = egui::Context::default();
        let source = Arc::new(Generated::new(rows, columns)?);
        let mut shell = Shell::new(&egui, Setup::new(vec![source], Context::default()));
        for _ in 0..30 {
            frame(&egui, |ui| shell.show(ui));
        }
        let (median, slow) = summary(|| frame(&egui, |ui| shell.show(ui)));
        let [rows, columns] = [rows, columns as u64]
            .map(|count| quadrille_core::locale::with_separators(&count.to_string()));
        println!(
            "| {rows} rows, {columns} columns | {median:.2} | {slow:.2} | {:.1} |",
            median / plain
        );
    }
    Ok(())
}
