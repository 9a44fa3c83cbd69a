//! Equality and model checking with one counter or stack, against the size of the control.

use btacheck::{Checker, Model, Notation};
use criterion::{BenchmarkId, Criterion, SamplingMode};

const SIZES: [usize; 4] = [10, 100, 1000, 10_000];
/// The instructions of one procedure.
const BODY: usize = 10;

fn read(text: &str, notation: Notation) -> Model {
    Model::parse(text, notation).expect("generated input is well formed")
}

/// A random thread on a counter that holds `scale` times the value. Every other state is visible.
fn counting(states: usize, scale: usize) -> Model {
    let mut rng = fastrand::Rng::with_seed(1);
    let equation = |state: usize| {
        let next = (state + 1) % states;
        let other = 2 * rng.usize(..states / 2);
        match state % 4 {
            1 => format!("X{state} = {}X{next}\n", "c.inc o ".repeat(scale)),
            3 => format!(
                "X{state} = {}X{next} <| c.dec |> X{other}\n",
                "c.dec o ".repeat(scale - 1)
            ),
            _ => format!("X{state} = X{next} <| a{} |> X{other}\n", rng.usize(..8)),
        }
    };
    read(
        &(0..states).map(equation).collect::<String>(),
        Notation::Bta,
    )
}

/// Procedures that call each other at random. The last call of each is written with `last`.
fn calling(instructions: usize, last: &str) -> Model {
    let mut rng = fastrand::Rng::with_seed(1);
    let count = instructions / BODY;
    let procedure = |number: usize| {
        let [next, other] =
            [(number + 1) % count, rng.usize(..count)].map(|callee| 3 + BODY * callee);
        format!("-more{number}; ##r; a; +b; r##{next}; c; +d; e; {last}{other}; ##r\n")
    };
    read(
        &format!(
            "r##3; ##0\n{}",
            (0..count).map(procedure).collect::<String>()
        ),
        Notation::Pgldrj,
    )
}

fn family(criterion: &mut Criterion, name: &str, checker: &Checker, pair: fn(usize) -> [Model; 2]) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for size in SIZES {
        let [left, right] = pair(size);
        group.bench_function(BenchmarkId::new("equiv", size), |b| {
            b.iter(|| {
                assert!(
                    checker
                        .equiv(&left, &right)
                        .is_ok_and(|finding| finding.passed())
                )
            });
        });
        for (logic, formula) in [
            ("ctl", "AG EF not deadlocked"),
            ("ltl", "G F not deadlocked"),
        ] {
            group.bench_function(BenchmarkId::new(logic, size), |b| {
                b.iter(|| {
                    assert!(
                        checker
                            .holds(&left, formula)
                            .is_ok_and(|finding| finding.passed())
                    )
                });
            });
        }
    }
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 10)
        .measurement_time(second / 2)
        .configure_from_args();
    let counter = Checker::new()
        .using_named("c", "counter")
        .expect("it is built in")
        .abstracting();
    family(&mut criterion, "counter", &counter, |size| {
        [counting(size, 1), counting(size, 2)]
    });
    family(&mut criterion, "recursion", &Checker::new(), |size| {
        [calling(size, "r##"), calling(size, "##")]
    });
    criterion.final_summary();
}
