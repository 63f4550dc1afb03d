//! `quadrille` with no command: the window or, failing that, the first rows.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::bail;
use directories::ProjectDirs;
use futures_lite::future::block_on;
use quadrille_providers::{FileExporter, FileSource};
use quadrille_query::Request;
use quadrille_ui::Setup;

use crate::arguments::Options;
use crate::{note, table};

pub(crate) fn run(paths: &[PathBuf], options: &Options) -> anyhow::Result<()> {
    let context = &options.context();
    let files = options.tables(paths)?;
    let journals = ProjectDirs::from("", "", "quadrille")
        .map(|own| own.state_dir().unwrap_or(own.data_local_dir()).join("journals"));
    let sources = files
        .iter()
        .map(|file| options.source(journals.iter().fold(file.clone(), FileSource::with_journal)));
    let setup =
        Setup::new(sources.collect(), context.clone()).with_exporter(Arc::new(FileExporter));
    let Err(why) = quadrille_ui::run(setup) else { return Ok(()) };
    let Some(first) = paths.first() else {
        bail!(
            "cannot open a window: {why}. Name a file to see its first rows, or see quadrille --help"
        );
    };
    for file in &files {
        let (name, provider) = options.open(file)?;
        if files.len() > 1 {
            note(&name);
        }

        let request = Request::default().check(
            &block_on(provider.schema(context))?,
            &context.clock,
            &context.limits,
        )?;
        table::print(&*provider, context, &request)?;
    }
    let first = first.display();
    note(&format!(
        "\nThese are the first rows, because no window could be opened: {why}.\n\
         Run this on a desktop or over `ssh -X`, or try:\n  \
         quadrille query {first} --sort=COLUMN --limit 50\n  \
         quadrille serve {first}"
    ));
    Ok(())
}
