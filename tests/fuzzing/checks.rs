//! What the fuzzers in `tests/fuzz` check. Each function panics on a fault, and on nothing else.

use std::sync::Arc;
use std::time::Duration;

use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::output;
use crate::base::text::is_control;
use crate::check::claims::Claims;
use crate::check::model::Body;
use crate::check::pairing::Pair;
use crate::check::services;
use crate::engine::equality::{self, Decision};
use crate::notation::sequence::{WRITTEN, read_flat, to_text};
use crate::notation::{Dialect, ReadOptions, Spelling, aut, bta};
use crate::service::Use;
use crate::thread::Thread;
use crate::{
    Certificate, Checker, Engine, Equivalence, Error, ErrorKind, Finding, Limits, Model, Notation,
    Result, Status,
};

fn limits() -> Limits {
    Limits::default()
        .max_length(2000)
        .max_states(20_000)
        .max_programs(200)
        .timeout(Duration::from_secs(2))
}

fn checker() -> Checker {
    Checker::new().limits(limits())
}

fn thread_of(model: &Model) -> Arc<Thread> {
    let budget = Budget::default();
    model
        .system(&budget)
        .unwrap()
        .build(&budget)
        .unwrap()
        .thread
}

fn input(notation: &str, bytes: &[u8]) -> Input {
    Input::Bytes {
        name: format!("input.{notation}"),
        bytes: bytes.to_vec(),
    }
}

fn load(notation: Notation, bytes: &[u8]) -> Result<Model> {
    Model::load(
        &input(notation.extension(), bytes),
        &ReadOptions::default(),
        &limits().start(),
    )
}

/// Whatever is found can be shown, is safe to show, and is no failed self-check.
fn show(result: Result<Finding>) {
    assert!(
        result.as_ref().err().map(Error::kind) != Some(ErrorKind::Internal),
        "{result:?}"
    );
    let text = result.unwrap_or_else(Finding::from).to_string();
    assert!(
        !text.contains(|c| c != '\n' && is_control(c)) && !text.contains("a bug in btacheck"),
        "{text:?}"
    );
}

fn reads_back(thread: &Thread, notation: Notation, text: &str) -> Option<Model> {
    let again = match load(notation, text.as_bytes()) {
        Err(error) if error.to_string().contains("fixed limit of 10^18") => return None,
        again => again.unwrap_or_else(|error| panic!("{error}\n{text}")),
    };
    let budget = Budget::default();
    let decision = equality::compare(thread, &thread_of(&again), Engine::Refine, None, &budget);
    assert!(matches!(decision, Ok(Decision::Equal)), "{text}");
    Some(again)
}

/// Reads a model, and writes it in every way.
pub fn model(notation: Notation, bytes: &[u8]) {
    let model = match load(notation, bytes) {
        Ok(model) => model,
        Err(error) => return show(Err(error)),
    };
    let budget = Budget::default();
    let thread = thread_of(&model);
    let minimal = equality::minimize(&thread, &budget).unwrap();
    for spelling in [Spelling::FirstMet, Spelling::Standard] {
        reads_back(
            &thread,
            Notation::Bta,
            &output::to_string(|out| bta::write(&minimal, spelling, out)),
        );
        reads_back(
            &thread,
            Notation::Aut,
            &output::to_string(|out| aut::write(&minimal, spelling, None, out)),
        );
    }
    let synthesized = crate::program::synthesize(&minimal, &budget).unwrap();
    let program = if let Body::Program(program) = &model.body {
        program
    } else {
        &synthesized
    };
    let texts = WRITTEN.map(|notation| (notation, to_text(program, notation)));
    let typeset = (
        Notation::Pga,
        crate::notation::tex::displayed_program(program),
    );
    for (notation, text) in texts.into_iter().chain([typeset]) {
        let again = reads_back(&thread, notation, &text);
        if let (Notation::Pga, Some(again), Body::Program(_)) = (notation, again, &model.body) {
            let same = Checker::new()
                .upto(Equivalence::Sequence)
                .equiv(&model, &again);
            assert!(same.unwrap().passed());
        }
    }
    reads_back(
        &thread,
        Notation::Pga,
        &to_text(&program.second_canonical(), Notation::Pga),
    );
    show(Checker::new().equiv(&model, &Model::pga("(+a; b)^w").unwrap()));
}

/// What the short cut for linear specifications accepts, the general reader reads alike.
pub fn specification(bytes: &[u8]) {
    let source = input("bta", bytes).source(Dialect::Thread, &limits().start(), &mut Vec::new());
    if let Some((thread, source)) = source
        .ok()
        .and_then(|source| Some((bta::read_linear(source.text())?, source)))
    {
        reads_back(&thread, Notation::Bta, source.text());
    }
    model(Notation::Bta, bytes);
}

