//! LTL, invariants and fairness on threads side by side, against runs of the twin.

use btacheck::{Checker, Finding, LazyThread, Model, Move, Status, Strategy as Turns};
use proptest::prelude::*;

use crate::dice::{Dice, cases};
use crate::ltl::{Lasso, Ltl, any_atom, condition, state_atom, temporal};
use crate::teams::{Line, Spec, Twin, checker, interleave, team, turns};

/// Adds lines that no run reaches, so that each service exists for `state`.
pub fn with_all_services(mut specs: Vec<Spec>) -> Vec<Spec> {
    let first = specs[0].0.len();
    let calls = ["l.try", "r.eq:0", "s.down"].into_iter().zip(first..);
    specs[0]
        .0
        .extend(calls.map(|(action, own)| Line::Act(action, own, own)));
    specs
}

pub fn ask(model: &Model, formula: &str, fair: bool) -> Finding {
    let checker = if fair { checker().fair() } else { checker() };
    let finding = checker.holds(model, formula).unwrap();
    assert_ne!(finding.status(), Status::Undecided, "{formula}: {finding}");
    finding
}

/// Checks that a refutation is a run that counts, and on which the formula is false.
pub fn check_refutation(twin: &Twin, finding: &Finding, formula: &Ltl, fair: bool) {
    let mut dice = Dice::with_seed(1);
    for _ in 0..if finding.loop_start().is_some() { 1 } else { 8 } {
        let lasso = Lasso::replaying(twin, finding, || dice.bool());
        assert!(!lasso.values(formula)[0], "{formula}: {finding}");
        assert!(
            !fair || finding.loop_start().is_none() || lasso.is_fair(),
            "{formula}: {finding}"
        );
    }
}

struct Stop;

impl LazyThread for Stop {
    type State = ();

    fn actions(&self) -> Vec<String> {
        Vec::new()
    }

    fn root(&self) {}

    fn step(&self, (): &()) -> Move<usize, ()> {
        Move::Terminate
    }
}

/// The system as it is, which is packed, and with one more thread that is S. That one is a user's code, which never is.
fn both_ways(turns: Turns, specs: &[Spec]) -> [Model; 2] {
    let models: Vec<_> = specs
        .iter()
        .map(Spec::model)
        .chain([Model::lazy(Stop)])
        .collect();
    [
        interleave(turns, specs),
        Checker::new().interleave(turns, &models).unwrap(),
    ]
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn a_refutation_refutes_and_no_run_refutes_what_holds(
        specs in team().prop_map(with_all_services), turns in turns(), fair: bool,
        formula in temporal(any_atom(), &["not", "X", "F", "G"]),
    ) {
        let Some(twin) = Twin::of(turns, &specs, 5000) else { return Err(TestCaseError::reject("too large")) };
        let findings = both_ways(turns, &specs).map(|model| ask(&model, &formula.to_string(), fair));
        prop_assert_eq!(findings[0].status(), findings[1].status());
        for finding in findings.iter().filter(|finding| !finding.passed()) {
            check_refutation(&twin, finding, &formula, fair);
        }
        let mut dice = Dice::with_seed(2);
        for length in (0..60).filter(|_| findings[0].passed()) {
            let stem: Vec<_> = (0..length).map(|_| dice.bool()).collect();
            let lasso = Lasso::extending(&twin, &stem, || dice.bool());
            prop_assert!(lasso.values(&formula)[0] || fair && !lasso.is_fair());
        }
    }

    #[test]
    fn an_invariant_fails_at_the_nearest_state_that_breaks_it(
        specs in team().prop_map(with_all_services), turns in turns(), invariant in condition(state_atom()),
    ) {
        let Some(twin) = Twin::of(turns, &specs, 5000) else { return Err(TestCaseError::reject("too large")) };
        let nearest = twin.distance(|state| !invariant.holds_in(state));
        for model in both_ways(turns, &specs) {
            let finding = ask(&model, &format!("AG ({invariant})"), false);
            prop_assert_eq!((!finding.passed()).then(|| finding.moves().len()), nearest);
            if let Some(trace) = finding.trace() {
                let lasso = Lasso::replaying(&twin, &finding, || true);
                prop_assert!(!lasso.values(&invariant)[trace.len()]);
            }
        }
    }

    #[test]
    fn ctl_agrees_with_ltl_where_both_can_say_it(
        specs in team().prop_map(with_all_services), turns in turns(), fair: bool, concealed: bool,
        f in condition(state_atom()), g in condition(state_atom()), shape in 0..5usize,
    ) {
        prop_assume!(Twin::of(turns, &specs, 5000).is_some());
        let [ctl, ltl] = [
            ["AG AF (f)", "G F (f)"],
            ["A[(f) U (g)]", "(f) U (g)"],
            ["AG ((f) => A[(g) W (f) and (g)])", "G ((f) => ((g) W ((f) and (g))))"],
            ["AG ((f) -> AX AF (g))", "G ((f) -> X F (g))"],
            ["not EF ((f) <-> (g))", "G X true and G not ((f) <-> (g))"],
        ][shape].map(|text| text.replace("(f)", &format!("({f})")).replace("(g)", &format!("({g})")));
        let mut checker = if fair { checker().fair() } else { checker() };
        if concealed {
            checker = checker.abstracting();
        }
        let mut verdicts = Vec::new();
        for model in both_ways(turns, &specs) {
            verdicts.extend([&ctl, &ltl].map(|formula| checker.holds(&model, formula).unwrap().status()));
        }
        prop_assert!(verdicts.iter().all(|&own| own == verdicts[0] && own != Status::Undecided), "{ctl}: {verdicts:?}");
    }
}
