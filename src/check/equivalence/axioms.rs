//! That two programs are the same sequence, or structurally congruent, derived from the axioms.

use super::page::{Page, Style};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::check::evidence::Form;
use crate::check::finding::Finding;
use crate::check::model::Model;
use crate::notation::{Notation, name, sequence, tex};
use crate::program::Instruction;
use crate::program::rewriting::{Chain, Piece, Reason, Rewriter};
use crate::thread::Actions;

/// The reasons stand in one column, unless a term is wider than this.
const WIDEST: usize = 72;
/// The most instructions in a row for LaTeX.
const ROW: usize = 10;

pub(crate) fn derive(
    models: [&Model; 2],
    form: Form,
    finding: &Finding,
    style: Style,
    budget: &Budget,
) -> Result<String> {
    if let Some(error) = finding.error() {
        return Err(error.clone());
    }
    let mut actions = Actions::default();
    let [left, right] = models.map(|model| -> Result<Chain> {
        let mut rewriter = Rewriter::new(term(model, &mut actions, budget)?, budget)?;
        if form == Form::Second {
            rewriter.resolve_jumps()?;
        }
        Ok(rewriter.into_chain())
    });
    let met = left?.meet(right?);
    if met.is_ok() != finding.passed() {
        return Err(Error::internal("the derivation disagrees with the verdict"));
    }

    let mut page = Page::new(style, models.map(Model::title));
    page.prose("Powers are written out, and by PGA1 concatenation needs no parentheses.\n");
    let writer = Writer {
        actions: &actions,
        style,
    };
    let (which, same, not_same) = match form {
        Form::First => (
            "first",
            "the same instruction sequence",
            "different instruction sequences",
        ),
        Form::Second => (
            "second",
            "structurally congruent",
            "not structurally congruent",
        ),
    };
    match met {
        Ok(chain) => {
            page.display(writer.rows('P', &chain, Some('Q')));
            page.prose(&format!("So $P$ and $Q$ are {same}.\n"));
        }
        Err([left, right]) => {
            let mut rows = writer.rows('P', &left, None);
            rows.extend(writer.rows('Q', &right, None));
            page.display(rows);
            page.prose(&format!(
                "Each ends in its minimal {which} canonical form. The two differ,\n\
                 so $P$ and $Q$ are {not_same}.\n"
            ));
            if stem(&left).is_some() && stem(&left) == stem(&right) {
                page.prose(
                    "They differ only in jumps right before an endless deadlock, which JSI3 could remove.\n",
                );
            }
        }
    }
    Ok(page.finish())
}

/// If the chain ends in `x; #k; ...; #l; (#0)^w`, its x.
fn stem(chain: &Chain) -> Option<&[Piece]> {
    let endless = [
        Piece::Open,
        Piece::Instruction(Instruction::Jump(0)),
        Piece::Repeat,
    ];
    let mut rest = chain.terms.last()?.strip_suffix(&endless)?;
    while let [before @ .., Piece::Instruction(Instruction::Jump(_))] = rest {
        rest = before;
    }
    Some(rest)
}

/// The term as it was written, where that can be had, so that the steps which the reader takes are shown too.
fn term(model: &Model, actions: &mut Actions, budget: &Budget) -> Result<Vec<Piece>> {
    let program = model.program("a derivation")?;
    let is_whole_text = model.notation == Notation::Pga && model.part.is_none();
    let written = is_whole_text.then(|| sequence::term(&model.source, budget));
    let (mut pieces, own) = match written.flatten() {
        Some(written) => written,
        None => (program.pieces()?, program.actions().clone()),
    };
    let ids = actions.adopt(&own);
    for piece in &mut pieces {
        if let Piece::Instruction(instruction) = piece {
            *instruction = instruction.renamed(&ids);
        }
    }
    Ok(pieces)
}

struct Writer<'a> {
    actions: &'a Actions,
    style: Style,
}

