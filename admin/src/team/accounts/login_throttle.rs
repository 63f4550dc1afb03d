//! Slows down repeated failures to sign in under one name.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use quadrille_core::Error;
use sha2::{Digest, Sha256};

use crate::team::lock;

/// How many failures in a row cause no wait. Each further one doubles the wait, from one second.
const FREE_ATTEMPTS: u32 = 5;
const MAX_WAIT_SECONDS: u64 = 60;
const FORGOTTEN_AFTER: Duration = Duration::from_mins(15);

/// The number of recent attempts to sign in, and the time of the last, by the digest of each name.
/// Names that belong to no user are counted too.
#[derive(Default)]
pub(super) struct LoginThrottle(Mutex<HashMap<[u8; 32], (u32, Instant)>>);

impl LoginThrottle {
    /// Counts an attempt to sign in as `name`, or fails if the attempt comes too soon.
    ///
    /// An attempt counts as a failure until it succeeds, so parallel attempts gain nothing.
    pub(super) fn attempt(&self, name: &str) -> Result<(), Error> {
        let (digest, mut attempts) = (Sha256::digest(name).into(), lock(&self.0));
        attempts.retain(|_, (_, last)| last.elapsed() < FORGOTTEN_AFTER);
        let (count, last) = attempts.entry(digest).or_insert((0, Instant::now()));
        let wait = count
            .checked_sub(FREE_ATTEMPTS)
            .map_or(0, |over| (1 << over.min(10)).min(MAX_WAIT_SECONDS));
        if let Some(left) =
            Duration::from_secs(wait).checked_sub(last.elapsed()).filter(|left| !left.is_zero())
        {
            return Err(Error::Throttled(left.as_secs() + 1));
        }
        (*count, *last) = (*count + 1, Instant::now());
        Ok(())
    }

    /// Forgets the attempts under `name`, after one has succeeded.
    pub(super) fn reset(&self, name: &str) {
        let digest: [u8; 32] = Sha256::digest(name).into();
        lock(&self.0).remove(&digest);
    }
}
