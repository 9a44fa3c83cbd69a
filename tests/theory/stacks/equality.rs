//! Pairs that are equal by construction, and their mutants.

use btacheck::{Checker, Limits, Status, Verdict};

use super::naive::{COUNTING, Running, STACKING, difference, infinite, mutant};
use super::transform::{Family, unrolled};
use super::with_services;
use crate::dice::{Dice, seeded};
use crate::twin::{State, Thread, bta, pga};

fn shown([left, right]: &[Thread; 2]) -> String {
    format!("\n{}\n{}", left.text('X'), right.text('Y'))
}

/// How many of so many pairs are proved. Those that the search could have decided are left out.
fn proved(family: Family, pairs: usize) -> usize {
    let checker = with_services().abstracting();
    let is_proved = |seed: u64| {
        let pair = family.pair(&mut Dice::with_seed(seed));
        let comparison = checker
            .comparison(&pair[0].model(), &pair[1].model())
            .unwrap();
        let finding = comparison.finding();
        assert_ne!(
            finding.status(),
            Status::Failed,
            "{finding}{}",
            shown(&pair)
        );
        if !finding.passed() {
            println!("{family:?} {seed}: {finding}{}", shown(&pair));
            return Some(false);
        }
        let certificate = comparison.certificate().unwrap().to_string();
        certificate.contains(r#""version":2"#).then_some(true)
    };
    (0..)
        .filter_map(is_proved)
        .take(pairs)
        .filter(|&proved| proved)
        .count()
}

fn nearly_all_are_proved(pairs: usize) {
    let counts = Family::ALL.map(|family| proved(family, pairs));
    println!("proved {counts:?} of {pairs} each");
    assert_eq!(counts[0], pairs, "with one counter a side, all are");
    assert!(
        100 * counts.iter().sum::<usize>() >= 99 * 3 * pairs,
        "{counts:?}"
    );
}

#[test]
fn transformed_threads_are_proved_equal() {
    nearly_all_are_proved(100);
}

#[test]
#[ignore = "takes minutes; it gives the figures in docs/performance.md"]
fn many_more_transformed_threads_are_proved_equal() {
    nearly_all_are_proved(500);
}

#[test]
fn with_visible_steps_too() {
    seeded(60, |dice| {
        let names = if dice.bool() { COUNTING } else { STACKING };
        let thread = infinite(dice, &names);
        let pair = [unrolled(&thread, 2), unrolled(&thread, 3)];
        // The right counts with a stack, step for step, unless it has to clear it.
        let clears = thread
            .0
            .iter()
            .any(|state| matches!(state, State::Act("c.clr", ..)));
        let stacking = |&state: &State<usize>| match state {
            State::Act("c.inc", yes, no) if !clears => State::Act("s.push:1", yes, no),
            State::Act("c.dec", yes, no) if !clears => State::Act("s.pop", yes, no),
            State::Act("c.isz", yes, no) if !clears => State::Act("s.topeq:1", no, yes),
            State::Act("s.push:0", yes, no) => State::Act("s.push:2", yes, no),
            State::Act("s.topeq:0", yes, no) => State::Act("s.topeq:2", yes, no),
            _ => state,
        };
        let right = Thread(pair[1].0.iter().map(stacking).collect());
        let verdict = with_services()
            .compare(&pair[0].model(), &right.model())
            .unwrap();
        assert!(verdict.is_equal(), "{verdict}{}", shown(&pair));
    });
}

/// The first look of the search is out of its depth here, so the prover has to answer.
fn deepened(thread: &Thread) -> Thread {
    const WAIT: usize = 300;
    Thread::explore(Err(0), |state: Result<usize, usize>| match state {
        Err(WAIT) => State::Act("tau", Ok(0), Ok(0)),
        Err(waited) => State::Act("wait", Err(waited + 1), Err(waited + 1)),
        Ok(state) => match thread.0[state] {
            State::Stop => State::Stop,
            State::Dead => State::Dead,
            State::Act(name, yes, no) => State::Act(name, Ok(yes), Ok(no)),
        },
    })
}

#[test]
fn mutants_never_contradict_the_naive_search() {
    let checker = with_services()
        .abstracting()
        .limits(Limits::default().max_states(200_000));
    let mut counts = [0; 3];
    seeded(300, |dice| {
        let [left, right] = Family::ALL[dice.usize(..3)].pair(dice);
        let pair = [deepened(&left), deepened(&mutant(dice, &right))];
        let expected = difference(pair.each_ref(), 800);
        match checker.compare(&pair[0].model(), &pair[1].model()).unwrap() {
            Verdict::Different(why) => {
                counts[0] += 1;
                let trace = why.trace().unwrap();
                let ends = pair
                    .each_ref()
                    .map(|side| Running::start(side).along(side, trace.clone()).does(side));
                assert_ne!(ends[0], ends[1], "{}", shown(&pair));
                assert!(
                    expected.is_none_or(|length| length == trace.len()),
                    "{}",
                    shown(&pair)
                );
            }
            other => {
                counts[if other.is_equal() { 1 } else { 2 }] += 1;
                assert_eq!(expected, None, "{other}{}", shown(&pair));
            }
        }
    });
    assert!(
        counts[0] > 100 && counts[1] > 30 && counts[2] <= 3,
        "{counts:?}"
    );
}

#[test]
fn a_register_that_is_written_before_it_is_read_adds_no_states() {
    // Each register is set by an input and read back at once. Kept, they would make 2^20 states.
    let program = |last: &str| {
        let round = |n| format!("+in; r{n}.set:T; +r{n}.get; yes; next");
        pga(format!(
            "{}; {last}",
            (0..20).map(round).collect::<Vec<_>>().join("; ")
        ))
    };
    let checker = Checker::new()
        .using_named("r*", "boolean")
        .unwrap()
        .abstracting();
    let checker = checker.limits(Limits::default().max_states(2000));
    let plain = pga("(+in; yes; next)^20; !");
    assert!(checker.equiv(&program("!"), &plain).unwrap().passed());
    assert_eq!(
        checker.equiv(&program("#0"), &plain).unwrap().status(),
        Status::Failed
    );
}

#[test]
fn two_counters_that_take_turns_are_decided() {
    let checker = with_services()
        .using_named("d", "counter")
        .unwrap()
        .abstracting();
    let phases = |second: &str| {
        bta(&format!(
            "A = c.inc o A <| a |> B
             B = b o B <| c.dec |> C
             C = {second}.inc o C <| a |> E
             E = e o E <| {second}.dec |> A"
        ))
    };
    let finding = checker.equiv(&phases("d"), &phases("c")).unwrap();
    assert!(finding.passed(), "{finding}");
    assert!(checker.holds(&phases("d"), "AG EF do(e)").unwrap().passed());
}

#[test]
fn a_depth_is_kept_to() {
    // The right deadlocks after 301 actions.
    let text = "A = c.inc o A <| a |> B\nB = b o B <| c.dec |> S";
    let left = bta(text);
    let right = bta(&text.replace("c.", "d."));
    let checker = with_services()
        .using_named("d", "counter:max=300")
        .unwrap()
        .abstracting();
    let at = |depth| {
        checker
            .clone()
            .depth(depth)
            .equiv(&left, &right)
            .unwrap()
            .status()
    };
    assert_eq!([at(301), at(302)], [Status::Passed, Status::Failed]);
}

#[test]
fn a_large_control_takes_few_facts() {
    // From each of 500 states, a pop can end in each of the others: too many pairs to keep apart.
    let counting = |scale: usize| {
        let dice = &mut Dice::with_seed(1);
        let equation = |state: usize| {
            let (next, other) = ((state + 1) % 1000, 2 * dice.usize(..500));
            match state % 4 {
                1 => format!("X{state} = {}X{next}\n", "c.inc o ".repeat(scale)),
                3 => format!(
                    "X{state} = {}X{next} <| c.dec |> X{other}\n",
                    "c.dec o ".repeat(scale - 1)
                ),
                _ => format!("X{state} = X{next} <| a{} |> X{other}\n", dice.usize(..8)),
            }
        };
        bta(&(0..1000).map(equation).collect::<String>())
    };
    let checker = with_services()
        .abstracting()
        .limits(Limits::default().max_states(100_000));
    assert!(checker.equiv(&counting(1), &counting(2)).unwrap().passed());
}
