//! The language of what a user reads, and the spelling of numbers and dates in it.
//!
//! Each thread has a [`Locale`], which is English until it is set. A background task
//! of the view takes the locale of the thread that starts it.
//!
//! Text is written in English where it is used, and is looked up in the Fluent files beside this
//! one by an id that is made of it: `Resize {column}` is `Resize-column`.

mod spelling;

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::OnceLock;

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};
#[doc(hidden)]
pub use spelling::{count, date, month, number, weekday, with_separators};

/// A language, with its way of writing numbers and dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Locale {
    /// With ISO 8601 dates.
    #[default]
    English,
    /// Translated by a model.
    French,
    /// Translated by a model.
    German,
}

thread_local! {
    static CURRENT: Cell<Locale> = const { Cell::new(Locale::English) };
}

struct Messages {
    bundle: FluentBundle<FluentResource>,
    /// Those with no argument, by their ids.
    plain: HashMap<String, String>,
}

impl Locale {
    /// Every locale.
    pub const ALL: &[Self] = &[Self::English, Self::French, Self::German];

    /// That of this thread.
    #[must_use]
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Makes it that of this thread.
    pub fn enter(self) {
        CURRENT.set(self);
    }

    /// Its language's code, such as `fr`.
    #[must_use]
    pub fn code(self) -> &'static str {
        ["en", "fr", "de"][self as usize]
    }

    /// The one for a code such as `fr` or `de_AT.UTF-8`, if there is one.
    #[must_use]
    pub fn of(code: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|locale| code.split(['-', '_', '.']).next() == Some(locale.code()))
    }

    /// What it calls itself.
    #[must_use]
    pub fn name(self) -> &'static str {
        ["English", "Français (traduit par un modèle)", "Deutsch (von einem Modell übersetzt)"]
            [self as usize]
    }

    /// Returns `amount` followed by `noun`, such as `1,200 rows`, by this locale's plural rules.
    /// A noun that has no translation stays in English, and gets an `s` in the plural.
    #[must_use]
    #[doc(hidden)]
    pub fn counted(self, amount: u64, noun: &str) -> String {
        let shown = spelling::respelled(&with_separators(&amount.to_string()), self);
        let mut arguments = FluentArgs::new();
        arguments.set("count", amount);
        arguments.set("shown", shown.as_str());
        format(&self.messages().bundle, &format!("count-{}", id(noun)), Some(&arguments))
            .unwrap_or_else(|| format!("{shown} {noun}{}", if amount == 1 { "" } else { "s" }))
    }

    fn messages(self) -> &'static Messages {
        static ALL: [OnceLock<Messages>; 3] = [const { OnceLock::new() }; 3];
        ALL[self as usize].get_or_init(|| {
            let source = [include_str!("en.ftl"), include_str!("fr.ftl"), include_str!("de.ftl")]
                [self as usize];
            let mut bundle =
                FluentBundle::new_concurrent(self.code().parse().into_iter().collect());
            // The marks that isolate an argument's direction have no glyphs.
            bundle.set_use_isolating(false);
            bundle.add_resource_overriding(
                FluentResource::try_new(source.into()).unwrap_or_else(|(sound, _)| sound),
            );
            let ids = source.lines().filter_map(|line| line.split_once(" =")).map(|(id, _)| id);
            let plain =
                ids.filter_map(|id| Some((id.to_owned(), format(&bundle, id, None)?))).collect();
            Messages { bundle, plain }
        })
    }
}

fn format(
    bundle: &FluentBundle<FluentResource>,
    id: &str,
    arguments: Option<&FluentArgs<'_>>,
) -> Option<String> {
    let mut errors = Vec::new();
    let text = bundle.format_pattern(bundle.get_message(id)?.value()?, arguments, &mut errors);
    errors.is_empty().then(|| text.into_owned())
}

/// The Fluent id of the English `text`.
fn id(text: &str) -> String {
    let text = text.replace('…', " more").replace('+', "plus");
    let words: Vec<&str> = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .take(12)
        .collect();
    words.join("-")
}

/// The English `text` in the current locale.
#[must_use]
#[doc(hidden)]
pub fn tr(text: &str) -> &str {
    Locale::current().messages().plain.get(&id(text)).map_or(text, String::as_str)
}

