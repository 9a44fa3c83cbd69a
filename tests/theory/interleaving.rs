//! The strategies against their axioms, and against a twin that follows the definitions.

use btacheck::{Checker, Limits, Model, Notation, Service, Status, Strategy as Turns};
use proptest::prelude::*;

use crate::dice::cases;
use crate::teams::{Line, Spec, Twin, checker, interleave, spec, team, turns};

const PLAIN: &[&str] = &["a", "b", "c", "tau"];
const FORKING: &[&str] = &["a", "b", "c", "yield", "fork", "l.take", "l.give"];

/// Checks assertions about X, Y and Z, and about `Rest(..)`, which stands for a queue.
fn assert_claims(specs: &[Spec], assertions: &[&str]) {
    let mut text = String::new();
    for (name, spec) in ["X", "Y", "Z"].into_iter().zip(specs) {
        text += &format!("thread {name} = {name}0\n");
        text.extend(
            spec.text()
                .replace('X', name)
                .lines()
                .map(|line| format!("thread {line}\n")),
        );
    }
    text.extend(
        assertions
            .iter()
            .map(|assertion| format!("assert {assertion}\n")),
    );
    let report = Checker::new().check_claims(&text).unwrap();
    assert_eq!(report.outcomes().len(), assertions.len(), "{report}");
    assert_eq!(report.status(), Status::Passed, "{text}\n{report}");
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn the_axioms_hold(specs in prop::collection::vec(spec(PLAIN), 3)) {
        assert_claims(&specs, &[
            "csi(S) = S",
            "csi(S, X, Y) = csi(X, Y)",
            "csi(D, X, Y) = sd(csi(X, Y))",
            "csi(X <| d |> Y, Z) = csi(Z, X) <| d |> csi(Z, Y)",
            "csi(tau o X, Y, Z) = tau o csi(Y, Z, X)",
            "csi(X <| yield |> Y, Z) = tau o csi(Z, X)",
            "csi(X <| fork |> Y, Z) = tau o csi(Z, Y, X)",
            "csi(X) = X",
            "sd(S) = D",
            "sd(D) = D",
            "sd(X <| d |> Y) = sd(X) <| d |> sd(Y)",
            "interleave(steps:1, X, Y, Z) = interleave(cyclic, X, Y, Z)",
            "interleave(steps:2, d o (X <| e |> Y), Z) = d o (interleave(steps:2, Z, X) <| e |> interleave(steps:2, Z, Y))",
            "interleave(steps:3, d o S, X, Y) = d o interleave(steps:3, X, Y)",
            "interleave(steps:3, d o D, X, Y) = d o sd(interleave(steps:3, X, Y))",
            "interleave(steps:3, d o yield o X, Y) = d o tau o interleave(steps:3, Y, X)",
            "interleave(any, X, Y, S) = interleave(any, X, Y)",
            "interleave(any, X, Y, D) = sd(interleave(any, X, Y))",
            "interleave(any, d o X, e o Y) = (d o interleave(any, X, e o Y)) <| turn:1 |> (e o interleave(any, d o X, Y))",
            "use(csi(s.down o X, s.up o Y), s, semaphore) = tau o tau o csi(Y, X)",
            "use(csi(s.down o X, s.down o Y), s, semaphore) = D",
            "use(csi(d o X, l.give o Y), l, lock) = d o D",
        ]);
    }
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn the_thread_is_the_one_that_the_definitions_give(
        specs in prop_oneof![team(), prop::collection::vec(spec(FORKING), 1..3)], turns in turns(), concealed: bool,
    ) {
        let Some(twin) = Twin::of(turns, &specs, 30_000) else { return Err(TestCaseError::reject("too large")) };
        let checker = if concealed { checker().abstracting() } else { checker() };
        let model = interleave(turns, &specs);
        let comparison = checker.comparison(&model, &twin.model()).unwrap();
        prop_assert!(comparison.finding().passed(), "{}", comparison.finding());
        prop_assert!(checker.verify(&comparison.certificate().unwrap(), &model, &twin.model()).unwrap().passed());
    }
}

