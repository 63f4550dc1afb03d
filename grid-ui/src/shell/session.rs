//! The way into a team: the page on which one signs in, and the news while one is.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use egui::{CentralPanel, Frame, Margin, OpenUrl, TextEdit, Ui};
use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_core::team::{Membership, News, Workspace};
use quadrille_core::view::Task;

use crate::controls::{field, notice};
use crate::dialog::{capitalised, is_entered, primary};
use crate::theme::{ROW_HEIGHT, Theme};

const WIDTH: f32 = 280.0;

enum State {
    /// With the work that may open it, and whether that waits for a browser.
    Shut(Option<Task<Workspace>>, bool),
    /// With the work that ends when the sign-in does.
    Open(Task<()>),
}

pub(super) struct Session {
    pub(super) membership: Arc<dyn Membership>,
    state: State,
    /// Whose work is in the window, and whether they had to sign in.
    pub(super) user: Option<(String, bool)>,
    name: String,
    password: String,
    /// Whether it is known that a sign-in is needed.
    asks: bool,
    pub(super) failure: Option<String>,
    news: (Sender<News>, Receiver<News>),
    leaving: Option<Task<()>>,
}

impl Session {
    pub(super) fn new(egui: &egui::Context, membership: Arc<dyn Membership>) -> Self {
        let (user, name, password, failure, leaving) = Default::default();
        let mut session = Self {
            membership,
            state: State::Shut(None, false),
            user,
            name,
            password,
            asks: false,
            failure,
            news: channel(),
            leaving,
        };
        session.enter(egui, false, async { Ok(()) });
        session
    }

    fn enter(
        &mut self,
        egui: &egui::Context,
        is_away: bool,
        sign_in: impl Future<Output = Result<(), Error>> + Send + 'static,
    ) {
        let membership = Arc::clone(&self.membership);
        let work = async move {
            sign_in.await?;
            membership.workspace().await
        };
        (self.state, self.failure) =
            (State::Shut(Some(Task::spawn(&crate::waker(egui), work)), is_away), None);
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self.state, State::Open(_))
    }

    pub(super) fn is_loading(&self) -> bool {
        matches!(self.state, State::Shut(Some(_), false)) || self.leaving.is_some()
    }

    pub(super) fn news(&self) -> Vec<News> {
        self.news.1.try_iter().collect()
    }

    /// Gives the workspace that has just been entered, and says whether its user is the one who was here before.
    pub(super) fn update(&mut self, ui: &Ui) -> Option<(Workspace, bool)> {
        self.leaving.take_if(|task| task.take().is_some());
        let outcome = match &self.state {
            State::Shut(task, _) => task.as_ref()?.take()?,
            State::Open(listening) => listening.take()?.and(Err(Error::Cancelled)),
        };
        let workspace = match outcome {
            Ok(workspace) => workspace,
            Err(error) => {
                let was_asking = self.asks;
                self.asks |= matches!(error, Error::SignIn(_));
                self.failure = (was_asking == self.asks || self.user.is_some())
                    .then(|| capitalised(&error.to_string()));
                self.state = State::Shut(None, false);
                return None;
            }
        };
        self.news = channel();
        let (membership, news, waker) =
            (Arc::clone(&self.membership), self.news.0.clone(), crate::waker(ui));
        let hearer = Arc::new(move |heard| _ = news.send(heard).map(|()| waker.wake_by_ref()));
        self.state = State::Open(Task::spawn(&crate::waker(ui), async move {
            Err(membership.listen(hearer).await)
        }));
        let before = self.user.replace((workspace.user.clone(), workspace.is_signed_in));
        self.password.clear();
        let is_back = before.is_some_and(|(user, _)| user == workspace.user);
        Some((workspace, is_back))
    }

    pub(super) fn sign_out(&mut self, ui: &Ui) {
        let membership = Arc::clone(&self.membership);
        self.leaving =
            Some(Task::spawn(&crate::waker(ui), async move { membership.sign_out().await }));
        (self.state, self.user, self.asks) = (State::Shut(None, false), None, true);
        self.name.clear();
    }

    pub(super) fn show(&mut self, ui: &mut Ui, theme: &Theme) {
        CentralPanel::default().frame(Frame::new().fill(theme.panel)).show(ui, |ui| {
            let (place, is_busy) = (self.membership.name(), self.is_loading());
            if self.asks {
                notice(ui, theme, tr("Sign in to Quadrille"), &place, |ui| {
                    self.show_form(ui, theme, is_busy);
                });
            } else if let Some(failure) = self.failure.clone() {
                if notice(ui, theme, tr("Could not show this page"), &failure, |ui| {
                    ui.button(tr("Try again")).clicked()
                }) {
                    self.enter(ui, false, async { Ok(()) });
                }
            } else {
                notice(ui, theme, tr("Loading…"), &place, |_| ());
            }
        });
    }

    fn show_form(&mut self, ui: &mut Ui, theme: &Theme, is_busy: bool) {
        ui.spacing_mut().item_spacing.y = 10.0;
        let name = field(ui, &mut self.name, tr("User name"), WIDTH);
        let secret = TextEdit::singleline(&mut self.password)
            .password(true)
            .hint_text(tr("Password"))
            .margin(Margin::symmetric(10, 5));
        let password = ui.add_sized([WIDTH, ROW_HEIGHT], secret).accessible_name(tr("Password"));
        let is_asked = is_entered(&password);
        if ui.memory(egui::Memory::focused).is_none() {
            if self.name.is_empty() { &name } else { &password }.request_focus();
        }
        if (ui.add_enabled_ui(!is_busy, |ui| primary(ui, theme, tr("Sign in"))).inner.clicked()
            || is_asked)
            && !is_busy
        {
            let (membership, name, password) = (
                Arc::clone(&self.membership),
                self.name.trim().to_owned(),
                std::mem::take(&mut self.password),
            );
            self.enter(ui, false, async move { membership.sign_in(&name, &password).await });
        }
        if self.membership.has_browser_sign_in()
            && ui.button(tr("Sign in with the browser")).clicked()
        {
            let (membership, egui) = (Arc::clone(&self.membership), ui.ctx().clone());
            let open = Box::new(move |url| {
                egui.open_url(OpenUrl::new_tab(url));
                egui.request_repaint();
            });
            self.enter(ui, true, async move { membership.sign_in_by_browser(open).await });
        }
        match (&self.failure, &self.state) {
            (Some(failure), _) => drop(ui.colored_label(theme.error, failure)),
            (_, State::Shut(Some(_), true)) => drop(ui.weak(tr("Waiting for the browser…"))),
            _ => {}
        }
        if let Some((user, _)) = &self.user {
            ui.weak(quadrille_core::say!(
                "Your work is kept for when you sign in as {user} again.",
                user
            ));
        }
    }
}
