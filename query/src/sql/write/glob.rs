//! Matches text in SQLite, which folds only ASCII: `GLOB` is given each letter in all its cases.

use std::collections::HashMap;
use std::sync::LazyLock;

use sqlparser::ast::{BinaryOperator, Expr};

use super::ast::{self, binary, call, nested, spelled};
use super::bind::Binder;
use crate::model::pattern::Piece;
use crate::{Case, Error, Pattern};

/// SQLite's default limit on a pattern, in bytes.
const LONGEST: usize = 50_000;
/// No character from here on has a case.
const CASED_END: char = '\u{20000}';

/// The other characters whose lower case is each character. İ and Σ are dealt with apart.
static CAPITALS: LazyLock<HashMap<char, String>> = LazyLock::new(|| {
    let mut capitals: HashMap<char, String> = HashMap::new();
    for c in ('A'..CASED_END).filter(|c| !matches!(c, 'İ' | 'Σ')) {
        if let Some(lower) = c.to_lowercase().next().filter(|&lower| lower != c) {
            capitals.entry(lower).or_default().push(c);
        }
    }
    capitals
});

/// For Unicode's rule on a final Σ: a `GLOB` class of the cased letters, and the characters that
/// the rule looks past. Both are found by asking the standard library's lower-casing.
static SIGMA_CONTEXT: LazyLock<(String, String)> = LazyLock::new(|| {
    let ends_word = |before: String| (before + "Σ").to_lowercase().ends_with('ς');
    let all = || ('!'..CASED_END).chain('\u{e0000}'..'\u{e01f0}');
    let cased: Vec<char> = all().filter(|&c| ends_word(c.into())).collect();
    let runs = cased.chunk_by(|&a, &b| u32::from(a) + 1 == u32::from(b));
    let class: String = runs.flat_map(|run| [run[0], '-', run[run.len() - 1]]).collect();
    let skipped = all().filter(|&c| cased.binary_search(&c).is_err() && ends_word(format!("a{c}")));
    (format!("[{class}]"), skipped.collect())
});

/// Replaces each Σ of `$1` in turn by its lower case, which depends on its neighbours.
const LOWER_SIGMAS: &str = "(WITH RECURSIVE steps(t) AS (SELECT $1 UNION ALL \
    SELECT substr(t, 1, instr(t, 'Σ') - 1) \
    || CASE WHEN glob('*' || $2, rtrim(substr(t, 1, instr(t, 'Σ') - 1), $3)) \
    AND NOT glob($2 || '*', ltrim(substr(t, instr(t, 'Σ') + 1), $3)) THEN 'ς' ELSE 'σ' END \
    || substr(t, instr(t, 'Σ') + 1) FROM steps WHERE instr(t, 'Σ')) \
    SELECT t FROM steps WHERE NOT instr(t, 'Σ'))";

/// A `LIKE` pattern for all the text that matches `pattern` in any case, and perhaps for more.
///
/// Only ASCII is kept, and not the letters that others lower to: the `k` of a Kelvin sign, and an
/// `i` that may be the first half of İ.
fn outline(pattern: &Pattern) -> String {
    let mut like = String::new();
    let mut push = |c: char| like.extend((c != '%' || !like.ends_with('%')).then_some(c));
    for piece in &pattern.0 {
        let Piece::Text(text) = piece else {
            push('%');
            continue;
        };
        for (at, c) in text.char_indices() {
            let is_kept = match c {
                'k' => false,
                'i' => text.as_bytes().get(at + 1).is_some_and(u8::is_ascii),
                _ => c.is_ascii(),
            };
            push(if is_kept { c } else { '%' });
        }
    }
    like
}

impl Binder<'_> {
    /// `pattern` has been folded to `case`.
    pub(super) fn glob(
        &mut self,
        column: &str,
        pattern: &Pattern,
        case: Case,
    ) -> Result<Expr, Error> {
        let mut glob = String::new();
        for piece in &pattern.0 {
            match piece {
                Piece::Any => glob.push('*'),
                Piece::One => glob.push('?'),
                Piece::Text(text) => {
                    for c in text.chars() {
                        match CAPITALS.get(&c).filter(|_| case == Case::Ignore) {
                            Some(capitals) => glob
                                .extend(['[', c].into_iter().chain(capitals.chars()).chain([']'])),
                            None if matches!(c, '*' | '?' | '[') => glob.extend(['[', c, ']']),
                            None => glob.push(c),
                        }
                    }
                }
            }
        }
        if glob.len() > LONGEST {
            return Err(self.dialect.cannot(&format!(
                "match text this long: its limit is {LONGEST} bytes of pattern"
            )));
        }
        let mut cell = self.column(column);
        if case == Case::Ignore && glob.contains(['σ', 'ς']) {
            let (cased, skipped) = SIGMA_CONTEXT.clone();
            cell =
                ast::expression(LOWER_SIGMAS, &[&cell, &self.text(cased)?, &self.text(skipped)?])?;
        }
        // The lower case of İ is two characters: an i, then a dot that a wildcard may take.
        if case == Case::Ignore && (glob.contains(['\u{307}', '?']) || glob.contains("[iI]*")) {
            cell = call("replace", [cell, spelled("'İ'"), spelled("'i\u{307}'")]);
        }
        // `GLOB` tries a class at every place in the text, which takes four times as long as `LIKE`.
        let is_slow = self.can_lower && case == Case::Ignore && glob.starts_with("*[");
        let exact = binary(cell, BinaryOperator::Custom("GLOB".into()), self.text(glob)?);
        let like = (is_slow && !self.has_many_params()).then(|| outline(pattern));
        let Some(like) = like.filter(|like| like != "%") else { return Ok(exact) };
        let rough = ast::like(self.column(column), self.text(like)?);
        Ok(nested(binary(rough, BinaryOperator::And, exact)))
    }
}
