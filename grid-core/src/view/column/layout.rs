//! The order, widths, pins and shared headers that the user has given the columns.

use std::collections::{BTreeMap, HashMap, HashSet};

use quadrille_query::Schema;
use serde::{Deserialize, Serialize};

use super::{Heading, Role};

/// An edge of the grid, at which a column or a row can be pinned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The left edge for a column, or the top edge for a row.
    Start,
    /// The right edge for a column, or the bottom edge for a row.
    End,
}

/// An explicit width for a column, which would otherwise fit its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Width {
    /// A fixed width, in points.
    Points(u16),
    /// A flexible width. Flexible columns divide the space that the others leave, in proportion to
    /// these numbers.
    Flex(u16),
}

/// The arrangement of a grid's columns. Each column is identified by its [`Heading::field`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Layout {
    /// The fields from left to right. Empty until the user moves a column.
    pub order: Vec<String>,
    /// The side of each pinned field. A pinned column stays in view when the others scroll.
    pub pins: BTreeMap<String, Side>,
    /// The width of each field that has an explicit one. The other fields fit their content.
    pub widths: BTreeMap<String, Width>,
    /// The text of the shared header above each field that has one.
    pub headers: BTreeMap<String, String>,
}

impl Layout {
    /// Sets the pin and the header of each of `headings`, and sorts them from the schema's order
    /// into this layout's order.
    pub(crate) fn apply_layout(&self, headings: &mut [Heading]) {
        let ranks: HashMap<&str, usize> = self.order.iter().map(String::as_str).zip(1..).collect();
        for heading in &mut *headings {
            let is_group = heading.role == Role::Group;
            heading.pin =
                if is_group { Some(Side::Start) } else { self.pins.get(&heading.field).copied() };
            heading.header = self.headers.get(&heading.field).cloned();
        }
        let band = |heading: &Heading| match heading.pin {
            Some(Side::Start) => u8::from(heading.role != Role::Group),
            None => 2,
            Some(Side::End) => 3,
        };
        headings.sort_by_cached_key(|heading| {
            let unranked = if heading.role == Role::Column { usize::MAX } else { 0 };
            (band(heading), ranks.get(heading.field.as_str()).copied().unwrap_or(unranked))
        });
        // Move the columns that share a header next to the first of them.
        let (mut firsts, mut sort_keys) = (HashMap::new(), HashMap::new());
        for (index, heading) in headings.iter().enumerate().filter(|_| !self.headers.is_empty()) {
            let header = heading.header.as_ref();
            let first = header.map(|header| *firsts.entry((heading.pin, header)).or_insert(index));
            sort_keys.insert(heading.field.clone(), first.unwrap_or(index));
        }
        headings.sort_by_key(|heading| sort_keys.get(&heading.field).copied());
    }

    /// Moves `field` to one `side` of the field `beside`, and pins it as `beside` is pinned. Both
    /// must be among the `shown` headings.
    pub(crate) fn move_field(
        &mut self,
        field: &str,
        side: Side,
        beside: &str,
        shown: &[Heading],
        schema: &Schema,
    ) {
        let Some(target) = shown.iter().find(|heading| heading.field == beside && field != beside)
        else {
            return;
        };
        let fields = || shown.iter().map(|heading| heading.field.as_str());
        let (on_show, mut seen) = (fields().collect::<HashSet<_>>(), HashSet::new());
        // A field that is not displayed keeps its place among the others.
        let listed: HashSet<&str> = self.order.iter().map(String::as_str).collect();
        let summaries =
            fields().filter(|name| schema.get(name).is_none() && !listed.contains(name));
        let names = schema.columns().iter().map(|column| column.name.as_str());
        let known = summaries.chain(self.order.iter().map(String::as_str)).chain(names);
        let mut shown_in_order = fields();
        let mut order: Vec<String> = known
            .filter(|name| seen.insert(*name))
            .filter_map(
                |name| if on_show.contains(name) { shown_in_order.next() } else { Some(name) },
            )
            .filter(|name| *name != field)
            .map(str::to_owned)
            .collect();
        let at = order.iter().position(|name| name == beside).unwrap_or(0);
        order.insert(at + usize::from(side == Side::End), field.to_owned());
        self.order = order;
        set_or_remove(
            &mut self.pins,
            field.to_owned(),
            target.pin.filter(|_| target.role != Role::Group),
        );
    }

    /// Gives the field `new` the place, the pin, the width and the header of the field `old`.
    pub(crate) fn rename(&mut self, old: &str, new: &str) {
        fn rename<T>(map: &mut BTreeMap<String, T>, old: &str, new: &str) {
            let value = map.remove(old);
            set_or_remove(map, new.to_owned(), value);
        }
        self.order.iter_mut().filter(|field| *field == old).for_each(|field| new.clone_into(field));
        rename(&mut self.pins, old, new);
        rename(&mut self.widths, old, new);
        rename(&mut self.headers, old, new);
    }

    /// Removes every field for which `is_known` returns false.
    pub(crate) fn retain(&mut self, is_known: impl Fn(&str) -> bool) {
        self.order.retain(|field| is_known(field));
        self.pins.retain(|field, _| is_known(field));
        self.widths.retain(|field, _| is_known(field));
        self.headers.retain(|field, _| is_known(field));
    }
}

/// Stores `value` under `field`, or removes the entry if `value` is `None`.
pub(crate) fn set_or_remove<T>(map: &mut BTreeMap<String, T>, field: String, value: Option<T>) {
    match value {
        Some(value) => map.insert(field, value),
        None => map.remove(&field),
    };
}