/// Marks the English `text` of a constant, which [`tr`] is given when it is shown.
#[must_use]
#[doc(hidden)]
pub const fn later(text: &'static str) -> &'static str {
    text
}

/// The English `text` in the current locale, with each `{name}` replaced. See [`say!`](crate::say).
#[must_use]
#[doc(hidden)]
pub fn filled(text: &str, arguments: &[(&str, &dyn std::fmt::Display)]) -> String {
    let given: FluentArgs<'_> =
        arguments.iter().map(|(name, value)| (*name, value.to_string())).collect();
    format(&Locale::current().messages().bundle, &id(text), Some(&given)).unwrap_or_else(|| {
        let mut parts = text.split('{');
        let start = parts.next().unwrap_or_default().to_owned();
        parts.fold(start, |done, part| {
            let (name, rest) = part.split_once('}').unwrap_or(("", part));
            done + &arguments
                .iter()
                .find(|(own, _)| *own == name)
                .map(|(_, value)| value.to_string())
                .unwrap_or_default()
                + rest
        })
    })
}

/// Like `format!` with named arguments, in the current [`Locale`](crate::locale::Locale).
#[doc(hidden)]
#[macro_export]
macro_rules! say {
    ($text:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        $crate::locale::filled($text, &[$((stringify!($name), &$crate::say!(@value $name $($value)?))),*])
    };
    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };
}

/// Returns `amount` followed by `noun`, such as `1,200 rows`, in the current locale.
#[must_use]
#[doc(hidden)]
pub fn counted(amount: u64, noun: &str) -> String {
    Locale::current().counted(amount, noun)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn sources(folder: &Path, all: &mut String) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                sources(&path, all);
            } else if path.extension().is_some_and(|end| end == "rs")
                && !path.ends_with("locale/mod.rs")
            {
                *all += &std::fs::read_to_string(path).unwrap();
            }
        }
    }

    #[test]
    fn every_text_has_its_own_message_in_each_language_with_its_arguments() {
        let mut code = String::new();
        for folder in ["grid-core/src", "admin/src", "grid-ui/src"] {
            sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), &mut code);
        }
        let uses = regex::Regex::new(r#"\b(?:tr|later|say!)\(\s*"((?:[^"\\]|\\.)*)""#).unwrap();
        let (mut texts, argument) = (HashMap::new(), regex::Regex::new(r"\{(\w+)\}").unwrap());
        for text in uses.captures_iter(&code).map(|found| found.get(1).unwrap().as_str()) {
            assert_eq!(*texts.entry(id(text)).or_insert(text), text, "two texts have one id");
            let names: Vec<&str> =
                argument.captures_iter(text).map(|found| found.get(1).unwrap().as_str()).collect();
            let arguments = names.iter().map(|name| (*name, format!("<{name}>"))).collect();
            for locale in &Locale::ALL[1..] {
                let said = format(&locale.messages().bundle, &id(text), Some(&arguments));
                assert!(
                    said.as_ref().is_some_and(|said| names
                        .iter()
                        .all(|name| said.contains(&format!("<{name}>")))),
                    "{locale:?}: {text}: {said:?}"
                );
            }
        }
        assert!(texts.len() > 300);
    }

    #[test]
    fn plurals_numbers_and_dates_follow_the_locale() {
        let said = |locale: Locale| {
            locale.enter();
            let typed = ["1,234", "1.234,5", "1.234", "0.125"]
                .map(|text| locale.read_number(text).unwrap_or("no".into()));
            [
                counted(0, "row"),
                counted(1, "row"),
                counted(1200, "row"),
                number("-1,234.5"),
                date("2024-03-20 14:30"),
                typed.join(" "),
            ]
            .join("|")
        };
        assert_eq!(
            said(Locale::English),
            "0 rows|1 row|1,200 rows|-1,234.5|2024-03-20 14:30|1234 no 1.234 0.125"
        );
        assert_eq!(
            said(Locale::French),
            "0 ligne|1 ligne|1\u{a0}200 lignes|-1\u{a0}234,5|20/03/2024 14:30|1.234 no no no"
        );
        assert_eq!(
            said(Locale::German),
            "0 Zeilen|1 Zeile|1.200 Zeilen|-1.234,5|20.03.2024 14:30|1.234 1234.5 1234 no"
        );
    }
}
