//! No file is written under the name of a format that it does not have, and no result replaces what is checked.

use std::path::Path;

use crate::base::input::Input;
use crate::notation::binary::is_elf;
use crate::notation::has_extension;
use crate::{Diagnostic, Error, Notation, Result};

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
    /// A report or a certificate.
    Report,
    /// A model as text.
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
        Content::Text | Content::Report if is_one_of(&IMAGES) || is_one_of(&DRAWINGS) => {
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
        _ => return protect(path, content),
    };
    let extension = path.extension().unwrap_or_default().display();
    let error = Error::usage(format!(
        "what would be written here is no .{extension} file"
    ));
    Err(error.hint(hint).in_file(&path.display().to_string()))
}

/// With its file name forgotten, `--junit models/*.pga` would take the first model for it.
fn protect(path: &Path, content: Content) -> Result<()> {
    let is_precious = || match Notation::of_path(path) {
        Some(Notation::Asm) => true,
        Some(_) => matches!(content, Content::Report),
        None => {
            ["claims", "svc"]
                .iter()
                .any(|extension| has_extension(path, extension))
                || is_elf(&Input::file(path).head(64))
        }
    };
    if !path.is_file() || !is_precious() {
        return Ok(());
    }
    let error = Error::usage("this is a file to check, and the result would replace it");
    Err(error
        .hint("name another file for the result, or remove this one first")
        .in_file(&path.display().to_string()))
}

/// The later of two results in one file would replace the other.
pub(super) fn check_distinct(paths: &[Option<&Path>]) -> Result<()> {
    let is_a_stream = |path: &Path| path == Path::new("-") || path.starts_with("/dev");
    let mut seen = Vec::new();
    for &path in paths.iter().flatten().filter(|path| !is_a_stream(path)) {
        let own = path.canonicalize().or_else(|_| std::path::absolute(path));
        let own = own.unwrap_or_else(|_| path.to_owned());
        if seen.contains(&own) {
            let error = Error::usage("two results would be written to this file");
            return Err(error
                .hint("give each a file of its own")
                .in_file(&path.display().to_string()));
        }
        seen.push(own);
    }
    Ok(())
}

/// A warning if a model in the `written` notation would be read back in another.
pub(super) fn misread(path: Option<&Path>, written: Option<Notation>) -> Option<Diagnostic> {
    let (path, written) = path.zip(written)?;
    let named = Notation::of_path(path)?;
    if named == written || (named, written) == (Notation::Pga, Notation::Pgla) {
        return None;
    }
    let message = format!(
        "the result is in {}, and this name has it read as {}",
        written.name(),
        named.name()
    );
    let warning = Diagnostic::new(message).hint(format!("name the file .{}", written.extension()));
    Some(warning.in_file(&path.display().to_string()))
}

/// A warning if the name promises data for a program, and the result is text for a person.
pub(super) fn not_data(path: Option<&Path>) -> Option<Diagnostic> {
    let path = path?;
    let hints = [
        ("json", "--format json writes JSON"),
        ("xml", "--junit FILE writes a batch as XML"),
    ];
    let (_, hint) = hints
        .into_iter()
        .find(|(extension, _)| has_extension(path, extension))?;
    let warning = Diagnostic::new("the result is plain text, whatever this name says").hint(hint);
    Some(warning.in_file(&path.display().to_string()))
}
