//! The users whose passwords the team keeps.

use argon2::{Argon2, PasswordHasher};
use quadrille_core::Error;

use super::{as_json, roles_of};
use crate::team::Team;
use crate::team::store::Store;

/// In bytes.
pub(super) const LONGEST: usize = 1024;

/// The users in a team's store. A change holds at once, for every process that has the store open.
pub struct Users<'a>(&'a Team, &'a Store);

/// Argon2id with 19 MiB and two passes.
pub(super) async fn hash(password: &str) -> Result<String, Error> {
    let password = password.to_owned();
    let hashed = blocking::unblock(move || {
        Argon2::default().hash_password(password.as_bytes()).map(|hash| hash.to_string())
    });
    hashed.await.map_err(|error| Error::Source(format!("cannot hash the password: {error}")))
}

async fn admit(password: &str) -> Result<String, Error> {
    if password.is_empty() || password.len() > LONGEST {
        return Err(Error::Refused(format!("a password must have 1 to {LONGEST} bytes")));
    }
    hash(password).await
}

fn found(count: usize, name: &str) -> Result<(), Error> {
    if count == 0 { Err(Error::Refused(format!("there is no user {name:?}"))) } else { Ok(()) }
}

impl Team {
    /// Its users.
    ///
    /// # Errors
    /// When its project has no roles.
    pub fn users(&self) -> Result<Users<'_>, Error> {
        Ok(Users(self, self.accounts()?))
    }

    pub(super) fn accounts(&self) -> Result<&Store, Error> {
        let none = || {
            Error::Refused(
                "there is no sign-in here, since no project file gives any [[roles.NAME]]".into(),
            )
        };
        self.store.as_ref().filter(|_| self.needs_sign_in()).ok_or_else(none)
    }
}

impl Users<'_> {
    /// Adds one.
    ///
    /// # Errors
    /// When the name is taken or is not a plain line, the password is empty, or the project lacks a role.
    pub async fn add(&self, name: &str, roles: &[String], password: &str) -> Result<(), Error> {
        let known = || self.0.settings.roles.iter().map(|(role, _)| role.as_str());
        if let Some(role) = roles.iter().find(|role| known().all(|own| own != *role)) {
            return Err(quadrille_query::Error::unknown("role", role, known()).into());
        } else if name.is_empty()
            || name.len() > 200
            || name.trim() != name
            || name.contains(char::is_control)
        {
            return Err(Error::Refused(
                "a name is one line of up to 200 bytes, with no space at its ends".into(),
            ));
        }
        let values = (name.to_owned(), admit(password).await?, as_json(roles));
        let added = self.1.transaction(move |store| {
            // Whoever has signed in from elsewhere under this name is someone else.
            store.execute(
                "DELETE FROM sessions WHERE user = ? AND roles IS NOT NULL",
                [&values.0],
            )?;
            store.execute("INSERT OR IGNORE INTO users VALUES (?, ?, ?)", values)
        });
        if added.await? == 0 {
            Err(Error::Refused(format!("there is a user {name:?} already")))
        } else {
            Ok(())
        }
    }

    /// Each, with their roles.
    ///
    /// # Errors
    /// When the store fails.
    pub async fn list(&self) -> Result<Vec<(String, Vec<String>)>, Error> {
        let user = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, roles_of(&row.get::<_, String>(1)?)));
        self.1
            .transaction(move |store| {
                store
                    .prepare("SELECT name, roles FROM users ORDER BY name")?
                    .query_map([], user)?
                    .collect()
            })
            .await
    }

    /// Gives one a new password, and ends their sign-ins and their shares.
    ///
    /// # Errors
    /// When there is no such user, or the password is empty.
    pub async fn set_password(&self, name: &str, password: &str) -> Result<(), Error> {
        let values = (admit(password).await?, name.to_owned());
        let changed = self.1.transaction(move |store| {
            store.execute("DELETE FROM sessions WHERE user = ? AND roles IS NULL", [&values.1])?;
            store.execute("UPDATE users SET hash = ? WHERE name = ?", values)
        });
        found(changed.await?, name)
    }

    /// Removes one, or ends the sign-ins of someone who has signed in from elsewhere.
    ///
    /// # Errors
    /// When there is neither.
    pub async fn remove(&self, name: &str) -> Result<(), Error> {
        let own = [name.to_owned()];
        let removed = self.1.transaction(move |store| {
            Ok(store.execute("DELETE FROM sessions WHERE user = ?", own.clone())?
                + store.execute("DELETE FROM users WHERE name = ?", own)?)
        });
        found(removed.await?, name)
    }
}
