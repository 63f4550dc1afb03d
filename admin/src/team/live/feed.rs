//! What has happened, as one listener may know of it.

use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use futures_lite::FutureExt;
use quadrille_core::team::{Action, News, TRASH};
use quadrille_core::{Context, Error, Provider};
use sha2::{Digest, Sha256};

use super::hub::{EventKind, Item};
use crate::team::access::Guarded;
use crate::team::effect::Effect;
use crate::team::store::random;
use crate::team::{Pass, Team};

/// How long [`Feed::wait`] may take, and so how late a lock or a sign-in is seen to end.
const TICK: Duration = Duration::from_millis(250);
const MOST_KEYS: usize = 1000;

/// One listener's place in the news.
pub struct Feed {
    team: Team,
    /// How many things it has heard of, unless it has missed some.
    count: Option<u64>,
    is_new: bool,
}

impl Team {
    /// The news from now on, or from after the [`Feed::mark`] that a listener last had.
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

    fn mask(&self, nonce: &[u8]) -> Result<u128, Error> {
        let fresh = random()?;
        let digest = Sha256::new()
            .chain_update(self.hub.secret.get_or_init(|| fresh))
            .chain_update(nonce)
            .finalize();
        Ok(digest.iter().take(16).fold(0, |mask, &byte| mask << 8 | u128::from(byte)))
    }
}

/// What `pass` may know of `item`. A row that leaves their reach is deleted, as far as they can tell.
async fn told(context: &Context, pass: &Pass, item: &Item) -> Result<Vec<News>, Error> {
    let Some(resource) = pass.team.resource(&item.resource) else { return Ok(Vec::new()) };
    let (guarded, user) = (Guarded::new(context, pass, resource).await?, || item.user.clone());
    let rows = guarded.readable_rows();
    let outcome = match &item.what {
        EventKind::PartialWrite => return Ok(Vec::from_iter(rows.map(|_| News::Reset))),
        EventKind::Lock(record, lasts) => {
            let news = News::Locked {
                resource: item.resource.clone(),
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
    let seen = outcome.as_listed(&guarded.resource.trash_mode);
    let both: Vec<_> = seen.iter().flat_map(|own| [own.old.as_ref(), own.new.as_ref()]).collect();
    let (reads, schema) =
        (guarded.matches(context, rows.as_ref(), &both).await?, guarded.schema(context).await?);
    let is_changed =
        |own: &Effect| schema.columns().iter().any(|column| own.change(&column.name).is_some());
    let mut news = Vec::new();
    for (action, shape) in [
        (Action::Create, [false, true]),
        (Action::Edit, [true, true]),
        (Action::Delete, [true, false]),
    ] {
        let own = seen
            .iter()
            .zip(reads.chunks(2))
            .filter(|(own, reads)| *reads == shape && (action != Action::Edit || is_changed(own)));
        let mut keys: Vec<_> = own
            .filter_map(|(own, _)| {
                Some(if shape[1] { &own.new } else { &own.old }.as_ref()?.key.clone())
            })
            .collect();
        let count = keys.len() as u64;
        keys.truncate(MOST_KEYS);
        news.extend((count > 0).then(|| News::Changed {
            resource: item.resource.clone(),
            action,
            keys,
            count,
            user: user(),
        }));
    }
    // What comes into the trash or leaves it, without any list's knowing.
    let binned = outcome
        .effects
        .iter()
        .zip(reads.chunks(2))
        .zip(&seen)
        .filter(|((_, reads), own)| *reads == [false; 2] && own.records().count() < 2);
    let binned: Vec<_> = binned
        .filter_map(|((own, _), _)| own.records().last())
        .chain(&outcome.trash_only)
        .map(Some)
        .collect();
    let rows = guarded
        .allowed_rows(&[Action::Restore, Action::Purge])
        .filter(|_| guarded.resource.trash_mode.has_trash() && !pass.is_denied_list(TRASH));
    let count = guarded
        .matches(context, rows.as_ref(), &binned)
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
    /// Its place, for a later feed. No two are alike, so that they tell nothing of what went unheard.
    ///
    /// # Errors
    /// When the system gives no random numbers.
    pub fn mark(&self) -> Result<String, Error> {
        let nonce = random::<16>()?;
        let hidden = self.team.mask(&nonce)? ^ self.count.map_or(u128::MAX, u128::from);
        Ok(URL_SAFE_NO_PAD.encode([nonce, hidden.to_le_bytes()].concat()))
    }

    /// Waits until there may be news, and never for long.
    pub async fn wait(&self) {
        let (hub, rung) = (&self.team.hub, self.team.hub.bell.listen());
        hub.sweep();
        if !self.is_new && self.count == Some(hub.revision()) {
            rung.or(async { _ = async_io::Timer::after(TICK).await }).await;
        }
    }

    /// What has happened since the last call, as far as `pass` may know. The first begins with
    /// [`News::Connected`], and ends with the locks that are held.
    ///
    /// # Errors
    /// When a source cannot say what its columns are.
    pub async fn take(&mut self, context: &Context, pass: &Pass) -> Result<Vec<News>, Error> {
        let (hub, mut news) =
            (&self.team.hub, Vec::from_iter(self.is_new.then_some(News::Connected(true))));
        let missed = self.count.and_then(|count| hub.since(count));
        self.count = Some(
            self.count
                .zip(missed.as_ref())
                .map_or_else(|| hub.revision(), |(count, items)| count + items.len() as u64),
        );
        news.extend(missed.is_none().then_some(News::Reset));
        let locks = if std::mem::take(&mut self.is_new) || missed.is_none() {
            hub.locks.all()
        } else {
            Vec::new()
        };
        for item in missed.iter().flatten().map(|item| &**item).chain(&locks).collect::<Vec<_>>() {
            news.extend(told(context, pass, item).await?);
        }
        Ok(news)
    }
}
