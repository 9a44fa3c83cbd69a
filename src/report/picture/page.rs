//! Arranging diagrams, their headings and the legend on a page.

use graphlay::{Layout, Point, Rect, Size};

use super::canvas::{Canvas, Font, xy};
use super::diagram::Diagram;
use super::legend::Legend;
use super::paint::{self, GREY, INK};
use super::{label, layout};
use crate::base::error::Result;
use crate::base::text::printable;

const TITLE: Font = Font {
    size: 15.0,
    colour: INK,
    is_bold: true,
};
const NAME: Font = Font {
    size: 12.0,
    colour: INK,
    is_bold: true,
};
const NOTE: Font = Font {
    size: 11.0,
    colour: GREY,
    is_bold: false,
};
const MARGIN: f64 = 20.0;
const NAME_COLUMNS: usize = 44;
/// The heights of what stands above the diagrams of a pair.
const TITLE_HEIGHT: f64 = 46.0;
const HEADING_HEIGHT: f64 = 58.0;
/// Least widths, so that the legend takes few rows.
const SINGLE_WIDTH: f64 = 320.0;
const COLUMN_WIDTH: f64 = 320.0;

/// A diagram that is laid out.
pub(super) struct Panel {
    diagram: Diagram,
    layout: Layout,
    bounds: Rect,
}

impl Panel {
    pub(super) fn new(diagram: Diagram) -> Result<Self> {
        let layout = layout::place(&diagram)?;
        let tags = diagram.arrows.iter().zip(&layout.edges);
        let tags = tags.filter_map(|(arrow, route)| {
            Some(Rect::from_center(
                route.label_anchor?,
                paint::tag_size(&arrow.label()?),
            ))
        });
        let bounds = tags.fold(layout.bounds, Rect::union);
        Ok(Self {
            diagram,
            layout,
            bounds,
        })
    }

    /// Centres the diagram below a point.
    fn paint(&self, canvas: &mut Canvas, top: Point) {
        let origin = Point::new(top.x - self.bounds.center().x, top.y - self.bounds.min.y);
        canvas.moved("thread", origin, 1.0, |canvas| {
            paint::diagram(canvas, &self.diagram, &self.layout)
        });
    }
}

/// One half of a comparison.
pub(super) struct Column<'a> {
    pub(super) name: &'a str,
    pub(super) note: String,
    pub(super) panel: Panel,
}

impl Column<'_> {
    /// The end of a path says most.
    fn heading(&self) -> String {
        label::ending(&printable(self.name), NAME_COLUMNS)
    }

    fn width(&self) -> f64 {
        let widths = [
            self.panel.bounds.width(),
            NAME.width(&self.heading()),
            NOTE.width(&self.note),
        ];
        widths
            .map(|width| width + 2.0 * MARGIN)
            .into_iter()
            .fold(COLUMN_WIDTH, f64::max)
    }

    fn paint(&self, canvas: &mut Canvas, centre: f64) {
        canvas.group(r#"class="heading""#, |canvas| {
            canvas.tooltip(self.name);
            canvas.text(
                Point::new(centre, TITLE_HEIGHT + 18.0),
                NAME,
                &self.heading(),
            );
            canvas.text(Point::new(centre, TITLE_HEIGHT + 35.0), NOTE, &self.note);
        });
        self.panel
            .paint(canvas, Point::new(centre, TITLE_HEIGHT + HEADING_HEIGHT));
    }
}

/// The heading is the name, if there is one.
pub(super) fn single(title: &str, name: Option<&str>, panel: &Panel) -> String {
    let heading = name.map(|name| label::ending(&printable(name), NAME_COLUMNS));
    let needed = heading.as_ref().map_or(0.0, |heading| NAME.width(heading));
    let width = (panel.bounds.width().max(needed) + 2.0 * MARGIN).max(SINGLE_WIDTH);
    let top = if name.is_some() { TITLE_HEIGHT } else { MARGIN };
    let body = Size::new(width, top + panel.bounds.height() + MARGIN);
    with_legend(title, body, &[&panel.diagram], |canvas| {
        if let Some((name, heading)) = name.zip(heading) {
            canvas.group(r#"class="heading""#, |canvas| {
                canvas.tooltip(name);
                canvas.text(Point::new(width / 2.0, TITLE_HEIGHT / 2.0), NAME, &heading);
            });
        }
        panel.paint(canvas, Point::new(width / 2.0, top))
    })
}

pub(super) fn pair(title: &str, [left, right]: &[Column<'_>; 2]) -> String {
    let (middle, width) = (left.width(), left.width() + right.width());
    let tallest = left.panel.bounds.height().max(right.panel.bounds.height());
    let body = Size::new(width, TITLE_HEIGHT + HEADING_HEIGHT + tallest + MARGIN);
    with_legend(
        title,
        body,
        &[&left.panel.diagram, &right.panel.diagram],
        |canvas| {
            canvas.text(
                Point::new(width / 2.0, TITLE_HEIGHT / 2.0 + 1.0),
                TITLE,
                title,
            );
            rule(
                canvas,
                Point::new(MARGIN, TITLE_HEIGHT),
                Point::new(width - MARGIN, TITLE_HEIGHT),
            );
            rule(
                canvas,
                Point::new(middle, TITLE_HEIGHT),
                Point::new(middle, body.height),
            );
            left.paint(canvas, middle / 2.0);
            right.paint(canvas, (middle + width) / 2.0);
        },
    )
}

fn with_legend(
    title: &str,
    body: Size,
    diagrams: &[&Diagram],
    contents: impl FnOnce(&mut Canvas),
) -> String {
    const PADDING: f64 = 8.0;
    let legend = Legend::new(diagrams, body.width - 2.0 * MARGIN);
    Canvas::document(
        title,
        Size::new(body.width, body.height + legend.height() + 2.0 * PADDING),
        |canvas| {
            contents(canvas);
            rule(
                canvas,
                Point::new(MARGIN, body.height),
                Point::new(body.width - MARGIN, body.height),
            );
            legend.paint(canvas, Point::new(body.width / 2.0, body.height + PADDING));
        },
    )
}

fn rule(canvas: &mut Canvas, from: Point, to: Point) {
    canvas.path(
        &format!("M{}L{}", xy(from), xy(to)),
        r##"stroke="#d1d9e0""##,
    );
}
