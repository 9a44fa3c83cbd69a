//! Finite threads as results: extracting, minimising, building and walking them.

use std::fmt;
use std::io;
use std::sync::Arc;

use super::caveats::Caveats;
use super::checker::Checker;
use super::model::{Body, Model, extract_with_counter};
use super::translation::{checked_text, writer};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::{Budget, Exhausted, Limits, MOST_STATES};
use crate::base::location::Location;
use crate::base::output::{self, Sink};
use crate::base::source::Source;
use crate::engine::equality;
use crate::notation::{Notation, Spelling, aut, bta, service, tex};
use crate::program::counter::Extraction;
use crate::program::generate::Alphabet;
use crate::program::synthesize;
use crate::system::{Behaviour, Move, System};
use crate::thread::witness::witness;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

impl Checker {
    /// The reachable states of a model's thread, not minimised.
    pub fn extract(&self, model: &Model) -> Result<Specification> {
        let mut specification =
            self.specify(model, Spelling::FirstMet, "extract", Thread::reachable)?;
        if !self.question.operators.is_identity() || model.is_lazy() {
            specification.term = Some(self.question.system(model, &self.limits.start())?);
        }
        Ok(specification)
    }

    /// The minimal thread of a model. Equal threads give the same text.
    pub fn minimize(&self, model: &Model) -> Result<Specification> {
        self.specify(model, Spelling::Standard, "refine", equality::minimize)
    }

    /// Like [`extract`](Self::extract), leaving the jumps of a program to a counter with the focus `cnt` (Theorem 2).
    pub fn extract_with_counter(
        &self,
        model: &Model,
        extraction: Extraction,
    ) -> Result<Specification> {
        let program = model.program("the counter extraction")?;
        let thread =
            extract_with_counter(program, &model.source, extraction, &self.limits.start())?;
        let body = Body::Thread(System::of(thread, &model.source));
        self.extract(&Model {
            body,
            ..model.clone()
        })
    }

    /// The minimal execution mechanism for programs over these basic instructions.
    pub fn mechanism<'a>(
        &self,
        instructions: impl IntoIterator<Item = &'a str>,
    ) -> Result<Specification> {
        let thread = service::mechanism(&Alphabet::new(instructions))?;
        let minimal = equality::minimize(&thread, &self.limits.start())?;
        Ok(Specification::unwritten(minimal, self.limits))
    }

    /// The thread of Theorem 3, which no mechanism with `n` states can produce.
    pub fn witness(&self, n: u64) -> Result<Specification> {
        Ok(Specification::unwritten(
            witness(n, &self.limits.start())?,
            self.limits,
        ))
    }

    fn specify(
        &self,
        model: &Model,
        spelling: Spelling,
        phase: &str,
        reduce: fn(&Thread, &Budget) -> std::result::Result<Thread, Exhausted>,
    ) -> Result<Specification> {
        let budget = self.limits.start();
        let (system, caveats) = self.system(model, &budget)?;
        let reduced = budget
            .progress()
            .phase(phase, || reduce(&system.build(&budget)?.thread, &budget));
        let thread =
            Arc::new(reduced.map_err(|exhausted| Error::from(exhausted).in_file(model.name()))?);
        let behaviour = Behaviour {
            thread,
            sources: system.sources().clone(),
        };
        let model = Model {
            source: Arc::clone(&model.source),
            part: model.part.clone(),
            notation: model.notation,
            body: Body::Thread(behaviour.clone().into()),
            caveats,
        };
        Ok(Specification {
            behaviour,
            term: None,
            spelling,
            aut_tau: self.options.aut_tau.clone(),
            model,
            limits: self.limits,
        })
    }
}

/// A linear specification whose states are all reachable. They are numbered from 0, which is the root.
/// It displays as `.bta`.
#[derive(Clone, Debug)]
pub struct Specification {
    pub(crate) behaviour: Behaviour,
    /// What it was extracted from, if that knows which action each tau was.
    pub(crate) term: Option<System>,
    spelling: Spelling,
    /// The label for tau in `.aut`, if it is not `tau`.
    aut_tau: Option<String>,
    model: Model,
    pub(crate) limits: Limits,
}

