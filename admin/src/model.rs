//! The model of a resource: its fields, and how its records are shown and edited.

use std::collections::BTreeMap;

use quadrille_core::locale::Locale;
use quadrille_query::{Filter, Schema, Type};
use serde::{Deserialize, Serialize};

use crate::Record;
use crate::rules::Rules;

/// Text that is shown to users, such as a field's name or help, perhaps in several languages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// The project's text for each language code. The empty code holds the text for every other
    /// language.
    pub(crate) texts: BTreeMap<String, String>,
    /// The text that is used if the project gives none. It is made from the name.
    pub(crate) guess: String,
}

impl Label {
    /// Returns the project's text for the current locale. Falls back to the text that names no
    /// language, and then to English. Returns `None` if the project has none of these.
    #[must_use]
    pub fn given(&self) -> Option<&str> {
        [Locale::current().code(), "", "en"]
            .iter()
            .find_map(|code| self.texts.get(*code))
            .map(String::as_str)
    }

    /// Returns the text to show: the project's text if there is one, or else a guess made from the
    /// name.
    #[must_use]
    pub fn text(&self) -> &str {
        self.given().unwrap_or(&self.guess)
    }
}

/// The kind of value that a field holds, which decides how the field is shown and edited.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One line of text.
    Text,
    /// Several lines of plain text.
    LongText,
    /// Several lines of Markdown.
    Markdown,
    /// One line of text that is masked, and never shown.
    Password,
    /// A plain number.
    Number,
    /// An amount of money in [`Field::currency`].
    Currency,
    /// A fraction that is shown as a percentage, so that 1 is 100%.
    Percent,
    /// A date, perhaps with a time of day.
    Date,
    /// A time of day.
    Time,
    /// True or false.
    Boolean,
    /// One of [`Field::choices`].
    Choice,
    /// A list of any number of values from [`Field::choices`].
    Choices,
    /// An email address.
    Email,
    /// A URL, which is shown as a link.
    Link,
    /// The path of an image file.
    Image,
    /// The path of a file.
    File,
    /// A list of free-form words.
    Tags,
    /// Any JSON value.
    Json,
    /// A reference to one record of the resource in [`Field::target`].
    Reference,
    /// A list of references to records of the resource in [`Field::target`].
    References,
    /// A list of sub-records, each a JSON object with the fields in [`Field::parts`].
    Records,
    /// A kind that the application draws itself. A project file names it as `custom:NAME`.
    Custom(String),
}

/// Each built-in kind, with its name in a project file.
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
    /// Returns the name of this kind in a project file.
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

    /// Returns whether a field of this kind holds a list of plain values: choices, tags or
    /// references.
    #[must_use]
    pub fn is_list(&self) -> bool {
        matches!(self, Self::Choices | Self::Tags | Self::References)
    }
}

/// The resource and the column that a reference field points to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The name of the resource that is referred to.
    pub resource: String,
    /// The column of that resource whose values the reference field holds.
    pub column: String,
    /// A filter that limits which records the field's picker offers.
    pub(crate) filter: Filter,
    /// Further limits on the picker. Each entry maps a column of the target to a field of the form,
    /// which the column must equal unless that field is empty.
    pub(crate) matching: BTreeMap<String, String>,
    /// The join table that stores the references, if they are not in a column of the referring
    /// resource.
    pub(crate) through: Option<Through>,
}

/// A join table, which has one row for each reference of a many-to-many field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Through {
    pub(crate) resource: String,
    /// The join table's column that identifies the referring record.
    pub(crate) from: String,
    /// The referring resource's column whose values `from` holds.
    pub(crate) source_column: String,
    /// The join table's column that identifies the target record.
    pub(crate) to: String,
}

