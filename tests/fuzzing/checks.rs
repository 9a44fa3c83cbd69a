//! What the fuzzers in `tests/fuzz` check. Each function panics on a fault, and on nothing else.

use std::time::Duration;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::{Budget, Limits};
use crate::base::output;
use crate::base::progress::Progress;
use crate::check::claims::Claims;
use crate::check::equivalence::{Equivalence, Question, certification, compare_forms, functions};
use crate::check::finding::{Finding, Status};
use crate::check::model::{Body, Model};
use crate::check::property;
use crate::engine::equality::{self, Decision, Engine};
use crate::notation::sequence::{Target, to_text};
use crate::notation::{Cursor, Notation, Spelling, aut, bta, formula, service};
use crate::report::Painter;
use crate::service::Use;
use crate::system::Operators;
use crate::thread::{Thread, spelling};

fn limits() -> Limits {
    Limits::default()
        .max_length(2000)
        .max_states(20_000)
        .max_programs(200)
        .timeout(Duration::from_secs(2))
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
    let text = Painter::PLAIN.evidence(&result.unwrap_or_else(Finding::from));
    assert!(
        !text.contains(|c| c != '\n' && spelling::is_control(c))
            && !text.contains("a bug in btacheck"),
        "{text:?}"
    );
}

fn reads_back(thread: &Thread, notation: Notation, text: &str) -> Option<Model> {
    let again = match load(notation, text.as_bytes()) {
        Err(error) if error.to_string().contains("fixed limit of 10^18") => return None,
        again => again.unwrap_or_else(|error| panic!("{error}\n{text}")),
    };
    let budget = Budget::default();
    let decision = equality::compare(
        thread,
        &again.behaviour(&budget).unwrap().thread,
        Engine::Refine,
        None,
        &budget,
    );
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
    let thread = model.behaviour(&budget).unwrap().thread;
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
            &output::to_string(|out| aut::write(&minimal, spelling, out)),
        );
    }
    let synthesized = crate::program::synthesize(&minimal, &budget).unwrap();
    let program = if let Body::Program(program) = &model.body {
        program
    } else {
        &synthesized
    };
    for target in Notation::ALL.into_iter().filter_map(Target::of) {
        let again = reads_back(&thread, target.notation(), &to_text(program, target));
        if let (Target::Pga, Some(again)) = (target, again) {
            let sides = [
                (program, &model.source),
                (&**again.program("").unwrap(), &again.source),
            ];
            assert_eq!(
                compare_forms(sides, Equivalence::Sequence).status,
                Status::Passed
            );
        }
    }
    reads_back(
        &thread,
        Notation::Pga,
        &to_text(&program.second_canonical(), Target::Pga),
    );
    show(Question::default().compare(&model, &Model::pga("(+a; b)^w").unwrap(), &budget));
}

/// What the short cut for linear specifications accepts, the general reader reads alike.
pub fn specification(bytes: &[u8]) {
    let source = input("bta", bytes).source(&limits().start(), &mut Vec::new());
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
    }
}

/// An assembly file is never different from itself.
pub fn assembly(bytes: &[u8]) {
    let file = input("s", bytes);
    for outcome in functions::compare(
        [&file, &file],
        "",
        &Question::default(),
        &ReadOptions::default(),
        limits(),
    ) {
        assert_ne!(outcome.finding.status, Status::Failed);
        show(Ok(outcome.finding));
    }
    model(Notation::Asm, bytes);
}

/// Checks a claims file, unless it could name another file.
pub fn claims(bytes: &[u8]) {
    let Ok(claims) = Claims::read(&input("claims", bytes), limits()) else {
        return;
    };
    if claims.files().next().is_none() {
        for outcome in claims.check(&ReadOptions::default(), limits(), &Progress::default()) {
            show(Ok(outcome.finding));
        }
    }
}

/// Reads a service and a formula from the same text, and uses whichever it is.
pub fn service_or_formula(bytes: &[u8]) {
    let budget = limits().start();
    let Ok(source) = input("svc", bytes).source(&budget, &mut Vec::new()) else {
        return;
    };
    let behaviour = Model::pga("(+s.flip; a; -b; #3; s.get; +c; !; #0)^w")
        .unwrap()
        .behaviour(&budget)
        .unwrap();
    let (service, formula) = (service::read(&source), formula::read(Cursor::new(&source)));
    show(service.map(|service| {
        let operators = Operators {
            uses: vec![Use::new("s", service)],
            abstraction: true,
            depth: None,
        };
        assert!(operators.apply(&behaviour.thread, &budget).is_ok());
        Finding::passed()
    }));
    show(formula.and_then(|formula| {
        // There is no tau to conceal, so the search on the fly must agree with the labelling.
        let concealing = Operators {
            abstraction: true,
            ..Operators::default()
        };
        let finding = property::check(&behaviour, &Operators::default(), &formula, &budget)?;
        assert_eq!(
            property::check(&behaviour, &concealing, &formula, &budget)?.status,
            finding.status
        );
        Ok(finding)
    }));
}

/// No certificate establishes the wrong verdict.
pub fn certificate(bytes: &[u8]) {
    let budget = limits().start();
    let certificate = match input("json", bytes)
        .literal_source(&budget, &mut Vec::new())
        .and_then(|source| certification::read(&source))
    {
        Ok(certificate) => certificate,
        Err(error) => return show(Err(error)),
    };
    let behaviour = |text| Model::pga(text).unwrap().behaviour(&budget).unwrap();
    for (other, verdict) in [
        ("-a; #2; !; (b; +a; !)^w", "equal"),
        ("(+a; !; b; +a; #0; b)^w", "different"),
    ] {
        let result = certification::verify(
            &certificate,
            [&behaviour("(+a; !; b)^w"), &behaviour(other)],
            &Operators::default(),
            &budget,
        );
        assert!(
            certificate.verdict() == verdict
                || !result
                    .as_ref()
                    .is_ok_and(|finding| finding.status == Status::Passed)
        );
        show(result);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each target on its seeds, as they are and with seeded edits.
    #[test]
    fn the_seeds_and_their_mutations_show_no_fault() {
        type Check = fn(&[u8]);
        let targets: [(&str, Check); 7] = [
            ("sequence", sequence),
            ("bta", specification),
            ("aut", |bytes| model(Notation::Aut, bytes)),
            ("assembly", assembly),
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
