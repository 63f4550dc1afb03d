//! What a developer says of a column.

use std::fmt;
use std::sync::Arc;

use quadrille_query::{Column, Type};

use super::{Side, Width};
use crate::view::{Operator, Row};

type Format = dyn Fn(&str) -> String + Send + Sync;
type Style = dyn Fn(&Row<'_>) -> Option<Tone> + Send + Sync;

/// How a column is shown and edited. [`View::define`](crate::view::View::define) changes it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Definition {
    /// What its heading says.
    pub label: String,
    /// Whether the user may sort by it.
    pub sortable: bool,
    /// Whether the user may change it, where the resource can be changed.
    pub editable: bool,
    /// What its filter offers, the most usual first. With none, it has no filter.
    pub operators: Vec<Operator>,
    /// What a cell is edited with.
    pub input: Input,
    /// How wide it is at first. Otherwise it fits its content.
    pub width: Option<Width>,
    /// Where it is pinned at first.
    pub pin: Option<Side>,
    /// The header that it shares with others at first.
    pub header: Option<String>,
    /// Whether it is hidden at first.
    pub hidden: bool,
    pub(crate) format: Option<Arc<Format>>,
    pub(crate) style: Option<Arc<Style>>,
}

/// What a cell is edited with.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// A line of text.
    Text,
    /// Several lines.
    LongText,
    /// A number, which can be stepped.
    Number,
    /// A date from a calendar, perhaps with a time.
    Date,
    /// One of these and nothing else.
    Choice(Vec<String>),
    /// True or false.
    Checkbox,
}

/// How a cell stands out. The theme has the colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// Green.
    Good,
    /// Amber.
    Warning,
    /// Red.
    Bad,
    /// Grey.
    Muted,
    /// Bold.
    Strong,
}

impl Definition {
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
        }
    }

    /// Shows each value as what `format` makes of its exact text. A copy or an export is not changed.
    pub fn format(&mut self, format: impl Fn(&str) -> String + Send + Sync + 'static) {
        self.format = Some(Arc::new(format));
    }

    /// Gives each cell the tone that `style` finds for its row.
    pub fn style(&mut self, style: impl Fn(&Row<'_>) -> Option<Tone> + Send + Sync + 'static) {
        self.style = Some(Arc::new(style));
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition").field("label", &self.label).finish_non_exhaustive()
    }
}
