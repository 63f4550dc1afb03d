//! Prints the server's log from a background thread, so that a request never waits for standard
//! error.

use std::io::{self, Write};
use std::sync::mpsc::{SyncSender, sync_channel};

/// The most lines that may wait for standard error. Further lines are dropped.
const BACKLOG: usize = 4096;

struct Line(SyncSender<Vec<u8>>);

impl Write for Line {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(bytes.to_vec());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn start() {
    let (sender, lines) = sync_channel::<Vec<u8>>(BACKLOG);
    std::thread::spawn(move || {
        while let Ok(mut text) = lines.recv() {
            text.extend(lines.try_iter().take(BACKLOG).flatten());
            let _ = io::stderr().write_all(&text);
        }
    });
    let subscriber = tracing_subscriber::fmt().with_target(false).with_level(false);
    let _ = subscriber.with_writer(move || Line(sender.clone())).try_init();
}
