//! Creates, changes and deletes one record.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use axum::response::Response;
use quadrille_core::edit::{Assignment, Change, Editor, Expected, Rows};
use quadrille_core::team::{self, TRASH};
use quadrille_core::{Error, Page};
use quadrille_query::{Column, Value};
use serde_json::value::RawValue;

use super::records::{Records, plain};
use super::{reply, tag};
use crate::failure::Failure;
use crate::input::Call;
use crate::openapi::shapes::{self, ErrorReplies, WriteErrorReplies};

#[derive(Clone, Copy)]
enum Action {
    Create,
    Update,
    Delete,
}

/// Adds a record.
#[utoipa::path(post, path = "/api/{resource}", tag = "react-admin", params(shapes::Resource), request_body = Object,
    responses((status = 201, description = "The record as it is stored", body = shapes::Record), ErrorReplies, WriteErrorReplies))]
pub(crate) async fn create(call: Call) -> Result<Response, Failure> {
    write(call, Action::Create).await
}

/// Changes the fields that are given, and leaves the others.
#[utoipa::path(put, path = "/api/{resource}/{id}", tag = "react-admin", params(shapes::Resource, shapes::Id, shapes::IfMatch), request_body = Object,
    responses((status = 200, description = "The record as it is stored", body = shapes::Record), ErrorReplies, WriteErrorReplies))]
pub(crate) async fn put(call: Call) -> Result<Response, Failure> {
    write(call, Action::Update).await
}

/// Changes the fields that are given, and leaves the others, exactly as PUT does.
#[utoipa::path(patch, path = "/api/{resource}/{id}", tag = "react-admin", params(shapes::Resource, shapes::Id, shapes::IfMatch), request_body = Object,
    responses((status = 200, description = "The record as it is stored", body = shapes::Record), ErrorReplies, WriteErrorReplies))]
pub(crate) async fn patch(call: Call) -> Result<Response, Failure> {
    write(call, Action::Update).await
}

/// Deletes a record.
#[utoipa::path(delete, path = "/api/{resource}/{id}", tag = "react-admin", params(shapes::Resource, shapes::Id, shapes::IfMatch),
    responses((status = 200, description = "The record as it was", body = shapes::Record), ErrorReplies, WriteErrorReplies))]
pub(crate) async fn delete(call: Call) -> Result<Response, Failure> {
    write(call, Action::Delete).await
}

/// Makes one write. The resource's write lock is held from the read before the write until the read
/// after it, so that `If-Match` and the reply describe this write alone.
async fn write(mut call: Call, action: Action) -> Result<Response, Failure> {
    let refuse = |why: String| Failure::new(StatusCode::FORBIDDEN, why);
    if !call.server.is_writable {
        return Err(refuse(
            "this server only reads. Start it with --write to let clients change rows".into(),
        ));
    }
    // Once a write has the lock, it runs to its end in a task, even if its client disconnects.
    if let Some(provider) = call.pass.exclusive_provider(call.context(), &call.name).await? {
        call.provider = provider;
    }
    let work = tokio::spawn(async move {
        let records = call.records().await?;
        let editor = call.provider.editor().ok_or_else(|| {
            refuse(format!(
                "{:?} cannot be changed: it is a view, has no key, or may only be read",
                call.name
            ))
        })?;
        let needed = match (action, call.name == TRASH) {
            (Action::Create, _) => team::Action::Create,
            (Action::Update, false) => team::Action::Edit,
            (Action::Update, true) => team::Action::Restore,
            (Action::Delete, false) => team::Action::Delete,
            (Action::Delete, true) => team::Action::Purge,
        };
        if !call.provider.allows(needed) {
            return Err(refuse(format!(
                "your roles do not allow {} on {}",
                needed.name(),
                call.name
            )));
        }
        let request = WriteRequest { call: &call, records: &records, editor };
        match action {
            Action::Create => Ok(reply(StatusCode::CREATED, request.create().await?)),
            Action::Update => Ok(reply(StatusCode::OK, request.update().await?)),
            Action::Delete => Ok(reply(StatusCode::OK, request.delete().await?)),
        }
    });
    work.await.unwrap_or_else(|error| Err(Error::Source(format!("internal error: {error}")).into()))
}

/// One write request, with the resource that it goes to.
struct WriteRequest<'a> {
    call: &'a Call,
    records: &'a Records,
    editor: &'a dyn Editor,
}

/// Parses the JSON value `raw` for `column`. A number keeps all its digits, and is never read in a
/// file's own notation for numbers.
fn parse_value(column: &Column, raw: &RawValue) -> Value {
    match plain(raw) {
        Some(text) if column.kind.is_textual() => Value::Text(text),
        Some(text) if !text.is_empty() => {
            let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
            text.parse()
                .ok()
                .filter(|_| column.kind.is_number() && !is_code)
                .map_or(Value::Text(text), Value::Number)
        }
        _ => Value::Null,
    }
}

fn missing_key(column: &str) -> Failure {
    Error::Invalid(vec![(column.into(), "is the key, and must have a value".into())]).into()
}

