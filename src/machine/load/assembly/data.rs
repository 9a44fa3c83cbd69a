//! The data after a label, as bytes and addresses.

use super::doubt::{Doubt, Reason};
use super::ids::{Mentions, ObjectId, SymbolId};
use super::sections::Contents;
use super::tokens::{Sum, Token, arguments, integer, quoted_length, tokens};
use crate::thread::Origin;

/// A longer run of one byte is kept as its length.
const LONGEST_SPELLED_RUN: u64 = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Piece<'a> {
    Bytes(Vec<u8>),
    Run {
        byte: u8,
        length: u64,
    },
    /// A floating-point literal, with its directive.
    Literal(&'a str, &'a str),
    Expression {
        width: u64,
        text: &'a str,
        mentions: Mentions,
        origin: Origin,
    },
}

/// What a `.size` says.
#[derive(Clone, Copy, Debug)]
pub(super) enum Size<'a> {
    Bytes(u64),
    /// `.-x`, with the object in which it stands.
    UpToHere(ObjectId),
    /// `end-x`.
    UpToLabel(&'a str),
    Unknown,
}

impl<'a> Size<'a> {
    pub(super) fn of(name: &str, text: &'a str, here: Option<ObjectId>) -> Self {
        match (&tokens(text).collect::<Vec<_>>()[..], Sum::of(tokens(text))) {
            (
                _,
                Some(Sum {
                    symbol: None,
                    offset,
                }),
            ) => u64::try_from(offset).map_or(Self::Unknown, Self::Bytes),
            (&[end, Token::Mark('-'), Token::Symbol(start)], _) if start == name => match end {
                Token::Here => here.map_or(Self::Unknown, Self::UpToHere),
                Token::Symbol(end) => Self::UpToLabel(end),
                _ => Self::Unknown,
            },
            _ => Self::Unknown,
        }
    }
}

/// The data that an access may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Extent {
    pub(super) object: ObjectId,
    /// Whether what the object runs into counts too.
    pub(super) runs_on: bool,
}

/// A global name for the bytes at an offset from a local label.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overlap {
    pub(super) name: SymbolId,
    pub(super) offset: i64,
}

/// The data from one label to the next.
#[derive(Debug)]
pub(super) struct Object<'a> {
    /// None for what precedes the first label of a section.
    pub(super) label: Option<SymbolId>,
    pub(super) origin: Origin,
    pub(super) contents: Contents<'a>,
    pub(super) pieces: Vec<Piece<'a>>,
    pub(super) size: u64,
    /// Whether its last directive is a string, and if so whether that ends in a zero.
    pub(super) terminated: Option<bool>,
    /// What follows it in its subsection.
    pub(super) next: Option<ObjectId>,
    /// Whether an alignment comes before that.
    pub(super) is_padded: bool,
    /// The next object, if nothing shows that this one ends before it.
    pub(super) runs_into: Option<ObjectId>,
    /// Its bytes and those of all that it runs into.
    pub(super) reach: u64,
    /// Whether one `.size` covers it and the next object.
    pub(super) is_joined: bool,
    /// The object before it, if that is joined to it.
    pub(super) continues: Option<ObjectId>,
    /// How many earlier constants look the same but have another address.
    pub(super) twins: usize,
    pub(super) overlaps: Vec<Overlap>,
    /// Whether the unwinder reads it, to find landing pads.
    pub(super) is_exception_table: bool,
    pub(super) doubt: Option<Doubt>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Directive {
    Integers(u64),
    Floats(u64),
    Strings {
        terminated: bool,
    },
    Space,
    /// Gives bytes that are not worked out.
    Other,
}

impl Directive {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            ".byte" => Self::Integers(1),
            ".short" | ".value" | ".word" | ".hword" | ".2byte" => Self::Integers(2),
            ".long" | ".int" | ".4byte" => Self::Integers(4),
            ".quad" | ".8byte" => Self::Integers(8),
            ".float" | ".single" => Self::Floats(4),
            ".double" => Self::Floats(8),
            ".ascii" => Self::Strings { terminated: false },
            ".asciz" | ".string" => Self::Strings { terminated: true },
            ".zero" | ".skip" | ".space" => Self::Space,
            ".octa" | ".uleb128" | ".sleb128" | ".fill" | ".incbin" | ".org" | ".nops"
            | ".insn" | ".tfloat" | ".base64" | ".string16" | ".string32" => Self::Other,
            _ => return None,
        })
    }
}

impl<'a> Object<'a> {
    pub(super) fn new(label: Option<SymbolId>, origin: Origin, contents: Contents<'a>) -> Self {
        Self {
            label,
            origin,
            contents,
            pieces: Vec::new(),
            size: 0,
            terminated: None,
            next: None,
            is_padded: false,
            runs_into: None,
            reach: 0,
            is_joined: false,
            continues: None,
            twins: 0,
            overlaps: Vec::new(),
            is_exception_table: false,
            doubt: (contents == Contents::Unreliable).then(|| Reason::Merged.at(origin)),
        }
    }

