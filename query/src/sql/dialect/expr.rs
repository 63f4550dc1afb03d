//! The SQL expressions that pass between the writer and a dialect.

use std::fmt;

use sqlparser::ast::{Expr, Ident, ObjectName};

/// A SQL expression, as a [`SqlDialect`](super::SqlDialect) receives and returns it.
///
/// It displays as its SQL, so you can build a larger expression with `format!` and
/// [`SqlExpr::new`].
#[derive(Clone, Debug)]
pub struct SqlExpr(pub(in crate::sql) Expr);

impl SqlExpr {
    /// Wraps `sql`, which goes into the statement exactly as it is.
    ///
    /// Never format a user's text into it: pass that through
    /// [`Parameters::text`](super::Parameters::text). Put parentheses around an `AND` or an `OR`.
    pub fn new(sql: impl Into<String>) -> Self {
        Self(Expr::Identifier(Ident::new(sql)))
    }

    /// Adds `COLLATE collation`, in place of any collation that this method added before.
    /// `collation` is SQL, so it must include any quotes that it needs.
    #[must_use]
    pub fn collate(self, collation: &str) -> Self {
        let expr = if let Expr::Collate { expr, .. } = self.0 { expr } else { Box::new(self.0) };
        Self(Expr::Collate { expr, collation: ObjectName::from(vec![Ident::new(collation)]) })
    }
}

impl fmt::Display for SqlExpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
