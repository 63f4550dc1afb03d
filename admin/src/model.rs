//! How a resource's records are shown and edited.

use std::collections::BTreeMap;

use quadrille_core::locale::Locale;
use quadrille_query::{Filter, Schema, Type};
use serde::{Deserialize, Serialize};

use crate::Record;
use crate::rules::Rules;

/// A name, perhaps in several languages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// By the code of its language. Under the empty code is what serves any other.
    pub(crate) texts: BTreeMap<String, String>,
    pub(crate) guess: String,
}

impl Label {
    /// What the project calls it in the current locale, if anything.
    #[must_use]
    pub fn given(&self) -> Option<&str> {
        [Locale::current().code(), "", "en"]
            .iter()
            .find_map(|code| self.texts.get(*code))
            .map(String::as_str)
    }

    /// That, or else the guess.
    #[must_use]
    pub fn text(&self) -> &str {
        self.given().unwrap_or(&self.guess)
    }
}

/// What a field holds, and so how it is shown and edited.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A line.
    Text,
    /// Several lines.
    LongText,
    /// Several lines of Markdown.
    Markdown,
    /// A line that is never shown.
    Password,
    /// A number.
    Number,
    /// An amount of [`Field::currency`].
    Currency,
    /// A share, where 1 is 100%.
    Percent,
    /// A day, perhaps with a time.
    Date,
    /// A time of day.
    Time,
    /// True or false.
    Boolean,
    /// One of [`Field::choices`].
    Choice,
    /// A list of some of them.
    Choices,
    /// An address.
    Email,
    /// A URL.
    Link,
    /// The path of a picture.
    Image,
    /// The path of a file.
    File,
    /// A list of any words.
    Tags,
    /// Any JSON.
    Json,
    /// A value of [`Field::target`].
    Reference,
    /// A list of those.
    References,
    /// A list of objects, each with [`Field::parts`].
    Records,
    /// One that an application draws itself.
    Custom(String),
}

pub(crate) const KINDS: [(&str, Kind); 21] = [
    ("text", Kind::Text),
    ("long_text", Kind::LongText),
    ("markdown", Kind::Markdown),
    ("password", Kind::Password),
    ("number", Kind::Number),
    ("currency", Kind::Currency),
    ("percent", Kind::Percent),
    ("date", Kind::Date),
    ("time", Kind::Time),
    ("boolean", Kind::Boolean),
    ("choice", Kind::Choice),
    ("choices", Kind::Choices),
    ("email", Kind::Email),
    ("link", Kind::Link),
    ("image", Kind::Image),
    ("file", Kind::File),
    ("tags", Kind::Tags),
    ("json", Kind::Json),
    ("reference", Kind::Reference),
    ("references", Kind::References),
    ("records", Kind::Records),
];

impl Kind {
    /// Its name in a project file.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Custom(name) => format!("custom:{name}"),
            _ => KINDS
                .iter()
                .find(|(_, kind)| kind == self)
                .map(|(name, _)| (*name).to_owned())
                .unwrap_or_default(),
        }
    }

    /// Whether its value is a list of values.
    #[must_use]
    pub fn is_list(&self) -> bool {
        matches!(self, Self::Choices | Self::Tags | Self::References)
    }
}

/// What a reference leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The other resource.
    pub resource: String,
    /// Its column that has the reference's value.
    pub column: String,
    /// What a picker's records must pass.
    pub(crate) filter: Filter,
    /// Columns there that must equal fields here, where those have a value.
    pub(crate) matching: BTreeMap<String, String>,
    pub(crate) through: Option<Through>,
}

/// A join table, with a row for each reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Through {
    pub(crate) resource: String,
    /// Its column for the record that refers, and that record's own column with the same value.
    pub(crate) from: String,
    pub(crate) source_column: String,
    pub(crate) to: String,
}

/// One thing that a record has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Its column, a dotted path into one, or any name for references through a join table.
    pub name: String,
    /// What users see it called.
    pub label: Label,
    /// A line under its input.
    pub help: Label,
    /// The section, tab or step that it is in.
    pub section: Label,
    /// What it holds.
    pub kind: Kind,
    /// The type of its column, unless it is only a part of one.
    pub column_type: Option<Type>,
    /// The values that its input offers.
    pub choices: Vec<String>,
    /// The code of its currency, such as `EUR`.
    pub currency: String,
    /// What it leads to, if it is a reference.
    pub target: Option<Target>,
    /// The fields of its sub-records.
    pub parts: Vec<Field>,
    /// Whether pages leave it out until the user asks for it.
    pub is_hidden: bool,
    /// Whether a form only shows it.
    pub is_read_only: bool,
    pub(crate) column: Option<String>,
    pub(crate) path: Vec<String>,
    pub(crate) default: Option<String>,
    /// What stands between the items of its lists, if its column does not hold them as JSON.
    pub(crate) separator: Option<&'static str>,
    /// It has an input only while this field has one of these values or, with none listed, any.
    pub(crate) when: Option<(String, Vec<String>)>,
    /// Its choices for each value of another field.
    pub(crate) choices_by: Option<(String, BTreeMap<String, Vec<String>>)>,
    pub(crate) rules: Rules,
}

impl Field {
    /// Whether it must have a value.
    #[must_use]
    pub fn is_required(&self) -> bool {
        self.rules.required
    }

    /// The column that it is the whole of, if there is one.
    #[must_use]
    pub fn whole_column(&self) -> Option<&str> {
        self.column.as_deref().filter(|_| self.path.is_empty())
    }
}

/// When a form's change goes to the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Saving {
    /// The form waits for the answer.
    Pessimistic,
    /// It is shown and sent at once.
    Optimistic,
    /// It is shown at once, and sent after five seconds in which it can be taken back.
    #[default]
    Undoable,
}

/// How a form's sections are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// One under another.
    #[default]
    Sections,
    /// One at a time, in any order.
    Tabs,
    /// One at a time, each after the one before is sound.
    Steps,
}

/// One resource's records, as the project has them and as they were guessed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The resource's name.
    pub name: String,
    /// What users see it called.
    pub label: Label,
    /// Its columns.
    pub schema: Schema,
    /// What a record has, in order.
    pub fields: Vec<Field>,
    /// The column that puts a record on the calendar.
    pub date: Option<String>,
    /// When a form's change is sent.
    pub saving: Saving,
    /// Whether a form saves itself after each pause.
    pub autosave: bool,
    /// How a form's sections are laid out.
    pub layout: Layout,
    /// A record's title, with `{column}` for each value.
    pub(crate) title: String,
}

/// The words of `template`, each with the column whose value follows it.
pub(crate) fn template_pieces(template: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    template.split_inclusive('}').map(|piece| {
        match piece.strip_suffix('}').and_then(|piece| piece.split_once('{')) {
            Some((words, column)) => (words, Some(column)),
            None => (piece, None),
        }
    })
}

impl Model {
    /// The field called `name`.
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// What `record` is called. Without a title, that is its key.
    #[must_use]
    pub fn title(&self, record: &Record) -> String {
        let cell = |column: Option<&str>| {
            column.and_then(|column| record.cell(column)).unwrap_or_default()
        };
        let filled: String = template_pieces(&self.title)
            .flat_map(|(words, column)| [words, cell(column)])
            .collect();
        if template_pieces(&self.title).all(|(_, column)| cell(column).trim().is_empty()) {
            return format!("#{}", quadrille_core::edit::spell_key(&record.key));
        }
        filled.trim().chars().take(120).map(|c| if c.is_control() { ' ' } else { c }).collect()
    }
}