/// One field of a resource's records. A field is a column, a value nested in a column of JSON, or a
/// list of references through a join table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The field's name: a column's name, a dotted path into a column of JSON, or any name for
    /// references through a join table.
    pub name: String,
    /// The name that users see for the field.
    pub label: Label,
    /// A line of help that is shown under the field's input.
    pub help: Label,
    /// The section, tab or step of the form that contains the field.
    pub section: Label,
    /// The kind of value that the field holds.
    pub kind: Kind,
    /// The type of the field's column, or `None` if the field is not a whole column.
    pub column_type: Option<Type>,
    /// The values that the field's input offers.
    pub choices: Vec<String>,
    /// The code of the field's currency, such as `EUR`. It is empty if none is given.
    pub currency: String,
    /// The resource that the field refers to, if the field is a reference.
    pub target: Option<Target>,
    /// The fields of each sub-record, if the field's kind is [`Kind::Records`].
    pub parts: Vec<Field>,
    /// Whether pages omit the field until the user asks to see it.
    pub is_hidden: bool,
    /// Whether a form shows the field without letting the user change it.
    pub is_read_only: bool,
    /// The column that stores the field, or `None` for references through a join table.
    pub(crate) column: Option<String>,
    /// The path to the field inside its column's JSON. It is empty for a whole column.
    pub(crate) path: Vec<String>,
    pub(crate) default: Option<String>,
    /// The separator between the items of a list, if the column stores lists as plain text and not
    /// JSON.
    pub(crate) separator: Option<&'static str>,
    /// A condition for showing the field's input: the name of another field, and the values which
    /// that field must have. With no values listed, any value but empty or `false` will do.
    pub(crate) when: Option<(String, Vec<String>)>,
    /// Choices that depend on another field: that field's name, and the choices for each of its
    /// values.
    pub(crate) choices_by: Option<(String, BTreeMap<String, Vec<String>>)>,
    pub(crate) rules: Rules,
}

impl Field {
    /// Returns whether the field must have a value.
    #[must_use]
    pub fn is_required(&self) -> bool {
        self.rules.required
    }

    /// Returns the name of the field's column, if the field is a whole column. Returns `None` for a
    /// nested value, and for references through a join table.
    #[must_use]
    pub fn whole_column(&self) -> Option<&str> {
        self.column.as_deref().filter(|_| self.path.is_empty())
    }
}

/// When a form's change is sent to the source, and whether the form waits for the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Saving {
    /// The change is sent at once, and the form waits for the source's answer.
    Pessimistic,
    /// The change is shown and sent at once, without waiting for the source's answer.
    Optimistic,
    /// The change is shown at once, and sent after five seconds in which the user can undo it.
    #[default]
    Undoable,
}

/// How a form's sections are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// All the sections are shown, one under another.
    #[default]
    Sections,
    /// Each section is a tab, and the user may visit them in any order.
    Tabs,
    /// Each section is a step, which the user reaches only once the step before it is valid.
    Steps,
}

/// How one resource's records are shown and edited. It combines what the project file says with
/// guesses for the rest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The resource's name.
    pub name: String,
    /// The name that users see for the resource.
    pub label: Label,
    /// The resource's columns and key.
    pub schema: Schema,
    /// The fields of a record, in the order in which they are shown.
    pub fields: Vec<Field>,
    /// The column of dates by which records are placed on the calendar, if there is one.
    pub date: Option<String>,
    /// When a form's change is sent to the source.
    pub saving: Saving,
    /// Whether a form saves itself whenever the user pauses.
    pub autosave: bool,
    /// How a form's sections are laid out.
    pub layout: Layout,
    /// The template for a record's title, in which each `{column}` stands for that column's value.
    pub(crate) title: String,
}

impl Model {
    /// Returns the formula for the title of the record that `reference` refers to by its `key`
    /// column. Returns `None` if the title says no more than the key does.
    #[must_use]
    #[doc(hidden)]
    pub fn title_formula(&self, reference: &str, key: &str) -> Option<String> {
        use quadrille_query::formula::{quote_name, quote_text};
        template_pieces(&self.title)
            .find(|(_, column)| column.is_some_and(|column| column != key))?;
        let reference = quote_name(reference);
        let path = |column| format!("{reference}.{}", quote_name(column));
        let pieces: Vec<String> = template_pieces(&self.title)
            .flat_map(|(words, column)| {
                [(!words.is_empty()).then(|| quote_text(words)), column.map(path)]
            })
            .flatten()
            .collect();
        let title = match &pieces[..] {
            [only] => format!("CAST({only} AS TEXT)"),
            _ => format!("if({} IS NOT NULL, trim(concat({})))", path(key), pieces.join(", ")),
        };
        Some(format!("coalesce({title}, CAST({reference} AS TEXT))"))
    }
}

/// Splits a title's `template` into pieces. Each piece is literal text, and the column of the
/// `{column}` placeholder that follows the text, if any.
pub(crate) fn template_pieces(template: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    template.split_inclusive('}').map(|piece| {
        match piece.strip_suffix('}').and_then(|piece| piece.split_once('{')) {
            Some((words, column)) => (words, Some(column)),
            None => (piece, None),
        }
    })
}

impl Model {
    /// Returns the field called `name`, if there is one.
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// Returns the title of `record`, in at most 120 characters. If the title's columns are all
    /// empty, returns `#` and the record's key.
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
