//! One entry in the list of tables, from its opening to its grid.

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use egui::{ProgressBar, Ui};
use quadrille_core::view::{Task, View};
use quadrille_core::{Context, Error, Progress, Source};

use crate::Grid;
use crate::controls::{count, notice};
use crate::theme::Theme;

pub(super) struct Resource {
    source: Arc<dyn Source>,
    context: Context,
    waker: Waker,
    state: State,
}

enum State {
    Opening(Task<View>, Arc<Progress>),
    Open(Box<Grid>),
    Failed(Error),
}

impl Resource {
    pub(super) fn open(source: Arc<dyn Source>, context: Context, waker: Waker) -> Self {
        let progress = Arc::new(Progress::default());
        let opening = {
            let (source, context, waker, progress) =
                (Arc::clone(&source), context.clone(), waker.clone(), Arc::clone(&progress));
            async move { View::open(source.name(), source.open(&progress)?, context, waker).await }
        };
        Self {
            state: State::Opening(Task::spawn(&waker, opening), progress),
            source,
            context,
            waker,
        }
    }

    pub(super) fn name(&self) -> &str {
        self.source.name()
    }

    pub(super) fn is_opening(&self) -> bool {
        matches!(self.state, State::Opening(..))
    }

    pub(super) fn is_loading(&self) -> bool {
        matches!(&self.state, State::Open(grid) if grid.is_loading())
    }

    /// What stands beside its name in the list.
    pub(super) fn note(&self) -> String {
        match &self.state {
            State::Opening(_, progress) => format!("{}%", progress.percent()),
            State::Open(grid) => grid.view().unfiltered().map(count).unwrap_or_default(),
            State::Failed(_) => "failed".into(),
        }
    }

    pub(super) fn poll(&mut self, ui: &Ui) {
        if let State::Opening(task, _) = &self.state {
            match task.take() {
                Some(Ok(view)) => self.state = State::Open(Box::new(Grid::new(view))),
                Some(Err(error)) => self.state = State::Failed(error),
                None => ui.request_repaint_after(Duration::from_millis(50)),
            }
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, theme: &Theme) {
        let name = self.source.name();
        match &mut self.state {
            State::Open(grid) => grid.show(ui),
            State::Opening(_, progress) => {
                notice(ui, theme, &format!("Opening {name}"), "", |ui| {
                    let bar = ProgressBar::new(f32::from(progress.percent()) / 100.0);
                    ui.visuals_mut().extreme_bg_color = theme.line;
                    ui.add(bar.desired_width(240.0).desired_height(6.0).fill(theme.accent));
                });
            }
            State::Failed(error) => {
                if notice(ui, theme, &format!("Could not open {name}"), &error.to_string(), |ui| {
                    ui.button("Try again").clicked()
                }) {
                    *self = Self::open(
                        Arc::clone(&self.source),
                        self.context.clone(),
                        self.waker.clone(),
                    );
                }
            }
        }
    }
}
