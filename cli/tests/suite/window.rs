//! The real window, on a virtual display.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Running, quadrille};

/// The window on a display of its own, with a folder for what it remembers.
struct Desktop {
    _window: Running,
    _xvfb: Running,
    display: String,
    _state: tempfile::TempDir,
}

impl Desktop {
    fn open(sources: &[&str]) -> Self {
        let xvfb = Command::new("Xvfb")
            .args([
                "-displayfd",
                "1",
                "-screen",
                "0",
                "1440x900x24",
                "-nolisten",
                "tcp",
                "-noreset",
            ])
            .stdout(Stdio::piped())
            .spawn();
        let mut xvfb = Running(xvfb.expect("Xvfb is needed; scripts/test installs it"));
        let display = format!(
            ":{}",
            BufReader::new(xvfb.0.stdout.take().unwrap()).lines().next().unwrap().unwrap()
        );
        let state = tempfile::tempdir().unwrap();
        let window =
            quadrille(sources).env("DISPLAY", &display).env("XDG_STATE_HOME", state.path()).spawn();
        Self { _window: Running(window.unwrap()), _xvfb: xvfb, display, _state: state }
    }

    fn xdotool(&self, arguments: &[&str]) -> bool {
        let output = Command::new("xdotool").args(arguments).env("DISPLAY", &self.display).output();
        output.expect("xdotool is needed").status.success()
    }

    /// The deadline only turns a hang into a failure.
    fn repeat_until(&self, actions: &str, is_done: impl Fn() -> bool) {
        let deadline = Instant::now() + Duration::from_mins(2);
        while !is_done() {
            assert!(Instant::now() < deadline, "nothing came of {actions}");
            self.xdotool(&actions.split(' ').collect::<Vec<_>>());
        }
    }

    fn is_titled(&self, title: &str) -> bool {
        self.xdotool(&["search", "--onlyvisible", "--name", &format!("^{title} - Quadrille$")])
    }
}

#[test]
fn the_window_is_titled_after_the_table_on_show() {
    let desktop = Desktop::open(&["flights.parquet", "airlines.csv"]);
    desktop.repeat_until("sleep 0.2", || desktop.is_titled("flights"));
    desktop.repeat_until("mousemove 80 185 sleep 0.2 click 1 sleep 0.2", || {
        desktop.is_titled("airlines")
    });
}

#[test]
fn a_file_is_opened_edited_and_saved_with_real_keys() {
    const SHOP: &str = "item;price\r\nfig;1,50\r\npear;2,25\r\nplum;4,00\r\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop.csv");
    std::fs::write(&path, SHOP).unwrap();
    let desktop = Desktop::open(&[path.to_str().unwrap()]);
    let is_saved_as = |text: &str| std::fs::read_to_string(&path).unwrap() == text;
    desktop.repeat_until("sleep 0.2", || desktop.is_titled("shop"));
    // Keys are lost until the table is on show, and these do the same however often they come.
    let marked = SHOP.replace("fig", "x");
    desktop.repeat_until(
        "search --onlyvisible --name Quadrille windowfocus key ctrl+Home x Return ctrl+s sleep 0.5",
        || is_saved_as(&marked),
    );

    let keys = "key ctrl+Home y a m Tab 7 7 Return 9 Return ctrl+z ctrl+Home ctrl+c ctrl+s";
    assert!(desktop.xdotool(&keys.split(' ').collect::<Vec<_>>()));
    desktop.repeat_until("sleep 0.2", || !is_saved_as(&marked));
    let edited = SHOP.replace("fig;1,50", "yam;77,00");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), edited);
    desktop.repeat_until("key ctrl+End Home ctrl+v ctrl+s sleep 0.5", || {
        is_saved_as(&edited.replace("plum", "yam"))
    });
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
