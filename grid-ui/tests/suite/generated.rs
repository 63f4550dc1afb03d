//! A source of any size that holds nothing: each cell is made from its row's number.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray, UInt64Array};
use quadrille_core::{Context, Error, Page, Progress, Provider, Source, async_trait};
use quadrille_query::{CheckedRequest, Column, Filter, Level, Schema, Type};

/// Its first column counts the rows from 1. Every third after that is text.
#[derive(Clone)]
pub(crate) struct Generated {
    rows: u64,
    schema: Schema,
}

impl Generated {
    pub(crate) fn new(rows: u64, columns: usize) -> Result<Self, Error> {
        let kind = |column| if column % 3 == 2 { Type::Text } else { Type::Integer };
        let columns = (0..columns).map(|column| Column::new(format!("c{column}"), kind(column)));
        Ok(Self { rows, schema: Schema::new(columns.collect())? })
    }
}

impl Source for Generated {
    fn name(&self) -> &'static str {
        "generated"
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(self.clone()))
    }
}

#[async_trait]
impl Provider for Generated {
    fn abilities(&self) -> quadrille_core::Abilities {
        quadrille_core::Abilities::all()
    }

    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.schema.clone())
    }

    async fn page(&self, _: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let is_plain = *request.level() == Level::Rows && request.order().is_empty();
        if !is_plain || *request.filter() != Filter::all([]) {
            return Err(Error::Unanswerable("this source can only be scrolled".into()));
        }
        let numbers = request.window().start + 1..request.window().end.min(self.rows) + 1;
        let make = |(factor, column): (u64, &Column)| {
            let values = numbers.clone().map(|number| number * factor);
            let array: ArrayRef = match column.kind {
                Type::Text => Arc::new(
                    values.map(|value| Some(format!("{value:x}"))).collect::<StringArray>(),
                ),
                _ => Arc::new(UInt64Array::from_iter_values(values)),
            };
            (column.name.clone(), array)
        };
        let columns: Vec<_> = (1..).zip(self.schema.columns()).map(make).collect();
        let (keys, rows) = (columns[..1].to_vec(), numbers.count());
        Ok(Page::new(Page::batch(columns, rows)?, Page::batch(keys, rows)?, Some(self.rows)))
    }
}
