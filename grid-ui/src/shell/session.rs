//! The window's session with a team: the sign-in page, and the team's news while the user is signed
//! in.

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

const INPUT_WIDTH: f32 = 280.0;

enum State {
    /// The user has no access to the team yet, or no longer has.
    SignedOut {
        /// The attempt to sign in and fetch the workspace, while one is running.
        task: Option<Task<Workspace>>,
        /// Whether the running attempt is waiting for the user to sign in with a browser.
        is_in_browser: bool,
    },
    /// The user has access. The task listens for the team's news, and ends when the sign-in does.
    SignedIn(Task<()>),
}

/// The person whose work is in the window.
struct User {
    name: String,
    /// Whether the team asked for a sign-in. A team that asks for none has no way to sign out.
    has_signed_in: bool,
}

/// The window's sign-in to a team, with the contents of the sign-in form.
pub(super) struct Session {
    membership: Arc<dyn Membership>,
    state: State,
    /// The person whose work is in the window. They are kept when a sign-in expires, so that they
    /// can resume that work.
    user: Option<User>,
    name: String,
    password: String,
    /// Whether the team is known to require a sign-in, so that the form is shown.
    needs_sign_in: bool,
    /// The error or warning to show on the sign-in page.
    failure: Option<String>,
    /// The channel through which the listening task passes the team's news to the window.
    news: (Sender<News>, Receiver<News>),
    sign_out_task: Option<Task<()>>,
}

impl Session {
    /// Creates a session, and tries to fetch the team's workspace without a sign-in.
    pub(super) fn new(egui: &egui::Context, membership: Arc<dyn Membership>) -> Self {
        let (user, name, password, failure, sign_out_task) = Default::default();
        let mut session = Self {
            membership,
            state: State::SignedOut { task: None, is_in_browser: false },
            user,
            name,
            password,
            needs_sign_in: false,
            failure,
            news: channel(),
            sign_out_task,
        };
        session.connect(egui, false, async { Ok(()) });
        session
    }

    /// Starts a background task that awaits `sign_in` and then fetches the team's workspace.
    fn connect(
        &mut self,
        egui: &egui::Context,
        is_in_browser: bool,
        sign_in: impl Future<Output = Result<(), Error>> + Send + 'static,
    ) {
        let membership = Arc::clone(&self.membership);
        let work = async move {
            sign_in.await?;
            membership.workspace().await
        };
        self.state =
            State::SignedOut { task: Some(Task::spawn(&crate::waker(egui), work)), is_in_browser };
        self.failure = None;
    }

    /// Returns the user's name, if the team made them sign in.
    pub(super) fn signed_in_user(&self) -> Option<&str> {
        self.user.as_ref().filter(|user| user.has_signed_in).map(|user| &*user.name)
    }

    /// Shows `warning` on the sign-in page. Returns `false` if that warning was showing already.
    pub(super) fn warn(&mut self, warning: &str) -> bool {
        self.failure.replace(warning.into()).as_deref() != Some(warning)
    }

    pub(super) fn is_signed_in(&self) -> bool {
        matches!(self.state, State::SignedIn(_))
    }

    /// Returns whether a sign-in or a sign-out is waiting for the team. Waiting for a browser does
    /// not count.
    pub(super) fn is_loading(&self) -> bool {
        matches!(self.state, State::SignedOut { task: Some(_), is_in_browser: false })
            || self.sign_out_task.is_some()
    }

    /// Returns the team's news that has arrived since the last call.
    pub(super) fn news(&self) -> Vec<News> {
        self.news.1.try_iter().collect()
    }

