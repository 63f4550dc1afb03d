//! Writes a formula as a SQL expression, from the templates that the dialect has for its operations.

use std::collections::HashMap;

use chrono::Datelike;

use super::bind::Binder;
use crate::formula::{Formula, Id, Node, Op, Scalar, Signature, Term};
use crate::sql::dialect::{NanOrder, Operation, SqlExpr};
use crate::{Error, Pattern, Type, Value};

/// How deeply operations may nest. The databases' parsers and planners are recursive.
const MAX_DEPTH: usize = 48;
/// The most bytes of SQL for one formula. A template may repeat its operands, so nesting can
/// multiply the length.
const MAX_LENGTH: usize = 200_000;

/// Writes the nodes of one formula.
struct FormulaWriter<'w, 's> {
    binder: &'w mut Binder<'s>,
    nodes: &'w [Node],
    /// The SQL of the nodes that have been written, so that a shared node binds its values once.
    written: HashMap<Id, String>,
}

impl Binder<'_> {
    /// Writes `formula`, and adds the joins that it needs to the statement.
    pub(super) fn formula(&mut self, formula: &Formula) -> Result<String, Error> {
        let nodes = formula.nodes();
        let mut writer = FormulaWriter { binder: self, nodes, written: HashMap::new() };
        writer.node(formula, nodes.len() - 1, 0).map_err(|error| formula.blame(error))
    }
}

impl FormulaWriter<'_, '_> {
    fn node(&mut self, formula: &Formula, id: Id, depth: usize) -> Result<String, Error> {
        if let Some(sql) = self.written.get(&id) {
            return Ok(sql.clone());
        }
        let (node, dialect) = (&self.nodes[id], self.binder.dialect);
        let too_large = || dialect.unsupported("run a formula that is so large");
        let sql = match &node.term {
            _ if depth > MAX_DEPTH => return Err(too_large()),
            Term::Column(name) => self.binder.formula_input(name, node.kind)?,
            Term::Literal(literal) => self.literal(literal.scalar(), node.kind)?,
            Term::Join(join, key) => {
                // A join's condition may run on any row, even one that the user may not read.
                if self.binder.hides_rows && formula.part(*key).can_fail() {
                    return Err(dialect.unsupported("look up a calculated key among hidden rows"));
                }
                let key = self.node(formula, *key, depth + 1)?;
                self.binder.join(join, &key)?
            }
            Term::Call(op, operands) => self.call(formula, (*op, operands, node.kind), depth)?,
        };
        if sql.len() > MAX_LENGTH {
            return Err(too_large());
        }
        self.written.insert(id, sql.clone());
        Ok(sql)
    }

