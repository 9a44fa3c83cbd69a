//! The proof that two threads with a stack are equal, written out for a person.

use std::fmt::Write;

use crate::base::limits::{Budget, Exhausted};
use crate::base::text::printable;
use crate::engine::stack::Covered;
use crate::proof::stack::{Cell, Edge, Fact, Label, Node, Top, WordId};
use crate::system::System;
use crate::system::pushdown::Symbol;

const SIDES: [&str; 2] = ["left", "right"];

pub(super) fn write(
    text: &mut String,
    covered: &Covered,
    sides: [&System; 2],
    budget: &Budget,
) -> Result<(), Exhausted> {
    let writer = Writer { covered, sides };
    let cover = &covered.cover;
    text.push_str(
        "Each is a finite control with one stack. A stack is written from its bottom, $.\n",
    );
    if cover.nodes.iter().skip(1).any(Node::is_free) {
        text.push_str("\nStacks have classes. The empty word has class 0, and\n\n");
        for (side, cells) in cover.cells.iter().enumerate() {
            for &Cell(below, symbol, class) in cells {
                let symbol = writer.symbol(side, symbol);
                let _ = writeln!(
                    text,
                    "  on the {}, class {} with {symbol} on top has class {}",
                    SIDES[side], below.0, class.0
                );
            }
        }
    }
    text.push_str("\nLet these be the least sets of pairs of words such that\n\n");
    for (number, node) in cover.nodes.iter().enumerate() {
        budget.tick(number)?;
        let _ = writeln!(text, "  N{number} has {}", writer.node(number, node));
    }
    text.push_str("\nRelate these states with these cells on top of each pair of the set:\n\n");
    for (number, &(Fact([left, right], node), label)) in cover.facts.iter().enumerate() {
        budget.tick(number)?;
        let [left, right] = [writer.top(0, left), writer.top(1, right)];
        let _ = writeln!(text, "  {left} ~ {right} on N{}: {}", node.0, reason(label));
    }
    text.push_str(
        "\nThe first line relates the roots, and each line needs only pairs that are related.\n",
    );
    text.push_str("So all projections of the two agree, and by AIP they are equal.\n");
    Ok(())
}

struct Writer<'a> {
    covered: &'a Covered,
    sides: [&'a System; 2],
}

impl Writer<'_> {
    fn symbol(&self, side: usize, symbol: Symbol) -> String {
        let name = symbol
            .name()
            .map_or("$", |name| self.covered.forms[side].symbols.get(name));
        printable(name).into_owned()
    }

    fn word(&self, side: usize, word: WordId) -> String {
        let symbols = self.covered.cover.words[word.0 as usize].iter();
        let names: Vec<_> = symbols.map(|&symbol| self.symbol(side, symbol)).collect();
        format!("[{}]", names.join(" "))
    }

    fn top(&self, side: usize, top: Top) -> String {
        let location = self.sides[side]
            .sources()
            .location(self.covered.forms[side].origin(top.state));
        let at = location.map_or(String::new(), |location| format!(" ({})", location.point));
        format!(
            "{}{}{at} {}",
            ['p', 'q'][side],
            top.state.index(),
            self.word(side, top.window)
        )
    }

    fn node(&self, number: usize, node: &Node) -> String {
        let edge = |&Edge([left, right], below): &Edge| {
            format!(
                "{} and {} on N{}",
                self.word(0, left),
                self.word(1, right),
                below.0
            )
        };
        match node.classes {
            _ if number == 0 => "the two empty words".to_owned(),
            [left, right] if node.is_free() => {
                format!("all words of the classes {} and {}", left.0, right.0)
            }
            _ => node.edges.iter().map(edge).collect::<Vec<_>>().join("; "),
        }
    }
}

fn reason(label: Label) -> String {
    match label {
        Label::Step => "both do the same".to_owned(),
        Label::Burst => "both repeat one action equally often".to_owned(),
        Label::Cut(_, node) | Label::Forget(_, node) => {
            format!("the lowest cells go into N{}", node.0)
        }
        Label::Dig => "by cases on the set".to_owned(),
        Label::DigFree(side) => format!(
            "by cases on the next cell of the {}",
            SIDES[usize::from(side)]
        ),
        Label::Trim(side, _) => format!(
            "the {} will skip its highest cells",
            SIDES[usize::from(side)]
        ),
    }
}
