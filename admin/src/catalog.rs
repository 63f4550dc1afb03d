//! The catalog of open resources, and how each resource's model is built.
//!
//! A model starts from what the project file says. Kinds, labels and titles that it leaves out are
//! guessed from a sample of rows. References are resolved last, once every resource is open.

use std::sync::Arc;

use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Request, Type};

use crate::guess::{self, references};
use crate::project::{given_kind, label};
use crate::{Described, Field, Kind, Model, Record};

/// The number of records of each resource that are sampled for guessing.
const SAMPLE_ROWS: u64 = 200;

/// One resource in a [`Catalog`], with its model and its provider.
#[derive(Clone)]
#[non_exhaustive]
pub struct Entry {
    /// How the resource's records are shown and edited.
    pub model: Arc<Model>,
    /// The provider that reads and writes the resource's rows.
    pub provider: Arc<dyn Provider>,
}

impl Entry {
    /// Returns whether the resource is writable and the user is allowed to perform `action` on it.
    #[must_use]
    pub fn can(&self, action: quadrille_core::team::Action) -> bool {
        self.provider.editor().is_some() && self.provider.allows(action)
    }
}

/// A set of open resources, each with its [`Model`]. Their fields may refer to one another's
/// records.
#[derive(Clone, Default)]
pub struct Catalog {
    entries: Arc<[Entry]>,
    pub(crate) context: Context,
    notes: Arc<[String]>,
}

/// A resource whose model is still being built, with the sample of records that guesses are made
/// from.
pub(crate) struct Draft {
    pub(crate) model: Model,
    pub(crate) provider: Arc<dyn Provider>,
    pub(crate) sample: Vec<Record>,
    described: Option<Described>,
}

impl Draft {
    async fn new(
        context: &Context,
        name: String,
        provider: Arc<dyn Provider>,
        described: Option<Described>,
    ) -> Result<Self, Error> {
        let (schema, mut request) = (provider.schema(context).await?, Request::default());
        request.end =
            Some(if schema.columns().len() > 500 { SAMPLE_ROWS / 10 } else { SAMPLE_ROWS });
        let sample = Record::each(&provider.ask(context, &request).await?)?;
        let mut fields = described
            .as_ref()
            .map(|described| described.fields(&schema))
            .transpose()?
            .unwrap_or_default();
        let given = fields.len();
        for column in schema.columns() {
            // A column needs no field of its own if the project describes it, or any value nested
            // in it.
            if fields[..given].iter().all(|field| field.column.as_ref() != Some(&column.name)) {
                fields.push(Field::plain(&column.name, Some(column.kind)));
            }
        }
        for field in &mut fields {
            let Some(column) = field.whole_column().and_then(|name| schema.get(name)) else {
                continue;
            };
            field.is_read_only |= column.is_computed;
            if !has_kind(described.as_ref(), field) {
                guess::kind(field, column, &guess::values(&sample, &column.name));
            }
            field.separator = guess::separator(&guess::values(&sample, &column.name))
                .filter(|_| field.kind.is_list());
        }
        // If the project describes only some fields, and has no sections, keep the order of the
        // columns.
        if fields[..given].iter().all(|field| field.section.text().is_empty())
            && given < fields.len()
        {
            fields.sort_by_key(|field| {
                field
                    .column
                    .as_ref()
                    .and_then(|name| schema.position(name).ok())
                    .unwrap_or(usize::MAX)
            });
        }
        let config =
            described.as_ref().map(|described| Arc::clone(&described.config)).unwrap_or_default();
        let dated = schema
            .columns()
            .iter()
            .find(|column| matches!(column.kind, Type::Date | Type::Timestamp(_)));
        let model = Model {
            label: label(config.label.as_ref(), &name),
            title: config.title.as_ref().map_or_else(
                || guess::title(&schema, &fields, &sample),
                |title| title.get_ref().clone(),
            ),
            date: config
                .date
                .as_ref()
                .map(toml::Spanned::get_ref)
                .or(dated.map(|column| &column.name))
                .cloned(),
            saving: described.as_ref().map(|described| described.saving).unwrap_or_default(),
            autosave: config.autosave,
            layout: config.layout,
            name,
            schema,
            fields,
        };
        Ok(Self { model, provider, sample, described })
    }

    /// Returns `field` with the columns of its reference filled in from the other resources in
    /// `all`. Fails if the project names a column that does not exist, or gives an invalid filter.
    fn resolve_reference(
        &self,
        mut field: Field,
        all: &[Self],
        context: &Context,
    ) -> Result<Field, quadrille_query::Error> {
        let schema = |name: &str| {
            all.iter().find(|other| other.model.name == name).map(|other| &other.model.schema)
        };
        let Some(target) = &mut field.target else { return Ok(field) };
        let joining = target.through.as_ref().map(|through| schema(&through.resource));
        // A resource that could not be opened has already reported its own error.
        let (Some(other), None | Some(Some(_))) = (schema(&target.resource), joining) else {
            return Ok(unlinked(field));
        };
        if target.column.is_empty() {
            references::referenced_column(other, &field.name).clone_into(&mut target.column);
        }
        target
            .matching
            .keys()
            .chain([&target.column])
            .try_for_each(|column| other.position(column).map(drop))?;
        let mut request = Request::default();
        request.filter = target.filter.clone();
        request.check(other, &context.clock, &context.limits)?;
        if let (Some(through), Some(Some(joining))) = (&mut target.through, joining) {
            joining.position(&through.from).and(joining.position(&through.to))?;
            references::referenced_column(&self.model.schema, &through.from)
                .clone_into(&mut through.source_column);
        }
        Ok(field)
    }
}

