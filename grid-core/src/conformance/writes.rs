//! Tests writes: changes a provider's first rows, and checks that undo restores them.

use std::collections::HashMap;

use quadrille_query::Value;

use super::{Report, Trial, all_rows, ensure, same};
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Expected, Rows, Written, editor_of};
use crate::{Error, Page};

/// A test edit, which gives one cell of the first row a value taken from another row.
struct Swap {
    key: Vec<Value>,
    column: String,
    old: Value,
    new: Value,
}

impl Swap {
    fn change(&self, expected: &Value) -> Change {
        Change::Update {
            rows: Rows::Keys(vec![self.key.clone()]),
            set: vec![Assignment::same(&self.column, self.new.clone())],
            expect: vec![Expected::new(self.key.clone(), &self.column, expected.clone())],
        }
    }
}

impl Trial<'_> {
    pub(super) async fn writes(&self, report: &mut Report) {
        let swaps = self.swaps().unwrap_or_default();
        report.note(
            || "writing".into(),
            ensure(!swaps.is_empty(), || "no column has two values".into()),
        );
        for swap in &swaps {
            report.note(
                || format!("an update of {:?}, and its undo", swap.column),
                self.update(swap).await,
            );
            report.note(|| format!("a conflict in {:?}", swap.column), self.conflict(swap).await);
        }
        for swap in swaps.iter().take(1) {
            report.note(
                || "a write that fails in its second change".into(),
                self.failure(swap).await,
            );
        }
        report.note(|| "a delete, and its undo".into(), self.delete().await);
    }

    fn swaps(&self) -> Result<Vec<Swap>> {
        let (keys, cells) = (self.all.key_values()?, self.all.cells()?);
        let columns = self.schema.columns().iter().zip(&cells);
        let columns = columns.filter(|(column, _)| {
            !column.is_computed
                && !self.schema.key().contains(&column.name)
                && column.kind != quadrille_query::Type::Nested
        });
        let swaps = columns.filter_map(|(column, cells)| {
            let mut values =
                (0..keys.len()).filter(|&row| !cells.is_stray(row)).map(|row| cells.value(row));
            let new = values.find(|value| *value != cells.value(0) && *value != Value::Null)?;
            Some(Swap {
                key: keys[0].clone(),
                column: column.name.clone(),
                old: cells.value(0),
                new,
            })
        });
        Ok(swaps.collect())
    }

    async fn write(&self, changes: &[Change]) -> Result<Written> {
        editor_of(self.provider)?.write(self.context, changes).await
    }

    /// Checks that the provider has the rows that it had at the start, in any order.
    async fn is_as_at_first(&self) -> Result<()> {
        let now = all_rows(self.provider, self.context, &self.schema).await?;
        let places: HashMap<Vec<Value>, usize> = now.key_values()?.into_iter().zip(0..).collect();
        let order: Vec<usize> =
            self.all.key_values()?.iter().filter_map(|key| places.get(key).copied()).collect();
        same(&self.all, &now.take(&order)?)
    }

    async fn row(&self, key: &[Value]) -> Result<Page> {
        self.provider.lookup(self.context, &[key.to_vec()]).await?.only(&self.schema)
    }

    async fn update(&self, swap: &Swap) -> Result<()> {
        let written = self.write(&[swap.change(&swap.old)]).await?;
        let (row, place) = (self.row(&swap.key).await, self.schema.position(&swap.column)?);
        self.write(&written.undo).await?;
        let row = row?;
        ensure(written.rows == 1 && row.rows.num_rows() == 1, || {
            "it did not reach one row".into()
        })?;
        let found = row.cells()?[place].value(0);
        ensure(found == swap.new, || format!("the cell became {found}, not {}", swap.new))?;
        self.is_as_at_first().await
    }

    async fn conflict(&self, swap: &Swap) -> Result<()> {
        match self.write(&[swap.change(&swap.new)]).await {
            Err(Error::Conflict(_)) => self.is_as_at_first().await,
            Err(other) => Err(other),
            Ok(written) => {
                self.write(&written.undo).await?;
                ensure(false, || "a cell that was not as expected was overwritten".into())
            }
        }
    }

    /// Tests a write whose second change conflicts with its first. The write must change nothing,
    /// or else report that it was partial.
    async fn failure(&self, swap: &Swap) -> Result<()> {
        let outcome = self.write(&[swap.change(&swap.old), swap.change(&swap.old)]).await;
        let is_unchanged = self.is_as_at_first().await.is_ok();
        if !is_unchanged {
            let back = vec![Assignment::same(&swap.column, swap.old.clone())];
            self.write(&[Change::update(Rows::Keys(vec![swap.key.clone()]), back)]).await?;
        }
        match outcome {
            Ok(_) => ensure(false, || "it did not fail".into()),
            Err(Error::Partial { keys, .. }) if !editor_of(self.provider)?.is_atomic() => {
                ensure(keys.len() == 1 && !is_unchanged, || {
                    "it did not say which change went through".into()
                })
            }
            Err(_) => {
                ensure(is_unchanged, || "the first change stayed, and nothing said so".into())
            }
        }
    }

    async fn delete(&self) -> Result<()> {
        let key = self.all.key_values()?.swap_remove(1);
        let written = self.write(&[Change::Delete(Rows::Keys(vec![key.clone()]))]).await?;
        let left = self.row(&key).await;
        self.write(&written.undo).await?;
        ensure(left?.rows.num_rows() == 0, || "the row was still there".into())?;
        self.is_as_at_first().await
    }
}
