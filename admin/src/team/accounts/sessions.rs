//! Sessions and shares, and their tokens. The store keeps only the digest of each token.

use std::time::Duration;

use quadrille_core::Error;
use quadrille_core::locale::tr;
use rusqlite::{Connection, OptionalExtension};
use sha2::{Digest, Sha256};

use super::{as_json, roles_of};
use crate::team::store::{now, random_name};
use crate::team::{Pass, Team};

/// The tokens of one signed-in session.
#[derive(Clone)]
#[non_exhaustive]
pub struct Tokens {
    /// The access token, which a client sends with each request.
    pub access: String,
    /// How long the access token is valid.
    pub lasts: Duration,
    /// The refresh token, which can be exchanged once for a new pair of tokens.
    pub refresh: String,
}

/// The account that a new session belongs to.
pub(super) enum Account {
    /// A user in the team's store, whose password has been checked against `hash`.
    Stored { hash: String },
    /// Someone who was authenticated elsewhere, with the roles that they have there.
    External { roles: Vec<String> },
}

fn digest(token: &str) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}

/// Returns the time that is `lasts` from now, in milliseconds since 1970.
fn expiry(lasts: Duration) -> i64 {
    now().saturating_add(lasts.as_millis().try_into().unwrap_or(i64::MAX))
}

fn ended() -> Error {
    Error::SignIn(tr("sign-in-has-ended").into())
}

impl Tokens {
    fn new(team: &Team) -> Result<Self, Error> {
        Ok(Self {
            access: random_name::<32>()?,
            lasts: team.settings.access,
            refresh: random_name::<32>()?,
        })
    }

    /// Stores the digests of the tokens for `session`, and removes expired sessions and tokens.
    fn save(&self, store: &Connection, session: i64) -> rusqlite::Result<()> {
        store.execute("DELETE FROM sessions WHERE ends < ?", [now()])?;
        store.execute("DELETE FROM tokens WHERE session = ? AND ends < ?", [session, now()])?;
        let sql =
            "INSERT INTO tokens VALUES (?2, ?1, 'access', ?3, NULL), (?4, ?1, 'refresh', ?5, NULL)";
        store
            .execute(
                sql,
                (
                    session,
                    digest(&self.access),
                    expiry(self.lasts),
                    digest(&self.refresh),
                    i64::MAX,
                ),
            )
            .map(drop)
    }
}

impl Team {
    /// Starts a session for `name`. Returns `None` if a stored user's password has changed since it
    /// was checked, or if an external account has the name of a stored user.
    pub(super) async fn start_session(
        &self,
        name: &str,
        account: Account,
    ) -> Result<Option<Tokens>, Error> {
        let (tokens, name, ends) =
            (Tokens::new(self)?, name.to_owned(), expiry(self.settings.refresh));
        let (roles, hash) = match account {
            Account::Stored { hash } => (None, Some(hash)),
            Account::External { roles } => (Some(as_json(&roles)), None),
        };
        let work = move |store: &Connection| {
            let sql = "INSERT INTO sessions (user, roles, ends) SELECT ?1, ?2, ?3 WHERE (SELECT hash FROM users WHERE name = ?1) IS ?4";
            if store.execute(sql, (name, roles, ends, hash))? == 0 {
                return Ok(None);
            }
            tokens.save(store, store.last_insert_rowid()).map(|()| Some(tokens))
        };
        self.accounts()?.transaction(work).await
    }

    /// Starts a session for someone whom the caller has already authenticated, and returns its
    /// tokens. A role that the project does not define grants nothing.
    ///
    /// # Errors
    /// Fails if a user in the team's store has that name, or if the project has no roles.
    pub async fn admit(&self, name: &str, roles: Vec<String>) -> Result<Tokens, Error> {
        let taken = || {
            Error::Forbidden(format!("{name:?} is the name of a user who signs in with a password"))
        };
        self.start_session(name, Account::External { roles }).await?.ok_or_else(taken)
    }

