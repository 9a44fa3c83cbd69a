//! Placing a diagram, with the layered layout of `graphlay`.

use graphlay::{
    Edge, EdgeRoute, Effort, Graph, Layout, LayoutError, LayoutOptions, LoopSide, Node, NodeId,
    Point, PortHint, PortSides, RankConstraint, Side, Size, Spacing,
};

use super::diagram::{Arrow, Diagram, Shape, ShapeId, Taken};
use super::paint;
use crate::base::error::{Error, ErrorKind, Result};

/// A layout's time grows with the number of times that an arrow passes a row.
const MOST_PASSINGS: usize = 6000;
/// Larger diagrams get a shorter search for few crossings.
const CAREFUL_SHAPES: usize = 48;
/// The width that a box gets for each arrow into it.
const ARROW_ROOM: f64 = 14.0;

/// Places and routes, in the order of the diagram's shapes and arrows.
pub(super) fn place(diagram: &Diagram) -> Result<Layout> {
    let arrows = diagram.arrows.iter().zip(back_arrows(diagram));
    let graph = Graph {
        nodes: diagram.ids().map(|id| node(diagram, id)).collect(),
        edges: arrows
            .map(|(arrow, goes_back)| edge(diagram, arrow, goes_back))
            .collect(),
    };
    let mut layout = graphlay::layout(&graph, &options(diagram)).map_err(|error| match error {
        LayoutError::TooLarge { .. } => {
            refusal("the thread has too many long arrows for an SVG picture".to_owned())
        }
        error => Error::internal(format!("the picture has no layout: {error}")),
    })?;
    for (edge, route) in graph
        .edges
        .iter()
        .zip(&mut layout.edges)
        .filter(|(edge, _)| edge.is_self_loop())
    {
        mend_self_loop(
            route,
            layout.nodes[edge.source.index()].center,
            edge.label_size,
        );
    }
    Ok(layout)
}

/// graphlay ends a self-loop at the corners, which are rounded here, and puts a wide label on top of it.
fn mend_self_loop(route: &mut EdgeRoute, centre: Point, label: Option<Size>) {
    route
        .points
        .iter_mut()
        .for_each(|point| point.y = centre.y + 0.6 * (point.y - centre.y));
    let right = route
        .points
        .iter()
        .map(|point| point.x)
        .fold(centre.x, f64::max);
    route.label_anchor = label.map(|size| Point::new(right + 2.0 + size.width / 2.0, centre.y));
}

fn node(diagram: &Diagram, id: ShapeId) -> Node {
    let shape = &diagram.shapes[id.index()];
    let mut node = Node {
        size: paint::size(shape),
        ..Node::default()
    };
    match shape {
        Shape::Start => (node.shape, node.rank) = (graphlay::Shape::Ellipse, RankConstraint::First),
        Shape::Terminate => node.shape = graphlay::Shape::Ellipse,
        Shape::Action { .. } => {
            let entering = diagram.arrows.iter().filter(|arrow| arrow.to == id).count();
            node.size.width = node.size.width.max(entering as f64 * ARROW_ROOM);
            // Other arrows would run through the loop at its side.
            node.port_sides = diagram.joins(id, id).then_some(PortSides::FacingOnly);
        }
        Shape::Deadlock | Shape::More | Shape::Gap(_) => {}
    }
    node
}

fn edge(diagram: &Diagram, arrow: &Arrow, goes_back: bool) -> Edge {
    let id = |shape: ShapeId| NodeId(u32::try_from(shape.index()).expect("diagrams are small"));
    let is_taken = arrow.taken != Taken::Never;
    // Side by side, the two arrows of a cycle leave no room for their step numbers.
    let goes_round = is_taken && goes_back && diagram.joins(arrow.to, arrow.from);
    let has_self_loop = diagram.joins(arrow.from, arrow.from) || diagram.joins(arrow.to, arrow.to);
    let port = goes_round.then_some(PortHint::Side(if has_self_loop {
        Side::Left
    } else {
        Side::Right
    }));
    Edge {
        // A heavy arrow is kept short and straight.
        weight: if arrow.from == ShapeId::START || is_taken && !goes_back {
            8.0
        } else {
            1.0
        },
        label_size: arrow.label().map(|label| paint::tag_size(&label)),
        reverse_for_ranking: goes_back,
        source_port: port,
        target_port: port,
        ..Edge::new(id(arrow.from), id(arrow.to))
    }
}

fn options(diagram: &Diagram) -> LayoutOptions {
    let mut options = LayoutOptions::process_map();
    options.spacing = Spacing {
        layer_gap: 44.0,
        node_gap: 30.0,
        dummy_gap: 22.0,
        port_gap: 20.0,
        port_stroke_clear: 10.0,
        stub: 18.0,
        edge_label_margin: 30.0,
        ..options.spacing
    };
    options.self_loops.side = LoopSide::CrossPositive;
    options.self_loops.size = 22.0;
    options.routing.bundle_parallel = false;
    options.routing.port_sides = PortSides::LongEdgesAny;
    // Straightening a larger step may lay an arrow along the border of a box.
    options.tuning.routing.step_flatten = 8.0;
    options.limits.max_dummies = Some(MOST_PASSINGS);
    options.effort = if diagram.shapes.len() <= CAREFUL_SHAPES {
        Effort::Balanced
    } else {
        Effort::Fast
    };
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
    untried
        .iter_mut()
        .for_each(|arrows| arrows.sort_by_key(|(_, arrow)| arrow.taken != Taken::Never));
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

/// The error for a picture that is too large to lay out.
pub(super) fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Limit, message)
        .hint("make it smaller with `minimize`, draw its beginning with --depth N, or use --to dot and Graphviz")
}
