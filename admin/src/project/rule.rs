//! One rule of a role, and the user's place in its row filter.

use quadrille_core::team::Action;
use quadrille_query::{Filter, Scope, Test, Value, sql};
use toml::Spanned;

/// Stands for the user's name in a filter that has been read. That way, no name is ever read as SQL.
const USER: &str = "\u{f8ff}user\u{f8ff}";

#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) place: Spanned<()>,
    pub(crate) is_deny: bool,
    pub(crate) actions: Vec<Action>,
    /// Whether it is of reading fields, and of writing them.
    pub(crate) of_fields: [bool; 2],
    /// With none, it is of every resource, or of every field.
    pub(crate) resource: Option<String>,
    pub(crate) field: Option<String>,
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
    /// Reads a SQL `WHERE`, in which `CURRENT_USER` is the user's name.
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

    pub(crate) fn rows_of(&self, user: &str) -> Filter {
        with_user(&self.rows, user)
    }
}