#[test]
fn the_examples_of_the_cyclic_strategy() {
    assert_claims(
        &[],
        &[
            "csi(|a; b; !|, |c; !|) = a o c o b o S",
            "csi(|c; !|, |a; b; !|) = c o a o b o S",
            "csi(|a; #0|, |b; c; !|) = a o b o c o D",
            "csi(|+a; !; b; !|, |c; d; !|) = (c o d o S) <| a |> (c o b o d o S)",
            "csi(|a^w|, |#0|, |b; !|) = a o b o a^w",
            "csi(csi(a^w, b^w), c^w) = |(a; c; b; c)^w|",
            "abs(csi(tau o a o S, b o S)) != csi(abs(tau o a o S), b o S)",
        ],
    );
}

#[test]
fn shared_services_are_not_stripped_from_both_sides() {
    // Without the semaphore the two are equal. With it, only the left can pass over a thread that waits.
    assert_claims(
        &[],
        &[
            "csi(s.down o S, s.up o S) = s.down o s.up o S",
            "use(csi(s.down o S, s.up o S), s, semaphore) != use(s.down o s.up o S, s, semaphore)",
            "use(csi(s.down o S, s.up o S), s, semaphore) !<= use(s.down o s.up o S, s, semaphore)",
        ],
    );
    let threads = ["s.down; !", "s.up; !"].map(|text| Model::pga(text).unwrap());
    let both = Checker::new().interleave(Turns::Cyclic, &threads).unwrap();
    let merged = Model::pga("s.down; s.up; !").unwrap();
    let certificate = Checker::new()
        .comparison(&both, &merged)
        .unwrap()
        .certificate()
        .unwrap();
    let checker = Checker::new().using_named("s", "semaphore").unwrap();
    assert_eq!(
        checker
            .verify(&certificate, &both, &merged)
            .unwrap()
            .status(),
        Status::Failed
    );
}

/// Large enough for rounds on several cores, and for the packed way of building a thread.
fn philosophers(count: usize, ordered: bool) -> Vec<Model> {
    let philosopher = |own: usize| {
        let mut forks = [own, (own + 1) % count];
        if ordered {
            forks.sort_unstable();
        }
        let [first, second] = forks;
        Model::pga(&format!(
            "(f{first}.take; f{second}.take; f{first}.give; f{second}.give)^w"
        ))
        .unwrap()
    };
    (0..count).map(philosopher).collect()
}

#[test]
fn the_number_of_cores_changes_no_answer() {
    let checker = Checker::new().using_named("f*", "lock").unwrap();
    let table = checker
        .interleave(Turns::Any, &philosophers(10, false))
        .unwrap();
    for formula in [
        "deadlock-free",
        "G (at(1, f0.give) -> X X not at(6, f6.give))",
        "AG EF at(1, f0.give)",
    ] {
        let [one, several] = [1, 3].map(|cores| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(cores)
                .build()
                .unwrap();
            pool.install(|| checker.holds(&table, formula).unwrap())
        });
        assert_eq!(one.status(), Status::Failed);
        assert_eq!(one.to_string(), several.to_string());
        assert!(formula != "deadlock-free" || one.moves().len() == 10);
    }
}

#[test]
fn a_large_thread_is_built_as_it_is_unfolded() {
    for checker in [Checker::new(), Checker::new().abstracting()] {
        let checker = checker.using_named("f*", "lock").unwrap();
        let table = checker
            .interleave(Turns::Any, &philosophers(8, true))
            .unwrap();
        let built =
            Model::parse(checker.extract(&table).unwrap().to_string(), Notation::Bta).unwrap();
        // The checker of certificates unfolds both, and packs nothing.
        let certificate = checker
            .comparison(&table, &built)
            .unwrap()
            .certificate()
            .unwrap();
        assert!(certificate.says_equal());
        assert!(
            checker
                .verify(&certificate, &table, &built)
                .unwrap()
                .passed()
        );
    }
}

