//! Placing a diagram, with the layered layout of `graphlay`.

use graphlay::{
    Edge, Effort, Graph, Layout, LayoutError, LayoutOptions, Node, NodeId, PortCentring, RankConstraint, Spacing,
};

use super::diagram::{Arrow, Diagram, Shape, ShapeId, Taken};
use super::{paint, refusal};
use crate::error::{Error, Result};

/// A layout's time grows with the number of times that an arrow passes a row.
const MOST_PASSINGS: usize = 6000;
/// Larger diagrams get a shorter search for few crossings.
const CAREFUL_SHAPES: usize = 48;

/// Places and routes, in the order of the diagram's shapes and arrows.
pub(super) fn place(diagram: &Diagram) -> Result<Layout> {
    let node = |id: ShapeId| {
        let shape = &diagram.shapes[id.index()];
        let is_round = matches!(shape, Shape::Start | Shape::Terminate);
        Node {
            size: paint::size(shape),
            shape: if is_round { graphlay::Shape::Ellipse } else { graphlay::Shape::Box },
            rank: if id == ShapeId::START { RankConstraint::First } else { RankConstraint::Free },
            ..Node::default()
        }
    };
    let id = |shape: ShapeId| NodeId(u32::try_from(shape.index()).expect("diagrams are small"));
    let edge = |(arrow, goes_back): (&Arrow, bool)| Edge {
        // A heavy arrow is kept short and straight.
        weight: if arrow.from == ShapeId::START || arrow.taken != Taken::Never && !goes_back { 8.0 } else { 1.0 },
        label_size: arrow.label().map(|label| paint::tag_size(&label)),
        reverse_for_ranking: goes_back,
        ..Edge::new(id(arrow.from), id(arrow.to))
    };
    let graph = Graph {
        nodes: diagram.ids().map(node).collect(),
        edges: diagram.arrows.iter().zip(back_arrows(diagram)).map(edge).collect(),
    };
    graphlay::layout(&graph, &options(diagram)).map_err(|error| match error {
        LayoutError::TooLarge { .. } => refusal("the thread has too many long arrows for an SVG picture".to_owned()),
        error => Error::internal(format!("the picture has no layout: {error}")),
    })
}

fn options(diagram: &Diagram) -> LayoutOptions {
    let mut options = LayoutOptions::process_map();
    options.spacing = Spacing {
        layer_gap: 34.0,
        node_gap: 28.0,
        dummy_gap: 20.0,
        port_gap: 14.0,
        port_stroke_clear: 10.0,
        edge_label_margin: 28.0,
        ..options.spacing
    };
    options.self_loops.size = 22.0;
    options.routing.bundle_parallel = false;
    options.routing.centre_ports = PortCentring::Round;
    options.limits.max_dummies = Some(MOST_PASSINGS);
    options.effort = if diagram.shapes.len() <= CAREFUL_SHAPES { Effort::Balanced } else { Effort::Fast };
    options
}

/// Which arrows close a loop, in a depth-first search that follows the counterexample first.
/// Only those point upwards, so a program reads from the top down.
fn back_arrows(diagram: &Diagram) -> Vec<bool> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        NotYet,
        Open,
        Closed,
    }
    let mut untried = vec![Vec::new(); diagram.shapes.len()];
    for (index, arrow) in diagram.arrows.iter().enumerate().rev() {
        untried[arrow.from.index()].push((index, arrow));
    }
    untried.iter_mut().for_each(|arrows| arrows.sort_by_key(|(_, arrow)| arrow.taken != Taken::Never));
    let mut goes_back = vec![false; diagram.arrows.len()];
    let mut visits = vec![Visit::NotYet; diagram.shapes.len()];
    let mut stack = vec![ShapeId::START];
    while let Some(&shape) = stack.last() {
        visits[shape.index()] = Visit::Open;
        match untried[shape.index()].pop() {
            Some((index, arrow)) => match visits[arrow.to.index()] {
                Visit::NotYet => stack.push(arrow.to),
                Visit::Open => goes_back[index] = arrow.to != shape,
                Visit::Closed => {}
            },
            None => {
                visits[shape.index()] = Visit::Closed;
                stack.pop();
            }
        }
    }
    goes_back
}
