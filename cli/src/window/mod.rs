//! `quadrille` with no command: the window or, failing that, the first rows.

mod demo;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::bail;
use directories::ProjectDirs;
use futures_lite::future::block_on;
use quadrille_admin::team::Team;
use quadrille_core::locale::Locale;
use quadrille_core::{Opener, Source};
use quadrille_providers::{FileExporter, FileSource, FoundTable, Remote, SqliteSource};
use quadrille_query::Request;
use quadrille_ui::Setup;

use self::demo::Demo;
use crate::arguments::Options;
use crate::engine::Engine;
use crate::find::Found;
use crate::{note, table};

/// Returns the tables in a file or a folder that was picked in the window.
fn picked(path: &Path, engine: &Engine) -> Vec<Found> {
    // Only a SQLite database can fail to be listed. Opening it shows the error in the window.
    let tables = engine.registry().tables(path, &[]).unwrap_or_else(|_| {
        vec![FoundTable::Other(Arc::new(SqliteSource::new(path, FileSource::new(path).name())))]
    });
    tables.into_iter().map(Found::from).collect()
}

/// How the window's files are opened, whether they were named at the start or picked later.
struct Files {
    engine: Engine,
    state: Option<PathBuf>,
}

impl Files {
    fn source(&self, found: &Found) -> Arc<dyn Source> {
        let journals = self.state.iter().map(|state| state.join("journals"));
        found.source(&self.engine, |file| journals.fold(file, FileSource::with_journal))
    }
}

impl Opener for Files {
    fn sources(&self, path: &Path) -> Vec<Arc<dyn Source>> {
        picked(path, &self.engine).iter().map(|found| self.source(found)).collect()
    }

    fn demo(&self) -> Option<Arc<dyn Source>> {
        Some(Arc::new(Demo(self.state.clone())))
    }
}

pub(crate) fn run(paths: &[PathBuf], named: &[String], options: &Options) -> anyhow::Result<()> {
    let (context, project) = (&options.context(), crate::team::project(paths)?);
    let url = if let [only] = paths { only.to_str().filter(|_| named.is_empty()) } else { None };
    let remote = url.map(Remote::find).transpose()?.flatten();
    let files = if remote.is_some() { Vec::new() } else { options.find_all(paths, named)? };
    let state = ProjectDirs::from("", "", "quadrille")
        .map(|own| own.state_dir().unwrap_or(own.data_local_dir()).to_owned());
    let team =
        project.as_ref().filter(|project| project.is_shared()).map(Team::open).transpose()?;
    let setup = match (remote, &team) {
        (Some(remote), _) => {
            Setup::new(Vec::new(), context.clone()).with_membership(Arc::new(remote))
        }
        (_, Some(team)) => {
            let sources =
                files.iter().map(|file| file.source(&options.engine, FileSource::held)).collect();
            Setup::new(Vec::new(), context.clone()).with_membership(team.membership(
                sources,
                context.clone(),
                &crate::team::operator(),
            ))
        }
        _ => {
            let opener = Files { engine: options.engine.clone(), state: state.clone() };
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
        return team.as_ref().map_or(Ok(()), crate::team::save_all);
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
