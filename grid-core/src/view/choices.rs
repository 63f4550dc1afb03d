//! The values that a filter's menu offers to tick.

use std::sync::Arc;

use quadrille_query::{Case, Filter, Place, Test, Value};

use super::block::Block;
use super::{Link, Settings, Task};

/// The most values that are listed. A search reaches the others.
const LISTED: u64 = 10_000;

/// One of a column's values.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The value, for [`Condition::values`](super::Condition::values).
    pub value: Value,
    /// What to call it.
    pub label: String,
    /// How many rows have it.
    pub count: u64,
}

/// A column's values, in ascending order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choices {
    /// The first of them.
    pub listed: Vec<Choice>,
    /// How many more there are.
    pub unlisted: u64,
}

pub(super) fn label(value: &Value) -> String {
    match value {
        Value::Null => "(missing)".into(),
        Value::Text(text) if text.is_empty() => "(empty)".into(),
        Value::Text(text) if text.trim().is_empty() => "(spaces)".into(),
        other => super::shape::one_line(&other.to_string()),
    }
}

pub(super) fn list(
    link: &Arc<Link>,
    settings: &Settings,
    column: &str,
    search: &str,
) -> Task<Choices> {
    let others = settings.filter(Some(column), &link.schema);
    let (asker, column, search) = (Arc::clone(link), column.to_owned(), search.to_lowercase());
    Task::spawn(&link.waker, async move {
        let mut filter = others?;
        // Only text can be searched at the source; other values are searched among those listed.
        if asker.schema.column(&column)?.kind.is_textual() && !search.is_empty() {
            filter = Filter::all([
                filter,
                Filter::column(&column, Test::Has(Place::Anywhere, search.clone(), Case::Ignore)),
            ]);
        }
        let page = asker.provider.distinct(&asker.context, &column, &filter, 0..LISTED).await?;
        let block = Block::new(&page)?;
        let is_found = |row: &usize| {
            let text = block.cells[0].text(*row).unwrap_or_default();
            text.to_lowercase().contains(&search)
        };
        let listed = (0..block.rows).filter(is_found).map(|row| {
            let value = block.cells[0].value(row);
            Choice { label: label(&value), value, count: block.child_count(row) }
        });
        Ok(Choices {
            listed: listed.collect(),
            unlisted: page.total.unwrap_or(0).saturating_sub(LISTED),
        })
    })
}
