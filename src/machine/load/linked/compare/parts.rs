//! The parts of two images, other than functions, that differ.

use crate::machine::instruction::Address;
use crate::machine::load::linked::image::Image;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gravity {
    /// The difference is harmless, if the message is true.
    Assumed,
    Warning,
    Undecided,
    Different,
}

/// The first of the gravest differences in one part.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) name: String,
    pub(super) gravity: Gravity,
    pub(super) message: String,
    pub(super) hint: Option<String>,
    pub(super) others: usize,
}

#[derive(Debug, Default)]
pub(super) struct Parts(pub(super) Vec<Part>);

/// The most parts that are told apart.
const MOST: usize = 256;

impl Parts {
    /// Gives the hint to fill in, if this is the difference that will be shown.
    pub(super) fn add(
        &mut self,
        name: &str,
        gravity: Gravity,
        message: impl FnOnce() -> String,
    ) -> Option<&mut Option<String>> {
        let name = if self.0.len() < MOST {
            name
        } else {
            "other parts"
        };
        let part = |others| Part {
            name: name.to_owned(),
            gravity,
            message: message(),
            hint: None,
            others,
        };
        let rank = match self.0.iter().position(|known| known.name == name) {
            Some(rank) if self.0[rank].gravity >= gravity => {
                self.0[rank].others += 1;
                return None;
            }
            Some(rank) => {
                self.0[rank] = part(self.0[rank].others + 1);
                rank
            }
            None => {
                self.0.push(part(0));
                self.0.len() - 1
            }
        };
        Some(&mut self.0[rank].hint)
    }

    pub(super) fn differ(&mut self, name: &str, message: impl FnOnce() -> String) {
        self.add(name, Gravity::Different, message);
    }

    pub(super) fn hinted(
        &mut self,
        name: &str,
        gravity: Gravity,
        hint: impl Into<String>,
        message: impl FnOnce() -> String,
    ) {
        if let Some(slot) = self.add(name, gravity, message) {
            *slot = Some(hint.into());
        }
    }
}

/// What the part with an address is called.
pub(super) fn around(image: &Image, address: Address) -> String {
    image
        .sections
        .around(address)
        .map_or("memory".to_owned(), |section| {
            format!("section {}", section.name)
        })
}
