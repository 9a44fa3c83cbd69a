//! From an input to its models.

use std::path::Path;
use std::sync::Arc;

use super::caveats::Caveats;
use super::claims;
use super::functions;
use super::model::{Body, Model};
use super::unit::Unit;
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::notation::unnamed::{self, Read};
use crate::notation::{Dialect, Need, Notation, ReadOptions, aut, bta, has_extension, sequence};
use crate::system::System;

impl Model {
    /// Reads a PGA program.
    pub fn pga(text: &str) -> Result<Self> {
        Self::parse(text, Notation::Pga)
    }

    /// Reads a text in the given notation.
    pub fn parse(text: impl AsRef<[u8]>, notation: Notation) -> Result<Self> {
        Self::load_text(
            text.as_ref(),
            notation,
            &ReadOptions::default(),
            &Budget::default(),
        )
    }

    /// Reads a file in the notation that its extension names, or else as PGA, unless it can only be a thread.
    /// `spec.bta:X` picks a variable, `laws.claims:P` a definition, and `lib.s:main` a function.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::load(
            &Input::named(path.as_ref()),
            &ReadOptions::default(),
            &Budget::default(),
        )
    }

    pub(crate) fn load_text(
        text: &[u8],
        notation: Notation,
        options: &ReadOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let input = Input::Bytes {
            name: "<text>".to_owned(),
            bytes: text.to_vec(),
        };
        let options = ReadOptions {
            from: Some(notation),
            ..options.clone()
        };
        Self::load(&input, &options, budget)
    }

    /// The one model of an input, or the part of it that it names.
    pub(crate) fn load(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let input = &*input.located(options)?;
        let options = &*input.surroundings(options);
        if !options.from_each.is_empty() {
            let error = Error::usage(format!(
                "{} has a notation for each input, and this is a batch",
                Setting::From
            ));
            return Err(error.hint("give one notation, or let the extensions name them"));
        }
        let model = if let Some(name) = input.definition() {
            claims::definition(input, name, options, budget)
        } else if functions::is_code(input, options) {
            functions::pick(input, options, budget)
        } else {
            read_text(input, options, budget)
        };
        model.map_err(|error| error.in_file(&input.name()))
    }
}

impl Unit {
    /// Whether the input is a file of functions as a whole, and not one model.
    pub(crate) fn are_many(input: &Input, options: &ReadOptions) -> bool {
        input.part().is_none() && functions::is_code(input, options)
    }

    /// The units of an input. There is at least one.
    pub(crate) fn list(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Vec<Self>> {
        if Self::are_many(input, options) {
            return functions::units(input, options, budget);
        }
        let file = input.name();
        let name = input
            .part()
            .map_or(file.clone(), |part| format!("{file}:{part}"));
        let input = input.clone();
        let options = options.clone();
        Ok(vec![Self::new(name, file, move |budget| {
            Model::load(&input, &options, budget)
        })])
    }

    /// Reads an input for errors only. What is merely not understood in machine code is none.
    pub(crate) fn validate(
        input: &Input,
        options: &ReadOptions,
        budget: &Budget,
    ) -> Result<Caveats> {
        if Self::are_many(input, options) {
            return functions::validate(input, options, budget);
        }
        Ok(Model::load(input, options, budget)?.caveats)
    }
}

fn read_text(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Model> {
    let notation = input.notation(options);
    refuse_what_is_no_model(input, notation, options)?;
    if (notation, options.need) == (Notation::Pga, Need::Thread)
        && let Some((source, thread)) = sequence::read_thread(input, budget)?
    {
        let system = System::of(thread, &Arc::new(source));
        return Ok(Model {
            notation,
            ..Model::of_system(system)
        });
    }
    let mut warnings = Vec::new();
    let read = match input.given_notation(options) {
        None => unnamed::read(input, budget, &mut warnings)?,
        Some(Notation::Aut) => {
            let (source, thread) =
                aut::read(input, options.aut_tau.as_deref(), budget, &mut warnings)?;
            Read::Thread(Arc::new(source), thread)
        }
        Some(Notation::Bta) => {
            let (source, thread) = bta::read(input, budget, &mut warnings)?;
            Read::Thread(source, thread)
        }
        Some(Notation::Pgldrj | Notation::Pgldij) => {
            let source = input.source(Dialect::Program(notation), budget, &mut warnings)?;
            aut::refuse_header(&source)?;
            let system = sequence::jumps::read(&source, notation, budget, &mut warnings)?;
            return Ok(Model {
                source,
                part: None,
                notation,
                body: Body::Thread(system),
                caveats: Caveats::of_warnings(warnings),
            });
        }
        Some(_) => {
            let source = input.source(Dialect::Program(notation), budget, &mut warnings)?;
            aut::refuse_header(&source)?;
            let program = sequence::read(&source, notation, budget, &mut warnings)?;
            Read::Program(source, program)
        }
    };
    let (body, source, notation) = match read {
        Read::Program(source, program) => (Body::Program(Arc::new(program)), source, notation),
        Read::Thread(source, thread) => {
            let notation = if notation.is_program() {
                Notation::Bta
            } else {
                notation
            };
            (Body::Thread(System::of(thread, &source)), source, notation)
        }
    };
    Ok(Model {
        source,
        part: input.part().map(|part| format!("{}:{part}", input.name())),
        notation,
        body,
        caveats: Caveats::of_warnings(warnings),
    })
}

fn refuse_what_is_no_model(input: &Input, notation: Notation, options: &ReadOptions) -> Result<()> {
    if let Some(part) = input.part().filter(|_| notation != Notation::Bta) {
        return Err(Error::usage(format!(
            "`:{part}` picks a variable of a .bta file, a definition of a .claims file or a function of machine code"
        )));
    }
    let has = |extension: &&str| {
        input
            .path()
            .is_some_and(|path| has_extension(path, extension))
    };
    match ["claims", "svc"].into_iter().find(has) {
        Some(extension) if options.from.is_none() => {
            let error = Error::usage(format!(
                "a .{extension} file is neither a program nor a thread"
            ));
            let name = input.name();
            Err(error.hint(match extension {
                "svc" => format!("{} FOCUS={name} attaches a service", Setting::Use),
                _ => format!(
                    "{name}:NAME is one of its definitions, and `btacheck check` runs its claims"
                ),
            }))
        }
        _ => Ok(()),
    }
}
