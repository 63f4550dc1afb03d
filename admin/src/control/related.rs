//! Presents the rows that refer to one record as a resource of their own.

use std::sync::Arc;

use quadrille_core::edit::{Assignment, Change, Rows};
use quadrille_core::wrap::{Hooked, Hooks};
use quadrille_core::{Context, Error, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Test, Value};

/// Hooks that limit a provider to the rows that have `value` in `column`.
struct RelatedRows {
    column: String,
    value: Value,
}

impl RelatedRows {
    fn filter(&self) -> Filter {
        Filter::column(&self.column, Test::In(vec![self.value.clone()]))
    }
}

#[async_trait]
impl Hooks for RelatedRows {
    async fn before_read(
        &self,
        context: &Context,
        request: CheckedRequest,
    ) -> Result<CheckedRequest, Error> {
        Ok(request.narrowed(&self.filter(), &context.clock)?)
    }

    async fn before_write(
        &self,
        _: &Context,
        mut changes: Vec<Change>,
    ) -> Result<Vec<Change>, Error> {
        for change in &mut changes {
            match change {
                Change::Update { rows: Rows::Matching(filter), .. }
                | Change::Delete(Rows::Matching(filter)) => {
                    *filter = Filter::all([filter.clone(), self.filter()]);
                }
                Change::Insert { set, .. }
                    if set.iter().all(|assignment| assignment.column != self.column) =>
                {
                    set.push(Assignment::same(&self.column, self.value.clone()));
                }
                _ => {}
            }
        }
        Ok(changes)
    }
}

/// Returns a provider of the rows of `provider` that have `value` in `column`.
///
/// An update or a delete by filter affects only those rows, and a new row gets `value` unless it
/// sets `column` itself.
#[must_use]
pub fn related(provider: Arc<dyn Provider>, column: &str, value: &str) -> Arc<dyn Provider> {
    Arc::new(Hooked::new(provider, RelatedRows { column: column.to_owned(), value: value.into() }))
}
