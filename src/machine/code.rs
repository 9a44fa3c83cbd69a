//! The one door to machine code: a file of functions, whatever form it came in.

use rustc_hash::FxHashSet;

use super::descriptions::Abbreviations;
use super::elf::header::{self, FileKind};
use super::elf::names::demangle;
use super::load::assembly::{Assembly, Function, Text};
use super::load::linked::Linked;
use super::load::object::{Detail, Object};
use super::lowered::Lowered;
use super::suspects::{self, Suspect};
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::notation::name::abridged;
use crate::notation::{Notation, ReadOptions};

/// How many functions a message names.
const NAMES_SHOWN: usize = 8;

self_cell::self_cell!(
    pub(super) struct OwnedAssembly {
        owner: Text,
        #[not_covariant]
        dependent: Assembly,
    }
);

impl OwnedAssembly {
    pub(super) fn with<T>(&self, look: impl FnOnce(&Assembly<'_>) -> T) -> T {
        self.with_dependent(|_, assembly| look(assembly))
    }

    fn with_function<T>(
        &self,
        name: &str,
        look: impl FnOnce(&Assembly<'_>, Function<'_>) -> Result<T>,
    ) -> Result<T> {
        let missing = || Error::internal("a function was not looked up");
        self.with(|assembly| look(assembly, assembly.function(name).ok_or_else(missing)?))
    }
}

pub(super) enum Form {
    Assembly(OwnedAssembly),
    Object(Box<Object>),
    Linked(Box<Linked>),
}

/// A file that was loaded. It may hold only data.
pub(crate) struct Code {
    pub(super) name: String,
    pub(super) form: Form,
}

impl Code {
    pub(crate) fn recognises(input: &Input, options: &ReadOptions) -> bool {
        input.notation(options) == Notation::Asm
    }

    pub(crate) fn load(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let name = input.name();
        // What comes through a pipe is known only once it is read.
        let read = Input::Bytes {
            name: name.clone(),
            bytes: input.bytes(budget)?,
        };
        let form = match (read.is_binary(), read) {
            (true, Input::Bytes { bytes, .. }) => {
                Self::binary(&name, bytes, options, budget).map_err(|error| error.in_file(&name))?
            }
            (_, read) => {
                let text = Text::read(&read, budget)?;
                Form::Assembly(OwnedAssembly::try_new(text, |text| {
                    Assembly::new(text, options, budget)
                })?)
            }
        };
        Ok(Self { name, form })
    }

    fn binary(name: &str, bytes: Vec<u8>, options: &ReadOptions, budget: &Budget) -> Result<Form> {
        match header::open(&bytes)?.kind {
            FileKind::Object => Ok(Form::Object(Box::new(Object::load(
                name.to_owned(),
                bytes,
                &options.noreturn,
                budget,
            )?))),
            FileKind::Executable | FileKind::Shared => Ok(Form::Linked(Box::new(Linked::load(
                name,
                bytes,
                &options.noreturn,
            )?))),
        }
    }

    /// Whether it has bytes, and none that may run.
    pub(crate) fn is_data(&self) -> bool {
        match &self.form {
            Form::Assembly(owned) => {
                owned.with(|assembly| assembly.is_data) && owned.borrow_owner().len() > 0
            }
            Form::Object(object) => object.functions().next().is_none(),
            Form::Linked(_) => false,
        }
    }

    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        match &self.form {
            Form::Assembly(owned) => owned.with(|assembly| assembly.warnings.clone()),
            Form::Object(_) | Form::Linked(_) => Vec::new(),
        }
    }

    /// The names of its functions, in the order of the file.
    pub(crate) fn functions(&self) -> Vec<String> {
        match &self.form {
            Form::Assembly(owned) => owned.with(|assembly| {
                assembly
                    .functions()
                    .iter()
                    .map(|function| function.name.to_owned())
                    .collect()
            }),
            Form::Object(object) => object.functions().map(str::to_owned).collect(),
            Form::Linked(linked) => linked.functions(),
        }
    }

