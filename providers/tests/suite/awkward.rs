//! A seeded table with awkward names and values, and seeded requests on it.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, TimeUnit};
use fastrand::Rng;
use quadrille_query::sql::Dialect;
use quadrille_query::{
    Aggregate, Case, Collation, Comparison, Filter, Function, GROUP_COLUMN, PIVOT_NULL, Pattern,
    Place, Request, SortKey, Test, Value,
};

const WORDS: &[&str] = &[
    "a",
    "A",
    "ab",
    "a b",
    "",
    " ",
    "\u{a0}\t",
    "O'Neil",
    "''",
    "\\'",
    "say \"hi\"",
    "100%",
    "a_b",
    "a*b",
    "a?b",
    "[x]",
    "^]",
    "back\\slash",
    "\\",
    "x\ny",
    "Émile",
    "émile",
    "ΟΔΟΣ",
    "οδος",
    "ΟΔΟΣ.Α",
    "Σ",
    "σ",
    "İ",
    "i",
    "İZ",
    "ẞ",
    "ß",
    "\u{212a}",
    "k",
    "東京",
    "𐐀",
    "$1",
    "?1",
    "--",
    "null",
];
const INTEGERS: &[&str] = &["-3", "-1", "0", "1", "2", "7", "9007199254740993", "9007199254740992"];
const FLOATS: &[&str] =
    &["0", "0.5", "-1.5", "2", "0.125", "1000000000000", "-0.0", "Infinity", "NaN"];
const DECIMALS: &[&str] = &["0.00", "0.25", "-19.75", "2.50", "100.00"];
const DAYS: &[&str] = &["1969-12-31", "2024-02-28", "2024-02-29", "9999-12-31"];
const MOMENTS: &[&str] =
    &["2024-02-28T00:00:00", "2024-02-28T09:30:00", "2024-02-29T00:00:00", "2300-01-01T23:59:59"];

