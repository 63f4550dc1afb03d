//! The settings that decide what a grid displays, and how each action changes them.

use std::collections::BTreeSet;

use quadrille_query::{
    Aggregate, Collation, Error, Filter, Function, GROUP_COLUMN, PIVOT_SEPARATOR, Request, Schema,
    SortKey,
};

use super::column::set_or_remove;
use super::{Action, Definition, Hierarchy, Layout, Paging, Rule};

/// The filters, sort, groups, pivots, aggregates and column layout of a [`View`](super::View).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The filter rules. A row must pass all of them.
    pub rules: Vec<Rule>,
    /// The words that the text columns are searched for. Empty if there is no search.
    pub search: String,
    /// The sort keys, most significant first. Each names a
    /// [`Heading::field`](super::Heading::field).
    pub sort: Vec<SortKey>,
    /// The columns that the rows are grouped by, outermost first.
    pub groups: Vec<String>,
    /// The columns that are pivoted on, outermost first.
    pub pivots: Vec<String>,
    /// The aggregates that group rows display. The id of each is its label, such as `sum(price)`.
    pub values: Vec<Aggregate>,
    /// The names of the hidden columns.
    pub hidden: BTreeSet<String>,
    /// The order, widths, pins and shared headers of the columns.
    pub layout: Layout,
    /// The columns that arrange the rows as a tree. Ignored while the rows are grouped or pivoted.
    pub tree: Option<Hierarchy>,
    /// The column that stores the order of the rows. Dragging a row rewrites this column.
    pub row_order: Option<String>,
    /// Whether the rows are displayed in pages or in one continuous scroll.
    pub paging: Paging,
}

impl Settings {
    /// Returns the settings that a view of `schema` starts with. They are empty, except that a
    /// number column with a name such as `position` is taken to store the order of the rows.
    pub(super) fn initial(schema: &Schema) -> Self {
        const ORDER_NAMES: [&str; 6] =
            ["position", "order", "sort_order", "sortorder", "display_order", "sequence"];
        let order = schema.columns().iter().find(|column| {
            column.kind.is_number() && ORDER_NAMES.contains(&column.name.to_lowercase().as_str())
        });
        Self { row_order: order.map(|column| column.name.clone()), ..Self::default() }
    }

    /// Gives `column` the width, pin, header and visibility that its `definition` states.
    pub(super) fn lay_out(&mut self, column: &str, definition: &Definition) {
        set_or_remove(&mut self.layout.widths, column.to_owned(), definition.width);
        set_or_remove(&mut self.layout.pins, column.to_owned(), definition.pin);
        set_or_remove(&mut self.layout.headers, column.to_owned(), definition.header.clone());
        self.hidden.remove(column);
        self.hidden.extend(definition.hidden.then(|| column.to_owned()));
    }

