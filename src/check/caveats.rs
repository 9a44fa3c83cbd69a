//! What must be said with a result: warnings, and what was taken on trust.

use std::sync::Arc;

use crate::base::error::{Concern, Diagnostic};
use crate::service::Use;
use crate::system::{Survey, System};

/// The warnings and assumptions that come with a result.
#[derive(Clone, Debug, Default)]
pub struct Caveats {
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) assumptions: Vec<String>,
    /// The foci of the uses that process some action, which a batch needs to know of each check.
    pub(crate) served: Vec<String>,
}

impl Caveats {
    /// Likely slips. One of them may be why a check passed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What was taken on trust.
    pub fn assumptions(&self) -> &[String] {
        &self.assumptions
    }

    pub(crate) fn of_warnings(warnings: Vec<Diagnostic>) -> Self {
        Self {
            warnings,
            ..Self::default()
        }
    }

    /// The slips in how services are attached to some systems that are asked about together.
    pub(crate) fn of_services<'a>(systems: impl IntoIterator<Item = &'a System>) -> Self {
        let mut survey = Survey::default();
        for system in systems {
            survey.add(system);
        }
        let served = |service: &Arc<Use>| {
            survey
                .uses
                .iter()
                .any(|(own, fits)| *fits && own.name() == service.name())
        };
        let mut caveats = Self::default();
        for (service, _) in &survey.uses {
            if served(service) {
                caveats.served.push(service.name().to_owned());
            } else {
                caveats.warnings.push(idle(service.name()));
            }
        }
        caveats.warnings.append(&mut survey.unknown_methods);
        caveats.tidy();
        caveats
    }

    /// An idle use stays a warning, whatever the other checks of a batch do with its focus.
    pub(crate) fn standing_alone(mut self) -> Self {
        for warning in &mut self.warnings {
            if matches!(warning.concern, Concern::IdleUse(_)) {
                warning.concern = Concern::Slip;
            }
        }
        self
    }

    pub(crate) fn add(&mut self, other: &Self) {
        if other.warnings.is_empty() && other.assumptions.is_empty() && other.served.is_empty() {
            return;
        }
        self.warnings.extend_from_slice(&other.warnings);
        self.assumptions.extend_from_slice(&other.assumptions);
        self.served.extend_from_slice(&other.served);
        self.tidy();
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        self.add(&Self::of_warnings(warnings.into_iter().collect()));
    }

    /// Says each thing once.
    fn tidy(&mut self) {
        self.warnings = distinct(&self.warnings).cloned().collect();
        for texts in [&mut self.assumptions, &mut self.served] {
            texts.sort();
            texts.dedup();
        }
    }
}

/// The first of each kind, in their order.
pub(crate) fn distinct<'a>(
    warnings: impl IntoIterator<Item = &'a Diagnostic>,
) -> impl Iterator<Item = &'a Diagnostic> {
    let mut seen = rustc_hash::FxHashSet::default();
    warnings
        .into_iter()
        .filter(move |&warning| seen.insert(warning))
}

fn idle(focus: &str) -> Diagnostic {
    let warning = Diagnostic {
        concern: Concern::IdleUse(focus.to_owned()),
        ..Diagnostic::new(format!(
            "the service for `{focus}` processes no action of the input"
        ))
    };
    warning.hint("the focus of an action is what precedes its first dot")
}
