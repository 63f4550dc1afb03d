//! The words that stand for booleans, for missing values and for totals.

/// False and true. But for the first, a pair counts only in a column that has both and no other.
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

/// Which of [`BOOLEAN_WORDS`] `text` is from, and its value.
pub(super) fn parse_boolean(text: &str) -> Option<(usize, bool)> {
    let place =
        BOOLEAN_WORDS.as_flattened().iter().position(|word| word.eq_ignore_ascii_case(text))?;
    Some((place / 2, place % 2 == 1))
}

/// Whether `text` is missing in any column, unless it is in quotes.
#[inline]
pub(crate) fn is_missing(text: &str) -> bool {
    // Most cells are told by their first byte.
    text.as_bytes().first().is_none_or(|first| {
        matches!(first, b'N' | b'n' | b'#' | b'\\')
            && matches!(text, "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "\\N")
    })
}

/// Whether `text`, which is trimmed, is missing in a column that is not text.
pub(super) fn is_absent(text: &str) -> bool {
    const WORDS: [&str; 13] =
        ["na", "n/a", "n.a.", "<na>", "null", "none", "nil", "nat", "-", "--", "–", "—", "."];
    is_missing(text)
        || (text.len() <= 4 && WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)))
}

pub(crate) fn is_total(text: &str) -> bool {
    const WORDS: &str = "total totals sum summe gesamt gesamtsumme gesamtergebnis totale totaal \
        totalt suma somme razem итого всего 合計 合计 总计 總計 합계";
    let lower = text.to_lowercase();
    let word = lower.trim_end_matches([':', ' ']).trim_start_matches("grand ");
    let word = word.trim_end_matches(" général").trim_end_matches(" general");
    WORDS.split(' ').any(|known| known == word)
}

/// `word`, which is ASCII, in capitals, in small letters or with one capital, as `example` is.
pub(super) fn in_case_of(example: &str, word: &str) -> String {
    let mut word = word.to_ascii_lowercase();
    if !example.contains(char::is_lowercase) {
        word.make_ascii_uppercase();
    } else if example.starts_with(char::is_uppercase) {
        word[..1].make_ascii_uppercase();
    }
    word
}
