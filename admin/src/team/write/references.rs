//! Holds a write to what its rows refer to, and to what refers to them.

use quadrille_core::edit::{Assignment, Content};
use quadrille_core::locale::tr;
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Request, Test, Value};

use crate::Record;
use crate::team::access::Guarded;
use crate::team::effect::read;

/// The rows of `provider` that pass `filter`, up to `most`.
async fn found(
    context: &Context,
    provider: &dyn Provider,
    filter: Filter,
    most: Option<u64>,
) -> Result<Vec<Record>, Error> {
    let mut request = Request::default();
    (request.filter, request.end) = (filter, most);
    let request = request.check(
        &provider.schema(context).await?,
        &context.clock,
        &context.limits.for_any_filter(),
    )?;
    Record::each(&provider.answer(context, &request).await?)
}

impl Guarded {
    /// Where the asker can read some rows of a foreign key's table, the others are not there to be referred to.
    pub(super) async fn check_targets(
        &self,
        context: &Context,
        set: &[Assignment],
    ) -> Result<(), Error> {
        for key in self.source_schema.references() {
            let ([name], [target], Some(other)) =
                (&key.columns[..], &key.targets[..], self.pass.team.resource(&key.resource))
            else {
                continue;
            };
            let mut values =
                match set.iter().find(|own| own.column == *name).map(|own| &own.content) {
                    Some(Content::Same(value)) => vec![value.clone()],
                    Some(Content::Listed(values)) => values.to_vec(),
                    Some(_) => {
                        return Err(Error::Refused(
                            "a team's resource takes only plain values".into(),
                        ));
                    }
                    None => continue,
                };
            let other = Self::new(context, &self.pass, other).await?;
            let Some(rows) = other
                .rights
                .readable_rows()
                .filter(|rows| !rows.is_empty() || other.resource.trash_mode.marks().is_some())
            else {
                continue;
            };
            let column = other.source_schema.column(target)?;
            values.retain(|value| *value != Value::Null);
            let mut missing = values
                .iter()
                .map(|value| column.convert(value))
                .collect::<Result<std::collections::HashSet<_>, _>>()?;
            let filter = Filter::all([
                rows,
                Filter::column(target, Test::In(missing.iter().cloned().collect())),
            ]);
            let records = found(context, &*other.resource.source, filter, None)
                .await
                .map_err(|error| other.redact_write_error(error))?;
            for record in
                records.iter().filter(|record| !other.resource.trash_mode.is_marked(record))
            {
                missing.remove(&column.convert(&record.value(column))?);
            }
            if !missing.is_empty() {
                return Err(Error::Invalid(vec![(
                    name.clone(),
                    format!("refers to no row of {:?}", key.resource),
                )]));
            }
        }
        Ok(())
    }

    /// A database would delete or change the rows that refer to those with `keys`, and the trash would not have them.
    pub(super) async fn check_dependents(
        &self,
        context: &Context,
        keys: &[Vec<Value>],
    ) -> Result<(), Error> {
        for other in self.pass.team.resources() {
            let schema = other.source.schema(context).await?;
            for key in schema.references().iter().filter(|key| key.resource == self.resource.name) {
                let records = read(&*self.resource.source, context, keys).await?;
                let has = |(column, target): (&String, &String)| {
                    Filter::column(
                        column,
                        Test::In(
                            records
                                .values()
                                .filter_map(|own| own.cell(target))
                                .map(Value::from)
                                .collect(),
                        ),
                    )
                };
                let stay = (other.name == self.resource.name).then(|| !schema.having_keys(keys));
                let filter = Filter::all(key.columns.iter().zip(&key.targets).map(has).chain(stay));
                if !found(context, &*other.source, filter, Some(1))
                    .await
                    .map_err(|error| self.redact_write_error(error))?
                    .is_empty()
                {
                    return Err(Error::Conflict(tr("other rows refer to it, and could not be restored with it. Delete or change those first").into()));
                }
            }
        }
        Ok(())
    }
}
