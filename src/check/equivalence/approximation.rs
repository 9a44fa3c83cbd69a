//! Whether one thread approximates another, as a finding.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::text::counted;
use crate::check::evidence::{Evidence, Relation, Search};
use crate::check::finding::Finding;
use crate::engine::equality::{self, Decision, Engine, Order};
use crate::system::System;

pub(crate) fn approximate(
    sides: [&System; 2],
    engine: Engine,
    budget: &Budget,
) -> Result<(Finding, Decision)> {
    let Order { decision, gap } = equality::approximate(sides, engine, budget)?;
    let mut finding = Finding::of_decision(&decision, sides, budget)?;
    for evidence in &mut finding.evidence {
        match evidence {
            Evidence::Difference(difference) => difference.relation = Relation::Approximation,
            Evidence::CutShort { search, .. } => *search = Search::Approximation,
            _ => {}
        }
    }
    // A left side that deadlocks by mistake is below anything, so a pass says where that was relied on.
    if let Some(actions) = gap.filter(|_| finding.passed()) {
        let when = match actions {
            0 => "at the very start".to_owned(),
            _ => format!("after {}", counted(actions, "action")),
        };
        finding = finding.with(Evidence::Note(format!(
            "strictly: {when}, the left deadlocks and the right does not"
        )));
    }
    Ok((finding, decision))
}
