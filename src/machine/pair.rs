//! Two files whose functions are paired by name.

use rustc_hash::FxHashSet;

use super::code::{Code, Form};
use super::descriptions::Abbreviations;
use super::load::assembly::Rest;
use super::load::linked::Linked;
use super::load::object::{Compared, Detail, Object};
use super::lowered::Lowered;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;

pub(crate) struct Pair {
    pub(crate) files: [Code; 2],
    /// The callees that they show to be declared not to throw.
    declared: FxHashSet<String>,
}

impl Pair {
    pub(crate) fn new(files: [Code; 2], budget: &Budget) -> Result<Self> {
        let declared = match files.each_ref().map(|file| &file.form) {
            [Form::Assembly(_), Form::Assembly(_)] | [Form::Linked(_), Form::Linked(_)] => {
                FxHashSet::default()
            }
            [Form::Object(left), Form::Object(right)] => {
                let [one, other] = [left, right].map(|side| side.architecture().facts().name);
                if one != other {
                    let message =
                        format!("this is for {other}, and {} is for {one}", files[0].name);
                    return Err(Error::usage(message).in_file(&files[1].name));
                }
                Object::declared_not_to_throw([left, right], budget)?
            }
            [left @ Form::Object(_), Form::Linked(_)]
            | [left @ Form::Linked(_), Form::Object(_)] => {
                let object = &files[usize::from(matches!(left, Form::Linked(_)))].name;
                let error = Error::usage("an object file is not compared with a linked file")
                    .in_file(object);
                return Err(error.hint("give two object files, or two linked files"));
            }
            [left, _] => {
                let text = &files[usize::from(!matches!(left, Form::Assembly(_)))].name;
                let error = Error::usage("assembly is not compared with a binary").in_file(text);
                return Err(
                    error.hint("assemble it with `cc -c`, and compare the two object files")
                );
            }
        };
        Ok(Self { files, declared })
    }

    fn objects(&self) -> Option<[&Object; 2]> {
        match self.files.each_ref().map(|file| &file.form) {
            [Form::Object(left), Form::Object(right)] => Some([left, right]),
            _ => None,
        }
    }

    /// Two linked files are compared from their roots, and not by name.
    pub(crate) fn linked(&self) -> Option<[&Linked; 2]> {
        match self.files.each_ref().map(|file| &file.form) {
            [Form::Linked(left), Form::Linked(right)] => Some([left, right]),
            _ => None,
        }
    }

    /// Whether more than instructions and their data is compared.
    pub(crate) fn are_objects(&self) -> bool {
        self.objects().is_some()
    }

    pub(crate) fn lower(
        &self,
        side: usize,
        function: &str,
        detail: Detail,
        long: &mut Abbreviations,
        budget: &Budget,
    ) -> Result<Lowered> {
        self.files[side].lower_as(function, detail, &self.declared, Some(long), budget)
    }

    /// What is not compared besides the functions. Only assembly has any such thing.
    pub(crate) fn rest(&self, budget: &Budget) -> Result<Rest> {
        match self.files.each_ref().map(|file| &file.form) {
            [Form::Assembly(left), Form::Assembly(right)] => {
                Ok(left.with(|left| right.with(|right| Rest::of(left, right, budget)))?)
            }
            _ => Ok(Rest::default()),
        }
    }

    /// Compares what is no function, if these files have any such thing.
    pub(crate) fn compare_parts(&self, budget: &Budget) -> Result<Option<Compared>> {
        self.objects()
            .map(|objects| Object::compare_parts(objects, budget))
            .transpose()
    }
}
