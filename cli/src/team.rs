//! Sources that a team shares: each write to them is final, and their files are saved at the end.

use std::path::PathBuf;

use anyhow::{Context as _, bail};
use quadrille_admin::Project;
use quadrille_admin::team::Team;
use quadrille_core::Progress;
use quadrille_core::edit::Document;

use crate::{find, note, open};

/// The project among `locations`, if there is one. One that is shared must be alone.
pub(crate) fn project(locations: &[PathBuf]) -> anyhow::Result<Option<Project>> {
    let projects = locations
        .iter()
        .filter_map(|path| find::project(path).transpose())
        .collect::<anyhow::Result<Vec<_>>>()?;
    if locations.len() > 1 && projects.iter().any(Project::is_shared) {
        bail!(
            "a project with roles, a soft delete or [team] must be the only source. Add the others to it"
        );
    }
    Ok(projects.into_iter().next())
}

/// Whom changes are recorded under, where nobody signs in.
pub(crate) fn operator() -> String {
    let name = ["USER", "USERNAME"].iter().find_map(|name| std::env::var(name).ok());
    name.map_or("(local)".into(), |name| format!("{name} (local)"))
}

pub(crate) fn save_all(team: &Team) -> anyhow::Result<()> {
    team.sources().iter().filter_map(|source| source.document()).map(save).fold(Ok(()), Result::and)
}

/// Puts the writes in their file or, if someone else has changed that, in a copy.
fn save(document: &dyn Document) -> anyhow::Result<()> {
    let (unsaved, path, progress) = (document.unsaved(), document.path(), Progress::default());
    if unsaved.count() == 0 {
        return Ok(());
    }
    match document.save(None, &progress) {
        Ok(saved) => {
            note(&format!("Saved {unsaved} to {}", saved.path.display()));
            open::print_notes(&saved.path, &saved.notes);
            Ok(())
        }
        Err(error @ quadrille_core::Error::Conflict(_)) => {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let copy = path.with_file_name(format!(
                "{}-{name}",
                chrono::Local::now().format("served-%Y%m%d-%H%M%S")
            ));
            document.save(Some(&copy), &progress).with_context(|| error.to_string())?;
            bail!(
                "{} was changed by another program, so the table as it was served is saved as {}",
                path.display(),
                copy.display()
            )
        }
        Err(error) => Err(error).context(
            "the writes stay in the journal beside the file, and the next start reads them",
        ),
    }
}
