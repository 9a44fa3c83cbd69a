//! A short cut from a long program as tools write it straight to its thread, in parallel blocks.
//!
//! It takes ASCII with bare names, tests, jumps, `!`, comments, and at most one `(...)^w`, at the end. Neither the text nor
//! the instructions are ever in memory whole. It reports no errors and no warnings: whatever it does not know, or finds
//! doubtful, it leaves to the general reader.

use std::sync::Arc;

use super::foreign;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::blocks::{Cut, Stop, Store};
use crate::notation::doubt::{self, Stand};
use crate::notation::words::{Memo, Word};
use crate::notation::{aut, name, typeset};
use crate::program::Instruction;
use crate::program::pieces::{Ending, Joined, MOST_POSITIONS, Piece, Stride};
use crate::thread::{ActionId, Actions, Origin, Thread, spelling};

const SEPARATORS: [u8; 3] = *b";\n\r";
const BLANKS: [char; 2] = [' ', '\t'];
const CLOSERS: [&str; 3] = [")^w", ")^omega", ")*"];

/// Small enough that a block's instructions stay in the cache.
pub(super) const CUT: Cut = Cut::between_instructions(1 << 15);

/// A table with more names than this is not kept from one block to the next.
const MOST_KEPT: usize = 1 << 11;

#[derive(Clone, Copy)]
enum Bracket {
    Open,
    Close,
}

struct Block {
    piece: Piece,
    /// Each with the number of instructions before it in the block.
    brackets: Vec<(Bracket, usize)>,
    /// The place after its last instruction, if it has one.
    end: Option<Origin>,
    /// Whether it was cut off at a `;`, if it has any text.
    begins_in_line: Option<bool>,
    ends_in_comment: bool,
    /// These three last over several blocks, so that most names are met only once.
    actions: Actions,
    memo: Memo<Stride>,
    /// The program's id for each of `actions` that the program has.
    ids: Vec<ActionId>,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            piece: Piece::default(),
            brackets: Vec::new(),
            end: None,
            begins_in_line: None,
            ends_in_comment: false,
            actions: Actions::default(),
            memo: Memo::new(usize::MAX, Stride::DEADLOCK),
            ids: Vec::new(),
        }
    }
}

pub(super) fn read(store: Store<'_>, cut: Cut, budget: &Budget) -> Result<Thread, Stop> {
    let mut assembler = Assembler {
        length: store.len(),
        ..Assembler::default()
    };
    store.in_blocks(
        0,
        cut,
        budget,
        |block: &mut Block, text, start| block.parse(text, start).ok_or(Stop::NotPlain),
        |block, start| assembler.add(block, start).ok_or(Stop::NotPlain),
    )?;
    let ending = assembler.ending().ok_or(Stop::NotPlain)?;
    let actions = Arc::new(assembler.actions);
    Ok(assembler.joined.finish(ending, actions, budget)?)
}

/// What stands at the start of a text, up to a separator or a comment and without blanks after it.
fn item(text: &str) -> &str {
    let bytes = text.as_bytes();
    let ends = |&at: &usize| SEPARATORS.contains(&bytes[at]) || bytes[at..].starts_with(b"//");
    text[..(0..bytes.len()).find(ends).unwrap_or(bytes.len())].trim_end_matches(BLANKS)
}

/// Whether the general reader takes just this for a name wherever it stands, and has no doubt about it.
fn is_bare(name: &str) -> bool {
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || name.ends_with(['.', ':']) {
        return false;
    }
    if spelling::is_plain(name) {
        return name.as_bytes()[0].is_ascii_lowercase()
            || doubt::of(name, Stand::LineStart).is_none();
    }
    let mut written = String::new();
    name::write(&spelling::tidy(name), &mut written);
    written == name
}

fn is_of_another_language(head: &str) -> bool {
    let source = Source::new("", head.to_owned());
    foreign::refuse(&source).is_err() || aut::refuse_header(&source).is_err()
}

