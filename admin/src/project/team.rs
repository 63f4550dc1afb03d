//! Parses a project's settings for a team: roles, sign-in and soft deletes.

use std::time::Duration;

use quadrille_core::Error;
use quadrille_core::team::{ACTIVITY, Action, TRASH};
use serde::Deserialize;
use toml::Spanned;

use super::Origin;
use super::file::{self, in_order, texts};
use super::rule::Rule;

#[derive(Clone, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = r#"it must be true, or columns such as { at = "deleted_at", by = "deleted_by" }"#
)]
/// A resource's `soft_delete` setting: either a boolean, or the columns that record when and by
/// whom a row was deleted.
pub(crate) enum SoftDelete {
    Usual(bool),
    Marked { at: String, by: Option<String> },
}

/// The `[team]` table as the project file has it.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct TeamTable {
    access_seconds: Option<std::num::NonZeroU32>,
    sign_in_seconds: Option<std::num::NonZeroU32>,
    lock_seconds: Option<std::num::NonZeroU32>,
    purge_by_another: bool,
    oidc: Option<OpenId>,
}

/// The settings with which a server signs users in through an `OpenID` Connect identity provider.
/// They come from `[team.oidc]` in the project file.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OpenId {
    /// The identity provider's issuer URL.
    pub issuer: String,
    /// The client id under which the server is registered with the identity provider.
    pub client_id: String,
    /// The server's client secret at the identity provider, if it has one. Any `${NAME}` in it has
    /// not yet been replaced by the environment variable.
    pub client_secret: Option<String>,
    /// The server's own URL as browsers reach it. By default it is taken from each request.
    pub server: Option<String>,
    /// The scopes to request in addition to `openid`.
    #[serde(default)]
    pub scopes: Vec<String>,
    /// The claim of the ID token that holds the user's name. The default is `sub`.
    pub name_claim: Option<String>,
    /// The claim of the ID token that holds the user's roles, or a dotted path to it. The default
    /// is `roles`.
    pub roles_claim: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Effect {
    Allow,
    Deny,
}

/// One `[[roles.NAME]]` table as the project file has it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RuleTable {
    r#type: Option<Effect>,
    action: Spanned<toml::Value>,
    resource: Spanned<toml::Value>,
    rows: Option<Spanned<String>>,
}

/// A project's validated settings for its team, with the defaults filled in.
pub(crate) struct Settings {
    /// Whether the project file has a `[team]` table.
    pub(super) is_given: bool,
    pub(crate) roles: Vec<(String, Vec<Rule>)>,
    pub(crate) access: Duration,
    pub(crate) refresh: Duration,
    pub(crate) lock: Duration,
    pub(crate) purge_by_another: bool,
    pub(crate) oidc: Option<OpenId>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            is_given: false,
            roles: Vec::new(),
            access: Duration::from_mins(10),
            refresh: Duration::from_hours(14 * 24),
            lock: Duration::from_secs(30),
            purge_by_another: false,
            oidc: None,
        }
    }
}

/// Parses a rule's `resource` text, such as `orders` or `orders.total`, into a resource from
/// `names` and a field. The resource is `None` for `*`, and the field is `None` if the text has
/// none.
fn subject<'t>(
    text: &'t str,
    names: &[&str],
) -> Result<(Option<&'t str>, Option<&'t str>), String> {
    let mut cuts = text.rmatch_indices('.').map(|(at, _)| (&text[..at], &text[at + 1..]));
    match text {
        "*" | "*.*" => Ok((None, text.get(2..))),
        _ if names.contains(&text) || [ACTIVITY, TRASH].contains(&text) => Ok((Some(text), None)),
        _ => cuts
            .find(|(name, _)| names.contains(name))
            .map(|(name, field)| (Some(name), Some(field)))
            .ok_or_else(|| {
                quadrille_query::Error::unknown(
                    "resource",
                    text.split('.').next().unwrap_or(text),
                    names.iter().copied(),
                )
                .to_string()
            }),
    }
}