    pub(crate) fn has(&self, function: &str) -> bool {
        match &self.form {
            Form::Assembly(owned) => owned.with(|assembly| assembly.function(function).is_some()),
            Form::Object(object) => object.has(function),
            Form::Linked(linked) => linked.has(function),
        }
    }

    /// The function that a user names, by its symbol or as the source does, or else the only one.
    pub(crate) fn pick(&self, name: Option<&str>) -> Result<String> {
        if let Some(name) = name.filter(|name| self.has(name)) {
            return Ok(name.to_owned());
        }
        let all = self.functions();
        let is_meant = |symbol: &&String| {
            name.is_none_or(|name| {
                demangle(symbol)
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
            })
        };
        let meant: Vec<_> = all.iter().filter(is_meant).cloned().collect();
        let (message, choices) = match (name, &meant[..]) {
            _ if all.is_empty() => return Err(self.no_function()),
            (_, [only]) => return Ok(only.clone()),
            (None, _) => (format!("the file has {} functions", all.len()), &all),
            (Some(name), []) => (format!("there is no function `{}`", abridged(name)), &all),
            (Some(name), _) => (
                format!("{} functions are called `{}`", meant.len(), abridged(name)),
                &meant,
            ),
        };
        Err(Error::usage(message).hint(self.choices(choices, name.unwrap_or_default())))
    }

    /// Names some functions, first those that contain `wanted`.
    fn choices(&self, functions: &[String], wanted: &str) -> String {
        let (like, unlike): (Vec<_>, Vec<_>) = functions
            .iter()
            .map(String::as_str)
            .partition(|name| name.contains(wanted));
        let shown: Vec<_> = like
            .iter()
            .map(|&name| name.into())
            .chain(unlike.into_iter().map(abridged))
            .take(NAMES_SHOWN)
            .collect();
        let more = match functions.len() - shown.len() {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        format!(
            "write {}:NAME, with one of {}{more}",
            self.name,
            shown.join(", ")
        )
    }

    /// The error for a file that has no function where one is needed.
    pub(crate) fn no_function(&self) -> Error {
        let error =
            Error::new(ErrorKind::Input, "there is no function in this file").in_file(&self.name);
        match self.form {
            Form::Assembly(_) => {
                error.hint("a function begins with a label such as `main:` in a code section")
            }
            _ => error,
        }
    }

    pub(crate) fn line(&self, function: &str) -> Option<usize> {
        match &self.form {
            Form::Assembly(owned) => {
                owned.with(|assembly| assembly.line(assembly.function(function)?))
            }
            _ => None,
        }
    }

    /// A function on its own.
    pub(crate) fn lower(&self, function: &str, budget: &Budget) -> Result<Lowered> {
        self.lower_as(
            function,
            Detail::RowsAtCalls,
            &FxHashSet::default(),
            None,
            budget,
        )
    }

    /// With `abbreviations`, the thread is only to be compared with another that shares them.
    pub(super) fn lower_as(
        &self,
        function: &str,
        detail: Detail,
        declared: &FxHashSet<String>,
        abbreviations: Option<&mut Abbreviations>,
        budget: &Budget,
    ) -> Result<Lowered> {
        match &self.form {
            Form::Assembly(owned) => owned.with_function(function, |assembly, function| {
                assembly.lower(function, abbreviations, budget)
            }),
            Form::Object(object) => object.lower(function, detail, declared, abbreviations, budget),
            Form::Linked(linked) => linked.lower(function, budget),
        }
    }

    /// The calls in a function that read as if they never returned.
    pub(crate) fn suspects(&self, function: &str, budget: &Budget) -> Result<Vec<Suspect>> {
        let candidates = match &self.form {
            Form::Assembly(owned) => owned.with_function(function, |assembly, function| {
                Ok(assembly.candidates(function))
            })?,
            Form::Object(object) => object.candidates(function, budget)?,
            Form::Linked(_) => return Ok(Vec::new()),
        };
        let mut long = Abbreviations::default();
        let lowered = self.lower_as(
            function,
            Detail::RowsAtCalls,
            &FxHashSet::default(),
            Some(&mut long),
            budget,
        )?;
        Ok(suspects::confirm(&lowered, candidates))
    }
}
