//! Signs users in with a name and a password.

use std::sync::{Arc, Mutex};

use argon2::{Argon2, PasswordHash, PasswordVerifier};
use async_lock::Semaphore;
use quadrille_core::locale::tr;
use quadrille_core::{Error, async_trait};
use rusqlite::OptionalExtension;

use super::login_throttle::LoginThrottle;
use super::sessions::Account;
use super::users::{MAX_PASSWORD_BYTES, hash};
use crate::team::{Team, Tokens, lock};

/// An application's own password check, such as an LDAP server. A team asks its directory about any
/// name that is not one of the users in its store.
#[async_trait]
pub trait Directory: Send + Sync {
    /// Returns the roles of the user `name` if `password` is correct, and `None` if it is not.
    async fn verify(&self, name: &str, password: &str) -> Result<Option<Vec<String>>, Error>;
}

/// The state that a team's password checks share.
pub(in crate::team) struct PasswordChecker {
    directory: Mutex<Option<Arc<dyn Directory>>>,
    throttle: LoginThrottle,
    /// Limits how many passwords are hashed at once, because each hash takes a core and 19 MiB.
    hashing: Semaphore,
}

impl Default for PasswordChecker {
    fn default() -> Self {
        Self {
            directory: Mutex::default(),
            throttle: LoginThrottle::default(),
            hashing: Semaphore::new(2),
        }
    }
}

impl Team {
    /// Makes the team ask `directory` to check the password of any name that is not a user in its
    /// store.
    #[must_use]
    pub fn with_directory(self, directory: Arc<dyn Directory>) -> Self {
        *lock(&self.passwords.directory) = Some(directory);
        self
    }

    /// Checks the `password` of the user `name`, starts a session, and returns its tokens.
    ///
    /// # Errors
    /// Fails with [`Error::SignIn`], which is the same for a wrong name and a wrong password, or
    /// with [`Error::Throttled`] after too many failures.
    pub async fn sign_in(&self, name: &str, password: &str) -> Result<Tokens, Error> {
        let store = self.accounts()?;
        let _permit = self.passwords.hashing.acquire().await;
        self.passwords.throttle.attempt(name)?;
        let stored: Option<String> = store.read_quickly(|store| {
            store
                .query_row("SELECT hash FROM users WHERE name = ?", [name], |row| row.get(0))
                .optional()
        })?;
        let directory = lock(&self.passwords.directory).clone();
        let tokens = match stored {
            _ if password.len() > MAX_PASSWORD_BYTES => None,
            Some(stored) => {
                let (password, expected) = (password.to_owned(), stored.clone());
                let is_right = move || {
                    PasswordHash::new(&expected).is_ok_and(|expected| {
                        Argon2::default().verify_password(password.as_bytes(), &expected).is_ok()
                    })
                };
                if blocking::unblock(is_right).await {
                    self.start_session(name, Account::Stored { hash: stored }).await?
                } else {
                    None
                }
            }
            None => {
                // Hashing makes an unknown name take as long as a known one.
                hash(password).await?;
                let roles = match directory {
                    Some(directory) => directory.verify(name, password).await?,
                    None => None,
                };
                match roles {
                    Some(roles) => self.start_session(name, Account::External { roles }).await?,
                    None => None,
                }
            }
        };
        let tokens = tokens.ok_or_else(|| Error::SignIn(tr("name-or-password-is-wrong").into()))?;
        self.passwords.throttle.reset(name);
        Ok(tokens)
    }
}
