//! Programs that are written out, each checked against its source before anyone sees it.

use std::fmt;

use super::caveats::Caveats;
use super::checker::Checker;
use super::evidence::Form;
use super::model::{Body, Model};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::engine::equality::{self, Decision, Engine};
use crate::notation::sequence::{WRITTEN, to_text};
use crate::notation::{Notation, ReadOptions, tex};
use crate::program::{Program, synthesize};
use crate::system::System;

/// The text of a program, which was read back and proved to have the thread of its source. It displays as that text.
#[derive(Clone, Debug)]
pub struct Translation {
    pub(crate) text: String,
    pub(crate) caveats: Caveats,
}

impl Translation {
    /// The warnings and assumptions of the source.
    pub fn caveats(&self) -> &Caveats {
        &self.caveats
    }
}

impl fmt::Display for Translation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Checker {
    /// A program with the model's thread, in a notation from `Pga` to `Pgle`. In `Pga`, it has no jump-shifts.
    pub fn translate(&self, model: &Model, notation: Notation) -> Result<Translation> {
        let edit = |program: Program| {
            if notation == Notation::Pga {
                program.without_shifts()
            } else {
                program
            }
        };
        self.translate_with(model, writer(notation)?, edit)
    }

    /// A PGA program with the model's thread, and with no jump but `#0` (Theorem 1).
    pub fn translate_to_js0(&self, model: &Model) -> Result<Translation> {
        self.translate_with(model, Markup::Plain(Notation::Pga), |program| {
            program.to_js0()
        })
    }

    /// A PGA program with the model's thread, as a display for LaTeX. It keeps its jump-shifts.
    pub fn translate_to_tex(&self, model: &Model) -> Result<Translation> {
        self.translate_with(model, Markup::Tex, |program| program)
    }

    /// A canonical form of a program. The checker's operators do not apply.
    pub fn normalize(&self, model: &Model, form: Form) -> Result<Translation> {
        self.normalize_to(model, form, Markup::Plain(Notation::Pga))
    }

    pub(crate) fn normalize_to(
        &self,
        model: &Model,
        form: Form,
        markup: Markup,
    ) -> Result<Translation> {
        let budget = self.limits.start();
        let program = model.program("a canonical form")?;
        let canonical = budget.progress().phase("normalize", || form.of(program));
        let text = checked_text(&canonical, markup, &model.system(&budget)?, &budget);
        Ok(Translation {
            text: text.map_err(|error| error.in_file(model.name()))?,
            caveats: self.admit(model.caveats.clone())?,
        })
    }

    fn translate_with(
        &self,
        model: &Model,
        markup: Markup,
        edit: impl FnOnce(Program) -> Program,
    ) -> Result<Translation> {
        let budget = self.limits.start();
        let (system, caveats) = self.system(model, &budget)?;
        let text = budget.progress().phase("translate", || {
            let built = system.build(&budget)?;
            let program = match &model.body {
                Body::Program(program) if self.question.operators.is_identity() => {
                    Program::clone(program)
                }
                _ => synthesize(&equality::minimize(&built.thread, &budget)?, &budget)?,
            };
            checked_text(&edit(program), markup, &built.into(), &budget)
        });
        Ok(Translation {
            text: text.map_err(|error| error.in_file(model.name()))?,
            caveats,
        })
    }
}

/// Whether a program is written as it is typed, or to be typeset.
#[derive(Clone, Copy)]
pub(crate) enum Markup {
    Plain(Notation),
    /// PGA, as a display for LaTeX.
    Tex,
}

pub(super) fn writer(notation: Notation) -> Result<Markup> {
    if WRITTEN.contains(&notation) {
        return Ok(Markup::Plain(notation));
    }
    Err(Error::usage(format!(
        "programs are not written in {}",
        notation.name()
    )))
}

/// The program's text, once it has been read back and found to have the `expected` thread.
pub(super) fn checked_text(
    program: &Program,
    markup: Markup,
    expected: &System,
    budget: &Budget,
) -> Result<String> {
    let (text, notation) = match markup {
        Markup::Plain(notation) => (to_text(program, notation), notation),
        Markup::Tex => (tex::displayed_program(program), Notation::Pga),
    };
    let text = text + "\n";
    let again = Model::load_text(text.as_bytes(), notation, &ReadOptions::default(), budget);
    let again = again.map_err(|error| match error.kind() {
        ErrorKind::Limit => error,
        _ => Error::new(
            ErrorKind::Input,
            format!(
                "the result could not be read back: {}",
                error.diagnostic().message
            ),
        ),
    })?;
    match equality::decide([expected, &again.system(budget)?], Engine::Pairs, budget)? {
        Decision::Equal | Decision::Covered(_) => Ok(text),
        Decision::Undecided { reason, .. } | Decision::Beyond { reason, .. } => Err(reason.into()),
        Decision::Different(_) | Decision::Parted(_) => Err(Error::internal(
            "the translation does not have the thread of its source",
        )),
    }
}
