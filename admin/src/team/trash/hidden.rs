//! A provider whose deletes can be taken back, and which has no deleted row.

use chrono::{SubsecRound, Utc};
use quadrille_core::edit::{Assignment, Change, Editor, Rows, Written, editor_of, spell_key};
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Level, Schema, Test, Type, Value};

use super::{MarkColumns, TrashMode};
use crate::Record;
use crate::team::effect::keep_columns;

pub(in crate::team) struct Trashed {
    inner: Box<dyn Provider>,
    trash_mode: TrashMode,
}

impl MarkColumns {
    fn unmarked(&self) -> Filter {
        Filter::column(&self.at, Test::Blank)
    }

    fn assignments(&self, context: &Context, schema: &Schema) -> Result<Vec<Assignment>, Error> {
        let now = Utc::now().trunc_subsecs(0);
        let at = match schema.column(&self.at)?.kind {
            Type::Date => Value::Date(now.date_naive()),
            Type::Timestamp(None) => Value::DateTime(now.naive_utc()),
            Type::Timestamp(_) => Value::Instant(now),
            _ => Value::Text(Value::Instant(now).to_string()),
        };
        let by = self.by.iter().map(|by| {
            Assignment::same(by, context.user.as_deref().map_or(Value::Null, Value::from))
        });
        Ok(by.chain([Assignment::same(&self.at, at)]).collect())
    }
}

impl Trashed {
    pub(in crate::team) fn new(trash_mode: &TrashMode, inner: impl Provider + 'static) -> Self {
        Self { inner: Box::new(inner), trash_mode: trash_mode.clone() }
    }

    /// A row is moved to the trash only if it could be put back as it is.
    async fn can_return(&self, context: &Context, keys: &[Vec<Value>]) -> Result<(), Error> {
        let schema = self.inner.schema(context).await?;
        for record in Record::each(&self.inner.lookup(context, keys).await?)? {
            for column in schema
                .columns()
                .iter()
                .filter(|column| !column.is_computed && record.cell(&column.name).is_some())
            {
                let value = record.value(column);
                let read = self
                    .read(&column.name, &value)
                    .ok()
                    .and_then(|read| column.convert(&read).ok());
                if read.is_none() || read != column.convert(&value).ok() {
                    return Err(Error::Invalid(vec![(
                        column.name.clone(),
                        format!(
                            "has a value in row {} that could not be restored from the trash. Change or empty it first",
                            spell_key(&record.key)
                        ),
                    )]));
                }
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Provider for Trashed {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        let schema = self.inner.schema(context).await?;
        self.trash_mode
            .marks()
            .map_or(Ok(schema.clone()), |marks| keep_columns(&schema, |name| !marks.has(name)))
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let Some(marks) = self.trash_mode.marks() else {
            return self.inner.page(context, request).await;
        };
        let narrow = request
            .widened(self.inner.schema(context).await?)
            .narrowed(&marks.unmarked(), &context.clock)?;
        let page = self.inner.page(context, &narrow).await?;
        if *request.level() == Level::Rows { page.only(request.schema()) } else { Ok(page) }
    }

    quadrille_core::pass_on!(abilities);

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let page = self.inner.lookup(context, keys).await?;
        let Some(marks) = self.trash_mode.marks() else { return Ok(page) };
        let records = Record::each(&page)?;
        let mut page = page.take(
            &(0..records.len()).filter(|&row| !marks.is_on(&records[row])).collect::<Vec<_>>(),
        )?;
        page.total = Some(page.rows.num_rows() as u64);
        page.only(&self.schema(context).await?)
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        let filter = Filter::all(
            self.trash_mode.marks().map(MarkColumns::unmarked).into_iter().chain([filter.clone()]),
        );
        self.inner.histogram(context, column, &filter, edges).await
    }

    quadrille_core::pass_on!(editor);
}

#[async_trait]
impl Editor for Trashed {
    quadrille_core::pass_on!(check, read, is_atomic);

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let mut changes = changes.to_vec();
        for change in &mut changes {
            match (&*change, &self.trash_mode) {
                (Change::Delete(Rows::Keys(keys)), TrashMode::MoveToStore) => {
                    self.can_return(context, keys).await?;
                }
                (Change::Delete(rows), TrashMode::MarkInTable(marks)) => {
                    *change = Change::update(
                        rows.clone(),
                        marks.assignments(context, &self.inner.schema(context).await?)?,
                    );
                }
                _ => {}
            }
        }
        editor_of(&*self.inner)?.write(context, &changes).await
    }
}
