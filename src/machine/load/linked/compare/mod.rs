//! Two linked files, compared as wholes.
//!
//! The proof is a relation between the code addresses of the two files. It begins with the *roots*: the entry point,
//! the initialisers, the exports, and the pointers in data. The code at each pair becomes two threads, which an
//! engine compares. Wherever the two name code, by a call or by taking an address, the two addresses are a further
//! pair. When no new pair comes and all are equal, the relation is a bisimulation of the programs.
//!
//! That leaves what is not code. Data must stay at its addresses, so each of its bytes is either compared by its
//! meaning, as a relocation or a jump table is, or must be the same.

mod bytes;
mod closure;
mod identity;
mod judgement;
mod labels;
mod landings;
mod leniency;
mod loader;
mod parts;
mod proof;
mod segments;
mod words;

use self::closure::Closure;
use self::judgement::Judge;
pub(crate) use self::judgement::{Judgement, Verdict};
pub(crate) use self::leniency::{Folding, Ignore, Leniency};
use self::loader::{Loader, Root};
use self::parts::{Gravity, Parts};
use self::proof::{Conclusion, Prover, Usage};
use self::words::Words;
use super::Linked;
use super::image::Image;
use super::spelling::Pair;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::text::counted;
use crate::machine::instruction::Address;
use crate::machine::lowered::Lowered;

const UNWINDING: &str = "unwind tables";
/// The ways into an unwinder.
const UNWINDERS: [&str; 3] = [
    "_Unwind_RaiseException",
    "_Unwind_ForcedUnwind",
    "_Unwind_Backtrace",
];

/// A verdict on each part that differs, and then on each function. `explain` is given two threads that differ.
pub(crate) fn compare<T: Send>(
    files: [&Linked; 2],
    leniency: &Leniency<'_>,
    budget: &Budget,
    explain: impl Fn([Lowered; 2]) -> T + Sync,
) -> Result<Vec<Judgement<T>>> {
    let images = files.map(|file| &*file.image);
    let [left, right] = images;
    if left.architecture != right.architecture {
        let message = format!(
            "this file is for {}, and {} is for {}",
            right.facts().name,
            left.name,
            left.facts().name
        );
        return Err(Error::new(ErrorKind::Input, message).in_file(&right.name));
    }
    let progress = budget.progress();
    let survey = progress.phase("survey", || files[0].survey(budget))?;
    let entries: Vec<_> = files[0].entries().collect();

    let mut parts = Parts::default();
    let Loader {
        mut roots,
        mut explained,
        ..
    } = Loader::compare(images, &mut parts);
    let mut words = Words::new(images, &mut roots, &mut parts);
    let mut closure = Closure::new(
        Prover {
            images,
            survey,
            budget,
        },
        entries.len(),
    );
    closure.extend(roots.iter().map(|root| root.link.pair).chain(pinned(left)))?;
    check_unwind_tables(&closure, &mut parts);
    let unreached = entries.iter().filter(|&&entry| !closure.has(entry));
    let namesakes: Vec<_> = unreached
        .filter_map(|&entry| closure.namesake(entry))
        .collect();
    closure.extend(namesakes)?;
    let remaining = words.remaining(&closure, &mut parts);
    closure.extend(remaining.iter().map(|root| root.link.pair))?;
    roots.extend(remaining);

    words.finish(&closure, &mut parts);
    let cut = words.cut_tables(&closure, &mut parts);
    explained.append(&mut words.explained);
    bytes::compare(images, explained, &mut parts, budget)?;
    blame_roots(&closure, &roots, &mut parts);

    let named = closure.accepted().flat_map(|proof| &proof.links);
    let taken: Vec<_> = (roots.iter().map(|root| &root.link).chain(named))
        .filter(|link| link.usage == Usage::Taken && !closure.disputed.contains(&link.pair))
        .map(|link| link.pair)
        .collect();
    labels::check(&mut closure, &taken, cut)?;
    account_for_unpaired(&closure, &entries, &mut parts);
    let identities = identity::check(left, &taken);
    let judge = Judge {
        files,
        closure: &closure,
        leniency,
    };
    let mut judgements: Vec<_> = parts
        .0
        .into_iter()
        .map(|part| Judgement::of_part(part, &right.name))
        .collect();
    judgements.extend(judge.functions(&identities, &explain));
    if judgements.is_empty() {
        let error = Error::new(ErrorKind::Input, "there is no function in this file");
        return Err(error.in_file(&left.name));
    }
    Ok(judgements)
}

