//! Compares a provider's answers with the engine's.

use std::collections::HashSet;

use quadrille_query::{CheckedRequest, Column, Filter, Form, Request, Scope, Type, Value, ag};

use super::{Report, Trial, ensure, requests, same};
use crate::contract::error::Result;
use crate::{Fit, Page, plan, schema_of};

impl Trial<'_> {
    pub(super) async fn reads(&self, report: &mut Report) {
        report.note(|| "the columns and the keys".into(), self.shape());
        report.note(|| "a lookup by key".into(), self.lookup().await);
        let (cells, rows) = (self.all.cells().unwrap_or_default(), self.all.rows.num_rows());
        let columns = self.schema.columns().iter().zip(&cells);
        let columns: Vec<_> =
            columns.map(|(column, cells)| (column, requests::samples(cells, rows))).collect();
        for request in requests::all(&columns, rows as u64) {
            let what = || {
                let json = ag::write_request(
                    &request,
                    &Scope::new(Some(self.schema.clone())),
                    Form::Exact,
                );
                json.map_or_else(|_| format!("{request:?}"), |json| json.output.to_string())
            };
            report.note(what, self.compare(&request).await);
        }
        for (column, _) in &columns {
            report.note(|| format!("the values of {:?}", column.name), self.values(column).await);
        }
    }

    fn check(&self, request: &Request) -> Result<CheckedRequest> {
        Ok(request.check(&self.schema, &self.context.clock, &self.context.limits)?)
    }

    fn shape(&self) -> Result<()> {
        for (declared, found) in
            self.schema.columns().iter().zip(schema_of(self.all.rows.schema_ref())?.columns())
        {
            ensure(declared.kind == found.kind, || {
                format!(
                    "{:?} is declared as {:?}, but comes as {:?}",
                    declared.name, declared.kind, found.kind
                )
            })?;
        }
        let keys = self.all.key_values()?;
        ensure(self.all.keys.num_columns() == self.schema.key().len().max(1), || {
            "a key has the wrong number of parts".into()
        })?;
        ensure(keys.iter().collect::<HashSet<_>>().len() == keys.len(), || {
            "two rows have one key".into()
        })
    }

    async fn compare(&self, request: &Request) -> Result<()> {
        let (request, abilities) = (self.check(request)?, self.provider.abilities());
        let right = self.reference.answer(self.context, &request).await?;
        let answered = same(&right, &self.provider.answer(self.context, &request).await?);
        match (answered, abilities.lack(&request), abilities.fit(request.filter())) {
            (Err(error), None, _) => {
                ensure(false, || format!("it declares that it can do this, but {error}"))
            }
            (Err(error), _, Fit::Loose) => ensure(false, || {
                format!("it declares a loose fit, which keeps every row that passes, but {error}")
            }),
            (answered, ..) => answered,
        }
    }

    async fn lookup(&self) -> Result<()> {
        let (keys, last) = (self.all.key_values()?, self.all.rows.num_rows() - 1);
        let found = self
            .provider
            .lookup(self.context, &[last, 0, last].map(|row| keys[row].clone()))
            .await?;
        let order: &[usize] =
            if found.key_values()?.first() == keys.first() { &[0, last] } else { &[last, 0] };
        same(&Page { total: found.total, ..self.all.take(order)? }, &found.only(&self.schema)?)?;
        let none = self.provider.lookup(self.context, &[]).await?;
        ensure(none.rows.num_rows() == 0, || "no keys gave rows".into())
    }

    /// Checks the provider's distinct values of `column`, and a histogram with some of them as
    /// edges.
    async fn values(&self, column: &Column) -> Result<()> {
        let (name, every, mut request) = (&column.name, Filter::default(), Request::default());
        (request.groups, request.end) = (vec![name.clone()], Some(50));
        let right = self.reference.answer(self.context, &self.check(&request)?).await?;
        same(&right, &self.provider.distinct(self.context, name, &every, 0..50).await?)?;
        if !column.kind.is_number() && !matches!(column.kind, Type::Date | Type::Timestamp(_)) {
            return Ok(());
        }
        let values =
            right.key_values()?.into_iter().flatten().filter(|value| *value != Value::Null);
        let edges: Vec<Value> = values.step_by(3).take(4).collect();
        let found = self.provider.histogram(self.context, name, &every, &edges).await?;
        for (at, bin) in Filter::bins(name, &edges).into_iter().enumerate() {
            let mut request = Request::default();
            request.filter = bin;
            let right = self.reference.answer(self.context, &self.check(&request)?).await?.total;
            ensure(found.get(at).copied() == right, || {
                format!(
                    "the histogram has {:?} rows, not {right:?}, for {}",
                    found.get(at),
                    plan::describe(&request.filter, &self.schema)
                )
            })?;
        }
        Ok(())
    }
}
