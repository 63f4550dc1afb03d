//! The actions with which a user changes what a grid displays. None of them changes the data.

use quadrille_query::{Calculated, Function, Value};

use super::{Hierarchy, Paging, Rule, Side, Width};

/// An action of the user's that changes what a view displays, such as a sort or a filter. Pass it
/// to [`View::apply`](super::View::apply). To change the data, use an [`Edit`](super::Edit).
///
/// A *field* is the [`Heading::field`](super::Heading::field) of a displayed column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Sorts by this field alone. Repeating the action cycles through ascending, descending and
    /// unsorted.
    Sort(String),
    /// Sorts by this field after the existing sort keys. Repeating the action cycles through
    /// ascending, descending and unsorted.
    AlsoSort(String),
    /// Sorts by this field alone: descending for `Some(true)`, and ascending for `Some(false)`.
    /// `None` removes the field from the sort.
    SetSort(String, Option<bool>),
    /// Adds a filter rule. A rule on a single column replaces that column's existing rule.
    Filter(Rule),
    /// Removes the filter rule of the column with this name.
    Unfilter(String),
    /// Replaces all the filter rules, and the search text.
    SetFilter(Vec<Rule>, String),
    /// Removes every filter rule, and the search text.
    ClearFilters,
    /// Shows only the rows whose text columns contain these words.
    Search(String),
    /// Groups the rows by this column, inside any existing groups. It may be a short form, such as
    /// `day:month` or `price:10`.
    Group(String),
    /// Stops grouping the rows by this column.
    Ungroup(String),
    /// Pivots on this column, inside any existing pivots, so that each of its values gets a
    /// heading.
    Pivot(String),
    /// Stops pivoting on this column.
    Unpivot(String),
    /// Adds an aggregate of this column. It uses the first function that suits the column's type
    /// and is not already applied to it.
    AddValue(String),
    /// Changes the function of the aggregate at this index in
    /// [`Settings::values`](super::Settings::values).
    SetFunction(usize, Function),
    /// Removes the aggregate at this index in [`Settings::values`](super::Settings::values).
    RemoveValue(usize),
    /// Adds a calculated column after the others. If its formula is not valid,
    /// [`View::outcome`](super::View::outcome) says why.
    AddColumn(Calculated),
    /// Gives the calculated column with this name a new name and formula. Its filter, its sort and
    /// its other settings follow it.
    EditColumn(String, Calculated),
    /// Removes the calculated column with this name, along with its settings.
    RemoveColumn(String),
    /// Shows the named column if the flag is true, and hides it otherwise.
    SetVisible(String, bool),
    /// Sets the width of this field. `None` fits the width to the content.
    SetWidth(String, Option<Width>),
    /// Pins this field to a side of the grid, where it does not scroll. `None` unpins it.
    PinColumn(String, Option<Side>),
    /// Moves the first field to the given side of the second field.
    MoveColumn(String, Side, String),
    /// Puts this field under a header that it shares with other columns. `None` takes it out.
    SetHeader(String, Option<String>),
    /// Displays the rows as a tree with this hierarchy. `None` displays them as a flat list.
    SetTree(Option<Hierarchy>),
    /// Sorts by this column, and lets the user drag rows to reorder them, which rewrites the
    /// column. `None` turns dragging off.
    SetRowOrder(Option<String>),
    /// Chooses between one continuous scroll and pages of rows.
    SetPaging(Paging),
    /// Opens or closes the group, or the branch of a tree, at this row position.
    Toggle(u64),
    /// Opens or closes the detail panel of the row at this position.
    ToggleDetail(u64),
    /// Pins the row with this key to the top or the bottom of the grid. `None` unpins it.
    PinRow(Vec<Value>, Option<Side>),
    /// Ticks the checkbox of the row with this key if the flag is true, and unticks it otherwise.
    Tick(Vec<Value>, bool),
    /// Ticks every row that passes the filter if the flag is true, and otherwise unticks every row.
    /// Changing the filter also unticks every row.
    TickAll(bool),
    /// Restores the settings that the view began with, and unpins every row. Calculated columns
    /// are kept.
    Reset,
    /// Requests the rows again, usually after a failure.
    Retry,
    /// Cancels the loading of rows and of their count. If rows on screen are still missing,
    /// [`View::failure`](super::View::failure) then reports the cancellation.
    Stop,
}
