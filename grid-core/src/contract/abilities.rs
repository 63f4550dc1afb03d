//! How a provider declares which filters, sorts and groupings it can run itself.

use std::fmt;
use std::sync::Arc;

use quadrille_query::{Filter, Order};

/// How accurately a provider can apply a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// The provider cannot apply the filter, and is never sent it.
    No,
    /// The provider returns every row that passes the filter, and perhaps others. The engine
    /// filters those rows again.
    Loose,
    /// The provider returns exactly the rows that pass the filter.
    Exact,
}

type Fits = dyn Fn(&Filter) -> Fit + Send + Sync;
type Sorts = dyn Fn(&[Order]) -> bool + Send + Sync;

/// The parts of a request that [`Provider::page`](crate::Provider::page) can run itself. By default
/// it can only return a range of rows, unfiltered and in the source's order.
#[derive(Clone, Default)]
pub struct Abilities {
    fits: Option<Arc<Fits>>,
    sorts: Option<Arc<Sorts>>,
    groups: bool,
    pivots: bool,
}

impl Abilities {
    /// Returns the abilities of a provider that can filter, sort, group and pivot in every way.
    #[must_use]
    pub fn all() -> Self {
        Self::default().filtering(|_| Fit::Exact).sorting(|_| true).grouping().pivoting()
    }

    /// Declares which filters the provider can apply. `fits` is called with a whole filter, which
    /// is one condition or a [`Filter::All`] of several.
    #[must_use]
    pub fn filtering(self, fits: impl Fn(&Filter) -> Fit + Send + Sync + 'static) -> Self {
        Self { fits: Some(Arc::new(fits)), ..self }
    }

    /// Declares which sorts the provider can run. `sorts` is called with a list of one or more sort
    /// keys.
    #[must_use]
    pub fn sorting(self, sorts: impl Fn(&[Order]) -> bool + Send + Sync + 'static) -> Self {
        Self { sorts: Some(Arc::new(sorts)), ..self }
    }

    /// Declares that the provider can compute groups and grand totals, with every aggregate
    /// function.
    #[must_use]
    pub fn grouping(self) -> Self {
        Self { groups: true, ..self }
    }

    /// Declares that the provider can spread its aggregates over pivot columns. It must also
    /// declare grouping.
    #[must_use]
    pub fn pivoting(self) -> Self {
        Self { pivots: true, ..self }
    }

    /// Returns how accurately the provider can apply `filter`.
    #[must_use]
    pub fn fit(&self, filter: &Filter) -> Fit {
        match &self.fits {
            _ if filter.is_empty() => Fit::Exact,
            Some(fits) => fits(filter),
            None => Fit::No,
        }
    }

    /// Returns whether the provider can group rows.
    #[doc(hidden)]
    #[must_use]
    pub fn makes_groups(&self) -> bool {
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
