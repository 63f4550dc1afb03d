//! `quadrille` with no command: the window or, failing that, the first rows.

use std::path::PathBuf;

use anyhow::bail;
use futures_lite::future::block_on;
use quadrille_query::Request;

use crate::arguments::Options;
use crate::{note, table};

pub(crate) fn run(paths: &[PathBuf], options: &Options) -> anyhow::Result<()> {
    let context = &options.context();
    let sources = paths.iter().map(|path| options.source(path));
    let Err(why) = quadrille_ui::run(sources.collect(), context) else { return Ok(()) };
    let Some(first) = paths.first() else {
        bail!(
            "cannot open a window: {why}. Name a file to see its first rows, or see quadrille --help"
        );
    };
    for path in paths {
        let (name, provider) = options.open(path)?;
        if paths.len() > 1 {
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
