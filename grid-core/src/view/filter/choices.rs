//! Lists the distinct values of a column, for its filter menu and for its cell editor.

use std::sync::Arc;

use quadrille_query::{Case, Filter, Place, Test, Value};

use crate::Provider;
use crate::locale::tr;
use crate::view::{Block, Resource, Settings, Task};

/// The maximum number of values that a filter menu lists. The user finds the others by searching.
const MAX_LISTED: u64 = 10_000;

/// One distinct value of a column, which the user can tick in its filter menu.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The value to put in [`Condition::values`](crate::view::Condition::values).
    pub value: Value,
    /// The value's display text.
    pub label: String,
    /// The number of rows that have the value.
    pub count: u64,
}

/// The distinct values of a column, for its filter menu.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choices {
    /// The first values in ascending order, up to a limit of 10,000.
    pub listed: Vec<Choice>,
    /// The number of further values that were beyond the limit.
    pub unlisted: u64,
}

/// Returns the display text of `value` in a list or a group row. Null, empty and blank values get a
/// visible name.
pub(crate) fn label(value: &Value) -> String {
    match value {
        Value::Null => tr("missing").into(),
        Value::Text(text) if text.is_empty() => tr("empty").into(),
        Value::Text(text) if text.trim().is_empty() => tr("spaces").into(),
        other => crate::view::one_line(&other.to_string()),
    }
}

/// Starts listing the values of `column`, to suggest while a cell is edited. The list is empty if
/// the column has many distinct values, or if no value repeats.
pub(crate) fn suggestions(resource: &Arc<Resource>, column: &str) -> Task<Vec<String>> {
    const MAX_SUGGESTIONS: u16 = 200;
    let waker = &resource.waker;
    let (resource, column) = (Arc::clone(resource), column.to_owned());
    Task::spawn(waker, async move {
        let all = Filter::default();
        let sample = resource.sample(&column, &all).await?;
        if sample.distinct > MAX_SUGGESTIONS.into() || sample.distinct == sample.rows {
            return Ok(Vec::new());
        }
        let page = resource
            .provider
            .distinct(&resource.context, &column, &all, 0..MAX_SUGGESTIONS.into())
            .await?;
        let (block, are_few) = (Block::new(&page)?, page.total <= Some(MAX_SUGGESTIONS.into()));
        Ok((0..block.rows).filter(|_| are_few).filter_map(|row| block.cells[0].text(row)).collect())
    })
}

/// Starts listing the values of `column` that contain `search`. If `narrowed_by` is given, only the
/// rows that pass its filters on the other columns are counted.
pub(crate) fn choices(
    resource: &Arc<Resource>,
    column: &str,
    search: &str,
    narrowed_by: Option<&Settings>,
) -> Task<Choices> {
    let others = match narrowed_by {
        Some(settings) => settings.filter(Some(column), &resource.schema),
        None => Ok(Filter::default()),
    };
    let waker = &resource.waker;
    let (resource, column, search) =
        (Arc::clone(resource), column.to_owned(), search.to_lowercase());
    Task::spawn(waker, async move {
        let mut filter = others?;
        // The source can search only text. Other types are searched below, among the listed values.
        if resource.schema.column(&column)?.kind.is_textual() && !search.is_empty() {
            filter = Filter::all([
                filter,
                Filter::column(&column, Test::Has(Place::Anywhere, search.clone(), Case::Ignore)),
            ]);
        }
        let page =
            resource.provider.distinct(&resource.context, &column, &filter, 0..MAX_LISTED).await?;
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
