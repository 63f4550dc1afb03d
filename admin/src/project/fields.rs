//! Builds each [`Field`] from its table in the project file, and validates the table.

use quadrille_core::Error;
use quadrille_query::{Column, Schema, Scope, Type, sql};
use toml::Spanned;

use super::Described;
use super::file::{self, Localized, in_order, text, texts};
use crate::model::{KINDS, Through, template_pieces};
use crate::rules::{Pattern, Rules};
use crate::{Field, Kind, Label, Target, guess};

/// Builds a label from the project's `words`, if any, with a guess from `name` as its fallback.
pub(crate) fn label(words: Option<&Localized>, name: &str) -> Label {
    let texts = match words {
        Some(Localized::One(text)) => [(String::new(), text.clone())].into(),
        Some(Localized::Several(texts)) => texts.clone(),
        None => [].into(),
    };
    Label { texts, guess: guess::label(name) }
}

fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    quadrille_query::Error::unknown(what, name, known).to_string()
}

/// Returns the kind that a field's `config` names or implies, if any. Fails for an unknown kind.
pub(crate) fn kind(config: &file::Field) -> Result<Option<Kind>, String> {
    let named = config.kind.as_deref().map(|name| match name.strip_prefix("custom:") {
        Some(custom) => Ok(Kind::Custom(custom.into())),
        None => KINDS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, kind)| kind.clone())
            .ok_or_else(|| unknown("kind", name, KINDS.map(|(name, _)| name))),
    });
    let implied = [
        (config.through.is_some(), Kind::References),
        (config.reference.is_some(), Kind::Reference),
        (!config.fields.is_empty(), Kind::Records),
        (!config.choices.is_empty() || config.choices_by.is_some(), Kind::Choice),
        (config.currency.is_some(), Kind::Currency),
        (config.email, Kind::Email),
    ];
    Ok(named.transpose()?.or(implied.into_iter().find(|(holds, _)| *holds).map(|(_, kind)| kind)))
}

/// Returns the target that a field's `config` names, if its `kind` is a reference. Fails if the
/// keys of a reference and the kind disagree.
fn target(config: &file::Field, kind: &Kind) -> Result<Option<Target>, String> {
    let refers = matches!(kind, Kind::Reference | Kind::References);
    let Some(resource) = config.reference.clone().filter(|_| refers) else {
        let needs_one = refers
            || config.target.is_some()
            || config.filter.is_some()
            || !config.matching.is_empty()
            || config.reference.is_some();
        return if needs_one {
            Err("a reference needs the key reference, and no other kind".into())
        } else {
            Ok(None)
        };
    };
    let filter = config.filter.as_ref().map(|filter| {
        sql::read_filter(filter, &Scope::new(None)).map_err(|error| format!("its filter: {error}"))
    });
    let through = config.through.clone().map(|file::Through { resource, from, to }| Through {
        resource,
        from,
        to,
        source_column: String::new(),
    });
    let column = config.target.clone().unwrap_or_default();
    Ok(Some(Target {
        resource,
        column,
        filter: filter.transpose()?.unwrap_or_default(),
        matching: config.matching.clone(),
        through,
    }))
}

impl Field {
    /// Returns the field for a column that the project does not describe.
    pub(crate) fn plain(name: &str, column_type: Option<Type>) -> Self {
        Self {
            name: name.to_owned(),
            label: label(None, name),
            help: Label::default(),
            section: Label::default(),
            kind: guess::of_type(column_type),
            column_type,
            choices: Vec::new(),
            currency: String::new(),
            target: None,
            parts: Vec::new(),
            is_hidden: false,
            is_read_only: false,
            column: Some(name.to_owned()),
            path: Vec::new(),
            default: None,
            separator: None,
            when: None,
            choices_by: None,
            rules: Rules::default(),
        }
    }
}

