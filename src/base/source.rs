//! The text of an input, and places in it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

use crate::base::error::{Diagnostic, Error, ErrorKind, Excerpt, LineColumn};
use crate::notation::name;
use crate::thread::{Origin, spelling};

/// Bytes between two places whose line and column are stored.
const STRIDE: usize = 256;
/// Characters shown before a mark, in it, and after it.
const CONTEXT: [usize; 3] = [40, 60, 30];

/// A marked line of a named input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) file: String,
    pub(crate) excerpt: Excerpt,
}

/// A decoded input. Offsets and origins are bytes of its text.
#[derive(Debug)]
pub(crate) struct Source {
    name: String,
    text: OnceLock<String>,
    /// A file that was streamed, and is read again only if a place in it must be shown.
    streamed: Option<PathBuf>,
    /// Whether an origin is that of a whole line, and not of one instruction in it.
    by_lines: bool,
    index: OnceLock<Vec<LineColumn>>,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: String) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            streamed: None,
            by_lines: false,
            index: OnceLock::new(),
        }
    }

    /// A file in UTF-8, so that its bytes are its text.
    pub(crate) fn streamed(name: String, path: PathBuf) -> Self {
        Self {
            name,
            text: OnceLock::new(),
            streamed: Some(path),
            by_lines: false,
            index: OnceLock::new(),
        }
    }

    pub(crate) fn by_lines(self) -> Self {
        Self {
            by_lines: true,
            ..self
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn text(&self) -> &str {
        let read = || {
            self.streamed
                .as_ref()
                .and_then(|path| std::fs::read_to_string(path).ok())
                .unwrap_or_default()
        };
        self.text.get_or_init(read)
    }

    /// The line and column of an offset. A line ends in LF, CRLF or CR.
    pub(crate) fn locate(&self, offset: usize) -> LineColumn {
        let bytes = self.text().as_bytes();
        let advance = |mut at: LineColumn, range: Range<usize>| {
            for index in range {
                match bytes[index] {
                    b'\r' if bytes.get(index + 1) == Some(&b'\n') => {}
                    b'\n' | b'\r' => {
                        at = LineColumn {
                            line: at.line + 1,
                            column: 1,
                        }
                    }
                    byte => at.column += usize::from(byte & 0xc0 != 0x80),
                }
            }
            at
        };
        let (start, offset) = (LineColumn { line: 1, column: 1 }, offset.min(bytes.len()));
        let index = self.index.get_or_init(|| {
            let mut index = vec![start];
            for stride in 0..bytes.len() / STRIDE {
                index.push(advance(
                    index[stride],
                    stride * STRIDE..(stride + 1) * STRIDE,
                ));
            }
            index
        });
        advance(index[offset / STRIDE], offset - offset % STRIDE..offset)
    }

    pub(crate) fn position(&self, origin: Origin) -> Option<LineColumn> {
        origin.offset().map(|offset| self.locate(offset))
    }

    /// What was written at an origin. Empty at the end of a program.
    pub(crate) fn written(&self, origin: Origin) -> Option<&str> {
        let offset = origin.offset()?;
        let rest = self.text().get(offset..)?;
        let length = if self.by_lines {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else {
            name::extent(rest)
        };
        Some(rest[..length].trim_end())
    }

    /// The line of an origin, with what was written there marked.
    pub(crate) fn place(&self, origin: Origin) -> Option<Place> {
        let (offset, written) = (origin.offset()?, self.written(origin)?);
        Some(Place {
            file: self.name.clone(),
            excerpt: self.excerpt(offset..offset + written.len())?,
        })
    }

    fn excerpt(&self, mark: Range<usize>) -> Option<Excerpt> {
        let text = self.text();
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let shown = |c: char| match c {
            '\t' => ' ',
            _ if spelling::is_control(c) => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        let clip = |part: &mut dyn Iterator<Item = char>, most: usize| {
            let mut line = part.take_while(in_line).map(shown);
            let mut kept: Vec<char> = line.by_ref().take(most).collect();
            let clipped = kept.len() == most && line.next().is_some();
            kept.extend(if clipped { "..." } else { "" }.chars());
            (kept, clipped)
        };
        let (before, _) = clip(&mut text.get(..mark.start)?.chars().rev(), CONTEXT[0]);
        let marked = text.get(mark.clone())?;
        let (inside, clipped) = clip(&mut marked.chars(), CONTEXT[1]);
        let mut line: String = before.into_iter().rev().collect();
        let start = line.len();
        line.extend(inside);
        let end = line.len();
        if !clipped && !marked.contains(['\n', '\r']) {
            line.extend(clip(&mut text[mark.end..].chars(), CONTEXT[2]).0);
        }
        Some(Excerpt {
            at: self.locate(mark.start),
            text: line,
            mark: start..end,
        })
    }

    pub(crate) fn diagnostic(&self, mark: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            file: Some(self.name.clone()),
            excerpt: self.excerpt(mark),
            ..Diagnostic::new(message)
        }
    }

    pub(crate) fn error(&self, mark: Range<usize>, message: impl Into<String>) -> Error {
        self.diagnostic(mark, message).into_error(ErrorKind::Input)
    }

    /// Says something about what was written at an origin.
    pub(crate) fn diagnostic_at(&self, origin: Origin, message: impl Into<String>) -> Diagnostic {
        let excerpt = self.place(origin).map(|place| place.excerpt);
        Diagnostic {
            file: Some(self.name.clone()),
            excerpt,
            ..Diagnostic::new(message)
        }
    }

    pub(crate) fn error_at(&self, origin: Origin, message: impl Into<String>) -> Error {
        self.diagnostic_at(origin, message)
            .into_error(ErrorKind::Input)
    }
}
