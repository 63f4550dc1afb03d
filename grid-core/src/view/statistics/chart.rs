//! A range, or the groups of a grid, as the points of a chart.

use crate::contract::error::Result;
use crate::view::rows::Area;
use crate::view::{Heading, Role, one_line};

/// The most rows that are drawn, and the most series.
const MAX_POINTS: u64 = 10_000;
const MAX_SERIES: usize = 12;

/// The numbers of some rows.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// What each row is called: its cell in the first column that is not of numbers, or its place.
    pub labels: Vec<String>,
    /// One for each column of numbers.
    pub series: Vec<Series>,
    /// How many further rows are left out, and how many further columns of numbers.
    pub left_out: (u64, usize),
}

/// One column of a [`Chart`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// What it is called.
    pub name: String,
    /// Its number in each row, where that is finite.
    pub values: Vec<Option<f64>>,
}

impl Area {
    pub(crate) async fn chart(mut self) -> Result<Chart> {
        let (numbers, others): (Vec<Heading>, Vec<Heading>) = std::mem::take(&mut self.headings)
            .into_iter()
            .partition(|heading| heading.kind.is_number() && heading.role != Role::Group);
        let left_out =
            (self.height().saturating_sub(MAX_POINTS), numbers.len().saturating_sub(MAX_SERIES));
        let count = numbers.len().min(MAX_SERIES);
        self.headings = numbers.into_iter().take(count).chain(others.into_iter().take(1)).collect();
        let area = self.first(MAX_POINTS);
        let lines = area.texts().await?;
        let series = |(index, heading): (usize, &Heading)| Series {
            name: heading.name(),
            values: lines
                .iter()
                .map(|line| line[index].parse().ok().filter(|value: &f64| value.is_finite()))
                .collect(),
        };
        let label = |(number, line): (u64, &Vec<String>)| {
            line.get(count).map_or_else(|| number.to_string(), |text| one_line(text))
        };
        Ok(Chart {
            labels: (1..).zip(&lines).map(label).collect(),
            series: area.headings[..count].iter().enumerate().map(series).collect(),
            left_out,
        })
    }
}