    pub(super) fn distrust(&mut self, reason: Reason, origin: Origin) {
        self.doubt.get_or_insert(reason.at(origin));
    }

    /// Whether it is one of several that a `.size` covers.
    pub(super) fn is_part(&self) -> bool {
        self.is_joined || self.continues.is_some()
    }

    /// Whether the data shows by itself that it is complete.
    pub(super) fn is_whole(&self) -> bool {
        let ends_in_zeros = |count: u64| match self.pieces.last() {
            Some(Piece::Bytes(bytes)) => {
                bytes.iter().rev().take_while(|&&byte| byte == 0).count() as u64 >= count
            }
            Some(&Piece::Run { byte, length }) => byte == 0 && length >= count,
            _ => false,
        };
        let is_constant = matches!(self.contents, Contents::Mergeable { unit, strings }
            if self.size.checked_rem(unit) == Some(0) && (!strings || ends_in_zeros(unit)));
        self.size > 0 && self.terminated.unwrap_or(is_constant)
    }

    /// Adds the data of a directive. `mention` records the symbols of an expression.
    pub(super) fn append(
        &mut self,
        (name, directive): (&'a str, Directive),
        text: &'a str,
        origin: Origin,
        mut mention: impl FnMut(&'a str) -> Mentions,
    ) -> Option<()> {
        self.terminated = None;
        match directive {
            Directive::Integers(width) => {
                for text in arguments(text) {
                    if text.is_empty() {
                        return None;
                    }
                    match integer(text) {
                        Some(value) => self.push_bytes(&value.to_le_bytes()[..width as usize]),
                        None => self.push(
                            Piece::Expression {
                                width,
                                text,
                                mentions: mention(text),
                                origin,
                            },
                            width,
                        ),
                    }
                }
            }
            Directive::Floats(width) => {
                for text in arguments(text) {
                    text.parse::<f64>().ok()?;
                    self.push(Piece::Literal(name, text), width);
                }
            }
            Directive::Strings { terminated } => {
                for text in arguments(text) {
                    let mut bytes = unescape(text)?;
                    bytes.extend(terminated.then_some(0));
                    self.terminated = Some(bytes.last() == Some(&0));
                    self.push_bytes(&bytes);
                }
            }
            Directive::Space => {
                let mut parts = arguments(text);
                let length = u64::try_from(integer(parts.next()?)?).ok()?;
                self.push_run(
                    parts.next().map_or(Some(0), integer)?.to_le_bytes()[0],
                    length,
                );
                return parts.next().is_none().then_some(());
            }
            Directive::Other => {
                // Its symbols may still be code addresses.
                self.push(
                    Piece::Expression {
                        width: 0,
                        text,
                        mentions: mention(text),
                        origin,
                    },
                    0,
                );
                return None;
            }
        }
        Some(())
    }

    pub(super) fn push_run(&mut self, byte: u8, length: u64) {
        if length <= LONGEST_SPELLED_RUN {
            self.push_bytes(&[byte; LONGEST_SPELLED_RUN as usize][..length as usize]);
        } else {
            self.push(Piece::Run { byte, length }, length);
        }
    }

    pub(super) fn push(&mut self, piece: Piece<'a>, size: u64) {
        self.pieces.push(piece);
        self.size = self.size.saturating_add(size);
    }

    fn push_bytes(&mut self, bytes: &[u8]) {
        match self.pieces.last_mut() {
            Some(Piece::Bytes(last)) => last.extend(bytes),
            _ => self.pieces.push(Piece::Bytes(bytes.to_vec())),
        }
        self.size = self.size.saturating_add(bytes.len() as u64);
    }
}

/// The bytes of one quoted string.
fn unescape(text: &str) -> Option<Vec<u8>> {
    if !text.starts_with('"') || quoted_length(text)? != text.len() {
        return None;
    }
    let mut input = text[1..text.len() - 1].bytes().peekable();
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(byte) = input.next() {
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        let (radix, most, mut value) = match input.next()? {
            digit @ b'0'..=b'7' => (8, 2, digit - b'0'),
            b'x' | b'X' => (16, usize::MAX, 0),
            b'b' => (0, 0, 8),
            b'f' => (0, 0, 12),
            b'n' => (0, 0, b'\n'),
            b'r' => (0, 0, b'\r'),
            b't' => (0, 0, b'\t'),
            same @ (b'\\' | b'"' | b'\'') => (0, 0, same),
            _ => return None,
        };
        // The GNU assembler takes 8 and 9 for octal digits, and LLVM's does not.
        let is_digit = |digit: &u8| {
            if radix == 8 {
                digit.is_ascii_digit()
            } else {
                digit.is_ascii_hexdigit()
            }
        };
        for digit in std::iter::from_fn(|| input.next_if(is_digit)).take(most) {
            value = value
                .wrapping_mul(radix)
                .wrapping_add(char::from(digit).to_digit(radix.into())? as u8);
        }
        bytes.push(value);
    }
    Some(bytes)
}
