//! Builds a formula node by node. It checks the types of operands, makes conversions explicit,
//! computes constants, and shares equal nodes.

use std::collections::HashMap;

use super::{Arena, Call, Formula, Id, Literal, Node, Op, Scalar, Term, scale_of};
use crate::model::error::quoted;
use crate::{Comparison, Error, Type};

/// The most digits that a decimal result may have.
pub(super) const MAX_DIGITS: i8 = 38;

/// The nodes of a formula that is being built.
#[derive(Default)]
pub(super) struct Builder {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
}

/// Returns the name of `kind` as it reads after "not", such as "a date".
pub(super) fn noun(kind: Type) -> String {
    match kind {
        Type::Text | Type::Null => kind.name().into(),
        Type::Integer => "an integer".into(),
        Type::Nested | Type::Binary => format!("a {} value", kind.name()),
        _ => format!("a {}", kind.name()),
    }
}

/// Returns the type that holds the values of both `a` and `b`, if they can be compared.
fn common_type(a: Type, b: Type) -> Option<Type> {
    Some(match (a, b) {
        (Type::Unknown, _) | (_, Type::Unknown) => Type::Unknown,
        (Type::Null, other) | (other, Type::Null) if other.is_textual() => Type::Text,
        (Type::Null, other) | (other, Type::Null) => other,
        _ if a.is_textual() && b.is_textual() => Type::Text,
        _ if a.is_number() && b.is_number() => {
            let either = |kind| a == kind || b == kind;
            if either(Type::Float64) {
                Type::Float64
            } else if either(Type::Float32) {
                Type::Float32
            } else if (a, b) == (Type::Integer, Type::Integer) {
                Type::Integer
            } else {
                Type::Decimal { scale: scale_of(a).max(scale_of(b)).max(0) }
            }
        }
        (Type::Timestamp(zone), Type::Timestamp(other)) => Type::Timestamp(zone.or(other)),
        (Type::Date, later @ Type::Timestamp(_)) | (later @ Type::Timestamp(_), Type::Date) => {
            later
        }
        _ if a == b => a,
        _ => return None,
    })
}

