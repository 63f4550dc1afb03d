//! The pages that the user has been to.

use quadrille_query::Value;

/// One page. Each but the overview is of the resource with its name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Page {
    /// Counts and charts of all the resources.
    Overview,
    /// The grid.
    List(String),
    /// The records by their dates.
    Calendar(String),
    /// The record with this key.
    Show(String, Vec<Value>),
    /// Its form.
    Edit(String, Vec<Value>),
    /// The form of a new record that begins as a copy of it.
    Clone(String, Vec<Value>),
    /// The form of a new record that begins with these fields and values.
    Create(String, Vec<(String, String)>),
}

impl Page {
    /// The resource that it is of.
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

    /// The key of the record that it is of.
    #[must_use]
    pub fn key(&self) -> Option<&[Value]> {
        if let Self::Show(_, key) | Self::Edit(_, key) | Self::Clone(_, key) = self {
            Some(key)
        } else {
            None
        }
    }
}

/// The present page, with those behind it and before it.
#[derive(Clone, Debug)]
pub struct History {
    pages: Vec<Page>,
    at: usize,
}

impl History {
    /// One that begins at `page`.
    #[must_use]
    pub fn new(page: Page) -> Self {
        Self { pages: vec![page], at: 0 }
    }

    /// The present page.
    #[must_use]
    pub fn page(&self) -> &Page {
        &self.pages[self.at]
    }

    /// The page so many steps forward, or back, if there is one.
    #[must_use]
    pub fn beside(&self, steps: isize) -> Option<&Page> {
        self.pages.get(self.at.checked_add_signed(steps)?)
    }

    /// Goes to that page.
    pub fn step(&mut self, steps: isize) {
        if self.beside(steps).is_some() {
            self.at = self.at.saturating_add_signed(steps);
        }
    }

    /// Goes to `page`, and forgets those that lay ahead.
    pub fn go(&mut self, page: Page) {
        if *self.page() != page {
            self.pages.truncate(self.at + 1);
            self.pages.push(page);
            self.at += 1;
        }
    }

    /// Puts `page` in the place of the present one, to which there is no going back.
    pub fn replace(&mut self, page: Page) {
        if self.beside(-1) == Some(&page) {
            self.pages.remove(self.at);
            self.at -= 1;
        } else {
            self.pages[self.at] = page;
        }
    }
}
