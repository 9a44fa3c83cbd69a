//! The reader for recursive specifications and closed terms.

use std::ops::Range;
use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::heads::{begins_equation, capitalised, left_hand_side, may_assign};
use super::hints::{self, SEPARATORS};
use super::variables::Variables;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::notation::cursor::Exponent;
use crate::notation::doubt::{self, Doubts, Stand};
use crate::notation::{Cursor, name};
use crate::thread::spelling::{self, is_plain_byte};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// A term that was read. Its top has no state yet, as it may become that of a variable.
#[derive(Clone, Copy)]
enum Term {
    Variable(StateId, Origin),
    Top(Node, Origin),
}

/// A term that waits for its last operand. These lie on the heap, so nesting has no limit.
#[derive(Clone, Copy)]
enum Frame {
    Parenthesis(usize),
    Prefix(ActionId, Origin),
    Conditional(StateId, ActionId, Origin),
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    budget: &'a Budget,
    actions: Actions,
    graph: Graph,
    variables: Variables<'a>,
    /// Variables that were used, and not yet defined. Their origin is that of the first use.
    undefined: BitSet,
    /// Equations `X = Y`.
    aliases: FxHashMap<StateId, StateId>,
    /// Bare actions that could be meant as variables, each with its first place.
    lookalikes: FxHashMap<&'a str, usize>,
    /// Bare actions that begin with such a word, each with its first bytes.
    leading: FxHashMap<&'a str, Range<usize>>,
    doubts: Doubts,
    frames: Vec<Frame>,
    operands: usize,
}

