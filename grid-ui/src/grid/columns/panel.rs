//! The column panel: a list of the columns, above the Group by, Pivot on and Values drop zones. A
//! reference or a struct in the list opens into the columns that it leads to.

use std::collections::HashMap;

use egui::{Rect, ScrollArea, Ui, vec2};
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::view::{Action, Member, Task, View};
use quadrille_query::formula::quote_name;
use quadrille_query::{Calculated, Column};

use super::picker;
use super::{Dragged, zones};
use crate::controls::{ITEM_HEIGHT, Item, field, icon_button, title};
use crate::grid::Scene;
use crate::grid::dialogs::FormulaDialog;
use crate::icon::Icon;
use crate::terms;

/// The width of the arrow that opens a line, and of each level's indent.
const INDENT: f32 = 16.0;

/// What a path leads to, or else the task that is finding out.
type Members = Result<Vec<Member>, Task<Vec<Member>>>;

#[derive(Default)]
pub(in crate::grid) struct ColumnPanel {
    /// The text in the search box.
    find: String,
    /// The paths that the user has opened.
    open: HashMap<Vec<String>, Members>,
}

/// One line of the list.
enum Line<'a> {
    Column(&'a Column),
    /// A column of another table, or a member of a struct, with its whole path.
    Member(Vec<String>, Member),
    /// A calculated column that cannot be computed, with the reason.
    Broken(&'a Calculated, String),
}

/// Returns whether `column` is a reference or a struct.
fn leads_on(view: &View, column: &Column) -> bool {
    let relations = view.schema().relations();
    let is_foreign_key = || {
        view.schema().references().iter().any(|key| {
            key.columns == [&*column.name]
                && relations.is_some_and(|relations| relations.tables().contains(&key.resource))
        })
    };
    let is_reference =
        || view.definition(&column.name).is_some_and(|definition| definition.is_reference);
    !column.members().is_empty() || (relations.is_some() && (is_reference() || is_foreign_key()))
}

impl ColumnPanel {
    pub(in crate::grid) fn is_loading(&self) -> bool {
        self.open.values().any(Result::is_err)
    }

    /// Collects the lists of members that have arrived.
    pub(in crate::grid) fn update(&mut self) {
        for members in self.open.values_mut() {
            if let Some(found) = members.as_ref().err().and_then(Task::take) {
                *members = Ok(found.unwrap_or_default());
            }
        }
    }

    /// Adds the lines inside `path` to `lines`, if it is open.
    fn add_members(&self, path: &[String], lines: &mut Vec<Line<'_>>) {
        for member in self.open.get(path).into_iter().flatten().flatten() {
            let path = [path, std::slice::from_ref(&member.name)].concat();
            lines.push(Line::Member(path.clone(), member.clone()));
            self.add_members(&path, lines);
        }
    }

    pub(in crate::grid) fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let (view, theme) = (scene.view, scene.theme);
        ui.spacing_mut().item_spacing.y = 0.0;
        title(ui, &theme, tr("columns"));
        ui.add_space(12.0);
        field(ui, &mut self.find, tr("find-a-column"), ui.available_width());
        ui.add_space(8.0);

        let mut lines = Vec::new();
        for column in picker::matching(scene, &self.find) {
            lines.push(Line::Column(column));
            if !self.open.is_empty() {
                self.add_members(std::slice::from_ref(&column.name), &mut lines);
            }
        }
        lines.extend(view.formula_mistakes().iter().filter_map(|(name, error)| {
            let column = view.settings().calculated.iter().rfind(|column| column.name == *name)?;
            Some(Line::Broken(column, error.to_string()))
        }));
        // End the list with half a line, to show that it scrolls.
        let room = ui.available_height() - zones::height(view.settings());
        let height = ((room / ITEM_HEIGHT - 0.5).floor().max(2.0) + 0.5) * ITEM_HEIGHT;
        let list = ScrollArea::vertical().id_salt("columns").max_height(height);
        list.show_rows(ui, ITEM_HEIGHT, lines.len(), |ui, shown| {
            for line in &lines[shown] {
                self.show_line(ui, scene, line);
            }
        });
        if lines.is_empty() {
            ui.weak(tr("no-column-matches"));
        }
        ScrollArea::vertical().id_salt("zones").show(ui, |ui| zones::show(ui, scene));
    }

    fn show_line(&mut self, ui: &mut Ui, scene: &mut Scene<'_>, line: &Line<'_>) {
        let (view, theme) = (scene.view, scene.theme);
        let (path, label, kind, can_open) = match line {
            Line::Column(column) => (
                std::slice::from_ref(&column.name),
                picker::label(view, column),
                column.kind,
                leads_on(view, column),
            ),
            Line::Member(path, member) => (&path[..], &*member.name, member.kind, member.leads_on),
            Line::Broken(column, why) => {
                let item = Item {
                    label: &column.name,
                    note: tr("failed"),
                    ticked: Some(false),
                    ..Item::default()
                };
                if item.show(ui, &theme).on_hover_text(why).clicked() {
                    scene.open(FormulaDialog::edit(view, column));
                }
                return;
            }
        };
        let (name, is_open) = (path.join("."), self.open.contains_key(path));
        let is_added = matches!(line, Line::Column(_))
            || view.columns().iter().any(|column| column.name == name);
        let is_visible = is_added && !view.settings().hidden.contains(&name);
        let is_calculated = matches!(line, Line::Column(column) if column.formula().is_some());
        let note = format!("{}{}", if is_calculated { "ƒ " } else { "" }, terms::kind(kind.name()));
        let item = Item {
            label,
            note: &note,
            ticked: Some(is_visible),
            can_drag: true,
            indent: INDENT * f32::from(u8::try_from(path.len() - 1).unwrap_or(u8::MAX).min(6)),
            end_room: if can_open { INDENT } else { 0.0 },
            ..Item::default()
        };
        let response = item.show(ui, &theme);
        response.dnd_set_drag_payload(Dragged(name.clone()));
        let arrow = Rect::from_center_size(
            response.rect.right_center() - vec2(13.0, 0.0),
            vec2(18.0, 20.0),
        );
        let (id, icon) = (response.id.with("open"), if is_open { Icon::Down } else { Icon::Right });
        if can_open
            && icon_button(ui, &theme, arrow, id, icon, theme.muted, &say!("columns-of-name", name))
                .clicked()
        {
            if self.open.remove(path).is_none() {
                self.open.insert(path.to_vec(), Err(view.members(path)));
            }
        } else if response.clicked() {
            let steps: Vec<String> = path.iter().map(|step| quote_name(step)).collect();
            let column = Calculated::new(&name, steps.join("."));
            scene.actions.push(if !is_added {
                Action::AddColumn(column)
            } else if is_visible
                && matches!(line, Line::Member(..))
                && view.settings().calculated.contains(&column)
            {
                Action::RemoveColumn(name)
            } else {
                Action::SetVisible(name, !is_visible)
            });
        }
    }
}
