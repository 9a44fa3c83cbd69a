//! A verdict's proof, written out for a person.

use super::certification::common_thread;
use super::covering;
use super::page::{Page, Style};
use super::question::Answer;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::setting::Setting::{Abstract, Depth, Use};
use crate::base::text::printable;
use crate::check::evidence::{Difference, Does, Step};
use crate::check::model::{Body, Model};
use crate::engine::equality::Decision;
use crate::notation::name::abridged;
use crate::notation::{Notation, bta, tex};
use crate::proof::{self, Bisimulation, Flaw};
use crate::system::System;
use crate::thread::{ActionId, Origin, StateId, Thread};

const LETTERS: [char; 2] = ['P', 'Q'];

pub(crate) fn derive(
    answer: &Answer,
    models: [&Model; 2],
    style: Style,
    budget: &Budget,
) -> Result<String> {
    let sides = answer.systems.each_ref();
    let thread_of = |side: usize| match models[side].body {
        Body::Program(_) => format!("|{}|", LETTERS[side]),
        Body::Thread(_) => LETTERS[side].to_string(),
    };
    let [p, q] = [0, 1].map(thread_of);
    let mut page = Page::new(style, models.map(Model::title));
    let after = |sides: [&System; 2]| match sides.map(System::plain) {
        [Some(_), Some(_)] => String::new(),
        _ => format!(" after {Use}, {Abstract} and {Depth}"),
    };
    match &answer.decision {
        Decision::Equal => {}
        Decision::Different(counterexample) => {
            // In LaTeX the verdict, with its run, is only a comment.
            if style == Style::Tex {
                show_run(&mut page, sides, &counterexample.replies, budget)?;
            }
            let n = counterexample.replies.len() + 1;
            let after = after(sides);
            page.prose(&format!(
                "By P0 to P3, $π_{{{n}}}$ of each thread{after} is a closed term. At the end of the run above,\n\
                 the two terms have different symbols. Equal threads have equal projections, so ${p} ≠ {q}${after}.\n"
            ));
            return Ok(page.finish());
        }
        Decision::Covered(covered) => {
            let mut lines = String::new();
            covering::write(&mut lines, covered, sides, budget)?;
            page.lines(&lines);
            return Ok(page.finish());
        }
        Decision::Parted(parted) => {
            page.prose(&format!(
                "Both make a run that {} lemmas of its certificate describe. At its end\n\
                 they do different things. Equal threads have equal projections, so ${p} ≠ {q}${}.\n",
                parted.lemmas.lemmas.len(),
                after(sides)
            ));
            return Ok(page.finish());
        }
        &(Decision::Undecided { reason, .. } | Decision::Beyond { reason, .. }) => {
            return Err(reason.into());
        }
    }

    let (minimal, needed) = common_thread(sides, budget)?;
    page.prose("Let $E$ be the linear specification\n");
    let equation = |state: usize| {
        budget.tick(state)?;
        Ok(match style {
            Style::Plain => bta::equation(&minimal, StateId::new(state)),
            Style::Tex => tex_equation(&minimal, state),
        })
    };
    page.display((0..minimal.len()).map(equation).collect::<Result<_>>()?);
    let specification = Bisimulation::of(&minimal);
    for (side, letter) in LETTERS.into_iter().enumerate() {
        let (by, solvers) = solvers(&specification, models[side], needed[side], side, budget)?;
        page.prose(&format!(
            "By {by}, these parts of ${letter}$ solve $E${}:\n",
            after(needed)
        ));
        let mut rows = Vec::new();
        for group in solvers.chunk_by(|a, b| a.0 == b.0) {
            let variable = group[0].0 as usize;
            let parts = group.iter().map(|(_, part)| &**part);
            match style {
                Style::Plain => {
                    rows.push(format!(
                        "X{variable}: {}",
                        parts.collect::<Vec<_>>().join(", ")
                    ));
                }
                Style::Tex => rows.extend(parts.map(|part| {
                    format!(
                        r"{} &: \texttt{{{}}}",
                        tex::variable('X', variable),
                        tex::text(part)
                    )
                })),
            }
        }
        page.display(rows);
    }
    page.prose(&format!(
        "$E$ is guarded, so it has one solution. By RSP, ${p} = <X0|E> = {q}${}.\n",
        after(needed)
    ));
    if after(needed) != after(sides) {
        page.prose("Equal threads stay equal under services, abstraction and projection.\n");
    }
    Ok(page.finish())
}

fn tex_equation(thread: &Thread, state: usize) -> String {
    let node = thread.node(StateId::new(state));
    let action = tex::action(thread.actions(), node.action);
    let [yes, no] = [node.yes, node.no].map(|next| tex::variable('X', next.index()));
    let term = if node.is_constant() {
        action
    } else {
        tex::postconditional(&yes, &action, &no)
    };
    tex::equation(&tex::variable('X', state), &term)
}

/// For LaTeX: the actions and replies that two threads share, and what each does next.
fn show_run(page: &mut Page, sides: [&System; 2], replies: &[bool], budget: &Budget) -> Result<()> {
    let difference = Difference::follow(sides, replies, budget)?;
    let step = |(step, number): (&Step, usize)| {
        let reply = if step.reply() { 'T' } else { 'F' };
        let action = tex::name(&abridged(step.action()));
        format!(r"\text{{step {number}}} &: {action} \text{{, with reply {reply}}}")
    };
    let mut rows: Vec<_> = difference.trace.iter().zip(1..).map(step).collect();
    for (letter, next) in LETTERS.iter().zip(&difference.next) {
        let symbol = match next.does() {
            Does::Action(action) => tex::name(&abridged(action)),
            Does::Terminate => r"\mathsf{S}".to_owned(),
            Does::Deadlock => r"\mathsf{D}".to_owned(),
        };
        rows.push(format!(r"\text{{next, in }} {letter} &: {symbol}"));
    }
    page.prose("Consider the run\n");
    page.display(rows);
    Ok(())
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
