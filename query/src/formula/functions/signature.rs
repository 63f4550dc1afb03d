//! The text by which SQL names an operation to the function `quadrille_call`.

use serde::{Deserialize, Serialize};

use super::Op;
use crate::{Case, Comparison, Type, Zone};

/// An operation with the types of its operands and its result.
///
/// SQLite and DataFusion run in this process. So where their own SQL has no exact equivalent of an
/// operation, they call back into [`Op::apply`], and the first argument of that call is this.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// The operation.
    pub op: Op,
    /// The types of the operands.
    pub operands: Vec<Type>,
    /// The type of the result.
    pub kind: Type,
}

const PLAIN_TYPES: [Type; 9] = [
    Type::Null,
    Type::Boolean,
    Type::Integer,
    Type::Float64,
    Type::Text,
    Type::Date,
    Type::Time,
    Type::Timestamp(None),
    Type::Duration,
];

fn write_type(kind: Type) -> String {
    match kind {
        Type::Float32 => "float".into(),
        Type::Decimal { scale } => format!("decimal={scale}"),
        Type::Timestamp(Some(zone)) => format!("timestamp={zone}"),
        other => other.name().into(),
    }
}

fn read_type(text: &str) -> Option<Type> {
    match text.split_once('=') {
        Some(("decimal", scale)) => Some(Type::Decimal { scale: scale.parse().ok()? }),
        Some((_, zone)) => Some(Type::Timestamp(Some(zone.parse::<Zone>().ok()?))),
        None if text == "float" => Some(Type::Float32),
        None => PLAIN_TYPES.into_iter().find(|kind| kind.name() == text),
    }
}

impl Signature {
    /// Writes the operation, the result's type and the operands' types, separated by spaces.
    pub fn write(&self) -> String {
        let op = serde_json::to_string(&self.op).unwrap_or_default();
        let kinds = [&self.kind].into_iter().chain(&self.operands).map(|&kind| write_type(kind));
        [op].into_iter().chain(kinds).collect::<Vec<_>>().join(" ")
    }

    /// Parses what [`Signature::write`] returned.
    pub fn read(text: &str) -> Option<Self> {
        let mut words = text.split(' ');
        let (op, kind) = (serde_json::from_str(words.next()?).ok()?, read_type(words.next()?)?);
        Some(Self { op, operands: words.map(read_type).collect::<Option<_>>()?, kind })
    }
}

/// Serializes a [`Comparison`], which is public and so has no serde traits of its own.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Comparison")]
pub(super) enum ComparisonName {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// Serializes a [`Case`], which is public and so has no serde traits of its own.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Case")]
pub(super) enum CaseName {
    Exact,
    Ignore,
}
