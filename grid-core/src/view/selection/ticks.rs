//! The set of rows whose checkboxes the user has ticked.

use std::collections::HashSet;

use quadrille_query::Value;

use crate::Page;
use crate::contract::error::Result;
use crate::edit::Rows;
use crate::view::Settings;
use crate::view::rows::{Fetcher, RowKeys};

/// The set of rows whose checkboxes are ticked. It is either a list of keys, or every row that
/// passes the filter except for a list of keys.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ticks {
    is_all: bool,
    listed: HashSet<Vec<Value>>,
}

impl Ticks {
    pub(crate) fn all(is_all: bool) -> Self {
        Self { is_all, listed: HashSet::new() }
    }

    /// Returns whether every row that passes the filter is ticked, except those in
    /// [`Ticks::listed`].
    #[must_use]
    pub fn is_all(&self) -> bool {
        self.is_all
    }

    /// Returns the keys of the ticked rows or, if [`Ticks::is_all`] is true, the keys of the rows
    /// that are not ticked.
    pub fn listed(&self) -> impl ExactSizeIterator<Item = &[Value]> {
        self.listed.iter().map(Vec::as_slice)
    }

    /// Returns whether the row with `key` is ticked, assuming that the row passes the filter.
    #[must_use]
    pub fn contains(&self, key: &[Value]) -> bool {
        self.listed.contains(key) != self.is_all
    }

    /// Returns the number of ticked rows, given that `matching` rows pass the filter.
    pub(crate) fn count(&self, matching: u64) -> u64 {
        let listed = self.listed.len() as u64;
        if self.is_all { matching.saturating_sub(listed) } else { listed }
    }

    pub(crate) fn set(&mut self, key: Vec<Value>, is_ticked: bool) {
        if is_ticked == self.is_all {
            self.listed.remove(&key);
        } else {
            self.listed.insert(key);
        }
    }

    /// Returns only the ticked rows of `page`.
    pub(crate) fn filter_page(&self, page: &Page) -> Result<Page> {
        let keys = page.key_cells()?;
        let mut key = Vec::new();
        let is_ticked = |&row: &usize| {
            key.clear();
            key.extend(keys.iter().map(|cells| cells.value(row)));
            self.contains(&key)
        };
        page.take(&(0..page.rows.num_rows()).filter(is_ticked).collect::<Vec<_>>())
    }

    /// Identifies the ticked rows for a change. Keys are fetched only if all rows are ticked with
    /// some exceptions.
    pub(crate) async fn rows(&self, fetcher: &Fetcher) -> Result<Rows> {
        let (resource, settings) = (&fetcher.resource, &fetcher.settings);
        if !self.is_all {
            return Ok(Rows::Keys(self.listed.iter().cloned().collect()));
        } else if self.listed.is_empty() {
            return Ok(Rows::Matching(settings.filter(None, &resource.schema)?));
        }
        let flat = Settings {
            rules: settings.rules.clone(),
            search: settings.search.clone(),
            ..Settings::default()
        };
        let mut keys = RowKeys::new(&resource.schema);
        Fetcher::new(resource, &flat).walk(&[], 0..u64::MAX, &[], |page| keys.add(&page)).await?;
        keys.retain(|key| self.contains(key));
        Ok(keys.into())
    }
}
