//! `FILE.claims:Name`: one definition as a model.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::evaluate::{Evaluator, Scope, Value};
use super::parse;
use super::syntax::{DefinitionId, Document};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::check::caveats::Caveats;
use crate::check::model::{Body, Model};
use crate::notation::name::abridged;
use crate::notation::{Dialect, Loading, Notation, ReadOptions};
use crate::thread::Origin;

/// How many definitions may be loaded, each by the one before it.
const LONGEST_CHAIN: usize = 32;
/// How many one definition may load in all. With two loads in each file of a chain, the work doubles.
const MOST_LOADS: usize = 10_000;
/// How many names a hint lists.
const MOST_LISTED: usize = 10;

pub(crate) fn definition(
    input: &Input,
    name: &str,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Model> {
    budget.check_time()?;
    let path = input.path().unwrap_or(Path::new(""));
    let options = ReadOptions {
        from: None,
        loading: entered(&options.loading, path, name)?,
        ..options.clone()
    };
    let mut warnings = Vec::new();
    let source = input.source(Dialect::Claims, budget, &mut warnings)?;
    let document = parse::document(source, path.parent().unwrap_or(Path::new("")));
    // A line that was not understood may well be the rest of this definition.
    let of_definitions = document
        .definitions
        .iter()
        .map(|one| one.body.as_ref().err());
    let of_assertions = document
        .assertions
        .iter()
        .map(|one| one.body.as_ref().err());
    if let Some(error) = of_definitions.chain(of_assertions).flatten().next() {
        return Err(error.clone());
    }

    let scope = Scope::new(&document, &options);
    let mut evaluator = Evaluator::new(&scope, budget, &[]);
    let model = match evaluator.defined(find(&document, name)?, Origin::NONE)? {
        Value::Thread(system) => Model::of_system(system),
        Value::Program(value) => Model {
            source: value.source,
            part: None,
            notation: Notation::Pga,
            body: Body::Program(value.program),
            caveats: Caveats::default(),
        },
    };
    let mut caveats = Caveats::of_warnings(warnings);
    caveats.add(&evaluator.caveats);
    Ok(Model { caveats, ..model }.called(&input.name(), name))
}

fn find(document: &Document, name: &str) -> Result<DefinitionId> {
    let names = &document.names;
    if let Some(index) = names.iter().position(|own| own == name) {
        return Ok(DefinitionId(index));
    }
    let listed: Vec<_> = names
        .iter()
        .take(MOST_LISTED)
        .map(|own| abridged(own))
        .collect();
    let hint = match names.len() {
        0 => "define it with `program NAME =` or `thread NAME =`".to_owned(),
        1..=MOST_LISTED => format!("the file defines {}", listed.join(", ")),
        _ => format!("the file defines {}, and more", listed.join(", ")),
    };
    let message = format!("no program or thread is called `{}`", abridged(name));
    Err(Error::usage(message).hint(hint))
}

/// What is being loaded once this definition is too.
fn entered(outer: &Loading, path: &Path, name: &str) -> Result<Loading> {
    let mut loading = outer.clone();
    if outer.definitions.is_empty() {
        loading.count = Default::default();
    }
    let own = (
        path.canonicalize().unwrap_or(path.to_owned()),
        name.to_owned(),
    );
    if outer.definitions.contains(&own) {
        let error = Error::usage(format!("`{}` loads itself, in a cycle", abridged(name)));
        return Err(error.hint("threads that refer to each other belong in one file"));
    }
    loading.definitions.push(own);
    let message = if loading.definitions.len() > LONGEST_CHAIN {
        format!("definitions load each other deeper than the fixed limit of {LONGEST_CHAIN}")
    } else if loading.count.fetch_add(1, Ordering::Relaxed) >= MOST_LOADS {
        format!("one definition loads more than the fixed limit of {MOST_LOADS} others")
    } else {
        return Ok(loading);
    };
    Err(Error::usage(message).hint("keep the definitions in fewer files"))
}
