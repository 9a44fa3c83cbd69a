//! Addresses inside a function that the program holds.
//!
//! Such a label is proved as code, but a program may also read from it, or add to it as `&&base + offset` does. That it
//! does not is an assumption. It is not made where the function has bytes that only such a use would explain.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::closure::Closure;
use super::proof::{Conclusion, Prover, Side, is_in_place};
use crate::base::limits::Exhausted;
use crate::machine::analysis::premise::Premise;
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Flow, Instruction, Reference};
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::image::symbols::Function;
use crate::machine::load::linked::spelling::Pair;
use crate::machine::load::linked::unwinder::Unwinder;
use crate::machine::load::linked::walker::{self, Tools};

/// `cut` has further labels, to which a jump table may lead.
pub(super) fn check(
    closure: &mut Closure<'_>,
    taken: &[Pair],
    cut: Vec<Address>,
) -> Result<(), Exhausted> {
    let images = closure.prover.images;
    let host = |address| images[0].symbols.host(address);
    let labels: FxHashSet<_> = taken
        .iter()
        .copied()
        .filter(|&pair| !images[0].is_surely_function(pair.left) && !is_untouched(images, pair))
        .collect();
    let held = labels.iter().map(|pair| pair.left).chain(cut);
    // The ranks of the proofs about each function with such a label.
    let mut suspects: BTreeMap<Address, Vec<usize>> = held
        .filter_map(|label| Some((host(label)?, Vec::new())))
        .collect();
    for (rank, proof) in closure.proofs.iter_mut().enumerate() {
        if labels.contains(&proof.pair) {
            proof.premises.push(Premise::Label(proof.pair.left));
        }
        if let Some(ranks) = host(proof.pair.left).and_then(|host| suspects.get_mut(&host)) {
            ranks.extend((!closure.disputed.contains(&proof.pair)).then_some(rank));
        }
    }
    for (host, ranks) in suspects {
        let proofs = || ranks.iter().map(|&rank| &closure.proofs[rank]);
        if !proofs().all(|proof| matches!(proof.conclusion, Conclusion::Equal)) {
            continue;
        }
        let entries: Vec<_> = proofs().map(|proof| proof.pair.left).collect();
        let found = closure.with_tools(|tools| unreached(closure.prover, host, &entries, tools))?;
        if let Some((address, &rank)) = found.zip(ranks.first()) {
            closure.proofs[rank].conclusion = Conclusion::Unknown {
                side: Side::Left,
                address,
                reason: Reason::Unreached,
            };
        }
    }
    Ok(())
}

/// Whether a label has stayed, with all of the function around it.
fn is_untouched(images: [&Image; 2], label: Pair) -> bool {
    let around = images[0].symbols.function_around(label.left);
    let start = around.map_or(label.left, |function| function.start);
    let whole = Pair {
        left: start,
        right: start,
    };
    label.left == label.right && is_in_place(images, whole)
}

fn decode(image: &Image, address: Address, tools: &mut Tools) -> Option<Instruction> {
    let window = image.memory.executable(address)?;
    walker::decode(image, window, address, &mut tools.decoder).ok()
}

/// The first bytes of a function that no path reaches, even if every call returns.
fn unreached(
    prover: Prover<'_>,
    host: Address,
    entries: &[Address],
    tools: &mut Tools,
) -> Result<Option<Address>, Exhausted> {
    let image = prover.images[0];
    let mut pending = entries.to_vec();
    for &entry in entries {
        let explored = walker::lead(image, prover.survey, entry, tools, prover.budget)?;
        pending.extend(explored.body.nodes.iter().map(|node| node.address));
    }
    let mut unwinder = Unwinder::new(image);
    // What follows each instruction that is reached.
    let mut reached = FxHashMap::default();
    let mut parts = BTreeMap::new();
    while let Some(address) = pending.pop() {
        prover.budget.tick(reached.len())?;
        let is_new = !reached.contains_key(&address) && image.symbols.host(address) == Some(host);
        let Some(instruction) = is_new.then(|| decode(image, address, tools)).flatten() else {
            continue;
        };
        reached.insert(address, instruction.next);
        let part = image.symbols.function_around(address);
        parts.extend(part.map(|part| (part.start, *part)));
        let target = instruction.reference().and_then(Reference::address);
        let next = Some(instruction.next);
        let onward = match instruction.flow {
            Flow::Jump => [target, None],
            Flow::Branch { .. } => [target, next],
            Flow::Call | Flow::IndirectCall => {
                let site = unwinder.site(instruction.next, &mut tools.rows);
                [site.ok().and_then(|site| site.pad()), next]
            }
            Flow::Padding | Flow::Step | Flow::Breakpoint => [None, next],
            Flow::IndirectJump | Flow::Return | Flow::LastAct | Flow::Trap => [None, None],
        };
        pending.extend(onward.into_iter().flatten());
    }
    Ok(parts
        .into_values()
        .find_map(|part| first_gap(image, part, &reached, tools)))
}

/// Padding, and data that is marked as such, are no gap. Nor is a jump, for a case may begin with one.
fn first_gap(
    image: &Image,
    part: Function,
    reached: &FxHashMap<Address, Address>,
    tools: &mut Tools,
) -> Option<Address> {
    let end = part.end.min(image.stretch_end(part.start));
    let mut at = part.start;
    while at < end {
        let island = image.symbols.islands.around(at).map(|island| island.end);
        let is_idle = |instruction: &Instruction| {
            matches!(
                instruction.flow,
                Flow::Padding | Flow::Jump | Flow::Breakpoint | Flow::Trap
            )
        };
        let idle = || Some(decode(image, at, tools).filter(is_idle)?.next);
        match reached.get(&at).copied().or(island).or_else(idle) {
            Some(next) if next > at => at = next,
            _ => return Some(at),
        }
    }
    None
}
