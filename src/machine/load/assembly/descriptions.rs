//! Long descriptions of data: written once for a file, and numbered in a comparison.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::data::Extent;
use super::doubt::Doubt;

/// A description of more bytes is long.
const LONG: usize = 1 << 12;
/// How many bytes of it an abbreviation shows.
const SHOWN: usize = 48;
/// The most bytes that are kept for one file. Descriptions overlap, and so may far outgrow it.
const MOST_KEPT: usize = 1 << 28;

/// How the step for the contents of data begins.
pub(super) const STEP: &str = ".data ";
const NUMBERED: &str = "<long ";

type Described = Result<Arc<str>, Doubt>;

pub(super) fn is_long(description: &str) -> bool {
    description.len() > LONG
}

/// What the functions of a file share.
#[derive(Default)]
pub(super) struct Descriptions(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    known: FxHashMap<Extent, Described>,
    bytes: usize,
}

impl Descriptions {
    pub(super) fn get_or(
        &self,
        extent: Extent,
        describe: impl FnOnce() -> Result<String, Doubt>,
    ) -> Described {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().known.get(&extent) {
            return known.clone();
        }
        let described: Described = describe().map(Arc::from);
        let kept = &mut *lock();
        if kept.bytes < MOST_KEPT {
            kept.bytes += described.as_ref().map_or(0, |text| text.len());
            kept.known.insert(extent, described.clone());
        }
        described
    }
}

/// Numbers the long descriptions of two functions. Texts are compared in full, so one number means one text.
#[derive(Default)]
pub(crate) struct Abbreviations(BTreeMap<Arc<str>, usize>);

impl Abbreviations {
    /// The step that stands for a long description.
    pub(super) fn step(&mut self, description: &Arc<str>) -> String {
        let fresh = self.0.len() + 1;
        let number = self.0.entry(Arc::clone(description)).or_insert(fresh);
        format!("{STEP}{NUMBERED}{number}> {}...", &description[..SHOWN])
    }

    /// The description for which an action stands.
    pub(crate) fn expand(&self, action: &str) -> Option<&str> {
        let wanted: usize = action
            .strip_prefix(STEP)?
            .strip_prefix(NUMBERED)?
            .split_once('>')?
            .0
            .parse()
            .ok()?;
        self.0
            .iter()
            .find(|&(_, &number)| number == wanted)
            .map(|(description, _)| &**description)
    }
}
