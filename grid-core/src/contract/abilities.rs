//! What a provider declares that it can do.

use std::fmt;
use std::sync::Arc;

use quadrille_query::{CheckedRequest, Filter, Level, Order};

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

    /// The first thing in `request` that cannot be done, in a user's words.
    pub(crate) fn lack(&self, request: &CheckedRequest) -> Option<String> {
        let conditions = request.conditions();
        if self.fit(&conditions) != Fit::Exact {
            let sent = self.sendable(&conditions);
            let parts = conditions.conjuncts().iter();
            let is_left =
                |part: &&Filter| !sent.conjuncts().contains(part) || self.fit(part) != Fit::Exact;
            let left = Filter::all(parts.filter(is_left).cloned());
            let left = if left.is_empty() { &conditions } else { &left };
            return Some(format!("filter by {}", crate::plan::describe(left, request.schema())));
        } else if !(request.pivots().is_empty() || (self.groups && self.pivots)) {
            return Some(format!("pivot on {:?}", request.pivots()[0]));
        }
        let can_sort = |order: &[Order]| self.sorts.as_ref().is_some_and(|sorts| sorts(order));
        match request.level() {
            Level::Groups(column) if !self.groups => Some(format!("group by {column:?}")),
            level if !self.groups && (*level == Level::Total || request.grand_total()) => {
                Some("work out totals".into())
            }
            Level::Rows if !request.order().is_empty() && !can_sort(request.order()) => {
                Some(format!("sort by {}", crate::plan::describe_order(request.order())))
            }
            _ => None,
        }
    }

    /// As many of the conditions of `filter` as can be sent together.
    pub(crate) fn sendable(&self, filter: &Filter) -> Filter {
        /// Each is judged with all before it, which takes their number squared.
        const MOST: usize = 64;
        if self.fit(filter) != Fit::No {
            return filter.clone();
        }
        let mut sent = Filter::default();
        for part in filter.conjuncts() {
            let more = Filter::all([sent.clone(), part.clone()]);
            if more.conjuncts().len() > MOST {
                break;
            } else if self.fit(&more) != Fit::No {
                sent = more;
            }
        }
        sent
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
