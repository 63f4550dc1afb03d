//! Enforces the `must_exist` rule, by checking whether a write would leave a reference that points
//! to no row.
//!
//! A write can break a link at either end: by storing a reference whose target does not exist, or
//! by removing a target that is still referred to. A soft-deleted row is not a valid target for a
//! live row.

use std::collections::{HashMap, HashSet};

use quadrille_core::edit::{Change, Editor, Rows};
use quadrille_core::{Context, Error, Provider, say};
use quadrille_query::{Column, Filter, Request, Schema, Test, Value, is_blank};

use super::Ruled;
use super::unique::assigned;
use crate::Record;
use crate::project::links::{Link, Links};

/// The number of rows that have each value of a column.
type Counts = HashMap<Value, u64>;

/// Converts `value` to the type of `column`. Returns `None` if the value is null or blank, or does
/// not convert.
fn convert(column: &Column, value: &Value) -> Option<Value> {
    let text = Some(value.to_string()).filter(|text| *value != Value::Null && !is_blank(text))?;
    column.convert(&Value::Text(text)).ok()
}

fn among<'v>(column: &Column, values: impl Iterator<Item = &'v Value>) -> Filter {
    Filter::column(
        &column.name,
        Test::In(values.filter_map(|value| convert(column, value)).collect()),
    )
}

/// Counts how often each value of `column` occurs in the rows of `provider` that pass `filter`.
async fn counts(
    context: &Context,
    provider: &dyn Provider,
    column: &Column,
    filter: Filter,
) -> Result<Counts, Error> {
    let (mut request, schema) = (Request::default(), provider.schema(context).await?);
    (request.filter, request.groups) = (filter, vec![column.name.clone()]);
    let request = request.check(&schema, &context.clock, &context.limits.for_any_filter())?;
    let page = provider.answer(context, &request).await?;
    let cells = page.cells()?;
    let count = |row| {
        Some((convert(column, &cells[0].value(row))?, cells.last()?.text(row)?.parse().ok()?))
    };
    Ok((0..page.rows.num_rows()).filter_map(count).collect())
}

/// Returns a filter for the rows that are not soft-deleted, where `mark` is the column that marks
/// deleted rows. With `None`, every row passes.
fn not_deleted(mark: Option<&str>) -> Filter {
    Filter::all(mark.map(|mark| Filter::column(mark, Test::Blank)))
}

/// Returns `Some(true)` if `change` soft-deletes rows by setting the column `mark`, `Some(false)`
/// if it restores them by emptying that column, and otherwise `None`.
fn soft_deletes(change: &Change, mark: Option<&str>) -> Option<bool> {
    let values = assigned(change, mark?).filter(|values| !values.is_empty())?;
    Some(values.iter().any(|value| *value != Value::Null && !is_blank(&value.to_string())))
}

/// The check of one write to one resource against the project's links.
pub(super) struct Check<'a> {
    pub(super) ruled: &'a Ruled,
    pub(super) context: &'a Context,
    pub(super) schema: &'a Schema,
    pub(super) changes: &'a [Change],
    pub(super) links: &'a Links,
}