pub(crate) struct Awkward {
    /// The name, type and possible values of each column but `id`.
    columns: Vec<(&'static str, DataType, &'static [&'static str])>,
    pub(crate) rng: Rng,
    /// Whether to keep to what SQLite can do: it has no NaN, and cannot order text without case.
    is_for_sqlite: bool,
}

impl Awkward {
    /// Only DataFusion keeps a column's zone.
    pub(crate) fn new(dialect: Dialect) -> Self {
        let (is_for_sqlite, is_for_datafusion) =
            (dialect == Dialect::Sqlite, dialect == Dialect::DataFusion);
        let moment =
            |zone: Option<&str>| DataType::Timestamp(TimeUnit::Microsecond, zone.map(Into::into));
        let columns = vec![
            ("it's \"a\" name", DataType::Utf8, WORDS),
            ("back\\\"\"", DataType::Utf8, WORDS),
            ("q", DataType::Utf8, WORDS),
            ("is", DataType::Int64, INTEGERS),
            ("is_eq", DataType::Int64, &INTEGERS[..6]),
            ("a.b", DataType::Float64, &FLOATS[..if is_for_sqlite { 6 } else { 9 }]),
            ("$or", DataType::Decimal128(20, 2), DECIMALS),
            ("select", DataType::Boolean, &["true", "false"]),
            ("Order by", DataType::Date32, DAYS),
            ("g", moment(None), MOMENTS),
            (
                "n",
                moment(Some(if is_for_datafusion { "America/New_York" } else { "UTC" })),
                MOMENTS,
            ),
        ];
        let seed = std::env::var("QUADRILLE_SEED").map_or(0, |seed| seed.parse().unwrap());
        Self { columns, rng: Rng::with_seed(seed), is_for_sqlite }
    }

    fn pick<T: Clone>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())].clone()
    }

    fn column(&mut self) -> (&'static str, DataType, &'static [&'static str]) {
        self.pick(&self.columns.clone())
    }

    pub(crate) fn table(&mut self, rows: i64) -> RecordBatch {
        let mut arrays = vec![("id", Arc::new(Int64Array::from_iter_values(1..=rows)) as ArrayRef)];
        for (name, data_type, values) in self.columns.clone() {
            let texts: StringArray =
                (0..rows).map(|_| (self.rng.u8(..8) > 0).then(|| self.pick(values))).collect();
            arrays.push((name, arrow_cast::cast(&texts, &data_type).unwrap()));
        }
        RecordBatch::try_from_iter(arrays).unwrap()
    }

    fn value(&mut self, data_type: &DataType, values: &[&str]) -> Value {
        let is_odd = self.rng.u8(..4) == 0;
        match data_type {
            DataType::Utf8 => self.pick(values).into(),
            DataType::Boolean => self.rng.bool().into(),
            DataType::Date32 | DataType::Timestamp(..) => {
                Value::from_iso(self.pick(if is_odd { MOMENTS } else { values })).unwrap()
            }
            _ => Value::Number(
                self.pick(if is_odd {
                    &["2.5", "-0.505", "1e30", "-1e90", "NaN", "-inf"]
                } else {
                    values
                })
                .parse()
                .unwrap(),
            ),
        }
    }

    fn test(&mut self, data_type: &DataType, values: &[&str]) -> Test {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let is_text = *data_type == DataType::Utf8;
        let case = if is_text && self.rng.u8(..3) > 0 { Case::Ignore } else { Case::Exact };
        let word = self.pick(WORDS);
        let part: String = word
            .chars()
            .skip(self.rng.usize(..=word.chars().count()) / 2)
            .take(self.rng.usize(1..5))
            .collect();
        match self.rng.u8(..if is_text { 14 } else { 8 }) {
            0 => self.pick(&[Test::Null, if is_text { Test::Blank } else { Test::Null }]),
            1 | 2 => {
                let null = self.rng.bool().then_some(Value::Null);
                Test::In(
                    (0..self.pick(&[0, 1, 3, 25]))
                        .map(|_| self.value(data_type, values))
                        .chain(null)
                        .collect(),
                )
            }
            3 => Test::Between {
                low: self.value(data_type, values),
                high: self.value(data_type, values),
                inclusive: self.rng.bool(),
            },
            4..8 => {
                let comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
                let comparison = self.pick(
                    &comparisons[..if self.is_for_sqlite && case == Case::Ignore { 2 } else { 6 }],
                );
                Test::Compare(comparison, self.value(data_type, values), case)
            }
            8 | 9 => {
                let pieces = ["%", "_", "a", "\\%", "\\\\", "Σ", "i", "["];
                Test::like(
                    Pattern::new(
                        &(0..self.rng.u8(1..4)).map(|_| self.pick(&pieces)).collect::<String>(),
                        Some('\\'),
                    )
                    .unwrap(),
                    case,
                )
            }
            _ => Test::Has(self.pick(&[Place::Start, Place::Anywhere, Place::End]), part, case),
        }
    }

    pub(crate) fn filter(&mut self, depth: u8) -> Filter {
        let filter = if depth == 0 || self.rng.bool() {
            let (name, data_type, values) = self.column();
            Filter::column(name, self.test(&data_type, values))
        } else {
            let parts: Vec<Filter> =
                (0..self.pick(&[0, 2, 2, 2, 3, 3, 10])).map(|_| self.filter(depth - 1)).collect();
            if self.rng.bool() { Filter::all(parts) } else { Filter::any(parts) }
        };
        if self.rng.u8(..4) == 0 { !filter } else { filter }
    }

    /// A request with any of groups, an open group, a pivot, aggregates and a total.
    pub(crate) fn request(&mut self) -> Request {
        let mut request = Request::default();
        request.filter = if self.rng.bool() { self.filter(1) } else { Filter::default() };
        (request.start, request.grand_total) =
            (self.pick(&[0, 0, 0, 2, 500]), self.rng.u8(..4) == 0);
        request.end = self.pick(&[None, Some(request.start + 5)]);
        let mut fields = vec![
            GROUP_COLUMN.to_owned(),
            "childCount".into(),
            self.column().0.into(),
            self.column().0.into(),
        ];
        for depth in 0..self.rng.usize(..3) {
            let (name, _, values) = self.column();
            request.groups.push(name.into());
            if depth == request.group_keys.len() && self.rng.u8(..3) == 0 {
                request.group_keys.push(self.pick(&[
                    Value::Null,
                    values[0].into(),
                    values[1].into(),
                ]));
            }
        }
        let mut prefix = String::new();
        for _ in 0..self.pick(&[0, 0, 1, 2]) {
            let (name, _, values) = self.column();
            request.pivots.push(name.into());
            prefix = format!("{prefix}{}\u{1f}", self.pick(&[values[0], values[1], PIVOT_NULL]));
        }
        request.pivot_mode = !prefix.is_empty() || self.rng.u8(..8) == 0;
        for number in 0..self.rng.usize(..4) {
            let (name, data_type, _) = self.column();
            let adds_up = |function: &Function| {
                matches!(function, Function::Sum | Function::Avg | Function::Median)
            };
            let functions: Vec<_> = Function::ALL
                .iter()
                .copied()
                .filter(|function| data_type.is_numeric() || !adds_up(function))
                .collect();
            let function = self.pick(&functions);
            // Two ways of rounding may order two near-equal means differently.
            if name != "is" || !adds_up(&function) {
                fields.push(format!("{prefix}a{number}"));
            }
            request.values.push(Aggregate::new(function, name).named(format!("a{number}")));
        }
        for _ in 0..self.rng.usize(..4) {
            let collations =
                [Collation::Plain, Collation::Plain, Collation::Absolute, Collation::IgnoreCase];
            let collation = self.pick(&collations[..if self.is_for_sqlite { 3 } else { 4 }]);
            request.sort.push(SortKey::new(self.pick(&fields), self.rng.bool()).with(collation));
        }
        request
    }
}
