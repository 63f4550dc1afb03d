//! The record page, which shows one record's fields above a grid of the rows that refer to it.

use egui::{Align, Button, Frame, Layout, Margin, Panel, ScrollArea, Ui};
use quadrille_admin::control::{
    Desk, Loaded, Neighbours, Page, Submission, Version, dependents, neighbours, record, related,
    timeline,
};
use quadrille_admin::{Entry, Kind, Record, Saving};
use quadrille_core::locale::{count, counted, tr};
use quadrille_core::team::Action;
use quadrille_core::view::{Edit, Task, View};
use quadrille_core::{Error, say};
use quadrille_query::{Request, Value};

use super::{body, heading, show_placeholder};
use crate::Grid;
use crate::controls::{framed_icon, section};
use crate::dialog::{self, buttons, primary};
use crate::icon::Icon;
use crate::shell::admin::configure::Part;
use crate::shell::admin::saving::{AfterSave, SaveRequest};
use crate::shell::admin::{PageContext, UiCommand, field, list_columns};

/// On a page at least this wide, short fields are laid out in two columns.
const TWO_COLUMN_WIDTH: f32 = 820.0;
/// A section shows at most this many fields, since a table may have thousands of columns. The list
/// shows them all.
const MAX_FIELDS: usize = 500;

/// The grid of the rows in another resource that refer to the open record.
enum ReferringRows {
    Opening(Task<View>),
    Open(Box<Grid>),
    Failed(Error),
}

/// The state of a record's page.
pub(in crate::shell::admin) struct RecordPage {
    entry: Entry,
    key: Vec<Value>,
    /// The filter and sort of the list in which the previous and next records are found.
    list_request: Request,
    /// The record's likely position in its list.
    position: u64,
    pub(super) record: Loaded<Record>,
    neighbours: Loaded<Option<Neighbours>>,
    /// The index of the selected tab. There is a tab for each field that refers to this record's
    /// resource.
    referring_tab: usize,
    referring: Option<ReferringRows>,
    /// While a deletion awaits confirmation, the number of dependent rows in each other resource.
    deleting: Option<Loaded<Vec<(String, u64)>>>,
    /// The record's versions, while the "History" panel is open.
    versions: Option<Loaded<Vec<Version>>>,
}

/// Estimates the height that the heading and the fields of `entry` need.
fn fields_height(entry: &Entry) -> f32 {
    80.0 + 36.0 * f32::from(u8::try_from(entry.model.fields.len().div_ceil(2)).unwrap_or(u8::MAX))
}

impl RecordPage {
    pub(super) fn new(
        desk: &Desk,
        entry: &Entry,
        key: &[Value],
        list_request: Request,
        position: u64,
    ) -> Self {
        let (record, neighbours) = Default::default();
        let mut page = Self {
            entry: entry.clone(),
            key: key.to_vec(),
            list_request,
            position,
            record,
            neighbours,
            referring_tab: 0,
            referring: None,
            deleting: None,
            versions: None,
        };
        page.refresh(desk);
        page
    }

    pub(super) fn refresh(&mut self, desk: &Desk) {
        let (name, key) = (self.entry.model.name.clone(), self.key.clone());
        self.record.ask(desk, record(desk.catalog.clone(), name.clone(), key.clone()));
        if let (Some(versions), Some(activity)) = (&mut self.versions, desk.activity.clone()) {
            versions
                .ask(desk, timeline(desk.catalog.clone(), activity, (name.clone(), key.clone())));
        }
        if let Some(ReferringRows::Open(grid)) = &mut self.referring {
            grid.view_mut().edit(Edit::Refresh);
        }
        self.neighbours.ask(
            desk,
            neighbours(desk.catalog.clone(), (name, key), self.list_request.clone(), self.position),
        );
    }