impl Writer<'_> {
    /// The chain from one letter, and perhaps to another.
    fn rows(&self, from: char, chain: &Chain, to: Option<char>) -> Vec<String> {
        let chain = chain.without_detours();
        let reasons = std::iter::once(None).chain(chain.reasons.iter().copied().map(Some));
        let terms = chain.terms.iter().map(|term| self.instructions(term));
        let mut steps: Vec<_> = terms.zip(reasons).collect();
        steps.extend(to.map(|letter| (vec![letter.to_string()], None)));
        match self.style {
            Style::Plain => plain_rows(from, &steps),
            Style::Tex => tex_rows(from, &steps),
        }
    }

    /// Each instruction of a term, with the brackets next to it.
    fn instructions(&self, term: &[Piece]) -> Vec<String> {
        let mut texts: Vec<String> = Vec::new();
        let mut opened = String::new();
        for &piece in term {
            match (piece, texts.last_mut(), self.style) {
                (Piece::Open, ..) => opened.push('('),
                (Piece::Repeat, Some(last), Style::Plain) => last.push_str(")^w"),
                (Piece::Repeat, Some(last), Style::Tex) => last.extend([")", tex::OMEGA]),
                (Piece::Repeat, None, _) => {}
                (Piece::Instruction(one), ..) => {
                    texts.push(std::mem::take(&mut opened) + &self.instruction(one));
                }
            }
        }
        texts
    }

    fn instruction(&self, instruction: Instruction) -> String {
        if self.style == Style::Tex {
            return tex::instruction(self.actions, instruction);
        }
        let mut text = match instruction {
            Instruction::Plain(_) => String::new(),
            Instruction::Positive(_) => "+".to_owned(),
            Instruction::Negative(_) => "-".to_owned(),
            Instruction::Jump(length) => format!("#{length}"),
            Instruction::Terminate => "!".to_owned(),
            Instruction::Shifts(_) => "#'".to_owned(),
        };
        if let Some(action) = instruction.action() {
            name::write(self.actions.name(action), &mut text);
        }
        text
    }
}

/// The instructions of a term, and why it follows from the one before it.
type Rewritten = (Vec<String>, Option<Reason>);

fn is_structural(reason: Option<Reason>) -> bool {
    reason.is_some_and(|reason| reason.axiom.is_structural())
}

fn by(Reason { axiom, times }: Reason) -> String {
    match times {
        1 => format!("by {}", axiom.name()),
        _ => format!("by {}, {times} times", axiom.name()),
    }
}

fn plain_rows(from: char, steps: &[Rewritten]) -> Vec<String> {
    let terms: Vec<_> = steps.iter().map(|(texts, _)| texts.join("; ")).collect();
    let widths = terms.iter().map(|term| term.chars().count());
    let width = widths.filter(|&width| width <= WIDEST).max().unwrap_or(0);
    let row = |(index, (term, &(_, reason))): (usize, (&String, &Rewritten))| {
        let letter = if index == 0 { from } else { ' ' };
        let sign = if is_structural(reason) { '≅' } else { '=' };
        match reason {
            Some(reason) => format!("{letter} {sign} {term:width$}   {}", by(reason)),
            None => format!("{letter} {sign} {term}"),
        }
    };
    terms.iter().zip(steps).enumerate().map(row).collect()
}

fn tex_rows(from: char, steps: &[Rewritten]) -> Vec<String> {
    let mut rows = Vec::new();
    for (texts, reason) in steps {
        let letter = if rows.is_empty() { from } else { ' ' };
        let sign = if is_structural(*reason) {
            r"\cong"
        } else {
            "="
        };
        let mut lead = format!("{letter} &{sign} ");
        let mut chunks = texts.chunks(ROW).peekable();
        while let Some(chunk) = chunks.next() {
            let end = match (chunks.peek(), reason) {
                (Some(_), _) => format!("{}{{}}", tex::SEMICOLON),
                (None, Some(reason)) => format!(r" && \text{{{}}}", by(*reason)),
                (None, None) => String::new(),
            };
            rows.push(format!("{lead}{}{end}", chunk.join(tex::SEMICOLON)));
            lead = r"  &\qquad ".to_owned();
        }
    }
    rows
}
