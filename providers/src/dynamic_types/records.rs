//! Treats JSON objects as the rows of a table.

use arrow_array::{ArrayRef, RecordBatch};
use hashbrown::HashMap;
use quadrille_core::{Error, Page};
use quadrille_query::Column;
use serde_json::{Map, Value as Json};

use super::{Builder, DynamicValue, Survey};

pub(crate) type Object = Map<String, Json>;

/// Surveys each member of `records`, in the order in which the members first appear. A member that
/// a record lacks counts as null.
pub(crate) fn survey(records: &[Object]) -> Vec<(String, Survey)> {
    let (mut names, mut seen) = (Vec::new(), HashMap::new());
    for name in records.iter().flat_map(Object::keys) {
        names.extend(seen.insert(name, ()).is_none().then_some(name));
    }
    let each = |name: &String| {
        let mut survey = Survey::new(None);
        for record in records {
            survey.add(&member(record, name));
        }
        (name.clone(), survey)
    };
    names.into_iter().map(each).collect()
}

fn member<'a>(record: &'a Object, name: &str) -> DynamicValue<'a> {
    record.get(name).map_or(DynamicValue::Null, DynamicValue::from)
}

/// Converts `records` to a batch with the given `columns`. Also returns the strays of each column.
pub(crate) fn rows(
    records: &[Object],
    columns: &[Column],
) -> Result<(RecordBatch, Vec<Option<ArrayRef>>), Error> {
    let each = |column: &Column| {
        let mut builder = Builder::new(column.kind);
        for record in records {
            builder.push(&member(record, &column.name));
        }
        builder.finish().map(|(array, strays)| ((column.name.clone(), array), strays))
    };
    let (named, strays) = columns.iter().map(each).collect::<Result<(Vec<_>, Vec<_>), Error>>()?;
    Ok((Page::batch(named, records.len())?, strays))
}
