//! Turns the result of a pivot's SQL, which has one row for each cell, into one row for each group.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, UInt64Array};
use arrow_select::take::take;
use hashbrown::HashMap;
use quadrille_core::{Error, pivot};
use quadrille_query::{CHILD_COUNT, CheckedRequest};

use super::{NamedColumns, counts};

/// The columns of a pivot: one field for each combination of pivot key and aggregate.
pub(super) struct Pivot {
    /// The position of each pivot key, looked up by the prefix that it gives its fields' names.
    places: HashMap<String, usize>,
    pub(super) fields: Vec<String>,
}

impl Pivot {
    /// Lays out the fields of a pivot. `keys` has one array for each pivot column, with the
    /// distinct keys in order.
    pub(super) fn new(request: &CheckedRequest, keys: &[ArrayRef]) -> Result<Self, Error> {
        let prefixes = pivot::prefixes(keys)?;
        Ok(Self {
            fields: pivot::fields(&prefixes, request)?,
            places: prefixes.into_iter().zip(0..).collect(),
        })
    }

    /// Builds one row for each group from `cells`. Those have these columns: the group key if `by`
    /// is given, the pivot keys, the aggregates and the row count.
    pub(super) fn spread(
        &self,
        request: &CheckedRequest,
        by: Option<&String>,
        cells: &[ArrayRef],
    ) -> Result<NamedColumns, Error> {
        let (group, rest) = cells.split_at(usize::from(by.is_some()));
        let (keys, rest) = rest.split_at(request.pivots().len());
        let (values, sizes) = rest.split_at(request.values().len());
        let (group_prefixes, sizes) = (pivot::prefixes(group)?, counts(&sizes[0])?);
        let group_key = |cell: usize| (group[0].is_null(cell), &group_prefixes[cell]);

        // For each group: the index of its first cell, its row count, and its cell under each pivot
        // key.
        let empty = |first: usize| (first as u64, 0, vec![None; self.places.len()]);
        let mut groups: Vec<(u64, i64, Vec<Option<u64>>)> =
            by.is_none().then(|| empty(0)).into_iter().collect();
        for (cell, prefix) in pivot::prefixes(keys)?.iter().enumerate() {
            if by.is_some() && (cell == 0 || group_key(cell) != group_key(cell - 1)) {
                groups.push(empty(cell));
            }
            let (Some((_, size, under)), Some(&place)) =
                (groups.last_mut(), self.places.get(prefix))
            else {
                return Err(Error::Source(
                    "the table changed while it was being pivoted. Try again".into(),
                ));
            };
            (*size, under[place]) = (*size + sizes[cell], Some(cell as u64));
        }

        let mut named = NamedColumns::new();
        if let Some(by) = by {
            named.push((
                by.clone(),
                take(
                    &group[0],
                    &groups.iter().map(|group| group.0).collect::<UInt64Array>(),
                    None,
                )?,
            ));
        }
        for (at, field) in self.fields.iter().enumerate() {
            let (place, value) = (at / values.len(), at % values.len());
            let array = take(
                &values[value],
                &groups.iter().map(|group| group.2[place]).collect::<UInt64Array>(),
                None,
            )?;
            named.push((field.clone(), pivot::fill_empty(array, request.values()[value].function)));
        }
        named.push((
            CHILD_COUNT.into(),
            Arc::new(groups.iter().map(|group| group.1).collect::<Int64Array>()),
        ));
        Ok(named)
    }
}
