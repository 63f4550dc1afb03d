//! Exports all the rows of a view as a file, which is streamed while it is written.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use quadrille_core::team::Action;
use quadrille_core::{Error, Export};
use quadrille_query::{Request, ag};
use tokio::runtime::Handle;
use tokio::sync::mpsc::{Sender, channel};

use crate::failure::Failure;
use crate::input::{Call, Incoming};
use crate::openapi::shapes::{self, ErrorReplies};
use crate::sending;

const PART_BYTES: usize = 64 << 10;

/// A blocking writer that sends its bytes to the reply's body. A write fails if the client has
/// disconnected, or reads nothing for `timeout`.
struct Pipe {
    parts: Sender<Result<Vec<u8>, Error>>,
    runtime: Handle,
    timeout: Duration,
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = &bytes[..bytes.len().min(PART_BYTES)];
        let sent = self.runtime.block_on(self.parts.send_timeout(Ok(part.to_vec()), self.timeout));
        sent.map(|()| part.len()).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Exports as a file every row that the request in the body selects, ignoring startRow and endRow.
#[utoipa::path(post, path = "/ag/{resource}/export", tag = "AG Grid", params(shapes::Resource, shapes::Format),
    request_body = shapes::Request, responses((status = 200, description = "The file"), ErrorReplies))]
pub(crate) async fn by_body(mut call: Call) -> Result<Response, Failure> {
    let request = call.request().await?;
    export(call, request).await
}

/// Exports as a file every row that the request in the query selects. This suits a download link.
#[utoipa::path(get, path = "/ag/{resource}/export", tag = "AG Grid",
    params(shapes::Resource, shapes::Format, ("request" = Option<String>, Query, description = "A request, as JSON")),
    responses((status = 200, description = "The file"), ErrorReplies))]
pub(crate) async fn by_link(mut call: Call) -> Result<Response, Failure> {
    let given = call
        .query
        .iter()
        .position(|(name, _)| name == "request")
        .and_then(|at| call.incoming.query.remove(at).1);
    let request = ag::read_request(given.as_deref().unwrap_or("{}"), &call.context().limits)?;
    export(call, request).await
}

fn media_type(extension: &str) -> &'static str {
    match extension {
        "csv" => "text/csv; charset=utf-8",
        "tsv" => "text/tab-separated-values; charset=utf-8",
        "json" => "application/json",
        "jsonl" => "application/jsonl",
        "parquet" => "application/vnd.apache.parquet",
        "arrow" => "application/vnd.apache.arrow.file",
        "xlsx" => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        _ => "application/octet-stream",
    }
}

async fn export(call: Call, mut request: Request) -> Result<Response, Failure> {
    let Call { incoming: Incoming { server, query, .. }, provider, name, .. } = call;
    if !provider.allows(Action::Export) {
        return Err(Error::Forbidden(format!("your roles do not allow export on {name}")).into());
    }
    let exporter = server
        .exporter
        .clone()
        .ok_or_else(|| Failure::new(StatusCode::NOT_FOUND, "this server offers no exports"))?;
    let mut extension = exporter.extensions().first().map(ToString::to_string).unwrap_or_default();
    for (parameter, value) in query {
        if parameter != "format" {
            return Err(quadrille_query::Error::unknown(
                "parameter",
                &parameter,
                ["format", "request"],
            )
            .into());
        }
        extension = value.unwrap_or_default();
    }
    if !exporter.extensions().contains(&extension.as_str()) {
        return Err(quadrille_query::Error::unknown(
            "format",
            &extension,
            exporter.extensions().iter().copied(),
        )
        .into());
    }
    let permit = server.queue.exports.clone().try_acquire_owned();
    let permit = permit.map_err(|_| {
        Failure::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the server is sending as many exports as it can. Try again",
        )
    })?;
    (request.start, request.end) = (0, None);
    // The resource's name may hold any character, so only safe ASCII appears unescaped in the
    // header.
    let file = format!("{name}.{extension}");
    let plain = file.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
    let disposition = format!(
        "attachment; filename=\"{plain}\"; filename*=UTF-8''{}",
        utf8_percent_encode(&file, NON_ALPHANUMERIC)
    );
    let headers = [
        (header::CONTENT_TYPE, media_type(&extension).to_owned()),
        (header::CONTENT_DISPOSITION, disposition),
    ];

    let ((parts, mut receiver), runtime) = (channel(4), Handle::current());
    let work = move || {
        let pipe =
            Pipe { parts: parts.clone(), runtime: runtime.clone(), timeout: server.queue.timeout };
        let (mut out, _permit) = (BufWriter::with_capacity(PART_BYTES, pipe), permit);
        let is_wanted = |page| if parts.is_closed() { Err(Error::Cancelled) } else { Ok(page) };
        let mut view = Export::new(&*provider, &server.context, &request);
        view.sift = &is_wanted;
        let written = exporter
            .stream(&view, &extension, &mut out)
            .and_then(|()| out.flush().map_err(|_| Error::Cancelled));
        drop(out.into_parts());
        runtime.spawn(async move { drop(parts.send(written.map(|()| Vec::new())).await) });
    };
    blocking::unblock(work).detach();
    let first = receiver.recv().await.unwrap_or(Err(Error::Cancelled))?;
    Ok((headers, sending::body(Some(first), receiver)).into_response())
}
