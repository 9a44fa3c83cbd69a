//! Writing for LaTeX, with the packages amsmath and amssymb. The readers take back all that is written here.
//!
//! Each function but [`display`] gives text for math mode.

use std::fmt::Write;

use super::{Spelling, name};
use crate::program::{Instruction, Program};
use crate::thread::{ActionId, Actions, Node, StateId, Thread};

/// A comment for the top of what is written.
pub(crate) const PREAMBLE: &str = r"% \usepackage{amsmath,amssymb}";
/// Between two instructions.
pub(crate) const SEMICOLON: &str = r" \mathbin{;} ";
/// After the closing parenthesis of a period.
pub(crate) const OMEGA: &str = r"^{\omega}";

/// The most instructions on a line.
const LINE: usize = 10;

/// The name of an action, S and D included.
pub(crate) fn action(actions: &Actions, action: ActionId) -> String {
    match action {
        ActionId::TERMINATE => r"\mathsf{S}".to_owned(),
        ActionId::DEADLOCK => r"\mathsf{D}".to_owned(),
        ActionId::TAU => r"\mathsf{tau}".to_owned(),
        _ => name(actions.name(action)),
    }
}

/// The name of a basic instruction.
pub(crate) fn name(name: &str) -> String {
    let mut written = String::new();
    name::write(name, &mut written);
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"._".contains(&byte);
    if !written.bytes().all(is_word) {
        format!(r"\texttt{{{}}}", text(&written))
    } else if written.len() == 1 && written != "_" {
        written
    } else {
        format!(r"\mathit{{{}}}", written.replace('_', r"\_"))
    }
}

/// Any text, for a typewriter font in text mode. A character that pdfLaTeX lacks is shown as its code.
pub(crate) fn text(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            // TeX would make one blank of two.
            ' ' if out.ends_with(' ') => out.push_str(r"\symbol{32}"),
            // Two would begin a comment for the readers.
            '/' if out.ends_with('/') => out.push_str(r"\symbol{47}"),
            '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '`' | '"' => {
                _ = write!(out, r"\symbol{{{}}}", u32::from(c));
            }
            ' '..='~' => out.push(c),
            'À'..='ÿ' if !"Ðð×÷Þþ".contains(c) => out.push(c),
            _ => _ = write!(out, r"\textsuperscript{{U+{:04X}}}", u32::from(c)),
        }
    }
    out
}

pub(crate) fn instruction(actions: &Actions, instruction: Instruction) -> String {
    match instruction {
        Instruction::Plain(id) => action(actions, id),
        Instruction::Positive(id) => format!("{{+}}{}", action(actions, id)),
        Instruction::Negative(id) => format!("{{-}}{}", action(actions, id)),
        Instruction::Jump(length) => format!(r"\#{length}"),
        Instruction::Terminate => "{!}".to_owned(),
        Instruction::Shifts(1) => r"\#'".to_owned(),
        Instruction::Shifts(count) => format!(r"(\#')^{{{count}}}"),
    }
}

/// Each instruction, with the parentheses and the exponent of the period.
fn instructions(program: &Program) -> Vec<String> {
    let written = |&one| instruction(program.actions(), one);
    let mut texts: Vec<_> = program.instructions().iter().map(written).collect();
    if !program.is_finite() {
        let last = texts.len() - 1;
        texts[last + 1 - program.period().len()].insert(0, '(');
        texts[last].extend([")", OMEGA]);
    }
    texts
}

/// A program on one line.
pub(crate) fn program(program: &Program) -> String {
    instructions(program).join(SEMICOLON)
}

/// A program as a whole display, in as many lines as it takes.
pub(crate) fn displayed_program(program: &Program) -> String {
    if program.instructions().len() <= LINE {
        return format!("{PREAMBLE}\n\\[ {} \\]", self::program(program));
    }
    let texts = instructions(program);
    let last = (texts.len() - 1) / LINE;
    let line = |(index, texts): (usize, &[String])| {
        let end = if index < last { r" \mathbin{;} {}" } else { "" };
        format!("& {}{end}", texts.join(SEMICOLON))
    };
    display(texts.chunks(LINE).enumerate().map(line))
}

/// An equation for each state, as a whole display. The root must be the first state.
pub(crate) fn specification(thread: &Thread, spelling: Spelling) -> String {
    let actions = thread.actions();
    let label = |id| match id {
        ActionId::TERMINATE | ActionId::DEADLOCK | ActionId::TAU => action(actions, id),
        _ => name(&spelling.of(actions, id)),
    };
    let labels: Vec<_> = actions.ids().map(label).collect();
    let named = |state: StateId| variable('X', state.index());
    let row = |(state, node): (usize, &Node)| {
        let label = &labels[node.action.index()];
        let term = match node.action {
            ActionId::TERMINATE | ActionId::DEADLOCK => label.clone(),
            _ => postconditional(&named(node.yes), label, &named(node.no)),
        };
        equation(&variable('X', state), &term)
    };
    display(thread.nodes().iter().enumerate().map(row)) + "\n"
}

/// `X_{3}`
pub(crate) fn variable(letter: char, number: usize) -> String {
    format!("{letter}_{{{number}}}")
}

/// `yes ⊴ action ⊵ no`, or `action ∘ yes` if the two are the same. All three are LaTeX already.
pub(crate) fn postconditional(yes: &str, action: &str, no: &str) -> String {
    if yes == no {
        format!(r"{action} \circ {yes}")
    } else {
        format!(r"{yes} \trianglelefteq {action} \trianglerighteq {no}")
    }
}

/// A row of [`display`].
pub(crate) fn equation(left: &str, right: &str) -> String {
    format!("{left} &= {right}")
}

/// Rows that are aligned at their `&`, and may go on over pages. It has no final line end.
pub(crate) fn display(rows: impl IntoIterator<Item = String>) -> String {
    /// amsmath holds a whole environment in memory.
    const MOST_ROWS: usize = 40;
    let mut out = format!("{PREAMBLE}\n\\begin{{align*}}\n");
    for (index, row) in rows.into_iter().enumerate() {
        out.push_str(match index {
            0 => "",
            _ if index % MOST_ROWS == 0 => "\n\\end{align*}\n\\begin{align*}\n",
            _ => " \\\\\n",
        });
        out.extend(["  ", &row]);
    }
    out + "\n\\end{align*}"
}