impl RuleTable {
    /// Validates this table, and returns one [`Rule`] for each resource that it names.
    fn read(&self, origin: &Origin, names: &[&str]) -> Result<Vec<Rule>, Error> {
        let (verbs, is_deny) =
            (texts(self.action.get_ref()), matches!(self.r#type, Some(Effect::Deny)));
        let wrong = |place: std::ops::Range<usize>, why: String| origin.mistake(place.start, why);
        let known = || Action::ALL.iter().map(|action| action.name()).chain(["read", "write", "*"]);
        if let Some(verb) = verbs.iter().find(|verb| known().all(|name| name != *verb)) {
            return Err(wrong(
                self.action.span(),
                quadrille_query::Error::unknown("action", verb, known()).to_string(),
            ));
        }
        let has = |verb: &str| verbs.iter().any(|given| given == verb);
        let rows = self.rows.as_ref().map(|rows| {
            Rule::read_rows(rows.get_ref())
                .map_err(|why| wrong(rows.span(), format!("rows: {why}")))
        });
        let (rows, mut rules) = (rows.transpose()?, Vec::new());
        for text in texts(self.resource.get_ref()) {
            let wrong = |why: &str| wrong(self.resource.span(), why.into());
            let (resource, field) = subject(&text, names).map_err(|why| wrong(&why))?;
            let is_named = |action: &Action| has(action.name()) || (has("*") && field.is_none());
            let actions: Vec<Action> = Action::ALL.iter().copied().filter(is_named).collect();
            let of_fields =
                ["read", "write"].map(|verb| has(verb) || (has("*") && field.is_some()));
            if field.is_some() && !actions.is_empty() {
                return Err(wrong("the actions on a field are read and write"));
            } else if rows.is_some() && of_fields.contains(&true) {
                return Err(wrong(
                    "the actions read and write apply to every row, so their rule cannot have the key rows",
                ));
            } else if [ACTIVITY, TRASH].contains(&text.as_str())
                && (!is_deny || rows.is_some() || !has("*"))
            {
                return Err(wrong(
                    r#"this list follows the rules of each resource. It can only be denied whole, with action = "*""#,
                ));
            }
            let (resource, field) =
                (resource.map(str::to_owned), field.filter(|name| *name != "*").map(str::to_owned));
            rules.push(Rule {
                place: Spanned::new(self.resource.span(), ()),
                is_deny,
                actions,
                of_fields,
                resource,
                field,
                rows: rows.clone(),
            });
        }
        Ok(rules)
    }
}

impl Settings {
    pub(super) fn read(origin: &Origin, file: &file::File, names: &[&str]) -> Result<Self, Error> {
        let mut settings = Self::default();
        for (role, given) in in_order(&file.roles) {
            let rules =
                given.iter().map(|rule| rule.read(origin, names)).collect::<Result<Vec<_>, _>>()?;
            settings.roles.push((role.get_ref().clone(), rules.concat()));
        }
        let Some(team) = &file.team else { return Ok(settings) };
        let TeamTable { access_seconds, sign_in_seconds, lock_seconds, purge_by_another, oidc } =
            team.get_ref();
        if settings.roles.is_empty() && (*purge_by_another || oidc.is_some()) {
            return Err(origin.mistake(
                team.span().start,
                "purge_by_another and oidc need a sign-in, and so some [[roles.NAME]]",
            ));
        }
        for (setting, given) in [
            (&mut settings.access, access_seconds),
            (&mut settings.refresh, sign_in_seconds),
            (&mut settings.lock, lock_seconds),
        ] {
            *setting = given.map_or(*setting, |seconds| Duration::from_secs(seconds.get().into()));
        }
        Ok(Self {
            is_given: true,
            purge_by_another: *purge_by_another,
            oidc: oidc.clone(),
            ..settings
        })
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.roles.iter().flat_map(|(_, rules)| rules)
    }
}
