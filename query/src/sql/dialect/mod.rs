//! What differs between databases, as one trait that you can implement for another database.
//!
//! A [`Writer`](super::Writer) decides the shape of each statement. Wherever databases differ, it
//! asks a [`SqlDialect`]. The [`Dialect`] enum lists the dialects that come with this crate.
//!
//! ```
//! use quadrille_query::sql::dialect::{SqlDialect, SqlExpr};
//! use quadrille_query::sql::{Writer, read_filter};
//! use quadrille_query::{Error, Scope};
//!
//! #[derive(Debug)]
//! struct Acme;
//!
//! impl SqlDialect for Acme {
//!     fn name(&self) -> &'static str {
//!         "Acme"
//!     }
//!
//!     fn by_code_point(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
//!         Ok(text.collate("UCS_BASIC"))
//!     }
//! }
//!
//! let (writer, scope) = (Writer::for_dialect(&Acme), Scope::new(None));
//! let sql = writer.filter(&read_filter("origin = 'JFK'", &scope)?, &scope)?;
//! assert_eq!(sql.text, r#""origin" COLLATE UCS_BASIC = $1"#);
//!
//! // Acme has not said how it lower-cases text, so the writer does not guess.
//! let error = writer.filter(&read_filter("origin ILIKE 'j%'", &scope)?, &scope).unwrap_err();
//! assert_eq!(error.to_string(), "Acme cannot ignore the case of text");
//! # Ok::<(), Error>(())
//! ```

mod aggregation;
mod datafusion;
mod expr;
mod formulas;
mod parameters;
mod postgres;
mod sqlite;
pub(crate) mod standard;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

pub use self::aggregation::{Aggregation, Extreme};
pub use self::expr::SqlExpr;
#[doc(hidden)]
pub use self::formulas::Operation;
pub use self::parameters::Parameters;
use crate::{Case, Error, Number, Pattern, Type, Value};

/// The SQL dialects that come with this crate. For another database, implement [`SqlDialect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Apache DataFusion.
    DataFusion,
    /// PostgreSQL. The database must use UTF-8, and the server must be built with ICU, as the usual
    /// packages are.
    Postgres,
    /// SQLite 3.38 or later, with dates stored as `YYYY-MM-DD` or `YYYY-MM-DD HH:MM:SS`.
    Sqlite,
}

impl Dialect {
    /// Returns the [`SqlDialect`] that writes this database's SQL.
    #[must_use]
    pub fn implementation(self) -> &'static dyn SqlDialect {
        match self {
            Self::DataFusion => &datafusion::DataFusion,
            Self::Postgres => &postgres::Postgres,
            Self::Sqlite => &sqlite::Sqlite { has_lower_function: false },
        }
    }
}

/// Where a database puts NaN when it compares and sorts floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NanOrder {
    /// The dialect does not say, so the writer refuses to filter, sort or group by floats.
    Unknown,
    /// The database cannot store NaN.
    Absent,
    /// NaN equals itself, and is greater than every number.
    Greatest,
    /// A NaN is less or greater than every number, depending on its sign bit.
    BySignBit,
}

/// How to give a stable order to the rows of a table that has no key and no row number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TieBreaker {
    /// Sort by this pseudo-column, which every table has, such as PostgreSQL's `ctid`.
    RowId(&'static str),
    /// Sort by every column that SQL can sort by.
    AllColumns,
}

/// Answers the questions that a [`Writer`](super::Writer) has about one database's SQL.
///
/// Only [`name`](Self::name) is required. Where standard SQL gives exactly the rows that
/// Quadrille's in-memory engine gives, a method defaults to standard SQL. Elsewhere the default
/// refuses, with an error of kind [`Unsupported`](crate::ErrorKind::Unsupported). Override a method
/// where your database departs from the standard, or can do what the default refuses. Never return
/// SQL that is only nearly right: return [`unsupported`](Self::unsupported) instead.
///
/// The writer itself uses `LIMIT … OFFSET`, `NULLS FIRST`, `IS NOT TRUE` and window functions.
/// Methods that are added to this trait will have defaults.
pub trait SqlDialect: Debug + Sync + RefUnwindSafe {
    /// Returns the name of the database, for messages.
    fn name(&self) -> &'static str;

