//! Lower-cases text exactly as `str::to_lowercase` does, but faster.

use std::sync::LazyLock;

/// The lower case of each character of the first plane, or `None` where it is not one character
/// or depends on its neighbours. The standard library searches a table for each character.
static LOWER: LazyLock<Vec<Option<char>>> = LazyLock::new(|| {
    let lower = |c: char| {
        let mut lower = c.to_lowercase();
        if c == 'Σ' || lower.len() > 1 { None } else { lower.next() }
    };
    (0..0x1_0000).map(|point| char::from_u32(point).and_then(lower)).collect()
});

/// Appends `text` in lower case to `out`.
pub(crate) fn push_lower(text: &str, out: &mut String) {
    let start = out.len();
    if text.is_ascii() {
        out.push_str(text);
        return out[start..].make_ascii_lowercase();
    }
    let table = LOWER.as_slice();
    for c in text.chars() {
        match table.get(c as usize) {
            Some(Some(lower)) => out.push(*lower),
            None => out.extend(c.to_lowercase()),
            Some(None) => {
                out.truncate(start);
                return out.push_str(&text.to_lowercase());
            }
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(super) fn lower_ascii(bytes: &[u8], out: &mut Vec<u8>) {
    out.resize(bytes.len(), 0);
    for (out, byte) in out.iter_mut().zip(bytes) {
        *out = byte.to_ascii_lowercase();
    }
}
