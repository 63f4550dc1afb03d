//! Writes changes to a REST API, with one HTTP request for each record.

use hashbrown::HashMap;
use quadrille_core::edit::{Change, Editor, Written};
use quadrille_core::{Context, Error, async_trait};
use quadrille_query::{Filter, Type, Value};
use reqwest::Method;
use serde_json::Value as Json;

use super::dialect::RestDialect;
use super::provider::Rest;
use crate::dynamic_types::records::Object;
use crate::rowwise::{Given, Record, Set, Step, Store, Writing};

/// The state of one batch of changes to a collection.
struct WriteBatch<'a> {
    rest: &'a Rest,
    context: &'a Context,
    /// Each record that has been read, by id, including its members that are not columns.
    seen: HashMap<String, Object>,
}

fn id_of(id: Option<&Json>) -> String {
    id.map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned)).unwrap_or_default()
}

impl WriteBatch<'_> {
    fn records(&mut self, objects: Vec<Object>) -> Result<Vec<Record>, Error> {
        let columns = self.rest.translator.schema.columns();
        let raw = |object: &Object| {
            columns
                .iter()
                .map(|column| object.get(&column.name).cloned().unwrap_or_default())
                .collect()
        };
        let records = Record::each(
            &self.rest.full_page(self.context, &objects)?.cells()?,
            objects.iter().map(raw).collect(),
        );
        self.seen.extend(objects.into_iter().map(|object| (id_of(object.get("id")), object)));
        Ok(records)
    }

    /// Converts the new values in `set` to the members of a JSON object.
    fn members(&self, set: Set) -> Result<Object, Error> {
        let translator = &self.rest.translator;
        let member = |(place, given): (usize, Given)| {
            let (name, profile) =
                (translator.schema.columns()[place].name.clone(), &translator.profiles[place]);
            let json = match given {
                Given::Raw(json) => json,
                Given::Value(Value::Null) => Json::Null,
                Given::Value(value)
                    if profile.is_nested
                        || profile.kind.is_number()
                        || profile.kind == Type::Boolean =>
                {
                    value.to_string().parse().map_err(|_| {
                        Error::Invalid(vec![(
                            name.clone(),
                            format!("cannot take {value}: JSON has no such value"),
                        )])
                    })?
                }
                Given::Value(value) => profile.spell(&value.to_string()).into(),
            };
            Ok((name, json))
        };
        set.into_iter().map(member).collect()
    }

    /// Sends the request for `step`. Returns the record as it is afterwards, or as it was if it was
    /// deleted.
    async fn send(&self, step: Step<'_>) -> Result<Object, Error> {
        let place = self.rest.translator.schema.position("id")?;
        let old =
            |row: &Record| self.seen.get(&id_of(row.raw.get(place))).cloned().unwrap_or_default();
        let (method, mut record, body) = match step {
            Step::Insert(set) => (Method::POST, Object::new(), Some(self.members(set)?)),
            Step::Delete(row) => (Method::DELETE, old(row), None),
            Step::Update(_, set) if set.iter().any(|(column, _)| *column == place) => {
                return Err(Error::Invalid(vec![("id".into(), "cannot be changed".into())]));
            }
            Step::Update(row, set) if self.rest.collection.dialect == RestDialect::JsonServer => {
                (Method::PATCH, old(row), Some(self.members(set)?))
            }
            // PUT may replace the whole record, so send every member.
            Step::Update(row, set) => (
                Method::PUT,
                old(row),
                Some(old(row).into_iter().chain(self.members(set)?).collect()),
            ),
        };
        let (id, is_delete) = (record.get("id").map(|id| id_of(Some(id))), body.is_none());
        record.extend(body.clone().unwrap_or_default());
        let client = &self.rest.collection.client;
        let reply = client
            .send(self.context, method, id.as_deref(), &Vec::new(), body.map(Json::Object))
            .await?;
        if let (Json::Object(stored), false) = (reply.body, is_delete) {
            record.extend(stored);
        }
        if record.get("id").is_none_or(Json::is_null) {
            return Err(Error::Source(format!(
                "{}: the server made a record, but did not say its id",
                client.name()
            )));
        }
        Ok(record)
    }
}

#[async_trait]
impl Store for WriteBatch<'_> {
    async fn matching(&mut self, filter: &Filter) -> Result<Vec<Record>, Error> {
        self.records(self.rest.matching(self.context, filter.clone()).await?)
    }

    async fn having(&mut self, keys: &[Vec<Value>]) -> Result<Vec<Record>, Error> {
        self.records(self.rest.having(self.context, keys).await?)
    }

    async fn take(&mut self, steps: Vec<Step<'_>>, done: &mut Vec<Record>) -> Result<(), Error> {
        for step in steps {
            let record = self.send(step).await?;
            done.extend(self.records(vec![record])?);
        }
        Ok(())
    }
}

#[async_trait]
impl Editor for Rest {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        let place = self.translator.schema.position(column)?;
        self.rules[place].admit(&self.translator.schema.columns()[place], value).map(drop)
    }

    fn is_atomic(&self) -> bool {
        false
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let mut writing = Writing::new(&self.translator.schema, &self.rules, context);
        match writing
            .apply(&mut WriteBatch { rest: self, context, seen: HashMap::new() }, changes)
            .await
        {
            Err(cause) if !writing.changed.is_empty() => {
                Err(Error::Partial { keys: writing.changed, cause: Box::new(cause) })
            }
            outcome => outcome,
        }
    }
}