#[test]
fn a_single_thread_with_many_states_gets_the_answers_of_its_specification() {
    // Each round may invert each register, and then reads them all.
    let invert = (0..9).map(|n| format!("-flip; #6; +r{n}.get; #3; r{n}.set:T; #2; r{n}.set:F; "));
    let read = (0..9).map(|n| format!("-r{n}.get; #{}; ", 2 * (9 - n) + 1));
    let program = Model::pga(&format!(
        "({} all; #1; round)^w",
        invert.chain(read).collect::<String>()
    ))
    .unwrap();
    for checker in [Checker::new(), Checker::new().abstracting()] {
        let checker = checker.using_named("r*", "boolean").unwrap();
        let built = Model::parse(
            checker.extract(&program).unwrap().to_string(),
            Notation::Bta,
        )
        .unwrap();
        let comparison = checker.comparison(&program, &built).unwrap();
        assert!(
            checker
                .verify(&comparison.certificate().unwrap(), &program, &built)
                .unwrap()
                .passed()
        );
        for (formula, holds) in [
            ("deadlock-free", true),
            ("AG EF do(all)", true),
            ("G F do(round)", true),
            ("AG (do(all) -> AX AF do(all))", false),
            ("G (do(all) -> X F do(all))", false),
            ("G not do(all)", false),
        ] {
            let [packed, plain] =
                [&program, &built].map(|model| checker.holds(model, formula).unwrap());
            assert_eq!([packed.passed(), plain.passed()], [holds; 2], "{formula}");
            if packed.loop_start().is_none() {
                assert_eq!(
                    packed.trace().map(<[_]>::len),
                    plain.trace().map(<[_]>::len),
                    "{formula}"
                );
            }
        }
    }
}

/// Private work around shared services, where most steps commute.
fn busy() -> impl Strategy<Value = Vec<Spec>> {
    const BUSY: &[&str] = &[
        "a",
        "b",
        "c",
        "c",
        "c",
        "tau",
        "r.eq:1",
        "r.set:1",
        "r.await:1",
        "l.take",
        "l.give",
        "q.put:1",
        "q.drop",
    ];
    (team(), prop::collection::vec(spec(BUSY), 1..3)).prop_map(|(mut specs, more)| {
        specs.truncate(3 - more.len());
        specs.extend(more);
        crate::temporal::with_all_services(specs)
    })
}

proptest! {
    #![proptest_config(cases(1500))]

    #[test]
    fn the_reduction_changes_no_answer(specs in busy(), invariant in crate::ltl::condition(crate::ltl::state_atom())) {
        prop_assume!(specs.iter().all(|spec| !spec.0.iter().any(|line| matches!(line, Line::Act("s.up", ..)))));
        let model = interleave(Turns::Any, &specs);
        for formula in ["deadlock-free".to_owned(), format!("AG ({invariant})"), format!("EF ({invariant})")] {
            let [reduced, full] = [Limits::default(), Limits::default().full_search()]
                .map(|limits| checker().limits(limits).holds(&model, &formula).unwrap().to_string());
            prop_assert_eq!(reduced, full);
        }
    }
}

#[test]
fn a_service_of_your_own_can_make_a_thread_wait() {
    /// Lets threads pass once it was opened.
    struct Gate;

    impl Service for Gate {
        type State = bool;

        fn initial(&self) -> bool {
            false
        }

        fn process(&self, &open: &bool, method: &str) -> Option<(bool, bool)> {
            (method == "open" || method == "pass" && open).then_some((true, true))
        }

        fn waits(&self, _: &bool, method: &str) -> bool {
            method == "pass"
        }

        fn show(&self, &open: &bool) -> Option<String> {
            Some(if open { "open" } else { "shut" }.to_owned())
        }
    }

    let checker = Checker::new().using("g", Gate);
    let threads = ["g.pass; late; !", "early; g.open; !"].map(|text| Model::pga(text).unwrap());
    let both = checker.interleave(Turns::Any, &threads).unwrap();
    assert!(
        checker
            .clone()
            .abstracting()
            .equiv(&both, &Model::pga("early; late; !").unwrap())
            .unwrap()
            .passed()
    );
    assert!(
        checker
            .holds(&both, "G (do(late) -> state(g) = open)")
            .unwrap()
            .passed()
    );
    assert!(!checker.holds(&both, "G state(g) = shut").unwrap().passed());
}
