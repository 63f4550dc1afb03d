//! The periods that dates can be grouped by, and the buckets that numbers can be grouped into.

use quadrille_core::locale::tr;
use quadrille_core::view::View;
use quadrille_query::formula::short_form;
use quadrille_query::{Column, Type};

/// Returns the column that the group or pivot `name` comes from: `day` for `day:month`.
pub(super) fn column_of<'v>(view: &'v View, name: &str) -> Option<&'v Column> {
    let listed = |name: &str| view.columns().get(view.schema().position(name).ok()?);
    view.schema().get(name)?;
    listed(name).or_else(|| listed(short_form(name)?.0))
}

/// Returns each period that `column` can be grouped by, as the label of its menu entry and the name
/// of the group.
pub(in crate::grid) fn periods(column: &Column) -> Vec<(&'static str, String)> {
    let all = [
        (tr("group-by-year"), "year"),
        (tr("group-by-quarter"), "quarter"),
        (tr("group-by-month"), "month"),
        (tr("group-by-week"), "week"),
        (tr("group-by-day"), "day"),
    ];
    let is_dated = matches!(column.kind, Type::Date | Type::Timestamp(_));
    let offered = all.into_iter().filter(|_| is_dated);
    offered.map(|(label, unit)| (label, format!("{}:{unit}", column.name))).collect()
}

/// Returns the name of each group that `column` offers besides its own values.
pub(super) fn all(view: &View, column: &Column) -> Vec<String> {
    const WIDTHS: [&str; 12] =
        ["0.01", "0.1", "0.5", "1", "2", "5", "10", "25", "50", "100", "1000", "10000"];
    let is_quantity = column.kind.is_number() && view.shown_column(&column.name) == column.name;
    let widths = WIDTHS.iter().skip(if column.kind == Type::Integer { 4 } else { 0 });
    let buckets = widths.filter(|_| is_quantity).map(|width| format!("{}:{width}", column.name));
    periods(column).into_iter().map(|(_, name)| name).chain(buckets).collect()
}
