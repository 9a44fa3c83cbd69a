//! What one part of a batch needs to know of the others.

use crate::base::error::Concern;
use crate::base::input::Input;
use crate::check::caveats::Caveats;
use crate::check::checker::Checker;
use crate::check::model::Model;
use crate::check::outcome::Report;

/// A use need fit only one model of the whole batch. The `others` are read only while some use fits none.
pub(super) fn excuse_idle_uses(
    report: &mut Report,
    checker: &Checker,
    others: impl Iterator<Item = Input>,
) {
    let has_idle_use = |report: &Report| {
        report
            .warnings()
            .any(|warning| matches!(warning.concern, Concern::IdleUse(_)))
    };
    if !has_idle_use(report) {
        return;
    }
    let mut known = Vec::new();
    for input in others {
        let budget = checker.limits.for_one_of_many().start();
        // Its own part reports a model that cannot be read.
        let model = Model::load(&input, &checker.options, &budget);
        let Ok(system) = model.and_then(|model| checker.question.system(&model, &budget)) else {
            continue;
        };
        let mut served = Caveats::of_services([&system]).served;
        served.retain(|focus| !known.contains(focus));
        if served.is_empty() {
            continue;
        }
        known.extend(served);
        report.excuse_uses(&known.iter().cloned().collect());
        if !has_idle_use(report) {
            return;
        }
    }
}