impl Block {
    fn parse(&mut self, text: &str, start: usize) -> Option<()> {
        if !typeset::is_typed(text) || start == 0 && is_of_another_language(text) {
            return None;
        }
        if self.actions.len() > MOST_KEPT {
            self.actions.clear();
            self.memo.clear();
            self.ids.clear();
        }
        self.piece.clear();
        self.brackets.clear();
        self.begins_in_line = (!text.is_empty()).then(|| text.starts_with(';'));
        self.ends_in_comment = false;
        let bytes = text.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            at += usize::from(matches!(bytes[at], b' ' | b'\n'));
            let word = Word::until(bytes, at, SEPARATORS);
            at = match word.and_then(|word| Some((self.memo.get(word)?, word.length))) {
                Some((step, length)) => {
                    self.piece.push(step, Origin::new(start + at));
                    at + length + 1
                }
                None => at + self.unfamiliar(&text[at..], word, Origin::new(start + at))?,
            };
        }
        let last = self.piece.last_origin().and_then(Origin::offset);
        self.end = last.map(|last| Origin::new(last + item(&text[last - start..]).len()));
        self.piece.resolve();
        Some(())
    }

    /// Reads one thing from the start of the text, and gives its length.
    #[inline(never)]
    fn unfamiliar(&mut self, text: &str, word: Option<Word>, origin: Origin) -> Option<usize> {
        match text.as_bytes() {
            [] | [b' ' | b'\t' | b';' | b'\n' | b'\r', ..] => Some(1),
            [b'/', b'/', rest @ ..] => {
                let length = memchr::memchr2(b'\n', b'\r', rest);
                self.ends_in_comment = length.is_none();
                Some(2 + length.unwrap_or(rest.len()))
            }
            [b'(', ..] => {
                self.brackets.push((Bracket::Open, self.piece.len()));
                Some(1)
            }
            _ => {
                let item = item(text);
                let before = CLOSERS.iter().find_map(|closer| item.strip_suffix(closer));
                if before != Some("") {
                    let step =
                        self.step(before.map_or(item, |text| text.trim_end_matches(BLANKS)))?;
                    self.piece.push(step, origin);
                    if before.is_none() {
                        self.memo.keep(word, item.len(), step);
                    }
                }
                self.brackets
                    .extend(before.map(|_| (Bracket::Close, self.piece.len())));
                Some(item.len())
            }
        }
    }

    fn step(&mut self, text: &str) -> Option<Stride> {
        let mut action = |name: &str| is_bare(name).then(|| self.actions.intern(name));
        Stride::of(match text.as_bytes() {
            b"!" => Instruction::Terminate,
            [b'#', b'0'..=b'9', ..] => Instruction::Jump(text[1..].parse().ok()?),
            [sign @ (b'+' | b'-'), ..] => {
                Instruction::test(*sign == b'+', action(text[1..].trim_start_matches(BLANKS))?)
            }
            _ => Instruction::Plain(action(text)?),
        })
    }
}

#[derive(Default)]
struct Assembler {
    /// Of the whole text.
    length: usize,
    actions: Actions,
    has_reserved: bool,
    joined: Joined,
    brackets: Vec<(Bracket, usize)>,
    end: Option<Origin>,
    is_in_comment: bool,
}

impl Assembler {
    fn add(&mut self, block: &mut Block, start: usize) -> Option<()> {
        let Some(begins_in_line) = block.begins_in_line else {
            return Some(());
        };
        let before = self.joined.len();
        let brackets = block.brackets.iter();
        self.brackets
            .extend(brackets.map(|&(bracket, at)| (bracket, before + at)));
        if begins_in_line && self.is_in_comment
            || self.brackets.len() > 2
            || before + block.piece.len() > MOST_POSITIONS
        {
            return None;
        }
        self.is_in_comment = block.ends_in_comment;
        self.end = block.end.or(self.end);
        self.reserve(start);
        self.actions.adopt_new(&block.actions, &mut block.ids);
        self.joined
            .add(&block.piece, |action| block.ids[action.index()]);
        Some(())
    }

    /// Once there are very many names, makes room for as many again in each such part of the text.
    fn reserve(&mut self, done: usize) {
        const MANY: usize = 1 << 17;
        if !self.has_reserved && self.actions.len() > MANY {
            self.has_reserved = true;
            let parts_left = (self.length - done) as f64 / done as f64;
            self.actions
                .reserve((self.actions.len() as f64 * parts_left) as usize);
        }
    }

