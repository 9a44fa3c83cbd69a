//! What a formula sees of a form besides its thread: the action as it was written, and the services.
//!
//! A test compares a counter or a stack with a constant, so it gives one answer from some height on.
//! The cells below that height are kept in the control, which then tells all that is seen.

use crate::service::Value;
use crate::service::environment::Environment;
use crate::service::instance::Content;
use crate::system::Sight;
use crate::thread::ActionId;

/// A bit for each sight that is true of a state.
pub(crate) type View = u64;

pub(crate) struct Watch<'a> {
    /// No more than a [`View`] has bits.
    pub(crate) sights: &'a [Sight<'a>],
    /// For each test of a service, its focus and a height from which on the test gives one answer.
    pub(crate) heights: Vec<(&'a str, u64)>,
}

impl Watch<'_> {
    pub(super) const NONE: Self = Self {
        sights: &[],
        heights: Vec::new(),
    };

    /// How many cells of the instance the control must keep, if it is watched.
    pub(super) fn height(&self, environment: &Environment, instance: usize) -> Option<u64> {
        let own = environment.foci.get(instance as u32);
        let tests = self.heights.iter().filter(|(focus, _)| *focus == own);
        tests.map(|&(_, height)| height).max()
    }

    /// The view of a state that is about to perform the action, or to hand it to a service.
    pub(super) fn view(
        &self,
        written: ActionId,
        environment: &Environment,
        contents: &[Content],
    ) -> View {
        let value = |focus: &str| {
            let instance = environment.foci.find(focus)? as usize;
            environment.instances[instance].value(contents[instance])
        };
        let sees = |sight: &Sight<'_>| match sight {
            Sight::At { actions, .. } => actions.contains(written.index()),
            Sight::State { focus, test } => value(focus).is_some_and(|value| test(&value)),
            _ => false,
        };
        let bits = self.sights.iter().map(|sight| View::from(sees(sight)));
        bits.rev().fold(0, |view, bit| view << 1 | bit)
    }
}

/// The number of cells in a counter or a stack.
pub(super) fn height_of(value: Option<Value>) -> u64 {
    match value {
        Some(Value::Number(count)) => count,
        Some(Value::List(cells)) => cells.len() as u64,
        _ => 0,
    }
}
