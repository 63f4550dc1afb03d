//! `quadrille user`: manages the users who may sign in to a project.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context as _, bail};
use clap::{Args, Subcommand};
use futures_lite::future::block_on;
use quadrille_admin::Project;
use quadrille_admin::team::Team;

use crate::{find, note};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The project file, or the folder that holds it
    #[arg(long, value_name = "FILE", default_value = Project::FILE_NAME, global = true)]
    project: PathBuf,
}

#[derive(Subcommand)]
enum Command {
    /// Add a user
    Add {
        /// The name that the user signs in with
        name: String,
        /// A role for the user, from those in the project file. Can be repeated
        #[arg(long, required = true, value_delimiter = ',')]
        role: Vec<String>,
        /// An attribute, which a role's rows can read with user('NAME'). Can be repeated
        #[arg(long, value_name = "NAME=VALUE", value_parser = attribute)]
        attr: Vec<(String, String)>,
        #[command(flatten)]
        password: Password,
    },
    /// Change a user's roles or attributes
    #[command(group = clap::ArgGroup::new("change").required(true).multiple(true))]
    Edit {
        /// The user's name
        name: String,
        /// A role for the user, in place of those that they have. Can be repeated
        #[arg(long, value_delimiter = ',', group = "change")]
        role: Vec<String>,
        /// An attribute to set. An empty value removes it. Can be repeated
        #[arg(long, value_name = "NAME=VALUE", value_parser = attribute, group = "change")]
        attr: Vec<(String, String)>,
    },
    /// List the users, with their roles and attributes
    List,
    /// Change a user's password, and sign them out everywhere
    Passwd {
        /// The user's name
        name: String,
        #[command(flatten)]
        password: Password,
    },
    /// Remove a user, and sign them out everywhere
    Remove {
        /// The user's name
        name: String,
    },
}

fn attribute(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("it must be NAME=VALUE")?;
    Ok((name.into(), value.into()))
}

#[derive(Args)]
struct Password {
    /// Read the password from the first line of standard input, instead of asking for it
    #[arg(long)]
    password_stdin: bool,
}

impl Password {
    fn read(&self) -> anyhow::Result<String> {
        if self.password_stdin {
            return Ok(std::io::stdin()
                .lines()
                .next()
                .transpose()
                .context("cannot read the password")?
                .unwrap_or_default());
        } else if !std::io::stdin().is_terminal() {
            bail!(
                "cannot ask for the password, because standard input is not a terminal. Pipe it in, with --password-stdin"
            );
        }
        let password = rpassword::prompt_password("Password: ")?;
        if rpassword::prompt_password("Once more: ")? != password {
            bail!("the two passwords differ");
        }
        Ok(password)
    }
}

pub(crate) fn run(Arguments { command, project: path }: &Arguments) -> anyhow::Result<()> {
    let project = find::project(path)?.with_context(|| {
        format!("{} is neither a project file nor a folder that holds one", path.display())
    })?;
    let team = Team::open(&project)?;
    let users = team.users()?;
    match command {
        Command::Add { name, role, attr, password } => {
            block_on(users.add(name, role, &password.read()?))?;
            block_on(users.edit(name, &[], attr))?;
            note(&format!("Added {name}, as {}", role.join(" and ")));
        }
        Command::Edit { name, role, attr } => {
            block_on(users.edit(name, role, attr))?;
            note(&format!("Changed {name}"));
        }
        Command::List => {
            for (name, roles) in block_on(users.list())? {
                let attributes = block_on(users.attributes(&name))?.into_iter();
                let attributes = attributes
                    .map(|(key, value)| crate::table::printable(&format!("{key}={value}")));
                let fields: Vec<String> =
                    [name, roles.join(",")].into_iter().chain(attributes).collect();
                writeln!(std::io::stdout(), "{}", fields.join("\t"))?;
            }
        }
        Command::Passwd { name, password } => {
            block_on(users.set_password(name, &password.read()?))?;
            note(&format!("Changed the password of {name}, and ended their sign-ins"));
        }
        Command::Remove { name } => {
            block_on(users.remove(name))?;
            note(&format!("Removed {name}"));
        }
    }
    Ok(())
}
