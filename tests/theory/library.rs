//! What the command can do, done through the public library.

use btacheck::{
    Certificate, Checker, Does, Ending, Equivalence, ErrorKind, Form, LazyThread, Limits, Model,
    Move, Notation, Service, Specification, Status,
};

use crate::twin::pga;

/// `(a; c.inc)^w`, with a state for each number.
struct Alternating;

impl LazyThread for Alternating {
    type State = u64;

    fn actions(&self) -> Vec<String> {
        vec!["a".to_owned(), "c.inc".to_owned()]
    }

    fn root(&self) -> u64 {
        0
    }

    fn step(&self, &n: &u64) -> Move<usize, u64> {
        Move::Perform(n as usize % 2, n + 1, n + 1)
    }
}

#[test]
fn a_counterexample_is_data() {
    let finding = Checker::new()
        .equiv(&pga("a;\n+b; !; c"), &pga("a; b; !"))
        .unwrap();
    assert_eq!(finding.status(), Status::Failed);
    let trace = finding.trace().unwrap();
    let steps: Vec<_> = trace
        .iter()
        .map(|step| (step.action(), step.reply()))
        .collect();
    assert_eq!(steps[1..], [("b", false)]);
    assert_eq!(trace[1].location().unwrap().line(), Some(2));
    assert_eq!(trace[1].right_location().unwrap().column(), Some(4));
    let ends: Vec<_> = finding
        .ends()
        .iter()
        .map(|end| end.does().clone())
        .collect();
    assert_eq!(ends, [Does::Action("c".to_owned()), Does::Terminate]);
}

#[test]
fn warnings_are_data_and_can_be_denied() {
    let checker = Checker::new().using_named("c", "counter").unwrap();
    let models = [pga("a; c.incr; b"), pga("a; #0")];
    let finding = checker.equiv(&models[0], &models[1]).unwrap();
    assert!(finding.passed() && finding.to_string().contains("c.incr"));
    assert_eq!(finding.warnings()[0].location().unwrap().column(), Some(4));
    assert_eq!(
        checker
            .holds(&models[0], "AG not do(z)")
            .unwrap()
            .warnings()
            .len(),
        2
    );
    assert_eq!(
        checker
            .minimize(&models[0])
            .unwrap()
            .caveats()
            .warnings()
            .len(),
        1
    );
    let strict = checker.deny_warnings();
    assert_eq!(
        strict.compare(&models[0], &models[1]).unwrap_err().kind(),
        ErrorKind::Input
    );
    assert_eq!(
        strict
            .check_claims("assert S satisfies not do(a)")
            .unwrap()
            .status(),
        Status::Error
    );
}

/// Has `take`, which is blocked once the stock is gone.
struct Stock(u32);

impl Service for Stock {
    type State = u32;

    fn initial(&self) -> u32 {
        self.0
    }

    fn process(&self, left: &u32, _: &str) -> Option<(bool, u32)> {
        Some((true, left.checked_sub(1)?))
    }

    fn knows(&self, method: &str) -> bool {
        method == "take"
    }
}

#[test]
fn a_method_that_a_service_in_rust_lacks_is_warned_of() {
    let checker = Checker::new().using("shelf", Stock(1)).abstracting();
    let misspelt = pga("shelf.tak; a; !");
    let finding = checker.equiv(&misspelt, &pga("#0")).unwrap();
    assert!(finding.passed());
    assert!(finding.warnings()[0].message().contains("shelf.tak"));

    let strict = checker.deny_warnings();
    assert!(strict.holds(&misspelt, "AG not terminated").is_err());
    assert!(strict.check(&misspelt, "AG not terminated").is_err());
    let blocked = pga("shelf.take; a; shelf.take; !");
    assert!(strict.equiv(&blocked, &pga("a; #0")).unwrap().passed());
}

#[test]
fn a_lazy_action_with_no_name_is_warned_of() {
    struct Nameless;

    impl LazyThread for Nameless {
        type State = ();

        fn actions(&self) -> Vec<String> {
            vec![" ".to_owned()]
        }

        fn root(&self) {}

        fn step(&self, (): &()) -> Move<usize, ()> {
            Move::Perform(0, (), ())
        }
    }

    let thread = Checker::new().extract(&Model::lazy(Nameless)).unwrap();
    assert!(thread.caveats().warnings()[0].message().contains("no name"));
}

#[test]
fn a_batch_passes_only_if_it_has_checks_and_all_pass() {
    let checker = Checker::new();
    let passes = |claims| checker.check_claims(claims).unwrap().passed();
    assert!(passes("assert |!| = S"));
    assert!(!passes("assert |!| = S\nassert |!| = D"));
    assert!(!passes(""));
    let error = checker.check_paths([""; 0]).unwrap_err();
    assert!(error.to_string().contains("no path"));
}

