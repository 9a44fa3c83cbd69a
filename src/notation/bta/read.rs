//! The reader for recursive specifications and closed terms.

use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::variables::Variables;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::cursor::Exponent;
use crate::notation::{Cursor, name};
use crate::thread::spelling::is_plain_byte;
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
    frames: Vec<Frame>,
    operands: usize,
}

/// The thread of the first equation or of the variable `root`, or that of a closed term.
pub(super) fn read(source: &Source, root: Option<&str>, budget: &Budget) -> Result<Thread> {
    let mut reader = Reader {
        cursor: Cursor::new(source),
        budget,
        actions: Actions::default(),
        graph: Graph::default(),
        variables: Variables::new(source.text().len()),
        undefined: BitSet::new(),
        aliases: FxHashMap::default(),
        lookalikes: FxHashMap::default(),
        frames: Vec::new(),
        operands: 0,
    };
    let first = reader.specification()?;
    reader.check_defined()?;
    reader.check_lookalikes()?;
    reader.resolve_aliases()?;
    let root = match root.map(|name| (name, *reader.variables.slot(name))) {
        Some((name, StateId::NONE)) => {
            return Err(Error::usage(format!(
                "there is no variable `{name}` in this file"
            )));
        }
        Some((_, state)) => state,
        None => first,
    };
    Ok(reader.graph.into_thread(root, Arc::new(reader.actions)))
}

impl<'a> Reader<'a> {
    fn specification(&mut self) -> Result<StateId> {
        if !self.skip_separators() {
            let error = self.cursor.source.error(0..0, "there is no equation here");
            return Err(
                error.hint("write equations such as `X = a o X`, or one term such as `a o S`")
            );
        }
        if left_hand_side(self.cursor).is_none() {
            let term = self.term()?;
            if self.skip_separators() {
                let hint =
                    "a file holds one term, or equations whose variables begin with a capital";
                return Err(self
                    .cursor
                    .expected("the end after a closed term")
                    .hint(hint));
            }
            return Ok(self.state(term));
        }
        let first = self.equation()?;
        while self.skip_separators() {
            self.equation()?;
        }
        Ok(first)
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
            return Err(start
                .expected("an equation `X = ...`")
                .hint("a variable begins with a capital letter"));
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
            .hint("a newline, `,` or `;` separates equations"))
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
                return Err(self
                    .cursor
                    .expected("`)`")
                    .hint(format!("a parenthesis is open since {opened}")));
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
        Ok(self.actions.intern(&name::read(&mut self.cursor, stops)?))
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
            if left_hand_side(start)
                .or_else(|| left_hand_side(after))
                .is_some()
            {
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
        if matches!(start.peek(), Some(b'+' | b'-' | b'#' | b'!')) {
            return Err(start
                .expected("a thread")
                .hint("a program is read from a .pga file, or with --from pga"));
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
        let written = name::abridged(&start.text[start.at..end]);
        let error = start.source.error(
            start.at..end,
            format!("`{written}` is an action, and a thread must follow it"),
        );
        Err(error.hint(format!(
            "write `{written} o S` or `{written}^w`; a variable begins with a capital letter"
        )))
    }

    fn check_defined(&self) -> Result<()> {
        let first_use = self
            .undefined
            .iter()
            .filter_map(|state| self.graph.origins[state].offset())
            .min();
        let Some(at) = first_use else { return Ok(()) };
        let place = Cursor { at, ..self.cursor };
        let variable = name::abridged(place.clone().identifier());
        Err(place
            .error(format!("`{variable}` is not defined"))
            .hint(format!("add an equation `{variable} = ...`")))
    }

    fn check_lookalikes(&mut self) -> Result<()> {
        let is_thread = |&(&name, _): &(&&'a str, &usize)| {
            matches!(name, "S" | "D") || *self.variables.slot(name) != StateId::NONE
        };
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

/// A word that begins with a capital, and the place after it and its blanks.
#[inline]
fn capitalised(mut cursor: Cursor<'_>) -> Option<(&str, Cursor<'_>)> {
    if !cursor.rest().starts_with(char::is_uppercase) {
        return None;
    }
    let word = cursor.identifier();
    cursor.skip_blanks();
    Some((word, cursor))
}

/// `X =`, and the place after it.
#[inline]
fn left_hand_side(cursor: Cursor<'_>) -> Option<(&str, Cursor<'_>)> {
    let (variable, mut after) = capitalised(cursor)?;
    (after.eat("=") && !after.sees("=")).then_some((variable, after))
}