    /// Builds the error "*database* cannot *action*", with which a dialect refuses a request.
    fn unsupported(&self, action: &str) -> Error {
        Error::unsupported(format!("{} cannot {action}", self.name()))
    }

    /// Returns the variant of this dialect for a connection on which `quadrille_lower` is
    /// registered, if the dialect has a use for that function. See
    /// [`Writer::with_lower`](super::Writer::with_lower).
    fn with_lower(&self) -> Option<&'static dyn SqlDialect> {
        None
    }

    // Names and values

    /// Quotes the name of a column, which may contain any character. The default uses double quotes.
    fn quote_name(&self, name: &str) -> String {
        standard::enclosed(name, '"')
    }

    /// Returns the character before a parameter's number: by default the `$` of `$1`.
    ///
    /// Placeholders are always numbered, because a statement may use them twice or out of order.
    fn placeholder_prefix(&self) -> char {
        '$'
    }

    /// Returns how many parameters one statement may have. By default there is no limit.
    fn max_parameters(&self) -> usize {
        usize::MAX
    }

    /// Returns whether names and text may contain the NUL character. By default they are refused.
    fn allows_nul(&self) -> bool {
        false
    }

    /// Writes `text` as a string literal on one line, for
    /// [`Writer::inline`](super::Writer::inline).
    ///
    /// The default doubles single quotes, and uses `U&'…'` for invisible characters. You must
    /// override it if a backslash is an escape character in your database's literals.
    fn text_literal(&self, text: &str) -> String {
        standard::text_literal(text)
    }

    /// Returns whether `number`, written with no quotes or cast, keeps its exact value when it is
    /// compared with a column of type `kind`.
    fn allows_bare_number(&self, number: &Number, kind: Type) -> bool {
        kind != Type::Float32 && number.is_finite()
    }

    /// Converts `value` to the parameter that is bound for it. By default dates, times and numbers
    /// that a double cannot hold are bound as text.
    fn parameter(&self, value: &Value) -> serde_json::Value {
        value.to_json()
    }

    /// Returns the SQL type to cast `values` to before comparing them with a column of type `kind`,
    /// or `None` if they need no cast. All the values are of one variant, and none is null.
    fn cast_type(&self, values: &[Value], kind: Type) -> Option<String> {
        standard::cast_type(values, kind)
    }

    /// Writes a value that a cast or a plain literal cannot express, such as an infinity. Returns
    /// `None` for an ordinary value, as the default always does.
    ///
    /// # Errors
    /// Fails if the database cannot represent the value.
    fn special_value(
        &self,
        _value: &Value,
        _kind: Type,
        _parameters: &mut Parameters,
    ) -> Result<Option<SqlExpr>, Error> {
        Ok(None)
    }

    // Conditions

    /// Writes the condition that `cell` is one of many `values`, binding them all as one parameter.
    /// The default returns `None`, and the writer then binds each value separately.
    ///
    /// All the values are of one variant, and none is null or NaN. An inline writer never asks.
    fn in_long_list(
        &self,
        _cell: &SqlExpr,
        _values: &[Value],
        _kind: Type,
        _parameters: &mut Parameters,
    ) -> Option<SqlExpr> {
        None
    }

    /// Returns where the database puts NaN among floats. The default, [`NanOrder::Unknown`], makes
    /// the writer refuse float columns.
    fn nan_order(&self) -> NanOrder {
        NanOrder::Unknown
    }

    /// Returns the name of a function, such as `isnan`, that tests whether a cell of type `kind`
    /// equals `value`, if `=` and `IN` are unreliable for that value. By default there is none.
    fn equality_function(&self, _value: &Value, _kind: Type) -> Option<&'static str> {
        None
    }

    /// Returns whether `column <> number` can miss rows that hold NaN. If so, the writer adds a test
    /// for NaN.
    fn not_equal_misses_nan(&self) -> bool {
        false
    }

    /// Returns whether dates and timestamps are stored and compared as text. If so, the writer
    /// matches midnight both with and without a time of day in a column of unknown type.
    fn stores_dates_as_text(&self) -> bool {
        false
    }

    /// Returns whether the database's parser overflows on deeply nested conditions. If so, the writer
    /// puts the deepest operand of each `AND` or `OR` first, which needs the least stack.
    fn has_small_parser_stack(&self) -> bool {
        false
    }

    // Text

    /// Makes `text` compare, sort and group by Unicode code point, usually by giving it a collation.
    /// Return `text` unchanged if the database always does so.
    ///
    /// # Errors
    /// The default refuses, because many default collations ignore case, accents or trailing spaces.
    fn by_code_point(&self, _text: SqlExpr) -> Result<SqlExpr, Error> {
        Err(self.unsupported("compare text by code point"))
    }

    /// Makes `text` equal only to identical text, for `=`, `IN` and `LIKE`. Return `text` unchanged
    /// if it already is, so that an index can be used.
    ///
    /// # Errors
    /// The default calls [`by_code_point`](Self::by_code_point), and fails if that does.
    fn for_equality(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        self.by_code_point(text)
    }

    /// Converts `text` to lower case in full Unicode, as [`str::to_lowercase`] does.
    ///
    /// # Errors
    /// The default refuses, because SQL's `lower` often knows only ASCII or depends on the locale.
    fn lowercase(&self, _text: SqlExpr) -> Result<SqlExpr, Error> {
        Err(self.unsupported("ignore the case of text"))
    }

    /// Removes any of `characters` from both ends of `text`. The test for blank cells needs this.
    ///
    /// # Errors
    /// The default refuses, because standard `TRIM` removes only one character.
    fn trim(&self, _text: SqlExpr, _characters: SqlExpr) -> Result<SqlExpr, Error> {
        Err(self.unsupported("test whether text is blank"))
    }

    /// Writes the condition that the whole of `text` matches `pattern`. With [`Case::Ignore`], the
    /// pattern is already in lower case. The default is `LIKE … ESCAPE`.
    ///
    /// # Errors
    /// Fails if the database cannot match this pattern, or cannot treat case as `case` asks.
    fn matches(
        &self,
        text: SqlExpr,
        pattern: &Pattern,
        case: Case,
        parameters: &mut Parameters,
    ) -> Result<SqlExpr, Error> {
        let like = standard::like(self, text, pattern, case, parameters)?;
        Ok(SqlExpr::new(format!("{like} ESCAPE {}", parameters.text("\\".into())?)))
    }

    /// Returns whether to test for equality that ignores case with [`matches`](Self::matches)
    /// instead of [`lowercase`](Self::lowercase).
    fn ignores_case_by_pattern(&self) -> bool {
        false
    }

    // Formulas

    /// Returns the template for one operation of a formula, or `None` if the database has no exact
    /// equivalent. The default has none, so the writer refuses formulas.
    #[doc(hidden)]
    fn formula_template(&self, _operation: &Operation<'_>) -> Option<String> {
        None
    }

    /// Returns SQL for `cell`, a stored value of type `kind`, that is null wherever the value is one
    /// that the type does not have in a formula.
    #[doc(hidden)]
    fn formula_operand(&self, cell: String, _kind: Type) -> String {
        cell
    }

    /// Returns the SQL type to cast a formula's constant of type `kind` to, if it needs a cast.
    #[doc(hidden)]
    fn formula_type(&self, _kind: Type) -> Option<String> {
        None
    }

    /// Returns whether the database holds the left side of a join in memory, however large it is. If
    /// so, the writer puts the main table on the right.
    #[doc(hidden)]
    fn holds_left_side_of_join(&self) -> bool {
        false
    }

    /// Writes a `SELECT` with the columns `k` and `v` and a row for each of `pairs`, which have no
    /// nulls. Returns `None` if the database cannot be sent values of the types `kinds`.
    #[doc(hidden)]
    fn table_of_pairs(
        &self,
        _pairs: &[[Value; 2]],
        _kinds: [Type; 2],
        _parameters: &mut Parameters,
    ) -> Option<String> {
        None
    }

    // Sorting

    /// Normalises a float for sorting and grouping: the two zeros must be equal, and all NaNs must be
    /// equal and greater than every number. The default returns `float` unchanged.
    ///
    /// # Errors
    /// The default refuses if the order of NaN is [`NanOrder::BySignBit`].
    fn float_sort_key(&self, float: SqlExpr, _kind: Type) -> Result<SqlExpr, Error> {
        match self.nan_order() {
            NanOrder::BySignBit => Err(self.unsupported("sort or group by floats")),
            NanOrder::Unknown | NanOrder::Absent | NanOrder::Greatest => Ok(float),
        }
    }

    /// Writes the absolute value of `number`, which has type `kind`. The default widens an integer
    /// first, because the absolute value of the smallest integer overflows.
    fn absolute(&self, number: SqlExpr, kind: Type) -> SqlExpr {
        SqlExpr::new(if kind == Type::Integer {
            format!("abs(CAST({number} AS DECIMAL(38,0)))")
        } else {
            format!("abs({number})")
        })
    }

    /// Returns how to break ties between the rows of a table that has no key and no row number.
    ///
    /// # Errors
    /// The default refuses, because pages in an unstable order can repeat or skip rows.
    fn tie_breaker(&self) -> Result<TieBreaker, Error> {
        Err(self.unsupported("order the rows of a table that has no key"))
    }

    /// Returns whether each window function should be given an explicit `ROWS` frame. The frame
    /// changes no result.
    fn needs_window_frame(&self) -> bool {
        false
    }

    // Aggregates

    /// Returns the name of the aggregate function that finds the least or greatest value of type
    /// `kind`: by default `min` or `max`.
    fn extreme_function(&self, extreme: Extreme, _kind: Type) -> &'static str {
        standard::extreme_function(extreme)
    }

    /// Writes the least or greatest value of a group. The default calls the function that
    /// [`extreme_function`](Self::extreme_function) names.
    fn extreme(&self, input: &mut Aggregation<'_>, extreme: Extreme) -> SqlExpr {
        standard::extreme(self, input, extreme)
    }

    /// Writes the sum of a group. The sum of integers or decimals must be exact, or else fail when
    /// it runs. The default is `sum`, with single-precision floats added as doubles.
    ///
    /// # Errors
    /// Fails if the database cannot add values of this type exactly.
    fn sum(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        Ok(standard::sum(input))
    }

    /// Writes the mean of a group as a double, given the SQL for the group's `sum`. The default
    /// divides that exact sum by the count, and so rounds only once, as the engine does.
    fn average(&self, input: &mut Aggregation<'_>, sum: SqlExpr) -> SqlExpr {
        let value = input.value();
        SqlExpr::new(format!("CAST({sum} AS DOUBLE PRECISION) / nullif(count({value}), 0)"))
    }

    /// Writes the median of a group as a double: the middle value, or the mean of the middle two.
    ///
    /// # Errors
    /// The default refuses, because `percentile_cont` gives NaN next to an infinity.
    fn median(&self, _input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        Err(self.unsupported("compute a median"))
    }

    /// Writes the first value of a group that is not null, with the rows sorted by `order_by`, which
    /// is the list of an `ORDER BY` clause. The writer reverses the order to get the last value.
    ///
    /// # Errors
    /// The default refuses, because standard SQL has no such aggregate.
    fn first(&self, _input: &mut Aggregation<'_>, _order_by: &str) -> Result<SqlExpr, Error> {
        Err(self.unsupported("find the first or last value of a group"))
    }
}