    pub(super) fn is_loading(&self) -> bool {
        let is_referring = match &self.referring {
            Some(ReferringRows::Open(grid)) => grid.is_loading(),
            other => matches!(other, Some(ReferringRows::Opening(_))),
        };
        self.record.is_loading()
            || self.neighbours.is_loading()
            || is_referring
            || self.deleting.as_ref().is_some_and(Loaded::is_loading)
            || self.versions.as_ref().is_some_and(Loaded::is_loading)
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut PageContext<'_>) {
        _ = (self.record.update(), self.neighbours.update());
        let theme = context.theme;
        let Some(record) = self.record.get().cloned() else {
            if show_placeholder(ui, &theme, self.record.failure()) {
                self.refresh(context.desk);
            }
            return;
        };
        if let Some(versions) = &mut self.versions {
            versions.update();
            super::timeline::show(ui, context, &self.entry, &record, versions);
        }
        self.show_referring(ui, context, &record);
        body(ui, &theme, |ui| {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    self.show_header(ui, context, &record);
                })
            });
            let room = ui.available_rect_before_wrap();
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                for (name, fields) in context.sections(&self.entry.model, Part::Record, |_| false) {
                    if !name.is_empty() {
                        section(ui, &theme, &name);
                    }
                    let is_long = |kind: &Kind| {
                        matches!(
                            kind,
                            Kind::LongText
                                | Kind::Markdown
                                | Kind::Json
                                | Kind::Records
                                | Kind::Image
                        )
                    };
                    let fields = &fields[..fields.len().min(MAX_FIELDS)];
                    for run in fields.chunk_by(|a, b| !is_long(&a.0.kind) && !is_long(&b.0.kind)) {
                        let across = if ui.available_width() >= TWO_COLUMN_WIDTH
                            && !is_long(&run[0].0.kind)
                        {
                            2
                        } else {
                            1
                        };
                        for row in run.chunks(across) {
                            ui.columns(across, |columns| {
                                for (ui, (shown, label)) in columns.iter_mut().zip(row) {
                                    field::labelled(ui, &theme, label, |ui| {
                                        field::show(
                                            ui,
                                            context,
                                            &self.entry.model,
                                            shown,
                                            &record.text(shown),
                                        );
                                    });
                                }
                            });
                        }
                    }
                }
            });
            context.make_selectable(ui, room.expand(6.0), Part::Record);
        });
        self.ask_to_delete(ui, context, &record);
    }

    /// Asks the user to confirm a requested deletion, and then submits it. No confirmation is
    /// needed if the deletion can be taken back and no other row depends on the record.
    fn ask_to_delete(&mut self, ui: &Ui, context: &mut PageContext<'_>, record: &Record) {
        let Some(dependents) = self
            .deleting
            .as_ref()
            .filter(|loaded| !loaded.is_loading())
            .map(|loaded| loaded.get().cloned())
        else {
            return self.deleting.iter_mut().for_each(|loaded| {
                if loaded.update() {
                    ui.request_repaint();
                }
            });
        };
        let (theme, saving) = (context.theme, self.entry.model.saving);
        let (clicked, is_escaped) = match dependents {
            Some(none) if none.is_empty() && saving == Saving::Undoable => (Some(0), false),
            dependents => dialog::show(ui, &theme, tr("delete-this-record"), |ui| {
                ui.label(self.entry.model.title(record));
                if let Some(dependents) = dependents.filter(|all| !all.is_empty()) {
                    ui.label(tr("database-may-delete-or-change-rows"));
                    for (name, rows) in dependents {
                        ui.label(format!("{name}: {}", counted(rows, "row")));
                    }
                }
                buttons(ui, &theme, &[tr("delete-it"), tr("cancel")])
            }),
        };
        self.deleting.take_if(|_| clicked.is_some() || is_escaped);
        let sending = || SaveRequest {
            submission: Submission::delete(&self.entry, record),
            saving,
            form: None,
            after: AfterSave::ShowList,
        };
        context
            .commands
            .extend((clicked == Some(0)).then(|| UiCommand::Submit(Box::new(sending()))));
    }

    /// Draws the record's title and its buttons, in a right-to-left layout.
    fn show_header(&mut self, ui: &mut Ui, context: &mut PageContext<'_>, record: &Record) {
        let (theme, name) = (context.theme, self.entry.model.name.clone());
        if self.entry.can(Action::Edit) && primary(ui, &theme, tr("edit")).clicked() {
            context.commands.push(UiCommand::Go(Page::Edit(name.clone(), self.key.clone())));
        }
        if self.entry.can(Action::Create) && ui.button(tr("clone")).clicked() {
            context.commands.push(UiCommand::Go(Page::Clone(name.clone(), self.key.clone())));
        }
        if self.entry.can(Action::Delete) && ui.add(Button::new(tr("delete"))).clicked() {
            self.deleting.insert(Loaded::default()).ask(
                context.desk,
                dependents(context.desk.catalog.clone(), name.clone(), record.clone()),
            );
        }
        // History needs a stored key, because saving a file can give a row's number to another
        // row.
        let has_history =
            context.desk.activity.is_some() && !self.entry.model.schema.key().is_empty();
        if has_history
            && ui.add(Button::new(tr("history")).selected(self.versions.is_some())).clicked()
        {
            self.versions = self.versions.is_none().then(Loaded::default);
            self.refresh(context.desk);
        }
        ui.add_space(12.0);
        if let Some(Some(Neighbours { position, total, previous, next, .. })) =
            self.neighbours.get()
        {
            let sides = [
                (Icon::Right, tr("next-record"), next, position + 1),
                (Icon::Left, tr("previous-record"), previous, position.saturating_sub(1)),
            ];
            for (icon, label, key, to) in sides {
                let button = ui
                    .add_enabled_ui(key.is_some(), |ui| framed_icon(ui, &theme, icon, label))
                    .inner;
                context.commands.extend(
                    key.clone()
                        .filter(|_| button.clicked())
                        .map(|key| UiCommand::GoToRecordAt(Page::Show(name.clone(), key), to)),
                );
            }
            let shown = count(position + 1);
            ui.weak(
                total.map_or(shown.clone(), |total| {
                    say!("shown-of-rows", shown, rows = count(total))
                }),
            );
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            heading(ui, &theme, &self.entry.model.title(record));
        });
    }

    /// Draws the bottom panel, which has the rows that refer to `record`.
    fn show_referring(&mut self, ui: &mut Ui, context: &mut PageContext<'_>, record: &Record) {
        let (desk, theme) = (context.desk, context.theme);
        let all = desk.catalog.referring(&self.entry.model.name);
        let value = |field: &quadrille_admin::Field| record.cell(&field.target.as_ref()?.column);
        let Some((entry, reference)) = all.get(self.referring_tab) else { return };
        let Some(value) = value(reference) else { return };
        let rows = self.referring.get_or_insert_with(|| {
            let (name, provider) =
                (entry.model.name.clone(), related(entry.provider.clone(), &reference.name, value));
            let (request_context, waker) = (context.setup.context.clone(), desk.waker.clone());
            ReferringRows::Opening(Task::spawn(&desk.waker, async move {
                View::open(&name, provider, request_context, waker).await
            }))
        });
        if let ReferringRows::Opening(task) = rows
            && let Some(view) = task.take()
        {
            *rows = view.map_or_else(ReferringRows::Failed, |view| {
                let mut grid = Grid::new(view).in_shell().in_page();
                list_columns::apply_model(
                    &mut grid,
                    &entry.model,
                    (desk, context.links),
                    context.setup,
                    None,
                    true,
                );
                ReferringRows::Open(grid.into())
            });
        }
        let (height, mut picked) = (ui.available_height(), None);
        let panel = Panel::bottom("referring")
            .resizable(true)
            .default_size((height - fields_height(&self.entry)).max(height * 0.4))
            .size_range(140.0..=(height - 90.0).max(140.0));
        panel.frame(Frame::new().fill(theme.paper)).show(ui, |ui| {
            let tabs = Frame::new().fill(theme.panel).inner_margin(Margin::symmetric(12, 6));
            Panel::top("tabs").resizable(false).frame(tabs).show(ui, |ui| {
                let labels = all.iter().map(|(entry, field)| {
                    say!(
                        "resource-by-field",
                        resource = entry.model.label.text(),
                        field = field.label.text()
                    )
                });
                picked = field::tabs(ui, labels, self.referring_tab);
            });
            match rows {
                ReferringRows::Open(grid) => {
                    ui.push_id(self.referring_tab, |ui| grid.show(ui));
                    let given = || vec![(reference.name.clone(), value.to_owned())];
                    context.commands.extend(
                        std::mem::take(&mut grid.wants_new).then(|| {
                            UiCommand::Go(Page::Create(entry.model.name.clone(), given()))
                        }),
                    );
                    let key =
                        grid.view().row(grid.view().cursor().at.position).and_then(|row| row.key());
                    context.commands.extend(
                        key.filter(|_| std::mem::take(&mut grid.wants_record))
                            .map(|key| UiCommand::Go(Page::Show(entry.model.name.clone(), key))),
                    );
                }
                ReferringRows::Failed(error) => {
                    picked =
                        picked
                            .or(show_placeholder(ui, &theme, Some(error))
                                .then_some(self.referring_tab));
                }
                ReferringRows::Opening(_) => ui.take_available_space(),
            }
        });
        if let Some(tab) = picked {
            (self.referring_tab, self.referring) = (tab, None);
        }
    }
}
