//! Enforces the `unique` rule, by checking whether a write would leave two rows with the same
//! value.

use std::collections::HashSet;

use quadrille_core::edit::{Change, Editor, Rows};
use quadrille_core::{Context, Error};
use quadrille_query::{Filter, Request, Schema, Test, Value};

use super::{Ruled, new_values};

/// Returns the new values that `change` assigns to `column`, or `None` if it does not assign that
/// column.
pub(super) fn assigned<'c>(change: &'c Change, column: &str) -> Option<&'c [Value]> {
    let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else { return None };
    set.iter()
        .find(|assignment| assignment.column == column)
        .map(|assignment| new_values(&assignment.content))
}

impl Ruled {
    /// Returns the keys of up to `limit` rows that pass `filter`.
    async fn keys(
        &self,
        context: &Context,
        schema: &Schema,
        filter: Filter,
        limit: usize,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let mut request = Request::default();
        (request.filter, request.end) = (filter, Some(limit as u64));
        let request = request.check(schema, &context.clock, &context.limits.for_any_filter())?;
        let keys = self.inner.answer(context, &request).await?.key_values()?;
        keys.iter().map(|key| Ok(schema.convert_key(key)?)).collect()
    }

    /// Returns whether `changes` would give a row a value in `column` that another row has. Nulls
    /// never count as duplicates.
    pub(super) async fn would_duplicate(
        &self,
        context: &Context,
        schema: &Schema,
        column: &str,
        changes: &[Change],
    ) -> Result<bool, Error> {
        let is_new = |change| assigned(change, column).is_some_and(|assigned| !assigned.is_empty());
        if !changes.iter().any(is_new) {
            return Ok(false);
        }
        // Collect the new values, the keys of the rows that lose their present values, and filters
        // for the rows that survive each delete by filter.
        let (mut values, mut freed, mut surviving) = (HashSet::new(), HashSet::new(), Vec::new());
        for change in changes {
            let (rows, assigned) = match (change, assigned(change, column)) {
                (Change::Delete(Rows::Matching(filter)), _) => {
                    surviving.push(!filter.clone());
                    continue;
                }
                (Change::Delete(rows), _) => (Some(rows), &[][..]),
                (Change::Update { rows, .. }, Some(assigned)) => (Some(rows), assigned),
                (_, Some(assigned)) => (None, assigned),
                _ => continue,
            };
            let keys = match rows {
                Some(Rows::Matching(filter)) => {
                    self.keys(context, schema, filter.clone(), assigned.len() + 1).await?
                }
                Some(Rows::Keys(keys)) => {
                    keys.iter().map(|key| schema.convert_key(key)).collect::<Result<_, _>>()?
                }
                Some(Rows::Numbers(numbers)) => {
                    self.keys_of_numbers(context, schema, numbers).await?
                }
                _ => Vec::new(),
            };
            let count = if let Change::Insert { rows, .. } = change { *rows } else { keys.len() };
            for value in assigned.iter().cycle().take(count) {
                let value = self.read(column, value)?;
                if value != Value::Null && !values.insert(schema.column(column)?.convert(&value)?) {
                    return Ok(true);
                }
            }
            freed.extend(keys);
        }
        if values.is_empty() {
            return Ok(false);
        }
        surviving.push(Filter::column(column, Test::In(values.into_iter().collect())));
        let holders = self.keys(context, schema, Filter::all(surviving), freed.len() + 1).await?;
        Ok(holders.iter().any(|key| !freed.contains(key)))
    }

    /// Returns the keys of the rows with the given `numbers`, which count from 1. In a table with a
    /// key, a number is taken as the row's position.
    pub(super) async fn keys_of_numbers(
        &self,
        context: &Context,
        schema: &Schema,
        numbers: &[u64],
    ) -> Result<Vec<Vec<Value>>, Error> {
        let mut keys = Vec::new();
        for &number in numbers {
            let mut request = Request::default();
            (request.start, request.end) = (number.saturating_sub(1), Some(number));
            keys.extend(match schema.key() {
                [] => vec![vec![Value::Text(number.to_string())]],
                _ => self.inner.ask(context, &request).await?.key_values()?,
            });
        }
        keys.iter().map(|key| Ok(schema.convert_key(key)?)).collect()
    }
}