#[test]
fn a_certificate_of_behaviour_is_no_proof_of_another_equivalence() {
    let [left, right] = ["a; !", "#1; a; !"].map(pga);
    let comparison = Checker::new().comparison(&left, &right).unwrap();
    let certificate = comparison.certificate().unwrap();
    for upto in [Equivalence::Sequence, Equivalence::Approximation] {
        let result = Checker::new()
            .upto(upto)
            .verify(&certificate, &left, &right);
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn a_verdict_is_certified_verified_and_proved() {
    let checker = Checker::new();
    let [left, right, other] = ["a; (b; a)^w", "(a; b)^w", "a^w"].map(pga);
    let comparison = checker.comparison(&left, &right).unwrap();
    let stored = comparison.certificate().unwrap().to_string();
    let certificate = Certificate::parse(stored).unwrap();
    assert!(certificate.says_equal());
    assert!(
        checker
            .verify(&certificate, &left, &right)
            .unwrap()
            .passed()
    );
    assert_eq!(
        checker
            .verify(&certificate, &left, &other)
            .unwrap()
            .status(),
        Status::Failed
    );
    assert!(comparison.proof().unwrap().contains("RSP"));
    assert!(comparison.to_svg().unwrap().contains("<svg"));
}

#[test]
fn a_program_is_run_and_rewritten() {
    let checker = Checker::new().using_named("c", "counter").unwrap();
    let mut replies = [true, true, false].into_iter();
    let model = pga("(-more; !; c.inc)^w");
    let execution = checker
        .run(std::slice::from_ref(&model), 100, |_| replies.next())
        .unwrap();
    assert_eq!(execution.ending(), Ending::Terminated);
    assert_eq!(execution.service("c").as_deref(), Some("2"));
    let normal = Checker::new()
        .normalize(&pga("a; (b; a)^w"), Form::First)
        .unwrap();
    assert_eq!(normal.to_string(), "(a; b)^w\n");
    let text = Checker::new()
        .translate(&model, Notation::Pgld)
        .unwrap()
        .to_string();
    assert!(
        checker
            .equiv(&model, &checker.parse(text, Notation::Pgld).unwrap())
            .unwrap()
            .passed()
    );
}

#[test]
fn a_thread_is_built_and_written_within_the_checkers_limits() {
    let built =
        Specification::new([Move::Perform("a", 1, 2), Move::Terminate, Move::Deadlock]).unwrap();
    assert!(
        Checker::new()
            .equiv(built.as_model(), &pga("+a; !; #0"))
            .unwrap()
            .passed()
    );
    assert!(Specification::new([Move::Perform("a", 0, 1)]).is_err());
    let long = pga("a; b; c; d; e; f; !");
    let tight = Checker::new().limits(Limits::default().max_file_size(8));
    assert_eq!(
        tight
            .minimize(&long)
            .unwrap()
            .to_text(Notation::Pga)
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}

#[test]
fn a_lazy_thread_takes_every_operator() {
    let checker = Checker::new()
        .using_named("c", "counter:max=3")
        .unwrap()
        .abstracting();
    let lazy = Model::lazy(Alternating);
    assert!(checker.equiv(&lazy, &pga("a^4; #0")).unwrap().passed());
    assert_eq!(
        Checker::new()
            .holds(&lazy, "AG do(a)")
            .unwrap()
            .trace()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn operators_nest_lazily_in_claims() {
    let claims = "
thread Up = abs(use(|(c.inc; d.inc; a)^w|, c, counter))
thread Both = abs(use(Up, d, counter))
assert pi(3, b o Both) = b o a o a o D
assert abs(pi(4, use(Up, d, counter))) = a o a o D
assert S <| b |> Both != S <| b |> a o a o S
assert use(pi(5, Up), d, counter:max=1) = tau o a o D
assert b o Both satisfies EF do(a)
";
    let checker = Checker::new().limits(Limits::default().max_states(2000));
    let report = checker.deny_warnings().check_claims(claims).unwrap();
    assert_eq!(
        (report.status(), report.outcomes().len()),
        (Status::Passed, 5),
        "{report}"
    );
}

#[test]
fn machine_code_is_compared_function_by_function() {
    let directory = tempfile::tempdir().unwrap();
    let file = |name: &str, value: u8| {
        let path = directory.path().join(name);
        let text =
            format!(".text\n.globl f\nf:\n call stop\n.globl g\ng:\n movl ${value}, %eax\n ret\n");
        std::fs::write(&path, text).unwrap();
        path
    };
    let [left, right] = [file("a.s", 1), file("b.s", 2)];
    let checker = Checker::new().noreturn("stop");
    let report = checker.equiv_paths(&left, &right).unwrap();
    let results: Vec<_> = report
        .outcomes()
        .iter()
        .map(|outcome| (outcome.name(), outcome.finding().status()))
        .collect();
    assert_eq!(results, [("f", Status::Passed), ("g", Status::Failed)]);
    assert!(report.outcomes()[0].finding().assumptions()[0].contains("stop"));
    assert_eq!(checker.units(&left).unwrap().len(), 2);
    assert_eq!(checker.classes([&left, &right]).unwrap().members().len(), 3);
}
