//! Searches a resource as the user types, for a reference picker, for completion and for the
//! command palette.

use quadrille_core::Error;
use quadrille_query::{CHILD_COUNT, Case, Filter, Place, Request, SortKey, Test, Type, Value};

use super::{Desk, Form, Loaded};
use crate::model::template_pieces;
use crate::{Entry, Field, Kind, Record, Target};

/// One result of a [`Finder`]'s search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The text that is shown for the result.
    pub title: String,
    /// The value that the field gets if the user picks this result.
    pub value: String,
    /// The key of the result's record.
    pub key: Vec<Value>,
}

/// What a [`Finder`] searches for.
#[derive(Clone, PartialEq)]
enum SearchKind {
    /// The records that a reference may point to: the target column, and the filter that they must
    /// pass.
    Targets(String, Filter),
    /// The most common values of this column.
    Values(String),
    /// Any records whose title, key or text fields have the typed words. Passwords are not searched.
    Records,
}

/// A search that is repeated as the user types. Each new search cancels the one before.
pub struct Finder {
    resource: String,
    search_kind: SearchKind,
    /// The text of the latest search, and the number of results that it asked for.
    asked: Option<(String, u64)>,
    step: u64,
    /// The results of the latest search that finished, and whether there are more.
    pub found: Loaded<(Vec<Found>, bool)>,
}

impl Finder {
    fn new(resource: &str, search_kind: SearchKind, step: u64) -> Self {
        Self {
            resource: resource.to_owned(),
            search_kind,
            asked: None,
            step,
            found: Loaded::default(),
        }
    }

    /// Creates the search for the input of `field` in `form`. For a reference it finds the records
    /// that may be referred to, 25 at a time. For a text column that is not unique it finds the
    /// column's most common values. Returns `None` for any other field.
    #[must_use]
    pub fn for_input(form: &Form, field: &Field) -> Option<Self> {
        let Some(target) = &field.target else {
            let column = field
                .whole_column()
                .filter(|_| field.kind == Kind::Text && field.column_type == Some(Type::Text))
                .filter(|column| !field.rules.unique && form.model().schema.key() != [*column])?;
            return Some(Self::new(&form.model().name, SearchKind::Values(column.into()), 8));
        };
        let given =
            target.matching.iter().filter(|(_, form_field)| !form.value(form_field).is_empty());
        let matching = given.map(|(column, form_field)| {
            Filter::column(column, Test::In(vec![form.value(form_field).into()]))
        });
        Some(Self::new(
            &target.resource,
            SearchKind::Targets(
                target.column.clone(),
                Filter::all(matching.chain([target.filter.clone()])),
            ),
            25,
        ))
    }

    /// Creates a search for the records that a reference to `target` may point to, 25 at a time.
    #[must_use]
    #[doc(hidden)]
    pub fn for_target(target: &Target) -> Self {
        Self::new(
            &target.resource,
            SearchKind::Targets(target.column.clone(), target.filter.clone()),
            25,
        )
    }

    /// Creates a search for the first five records of `resource` that have each typed word in some
    /// text field or in their key.
    #[must_use]
    pub fn for_records(resource: &str) -> Self {
        Self::new(resource, SearchKind::Records, 5)
    }

    /// Returns the name of the resource that is searched.
    #[must_use]
    pub fn resource(&self) -> &str {
        &self.resource
    }

    /// Stores the results that have arrived, and starts a search for `text` unless that was the
    /// latest search.
    pub fn update(&mut self, desk: &Desk, text: &str) {
        self.found.update();
        if self.asked.as_ref().is_none_or(|(asked, _)| asked != text) {
            self.ask(desk, text.to_owned(), self.step);
        }
    }

    /// Repeats the latest search with room for one more batch of results.
    pub fn more(&mut self, desk: &Desk) {
        if let Some((text, count)) = self.asked.clone() {
            self.ask(desk, text, count + self.step);
        }
    }

    fn ask(&mut self, desk: &Desk, text: String, count: u64) {
        self.asked = Some((text.clone(), count));
        let (catalog, resource, search_kind) =
            (desk.catalog.clone(), self.resource.clone(), self.search_kind.clone());
        self.found.ask(desk, async move {
            let entry = catalog.entry(&resource)?;
            let mut request = request(entry, &search_kind, &text);
            let mut context = catalog.context.clone();
            (request.end, context.wants_total) = (Some(count + 1), false);
            let mut records = Record::each(&entry.provider.ask(&context, &request).await?)?;
            let has_more = records.len() as u64 > count;
            records.pop_if(|_| has_more);
            let found = records.into_iter().filter_map(|record| {
                let (title, value) = match &search_kind {
                    SearchKind::Targets(column, _) => {
                        (entry.model.title(&record), record.cell(column)?)
                    }
                    SearchKind::Values(column) => {
                        (record.cell(column)?.to_owned(), record.cell(column)?)
                    }
                    SearchKind::Records => (entry.model.title(&record), ""),
                };
                Some(Found { title, value: value.to_owned(), key: record.key })
            });
            Ok::<_, Error>((found.collect(), has_more))
        });
    }
}

fn request(entry: &Entry, search_kind: &SearchKind, text: &str) -> Request {
    let (model, mut request) = (&entry.model, Request::default());
    let titled = template_pieces(&model.title).filter_map(|(_, column)| column);
    let (mut columns, within): (Vec<&str>, _) = match search_kind {
        SearchKind::Targets(column, filter) => {
            (titled.chain([column.as_str()]).collect(), filter.clone())
        }
        SearchKind::Values(column) => {
            (request.groups, request.sort) =
                (vec![column.clone()], vec![SortKey::new(CHILD_COUNT, true)]);
            (vec![column], Filter::default())
        }
        SearchKind::Records => {
            let texts = model.fields.iter().filter(|field| {
                field.column_type == Some(Type::Text) && field.kind != Kind::Password
            });
            (
                texts
                    .map(|field| field.name.as_str())
                    .chain(titled)
                    .chain(model.schema.key().iter().map(String::as_str))
                    .collect(),
                Filter::default(),
            )
        }
    };
    columns.sort_unstable();
    columns.dedup();
    // A word matches if it is part of a text column, or equals the value of any other column.
    let has = |word: &str| {
        let tests = columns.iter().filter_map(|name| model.schema.get(name)).filter_map(|column| {
            let test = if column.kind.is_textual() {
                Test::Has(Place::Anywhere, word.into(), Case::Ignore)
            } else {
                Test::In(vec![column.convert(&word.into()).ok()?])
            };
            Some(Filter::column(&column.name, test))
        });
        Filter::any(tests)
    };
    request.filter = Filter::all(text.split_whitespace().map(has).chain([within]));
    request
}
