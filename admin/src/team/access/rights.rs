//! What an asker's roles come to, for one resource.

use std::collections::HashMap;

use quadrille_core::Error;
use quadrille_core::team::Action;
use quadrille_query::{Filter, Schema, Scope, ra};

use super::Pass;
use crate::project::rule::Rule;
use crate::team::effect::keep_columns;

const READ: usize = 0;
const WRITE: usize = 1;

/// What one role allows, or what any denies.
#[derive(Default)]
struct Grant {
    rows: HashMap<Action, Filter>,
    /// The fields that it names for reading and for writing. None stands for all of them.
    fields: [Vec<Option<String>>; 2],
}

pub(in crate::team) struct Rights {
    grants: Vec<Grant>,
    denied: Grant,
    key: Vec<String>,
    /// The rows and the columns of a share.
    within: (Filter, Option<Vec<String>>),
}

/// The rows that pass any of `filters`, if there is one.
pub(in crate::team) fn union(filters: impl IntoIterator<Item = Filter>) -> Option<Filter> {
    let mut filters: Vec<Filter> = filters.into_iter().collect();
    filters.dedup();
    filters
        .iter()
        .find(|own| own.is_empty())
        .cloned()
        .or((!filters.is_empty()).then(|| Filter::any(filters)))
}

impl Grant {
    fn add(&mut self, rule: &Rule, user: &str) {
        for &action in &rule.actions {
            let both = self.rows.remove(&action).into_iter().chain([rule.rows_of(user)]);
            self.rows.extend(union(both).map(|rows| (action, rows)));
        }
        for (fields, is_of) in self.fields.iter_mut().zip(rule.of_fields) {
            fields.extend(is_of.then(|| rule.field.clone()));
        }
    }

    fn names(&self, way: usize, field: &str) -> bool {
        self.fields[way].iter().any(|own| own.as_deref().is_none_or(|own| own == field))
    }

    fn covers(&self, way: usize, field: &str) -> bool {
        self.fields[way].is_empty() || self.names(way, field)
    }
}

impl Rights {
    pub(in crate::team) fn of(pass: &Pass, resource: &str, schema: &Schema) -> Result<Self, Error> {
        let (mut grants, mut denied) = (Vec::new(), Grant::default());
        for (_, rules) in
            pass.team.settings.roles.iter().filter(|(role, _)| pass.roles().contains(role))
        {
            let mut grant = Grant::default();
            for rule in rules.iter().filter(|rule| rule.is_of(resource)) {
                if rule.is_deny { &mut denied } else { &mut grant }.add(rule, &pass.name);
            }
            grants.extend((!grant.rows.is_empty()).then_some(grant));
        }
        let everything = || Action::ALL.iter().map(|&action| (action, Filter::default()));
        grants.extend(
            pass.roles
                .is_none()
                .then(|| Grant { rows: everything().collect(), ..Grant::default() }),
        );
        let is_read =
            |action: &Action| matches!(action, Action::List | Action::Show | Action::Export);
        denied.rows.extend(everything().filter(|(action, _)| pass.only_reads && !is_read(action)));
        if denied.fields[READ].contains(&None)
            || pass.share.as_ref().is_some_and(|share| share.resource != resource)
        {
            grants.clear();
        }
        let mut rights =
            Self { grants, denied, key: schema.key().to_vec(), within: Default::default() };
        if let Some(share) = pass.share.as_ref().filter(|_| !rights.grants.is_empty()) {
            let mut scope = Scope::new(Some(keep_columns(schema, |name| rights.reads(name))?));
            scope.limits = scope.limits.for_any_filter();
            let filter = ra::Codec::default().read_filter(&share.filter, &scope);
            let filter = filter.map_err(|_| {
                Error::Forbidden(
                    "this share is of something that its maker can no longer see".into(),
                )
            })?;
            rights.within = (filter, Some(share.columns.clone()));
        }
        Ok(rights)
    }

    /// The rows on which `action` is allowed by a role that `counts`.
    fn rows(&self, action: Action, counts: impl Fn(&Grant) -> bool) -> Option<Filter> {
        let allowed = union(
            self.grants
                .iter()
                .filter(|grant| counts(grant))
                .filter_map(|grant| grant.rows.get(&action).cloned()),
        )?;
        let denied = self.denied.rows.get(&action).cloned();
        if denied.as_ref().is_some_and(Filter::is_empty) {
            return None;
        }
        Some(Filter::all(
            [allowed, self.within.0.clone()].into_iter().chain(denied.map(|rows| !rows)),
        ))
    }

    /// The rows on which `action` is allowed, unless it is on none.
    pub(in crate::team) fn allowed_rows(&self, action: Action) -> Option<Filter> {
        let own = self.rows(action, |_| true)?;
        Some(match action {
            Action::Export => Filter::all([own, self.allowed_rows(Action::List)?]),
            Action::Edit | Action::Delete => Filter::all([own, self.readable_rows()?]),
            _ => own,
        })
    }

    /// The rows that can be listed or shown. Someone who may do neither reads those that they may edit.
    pub(in crate::team) fn readable_rows(&self) -> Option<Filter> {
        let is_granted = |action| self.grants.iter().any(|grant| grant.rows.contains_key(&action));
        let ways: &[Action] = if is_granted(Action::List) || is_granted(Action::Show) {
            &[Action::List, Action::Show]
        } else {
            &[Action::Edit]
        };
        union(ways.iter().filter_map(|&action| self.rows(action, |_| true)))
    }

    /// A field is shown in every row or in none. So it takes a role that has both it and all the
    /// rows, or else every role must have it.
    pub(in crate::team) fn reads(&self, field: &str) -> bool {
        let has_all = |grant: &Grant| grant.rows.get(&Action::List).is_some_and(Filter::is_empty);
        let is_granted = self.grants.iter().all(|grant| grant.covers(READ, field))
            || self.grants.iter().any(|grant| grant.covers(READ, field) && has_all(grant));
        let is_shared =
            self.within.1.as_ref().is_none_or(|columns| columns.iter().any(|own| own == field));
        self.key.iter().any(|own| own == field)
            || (is_granted && is_shared && !self.denied.names(READ, field))
    }

    /// The rows in which `field` may be set by `action`, unless it may in none.
    pub(in crate::team) fn writes(&self, action: Action, field: &str) -> Option<Filter> {
        self.rows(action, |grant| grant.covers(WRITE, field))
            .filter(|_| !self.denied.names(WRITE, field))
    }

    /// Whether any row or any field is kept from being read.
    pub(in crate::team) fn hides_any(&self, schema: &Schema) -> bool {
        let is_whole = |action| self.allowed_rows(action).is_some_and(|rows| rows.is_empty());
        !(is_whole(Action::List)
            && is_whole(Action::Show)
            && schema.columns().iter().all(|column| self.reads(&column.name)))
    }

    pub(in crate::team) fn names_written_fields(&self) -> bool {
        self.grants.iter().chain([&self.denied]).any(|grant| !grant.fields[WRITE].is_empty())
    }
}
