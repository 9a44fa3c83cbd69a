//! The legend, which explains the marks that a picture uses and no others.

use graphlay::{Point, Rect};

use super::canvas::{Canvas, Font};
use super::diagram::{Branch, Diagram, Shape, Taken};
use super::paint::{self, Emphasis, GREY};

const FONT: Font = Font {
    size: 11.0,
    colour: GREY,
    is_bold: false,
};
const ROW_HEIGHT: f64 = 24.0;
const AFTER_MARK: f64 = 7.0;
const BETWEEN_ENTRIES: f64 = 18.0;
/// Shapes are shown smaller than in the picture.
const SCALE: f64 = 0.6;

enum Mark {
    Arrow(Branch, Emphasis),
    Shape(Shape, Emphasis),
}

struct Entry {
    mark: Mark,
    meaning: &'static str,
}

impl Entry {
    fn mark_width(&self) -> f64 {
        match &self.mark {
            Mark::Arrow(..) => 28.0,
            Mark::Shape(shape, _) => paint::size(shape).width * SCALE,
        }
    }

    fn width(&self) -> f64 {
        self.mark_width() + AFTER_MARK + FONT.width(self.meaning)
    }

    fn paint(&self, canvas: &mut Canvas, left: Point) {
        let at = |offset: f64| Point::new(left.x + offset, left.y);
        let width = self.mark_width();
        match &self.mark {
            Mark::Arrow(branch, emphasis) => {
                paint::arrow(canvas, &[left, at(width)], *branch, *emphasis)
            }
            Mark::Shape(shape, emphasis) => {
                canvas.moved("mark", at(width / 2.0), SCALE, |canvas| {
                    paint::shape(
                        canvas,
                        shape,
                        Rect::from_center(Point::new(0.0, 0.0), paint::size(shape)),
                        *emphasis,
                    );
                })
            }
        }
        canvas.text(
            at(width + AFTER_MARK + FONT.width(self.meaning) / 2.0),
            FONT,
            self.meaning,
        );
    }
}

pub(super) struct Legend {
    rows: Vec<Vec<Entry>>,
}

impl Legend {
    pub(super) fn new(diagrams: &[&Diagram], width: f64) -> Self {
        let arrows = || diagrams.iter().flat_map(|diagram| &diagram.arrows);
        let shapes = || diagrams.iter().flat_map(|diagram| &diagram.shapes);
        let shape = |shape: Shape, meaning| {
            (
                shapes().any(|used| *used == shape),
                Mark::Shape(shape, Emphasis::None),
                meaning,
            )
        };
        let branches = arrows().any(|arrow| arrow.branch != Branch::Always);
        let has_prefix = diagrams.iter().any(|diagram| diagram.has_prefix());
        let has_steps =
            arrows().any(|arrow| !matches!(arrow.taken, Taken::Never | Taken::InPassing));
        let differs = diagrams.iter().any(|diagram| diagram.difference.is_some());
        let blank = Shape::Action {
            name: String::new(),
            lines: Vec::new(),
        };
        let entries = [
            shape(Shape::Start, "start"),
            (
                branches,
                Mark::Arrow(Branch::True, Emphasis::None),
                "T: true",
            ),
            (
                branches,
                Mark::Arrow(Branch::False, Emphasis::None),
                "F: false",
            ),
            (
                has_prefix,
                Mark::Arrow(Branch::Always, Emphasis::None),
                "no letter: either reply",
            ),
            shape(Shape::Terminate, "termination"),
            shape(Shape::Deadlock, "deadlock"),
            shape(Shape::More, "not drawn"),
            (
                has_steps,
                Mark::Arrow(Branch::Always, Emphasis::Path),
                "counterexample, steps numbered",
            ),
            (
                differs,
                Mark::Shape(blank, Emphasis::Difference),
                "point of difference",
            ),
        ];
        let mut rows: Vec<Vec<Entry>> = Vec::new();
        for (_, mark, meaning) in entries.into_iter().filter(|&(is_used, ..)| is_used) {
            let entry = Entry { mark, meaning };
            match rows.last_mut() {
                Some(row) if row_width(row) + BETWEEN_ENTRIES + entry.width() <= width => {
                    row.push(entry)
                }
                _ => rows.push(vec![entry]),
            }
        }
        Self { rows }
    }

    pub(super) fn height(&self) -> f64 {
        self.rows.len() as f64 * ROW_HEIGHT
    }

    /// Centres the rows below a point.
    pub(super) fn paint(&self, canvas: &mut Canvas, top: Point) {
        canvas.moved("legend", top, 1.0, |canvas| {
            for (index, row) in self.rows.iter().enumerate() {
                let mut left = Point::new(-row_width(row) / 2.0, (index as f64 + 0.5) * ROW_HEIGHT);
                for entry in row {
                    entry.paint(canvas, left);
                    left.x += entry.width() + BETWEEN_ENTRIES;
                }
            }
        });
    }
}

fn row_width(row: &[Entry]) -> f64 {
    row.iter()
        .map(|entry| entry.width() + BETWEEN_ENTRIES)
        .sum::<f64>()
        - BETWEEN_ENTRIES
}
