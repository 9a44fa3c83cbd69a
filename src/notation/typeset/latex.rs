//! Replaces LaTeX by what it prints.
//!
//! A name is free text, so `$x`, `dir\name` and `f({1})` must stay as they are. Hence there are three levels of trust. What
//! no name could hold is LaTeX anywhere. Any other known command, braces, and `%` at the start of a line, are LaTeX in a
//! text that has such a piece.
//! Between math delimiters everything is, and an unknown command is an error.

use super::commands::{self, Command};
use super::dialect::Dialect;
use super::environments::{bracketed, is_math, is_verbatim};
use super::evidence::{ends_in_name, is_all_math, is_formula, is_part_of_name};
use super::scan::{
    could_be_latex, last_sign, line_length, literal_length, may_close, near, unblanked,
};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::rewrite::{Rewriter, Rewritten};
use crate::base::source::Source;
use crate::notation::Notation;
use crate::thread::spelling::is_word;

const SPACES: [&str; 9] = [" ", "\t", "\n", "\r", "~", r"\,", r"\;", r"\ ", r"\quad"];

/// What is known of the whole text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    None,
    Latex,
    /// It writes a backslash as a command, so `\#` is never a backward jump.
    Backslashes,
}

/// An open brace.
struct Group {
    at: usize,
    /// What to print at its end, and at the end of each further argument.
    closers: &'static [&'static str],
}

struct Pass<'a> {
    source: &'a Source,
    text: &'a str,
    at: usize,
    out: Rewriter<'a>,
    dialect: Dialect,
    evidence: Evidence,
    is_all_math: bool,
    /// The open environments and display brackets.
    displays: usize,
    /// The offset of the `$` that ends the present formula.
    dollar: Option<usize>,
    groups: Vec<Group>,
    /// The open parentheses of a name, as in `f(x)`.
    name_depth: usize,
    last_semicolon: Option<usize>,
}

pub(super) fn replace(
    source: &Source,
    dialect: Dialect,
    budget: &Budget,
) -> Result<Option<Rewritten>> {
    let text = source.text();
    if !could_be_latex(text.as_bytes(), dialect) {
        return Ok(None);
    }
    let is_all_math = is_all_math(text);
    let run = |evidence| {
        let pass = Pass {
            source,
            text,
            at: 0,
            out: Rewriter::new(text),
            dialect,
            evidence,
            is_all_math,
            displays: 0,
            dollar: None,
            groups: Vec::new(),
            name_depth: 0,
            last_semicolon: None,
        };
        pass.run(budget)
    };
    if run(Evidence::None)?.is_none() {
        return Ok(None);
    }
    let has_backslashes = [r"\backslash", r"\textbackslash"]
        .iter()
        .any(|command| text.contains(command));
    run(if has_backslashes {
        Evidence::Backslashes
    } else {
        Evidence::Latex
    })
}

