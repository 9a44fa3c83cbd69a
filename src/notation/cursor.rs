//! A reading position in a source.

use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::limits::LARGEST_NUMBER;
use crate::base::source::Source;
use crate::thread::{Origin, spelling};

/// What follows `^`, or stands for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exponent {
    Power(u64),
    Omega,
}

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    pub(crate) source: &'a Source,
    /// The source's text, as far as it is to be read.
    pub(crate) text: &'a str,
    pub(crate) at: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a Source) -> Self {
        Self::within(source, 0..source.text().len())
    }

    pub(crate) fn within(source: &'a Source, range: Range<usize>) -> Self {
        Self {
            source,
            text: &source.text()[..range.end],
            at: range.start,
        }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    pub(crate) fn origin(&self) -> Origin {
        Origin::new(self.at)
    }

    #[inline]
    pub(crate) fn sees(&self, token: &str) -> bool {
        self.text.as_bytes()[self.at..].starts_with(token.as_bytes())
    }

    #[inline]
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// Like `eat`, for a word that must not go on.
    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        self.rest()
            .strip_prefix(word)
            .is_some_and(|after| !after.starts_with(spelling::is_word))
            && self.eat(word)
    }

    #[inline]
    pub(crate) fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        while self.peek().is_some_and(&wanted) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// Skips blanks and a comment, but not the end of the line.
    #[inline]
    pub(crate) fn skip_blanks(&mut self) {
        self.skip(false);
    }

    /// Skips blanks, comments and line ends.
    #[inline]
    pub(crate) fn skip_lines(&mut self) {
        self.skip(true);
    }

    #[inline(always)]
    fn skip(&mut self, lines: bool) {
        loop {
            match self.peek() {
                // The last is the end-of-file mark of DOS.
                Some(b' ' | b'\t' | 0x0b | 0x0c | 0x1a) => self.at += 1,
                Some(b'\n' | b'\r') if lines => self.at += 1,
                Some(b'/') if self.sees("//") => {
                    let rest = self.rest().as_bytes();
                    self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
                }
                _ => return,
            }
        }
    }

    pub(crate) fn at_line_end(&self) -> bool {
        matches!(self.peek(), None | Some(b'\n' | b'\r'))
    }

    /// A word that may have primes in it, as a variable does. Empty if there is none.
    #[inline]
    pub(crate) fn identifier(&mut self) -> &'a str {
        let start = self.at;
        self.take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\''));
        if self.peek().is_some_and(|byte| !byte.is_ascii()) {
            self.at += self
                .rest()
                .find(|c| !spelling::is_word(c) && c != '\'')
                .unwrap_or(self.rest().len());
        }
        &self.text[start..self.at]
    }

    /// A decimal number, if a digit follows.
    #[inline]
    pub(crate) fn number(&mut self) -> Result<Option<u64>> {
        let (start, mut number) = (self.at, 0u64);
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            number = number
                .saturating_mul(10)
                .saturating_add(u64::from(digit - b'0'));
            self.at += 1;
        }
        if number > LARGEST_NUMBER {
            let error = self.error_since(start, "this number is above the fixed limit of 10^18");
            return Err(error.hint(
                "no flag raises it; a jump into a repetition can be shortened by whole periods",
            ));
        }
        Ok((self.at > start).then_some(number))
    }

    /// Skips the blanks in `# 2`.
    #[inline]
    pub(crate) fn skip_to_number(&mut self) {
        if !matches!(self.peek(), Some(b' ' | b'\t')) {
            return;
        }
        let rest = self.rest().trim_start_matches([' ', '\t']);
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '\'') {
            self.at = self.text.len() - rest.len();
        }
    }

    /// `=`, or another sign that gives a name its meaning.
    #[inline]
    pub(crate) fn eat_definition(&mut self) -> bool {
        let length = definition_length(self.rest());
        self.at += length.unwrap_or(0);
        length.is_some()
    }

    fn superscript(&mut self) -> Result<Option<u64>> {
        let start = self.at;
        let digits: String = self
            .rest()
            .chars()
            .map_while(spelling::superscript_digit)
            .collect();
        self.at += self
            .rest()
            .chars()
            .take(digits.len())
            .map(char::len_utf8)
            .sum::<usize>();
        match digits.parse() {
            _ if digits.is_empty() => Ok(None),
            Ok(number @ 1..=LARGEST_NUMBER) => Ok(Some(number)),
            _ => Err(self.error_since(start, "a power is a number from 1 to 10^18")),
        }
    }

    /// `^n`, `²`, or one of `^w`, `^ω`, `^omega`, `ω` and `*`.
    #[inline]
    pub(crate) fn exponent(&mut self) -> Result<Option<Exponent>> {
        match self.peek() {
            Some(b'^' | b'*' | 0x80..) => self.read_exponent(),
            _ => Ok(None),
        }
    }

    fn read_exponent(&mut self) -> Result<Option<Exponent>> {
        let start = self.at;
        if self.eat("**") || self.eat("*") || self.eat("ω") {
            if self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
                let error = self.error_since(start, "this is a repetition, which takes no number");
                return Err(error.hint("write `^` before the number for a power"));
            }
            return Ok(Some(Exponent::Omega));
        }
        if !self.eat("^") {
            return Ok(self.superscript()?.map(Exponent::Power));
        }
        self.skip_blanks();
        let is_omega = ["w", "ω", "omega"].iter().any(|word| self.eat_word(word))
            || ["(w)", "(ω)", "(omega)", "∞", "*"]
                .iter()
                .any(|sign| self.eat(sign));
        if is_omega {
            return Ok(Some(Exponent::Omega));
        }
        match self.number()? {
            Some(0) => Err(self.error_since(start, "a power is at least 1, as there is no empty program")),
            Some(n) => Ok(Some(Exponent::Power(n))),
            None => Err(self
                .expected("a number or `w` after `^`")
                .hint("`^3` is a power and `^w` a repetition; put a name that has a `^` between backticks")),
        }
    }

    /// An error about what was read since `start`.
    #[cold]
    pub(crate) fn error_since(&self, start: usize, message: impl Into<String>) -> Error {
        self.source.error(start..self.at, message)
    }

    /// An error about the word or character that comes next.
    #[cold]
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        self.source
            .error(self.at..self.at + self.next_word().len(), message)
    }

    #[cold]
    pub(crate) fn expected(&self, what: &str) -> Error {
        match self.next_word() {
            "" if self.peek().is_none() && self.text.len() == self.source.text().len() => {
                let end = self.text.trim_end().len();
                self.source
                    .error(end..end, format!("expected {what}, but the input ends"))
            }
            "" => self.error(format!("expected {what}, but the line ends")),
            word => self.error(format!(
                "expected {what}, found `{}`",
                super::literal::abridged(word)
            )),
        }
    }

    fn next_word(&self) -> &'a str {
        let word = self.clone().identifier();
        let first = self.rest().chars().next().filter(|_| !self.at_line_end());
        if word.is_empty() {
            &self.rest()[..first.map_or(0, char::len_utf8)]
        } else {
            word
        }
    }
}

/// The length of `=`, `:=` or their like at the start of a text.
#[inline]
pub(super) fn definition_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'=', b' ', ..] => return Some(1),
        [b'=' | b':' | 0x80.., ..] => {}
        _ => return None,
    }
    let signs = ["=_def ", "=", ":=", "::=", "≜", "≔", "≝"];
    let sign = signs.into_iter().find(|sign| text.starts_with(sign))?;
    (!text[sign.len()..].starts_with('=')).then_some(sign.len())
}
