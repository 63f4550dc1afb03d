//! The users whose password hashes are in the team's store.

use argon2::{Argon2, PasswordHasher};
use quadrille_core::Error;

use super::{as_json, roles_of};
use crate::team::Team;
use crate::team::store::Store;

/// The length of the longest password that is accepted.
pub(super) const MAX_PASSWORD_BYTES: usize = 1024;

/// Adds, lists and removes the users in a team's store. A change takes effect at once in every
/// process that has the store open.
pub struct Users<'a> {
    team: &'a Team,
    store: &'a Store,
}

/// Hashes `password` with Argon2id, using 19 MiB and two passes.
pub(super) async fn hash(password: &str) -> Result<String, Error> {
    let password = password.to_owned();
    let hashed = blocking::unblock(move || {
        Argon2::default().hash_password(password.as_bytes()).map(|hash| hash.to_string())
    });
    hashed.await.map_err(|error| Error::Source(format!("cannot hash the password: {error}")))
}

async fn validate_and_hash(password: &str) -> Result<String, Error> {
    if password.is_empty() || password.len() > MAX_PASSWORD_BYTES {
        return Err(Error::Refused(format!(
            "a password must have 1 to {MAX_PASSWORD_BYTES} bytes"
        )));
    }
    hash(password).await
}

/// Fails if a statement about the user `name` changed no rows, as `count` says.
fn require_user(count: usize, name: &str) -> Result<(), Error> {
    if count == 0 { Err(Error::Refused(format!("there is no user {name:?}"))) } else { Ok(()) }
}

impl Team {
    /// Returns a handle for managing the team's users.
    ///
    /// # Errors
    /// Fails if the project has no roles, and so no sign-in.
    pub fn users(&self) -> Result<Users<'_>, Error> {
        Ok(Users { team: self, store: self.accounts()? })
    }

    /// Returns the store that holds users and sessions, or an error if the team has no sign-in.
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
    /// Fails if the project does not define one of `roles`.
    fn require_roles(&self, roles: &[String]) -> Result<(), Error> {
        let known = || self.team.settings.roles.iter().map(|(role, _)| role.as_str());
        match roles.iter().find(|role| known().all(|defined| defined != *role)) {
            Some(role) => Err(quadrille_query::Error::unknown("role", role, known()).into()),
            None => Ok(()),
        }
    }

    /// Gives the user `name` these `roles` in place of their own, unless there are none, and sets
    /// their `attributes`. A row rule reads those with `user('key')`. An empty value removes its
    /// attribute, and the attributes that are not listed stay as they are.
    ///
    /// # Errors
    /// Fails if there is no such user, or if the project does not define one of the roles.
    pub async fn edit(
        &self,
        name: &str,
        roles: &[String],
        attributes: &[(String, String)],
    ) -> Result<(), Error> {
        self.require_roles(roles)?;
        let value = |text: &String| Some(text.clone()).filter(|text| !text.is_empty()).into();
        let patch: serde_json::Map<_, _> =
            attributes.iter().map(|(key, text)| (key.clone(), value(text))).collect();
        let values = (
            (!roles.is_empty()).then(|| as_json(roles)),
            serde_json::Value::from(patch).to_string(),
            name.to_owned(),
        );
        let sql = "UPDATE users SET roles = coalesce(?, roles), attributes = json_patch(attributes, ?) WHERE name = ?";
        require_user(self.store.transaction(move |store| store.execute(sql, values)).await?, name)
    }

    /// Returns the attributes of the user `name`, sorted by key.
    ///
    /// # Errors
    /// Fails if the team's store cannot be read.
    pub async fn attributes(&self, name: &str) -> Result<Vec<(String, String)>, Error> {
        let sql = "SELECT key, value FROM users, json_each(attributes) WHERE name = ? ORDER BY key";
        let parameters = [name.to_owned()];
        let read = move |store: &rusqlite::Connection| {
            store.prepare(sql)?.query_map(parameters, |row| row.try_into())?.collect()
        };
        self.store.transaction(read).await
    }

    /// Adds a user with `name`, `roles` and `password`.
    ///
    /// # Errors
    /// Fails if the name is taken or is not one line of up to 200 bytes, if the password is empty
    /// or over 1,024 bytes, or if the project does not define one of the roles.
    pub async fn add(&self, name: &str, roles: &[String], password: &str) -> Result<(), Error> {
        self.require_roles(roles)?;
        if name.is_empty()
            || name.len() > 200
            || name.trim() != name
            || name.contains(char::is_control)
        {
            return Err(Error::Refused(
                "a name is one line of up to 200 bytes, with no space at its ends".into(),
            ));
        }
        let values = (name.to_owned(), validate_and_hash(password).await?, as_json(roles));
        let added = self.store.transaction(move |store| {
            // An external account with this name is a different person, so its sessions end.
            store.execute(
                "DELETE FROM sessions WHERE user = ? AND roles IS NOT NULL",
                [&values.0],
            )?;
            store
                .execute("INSERT OR IGNORE INTO users (name, hash, roles) VALUES (?, ?, ?)", values)
        });
        if added.await? == 0 {
            Err(Error::Refused(format!("there is a user {name:?} already")))
        } else {
            Ok(())
        }
    }

    /// Returns the name and the roles of each user, sorted by name.
    ///
    /// # Errors
    /// Fails if the team's store cannot be read.
    pub async fn list(&self) -> Result<Vec<(String, Vec<String>)>, Error> {
        let user = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, roles_of(&row.get::<_, String>(1)?)));
        self.store
            .transaction(move |store| {
                store
                    .prepare("SELECT name, roles FROM users ORDER BY name")?
                    .query_map([], user)?
                    .collect()
            })
            .await
    }

    /// Gives the user `name` a new password, and ends their sessions and shares.
    ///
    /// # Errors
    /// Fails if there is no such user, or if the password is empty or over 1,024 bytes.
    pub async fn set_password(&self, name: &str, password: &str) -> Result<(), Error> {
        let values = (validate_and_hash(password).await?, name.to_owned());
        let changed = self.store.transaction(move |store| {
            store.execute("DELETE FROM sessions WHERE user = ? AND roles IS NULL", [&values.1])?;
            store.execute("UPDATE users SET hash = ? WHERE name = ?", values)
        });
        require_user(changed.await?, name)
    }

    /// Removes the user `name`, and ends their sessions and shares. For someone who signed in
    /// through a directory or `OpenID` Connect, this only ends those.
    ///
    /// # Errors
    /// Fails if no user and no session has that name.
    pub async fn remove(&self, name: &str) -> Result<(), Error> {
        let parameters = [name.to_owned()];
        let removed = self.store.transaction(move |store| {
            Ok(store.execute("DELETE FROM sessions WHERE user = ?", parameters.clone())?
                + store.execute("DELETE FROM users WHERE name = ?", parameters)?)
        });
        require_user(removed.await?, name)
    }
}