    /// Returns the filter rule that applies only to `column`, which that column's menu edits.
    #[must_use]
    pub fn rule(&self, column: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.column() == Some(column))
    }

    /// Returns the index of the rule that applies only to `column`.
    fn rule_index(&self, column: Option<&str>) -> Option<usize> {
        self.rules.iter().position(|rule| column.is_some() && rule.column() == column)
    }

    /// Returns the hierarchy if the rows are displayed as a tree, which groups and pivots prevent.
    pub(crate) fn hierarchy(&self) -> Option<&Hierarchy> {
        self.tree.as_ref().filter(|_| self.groups.is_empty() && self.pivots.is_empty())
    }

    /// Returns whether there is any filter rule or search text.
    #[must_use]
    pub fn is_filtered(&self) -> bool {
        !self.rules.is_empty() || !self.search.trim().is_empty()
    }

    /// Returns the aggregate functions that suit the type of `column` and are not yet applied to
    /// it. The most usual one comes first.
    pub fn free_functions(&self, column: &str, schema: &Schema) -> impl Iterator<Item = Function> {
        let kind = schema.get(column).map(|column| column.kind);
        let usual = if kind.is_some_and(quadrille_query::Type::is_number) {
            Function::Sum
        } else {
            Function::Count
        };
        let all = std::iter::once(usual)
            .chain(Function::ALL.iter().copied().filter(move |&function| function != usual));
        all.filter(move |&function| {
            let is_used = self
                .values
                .iter()
                .any(|value| value.column == column && value.function == function);
            !is_used && kind.and_then(|kind| function.result(kind)).is_some()
        })
    }

    /// Combines the search and the rules into one filter, leaving out the rule of the column
    /// `except`.
    pub(crate) fn filter(&self, except: Option<&str>, schema: &Schema) -> Result<Filter, Error> {
        let except = self.rule_index(except);
        let rules = self.rules.iter().enumerate().filter(|(index, _)| Some(*index) != except);
        let mut parts =
            rules.map(|(_, rule)| rule.filter(schema)).collect::<Result<Vec<_>, _>>()?;
        if !self.search.trim().is_empty() {
            parts.push(Filter::Search(self.search.trim().to_owned()));
        }
        Ok(Filter::all(parts))
    }

    /// Returns these settings without groups, pivots and aggregates. The data rows keep the order
    /// that they would have if every group were open.
    pub(crate) fn flattened(&self, schema: &Schema) -> Self {
        let by_groups = self.groups.iter().map(|column| SortKey::new(column, false));
        let by_columns = self.sort.iter().filter(|key| schema.get(&key.field).is_some());
        Self {
            sort: by_groups.chain(by_columns.cloned()).collect(),
            groups: Vec::new(),
            pivots: Vec::new(),
            values: Vec::new(),
            ..self.clone()
        }
    }

    /// Returns the request for the top-level rows, without a window.
    pub(crate) fn request(&self, schema: &Schema) -> Result<Request, Error> {
        let mut request = Request::default();
        request.filter = self.filter(None, schema)?;
        let keys = self.sort.iter().cloned().chain([SortKey::new(GROUP_COLUMN, false)]);
        request.sort = keys.map(|key| key.with(Collation::IgnoreCase)).collect();
        request.groups.clone_from(&self.groups);
        request.values.clone_from(&self.values);
        request.pivots.clone_from(&self.pivots);
        request.pivot_mode = !self.pivots.is_empty();
        Ok(request)
    }

    /// Applies `action`. Ignores the actions that [`View::apply`](super::View::apply) handles
    /// itself.
    pub(super) fn apply(&mut self, action: Action, schema: &Schema) {
        let before = (self.pivots.clone(), self.values.clone());
        match action {
            Action::Sort(field) => {
                self.sort.retain(|key| key.field == field);
                self.cycle_sort(field);
            }
            Action::AlsoSort(field) => self.cycle_sort(field),
            Action::SetSort(field, Some(descending)) => {
                self.sort = vec![SortKey::new(field, descending)];
            }
            Action::SetSort(field, None) => self.sort.retain(|key| key.field != field),
            Action::Filter(rule) => match self.rule_index(rule.column()) {
                Some(index) => self.rules[index] = rule,
                None => self.rules.push(rule),
            },
            Action::Unfilter(column) => {
                drop(self.rule_index(Some(&column)).map(|index| self.rules.remove(index)));
            }
            Action::SetFilter(rules, search) => (self.rules, self.search) = (rules, search),
            Action::ClearFilters => (self.rules, self.search) = Default::default(),
            Action::Search(words) => self.search = words,
            Action::Group(column) if !self.groups.contains(&column) => {
                self.rename_sort(&column, GROUP_COLUMN);
                self.groups.push(column);
            }
            Action::Ungroup(column) => {
                self.groups.retain(|group| *group != column);
                if self.groups.is_empty() {
                    self.rename_sort(GROUP_COLUMN, &column);
                }
            }
            Action::Pivot(column) if !self.pivots.contains(&column) => self.pivots.push(column),
            Action::Unpivot(column) => self.pivots.retain(|pivot| *pivot != column),
            Action::AddValue(column) => {
                let function = self.free_functions(&column, schema).next();
                if let Some(value) = function.map(|function| labelled_aggregate(function, &column))
                {
                    self.rename_sort(&column, &value.id);
                    self.values.push(value);
                }
            }
            Action::SetFunction(index, function) if index < self.values.len() => {
                let old = self.values[index].clone();
                if self.free_functions(&old.column, schema).any(|free| free == function) {
                    let new = labelled_aggregate(function, &old.column);
                    self.rename_sort(&old.id, &new.id);
                    self.values[index] = new;
                }
            }
            Action::RemoveValue(index) if index < self.values.len() => {
                let old = self.values.remove(index);
                let replacement = self.values.iter().find(|value| value.column == old.column);
                self.rename_sort(
                    &old.id,
                    &replacement.map_or(old.column.clone(), |value| value.id.clone()),
                );
            }
            Action::SetVisible(column, true) => drop(self.hidden.remove(&column)),
            Action::SetVisible(column, false) => drop(self.hidden.insert(column)),
            Action::SetWidth(field, width) => set_or_remove(&mut self.layout.widths, field, width),
            Action::PinColumn(field, side) => set_or_remove(&mut self.layout.pins, field, side),
            Action::SetHeader(field, header) => {
                set_or_remove(&mut self.layout.headers, field, header);
            }
            Action::SetTree(tree) => self.tree = tree,
            Action::SetRowOrder(column) => {
                if let Some(column) = &column {
                    self.sort = vec![SortKey::new(column, false)];
                }
                self.row_order = column;
            }
            Action::SetPaging(paging) => self.paging = paging,
            _ => {}
        }
        if (&before.0, &before.1) != (&self.pivots, &self.values) {
            self.sort.retain(|key| {
                !key.field.contains(PIVOT_SEPARATOR) || schema.get(&key.field).is_some()
            });
        }
    }

    /// Advances the sort on `field` from unsorted to ascending, to descending, and back to
    /// unsorted.
    fn cycle_sort(&mut self, field: String) {
        match self.sort.iter().position(|key| key.field == field) {
            Some(index) if self.sort[index].descending => drop(self.sort.remove(index)),
            Some(index) => self.sort[index].descending = true,
            None => self.sort.push(SortKey::new(field, false)),
        }
    }

    /// Moves the sort key on the field `old` to the field `new`, so that the sort stays with a
    /// column when grouping or aggregating gives it another heading.
    fn rename_sort(&mut self, old: &str, new: &str) {
        if self.sort.iter().any(|key| key.field == new) {
            self.sort.retain(|key| key.field != old);
        }
        self.sort
            .iter_mut()
            .filter(|key| key.field == old)
            .for_each(|key| new.clone_into(&mut key.field));
    }
}

/// Returns an aggregate whose id is its label, such as `sum(price)`.
pub(super) fn labelled_aggregate(function: Function, column: &str) -> Aggregate {
    let value = Aggregate::new(function, column);
    value.clone().named(value.label())
}
