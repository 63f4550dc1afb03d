//! How a source was read.

/// What was guessed, or given, to make a table of a source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// What kind of source it is, such as `CSV in gzip`.
    pub format: String,
    /// The name of each [`SourceOption`](crate::SourceOption) that mattered, with the value used.
    /// One comes twice if columns differ in it.
    pub guesses: Vec<(String, String)>,
    /// What was left out or is in doubt, each with the option that settles it.
    pub notes: Vec<String>,
}

impl Reading {
    /// Records that `value` was used for `option`.
    pub fn add(&mut self, option: &str, value: impl std::fmt::Display) {
        let guess = (option.to_owned(), value.to_string());
        if !self.guesses.contains(&guess) {
            self.guesses.push(guess);
        }
    }

    /// The first value used for `option`.
    #[must_use]
    pub fn get(&self, option: &str) -> Option<&str> {
        self.guesses.iter().find(|(name, _)| name == option).map(|(_, value)| value.as_str())
    }
}
