//! One table in the side bar: its source, and its grid once the source has opened.

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use egui::{ProgressBar, Ui};
use quadrille_admin::control::PendingWrites;
use quadrille_core::edit::Document;
use quadrille_core::locale::tr;
use quadrille_core::say;
use quadrille_core::team::{ACTIVITY, RESTORED};
use quadrille_core::view::{Edit, Task, View, Width};
use quadrille_core::{Error, Progress, Source};

use super::Setup;
use super::open_tables::{OpenTables, Reservation};
use super::reading_dialog::{Answer, ReadingDialog};
use super::remembered_view::RememberedView;
use crate::Grid;
use crate::controls::{count, notice, section};
use crate::dialog::{self, banner, buttons, capitalised};
use crate::terms;
use crate::theme::Theme;

/// The banner above a grid shows at most this many warnings. The reading dialog lists all those
/// about parsing.
const MAX_BANNER_NOTES: usize = 3;

/// A table in the side bar, which is opening, open, or has failed to open.
pub(super) struct Resource {
    pub(super) source: Arc<dyn Source>,
    /// The source's name, with a number added if another resource already has that name.
    name: String,
    state: State,
    tables: OpenTables,
    /// Whether the source can sort and group by a formula itself, however large it is.
    is_able: bool,
    /// The version of the other tables that the list has last read, if it reads any.
    others_version: Option<(u64, u64)>,
    /// The provider that the list and all pages share. It is `None` until the source has opened.
    provider: Option<Arc<PendingWrites>>,
    /// The list's own way to that, which counts its own writes, and how many others the list has seen.
    list_writes: Option<ListWrites>,
    remembered: Option<RememberedView>,
    /// Warnings about doubtful guesses in parsing the source, and about its stored view settings.
    notes: Vec<String>,
    dialog: Option<ReadingDialog>,
    /// Whether to ask if the user wants the unsaved changes of a crashed run restored.
    offers_recovery: bool,
}

/// Tells the list's writes apart from those of forms and other users, which make the list reload.
struct ListWrites {
    /// A wrapper around the shared provider that only the list uses, so that its revision counts
    /// only the list's writes.
    provider: Arc<PendingWrites>,
    /// How many writes by others the list has already reloaded for.
    others_seen: u64,
}

impl ListWrites {
    /// Returns whether anything but the list has written to the `shared` provider since the last call.
    fn detect_others(&mut self, shared: &PendingWrites) -> bool {
        let others = shared.revision() - self.provider.revision();
        std::mem::replace(&mut self.others_seen, others) != others
    }
}

enum State {
    /// The task gives the view, the shared provider, the list's wrapper around that provider, and
    /// whether the source can group its rows itself.
    Opening(Task<(View, [Arc<PendingWrites>; 2], bool)>, Arc<Progress>),
    Open(Box<Grid>),
    Failed(Error),
}

