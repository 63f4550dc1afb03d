//! Passes, which give each user the resources as their roles allow.

mod guarded;
mod links;
mod redact;
mod rights;
mod rule;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub(super) use guarded::Guarded;
use quadrille_core::team::{ACTIVITY, Action, TRASH};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Form, Request, Scope, ra};
use serde::{Deserialize, Serialize};

use self::rights::Rights;
use super::Team;
use super::team_list::TeamList;

const LONGEST_SHARE: Duration = Duration::from_hours(30 * 24);

/// The view that a share token opens. It is kept in the store as JSON, so its format is part of the
/// store's version.
#[derive(Debug, Serialize, Deserialize)]
struct Share {
    resource: String,
    /// The filter on the shared rows, in react-admin's exact form.
    filter: String,
    columns: Vec<String>,
}

/// A user's identity and roles within a [`Team`]. A pass gives each resource as a provider that
/// shows and changes only what those roles allow.
#[derive(Clone)]
pub struct Pass {
    pub(super) team: Team,
    name: String,
    /// The user's roles. `None` stands for an operator, who may do anything.
    roles: Option<Vec<String>>,
    /// The values that row rules read with `user('key')`.
    attributes: BTreeMap<String, String>,
    share: Option<Arc<Share>>,
    /// The action that reads are made for, such as an export, if it narrows the rows that they
    /// reach.
    purpose: Option<Action>,
    is_read_only: bool,
}

/// Returns the error for a user whose roles do not allow `action` on `resource`.
pub(super) fn forbidden(action: Action, resource: &str) -> Error {
    Error::Forbidden(quadrille_core::say!(
        "your-roles-do-not-allow-action",
        action = action.name(),
        resource
    ))
}

impl Team {
    /// Returns a pass that no role restricts, for someone who can read the sources directly anyway.
    /// Their changes are recorded under `name`.
    #[must_use]
    pub fn operator(&self, name: &str) -> Pass {
        Pass {
            team: self.clone(),
            name: name.to_owned(),
            roles: None,
            attributes: BTreeMap::new(),
            share: None,
            purpose: None,
            is_read_only: false,
        }
    }
}

impl Pass {
    /// Returns the pass of a user who has a valid token. For a share token, `view` is the stored
    /// JSON of the shared view.
    pub(super) fn signed_in(
        team: &Team,
        name: String,
        roles: Vec<String>,
        attributes: BTreeMap<String, String>,
        view: Option<&str>,
    ) -> Result<Self, Error> {
        let share = view
            .map(serde_json::from_str)
            .transpose()
            .map_err(|error| Error::Source(format!("a share cannot be read: {error}")))?;
        Ok(Self {
            name,
            roles: Some(roles),
            attributes,
            is_read_only: share.is_some(),
            share: share.map(Arc::new),
            ..team.operator("")
        })
    }

    /// Returns the user's name. For a share token, this is the name of the user who made the share.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the names of the user's roles. An operator has none.
    #[must_use]
    pub fn roles(&self) -> &[String] {
        self.roles.as_deref().unwrap_or_default()
    }

    /// Returns whether the pass comes from a share token, which can only read one view.
    #[must_use]
    pub fn is_share(&self) -> bool {
        self.share.is_some()
    }

    /// Returns this pass with its reads made for `action`, such as an export, so that they reach
    /// only the rows on which that action is allowed.
    #[must_use]
    pub fn for_action(self, action: Action) -> Self {
        Self { purpose: Some(action), ..self }
    }

