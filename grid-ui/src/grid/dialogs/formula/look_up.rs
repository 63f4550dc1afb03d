//! The four lists from which the formula of a lookup is written: the other table, the two columns
//! that match, and the column to bring.

use egui::Ui;
use quadrille_core::locale::tr;
use quadrille_core::view::{Member, Task, View};
use quadrille_query::formula::quote_name;

use crate::dialog::{capitalised, labelled};
use crate::grid::Scene;
use crate::grid::columns::picker;
use crate::menu;

#[derive(Default)]
pub(super) struct LookUp {
    tables: Vec<String>,
    table: usize,
    /// The column of this table whose values are looked up.
    own_key: String,
    pending: Option<Task<Vec<Member>>>,
    /// The columns of the other table, which `key` and `value` index.
    columns: Vec<String>,
    key: usize,
    value: usize,
    failure: Option<String>,
}

impl LookUp {
    pub(super) fn new(view: &View, key: Option<&str>) -> Self {
        let relations = view.schema().relations();
        let mut tables = relations.map(|relations| relations.tables()).unwrap_or_default();
        // A table can look itself up, but that is seldom what is wanted.
        tables.sort_by_key(|table| relations.is_some_and(|own| own.name() == table));
        let mut lists = Self { tables, own_key: key.unwrap_or_default().into(), ..Self::default() };
        lists.open_table(view);
        lists
    }

    pub(super) fn is_loading(&self) -> bool {
        self.pending.is_some()
    }

    fn open_table(&mut self, view: &View) {
        self.columns.clear();
        self.pending = self.tables.get(self.table).map(|table| view.columns_of(table));
    }

    /// Picks the columns that most likely match: two with the same name, or else the first ones.
    fn guess_columns(&mut self, view: &View) {
        let same = |own: &str| self.columns.iter().position(|name| name.eq_ignore_ascii_case(own));
        let mut own: Vec<String> = view.columns().iter().map(|own| own.name.clone()).collect();
        own.sort_by_key(|name| *name != self.own_key);
        let pair = own.iter().find_map(|name| Some((name.clone(), same(name)?)));
        (self.own_key, self.key) = pair.unwrap_or((own.into_iter().next().unwrap_or_default(), 0));
        self.value = usize::from(self.key == 0 && self.columns.len() > 1);
    }

    /// Shows the lists. If a choice has changed, returns the name and the formula of the column.
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &Scene<'_>) -> Option<(String, String)> {
        let (view, theme, mut has_changed) = (scene.view, &scene.theme, false);
        if let Some(members) = self.pending.as_ref().and_then(Task::take) {
            self.failure = members.as_ref().err().map(|error| capitalised(&error.to_string()));
            self.columns = members.into_iter().flatten().map(|member| member.name).collect();
            (self.pending, has_changed) = (None, true);
            self.guess_columns(view);
        }
        let choose = |ui: &mut Ui, label: &str, names: &[String], current: &mut usize| {
            let options: Vec<(usize, String)> = names.iter().cloned().enumerate().collect();
            let picked = labelled(ui, theme, label, |ui| {
                menu::choice(ui, theme, label, 300.0, &options, *current)
            });
            picked.is_some_and(|picked| std::mem::replace(current, picked) != picked)
        };
        if choose(ui, tr("other-table"), &self.tables, &mut self.table) {
            self.open_table(view);
        }
        has_changed |= labelled(ui, theme, tr("match-this-column"), |ui| {
            picker::choice(ui, scene, tr("match-this-column"), 300.0, &mut self.own_key, |_| true)
        });
        has_changed |= choose(ui, tr("with-its-column"), &self.columns, &mut self.key);
        has_changed |= choose(ui, tr("bring-its-column"), &self.columns, &mut self.value);
        if let Some(failure) = &self.failure {
            ui.colored_label(theme.error, failure);
        }
        let (table, value) = (self.tables.get(self.table)?, self.columns.get(self.value)?);
        let names = [&self.own_key, table, self.columns.get(self.key)?, value];
        let name = if view.schema().get(value).is_some() {
            format!("{table} {value}")
        } else {
            value.clone()
        };
        let [own_key, table, key, value] = names.map(|name| quote_name(name));
        has_changed.then(|| (name, format!("lookup({own_key}, {table}.{key}, {table}.{value})")))
    }
}
