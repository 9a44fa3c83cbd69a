//! Putting models side by side.

use super::caveats::Caveats;
use super::checker::Checker;
use super::model::Model;
use crate::base::error::Result;
use crate::system::{Member, Strategy, System};

impl Checker {
    /// One thread in which the models take turns. The checker's services are then shared among them,
    /// and a method may make its thread wait. In formulas and reports, they are numbered from 1.
    ///
    /// ```
    /// use btacheck::{Checker, Model, Strategy};
    ///
    /// let checker = Checker::new().using_named("*", "lock")?;
    /// let left = Model::pga("(a.take; b.take; b.give; a.give)^w")?;
    /// let right = Model::pga("(b.take; a.take; a.give; b.give)^w")?;
    /// let both = checker.interleave(Strategy::Any, &[left, right])?;
    ///
    /// let finding = checker.holds(&both, "deadlock-free")?;
    /// let moves: Vec<_> = finding.moves().iter().map(|one| (one.thread(), one.action())).collect();
    /// assert_eq!(moves, [(1, "a.take"), (2, "b.take")]);
    /// # Ok::<(), btacheck::Error>(())
    /// ```
    pub fn interleave(&self, strategy: Strategy, models: &[Model]) -> Result<Model> {
        let budget = self.limits.start();
        let mut caveats = Caveats::default();
        let mut members = Vec::new();
        for model in models {
            caveats.add(&model.caveats);
            members.push(Member {
                name: model.name().to_owned(),
                system: model.system(&budget)?,
            });
        }
        let system = System::interleaved(strategy, members, &budget)?;
        Ok(Model {
            caveats,
            ..Model::of_system(system)
        })
    }

    /// `sd(x)`: the thread of a model, with every S turned into D.
    pub fn sd(&self, model: &Model) -> Result<Model> {
        let system = model.system(&self.limits.start())?.stopless();
        Ok(Model {
            caveats: model.caveats.clone(),
            ..Model::of_system(system)
        })
    }
}
