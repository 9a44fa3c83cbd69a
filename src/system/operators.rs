//! The operators that a checker applies to every model.

use std::sync::Arc;

use super::composition::Tau;
use super::term::System;
use crate::service::Use;

/// They apply in the order of the fields.
#[derive(Clone, Debug, Default)]
pub(crate) struct Operators {
    pub(crate) uses: Vec<Arc<Use>>,
    pub(crate) tau: Tau,
    pub(crate) depth: Option<u64>,
}

impl Operators {
    pub(crate) fn is_identity(&self) -> bool {
        self.uses.is_empty() && self.tau == Tau::Visible && self.depth.is_none()
    }

    pub(crate) fn apply(&self, system: System) -> System {
        let mut system = self.uses.iter().cloned().fold(system, System::using);
        if self.tau == Tau::Concealed {
            system = system.abstracted();
        }
        self.depth.into_iter().fold(system, System::projected)
    }
}
