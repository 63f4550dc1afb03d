//! Prints the server's log without ever making a request wait for it.

use std::io::{self, Write};
use std::sync::mpsc::{SyncSender, sync_channel};

/// Past this many lines that standard error has not taken, new ones are dropped.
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
