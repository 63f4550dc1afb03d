//! `quadrille` with no command: the window or, failing that, the first rows.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::bail;
use futures_lite::future::block_on;
use quadrille_core::{Context, Engine, Provider, Source};
use quadrille_providers::FileSource;
use quadrille_query::Request;

use crate::{note, open, table};

pub(crate) fn run(paths: &[PathBuf], context: &Context) -> anyhow::Result<()> {
    let sources = paths.iter().map(|path| Arc::new(FileSource::new(path)) as Arc<dyn Source>);
    let Err(why) = quadrille_ui::run(sources.collect(), context) else { return Ok(()) };
    let Some(first) = paths.first() else {
        bail!(
            "cannot open a window: {why}. Name a file to see its first rows, or see quadrille --help"
        );
    };
    for path in paths {
        let (name, loaded) = open::load(path)?;
        if paths.len() > 1 {
            note(&name);
        }
        let engine = Engine::new(loaded.table);
        let request = Request::default().check(
            &block_on(engine.schema(context))?,
            &context.clock,
            &context.limits,
        )?;
        table::print(&engine, context, &request)?;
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
