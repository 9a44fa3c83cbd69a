//! Colour, and marked lines of source as a compiler shows them.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use crate::base::error::{Diagnostic, Excerpt};
use crate::base::source::Place;
use crate::check::finding::Status;
use crate::notation::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Undecided,
}

/// Renders text, with or without colour.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Painter {
    pub(crate) colour: bool,
}

impl Painter {
    pub(crate) const PLAIN: Self = Self { colour: false };

    pub(crate) fn status(self, status: Status, word: &str) -> String {
        let colour = match status {
            Status::Passed => AnsiColor::Green,
            Status::Undecided => AnsiColor::Yellow,
            Status::Failed | Status::Error => AnsiColor::Red,
        };
        let style = if self.colour {
            colour.on_default().bold()
        } else {
            Style::new()
        };
        format!("{style}{word}{style:#}")
    }

    /// A message with its marked line and hint. It ends in a newline.
    pub(crate) fn diagnostic(self, severity: Severity, diagnostic: &Diagnostic) -> String {
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Undecided => Level::WARNING.with_name("undecided"),
        };
        let file = diagnostic.file.as_deref().map(printable);
        let message = match (&file, &diagnostic.excerpt) {
            (Some(file), None) => format!("{file}: {}", printable(&diagnostic.message)),
            _ => printable(&diagnostic.message).into_owned(),
        };
        let hint = diagnostic
            .hint
            .iter()
            .map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
        let group = Group::with_title(level.primary_title(message));
        match (&file, &diagnostic.excerpt) {
            (Some(file), Some(excerpt)) => self.marked(
                group.element(snippet(file, excerpt)).elements(hint),
                file,
                excerpt,
            ),
            _ => self.render(group.elements(hint)),
        }
    }

    /// A marked line. It ends in a newline.
    pub(super) fn place(self, place: &Place) -> String {
        let file = printable(&place.file);
        self.marked(
            Group::with_level(Level::ERROR).element(snippet(&file, &place.excerpt)),
            &file,
            &place.excerpt,
        )
    }

    /// The renderer counts columns in the clipped line, so its column is replaced by the true one.
    fn marked(self, group: Group<'_>, file: &str, excerpt: &Excerpt) -> String {
        let shown = excerpt.text[..excerpt.mark.start].chars().count() + 1;
        self.render(group).replacen(
            &format!("{file}:{}:{shown}", excerpt.at.line),
            &format!("{file}:{}", excerpt.at),
            1,
        )
    }

    fn render(self, group: Group<'_>) -> String {
        let renderer = if self.colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.term_width(400).render(&[group]) + "\n"
    }
}

fn snippet<'a>(file: &'a str, excerpt: &'a Excerpt) -> Snippet<'a, Annotation<'a>> {
    let mark = AnnotationKind::Primary.span(excerpt.mark.clone());
    Snippet::source(&excerpt.text)
        .path(file)
        .line_start(excerpt.at.line)
        .annotation(mark)
}
