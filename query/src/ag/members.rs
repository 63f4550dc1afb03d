//! Picks the known members out of a JSON object.

use crate::Error;
use crate::json::Json;
use crate::model::error::{nearest, quoted};

/// What to do about a member that is not known.
#[derive(Clone, Copy)]
pub(super) enum Others {
    /// Refuse it: it may be a condition that would be lost.
    Refuse,
    /// Pass over it, unless it looks like a slip for a known one. AG Grid adds members of its own.
    Tolerate,
}

/// The member of `object` for each of `names`. One that is null counts as absent.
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

/// The member called `name`, which `what` cannot do without.
pub(super) fn required<'j, 'a>(
    member: Option<&'j Json<'a>>,
    what: &str,
    name: &str,
) -> Result<&'j Json<'a>, Error> {
    member.ok_or_else(|| Error::malformed(format!("{what} needs \"{name}\"")))
}