    /// Checks on the background tasks. When a sign-in has just succeeded, returns the team's
    /// workspace, and whether the user is the one whose work is already in the window.
    pub(super) fn update(&mut self, ui: &Ui) -> Option<(Workspace, bool)> {
        self.sign_out_task.take_if(|task| task.take().is_some());
        let outcome = match &self.state {
            State::SignedOut { task, .. } => task.as_ref()?.take()?,
            State::SignedIn(listening) => listening.take()?.and(Err(Error::Cancelled)),
        };
        let workspace = match outcome {
            Ok(workspace) => workspace,
            Err(error) => {
                let needed_sign_in = self.needs_sign_in;
                self.needs_sign_in |= matches!(error, Error::SignIn(_));
                self.failure = (needed_sign_in == self.needs_sign_in || self.user.is_some())
                    .then(|| capitalised(&error.to_string()));
                self.state = State::SignedOut { task: None, is_in_browser: false };
                return None;
            }
        };
        self.news = channel();
        let (membership, news, waker) =
            (Arc::clone(&self.membership), self.news.0.clone(), crate::waker(ui));
        let listener = Arc::new(move |item| _ = news.send(item).map(|()| waker.wake_by_ref()));
        self.state = State::SignedIn(Task::spawn(&crate::waker(ui), async move {
            Err(membership.listen(listener).await)
        }));
        let before = self
            .user
            .replace(User { name: workspace.user.clone(), has_signed_in: workspace.is_signed_in });
        self.password.clear();
        let is_back = before.is_some_and(|user| user.name == workspace.user);
        Some((workspace, is_back))
    }

    pub(super) fn sign_out(&mut self, ui: &Ui) {
        let membership = Arc::clone(&self.membership);
        self.sign_out_task =
            Some(Task::spawn(&crate::waker(ui), async move { membership.sign_out().await }));
        (self.state, self.user, self.needs_sign_in) =
            (State::SignedOut { task: None, is_in_browser: false }, None, true);
        self.name.clear();
    }

    /// Draws the sign-in page, or the progress or failure of connecting to the team.
    pub(super) fn show(&mut self, ui: &mut Ui, theme: &Theme) {
        CentralPanel::default().frame(Frame::new().fill(theme.panel)).show(ui, |ui| {
            let (team_name, is_busy) = (self.membership.name(), self.is_loading());
            if self.needs_sign_in {
                notice(ui, theme, tr("sign-in-to-quadrille"), &team_name, |ui| {
                    self.show_form(ui, theme, is_busy);
                });
            } else if let Some(failure) = self.failure.clone() {
                if notice(ui, theme, tr("could-not-show-this-page"), &failure, |ui| {
                    ui.button(tr("try-again")).clicked()
                }) {
                    self.connect(ui, false, async { Ok(()) });
                }
            } else {
                notice(ui, theme, tr("loading"), &team_name, |_| ());
            }
        });
    }

    fn show_form(&mut self, ui: &mut Ui, theme: &Theme, is_busy: bool) {
        ui.spacing_mut().item_spacing.y = 10.0;
        let name = field(ui, &mut self.name, tr("user-name"), INPUT_WIDTH);
        let secret = TextEdit::singleline(&mut self.password)
            .password(true)
            .hint_text(tr("password"))
            .margin(Margin::symmetric(10, 5));
        let password =
            ui.add_sized([INPUT_WIDTH, ROW_HEIGHT], secret).accessible_name(tr("password"));
        let is_submitted = is_entered(&password);
        if ui.memory(egui::Memory::focused).is_none() {
            if self.name.is_empty() { &name } else { &password }.request_focus();
        }
        if (ui.add_enabled_ui(!is_busy, |ui| primary(ui, theme, tr("sign-in"))).inner.clicked()
            || is_submitted)
            && !is_busy
        {
            let (membership, name, password) = (
                Arc::clone(&self.membership),
                self.name.trim().to_owned(),
                std::mem::take(&mut self.password),
            );
            self.connect(ui, false, async move { membership.sign_in(&name, &password).await });
        }
        if self.membership.has_browser_sign_in()
            && ui.button(tr("sign-in-with-the-browser")).clicked()
        {
            let (membership, egui) = (Arc::clone(&self.membership), ui.ctx().clone());
            let open = Box::new(move |url| {
                egui.open_url(OpenUrl::new_tab(url));
                egui.request_repaint();
            });
            self.connect(ui, true, async move { membership.sign_in_by_browser(open).await });
        }
        match (&self.failure, &self.state) {
            (Some(failure), _) => drop(ui.colored_label(theme.error, failure)),
            (_, State::SignedOut { task: Some(_), is_in_browser: true }) => {
                drop(ui.weak(tr("waiting-for-the-browser")));
            }
            _ => {}
        }
        if let Some(User { name: user, .. }) = &self.user {
            ui.weak(quadrille_core::say!("your-work-is-kept-for-when", user));
        }
    }
}
