//! Combines a user's roles into the rows and fields that they may use in one resource.

use std::collections::HashMap;

use quadrille_core::Error;
use quadrille_core::team::Action;
use quadrille_query::{Filter, Schema, Scope, ra};

use super::Pass;
use crate::project::rule::Rule;
use crate::team::effect::keep_columns;

/// The positions of reading and of writing in [`Grant::fields`].
const READ: usize = 0;
const WRITE: usize = 1;

/// What one role allows in a resource, or what all of a user's roles deny there.
#[derive(Default)]
struct Grant {
    /// For each action that the rules name, a filter for the rows that they name it on.
    rows: HashMap<Action, Filter>,
    /// The fields that the rules name for reading, and those for writing. `None` stands for every
    /// field.
    fields: [Vec<Option<String>>; 2],
}

/// What one user may do in one resource.
pub(in crate::team) struct Rights {
    grants: Vec<Grant>,
    denied: Grant,
    key: Vec<String>,
    /// The filter on the rows of a share. It is empty for any other pass.
    shared_rows: Filter,
    /// The columns of a share. It is `None` for any other pass.
    shared_columns: Option<Vec<String>>,
}

/// Returns a filter for the rows that pass any of `filters`, or `None` if no filter is given.
pub(in crate::team) fn union(filters: impl IntoIterator<Item = Filter>) -> Option<Filter> {
    let mut filters: Vec<Filter> = filters.into_iter().collect();
    filters.dedup();
    filters
        .iter()
        .find(|filter| filter.is_empty())
        .cloned()
        .or((!filters.is_empty()).then(|| Filter::any(filters)))
}

impl Grant {
    fn add(&mut self, rule: &Rule, pass: &Pass) -> Result<(), Error> {
        let attribute = |key: &str| pass.attributes.get(key).map(String::as_str);
        let rows =
            rule.rows_of(&pass.name, attribute).map_err(super::guarded::unsuitable_row_rule)?;
        for &action in &rule.actions {
            let both = self.rows.remove(&action).into_iter().chain([rows.clone()]);
            self.rows.extend(union(both).map(|rows| (action, rows)));
        }
        for (fields, is_named) in self.fields.iter_mut().zip(rule.of_fields) {
            fields.extend(is_named.then(|| rule.field.clone()));
        }
        Ok(())
    }

    /// Returns whether a rule names `field` for `access`, which is [`READ`] or [`WRITE`].
    fn names(&self, access: usize, field: &str) -> bool {
        self.fields[access].iter().any(|name| name.as_deref().is_none_or(|name| name == field))
    }

    /// Returns whether the role allows `access` to `field`. A role that names no field covers them
    /// all.
    fn covers(&self, access: usize, field: &str) -> bool {
        self.fields[access].is_empty() || self.names(access, field)
    }
}

impl Rights {
    pub(in crate::team) fn of(pass: &Pass, resource: &str, schema: &Schema) -> Result<Self, Error> {
        let (mut grants, mut denied) = (Vec::new(), Grant::default());
        for (_, rules) in
            pass.team.settings.roles.iter().filter(|(role, _)| pass.roles().contains(role))
        {
            let mut grant = Grant::default();
            for rule in rules.iter().filter(|rule| rule.applies_to(resource)) {
                if rule.is_deny { &mut denied } else { &mut grant }.add(rule, pass)?;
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
        denied
            .rows
            .extend(everything().filter(|(action, _)| pass.is_read_only && !is_read(action)));
        if denied.fields[READ].contains(&None)
            || pass.share.as_ref().is_some_and(|share| share.resource != resource)
        {
            grants.clear();
        }
        let mut rights = Self {
            grants,
            denied,
            key: schema.key().to_vec(),
            shared_rows: Filter::default(),
            shared_columns: None,
        };
        if let Some(share) = pass.share.as_ref().filter(|_| !rights.grants.is_empty()) {
            let mut scope = Scope::new(Some(
                keep_columns(schema, |name| rights.reads(name))?.without_relations(),
            ));
            scope.limits = scope.limits.for_any_filter();
            let filter = ra::Codec::default().read_filter(&share.filter, &scope);
            let filter = filter.map_err(|_| {
                Error::Forbidden(
                    "this share is of something that its maker can no longer see".into(),
                )
            })?;
            rights.shared_rows = filter;
            rights.shared_columns = Some(share.columns.clone());
        }
        Ok(rights)
    }

    /// Returns a filter for the rows on which `action` is allowed by a role for which `counts` is
    /// true, and is denied by no role.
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
            [allowed, self.shared_rows.clone()].into_iter().chain(denied.map(|rows| !rows)),
        ))
    }

    /// Returns a filter for the rows on which `action` is allowed, or `None` if there are none. An
    /// export reaches only rows that can be listed, and an edit or a delete only rows that can be
    /// read.
    pub(in crate::team) fn allowed_rows(&self, action: Action) -> Option<Filter> {
        let rows = self.rows(action, |_| true)?;
        Some(match action {
            Action::Export => Filter::all([rows, self.allowed_rows(Action::List)?]),
            Action::Edit | Action::Delete => Filter::all([rows, self.readable_rows()?]),
            _ => rows,
        })
    }

    /// Returns a filter for the rows that can be listed or shown. A user who may do neither can
    /// read the rows that they may edit.
    pub(in crate::team) fn readable_rows(&self) -> Option<Filter> {
        let is_granted = |action| self.grants.iter().any(|grant| grant.rows.contains_key(&action));
        let actions: &[Action] = if is_granted(Action::List) || is_granted(Action::Show) {
            &[Action::List, Action::Show]
        } else {
            &[Action::Edit]
        };
        union(actions.iter().filter_map(|&action| self.rows(action, |_| true)))
    }

    /// Returns whether the user may read `field`. The key can always be read.
    ///
    /// A field is shown in every row or in none. So either one role must both cover the field and
    /// list every row, or each of the user's roles must cover the field.
    pub(in crate::team) fn reads(&self, field: &str) -> bool {
        let has_all = |grant: &Grant| grant.rows.get(&Action::List).is_some_and(Filter::is_empty);
        let is_granted = self.grants.iter().all(|grant| grant.covers(READ, field))
            || self.grants.iter().any(|grant| grant.covers(READ, field) && has_all(grant));
        let is_shared = self
            .shared_columns
            .as_ref()
            .is_none_or(|columns| columns.iter().any(|name| name == field));
        self.key.iter().any(|name| name == field)
            || (is_granted && is_shared && !self.denied.names(READ, field))
    }

    /// Returns a filter for the rows in which `action` may set `field`, or `None` if there are
    /// none.
    pub(in crate::team) fn writes(&self, action: Action, field: &str) -> Option<Filter> {
        self.rows(action, |grant| grant.covers(WRITE, field))
            .filter(|_| !self.denied.names(WRITE, field))
    }

    /// Returns whether any row, or any column of `schema`, is hidden from the user.
    pub(in crate::team) fn hides_any(&self, schema: &Schema) -> bool {
        let is_whole = |action| self.allowed_rows(action).is_some_and(|rows| rows.is_empty());
        !(is_whole(Action::List)
            && is_whole(Action::Show)
            && schema.columns().iter().all(|column| self.reads(&column.name)))
    }

    /// Returns whether any of the user's rules allows or denies the writing of particular fields.
    pub(in crate::team) fn names_written_fields(&self) -> bool {
        self.grants.iter().chain([&self.denied]).any(|grant| !grant.fields[WRITE].is_empty())
    }
}
