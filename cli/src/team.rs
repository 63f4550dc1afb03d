//! Works on a project that a team shares. Each write to such a project is final, and its files
//! are saved when the command ends.

use std::sync::Arc;

use anyhow::{Context as _, bail};
use futures_lite::future::block_on;
use quadrille_admin::Project;
use quadrille_admin::team::Team;
use quadrille_core::edit::Document;
use quadrille_core::team::Membership;
use quadrille_core::{Context, Progress, Provider, Source};

use crate::{note, open};

/// The team of a shared project, as used by the person at this computer and not through a server.
pub(crate) struct LocalTeam(Team);

impl LocalTeam {
    /// Opens the team of `project` with its store, in which changes are recorded.
    pub(crate) fn open(project: &Project) -> anyhow::Result<Self> {
        Ok(Self(Team::open(project)?))
    }

    /// Opens the team of `project` without its store, for a command that changes nothing.
    #[expect(clippy::unnecessary_wraps, reason = "its stand-in fails without the feature")]
    pub(crate) fn unrecorded(project: &Project) -> anyhow::Result<Self> {
        Ok(Self(Team::unrecorded(project)))
    }

    /// Adds `provider` to the team as the resource `name`, and returns it as the team presents
    /// it: rows in the trash are hidden, and changes are recorded under the local user's name.
    pub(crate) fn wrap(
        &self,
        context: &Context,
        name: &str,
        provider: Arc<dyn Provider>,
    ) -> anyhow::Result<Arc<dyn Provider>> {
        self.0.add(name, provider)?;
        Ok(block_on(self.0.operator(&local_user()).unlinked_provider(context, name))?)
    }

    /// Returns the connection through which the window works on the team's `sources`.
    pub(crate) fn membership(
        &self,
        sources: Vec<Arc<dyn Source>>,
        context: Context,
    ) -> Arc<dyn Membership> {
        self.0.membership(sources, context, &local_user())
    }

    pub(crate) fn needs_sign_in(&self) -> bool {
        self.0.needs_sign_in()
    }

    pub(crate) fn save_all(&self) -> anyhow::Result<()> {
        save_all(&self.0)
    }
}

/// Returns the name that changes are recorded under when nobody signs in.
fn local_user() -> String {
    let name = ["USER", "USERNAME"].iter().find_map(|name| std::env::var(name).ok());
    name.map_or("(local)".into(), |name| format!("{name} (local)"))
}

/// Saves each of the team's files, even if an earlier one fails, and returns the first error.
pub(crate) fn save_all(team: &Team) -> anyhow::Result<()> {
    team.sources().iter().filter_map(|source| source.document()).map(save).fold(Ok(()), Result::and)
}

/// Saves a file's pending writes to the file or, if another program has changed it, to a copy
/// beside it.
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