impl Described {
    /// Builds and validates the field `name` from its `config`. `column_type` is `None` if the
    /// field is not a whole column, or the columns are not known yet.
    fn field(
        &self,
        name: &Spanned<String>,
        config: &file::Field,
        column_type: Option<Type>,
    ) -> Result<Field, Error> {
        let wrong =
            |why: String| self.mistake_at(name, format!("field {:?}: {why}", name.get_ref()));
        let bounds = config.min.iter().chain(&config.max);
        let is_number = column_type.is_none()
            && bounds.clone().any(|bound| bound.is_integer() || bound.is_float());
        let kind = kind(config).map_err(wrong)?.unwrap_or(if is_number {
            Kind::Number
        } else {
            guess::of_type(column_type)
        });
        let pattern =
            config.pattern.as_ref().map(|pattern| regex::Regex::new(pattern).map(Pattern));
        let pattern = pattern.transpose().map_err(|error| {
            wrong(format!("its pattern: {}", error.to_string().lines().last().unwrap_or_default()))
        })?;
        let by = config.choices_by.iter().flat_map(|by| by.choices.values().flatten().cloned());
        let choices: Vec<String> = config.choices.iter().map(text).chain(by).collect();
        let file::Field { required, min_length, max_length, unique, email, .. } = *config;
        let rules = Rules {
            required,
            min: config.min.as_ref().map(text),
            max: config.max.as_ref().map(text),
            pattern,
            email,
            choices: choices.clone(),
            min_length,
            max_length,
            unique,
        };
        let field = Field {
            label: label(config.label.as_ref(), name.get_ref()),
            help: label(config.help.as_ref(), ""),
            section: config
                .section
                .as_ref()
                .map(|name| Label {
                    guess: name.clone(),
                    ..label(self.config.sections.get(name), "")
                })
                .unwrap_or_default(),
            choices,
            currency: config.currency.clone().unwrap_or_default(),
            target: target(config, &kind).map_err(wrong)?,
            parts: in_order(&config.fields)
                .into_iter()
                .map(|(name, part)| self.field(name, part, None))
                .collect::<Result<_, _>>()?,
            is_hidden: config.hidden,
            is_read_only: config.read_only,
            default: config.default.as_ref().map(text),
            when: config
                .when
                .as_ref()
                .map(|when| (when.field.clone(), when.is.as_ref().map(texts).unwrap_or_default())),
            choices_by: config.choices_by.clone().map(|by| (by.field, by.choices)),
            kind,
            rules,
            ..Field::plain(name.get_ref(), column_type)
        };
        let suits = |value: &&String| {
            let kind = column_type
                .filter(|kind| !kind.is_textual() && !field.kind.is_list() && *value != "today");
            kind.is_none_or(|kind| Column::new("", kind).convert(&value.as_str().into()).is_ok())
        };
        if let Some(value) = field.choices.iter().chain(&field.default).find(|value| !suits(value))
        {
            return Err(wrong(format!("its column cannot hold {value:?}")));
        } else if column_type == Some(Type::Text)
            && field.kind == Kind::Text
            && bounds.clone().count() > 0
        {
            return Err(wrong(
                "it is text, which has a min_length and a max_length, but no min or max".into(),
            ));
        } else if let Some(bound) =
            bounds.map(text).find(|bound| field.compare(bound, bound).is_none())
        {
            return Err(wrong(format!(
                "{bound:?} is no number, date or time that it could be compared with"
            )));
        } else if field.rules.min.as_ref().zip(field.rules.max.as_ref()).is_some_and(
            |(min, max)| field.compare(min, max).is_some_and(std::cmp::Ordering::is_gt),
        ) {
            return Err(wrong("its min is above its max".into()));
        } else if config.must_exist && field.kind != Kind::Reference {
            return Err(wrong(
                "must_exist is for a reference to one row. Name its resource with reference".into(),
            ));
        } else if config.fields.values().any(|part| part.must_exist) {
            return Err(wrong("only a whole column can have must_exist".into()));
        } else if let Some(why) = formula_mistake(config) {
            return Err(wrong(why.into()));
        } else if required && config.when.is_some() {
            return Err(wrong("it cannot have both required and when, since when can hide its input. Remove one of them".into()));
        }
        Ok(field)
    }

    /// Reports the errors in this resource's fields that can be found without its columns. `names`
    /// has the names of all the project's resources.
    pub(super) fn validate_without_schema(&self, names: &[&str]) -> Result<(), Error> {
        if self.config.sql.is_some() && self.config.table.is_some() {
            return Err(self.mistake("it cannot have both table and sql. Remove one of them"));
        }
        for (name, config) in in_order(&self.config.fields) {
            self.field(name, config, None)?;
            let mut others = config
                .reference
                .iter()
                .chain(config.through.as_ref().map(|through| &through.resource));
            if let Some(other) = others.find(|other| !names.contains(&other.as_str())) {
                return Err(
                    self.mistake_at(name, unknown("resource", other, names.iter().copied()))
                );
            }
        }
        Ok(())
    }

