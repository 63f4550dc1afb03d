//! Applies changes to a draft, and works out the change that undoes each.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, UInt64Array, new_null_array};
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, SortOptions};
use quadrille_query::{Filter, Limit, Request, Test, Type, Value};

use super::Draft;
use crate::contract::cell::{cell, cells};
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Content, Expected, Rows, Written};
use crate::engine::filter;
use crate::engine::selection::Selection;
use crate::engine::stop::Stop;
use crate::engine::store::{Row, Table};
use crate::{Cells, Context, Error};

/// The most new keys that are checked for duplicates with a filter. With more, the whole key column
/// is grouped.
const FEW_KEYS: usize = 1000;

/// The cells of a column: an array of values, and the text of any cells that do not fit its type.
type ColumnValues = (ArrayRef, Option<ArrayRef>);

/// The rows that a change applies to, in ascending order. If the change named them in another
/// order, `places` has each row's position in that order.
struct Found {
    rows: Vec<Row>,
    places: Option<UInt64Array>,
}

impl Draft {
    pub(in crate::engine) fn check(&self, column: &str, value: &Value) -> Result<()> {
        cell(self.table.fields.field(self.table.schema.position(column)?), value).map(drop)
    }

    /// Applies `changes` in order. If one fails, the draft is left partly changed, and must be
    /// discarded.
    pub(in crate::engine) fn apply(
        &mut self,
        context: &Context,
        changes: &[Change],
    ) -> Result<Written> {
        let (mut written, mut keyed) = (Written::default(), Vec::new());
        for change in changes {
            let change = &self.with_arrays(change)?;
            let (rows, done, undo) = match change {
                Change::Update { rows, set, expect } => {
                    let found = self.find(context, rows)?;
                    self.expect(context, expect, set)?;
                    let (numbers, old) = (self.table.numbers(&found.rows), self.set(&found, set)?);
                    let mut given = numbers.to_vec();
                    for (number, &place) in
                        numbers.iter().zip(found.places.iter().flat_map(UInt64Array::values))
                    {
                        given[place as usize] = *number;
                    }
                    if set.iter().any(|set| self.table.schema.key().contains(&set.column)) {
                        keyed.extend_from_slice(&found.rows);
                    }
                    (
                        found.rows,
                        Change::update(Rows::Numbers(given.into()), set.clone()),
                        Change::update(Rows::Numbers(numbers), old),
                    )
                }
                Change::Delete(rows) => {
                    let rows = self.find(context, rows)?.rows;
                    self.table.show(&rows, false);
                    let numbers = self.table.numbers(&rows);
                    (
                        rows,
                        Change::Delete(Rows::Numbers(Arc::clone(&numbers))),
                        Change::Restore(numbers),
                    )
                }
                Change::Kept(_) => {
                    return Err(Error::Refused("the change is another source's".into()));
                }
                Change::Insert { .. } | Change::Restore(_) => {
                    let rows = match change {
                        Change::Insert { rows, set } => self.insert(*rows, set)?,
                        Change::Restore(numbers) => self.numbered(numbers, false)?.rows,
                        _ => Vec::new(),
                    };
                    self.table.show(&rows, true);
                    keyed.extend_from_slice(&rows);
                    if matches!(change, Change::Insert { .. }) {
                        written.inserted.extend(self.keys_of(&rows)?);
                    }
                    let numbers = self.table.numbers(&rows);
                    (
                        rows,
                        Change::Restore(Arc::clone(&numbers)),
                        Change::Delete(Rows::Numbers(numbers)),
                    )
                }
            };
            if !rows.is_empty() {
                written.rows += rows.len() as u64;
                written.done.push(done);
                written.undo.push(undo);
            }
        }
        self.check_key(context, &keyed)?;
        written.undo.reverse();
        self.unsaved = self.count_unsaved();
        Ok(written)
    }