/// The first byte picks one of the notations for sequences.
pub fn sequence(bytes: &[u8]) {
    let notations: Vec<_> = Notation::ALL
        .into_iter()
        .filter(|notation| notation.is_program())
        .collect();
    if let Some((&first, rest)) = bytes.split_first() {
        model(notations[usize::from(first) % notations.len()], rest);
        // What the short cut accepts, the general reader reads alike and without a warning.
        if let Some(quick) = std::str::from_utf8(rest).ok().and_then(read_flat) {
            let general = Model::parse(rest, Notation::Pga).unwrap();
            assert_eq!(general.warnings().next(), None);
            assert!(quick.is_written_as(&thread_of(&general)));
        }
    }
}

/// The first byte picks returning or indirect jumps. A program is never different from itself.
pub fn jumps(bytes: &[u8]) {
    let Some((&first, text)) = bytes.split_first() else {
        return;
    };
    let notation = [Notation::Pgldrj, Notation::Pgldij][usize::from(first) % 2];
    let [model, again] = match (load(notation, text), load(notation, text)) {
        (Ok(model), Ok(again)) => [model, again],
        (Err(error), _) | (_, Err(error)) => return show(Err(error)),
    };
    let same = checker().equiv(&model, &again);
    assert!(
        !same
            .as_ref()
            .is_ok_and(|finding| finding.status == Status::Failed)
    );
    show(same);
    show(checker().holds(&model, "AG EF terminated"));
    show(checker().holds(&model, "G F do(a)"));
}

/// An assembly file is never different from itself.
pub fn assembly(bytes: &[u8]) {
    let file = input("s", bytes);
    for outcome in checker().compare_units(Pair {
        inputs: [&file, &file],
        name: None,
        only: None,
    }) {
        assert_ne!(outcome.finding.status, Status::Failed);
        show(Ok(outcome.finding));
    }
    model(Notation::Asm, bytes);
}

/// Edits a linked file, and compares it with itself and with its partner from both sides.
///
/// A file made from nothing seldom gets past its header. So the first byte picks a fixture, and each further four
/// are three for an offset and one to flip there.
pub fn linked(bytes: &[u8]) {
    macro_rules! pair {
        ($name:literal) => {
            [
                &include_bytes!(concat!("../linked/fixtures/", $name))[..],
                &include_bytes!(concat!("../linked/fixtures/", $name, ".bolt"))[..],
            ]
        };
    }
    let pairs = [pair!("app"), pair!("lib.so"), pair!("arm")];
    let Some((&choice, edits)) = bytes.split_first() else {
        return;
    };
    let pair = pairs[usize::from(choice) % pairs.len()];
    let side = usize::from(choice) / pairs.len() % 2;
    let mut edited = pair[side].to_vec();
    for &[high, low, middle, mask] in edits.as_chunks().0 {
        let offset = u32::from_le_bytes([low, middle, high, 0]) as usize % edited.len();
        edited[offset] ^= mask;
    }
    let edited = input("o", &edited);
    let partner = input("o", pair[1 - side]);
    for inputs in [[&edited, &edited], [&edited, &partner], [&partner, &edited]] {
        for outcome in checker().compare_units(Pair {
            inputs,
            name: None,
            only: None,
        }) {
            let is_itself = std::ptr::eq(inputs[0], inputs[1]);
            assert!(
                !is_itself || outcome.finding.status != Status::Failed,
                "{}",
                outcome.finding
            );
            show(Ok(outcome.finding));
        }
    }
}

/// An object file is never different from itself, and its differences from another can be shown.
pub fn object(bytes: &[u8]) {
    let file = input("o", bytes);
    let other = input("o", include_bytes!("../assembly/fixtures/x86_64.plain.o"));
    for inputs in [[&file, &file], [&other, &file]] {
        for outcome in checker().compare_units(Pair {
            inputs,
            name: None,
            only: None,
        }) {
            assert!(
                outcome.finding.status != Status::Failed || !std::ptr::eq(inputs[0], inputs[1])
            );
            show(Ok(outcome.finding));
        }
    }
}

/// Checks a claims file, unless it could name another file.
pub fn claims(bytes: &[u8]) {
    let Ok(claims) = Claims::read(&input("claims", bytes), limits()) else {
        return;
    };
    if claims.files().next().is_none() {
        for outcome in claims.check(&ReadOptions::default(), limits()).outcomes {
            show(Ok(outcome.finding));
        }
    }
}

/// Reads a service and a formula from the same text, and uses whichever it is.
pub fn service_or_formula(bytes: &[u8]) {
    let model = Model::pga("(+s.flip; a; -b; #3; s.get; +c; !; #0)^w").unwrap();
    let service = services::table(&input("svc", bytes), &limits().start(), &mut Vec::new());
    show(service.map(|service| {
        let mut checker = checker().abstracting();
        checker
            .question
            .operators
            .uses
            .push(Arc::new(Use::new("s", service)));
        checker.minimize(&model).unwrap();
        Finding::pass()
    }));
    let formula = String::from_utf8_lossy(bytes);
    show(checker().holds(&model, &formula).inspect(|finding| {
        // There is no tau to conceal, so the search on the fly must agree with the labelling.
        let again = checker().abstracting().holds(&model, &formula).unwrap();
        assert_eq!(again.status, finding.status);
    }));
    let threads = [
        "(l.take; +a; r.set:1; l.give)^w",
        "r.await:1; -l.try; !; b; l.give",
    ]
    .map(|text| Model::pga(text).unwrap());
    let sharing = checker()
        .using_named("l", "lock")
        .and_then(|checker| checker.using_named("r", "register"))
        .unwrap()
        .fair();
    let both = sharing.interleave(crate::Strategy::Any, &threads).unwrap();
    show(sharing.holds(&both, &formula).inspect(|finding| {
        let full = sharing
            .clone()
            .limits(limits().full_search())
            .holds(&both, &formula)
            .unwrap();
        assert!(
            full.status == finding.status
                || [&full, finding]
                    .iter()
                    .any(|one| one.status == crate::Status::Undecided)
        );
    }));
}

