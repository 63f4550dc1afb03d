//! The words that stand for booleans, for missing values and for totals.

/// The pairs of words for false and true. Except for the first, a pair makes a column boolean only
/// if the column has both words and nothing else.
pub(super) const BOOLEAN_WORDS: [[&str; 2]; 8] = [
    ["false", "true"],
    ["no", "yes"],
    ["n", "y"],
    ["f", "t"],
    ["falsch", "wahr"],
    ["faux", "vrai"],
    ["falso", "verdadero"],
    ["0", "1"],
];

/// Parses `text` as a boolean. Returns the index of its pair in [`BOOLEAN_WORDS`], and its value.
pub(super) fn parse_boolean(text: &str) -> Option<(usize, bool)> {
    let place =
        BOOLEAN_WORDS.as_flattened().iter().position(|word| word.eq_ignore_ascii_case(text))?;
    Some((place / 2, place % 2 == 1))
}

/// Returns whether unquoted `text` means a missing value in a column of any type.
#[inline]
pub(crate) fn is_missing(text: &str) -> bool {
    // The first byte rules out most cells.
    text.as_bytes().first().is_none_or(|first| {
        matches!(first, b'N' | b'n' | b'#' | b'\\')
            && matches!(text, "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "\\N")
    })
}

/// Returns whether the trimmed `text` means a missing value in a column that is not text.
pub(super) fn is_absent(text: &str) -> bool {
    const WORDS: [&str; 13] =
        ["na", "n/a", "n.a.", "<na>", "null", "none", "nil", "nat", "-", "--", "–", "—", "."];
    is_missing(text)
        || (text.len() <= 4 && WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)))
}

/// Returns whether `text` is a label for a row of totals, in any of several languages.
pub(crate) fn is_total(text: &str) -> bool {
    const WORDS: &str = "total totals sum summe gesamt gesamtsumme gesamtergebnis totale totaal \
        totalt suma somme razem итого всего 合計 合计 总计 總計 합계";
    let lower = text.to_lowercase();
    let word = lower.trim_end_matches([':', ' ']).trim_start_matches("grand ");
    let word = word.trim_end_matches(" général").trim_end_matches(" general");
    WORDS.split(' ').any(|known| known == word)
}

/// Returns the ASCII `word` in upper case, lower case or title case, to match `example`.
pub(super) fn in_case_of(example: &str, word: &str) -> String {
    let mut word = word.to_ascii_lowercase();
    if !example.contains(char::is_lowercase) {
        word.make_ascii_uppercase();
    } else if example.starts_with(char::is_uppercase) {
        word[..1].make_ascii_uppercase();
    }
    word
}
