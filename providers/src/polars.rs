//! Passes columns to and from Polars through the Arrow C data interface, without copying them.

#![expect(
    unsafe_code,
    reason = "each library has its own Rust types for the interface's C structs"
)]

use std::mem::transmute;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi, to_ffi};
use arrow_array::{ArrayRef, make_array};
use polars::prelude::{CompatLevel, DataFrame, LazyFrame, PolarsError, Series};
use polars_arrow::ffi::{self, ArrowArray, ArrowSchema};
use quadrille_core::{Context, Error, Page, Provider};
use quadrille_query::Request;

use crate::MemorySource;

#[expect(clippy::needless_pass_by_value, reason = "it is given to `map_err`")]
fn failure(error: PolarsError) -> Error {
    Error::Source(format!("Polars failed: {error}"))
}

fn from_polars(series: &Series) -> Result<ArrayRef, Error> {
    let array = series.rechunk().to_arrow(0, CompatLevel::newest());
    let field =
        polars_arrow::datatypes::Field::new(series.name().clone(), array.dtype().clone(), true);
    let (array, field) = (ffi::export_array_to_c(array), ffi::export_field_to_c(&field));
    // SAFETY: both pairs are `repr(C)` copies of the interface's structs, and Polars has just made
    // these two for one array. Each is moved, so its release callback runs once.
    let mut data = unsafe {
        from_ffi(
            transmute::<ArrowArray, FFI_ArrowArray>(array),
            &transmute::<ArrowSchema, FFI_ArrowSchema>(field),
        )?
    };
    data.align_buffers();
    Ok(make_array(data))
}

fn to_polars(name: &str, array: &ArrayRef) -> Result<Series, Error> {
    let (array, field) = to_ffi(&array.to_data())?;
    // SAFETY: both pairs are `repr(C)` copies of the interface's structs, and arrow has just made
    // these two for one array. Each is moved, so its release callback runs once.
    let array = unsafe {
        let field = ffi::import_field_from_c(&transmute::<FFI_ArrowSchema, ArrowSchema>(field))
            .map_err(failure)?;
        ffi::import_array_from_c(transmute::<FFI_ArrowArray, ArrowArray>(array), field.dtype)
            .map_err(failure)?
    };
    Series::from_arrow(name.into(), array).map_err(failure)
}

impl MemorySource {
    /// Creates the table `name` from a Polars `frame`.
    ///
    /// # Errors
    /// Fails if the frame has no columns, or has a column of a type that Arrow lacks.
    pub fn from_frame(name: impl Into<String>, frame: &DataFrame) -> Result<Self, Error> {
        let columns = frame.columns().iter().map(|column| {
            let array = from_polars(column.as_materialized_series());
            Ok((
                column.name().to_string(),
                array.map_err(|error| {
                    Error::Source(format!("column {:?}: {error}", column.name().as_str()))
                })?,
            ))
        });
        let batch = Page::batch(columns.collect::<Result<_, Error>>()?, frame.height())?;
        Self::from_batches(name, &batch.schema(), &[batch])
    }

    /// Creates the table `name` from the result of a lazy Polars `frame`. This blocks while Polars
    /// collects the frame.
    ///
    /// # Errors
    /// Fails if Polars cannot collect the frame, or if the result has no columns or a column of a
    /// type that Arrow lacks.
    pub fn from_lazy_frame(name: impl Into<String>, frame: LazyFrame) -> Result<Self, Error> {
        Self::from_frame(name, &frame.collect().map_err(failure)?)
    }
}

/// Runs `request` on `provider`, and returns the rows as a Polars frame. A cell whose text does not
/// match its column's type (a stray) becomes null.
///
/// # Errors
/// Fails if the provider fails, or if Polars has no type for one of the columns.
pub async fn to_frame(
    provider: &dyn Provider,
    context: &Context,
    request: &Request,
) -> Result<DataFrame, Error> {
    let rows = provider.ask(context, request).await?.rows;
    let named = rows.schema_ref().fields().iter().zip(rows.columns());
    let columns = named.map(|(field, array)| to_polars(field.name(), array).map(Into::into));
    DataFrame::new(rows.num_rows(), columns.collect::<Result<_, _>>()?).map_err(failure)
}