/// Where any number may be the address of a function, every function must stay at its address.
fn pinned(left: &Image) -> impl Iterator<Item = Pair> {
    let whole = left
        .symbols
        .functions
        .iter()
        .filter(|function| left.is_opaque() && !function.is_part);
    whole.map(|function| Pair {
        left: function.start,
        right: function.start,
    })
}

fn blame_roots(closure: &Closure<'_>, roots: &[Root], parts: &mut Parts) {
    let [left, right] = closure.prover.images;
    for root in roots
        .iter()
        .filter(|root| closure.disputed.contains(&root.link.pair))
    {
        let (part, holder) = root.holder.words(left);
        let pair = root.link.pair;
        parts.differ(&part, || {
            format!(
                "{holder} leads to {} in the left and to {} in the right",
                left.describe(pair.left),
                right.describe(pair.right)
            )
        });
    }
    for pair in pinned(left).filter(|pair| closure.disputed.contains(pair)) {
        let message = || {
            format!(
                "{} has moved, and no relocation says which numbers are its address",
                left.describe(pair.left)
            )
        };
        parts.hinted(
            "addresses of functions",
            Gravity::Undecided,
            "link the left file with -Wl,--emit-relocs",
            message,
        );
    }
}

/// A function that has no partner cannot run, unless code that was not compared leads to it.
fn account_for_unpaired(closure: &Closure<'_>, entries: &[Address], parts: &mut Parts) {
    let left = closure.prover.images[0];
    let unpaired: Vec<_> = entries
        .iter()
        .filter(|&&entry| !closure.has(entry))
        .collect();
    let Some(&&first) = unpaired.first() else {
        return;
    };
    let which = format!(
        "{} of the left, such as {}",
        counted(unpaired.len(), "function"),
        left.describe(first)
    );
    if closure
        .proofs
        .iter()
        .all(|proof| matches!(proof.conclusion, Conclusion::Equal))
    {
        parts.add("unpaired functions", Gravity::Assumed, || {
            format!("what no root reaches and no symbol pairs is never run: {which}")
        });
    } else {
        let message = || {
            format!(
                "no root and no symbol gives a partner to {which}, and code that was not proved may lead there"
            )
        };
        parts.hinted(
            "unpaired functions",
            Gravity::Undecided,
            "compare the files before they are stripped",
            message,
        );
    }
}

/// The rows were compared as if they were found. `closure` has only what the roots reach.
fn check_unwind_tables(closure: &Closure<'_>, parts: &mut Parts) {
    let [left, right] = closure.prover.images;
    match (left.index.flaw, right.index.flaw) {
        (Some(flaw), _) => {
            _ = parts.add(UNWINDING, Gravity::Undecided, || {
                format!("the index of the left {flaw}")
            })
        }
        (None, Some(flaw)) => parts.differ(UNWINDING, || format!("the index of the right {flaw}")),
        (None, None) => {}
    }
    match (left.index.header, right.index.header) {
        (Some(_), None) => parts.differ(UNWINDING, || {
            "the right has no GNU_EH_FRAME, by which an unwinder finds them".to_owned()
        }),
        (None, None)
            if left.index.entries.is_some() && left.index.entries != right.index.entries =>
        {
            let is_reached =
                |name: &&str| left.symbols.holders(name).any(|holder| closure.has(holder));
            let unwinds = !left.has_symbols || UNWINDERS.iter().any(is_reached);
            let gravity = if unwinds {
                Gravity::Different
            } else {
                Gravity::Warning
            };
            let message = || {
                "the right has new unwind tables but no GNU_EH_FRAME, and still registers the old ones: no exception or backtrace gets through code that has moved".to_owned()
            };
            parts.hinted(UNWINDING, gravity, "link with -Wl,--eh-frame-hdr", message);
        }
        _ => {}
    }
}
