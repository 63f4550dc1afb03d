//! The pages of the back office, and the history for going back and forward between them.

use quadrille_query::Value;

/// The address of one page of the back office. In every variant but `Overview`, the first value is
/// the name of a resource.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Page {
    /// The page with counts and charts of all the resources.
    Overview,
    /// The grid of a resource's records.
    List(String),
    /// The calendar that shows a resource's records by their dates.
    Calendar(String),
    /// The page that shows the record with this key.
    Show(String, Vec<Value>),
    /// The form that edits the record with this key.
    Edit(String, Vec<Value>),
    /// The form for a new record that starts as a copy of the record with this key.
    Clone(String, Vec<Value>),
    /// The form for a new record that starts with these fields and values.
    Create(String, Vec<(String, String)>),
}

impl Page {
    /// Returns the name of the page's resource, or `None` for the overview.
    #[must_use]
    pub fn resource(&self) -> Option<&str> {
        match self {
            Self::Overview => None,
            Self::List(name)
            | Self::Calendar(name)
            | Self::Show(name, _)
            | Self::Edit(name, _)
            | Self::Clone(name, _)
            | Self::Create(name, _) => Some(name),
        }
    }

    /// Returns the key of the record that the page shows, edits or copies, if any.
    #[must_use]
    pub fn key(&self) -> Option<&[Value]> {
        if let Self::Show(_, key) | Self::Edit(_, key) | Self::Clone(_, key) = self {
            Some(key)
        } else {
            None
        }
    }
}

/// A navigation history like a browser's: the current page, and the pages to go back and forward
/// to.
#[derive(Clone, Debug)]
pub struct History {
    pages: Vec<Page>,
    at: usize,
}

impl History {
    /// Creates a history whose only page is `page`.
    #[must_use]
    pub fn new(page: Page) -> Self {
        Self { pages: vec![page], at: 0 }
    }

    /// Returns the current page.
    #[must_use]
    pub fn page(&self) -> &Page {
        &self.pages[self.at]
    }

    /// Returns the page that is `steps` forward in the history, or back if `steps` is negative, if
    /// there is one.
    #[must_use]
    pub fn beside(&self, steps: isize) -> Option<&Page> {
        self.pages.get(self.at.checked_add_signed(steps)?)
    }

    /// Moves `steps` forward in the history, or back if `steps` is negative. Does nothing if there
    /// is no such page.
    pub fn step(&mut self, steps: isize) {
        if self.beside(steps).is_some() {
            self.at = self.at.saturating_add_signed(steps);
        }
    }

    /// Goes to `page`, and forgets the pages that lay ahead. Does nothing if `page` is the current
    /// page.
    pub fn go(&mut self, page: Page) {
        if *self.page() != page {
            self.pages.truncate(self.at + 1);
            self.pages.push(page);
            self.at += 1;
        }
    }

    /// Replaces the current page with `page`, so that going back skips the replaced page.
    pub fn replace(&mut self, page: Page) {
        if self.beside(-1) == Some(&page) {
            self.pages.remove(self.at);
            self.at -= 1;
        } else {
            self.pages[self.at] = page;
        }
    }
}
