//! The parser for statements.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::parser::{Parser, Surroundings};
use super::slips::{self, Defined, Notes};
use super::statements::{Extent, Heading, heading, split};
use super::syntax::{
    Assertion, Claim, DefinitionId, Document, Mentions, Polarity, Quantifier, Range, Statement,
    Term,
};
use crate::base::error::{ErrorKind, Result};
use crate::base::source::Source;
use crate::check::evidence::Form;
use crate::engine::logic::Runs;
use crate::notation::{Cursor, formula};
use crate::program::generate::Class;
use crate::thread::{Actions, Origin};

/// A title is cut after this many characters.
const LONGEST_TITLE: usize = 160;

pub(super) fn document(source: Arc<Source>, directory: &Path) -> Document {
    let extents = split(&source);
    let begin = |extent: &Extent| {
        let mut cursor = Cursor::within(&source, extent.range.clone());
        (heading(&mut cursor), cursor)
    };
    // Names come first, as a definition may refer to a later one.
    let mut names = FxHashMap::default();
    let defining = extents
        .iter()
        .filter_map(|extent| begin(extent).0)
        .filter(|heading| *heading != Heading::Assert);
    for (index, heading) in defining.enumerate() {
        if let Heading::Program(name) | Heading::Thread(name) = heading {
            names.entry(name).or_insert((DefinitionId(index), heading));
        }
    }

    let mut parser = Parser {
        cursor: Cursor::new(&source),
        directory,
        names,
        bound: Vec::new(),
        thread_mentions: Vec::new(),
        is_definition: false,
        actions: Actions::default(),
        loads: Vec::new(),
        mentions: Mentions::default(),
        notes: Notes::default(),
        warnings: Vec::new(),
    };
    let (mut definitions, mut assertions) = (Vec::new(), Vec::new());
    let mut defined_names = Vec::new();
    let mut of_definitions = Vec::new();
    let mut of_assertions = Vec::new();
    for extent in &extents {
        let heading;
        (heading, parser.cursor) = begin(extent);
        parser.bound.clear();
        parser.thread_mentions.clear();
        parser.is_definition = heading != Some(Heading::Assert);
        let start = Cursor::within(&source, extent.range.clone());
        match heading {
            Some(heading @ (Heading::Program(name) | Heading::Thread(name))) => {
                let body = parser.definition(heading, name, DefinitionId(definitions.len()), start);
                definitions.push(parser.statement(extent, body));
                defined_names.push(name.to_owned());
            }
            Some(Heading::Assert) => {
                let body = parser.claim().map(Arc::new);
                assertions.push(parser.statement(extent, body));
            }
            None => {
                let error = start.expected("`assert`, `program NAME =` or `thread NAME =`");
                let body = Err(error.hint(slips::no_statement(start)));
                assertions.push(parser.statement(extent, body));
            }
        }
        let notes = std::mem::take(&mut parser.notes);
        match heading {
            Some(Heading::Program(_) | Heading::Thread(_)) => of_definitions.push(notes),
            Some(Heading::Assert) | None => of_assertions.push(notes),
        }
    }
    let defined = Defined::new(parser.names.keys().copied(), &of_definitions);
    for (assertion, notes) in assertions.iter_mut().zip(&of_assertions) {
        if assertion.body.is_ok() {
            assertion
                .warnings
                .extend(defined.lookalikes(notes, &source));
        }
    }
    let Parser { actions, loads, .. } = parser;
    Document {
        source,
        directory: directory.to_owned(),
        actions: Arc::new(actions),
        loads,
        definitions,
        names: defined_names,
        assertions,
    }
}