    /// Returns this pass made read-only, whatever its roles allow.
    #[must_use]
    pub fn reading(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    /// Returns a text that is equal for two passes only if they are shown the same data.
    pub(super) fn cache_key(&self) -> String {
        format!(
            "{:?}",
            (
                &self.name,
                &self.roles,
                &self.attributes,
                &self.share,
                self.purpose,
                self.is_read_only
            )
        )
    }

    /// Returns whether the user is denied `list`, which is `_activity` or `_trash`. A share is
    /// denied both.
    pub(super) fn is_denied_list(&self, list: &str) -> bool {
        let rules = self
            .team
            .settings
            .roles
            .iter()
            .filter(|(role, _)| self.roles().contains(role))
            .flat_map(|(_, rules)| rules);
        self.is_share()
            || rules.clone().any(|rule| rule.is_deny && rule.resource.as_deref() == Some(list))
    }

    /// Returns each of the project's resources on which the user may do at least one action.
    pub(super) async fn guarded_resources(&self, context: &Context) -> Result<Vec<Guarded>, Error> {
        let mut all = Vec::new();
        for resource in self.team.resources() {
            all.push(Guarded::new(context, self, resource).await?);
        }
        all.retain(Guarded::allows_any);
        Ok(all)
    }

    /// Returns the name and the provider of each resource on which the user may do at least one
    /// action. The lists `_activity` and `_trash` come last, if the user may see them.
    ///
    /// # Errors
    /// Fails if a source cannot give its schema.
    pub async fn providers(
        &self,
        context: &Context,
    ) -> Result<Vec<(String, Arc<dyn Provider>)>, Error> {
        let guarded = self.guarded_resources(context).await?;
        let lists = [ACTIVITY, TRASH].map(|name| {
            Some((name.to_owned(), Arc::new(TeamList::new(self, name, &guarded)?) as _))
        });
        let tables = guarded
            .into_iter()
            .map(|table| (table.resource.name.clone(), self.linked(context, table)));
        Ok(tables.chain(lists.into_iter().flatten()).collect())
    }

    /// Returns the resource called `name` as a provider that follows the user's roles.
    ///
    /// # Errors
    /// Fails with [`Error::Forbidden`] if the user may do nothing with the resource, and with
    /// [`Error::Request`] if there is no such resource.
    pub async fn provider(
        &self,
        context: &Context,
        name: &str,
    ) -> Result<Arc<dyn Provider>, Error> {
        let refusal = || forbidden(self.purpose.unwrap_or(Action::Show), name);
        if let Some(resource) = self.team.resource(name) {
            let guarded = Guarded::new(context, self, resource).await?;
            return if guarded.allows_any() {
                Ok(self.linked(context, guarded))
            } else {
                Err(refusal())
            };
        }
        let all = self.providers(context).await?;
        match all.iter().find(|(known, _)| known == name) {
            Some((_, provider)) => Ok(Arc::clone(provider)),
            None if [ACTIVITY, TRASH].contains(&name) && self.roles.is_some() => Err(refusal()),
            None => Err(quadrille_query::Error::unknown(
                "resource",
                name,
                all.iter().map(|(known, _)| known.as_str()),
            )
            .into()),
        }
    }

    /// Returns the resource `name` as [`Pass::provider`] does, but without formula fields or links to
    /// other tables, for a caller that adds its own.
    ///
    /// # Errors
    /// Fails if there is no such resource, or its source cannot give its schema.
    #[doc(hidden)]
    pub async fn unlinked_provider(
        &self,
        context: &Context,
        name: &str,
    ) -> Result<Arc<dyn Provider>, Error> {
        let resource = self.team.resource(name).ok_or_else(|| forbidden(Action::Show, name))?;
        Ok(Arc::new(Guarded::new(context, self, resource).await?))
    }

    /// Returns the text of the project file, cut down to the resources and fields that the user may
    /// read. Returns `None` if the team has no project, or the user may list no resource.
    ///
    /// # Errors
    /// Fails if a source cannot give its schema.
    pub async fn project(&self, context: &Context) -> Result<Option<String>, Error> {
        let mut schemas = Vec::new();
        for guarded in self
            .guarded_resources(context)
            .await?
            .into_iter()
            .filter(|guarded| guarded.allows(Action::List))
        {
            schemas.push((
                guarded.resource.name.clone(),
                self.linked(context, guarded).schema(context).await?,
            ));
        }
        self.team
            .project
            .as_ref()
            .filter(|_| !schemas.is_empty())
            .map(|project| project.excerpt(&schemas))
            .transpose()
    }

    /// Creates a share token, with which anyone can read the rows of `resource` that pass the
    /// filters of `view`. The token expires after `lasts`. It shows only `columns`, if they are
    /// given, and never more than this user may see at the time of reading.
    ///
    /// # Errors
    /// Fails if the user may not list those rows or columns, if this pass is itself a share, or if
    /// `lasts` is longer than 30 days.
    pub async fn share(
        &self,
        context: &Context,
        (resource, view): (&str, &Request),
        columns: Option<Vec<String>>,
        lasts: Duration,
    ) -> Result<String, Error> {
        let provider = self.provider(context, resource).await?;
        if self.is_share()
            || !provider.allows(Action::List)
            || self.team.resource(resource).is_none()
        {
            return Err(Error::Forbidden(format!("{resource:?} is not yours to share")));
        } else if lasts > LONGEST_SHARE {
            return Err(Error::Refused("a share lasts 30 days at most".into()));
        }
        let schema = provider.schema(context).await?;
        let view = view.check(&schema, &context.clock, &context.limits)?;
        let filter: Filter = view.conditions();
        // A share's filter becomes a row rule, and those may read what its maker cannot.
        if filter.columns().iter().any(|name| view.formula(name).is_some()) {
            return Err(Error::Refused(
                "a filter on a calculated column or a path cannot be shared".into(),
            ));
        }
        let columns = columns
            .unwrap_or_else(|| schema.columns().iter().map(|column| column.name.clone()).collect());
        columns.iter().try_for_each(|name| schema.position(name).map(drop))?;
        let written =
            ra::Codec::default().write_filter(&filter, &Scope::new(Some(schema)), Form::Exact)?;
        if !written.left_over.is_empty() {
            return Err(Error::Refused("this filter cannot be shared".into()));
        }
        let share =
            Share { resource: resource.to_owned(), filter: written.output.to_string(), columns };
        self.team
            .store_share(&self.name, self.roles(), serde_json::json!(share).to_string(), lasts)
            .await
    }
}
