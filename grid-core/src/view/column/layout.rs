//! Where the user has put each column.

use std::collections::{BTreeMap, HashMap, HashSet};

use quadrille_query::Schema;
use serde::{Deserialize, Serialize};

use super::{Heading, Role};

/// An edge of the grid, at which a column or a row can be pinned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The left, or the top.
    Start,
    /// The right, or the bottom.
    End,
}

/// How wide a column is, if it does not fit its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Width {
    /// So many points.
    Points(u16),
    /// So many shares of the room that the other columns leave.
    Flex(u16),
}

/// The places of columns, each by its [`Heading::field`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Layout {
    /// Their order, once one has been moved.
    pub order: Vec<String>,
    /// Those that stay put when the others scroll.
    pub pins: BTreeMap<String, Side>,
    /// Those that do not fit their content.
    pub widths: BTreeMap<String, Width>,
    /// Those under a shared header, with its text.
    pub headers: BTreeMap<String, String>,
}

impl Layout {
    /// Pins `headings`, which come in the resource's order, and puts them in this one.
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
        // The columns under a header gather at the first of them.
        let (mut firsts, mut sort_keys) = (HashMap::new(), HashMap::new());
        for (index, heading) in headings.iter().enumerate().filter(|_| !self.headers.is_empty()) {
            let header = heading.header.as_ref();
            let first = header.map(|header| *firsts.entry((heading.pin, header)).or_insert(index));
            sort_keys.insert(heading.field.clone(), first.unwrap_or(index));
        }
        headings.sort_by_key(|heading| sort_keys.get(&heading.field).copied());
    }

    /// Puts `field` on one `side` of `beside`, and pins it as that is. Both are among `shown`.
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
        // What is not on show keeps its place among the rest.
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

    pub(crate) fn retain(&mut self, is_known: impl Fn(&str) -> bool) {
        self.order.retain(|field| is_known(field));
        self.pins.retain(|field, _| is_known(field));
        self.widths.retain(|field, _| is_known(field));
        self.headers.retain(|field, _| is_known(field));
    }
}

pub(crate) fn set_or_remove<T>(map: &mut BTreeMap<String, T>, field: String, value: Option<T>) {
    match value {
        Some(value) => map.insert(field, value),
        None => map.remove(&field),
    };
}
