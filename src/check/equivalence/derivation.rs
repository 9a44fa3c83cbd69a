//! A verdict's proof, written out for a person.

use std::fmt::Write;

use super::certification::common_thread;
use super::covering;
use super::question::Answer;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::setting::Setting::{Abstract, Depth, Use};
use crate::base::text::printable;
use crate::check::model::{Body, Model};
use crate::engine::equality::Decision;
use crate::notation::name::abridged;
use crate::notation::{Notation, bta};
use crate::proof::{self, Bisimulation, Flaw};
use crate::system::System;
use crate::thread::{ActionId, Origin, StateId};

const LETTERS: [char; 2] = ['P', 'Q'];

pub(crate) fn derive(answer: &Answer, models: [&Model; 2], budget: &Budget) -> Result<String> {
    let sides = answer.systems.each_ref();
    let thread_of = |side: usize| match models[side].body {
        Body::Program(_) => format!("|{}|", LETTERS[side]),
        Body::Thread(_) => LETTERS[side].to_string(),
    };
    let [p, q] = [0, 1].map(thread_of);
    let mut text = format!(
        "Proof. Let P be {} and Q be {}.\n",
        printable(models[0].name()),
        printable(models[1].name())
    );
    let after = |sides: [&System; 2]| match sides.map(System::plain) {
        [Some(_), Some(_)] => String::new(),
        _ => format!(" after {Use}, {Abstract} and {Depth}"),
    };
    match &answer.decision {
        Decision::Equal => {}
        Decision::Different(counterexample) => {
            let n = counterexample.replies.len() + 1;
            let after = after(sides);
            let _ = writeln!(
                text,
                "By P0 to P3, π_{n} of each thread{after} is a closed term. At the end of the run above,"
            );
            let _ = writeln!(
                text,
                "the two terms have different symbols. Equal threads have equal projections, so {p} ≠ {q}{after}."
            );
            return Ok(text);
        }
        Decision::Covered(covered) => {
            covering::write(&mut text, covered, sides, budget)?;
            return Ok(text);
        }
        Decision::Parted(parted) => {
            let count = parted.lemmas.lemmas.len();
            let _ = writeln!(
                text,
                "Both make the run above, which {count} lemmas of its certificate describe. At its end"
            );
            let _ = writeln!(
                text,
                "they do different things. Equal threads have equal projections, so {p} ≠ {q}{}.",
                after(sides)
            );
            return Ok(text);
        }
        &(Decision::Undecided { reason, .. } | Decision::Beyond { reason, .. }) => {
            return Err(reason.into());
        }
    }

    let (minimal, needed) = common_thread(sides, budget)?;
    text.push_str("Let E be the linear specification\n\n");
    for state in (0..minimal.len()).map(StateId::new) {
        budget.tick(state.index())?;
        let _ = writeln!(text, "  {}", bta::equation(&minimal, state));
    }
    let specification = Bisimulation::of(&minimal);
    for (side, letter) in LETTERS.into_iter().enumerate() {
        let (by, solvers) = solvers(&specification, models[side], needed[side], side, budget)?;
        let _ = writeln!(
            text,
            "\nBy {by}, these parts of {letter} solve E{}:\n",
            after(needed)
        );
        for group in solvers.chunk_by(|a, b| a.0 == b.0) {
            let parts: Vec<_> = group.iter().map(|(_, part)| &**part).collect();
            let _ = writeln!(text, "  X{}: {}", group[0].0, parts.join(", "));
        }
    }
    let _ = writeln!(
        text,
        "\nE is guarded, so it has one solution. By RSP, {p} = <X0|E> = {q}{}.",
        after(needed)
    );
    if after(needed) != after(sides) {
        text.push_str("Equal threads stay equal under services, abstraction and projection.\n");
    }
    Ok(text)
}

/// The axioms that apply, and each part of the model with the variable that it solves, sorted by variable.
fn solvers(
    specification: &Bisimulation,
    model: &Model,
    system: &System,
    side: usize,
    budget: &Budget,
) -> Result<(&'static str, Vec<(u32, String)>)> {
    let mut thread = system.unfold(budget);
    let variables =
        proof::solve(specification, &mut *thread, side, budget).map_err(Flaw::into_bug)?;
    let variable = |state: StateId| variables.get(state.index()).copied().flatten();
    // A variable, a place, and the place's position if it has one.
    let mut parts: Vec<(u32, Origin, Option<usize>)> = Vec::new();
    if let (Body::Program(program), Notation::Pga | Notation::Pgla, true) =
        (&model.body, model.notation, system.plain().is_some())
    {
        let program = program.absorbed();
        let (_, states) = program.extract_open(|_| ActionId::DEADLOCK, budget)?;
        parts.extend((0..program.positions()).filter_map(|index| {
            Some((
                variable(states[index])?,
                program.origin(index),
                Some(index + 1),
            ))
        }));
    }
    let by_position = !parts.is_empty();
    let states = (0..variables.len())
        .map(StateId::new)
        .filter_map(|state| Some((variable(state)?, thread.origin(state), None)));
    parts.extend(
        states.filter(|&(_, origin, _)| !by_position || model.source.written(origin) == Some("")),
    );
    parts.sort_unstable();
    parts.dedup();

    let describe = |(variable, origin, position): (u32, Origin, Option<usize>)| {
        let place = system.sources().place(origin).map(|place| {
            let written = &place.excerpt.text[place.excerpt.mark];
            (
                printable(&abridged(written)).into_owned(),
                place.location.point,
            )
        });
        let part = match (place, position) {
            (Some((written, _)), _) if written.is_empty() => "the end".to_owned(),
            (Some((written, at)), Some(position)) => {
                format!("position {position} ({written} at {at})")
            }
            (Some((written, at)), None) => format!("{written} at {at}"),
            (None, _) => "a state that is not written".to_owned(),
        };
        (variable, part)
    };
    let by = if matches!(model.body, Body::Program(_)) {
        "the equations of thread extraction"
    } else {
        "RDP"
    };
    Ok((by, parts.into_iter().map(describe).collect()))
}
