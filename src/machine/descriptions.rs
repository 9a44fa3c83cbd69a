//! Descriptions of data: written once for a file, and numbered in a comparison if they are long.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

/// The most bytes that the descriptions of data may take in one function.
pub(super) const MOST_DATA: usize = 1 << 26;
/// A description of more bytes is long.
const LONG: usize = 1 << 12;
/// How many bytes of it an abbreviation shows.
const SHOWN: usize = 48;
/// The most bytes that are kept for one file. Descriptions overlap, and so may far outgrow it.
const MOST_KEPT: usize = 1 << 28;

/// How the step for the contents of data begins.
const STEP: &str = ".data ";
const NUMBERED: &str = "<long ";

type Described<Doubt> = Result<Arc<str>, Doubt>;

pub(super) fn is_long(description: &str) -> bool {
    description.len() > LONG
}

/// The step that gives the contents of data.
pub(super) fn step(description: &Arc<str>, abbreviations: Option<&mut Abbreviations>) -> String {
    match abbreviations.filter(|_| is_long(description)) {
        Some(abbreviations) => abbreviations.step(description),
        None => format!("{STEP}{description}"),
    }
}

/// What the functions of a file share.
pub(super) struct Descriptions<Extent, Doubt>(Mutex<Kept<Extent, Doubt>>);

struct Kept<Extent, Doubt> {
    known: FxHashMap<Extent, Described<Doubt>>,
    bytes: usize,
}

impl<Extent, Doubt> Default for Descriptions<Extent, Doubt> {
    fn default() -> Self {
        Self(Mutex::new(Kept {
            known: FxHashMap::default(),
            bytes: 0,
        }))
    }
}

impl<Extent: Eq + Hash, Doubt: Clone> Descriptions<Extent, Doubt> {
    pub(super) fn get_or(
        &self,
        extent: Extent,
        describe: impl FnOnce() -> Result<String, Doubt>,
    ) -> Described<Doubt> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().known.get(&extent) {
            return known.clone();
        }
        let described: Described<Doubt> = describe().map(Arc::from);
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
    fn step(&mut self, description: &Arc<str>) -> String {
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

pub(super) fn quote(bytes: &[u8], out: &mut String) {
    _ = write!(out, "\"{}\"", bytes.escape_ascii());
}

/// Text in quotes, with its final zero left out, and all else in hexadecimal.
pub(super) fn write_bytes(bytes: &[u8], out: &mut String) {
    match bytes.split_last() {
        Some((0, text)) if !text.contains(&0) => quote(text, out),
        _ => {
            out.push_str("hex ");
            let digit = |value: u8| char::from(b"0123456789abcdef"[usize::from(value)]);
            out.extend(
                bytes
                    .iter()
                    .flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]),
            );
        }
    }
}
