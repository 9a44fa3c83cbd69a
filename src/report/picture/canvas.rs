//! SVG syntax. Styles are attributes and arrowheads are paths, which every viewer and converter reads alike.

use std::fmt;

use graphlay::{Point, Rect, Size};

use super::label;
use crate::base::text::printable;

const MONOSPACE: &str = "'DejaVu Sans Mono', Menlo, Consolas, monospace";

/// A length, to a tenth of a pixel.
struct Px(f64);

impl fmt::Display for Px {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        write!(f, "{}", (self.0 * 10.0).round() / 10.0 + 0.0)
    }
}

/// A point, as path data.
pub(super) fn xy(point: Point) -> String {
    format!("{} {}", Px(point.x), Px(point.y))
}

#[derive(Clone, Copy)]
pub(super) struct Font {
    pub(super) size: f64,
    pub(super) colour: &'static str,
    pub(super) is_bold: bool,
}

impl Font {
    pub(super) fn width(self, text: &str) -> f64 {
        /// The advance of the widest of the usual monospaced fonts, in ems.
        const ADVANCE: f64 = 0.61;
        label::columns(text) as f64 * self.size * ADVANCE
    }
}

#[derive(Default)]
pub(super) struct Canvas(String);

impl Canvas {
    fn line(&mut self, line: &str) {
        self.0.extend([line, "\n"]);
    }

    pub(super) fn group(&mut self, attributes: &str, contents: impl FnOnce(&mut Self)) {
        self.line(&format!("<g {attributes}>"));
        contents(self);
        self.line("</g>");
    }

    /// A group with coordinates of its own.
    pub(super) fn moved(
        &mut self,
        class: &str,
        origin: Point,
        scale: f64,
        contents: impl FnOnce(&mut Self),
    ) {
        self.group(
            &format!(
                r#"class="{class}" transform="translate({}) scale({scale})""#,
                xy(origin)
            ),
            contents,
        );
    }

    /// What a viewer shows when the pointer rests on the group.
    pub(super) fn tooltip(&mut self, text: &str) {
        self.line(&format!("<title>{}</title>", escaped(text)));
    }

    pub(super) fn rect(&mut self, rect: Rect, radius: f64, style: &str) {
        let [x, y, width, height, radius] =
            [rect.min.x, rect.min.y, rect.width(), rect.height(), radius].map(Px);
        self.line(&format!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" {style}/>"#
        ));
    }

    pub(super) fn path(&mut self, data: &str, style: &str) {
        self.line(&format!(r#"<path d="{data}" {style}/>"#));
    }

    /// One line, centred on a point.
    pub(super) fn text(&mut self, centre: Point, font: Font, text: &str) {
        // Not every viewer knows `dominant-baseline`.
        let [x, y, size] = [centre.x, centre.y + 0.35 * font.size, font.size].map(Px);
        let (colour, text) = (font.colour, escaped(text));
        let weight = if font.is_bold {
            r#" font-weight="bold""#
        } else {
            ""
        };
        self.line(&format!(
            r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{weight} xml:space="preserve">{text}</text>"#
        ));
    }

    /// A document with a background of its own, so that it can be read on a dark page.
    pub(super) fn document(title: &str, size: Size, contents: impl FnOnce(&mut Self)) -> String {
        let (width, height) = (size.width.ceil(), size.height.ceil());
        let mut canvas = Self::default();
        let frame = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
        let text = format!(r#"font-family="{MONOSPACE}" text-anchor="middle""#);
        canvas.line(&format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {frame} role="img" {text}>"#
        ));
        canvas.tooltip(title);
        canvas.rect(
            Rect {
                min: Point::new(0.0, 0.0),
                max: Point::new(width, height),
            },
            0.0,
            r#"fill="white""#,
        );
        contents(&mut canvas);
        canvas.line("</svg>");
        canvas.0
    }
}

/// XML has no way to write most control characters, so they are shown as escapes.
fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
