//! What a picture shows of one thread: shapes and arrows, with no places yet.

use rustc_hash::FxHashMap;

use super::excerpt::{Excerpt, Path};
use super::label;
use crate::base::text::printable;
use crate::thread::{ActionId, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ShapeId(usize);

impl ShapeId {
    /// The dot whose arrow marks the root.
    pub(super) const START: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Start,
    Action {
        name: String,
        lines: Vec<String>,
    },
    Terminate,
    Deadlock,
    /// A state that is left out, with all that follows it.
    More,
    /// Stands for the states in the middle of a long path, which take this many of its steps.
    Gap(usize),
}

impl Shape {
    fn action(name: String) -> Self {
        Self::Action {
            lines: label::lines(&name),
            name,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Branch {
    True,
    False,
    /// Under both replies, or not out of a state.
    Always,
}

/// When the counterexample takes an arrow. Steps count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Taken {
    Never,
    /// Into the root or out of the gap, which is no step of its own.
    InPassing,
    Once(usize),
    Twice(usize, usize),
    Often {
        first: usize,
        last: usize,
    },
}

impl Taken {
    fn and(self, step: usize) -> Self {
        match self {
            Self::Never | Self::InPassing => Self::Once(step),
            Self::Once(first) => Self::Twice(first, step),
            Self::Twice(first, _) | Self::Often { first, .. } => Self::Often { first, last: step },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arrow {
    pub(super) from: ShapeId,
    pub(super) to: ShapeId,
    pub(super) branch: Branch,
    pub(super) taken: Taken,
}

impl Arrow {
    /// The steps that take the arrow, and its reply.
    pub(super) fn label(&self) -> Option<String> {
        let steps = match self.taken {
            Taken::Never | Taken::InPassing => None,
            Taken::Once(step) => Some(step.to_string()),
            Taken::Twice(first, last) => Some(format!("{first},{last}")),
            Taken::Often { first, last } => Some(format!("{first},…,{last}")),
        };
        let reply = match self.branch {
            Branch::True => "T",
            Branch::False => "F",
            Branch::Always => return steps,
        };
        Some(steps.map_or_else(|| reply.to_owned(), |steps| format!("{steps}:{reply}")))
    }
}

pub(super) struct Diagram {
    pub(super) shapes: Vec<Shape>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) difference: Option<ShapeId>,
}

/// What the counterexample does among the states that are drawn.
#[derive(Default)]
struct Trail {
    /// By source and target: a state has one arrow to each successor.
    arrows: FxHashMap<(StateId, StateId), Taken>,
    /// Where it comes back from states that are not drawn.
    returns: Vec<StateId>,
    hidden_steps: usize,
}

impl Trail {
    fn new(path: &Path<'_>, is_drawn: impl Fn(StateId) -> bool) -> Self {
        let mut trail = Self::default();
        for (step, pair) in (1..).zip(path.states.windows(2)) {
            if is_drawn(pair[0]) {
                let taken = trail
                    .arrows
                    .entry((pair[0], pair[1]))
                    .or_insert(Taken::Never);
                *taken = taken.and(step);
            } else {
                trail.hidden_steps += 1;
                if is_drawn(pair[1]) && !trail.returns.contains(&pair[1]) {
                    trail.returns.push(pair[1]);
                }
            }
        }
        trail
    }
}

impl Diagram {
    /// The shapes are the start, the excerpt's states in their order, and what stands for the rest.
    pub(super) fn new(excerpt: &Excerpt<'_>) -> Self {
        let mut diagram = Self {
            shapes: vec![Shape::Start],
            arrows: Vec::new(),
            difference: None,
        };
        let mut drawn = FxHashMap::default();
        for &(state, node) in &excerpt.states {
            let name = |action| printable(excerpt.actions.name(action));
            let shape = match (excerpt.processed.get(&state), node.action) {
                (Some(processed), _) => {
                    let outcome = match processed.reply {
                        Some(true) => "replies T",
                        Some(false) => "replies F",
                        None => "is blocked",
                    };
                    Shape::action(format!("{} {outcome}", name(processed.action)))
                }
                (None, ActionId::TERMINATE) => Shape::Terminate,
                (None, ActionId::DEADLOCK) => Shape::Deadlock,
                (None, action) => Shape::action(name(action).into_owned()),
            };
            drawn.insert(state, diagram.add(shape));
        }
        for (state, node) in &excerpt.states {
            if node.is_constant() && excerpt.processed.contains_key(state) {
                let to = diagram.add(Shape::Deadlock);
                diagram.arrows.push(Arrow {
                    from: drawn[state],
                    to,
                    branch: Branch::Always,
                    taken: Taken::Never,
                });
            }
        }
        let path = excerpt.path.as_ref();
        diagram.difference = path
            .and_then(Path::end)
            .and_then(|end| drawn.get(&end).copied());
        let trail = path
            .map(|path| Trail::new(path, |state| drawn.contains_key(&state)))
            .unwrap_or_default();
        let gap = (trail.hidden_steps > 0).then(|| diagram.add(Shape::Gap(trail.hidden_steps)));

        let mut connect = |from, to: StateId, branch, taken| {
            let to = drawn
                .get(&to)
                .copied()
                .or(gap.filter(|_| taken != Taken::Never));
            let to = to.unwrap_or_else(|| diagram.add(Shape::More));
            diagram.arrows.push(Arrow {
                from,
                to,
                branch,
                taken,
            });
        };
        let entry = if path.is_some() {
            Taken::InPassing
        } else {
            Taken::Never
        };
        connect(ShapeId::START, excerpt.root, Branch::Always, entry);
        for &(state, node) in excerpt
            .states
            .iter()
            .filter(|(_, node)| !node.is_constant())
        {
            let branches: &[_] = if node.yes == node.no {
                &[(node.yes, Branch::Always)]
            } else {
                &[(node.yes, Branch::True), (node.no, Branch::False)]
            };
            for &(next, branch) in branches {
                connect(
                    drawn[&state],
                    next,
                    branch,
                    trail
                        .arrows
                        .get(&(state, next))
                        .copied()
                        .unwrap_or(Taken::Never),
                );
            }
        }
        if let Some(gap) = gap {
            trail
                .returns
                .iter()
                .for_each(|&state| connect(gap, state, Branch::Always, Taken::InPassing));
        }
        diagram
    }

    fn add(&mut self, shape: Shape) -> ShapeId {
        self.shapes.push(shape);
        ShapeId(self.shapes.len() - 1)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = ShapeId> + use<> {
        (0..self.shapes.len()).map(ShapeId)
    }

    pub(super) fn is_on_path(&self, shape: ShapeId) -> bool {
        self.arrows
            .iter()
            .any(|arrow| arrow.taken != Taken::Never && (arrow.from == shape || arrow.to == shape))
    }

    pub(super) fn joins(&self, from: ShapeId, to: ShapeId) -> bool {
        self.arrows
            .iter()
            .any(|arrow| (arrow.from, arrow.to) == (from, to))
    }

    pub(super) fn has_prefix(&self) -> bool {
        let leaves_action =
            |arrow: &Arrow| matches!(self.shapes[arrow.from.0], Shape::Action { .. });
        self.arrows
            .iter()
            .any(|arrow| arrow.branch == Branch::Always && leaves_action(arrow))
    }

    fn differing_action(&mut self) -> Option<(&str, &mut Vec<String>)> {
        match &mut self.shapes[self.difference?.0] {
            Shape::Action { name, lines } => Some((name, lines)),
            _ => None,
        }
    }
}

/// Keeps two long names at the point of difference from looking the same once they are abridged.
pub(super) fn contrast(left: &mut Diagram, right: &mut Diagram) {
    if let (Some(left), Some(right)) = (left.differing_action(), right.differing_action())
        && left.1 == right.1
    {
        *left.1 = label::lines_against(left.0, right.0);
        *right.1 = label::lines_against(right.0, left.0);
    }
}
