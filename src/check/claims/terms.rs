//! The parser for terms. It finds out for itself whether one is a program or a thread.

use super::parser::{Parser, Surroundings};
use super::slips;
use super::statements::{Heading, defines_thread};
use super::syntax::{LoadId, ProgramKind, ProgramTerm, ServiceTerm, Term, ThreadKind, ThreadTerm};
use crate::base::error::Result;
use crate::base::input::Input;
use crate::notation::ReadOptions;
use crate::notation::doubt::{self, Stand};
use crate::notation::formula::DEEPEST;
use crate::notation::sequence::{DROPPED, primitive};
use crate::notation::{Cursor, Exponent, Notation, name, service};
use crate::program::Instruction;
use crate::program::counter::Extraction;
use crate::program::generate::Alphabet;
use crate::thread::spelling::is_word;
use crate::thread::{ActionId, Origin};

const FUNCTIONS: [&str; 9] = [
    "load",
    "js0",
    "alt",
    "alt_printed",
    "pi",
    "abs",
    "use",
    "mechanism",
    "witness",
];

impl Parser<'_> {
    pub(super) fn program(&self, term: Term) -> Result<ProgramTerm> {
        match term {
            Term::Program(program) => Ok(program),
            Term::Thread(thread) => {
                let error = self
                    .cursor
                    .source
                    .error_at(thread.origin, "this is a thread, where a program is needed");
                Err(error.hint(match thread.kind {
                    ThreadKind::Forever(ActionId::TERMINATE) => {
                        "in a program, write `!` to terminate"
                    }
                    ThreadKind::Forever(ActionId::DEADLOCK) => {
                        "in a program, write `#0` to deadlock"
                    }
                    _ => "`;`, powers, `~=`, `|..|`, `js0` and `alt` take programs",
                }))
            }
        }
    }

    pub(super) fn thread(&self, term: Term) -> Result<ThreadTerm> {
        let ProgramTerm { kind, origin } = match term {
            Term::Thread(thread) => return Ok(thread),
            Term::Program(program) => program,
        };
        let hint = match kind {
            ProgramKind::Primitive(Instruction::Plain(_)) => {
                "a name or a variable begins with a capital, and an action needs a thread after it, as in `a o S`"
            }
            _ => "`|P|` is the thread of the program P",
        };
        let kind = match kind {
            ProgramKind::Load(id) => Some(ThreadKind::Load(id)),
            // `a^w` is written the same for both.
            ProgramKind::Raised(base, exponents) if exponents == [Exponent::Omega] => {
                match base.kind {
                    ProgramKind::Primitive(Instruction::Plain(action)) => {
                        Some(ThreadKind::Forever(action))
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        kind.map(|kind| ThreadTerm { kind, origin }).ok_or_else(|| {
            self.cursor
                .source
                .error_at(origin, "this is a program, where a thread is needed")
                .hint(hint)
        })
    }

    pub(super) fn term(&mut self, around: Surroundings) -> Result<Term> {
        if around.depth > DEEPEST {
            return Err(self
                .cursor
                .error(format!(
                    "brackets nest deeper than the fixed limit of {DEEPEST}"
                ))
                .hint("no flag raises it; a loaded file has no such limit"));
        }
        let yes = self.sequence(around)?;
        if !self.eat("<|") && !self.eat("⊴") {
            return Ok(yes);
        }
        self.cursor.skip_lines();
        let (origin, inner) = (
            self.cursor.origin(),
            Surroundings {
                relations: false,
                arguments: false,
                ..around
            },
        );
        let Instruction::Plain(action) = self.instruction(inner)? else {
            return Err(self.cursor.source.error_at(
                origin,
                "only a basic instruction stands between `<|` and `|>`",
            ));
        };
        if !self.eat("⊵") {
            self.expect("|>")?;
        }
        let (yes, no) = (self.thread(yes)?, self.sequence(around)?);
        self.cursor.skip_lines();
        if self.cursor.sees("<|") || self.cursor.sees("⊴") {
            return Err(self
                .cursor
                .error("a chain of postconditional compositions can be read in two ways")
                .hint("add parentheses"));
        }
        Ok(Term::Thread(ThreadTerm {
            kind: ThreadKind::Conditional(action, Box::new([yes, self.thread(no)?])),
            origin,
        }))
    }

    /// Skips `;` and line ends, and says whether there were some and an instruction follows.
    fn separated(&mut self, around: Surroundings) -> bool {
        self.cursor.skip_blanks();
        let start = self.cursor.at;
        while self.eat(";") {}
        self.cursor.at > start
            && self.cursor.peek().is_some()
            && !self.cursor.sees(")")
            && !around.stops("", self.cursor.rest())
    }

    fn sequence(&mut self, around: Surroundings) -> Result<Term> {
        while self.eat(";") {}
        let first = self.prefixed(around)?;
        if !self.separated(around) {
            return Ok(first);
        }
        let mut parts = vec![self.program(first)?];
        loop {
            let part = self.prefixed(around)?;
            parts.push(self.program(part)?);
            if !self.separated(around) {
                break;
            }
        }
        let repeats = |part: &ProgramTerm| matches!(&part.kind, ProgramKind::Raised(_, exponents) if exponents.contains(&Exponent::Omega));
        if let Some(pair) = parts
            .windows(2)
            .find(|pair| repeats(&pair[0]))
            .filter(|_| self.is_definition)
        {
            self.warnings
                .push(self.cursor.source.diagnostic_at(pair[1].origin, DROPPED));
        }
        Ok(Term::Program(ProgramTerm {
            origin: parts[0].origin,
            kind: ProgramKind::Sequence(parts),
        }))
    }

    fn prefixed(&mut self, around: Surroundings) -> Result<Term> {
        let mut actions = Vec::new();
        let last = loop {
            let term = self.raised(around)?;
            match term {
                Term::Program(ProgramTerm {
                    kind: ProgramKind::Primitive(Instruction::Plain(action)),
                    origin,
                }) if self.cursor.eat_word("o") || self.cursor.eat("∘") => {
                    actions.push((action, origin));
                }
                term => break term,
            }
        };
        let Some(&(_, origin)) = actions.first() else {
            return Ok(last);
        };
        Ok(Term::Thread(ThreadTerm {
            kind: ThreadKind::Prefix(actions, Box::new(self.thread(last)?)),
            origin,
        }))
    }

    fn raised(&mut self, around: Surroundings) -> Result<Term> {
        let base = self.atom(around)?;
        let mut exponents = Vec::new();
        loop {
            self.cursor.skip_blanks();
            let Some(exponent) = self.cursor.exponent()? else {
                break;
            };
            exponents.push(exponent);
        }
        if exponents.is_empty() {
            return Ok(base);
        }
        let base = self.program(base)?;
        Ok(Term::Program(ProgramTerm {
            origin: base.origin,
            kind: ProgramKind::Raised(Box::new(base), exponents),
        }))
    }

    fn atom(&mut self, around: Surroundings) -> Result<Term> {
        self.cursor.skip_lines();
        let origin = self.cursor.origin();
        let program = |kind| Ok(Term::Program(ProgramTerm { kind, origin }));
        let thread = |kind| Ok(Term::Thread(ThreadTerm { kind, origin }));
        let inner = Surroundings {
            compares: false,
            depth: around.depth + 1,
            relations: false,
            arguments: false,
        };
        if self.cursor.eat("(") {
            return self
                .term(inner)
                .and_then(|term| self.expect(")").map(|()| term));
        }
        if self.cursor.eat("|") {
            let term = self.term(inner)?;
            self.expect("|")?;
            return thread(ThreadKind::Extract(self.program(term)?));
        }
        if self.cursor.eat("\\\\#") {
            return match self.number()? {
                0 => Err(self.cursor.source.error_at(
                    origin,
                    "a repeat instruction repeats at least one instruction",
                )),
                n => program(ProgramKind::RepeatLast(n)),
            };
        }
        let mut after = self.cursor;
        let word = after.identifier();
        if FUNCTIONS.contains(&word) && after.eat("(") {
            self.cursor = after;
            let term = self.function(
                word,
                origin,
                Surroundings {
                    arguments: true,
                    ..inner
                },
            )?;
            return self.expect(")").map(|()| term);
        }
        if let Some(term) = self.projection(inner)? {
            return Ok(term);
        }
        if let Some(kind) = self.side_by_side(word, after, around)? {
            return thread(kind);
        }
        if !is_name(word, after) {
            return program(ProgramKind::Primitive(self.instruction(around)?));
        }
        let at = self.cursor;
        let word = &*self.name(word);
        match (
            word,
            self.bound.iter().position(|bound| bound == word),
            self.names.get(word),
        ) {
            ("S", ..) => thread(ThreadKind::Forever(ActionId::TERMINATE)),
            ("D", ..) => thread(ThreadKind::Forever(ActionId::DEADLOCK)),
            (_, Some(index), _) => match self.thread_mentions.get_mut(index) {
                Some(mentions) => {
                    *mentions += 1;
                    thread(ThreadKind::Bound(index))
                }
                None => program(ProgramKind::Bound(index)),
            },
            (_, _, Some(&(id, heading))) => {
                self.mentions.definitions.push(id);
                if matches!(heading, Heading::Program(_)) {
                    program(ProgramKind::Defined(id))
                } else {
                    thread(ThreadKind::Defined(id))
                }
            }
            _ => {
                let error = at.error(format!("`{}` is not defined", name::abridged(word)));
                Err(error
                    .hint("define it with `program` or `thread`, or bind it with `for all`; an action with a capital stands between backticks"))
            }
        }
    }

    /// `π_2(X)` or `π(2, X)`, if that is next. With a plain word for X, it is the action that it always was.
    fn projection(&mut self, inner: Surroundings) -> Result<Option<Term>> {
        let start = self.cursor;
        let mut after = start;
        if !["π_", "pi_", "π"].iter().any(|sign| after.eat(sign)) {
            return Ok(None);
        }
        let depth = after.number().ok().flatten();
        if !after.eat("(") {
            return Ok(None);
        }
        self.cursor = after;
        let origin = start.origin();
        let term = match depth {
            None => self.function("pi", origin, inner),
            Some(depth) => self.term(inner).and_then(|term| {
                let kind = ThreadKind::Project(depth, Box::new(self.thread(term)?));
                Ok(Term::Thread(ThreadTerm { kind, origin }))
            }),
        };
        let argument = after.rest().split(')').next().unwrap_or_default();
        let is_term = argument.contains(|c: char| c.is_uppercase() || "(|;^∘".contains(c));
        if term.is_ok() || is_term || argument.contains(" o ") {
            let term = term?;
            return self.expect(")").map(|()| Some(term));
        }
        self.cursor = start;
        let message = "this is read as one action, since what is projected here is no thread";
        let warning = start.source.diagnostic_at(origin, message);
        self.warnings.push(warning.hint(
            "a variable begins with a capital; for an action, put the name between backticks",
        ));
        Ok(None)
    }

    /// Takes the name at the cursor, and gives it as its definition spells it.
    fn name(&mut self, word: &str) -> String {
        let is_known = |name: &str| {
            self.names.contains_key(name) || self.bound.iter().any(|bound| bound == name)
        };
        let other = (!is_known(word))
            .then(|| slips::respelled(word, is_known))
            .flatten();
        let (name, length) = other.unwrap_or_else(|| (word.to_owned(), word.len()));
        self.cursor.at += length;
        self.notes.mention(&name);
        name
    }

    /// A primitive instruction whose bare name has no program or thread in it, as a mistyped `jso(P)` would.
    fn instruction(&mut self, around: Surroundings) -> Result<Instruction> {
        let start = self.cursor;
        let instruction = primitive(&mut self.cursor, &mut self.actions, |before, after| {
            around.stops(before, after)
        })?;
        let written = start.text[start.at..self.cursor.at]
            .split(['`', '"'])
            .next()
            .unwrap_or_default();
        let name_start = written.len() - written.trim_start_matches(['+', '-', ' ', '\t']).len();
        for (at, _) in written.match_indices(char::is_uppercase) {
            if written[..at].ends_with(|c| is_word(c) || c == '.' || c == ':') {
                continue;
            }
            let place = Cursor {
                at: start.at + at,
                ..start
            };
            let mut after = place;
            let word = after.identifier();
            if is_name(word, after)
                && (at == name_start
                    || self.names.contains_key(word)
                    || self.bound.iter().any(|bound| bound == word))
            {
                let error = place.error(format!(
                    "`{}` is the name of a program or thread, inside a basic instruction",
                    name::abridged(word)
                ));
                let advice = doubt::of(written, Stand::Instruction).map(|doubt| doubt.advice);
                let advice = advice.unwrap_or_else(|| {
                    format!(
                        "the functions are {}, interleave, csi, sd",
                        FUNCTIONS.join(", ")
                    )
                });
                return Err(error.hint(format!("put an action between backticks; {advice}")));
            }
        }
        self.notes.instruction(instruction, start, self.cursor);
        Ok(instruction)
    }

    /// The arguments of a function.
    fn function(&mut self, function: &str, origin: Origin, around: Surroundings) -> Result<Term> {
        let program = |parser: &mut Self| parser.term(around).and_then(|term| parser.program(term));
        let thread = |parser: &mut Self| {
            parser
                .term(around)
                .and_then(|term| parser.thread(term))
                .map(Box::new)
        };
        let kind = match function {
            "load" => return self.load(origin),
            "js0" => {
                return Ok(Term::Program(ProgramTerm {
                    kind: ProgramKind::Js0(Box::new(program(self)?)),
                    origin,
                }));
            }
            "alt" => ThreadKind::ExtractWithCounter(Extraction::Corrected, program(self)?),
            "alt_printed" => ThreadKind::ExtractWithCounter(Extraction::AsPrinted, program(self)?),
            "abs" => ThreadKind::Abstract(thread(self)?),
            "pi" => ThreadKind::Project(
                self.number()?,
                self.expect(",").and_then(|()| thread(self))?,
            ),
            "witness" => ThreadKind::Witness(self.number()?),
            "mechanism" => ThreadKind::Mechanism(Alphabet::new(
                name::list(&mut self.cursor, |_, _| false)?
                    .iter()
                    .map(|name| &**name),
            )),
            _ => {
                let used = thread(self)?;
                self.expect(",")?;
                let start = self.cursor.at;
                let service = self.service(around)?;
                ThreadKind::Use(
                    used,
                    service,
                    self.cursor.text[start..self.cursor.at].trim().to_owned(),
                )
            }
        };
        Ok(Term::Thread(ThreadTerm { kind, origin }))
    }

    fn load(&mut self, origin: Origin) -> Result<Term> {
        self.cursor.skip_lines();
        let rest = self.cursor.rest();
        let length = rest
            .starts_with('"')
            .then(|| name::string_length(rest))
            .flatten();
        let length =
            length.ok_or_else(|| self.cursor.expected("a file name between double quotes"))?;
        self.cursor.at += length;
        let input = Input::named(
            &self
                .directory
                .join(rest[1..length - 1].replace("\\\"", "\"")),
        );
        let mut from = None;
        if self.eat(",") {
            from = Notation::ALL
                .into_iter()
                .find(|notation| self.eat_word(notation.name()));
            from.ok_or_else(|| self.cursor.expected("a notation, such as pglecw"))?;
        }
        let id = LoadId(self.loads.len());
        let options = ReadOptions {
            from,
            ..ReadOptions::default()
        };
        let is_program = match input.definition() {
            Some(name) => !defines_thread(&input, name),
            None => input.notation(&options).is_program(),
        };
        self.mentions
            .files
            .extend(input.path().map(ToOwned::to_owned));
        self.loads.push((input, from));
        self.notes.loads = true;
        Ok(if is_program {
            Term::Program(ProgramTerm {
                kind: ProgramKind::Load(id),
                origin,
            })
        } else {
            Term::Thread(ThreadTerm {
                kind: ThreadKind::Load(id),
                origin,
            })
        })
    }

    /// `toolset`, or a focus and a service.
    fn service(&mut self, around: Surroundings) -> Result<ServiceTerm> {
        self.cursor.skip_lines();
        let at = self.cursor;
        let focus = self
            .cursor
            .take_while(|byte| !matches!(byte, b',' | b')' | b'\n' | b'\r'))
            .trim()
            .trim_matches('"')
            .to_owned();
        if focus == "toolset" && self.cursor.sees(")") {
            return Ok(ServiceTerm::Toolset);
        }
        if focus.is_empty() || focus.contains('.') || !self.eat(",") {
            return Err(at
                .expected("a focus and a service")
                .hint("write `use(X, c, counter)` to process c.inc, or `use(X, toolset)`"));
        }
        if self.eat("program(") {
            let program = self.term(around).and_then(|term| self.program(term))?;
            return self
                .expect(")")
                .map(|()| ServiceTerm::Holding(focus, program));
        }
        let loaded = self.eat("load(");
        let text = name::argument(&mut self.cursor, "a service")?.replace('"', "");
        if loaded {
            self.expect(")")?;
        }
        self.mentions
            .files
            .extend(service::file(&text).map(|file| self.directory.join(file)));
        Ok(ServiceTerm::Named(focus, text))
    }
}

/// A capitalised word is a name, unless it is a focus.
fn is_name(word: &str, after: Cursor<'_>) -> bool {
    word.starts_with(char::is_uppercase) && !after.rest().starts_with(['.', ':'])
}
