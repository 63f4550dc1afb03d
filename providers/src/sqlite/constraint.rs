//! Finds which columns a violated constraint is about. SQLite's messages say that only in part.

use quadrille_core::Error;
use rusqlite::{Connection, ErrorCode};

use super::catalog::TableInfo;

/// Converts `error` to an error about particular columns, or returns `None` if it is not a
/// constraint violation.
///
/// `set` lists the columns that the failed statement set. `again` reruns the statement, to find
/// which foreign key failed; that is safe because the transaction will be rolled back.
pub(super) fn violation(
    info: &TableInfo,
    connection: &Connection,
    error: &rusqlite::Error,
    set: &[String],
    again: impl FnOnce() -> rusqlite::Result<()>,
) -> Option<Error> {
    (error.sqlite_error_code()? == ErrorCode::ConstraintViolation).then_some(())?;
    let message = error.to_string();
    let (what, detail) = message.split_once(" constraint failed").unwrap_or_default();
    let detail = detail.trim_start_matches(": ");
    let names = info.columns.iter().map(|described| &described.column.name);
    let listed = || {
        let is_listed =
            |name: &&String| format!(", {detail}, ").contains(&format!(", {}.{name}, ", info.name));
        names.clone().filter(is_listed).cloned().collect::<Vec<_>>()
    };
    let (columns, why) = match what {
        "NOT NULL" => (listed(), "must have a value".to_owned()),
        "UNIQUE" => (listed(), "must be unique, and another row has the same".into()),
        "CHECK" => {
            let rule = named_check(&info.definition, detail).unwrap_or(detail);
            (
                names.filter(|name| has_word(rule, name)).cloned().collect(),
                format!("breaks the rule {rule}"),
            )
        }
        // A violation may have ended the transaction, and rerunning the statement outside one would
        // commit it.
        "FOREIGN KEY" if !connection.is_autocommit() => {
            connection
                .execute_batch("PRAGMA defer_foreign_keys = ON")
                .and_then(|()| again())
                .ok()?;
            let mut check = connection
                .prepare("SELECT DISTINCT fkid FROM pragma_foreign_key_check(?1)")
                .ok()?;
            let ids = check.query_map([&info.name], |row| row.get::<_, i64>(0)).ok()?.flatten();
            let mut references = ids.filter_map(|id| info.references.get(&id));
            match references
                .find(|reference| reference.columns.iter().any(|column| set.contains(column)))
            {
                Some(reference) => (
                    reference.columns.clone(),
                    format!("refers to no row of {:?}", reference.resource),
                ),
                None => {
                    return Some(Error::Refused(
                        "other rows refer to this one, by a foreign key".into(),
                    ));
                }
            }
        }
        _ => (Vec::new(), String::new()),
    };
    Some(if columns.is_empty() {
        Error::Refused(message)
    } else {
        Error::Invalid(columns.into_iter().map(|column| (column, why.clone())).collect())
    })
}

/// Iterates over the byte offsets at which `word` occurs in `text` as a whole word.
fn word_offsets<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = usize> + 'a {
    let is_inside = |c: char| c.is_alphanumeric() || c == '_';
    let offsets = text.match_indices(word).map(|(at, _)| at);
    offsets.filter(move |&at| {
        !text[..at].ends_with(is_inside) && !text[at + word.len()..].starts_with(is_inside)
    })
}

fn has_word(text: &str, word: &str) -> bool {
    word_offsets(&text.to_ascii_lowercase(), &word.to_ascii_lowercase()).next().is_some()
}

/// Finds the expression of `CONSTRAINT name CHECK (…)` in a table's `definition`.
fn named_check<'a>(definition: &'a str, name: &str) -> Option<&'a str> {
    let rest = word_offsets(definition, name).find_map(|at| {
        let rest = definition[at + name.len()..].trim_start_matches(['"', '`', ']']).trim_start();
        rest.get(..5)?
            .eq_ignore_ascii_case("check")
            .then(|| rest[5..].trim_start().strip_prefix('('))?
    })?;
    let mut depth = 1;
    let end = rest.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    })?;
    Some(&rest[..end])
}
