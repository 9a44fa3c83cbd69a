//! A proof as it is written down: in plain text, or for LaTeX.

use std::fmt::Write;

use crate::base::text::printable;
use crate::notation::tex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Plain,
    Tex,
}

pub(super) struct Page {
    pub(super) style: Style,
    text: String,
}

impl Page {
    /// Begins the proof about two inputs.
    pub(super) fn new(style: Style, [left, right]: [&str; 2]) -> Self {
        let mut page = Self {
            style,
            text: String::new(),
        };
        if style == Style::Tex {
            page.text = format!("{}\n\\noindent\\textit{{Proof.}}", tex::PREAMBLE);
        } else {
            page.text.push_str("Proof.");
        }
        page.prose(" Let $P$ be ");
        page.quote(left);
        page.prose(" and $Q$ be ");
        page.quote(right);
        page.prose(".\n");
        page
    }

    /// Our own words, with formulas between dollars. Never a user's text.
    pub(super) fn prose(&mut self, words: &str) {
        for (index, part) in words.split('$').enumerate() {
            match self.style {
                Style::Plain => self
                    .text
                    .extend(part.chars().filter(|c| !"{}".contains(*c))),
                Style::Tex if index % 2 == 0 => self.text.push_str(&part.replace("--", "-{}-")),
                Style::Tex => {
                    let formula = part
                        .replace("<X0|E>", r"\langle X_{0} | E \rangle")
                        .replace('π', r"\pi")
                        .replace('≠', r"\neq");
                    let _ = write!(self.text, "${formula}$");
                }
            }
        }
    }

    /// Any text, within a line.
    pub(super) fn quote(&mut self, text: &str) {
        let text = printable(text);
        let _ = match self.style {
            Style::Plain => write!(self.text, "{text}"),
            Style::Tex => write!(self.text, r"\texttt{{{}}}", tex::text(&text)),
        };
    }

    /// Whole lines of plain text, which are safe to show.
    pub(super) fn lines(&mut self, lines: &str) {
        if self.style == Style::Plain {
            return self.text.push_str(lines);
        }
        self.text.push_str("\\begin{flushleft}\\ttfamily\n");
        for line in lines.lines() {
            let words = line.trim_start();
            let indent = if words.len() < line.len() {
                r"\quad "
            } else {
                ""
            };
            let _ = writeln!(self.text, r"\mbox{{}}{indent}{}\par", tex::text(words));
        }
        self.text.push_str("\\end{flushleft}\n");
    }

    /// Rows that are written in this style already, set off from the prose.
    pub(super) fn display(&mut self, rows: Vec<String>) {
        if self.style == Style::Plain {
            self.text.push('\n');
            self.text
                .extend(rows.iter().map(|row| format!("  {row}\n")));
            return self.text.push('\n');
        }
        let display = tex::display(rows);
        let body = display.strip_prefix(tex::PREAMBLE).unwrap_or(&display);
        let _ = writeln!(self.text, "{}", body.trim_start());
    }

    pub(super) fn finish(self) -> String {
        self.text
    }
}
