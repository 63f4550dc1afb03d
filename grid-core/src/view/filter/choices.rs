//! The values that a filter's menu offers to tick.

use std::sync::Arc;

use quadrille_query::{Case, Filter, Place, Test, Value};

use crate::Provider;
use crate::locale::tr;
use crate::view::{Block, Task, View};

/// The most values that are listed. A search reaches the others.
const MAX_LISTED: u64 = 10_000;

/// One of a column's values.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The value, for [`Condition::values`](crate::view::Condition::values).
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

pub(crate) fn label(value: &Value) -> String {
    match value {
        Value::Null => tr("(missing)").into(),
        Value::Text(text) if text.is_empty() => tr("(empty)").into(),
        Value::Text(text) if text.trim().is_empty() => tr("(spaces)").into(),
        other => crate::view::one_line(&other.to_string()),
    }
}

impl View {
    /// Starts listing the values of `column`, if it has few enough to pick a cell's from.
    #[must_use]
    #[doc(hidden)]
    pub fn suggestions(&self, column: &str) -> Task<Vec<String>> {
        const MAX_SUGGESTIONS: u16 = 200;
        let (resource, column) = (Arc::clone(self.rows.resource()), column.to_owned());
        Task::spawn(&self.rows.resource().waker, async move {
            let all = Filter::default();
            let (_, sampled, distinct) = resource.sample(&column, &all).await?;
            if distinct > MAX_SUGGESTIONS.into() || distinct == sampled {
                return Ok(Vec::new());
            }
            let page = resource
                .provider
                .distinct(&resource.context, &column, &all, 0..MAX_SUGGESTIONS.into())
                .await?;
            let (block, are_few) = (Block::new(&page)?, page.total <= Some(MAX_SUGGESTIONS.into()));
            Ok((0..block.rows)
                .filter(|_| are_few)
                .filter_map(|row| block.cells[0].text(row))
                .collect())
        })
    }

    /// Starts listing the values of `column` that hold `search`: all, or if it `is_narrowed`, those
    /// that the other columns' filters leave.
    #[must_use]
    #[doc(hidden)]
    pub fn choices(&self, column: &str, search: &str, is_narrowed: bool) -> Task<Choices> {
        let resource = self.rows.resource();
        let others = if is_narrowed {
            self.rows.settings().filter(Some(column), &resource.schema)
        } else {
            Ok(Filter::default())
        };
        let (shared, column, search) =
            (Arc::clone(resource), column.to_owned(), search.to_lowercase());
        Task::spawn(&resource.waker, async move {
            let mut filter = others?;
            // Only text can be searched at the source; other values are searched among those listed.
            if shared.schema.column(&column)?.kind.is_textual() && !search.is_empty() {
                filter = Filter::all([
                    filter,
                    Filter::column(
                        &column,
                        Test::Has(Place::Anywhere, search.clone(), Case::Ignore),
                    ),
                ]);
            }
            let page =
                shared.provider.distinct(&shared.context, &column, &filter, 0..MAX_LISTED).await?;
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
                unlisted: page.total.unwrap_or(0).saturating_sub(MAX_LISTED),
            })
        })
    }
}
