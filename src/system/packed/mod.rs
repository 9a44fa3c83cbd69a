//! The fast way to explore threads with services: configurations packed into bits, on all cores.
//!
//! The threads and the services are first written out as tables, so that a step is a few look-ups
//! and exclusive-ors on one to eight machine words. A service is tabulated only up to some number of
//! states, since a semaphore has no last one. A search that steps beyond a table starts again with
//! a larger one. What does not fit at all (`fork`, a projection, a user's own code) is left to the
//! general operators, which define the same thread.

mod blueprint;
mod graph;
mod machine;
mod reduction;
mod search;
mod set;
mod tabulation;
mod word;

pub(crate) use graph::{Drawn, draw};
pub(crate) use machine::{Machine, Unfit, Ways};
pub(crate) use reduction::Reduction;
pub(crate) use search::{Expand, Extent, Flow, Halt, Search, by_blocks};
pub(crate) use set::Set;
pub(crate) use tabulation::{Call, calls_of, values_of};
pub(crate) use word::Word;

use super::interleaving::{Debts, Sight, Team};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::Thread;
use blueprint::Blueprint;

/// Work on a machine whose configurations have `N` words.
pub(crate) trait Job {
    type Output;

    /// How many values the job keeps in the machine's spare field.
    fn spare(&self) -> u64 {
        1
    }

    fn run<const N: usize>(&self, machine: &Machine) -> Result<Self::Output, Unfit>;
}

/// Does the job, if the team can be packed. The machine's facts have a bit for each sight.
pub(crate) fn run<J: Job>(
    team: &Team<'_>,
    sights: &[Sight<'_>],
    job: &J,
    budget: &Budget,
) -> Option<J::Output> {
    let mut blueprint = Blueprint::of(team, sights, budget)?;
    loop {
        let machine = blueprint.machine(job.spare(), budget)?;
        let result = match machine.words {
            ..=1 => job.run::<1>(&machine),
            2 => job.run::<2>(&machine),
            3..=4 => job.run::<4>(&machine),
            5..=8 => job.run::<8>(&machine),
            _ => return None,
        };
        match result {
            Ok(output) => return Some(output),
            Err(Unfit::Table(instance)) => blueprint.enlarge(instance as usize, budget)?,
            Err(Unfit::HiddenRun) => return None,
        }
    }
}

/// The whole thread of a team. `None` if it cannot be packed.
pub(crate) fn build(team: &Team<'_>, budget: &Budget) -> Option<Result<Thread, Exhausted>> {
    struct Build<'a>(&'a Budget);

    impl Job for Build<'_> {
        type Output = Result<Thread, Exhausted>;

        fn run<const N: usize>(&self, machine: &Machine) -> Result<Self::Output, Unfit> {
            let mut search = Search::<N, _>::new(machine, machine.root()?, machine.limit, self.0);
            if let Halt::Limit(reason) = search.advance(usize::MAX)? {
                return Ok(Err(reason));
            }
            search.tell();
            Ok(
                draw(machine, &search, &search.extent(), Debts::Ignored, self.0)
                    .map(|drawn| drawn.thread),
            )
        }
    }

    run(team, &[], &Build(budget), budget)
}
