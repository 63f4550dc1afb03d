//! Encodes a team's live updates as the name and the data of a server-sent event.

use std::time::Duration;

use quadrille_query::Value;
use serde_json::{Value as Json, json};

use super::{texts, values};
use crate::team::{Action, News};

pub fn write_news(news: &News) -> (&'static str, Json) {
    match news {
        News::Changed { resource, action, keys, count, user } => {
            let keys: Vec<_> = keys.iter().map(|key| texts(key)).collect();
            (
                "change",
                json!({"resource": resource, "action": action.name(), "keys": keys, "count": count, "user": user}),
            )
        }
        News::Locked { resource, key, user, lasts } => (
            if lasts.is_zero() { "unlock" } else { "lock" },
            json!({"resource": resource, "key": texts(key), "user": user, "seconds": lasts.as_secs_f64()}),
        ),
        News::Reset => ("reset", json!({})),
        News::Connected(_) => ("ready", json!({})),
    }
}

pub fn read_news(name: &str, data: &Json) -> Option<News> {
    let text = |member: &str| data[member].as_str().map(str::to_owned);
    let key = |key: &Json| serde_json::from_value(key.clone()).ok().map(values);
    Some(match name {
        "change" => News::Changed {
            resource: text("resource")?,
            action: Action::of(&text("action")?)?,
            keys: data["keys"].as_array()?.iter().map(key).collect::<Option<Vec<Vec<Value>>>>()?,
            count: data["count"].as_u64()?,
            user: text("user")?,
        },
        "lock" | "unlock" => News::Locked {
            resource: text("resource")?,
            key: key(&data["key"])?,
            user: text("user")?,
            lasts: Duration::try_from_secs_f64(data["seconds"].as_f64()?).ok()?,
        },
        "reset" => News::Reset,
        "ready" => News::Connected(true),
        _ => return None,
    })
}
