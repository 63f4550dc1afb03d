//! What one asker may do.

mod guarded;
mod redact;
mod rights;
mod rule;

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

/// What a share token opens. It is stored, under the store's version.
#[derive(Debug, Serialize, Deserialize)]
struct Share {
    resource: String,
    /// In react-admin's exact form.
    filter: String,
    columns: Vec<String>,
}

/// One asker, who gets each resource as their roles have it.
#[derive(Clone)]
pub struct Pass {
    pub(super) team: Team,
    name: String,
    /// With none, anything is allowed.
    roles: Option<Vec<String>>,
    share: Option<Arc<Share>>,
    purpose: Option<Action>,
    only_reads: bool,
}

pub(super) fn forbidden(action: Action, resource: &str) -> Error {
    Error::Forbidden(quadrille_core::say!(
        "your roles do not allow {action} on {resource}",
        action = action.name(),
        resource
    ))
}

impl Team {
    /// The pass of someone who can read the sources themselves, so that no role holds them back.
    /// Their changes are recorded under `name`.
    #[must_use]
    pub fn operator(&self, name: &str) -> Pass {
        Pass {
            team: self.clone(),
            name: name.to_owned(),
            roles: None,
            share: None,
            purpose: None,
            only_reads: false,
        }
    }
}

impl Pass {
    pub(super) fn signed_in(
        team: &Team,
        name: String,
        roles: Vec<String>,
        view: Option<&str>,
    ) -> Result<Self, Error> {
        let share = view
            .map(serde_json::from_str)
            .transpose()
            .map_err(|error| Error::Source(format!("a share cannot be read: {error}")))?;
        Ok(Self {
            name,
            roles: Some(roles),
            only_reads: share.is_some(),
            share: share.map(Arc::new),
            ..team.operator("")
        })
    }

    /// Whose it is. That of a share has the name of its maker.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Their roles.
    #[must_use]
    pub fn roles(&self) -> &[String] {
        self.roles.as_deref().unwrap_or_default()
    }

    /// Whether it is that of a share token.
    #[must_use]
    pub fn is_share(&self) -> bool {
        self.share.is_some()
    }

    /// The same, where each read is for `action` and reaches only that action's rows.
    #[must_use]
    pub fn for_action(self, action: Action) -> Self {
        Self { purpose: Some(action), ..self }
    }

    /// The same, but it changes nothing.
    #[must_use]
    pub fn reading(self) -> Self {
        Self { only_reads: true, ..self }
    }

    /// Passes with the same are shown the same.
    pub(super) fn cache_key(&self) -> String {
        format!("{:?}", (&self.name, &self.roles, &self.share, self.purpose, self.only_reads))
    }

    /// Whether a rule of theirs shuts them out of one of the team's own lists.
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

    /// Each of the project's resources with which they may do anything.
    pub(super) async fn guarded_resources(&self, context: &Context) -> Result<Vec<Guarded>, Error> {
        let mut all = Vec::new();
        for resource in self.team.resources() {
            all.push(Guarded::new(context, self, resource).await?);
        }
        all.retain(Guarded::allows_any);
        Ok(all)
    }

    /// Each resource with which they may do anything, by its name. The team's own lists come last.
    ///
    /// # Errors
    /// When a source cannot say what its columns are.
    pub async fn providers(
        &self,
        context: &Context,
    ) -> Result<Vec<(String, Arc<dyn Provider>)>, Error> {
        let guarded = self.guarded_resources(context).await?;
        let lists = [ACTIVITY, TRASH].map(|name| {
            Some((name.to_owned(), Arc::new(TeamList::new(self, name, &guarded)?) as _))
        });
        let own = guarded.into_iter().map(|own| (own.resource.name.clone(), Arc::new(own) as _));
        Ok(own.chain(lists.into_iter().flatten()).collect())
    }

    /// The resource called `name`, as they may use it.
    ///
    /// # Errors
    /// [`Error::Forbidden`] if they may do nothing with it, or [`Error::Request`] if there is none.
    pub async fn provider(
        &self,
        context: &Context,
        name: &str,
    ) -> Result<Arc<dyn Provider>, Error> {
        let refusal = || forbidden(self.purpose.unwrap_or(Action::Show), name);
        if let Some(resource) = self.team.resource(name) {
            let guarded = Guarded::new(context, self, resource).await?;
            return if guarded.allows_any() { Ok(Arc::new(guarded)) } else { Err(refusal()) };
        }
        let all = self.providers(context).await?;
        match all.iter().find(|(own, _)| own == name) {
            Some((_, provider)) => Ok(Arc::clone(provider)),
            None if [ACTIVITY, TRASH].contains(&name) && self.roles.is_some() => Err(refusal()),
            None => Err(quadrille_query::Error::unknown(
                "resource",
                name,
                all.iter().map(|(own, _)| own.as_str()),
            )
            .into()),
        }
    }

    /// As much of the project file as they may read.
    ///
    /// # Errors
    /// As for [`Pass::providers`].
    pub async fn project(&self, context: &Context) -> Result<Option<String>, Error> {
        let mut schemas = Vec::new();
        for own in
            self.guarded_resources(context).await?.iter().filter(|own| own.allows(Action::List))
        {
            schemas.push((own.resource.name.clone(), own.schema(context).await?));
        }
        self.team
            .project
            .as_ref()
            .filter(|_| !schemas.is_empty())
            .map(|project| project.excerpt(&schemas))
            .transpose()
    }

    /// A token that `lasts` so long, with which anyone can read the rows of `resource` that pass the
    /// filters of `view`. It shows no more than these `columns`, and never more than its maker may see.
    ///
    /// # Errors
    /// When they may not list those, this is a share itself, or the time is over 30 days.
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
        let filter: Filter = view.check(&schema, &context.clock, &context.limits)?.conditions();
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
            .store_share((&self.name, self.roles()), serde_json::json!(share).to_string(), lasts)
            .await
    }
}