impl Builder {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id]
    }

    pub(super) fn kind(&self, id: Id) -> Type {
        self.nodes[id].kind
    }

    /// Returns the value of the node `id`, if it is a constant.
    pub(super) fn constant(&self, id: Id) -> Option<Scalar<'_>> {
        if let Term::Literal(literal) = &self.nodes[id].term {
            Some(literal.scalar())
        } else {
            None
        }
    }

    /// Returns the text of the node `id`, if it is a constant text.
    pub(super) fn constant_text(&self, id: Id) -> Option<&str> {
        if let Some(Scalar::Text(text)) = self.constant(id) { Some(text) } else { None }
    }

    /// Adds a node, unless there is an equal one already, and returns its id.
    pub(super) fn add(&mut self, term: Term, kind: Type) -> Id {
        let nodes = &mut self.nodes;
        *self.ids.entry(Node { term, kind }).or_insert_with_key(|node| {
            nodes.push(node.clone());
            nodes.len() - 1
        })
    }

    pub(super) fn literal(&mut self, value: Scalar<'_>, kind: Type) -> Id {
        self.add(Term::Literal(value.into()), kind)
    }

    pub(super) fn null(&mut self, kind: Type) -> Id {
        self.literal(Scalar::Null, kind)
    }

    pub(super) fn integer_literal(&mut self, value: i128) -> Id {
        self.literal(Scalar::Exact(value), Type::Integer)
    }

    pub(super) fn text_literal(&mut self, text: &str) -> Id {
        self.literal(Scalar::Text(text), Type::Text)
    }

    /// Adds a call of `op`, whose `operands` already have the types that it needs. If the result is
    /// the same in every row, adds that constant instead.
    pub(super) fn call(&mut self, op: Op, operands: &[Id], kind: Type) -> Id {
        let is_null = |&id: &Id| self.constant(id) == Some(Scalar::Null);
        if op.is_strict() && operands.iter().any(is_null) {
            return self.null(kind);
        }
        let constants: Option<Vec<_>> = operands.iter().map(|&id| self.constant(id)).collect();
        let kinds: Vec<Type> = operands.iter().map(|&id| self.kind(id)).collect();
        let arena = Arena::new();
        // A constant that overflows stays a call, because it may be in a branch that no row takes.
        let folded = constants.filter(|_| kind != Type::Unknown).and_then(|args| {
            op.apply(&Call { args: &args, kinds: &kinds, kind, arena: &arena }).ok()
        });
        let term = match folded {
            Some(value) => Term::Literal(Literal::from(value)),
            None => Term::Call(op, operands.to_vec()),
        };
        self.add(term, kind)
    }

    /// Converts `id` to `kind`, which holds all of its values. A constant text is parsed as `kind`.
    pub(super) fn widen(&mut self, id: Id, kind: Type) -> Result<Id, Error> {
        let from = self.kind(id);
        if from == kind || from == Type::Unknown || kind == Type::Unknown {
            return Ok(id);
        } else if from == Type::Null {
            return Ok(self.null(kind));
        }
        let Some(text) = self.constant_text(id).map(quoted) else {
            return Ok(self.call(Op::Widen, &[id], kind));
        };
        let parsed = self.cast(id, kind, None)?;
        if self.constant(parsed) == Some(Scalar::Null) {
            return Err(Error::wrong_type(format!("{text} is not {}", noun(kind))));
        }
        Ok(parsed)
    }

    /// Reads a constant text as the number or the timestamp that it spells, without rounding it to
    /// `wanted`. Any other node is returned unchanged.
    fn without_quotes(&mut self, id: Id, wanted: Type) -> Id {
        let Some(text) = self.constant_text(id).map(|text| text.trim().to_owned()) else {
            return id;
        };
        match wanted {
            Type::Integer | Type::Decimal { .. } => self.number_literal(&text).unwrap_or(id),
            Type::Date if text.contains(':') => self.widen(id, Type::Timestamp(None)).unwrap_or(id),
            _ => id,
        }
    }

    /// Adds the number that `text` spells: an integer, a decimal if it has a point, or a double if
    /// it has an exponent or too many digits. Returns `None` if it is not a number.
    pub(super) fn number_literal(&mut self, text: &str) -> Option<Id> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let is_digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
        let units = [whole, fraction].concat().parse::<i128>().ok().filter(|_| is_digits);
        let scale = i8::try_from(fraction.len()).ok().filter(|&scale| scale <= MAX_DIGITS);
        let (value, kind) = match units.zip(scale) {
            Some((units, 0)) if i64::try_from(units).is_ok() => {
                (Scalar::Exact(units), Type::Integer)
            }
            Some((units, scale)) if units.unsigned_abs() < 10_u128.pow(38) => {
                (Scalar::Exact(units), Type::Decimal { scale })
            }
            _ => (Scalar::Float(text.parse().ok()?), Type::Float64),
        };
        Some(self.literal(value, kind))
    }

    /// Converts all of `ids` to one type, and returns them with that type. A constant text takes
    /// the type of the others.
    pub(super) fn unify(&mut self, ids: &[Id]) -> Result<(Vec<Id>, Type), Error> {
        let common = |builder: &Self, ids: &[Id]| {
            let mut typed = ids.iter().filter(|&&id| builder.constant_text(id).is_none());
            typed.try_fold(Type::Null, |all, &id| {
                common_type(all, builder.kind(id)).ok_or_else(|| {
                    let (a, b) = (noun(all), noun(builder.kind(id)));
                    Error::wrong_type(format!("cannot mix {a} with {b}. Convert one with CAST"))
                })
            })
        };
        let wanted = common(self, ids)?;
        let ids: Vec<Id> = ids.iter().map(|&id| self.without_quotes(id, wanted)).collect();
        let kind = match common(self, &ids)? {
            Type::Null if ids.iter().any(|&id| self.kind(id) == Type::Text) => Type::Text,
            kind => kind,
        };
        Ok((ids.iter().map(|&id| self.widen(id, kind)).collect::<Result<_, _>>()?, kind))
    }

    /// Returns `id` if its type passes `suits`. A null or a constant text is converted to `usual`.
    /// `wanted` names the suitable types in the error for any other.
    pub(super) fn expect(
        &mut self,
        id: Id,
        suits: impl Fn(Type) -> bool,
        usual: Type,
        wanted: &str,
    ) -> Result<Id, Error> {
        let id = self.without_quotes(id, usual);
        match self.kind(id) {
            kind if suits(kind) || kind == Type::Unknown => Ok(id),
            kind if kind == Type::Null || self.constant_text(id).is_some() => self.widen(id, usual),
            kind => Err(Error::wrong_type(format!("needs {wanted}, not {}", noun(kind)))),
        }
    }

    pub(super) fn boolean(&mut self, id: Id) -> Result<Id, Error> {
        self.expect(id, |kind| kind == Type::Boolean, Type::Boolean, "true or false")
    }

    pub(super) fn number(&mut self, id: Id) -> Result<Id, Error> {
        let id = self.expect(id, Type::is_number, Type::Integer, "a number")?;
        if scale_of(self.kind(id)) < 0 {
            self.widen(id, Type::Decimal { scale: 0 })
        } else {
            Ok(id)
        }
    }

    /// Returns `id`, which must be a number, as a double.
    pub(super) fn double(&mut self, id: Id) -> Result<Id, Error> {
        let id = self.number(id)?;
        if self.kind(id) == Type::Unknown {
            return self.cast(id, Type::Float64, None);
        }
        self.widen(id, Type::Float64)
    }

    pub(super) fn integer(&mut self, id: Id) -> Result<Id, Error> {
        let is_whole = |kind| matches!(kind, Type::Integer | Type::Decimal { scale: 0 });
        let id = self.expect(id, is_whole, Type::Integer, "an integer")?;
        self.widen(id, Type::Integer)
    }

    pub(super) fn text(&mut self, id: Id) -> Result<Id, Error> {
        let id = self.expect(id, Type::is_textual, Type::Text, "text")?;
        self.widen(id, Type::Text)
    }

    /// Returns `id`, which must be a date or a timestamp.
    pub(super) fn moment(&mut self, id: Id) -> Result<Id, Error> {
        let suits = |kind| matches!(kind, Type::Date | Type::Timestamp(_));
        self.expect(id, suits, Type::Date, "a date or a timestamp")
    }

    pub(super) fn compare(&mut self, comparison: Comparison, a: Id, b: Id) -> Result<Id, Error> {
        let (both, _) = self.unify(&[a, b])?;
        Ok(self.call(Op::Compare(comparison), &both, Type::Boolean))
    }

    /// Adds the nodes of `formula`, and returns the id of its result.
    pub(super) fn import(&mut self, formula: &Formula) -> Id {
        let mut ids = Vec::with_capacity(formula.nodes.len());
        for node in formula.nodes() {
            let term = node.term.map_operands(|id| ids[id]);
            ids.push(self.add(term, node.kind));
        }
        ids[ids.len() - 1]
    }

    /// Returns the formula whose result is the node `root`.
    pub(super) fn finish(&self, root: Id, label: &str) -> Formula {
        Formula { label: label.into(), nodes: Node::needed_for(&self.nodes, root).1.into() }
    }
}
