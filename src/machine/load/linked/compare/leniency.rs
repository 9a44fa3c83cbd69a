//! The differences that the user accepts.

use crate::machine::elf::names::demangle;
use crate::machine::instruction::Address;
use crate::machine::load::linked::image::Image;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Folding {
    Allowed,
    Refused,
}

/// Gives the assumption under which a function with some name is accepted, if it is.
pub(crate) type Ignore<'a> = dyn Fn(&str) -> Option<String> + Sync + 'a;

pub(crate) struct Leniency<'a> {
    pub(crate) ignore: Option<&'a Ignore<'a>>,
    pub(crate) folding: Folding,
}

impl Leniency<'_> {
    /// Any of the function's names will do, mangled or not.
    pub(super) fn ignores(&self, image: &Image, address: Address) -> Option<String> {
        let ignore = self.ignore?;
        let title = image.title(address);
        let mut names = image.symbols.aliases(address).chain([&*title]);
        names.find_map(|name| ignore(name).or_else(|| ignore(&demangle(name))))
    }
}
