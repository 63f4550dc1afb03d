//! Runs the shell in a native window, with eframe.

use std::fmt;

use super::{Setup, Shell};

/// The error that [`run`] returns when it cannot open a window. Its message gives the reason.
#[derive(Debug)]
pub struct NoWindow(String);

impl fmt::Display for NoWindow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for NoWindow {}

/// Returns the window's title while it shows the table called `resource`.
pub(super) fn title(resource: Option<&str>) -> String {
    resource.map_or_else(|| "Quadrille".into(), |name| format!("{name} - Quadrille"))
}

fn icon() -> egui::IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../icon.png")).unwrap_or_default()
}

/// Opens a native window with the sources of `setup`, and returns when the user closes it.
///
/// # Errors
/// Fails if there is no display, or if the system lacks something that a window needs, such as
/// OpenGL or the keyboard libraries.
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
            // winit starts its messages with a path in its own source code, so keep only the last
            // part.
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
