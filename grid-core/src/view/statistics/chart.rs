//! Turns a selected range, or the groups of a grid, into the data for a chart.

use crate::contract::error::Result;
use crate::view::rows::Area;
use crate::view::{Heading, Role, one_line};

/// The maximum number of rows that a chart draws.
const MAX_POINTS: u64 = 10_000;
/// The maximum number of number columns that a chart draws.
const MAX_SERIES: usize = 12;

/// The data for a chart: a label for each row, and a series for each number column.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// The label of each row: its cell in the first column that is not numeric, or else its number,
    /// counting from 1.
    pub labels: Vec<String>,
    /// One series for each number column.
    pub series: Vec<Series>,
    /// The number of rows, and the number of number columns, that were left out because of the
    /// chart's limits.
    pub left_out: (u64, usize),
}

/// The values of one number column in a [`Chart`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The name of the column's heading.
    pub name: String,
    /// The column's value in each row, or `None` where it is not a finite number.
    pub values: Vec<Option<f64>>,
}

impl Area {
    /// Fetches the area's cells as the data for a chart.
    pub(crate) async fn chart(mut self) -> Result<Chart> {
        let (numbers, others): (Vec<Heading>, Vec<Heading>) = std::mem::take(&mut self.headings)
            .into_iter()
            .partition(|heading| heading.kind.is_number() && heading.role != Role::Group);
        let left_out =
            (self.height().saturating_sub(MAX_POINTS), numbers.len().saturating_sub(MAX_SERIES));
        let count = numbers.len().min(MAX_SERIES);
        self.headings = numbers.into_iter().take(count).chain(others.into_iter().take(1)).collect();
        // A reference labels the points with its title.
        self.headings.iter_mut().for_each(|heading| heading.reference = None);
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
