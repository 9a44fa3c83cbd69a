//! How shapes and arrows look. Colour only repeats what outline, dashes and text say.

use graphlay::{Layout, Point, Rect, Size};

use super::canvas::{Canvas, Font, xy};
use super::diagram::{Branch, Diagram, Shape, Taken};
use crate::base::text::counted;

pub(super) const INK: &str = "#1f2328";
pub(super) const GREY: &str = "#59636e";
pub(super) const BLUE: &str = "#0550ae";
pub(super) const RED: &str = "#c4201c";

const NAME: Font = Font {
    size: 13.0,
    colour: INK,
    is_bold: false,
};
const TAG: Font = Font {
    size: 11.0,
    colour: INK,
    is_bold: false,
};
const LINE_HEIGHT: f64 = 16.0;
const HEAD_LENGTH: f64 = 8.0;
const BEND_RADIUS: f64 = 8.0;

/// What a shape or an arrow has to do with the counterexample.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Emphasis {
    None,
    Path,
    Difference,
}

struct Pen {
    class: &'static str,
    colour: &'static str,
    fill: &'static str,
    width: f64,
}

impl Emphasis {
    fn of(taken: Taken) -> Self {
        if taken == Taken::Never {
            Self::None
        } else {
            Self::Path
        }
    }

    fn pen(self) -> Pen {
        match self {
            Self::None => Pen {
                class: "",
                colour: INK,
                fill: "#f6f8fa",
                width: 1.1,
            },
            Self::Path => Pen {
                class: " path",
                colour: BLUE,
                fill: "#ddeeff",
                width: 2.4,
            },
            Self::Difference => Pen {
                class: " difference",
                colour: RED,
                fill: "#ffe5e2",
                width: 3.0,
            },
        }
    }
}

impl Pen {
    fn style(&self, fill: &str) -> String {
        format!(
            r#"fill="{fill}" stroke="{}" stroke-width="{}""#,
            self.colour, self.width
        )
    }
}

fn gap_text(steps: usize) -> String {
    format!("… {} …", counted(steps, "step"))
}

pub(super) fn size(shape: &Shape) -> Size {
    let holding = |lines: &[String]| {
        let width = lines
            .iter()
            .map(|line| NAME.width(line))
            .fold(0.0, f64::max);
        Size::new(
            (width + 24.0).max(60.0).ceil(),
            lines.len().max(1) as f64 * LINE_HEIGHT + 14.0,
        )
    };
    match shape {
        Shape::Start => Size::new(9.0, 9.0),
        Shape::Action { lines, .. } => holding(lines),
        Shape::Terminate => Size::new(34.0, 34.0),
        Shape::Deadlock => Size::new(30.0, 30.0),
        Shape::More => Size::new(26.0, 16.0),
        Shape::Gap(steps) => holding(&[gap_text(*steps)]),
    }
}

pub(super) fn tag_size(label: &str) -> Size {
    Size::new(TAG.width(label) + 6.0, 14.0)
}

pub(super) fn diagram(canvas: &mut Canvas, diagram: &Diagram, layout: &Layout) {
    for (id, placement) in diagram.ids().zip(&layout.nodes) {
        let emphasis = match (diagram.difference == Some(id), diagram.is_on_path(id)) {
            (true, _) => Emphasis::Difference,
            (false, true) => Emphasis::Path,
            (false, false) => Emphasis::None,
        };
        shape(
            canvas,
            &diagram.shapes[id.index()],
            Rect::from_center(placement.center, placement.size),
            emphasis,
        );
    }
    let routed = || diagram.arrows.iter().zip(&layout.edges);
    for (drawn, route) in routed() {
        arrow(
            canvas,
            &route.points,
            drawn.branch,
            Emphasis::of(drawn.taken),
        );
    }
    // Last, so that no line runs over a label.
    for (arrow, route) in routed() {
        if let (Some(label), Some(centre)) = (arrow.label(), route.label_anchor) {
            tag(canvas, centre, &label, Emphasis::of(arrow.taken));
        }
    }
}