    /// Returns `change` with each list of values converted to an array of its column's type.
    fn with_arrays(&self, change: &Change) -> Result<Change> {
        let mut change = change.clone();
        if let Change::Update { set, .. } | Change::Insert { set, .. } = &mut change {
            for Assignment { column, content } in set {
                if let Content::Listed(values) = content {
                    let field = self.table.fields.field(self.table.schema.position(column)?);
                    *content = Content::Each(cells(field, values)?, None);
                }
            }
        }
        Ok(change)
    }

    fn select(&self, context: &Context, filter: Filter, within: &Selection) -> Result<Selection> {
        let mut request = Request::default();
        request.filter = filter;
        let request = request.check(&self.table.schema, &context.clock, &context.limits)?;
        filter::select(&self.table, request.filter(), within, &Stop::default())
    }

    fn find(&self, context: &Context, rows: &Rows) -> Result<Found> {
        let matching = |filter: Filter| {
            let passed = self.select(context, filter, &self.table.all)?;
            Ok(Found { rows: passed.rows_at(0..passed.len()), places: None })
        };
        let keys = match rows {
            Rows::Matching(filter) => return matching(filter.clone()),
            Rows::Numbers(numbers) => return self.numbered(numbers, true),
            Rows::Keys(keys) => keys.iter().map(|key| match &key[..] {
                [only] => Ok(only.clone()),
                _ => Err(Error::Refused(format!(
                    "a key of this table has one part, not {}",
                    key.len()
                ))),
            }),
        };
        let keys = keys.collect::<Result<Vec<Value>>>()?;
        let [column] = self.table.schema.key() else {
            let number = |key: &Value| {
                key.to_string().parse().map_err(|_| {
                    Error::Refused(format!(
                        "a key of this table is a row's number, not {:?}",
                        key.to_string()
                    ))
                })
            };
            return self.numbered(&keys.iter().map(number).collect::<Result<Vec<u64>>>()?, true);
        };
        let (mut unlimited, kind) = (context.clone(), self.table.schema.column(column)?);
        unlimited.limits = context.limits.with(Limit::SetValues, usize::MAX);
        let passed = self.select(
            &unlimited,
            Filter::column(column, Test::In(keys.clone())),
            &self.table.all,
        )?;
        let rows = passed.rows_at(0..passed.len());
        let cells = Cells::new(&self.table.column(column)?.take(&rows)?)?;
        let held = rows
            .iter()
            .enumerate()
            .map(|(at, &row)| Ok((kind.convert(&cells.value(at))?, self.table.number(row))));
        let held = held.collect::<Result<hashbrown::HashMap<Value, u64>>>()?;
        let gone = || {
            Error::Conflict(format!("no row has such a value in {column:?}. Has it been deleted?"))
        };
        let numbers =
            keys.iter().map(|key| held.get(&kind.convert(key)?).copied().ok_or_else(gone));
        self.numbered(&numbers.collect::<Result<Vec<u64>>>()?, true)
    }

    /// Finds the rows with `numbers`. They must all be present if `shown` is true, and all be
    /// deleted if it is false.
    fn numbered(&self, numbers: &[u64], shown: bool) -> Result<Found> {
        let mut rows = self.table.rows_numbered(numbers)?;
        if let Some(&row) = rows.iter().find(|&&row| self.table.all.contains(row) != shown) {
            let state = if shown { "has been deleted" } else { "is not deleted" };
            return Err(Error::Conflict(format!("row {} {state}", self.table.number(row))));
        } else if rows.is_sorted_by(|a, b| a < b) {
            return Ok(Found { rows, places: None });
        }
        let mut places: Vec<u64> = (0..rows.len() as u64).collect();
        places.sort_by_key(|&place| rows[place as usize]);
        rows.sort();
        match rows.windows(2).find(|two| two[0] == two[1]) {
            Some(two) => {
                Err(Error::Refused(format!("row {} is named twice", self.table.number(two[0]))))
            }
            None => Ok(Found { rows, places: Some(places.into()) }),
        }
    }

