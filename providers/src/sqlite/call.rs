//! The SQL function `quadrille_call`, which runs an operation of a formula that SQLite lacks.

use quadrille_query::formula::{Arena, Call, Op, Scalar, Signature, power_of_ten, scale_of};
use quadrille_query::{Type, Value};
use rusqlite::functions::Context;
use rusqlite::types::{Value as Stored, ValueRef};

/// Converts `value`, which is in SQLite's standard format for `kind`, to a formula's value.
fn read<'a>(value: ValueRef<'a>, kind: Type, arena: &'a Arena) -> Option<Scalar<'a>> {
    let (value, from) = match value {
        ValueRef::Null => return Some(Scalar::Null),
        ValueRef::Integer(value) => (Scalar::Exact(value.into()), Type::Integer),
        ValueRef::Real(value) => (Scalar::Float(value), Type::Float64),
        ValueRef::Text(bytes) => (Scalar::Text(str::from_utf8(bytes).ok()?), Type::Text),
        ValueRef::Blob(_) => return None,
    };
    Op::Widen.apply(&Call { args: &[value], kinds: &[from], kind, arena }).ok()
}

/// Converts a result of type `kind` to SQLite's standard format, if that can hold it exactly.
fn write(value: Scalar<'_>, kind: Type) -> Option<Stored> {
    let four_digit_year =
        |text: String| text.starts_with(|c: char| c.is_ascii_digit()).then_some(text.into());
    match (value, kind) {
        (_, Type::Float32 | Type::Duration) => None,
        (Scalar::Null, _) => Some(Stored::Null),
        (Scalar::Text(text), _) => Some(text.to_owned().into()),
        (Scalar::Float(number), _) => (!number.is_nan()).then_some(number.into()),
        (Scalar::Exact(units), _) if scale_of(kind) > 0 => {
            let Value::Number(number) = value.to_value(kind)? else { return None };
            (units.abs() < power_of_ten(15)?).then(|| number.to_f64().into())
        }
        (Scalar::Exact(_), Type::Date | Type::Time | Type::Timestamp(_)) => {
            match value.to_value(kind)? {
                Value::Instant(instant) => four_digit_year(instant.naive_utc().to_string()),
                other => four_digit_year(other.to_string()),
            }
        }
        (Scalar::Exact(whole), _) => i64::try_from(whole).ok().map(Into::into),
    }
}

/// Runs `quadrille_call(signature, operands…)`. Any failure fails the statement, and the engine then
/// answers the request instead.
pub(super) fn call(call: &Context<'_>) -> rusqlite::Result<Stored> {
    let failed = || {
        rusqlite::Error::UserFunctionError("a formula has no result that SQLite can hold".into())
    };
    let signature = call.get_or_create_aux(0, |text| {
        text.as_str().ok().and_then(Signature::read).ok_or_else(failed)
    })?;
    let (Signature { op, operands, kind }, arena) = (&*signature, &Arena::new());
    let compute = || {
        let args =
            (1..call.len()).zip(operands).map(|(at, &kind)| read(call.get_raw(at), kind, arena));
        let args = args
            .collect::<Option<Vec<_>>>()
            .filter(|args| args.len() == operands.len() && !args.is_empty())?;
        write(op.apply(&Call { args: &args, kinds: operands, kind: *kind, arena }).ok()?, *kind)
    };
    compute().ok_or_else(failed)
}
