//! Functions for wrappers that hide rows: testing rows against a filter, and removing traces of
//! hidden rows from a page.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, new_null_array};
use arrow_schema::{DataType, Field, FieldRef, TimeUnit};
use quadrille_query::{Filter, Request, Schema, Type, Value};

use crate::contract::cell::{cell, cells};
use crate::contract::error::Result;
use crate::{Context, Page};

fn arrow_type(kind: Type) -> DataType {
    match kind {
        Type::Boolean => DataType::Boolean,
        Type::Integer => DataType::Decimal128(38, 0),
        Type::Decimal { scale } => DataType::Decimal256(76, scale),
        Type::Float32 => DataType::Float32,
        Type::Float64 => DataType::Float64,
        Type::Date => DataType::Date32,
        Type::Time => DataType::Time64(TimeUnit::Nanosecond),
        Type::Timestamp(zone) => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.map(|zone| zone.to_string().into()))
        }
        Type::Duration => DataType::Duration(TimeUnit::Nanosecond),
        _ => DataType::Utf8,
    }
}

/// Returns, for each of `rows` rows, whether it passes `filter`. `text` gives the text of a row's
/// cell in a column of `schema`. Text that does not fit its column's type counts as null.
///
/// # Errors
/// When the filter does not suit the schema.
pub async fn passing<'t>(
    context: &Context,
    schema: &Schema,
    filter: &Filter,
    rows: usize,
    text: impl Fn(usize, &str) -> Option<&'t str>,
) -> Result<Vec<bool>> {
    if filter.is_empty() || rows == 0 {
        return Ok(vec![true; rows]);
    }
    let request = Request::builder().filter(filter.clone()).columns(None::<String>).build();
    let request = request.check(
        &schema.clone().with_key(Vec::new())?,
        &context.clock,
        &context.limits.for_any_filter(),
    )?;
    let request = request.for_provider()?.unwrap_or(request);
    let (names, mut columns) =
        (request.schema().columns().iter().map(|column| column.name.as_str()), Vec::new());
    if request.schema().columns().is_empty() {
        columns.push((String::new(), new_null_array(&DataType::Boolean, rows)));
    }
    for name in names {
        let field = Field::new(name, arrow_type(schema.column(name)?.kind), true);
        let mut values: Vec<Value> =
            (0..rows).map(|row| text(row, name).map_or(Value::Null, Value::from)).collect();
        let array = cells(&field, &values).or_else(|_| {
            values
                .iter_mut()
                .filter(|value| cell(&field, value).is_err())
                .for_each(|value| *value = Value::Null);
            cells(&field, &values)
        });
        columns.push((name.to_owned(), array?));
    }
    let batch = Page::batch(columns, rows)?;
    let mut passes = vec![false; rows];
    for number in Page::of(&request, batch, None)?.finish(context, &request).await?.numbers()? {
        passes[usize::try_from(number - 1).unwrap_or_default()] = true;
    }
    Ok(passes)
}

/// Returns the Arrow type that holds the values of `declared` without dictionaries or views, whose
/// buffers could also hold the values of other rows.
fn unshared(declared: &DataType) -> DataType {
    let part = |field: &FieldRef| {
        Arc::new(Field::clone(field).with_data_type(unshared(field.data_type())))
    };
    match crate::contract::types::value_type(declared) {
        DataType::Utf8View => DataType::Utf8,
        DataType::BinaryView => DataType::Binary,
        DataType::List(item) | DataType::ListView(item) => DataType::List(part(item)),
        DataType::LargeList(item) | DataType::LargeListView(item) => {
            DataType::LargeList(part(item))
        }
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(part(item), *length),
        DataType::Map(entries, is_sorted) => DataType::Map(part(entries), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(part).collect()),
        other => other.clone(),
    }
}

/// Returns `page` with no trace of the table's other rows. Dictionaries and shared buffers are
/// copied out, and a column has strays only if the page's own rows do.
///
/// # Errors
/// When a column cannot be copied.
pub fn sealed(page: Page) -> Result<Page> {
    let copy = |array: &ArrayRef| match unshared(array.data_type()) {
        part if part == *array.data_type() => Ok(Arc::clone(array)),
        part if array.is_empty() => Ok(new_null_array(&part, 0)),
        part => crate::contract::types::cast(array, &part),
    };
    let batch = |batch: RecordBatch| {
        let fields = batch.schema_ref().fields().iter();
        if fields.clone().all(|field| unshared(field.data_type()) == *field.data_type()) {
            return Ok(batch);
        }
        let columns = fields
            .zip(batch.columns())
            .map(|(field, array)| Ok((field.name().clone(), copy(array)?)));
        Page::batch(columns.collect::<Result<_>>()?, batch.num_rows())
    };
    let strays = page.strays.iter().map(|part| {
        part.as_ref().filter(|part| part.null_count() < part.len()).map(copy).transpose()
    });
    Ok(Page {
        strays: strays.collect::<Result<_, _>>()?,
        unsaved: Vec::new(),
        rows: batch(page.rows)?,
        keys: batch(page.keys)?,
        grand_total: page.grand_total.map(batch).transpose()?,
        ..page
    })
}
