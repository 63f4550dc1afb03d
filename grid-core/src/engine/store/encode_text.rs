//! Encodes one array of text, as a dictionary if its values repeat enough.

use std::hash::BuildHasher;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::encode::Content;
use super::{Codes, Texts};
use crate::contract::error::Result;

/// Text is stored as a dictionary when it has at least this many rows for each distinct value.
pub(crate) const REPEATS: usize = 4;

pub(super) fn encode(array: &ArrayRef) -> Result<Content> {
    let most = array.len() / REPEATS;
    if let Some(given) = array.as_dictionary_opt::<Int32Type>()
        && given.values().len() <= most
        && given.values().null_count() == 0
    {
        let entries = plain(given.values())?;
        let top = entries.rows() as u64;
        let codes = Codes::pack(given.keys().values(), given.nulls(), top, |key| {
            (key as u64).wrapping_add(1)
        });
        return Ok(Content::Dictionary(entries, codes));
    }
    let texts = plain(array)?;
    Ok(dictionary(&texts, most)?
        .map_or(Content::Text(texts), |(entries, codes)| Content::Dictionary(entries, codes)))
}

fn plain(array: &ArrayRef) -> Result<Texts> {
    if let Some(strings) = array.as_string_opt::<i32>() {
        return Ok(Texts::new(strings.clone()));
    }
    let views = crate::contract::types::cast(array, &DataType::Utf8View)?;
    let views = views.as_string_view();
    Texts::collect((0..views.len()).map(|row| views.is_valid(row).then(|| views.value(row))))
}

/// Returns the distinct values of `texts` and each row's index among them, or `None` if there are
/// more than `most`.
pub(super) fn dictionary(texts: &Texts, most: usize) -> Result<Option<(Texts, Codes)>> {
    let hasher = RandomState::default();
    let mut known: HashTable<(&str, u32)> = HashTable::new();
    let mut entries = Vec::new();
    let mut lanes = vec![0_u32; texts.rows()];
    for (row, lane) in lanes.iter_mut().enumerate() {
        let Some(text) = texts.get(row) else { continue };
        let hash = hasher.hash_one(text);
        if let Some(&(_, found)) = known.find(hash, |&(entry, _)| entry == text) {
            *lane = found;
        } else if entries.len() == most {
            return Ok(None);
        } else {
            entries.push(Some(text));
            *lane = entries.len() as u32;
            known.insert_unique(hash, (text, *lane), |(entry, _)| hasher.hash_one(entry));
        }
    }
    Ok(Some((Texts::collect(entries.into_iter())?, Codes::new(&lanes))))
}
