//! The settings that decide what a grid displays, and how each action changes them.

use std::collections::{BTreeSet, HashMap};

use quadrille_query::formula::short_form;
use quadrille_query::{
    Aggregate, Calculated, Collation, Column, Error, Filter, Function, GROUP_COLUMN,
    PIVOT_SEPARATOR, Request, Schema, SortKey,
};

use super::column::set_or_remove;
use super::formulas::titles;
use super::{Action, Definition, Hierarchy, Layout, Paging, Resource, Rule};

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
    /// The columns that are added after the resource's own. Each may use those before it.
    pub calculated: Vec<Calculated>,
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
        let by_title =
            |key: SortKey| SortKey::new(titles::or_itself(schema, &key.field), key.descending);
        request.sort = keys.map(|key| by_title(key).with(Collation::IgnoreCase)).collect();
        request.groups = self.groups.iter().map(|name| titles::group_key(schema, name)).collect();
        request.values.clone_from(&self.values);
        request.pivots = self.pivots.iter().map(|name| titles::group_key(schema, name)).collect();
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
                    let is_listed = |column: &Column| {
                        column.formula().is_none()
                            || self.calculated.iter().any(|own| own.name == column.name)
                    };
                    let inner =
                        short_form(&column).filter(|_| !schema.get(&column).is_some_and(is_listed));
                    self.rename_sort(GROUP_COLUMN, inner.map_or(&column, |(inner, _)| inner));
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
            Action::AddColumn(column) => self.put_calculated(None, column),
            Action::EditColumn(old, column) => self.put_calculated(Some(&old), column),
            Action::RemoveColumn(name) => self.calculated.retain(|column| column.name != name),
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

    /// Puts `column` in the place of the calculated column `replaced`, or else after the others.
    pub(super) fn put_calculated(&mut self, replaced: Option<&str>, column: Calculated) {
        let Some(old) = self.calculated.iter_mut().find(|old| Some(&*old.name) == replaced) else {
            return self.calculated.push(column);
        };
        let (new, old) = (column.name.clone(), std::mem::replace(old, column).name);
        let renamed = |name: &String| match short_form(name) {
            _ if *name == old => new.clone(),
            Some((inner, _)) if inner == old => format!("{new}{}", &name[old.len()..]),
            _ => name.clone(),
        };
        self.groups.iter_mut().chain(&mut self.pivots).for_each(|name| *name = renamed(name));
        let mut fields = HashMap::from([(old.clone(), new.clone())]);
        self.rules.iter_mut().for_each(|rule| rule.rename(&fields));
        for value in self.values.iter_mut().filter(|value| value.column == old) {
            let before = std::mem::replace(value, labelled_aggregate(value.function, &new));
            fields.insert(before.id, value.id.clone());
        }
        for (old, new) in fields.iter().filter(|(old, new)| old != new) {
            self.rename_sort(old, new);
            self.layout.rename(old, new);
        }
        if self.hidden.remove(&old) {
            self.hidden.insert(new);
        }
    }

    /// Leaves out whatever does not fit the columns of `resource`. Returns the reason for each
    /// filter rule that is left out.
    pub(super) fn retain_valid(&mut self, resource: &Resource) -> Vec<Error> {
        let (schema, mut errors) = (&resource.schema, Vec::new());
        self.rules.retain(|rule| {
            let checked = rule.filter(schema).and_then(|filter| resource.check(&filter));
            checked.map_err(|error| errors.push(error)).is_ok()
        });
        self.values.retain(|value| {
            schema
                .get(&value.column)
                .and_then(|column| value.function.result(column.kind))
                .is_some()
        });
        let exists = |name: &String| schema.get(name).is_some();
        let has_pivots = !self.pivots.is_empty() && self.pivots.iter().all(exists);
        let is_field = |field: &str| {
            let id = field.rsplit(PIVOT_SEPARATOR).next().filter(|_| has_pivots).unwrap_or(field);
            field == GROUP_COLUMN
                || schema.get(field).is_some()
                || self.values.iter().any(|value| value.id == id)
        };
        self.layout.retain(is_field);
        self.sort.retain(|key| is_field(&key.field));
        self.groups.retain(exists);
        self.pivots.retain(exists);
        self.hidden.retain(exists);
        self.tree.take_if(|tree| !exists(&tree.id) || !exists(&tree.parent));
        self.row_order.take_if(|column| !exists(column));
        errors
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
