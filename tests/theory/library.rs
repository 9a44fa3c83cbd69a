//! What the command can do, done through the public library.

use btacheck::{
    Certificate, Checker, Does, Ending, ErrorKind, Form, LazyThread, Limits, Model, Move, Notation,
    Specification, Status,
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
