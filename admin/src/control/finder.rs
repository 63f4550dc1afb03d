//! Searches a resource as the user types: for a picker, for completion, and for the palette.

use quadrille_core::Error;
use quadrille_query::{CHILD_COUNT, Case, Filter, Place, Request, SortKey, Test, Type, Value};

use super::{Desk, Form, Loaded};
use crate::model::template_pieces;
use crate::{Entry, Field, Kind, Record};

/// One thing that a [`Finder`] has found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// What it is called.
    pub title: String,
    /// What a field gets if it is picked.
    pub value: String,
    /// The key of its record.
    pub key: Vec<Value>,
}

#[derive(Clone, PartialEq)]
enum SearchKind {
    /// Records that pass a filter, for their value in a column.
    Targets(String, Filter),
    /// The commonest values of a column.
    Values(String),
    Records,
}

/// A search that follows what is typed. A newer one cancels an older.
pub struct Finder {
    resource: String,
    search_kind: SearchKind,
    /// What was last asked for, and how many.
    asked: Option<(String, u64)>,
    step: u64,
    /// What was found, and whether there is more.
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

    /// For the input of `field` in `form`: the records that it may refer to, 25 at a time, or else
    /// the values that its column has.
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

    /// For the first five records of `resource` that have the words in any text.
    #[must_use]
    pub fn for_records(resource: &str) -> Self {
        Self::new(resource, SearchKind::Records, 5)
    }

    /// The resource that it searches.
    #[must_use]
    pub fn resource(&self) -> &str {
        &self.resource
    }

    /// Takes in what has been found, and looks for `text` unless it has already.
    pub fn update(&mut self, desk: &Desk, text: &str) {
        self.found.update();
        if self.asked.as_ref().is_none_or(|(asked, _)| asked != text) {
            self.ask(desk, text.to_owned(), self.step);
        }
    }

    /// Looks for as many again.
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
    // A word is a part of some text, or the whole of another value.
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