    /// Builds the fields that the project describes, in the order of the file, and validates them
    /// against the resource's `schema`.
    ///
    /// A formula field is left out unless `schema` has it, as it has once the resource is linked.
    pub(crate) fn fields(&self, schema: &Schema) -> Result<Vec<Field>, Error> {
        let formulas =
            self.formulas().into_iter().filter(|formula| schema.get(&formula.name).is_none());
        let missing: Vec<Column> =
            formulas.map(|formula| Column::new(formula.name, Type::Unknown)).collect();
        let whole =
            Schema::new([schema.columns(), &missing].concat())?.with_key(schema.key().to_vec())?;
        let mut fields = self.fields_of(&whole)?;
        fields.retain(|field| missing.iter().all(|column| column.name != field.name));
        Ok(fields)
    }

    fn fields_of(&self, schema: &Schema) -> Result<Vec<Field>, Error> {
        if let Some(key) = self.config.key.as_ref().filter(|_| self.key() != schema.key()) {
            return Err(self.mistake_at(key, "key can only be set for a file, and must name one column. Any other source has a key of its own"));
        }
        if let Some(title) = &self.config.title {
            let mut columns = template_pieces(title.get_ref()).filter_map(|(_, column)| column);
            columns
                .try_for_each(|column| schema.position(column).map(drop))
                .map_err(|error| self.mistake_at(title, error))?;
        }
        if let Some(date) = &self.config.date
            && !matches!(
                schema.column(date.get_ref()).map_err(|error| self.mistake_at(date, error))?.kind,
                Type::Date | Type::Timestamp(_) | Type::Unknown
            )
        {
            return Err(self.mistake_at(date, format!("column {:?} has no dates", date.get_ref())));
        }
        let mut fields = Vec::new();
        for (place, config) in in_order(&self.config.fields) {
            let name = place.get_ref();
            let mut field =
                self.field(place, config, schema.get(name).map(|column| column.kind))?;
            // A dot separates a column from a path inside it, unless a column has that dot in its
            // name.
            let outer = name
                .rmatch_indices('.')
                .map(|(at, _)| (&name[..at], &name[at + 1..]))
                .find(|(column, _)| schema.get(column).is_some());
            match outer {
                _ if config.through.is_some() => field.column = None,
                _ if field.column_type.is_some() => {}
                Some((column, path)) => {
                    (field.column, field.path) =
                        (Some(column.to_owned()), path.split('.').map(str::to_owned).collect());
                }
                None => drop(schema.position(name).map_err(|error| self.mistake_at(place, error))?),
            }
            if config.unique && field.whole_column().is_none() {
                return Err(self.mistake_at(place, "only a whole column can be unique"));
            } else if config.must_exist && field.whole_column().is_none() {
                return Err(self.mistake_at(place, "only a whole column can have must_exist"));
            }
            let known = || {
                schema.columns().iter().map(|column| column.name.as_str()).chain(
                    self.config
                        .fields
                        .keys()
                        .map(|name| name.get_ref().as_str())
                        .filter(|name| schema.get(name).is_none()),
                )
            };
            let mut others = config
                .when
                .iter()
                .map(|when| &when.field)
                .chain(config.choices_by.iter().map(|by| &by.field))
                .chain(config.matching.values());
            if let Some(other) = others.find(|other| known().all(|name| name != *other)) {
                return Err(self.mistake_at(place, unknown("field", other, known())));
            }
            fields.push(field);
        }
        Ok(fields)
    }
}

/// Returns what is wrong with the way that `config` uses a formula, if anything is.
fn formula_mistake(config: &file::Field) -> Option<&'static str> {
    let has_rules = config.required
        || config.unique
        || config.must_exist
        || config.pattern.is_some()
        || config.min_length.or(config.max_length).is_some()
        || [&config.min, &config.max, &config.default].iter().any(|value| value.is_some());
    if config.formula.is_some() && has_rules {
        return Some(
            "it has a formula, so nothing is written to it, and it can have no rule or default",
        );
    }
    let is_in_part = config.fields.values().any(|part| part.formula.is_some());
    is_in_part.then_some("only a whole column can have a formula")
}
