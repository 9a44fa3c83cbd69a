//! CTL and LTL on one stack, against the engine for finite threads and a direct evaluation on lassos.

use btacheck::{Checker, Finding, Limits, Status};
use proptest::prelude::*;

use super::naive::{COUNTING, Running, STACKING, infinite};
use super::transform::{Family, bounded};
use super::with_services;
use crate::dice::{Dice, cases};
use crate::twin::{State, Thread};

const ATOMS: [(&str, &str); 5] = [
    ("do(a)", "a"),
    ("do(b)", "b"),
    ("do(e)", "e"),
    ("terminated", "S"),
    ("deadlocked", "D"),
];

fn branching() -> impl Strategy<Value = String> {
    let atom = (0..ATOMS.len()).prop_map(|atom| ATOMS[atom].0.to_owned());
    let nested = atom.prop_recursive(3, 10, 2, |inner| {
        let prefix =
            prop::sample::select(&["not", "AG", "EG", "AF", "EF", "AX", "EX", "[T]", "[F]"][..]);
        prop_oneof![
            3 => (prefix, inner.clone()).prop_map(|(prefix, f)| format!("{prefix} ({f})")),
            2 => (0..4, inner.clone(), inner).prop_map(|(kind, f, g)| match kind {
                0 => format!("({f}) or ({g})"),
                1 => format!("({f}) and ({g})"),
                2 => format!("E[({f}) U ({g})]"),
                _ => format!("A[({f}) U ({g})]"),
            }),
        ]
    });
    let outer = prop::sample::select(&["AG", "EF", "AF", "EG", "not"][..]);
    (outer, nested).prop_map(|(outer, f)| format!("{outer} ({f})"))
}

#[derive(Clone, Debug)]
enum Linear {
    Atom(usize),
    Gets(bool),
    Not(Box<Self>),
    Or(Box<Self>, Box<Self>),
    Next(Box<Self>),
    Finally(Box<Self>),
    Until(Box<Self>, Box<Self>),
}

impl Linear {
    fn any() -> impl Strategy<Value = Self> {
        let atom = prop_oneof![4 => (0..ATOMS.len()).prop_map(Self::Atom), 1 => any::<bool>().prop_map(Self::Gets)];
        let nested = atom.prop_recursive(3, 8, 2, |inner| {
            (0..7, inner.clone(), inner).prop_map(|(kind, f, g)| match kind {
                0 | 1 => Self::Not(f.into()),
                2 => Self::Or(f.into(), g.into()),
                3 => Self::Next(f.into()),
                4 | 5 => Self::Finally(f.into()),
                _ => Self::Until(f.into(), g.into()),
            })
        });
        (any::<bool>(), nested).prop_map(|(negates, f)| {
            let finally = Self::Finally(f.into());
            if negates {
                Self::Not(finally.into())
            } else {
                finally
            }
        })
    }

    fn text(&self) -> String {
        match self {
            Self::Atom(atom) => ATOMS[*atom].0.to_owned(),
            Self::Gets(reply) => format!("gets({})", if *reply { 'T' } else { 'F' }),
            Self::Not(f) => format!("not ({})", f.text()),
            Self::Or(f, g) => format!("({}) or ({})", f.text(), g.text()),
            Self::Next(f) => format!("X ({})", f.text()),
            Self::Finally(f) => format!("F ({})", f.text()),
            Self::Until(f, g) => format!("({}) U ({})", f.text(), g.text()),
        }
    }

    /// Its value at a step of a run that goes on from `again` after its last.
    fn value(&self, run: &[(&str, bool)], again: usize, at: usize) -> bool {
        let after = |at: usize| if at + 1 == run.len() { again } else { at + 1 };
        let mut future = std::iter::successors(Some(at), |&at| Some(after(at))).take(run.len());
        let value = |f: &Self, at| f.value(run, again, at);
        match self {
            Self::Atom(atom) => run[at].0 == ATOMS[*atom].1,
            Self::Gets(reply) => !matches!(run[at].0, "S" | "D") && run[at].1 == *reply,
            Self::Not(f) => !value(f, at),
            Self::Or(f, g) => value(f, at) || value(g, at),
            Self::Next(f) => value(f, after(at)),
            Self::Finally(f) => future.any(|at| value(f, at)),
            Self::Until(f, g) => future
                .find(|&at| value(g, at) || !value(f, at))
                .is_some_and(|at| value(g, at)),
        }
    }
}

