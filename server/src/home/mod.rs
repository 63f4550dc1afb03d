//! The page at `/`, which lists the resources with code to paste.

use std::fmt::Write;

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::failure::Failure;
use crate::input::Incoming;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
/// The most columns that the page lists for one resource.
const MAX_COLUMNS: usize = 60;

fn escape_html(plain: &str) -> String {
    plain
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Returns `template` with each `{{name}}` replaced by its entry in `values`. It makes one pass, so
/// a placeholder inside a value is not expanded.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut parts = template.split("{{");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |filled, part| {
        let (name, rest) = part.split_once("}}").unwrap_or(("", part));
        filled + values.iter().find(|(key, _)| *key == name).map_or("", |(_, value)| value) + rest
    })
}

/// Returns an HTML page that lists the resources, with code to paste for each.
#[utoipa::path(get, path = "/", tag = "server", responses((status = 200, description = "The page", content_type = "text/html")))]
pub(crate) async fn page(incoming: Incoming) -> Result<Response, Failure> {
    let (base, context) = (escape_html(&incoming.base("\0")), incoming.context());
    let (resources, mut sections) = match incoming.pass() {
        Ok(pass) => (pass.providers(context).await?, String::new()),
        Err(_) => (Vec::new(), fill(include_str!("sign-in.html"), &[("base", &base)])),
    };
    for (name, provider) in &resources {
        let schema = provider.schema(context).await?;
        let mut columns = String::new();
        for column in schema.columns().iter().take(MAX_COLUMNS) {
            let (name, kind) = (escape_html(&column.name), column.kind.name());
            let _ = write!(columns, "<li>{name} <small>{kind}</small></li>");
        }
        if schema.columns().len() > MAX_COLUMNS {
            columns += "<li>…</li>";
        }
        let access = if provider.editor().is_some() { "read and write" } else { "read only" };
        let (name, path) = (escape_html(name), utf8_percent_encode(name, ESCAPED).to_string());
        sections += &fill(
            include_str!("resource.html"),
            &[
                ("name", &name),
                ("path", &path),
                ("base", &base),
                ("columns", &columns),
                ("access", access),
            ],
        );
    }
    let page = fill(include_str!("page.html"), &[("base", &base), ("resources", &sections)]);
    Ok((
        [(
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
        )],
        Html(page),
    )
        .into_response())
}
