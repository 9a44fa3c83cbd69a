//! CTL, on ever larger parts of a packed thread.

use std::borrow::Cow;

use crate::base::limits::Budget;
use crate::engine::logic::answer::Answer;
use crate::engine::logic::atoms::Atoms;
use crate::engine::logic::explored::Explored;
use crate::engine::logic::linear::Stage;
use crate::engine::logic::question::Question;
use crate::system::Debts;
use crate::system::packed::{Drawn, Halt, Job, Machine, Search, Unfit, draw};

pub(super) struct Label<'a> {
    pub(super) question: &'a Question<'a>,
    pub(super) atoms: &'a Atoms<'a>,
    pub(super) debts: Debts,
    pub(super) budget: &'a Budget,
}

impl Job for Label<'_> {
    type Output = Answer;

    fn run<const N: usize>(&self, machine: &Machine) -> Result<Answer, Unfit> {
        let mut search = Search::<N, _>::new(machine, machine.root()?, machine.limit, self.budget);
        search.in_stages(|search, extent, halt| {
            let settled =
                draw(machine, search, extent, self.debts, self.budget).and_then(|drawn| {
                    let Drawn {
                        thread,
                        frontier,
                        tests,
                        facts,
                        owed,
                    } = drawn;
                    let facts = self.atoms.spread(&facts);
                    let explored = Explored {
                        thread: Cow::Owned(thread),
                        frontier,
                        facts,
                        turns: tests,
                        owed,
                    };
                    self.question.settle(&explored, Stage::Last, self.budget)
                });
            match (settled, halt) {
                (Ok(Some(answer)), _) => Some(answer),
                (_, Halt::Limit(reason)) | (Err(reason), _) => Some(Answer::Undecided {
                    depth: search.depth(),
                    reason,
                }),
                (Ok(None), _) => None,
            }
        })
    }
}
