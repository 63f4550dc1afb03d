//! Answers AG Grid's JSON in the plainest way, a row at a time. It shares no code with the engine.

use std::cmp::Ordering;

use chrono::{DateTime, NaiveDate, NaiveDateTime};
use serde_json::Value as Json;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Null,
    /// A boolean, a decimal's units, days or seconds.
    Exact(i128),
    Float(f64),
    Text(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Boolean,
    /// With this many places.
    Exact(u32),
    Float,
    Date,
    Timestamp,
    Text,
}

pub(crate) struct Column {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) cells: Vec<Cell>,
}

/// A row of an answer: each field's name, kind and cell.
pub(crate) type Fields = Vec<(String, Kind, Cell)>;

impl Kind {
    pub(crate) fn text(self, cell: &Cell) -> String {
        let moment =
            |seconds: i128| DateTime::from_timestamp(seconds.try_into().unwrap(), 0).unwrap();
        match (self, cell) {
            (Self::Boolean, Cell::Exact(value)) => (*value == 1).to_string(),
            (Self::Date, Cell::Exact(days)) => moment(days * 86_400).format("%F").to_string(),
            (Self::Timestamp, Cell::Exact(seconds)) => moment(*seconds).format("%FT%T").to_string(),
            (Self::Exact(0), Cell::Exact(value)) => value.to_string(),
            (_, Cell::Exact(units)) => format!(
                "{}{}.{:02}",
                if *units < 0 { "-" } else { "" },
                units.abs() / 100,
                units.abs() % 100
            ),
            (_, Cell::Float(value)) => (value + 0.0).to_string().replace("inf", "Infinity"),
            (_, Cell::Text(text)) => text.clone(),
            (_, Cell::Null) => "\u{2400}".into(),
        }
    }

    /// `cell` as a set's value or a group's key.
    pub(crate) fn key(self, cell: &Cell) -> Json {
        if matches!(cell, Cell::Null) { Json::Null } else { self.text(cell).into() }
    }

    /// How `cell` stands to the literal `text`, if they have an order.
    fn compare(self, cell: &Cell, text: &str) -> Option<Ordering> {
        let seconds = || {
            let midnight = NaiveDate::parse_from_str(text, "%F").map(NaiveDateTime::from);
            i128::from(
                midnight.or_else(|_| text.replace(' ', "T").parse()).unwrap().and_utc().timestamp(),
            )
        };
        match (self, cell) {
            (Self::Exact(places), Cell::Exact(units)) => {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
                Some(
                    (units * 10_i128.pow(3 - places))
                        .cmp(&format!("{whole}{fraction:0<3}").parse().unwrap()),
                )
            }
            (Self::Date, Cell::Exact(days)) => Some((days * 86_400).cmp(&seconds())),
            (_, Cell::Exact(value)) => Some(value.cmp(&seconds())),
            (_, Cell::Float(value)) if value.is_nan() && text == "NaN" => Some(Ordering::Equal),
            (_, Cell::Float(value)) => value.partial_cmp(&text.parse().unwrap()),
            _ => unreachable!(),
        }
    }
}

fn order(a: &Cell, b: &Cell) -> Ordering {
    match (a, b) {
        (Cell::Exact(a), Cell::Exact(b)) => a.cmp(b),
        (Cell::Float(a), Cell::Float(b)) => a.partial_cmp(b).unwrap_or(a.is_nan().cmp(&b.is_nan())),
        (Cell::Text(a), Cell::Text(b)) => a.chars().cmp(b.chars()),
        _ => matches!(b, Cell::Null).cmp(&matches!(a, Cell::Null)),
    }
}

fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

fn column<'c>(columns: &'c [Column], name: &Json) -> &'c Column {
    columns.iter().find(|column| name == column.name).unwrap()
}