impl Resource {
    /// Creates the resource that `place` is reserved for, and starts opening `source` in the background.
    pub(super) fn open(
        source: Arc<dyn Source>,
        place: Reservation,
        setup: &Setup,
        waker: &Waker,
    ) -> Self {
        let (progress, name, tables) =
            (Arc::new(Progress::default()), place.name.clone(), place.tables.clone());
        let opening = {
            let (source, context, waker, progress) =
                (Arc::clone(&source), setup.context.clone(), waker.clone(), Arc::clone(&progress));
            async move {
                let opened = source.open(&progress)?;
                let is_able = opened.abilities().makes_groups();
                let provider = Arc::new(PendingWrites::new(place.link(opened, &context).await?));
                let list_provider = Arc::new(PendingWrites::new(Arc::clone(&provider) as _));
                Ok((
                    View::open(source.name(), Arc::clone(&list_provider) as _, context, waker)
                        .await?,
                    [provider, list_provider],
                    is_able,
                ))
            }
        };
        Self {
            state: State::Opening(Task::spawn(waker, opening), progress),
            source,
            name,
            tables,
            is_able: false,
            others_version: None,
            provider: None,
            list_writes: None,
            dialog: None,
            remembered: None,
            notes: Vec::new(),
            offers_recovery: false,
        }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Returns the key under which this resource's saved views and page arrangements are stored.
    pub(super) fn identity(&self) -> String {
        self.source.identity().unwrap_or_else(|| self.name.clone())
    }

    /// Returns the provider that the list and all pages share, once the resource is open.
    pub(super) fn provider(&self) -> Option<&Arc<PendingWrites>> {
        self.provider.as_ref()
    }

    pub(super) fn grid_mut(&mut self) -> Option<&mut Grid> {
        if let State::Open(grid) = &mut self.state { Some(grid) } else { None }
    }

    /// Makes the list reload its rows if a form or another user has written to the resource.
    pub(super) fn follow_writes(&mut self) {
        if let (Some(provider), Some(writes), State::Open(grid)) =
            (&self.provider, &mut self.list_writes, &mut self.state)
            && grid.view().writing().is_none()
            && writes.detect_others(provider)
        {
            grid.view_mut().edit(Edit::Refresh);
        }
    }

    /// Makes the list reload if it reads other tables, and they have changed. `catalogs` counts the
    /// catalogs so far, and `writes` the writes to all the tables.
    pub(super) fn follow_other_tables(&mut self, catalogs: u64, writes: u64) {
        if let (Some(provider), State::Open(grid)) = (&self.provider, &mut self.state)
            && grid.view().writing().is_none()
        {
            let version = (catalogs, writes.saturating_sub(provider.revision()));
            let before = self.others_version.replace(version);
            if before.is_some_and(|before| before != version) && grid.view().reads_other_tables() {
                grid.view_mut().edit(Edit::Refresh);
            }
        }
    }

    /// Returns whether the rows can be searched, sorted and grouped by the titles of their
    /// references. A source that cannot do that itself must be small enough to be fetched whole.
    pub(super) fn can_use_titles(&self, setup: &Setup) -> bool {
        let most = setup.context.limits.get(quadrille_query::Limit::LocalRows) as u64;
        self.is_able || self.view().and_then(View::unfiltered).is_some_and(|rows| rows <= most)
    }

    /// Applies the stored settings that had to wait for the other tables and the titles.
    pub(super) fn finish_recall(&mut self) {
        if let (Some(remembered), State::Open(grid)) = (&mut self.remembered, &mut self.state) {
            self.notes.extend(remembered.retry(grid.view_mut()));
        }
    }

    pub(super) fn view(&self) -> Option<&View> {
        if let State::Open(grid) = &self.state { Some(grid.view()) } else { None }
    }

    pub(super) fn view_mut(&mut self) -> Option<&mut View> {
        if let State::Open(grid) = &mut self.state { Some(grid.view_mut()) } else { None }
    }

    pub(super) fn is_opening(&self) -> bool {
        matches!(self.state, State::Opening(..))
    }

    pub(super) fn is_loading(&self) -> bool {
        matches!(&self.state, State::Open(grid) if grid.is_loading())
    }

    /// Returns whether the user is editing a cell of this resource's grid.
    pub(super) fn is_typing(&self) -> bool {
        matches!(&self.state, State::Open(grid) if grid.is_typing())
    }

    pub(super) fn is_writing(&self) -> bool {
        self.view().is_some_and(|view| view.writing().is_some())
    }

    /// Describes the changes that closing this resource would lose, if there are any.
    pub(super) fn unsaved(&self) -> Option<String> {
        let unsaved =
            self.view()?.document().map(Document::unsaved).filter(|unsaved| unsaved.count() > 0);
        unsaved
            .map(|unsaved| unsaved.to_string())
            .or(self.is_typing().then(|| tr("a-cell-is-being-typed").into()))
    }

    /// Returns the text beside the resource's name in the side bar: its progress, its row count,
    /// "unsaved" or "failed".
    pub(super) fn status(&self) -> String {
        match &self.state {
            State::Opening(_, progress) => format!("{}%", progress.percent()),
            State::Open(_) if self.unsaved().is_some() => tr("unsaved").into(),
            State::Open(_) if self.name == ACTIVITY => String::new(),
            State::Open(grid) => grid.view().unfiltered().map(count).unwrap_or_default(),
            State::Failed(_) => tr("failed").into(),
        }
    }

    /// Checks on the resource's background work. Returns `true` in the frame in which it finishes
    /// opening.
    pub(super) fn poll(&mut self, ui: &Ui, setup: &Setup) -> bool {
        match &mut self.state {
            State::Opening(task, _) => match task.take() {
                Some(Ok((mut view, [provider, list_provider], is_able))) => {
                    (self.provider, self.is_able) = (Some(provider), is_able);
                    self.list_writes = Some(ListWrites { provider: list_provider, others_seen: 0 });
                    if super::admin::is_team_list(&self.name) {
                        view.define(|column, definition| {
                            definition.hidden = ["id", RESTORED].contains(&&*column.name);
                            if ["old", "new", "values"].contains(&&*column.name) {
                                definition.width = Some(Width::Flex(1));
                            }
                        });
                    }
                    self.offers_recovery =
                        view.document().is_some_and(|document| document.recovered().is_some());
                    self.remembered =
                        RememberedView::recall(setup, &*self.source, &mut view, &mut self.notes);
                    self.notes
                        .extend(view.reading().iter().flat_map(|reading| reading.notes.clone()));
                    let grid = setup
                        .exporter
                        .iter()
                        .cloned()
                        .fold(Grid::new(view).in_shell(), Grid::with_exporter);
                    self.state = State::Open(Box::new(if super::admin::is_team_list(&self.name) {
                        grid.compact()
                    } else {
                        grid
                    }));
                    return true;
                }
                Some(Err(error)) => self.state = State::Failed(error),
                None => ui.request_repaint_after(Duration::from_millis(50)),
            },
            State::Open(grid) if grid.view().writing().is_some() => grid.update(),
            _ => {}
        }
        false
    }

    /// Draws the side bar's "Read as" section, which lists the file's format and the options that
    /// were guessed.
    pub(super) fn show_reading(&mut self, ui: &mut Ui, theme: &Theme) {
        let Some(reading) = self.view().and_then(View::reading) else { return };
        section(ui, theme, tr("read-as"));
        let guesses = reading
            .guesses
            .iter()
            .map(|(option, value)| format!("{}  {value}", terms::option(option)));
        let lines: Vec<String> =
            std::iter::once(capitalised(&reading.format)).chain(guesses).collect();
        egui::Frame::new().inner_margin(egui::Margin::symmetric(8, 0)).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 3.0;
            for line in lines {
                ui.add(egui::Label::new(egui::RichText::new(line).color(theme.muted)).truncate());
            }
            ui.add_space(4.0);
            if !self.source.options().is_empty() && ui.button(tr("change")).clicked() {
                self.dialog = Some(ReadingDialog::new(&*self.source, self.view()));
            }
        });
    }

    /// Draws the resource's grid, or its progress while it opens, or the error if it failed to
    /// open.
    pub(super) fn show(&mut self, ui: &mut Ui, theme: &Theme, setup: &Setup) {
        let (name, mut reopen) = (self.source.name(), None);
        let mut wants_dialog = false;
        match &mut self.state {
            State::Open(grid) => {
                if !self.notes.is_empty() {
                    let mut lines: Vec<String> = self
                        .notes
                        .iter()
                        .take(MAX_BANNER_NOTES)
                        .map(|note| capitalised(note))
                        .collect();
                    lines.extend((self.notes.len() > MAX_BANNER_NOTES).then(|| {
                        say!("and-count-more", count = self.notes.len() - MAX_BANNER_NOTES)
                    }));
                    let is_of_reading =
                        grid.view().reading().is_some_and(|reading| !reading.notes.is_empty());
                    let buttons = &[tr("review"), tr("hide")][usize::from(!is_of_reading)..];
                    match banner(ui, theme, &lines.join("\n"), false, buttons)
                        .map(|place| buttons[place])
                    {
                        Some(label) if label == tr("hide") => self.notes.clear(),
                        clicked => wants_dialog = clicked.is_some(),
                    }
                }
                grid.show(ui);
                // Wait until the pointer is released, so that a drag does not write the file in
                // every frame.
                let remembered = self
                    .remembered
                    .as_mut()
                    .filter(|_| !ui.input(|input| input.pointer.any_down()));
                if let Some(Err(note)) =
                    remembered.map(|remembered| remembered.save_if_changed(grid.view()))
                {
                    self.notes.insert(0, note);
                    self.remembered = None;
                }
                self.offers_recovery =
                    self.offers_recovery && offer_recovery(ui, theme, grid.view_mut());
            }
            State::Opening(_, progress) => {
                notice(ui, theme, &say!("opening-name", name), "", |ui| {
                    let bar = ProgressBar::new(f32::from(progress.percent()) / 100.0);
                    ui.visuals_mut().extreme_bg_color = theme.line;
                    ui.add(bar.desired_width(240.0).desired_height(6.0).fill(theme.accent));
                });
            }
            State::Failed(error) => {
                notice(ui, theme, &say!("could-not-open-name", name), &error.to_string(), |ui| {
                    reopen = ui.button(tr("try-again")).clicked().then(|| Arc::clone(&self.source));
                    wants_dialog = !self.source.options().is_empty()
                        && ui.button(tr("change-how-it-is-read")).clicked();
                });
            }
        }
        let mut dialog = if wants_dialog {
            Some(ReadingDialog::new(&*self.source, self.view()))
        } else {
            self.dialog.take()
        };
        match dialog.as_mut().and_then(|dialog| dialog.show(ui, theme, &self.source, self.view())) {
            Some(Answer::Read(source)) => reopen = Some(source),
            Some(Answer::Cancel) => {}
            None => self.dialog = dialog,
        }
        if let Some(source) = reopen {
            *self = Self::open(
                source,
                self.tables.reserve(&self.name, setup),
                setup,
                &crate::waker(ui),
            );
        }
    }
}

/// Asks whether to restore the unsaved changes of a crashed run. Returns `true` until the user
/// answers.
fn offer_recovery(ui: &Ui, theme: &Theme, view: &mut View) -> bool {
    let (clicked, is_escaped) = dialog::show(ui, theme, tr("restore-your-unsaved-changes"), |ui| {
        ui.label(say!("quadrille-last-stopped-before-your-changes", name = view.name()));
        buttons(ui, theme, &[tr("restore-them"), tr("not-now"), tr("discard-them")])
    });
    match (clicked, view.document()) {
        (Some(0), _) => view.edit(Edit::Recover),
        (Some(2), Some(document)) => document.forget_recovered(),
        _ => {}
    }
    clicked.is_none() && !is_escaped
}
