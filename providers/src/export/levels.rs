//! Flattens the levels of a grouped view into one table, in which each group is followed by its
//! subgroups.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, UInt32Array, new_null_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, SchemaRef};
use futures_lite::future::block_on;
use quadrille_core::{Error, Export, Page, pivot};
use quadrille_query::{Function, Request};

/// The columns of a flattened export of groups: the level number, each group column, and then the
/// aggregates.
pub(super) struct Levels {
    /// The name of the level column: `level`, with underscores added if that name is taken.
    level: String,
    groups: Vec<(String, DataType)>,
    /// The schema of a page of the top level.
    top: SchemaRef,
    functions: Vec<Function>,
}

impl Levels {
    /// Works out the columns for a `view` with several levels of groups, from the first page of its
    /// `top` level.
    pub(super) fn new(view: &Export<'_>, top: &Page) -> Result<Self, Error> {
        let names: std::collections::BTreeSet<&String> = view.request.groups.iter().collect();
        let mut no_rows = Request::builder().columns(names).window(0..0).build();
        no_rows.calculated.clone_from(&view.request.calculated);
        let row_schema = block_on(view.provider.ask(view.context, &no_rows))?.rows.schema();
        let typed = |name: &String| {
            Ok::<_, Error>((name.clone(), row_schema.field_with_name(name)?.data_type().clone()))
        };
        let groups = view.request.groups[view.request.group_keys.len()..]
            .iter()
            .map(typed)
            .collect::<Result<Vec<_>, _>>()?;
        let mut level = "level".to_owned();
        while top.rows.column_by_name(&level).is_some()
            || groups.iter().any(|(name, _)| *name == level)
        {
            level.push('_');
        }
        let functions = view.request.values.iter().map(|value| value.function).collect();
        Ok(Self { level, groups, top: top.rows.schema(), functions })
    }

    /// Returns the number of levels.
    pub(super) fn count(&self) -> usize {
        self.groups.len()
    }

    /// Converts some group `rows` of `page` to the flattened columns. `above` has the key of each
    /// enclosing group, as an array of one value.
    pub(super) fn place(
        &self,
        above: &[ArrayRef],
        page: &Page,
        rows: std::ops::Range<usize>,
    ) -> Result<Page, Error> {
        let (slice, count) = (page.rows.slice(rows.start, rows.len()), rows.len());
        let exact = CastOptions { safe: false, ..CastOptions::default() };
        let level = i64::try_from(above.len() + 1).unwrap_or(i64::MAX);
        let mut columns =
            vec![(self.level.clone(), Arc::new(Int64Array::from(vec![level; count])) as ArrayRef)];
        for (depth, (name, data_type)) in self.groups.iter().enumerate() {
            let keys = match above.get(depth) {
                Some(key) => {
                    arrow_select::take::take(key, &UInt32Array::from(vec![0; count]), None)?
                }
                None if depth == above.len() => Arc::clone(slice.column(0)),
                None => new_null_array(data_type, count),
            };
            columns.push((name.clone(), cast_with_options(&keys, data_type, &exact)?));
        }
        // A batch of groups may lack some of a pivot's fields, but has the others in the same
        // order.
        let mut found = slice.schema_ref().fields().iter().zip(slice.columns()).skip(1).peekable();
        let mut functions = self.functions.iter().cycle();
        for field in self.top.fields().iter().skip(1) {
            let function = functions.next();
            let values = if let Some((_, values)) =
                found.next_if(|(present, _)| present.name() == field.name())
            {
                cast_with_options(values, field.data_type(), &exact)?
            } else {
                let empty = new_null_array(field.data_type(), count);
                function.into_iter().copied().fold(empty, pivot::fill_empty)
            };
            columns.push((field.name().clone(), values));
        }
        if let Some((field, _)) = found.next() {
            return Err(Error::Conflict(format!(
                "the table changed while it was exported: the field {:?} is new. Try again",
                field.name()
            )));
        }
        Ok(Page::new(Page::batch(columns, count)?, page.keys.slice(rows.start, count), None))
    }
}
