//! What a provider declares that it can do.

use std::fmt;
use std::sync::Arc;

use quadrille_query::{Filter, Order};

/// How well a provider can apply a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// Not at all. It is never sent this filter.
    No,
    /// It gives every row that passes, and perhaps others. They are checked again.
    Loose,
    /// It gives just the rows that pass.
    Exact,
}

type Fits = dyn Fn(&Filter) -> Fit + Send + Sync;
type Sorts = dyn Fn(&[Order]) -> bool + Send + Sync;

/// What [`Provider::page`](crate::Provider::page) can be asked. The default is only a window on
/// all the rows, in the source's order.
#[derive(Clone, Default)]
pub struct Abilities {
    fits: Option<Arc<Fits>>,
    sorts: Option<Arc<Sorts>>,
    groups: bool,
    pivots: bool,
}

impl Abilities {
    /// Anything that a request can say.
    #[must_use]
    pub fn all() -> Self {
        Self::default().filtering(|_| Fit::Exact).sorting(|_| true).grouping().pivoting()
    }

    /// `fits` judges a whole filter: one condition, or a [`Filter::All`] of several.
    #[must_use]
    pub fn filtering(self, fits: impl Fn(&Filter) -> Fit + Send + Sync + 'static) -> Self {
        Self { fits: Some(Arc::new(fits)), ..self }
    }

    /// `sorts` says whether the rows can be put in an order of one key or more.
    #[must_use]
    pub fn sorting(self, sorts: impl Fn(&[Order]) -> bool + Send + Sync + 'static) -> Self {
        Self { sorts: Some(Arc::new(sorts)), ..self }
    }

    /// It makes groups and grand totals, with every aggregate.
    #[must_use]
    pub fn grouping(self) -> Self {
        Self { groups: true, ..self }
    }

    /// It spreads those over pivot columns too.
    #[must_use]
    pub fn pivoting(self) -> Self {
        Self { pivots: true, ..self }
    }

    /// How well `filter` can be applied.
    #[must_use]
    pub fn fit(&self, filter: &Filter) -> Fit {
        match &self.fits {
            _ if filter.is_empty() => Fit::Exact,
            Some(fits) => fits(filter),
            None => Fit::No,
        }
    }

    pub(crate) fn makes_groups(&self) -> bool {
        self.groups
    }

    pub(crate) fn makes_pivots(&self) -> bool {
        self.groups && self.pivots
    }

    pub(crate) fn can_sort(&self, order: &[Order]) -> bool {
        self.sorts.as_ref().is_some_and(|sorts| sorts(order))
    }
}

impl fmt::Debug for Abilities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Abilities")
            .field("filters", &self.fits.is_some())
            .field("sorts", &self.sorts.is_some())
            .field("groups", &self.groups)
            .field("pivots", &self.pivots)
            .finish()
    }
}
