//! Each notation against an interpreter that works on the instructions as they are written.

use btacheck::Notation::{self, Pgau, Pgla, Pglb, Pglc, Pgld, Pgldg, Pgle, Pglec, Pglecw, Pgls};

use crate::dice::{Dice, seeded};
use crate::twin::{Instruction, Program, State, Thread, basic, equal, instruction, join, read};

fn name(text: &str) -> &'static str {
    ["tau", "a", "b"]
        .into_iter()
        .find(|name| text.contains(name))
        .unwrap()
}

fn block(notation: Notation, dice: &mut Dice, depth: usize, out: &mut Vec<String>) {
    for _ in 0..dice.usize(usize::from(depth == 0)..if depth == 0 { 9 } else { 4 }) {
        let (sign, label) = (if dice.bool() { '+' } else { '-' }, dice.usize(..3));
        match (dice.usize(..9), notation) {
            (0, Pglb | Pglc) => out.push(format!("#{}", dice.usize(..6))),
            (1 | 2, Pglb | Pglc) => out.push(format!("\\#{}", dice.usize(..6))),
            (0..3, Pgld) => out.push(format!("##{}", dice.usize(..10))),
            (0, Pgldg | Pgle | Pglec | Pglecw) => out.push(format!("##L{label}")),
            (1 | 2, Pgldg | Pgle | Pglec | Pglecw) => out.push(format!("L{label}")),
            (3, Pglb | Pgldg | Pgle | Pglec | Pglecw) if dice.bool() => out.push("!".into()),
            (4, Pglec | Pglecw | Pgls) if depth < 3 => {
                out.push(format!("{sign} a {{"));
                block(notation, dice, depth + 1, out);
                if dice.bool() {
                    out.push("}{".into());
                    block(notation, dice, depth + 1, out);
                }
                out.push("}".into());
            }
            (5, Pglecw | Pgls) if depth < 3 => {
                out.push(if label == 0 {
                    "{*".into()
                } else {
                    format!("{sign} b {{*")
                });
                block(notation, dice, depth + 1, out);
                out.push("*}".into());
            }
            (_, Pgle) => out.extend([
                basic(dice).to_string(),
                if label == 0 {
                    "!".into()
                } else {
                    format!("##L{label}")
                },
            ]),
            _ => out.push(basic(dice).to_string()),
        }
    }
}

/// The brace that matches, found by counting in the given direction.
fn partner(items: &[String], from: usize, direction: isize) -> isize {
    let (mut at, mut depth) = (from as isize, 0);
    loop {
        at += direction;
        let item = &items[at as usize];
        let (opens, closes) = (item.contains('{'), item.contains('}'));
        let (enters, leaves) = if direction > 0 {
            (opens, closes)
        } else {
            (closes, opens)
        };
        if leaves && depth == 0 {
            return at;
        }
        depth += i32::from(enters) - i32::from(leaves);
    }
}

fn interpret(notation: Notation, items: &[String]) -> Thread {
    Thread::explore(0isize, |mut at| {
        for _ in 0..=items.len() {
            let Some(item) = usize::try_from(at).ok().and_then(|at| items.get(at)) else {
                return if notation == Pglb {
                    State::Dead
                } else {
                    State::Stop
                };
            };
            let number = || {
                item.trim_start_matches(['#', '\\'])
                    .parse::<isize>()
                    .unwrap()
            };
            let test = |otherwise| {
                if item.starts_with('+') {
                    State::Act(name(item), at + 1, otherwise)
                } else {
                    State::Act(name(item), otherwise, at + 1)
                }
            };
            at = match item.as_bytes() {
                b"!" => return State::Stop,
                [b'#', b'#', b'L', ..] => items
                    .iter()
                    .position(|label| *label == item[2..])
                    .map_or(-1, |at| at as isize),
                [b'#', b'#', ..] => number() - 1,
                [b'#', ..] => at + number(),
                [b'\\', ..] => at - number(),
                [b'L', ..] | b"}" | b"{*" => at + 1,
                b"}{" => partner(items, at as usize, 1) + 1,
                b"*}" => partner(items, at as usize, -1),
                [.., b'{' | b'*'] => return test(partner(items, at as usize, 1) + 1),
                [b'+' | b'-', ..] => return test(at + 2),
                _ => return State::Act(name(item), at + 1, at + 1),
            };
        }
        State::Dead
    })
}

#[test]
fn pglb_to_pgls() {
    for notation in [Pglb, Pglc, Pgld, Pgldg, Pgle, Pglec, Pglecw, Pgls] {
        seeded(1500, |dice| {
            let mut items = Vec::new();
            block(notation, dice, 0, &mut items);
            let text = join(&items);
            assert!(
                equal(&read(&text, notation), &interpret(notation, &items).model()),
                "{notation:?}: {text}"
            );
        });
    }
}