impl Check<'_> {
    /// Checks every link that involves `resource`. Adds to `errors` each column that would refer to
    /// a missing row, and fails with a conflict if the write would remove a row that others refer
    /// to.
    pub(super) async fn run(
        &self,
        resource: &str,
        errors: &mut Vec<(String, String)>,
    ) -> Result<(), Error> {
        for link in &self.links.all {
            if link.from == resource && self.has_dangling_reference(link).await? {
                let why = say!("refers-to-no-row-of-resource", resource = format!("{:?}", link.to));
                errors.push((link.column.clone(), why));
            }
            if link.to == resource && self.orphans_references(link).await? {
                return Err(Error::Conflict(say!(
                    "rows-of-resource-refer-to-it",
                    resource = format!("{:?}", link.from)
                )));
            }
        }
        Ok(())
    }

    /// Returns the values that the write assigns to `column`.
    fn new_values(&self, column: &str) -> Result<Vec<Value>, Error> {
        let values = self.changes.iter().filter_map(|change| assigned(change, column)).flatten();
        values.map(|value| self.ruled.read(column, value)).collect()
    }

    /// Adds to `all` the values that `rows` have in `column` before the write. Rows that an undo
    /// names are skipped.
    async fn add_values(
        &self,
        rows: &Rows,
        column: &Column,
        all: &mut Counts,
    ) -> Result<(), Error> {
        let (context, inner) = (self.context, &*self.ruled.inner);
        let keys = match rows {
            _ if self.ruled.document.issued.has_rows(rows) => return Ok(()),
            Rows::Matching(filter) => {
                for (value, count) in counts(context, inner, column, filter.clone()).await? {
                    *all.entry(value).or_default() += count;
                }
                return Ok(());
            }
            Rows::Keys(keys) => keys.clone(),
            Rows::Numbers(numbers) => {
                self.ruled.keys_of_numbers(context, self.schema, numbers).await?
            }
            _ => return Err(super::unknown_change()),
        };
        for record in Record::each(&inner.lookup(context, &keys).await?)? {
            if let Some(value) = convert(column, &record.value(column)) {
                *all.entry(value).or_default() += 1;
            }
        }
        Ok(())
    }

    /// Returns whether the write would store, or restore from the trash, a reference of `link`
    /// whose target does not exist.
    async fn has_dangling_reference(&self, link: &Link) -> Result<bool, Error> {
        let (reference, mut returning) = (self.schema.column(&link.column)?, Counts::new());
        for change in self.changes {
            // A row that is restored from the trash must still have its target.
            if let Change::Update { rows, .. } = change
                && soft_deletes(change, self.links.deletion_column(&link.from, self.schema))
                    == Some(false)
            {
                self.add_values(rows, reference, &mut returning).await?;
            }
        }
        let mut values = self.new_values(&link.column)?;
        values.extend(returning.into_keys());
        values.retain(|value| convert(reference, value).is_some());
        if values.is_empty() {
            return Ok(false);
        }
        let other = self.links.provider(&link.to).await?;
        let schema = other.schema(self.context).await?;
        let target = schema.column(link.target(&schema))?;
        let filter = Filter::all([
            among(target, values.iter()),
            not_deleted(self.links.deletion_column(&link.to, &schema)),
        ]);
        let mut known: HashSet<Value> =
            counts(self.context, &*other, target, filter).await?.into_keys().collect();
        if link.from == link.to {
            known.extend(
                self.new_values(&target.name)?.iter().filter_map(|value| convert(target, value)),
            );
        }
        Ok(values
            .iter()
            .any(|value| convert(target, value).is_none_or(|value| !known.contains(&value))))
    }

    /// Returns whether the write would remove the last row with a value that `link` still refers
    /// to.
    async fn orphans_references(&self, link: &Link) -> Result<bool, Error> {
        let target = self.schema.column(link.target(self.schema))?;
        let mark = self.links.deletion_column(&link.to, self.schema);
        let reference =
            (link.from == link.to).then(|| self.schema.column(&link.column)).transpose()?;
        // Count the target values that the write removes. If the link stays within one resource,
        // also count the references that the write removes with them.
        let (mut gone, mut released, mut is_permanent) = (Counts::new(), Counts::new(), false);
        for change in self.changes {
            let (Change::Delete(rows) | Change::Update { rows, .. }) = change else { continue };
            let (is_deleted, is_marked) =
                (matches!(change, Change::Delete(_)), soft_deletes(change, mark) == Some(true));
            let sets = |column: &Column| {
                assigned(change, &column.name).is_some_and(|values| !values.is_empty())
            };
            if is_deleted || is_marked || sets(target) {
                self.add_values(rows, target, &mut gone).await?;
                is_permanent |= !is_marked;
            }
            if let Some(reference) =
                reference.filter(|reference| is_deleted || is_marked || sets(reference))
            {
                self.add_values(rows, reference, &mut released).await?;
            }
        }
        for value in
            self.new_values(&target.name)?.iter().filter_map(|value| convert(target, value))
        {
            gone.remove(&value);
        }
        if gone.is_empty() {
            return Ok(false);
        }
        let filter =
            Filter::all([among(target, gone.keys()), not_deleted(mark.filter(|_| !is_permanent))]);
        let holders = counts(self.context, &*self.ruled.inner, target, filter).await?;
        gone.retain(|value, count| holders.get(value) <= Some(count));
        if let Some(reference) = reference
            && self
                .new_values(&reference.name)?
                .iter()
                .filter_map(|value| convert(target, value))
                .any(|value| gone.contains_key(&value))
        {
            return Ok(true);
        }

        let other = self.links.provider(&link.from).await?;
        let schema = other.schema(self.context).await?;
        let column = schema.column(&link.column)?;
        // A row in the trash may refer to another row in the trash, but not to one that is
        // permanently deleted.
        let mark = self.links.deletion_column(&link.from, &schema).filter(|_| !is_permanent);
        // In a column of another type, one value can be written in several ways, such as 1 and 01.
        // Such a column cannot be filtered by the values, and is read whole.
        let narrowed = (column.kind == target.kind).then(|| among(column, gone.keys()));
        let filter = Filter::all(narrowed.into_iter().chain([not_deleted(mark)]));
        let referring = counts(self.context, &*other, column, filter).await?;
        let is_gone =
            |value: &Value| convert(target, value).is_some_and(|value| gone.contains_key(&value));
        Ok(referring
            .iter()
            .any(|(value, count)| is_gone(value) && Some(count) > released.get(value)))
    }
}