impl<'a> Pass<'a> {
    fn run(mut self, budget: &Budget) -> Result<Option<Rewritten>> {
        let mut steps = 0;
        while let Some(c) = self.rest().chars().next() {
            steps += 1;
            budget.tick(steps)?;
            let start = self.at;
            self.step(c)?;
            if self.at == start {
                self.at += literal_length(self.text, start).unwrap_or(c.len_utf8());
            }
        }
        match self.groups.last() {
            Some(group) => {
                let error = self
                    .source
                    .error(group.at..group.at + 1, "this brace is never closed");
                Err(error.hint("add `}` where it ends"))
            }
            None => Ok(self.out.finish()),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Replaces the next bytes.
    fn put(&mut self, length: usize, with: &str) {
        self.out.replace(self.at..self.at + length, with);
        self.at += length;
    }

    fn before(&mut self) -> &str {
        self.out.up_to(self.at)
    }

    fn error(&self, length: usize, message: impl Into<String>) -> Error {
        self.source.error(self.at..self.at + length, message)
    }

    fn in_math(&self) -> bool {
        self.displays > 0 || self.dollar.is_some()
    }

    /// Whether a sign here is the name's own, whatever it would mean to LaTeX.
    fn in_name(&self) -> bool {
        self.name_depth > 0 && !self.in_math()
    }

    fn is_latex(&self) -> bool {
        self.evidence != Evidence::None && !self.in_name()
    }

    /// Whether nothing has shown the text to be LaTeX.
    fn is_in_doubt(&self) -> bool {
        self.evidence == Evidence::None && !self.in_math() && self.groups.is_empty()
    }

    fn may_go_on_with_name(&self) -> bool {
        self.is_in_doubt() && ends_in_name(&self.text[..self.at], self.dialect)
    }

    fn is_model(&self) -> bool {
        matches!(self.dialect, Dialect::Program(_) | Dialect::Thread)
    }

    /// Deals with the text at `c`, or stays where it is if that is no LaTeX.
    fn step(&mut self, c: char) -> Result<()> {
        let after = &self.rest()[c.len_utf8()..];
        match c {
            '\\' => self.backslash(after)?,
            '$' => self.dollar(),
            '{' => self.open_brace(after),
            '}' => self.close_brace(after)?,
            '^' | '_' if !self.in_name() => self.script(c, after),
            '%' if self.in_math() && !self.ends_on_line()
                || self.is_latex() && self.at_line_start() =>
            {
                self.put(line_length(self.rest()), "");
            }
            '&' if after.starts_with('&') && !self.is_model() => self.at += 2,
            '&' if self.in_math() || self.is_latex() && self.is_alignment(after) => {
                self.put(1, " ")
            }
            '~' if self.in_math() && !after.starts_with('=') => self.tie()?,
            '.' | ',' if self.in_math() && self.ends_formula(after) => self.put(1, ""),
            ';' => self.last_semicolon = Some(self.at),
            '(' if self.name_depth > 0 || self.is_model() && self.follows_name() => {
                self.name_depth += 1
            }
            ')' => self.name_depth = self.name_depth.saturating_sub(1),
            '\n' | '\r' => self.name_depth = 0,
            _ => {}
        }
        Ok(())
    }

    /// Whether the formula is closed on this line, which a comment would prevent.
    fn ends_on_line(&self) -> bool {
        let line = &self.rest()[..line_length(near(self.rest()))];
        let has_dollar = self.dollar.is_some_and(|end| end < self.at + line.len());
        has_dollar || line.contains(r"\]") || line.contains(r"\)")
    }

    fn tie(&mut self) -> Result<()> {
        let follows_word = self.before().ends_with(|c| is_word(c) || ");,".contains(c));
        if !self.is_model() && !follows_word {
            let error = self.error(1, "`~` is a space in LaTeX, and a negation in a formula");
            return Err(error.hint(r"write `\neg` for a negation, or a blank for a space"));
        }
        self.put(1, " ");
        Ok(())
    }

    /// `\,`, `\;`, `\:` or `\ `. After a word, the backslash may be the end of a name.
    fn space(&mut self, after: &str) -> Result<()> {
        let follows_word = last_sign(self.before()).is_some_and(|c| !";(=∘⊴⊵\n\r".contains(c));
        let next = unblanked(&after[1..]);
        let is_separated = next.starts_with(';')
            || next.starts_with('\\') && next[1..].starts_with([',', ';', ':']);
        let is_in_name = follows_word && !self.is_latex() && !self.in_math();
        if (is_in_name || self.may_go_on_with_name()) && !is_separated {
            return Ok(());
        }
        if after.starts_with(';') {
            self.refuse_gap(2)?;
        }
        self.put(2, " ");
        Ok(())
    }

    /// A wide space between two words of a program was likely meant to part them.
    fn refuse_gap(&mut self, length: usize) -> Result<()> {
        let (gap, next) = self.rest().split_at(length);
        let is_program = matches!(self.dialect, Dialect::Program(_));
        if is_program
            && last_sign(self.before()).is_some_and(is_word)
            && unblanked(next).starts_with(is_word)
        {
            let message = format!("`{gap}` is a space in LaTeX, so this would be one instruction");
            let error = self.error(length, message);
            return Err(error.hint("write `;` between two instructions, or a blank within one"));
        }
        Ok(())
    }

    fn at_line_start(&mut self) -> bool {
        matches!(last_sign(self.before()), None | Some('\n' | '\r'))
    }

    fn follows_name(&mut self) -> bool {
        let before = self.before();
        before.ends_with(|c| is_word(c) || c == ':' || c == '.') && !before.ends_with(" o")
    }

    fn is_alignment(&mut self, after: &str) -> bool {
        unblanked(after).starts_with('=')
            || last_sign(self.before()) == Some('=')
            || self.at_line_start()
    }

    /// Whether only spacing stands before the end of the formula or of its row, so that a stop is the sentence's.
    fn ends_formula(&self, after: &str) -> bool {
        let mut after = near(after);
        while let Some(rest) = SPACES.iter().find_map(|space| after.strip_prefix(space)) {
            after = rest;
        }
        ["$", r"\]", r"\)", r"\end", r"\\"]
            .iter()
            .any(|end| after.starts_with(end))
    }

    /// Whether a formula can begin here, as opposed to in the middle of a name.
    fn may_open(&mut self) -> bool {
        let before = self.before();
        let is_keyword = ["assert ", "satisfies "]
            .iter()
            .any(|word| before.ends_with(word));
        is_keyword
            || !before.ends_with(is_word) && !last_sign(before).is_some_and(char::is_alphabetic)
    }

    /// As the `$` of `x = $y` is.
    fn is_within_instruction(&mut self) -> bool {
        let is_program = matches!(self.dialect, Dialect::Program(_));
        let before = self.before().chars().rev().take(256);
        is_program
            && before
                .take_while(|c| !";\n\r".contains(*c))
                .any(char::is_alphabetic)
    }

    fn dollar(&mut self) {
        let rest = self.rest();
        let width = if rest.starts_with("$$") { 2 } else { 1 };
        if let Some(end) = self.dollar {
            if self.at >= end {
                self.dollar = None;
                self.close_math(width);
            }
            return;
        }
        let inside = &rest[width..];
        let is_bare = |&at: &usize| !inside[..at].ends_with('\\');
        if self.in_name() || !self.may_open() || self.is_within_instruction() {
            return;
        }
        let Some(end) = memchr::memchr_iter(b'$', inside.as_bytes()).find(is_bare) else {
            return;
        };
        let may_be_name = self.is_in_doubt()
            && width == 1
            && !self.is_all_math
            && !is_formula(&inside[..end], self.dialect);
        if end > 0
            && !may_be_name
            && inside[end..]
                .strip_prefix(&rest[..width])
                .is_some_and(may_close)
        {
            self.put(width, "");
            self.dollar = Some(self.at + end);
        }
    }

    /// Drops a closing delimiter, with the full stop of a sentence that ends there.
    fn close_math(&mut self, length: usize) {
        let has_stop = self.rest()[length..].starts_with('.');
        self.put(length + usize::from(has_stop), "");
    }

    fn open_brace(&mut self, after: &str) {
        let has_blocks = matches!(
            self.dialect,
            Dialect::Program(Notation::Pglec | Notation::Pglecw | Notation::Pgls)
        );
        let wraps_sign = match after.as_bytes() {
            [b'+' | b'-' | b'!' | b'#', b'}', ..] => true,
            [b';', b'}', ..] => !has_blocks,
            _ => false,
        };
        let is_block = has_blocks || after.starts_with([';', '*']);
        let is_grouping = self.in_math()
            || !self.groups.is_empty()
            || !self.in_name()
                && (wraps_sign || self.is_latex() && (!is_block || after.starts_with('\\')));
        if is_grouping {
            self.open_group(1, &["", ""]);
        }
    }

    /// Replaces the next bytes, which end in a brace, by the first of the texts. The others follow the arguments.
    fn open_group(&mut self, length: usize, texts: &'static [&'static str]) {
        self.groups.push(Group {
            at: self.at + length - 1,
            closers: &texts[1..],
        });
        self.put(length, texts[0]);
    }

    fn close_brace(&mut self, after: &str) -> Result<()> {
        let Some(group) = self.groups.pop() else {
            return Ok(());
        };
        if group.closers.len() > 1 {
            let blanks = after.len() - after.trim_start().len();
            if !after[blanks..].starts_with('{') {
                return Err(self
                    .error(1, "another argument must follow this one")
                    .hint("add it between braces"));
            }
            self.open_group(blanks + 2, group.closers);
            return Ok(());
        }
        let is_raised = after.starts_with('^') || after.starts_with(r"\rep");
        let is_sequence = self.last_semicolon > Some(group.at) && group.closers[0].is_empty();
        if is_raised && is_sequence && last_sign(self.before()) != Some(')') {
            let error = self.source.error(
                group.at..self.at + 1,
                "braces print nothing, so they make no group",
            );
            return Err(error.hint("write `(` and `)` around what is repeated"));
        }
        self.put(1, group.closers[0]);
        Ok(())
    }

    /// A superscript or a subscript. One that is more than a word keeps its extent by parentheses.
    fn script(&mut self, sign: char, after: &str) {
        let prime = [r"\prime", r"{\prime}", "{'}"]
            .into_iter()
            .find(|prime| after.starts_with(prime));
        if let Some(prime) = prime.filter(|_| sign == '^') {
            return self.put(1 + prime.len(), "'");
        }
        // `+ a_{;` opens a block.
        let Some(inside) = after
            .strip_prefix('{')
            .filter(|inside| !inside.starts_with([';', '\n', '\r']))
        else {
            return;
        };
        let inside = near(inside).split('}').next().unwrap_or("");
        let is_word = !inside.contains(['+', '-', ',', '/']);
        let texts: &[&str] = match (sign, is_word) {
            ('^', true) => &["^", ""],
            ('^', false) => &["^(", ")"],
            (_, true) => &["_", ""],
            (_, false) => &["_(", ")"],
        };
        self.open_group(2, texts);
    }

    fn backslash(&mut self, after: &'a str) -> Result<()> {
        let length = after.bytes().take_while(u8::is_ascii_alphabetic).count();
        if length > 0 {
            return self.command(&after[..length], &after[length..]);
        }
        if self.in_name() {
            return Ok(());
        }
        match after.as_bytes() {
            [b'#', ..] => self.hash(&after[1..])?,
            // The repeat instruction.
            [b'\\', b'#', ..] => self.at += 3,
            [b'\\', ..] => self.line_break(&after[1..]),
            [b'(' | b'[', ..] if self.may_open() && !self.may_go_on_with_name() => {
                self.displays += 1;
                self.put(2, "");
            }
            [b')' | b']', ..] if self.displays > 0 => {
                self.displays -= 1;
                self.close_math(2);
            }
            [b',' | b';' | b':' | b' ', ..] => self.space(after)?,
            [b'!', ..] if self.is_latex() => self.put(2, ""),
            [b'|', ..] if self.is_latex() => self.put(2, "||"),
            [b'{' | b'}', ..] => self.put(2, &after[..1]),
            [b'_' | b'%' | b'&' | b'$', ..] if self.is_latex() => self.put(2, &after[..1]),
            _ => {}
        }
        Ok(())
    }

    /// `\#` is how LaTeX writes `#`, and how the PGA Toolset writes a backward jump.
    fn hash(&mut self, after: &str) -> Result<()> {
        let is_certain = self.in_math()
            || !self.groups.is_empty()
            || self.evidence == Evidence::Backslashes
            || self.dialect == Dialect::Claims
            || after.starts_with(['\'', '\\', '^', '{'])
            || self.before().ends_with('#');
        if is_certain {
            self.put(2, "#");
        } else if self.is_latex()
            && matches!(
                self.dialect,
                Dialect::Program(Notation::Pglb | Notation::Pglc)
            )
        {
            let error = self.error(
                2,
                r"`\#` is a forward jump in LaTeX, and a backward jump in this notation",
            );
            return Err(
                error.hint(r"write `#` for a forward jump, and `\backslash\#` for a backward one")
            );
        }
        Ok(())
    }

    fn line_break(&mut self, after: &str) {
        let ends_line = unblanked(after).is_empty() || unblanked(after).starts_with(['\n', '\r']);
        if self.is_latex() || ends_line && self.before().ends_with([' ', ';', ',']) {
            self.put(2 + bracketed(after, '[', ']'), "\n");
        } else {
            self.at += 2;
        }
    }

    fn command(&mut self, name: &'a str, after: &'a str) -> Result<()> {
        let length = 1 + name.len();
        // As in `path\to\file`.
        let is_in_path = !self.in_math()
            && self.groups.is_empty()
            && self.text[..self.at].ends_with(|c| is_word(c) || c == ':');
        let brace = after.len() - unblanked(after).len() + 1;
        let has_argument = unblanked(after).starts_with('{');
        let argument = bracketed(after, '{', '}');
        let word = after.get(1..argument.saturating_sub(1)).unwrap_or("");
        let command = commands::named(name);
        let may_be_name = |command| {
            let is_bare = !has_argument && !after.starts_with(['[', '*'])
                || matches!(command, Command::Operator(_) | Command::Letter(_));
            self.in_name()
                || is_bare && is_part_of_name(command, &self.text[..self.at], self.dialect)
        };
        if self.is_in_doubt() && command.is_some_and(may_be_name) {
            return Ok(());
        }
        match command {
            Some(Command::Operator(text)) if !(is_in_path && self.in_name()) => {
                if text == ";" {
                    self.last_semicolon = Some(self.at);
                }
                // TeX drops the blanks after a command, and `\ #` would be no jump.
                self.put(
                    if text == "\\" || name == "not" {
                        length + brace - 1
                    } else {
                        length
                    },
                    text,
                );
            }
            Some(Command::Letter(text)) if !is_in_path || self.is_latex() => self.put(length, text),
            Some(Command::Around(texts)) if has_argument => self.open_group(length + brace, texts),
            Some(Command::Font) if has_argument => self.open_group(length + brace, &["", ""]),
            Some(Command::Font) if after.starts_with(' ') && !is_in_path => {
                self.put(length + brace - 1, "")
            }
            Some(Command::Silent) if after.starts_with(['{', '[', '*']) => {
                let star = usize::from(after.starts_with('*'));
                let options = star + bracketed(&after[star..], '[', ']');
                self.put(
                    length + options + bracketed(&after[options..], '{', '}'),
                    "",
                );
            }
            Some(Command::Gap) => {
                self.refuse_gap(length)?;
                let next = unblanked(after);
                let begins_equation =
                    next.starts_with(char::is_uppercase) || next.starts_with(r"\math");
                let separates = self.dialect == Dialect::Thread && begins_equation;
                self.put(length, if separates { "\n" } else { " " });
            }
            Some(Command::Begin) if argument > 0 => self.begin(word, length + argument),
            Some(Command::End) if argument > 0 => {
                self.displays = self.displays.saturating_sub(usize::from(is_math(word)));
                self.put(length + argument, "");
            }
            Some(Command::Verbatim) if !is_in_path => self.verbatim(length, after),
            Some(Command::Symbol) if argument > 0 => {
                self.character(length + argument, word.parse().ok())?
            }
            Some(Command::Superscript) if word.starts_with("U+") => {
                self.character(length + argument, u32::from_str_radix(&word[2..], 16).ok())?;
            }
            Some(Command::Superscript) if has_argument => {
                self.open_group(length + brace, &["^", ""])
            }
            _ if self.in_math() => {
                let name = crate::notation::literal::abridged(name);
                let error = self.error(
                    length,
                    format!(r"`\{name}` is not a known command, or lacks its argument"),
                );
                return Err(error.hint(
                    "write what it prints; the manual's page on text from papers lists the commands",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn character(&mut self, length: usize, code: Option<u32>) -> Result<()> {
        let character = code.and_then(char::from_u32).filter(|&c| c != '\0');
        let character =
            character.ok_or_else(|| self.error(length, "this is not the code of a character"))?;
        self.put(length, character.encode_utf8(&mut [0; 4]));
        Ok(())
    }

    fn begin(&mut self, environment: &str, mut length: usize) {
        length += bracketed(&self.rest()[length..], '[', ']');
        if ["array", "tabular", "alignat", "alignat*"].contains(&environment) {
            length += bracketed(&self.rest()[length..], '{', '}');
        }
        self.put(length, "");
        if is_math(environment) {
            self.displays += 1;
        } else if is_verbatim(environment) {
            self.at += self.rest().find(r"\end{").unwrap_or(self.rest().len());
        }
    }

    /// `\verb|text|`
    fn verbatim(&mut self, length: usize, after: &str) {
        let Some(delimiter) = after.chars().next().filter(char::is_ascii_punctuation) else {
            return;
        };
        if let Some(inside) = after[1..].find(delimiter) {
            self.put(length + 1, "");
            self.at += inside;
            self.put(1, "");
        }
    }
}