    /// Exchanges the refresh token `token` for a new pair of tokens in the same session.
    ///
    /// # Errors
    /// Fails if the session has ended. Using a refresh token a second time ends its session.
    pub async fn refresh(&self, token: &str) -> Result<Tokens, Error> {
        let (tokens, hash) = (Tokens::new(self)?, digest(token));
        let work = move |store: &Connection| {
            let sql = "SELECT session, kind = 'used' OR sessions.ends < ? FROM tokens JOIN sessions ON id = session
                WHERE hash = ? AND kind IN ('refresh', 'used')";
            match store
                .query_row(sql, (now(), &hash), |row| Ok((row.get(0)?, row.get(1)?)))
                .optional()?
            {
                Some((session, false)) => {
                    store.execute("UPDATE tokens SET kind = 'used' WHERE hash = ?", [hash])?;
                    tokens.save(store, session).map(|()| Some(tokens))
                }
                Some((session, true)) => {
                    store.execute("DELETE FROM sessions WHERE id = ?", [session]).map(|_| None)
                }
                None => Ok(None),
            }
        };
        self.accounts()?.transaction(work).await?.ok_or_else(ended)
    }

    /// Ends the session or the share that `token` belongs to. An unknown token is ignored.
    ///
    /// # Errors
    /// Fails if the team's store cannot be written, or if the project has no roles.
    pub async fn sign_out(&self, token: &str) -> Result<(), Error> {
        let (sql, hash) = (
            "DELETE FROM sessions WHERE id = (SELECT session FROM tokens WHERE hash = ?)",
            digest(token),
        );
        self.accounts()?.transaction(move |store| store.execute(sql, [hash]).map(drop)).await
    }

    /// Returns the pass for an access token or a share token. If the team needs no sign-in, returns
    /// an unrestricted pass named `anonymous`.
    ///
    /// # Errors
    /// Fails with [`Error::SignIn`] if `token` is missing, unknown or expired.
    pub fn identify(&self, token: Option<&str>) -> Result<Pass, Error> {
        if !self.needs_sign_in() {
            return Ok(self.operator("anonymous"));
        }
        let token = token.ok_or_else(|| Error::SignIn("sign in with POST /auth/login, and send Authorization: Bearer with its accessToken".into()))?;
        let sql = "SELECT user, coalesce(sessions.roles, users.roles), view,
            CASE WHEN sessions.roles IS NULL THEN attributes END FROM tokens JOIN sessions ON id = session
            LEFT JOIN users ON name = user WHERE tokens.hash = ? AND kind IN ('access', 'share') AND min(tokens.ends, sessions.ends) > ?";
        let read = |row: &rusqlite::Row<'_>| row.try_into();
        let found = self.accounts()?.read_quickly(|store| {
            store.prepare_cached(sql)?.query_row((digest(token), now()), read).optional()
        })?;
        let (name, roles, view, attributes): (
            String,
            Option<String>,
            Option<String>,
            Option<String>,
        ) = found.ok_or_else(ended)?;
        // A rule that denies by an attribute would not apply without it, so a damaged one must fail.
        let attributes = serde_json::from_str(attributes.as_deref().unwrap_or("{}"))
            .map_err(|error| Error::with_cause("a user's attributes cannot be read", error))?;
        Pass::signed_in(
            self,
            name,
            roles_of(&roles.ok_or_else(ended)?),
            attributes,
            view.as_deref(),
        )
    }

    /// Stores a share of `view` by the user with `name` and `roles`, and returns its token.
    pub(in crate::team) async fn store_share(
        &self,
        name: &str,
        roles: &[String],
        view: String,
        lasts: Duration,
    ) -> Result<String, Error> {
        let (token, name, roles, ends) =
            (random_name::<32>()?, name.to_owned(), as_json(roles), expiry(lasts));
        let work = move |store: &Connection| {
            let sql = "INSERT INTO sessions (user, roles, ends) SELECT ?1, iif(EXISTS (SELECT 1 FROM users WHERE name = ?1), NULL, ?2), ?3";
            store.execute(sql, (name, roles, ends))?;
            store.execute(
                "INSERT INTO tokens VALUES (?, last_insert_rowid(), 'share', ?, ?)",
                (digest(&token), ends, view),
            )?;
            Ok(token)
        };
        self.accounts()?.transaction(work).await
    }
}