    fn ending(&self) -> Option<Ending> {
        match self.brackets[..] {
            [] => self.end.map(Ending::Finite),
            [(Bracket::Open, open), (Bracket::Close, close)] => {
                (open < close && close == self.joined.len()).then_some(Ending::Repeats(open))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::TestRunner;

    use super::*;
    use crate::base::input::Input;
    use crate::notation::blocks::short_names;
    use crate::notation::{Dialect, Notation, sequence};

    /// The general reader's thread, if it has nothing to say.
    fn general(text: &str) -> Option<Thread> {
        let budget = Budget::default();
        let mut warnings = Vec::new();
        let dialect = Dialect::Program(Notation::Pga);
        let source = Input::text("", text)
            .source(dialect, &budget, &mut warnings)
            .ok()?;
        aut::refuse_header(&source).ok()?;
        let program = sequence::read(&source, Notation::Pga, &budget, &mut warnings).ok()?;
        let thread = program
            .absorbed()
            .extract_open(|_| ActionId::DEADLOCK, &budget)
            .ok()?
            .0;
        warnings.is_empty().then_some(thread)
    }

    /// Whether the short cut took the text.
    fn agrees(text: &str, store: Store<'_>, size: usize) -> bool {
        let quick = read(store, Cut::between_instructions(size), &Budget::default());
        if let Ok(quick) = &quick {
            let general = general(text).unwrap_or_else(|| panic!("it took {text:?}"));
            assert!(quick.is_written_as(&general), "{text:?}");
        }
        quick.is_ok()
    }

    fn program(
        length: std::ops::Range<usize>,
        gaps: &'static [&'static str],
    ) -> impl Strategy<Value = String> {
        let instruction = select(
            &[
                "a",
                "b",
                "+a",
                "-b",
                "+ a",
                "tau",
                "-tau",
                "A1",
                "c.inc",
                "x = y",
                "x=y",
                "+f(a, b)",
                "!",
                "#0",
                "#1",
                "#2",
                "#3",
                "#07",
                "#1000",
                "a_name_of_more_than_sixteen_bytes",
                "s \"a b\"",
                "o",
                "w",
            ][..],
        );
        let items = prop::collection::vec((instruction, select(gaps)), length);
        let closer = select(&[")^w", ")*", " )^omega", "\n)^w // end"][..]);
        (
            items,
            prop::option::of((any::<prop::sample::Index>(), closer)),
        )
            .prop_map(|(items, group)| {
                let mut texts: Vec<_> = items.iter().flat_map(|&(text, gap)| [text, gap]).collect();
                if let Some((open, closer)) = group {
                    texts.insert(texts.len() - 1, closer);
                    texts.insert(2 * open.index(items.len()), "(");
                }
                texts.concat()
            })
    }

    fn runner(cases: u32) -> TestRunner {
        TestRunner::new(crate::dice::cases(cases))
    }

    const GAPS: [&str; 7] = ["; ", ";", "\n", ";\r\n", " ;\t", "\n\n", " // a; b\n"];

    #[test]
    fn it_takes_what_tools_write_in_blocks_of_any_size() {
        let run = runner(2000).run(&(program(1..14, &GAPS), 1..80usize), |(text, size)| {
            prop_assert!(agrees(&text, Store::Memory(&text), size));
            Ok(())
        });
        run.unwrap();
    }

    #[test]
    fn after_a_slip_it_agrees_with_the_general_reader_or_gives_way() {
        let slips = select(
            &[
                "",
                "0",
                " ",
                "\n",
                "\t",
                ";",
                "S",
                "D",
                "P = ",
                "1: ",
                "`",
                "\"",
                "(",
                ")",
                ",",
                ".",
                ":",
                "//",
                "/",
                "*",
                "^2",
                "^w",
                ")^w",
                "#",
                "#'",
                "!",
                "+",
                "-",
                " % c",
                " o ",
                "\\",
                "$",
                "{",
                "}",
                "[",
                "é",
                "\u{1a}",
                "\u{1}",
                "u(",
                "&",
                "\n.text\n",
                "des (0,1,2)\n",
                "<b>",
            ][..],
        );
        let edits = (slips, any::<prop::sample::Index>(), 0..2usize);
        let taken = std::cell::Cell::new(0);
        let run = runner(6000).run(
            &(program(1..5, &GAPS), edits),
            |(mut text, (slip, at, cut))| {
                let at = at.index(text.len());
                text.replace_range(at..at + cut, slip);
                taken.set(taken.get() + usize::from(agrees(&text, Store::Memory(&text), 1 << 15)));
                Ok(())
            },
        );
        run.unwrap();
        assert!((500..5500).contains(&taken.get()), "{taken:?}");
    }

    #[test]
    fn no_short_name_means_more_to_the_general_reader() {
        let mut taken = 0;
        for name in short_names() {
            let text = format!("{name}\n(+{name}; b; {name})^w");
            taken += usize::from(agrees(&text, Store::Memory(&text), 1 << 15));
        }
        assert!(taken > 300, "{taken}");
    }

    #[test]
    fn a_file_of_one_line_is_cut_between_instructions_and_never_in_a_comment() {
        let streamed = |text: &str, size| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let input = Input::file(file.path());
            agrees(text, Store::Streamed(input.stream().unwrap()), size)
        };
        let run = runner(8).run(
            &(program(3000..4000, &["; ", ";"]), 100..9000usize),
            |(text, size)| {
                prop_assert!(streamed(&text, size));
                Ok(())
            },
        );
        run.unwrap();
        assert!(!streamed(&format!("a // {}\nb", "c; ".repeat(5000)), 1000));
        let names: String = (0..32 * MOST_KEPT)
            .map(|name| format!("a{}; ", name % 10_000))
            .collect();
        assert!(streamed(&names, 1 << 13));
    }
}