/// No certificate establishes the wrong verdict.
pub fn certificate(bytes: &[u8]) {
    let certificate = match Certificate::parse(bytes) {
        Ok(certificate) => certificate,
        Err(error) => return show(Err(error)),
    };
    let model = |text| Model::pga(text).unwrap();
    for (other, verdict) in [
        ("-a; #2; !; (b; +a; !)^w", "equal"),
        ("(+a; !; b; +a; #0; b)^w", "different"),
    ] {
        let result = checker().verify(&certificate, &model("(+a; !; b)^w"), &model(other));
        assert!(certificate.0.verdict() == verdict || !result.as_ref().is_ok_and(Finding::passed));
        show(result);
    }
    let counting = checker().using_named("c", "counter").unwrap().abstracting();
    for (other, verdict) in [
        (
            "(-a; #5; c.inc; c.inc; #5; #1; -c.dec; !; c.dec; b)^w",
            "equal",
        ),
        (
            "(-a; #5; c.inc; c.inc; #5; #1; -c.dec; !; c.isz; b)^w",
            "different",
        ),
    ] {
        let left = model("(-a; #3; c.inc; #3; -c.dec; !; b)^w");
        let result = counting.verify(&certificate, &left, &model(other));
        assert!(certificate.0.verdict() == verdict || !result.as_ref().is_ok_and(Finding::passed));
        show(result);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_all_over_a_linked_file_show_no_fault() {
        let mut rng = fastrand::Rng::with_seed(1);
        let rounds =
            std::env::var("BTACHECK_FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
        for _ in 0..rounds {
            // Headers and tables come first in a file.
            let reach = [4, 16, 255][rng.usize(..3)];
            let mut bytes = vec![rng.u8(..)];
            for _ in 0..rng.usize(1..6) {
                bytes.extend([
                    0,
                    rng.u8(..),
                    rng.u8(..reach),
                    [1 << rng.u8(..8), 0xff][rng.usize(..2)],
                ]);
            }
            assert!(
                std::panic::catch_unwind(|| linked(&bytes)).is_ok(),
                "{bytes:?}"
            );
        }
    }

    /// An edit that moves the bytes of an object file leaves no table of sections, so these keep its length.
    #[test]
    fn overwritten_bytes_in_an_object_file_show_no_fault() {
        let rounds =
            std::env::var("BTACHECK_FUZZ_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
        let mut rng = fastrand::Rng::with_seed(1);
        for seed in
            std::fs::read_dir(format!("{}/tests/seeds/object", env!("CARGO_MANIFEST_DIR"))).unwrap()
        {
            let seed = std::fs::read(seed.unwrap().path()).unwrap();
            for _ in 0..rounds {
                let mut bytes = seed.clone();
                for _ in 0..rng.usize(1..5) {
                    let at = rng.usize(..bytes.len() - 8);
                    let extreme =
                        [0, -1, i64::MIN, i64::MAX, rng.i64(-64..64), rng.i64(..)][rng.usize(..6)];
                    match rng.bool() {
                        true => bytes[at & !7..][..8].copy_from_slice(&extreme.to_le_bytes()),
                        false => bytes[at] = rng.u8(..),
                    }
                }
                object(&bytes);
            }
        }
    }

    /// Each target on its seeds, as they are and with seeded edits.
    #[test]
    fn the_seeds_and_their_mutations_show_no_fault() {
        type Check = fn(&[u8]);
        let targets: [(&str, Check); 9] = [
            ("jumps", jumps),
            ("sequence", sequence),
            ("bta", specification),
            ("aut", |bytes| model(Notation::Aut, bytes)),
            ("assembly", assembly),
            ("linked", linked),
            ("claims", claims),
            ("service_or_formula", service_or_formula),
            ("certificate", certificate),
        ];
        for (name, check) in targets {
            let directory = format!("{}/tests/seeds/{name}", env!("CARGO_MANIFEST_DIR"));
            for seed in std::fs::read_dir(directory)
                .unwrap()
                .map(|entry| std::fs::read(entry.unwrap().path()).unwrap())
            {
                check(&seed);
                let mut rng = fastrand::Rng::with_seed(1);
                for _ in 0..150 {
                    let mut bytes = seed.clone();
                    let (from, to) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
                    let piece = seed[from..seed.len().min(from + rng.usize(..4))].to_vec();
                    bytes.splice(to..seed.len().min(to + rng.usize(..3)), piece);
                    check(&bytes);
                }
            }
        }
    }
}
