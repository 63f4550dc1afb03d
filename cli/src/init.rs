//! `quadrille init`: writes a project file with the settings that are guessed for some sources.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, bail};
use clap::Args;
use futures_lite::future::block_on;
use quadrille_admin::{Catalog, Project};
use quadrille_providers::Format;

use crate::arguments::Options;
use crate::{find, note, secret};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The files, folders of files, databases or APIs to describe
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<PathBuf>,
    /// Describe only this table, view, sheet or API collection. Can be repeated
    #[arg(long, value_name = "NAME")]
    table: Vec<String>,
    /// The project file to create, or - for standard output. An existing file is never replaced
    #[arg(long, value_name = "FILE", default_value = Project::FILE_NAME)]
    output: PathBuf,
    #[command(flatten)]
    options: Options,
}

/// Returns `path` relative to `folder`, or as an absolute path if the two share only the root.
fn relative(path: &Path, folder: &Path) -> std::io::Result<PathBuf> {
    let (path, folder) =
        (path.canonicalize().or_else(|_| std::path::absolute(path))?, folder.canonicalize()?);
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    Ok(if shared > 1 { up.chain(path.components().skip(shared)).collect() } else { path })
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let Arguments { sources, table, output, options } = arguments;
    if output != "-" && output.exists() {
        bail!(
            "{} is there already. Give --output another name, or - to print the guesses",
            output.display()
        );
    }
    let folder = output.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let (mut resources, mut places) = (Vec::new(), HashMap::new());
    for (number, location) in sources.iter().enumerate() {
        if find::project(location)?.is_some() {
            bail!("{} is a project already. Name its sources instead", location.display());
        }
        let (text, variable) = (
            location.to_string_lossy(),
            format!(
                "SOURCE_URL{}",
                if number > 0 { format!("_{}", number + 1) } else { String::new() }
            ),
        );
        let is_secret = secret::hide(&text) != text;
        if is_secret {
            note(&format!(
                "A URL may hold a secret, so the file reads it from the variable {variable}"
            ));
        }
        for found in options.find_all(std::slice::from_ref(location), table)? {
            let source = match found.path().or(location.exists().then_some(location)) {
                Some(path) => relative(path, folder)
                    .with_context(|| format!("cannot write in {}", folder.display()))?
                    .to_string_lossy()
                    .into_owned(),
                None if is_secret => format!("${{{variable}}}"),
                None => text.to_string(),
            };
            let is_sheet = |path: &Path| {
                Format::of(path) == Some(Format::Workbook)
                    && path.file_stem() != Some(found.name().as_ref())
            };
            let table_name = found.path().is_none_or(is_sheet).then(|| found.name().to_owned());
            if places
                .insert(
                    found.name().to_owned(),
                    (
                        source,
                        table_name,
                        found.source(&arguments.options.engine, |file| file).options(),
                    ),
                )
                .is_some()
            {
                bail!(
                    "two sources would both be the resource {:?}. Rename one of them",
                    found.name()
                );
            }
            resources.push((found.name().to_owned(), options.open(&found)?, None));
        }
    }
    let catalog = block_on(Catalog::guess(options.context(), resources));
    catalog.notes().iter().for_each(|line| note(line));
    let text = Project::write(&catalog, |name| places[name].clone());
    if output == "-" {
        return Ok(std::io::stdout().write_all(text.as_bytes())?);
    }
    let written =
        std::fs::File::create_new(output).and_then(|mut file| file.write_all(text.as_bytes()));
    written.with_context(|| format!("cannot write {}", output.display()))?;
    note(&format!("Wrote {0}. Open it with: quadrille {0}", output.display()));
    Ok(())
}
