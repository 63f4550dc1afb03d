//! A cursor over the tokens of a SQL expression.

use sqlparser::dialect::GenericDialect;
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use crate::Error;
use crate::model::error::quoted;

/// The tokens of an expression without its white space, and the position of the next one.
pub(super) struct Tokens {
    tokens: Vec<TokenWithSpan>,
    next: usize,
}

impl Tokens {
    pub(super) fn new(text: &str) -> Result<Self, Error> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let tokens = Tokenizer::new(&GenericDialect, text).tokenize_with_location();
        let mut tokens = tokens.map_err(|error| {
            Error::malformed(format!("the SQL cannot be read: {error}")).caused_by(error)
        })?;
        tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
        Ok(Self { tokens, next: 0 })
    }

    pub(super) fn peek(&self, ahead: usize) -> &Token {
        self.tokens.get(self.next + ahead).map_or(&Token::EOF, |token| &token.token)
    }

    pub(super) fn skip(&mut self, count: usize) {
        self.next += count;
    }

    pub(super) fn is_word(&self, ahead: usize, word: &str) -> bool {
        matches!(self.peek(ahead), Token::Word(found) if found.quote_style.is_none() && found.value.eq_ignore_ascii_case(word))
    }

    /// Consumes the next token if it is `token`, and returns whether it was.
    pub(super) fn take(&mut self, token: &Token) -> bool {
        let is_next = self.peek(0) == token;
        self.skip(is_next.into());
        is_next
    }

    pub(super) fn take_word(&mut self, word: &str) -> bool {
        self.take_words(&[word])
    }

    /// Consumes the keywords `words` if they all come next, and returns whether they did.
    pub(super) fn take_words(&mut self, words: &[&str]) -> bool {
        let are_next = words.iter().enumerate().all(|(ahead, word)| self.is_word(ahead, word));
        self.skip(if are_next { words.len() } else { 0 });
        are_next
    }

    /// Consumes `IS [NOT] TRUE` or `IS [NOT] FALSE`. Returns the boolean, and whether there was a
    /// `NOT`.
    pub(super) fn take_truth_test(&mut self) -> Option<(bool, bool)> {
        [("TRUE", true), ("FALSE", false)].into_iter().find_map(|(word, value)| {
            let is_not = self.take_words(&["IS", "NOT", word]);
            (is_not || self.take_words(&["IS", word])).then_some((value, is_not))
        })
    }

    pub(super) fn expect(&mut self, token: &Token) -> Result<(), Error> {
        if self.take(token) { Ok(()) } else { Err(self.unexpected(&quoted(&token.to_string()))) }
    }

    pub(super) fn expect_word(&mut self, word: &str) -> Result<(), Error> {
        if self.take_word(word) { Ok(()) } else { Err(self.unexpected(word)) }
    }

    pub(super) fn expect_end(&self) -> Result<(), Error> {
        if self.next >= self.tokens.len() {
            Ok(())
        } else {
            Err(self.unexpected("AND, OR or the end"))
        }
    }

    /// Builds the error that says where the next token is, and that `wanted` was expected there.
    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        Error::malformed(match self.tokens.get(self.next) {
            Some(found) => {
                let (text, at) = (quoted(&found.token.to_string()), found.span.start);
                format!(
                    "the SQL has {text} at line {}, column {}, where a filter needs {wanted}",
                    at.line, at.column
                )
            }
            None => format!("the SQL ends where a filter needs {wanted}"),
        })
    }
}