/// The thread of the first equation or of the variable `root`, or that of a closed term.
pub(super) fn read(
    source: &Source,
    root: Option<&str>,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Thread> {
    let mut reader = Reader::new(source, budget);
    if !reader.skip_separators() {
        let error = source.error(0..0, "there is no equation here");
        return Err(error.hint("write equations such as `X = a o X`, or one term such as `a o S`"));
    }
    let start = reader.cursor;
    if left_hand_side(start).is_none() {
        let state = reader.closed_term()?;
        return reader.finish(state, root, warnings);
    }
    if may_assign(start) {
        let mut other = Reader {
            cursor: start,
            ..Reader::new(source, budget)
        };
        if let Ok(thread) = other
            .closed_term()
            .and_then(|state| other.finish(state, root, warnings))
        {
            return Ok(thread);
        }
    }
    let first = reader.equation()?;
    while reader.skip_separators() {
        reader.equation()?;
    }
    reader.finish(first, root, warnings)
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, budget: &'a Budget) -> Self {
        Self {
            cursor: Cursor::new(source),
            budget,
            actions: Actions::default(),
            graph: Graph::default(),
            variables: Variables::new(source.text().len()),
            undefined: BitSet::new(),
            aliases: FxHashMap::default(),
            lookalikes: FxHashMap::default(),
            leading: FxHashMap::default(),
            doubts: Doubts::default(),
            frames: Vec::new(),
            operands: 0,
        }
    }

    fn finish(
        mut self,
        first: StateId,
        root: Option<&str>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Thread> {
        self.check_defined()?;
        self.check_lookalikes()?;
        self.doubt_leading_threads();
        self.resolve_aliases()?;
        let root = match root {
            Some(name) => self
                .variables
                .get(name)
                .or_else(|| self.respelled(name))
                .ok_or_else(|| {
                    Error::usage(format!("there is no variable `{name}` in this file"))
                })?,
            None => first,
        };
        warnings.extend(self.doubts.into_warnings());
        Ok(self.graph.into_thread(root, Arc::new(self.actions)))
    }

    fn closed_term(&mut self) -> Result<StateId> {
        let start = self.cursor;
        let term = self.term().and_then(|term| {
            if !self.skip_separators() {
                return Ok(term);
            }
            let hint = "a file holds one term, or equations whose variables begin with a capital";
            let error = self.cursor.expected("the end after a closed term");
            Err(error.hint(hints::after_thread(self.cursor, hint)))
        });
        let Some(head) = hints::head(start.rest()) else {
            return Ok(self.state(term?));
        };
        let term = match term.and_then(|term| self.check_defined().map(|()| term)) {
            Err(error) if !error.is_undecided() => {
                return Err(start
                    .expected("an equation `X = ...`, or a term")
                    .hint(head.advice));
            }
            term => term?,
        };
        let end = start.at + start.rest()[..name::extent(start.rest())].trim_end().len();
        self.doubts.add(head, start.source, start.at..end);
        Ok(self.state(term))
    }

    /// Says whether there is more to read.
    #[inline]
    fn skip_separators(&mut self) -> bool {
        loop {
            self.cursor.skip_lines();
            match self.cursor.peek() {
                Some(b',' | b';') => self.cursor.at += 1,
                next => return next.is_some(),
            }
        }
    }

    fn equation(&mut self) -> Result<StateId> {
        let start = self.cursor;
        let Some((variable, after)) = left_hand_side(start) else {
            let advice = hints::head(start.rest()).map(|head| head.advice);
            let hint = advice.unwrap_or_else(|| {
                hints::after_thread(start, "a variable begins with a capital letter")
            });
            return Err(start.expected("an equation `X = ...`").hint(hint));
        };
        if matches!(variable, "S" | "D") {
            return Err(start
                .error(format!("`{variable}` is a constant, and cannot be defined"))
                .hint("choose another name"));
        }
        let state = self.variable(variable, start.origin());
        if !self.undefined.remove(state.index()) {
            let line = start
                .source
                .position(self.graph.origins[state.index()])
                .map_or(0, |at| at.line);
            let error = start.error(format!(
                "`{}` is defined a second time",
                name::abridged(variable)
            ));
            return Err(error.hint(format!("the first definition is on line {line}")));
        }
        self.cursor = after;
        match self.term()? {
            Term::Top(node, origin) => self.graph.set(state, node, origin),
            Term::Variable(other, origin) => {
                self.aliases.insert(state, other);
                self.graph.origins[state.index()] = origin;
            }
        }
        if self.cursor.at_line_end() || matches!(self.cursor.peek(), Some(b',' | b';')) {
            return Ok(state);
        }
        Err(self
            .cursor
            .expected("the end of the equation")
            .hint(hints::after_thread(self.cursor, SEPARATORS)))
    }

    #[inline]
    fn variable(&mut self, name: &'a str, origin: Origin) -> StateId {
        let slot = self.variables.slot(name);
        if *slot == StateId::NONE {
            *slot = self.graph.push_constant(ActionId::DEADLOCK, origin);
            self.undefined.insert(slot.index());
        }
        *slot
    }

    #[inline]
    fn state(&mut self, term: Term) -> StateId {
        match term {
            Term::Variable(state, _) => state,
            Term::Top(node, origin) if node.is_constant() => {
                self.graph.push_constant(node.action, origin)
            }
            Term::Top(node, origin) => self.graph.push(node, origin),
        }
    }

    fn term(&mut self) -> Result<Term> {
        loop {
            let Some(mut term) = self.operand()? else {
                continue;
            };
            let mut is_conditional = false;
            loop {
                match self.frames.last().copied() {
                    Some(Frame::Prefix(action, origin)) => {
                        term = Term::Top(Node::prefix(action, self.state(term)), origin)
                    }
                    Some(Frame::Conditional(yes, action, origin)) => {
                        term = Term::Top(Node::new(action, yes, self.state(term)), origin);
                        is_conditional = true;
                    }
                    _ if self.condition(term, is_conditional)? => break,
                    None => return Ok(term),
                    Some(Frame::Parenthesis(open)) => {
                        self.close(open)?;
                        is_conditional = false;
                    }
                }
                self.frames.pop();
            }
        }
    }

    /// Reads `<| a |>` after a term, if it is there, on the same line or the next.
    #[inline]
    fn condition(&mut self, yes: Term, chained: bool) -> Result<bool> {
        self.cursor.skip_blanks();
        let mut ahead = self.cursor;
        ahead.skip_lines();
        let start = ahead.at;
        if !ahead.eat("<|") && !ahead.eat("⊴") {
            return Ok(false);
        }
        if chained {
            let error = ahead.error_since(
                start,
                "a chain of postconditional compositions can be read in two ways",
            );
            return Err(error.hint("write `x <| a |> (y <| b |> z)` or `(x <| a |> y) <| b |> z`"));
        }
        self.cursor = ahead;
        self.cursor.skip_lines();
        let origin = self.cursor.origin();
        let action = self.action(" |>", |_, after| {
            after.starts_with("|>") || after.starts_with('⊵')
        })?;
        self.cursor.skip_lines();
        if !self.cursor.eat("|>") && !self.cursor.eat("⊵") {
            return Err(self
                .cursor
                .expected("`|>`")
                .hint("one basic instruction stands between `<|` and `|>`"));
        }
        let yes = self.state(yes);
        self.frames.push(Frame::Conditional(yes, action, origin));
        Ok(true)
    }

    fn close(&mut self, open: usize) -> Result<()> {
        self.cursor.skip_lines();
        match self.cursor.peek() {
            Some(b')') => self.cursor.at += 1,
            Some(_) => {
                let opened = self.cursor.source.locate(open);
                return Err(self.cursor.expected("`)`").hint(hints::after_thread(
                    self.cursor,
                    &format!("a parenthesis is open since {opened}"),
                )));
            }
            None => {
                return Err(self
                    .cursor
                    .source
                    .error(open..open + 1, "this parenthesis is never closed")
                    .hint("add `)` where the term ends"));
            }
        }
        Ok(())
    }

    /// Reads a basic instruction, quickly if it is plain and the `usual` text follows.
    #[inline]
    fn action(&mut self, usual: &str, stops: impl Fn(&str, &str) -> bool) -> Result<ActionId> {
        let start = self.cursor;
        let action = self.any_action(usual, stops)?;
        let written = &start.text[start.at..self.cursor.at];
        if capitalised(start).is_some_and(|(word, _)| word == written) {
            self.lookalikes.entry(written).or_insert(start.at);
        }
        Ok(action)
    }

    #[inline]
    fn any_action(&mut self, usual: &str, stops: impl Fn(&str, &str) -> bool) -> Result<ActionId> {
        let mut ahead = self.cursor;
        let plain = ahead.take_while(is_plain_byte);
        if !plain.is_empty() && ahead.sees(usual) {
            self.cursor = ahead;
            return Ok(self.actions.intern_plain(plain));
        }
        let start = self.cursor;
        let action = self.actions.intern(&name::read(&mut self.cursor, stops)?);
        let end = self.cursor.at;
        self.doubts.name(action, start, end, Stand::Operand);
        if let Some((word, _)) = hints::leading_thread(start, end) {
            self.leading.entry(word).or_insert(start.at..end);
        }
        Ok(action)
    }

    /// Reads a whole operand, or else opens a frame.
    #[inline]
    fn operand(&mut self) -> Result<Option<Term>> {
        self.operands += 1;
        self.budget.tick(self.operands)?;
        self.cursor.skip_lines();
        let start = self.cursor;
        if self.cursor.eat("(") {
            self.frames.push(Frame::Parenthesis(start.at));
            return Ok(None);
        }
        if let Some((variable, after)) = capitalised(start) {
            if after.at_line_end()
                || matches!(after.peek(), Some(b')' | b',' | b';'))
                || after.sees("<|")
                || after.sees("⊴")
            {
                self.cursor = after;
                let constant =
                    |action| Term::Top(Node::prefix(action, StateId::NONE), start.origin());
                return Ok(Some(match variable {
                    "S" => constant(ActionId::TERMINATE),
                    "D" => constant(ActionId::DEADLOCK),
                    _ => Term::Variable(self.variable(variable, start.origin()), start.origin()),
                }));
            }
            if begins_equation(start) || begins_equation(after) {
                let error = start.error("an equation begins before the last one has ended");
                return Err(error.hint(
                    "a newline, `,` or `;` separates equations; a name can stand between backticks",
                ));
            }
        }
        if matches!(start.peek(), None | Some(b')' | b',' | b';' | b'<')) {
            return Err(start
                .expected("a thread")
                .hint("a thread is `S`, `D`, a variable, `a o x` or `x <| a |> y`"));
        }
        if start.sees("{") && !start.sees("{-") {
            let hint = "write the equations alone, without the braces of a set or a name for it";
            return Err(start.expected("a thread").hint(hint));
        }
        if matches!(start.peek(), Some(b'+' | b'-' | b'#' | b'!')) {
            let advice =
                doubt::advice_on_comment(start.rest()).or_else(|| hints::for_instruction(start));
            return Err(start.expected("a thread").hint(advice.unwrap_or_else(|| {
                format!("a program is read from a .pga file, or with {FROM} pga")
            })));
        }
        let stops = |before: &str, after: &str| {
            name::is_prefixing(before, after)
                || after.starts_with([',', '⊴'])
                || after.starts_with("<|")
        };
        let action = self.action(" o ", stops)?;
        let end = self.cursor.at;
        self.cursor.skip_blanks();
        if self.cursor.eat_word("o") || self.cursor.eat("∘") {
            self.frames.push(Frame::Prefix(action, start.origin()));
            return Ok(None);
        }
        if self.cursor.exponent()? == Some(Exponent::Omega) {
            let state = self
                .graph
                .push(Node::prefix(action, self.graph.next_id()), start.origin());
            return Ok(Some(Term::Variable(state, start.origin())));
        }
        Err(hints::lone_action(start, end))
    }

    /// The one defined variable that differs from this one only in how its index is written.
    fn respelled(&self, variable: &str) -> Option<StateId> {
        let spellings = spelling::indexed(variable);
        let states = spellings
            .iter()
            .filter_map(|other| self.variables.get(other));
        let mut defined = states.filter(|state| !self.undefined.contains(state.index()));
        defined.next().filter(|_| defined.next().is_none())
    }

    fn check_defined(&mut self) -> Result<()> {
        let mut first_use = None;
        for state in self.undefined.iter().map(StateId::new) {
            let at = self.graph.origins[state.index()].offset().unwrap_or(0);
            match self.respelled(Cursor { at, ..self.cursor }.identifier()) {
                Some(other) => _ = self.aliases.insert(state, other),
                None => first_use = first_use.or(Some(at)),
            }
        }
        let Some(at) = first_use else { return Ok(()) };
        let place = Cursor { at, ..self.cursor };
        let variable = name::abridged(place.clone().identifier());
        Err(place
            .error(format!("`{variable}` is not defined"))
            .hint(format!("add an equation `{variable} = ...`")))
    }

    fn is_thread(&self, word: &str) -> bool {
        matches!(word, "S" | "D") || self.variables.get(word).is_some()
    }

    fn doubt_leading_threads(&mut self) {
        let threads = self.leading.iter().filter(|(word, _)| self.is_thread(word));
        let mut names: Vec<_> = threads.map(|(_, name)| name.clone()).collect();
        names.sort_by_key(|name| name.start);
        for name in names {
            let start = Cursor {
                at: name.start,
                ..self.cursor
            };
            if let Some((_, doubt)) = hints::leading_thread(start, name.end) {
                self.doubts.add(doubt, start.source, name);
            }
        }
    }

    fn check_lookalikes(&self) -> Result<()> {
        let is_thread = |&(&name, _): &(&&'a str, &usize)| self.is_thread(name);
        let Some((name, &at)) = self
            .lookalikes
            .iter()
            .filter(is_thread)
            .min_by_key(|&(_, &at)| at)
        else {
            return Ok(());
        };
        let error = Cursor { at, ..self.cursor }.error(format!(
            "`{}` is a thread, and an action must stand here",
            name::abridged(name)
        ));
        Err(error
            .hint("threads cannot be put in sequence or repeated; an action of this name stands between backticks"))
    }

    /// Gives each `X = Y` the equation at the end of its chain.
    fn resolve_aliases(&mut self) -> Result<()> {
        let mut starts: Vec<_> = self.aliases.keys().copied().collect();
        starts.sort_unstable();
        let mut chain = Vec::new();
        for mut state in starts {
            while let Some(next) = self.aliases.remove(&state) {
                chain.push(state);
                state = next;
            }
            if chain.contains(&state) {
                let at = self.graph.origins[state.index()].offset().unwrap_or(0);
                let error = Cursor { at, ..self.cursor }
                    .error("this variable unfolds to itself with no action in between");
                return Err(error.hint(
                    "an unguarded cycle has no unique solution: put an action on it, or write `D`",
                ));
            }
            for alias in chain.drain(..) {
                self.graph.set(
                    alias,
                    self.graph.nodes[state.index()],
                    self.graph.origins[state.index()],
                );
            }
        }
        Ok(())
    }
}
