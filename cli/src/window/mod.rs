//! `quadrille` with no command: opens the window or, if there is no display, prints the first rows.

mod demo;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::bail;
use directories::ProjectDirs;
use futures_lite::future::block_on;
use quadrille_core::locale::Locale;
use quadrille_core::team::Membership;
use quadrille_core::{Error, Opener, Source};
use quadrille_providers::{FileExporter, FileSource, FoundTable};
use quadrille_query::Request;
use quadrille_ui::Setup;

use self::demo::Demo;
use crate::arguments::Options;
use crate::engine::Engine;
use crate::find::Found;
use crate::team::LocalTeam;
use crate::{find, note, table};

/// Returns the tables in a file or a folder that was picked in the window.
fn picked(path: &Path, engine: &Engine) -> Vec<Found> {
    let tables = engine.registry().tables(path, &[]);
    let tables = tables.unwrap_or_else(|error| vec![FoundTable::Other(unlisted(path, &error))]);
    tables.into_iter().map(Found::from).collect()
}

/// Returns a source for a SQLite database whose tables could not be listed. Opening the source
/// tries again, and shows any error in the window.
#[cfg(feature = "sqlite")]
fn unlisted(path: &Path, _: &Error) -> Arc<dyn Source> {
    Arc::new(quadrille_providers::SqliteSource::new(path, FileSource::new(path).name()))
}

#[cfg(not(feature = "sqlite"))]
fn unlisted(path: &Path, error: &Error) -> Arc<dyn Source> {
    Arc::new(crate::without::FailingSource::new(FileSource::new(path).name(), error.to_string()))
}

/// Connects to the Quadrille server at `url`, or returns `None` if there is none.
#[cfg(feature = "rest")]
fn find_server(url: &str) -> Result<Option<Arc<dyn Membership>>, Error> {
    Ok(quadrille_providers::Remote::find(url)?.map(|server| Arc::new(server) as _))
}

/// Finds no server. The registry then refuses the URL, and names the feature.
#[cfg(not(feature = "rest"))]
#[expect(clippy::unnecessary_wraps, reason = "it can fail with the feature")]
fn find_server(_: &str) -> Result<Option<Arc<dyn Membership>>, Error> {
    Ok(None)
}

/// Opens files for the window, both those named on the command line and those picked later.
struct FileOpener {
    engine: Engine,
    /// The folder in which the window keeps its state, including journals of unsaved changes.
    state: Option<PathBuf>,
}

impl FileOpener {
    fn source(&self, found: &Found) -> Arc<dyn Source> {
        let journals = self.state.iter().map(|state| state.join("journals"));
        found.source(&self.engine, |file| journals.fold(file, FileSource::with_journal))
    }
}

impl Opener for FileOpener {
    fn sources(&self, path: &Path) -> Vec<Arc<dyn Source>> {
        picked(path, &self.engine).iter().map(|found| self.source(found)).collect()
    }

    fn demo(&self) -> Option<Arc<dyn Source>> {
        Some(Arc::new(Demo(self.state.clone())))
    }
}

pub(crate) fn run(paths: &[PathBuf], named: &[String], options: &Options) -> anyhow::Result<()> {
    let (context, project) = (&options.context(), find::project_among(paths)?);
    let url = if let [only] = paths { only.to_str().filter(|_| named.is_empty()) } else { None };
    let remote = url.map(find_server).transpose()?.flatten();
    let files = if remote.is_some() { Vec::new() } else { options.find_all(paths, named)? };
    let state = ProjectDirs::from("", "", "quadrille")
        .map(|folders| folders.state_dir().unwrap_or(folders.data_local_dir()).to_owned());
    let team =
        project.as_ref().filter(|project| project.is_shared()).map(LocalTeam::open).transpose()?;
    let setup = match (remote, &team) {
        (Some(remote), _) => Setup::new(Vec::new(), context.clone()).with_membership(remote),
        (_, Some(team)) => {
            let sources =
                files.iter().map(|file| file.source(&options.engine, FileSource::held)).collect();
            Setup::new(Vec::new(), context.clone())
                .with_membership(team.membership(sources, context.clone()))
        }
        _ => {
            let opener = FileOpener { engine: options.engine.clone(), state: state.clone() };
            let setup =
                Setup::new(files.iter().map(|file| opener.source(file)).collect(), context.clone());
            project.into_iter().fold(setup.with_opener(Arc::new(opener)), Setup::with_project)
        }
    };
    let setup = setup.with_exporter(Arc::new(FileExporter));
    let setup = sys_locale::get_locale()
        .and_then(|code| Locale::of(&code))
        .into_iter()
        .fold(setup, Setup::with_locale);
    let setup = state.clone().into_iter().fold(setup, Setup::with_state);
    let Err(why) = quadrille_ui::run(setup) else {
        return team.as_ref().map_or(Ok(()), LocalTeam::save_all);
    };
    if (files.is_empty() && !paths.is_empty()) || team.is_some_and(|team| team.needs_sign_in()) {
        bail!("cannot open a window: {why}. Run this on a desktop or over `ssh -X`");
    }
    let demo = || Demo(state).file();
    let first = paths.first().cloned().map_or_else(demo, Ok)?;
    let files = if paths.is_empty() { picked(&first, &options.engine) } else { files };
    for file in &files {
        let provider = options.open(file)?;
        if files.len() > 1 {
            note(&table::printable(file.name()));
        }
        let schema = block_on(provider.schema(context))?;
        let request = Request::default().check(&schema, &context.clock, &context.limits)?;
        table::print(&*provider, context, &request)?;
    }
    let whose = if paths.is_empty() { " of the built-in demo" } else { "" };
    let first = first.display();
    note(&format!(
        "\nThese are the first rows{whose}, because no window could be opened: {why}.\n\
         Run this on a desktop or over `ssh -X`, or try:\n  \
         quadrille query {first} --sort=COLUMN --limit 50\n  \
         quadrille serve {first}"
    ));
    Ok(())
}