    fn expect(&self, context: &Context, expect: &[Expected], set: &[Assignment]) -> Result<()> {
        for run in expect.chunk_by(|a, b| a.key == b.key) {
            let rows = self.find(context, &Rows::Keys(vec![run[0].key.clone()]))?.rows;
            for expected in run {
                let place = self.table.schema.position(&expected.column)?;
                let (values, strays) = self.table.take(place, &rows)?;
                let found = Cells::new(&values)?.with_strays(strays.as_ref()).value(0);
                let new = set.iter().find_map(|set| match &set.content {
                    Content::Same(value) if set.column == expected.column => Some(value),
                    _ => None,
                });
                expected.verify(&self.table.schema.columns()[place], &found, new)?;
            }
        }
        Ok(())
    }

    fn keys_of(&self, rows: &[Row]) -> Result<Vec<Vec<Value>>> {
        let [column] = self.table.schema.key() else {
            return Ok(rows
                .iter()
                .map(|&row| vec![Value::Text(self.table.number(row).to_string())])
                .collect());
        };
        let cells = Cells::new(&self.table.column(column)?.take(rows)?)?;
        Ok((0..rows.len()).map(|row| vec![cells.value(row)]).collect())
    }

    /// Appends `count` rows with the values in `set`. They stay hidden until the caller shows them.
    fn insert(&mut self, count: usize, set: &[Assignment]) -> Result<Vec<Row>> {
        let mut set = set.to_vec();
        for field in self.table.fields.fields() {
            if set.iter().all(|set| set.column != *field.name()) {
                match self.next_key(field.name()) {
                    Some(next) => {
                        let keys: Vec<Value> =
                            (next..).take(count).map(|key| Value::Text(key.to_string())).collect();
                        set.push(Assignment::new(
                            field.name(),
                            Content::Each(cells(field, &keys)?, None),
                        ));
                    }
                    None => drop(cell(field, &Value::Null)?),
                }
            }
        }
        let found = Found { rows: self.table.grow(count)?, places: None };
        self.set(&found, &set)?;
        Ok(found.rows)
    }

    /// Returns one more than the largest value that the column `name` has held, if new rows are
    /// numbered automatically in it.
    fn next_key(&self, name: &str) -> Option<i128> {
        let is_counted = (self.table.schema.key() == [name]
            || self.table.counted.as_deref() == Some(name))
            && self.table.schema.get(name)?.kind == Type::Integer;
        let coded = self.table.column(name).ok()?.coded().filter(|_| is_counted)?;
        let last = if coded.top == 0 { 0 } else { coded.domain.integer(coded.top).as_i128() };
        Some(last + 1)
    }

    /// Applies the assignments in `set` to the rows, and returns the assignments that restore their
    /// old values.
    fn set(&mut self, found: &Found, set: &[Assignment]) -> Result<Vec<Assignment>> {
        let (rows, mut before) = (&found.rows, Vec::<Assignment>::new());
        for Assignment { column: name, content } in set {
            let column = self.table.schema.position(name)?;
            if before.iter().any(|earlier| earlier.column == *name) {
                return Err(Error::Refused(format!("column {name:?} is set twice")));
            }
            let new = self.values(column, content, found)?;
            let (table, saved) = (&self.table, &self.saved);
            let kept = rows.partition_point(|row| row.chunk() < saved.all.chunks());
            let (old, differs) = rayon::join(
                || table.take(column, rows),
                || differences(&saved.take(column, &rows[..kept])?, &new),
            );
            let (values, strays) = old?;
            before.push(Assignment::new(name, Content::Each(values, strays)));
            if rows.is_empty() {
                continue;
            }
            let masks = Arc::make_mut(self.changed[column].get_or_insert_default());
            masks.extend(
                self.table.all.masks()[masks.len()..]
                    .iter()
                    .map(|mask| crate::engine::selection::Mask::none(mask.rows)),
            );
            rows.iter()
                .zip(differs?)
                .for_each(|(row, differs)| masks[row.chunk()].set(row.offset(), differs));
            self.table.set(column, rows, &new.0, new.1.as_ref())?;
        }
        Ok(before)
    }

