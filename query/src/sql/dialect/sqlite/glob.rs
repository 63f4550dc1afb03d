//! Matches text in SQLite with `GLOB`.
//!
//! SQLite can ignore case only in ASCII. To ignore it in full Unicode, each letter of a pattern
//! becomes a character class of all its cases, such as `[éÉ]`.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::model::pattern::Piece;
use crate::sql::dialect::{Parameters, SqlExpr};
use crate::{Case, Error, Pattern};

/// SQLite's default limit on the length of a pattern, in bytes.
pub(super) const MAX_PATTERN_BYTES: usize = 50_000;
/// No character from this code point on has an upper or lower case.
const CASED_END: char = '\u{20000}';

/// Maps each lower-case character to the other characters that lower-case to it. İ and Σ are left
/// to [`lower_special_letters`].
static CAPITALS: LazyLock<HashMap<char, String>> = LazyLock::new(|| {
    let mut capitals: HashMap<char, String> = HashMap::new();
    for c in ('A'..CASED_END).filter(|c| !matches!(c, 'İ' | 'Σ')) {
        if let Some(lower) = c.to_lowercase().next().filter(|&lower| lower != c) {
            capitals.entry(lower).or_default().push(c);
        }
    }
    capitals
});

/// The two sets of characters in Unicode's rule for a final Σ: a `GLOB` class of the cased letters,
/// and the characters that the rule skips over. Both are found by probing [`str::to_lowercase`].
static SIGMA_CONTEXT: LazyLock<(String, String)> = LazyLock::new(|| {
    let ends_word = |before: String| (before + "Σ").to_lowercase().ends_with('ς');
    let all = || ('!'..CASED_END).chain('\u{e0000}'..'\u{e01f0}');
    let cased: Vec<char> = all().filter(|&c| ends_word(c.into())).collect();
    let runs = cased.chunk_by(|&a, &b| u32::from(a) + 1 == u32::from(b));
    let class: String = runs.flat_map(|run| [run[0], '-', run[run.len() - 1]]).collect();
    let skipped = all().filter(|&c| cased.binary_search(&c).is_err() && ends_word(format!("a{c}")));
    (format!("[{class}]"), skipped.collect())
});

/// Writes a subquery that replaces each Σ of `text` in turn by its lower case, which is ς at the end
/// of a word and σ elsewhere. `cased` and `skipped` are the SQL for the parts of [`SIGMA_CONTEXT`].
fn lower_sigmas(text: &SqlExpr, cased: &SqlExpr, skipped: &SqlExpr) -> SqlExpr {
    SqlExpr::new(format!(
        "(WITH RECURSIVE steps (t) AS (SELECT {text} UNION ALL \
         SELECT SUBSTR(t, 1, instr(t, 'Σ') - 1) \
         || CASE WHEN glob('*' || {cased}, rtrim(SUBSTR(t, 1, instr(t, 'Σ') - 1), {skipped})) \
         AND NOT glob({cased} || '*', ltrim(SUBSTR(t, instr(t, 'Σ') + 1), {skipped})) \
         THEN 'ς' ELSE 'σ' END \
         || SUBSTR(t, instr(t, 'Σ') + 1) FROM steps WHERE instr(t, 'Σ')) \
         SELECT t FROM steps WHERE NOT instr(t, 'Σ'))"
    ))
}

/// Returns a `LIKE` pattern that matches all the text that `pattern` matches ignoring case, and
/// possibly more.
///
/// Only ASCII characters are kept; the rest become wildcards. So do the two ASCII letters that
/// other characters lower-case to: `k` (the Kelvin sign), and an `i` that may be the first half of
/// İ.
pub(super) fn rough_like(pattern: &Pattern) -> String {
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

/// Translates `pattern` to `GLOB` syntax, or returns `None` if the result is too long for SQLite.
/// With [`Case::Ignore`], the pattern must already be in lower case.
pub(super) fn translate(pattern: &Pattern, case: Case) -> Option<String> {
    let mut glob = String::new();
    for piece in &pattern.0 {
        match piece {
            Piece::Any => glob.push('*'),
            Piece::One => glob.push('?'),
            Piece::Text(text) => {
                for c in text.chars() {
                    match CAPITALS.get(&c).filter(|_| case == Case::Ignore) {
                        Some(capitals) => {
                            glob.extend(['[', c].into_iter().chain(capitals.chars()).chain([']']));
                        }
                        None if matches!(c, '*' | '?' | '[') => glob.extend(['[', c, ']']),
                        None => glob.push(c),
                    }
                }
            }
        }
    }
    (glob.len() <= MAX_PATTERN_BYTES).then_some(glob)
}

/// Lower-cases Σ and İ in `text`, if they could affect whether it matches `glob`. A character class
/// cannot stand for these two letters.
pub(super) fn lower_special_letters(
    mut text: SqlExpr,
    glob: &str,
    parameters: &mut Parameters,
) -> Result<SqlExpr, Error> {
    if glob.contains(['σ', 'ς']) {
        let (cased, skipped) = SIGMA_CONTEXT.clone();
        text = lower_sigmas(&text, &parameters.text(cased)?, &parameters.text(skipped)?);
    }
    // The lower case of İ is two characters: an i, then a combining dot that a wildcard may match.
    if glob.contains(['\u{307}', '?']) || glob.contains("[iI]*") {
        text = SqlExpr::new(format!("replace({text}, 'İ', 'i\u{307}')"));
    }
    Ok(text)
}