fn thread(mut dice: Dice) -> Thread {
    let names = if dice.bool() { COUNTING } else { STACKING };
    infinite(&mut dice, &names)
}

/// The exact answer. The thread makes the run that comes with it, and goes round a lasso again and again.
fn exact(thread: &Thread, formula: &str) -> Finding {
    let finding = with_services()
        .abstracting()
        .holds(&thread.model(), formula)
        .unwrap();
    assert_ne!(finding.status(), Status::Undecided, "{finding}");
    let run = run(&finding);
    let round = &run[finding.loop_start().unwrap_or(run.len())..];
    Running::start(thread).along(thread, [&run, round, round, round].concat());
    finding
}

fn run(finding: &Finding) -> Vec<(&str, bool)> {
    let steps = finding.trace().unwrap_or_default().iter();
    steps.map(|step| (step.action(), step.reply())).collect()
}

/// The answer of the finite engine on the naive interpreter's states, which must be finitely many.
fn finite(thread: &Thread, formula: &str) -> Finding {
    let explored = Thread::explore(Running::start(thread), |at| match at.does(thread) {
        "S" => State::Stop,
        "D" => State::Dead,
        action => State::Act(action, at.after(thread, true), at.after(thread, false)),
    });
    Checker::new().holds(&explored.model(), formula).unwrap()
}

/// The answer of the search, which a `max` keeps from knowing the services as unbounded. It is never near that.
fn searched(thread: &Thread, formula: &str) -> Status {
    let checker = Checker::new()
        .using_named("c", "counter:max=1000000000")
        .unwrap();
    let checker = checker
        .using_named("s", "stack:max=1000000000")
        .unwrap()
        .abstracting();
    checker
        .limits(Limits::default().max_states(500))
        .holds(&thread.model(), formula)
        .unwrap()
        .status()
}

fn agrees(dice: Dice, formula: &str) {
    let whole = thread(dice);
    let status = searched(&whole, formula);
    assert!(status == Status::Undecided || status == exact(&whole, formula).status());
    let low = bounded(&whole, 4);
    let [ours, theirs] = [exact(&low, formula), finite(&low, formula)];
    assert_eq!(ours.status(), theirs.status());
    assert_eq!(ours.trace().is_some(), theirs.trace().is_some());
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn ctl_agrees_with_the_finite_engine(dice in Dice::any(), formula in branching()) {
        agrees(dice, &formula);
    }

    #[test]
    fn ltl_agrees_with_the_finite_engine(dice in Dice::any(), formula in Linear::any()) {
        agrees(dice, &formula.text());
    }

    #[test]
    fn equal_threads_satisfy_the_same_formulas(dice in Dice::any(), ctl in branching(), ltl in Linear::any()) {
        let mut dice = dice;
        let pair = Family::ALL[dice.usize(..3)].pair(&mut dice);
        for formula in [ctl, ltl.text()] {
            prop_assert_eq!(exact(&pair[0], &formula).status(), exact(&pair[1], &formula).status());
        }
    }

    #[test]
    fn a_lasso_refutes_its_formula(dice in Dice::any(), formula in Linear::any()) {
        let thread = thread(dice);
        let finding = exact(&thread, &formula.text());
        let mut run = run(&finding);
        let end = Running::start(&thread).along(&thread, run.clone()).does(&thread);
        let again = finding.loop_start().unwrap_or(run.len());
        // Any way to go on refutes it after a run that is no lasso, even one that the thread lacks.
        if again == run.len() {
            run.push((end, true));
        }
        prop_assert!(finding.passed() || !formula.value(&run, again, 0), "{finding}");
    }

    #[test]
    fn a_path_to_a_state_is_shortest(dice in Dice::any(), atom in 0..ATOMS.len()) {
        let low = bounded(&thread(dice), 5);
        let formula = format!("EF {}", ATOMS[atom].0);
        prop_assert_eq!(run(&exact(&low, &formula)).len(), run(&finite(&low, &formula)).len());
    }
}
