//! What a user can do to a grid, short of changing its rows.

use quadrille_query::{Function, Value};

use super::{Hierarchy, Paging, Rule, Side, Width};

/// Something that the user did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Sorts by this field alone: ascending, then descending, then not at all.
    Sort(String),
    /// The same, keeping the other keys before it.
    AlsoSort(String),
    /// Sorts by this field alone, and descends if so; or, with neither, stops sorting by it.
    SetSort(String, Option<bool>),
    /// Adds a rule. If it is on one column, it takes the place of that column's.
    Filter(Rule),
    /// Stops filtering this column.
    Unfilter(String),
    /// Replaces all the rules, and the search.
    SetFilter(Vec<Rule>, String),
    /// Removes every filter and the search.
    ClearFilters,
    /// Searches the text columns for these words.
    Search(String),
    /// Groups by this column, inside the other groups.
    Group(String),
    /// Stops grouping by this column.
    Ungroup(String),
    /// Pivots on this column, inside the other pivots.
    Pivot(String),
    /// Stops pivoting on this column.
    Unpivot(String),
    /// Aggregates this column, with the first function that suits it and is not yet in use.
    AddValue(String),
    /// Changes the function of the aggregate at this place.
    SetFunction(usize, Function),
    /// Removes the aggregate at this place.
    RemoveValue(usize),
    /// Shows or hides this column.
    SetVisible(String, bool),
    /// Gives this field a width, or else fits it to its content.
    SetWidth(String, Option<Width>),
    /// Pins this field, or unpins it.
    PinColumn(String, Option<Side>),
    /// Moves the first field to this side of the second.
    MoveColumn(String, Side, String),
    /// Puts this field under a shared header, or takes it out.
    SetHeader(String, Option<String>),
    /// Shows the rows as a tree, or as a list.
    SetTree(Option<Hierarchy>),
    /// Sorts by this column and lets rows be dragged, which changes it; or stops that.
    SetRowOrder(Option<String>),
    /// Leads through the rows in this way.
    SetPaging(Paging),
    /// Opens or closes the group, or the branch of a tree, at this position.
    Toggle(u64),
    /// Opens or closes the detail of the row at this position.
    ToggleDetail(u64),
    /// Pins the row with this key, or unpins it.
    PinRow(Vec<Value>, Option<Side>),
    /// Ticks the row with this key, or unticks it.
    Tick(Vec<Value>, bool),
    /// Ticks all the rows that pass the filter, or none. A new filter unticks them all.
    TickAll(bool),
    /// Goes back to the settings that the view began with.
    Reset,
    /// Asks again after a failure.
    Retry,
    /// Gives up the rows that are on their way, as if they had failed, and their count.
    Stop,
}
