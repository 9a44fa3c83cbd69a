//! Pictures of threads, as DOT and as SVG.
//!
//! An SVG is made in steps: `excerpt` chooses the states, `diagram` turns them into shapes and
//! arrows, `layout` places those, `paint` draws each, and `page` adds headings and the legend.

mod canvas;
mod chart;
mod diagram;
mod dot;
mod excerpt;
mod label;
mod layout;
mod legend;
mod page;
mod paint;

pub(crate) use dot::dot;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::text::counted;
use crate::check::evidence::Relation;
use crate::check::finding::Finding;
use crate::thread::{Thread, Unfold};
use diagram::Diagram;
use excerpt::Excerpt;
use layout::refusal;
use page::{Column, Panel};

/// Beyond this, a layout takes long and nobody can follow its arrows.
const MOST_STATES: usize = 300;

/// Draws a thread, all of whose states are reachable. A `term` for it tells what its services did.
pub(crate) fn svg(
    thread: &Thread,
    term: Option<Box<dyn Unfold + '_>>,
    name: Option<&str>,
    budget: &Budget,
) -> Result<String> {
    let states = counted(thread.len(), "state");
    if thread.len() > MOST_STATES {
        return Err(refusal(format!(
            "the thread has {states}, and an SVG picture holds {MOST_STATES}"
        )));
    }
    budget.check_time()?;
    let excerpt = term
        .and_then(|mut term| Excerpt::unfolded(&mut *term, MOST_STATES))
        .unwrap_or_else(|| Excerpt::whole(thread));
    let states = counted(excerpt.states.len(), "state");
    let panel = Panel::new(Diagram::new(&excerpt))?;
    Ok(page::single(&format!("A thread of {states}"), name, &panel))
}

/// One of two threads that were compared. It may be infinite.
pub(crate) struct Side<'a> {
    pub(crate) name: &'a str,
    pub(crate) thread: Box<dyn Unfold + 'a>,
}

/// What the comparison found.
#[derive(Clone, Copy)]
pub(crate) enum Verdict<'a> {
    Equal,
    /// After these replies, the two do different things.
    Different(&'a [bool]),
    Undecided,
}

/// Draws two threads side by side.
pub(crate) fn comparison(
    sides: [Side<'_>; 2],
    verdict: Verdict<'_>,
    relation: Relation,
    budget: &Budget,
) -> Result<String> {
    let is_order = relation == Relation::Approximation;
    let (title, replies) = match verdict {
        Verdict::Equal if is_order => ("The left approximates the right".to_owned(), None),
        Verdict::Different(replies) if is_order => (
            "The left does not approximate the right".to_owned(),
            Some(replies),
        ),
        Verdict::Equal => ("The threads are equal".to_owned(), None),
        Verdict::Undecided => ("Undecided: a limit was reached".to_owned(), None),
        Verdict::Different([]) => ("The threads differ at the start".to_owned(), Some(&[][..])),
        Verdict::Different(replies) => (
            format!(
                "The threads differ after {}",
                counted(replies.len(), "step")
            ),
            Some(replies),
        ),
    };
    let [left, right] = sides.map(|mut side| -> Result<_> {
        let excerpt = Excerpt::around(&mut *side.thread, replies, budget)?;
        Ok((Diagram::new(&excerpt), side.name, excerpt.description()))
    });
    let (mut left, mut right) = (left?, right?);
    diagram::contrast(&mut left.0, &mut right.0);
    let column =
        |(diagram, name, note)| Panel::new(diagram).map(|panel| Column { name, note, panel });
    Ok(page::pair(&title, &[column(left)?, column(right)?]))
}

impl Finding {
    /// Draws the run that shows a formula to hold or to fail, with a column for each thread.
    /// `None` if no run shows it.
    pub fn to_svg(&self) -> Option<String> {
        let path = self.path()?;
        Some(match &path.schedule {
            Some(schedule) => chart::chart(schedule, &path.end),
            None => chart::chart(&chart::alone(path), &path.end),
        })
    }
}