fn passes(columns: &[Column], model: &Json, row: usize) -> bool {
    let operator = model["type"].as_str().unwrap_or_default();
    match operator {
        "AND" => return list(&model["conditions"]).iter().all(|part| passes(columns, part, row)),
        "OR" => return list(&model["conditions"]).iter().any(|part| passes(columns, part, row)),
        _ => {}
    }
    let Column { kind, cells, .. } = column(columns, &model["colId"]);
    let operand =
        |names: [&str; 2]| names.iter().find_map(|name| model[name].as_str()).unwrap_or_default();
    let (low, high) = (operand(["filter", "dateFrom"]), operand(["filterTo", "dateTo"]));
    match (&cells[row], operator) {
        (cell, "") => list(&model["values"]).contains(&kind.key(cell)),
        (Cell::Null, _) => {
            operator == "blank"
                || (*kind == Kind::Text && matches!(operator, "notEqual" | "notContains"))
        }
        (cell, "blank" | "notBlank") => {
            (operator == "blank") == matches!(cell, Cell::Text(text) if text.trim().is_empty())
        }
        (cell, "true" | "false") => kind.text(cell) == operator,
        (Cell::Text(text), _) => {
            let (text, low) = (text.to_lowercase(), low.to_lowercase());
            match operator {
                "equals" | "notEqual" => (text == low) == (operator == "equals"),
                "contains" | "notContains" => text.contains(&low) == (operator == "contains"),
                "startsWith" => text.starts_with(&low),
                _ => text.ends_with(&low),
            }
        }
        (cell, "equals" | "notEqual") => {
            (kind.compare(cell, low) == Some(Ordering::Equal)) == (operator == "equals")
        }
        (Cell::Float(value), _) if value.is_nan() => false,
        (cell, _) => kind.compare(cell, low).is_some_and(|order| match operator {
            "lessThan" => order.is_lt(),
            "lessThanOrEqual" => order.is_le(),
            "greaterThan" => order.is_gt(),
            "greaterThanOrEqual" => order.is_ge(),
            _ if model["inRangeInclusive"] == true => {
                order.is_ge() && kind.compare(cell, high).is_some_and(Ordering::is_le)
            }
            _ => order.is_gt() && kind.compare(cell, high).is_some_and(Ordering::is_lt),
        }),
    }
}

