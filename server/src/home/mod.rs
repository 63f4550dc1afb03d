//! The page at `/`, which lists the resources with code to paste.

use std::fmt::Write;

use axum::http::header;
use axum::response::{Html, IntoResponse, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::failure::Failure;
use crate::input::Asking;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
/// How many of a resource's columns are named.
const NAMED: usize = 60;

fn text(plain: &str) -> String {
    plain
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// `template` with each `{{name}}` replaced once, so that no value is taken for a template.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut parts = template.split("{{");
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |filled, part| {
        let (name, rest) = part.split_once("}}").unwrap_or(("", part));
        filled + values.iter().find(|(own, _)| *own == name).map_or("", |(_, value)| value) + rest
    })
}

/// A page that lists the resources.
#[utoipa::path(get, path = "/", tag = "server", responses((status = 200, description = "The page", content_type = "text/html")))]
pub(crate) async fn page(asking: Asking) -> Result<Response, Failure> {
    let (base, context) = (text(&asking.base("\0")), asking.context());
    let (resources, mut sections) = match asking.pass() {
        Ok(pass) => (pass.providers(context).await?, String::new()),
        Err(_) => (Vec::new(), fill(include_str!("sign-in.html"), &[("base", &base)])),
    };
    for (name, provider) in &resources {
        let columns = match provider.schema(context).await {
            Ok(schema) => {
                schema.columns().iter().take(NAMED).fold(String::new(), |mut list, column| {
                    let _ = write!(
                        list,
                        "<li>{} <small>{}</small></li>",
                        text(&column.name),
                        column.kind.name()
                    );
                    list
                }) + if schema.columns().len() > NAMED { "<li>…</li>" } else { "" }
            }
            Err(error) => format!("<li>{}</li>", text(&error.to_string())),
        };
        let access = if provider.editor().is_some() { "read and write" } else { "read only" };
        let (name, path) = (text(name), utf8_percent_encode(name, ESCAPED).to_string());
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
