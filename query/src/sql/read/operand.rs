//! Parses one side of a condition: a literal, or a column that may be inside a function.

use sqlparser::tokenizer::Token;

use super::Parser;
use crate::model::error::quoted;
use crate::sql::SPACES;
use crate::{Case, Column, Error, Type, Value, Zone};

/// One side of a condition.
pub(super) enum Operand {
    /// A column. With [`Case::Ignore`], it is inside `lower(…)`.
    Column(String, Case),
    /// A column that is cast to text, which is allowed only in the test for a blank cell.
    CastToText(String),
    /// A column inside `trim` or `btrim`, with the white space around its text removed.
    Trimmed(String),
    /// A column inside `isnan` or `iszero`, with the number that the function tests for.
    FloatTest(String, f64),
    Literal(Value),
}

/// The keywords that cannot be an unquoted column name. Other keywords, such as `order`, can.
const RESERVED: [&str; 10] =
    ["AND", "OR", "NOT", "IS", "IN", "LIKE", "ILIKE", "BETWEEN", "SELECT", "CASE"];

/// Returns the text of `token` if it is any kind of string literal.
fn string(token: &Token) -> Option<&str> {
    match token {
        Token::SingleQuotedString(text)
        | Token::EscapedStringLiteral(text)
        | Token::NationalStringLiteral(text)
        | Token::UnicodeStringLiteral(text) => Some(text),
        _ => None,
    }
}

/// Returns the column type that corresponds to the SQL type `name`.
fn named_type(name: &str) -> Option<Type> {
    Some(match name.to_ascii_uppercase().as_str() {
        "TEXT" | "VARCHAR" | "STRING" | "CHAR" => Type::Text,
        "INT" | "INTEGER" | "BIGINT" | "SMALLINT" | "TINYINT" => Type::Integer,
        "NUMERIC" | "DECIMAL" | "DOUBLE" | "FLOAT" | "REAL" => Type::Float64,
        "BOOLEAN" | "BOOL" => Type::Boolean,
        "DATE" => Type::Date,
        "TIME" => Type::Time,
        "TIMESTAMP" | "DATETIME" => Type::Timestamp(None),
        "TIMESTAMPTZ" => Type::Timestamp(Some(Zone::UTC)),
        _ => return None,
    })
}

