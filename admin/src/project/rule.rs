//! One access rule of a role, and the substitution of the user's name into the rule's row filter.

use quadrille_core::team::Action;
use quadrille_query::{Filter, Scope, Test, Value, sql};
use toml::Spanned;

/// The placeholder for the user's name in a parsed filter. The name is substituted after parsing,
/// so it can never be interpreted as SQL.
const USER: &str = "\u{f8ff}user\u{f8ff}";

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
    /// The rows that the rule applies to, with a placeholder for the user's name.
    pub(crate) rows: Filter,
}

fn with_user(filter: &Filter, name: &str) -> Filter {
    let value = |value: &Value| {
        if let Value::Text(text) = value {
            text.replace(USER, name).as_str().into()
        } else {
            value.clone()
        }
    };
    let each = |parts: &[Filter]| parts.iter().map(|part| with_user(part, name)).collect();
    match filter {
        Filter::All(parts) => Filter::All(each(parts)),
        Filter::Any(parts) => Filter::Any(each(parts)),
        Filter::Not(inner) => !with_user(inner, name),
        Filter::Column(column, Test::In(values)) => {
            Filter::column(column, Test::In(values.iter().map(value).collect()))
        }
        Filter::Column(column, Test::Compare(comparison, operand, case)) => {
            Filter::column(column, Test::Compare(*comparison, value(operand), *case))
        }
        other => other.clone(),
    }
}

impl Rule {
    /// Parses the condition of a SQL `WHERE` clause, in which `CURRENT_USER` stands for the user's
    /// name.
    pub(crate) fn read_rows(text: &str) -> Result<Filter, String> {
        let word = regex::Regex::new(r#"'[^']*'|"[^"]*"|(?i)\b(current_user)\b"#)
            .map_err(|error| error.to_string())?;
        let marked = word.replace_all(text, |found: &regex::Captures<'_>| {
            found.get(1).map_or(found[0].to_owned(), |_| format!("'{USER}'"))
        });
        let filter = sql::read_filter(&marked, &Scope::new(None))
            .map_err(|error| error.to_string().replace(USER, "CURRENT_USER"))?;
        if text.trim().is_empty() {
            Err("it is empty. Leave it out for every row".into())
        } else if format!("{:?}", with_user(&filter, "")).contains("f8ff") {
            Err("CURRENT_USER can only be compared with a column, as in owner = CURRENT_USER"
                .into())
        } else {
            Ok(filter)
        }
    }

    /// Returns the rule's row filter for the user named `user`.
    pub(crate) fn rows_of(&self, user: &str) -> Filter {
        with_user(&self.rows, user)
    }
}
