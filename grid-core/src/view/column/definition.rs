//! The options with which a developer controls how a column is displayed and edited.

use std::fmt;
use std::sync::Arc;

use quadrille_query::{Column, Type};

use super::{Side, Width};
use crate::view::{Operator, Row};

type Format = dyn Fn(&str) -> String + Send + Sync;
type Style = dyn Fn(&Row<'_>) -> Option<Tone> + Send + Sync;

/// The options that control how one column is displayed and edited. Change them with
/// [`View::define`](crate::view::View::define).
#[derive(Clone)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "they are independent options")]
pub struct Definition {
    /// The text of the column's heading.
    pub label: String,
    /// Whether the user may sort by the column.
    pub sortable: bool,
    /// Whether the user may edit the column's cells, provided that the resource is editable.
    pub editable: bool,
    /// The operators that the column's filter offers, most usual first. If this is empty, the
    /// column cannot be filtered.
    pub operators: Vec<Operator>,
    /// The control with which the column's cells are edited.
    pub input: Input,
    /// The column's initial width. `None` fits the width to the content.
    pub width: Option<Width>,
    /// The side of the grid to which the column is initially pinned, if any.
    pub pin: Option<Side>,
    /// The header that the column initially shares with other columns, if any.
    pub header: Option<String>,
    /// Whether the column is initially hidden.
    pub hidden: bool,
    pub(crate) format: Option<Arc<Format>>,
    pub(crate) style: Option<Arc<Style>>,
    /// For a reference, the formula for the title of the row that it refers to. The column is then
    /// searched, sorted, filtered, grouped, charted and exported as that title.
    #[doc(hidden)]
    pub title: Option<String>,
    /// Whether the column refers to a row of another table, so that a path can go through it.
    #[doc(hidden)]
    pub is_reference: bool,
}

/// The kind of control with which a cell is edited.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// A text field of one line.
    Text,
    /// A text field of several lines.
    LongText,
    /// A number field, whose value can be stepped up and down.
    Number,
    /// A date picker with a calendar. The value may also have a time.
    Date,
    /// A list of these choices. Any other value is refused.
    Choice(Vec<String>),
    /// A checkbox, for true or false.
    Checkbox,
}

/// An emphasis that makes a cell stand out. The theme decides the exact colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// Marks a good value, in green.
    Good,
    /// Marks a value that needs attention, in amber.
    Warning,
    /// Marks a bad value, in red.
    Bad,
    /// Marks an unimportant value, in grey.
    Muted,
    /// Marks an important value, in bold.
    Strong,
}

impl Definition {
    /// Returns the default definition for the type of `column`.
    pub(crate) fn new(column: &Column) -> Self {
        let input = match column.kind {
            _ if !column.choices.is_empty() => Input::Choice(column.choices.clone()),
            Type::Boolean => Input::Checkbox,
            Type::Date | Type::Timestamp(_) => Input::Date,
            kind if kind.is_number() => Input::Number,
            _ => Input::Text,
        };
        Self {
            label: column.name.clone(),
            sortable: true,
            editable: !column.is_computed,
            operators: Operator::all(column.kind),
            input,
            width: None,
            pin: None,
            header: None,
            hidden: false,
            format: None,
            style: None,
            title: None,
            is_reference: false,
        }
    }

    /// Sets a function that turns each value's exact text into the text to display. Copying and
    /// exporting still use the exact text.
    pub fn format(&mut self, format: impl Fn(&str) -> String + Send + Sync + 'static) {
        self.format = Some(Arc::new(format));
    }

    /// Sets a function that chooses the [`Tone`] of this column's cell in each data row.
    pub fn style(&mut self, style: impl Fn(&Row<'_>) -> Option<Tone> + Send + Sync + 'static) {
        self.style = Some(Arc::new(style));
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition").field("label", &self.label).finish_non_exhaustive()
    }
}