impl Specification {
    /// The thread with these equations, of which the first is the root. A state is an index among them.
    /// Those that cannot be reached are dropped, and the rest are numbered breadth first.
    ///
    /// ```
    /// use btacheck::{Move, Specification};
    ///
    /// let thread = Specification::new([Move::Perform("ready", 1, 0), Move::Terminate])?;
    /// assert_eq!(thread.to_string(), "X0 = X1 <| ready |> X0\nX1 = S\n");
    /// assert_eq!(thread.step(0), Some(Move::Perform("ready", 1, 0)));
    /// # Ok::<(), btacheck::Error>(())
    /// ```
    pub fn new<'a>(equations: impl IntoIterator<Item = Move<&'a str, usize>>) -> Result<Self> {
        let equations: Vec<_> = equations.into_iter().take(MOST_STATES).collect();
        let state = |index: usize| match equations.get(index) {
            Some(_) => Ok(StateId::new(index)),
            None => Err(Error::usage(format!("state {index} has no equation"))),
        };
        let mut actions = Actions::default();
        let mut graph = Graph::default();
        for &equation in &equations {
            let node = match equation {
                Move::Terminate => Node::prefix(ActionId::TERMINATE, graph.next_id()),
                Move::Deadlock => Node::prefix(ActionId::DEADLOCK, graph.next_id()),
                Move::Perform(action, ..) if action.trim().is_empty() => {
                    return Err(Error::usage("an action has no name"));
                }
                Move::Perform(action, yes, no) => {
                    Node::new(actions.intern(action), state(yes)?, state(no)?)
                }
            };
            graph.push(node, Origin::NONE);
        }
        let thread = graph.into_thread(state(0)?, Arc::new(actions));
        Ok(Self::unwritten(
            thread.reachable(&Budget::default())?,
            Limits::default(),
        ))
    }

    fn unwritten(thread: Thread, limits: Limits) -> Self {
        let source = Arc::new(Source::new("<thread>", String::new()));
        let behaviour = Behaviour {
            thread: Arc::new(thread),
            sources: (&source).into(),
        };
        let model = Model::of_system(behaviour.clone().into());
        Self {
            behaviour,
            term: None,
            spelling: Spelling::FirstMet,
            aut_tau: None,
            model,
            limits,
        }
    }

    /// How many states it has, with S and D where they are reachable.
    pub fn states(&self) -> usize {
        self.behaviour.thread.len()
    }

    /// What a state does, if there is such a state.
    pub fn step(&self, state: usize) -> Option<Move<&str, usize>> {
        let thread = &self.behaviour.thread;
        let node = thread.nodes().get(state)?;
        Some(match node.action {
            ActionId::TERMINATE => Move::Terminate,
            ActionId::DEADLOCK => Move::Deadlock,
            action => Move::Perform(
                thread.actions().name(action),
                node.yes.index(),
                node.no.index(),
            ),
        })
    }

    /// Where a state was written.
    pub fn location(&self, state: usize) -> Option<Location> {
        let state = (state < self.states()).then(|| StateId::new(state))?;
        self.behaviour
            .sources
            .location(self.behaviour.thread.origin(state))
    }

    /// The warnings and assumptions under which it was made.
    pub fn caveats(&self) -> &Caveats {
        &self.model.caveats
    }

    /// The thread as a model, which still points into the source that it came from.
    pub fn as_model(&self) -> &Model {
        &self.model
    }

    /// Its text in `Bta` or `Aut`, or that of a program for it in `Pga` to `Pgle`.
    /// The limits are those of the checker that made it.
    pub fn to_text(&self, notation: Notation) -> Result<String> {
        match notation {
            Notation::Bta => Ok(self.to_string()),
            Notation::Aut => self
                .check_aut()
                .map(|_| output::to_string(|out| self.write_aut(out))),
            _ => {
                let target = writer(notation)?;
                let budget = self.limits.start();
                let program = synthesize(
                    &equality::minimize(&self.behaviour.thread, &budget)?,
                    &budget,
                )?;
                checked_text(&program, target, &self.behaviour.clone().into(), &budget)
            }
        }
    }

    /// Its equations as a display for LaTeX, which reads back as `Bta`.
    pub fn to_tex(&self) -> String {
        tex::specification(&self.behaviour.thread, self.spelling)
    }

    /// What keeps it from being written as `.aut`, or else from being read by every tool.
    pub(crate) fn check_aut(&self) -> Result<Option<Diagnostic>> {
        aut::check_labels(&self.behaviour.thread, self.aut_tau.as_deref())
    }

    pub(crate) fn write_bta(&self, out: Sink<'_>) -> io::Result<()> {
        bta::write(&self.behaviour.thread, self.spelling, out)
    }

    pub(crate) fn write_aut(&self, out: Sink<'_>) -> io::Result<()> {
        aut::write(
            &self.behaviour.thread,
            self.spelling,
            self.aut_tau.as_deref(),
            out,
        )
    }
}

impl fmt::Display for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&output::to_string(|out| self.write_bta(out)))
    }
}
