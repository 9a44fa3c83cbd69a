//! Colour, and marked lines of source as a compiler shows them.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use crate::base::error::Diagnostic;
use crate::base::location::{Place, Point};
use crate::base::text::printable;
use crate::check::finding::Status;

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
        let message = printable(&diagnostic.message);
        let message = match (&diagnostic.file, &diagnostic.place) {
            (Some(file), None) => format!("{}: {message}", printable(file)),
            _ => message.into_owned(),
        };
        let hint = diagnostic
            .hint
            .iter()
            .map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
        let group = Group::with_title(level.primary_title(message));
        match &diagnostic.place {
            Some(place) if place.location.address().is_some() => {
                let hint = diagnostic
                    .hint
                    .iter()
                    .map(|hint| format!("  = hint: {}\n", printable(hint)));
                self.render(group) + &self.place(place) + &hint.collect::<String>()
            }
            Some(place) => self.marked(group.element(snippet(place)).elements(hint), place),
            None => self.render(group.elements(hint)),
        }
    }

    pub(crate) fn warnings<'a>(self, warnings: impl IntoIterator<Item = &'a Diagnostic>) -> String {
        warnings
            .into_iter()
            .map(|warning| self.diagnostic(Severity::Warning, warning))
            .collect()
    }

    /// A marked line. It ends in a newline.
    pub(super) fn place(self, place: &Place) -> String {
        if let Point::Address(_) = place.location.point {
            let lines: String = place
                .around
                .iter()
                .map(|line| format!("  | {line}\n"))
                .collect();
            return format!(" --> {}\n{lines}", printable(&place.location.to_string()));
        }
        self.marked(
            Group::with_level(Level::ERROR).element(snippet(place)),
            place,
        )
    }

    /// The renderer counts columns in the clipped line, so its point is replaced by the true one.
    fn marked(self, group: Group<'_>, place: &Place) -> String {
        let Place {
            location, excerpt, ..
        } = place;
        let file = printable(location.file());
        let line = location.line().unwrap_or(1);
        let column = excerpt.text[..excerpt.mark.start].chars().count() + 1;
        self.render(group).replacen(
            &format!("{file}:{line}:{column}"),
            &format!("{file}:{}", location.point),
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

fn snippet(
    Place {
        location, excerpt, ..
    }: &Place,
) -> Snippet<'_, Annotation<'_>> {
    let mark = AnnotationKind::Primary.span(excerpt.mark.clone());
    Snippet::source(&excerpt.text)
        .path(printable(location.file()))
        .line_start(location.line().unwrap_or(1))
        .annotation(mark)
}
