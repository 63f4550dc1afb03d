//! The names that types and a source's options have in code, in the user's language.
//!
//! Each is spelled out, since the test for missing translations finds only literals.

use quadrille_core::locale::tr;

/// For the name of a type. One that is not ours stays as it is.
pub(crate) fn kind(name: &str) -> &str {
    match name {
        "null" => tr("null"),
        "boolean" => tr("boolean"),
        "integer" => tr("integer"),
        "number" => tr("number"),
        "decimal" => tr("decimal"),
        "text" => tr("text"),
        "date" => tr("date"),
        "time" => tr("time"),
        "timestamp" => tr("timestamp"),
        "duration" => tr("duration"),
        "nested" => tr("nested"),
        "binary" => tr("binary"),
        "unknown" => tr("unknown"),
        other => other,
    }
}

/// For the name of an option. One that is not ours only loses its hyphens.
#[cfg(feature = "shell")]
pub(crate) fn option(name: &str) -> String {
    match name {
        "encoding" => tr("encoding"),
        "delimiter" => tr("delimiter"),
        "header-row" => tr("header row"),
        "units-rows" => tr("units rows"),
        "footer-rows" => tr("footer rows"),
        "extra-fields" => tr("extra fields"),
        "decimal" => tr("decimal mark"),
        "date-order" => tr("date order"),
        "sheet" => tr("sheet"),
        other => return other.replace('-', " "),
    }
    .into()
}
