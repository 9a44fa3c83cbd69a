//! Services by name, with the files that some of them need.

use std::path::Path;

use super::model::Model;
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::notation::service::{self, Named};
use crate::notation::{Dialect, ReadOptions};
use crate::service::Factory;

/// The service that a text such as `counter:max=7` names. Files are looked for in `directory`.
pub(crate) fn named(
    text: &str,
    directory: &Path,
    options: &ReadOptions,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Factory> {
    match service::named(text)? {
        Named::BuiltIn(service) => Ok(service),
        Named::Program(file) => {
            let model = Model::load(&Input::named(&directory.join(file)), options, budget)?;
            warnings.extend_from_slice(model.caveats.warnings());
            service::sequence(model.program("the service `program`")?, &model.source)
        }
        Named::Table(file) => {
            let input = Input::file(directory.join(file));
            table(&*input.located(options)?, budget, warnings)
        }
    }
}

pub(crate) fn table(
    input: &Input,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Factory> {
    let source = input.source(Dialect::Names, budget, warnings)?;
    service::read(&source, warnings)
}
