//! The one door to machine code: a file of functions, whatever form it came in.

use super::load::assembly::{Assembly, Purpose, Text};
use super::lowered::Lowered;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::notation::{Notation, ReadOptions};

self_cell::self_cell!(
    struct OwnedAssembly {
        owner: Text,
        #[not_covariant]
        dependent: Assembly,
    }
);

/// A file that was loaded. It may hold only data.
pub(crate) struct Code(OwnedAssembly);

impl Code {
    pub(crate) fn recognises(input: &Input, options: &ReadOptions) -> bool {
        input.notation(options) == Notation::Asm
    }

    pub(crate) fn load(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let text = Text::read(input, budget)?;
        OwnedAssembly::try_new(text, |text| Assembly::new(text, options, budget)).map(Self)
    }

    fn with<T>(&self, look: impl FnOnce(&Assembly<'_>) -> T) -> T {
        self.0.with_dependent(|_, assembly| look(assembly))
    }

    /// Whether it has bytes, and none that may run.
    pub(crate) fn is_data(&self) -> bool {
        self.with(|assembly| assembly.is_data) && self.0.borrow_owner().len() > 0
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        self.with(|assembly| assembly.warnings.clone())
    }

    /// The names of its functions, in the order of the file.
    pub(crate) fn functions(&self) -> Vec<String> {
        self.with(|assembly| {
            assembly
                .functions()
                .iter()
                .map(|function| function.name.to_owned())
                .collect()
        })
    }

    pub(crate) fn has(&self, function: &str) -> bool {
        self.with(|assembly| assembly.function(function).is_some())
    }

    /// The function that a user names, or else the only one.
    pub(crate) fn pick(&self, name: Option<&str>) -> Result<String> {
        self.with(|assembly| Ok(assembly.pick(name)?.name.to_owned()))
    }

    /// The error for a file that has no function where one is needed.
    pub(crate) fn no_function(&self) -> Error {
        self.with(|assembly| assembly.no_function())
    }

    pub(crate) fn line(&self, function: &str) -> Option<usize> {
        self.with(|assembly| assembly.line(assembly.function(function)?))
    }

    pub(crate) fn lower(
        &self,
        function: &str,
        purpose: Purpose<'_>,
        budget: &Budget,
    ) -> Result<Lowered> {
        self.with(|assembly| assembly.lower(assembly.pick(Some(function))?, purpose, budget))
    }
}
