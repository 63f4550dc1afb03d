//! The real window, on a virtual display.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Running, quadrille};

#[test]
fn the_window_is_titled_after_the_table_on_show() {
    let xvfb = Command::new("Xvfb")
        .args(["-displayfd", "1", "-screen", "0", "1440x900x24", "-nolisten", "tcp", "-noreset"])
        .stdout(Stdio::piped())
        .spawn();
    let mut xvfb = Running(xvfb.expect("Xvfb is needed; scripts/test installs it"));
    let display = format!(
        ":{}",
        BufReader::new(xvfb.0.stdout.take().unwrap()).lines().next().unwrap().unwrap()
    );
    let _window = Running(
        quadrille(&["flights.parquet", "airlines.csv"]).env("DISPLAY", &display).spawn().unwrap(),
    );

    let xdotool = |arguments: &[&str]| {
        Command::new("xdotool")
            .args(arguments)
            .env("DISPLAY", &display)
            .output()
            .expect("xdotool is needed")
            .status
            .success()
    };
    let repeat_until_titled = |title: &str, action: &[&str]| {
        let deadline = Instant::now() + Duration::from_mins(2);
        while !xdotool(&["search", "--onlyvisible", "--name", title]) {
            assert!(Instant::now() < deadline, "no window is titled {title}");
            xdotool(action);
        }
    };
    repeat_until_titled("^flights - Quadrille$", &["sleep", "0.2"]);
    repeat_until_titled(
        "^airlines - Quadrille$",
        &["mousemove", "80", "117", "sleep", "0.2", "click", "1", "sleep", "0.2"],
    );
}

#[test]
fn a_display_that_does_not_answer_falls_back_to_the_first_rows() {
    let output = quadrille(&["airlines.csv"])
        .env("WAYLAND_DISPLAY", "/nonexistent/wayland-0")
        .output()
        .unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stdout).contains("Endeavor")
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("no window could be opened"));
}
