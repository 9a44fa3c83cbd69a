//! Whether an exception can come out of a call at all.
//!
//! Compilers leave such a call out of an exception table, which reads as "terminate". An optimiser that lets its
//! exceptions pass instead has changed nothing. This is asked only where the two differ, so it looks no further than
//! a few functions, and then says that one may.

use super::callees;
use super::image::{Binding, Image};
use super::walker::{self, Survey, Tools};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Kind, Node, Onward};
use crate::machine::analysis::reserved::never_throws;
use crate::machine::elf::exceptions::Handling;
use crate::machine::instruction::{Address, Flow, Operations};

/// The most functions that are explored for one call.
const MOST: usize = 16;

enum Source {
    Nothing,
    Anything,
    /// Whatever this function of the file throws.
    Function(Address),
}

/// Where an exception out of a node may come from.
fn source(image: &Image, node: &Node, operations: &Operations) -> Source {
    let direct = |address: Option<Address>| match image.stub(address?) {
        None if image.code.contains(address?) => address.map(Binding::Local),
        stub => stub,
    };
    let binding = match node.kind {
        Kind::TailCall(callee) => direct(callee.address()),
        Kind::Instruction(call) => match call.flow {
            Flow::Call => direct(call.reference().and_then(|callee| callee.address())),
            Flow::IndirectJump if matches!(node.onward, Onward::Cases(_)) => {
                return Source::Nothing;
            }
            Flow::IndirectCall | Flow::IndirectJump => {
                callees::slot(&call, operations).and_then(|slot| image.binding(slot))
            }
            _ => return Source::Nothing,
        },
        Kind::Unknown(_) => None,
        _ => return Source::Nothing,
    };
    match binding {
        Some(Binding::Named { name, .. }) if never_throws(name) => Source::Nothing,
        Some(Binding::Local(address)) if image.symbols.aliases(address).any(never_throws) => {
            Source::Nothing
        }
        Some(Binding::Local(address)) if image.symbols.is_entry(address) => {
            Source::Function(address)
        }
        // A label may return into any function, as that of a retpoline does.
        Some(Binding::Local(_) | Binding::Named { .. }) | None => Source::Anything,
    }
}

pub(super) fn may_throw(
    image: &Image,
    survey: &Survey,
    call: &Node,
    tools: &mut Tools,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let mut pending = vec![source(image, call, &tools.decoder.operations)];
    let mut seen = Vec::new();
    while let Some(next) = pending.pop() {
        let function = match next {
            Source::Nothing => continue,
            Source::Function(function) if seen.contains(&function) => continue,
            Source::Function(function) if seen.len() < MOST => function,
            Source::Function(_) | Source::Anything => return Ok(true),
        };
        seen.push(function);
        budget.check_time()?;
        let explored = walker::lead(image, survey, function, tools, budget)?;
        // If the other file does not terminate there, that is a difference in its own right.
        let passes = |node: &&Node| {
            let site = explored
                .sites
                .get(&node.address)
                .filter(|_| node.instruction().is_some());
            site.is_none_or(|site| site.handling != Some(Handling::NoEntry))
        };
        let nodes = explored.body.nodes.iter().filter(passes);
        pending.extend(nodes.map(|node| source(image, node, &tools.decoder.operations)));
    }
    Ok(false)
}
