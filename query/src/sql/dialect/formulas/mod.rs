//! How each built-in dialect writes the operations of formulas.
//!
//! A dialect gives a *template* for an operation: SQL in which `{0}`, `{1}` and so on stand for the
//! operands. A template must give exactly what [`Op::apply`] gives, or else fail when it runs. Where
//! there is no such SQL, the dialect gives none.

pub(super) mod datafusion;
pub(super) mod postgres;
pub(super) mod sqlite;

use crate::Type;
use crate::formula::{Op, Scalar};
use crate::sql::is_float;

/// One operation of a formula, as a dialect sees it.
#[doc(hidden)]
pub struct Operation<'a> {
    pub(in crate::sql) op: Op,
    /// The type of the result.
    pub(in crate::sql) kind: Type,
    /// The type of each operand, and its value if it is a constant.
    pub(in crate::sql) operands: Vec<(Type, Option<Scalar<'a>>)>,
    /// Whether the connection has `quadrille_call`, which runs any operation that has no template.
    pub(in crate::sql) has_call_function: bool,
}

impl Operation<'_> {
    /// Returns the type of the first operand.
    fn input(&self) -> Type {
        self.operands[0].0
    }

    fn has_unknown_type(&self) -> bool {
        self.operands.iter().any(|(kind, _)| *kind == Type::Unknown)
    }

    fn has_floats(&self) -> bool {
        self.operands.iter().any(|(kind, _)| is_float(*kind))
    }

    /// Returns the operand `at`, if it is a constant integer of a size that every database takes.
    fn integer(&self, at: usize) -> Option<i32> {
        let Scalar::Exact(value) = self.operands.get(at)?.1? else { return None };
        value.try_into().ok().filter(|value: &i32| value.unsigned_abs() < 1 << 28)
    }

    /// Returns the operand `at`, if it is a constant text that is not empty.
    fn text(&self, at: usize) -> Option<&str> {
        let Scalar::Text(text) = self.operands.get(at)?.1? else { return None };
        (!text.is_empty()).then_some(text)
    }

    /// Returns the format of `strftime`, if it has only numeric fields that every database writes
    /// alike, and only punctuation between them. It is then safe to put in a template.
    fn plain_format(&self) -> Option<&str> {
        let format = self.text(1)?;
        let fields = ["%Y", "%m", "%d", "%H", "%M", "%S"];
        let rest = fields.iter().fold(format.to_owned(), |rest, field| rest.replace(field, "-"));
        rest.chars().all(|c| "-/:. ".contains(c)).then_some(format)
    }

    /// Returns the least and the greatest value of a `CAST` to an integer, as SQL.
    fn integer_range(&self) -> String {
        let half = 1_i128 << (self.integer(1).unwrap_or(64) - 1);
        format!("BETWEEN {} AND {}", -half, half - 1)
    }

    /// Returns the symbol of an arithmetic operator or a comparison.
    fn symbol(&self) -> String {
        let Op::Compare(comparison) = self.op else { return self.op.name() };
        crate::sql::write::operator(comparison).to_string()
    }

    /// Returns the template that applies the operation's own symbol to `{0}` and `{1}`.
    fn infix(&self) -> String {
        format!("({{0}} {} {{1}})", self.symbol())
    }

    /// Returns the template that is the same in all three dialects, if there is one.
    fn standard(&self) -> Option<String> {
        Some(match self.op {
            Op::And => "({0} AND {1})".into(),
            Op::Or => "({0} OR {1})".into(),
            Op::Not => "(NOT {0})".into(),
            Op::IsNull => "({0} IS NULL)".into(),
            Op::If => "CASE WHEN {0} THEN {1} ELSE {2} END".into(),
            Op::Coalesce => "coalesce({0}, {1})".into(),
            Op::Concat => "({0} || {1})".into(),
            Op::Compare(_) | Op::Add | Op::Subtract | Op::Multiply => self.infix(),
            Op::Divide => "({0} / nullif({1}, 0))".into(),
            Op::Remainder if !self.has_floats() => "({0} % nullif({1}, 0))".into(),
            Op::Abs | Op::Floor | Op::Ceil | Op::Exp => format!("{}({{0}})", self.op.name()),
            Op::Sqrt => "CASE WHEN {0} < 0 THEN NULL ELSE sqrt({0}) END".into(),
            Op::Ln | Op::Log10 => {
                format!("CASE WHEN {{0}} <= 0 THEN NULL ELSE {}({{0}}) END", self.op.name())
            }
            Op::Power => "CASE WHEN ({0} = 0 AND {1} < 0) OR ({0} < 0 AND floor({1}) < {1}) \
                THEN NULL ELSE power({0}, {1}) END"
                .into(),
            Op::LeftTrim | Op::RightTrim => format!("{}({{0}}, {{1}})", self.op.name()),
            Op::Replace if self.text(1).is_some() => "replace({0}, {1}, {2})".into(),
            _ => return None,
        })
    }
}
