//! The syntax of claims. Its depth is limited by the parser.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::source::Source;
use crate::check::evidence::Form;
use crate::engine::logic::Formula;
use crate::notation::{Exponent, Notation};
use crate::program::Instruction;
use crate::program::counter::Extraction;
use crate::program::generate::{Alphabet, Class};
use crate::system::Strategy;
use crate::thread::{ActionId, Actions, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct DefinitionId(pub(super) usize);

/// A file that is read once, however often its term is evaluated.
#[derive(Clone, Copy, Debug)]
pub(super) struct LoadId(pub(super) usize);

pub(super) struct Document {
    pub(super) source: Arc<Source>,
    pub(super) directory: PathBuf,
    /// Of every term in the file.
    pub(super) actions: Arc<Actions>,
    pub(super) loads: Vec<(Input, Option<Notation>)>,
    pub(super) definitions: Vec<Statement<Term>>,
    /// Of each definition.
    pub(super) names: Vec<String>,
    /// A line that is no statement counts as an assertion with an error.
    pub(super) assertions: Vec<Statement<Arc<Claim>>>,
}

pub(super) struct Statement<T> {
    pub(super) title: String,
    pub(super) origin: Origin,
    pub(super) line: usize,
    pub(super) mentions: Mentions,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) body: Result<T>,
}

#[derive(Default)]
pub(super) struct Mentions {
    pub(super) definitions: Vec<DefinitionId>,
    pub(super) files: Vec<PathBuf>,
}

pub(super) struct Claim {
    pub(super) quantifier: Quantifier,
    pub(super) assertion: Assertion,
}

pub(super) enum Quantifier {
    None,
    Programs(Range),
    Threads(ThreadRange),
}

/// `for all threads X, Y up to 2 over a, b:`, of which the last two parts matter only to a bounded check.
pub(super) struct ThreadRange {
    pub(super) variables: Vec<Variable>,
    pub(super) largest: Option<u64>,
    /// Empty if none were given.
    pub(super) over: Vec<ActionId>,
}

pub(super) struct Variable {
    pub(super) name: String,
    /// Whether it stands under an operator other than `o` and `<| |>`.
    pub(super) is_enclosed: bool,
}

/// `for all pga R, U up to 3 over a, b:`
pub(super) struct Range {
    pub(super) variables: Vec<String>,
    pub(super) class: Class,
    pub(super) longest: u64,
    pub(super) over: Vec<ActionId>,
}

pub(super) enum Assertion {
    Threads([ThreadTerm; 2], Polarity),
    /// The left approximates the right.
    Below([ThreadTerm; 2], Polarity),
    /// Their canonical forms are compared.
    Programs([ProgramTerm; 2], Form, Polarity),
    Satisfies(ThreadTerm, Formula),
}

impl Assertion {
    pub(super) fn threads(&self) -> &[ThreadTerm] {
        match self {
            Self::Threads(sides, _) | Self::Below(sides, _) => sides,
            Self::Programs(..) => &[],
            Self::Satisfies(thread, _) => std::slice::from_ref(thread),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    Affirmed,
    Denied,
}

pub(super) enum Term {
    Program(ProgramTerm),
    Thread(ThreadTerm),
}

pub(super) struct ProgramTerm {
    pub(super) kind: ProgramKind,
    pub(super) origin: Origin,
}

pub(super) enum ProgramKind {
    Primitive(Instruction),
    /// `\\#n`
    RepeatLast(u64),
    Sequence(Vec<ProgramTerm>),
    Raised(Box<ProgramTerm>, Vec<Exponent>),
    Defined(DefinitionId),
    /// The variable of `for all` with this index.
    Bound(usize),
    Load(LoadId),
    Js0(Box<ProgramTerm>),
}

pub(super) struct ThreadTerm {
    pub(super) kind: ThreadKind,
    pub(super) origin: Origin,
}

pub(super) enum ThreadKind {
    /// S, D, or an action for ever.
    Forever(ActionId),
    /// One or more actions, each before the next.
    Prefix(Vec<(ActionId, Origin)>, Box<ThreadTerm>),
    Conditional(ActionId, Box<[ThreadTerm; 2]>),
    Defined(DefinitionId),
    /// The variable of `for all threads` with this index.
    Bound(usize),
    Load(LoadId),
    Extract(ProgramTerm),
    ExtractWithCounter(Extraction, ProgramTerm),
    Project(u64, Box<ThreadTerm>),
    Abstract(Box<ThreadTerm>),
    /// With the text of the arguments after the thread.
    Use(Box<ThreadTerm>, ServiceTerm, String),
    /// With the text of each thread.
    Interleave(Strategy, Vec<(String, ThreadTerm)>),
    Stopless(Box<ThreadTerm>),
    Mechanism(Alphabet),
    Witness(u64),
}

pub(super) enum ServiceTerm {
    Toolset,
    /// A focus, and a service as `--use` names it.
    Named(String, String),
    /// A focus, and `program(P)`.
    Holding(String, ProgramTerm),
}