    /// Converts `content` to arrays in the ascending order of the rows. A single value gives arrays
    /// of length one.
    fn values(&self, column: usize, content: &Content, found: &Found) -> Result<ColumnValues> {
        let field = self.table.fields.field(column);
        let (values, strays) = match content {
            Content::Same(value) => return Ok((cell(field, value)?, None)),
            Content::Listed(values) => (&cells(field, values)?, &None),
            Content::Each(values, strays) => (values, strays),
            Content::Raw(_) => {
                return Err(Error::Refused("the values are another source's".into()));
            }
        };
        let refuse = |why: &str| {
            Err(Error::Refused(format!("the values for column {:?} {why}", field.name())))
        };
        let values = match (values.data_type(), field.data_type()) {
            (DataType::Null, declared) => new_null_array(declared, values.len()),
            (given, declared)
                if given == declared || (given, declared) == (&DataType::Utf8, &DataType::Null) =>
            {
                Arc::clone(values)
            }
            (given, declared) => return refuse(&format!("are {given}, not {declared}")),
        };
        if values.len() != found.rows.len()
            || strays.as_ref().is_some_and(|strays| {
                strays.len() != values.len() || strays.data_type() != &DataType::Utf8
            })
        {
            return refuse("are not one for each row");
        } else if values.logical_null_count() > 0 {
            cell(field, &Value::Null)?;
        }
        let order = |array: &ArrayRef| {
            found.places.as_ref().map_or(Ok(Arc::clone(array)), |places| {
                arrow_select::take::take(array, places, None)
            })
        };
        Ok((order(&values)?, strays.as_ref().map(order).transpose()?))
    }

    /// Checks that no other row has the same key as one of `rows`. At most one row may have a null
    /// key.
    fn check_key(&self, context: &Context, rows: &[Row]) -> Result<()> {
        let ([name], false) = (self.table.schema.key(), rows.is_empty()) else { return Ok(()) };
        let rivals = if rows.len() <= FEW_KEYS {
            let cells = Cells::new(&self.table.column(name)?.take(rows)?)?;
            let keys = (0..rows.len()).map(|row| cells.value(row)).collect();
            &self.select(context, Filter::column(name, Test::In(keys)), &self.table.all)?
        } else {
            &*self.table.all
        };
        if Table::are_distinct(self.table.column(name)?, rivals)? {
            return Ok(());
        }
        Err(Error::Invalid(vec![(
            name.clone(),
            "is the table's key, and two rows would have the same".into(),
        )]))
    }
}

/// Returns, for each of the `old` cells, whether the `new` cell differs from it. A single new cell
/// is compared with every old one.
fn differences(old: &ColumnValues, new: &ColumnValues) -> Result<Vec<bool>> {
    let at = |row: usize| row.min(new.0.len().saturating_sub(1));
    let rows = 0..old.0.len();
    let mut differs: Vec<bool> = match make_comparator(&old.0, &new.0, SortOptions::default()) {
        _ if *old.0.data_type() == DataType::Null => {
            let nulls = new.0.logical_nulls();
            rows.clone()
                .map(|row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(at(row))))
                .collect()
        }
        Ok(compare) => rows.clone().map(|row| compare(row, at(row)).is_ne()).collect(),
        Err(_) => {
            rows.clone().map(|row| *old.0.slice(row, 1) != *new.0.slice(at(row), 1)).collect()
        }
    };
    if old.1.is_some() || new.1.is_some() {
        let words = |pair: &ColumnValues| {
            pair.1.clone().unwrap_or_else(|| new_null_array(&DataType::Utf8, pair.0.len()))
        };
        let compare = make_comparator(&words(old), &words(new), SortOptions::default())?;
        rows.for_each(|row| differs[row] |= compare(row, at(row)).is_ne());
    }
    Ok(differs)
}
