//! What the window is given by the program that opens it.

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

/// The sources of a [`Shell`](super::Shell), and what it may do with them.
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
    pub(super) kinds: HashMap<String, (Rc<ShowValue>, Rc<EditValue>)>,
    pub(super) panels: Vec<CustomPanel>,
}

pub(super) type ShowValue = dyn Fn(&mut Ui, &str);
pub(super) type EditValue = dyn Fn(&mut Ui, &mut String);
type DrawPanel = dyn Fn(&mut Ui, &Current<'_>);

/// An application's own panel: its name, the names of its items, and what draws it.
#[derive(Clone)]
pub(super) struct CustomPanel {
    pub(super) name: String,
    /// The names of the items that the user can hide, reorder and label in Configure mode.
    pub(super) items: Vec<String>,
    pub(super) show: Rc<DrawPanel>,
}

/// What the window is showing, for an application's own panel.
#[non_exhaustive]
pub struct Current<'a> {
    /// The page.
    pub page: &'a Page,
    /// Its resource.
    pub resource: Option<&'a Entry>,
    /// Its record, once that has come.
    pub record: Option<&'a Record>,
    /// The resource's list, with its filters, its cursor and its ticked rows.
    pub list: Option<&'a View>,
    /// Those of the panel's own items that the user shows, in their order, each with their label for it.
    pub items: &'a [(String, String)],
}

impl Setup {
    /// Shows `sources`, and asks them with `context`.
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

    /// Takes what `project` says of the sources with its resources' names, and begins at the overview.
    /// Their rules come from [`Described::govern`](quadrille_admin::Described::govern).
    #[must_use]
    pub fn with_project(self, project: Project) -> Self {
        Self { project: Some(project), ..self }
    }

    /// Takes its sources and its project from a team, after a sign-in if that needs one.
    #[must_use]
    pub fn with_membership(self, membership: Arc<dyn Membership>) -> Self {
        Self { membership: Some(membership), ..self }
    }

    /// Speaks `locale` until the user chooses another.
    #[must_use]
    pub fn with_locale(self, locale: Locale) -> Self {
        Self { locale, ..self }
    }

    /// Adds the kind of field that a project calls `custom:name`. `show` draws a value, and `input` changes one.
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

    /// Adds a panel beside every page. In Configure mode, the user can hide, order and label its `items`.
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

    /// Offers to open further files, which are picked or dropped, with `opener`.
    #[must_use]
    pub fn with_opener(self, opener: Arc<dyn Opener>) -> Self {
        Self { opener: Some(opener), ..self }
    }

    /// Remembers in `folder` how each source was last shown, the window's look, and recent files.
    #[must_use]
    pub fn with_state(self, folder: impl Into<PathBuf>) -> Self {
        Self { state: Some(folder.into()), ..self }
    }

    /// Offers to export views with `exporter`.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }
}
