//! The language of the window's text, and the formats of numbers and dates in that language.
//!
//! Each thread has a current [`Locale`], which is English until it is set. A background task of the
//! view takes the locale of the thread that starts it.
//!
//! The text is in the Fluent files beside this one, such as `en.ftl`. Code names a message by an id
//! that stays the same when the text is reworded.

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
    /// English, with ISO 8601 dates.
    #[default]
    English,
    /// French, translated by a model.
    French,
    /// German, translated by a model.
    German,
}

thread_local! {
    static CURRENT: Cell<Locale> = const { Cell::new(Locale::English) };
}

/// The Fluent file of each locale, in the order of [`Locale::ALL`].
const SOURCES: [&str; 3] = [include_str!("en.ftl"), include_str!("fr.ftl"), include_str!("de.ftl")];

struct Messages {
    bundle: FluentBundle<FluentResource>,
    /// The text of each message that has no arguments, by its id.
    plain: HashMap<String, String>,
}

impl Locale {
    /// Every locale that the window offers.
    pub const ALL: &[Self] = &[Self::English, Self::French, Self::German];

    /// Returns the locale of the current thread.
    #[must_use]
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Makes this the locale of the current thread.
    pub fn enter(self) {
        CURRENT.set(self);
    }

    /// Returns the language code of the locale, such as `fr`.
    #[must_use]
    pub fn code(self) -> &'static str {
        ["en", "fr", "de"][self as usize]
    }

    /// Returns the locale for a code such as `fr` or `de_AT.UTF-8`, if there is one.
    #[must_use]
    pub fn of(code: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|locale| code.split(['-', '_', '.']).next() == Some(locale.code()))
    }

    /// Returns the language's name in that language, for a menu.
    #[must_use]
    pub fn name(self) -> &'static str {
        ["English", "Français (traduit par un modèle)", "Deutsch (von einem Modell übersetzt)"]
            [self as usize]
    }

    /// Returns `amount` with its noun, such as `1,200 rows`, by this locale's plural rules. The
    /// message is the one whose id is `count-` followed by `noun`.
    #[must_use]
    #[doc(hidden)]
    pub fn counted(self, amount: u64, noun: &str) -> String {
        let mut arguments = FluentArgs::new();
        arguments.set("count", amount);
        arguments.set("shown", spelling::respelled(&with_separators(&amount.to_string()), self));
        self.format(&format!("count-{noun}"), &arguments)
    }

    /// Returns the message `id` with its `arguments`. A test checks that every message exists; if
    /// one did not, this would return its id.
    fn format(self, id: &str, arguments: &FluentArgs<'_>) -> String {
        format(&self.messages().bundle, id, Some(arguments)).unwrap_or_else(|| id.to_owned())
    }

    fn messages(self) -> &'static Messages {
        static ALL: [OnceLock<Messages>; 3] = [const { OnceLock::new() }; 3];
        ALL[self as usize].get_or_init(|| {
            let source = SOURCES[self as usize];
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

/// Returns the message `id`, which has no arguments, in the current locale. Text that is not an id,
/// such as the name of a key, is returned unchanged.
#[must_use]
#[doc(hidden)]
pub fn tr(id: &str) -> &str {
    Locale::current().messages().plain.get(id).map_or(id, String::as_str)
}

/// Marks `id` as a message id in a constant, so that the test of the translations finds it. Pass it
/// to [`tr`] when it is shown.
#[must_use]
#[doc(hidden)]
pub const fn message_id(id: &'static str) -> &'static str {
    id
}

/// Translates `text` to the current locale if it is exactly one of the English messages, and
/// otherwise returns it unchanged. It is for the reasons in `Error::Invalid`, which arrive from a
/// server as English text.
#[must_use]
#[doc(hidden)]
pub fn from_english(text: &str) -> &str {
    let english = &Locale::English.messages().plain;
    english.iter().find(|(_, message)| *message == text).map_or(text, |(id, _)| tr(id))
}

/// Returns the message `id` in the current locale, with its named `arguments` filled in. The macro
/// `say!` calls this.
#[must_use]
#[doc(hidden)]
pub fn filled(id: &str, arguments: &[(&str, &dyn std::fmt::Display)]) -> String {
    let arguments = arguments.iter().map(|(name, value)| (*name, value.to_string()));
    Locale::current().format(id, &arguments.collect())
}

/// Returns the message with the given id in the current locale. Arguments are named as in `format!`.
#[doc(hidden)]
#[macro_export]
macro_rules! say {
    ($id:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {
        $crate::locale::filled($id, &[$((stringify!($name), &$crate::say!(@value $name $($value)?))),*])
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
    use std::collections::BTreeSet;
    use std::path::Path;

    use regex::Regex;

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
    fn each_language_has_just_the_messages_that_the_code_uses_with_their_arguments() {
        let mut code = String::new();
        for folder in ["grid-core/src", "providers/src", "admin/src", "grid-ui/src"] {
            sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), &mut code);
        }
        let uses = Regex::new(r#"\b(?:tr|message_id|say!)\(\s*"([^"]*)""#).unwrap();
        let mut used: BTreeSet<String> = uses.captures_iter(&code).map(|id| id[1].into()).collect();
        used.extend(
            quadrille_query::Period::all().map(|period| format!("period-{}", period.name())),
        );
        used.extend(
            quadrille_query::formula::signatures().map(|(name, _)| format!("function-{name}")),
        );
        assert!(used.len() > 300);

        let message = Regex::new(r"(?m)^([\w-]+) =(.*(?:\n[ }].*)*)").unwrap();
        let argument = Regex::new(r"\$\w+").unwrap();
        let [english, others @ ..] = SOURCES.map(|source| {
            assert!(FluentResource::try_new(source.into()).is_ok());
            let messages = message.captures_iter(source).map(|found| found.extract());
            let names = |text| argument.find_iter(text).map(|name| name.as_str()).collect();
            messages.map(|(_, [id, text])| (id, names(text))).collect::<Vec<(_, BTreeSet<_>)>>()
        });
        for other in others {
            assert_eq!(other, english);
        }
        let (nouns, mut ids): (Vec<_>, Vec<_>) =
            english.iter().map(|(id, _)| *id).partition(|id| id.starts_with("count-"));
        ids.sort_unstable();
        assert_eq!(ids, Vec::from_iter(&used));
        for noun in Regex::new(r#"\bcounted\([^"\n]*"([^"]*)""#).unwrap().captures_iter(&code) {
            assert!(nouns.contains(&&*format!("count-{}", &noun[1])), "{}", &noun[0]);
        }

        // Each use of `say!` names every argument of its message.
        for found in Regex::new(r#"say!\(\s*"([^"]*)""#).unwrap().captures_iter(&code) {
            let call: String = code[found.get(0).unwrap().end()..].chars().take(600).collect();
            let (_, names) = english.iter().find(|(id, _)| *id == &found[1]).unwrap();
            assert!(names.iter().all(|name| call.contains(&name[1..])), "{}", &found[1]);
        }
    }

    #[test]
    fn an_english_reason_from_a_server_is_shown_in_the_current_locale() {
        Locale::French.enter();
        assert_eq!(from_english("must have a value"), "doit avoir une valeur");
        assert_eq!(from_english("must be blue"), "must be blue");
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
