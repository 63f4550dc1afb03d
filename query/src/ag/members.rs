//! Extracts the expected members from a JSON object.

use crate::Error;
use crate::json::Json;
use crate::model::error::{nearest, quoted};

/// What to do with a member of a JSON object that is not one of those expected.
#[derive(Clone, Copy)]
pub(super) enum Others {
    /// Fail, because the member may be a condition that would otherwise be lost.
    Refuse,
    /// Ignore the member, because AG Grid adds members of its own. Still fail if its name looks
    /// like a misspelling of an expected one.
    Tolerate,
}

/// Returns the member of `object` for each of `names`. A null member counts as absent. Errors call
/// the object `what`.
pub(super) fn members<'j, 'a, const N: usize>(
    object: &'j Json<'a>,
    what: &str,
    names: [&str; N],
    others: Others,
) -> Result<[Option<&'j Json<'a>>; N], Error> {
    let mut found = [None; N];
    for (name, value) in object.object(what)? {
        match names.iter().position(|known| known == name) {
            Some(_) if matches!(value, Json::Null) => {}
            Some(slot) if found[slot].is_none() => found[slot] = Some(value),
            Some(_) => return Err(Error::malformed(format!("{what} has {} twice", quoted(name)))),
            None if matches!(others, Others::Tolerate) && nearest(name, &names).is_none() => {}
            None => return Err(Error::unknown("member", name, names).at(what)),
        }
    }
    Ok(found)
}

/// Unwraps `member`, or fails with the error "*what* needs *name*".
pub(super) fn required<'j, 'a>(
    member: Option<&'j Json<'a>>,
    what: &str,
    name: &str,
) -> Result<&'j Json<'a>, Error> {
    member.ok_or_else(|| Error::malformed(format!("{what} needs \"{name}\"")))
}