/// Applies a cast, which may only give a literal its type or turn a column into text. A cast that
/// would round a literal is refused.
fn cast(operand: Operand, kind: Type) -> Result<Operand, Error> {
    let value = match operand {
        Operand::Column(name, Case::Exact) if kind == Type::Text => {
            return Ok(Operand::CastToText(name));
        }
        Operand::Literal(Value::Null) => return Ok(operand),
        Operand::Literal(value) => value,
        _ => return Err(cast_column()),
    };
    let text = value.to_string();
    match (Column::new("", kind).convert(&text.as_str().into()), kind) {
        (Ok(Value::Number(number)), Type::Integer) if number.digits().1 > 0 => None,
        (Ok(Value::DateTime(_)), Type::Date) => None,
        (converted, _) => converted.ok(),
    }
    .map(Operand::Literal)
    .ok_or_else(|| Error::wrong_type(format!("{} is not of type {}", quoted(&text), kind.name())))
}

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Result<Operand, Error> {
        let mut operand = self.nested(Self::term)?;
        while self.tokens.take(&Token::DoubleColon) {
            operand = cast(operand, self.type_name()?)?;
        }
        // A filter always orders text by code point, so `COLLATE "C"` changes nothing.
        self.take_collation("C");
        Ok(operand)
    }

    fn take_collation(&mut self, name: &str) {
        if self.tokens.is_word(0, "COLLATE")
            && matches!(self.tokens.peek(1), Token::Word(word) if word.value == name)
        {
            self.tokens.skip(2);
        }
    }

    pub(super) fn literal(&mut self) -> Result<Value, Error> {
        match self.operand()? {
            Operand::Literal(value) => Ok(value),
            Operand::Column(name, _)
            | Operand::CastToText(name)
            | Operand::Trimmed(name)
            | Operand::FloatTest(name, _) => Err(two_columns(&name)),
        }
    }

    /// Parses an operand up to any `::` cast or `COLLATE` clause.
    fn term(&mut self) -> Result<Operand, Error> {
        let sign = if self.tokens.peek(0) == &Token::Minus { "-" } else { "" };
        let is_signed = matches!(self.tokens.peek(0), Token::Minus | Token::Plus);
        if let Token::Number(digits, false) = self.tokens.peek(is_signed.into()) {
            let number = [sign, digits].concat().parse()?;
            self.tokens.skip(1 + usize::from(is_signed));
            return Ok(Operand::Literal(Value::Number(number)));
        } else if let Some(value) = string(self.tokens.peek(0)).map(Value::from) {
            self.tokens.skip(1);
            return Ok(Operand::Literal(value));
        } else if self.tokens.take(&Token::LParen) {
            let inner = self.operand()?;
            return self.tokens.expect(&Token::RParen).map(|()| inner);
        }
        for (word, value) in [("NULL", Value::Null), ("TRUE", true.into()), ("FALSE", false.into())]
        {
            if self.tokens.take_word(word) {
                return Ok(Operand::Literal(value));
            }
        }
        let word = match self.tokens.peek(0) {
            Token::Word(word)
                if !RESERVED.iter().any(|reserved| self.tokens.is_word(0, reserved)) =>
            {
                word.clone()
            }
            _ => return Err(self.tokens.unexpected("a column or a value")),
        };
        let is_type = word.quote_style.is_none() && named_type(&word.value).is_some();
        if is_type
            && (string(self.tokens.peek(1)).is_some()
                || self.tokens.is_word(1, "WITH")
                || self.tokens.is_word(1, "WITHOUT"))
        {
            let kind = self.type_name()?;
            return cast(Operand::Literal(self.literal()?), kind);
        }
        self.tokens.skip(1);
        if word.quote_style.is_none() && self.tokens.take(&Token::LParen) {
            let called = self.call(&word.value.to_ascii_lowercase())?;
            return self.tokens.expect(&Token::RParen).map(|()| called);
        }
        let mut name = word.value;
        while let (Token::Period, Token::Word(part)) = (self.tokens.peek(0), self.tokens.peek(1)) {
            name = format!("{name}.{}", part.value);
            self.tokens.skip(2);
        }
        if let Some(schema) = self
            .scope
            .schema
            .as_ref()
            .filter(|schema| word.quote_style.is_none() && schema.get(&name).is_none())
        {
            let mut alike =
                schema.columns().iter().filter(|column| column.name.eq_ignore_ascii_case(&name));
            if let (Some(only), None) = (alike.next(), alike.next()) {
                name = only.name.clone();
            }
        }
        Ok(Operand::Column(name, Case::Exact))
    }

    /// Parses the arguments of `function`, up to the closing parenthesis.
    fn call(&mut self, function: &str) -> Result<Operand, Error> {
        let unsupported = || {
            Error::unsupported(format!(
                "a filter cannot call {}; of functions it has only lower, isnan and iszero",
                quoted(function)
            ))
        };
        if !["cast", "arrow_cast", "lower", "isnan", "iszero", "btrim", "trim"].contains(&function)
        {
            return Err(unsupported());
        }
        match (function, self.operand()?) {
            ("cast", operand) => {
                self.tokens.expect_word("AS")?;
                cast(operand, self.type_name()?)
            }
            ("arrow_cast", operand) if self.tokens.take(&Token::Comma) => match self.literal()? {
                Value::Text(name) if name.starts_with("Timestamp(") && name.contains("UTC") => {
                    cast(operand, Type::Timestamp(Some(Zone::UTC)))
                }
                _ => Err(unsupported()),
            },
            ("lower", Operand::Column(name, _)) => {
                self.take_collation("und-x-icu");
                Ok(Operand::Column(name, Case::Ignore))
            }
            ("lower", Operand::Literal(Value::Text(text))) => {
                Ok(Operand::Literal(Value::Text(text.to_lowercase())))
            }
            ("isnan", Operand::Column(name, _)) => Ok(Operand::FloatTest(name, f64::NAN)),
            ("iszero", Operand::Column(name, _)) => Ok(Operand::FloatTest(name, 0.0)),
            ("btrim" | "trim", Operand::Column(name, _) | Operand::CastToText(name))
                if self.tokens.take(&Token::Comma) && self.literal()? == SPACES.into() =>
            {
                Ok(Operand::Trimmed(name))
            }
            _ => Err(unsupported()),
        }
    }

    fn type_name(&mut self) -> Result<Type, Error> {
        let kind = match self.tokens.peek(0) {
            Token::Word(word) => named_type(&word.value),
            _ => None,
        };
        let kind = kind.ok_or_else(|| self.tokens.unexpected("the name of a type"))?;
        self.tokens.skip(1);
        self.tokens.take_word("PRECISION");
        if self.tokens.take(&Token::LParen) {
            while matches!(self.tokens.peek(0), Token::Number(..) | Token::Comma) {
                self.tokens.skip(1);
            }
            self.tokens.expect(&Token::RParen)?;
        }
        self.tokens.take_words(&["WITHOUT", "TIME", "ZONE"]);
        Ok(if self.tokens.take_words(&["WITH", "TIME", "ZONE"]) {
            Type::Timestamp(Some(Zone::UTC))
        } else {
            kind
        })
    }
}

/// Builds the error for a column name, `second`, in a place where a value is needed.
pub(super) fn two_columns(second: &str) -> Error {
    Error::unsupported(format!(
        "a filter compares a column with a value, but {} is written as a name. Text goes in single quotes",
        quoted(second)
    ))
}

pub(super) fn cast_column() -> Error {
    Error::unsupported("a filter cannot cast a column. Cast the value instead")
}
