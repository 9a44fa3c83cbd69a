//! The writers for instruction sequences.

use std::io::{self, Write};

use crate::base::output;
use crate::notation::text::{LINE, Labels, ONE_LINE, put, put_number, write_items};
use crate::notation::{Notation, name};
use crate::program::{Instruction, Program};
use crate::thread::Actions;

/// The notations that programs can be written in. `Pga` has the shifts that the program has.
pub(crate) const WRITTEN: [Notation; 7] = [
    Notation::Pga,
    Notation::Pgla,
    Notation::Pglb,
    Notation::Pglc,
    Notation::Pgld,
    Notation::Pgldg,
    Notation::Pgle,
];

/// One instruction of the output.
#[derive(Clone, Copy)]
enum Item {
    Primitive(Instruction),
    /// A sign such as `##L`, and a number.
    Numbered(&'static str, usize),
}

/// An instruction whose jump is absolute.
#[derive(Clone, Copy)]
enum Line {
    Basic(Instruction),
    /// To itself is D.
    Go(usize),
    Terminate,
}

/// Writes a program with the same thread, and in PGA the same sequence.
fn write(program: &Program, target: Notation, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let labels = labels(program.actions());
    let (items, period) = if target == Notation::Pga {
        (
            program
                .instructions()
                .iter()
                .copied()
                .map(Item::Primitive)
                .collect(),
            program.period().len(),
        )
    } else {
        (project(&program.without_shifts(), target), 0)
    };
    write_items(out, items.len(), |range, buffer| {
        for index in range {
            if index + period == items.len() {
                buffer.push(b'(');
            }
            put_item(buffer, items[index], &labels);
            buffer.extend_from_slice(match index + 1 {
                last if last == items.len() && period > 0 => b")^w\n",
                last if last == items.len() => b"\n",
                next if items.len() > ONE_LINE && next % LINE == 0 => b";\n",
                _ => b"; ",
            });
        }
    })
}

/// What `write` writes, without the last line end.
pub(crate) fn to_text(program: &Program, target: Notation) -> String {
    debug_assert!(WRITTEN.contains(&target));
    let mut text = output::to_string(|out| write(program, target, out));
    text.pop();
    text
}

pub(crate) fn instruction_text(instruction: Instruction, actions: &Actions) -> String {
    let mut bytes = Vec::new();
    put_item(&mut bytes, Item::Primitive(instruction), &labels(actions));
    String::from_utf8_lossy(&bytes).into_owned()
}

fn labels(actions: &Actions) -> Labels {
    Labels::new(actions, |action, out| {
        name::write(actions.name(action), out)
    })
}

fn put_item(buffer: &mut Vec<u8>, item: Item, labels: &Labels) {
    let (sign, number) = match item {
        Item::Primitive(Instruction::Plain(action)) => return labels.put(buffer, action),
        Item::Primitive(Instruction::Positive(action)) => {
            put(buffer, [b"+"]);
            return labels.put(buffer, action);
        }
        Item::Primitive(Instruction::Negative(action)) => {
            put(buffer, [b"-"]);
            return labels.put(buffer, action);
        }
        Item::Primitive(Instruction::Terminate) => return put(buffer, [b"!"]),
        Item::Primitive(Instruction::Shifts(1)) => return put(buffer, [b"#'"]),
        Item::Primitive(Instruction::Shifts(count)) => ("#'^", count),
        Item::Primitive(Instruction::Jump(length)) => ("#", length),
        Item::Numbered(sign, number) => (sign, number as u64),
    };
    put(buffer, [sign.as_bytes()]);
    put_number(buffer, number);
}

/// A program without shifts, in a notation without repetition.
fn project(program: &Program, target: Notation) -> Vec<Item> {
    if target == Notation::Pgla {
        let repeat =
            (!program.is_finite()).then(|| Item::Numbered("\\\\#", program.period().len()));
        return program
            .instructions()
            .iter()
            .copied()
            .map(Item::Primitive)
            .chain(repeat)
            .collect();
    }
    let lines = absolute(program, target != Notation::Pglb);
    if matches!(target, Notation::Pgldg | Notation::Pgle) {
        return labelled(&lines);
    }
    let item = |(index, &line): (usize, &Line)| match (line, target) {
        (Line::Basic(instruction), _) => Item::Primitive(instruction),
        (Line::Go(to), Notation::Pgld) => Item::Numbered("##", to + 1),
        (Line::Go(to), _) if to >= index => Item::Numbered("#", to - index),
        (Line::Go(to), _) => Item::Numbered("\\#", index - to),
        (Line::Terminate, Notation::Pgld) => Item::Numbered("##", 0),
        (Line::Terminate, Notation::Pglc) => Item::Numbered("#", lines.len() - index),
        (Line::Terminate, _) => Item::Primitive(Instruction::Terminate),
    };
    lines.iter().enumerate().map(item).collect()
}

/// The program with absolute jumps. Nothing runs off its end, unless it is finite and need not be `closed`.
fn absolute(program: &Program, closed: bool) -> Vec<Line> {
    let go = |index: usize, position: u64| Line::Go(program.index_of(position).unwrap_or(index));
    let (mut lines, mut reach) = (Vec::new(), 0);
    for (index, &instruction) in program.instructions().iter().enumerate() {
        lines.push(match instruction {
            Instruction::Jump(length) => go(index, index as u64 + length),
            Instruction::Terminate => Line::Terminate,
            _ => {
                reach = reach.max(
                    index
                        + if matches!(instruction, Instruction::Plain(_)) {
                            1
                        } else {
                            2
                        },
                );
                Line::Basic(instruction)
            }
        });
    }
    if closed || !program.is_finite() {
        lines.extend((lines.len()..=reach).map(|index| go(index, index as u64)));
    }
    lines
}

/// Labels and gotos, with each test followed by a goto or `!`.
fn labelled(lines: &[Line]) -> Vec<Item> {
    let mut is_target = vec![false; lines.len()];
    for line in lines {
        if let Line::Go(to) = *line {
            is_target[to] = true;
        }
    }
    // A label takes a position, so a test can only skip a line that has none.
    let mut inverted = vec![false; lines.len()];
    for (index, line) in lines.iter().enumerate() {
        let is_test = matches!(
            line,
            Line::Basic(Instruction::Positive(_) | Instruction::Negative(_))
        );
        if is_test && (is_target[index + 1] || matches!(lines[index + 1], Line::Basic(_))) {
            (inverted[index], is_target[index + 2]) = (true, true);
        }
    }
    let numbers = is_target.iter().scan(0, |next, &wanted| {
        Some(std::mem::replace(next, *next + usize::from(wanted)))
    });
    let numbers: Vec<usize> = numbers.collect();
    let goto = |index: usize| Item::Numbered("##L", numbers[index]);
    let mut items = Vec::new();
    for (index, &line) in lines.iter().enumerate() {
        items.extend(is_target[index].then(|| Item::Numbered("L", numbers[index])));
        match line {
            Line::Basic(test @ (Instruction::Positive(action) | Instruction::Negative(action)))
                if inverted[index] =>
            {
                let opposite = Instruction::test(matches!(test, Instruction::Negative(_)), action);
                items.extend([Item::Primitive(opposite), goto(index + 2)]);
            }
            Line::Basic(instruction) => items.push(Item::Primitive(instruction)),
            Line::Go(to) => items.push(goto(to)),
            Line::Terminate => items.push(Item::Primitive(Instruction::Terminate)),
        }
    }
    items
}
