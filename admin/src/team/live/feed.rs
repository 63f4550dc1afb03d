//! Turns the team's events into the news that one listener may know.

use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use futures_lite::FutureExt;
use quadrille_core::team::{Action, News, TRASH};
use quadrille_core::{Context, Error, Provider};
use sha2::{Digest, Sha256};

use super::hub::{Event, EventKind};
use crate::team::access::Guarded;
use crate::team::effect::Effect;
use crate::team::store::random;
use crate::team::{Pass, Team};

/// The longest that [`Feed::wait`] waits, and so how late a listener can notice that a lock or a
/// sign-in has expired.
const TICK: Duration = Duration::from_millis(250);
/// How many keys one piece of news lists.
const MAX_KEYS: usize = 1000;

/// One listener's position in a team's stream of events.
pub struct Feed {
    team: Team,
    /// How many events the listener has received. It is `None` if the position is unknown.
    count: Option<u64>,
    is_new: bool,
}

impl Team {
    /// Returns a feed of the events from now on. Given a `mark` from [`Feed::mark`], the feed
    /// resumes at that position instead.
    #[must_use]
    pub fn feed(&self, mark: Option<&str>) -> Feed {
        let read = |mark: &str| {
            let bytes: [u8; 32] = URL_SAFE_NO_PAD.decode(mark).ok()?.try_into().ok()?;
            (self.mask(&bytes[..16]).ok()? ^ u128::from_le_bytes(bytes[16..].try_into().ok()?))
                .try_into()
                .ok()
        };
        Feed {
            team: self.clone(),
            count: mark.map_or(Some(self.hub.revision()), read),
            is_new: true,
        }
    }

    /// Returns the secret number that encrypts a position under `nonce`.
    fn mask(&self, nonce: &[u8]) -> Result<u128, Error> {
        let fresh = random()?;
        let digest = Sha256::new()
            .chain_update(self.hub.secret.get_or_init(|| fresh))
            .chain_update(nonce)
            .finalize();
        Ok(digest.iter().take(16).fold(0, |mask, &byte| mask << 8 | u128::from(byte)))
    }
}

/// Returns the news of `event` that `pass` may know. A row that leaves the user's reach is reported
/// as deleted, and one that enters it as created.
async fn news_for(context: &Context, pass: &Pass, event: &Event) -> Result<Vec<News>, Error> {
    let Some(resource) = pass.team.resource(&event.resource) else { return Ok(Vec::new()) };
    let (guarded, user) = (Guarded::new(context, pass, resource).await?, || event.user.clone());
    let rows = guarded.readable_rows();
    let outcome = match &event.kind {
        EventKind::PartialWrite => return Ok(Vec::from_iter(rows.map(|_| News::Reset))),
        EventKind::Lock(record, lasts) => {
            let news = News::Locked {
                resource: event.resource.clone(),
                key: record.key.clone(),
                user: user(),
                lasts: *lasts,
            };
            return Ok(Vec::from_iter(
                guarded.matches(context, rows.as_ref(), &[Some(record)]).await?[0].then_some(news),
            ));
        }
        EventKind::Write(outcome) => outcome,
    };
    let listed = outcome.as_listed(&guarded.resource.trash_mode);
    let versions: Vec<_> =
        listed.iter().flat_map(|effect| [effect.old.as_ref(), effect.new.as_ref()]).collect();
    let (reads, schema) =
        (guarded.matches(context, rows.as_ref(), &versions).await?, guarded.schema(context).await?);
    let is_changed = |effect: &Effect| {
        schema.columns().iter().any(|column| effect.change(&column.name).is_some())
    };
    let mut news = Vec::new();
    for (action, shape) in [
        (Action::Create, [false, true]),
        (Action::Edit, [true, true]),
        (Action::Delete, [true, false]),
    ] {
        let matching = listed.iter().zip(reads.chunks(2)).filter(|(effect, reads)| {
            *reads == shape && (action != Action::Edit || is_changed(effect))
        });
        let mut keys: Vec<_> = matching
            .filter_map(|(effect, _)| {
                Some(if shape[1] { &effect.new } else { &effect.old }.as_ref()?.key.clone())
            })
            .collect();
        let count = keys.len() as u64;
        keys.truncate(MAX_KEYS);
        news.extend((count > 0).then(|| News::Changed {
            resource: event.resource.clone(),
            action,
            keys,
            count,
            user: user(),
        }));
    }
    // Rows that entered or left the trash without any change to a list that the user sees.
    let trashed = outcome
        .effects
        .iter()
        .zip(reads.chunks(2))
        .zip(&listed)
        .filter(|((_, reads), effect)| *reads == [false; 2] && effect.records().count() < 2);
    let trashed: Vec<_> = trashed
        .filter_map(|((effect, _), _)| effect.records().last())
        .chain(&outcome.trash_only)
        .map(Some)
        .collect();
    let rows = guarded
        .allowed_rows(&[Action::Restore, Action::Purge])
        .filter(|_| guarded.resource.trash_mode.has_trash() && !pass.is_denied_list(TRASH));
    let count = guarded
        .matches(context, rows.as_ref(), &trashed)
        .await?
        .into_iter()
        .filter(|&passes| passes)
        .count() as u64;
    news.extend((count > 0).then(|| News::Changed {
        resource: TRASH.into(),
        action: Action::Edit,
        keys: Vec::new(),
        count,
        user: user(),
    }));
    Ok(news)
}

impl Feed {
    /// Returns the feed's position as a token, from which [`Team::feed`] can resume. The position
    /// is encrypted and no two tokens are alike, so they do not reveal how many events were hidden
    /// from the listener.
    ///
    /// # Errors
    /// Fails if the system cannot give random numbers.
    pub fn mark(&self) -> Result<String, Error> {
        let nonce = random::<16>()?;
        let hidden = self.team.mask(&nonce)? ^ self.count.map_or(u128::MAX, u128::from);
        Ok(URL_SAFE_NO_PAD.encode([nonce, hidden.to_le_bytes()].concat()))
    }

    /// Waits until there may be news, or for a quarter of a second at most.
    pub async fn wait(&self) {
        let (hub, published) = (&self.team.hub, self.team.hub.published.listen());
        hub.release_expired_locks();
        if !self.is_new && self.count == Some(hub.revision()) {
            published.or(async { _ = async_io::Timer::after(TICK).await }).await;
        }
    }

    /// Returns the news since the last call that `pass` may know. The first call's news begins with
    /// [`News::Connected`], and ends with the record locks that are held.
    ///
    /// # Errors
    /// Fails if a source cannot give its schema.
    pub async fn take(&mut self, context: &Context, pass: &Pass) -> Result<Vec<News>, Error> {
        let (hub, mut news) =
            (&self.team.hub, Vec::from_iter(self.is_new.then_some(News::Connected(true))));
        let missed = self.count.and_then(|count| hub.since(count));
        self.count = Some(
            self.count
                .zip(missed.as_ref())
                .map_or_else(|| hub.revision(), |(count, events)| count + events.len() as u64),
        );
        news.extend(missed.is_none().then_some(News::Reset));
        let locks = if std::mem::take(&mut self.is_new) || missed.is_none() {
            hub.locks.all()
        } else {
            Vec::new()
        };
        for event in missed.iter().flatten().map(|event| &**event).chain(&locks).collect::<Vec<_>>()
        {
            news.extend(news_for(context, pass, event).await?);
        }
        Ok(news)
    }
}
