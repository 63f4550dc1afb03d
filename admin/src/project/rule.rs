//! One access rule of a role, and the substitution of the user's name and attributes into its row filter.

use quadrille_core::team::Action;
use quadrille_query::formula::fill_in_user;
use quadrille_query::{Error, Filter, Scope, sql};
use toml::Spanned;

/// One rule of a role. It allows or denies actions on a resource, or reading and writing of fields.
#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) place: Spanned<()>,
    pub(crate) is_deny: bool,
    pub(crate) actions: Vec<Action>,
    /// Whether the rule applies to reading fields, and whether it applies to writing them.
    pub(crate) of_fields: [bool; 2],
    /// The resource that the rule applies to, or `None` for every resource.
    pub(crate) resource: Option<String>,
    /// The field that the rule applies to, or `None` for every field.
    pub(crate) field: Option<String>,
    /// The SQL condition on the rows that the rule applies to, or `None` for every row.
    pub(crate) rows: Option<String>,
}

/// Parses the condition `text` for a user. `CURRENT_USER` stands for their `name`, and
/// `user('key')` for what `attribute` gives for that key, or else for null.
fn parse<'u>(
    text: &str,
    name: &str,
    attribute: impl Fn(&str) -> Option<&'u str>,
) -> Result<Filter, Error> {
    sql::read_filter(&fill_in_user(text, name, attribute)?, &Scope::new(None))
}

impl Rule {
    /// Checks the syntax of a rule's condition on rows, and returns that condition.
    pub(crate) fn read_rows(text: &str) -> Result<String, String> {
        if text.trim().is_empty() {
            return Err("it is empty. Leave it out for every row".into());
        }
        parse(text, "0", |_| None).map(|_| text.into()).map_err(|error| error.to_string())
    }

    /// Returns the rule's row filter for the user `name`, who has the attributes that `attribute`
    /// gives.
    pub(crate) fn rows_of<'u>(
        &self,
        name: &str,
        attribute: impl Fn(&str) -> Option<&'u str>,
    ) -> Result<Filter, Error> {
        self.rows.as_ref().map_or(Ok(Filter::default()), |text| parse(text, name, attribute))
    }
}
