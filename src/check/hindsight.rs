//! Further questions about a system of which a formula holds, to tell whether the pass is worth much.

use super::evidence::Evidence;
use super::finding::{Finding, Status};
use super::probes::{most_threads, written_in};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::engine::logic::{Formula, Linear, Operator, Pattern, Probe, Quantifier, Subformula};
use crate::system::packed::calls_of;
use crate::system::{Posture, System, Team, Term};
use crate::thread::{ActionId, Origin, build};

/// A question that needs the whole thread is not asked of a system with more states.
const MOST_STATES: usize = 50_000;
/// The threads of which it is asked whether they wait for ever.
const MOST_WATCHED: usize = 64;

type Check = fn(&System, &Formula, &Budget) -> Result<Finding>;

struct Inquiry<'a> {
    system: &'a System,
    team: Team<'a>,
    check: Check,
    budget: &'a Budget,
}

pub(super) fn survey(
    system: &System,
    formula: &Formula,
    written: &Source,
    check: Check,
    budget: &Budget,
) -> Vec<Diagnostic> {
    if system.plain().is_some() {
        return Vec::new();
    }
    let inquiry = Inquiry {
        system,
        team: Team::of(system),
        check,
        budget,
    };
    let warnings = [
        inquiry.unborn(formula, written),
        inquiry.concealed(formula, written),
        inquiry.stranded(formula),
    ];
    warnings.into_iter().flatten().collect()
}

fn stands(formula: &mut Formula, thread: usize, posture: Posture) -> Subformula {
    formula.add(Operator::Sees(Probe::Stands {
        thread,
        posture,
        origin: Origin::NONE,
    }))
}

/// That none of the threads is ever D, or that none ever waits for good.
fn never_stuck(threads: &[usize], posture: Posture) -> Formula {
    let mut formula = Formula::default();
    let mut all = formula.add(Operator::True);
    for &thread in threads {
        let stuck = stands(&mut formula, thread, posture);
        let mut well = formula.not(stuck);
        if posture == Posture::Waits {
            well = formula.finally(Some(Quantifier::Exists), well);
        }
        all = formula.and(all, well);
    }
    formula.globally(Some(Quantifier::All), all);
    formula
}

impl Inquiry<'_> {
    fn failure(&self, system: &System, formula: &Formula) -> Option<Finding> {
        let finding = (self.check)(system, formula, self.budget).ok()?;
        (finding.status == Status::Failed).then_some(finding)
    }

    /// An atom of a forked thread that never runs.
    fn unborn(&self, formula: &Formula, written: &Source) -> Option<Diagnostic> {
        let numbered = formula.probes().filter_map(|(_, probe)| match *probe {
            Probe::At { thread, .. }
            | Probe::Stands {
                thread,
                posture: Posture::Waits,
                ..
            } => Some((thread, probe.origin())),
            _ => None,
        });
        // A forked thread gets the lowest free number, so the highest tells of all.
        let (thread, origin) = numbered
            .max()
            .filter(|&(thread, _)| thread > self.team.threads.parts.len())?;
        let pattern = Pattern {
            text: "*".to_owned(),
            wild: true,
            origin,
        };
        let mut runs = Formula::default();
        let there = runs.add(Operator::Sees(Probe::At { thread, pattern }));
        runs.finally(Some(Quantifier::Exists), there);
        _ = self.failure(self.system, &runs)?;
        let warning =
            written.diagnostic_at(origin, format!("no thread ever gets the number {thread}"));
        Some(
            warning.hint(
                "a forked thread gets the lowest free number after those of the given threads",
            ),
        )
    }

    /// A formula that looks inside, and fails in a state that abstraction hides.
    fn concealed(&self, formula: &Formula, written: &Source) -> Option<Diagnostic> {
        let Term::Abstract(inner) = self.system.term() else {
            return None;
        };
        let (_, probe) = formula.probes().next()?;
        let counts_steps = |operator: &Operator| {
            matches!(
                operator,
                Operator::After(..) | Operator::Next(_) | Operator::Linear(Linear::Next(_))
            )
        };
        if formula.operators().iter().any(counts_steps) {
            return None;
        }
        _ = self.failure(inner, formula)?;
        let warning = written.diagnostic_at(
            probe.origin(),
            "the formula holds only because abstraction hides some states",
        );
        Some(warning.hint("ask without abstraction, to see the run that breaks it"))
    }

    /// A thread that is stuck for good, though the system is free of deadlock as others go on.
    fn stranded(&self, formula: &Formula) -> Option<Diagnostic> {
        let knows = formula
            .probes()
            .any(|(_, probe)| matches!(probe, Probe::Stands { .. }));
        if !self.team.is_interleaved() || knows || !formula.excludes_deadlock() {
            return None;
        }
        let most = most_threads(&self.team, &written_in(&self.team));
        let given = self.team.threads.parts.len();
        let mut mortal: Vec<usize> = (1..=given)
            .filter(|&thread| self.may_deadlock(thread))
            .collect();
        // One number stands for all forked threads.
        mortal.extend((most > given && !mortal.is_empty()).then_some(given + 1));
        self.first_stuck(&mortal, Posture::Deadlocked).or_else(|| {
            let may_wait = calls_of(&self.team, self.budget)
                .iter()
                .any(|call| call.may_wait);
            let all: Vec<usize> = (1..=most.min(MOST_WATCHED)).collect();
            (may_wait && self.is_small()).then(|| self.first_stuck(&all, Posture::Waits))?
        })
    }

    fn may_deadlock(&self, thread: usize) -> bool {
        let own = &self.team.threads.parts[thread - 1].system;
        let little = self.budget.with_at_most(MOST_STATES);
        let Ok(reachable) = build(&mut *own.unfold(&little), &little) else {
            return true;
        };
        reachable
            .nodes()
            .iter()
            .any(|node| node.action == ActionId::DEADLOCK)
    }

    fn is_small(&self) -> bool {
        let little = self.budget.with_at_most(MOST_STATES).unreduced();
        let anything = never_stuck(&[], Posture::Deadlocked);
        (self.check)(self.system, &anything, &little).is_ok_and(|finding| finding.passed())
    }

    fn first_stuck(&self, threads: &[usize], posture: Posture) -> Option<Diagnostic> {
        let failure = |threads: &[usize]| self.failure(self.system, &never_stuck(threads, posture));
        let mut suspects = Some(threads).filter(|threads| !threads.is_empty())?;
        let mut finding = failure(suspects)?;
        while suspects.len() > 1 {
            let (first, second) = suspects.split_at(suspects.len() / 2);
            (suspects, finding) = [first, second]
                .into_iter()
                .find_map(|half| Some((half, failure(half)?)))?;
        }
        let thread = suspects[0];
        let place = finding.evidence.iter().find_map(|evidence| {
            let Evidence::Path(path) = evidence else {
                return None;
            };
            let stances = &path.schedule.as_ref()?.stances;
            stances
                .iter()
                .find(|stance| stance.thread == thread && stance.posture == posture)?
                .place
                .clone()
        });
        let (does, question) = match posture {
            Posture::Waits => ("wait for ever", format!("AG EF not waits({thread})")),
            _ => ("deadlock", format!("AG not deadlocked({thread})")),
        };
        let message = format!(
            "thread {thread} can {does}, which is no deadlock of the system while another goes on"
        );
        Some(
            Diagnostic::new(message)
                .at(place)
                .hint(format!("`{question}` shows the run")),
        )
    }
}
