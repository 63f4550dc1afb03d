//! The SQL function `quadrille_call`, which has the engine run an operation of a formula that
//! DataFusion lacks.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, TimeUnit};
use datafusion::common::{Result, ScalarValue, internal_err};
use datafusion::logical_expr::{
    self, ColumnarValue, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Volatility,
};
use quadrille_core::{Context, Page, arrow_type, calculate};
use quadrille_query::formula::{Formula, Signature};

use super::session::to_datafusion_error;

#[derive(Debug, PartialEq, Eq, Hash)]
struct CallFunction(logical_expr::Signature);

/// Returns the function `quadrille_call(signature, operands…)`.
pub(super) fn function() -> ScalarUDF {
    CallFunction(logical_expr::Signature::variadic_any(Volatility::Immutable)).into()
}

fn signature(first: Option<&ScalarValue>) -> Result<Signature> {
    let signature = first.and_then(|first| Signature::read(first.try_as_str()??));
    signature.map_or_else(|| internal_err!("quadrille_call needs a signature"), Ok)
}

impl ScalarUDFImpl for CallFunction {
    fn name(&self) -> &'static str {
        "quadrille_call"
    }

    fn signature(&self) -> &logical_expr::Signature {
        &self.0
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        internal_err!("the type of quadrille_call depends on its signature")
    }

    fn return_field_from_args(&self, args: ReturnFieldArgs<'_>) -> Result<FieldRef> {
        let kind = signature(args.scalar_arguments.first().copied().flatten())?.kind;
        let has_nanoseconds = args
            .arg_fields
            .iter()
            .any(|field| matches!(field.data_type(), DataType::Timestamp(TimeUnit::Nanosecond, _)));
        Ok(Arc::new(Field::new(self.name(), arrow_type(kind, has_nanoseconds), true)))
    }

    fn invoke_with_args(&self, args: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let [ColumnarValue::Scalar(first), operands @ ..] = &args.args[..] else {
            return internal_err!("quadrille_call needs a constant signature");
        };
        let Signature { op, operands: kinds, kind } = signature(Some(first))?;
        let column = |(at, operand): (usize, &ColumnarValue)| {
            Ok((at.to_string(), operand.to_array(args.number_rows)?))
        };
        let columns = operands.iter().enumerate().map(column).collect::<Result<_>>()?;
        let results = Page::batch(columns, args.number_rows)
            .and_then(|batch| {
                calculate(&Context::default(), &batch, &[&Formula::call(op, &kinds, kind)])
            })
            .map_err(to_datafusion_error)?;
        Ok(ColumnarValue::Array(arrow_cast::cast(&results[0], args.return_field.data_type())?))
    }
}