pub(super) fn shape(canvas: &mut Canvas, shape: &Shape, rect: Rect, emphasis: Emphasis) {
    let (pen, centre) = (emphasis.pen(), rect.center());
    let class = match shape {
        Shape::Start => "start",
        Shape::Action { .. } => "action",
        Shape::Terminate => "terminate",
        Shape::Deadlock => "deadlock",
        Shape::More => "more",
        Shape::Gap(_) => "gap",
    };
    canvas.group(
        &format!(r#"class="shape {class}{}""#, pen.class),
        |canvas| {
            match shape {
                Shape::Start => canvas.rect(rect, rect.width() / 2.0, &pen.style(pen.colour)),
                Shape::Action { name, lines } => {
                    canvas.tooltip(name);
                    canvas.rect(rect, 6.0, &pen.style(pen.fill));
                    for (row, line) in lines.iter().enumerate() {
                        let y =
                            centre.y + (row as f64 - (lines.len() - 1) as f64 / 2.0) * LINE_HEIGHT;
                        canvas.text(Point::new(centre.x, y), NAME, line);
                    }
                }
                Shape::Terminate => {
                    let inner = Rect::from_center(
                        centre,
                        Size::new(rect.width() - 7.0, rect.height() - 7.0),
                    );
                    canvas.rect(rect, rect.width() / 2.0, &pen.style(pen.fill));
                    canvas.rect(
                        inner,
                        inner.width() / 2.0,
                        &Pen { width: 1.1, ..pen }.style("none"),
                    );
                    canvas.text(
                        centre,
                        Font {
                            is_bold: true,
                            ..NAME
                        },
                        "S",
                    );
                }
                Shape::Deadlock => {
                    canvas.rect(rect, 0.0, &pen.style(INK));
                    canvas.text(
                        centre,
                        Font {
                            colour: "white",
                            is_bold: true,
                            ..NAME
                        },
                        "D",
                    );
                }
                Shape::More => {
                    canvas.rect(rect, 8.0, r##"fill="#e6e9ed""##);
                    canvas.text(
                        Point::new(centre.x, centre.y - 3.5),
                        Font {
                            is_bold: true,
                            ..NAME
                        },
                        "…",
                    );
                }
                Shape::Gap(steps) => {
                    canvas.rect(
                        rect,
                        6.0,
                        &(pen.style("white") + r#" stroke-dasharray="2 3""#),
                    );
                    canvas.text(
                        centre,
                        Font {
                            colour: BLUE,
                            ..NAME
                        },
                        &gap_text(*steps),
                    );
                }
            }
            if emphasis == Emphasis::Difference {
                let corner = Point::new(rect.max.x + 1.0, rect.min.y - 1.0);
                let style = format!(r#"fill="{RED}" stroke="white""#);
                canvas.rect(
                    Rect::from_center(corner, Size::new(16.0, 16.0)),
                    8.0,
                    &style,
                );
                canvas.text(
                    corner,
                    Font {
                        colour: "white",
                        is_bold: true,
                        ..NAME
                    },
                    "≠",
                );
            }
        },
    );
}

pub(super) fn arrow(canvas: &mut Canvas, points: &[Point], branch: Branch, emphasis: Emphasis) {
    let &[first, .., tip] = points else { return };
    let pen = emphasis.pen();
    let before = points[points.len() - 2];
    let base = towards(tip, before, HEAD_LENGTH);

    let mut line = format!("M{}", xy(first));
    let mut corners = points.to_vec();
    corners[points.len() - 1] = towards(tip, before, HEAD_LENGTH.min(distance(tip, before)));
    for bend in corners.windows(3) {
        let radius =
            BEND_RADIUS.min(distance(bend[0], bend[1]).min(distance(bend[1], bend[2])) / 2.0);
        let [enter, leave] =
            [bend[0], bend[2]].map(|neighbour| xy(towards(bend[1], neighbour, radius)));
        line += &format!("L{enter}Q{} {leave}", xy(bend[1]));
    }
    line += &format!("L{}", xy(corners[points.len() - 1]));

    let spread = if emphasis == Emphasis::None {
        0.42
    } else {
        0.58
    };
    let barb = |side: f64| {
        xy(Point::new(
            base.x + side * (tip.y - base.y),
            base.y - side * (tip.x - base.x),
        ))
    };
    let head = format!("M{}L{}L{}Z", xy(tip), barb(spread), barb(-spread));
    let (class, dashes, fill) = match branch {
        Branch::True => ("true", "", pen.colour),
        Branch::False => ("false", r#" stroke-dasharray="5 3""#, "white"),
        Branch::Always => ("always", "", pen.colour),
    };
    canvas.group(
        &format!(r#"class="arrow {class}{}""#, pen.class),
        |canvas| {
            canvas.path(&line, &(pen.style("none") + dashes));
            canvas.path(
                &head,
                &Pen {
                    width: pen.width.min(1.5),
                    ..pen
                }
                .style(fill),
            );
        },
    );
}

/// The label of an arrow.
fn tag(canvas: &mut Canvas, centre: Point, label: &str, emphasis: Emphasis) {
    canvas.group(r#"class="tag""#, |canvas| {
        canvas.rect(
            Rect::from_center(centre, tag_size(label)),
            4.0,
            r#"fill="white""#,
        );
        canvas.text(
            centre,
            Font {
                colour: emphasis.pen().colour,
                is_bold: emphasis != Emphasis::None,
                ..TAG
            },
            label,
        );
    });
}

/// Not `hypot`, whose last digit depends on the platform.
fn distance(a: Point, b: Point) -> f64 {
    ((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)).sqrt()
}

fn towards(from: Point, to: Point, length: f64) -> Point {
    let share = length / distance(from, to).max(f64::EPSILON);
    Point::new(
        from.x + share * (to.x - from.x),
        from.y + share * (to.y - from.y),
    )
}