impl Parser<'_> {
    fn statement<T>(&mut self, extent: &Extent, body: Result<T>) -> Statement<T> {
        let text = extent.text.strip_prefix("assert ").unwrap_or(&extent.text);
        let title = text
            .char_indices()
            .nth(LONGEST_TITLE)
            .map_or(text.to_owned(), |(at, _)| format!("{}...", &text[..at]));
        let line = self.cursor.source.locate(extent.range.start).line;
        let noted = self.notes.take_warnings(self.cursor.source, body.is_ok());
        self.warnings.extend(noted);
        Statement {
            title,
            origin: Origin::new(extent.range.start),
            line,
            mentions: std::mem::take(&mut self.mentions),
            warnings: std::mem::take(&mut self.warnings),
            body,
        }
    }

    fn finish<T>(&mut self, parsed: T) -> Result<T> {
        self.cursor.skip_lines();
        if self.cursor.peek().is_none() {
            return Ok(parsed);
        }
        let hint = "put an instruction that has `=` in it between parentheses or backticks";
        Err(slips::after_term(
            self.cursor,
            "the end of the statement",
            Some(hint),
        ))
    }

    fn definition(
        &mut self,
        heading: Heading<'_>,
        name: &str,
        id: DefinitionId,
        mut at: Cursor<'_>,
    ) -> Result<Term> {
        at.identifier();
        at.skip_blanks();
        self.fresh(name, Some(id), at)?;
        let term = self.term(Surroundings::DEFINITION)?;
        let term = if matches!(heading, Heading::Program(_)) {
            Term::Program(self.program(term)?)
        } else {
            Term::Thread(self.thread(term)?)
        };
        self.finish(term)
    }

    fn claim(&mut self) -> Result<Claim> {
        let mut ahead = self.cursor;
        ahead.skip_lines();
        let mut after = ahead;
        let is_sign = after.eat("∀") || after.eat_word("forall");
        after.skip_lines();
        // Before anything else, these begin an action.
        let is_quantified = if is_sign && slips::begins_variables(after) {
            ahead = after;
            true
        } else {
            ["for", "all"].iter().all(|word| {
                ahead.skip_lines();
                ahead.eat_word(word)
            })
        };
        if is_quantified {
            self.cursor = ahead;
        }
        let (quantifier, assertion) = if !is_quantified {
            (Quantifier::None, self.assertion()?)
        } else if self.eat_word("threads") || self.eat_word("thread") {
            let (range, assertion) = self.law()?;
            (Quantifier::Threads(range), assertion)
        } else {
            (Quantifier::Programs(self.range()?), self.assertion()?)
        };
        self.finish(Claim {
            quantifier,
            assertion,
        })
    }

    fn range(&mut self) -> Result<Range> {
        const HINT: &str = "write `for all R up to 3 over a, b: ...`, with `pga`, `js0` or `finite` before R to narrow it, or `for all threads X: ...`";
        let mut class = Class::ALL;
        while let Some(word) = ["pga", "js0", "finite"]
            .into_iter()
            .find(|word| self.eat_word(word))
        {
            *match word {
                "pga" => &mut class.shifts,
                "js0" => &mut class.jumps,
                _ => &mut class.periodic,
            } = false;
        }
        self.variables(HINT)?;
        if !(self.eat_word("up") && self.eat_word("to")) {
            return Err(self.cursor.expected("`up to`").hint(HINT));
        }
        let (at, longest) = (self.cursor.at, self.number()?);
        if longest == 0 {
            return Err(self.cursor.error_since(
                at,
                "a program has at least one instruction, so this would check nothing",
            ));
        }
        if !self.eat_word("over") {
            return Err(self.cursor.expected("`over`").hint(HINT));
        }
        let over = self.listed(HINT)?;
        Ok(Range {
            variables: self.bound.clone(),
            class,
            longest,
            over,
        })
    }

    /// The term after a relation.
    fn right_side(&mut self, around: Surroundings) -> Result<Term> {
        let Some(warning) = slips::indexed_relation(self.cursor) else {
            return self.term(around);
        };
        let term = self.term(around).and_then(|term| self.finish(term));
        let term = term.map_err(|_| warning.clone().into_error(ErrorKind::Input))?;
        self.warnings.push(warning);
        Ok(term)
    }

    pub(super) fn assertion(&mut self) -> Result<Assertion> {
        use Polarity::{Affirmed, Denied};
        const ORDERS: [(&str, Polarity); 6] = [
            ("!⊑", Denied),
            ("<=", Affirmed),
            ("⊑", Affirmed),
            ("≤", Affirmed),
            ("!<=", Denied),
            ("⋢", Denied),
        ];
        const RELATIONS: [(&str, Form, Polarity); 9] = [
            ("!≅", Form::Second, Denied),
            ("≇", Form::Second, Denied),
            ("==", Form::First, Affirmed),
            ("=", Form::First, Affirmed),
            ("!=", Form::First, Denied),
            ("≠", Form::First, Denied),
            ("~=", Form::Second, Affirmed),
            ("≅", Form::Second, Affirmed),
            ("!~=", Form::Second, Denied),
        ];
        let around = Surroundings::of_assertion(self.cursor.rest());
        let left = self.term(around)?;
        if self.eat_word("satisfies") {
            let thread = self.thread(left)?;
            let runs = if self.eat_word("fairly") {
                Runs::Fair
            } else {
                Runs::All
            };
            let mut formula = formula::read(self.cursor)?;
            formula.runs = runs;
            let assertion = Assertion::Satisfies(thread, formula);
            self.cursor.at = self.cursor.text.len();
            return Ok(assertion);
        }
        if let Some((_, polarity)) = ORDERS.into_iter().find(|(sign, _)| self.eat(sign)) {
            let right = self.term(around)?;
            let sides = [self.thread(left)?, self.thread(right)?];
            return Ok(Assertion::Below(sides, polarity));
        }
        let Some((_, form, polarity)) = RELATIONS.into_iter().find(|(sign, ..)| self.eat(sign))
        else {
            return Err(slips::no_relation(
                self.cursor,
                "`=`, `!=`, `~=`, `!~=`, `<=`, `!<=` or `satisfies`",
            ));
        };
        Ok(match (left, self.right_side(around)?) {
            (Term::Program(left), Term::Program(right)) => {
                Assertion::Programs([left, right], form, polarity)
            }
            (left, right) if form == Form::Second => {
                Assertion::Programs([self.program(left)?, self.program(right)?], form, polarity)
            }
            (left, right) => {
                Assertion::Threads([self.thread(left)?, self.thread(right)?], polarity)
            }
        })
    }
}
