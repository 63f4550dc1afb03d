//! Works out which parts of a request a provider can run itself.

use quadrille_query::{CheckedRequest, Filter, Level};

use crate::{Abilities, Fit};

impl Abilities {
    /// Describes, for a user, the first part of `request` that the provider cannot run. Returns
    /// `None` if it can run all of it.
    pub(crate) fn lack(&self, request: &CheckedRequest) -> Option<String> {
        let conditions = request.conditions();
        if self.fit(&conditions) != Fit::Exact {
            let sent = self.sendable(&conditions);
            let parts = conditions.conjuncts().iter();
            let is_left =
                |part: &&Filter| !sent.conjuncts().contains(part) || self.fit(part) != Fit::Exact;
            let left = Filter::all(parts.filter(is_left).cloned());
            let left = if left.is_empty() { &conditions } else { &left };
            return Some(format!("filter by {}", super::describe(left, request.schema())));
        } else if !(request.pivots().is_empty() || self.makes_pivots()) {
            return Some(format!("pivot on {:?}", request.pivots()[0]));
        }
        match request.level() {
            Level::Groups(column) if !self.makes_groups() => Some(format!("group by {column:?}")),
            level if !self.makes_groups() && (*level == Level::Total || request.grand_total()) => {
                Some("work out totals".into())
            }
            Level::Rows if !request.order().is_empty() && !self.can_sort(request.order()) => {
                Some(format!("sort by {}", super::describe_order(request.order())))
            }
            _ => None,
        }
    }

    /// Returns as many conditions of the outermost AND of `filter` as the provider accepts
    /// together.
    pub(super) fn sendable(&self, filter: &Filter) -> Filter {
        /// The most conditions that are sent. Each is judged together with all before it, which
        /// takes quadratic time.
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
