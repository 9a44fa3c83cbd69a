//! Programs as lists of written instructions, for the notations that have constructs of their own.
//!
//! Such a program must reach the transformer as written: its projection to PGA has no braces, units or labels.

use fastrand::Rng;

use super::shrink::{SHORT, runs};
use crate::base::limits::Budget;
use crate::check::model::Model;
use crate::notation::Notation;
use crate::notation::sequence::{self, instruction_text};
use crate::program::generate::Alphabet;

#[derive(Clone, Debug, Hash)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub(super) fn of(model: &Model) -> Option<Self> {
        sequence::words(&model.source, model.notation, &Budget::default())
            .ok()
            .map(Self)
    }

    pub(super) fn text(&self) -> String {
        let mut text = String::new();
        for word in &self.0 {
            if !text.is_empty() && !text.ends_with('(') && !word.starts_with([')', '^']) {
                text += "; ";
            }
            text += word;
        }
        text
    }

    pub(super) fn is_program(&self, notation: Notation) -> bool {
        Model::parse(self.text(), notation).is_ok()
    }

    /// The number of instructions, and how intricate they are.
    pub(super) fn size(&self) -> (u128, u128) {
        let weight = |word: &String| {
            word.len() as u128 + numbered(word).map_or(0, |(_, number)| number.into())
        };
        (self.0.len() as u128, self.0.iter().map(weight).sum())
    }

    /// Edits that may be smaller, large deletions first. Not all are programs.
    pub(super) fn edits(&self) -> impl Iterator<Item = Self> + '_ {
        let length = self.0.len();
        let without = move |deleted: &dyn Fn(usize) -> bool| {
            Self(
                self.0
                    .iter()
                    .enumerate()
                    .filter(|(index, _)| !deleted(*index))
                    .map(|(_, word)| word.clone())
                    .collect(),
            )
        };
        let deletions = runs(length).map(move |run| without(&|index| run.contains(&index)));
        let short = if length <= SHORT { length } else { 0 };
        let pairs = (0..short).flat_map(move |a| {
            (a + 1..short).map(move |b| without(&|index| index == a || index == b))
        });
        // A jump over what is deleted must become shorter.
        let aimed = (0..short).flat_map(move |a| {
            let rest = without(&|index| index == a);
            (0..short - 1).flat_map(move |b| rest.simpler_at(b))
        });
        deletions
            .chain(pairs)
            .chain((0..length).flat_map(|index| self.simpler_at(index)))
            .chain(aimed)
    }

    fn simpler_at(&self, index: usize) -> Vec<Self> {
        let word = &self.0[index];
        let lower = numbered(word).into_iter().flat_map(|(sign, number)| {
            [number.saturating_sub(1), number / 2].map(|lower| format!("{sign}{lower}"))
        });
        let with = |word| {
            let mut words = self.clone();
            words.0[index] = word;
            words
        };
        lower
            .chain(
                word.strip_prefix(['+', '-'])
                    .map(|plain| plain.trim_start().to_owned()),
            )
            .map(with)
            .collect()
    }
}

/// The sign and the number of a jump or a power.
fn numbered(word: &str) -> Option<(&str, u64)> {
    let (sign, digits) = word.split_at(word.find(|c| !matches!(c, '#' | '\\' | '^'))?);
    Some((sign, digits.parse().ok().filter(|_| !sign.is_empty())?))
}

/// The instructions of a notation over an alphabet.
pub(super) struct Vocabulary {
    notation: Notation,
    /// Plain and tested.
    basic: Vec<String>,
    control: Vec<String>,
    openers: Vec<String>,
    closers: Vec<String>,
}