    fn constant(&self, id: Id) -> Option<Scalar<'_>> {
        if let Term::Literal(literal) = &self.nodes[id].term {
            Some(literal.scalar())
        } else {
            None
        }
    }

    fn call(
        &mut self,
        formula: &Formula,
        (op, operands, kind): (Op, &[Id], Type),
        depth: usize,
    ) -> Result<String, Error> {
        let (dialect, has_call_function) =
            (self.binder.dialect, self.binder.writer.has_call_function);
        if let (Op::Like(case), Some(Scalar::Text(pattern))) =
            (op, operands.get(1).and_then(|&id| self.constant(id)))
        {
            let pattern = Pattern::new(pattern, Some('\\'))?.folded(case);
            let text = SqlExpr::new(self.node(formula, operands[0], depth + 1)?);
            return Ok(format!(
                "({})",
                dialect.matches(text, &pattern, case, &mut self.binder.parameters)?
            ));
        }
        let described = operands.iter().map(|&id| (self.nodes[id].kind, self.constant(id)));
        let operation = Operation { op, kind, operands: described.collect(), has_call_function };
        let kinds: Vec<Type> = operation.operands.iter().map(|(kind, _)| *kind).collect();
        let template = match dialect.formula_template(&operation) {
            Some(template) => template,
            None if has_call_function => {
                let signature = Signature { op, operands: kinds, kind }.write();
                if Signature::read(&signature).is_none() {
                    return Err(dialect.unsupported(&format!("compute {} on this type", op.name())));
                }
                let marks: Vec<String> =
                    (0..operands.len()).map(|at| format!("{{{at}}}")).collect();
                let mut sql = self.fill(formula, &marks.join(", "), operands, depth)?;
                sql.insert_str(
                    0,
                    &format!("quadrille_call({}, ", dialect.text_literal(&signature)),
                );
                return Ok(sql + ")");
            }
            None => {
                let on = if kinds[0] == Type::Unknown {
                    String::new()
                } else {
                    format!(" on a value of type {}", kinds[0].name())
                };
                return Err(dialect.unsupported(&format!("compute {}{on} exactly", op.name())));
            }
        };
        // The branches of a `CASE` follow one another, so only their contents count as nested.
        let next = operands.get(2).map(|&id| &self.nodes[id].term);
        if op == Op::If && matches!(next, Some(Term::Call(Op::If, _))) {
            return self.branches(formula, operands, depth);
        }
        self.fill(formula, &template, operands, depth)
    }

    /// Writes a chain of `if`s, each in the last operand of the one before, as one `CASE`.
    fn branches(&mut self, formula: &Formula, first: &[Id], depth: usize) -> Result<String, Error> {
        let (nodes, mut sql, mut operands) = (self.nodes, "CASE".to_owned(), first);
        loop {
            sql += &self.fill(formula, " WHEN {0} THEN {1}", operands, depth)?;
            match &nodes[operands[2]].term {
                Term::Call(Op::If, next) if sql.len() <= MAX_LENGTH => operands = next,
                _ => return Ok(sql + &self.fill(formula, " ELSE {2} END", operands, depth)?),
            }
        }
    }

    /// Replaces each `{n}` in `template` with the SQL of that one of `operands`.
    fn fill(
        &mut self,
        formula: &Formula,
        template: &str,
        operands: &[Id],
        depth: usize,
    ) -> Result<String, Error> {
        let mut parts = template.split('{');
        let mut sql = parts.next().unwrap_or_default().to_owned();
        for (number, rest) in parts.filter_map(|part| part.split_once('}')) {
            let operand = number.parse().ok().and_then(|at: usize| operands.get(at));
            let operand =
                operand.ok_or_else(|| Error::unsupported("the SQL could not be built"))?;
            sql += &self.node(formula, *operand, depth + 1)?;
            sql += rest;
        }
        Ok(sql)
    }

    fn literal(&mut self, scalar: Scalar<'_>, kind: Type) -> Result<String, Error> {
        let (binder, value) = (&mut *self.binder, scalar.to_value(kind));
        let dialect = binder.dialect;
        let is_stored = |value: &Value| match value {
            Value::Date(date) => (1..=9999).contains(&date.year()),
            Value::DateTime(time) => (1..=9999).contains(&time.year()),
            Value::Number(number) if dialect.nan_order() == NanOrder::Absent => {
                !number.is_nan()
                    && (!matches!(kind, Type::Decimal { .. }) || number.to_json().is_some())
            }
            _ => kind != Type::Duration,
        };
        let value = value
            .filter(is_stored)
            .ok_or_else(|| dialect.unsupported("hold one of its constants"))?;
        let is_bare = match value {
            Value::Null => false,
            // Beside a column of unknown type, text may stand for a date or a number.
            Value::Text(_) => {
                binder.parameters.is_inline()
                    || self.nodes.iter().any(|node| node.kind == Type::Unknown)
            }
            _ => !matches!(kind, Type::Float32 | Type::Float64 | Type::Decimal { .. }),
        };
        let sql = if value == Value::Null {
            "NULL".into()
        } else {
            binder.value(&value, kind)?.to_string()
        };
        Ok(match dialect.formula_type(kind).filter(|_| !is_bare) {
            Some(name) if !sql.ends_with(&format!(" AS {name})")) => {
                format!("CAST({sql} AS {name})")
            }
            _ => sql,
        })
    }
}