/// Returns whether the project file states or implies the kind of `field`.
fn has_kind(described: Option<&Described>, field: &Field) -> bool {
    let config = described.and_then(|described| described.config.fields.get(field.name.as_str()));
    config.is_some_and(|config| given_kind(config) != Ok(None))
}

/// Returns `field` as a plain field, for a reference whose target is not available.
fn unlinked(field: Field) -> Field {
    let kind = if field.kind.is_list() { Kind::Tags } else { guess::of_type(field.column_type) };
    Field {
        kind,
        target: None,
        is_read_only: field.is_read_only || field.column.is_none(),
        ..field
    }
}

impl Catalog {
    /// Builds a catalog of `resources`. Each is a name, a provider, and what a project file says
    /// about the resource, if anything. The rest of each model is guessed from the resource's first
    /// rows.
    ///
    /// A resource that cannot be read is left out, and its error is in [`Catalog::notes`].
    pub async fn guess(
        context: Context,
        resources: Vec<(String, Arc<dyn Provider>, Option<Described>)>,
    ) -> Self {
        let (mut drafts, mut notes) = (Vec::new(), Vec::new());
        for (name, provider, described) in resources {
            match Draft::new(&context, name, provider, described).await {
                Ok(draft) => drafts.push(draft),
                Err(error) => notes.push(error.to_string()),
            }
        }
        for at in 0..drafts.len() {
            let (draft, mut fields) = (&drafts[at], Vec::new());
            for field in &draft.model.fields {
                let mut field = draft
                    .resolve_reference(field.clone(), &drafts, &context)
                    .unwrap_or_else(|error| {
                        let place = draft.described.as_ref().and_then(|described| {
                            Some((
                                described,
                                described.config.fields.get_key_value(field.name.as_str())?.0,
                            ))
                        });
                        notes.extend(place.map(|(described, place)| {
                            described.mistake_at(place, error).to_string()
                        }));
                        unlinked(field.clone())
                    });
                if field.whole_column().is_some() && !has_kind(draft.described.as_ref(), &field) {
                    field.target = references::find(&context, draft, &field, &drafts)
                        .await
                        .unwrap_or_default();
                    if field.target.is_some() {
                        field.kind =
                            if field.kind.is_list() { Kind::References } else { Kind::Reference };
                    }
                }
                if let (Some(_), Some(stem)) =
                    (&field.target, field.label.guess.strip_suffix(" id"))
                {
                    field.label.guess = stem.to_owned();
                }
                fields.push(field);
            }
            drafts[at].model.fields = fields;
        }
        for (resource, field) in
            drafts.iter().flat_map(references::join_table_fields).collect::<Vec<_>>()
        {
            let through =
                |field: &Field| Some(field.target.as_ref()?.through.as_ref()?.resource.clone());
            let is_new = |model: &&mut Model| {
                model.name == resource
                    && model
                        .fields
                        .iter()
                        .all(|known| known.name != field.name && through(known) != through(&field))
            };
            if let Some(model) = drafts.iter_mut().map(|draft| &mut draft.model).find(is_new) {
                model.fields.push(field);
            }
        }
        let entries = drafts
            .into_iter()
            .map(|draft| Entry { model: Arc::new(draft.model), provider: draft.provider });
        Self { entries: entries.collect(), context, notes: notes.into() }
    }

    /// Returns all the resources, in the order in which they were given.
    #[must_use]
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Returns the resource called `name`, if there is one.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.model.name == name)
    }

    pub(crate) fn entry(&self, name: &str) -> Result<&Entry, Error> {
        let names = self.entries.iter().map(|entry| entry.model.name.as_str());
        self.get(name)
            .ok_or_else(|| quadrille_query::Error::unknown("resource", name, names).into())
    }

    /// Returns the problems that were found while the catalog was built: resources that could not
    /// be read, and invalid references in the project file.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Returns each single-reference column that points to `resource`, as its field and the
    /// resource that the field belongs to.
    ///
    /// A join table that has only its two references is left out if `resource` already shows it as
    /// a many-to-many field.
    #[must_use]
    pub fn referring(&self, resource: &str) -> Vec<(&Entry, &Field)> {
        let all = self
            .entries
            .iter()
            .flat_map(|entry| entry.model.fields.iter().map(move |field| (entry, field)));
        let leads_there =
            |field: &Field| field.target.as_ref().is_some_and(|target| target.resource == resource);
        let fields = || self.get(resource).into_iter().flat_map(|entry| &entry.model.fields);
        let is_joined = |model: &Model| {
            let mut joins = fields().filter_map(|field| field.target.as_ref()?.through.as_ref());
            model.fields.iter().filter(|field| field.name != "id").count() == 2
                && joins.any(|through| through.resource == model.name)
        };
        all.filter(|(entry, field)| {
            field.kind == Kind::Reference
                && field.whole_column().is_some()
                && leads_there(field)
                && !is_joined(&entry.model)
        })
        .collect()
    }
}
