//! Translates the names of column types and of source options into the user's language.
//!
//! Each name is listed as a literal, since the test for missing translations finds only literals.

use quadrille_core::locale::tr;

/// Translates the name of a column type. An unknown name is returned unchanged.
pub(crate) fn kind(name: &str) -> &str {
    match name {
        "null" => tr("null"),
        "boolean" => tr("boolean"),
        "integer" => tr("integer"),
        "number" => tr("number"),
        "decimal" => tr("decimal"),
        "text" => tr("text"),
        "date" => tr("date"),
        "time" => tr("time-inline"),
        "timestamp" => tr("timestamp"),
        "duration" => tr("duration"),
        "nested" => tr("nested"),
        "binary" => tr("binary"),
        "unknown" => tr("unknown"),
        other => other,
    }
}

/// Translates the name of a source's option. An unknown name is returned with spaces for its
/// hyphens.
#[cfg(feature = "shell")]
pub(crate) fn option(name: &str) -> String {
    match name {
        "encoding" => tr("encoding"),
        "delimiter" => tr("delimiter"),
        "header-row" => tr("header-row"),
        "units-rows" => tr("units-rows"),
        "footer-rows" => tr("footer-rows"),
        "extra-fields" => tr("extra-fields"),
        "decimal" => tr("decimal-mark"),
        "date-order" => tr("date-order"),
        "sheet" => tr("sheet"),
        other => return other.replace('-', " "),
    }
    .into()
}
