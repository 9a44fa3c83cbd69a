//! The text of an input, and places in it.

use std::fmt;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::error::{Diagnostic, Error, ErrorKind};
use super::location::{Excerpt, LineColumn, Location, Origin, Place, Point};
use super::rewrite::{Map, Rewritten};
use super::text::is_control;

/// Bytes between two places whose line and column are stored.
const STRIDE: usize = 256;
/// Characters shown before a mark, in it, and after it.
const CONTEXT: [usize; 3] = [40, 60, 30];

/// A binary, in which an origin stands for an instruction at an address.
pub(crate) trait Listing: fmt::Debug + Send + Sync + RefUnwindSafe {
    /// One more than the largest origin.
    fn span(&self) -> usize;

    fn address(&self, origin: Origin) -> Option<u64>;

    /// The instruction as a person reads it, on one line.
    fn line(&self, origin: Origin) -> Option<String>;

    /// It and its neighbours, a line each.
    fn around(&self, origin: Origin) -> Vec<String>;
}

/// A decoded input. Offsets and origins are bytes of its text, unless it has a listing.
#[derive(Debug)]
pub(crate) struct Source {
    name: Arc<str>,
    text: OnceLock<String>,
    /// One more than the largest origin.
    span: usize,
    /// A file that was streamed, and is read again only if a place in it must be shown.
    streamed: Option<PathBuf>,
    listing: Option<Arc<dyn Listing>>,
    /// The length of what is written at the start of a text.
    extent: fn(&str) -> usize,
    /// What this text was rewritten from. Places are shown as they stand there.
    saved: Option<(Arc<Self>, Map)>,
    index: OnceLock<Vec<LineColumn>>,
}

fn line_length(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: String) -> Self {
        Self {
            name: name.into().into(),
            span: text.len() + 1,
            text: text.into(),
            streamed: None,
            listing: None,
            extent: line_length,
            saved: None,
            index: OnceLock::new(),
        }
    }

    /// A file in UTF-8, so that its bytes are its text.
    pub(super) fn streamed(name: String, path: PathBuf, length: usize) -> Self {
        Self {
            text: OnceLock::new(),
            span: length + 1,
            streamed: Some(path),
            ..Self::new(name, String::new())
        }
    }

    #[cfg(feature = "machine")]
    pub(crate) fn listed(name: impl Into<String>, listing: Arc<dyn Listing>) -> Self {
        Self {
            span: listing.span(),
            listing: Some(listing),
            ..Self::new(name, String::new())
        }
    }

    /// Says how much of the text at an origin belongs to it.
    pub(crate) fn marking(self, extent: fn(&str) -> usize) -> Self {
        Self { extent, ..self }
    }

    /// An origin is that of a whole line, and not of one instruction in it.
    pub(crate) fn by_lines(self) -> Self {
        self.marking(line_length)
    }

    pub(super) fn span(&self) -> usize {
        self.span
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

    /// The source with the text that a pass has made of it, if the pass changed anything.
    pub(crate) fn rewritten(self: &Arc<Self>, change: Option<Rewritten>) -> Arc<Self> {
        let Some(Rewritten { text, map }) = change else {
            return Arc::clone(self);
        };
        Arc::new(Self {
            saved: Some((Arc::clone(self), map)),
            ..Self::new(self.name(), text).marking(self.extent)
        })
    }

    /// The line and column of an offset. A line ends in LF, CRLF or CR.
    pub(crate) fn locate(&self, offset: usize) -> LineColumn {
        if let Some((saved, map)) = &self.saved {
            return saved.locate(map.start(offset));
        }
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
        Some(rest[..(self.extent)(rest)].trim_end())
    }

    pub(crate) fn location(&self, origin: Origin) -> Option<Location> {
        let point = match &self.listing {
            Some(listing) => Point::Address(listing.address(origin)?),
            None => Point::Text(self.position(origin)?),
        };
        Some(Location {
            file: Arc::clone(&self.name),
            point,
        })
    }

    /// The line of an origin, with what was written there marked.
    pub(crate) fn place(&self, origin: Origin) -> Option<Place> {
        let offset = origin.offset()?;
        let Some(listing) = &self.listing else {
            return self.marked(offset..offset + self.written(origin)?.len());
        };
        let text = listing.line(origin)?.replace(is_control, "\u{fffd}");
        let around = listing.around(origin).into_iter();
        Some(Place {
            location: self.location(origin)?,
            around: around
                .map(|line| line.replace(is_control, "\u{fffd}"))
                .collect(),
            excerpt: Excerpt {
                mark: 0..text.len(),
                text,
            },
        })
    }

    fn marked(&self, mark: Range<usize>) -> Option<Place> {
        let location = Location {
            file: Arc::clone(&self.name),
            point: Point::Text(self.locate(mark.start)),
        };
        Some(Place {
            location,
            excerpt: self.excerpt(mark)?,
            around: Vec::new(),
        })
    }

    fn excerpt(&self, mark: Range<usize>) -> Option<Excerpt> {
        if let Some((saved, map)) = &self.saved {
            let start = map.start(mark.start);
            return saved.excerpt(start..map.end(mark.end).max(start));
        }
        let text = self.text();
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let shown = |c: char| match c {
            '\t' => ' ',
            _ if is_control(c) => char::REPLACEMENT_CHARACTER,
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
            text: line,
            mark: start..end,
        })
    }

    pub(crate) fn diagnostic(&self, mark: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message)
            .in_file(&self.name)
            .at(self.marked(mark))
    }

    pub(crate) fn error(&self, mark: Range<usize>, message: impl Into<String>) -> Error {
        self.diagnostic(mark, message).into_error(ErrorKind::Input)
    }

    /// Says something about what was written at an origin.
    pub(crate) fn diagnostic_at(&self, origin: Origin, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message)
            .in_file(&self.name)
            .at(self.place(origin))
    }

    pub(crate) fn error_at(&self, origin: Origin, message: impl Into<String>) -> Error {
        self.diagnostic_at(origin, message)
            .into_error(ErrorKind::Input)
    }
}
