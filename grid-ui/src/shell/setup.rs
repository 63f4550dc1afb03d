//! The options with which a program opens the window.

use std::collections::HashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use egui::Ui;
use quadrille_admin::control::Page;
use quadrille_admin::{Entry, Project, Record};
use quadrille_core::locale::Locale;
use quadrille_core::team::Membership;
use quadrille_core::view::View;
use quadrille_core::{Context, Exporter, Opener, Source};

/// The options of a [`Shell`](super::Shell): the sources that it shows, and optional abilities such
/// as opening files, exporting and remembering settings.
#[derive(Clone)]
pub struct Setup {
    pub(super) sources: Vec<Arc<dyn Source>>,
    pub(super) context: Context,
    pub(super) exporter: Option<Arc<dyn Exporter>>,
    pub(super) opener: Option<Arc<dyn Opener>>,
    pub(super) state: Option<PathBuf>,
    pub(super) project: Option<Project>,
    pub(super) membership: Option<Arc<dyn Membership>>,
    pub(super) locale: Locale,
    /// The application's custom kinds of field, by name.
    pub(super) kinds: HashMap<String, (Rc<ShowValue>, Rc<EditValue>)>,
    pub(super) panels: Vec<CustomPanel>,
}

/// A function that draws a value of a custom kind of field.
pub(super) type ShowValue = dyn Fn(&mut Ui, &str);
/// A function that draws the input for a custom kind of field, and changes the value in place.
pub(super) type EditValue = dyn Fn(&mut Ui, &mut String);
type DrawPanel = dyn Fn(&mut Ui, &Current<'_>);

/// A panel that the application has added with [`Setup::with_panel`].
#[derive(Clone)]
pub(super) struct CustomPanel {
    pub(super) name: String,
    /// The names of the items that the user can hide, reorder and label in Configure mode.
    pub(super) items: Vec<String>,
    pub(super) show: Rc<DrawPanel>,
}

/// What the window is showing. It is passed to each panel that was added with
/// [`Setup::with_panel`].
#[non_exhaustive]
pub struct Current<'a> {
    /// The page that is open.
    pub page: &'a Page,
    /// The resource (table) that the open page belongs to. The overview has none.
    pub resource: Option<&'a Entry>,
    /// The record that the open page shows or edits, once it has loaded.
    pub record: Option<&'a Record>,
    /// The list of the open page's resource, with its filters, its cursor and its ticked rows.
    pub list: Option<&'a View>,
    /// The name and the label of each of the panel's items that is not hidden, in the order that
    /// the user has given them in Configure mode.
    pub items: &'a [(String, String)],
}

impl Setup {
    /// Creates the options for a window that shows `sources`, and passes `context` with each
    /// request to them.
    #[must_use]
    pub fn new(sources: Vec<Arc<dyn Source>>, context: Context) -> Self {
        Self {
            sources,
            context,
            exporter: None,
            opener: None,
            state: None,
            project: None,
            membership: None,
            locale: Locale::default(),
            kinds: HashMap::new(),
            panels: Vec::new(),
        }
    }

    /// Applies the labels, fields and layouts of `project` to the sources that have its resources'
    /// names, and starts the window at the overview.
    ///
    /// This does not enforce the project's validation rules. For that, wrap each source with
    /// [`Described::govern`](quadrille_admin::Described::govern).
    #[must_use]
    pub fn with_project(self, project: Project) -> Self {
        Self { project: Some(project), ..self }
    }

    /// Makes the window a client of a team, from which it gets its sources and its project. The
    /// user is asked to sign in first if the team requires that.
    #[must_use]
    pub fn with_membership(self, membership: Arc<dyn Membership>) -> Self {
        Self { membership: Some(membership), ..self }
    }

    /// Sets the window's language and its formats of numbers and dates, until the user chooses
    /// another `locale`.
    #[must_use]
    pub fn with_locale(self, locale: Locale) -> Self {
        Self { locale, ..self }
    }

    /// Adds a custom kind of field, which a project file selects with `kind = "custom:NAME"`.
    /// `show` draws a value, and `input` draws a form's input and changes the value in place.
    #[must_use]
    pub fn with_kind(
        mut self,
        name: &str,
        show: impl Fn(&mut Ui, &str) + 'static,
        input: impl Fn(&mut Ui, &mut String) + 'static,
    ) -> Self {
        self.kinds.insert(name.to_owned(), (Rc::new(show), Rc::new(input)));
        self
    }

    /// Adds a panel called `name`, which `show` draws at the right of every page. In Configure
    /// mode, the user can hide, reorder and label its `items`.
    #[must_use]
    pub fn with_panel(
        mut self,
        name: &str,
        items: &[&str],
        show: impl Fn(&mut Ui, &Current<'_>) + 'static,
    ) -> Self {
        self.panels.push(CustomPanel {
            name: name.to_owned(),
            items: items.iter().map(|&item| item.to_owned()).collect(),
            show: Rc::new(show),
        });
        self
    }

    /// Lets the user open more files, by picking or dropping them. `opener` finds the sources in
    /// each file.
    #[must_use]
    pub fn with_opener(self, opener: Arc<dyn Opener>) -> Self {
        Self { opener: Some(opener), ..self }
    }

    /// Stores the window's state in `folder` between runs: each source's view settings, the saved
    /// views and page arrangements, the appearance and the recent files.
    #[must_use]
    pub fn with_state(self, folder: impl Into<PathBuf>) -> Self {
        Self { state: Some(folder.into()), ..self }
    }

    /// Lets the user export a grid's rows to a file, which `exporter` writes.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }
}
