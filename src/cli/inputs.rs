//! Paths, `-` and `-e TEXT`, in the order in which they were given.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches, ValueHint};

use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::text::counted;
use crate::notation::Notation;

#[derive(Clone, Debug)]
enum Operand {
    Word(PathBuf),
    Text(String),
}

/// The operands of a command. It is not derived, as that would lose the order between the two kinds.
#[derive(Clone, Debug)]
pub(super) struct Inputs(Vec<Operand>);

#[derive(Clone, Copy)]
pub(super) enum End {
    First,
    Last,
}

const AN_INPUT: &str = "An input is a file, FILE:PART for one variable, definition or function of it, - for stdin, or -e TEXT";

/// Gives the operands the names that a command's usage line has for them, and says what they are.
pub(super) fn operands(names: &'static [&'static str], meaning: &str) -> impl FnOnce(Arg) -> Arg {
    move |operands| {
        operands
            .value_names(names)
            .help(format!("{meaning}. {AN_INPUT}"))
    }
}

impl Args for Inputs {
    fn augment_args(command: clap::Command) -> clap::Command {
        let words = Arg::new("inputs")
            .value_name("INPUT")
            .help(AN_INPUT)
            .num_args(1..)
            .value_parser(clap::value_parser!(PathBuf))
            .value_hint(ValueHint::AnyPath)
            .action(ArgAction::Append);
        let texts = Arg::new("texts")
            .short('e')
            .long("expr")
            .value_name("TEXT")
            .help("An input given as text (repeatable)")
            .help_heading("Input")
            .allow_hyphen_values(true)
            .action(ArgAction::Append);
        command.arg(words).arg(texts)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Inputs {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let indices = |id| matches.indices_of(id).into_iter().flatten();
        let words = matches
            .get_many::<PathBuf>("inputs")
            .into_iter()
            .flatten()
            .cloned()
            .map(Operand::Word);
        let texts = matches
            .get_many::<String>("texts")
            .into_iter()
            .flatten()
            .cloned()
            .map(Operand::Text);
        let mut operands: Vec<_> = indices("inputs")
            .zip(words)
            .chain(indices("texts").zip(texts))
            .collect();
        operands.sort_by_key(|&(index, _)| index);
        Ok(Self(
            operands.into_iter().map(|(_, operand)| operand).collect(),
        ))
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|inputs| *self = inputs)
    }
}

impl Inputs {
    /// Takes the first or the last operand that is not `-e`, for a command to which it is no input.
    pub(super) fn take_word(&mut self, end: End) -> Option<PathBuf> {
        let mut words = self
            .0
            .iter()
            .enumerate()
            .filter_map(|(index, operand)| match operand {
                Operand::Word(word) => Some((index, word.clone())),
                Operand::Text(_) => None,
            });
        let (index, word) = match end {
            End::First => words.next(),
            End::Last => words.next_back(),
        }?;
        self.0.remove(index);
        Some(word)
    }

    pub(super) fn all(&self) -> Result<Vec<Input>> {
        let several = self
            .0
            .iter()
            .filter(|operand| matches!(operand, Operand::Text(_)))
            .count()
            > 1;
        let mut texts = 0;
        let input = |operand: &Operand| match operand {
            Operand::Word(word) if word == Path::new("-") => Input::Stdin,
            Operand::Word(path) => Input::named(path),
            Operand::Text(text) => {
                texts += 1;
                Input::text(
                    if several {
                        format!("<text {texts}>")
                    } else {
                        "<text>".to_owned()
                    },
                    text,
                )
            }
        };
        let inputs: Vec<_> = self.0.iter().map(input).collect();
        if inputs
            .iter()
            .filter(|input| matches!(input, Input::Stdin))
            .count()
            > 1
        {
            return Err(Error::usage("stdin can be read only once")
                .hint("give the other input as a file, or with -e"));
        }
        inputs.iter().try_for_each(refuse_text_as_path)?;
        Ok(inputs)
    }

    pub(super) fn exactly<const N: usize>(&self) -> Result<[Input; N]> {
        self.all()?.try_into().map_err(|inputs: Vec<_>| {
            let error = Error::usage(format!(
                "expected {}, and got {}",
                counted(N, "input"),
                inputs.len()
            ));
            error.hint("an input is a path, `-` for stdin, or `-e TEXT`; --help has an example")
        })
    }
}

/// A file that is not there, and whose name looks like a program or a thread.
fn refuse_text_as_path(input: &Input) -> Result<()> {
    const SIGNS: [&str; 13] = [
        ";", "^", "#", "!", "ω", " o ", "∘", "<|", "⊴", "⊲", " = ", "\\circ", "\n",
    ];
    let Some(path) = input.path() else {
        return Ok(());
    };
    let text = input.name();
    let has_signs = SIGNS.iter().any(|sign| text.contains(sign)) || text.starts_with('+');
    match path.symlink_metadata() {
        Err(cause) if has_signs && Notation::of_path(path).is_none() => {
            let error = Error::io("read it", &cause).in_file(&text);
            Err(error.hint("if this is the program or thread itself, put -e before it"))
        }
        _ => Ok(()),
    }
}
