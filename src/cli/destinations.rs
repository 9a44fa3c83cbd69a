//! No file is written under the name of a format that it does not have.

use std::path::Path;

use crate::notation::has_extension;
use crate::{Error, Notation, Result};

const IMAGES: [&str; 13] = [
    "png", "pdf", "jpg", "jpeg", "gif", "webp", "avif", "bmp", "tif", "tiff", "ps", "eps", "svgz",
];
const CONTAINERS: [&str; 11] = [
    "gz", "xz", "bz2", "zst", "zip", "tar", "docx", "xlsx", "odt", "bcg", "fst",
];
const DRAWINGS: [&str; 3] = ["svg", "dot", "gv"];

/// What a file is to hold.
#[derive(Clone, Copy)]
pub(super) enum Content {
    /// A program, a report or a certificate.
    Text,
    /// A thread, which may be drawn.
    Thread,
    Svg,
    Dot,
}

pub(super) fn check(path: Option<&Path>, content: Content) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let is_one_of = |extensions: &[&str]| {
        extensions
            .iter()
            .any(|extension| has_extension(path, extension))
    };
    let is_a_model = Notation::of_path(path).is_some() || is_one_of(&["tex", "json"]);
    let hint = match content {
        _ if is_one_of(&CONTAINERS) => "write a plain file, and convert that",
        Content::Text if is_one_of(&IMAGES) || is_one_of(&DRAWINGS) => {
            "this result is text; `btacheck minimize -o x.svg` and `btacheck equiv --picture x.svg` draw threads"
        }
        _ if is_one_of(&IMAGES) => {
            "name the file .svg, and convert it, as with `rsvg-convert -f pdf x.svg -o x.pdf`"
        }
        Content::Svg if is_a_model || is_one_of(&["dot", "gv"]) => {
            "this result is SVG, so name the file .svg"
        }
        Content::Dot if is_a_model || is_one_of(&["svg"]) => {
            "this result is DOT, so name the file .dot"
        }
        _ => return Ok(()),
    };
    let extension = path.extension().unwrap_or_default().display();
    let error = Error::usage(format!(
        "what would be written here is no .{extension} file"
    ));
    Err(error.hint(hint).in_file(&path.display().to_string()))
}
