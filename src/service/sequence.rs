//! The paper's service PGS, which holds an instruction sequence.

use std::sync::Arc;

use super::instance::{Content, Description, Effect, Factory, Value};
use crate::program::{Instruction, Program};
use crate::thread::{Actions, spelling};

/// The sequence as written, shifts included. Its state is the number of instructions
/// dropped, less whole rounds of the period.
struct Sequence {
    program: Program,
    /// Where each entry of the program starts, and where the last ends. Empty if each is one instruction.
    starts: Vec<u64>,
}

enum Method {
    /// `None` is an instruction whose action the program does not have.
    HeadEquals(Option<Instruction>),
    Drop,
}

impl Factory {
    /// `None` if the program has more instructions than a state can count.
    pub(crate) fn sequence(program: Program) -> Option<Self> {
        let mut starts = Vec::new();
        if program
            .instructions()
            .iter()
            .any(|instruction| instruction.count() > 1)
        {
            starts.push(0u64);
            for instruction in program.instructions() {
                starts.push(starts[starts.len() - 1].checked_add(instruction.count())?);
            }
        }
        let sequence = Arc::new(Sequence { program, starts });
        Some(Self::new(move || Arc::clone(&sequence)))
    }
}

impl Sequence {
    fn start(&self, index: usize) -> u64 {
        self.starts.get(index).copied().unwrap_or(index as u64)
    }

    fn head(&self, position: u64) -> Option<Instruction> {
        let index = self
            .starts
            .partition_point(|&start| start <= position)
            .checked_sub(1);
        let head = *self
            .program
            .instructions()
            .get(index.unwrap_or(position as usize))?;
        Some(if head.count() > 1 {
            Instruction::Shifts(1)
        } else {
            head
        })
    }
}

impl Description for Arc<Sequence> {
    type Method = Method;

    fn method(&mut self, text: &str) -> Option<Method> {
        let key = spelling::key(text);
        if key == "drop" {
            return Some(Method::Drop);
        }
        let written = key.strip_prefix("hdeq:")?;
        let action = |name: &str| {
            let quoted = name
                .strip_prefix('`')
                .and_then(|name| name.strip_suffix('`'));
            self.program
                .actions()
                .find(&quoted.map_or(name.to_owned(), |name| name.replace("``", "`")))
        };
        Some(Method::HeadEquals(match written.split_at_checked(1) {
            Some(("!", "")) => Some(Instruction::Terminate),
            Some(("#", "'")) => Some(Instruction::Shifts(1)),
            Some(("#", length)) => Some(Instruction::Jump(length.parse().ok()?)),
            Some((sign @ ("+" | "-"), name)) => {
                action(name).map(|action| Instruction::test(sign == "+", action))
            }
            _ if written.is_empty() => return None,
            _ => action(written).map(Instruction::Plain),
        }))
    }

    fn process(&mut self, Content(position): Content, method: &Method) -> Option<Effect> {
        let end = self.start(self.program.instructions().len());
        Some(match *method {
            _ if position == end => Effect::new(false, position),
            Method::HeadEquals(instruction) => {
                Effect::new(self.head(position) == instruction, position)
            }
            Method::Drop if position + 1 == end => {
                Effect::new(true, self.start(self.program.prefix().len()))
            }
            Method::Drop => Effect::new(true, position + 1),
        })
    }

    fn value(&self, state: Content) -> Option<Value> {
        Some(Value::Number(state.0))
    }
}

/// The method that asks whether the first instruction is the given one.
pub(super) fn head_equals(instruction: Instruction, actions: &Actions) -> String {
    let name = |action| match actions.name(action) {
        name if name.starts_with(['+', '-', '#', '!', '`']) => {
            format!("`{}`", name.replace('`', "``"))
        }
        name => name.to_owned(),
    };
    match instruction {
        Instruction::Plain(action) => format!("hdeq:{}", name(action)),
        Instruction::Positive(action) => format!("hdeq:+{}", name(action)),
        Instruction::Negative(action) => format!("hdeq:-{}", name(action)),
        Instruction::Jump(length) => format!("hdeq:#{length}"),
        Instruction::Terminate => "hdeq:!".to_owned(),
        Instruction::Shifts(_) => "hdeq:#'".to_owned(),
    }
}
