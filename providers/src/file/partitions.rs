//! Turns Hive-style partitions, which are folders named `key=value`, into columns.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, StringArray, UInt32Array};
use arrow_schema::DataType;
use percent_encoding::percent_decode_str;

use super::parts::is_pattern;
use crate::bytes::FileError;

/// The value that Hive, Spark and DuckDB put in the folder name for rows whose key is null.
const MISSING: &str = "__HIVE_DEFAULT_PARTITION__";

/// Splits the name of a `key=value` folder into its key and value, both still percent-encoded.
pub(super) fn pair(folder: &Path) -> Option<(&str, &str)> {
    folder.file_name()?.to_str()?.split_once('=').filter(|(key, _)| !key.is_empty())
}

/// Returns each partition key in the folders between `source` and `paths`, with an array of its
/// value for each path.
pub(super) fn columns(source: &Path, paths: &[PathBuf]) -> Vec<(String, ArrayRef)> {
    let top = source.ancestors().find(|folder| !is_pattern(folder)).unwrap_or(source);
    let plain = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let mut columns: Vec<(String, Vec<Option<String>>)> = Vec::new();
    for (part, path) in paths.iter().enumerate() {
        let folders = path.strip_prefix(top).unwrap_or(path).parent().into_iter().flatten();
        for (key, value) in folders.filter_map(|name| pair(Path::new(name))) {
            let key = plain(key);
            let place = columns.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
                columns.push((key, vec![None; paths.len()]));
                columns.len() - 1
            });
            columns[place].1[part] = (value != MISSING).then(|| plain(value));
        }
    }
    columns.into_iter().map(|(key, values)| (key, typed(values.into()))).collect()
}

/// Converts a partition key's values to integers or dates if every one would be formatted back to
/// the same text, so that `007` stays text.
///
/// Older writers use `NULL` for a missing value. In a column of text it is kept as a word.
fn typed(texts: StringArray) -> ArrayRef {
    let known: StringArray = texts.iter().map(|text| text.filter(|&text| text != "NULL")).collect();
    let lossless = |to: &DataType| {
        let values = arrow_cast::cast(&known, to).ok()?;
        (*arrow_cast::cast(&values, &DataType::Utf8).ok()? == known).then_some(values)
    };
    let is_only_word = known.null_count() == known.len() && texts.null_count() < texts.len();
    let values = [DataType::Int64, DataType::Date32].iter().find_map(lossless);
    values.filter(|_| !is_only_word).unwrap_or_else(|| Arc::new(texts))
}

/// Returns an array that repeats the first of `values` for `rows` rows.
pub(super) fn repeated(values: &ArrayRef, rows: usize) -> Result<ArrayRef, FileError> {
    Ok(arrow_select::take::take(values, &UInt32Array::from(vec![0; rows]), None)?)
}
