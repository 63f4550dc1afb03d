//! The record of the format and options with which a source was read.

/// The format and options, guessed or given, with which a source was read as a table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// The source's format in words, such as `CSV in gzip`.
    pub format: String,
    /// The name and value of each [`SourceOption`](crate::SourceOption) that affected the reading.
    /// An option is listed more than once if columns differ in it.
    pub guesses: Vec<(String, String)>,
    /// Warnings about data that was skipped or is ambiguous. Each names the option that settles it.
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

    /// Returns the first value that was used for `option`.
    #[must_use]
    pub fn get(&self, option: &str) -> Option<&str> {
        self.guesses.iter().find(|(name, _)| name == option).map(|(_, value)| value.as_str())
    }
}