impl Vocabulary {
    /// Jumps go up to `longest`.
    pub(super) fn new(notation: Notation, alphabet: &Alphabet, longest: u64) -> Self {
        use Notation::{Pgau, Pglb, Pglc, Pgld, Pglec, Pglecw, Pgls};
        let basic = alphabet
            .basic()
            .map(|instruction| instruction_text(instruction, alphabet.actions()));
        let basic: Vec<_> = basic.collect();
        let fixed = |words: &[&str]| {
            words
                .iter()
                .map(|&word| word.to_owned())
                .collect::<Vec<_>>()
        };
        let jumps = |sign: &str| {
            (0..=longest)
                .map(|length| format!("{sign}{length}"))
                .collect::<Vec<_>>()
        };
        let tested = |brace: &str| {
            let tests = basic.iter().filter(|word| word.starts_with(['+', '-']));
            tests
                .map(|test| format!("{test} {brace}"))
                .collect::<Vec<_>>()
        };
        let control = match notation {
            Pglb => [fixed(&["!"]), jumps("#"), jumps("\\#")].concat(),
            Pglc => [jumps("#"), jumps("\\#")].concat(),
            Pgld => [jumps("##"), vec![format!("##{}", longest + 1)]].concat(),
            Pgau => [fixed(&["!"]), jumps("#")].concat(),
            Pgls => Vec::new(),
            _ => fixed(&["!", "##L0", "##L1", "L0", "L1"]),
        };
        let (openers, closers) = match notation {
            Pglec => (tested("{"), fixed(&["}", "}{"])),
            Pglecw | Pgls => (
                [tested("{"), tested("{*"), fixed(&["{*"])].concat(),
                fixed(&["}", "}{", "*}"]),
            ),
            Pgau => (fixed(&["u(", "("]), fixed(&[")", ")^w"])),
            _ => (Vec::new(), Vec::new()),
        };
        Self {
            notation,
            basic,
            control,
            openers,
            closers,
        }
    }

    fn all(&self) -> impl Iterator<Item = &String> {
        self.basic
            .iter()
            .chain(&self.control)
            .chain(&self.openers)
            .chain(&self.closers)
    }

    /// How many lists have up to `longest` instructions, saturating.
    pub(super) fn count(&self, longest: u64) -> u128 {
        let base = self.all().count() as u128;
        (1..=longest.min(u128::BITS.into()) as u32)
            .map(|length| base.saturating_pow(length))
            .fold(0, u128::saturating_add)
    }

    /// The list with the given rank, shorter ones first. It need not be a program.
    pub(super) fn get(&self, rank: u64) -> Words {
        let all: Vec<_> = self.all().collect();
        let base = all.len() as u64;
        let ranks = std::iter::successors(Some(rank), |rank| (rank / base).checked_sub(1));
        Words(
            ranks
                .map(|rank| all[(rank % base) as usize].clone())
                .collect(),
        )
    }

    /// A program of about `length` instructions.
    pub(super) fn random(&self, length: usize, rng: &mut Rng) -> Words {
        // The same seed gives the same program whatever the width of `usize`.
        let pick =
            |words: &[String], rng: &mut Rng| words[rng.u64(..words.len() as u64) as usize].clone();
        let (mut words, mut open) = (Vec::<String>::new(), Vec::<&str>::new());
        loop {
            let room = length.saturating_sub(words.len() + open.len());
            let last = words.last().map_or("", String::as_str);
            let is_empty_group =
                last.ends_with('(') && self.openers.iter().any(|opener| opener == last);
            let word = match (open.last().copied(), rng.u8(..8)) {
                _ if self.notation == Notation::Pgle && last.starts_with(['+', '-']) => {
                    pick(&self.control[..3], rng)
                }
                (None, _) if room == 0 => return Words(words),
                (Some(closer), roll) if !is_empty_group && (room == 0 || roll < 2) => {
                    open.pop();
                    open.extend((closer == "}{").then_some("}"));
                    closer.to_owned()
                }
                (_, 2 | 3) if room > 2 && !self.openers.is_empty() => {
                    let opener = pick(&self.openers, rng);
                    open.push(match opener.as_str() {
                        "u(" => ")",
                        "(" => ")^w",
                        _ if opener.ends_with('*') => "*}",
                        _ if rng.bool() => "}{",
                        _ => "}",
                    });
                    opener
                }
                (_, 0 | 4 | 5) if !self.control.is_empty() => pick(&self.control, rng),
                _ => pick(&self.basic, rng),
            };
            words.push(word);
        }
    }
}
