//! Sign-ins and shares, and the tokens that stand for them. The store has only their digests.

use std::time::Duration;

use quadrille_core::Error;
use quadrille_core::locale::tr;
use rusqlite::{Connection, OptionalExtension};
use sha2::{Digest, Sha256};

use super::{as_json, roles_of};
use crate::team::store::{now, random_name};
use crate::team::{Pass, Team};

/// What stands for one sign-in.
#[derive(Clone)]
#[non_exhaustive]
pub struct Tokens {
    /// It goes with each request.
    pub access: String,
    /// How long it does.
    pub lasts: Duration,
    /// It gets the next two, once.
    pub refresh: String,
}

fn digest(token: &str) -> Vec<u8> {
    Sha256::digest(token).to_vec()
}

fn after(lasts: Duration) -> i64 {
    now().saturating_add(lasts.as_millis().try_into().unwrap_or(i64::MAX))
}

fn ended() -> Error {
    Error::SignIn(tr("the sign-in has ended. Sign in again").into())
}

impl Tokens {
    fn new(team: &Team) -> Result<Self, Error> {
        Ok(Self {
            access: random_name::<32>()?,
            lasts: team.settings.access,
            refresh: random_name::<32>()?,
        })
    }

    fn keep(&self, store: &Connection, session: i64) -> rusqlite::Result<()> {
        store.execute("DELETE FROM sessions WHERE ends < ?", [now()])?;
        store.execute("DELETE FROM tokens WHERE session = ? AND ends < ?", [session, now()])?;
        let sql =
            "INSERT INTO tokens VALUES (?2, ?1, 'access', ?3, NULL), (?4, ?1, 'refresh', ?5, NULL)";
        store
            .execute(
                sql,
                (session, digest(&self.access), after(self.lasts), digest(&self.refresh), i64::MAX),
            )
            .map(drop)
    }
}

impl Team {
    /// Signs in someone from elsewhere with their `roles` there or, with none, the user who still has this hash.
    pub(super) async fn begin(
        &self,
        name: &str,
        roles: Result<Vec<String>, String>,
    ) -> Result<Option<Tokens>, Error> {
        let (tokens, name, ends) =
            (Tokens::new(self)?, name.to_owned(), after(self.settings.refresh));
        let work = move |store: &Connection| {
            let sql = "INSERT INTO sessions (user, roles, ends) SELECT ?1, ?2, ?3 WHERE (SELECT hash FROM users WHERE name = ?1) IS ?4";
            if store.execute(
                sql,
                (name, roles.as_deref().ok().map(as_json), ends, roles.as_ref().err()),
            )? == 0
            {
                return Ok(None);
            }
            tokens.keep(store, store.last_insert_rowid()).map(|()| Some(tokens))
        };
        self.accounts()?.transaction(work).await
    }

    /// Signs in someone whom the caller has made sure of. Roles that the project lacks give nothing.
    ///
    /// # Errors
    /// When one of the team's own users has that name.
    pub async fn admit(&self, name: &str, roles: Vec<String>) -> Result<Tokens, Error> {
        let taken = || {
            Error::Forbidden(format!("{name:?} is the name of a user who signs in with a password"))
        };
        self.begin(name, Ok(roles)).await?.ok_or_else(taken)
    }

    /// The next tokens of a sign-in.
    ///
    /// # Errors
    /// When it has ended, as it does if this `token` has been used before.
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
                    tokens.keep(store, session).map(|()| Some(tokens))
                }
                Some((session, true)) => {
                    store.execute("DELETE FROM sessions WHERE id = ?", [session]).map(|_| None)
                }
                None => Ok(None),
            }
        };
        self.accounts()?.transaction(work).await?.ok_or_else(ended)
    }

    /// Ends the sign-in or the share that `token` is of, if there is one.
    ///
    /// # Errors
    /// When the store fails.
    pub async fn sign_out(&self, token: &str) -> Result<(), Error> {
        let (sql, hash) = (
            "DELETE FROM sessions WHERE id = (SELECT session FROM tokens WHERE hash = ?)",
            digest(token),
        );
        self.accounts()?.transaction(move |store| store.execute(sql, [hash]).map(drop)).await
    }

    /// The pass of whoever has an access token or a share token. Where there is no sign-in, it is `anonymous`'s.
    ///
    /// # Errors
    /// [`Error::SignIn`] without a `token` that holds.
    pub fn identify(&self, token: Option<&str>) -> Result<Pass, Error> {
        if !self.needs_sign_in() {
            return Ok(self.operator("anonymous"));
        }
        let token = token.ok_or_else(|| Error::SignIn("sign in with POST /auth/login, and send Authorization: Bearer with its accessToken".into()))?;
        let sql = "SELECT user, coalesce(sessions.roles, users.roles), view FROM tokens JOIN sessions ON id = session
            LEFT JOIN users ON name = user WHERE tokens.hash = ? AND kind IN ('access', 'share') AND min(tokens.ends, sessions.ends) > ?";
        let read = |row: &rusqlite::Row<'_>| Ok((row.get(0)?, row.get(1)?, row.get(2)?));
        let found = self.accounts()?.read_quickly(|store| {
            store.prepare_cached(sql)?.query_row((digest(token), now()), read).optional()
        })?;
        let (name, roles, view): (String, Option<String>, Option<String>) =
            found.ok_or_else(ended)?;
        Pass::signed_in(self, name, roles_of(&roles.ok_or_else(ended)?), view.as_deref())
    }

    /// A token for `view`, as the user with `name` and `roles` sees it.
    pub(in crate::team) async fn store_share(
        &self,
        (name, roles): (&str, &[String]),
        view: String,
        lasts: Duration,
    ) -> Result<String, Error> {
        let (token, name, roles, ends) =
            (random_name::<32>()?, name.to_owned(), as_json(roles), after(lasts));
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
