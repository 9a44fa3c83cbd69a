//! The engines, readers, writers and model checker on the four families, at a million states.

mod generate;

use btacheck::{Checker, Engine, Model, Notation};
use criterion::{Criterion, SamplingMode, Throughput};
use generate::{Family, write_program};

const STATES: u32 = 1_000_000;

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

fn read(text: &[u8], notation: Notation) -> Model {
    Model::parse(text, notation).expect("generated input is well formed")
}

fn family(criterion: &mut Criterion, family: Family) {
    let graphs = [false, true].map(|twin| family.graph(STATES, twin));
    let texts = graphs
        .each_ref()
        .map(|graph| written(|out| graph.write_aut(out)));
    let [left, right] = texts.each_ref().map(|text| read(text, Notation::Aut));
    let checker = Checker::new();
    let mut group = criterion.benchmark_group(family.name());
    group.sampling_mode(SamplingMode::Flat);
    for (name, engine) in [("refine", Engine::Refine), ("pairs", Engine::Pairs)] {
        let checker = Checker::new().engine(engine);
        group.bench_function(name, |b| {
            b.iter(|| {
                assert!(
                    checker
                        .compare(&left, &right)
                        .is_ok_and(|verdict| verdict.is_equal())
                )
            })
        });
    }
    group.bench_function("minimize", |b| {
        b.iter(|| checker.minimize(&left).expect("no limit is near"))
    });
    for formula in ["deadlock-free", "terminates"] {
        group.bench_function(formula, |b| {
            b.iter(|| {
                checker
                    .check(&left, formula)
                    .expect("the formula is well formed")
            })
        });
    }
    let specification = checker.extract(&left).expect("no limit is near");
    for (name, notation, text) in [
        ("aut", Notation::Aut, &texts[0]),
        (
            "bta",
            Notation::Bta,
            &written(|out| graphs[0].write_bta(out)),
        ),
    ] {
        group.throughput(Throughput::BytesDecimal(text.len() as u64));
        group.bench_function(format!("read {name}"), |b| b.iter(|| read(text, notation)));
        group.bench_function(format!("write {name}"), |b| {
            b.iter(|| specification.to_text(notation).expect("it is written"))
        });
    }
}

fn programs(criterion: &mut Criterion) {
    let texts = [false, true].map(|twin| written(|out| write_program(STATES, 64, 20, twin, out)));
    let mut group = criterion.benchmark_group("pga");
    group
        .sampling_mode(SamplingMode::Flat)
        .bench_function("read and compare two", |b| {
            b.iter(|| {
                let [left, right] = texts.each_ref().map(|text| read(text, Notation::Pga));
                assert!(
                    Checker::new()
                        .compare(&left, &right)
                        .is_ok_and(|verdict| verdict.is_equal())
                );
            });
        });
    group
        .throughput(Throughput::BytesDecimal(texts[0].len() as u64))
        .bench_function("read", |b| b.iter(|| read(&texts[0], Notation::Pga)));
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 4)
        .measurement_time(second)
        .configure_from_args();
    for each in Family::ALL {
        family(&mut criterion, each);
    }
    programs(&mut criterion);
    criterion.final_summary();
}