/// A stable sort by the keys of `model` for which `cell` gives something.
fn sorted<T>(
    items: Vec<T>,
    model: &Json,
    cell: impl Fn(&T, &str) -> Option<(Kind, Cell)>,
) -> Vec<T> {
    let key = |item: &T, key: &Json| match cell(item, key["colId"].as_str().unwrap()) {
        Some((Kind::Exact(_), Cell::Exact(value))) if key["type"] == "absolute" => {
            Cell::Exact(value.abs())
        }
        Some((_, Cell::Float(value))) if key["type"] == "absolute" => Cell::Float(value.abs()),
        Some((_, Cell::Text(text))) if key["ignoreCase"] == true => Cell::Text(text.to_lowercase()),
        other => other.map_or(Cell::Null, |(_, cell)| cell),
    };
    let descends: Vec<bool> = list(model).iter().map(|key| key["sort"] == "desc").collect();
    let mut keyed: Vec<(Vec<Cell>, T)> = items
        .into_iter()
        .map(|item| (list(model).iter().map(|by| key(&item, by)).collect(), item))
        .collect();
    keyed.sort_by(|(a, _), (b, _)| {
        let mut orders = a
            .iter()
            .zip(b)
            .zip(&descends)
            .map(|((a, b), &descends)| if descends { order(b, a) } else { order(a, b) });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    keyed.into_iter().map(|(_, item)| item).collect()
}

/// `rows` split by their cells in `by`, in ascending order of those.
fn split(by: &[&Column], mut rows: Vec<usize>) -> Vec<Vec<usize>> {
    let compare = |&a: &usize, &b: &usize| {
        by.iter().fold(Ordering::Equal, |first, column| {
            first.then(order(&column.cells[a], &column.cells[b]))
        })
    };
    rows.sort_by(compare);
    rows.chunk_by(|a, b| compare(a, b).is_eq()).map(<[usize]>::to_vec).collect()
}

#[expect(clippy::cast_precision_loss, reason = "means are compared with a tolerance")]
fn aggregate(column: &Column, function: &str, rows: &[usize]) -> (Kind, Cell) {
    let cells: Vec<&Cell> = rows
        .iter()
        .map(|&row| &column.cells[row])
        .filter(|cell| !matches!(cell, Cell::Null))
        .collect();
    let mut ascending = cells.clone();
    ascending.sort_by(|a, b| order(a, b));
    let sum = |cells: &[&Cell]| {
        cells.iter().fold(Cell::Null, |sum, &cell| match (sum, cell) {
            (Cell::Exact(a), Cell::Exact(b)) => Cell::Exact(a + b),
            (Cell::Float(a), Cell::Float(b)) => Cell::Float(a + b),
            _ => cell.clone(),
        })
    };
    let mean = |cells: &[&Cell]| match (sum(cells), column.kind) {
        (Cell::Exact(units), Kind::Exact(places)) => {
            Cell::Float(units as f64 / (f64::from(10_u32.pow(places)) * cells.len() as f64))
        }
        (Cell::Float(sum), _) => Cell::Float(sum / cells.len() as f64),
        _ => Cell::Null,
    };
    let one = |cell: Option<&&Cell>| (column.kind, cell.map_or(Cell::Null, |&cell| cell.clone()));
    match function {
        "count" => (Kind::Exact(0), Cell::Exact(cells.len() as i128)),
        "countDistinct" => (
            Kind::Exact(0),
            Cell::Exact(ascending.chunk_by(|a, b| order(a, b).is_eq()).count() as i128),
        ),
        "first" => one(cells.first()),
        "last" => one(cells.last()),
        "min" => one(ascending.first()),
        "max" => one(ascending.last()),
        "sum" => (column.kind, sum(&cells)),
        "avg" => (Kind::Float, mean(&cells)),
        _ => (
            Kind::Float,
            mean(
                &ascending[cells.len().saturating_sub(1) / 2..cells.len().min(cells.len() / 2 + 1)],
            ),
        ),
    }
}

pub(crate) struct Answer<'a> {
    columns: &'a [Column],
    request: &'a Json,
    pivots: Vec<&'a Column>,
    /// The start of the field names under each pivot key. Without a pivot, one that is empty.
    prefixes: Vec<String>,
    filtered: Vec<usize>,
    /// What the level is grouped by, if it is.
    by: Option<&'a Column>,
    /// The table's rows in each row of the level, in order.
    pub(crate) rows: Vec<Vec<usize>>,
}

impl<'a> Answer<'a> {
    pub(crate) fn new(columns: &'a [Column], request: &'a Json) -> Self {
        let named = |list_name: &str| {
            list(&request[list_name])
                .iter()
                .map(|named| column(columns, &named["id"]))
                .collect::<Vec<_>>()
        };
        let (groups, pivots, keys) =
            (named("rowGroupCols"), named("pivotCols"), list(&request["groupKeys"]));
        let has = |row: usize, word: &str| {
            columns.iter().any(|column| matches!(&column.cells[row], Cell::Text(text) if text.to_lowercase().contains(&word.to_lowercase())))
        };
        let words = request["quickFilter"].as_str().unwrap_or_default();
        let filtered: Vec<usize> = (0..columns[0].cells.len())
            .filter(|&row| {
                request["filterModel"].is_null() || passes(columns, &request["filterModel"], row)
            })
            .filter(|&row| words.split_whitespace().all(|word| has(row, word)))
            .collect();
        let is_inside = |&row: &usize| {
            groups.iter().zip(keys).all(|(column, key)| column.kind.key(&column.cells[row]) == *key)
        };
        let inside: Vec<usize> = filtered.iter().copied().filter(is_inside).collect();
        let mut answer = Self {
            columns,
            request,
            pivots,
            prefixes: vec![String::new()],
            filtered,
            by: groups.get(keys.len()).copied(),
            rows: Vec::new(),
        };
        if !answer.pivots.is_empty() {
            answer.prefixes = split(&answer.pivots, answer.filtered.clone())
                .iter()
                .map(|rows| answer.prefix(rows[0]))
                .collect();
        }
        answer.rows = match answer.by {
            Some(by) => sorted(split(&[by], inside), &request["sortModel"], |rows, field| {
                answer.group_field(by, rows, field)
            }),
            None if answer.is_summary() => vec![inside],
            None => sorted(
                inside.into_iter().map(|row| vec![row]).collect(),
                &request["sortModel"],
                |rows, field| {
                    let value =
                        list(&request["valueCols"]).iter().find(|value| value["id"] == field);
                    let column = columns.iter().find(|column| {
                        column.name == field
                            || value.is_some_and(|value| value["field"] == column.name)
                    })?;
                    Some((column.kind, column.cells[rows[0]].clone()))
                },
            ),
        };
        answer
    }

    fn is_summary(&self) -> bool {
        self.by.is_some() || !self.pivots.is_empty()
    }

    fn prefix(&self, row: usize) -> String {
        self.pivots.iter().map(|column| column.kind.text(&column.cells[row]) + "\u{1f}").collect()
    }

    fn group_field(&self, by: &Column, rows: &[usize], field: &str) -> Option<(Kind, Cell)> {
        if field == by.name || field == "ag-Grid-AutoColumn" {
            return Some((by.kind, by.cells[rows[0]].clone()));
        } else if field == "childCount" {
            return Some((Kind::Exact(0), Cell::Exact(rows.len() as i128)));
        }
        let value = list(&self.request["valueCols"])
            .iter()
            .find(|value| field.ends_with(value["id"].as_str().unwrap()))?;
        let under: Vec<usize> =
            rows.iter().copied().filter(|&row| field.starts_with(&self.prefix(row))).collect();
        Some(aggregate(
            column(self.columns, &value["field"]),
            value["aggFunc"].as_str().unwrap(),
            &under,
        ))
    }

    fn summary(&self, rows: &[usize]) -> Fields {
        let cells: std::collections::HashMap<String, Vec<usize>> =
            split(&self.pivots, rows.to_vec())
                .into_iter()
                .map(|rows| (self.prefix(rows[0]), rows))
                .collect();
        let mut fields = Fields::new();
        for prefix in &self.prefixes {
            for value in list(&self.request["valueCols"]) {
                let rows = cells.get(prefix).map_or(&[][..], Vec::as_slice);
                let (kind, cell) = aggregate(
                    column(self.columns, &value["field"]),
                    value["aggFunc"].as_str().unwrap(),
                    rows,
                );
                fields.push((format!("{prefix}{}", value["id"].as_str().unwrap()), kind, cell));
            }
        }
        fields.push(("childCount".into(), Kind::Exact(0), Cell::Exact(rows.len() as i128)));
        fields
    }

    pub(crate) fn fields(&self, position: usize) -> Fields {
        let rows = &self.rows[position];
        let own =
            |column: &Column| (column.name.to_owned(), column.kind, column.cells[rows[0]].clone());
        if self.is_summary() {
            self.by.map(own).into_iter().chain(self.summary(rows)).collect()
        } else {
            self.columns.iter().map(own).collect()
        }
    }

    pub(crate) fn key(&self, position: usize, numbers: &[u64]) -> (Kind, Cell) {
        match self.by {
            Some(by) => (by.kind, by.cells[self.rows[position][0]].clone()),
            None if self.is_summary() => (Kind::Text, Cell::Null),
            None => (Kind::Exact(0), Cell::Exact(numbers[self.rows[position][0]].into())),
        }
    }

    pub(crate) fn grand_total(&self) -> Fields {
        self.summary(&self.filtered)
    }

    pub(crate) fn pivot_fields(&self) -> Vec<String> {
        self.summary(&[])
            .into_iter()
            .map(|(name, ..)| name)
            .filter(|name| name.contains('\u{1f}'))
            .collect()
    }
}
