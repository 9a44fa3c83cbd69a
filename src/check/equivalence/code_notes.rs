//! What someone who works on machine code wants to be told of a difference.

use crate::base::setting::Setting;
use crate::check::evidence::{Difference, Does, Evidence};
use crate::check::finding::Finding;
use crate::machine::load::assembly::{self, Abbreviations};

/// Characters shown on each side of the place where two long actions part.
const CONTEXT: usize = 20;

/// Words a finding about two functions for someone who works on machine code.
pub(super) fn explain(mut finding: Finding) -> Finding {
    let mut notes = Vec::new();
    for evidence in &mut finding.evidence {
        if let Evidence::Difference(difference) = evidence {
            difference.branches_only = true;
            notes.extend(
                last_actions(difference).and_then(|[left, right]| where_texts_part(left, right)),
            );
            notes.push("\"different\" means not shown equal by control flow alone".to_owned());
            if let Some(callee) = difference
                .trace
                .last()
                .and_then(|step| assembly::callee(&step.action))
            {
                notes.push(format!(
                    "hint: this is right after a call; if it never returns, pass {} '{callee}'",
                    Setting::Noreturn
                ));
            }
        }
    }
    finding
        .evidence
        .extend(notes.into_iter().map(Evidence::Note));
    finding
}

pub(crate) fn explain_long_data(mut finding: Finding, long: &Abbreviations) -> Finding {
    let note = finding.evidence.iter().find_map(|evidence| {
        let Evidence::Difference(difference) = evidence else {
            return None;
        };
        let [left, right] = last_actions(difference)?;
        where_texts_part(long.expand(left)?, long.expand(right)?)
    });
    finding.evidence.extend(note.map(Evidence::Note));
    finding
}

fn last_actions(difference: &Difference) -> Option<[&str; 2]> {
    let [Does::Action(left), Does::Action(right)] =
        difference.next.each_ref().map(|next| &next.does)
    else {
        return None;
    };
    Some([left, right])
}

/// An action holds the contents of its data, and a report shows only how a long one begins. Both are ASCII.
fn where_texts_part(left: &str, right: &str) -> Option<String> {
    let same = left
        .bytes()
        .zip(right.bytes())
        .take_while(|(left, right)| left == right)
        .count();
    let start = same.checked_sub(CONTEXT).filter(|&start| start > CONTEXT)?;
    let [left, right] = [left, right].map(|text| text.get(start..text.len().min(same + CONTEXT)));
    Some(format!("they part at `...{}` and `...{}`", left?, right?))
}
