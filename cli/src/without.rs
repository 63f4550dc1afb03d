//! Stand-ins for the modules whose cargo feature is off. Each fails with an error that names the
//! feature.

use std::sync::Arc;

use quadrille_core::{Error, Progress, Provider, Source};

/// Returns the message that says `subject` cannot work without the cargo feature `feature`.
pub(crate) fn needs_feature(subject: &str, feature: &str) -> String {
    format!("{subject} needs the cargo feature `{feature}`, which this build lacks")
}

/// A source that fails with a message when it is opened.
pub(crate) struct FailingSource {
    name: String,
    message: String,
}

impl FailingSource {
    pub(crate) fn new(name: &str, message: String) -> Self {
        Self { name: name.to_owned(), message }
    }
}

impl Source for FailingSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Err(Error::Source(self.message.clone()))
    }
}

/// Accepts any arguments, so that a command which is left out fails for that reason alone.
#[derive(clap::Args)]
#[command(about = None, long_about = None, disable_help_flag = true)]
pub(crate) struct AnyArguments {
    #[arg(allow_hyphen_values = true, hide = true)]
    ignored: Vec<std::ffi::OsString>,
}

#[cfg(not(feature = "server"))]
pub(crate) mod serve {
    pub(crate) use super::AnyArguments as Arguments;

    pub(crate) fn run(_: &Arguments) -> anyhow::Result<()> {
        anyhow::bail!(super::needs_feature("quadrille serve", "server"))
    }
}

#[cfg(not(feature = "team"))]
pub(crate) mod user {
    pub(crate) use super::AnyArguments as Arguments;

    pub(crate) fn run(_: &Arguments) -> anyhow::Result<()> {
        anyhow::bail!(super::needs_feature("quadrille user", "team"))
    }
}

#[cfg(not(feature = "window"))]
pub(crate) mod window {
    use std::path::PathBuf;

    use crate::arguments::Options;

    pub(crate) fn run(_: &[PathBuf], _: &[String], _: &Options) -> anyhow::Result<()> {
        let message = super::needs_feature("the window", "window");
        anyhow::bail!("{message}. To print rows, use quadrille query")
    }
}

/// A shared project is refused, even for reading: its source may hold rows that are in the trash.
#[cfg(not(feature = "team"))]
pub(crate) mod team {
    use std::sync::Arc;

    use quadrille_admin::Project;
    use quadrille_core::team::Membership;
    use quadrille_core::{Context, Provider, Source};

    /// No value of this type exists, because both of its constructors fail.
    pub(crate) enum LocalTeam {}

    impl LocalTeam {
        pub(crate) fn open(_: &Project) -> anyhow::Result<Self> {
            let subject = "a project with roles, a soft delete or [team]";
            anyhow::bail!(super::needs_feature(subject, "team"))
        }

        pub(crate) fn unrecorded(project: &Project) -> anyhow::Result<Self> {
            Self::open(project)
        }

        pub(crate) fn wrap(
            &self,
            _: &Context,
            _: &str,
            _: Arc<dyn Provider>,
        ) -> anyhow::Result<Arc<dyn Provider>> {
            match *self {}
        }

        pub(crate) fn membership(
            &self,
            _: Vec<Arc<dyn Source>>,
            _: Context,
        ) -> Arc<dyn Membership> {
            match *self {}
        }

        pub(crate) fn needs_sign_in(&self) -> bool {
            match *self {}
        }

        pub(crate) fn save_all(&self) -> anyhow::Result<()> {
            match *self {}
        }
    }
}
