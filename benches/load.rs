//! A load test in which 64 clients scroll a table over HTTP. It prints their latencies as JSON.
//!
//! Its arguments are a port, a resource, a number of seconds and a mode: `alone`, `pivots` to add a
//! client that keeps running pivots, or `bare` to ask a server that only repeats one real reply.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};
use serde_json::json;

const CLIENTS: u64 = 64;
/// The requests that the clients scroll through. Each client takes one, and starts at a different
/// row.
const VIEWS: [&str; 4] = [
    r#""sortModel": []"#,
    r#""sortModel": [{"colId": "l_extendedprice", "sort": "desc"}]"#,
    r#""filterModel": {"l_quantity": {"filterType": "number", "type": "greaterThan", "filter": 25}}"#,
    r#""filterModel": {"l_shipmode": {"filterType": "set", "values": ["AIR", "MAIL"]}}, "sortModel": [{"colId": "l_shipdate", "sort": "asc"}]"#,
];

/// Reads one HTTP message, puts its body in `body`, and returns its first line. The line is empty
/// if the peer has closed the connection.
fn read(stream: &mut BufReader<TcpStream>, body: &mut Vec<u8>) -> Result<String> {
    let (mut first, mut line, mut length) = (String::new(), String::new(), 0);
    stream.read_line(&mut first)?;
    while stream.read_line(&mut line)? > 2 {
        length = line
            .strip_prefix("content-length: ")
            .map_or(Ok(length), |digits| digits.trim().parse())?;
        line.clear();
    }
    body.resize(length, 0);
    stream.read_exact(body)?;
    Ok(first)
}

struct Client {
    stream: BufReader<TcpStream>,
    resource: String,
    body: Vec<u8>,
}

impl Client {
    fn new(port: u16, resource: &str) -> Result<Self> {
        let stream = TcpStream::connect(("127.0.0.1", port))?;
        stream.set_nodelay(true)?;
        Ok(Self { stream: BufReader::new(stream), resource: resource.into(), body: Vec::new() })
    }

    fn page(&mut self, view: &str, start: u64) -> Result<()> {
        let request = format!(r#"{{"startRow": {start}, "endRow": {}, {view}}}"#, start + 100);
        let head = format!(
            "POST /ag/{} HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json",
            self.resource
        );
        self.stream.get_mut().write_all(
            format!("{head}\r\ncontent-length: {}\r\n\r\n{request}", request.len()).as_bytes(),
        )?;
        let status = read(&mut self.stream, &mut self.body)?;
        ensure!(
            status.contains(" 200 ") && self.body.starts_with(br#"{"rowData":[{"#),
            "{status}{:.300}",
            String::from_utf8_lossy(&self.body)
        );
        Ok(())
    }
}

/// Starts a server that answers everything with `body`, and gives its port.
fn bare(body: &[u8]) -> Result<u16> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    let reply: Arc<[u8]> =
        [format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n", body.len()).as_bytes(), body]
            .concat()
            .into();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (mut stream, reply, mut request) =
                (BufReader::new(stream), Arc::clone(&reply), Vec::new());
            thread::spawn(move || {
                stream.get_ref().set_nodelay(true)?;
                while !read(&mut stream, &mut request)?.is_empty() {
                    stream.get_mut().write_all(&reply)?;
                }
                anyhow::Ok(())
            });
        }
    });
    Ok(port)
}

/// Calls `ask` for one page after another until `end`, and returns the milliseconds that each took.
fn until(end: Instant, mut ask: impl FnMut(u64) -> Result<()>) -> Result<Vec<f64>> {
    let timed = |number| {
        let begun = Instant::now();
        ask(number).map(|()| begun.elapsed().as_secs_f64() * 1e3)
    };
    (0..u64::MAX).take_while(|_| Instant::now() < end).map(timed).collect()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, port, resource, seconds, mode] = &arguments[..] else {
        bail!("run this through benches/run load")
    };
    let (mut port, seconds) = (port.parse()?, seconds.parse::<u32>()?);
    if mode == "bare" {
        let mut client = Client::new(port, resource)?;
        client.page(VIEWS[0], 0)?;
        port = bare(&client.body)?;
    }
    let end = Instant::now() + Duration::from_secs(seconds.into());
    let scroll = |number: u64| {
        let (mut client, view) =
            (Client::new(port, resource)?, VIEWS[usize::try_from(number)? % VIEWS.len()]);
        until(end, |page| client.page(view, (number * 20_000 + page * 100) % 1_500_000))
    };
    // Each has another filter, so none is answered from the cache.
    let pivot = || {
        let mut client = Client::new(port, resource)?;
        until(end, |number| {
            let filter = json!({"l_partkey": {"filterType": "number", "type": "greaterThan", "filter": number}});
            let shape = r#""pivotMode": true, "rowGroupCols": [{"id": "l_partkey"}], "pivotCols": [{"id": "l_shipmode"}]"#;
            client.page(&format!(r#""filterModel": {filter}, {shape}, "valueCols": [{{"id": "l_extendedprice", "aggFunc": "sum"}}]"#), 0)
        })
    };
    let (times, pivots) = thread::scope(|scope| {
        let clients: Vec<_> =
            (0..CLIENTS).map(|number| scope.spawn(move || scroll(number))).collect();
        let pivots = if mode == "pivots" { pivot()?.len() } else { 0 };
        let times =
            clients.into_iter().map(|client| client.join().ok().context("a client failed")?);
        anyhow::Ok((times.collect::<Result<Vec<_>>>()?, pivots))
    })?;
    let mut times = times.concat();
    times.sort_by(f64::total_cmp);
    let (pages, rate) = (times.len(), times.len() / usize::try_from(seconds)?);
    println!(
        "{}",
        json!({"rate": rate, "median": times[pages / 2], "p99": times[pages * 99 / 100], "pivots": pivots})
    );
    Ok(())
}
