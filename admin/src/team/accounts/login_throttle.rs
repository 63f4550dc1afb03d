//! Checks passwords, and slows down whoever keeps getting them wrong.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use argon2::{Argon2, PasswordHash, PasswordVerifier};
use async_lock::Semaphore;
use quadrille_core::locale::tr;
use quadrille_core::{Error, async_trait};
use rusqlite::OptionalExtension;
use sha2::{Digest, Sha256};

use super::users::{LONGEST, hash};
use crate::team::{Team, Tokens, lock};

/// So many failures in a row cost nothing. Each one more doubles the wait, from one second up to a minute.
const FREE: u32 = 5;
const LONGEST_WAIT: u64 = 60;
const FORGOTTEN_AFTER: Duration = Duration::from_mins(15);

/// An application's own way of checking passwords, for any name that is not one of the team's users.
#[async_trait]
pub trait Directory: Send + Sync {
    /// The roles of `name`, if `password` is theirs.
    async fn verify(&self, name: &str, password: &str) -> Result<Option<Vec<String>>, Error>;
}

pub(in crate::team) struct Door {
    directory: Mutex<Option<Arc<dyn Directory>>>,
    /// By the digest of each name, known or not: how many tries it has had, and when the last was.
    tries: Mutex<HashMap<[u8; 32], (u32, Instant)>>,
    /// Each hash takes a core and 19 MiB.
    hashing: Semaphore,
}

impl Default for Door {
    fn default() -> Self {
        Self { directory: Mutex::default(), tries: Mutex::default(), hashing: Semaphore::new(2) }
    }
}

impl Door {
    /// A try counts as a failure until it is known not to be, so that many at once gain nothing.
    fn knock(&self, name: [u8; 32]) -> Result<(), Error> {
        let mut tries = lock(&self.tries);
        tries.retain(|_, (_, last)| last.elapsed() < FORGOTTEN_AFTER);
        let (count, last) = tries.entry(name).or_insert((0, Instant::now()));
        let wait = count.checked_sub(FREE).map_or(0, |over| (1 << over.min(10)).min(LONGEST_WAIT));
        if let Some(left) =
            Duration::from_secs(wait).checked_sub(last.elapsed()).filter(|left| !left.is_zero())
        {
            return Err(Error::Throttled(left.as_secs() + 1));
        }
        (*count, *last) = (*count + 1, Instant::now());
        Ok(())
    }
}

impl Team {
    /// Asks `directory` about each name that is not one of its users.
    #[must_use]
    pub fn with_directory(self, directory: Arc<dyn Directory>) -> Self {
        *lock(&self.door.directory) = Some(directory);
        self
    }

    /// Signs `name` in.
    ///
    /// # Errors
    /// [`Error::SignIn`], alike for a wrong name and a wrong password, or [`Error::Throttled`].
    pub async fn sign_in(&self, name: &str, password: &str) -> Result<Tokens, Error> {
        let (store, digest) = (self.accounts()?, Sha256::digest(name).into());
        let _turn = self.door.hashing.acquire().await;
        self.door.knock(digest)?;
        let stored: Option<String> = store.read_quickly(|store| {
            store
                .query_row("SELECT hash FROM users WHERE name = ?", [name], |row| row.get(0))
                .optional()
        })?;
        let directory = lock(&self.door.directory).clone();
        let tokens = match stored {
            _ if password.len() > LONGEST => None,
            Some(stored) => {
                let (password, own) = (password.to_owned(), stored.clone());
                let is_right = move || {
                    PasswordHash::new(&own).is_ok_and(|own| {
                        Argon2::default().verify_password(password.as_bytes(), &own).is_ok()
                    })
                };
                if blocking::unblock(is_right).await {
                    self.begin(name, Err(stored)).await?
                } else {
                    None
                }
            }
            None => {
                // It takes as long as for a name that is known.
                hash(password).await?;
                let roles = match directory {
                    Some(directory) => directory.verify(name, password).await?,
                    None => None,
                };
                match roles {
                    Some(roles) => self.begin(name, Ok(roles)).await?,
                    None => None,
                }
            }
        };
        let tokens =
            tokens.ok_or_else(|| Error::SignIn(tr("the name or the password is wrong").into()))?;
        lock(&self.door.tries).remove(&digest);
        Ok(tokens)
    }
}
