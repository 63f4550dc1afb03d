//! Puts the shell in a native window.

use std::fmt;

use super::{Setup, Shell};

/// Why no window could be opened.
#[derive(Debug)]
pub struct NoWindow(String);

impl fmt::Display for NoWindow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for NoWindow {}

pub(super) fn title(resource: Option<&str>) -> String {
    resource.map_or_else(|| "Quadrille".into(), |name| format!("{name} - Quadrille"))
}

fn icon() -> egui::IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../icon.png")).unwrap_or_default()
}

/// Shows the sources of `setup` in a window, until the user closes it.
///
/// # Errors
/// When there is no display, or it lacks what a window needs.
pub fn run(setup: Setup) -> Result<(), NoWindow> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
    {
        return Err(NoWindow(
            "there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)".into(),
        ));
    }
    let viewport = egui::ViewportBuilder::default()
        .with_title(title(setup.sources.first().map(|source| source.name())))
        .with_app_id("quadrille")
        .with_icon(icon())
        .with_inner_size([1440.0, 860.0])
        .with_min_inner_size([640.0, 400.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create: eframe::AppCreator<'_> =
        Box::new(|native| Ok(Box::new(Shell::new(&native.egui_ctx, setup))));
    // The keyboard libraries panic when they are not installed.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        eframe::run_native("Quadrille", options, create)
    })) {
        Ok(result) => result.map_err(|error| {
            // winit's errors begin with the path of its own source.
            let error = error.to_string();
            NoWindow(error.rsplit(": ").next().unwrap_or_default().to_owned())
        }),
        Err(panic) => Err(NoWindow(
            panic
                .downcast_ref::<String>()
                .cloned()
                .unwrap_or_else(|| "the window system failed to start, and gave no reason".into()),
        )),
    }
}

impl eframe::App for Shell {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