#[test]
fn pgla_repeats_its_last_instructions() {
    seeded(1000, |dice| {
        let mut prefix: Vec<_> = (0..dice.usize(1..7))
            .map(|_| instruction(dice, false))
            .collect();
        let repeated = dice.usize(1..9);
        let text = format!("{}; \\\\#{repeated}; dropped; \\\\#1", join(&prefix));
        prefix.resize(prefix.len().max(repeated), Instruction::Jump(0));
        let period = prefix.split_off(prefix.len() - repeated);
        assert!(
            equal(
                &read(&text, Pgla),
                &Program { prefix, period }.interpret().model()
            ),
            "{text}"
        );
    });
}

/// A sequence whose members from `repeated` on repeat, or an instruction.
enum Member {
    Unit {
        members: Vec<Member>,
        repeated: Option<usize>,
    },
    Primitive(Instruction),
}

impl Member {
    fn unit(dice: &mut Dice, depth: usize) -> Self {
        let count = dice.usize(1..5);
        let repeated = (dice.usize(..2 + 4 * depth) == 0).then(|| dice.usize(..count));
        let member = |_| {
            if depth < 3 && dice.usize(..3) == 0 {
                Self::unit(dice, depth + 1)
            } else {
                Self::Primitive(instruction(dice, false))
            }
        };
        Self::Unit {
            members: (0..count).map(member).collect(),
            repeated,
        }
    }

    fn inside(&self) -> String {
        let Self::Unit { members, repeated } = self else {
            unreachable!()
        };
        let text = |member: &Self| {
            if let Self::Primitive(instruction) = member {
                instruction.to_string()
            } else {
                format!("u({})", member.inside())
            }
        };
        let texts: Vec<_> = members.iter().map(text).collect();
        repeated.map_or(join(&texts), |start| {
            format!("{}; ({})^w", join(&texts[..start]), join(&texts[start..]))
        })
    }

    fn at(&self, path: &[usize]) -> &Self {
        match (self, path) {
            (Self::Unit { members, .. }, [first, rest @ ..]) => members[*first].at(rest),
            _ => self,
        }
    }

    /// One position on, leaving each unit that ends. The empty path is the end of the program.
    fn advance(&self, mut path: Vec<usize>) -> Vec<usize> {
        while let Some(index) = path.pop() {
            let Self::Unit { members, repeated } = self.at(&path) else {
                unreachable!()
            };
            if let Some(next) = if index + 1 < members.len() {
                Some(index + 1)
            } else {
                *repeated
            } {
                path.push(next);
                break;
            }
        }
        path
    }
}

#[test]
fn pgau_counts_a_unit_as_one() {
    seeded(3000, |dice| {
        let program = Member::unit(dice, 0);
        let thread = Thread::explore(vec![0], |mut path: Vec<usize>| {
            for _ in 0..500 {
                let ahead =
                    |length| (0..length).fold(path.clone(), |path, _| program.advance(path));
                path = match *program.at(&path) {
                    _ if path.is_empty() => break,
                    Member::Unit { .. } => [&path[..], &[0]].concat(),
                    Member::Primitive(Instruction::Plain(name)) => {
                        return State::Act(name, ahead(1), ahead(1));
                    }
                    Member::Primitive(Instruction::Test(reply, name)) => {
                        return State::Act(
                            name,
                            ahead(2 - usize::from(reply)),
                            ahead(1 + usize::from(reply)),
                        );
                    }
                    Member::Primitive(Instruction::Jump(length)) => ahead(length),
                    Member::Primitive(_) => return State::Stop,
                };
            }
            State::Dead
        });
        assert!(
            equal(&read(&program.inside(), Pgau), &thread.model()),
            "{}",
            program.inside()
        );
    });
}

/// The pieces mean something to some reader, at the start of a name, inside it or at its end.
#[test]
fn any_name_reads_back_wherever_it_is_written() {
    const PIECES: [&str; 40] = [
        "a", "a", "o", "o", "u", "w", "L", "S", "X", "1", " ", " ", "*", "*", "ω", "λ", "∘", "^",
        "(", ")", "\"", "\\", "`", "'", ".", ":", ",", ";", "|", "<", ">", "=", "/", "-", "+", "#",
        "!", "{", "}", "%",
    ];
    seeded(2000, |dice| {
        let mut name = || {
            (0..dice.usize(1..6))
                .map(|_| PIECES[dice.usize(..PIECES.len())])
                .collect::<String>()
        };
        let names = std::iter::repeat_with(&mut name)
            .filter(|name| !name.trim().is_empty())
            .take(8);
        let uses: Vec<_> = names
            .map(|name| format!("`{0}`; +`{0}`; `{0}`", name.replace('`', "``")))
            .collect();
        let model = read(&format!("({})^w", uses.join("; ")), Notation::Pga);
        let checker = btacheck::Checker::new();
        for specification in [
            checker.extract(&model).unwrap(),
            checker.minimize(&model).unwrap(),
        ] {
            for notation in [Notation::Bta, Notation::Aut, Notation::Pga, Pgle] {
                let text = specification.to_text(notation).unwrap();
                assert!(equal(&model, &read(&text, notation)), "{text}");
            }
        }
    });
}