impl WriteRequest<'_> {
    /// Returns the values in the request's body for which `wanted` is true, with their columns.
    /// Fails with up to 100 errors, one for each field whose column cannot take its value.
    fn given(
        &self,
        wanted: impl Fn(&Column, &Value) -> bool,
    ) -> Result<Vec<(&Column, Value)>, Failure> {
        let members: BTreeMap<String, &RawValue> =
            serde_json::from_str(&self.call.body).map_err(|error| {
                Failure::bad_request(format!(
                    "the request must be a JSON object of fields: {error}"
                ))
            })?;
        let (mut given, mut errors) = (Vec::<(&Column, Value)>::new(), Vec::new());
        // `id` may be an alias of the key's column. It comes last, so that the column's own member
        // wins.
        let (id, others): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|(field, _)| field == "id");
        let mut named = std::collections::HashSet::new();
        for (field, raw) in others.into_iter().chain(id) {
            let checked = self.records.column(&field).and_then(|column| {
                let Some(column) = column.filter(|column| named.insert(&column.name)) else {
                    return Ok(None);
                };
                let value = parse_value(column, raw);
                self.call.context().limits.allow_digits(&value, column.kind)?;
                wanted(column, &value)
                    .then(|| self.editor.check(&column.name, &value).map(|()| (column, value)))
                    .transpose()
            });
            match checked {
                Ok(value) => given.extend(value),
                Err(error) => errors.push((field, error.to_string())),
            }
            if errors.len() == 100 {
                break;
            }
        }
        if errors.is_empty() { Ok(given) } else { Err(Failure::of_fields(errors)) }
    }

    /// Returns the JSON of the record with `key`, or only its id if it cannot be read. The write
    /// has already been made, so the reply must not be an error.
    async fn stored(&self, key: Option<Vec<Value>>) -> String {
        let id = key.as_deref().map(|key| self.records.id(key));
        let page = self.call.provider.lookup(self.call.context(), key.as_slice()).await;
        let found = page.ok().filter(|page| page.rows.num_rows() > 0);
        let record = found.and_then(|page| self.records.write(&page).ok());
        record.unwrap_or_else(|| serde_json::json!({"id": id}).to_string())
    }

    /// Returns the row that the path names, and its key. Fails with a conflict if the row does not
    /// have the `ETag` that `If-Match` gives.
    async fn current(&self) -> Result<(Page, Vec<Value>), Failure> {
        let row = self.call.named_row(self.records).await?;
        let now = tag(&self.records.write(&row)?);
        if self.call.header("if-match").is_some_and(|tags| {
            !tags
                .split(',')
                .any(|given| given.trim() == "*" || given.trim().trim_start_matches("W/") == now)
        }) {
            return Err(Error::Conflict(
                "someone else has changed this record since it was read. Read it again".into(),
            )
            .into());
        }
        let key = row.key_values()?.swap_remove(0);
        Ok((row, key))
    }

    async fn create(&self) -> Result<String, Failure> {
        // A form sends null for what the source is to fill in.
        let is_filled = |column: &Column| {
            column.is_computed || self.records.source_schema.key().contains(&column.name)
        };
        let given = self.given(|column, value| *value != Value::Null || !is_filled(column))?;
        let set = given
            .into_iter()
            .map(|(column, value)| Assignment::same(&column.name, value))
            .collect();
        let mut written =
            self.editor.write(self.call.context(), &[Change::Insert { rows: 1, set }]).await?;
        Ok(self.stored(written.inserted.pop()).await)
    }

    /// Writes the fields that differ from the stored record, since a client sends the whole record
    /// back.
    async fn update(&self) -> Result<String, Failure> {
        let ((row, key), schema) = (self.current().await?, &self.records.source_schema);
        let cells = row.cells()?;
        let old = |column: &Column| {
            Expected::new(
                key.clone(),
                &column.name,
                schema.position(&column.name).map_or(Value::Null, |place| cells[place].value(0)),
            )
        };
        let given = self.given(|column, value| old(column).verify(column, value, None).is_err())?;
        if given.is_empty() {
            return Ok(self.records.write(&row)?);
        }
        let mut new_key = key.clone();
        for (part, name) in new_key.iter_mut().zip(schema.key()) {
            if let Some((_, value)) = given.iter().find(|(column, _)| column.name == *name) {
                // The stored key may differ from the given text: a file reads `1,000` as 1000, and
                // `NA` as null.
                *part = self.editor.read(name, value)?;
                if *part == Value::Null {
                    return Err(missing_key(name));
                }
            }
        }
        let expect = schema
            .columns()
            .iter()
            .filter(|_| self.call.header("if-match").is_some())
            .map(old)
            .collect();
        let set = given
            .into_iter()
            .map(|(column, value)| Assignment::same(&column.name, value))
            .collect();
        self.editor
            .write(
                self.call.context(),
                &[Change::Update { rows: Rows::Keys(vec![key.clone()]), set, expect }],
            )
            .await?;
        Ok(self.stored(Some(new_key)).await)
    }

    async fn delete(&self) -> Result<String, Failure> {
        let (row, key) = self.current().await?;
        let record = self.records.write(&row)?;
        self.editor.write(self.call.context(), &[Change::Delete(Rows::Keys(vec![key]))]).await?;
        Ok(record)
    }
}
