//! The instructions of every notation for sequences, and which notation has which.

use std::sync::Arc;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::notation::cursor::Exponent;
use crate::notation::doubt::{self, Doubts};
use crate::notation::words::{Memo, Word};
use crate::notation::{Cursor, Notation, name};
use crate::program::Instruction;
use crate::thread::{ActionId, Actions, Origin, spelling};

const SEPARATORS: [u8; 3] = *b";\n\r";
/// In the other notations, `L3` is a basic instruction.
const LABEL_AWARE: [Notation; 5] = [
    Notation::Pgldg,
    Notation::Pgle,
    Notation::Pglec,
    Notation::Pglecw,
    Notation::Pgls,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Primitive(Instruction),
    /// `(`
    Open,
    /// `u(`
    Unit,
    /// `)`
    Close,
    Exponent(Exponent),
    /// `\\#n`
    Repeat(u64),
    /// `\#l`
    Backward(u64),
    /// `##l`
    Absolute(u64),
    /// `r##l`
    Call(u64),
    /// `##r`
    Return,
    /// `set:i:l`
    Set(u64, u64),
    /// `i##i`
    Indirect(u64),
    /// `L3`
    Label(u64),
    /// `##L3`
    Goto(u64),
    /// `+ a {`, with the reply that enters the block.
    If(bool, ActionId),
    /// `}{`
    Else,
    /// `}`
    EndIf,
    /// `+ a {*`
    While(bool, ActionId),
    /// `{*`
    Forever,
    /// `*}`
    EndLoop,
}

impl Token {
    /// What it is called and the notations that have it, unless all do.
    #[inline]
    fn home(self) -> Option<(&'static str, &'static [Notation])> {
        use Notation::{
            Pga, Pgau, Pgla, Pglb, Pglc, Pgld, Pgldg, Pgldij, Pgldrj, Pgle, Pglec, Pglecw, Pgls,
        };
        Some(match self {
            Self::Primitive(
                Instruction::Plain(_) | Instruction::Positive(_) | Instruction::Negative(_),
            ) => {
                return None;
            }
            Self::Primitive(Instruction::Jump(_)) => {
                ("forward jump", &[Pga, Pgla, Pglb, Pglc, Pgau])
            }
            Self::Primitive(Instruction::Terminate) => (
                "termination instruction",
                &[Pga, Pgla, Pglb, Pgldg, Pgle, Pglec, Pglecw, Pgau],
            ),
            Self::Primitive(Instruction::Shifts(_)) => ("jump-shift instruction", &[Pga]),
            Self::Open | Self::Close => ("parentheses", &[Pga, Pgau]),
            Self::Exponent(_) => ("powers or repetition", &[Pga, Pgau]),
            Self::Unit => ("unit instruction", &[Pgau]),
            Self::Repeat(_) => ("repeat instruction", &[Pgla, Pga]),
            Self::Backward(_) => ("backward jump", &[Pglb, Pglc]),
            Self::Absolute(_) => ("absolute jump", &[Pgld, Pgldrj, Pgldij]),
            Self::Call(_) | Self::Return => ("returning jumps", &[Pgldrj]),
            Self::Set(..) | Self::Indirect(_) => ("indirect jumps", &[Pgldij]),
            Self::Label(_) => ("labels", &[Pgldg, Pgle, Pglec, Pglecw]),
            Self::Goto(_) => ("goto", &[Pgldg, Pgle, Pglec, Pglecw]),
            Self::If(..) | Self::Else | Self::EndIf => {
                ("conditional blocks", &[Pglec, Pglecw, Pgls])
            }
            Self::While(..) | Self::Forever | Self::EndLoop => ("loops", &[Pglecw, Pgls]),
        })
    }
}

pub(super) struct Lexer<'a> {
    pub(super) cursor: Cursor<'a>,
    actions: Actions,
    /// A text that is one instruction between two separators is that instruction wherever it stands.
    memo: Memo<Instruction>,
    doubts: Doubts,
    notation: Notation,
    budget: &'a Budget,
    tokens: usize,
    /// Whether the last token ended an instruction or a group.
    after_operand: bool,
    /// Just after the last token.
    end: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a Source, notation: Notation, budget: &'a Budget) -> Self {
        let (cursor, actions) = (Cursor::new(source), Actions::default());
        let memo = Memo::new(source.text().len(), Instruction::Terminate);
        Self {
            cursor,
            actions,
            memo,
            doubts: Doubts::default(),
            notation,
            budget,
            tokens: 0,
            after_operand: false,
            end: 0,
        }
    }

    /// The end of the program and its actions, once every token was read.
    pub(super) fn finish(self, warnings: &mut Vec<Diagnostic>) -> Result<(Origin, Arc<Actions>)> {
        if self.tokens == 0 {
            let error = self
                .cursor
                .source
                .error(0..0, "there is no instruction here");
            return Err(error.hint("a program has at least one: `!` terminates and `#0` deadlocks"));
        }
        warnings.extend(self.doubts.into_warnings());
        Ok((Origin::new(self.end), Arc::new(self.actions)))
    }

    /// The text of the last token.
    pub(super) fn written(&self, origin: Origin) -> &'a str {
        self.cursor.text[origin.offset().unwrap_or(self.end)..self.end].trim_end()
    }

    /// An error about the last token.
    pub(super) fn error(&self, origin: Origin, message: impl Into<String>) -> Error {
        self.cursor
            .source
            .error(origin.offset().unwrap_or(self.end)..self.end, message)
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Result<Option<(Token, Origin)>> {
        loop {
            self.cursor.skip_blanks();
            match self.cursor.peek() {
                None => return Ok(None),
                Some(b';' | b'\n' | b'\r') => {
                    (self.cursor.at, self.after_operand) = (self.cursor.at + 1, false)
                }
                Some(_) => break,
            }
        }
        let origin = self.cursor.origin();
        self.tokens += 1;
        self.budget.tick(self.tokens)?;
        let word = Word::until(self.cursor.text.as_bytes(), self.cursor.at, SEPARATORS)
            .filter(|_| !self.after_operand);
        if let Some((instruction, length)) =
            word.and_then(|word| Some((self.memo.get(word)?, word.length)))
        {
            self.end = self.cursor.at + length;
            self.cursor.at = self.end + 1;
            return Ok(Some((Token::Primitive(instruction), origin)));
        }
        self.unfamiliar(word, origin)
            .map(|token| Some((token, origin)))
    }

    /// Passes on the instructions that come next, as far as they were met before: most of a large program.
    #[inline]
    pub(super) fn familiar(&mut self, mut take: impl FnMut(Instruction, Origin)) -> Result<()> {
        /// Between two looks at the clock.
        const MOST: usize = 1 << 16;
        let (bytes, start) = (self.cursor.text.as_bytes(), self.cursor.at);
        let mut at = start;
        while !self.after_operand && at < start + MOST {
            let first = at + usize::from(matches!(bytes.get(at), Some(b' ' | b'\n')));
            let Some(word) = Word::until(bytes, first, SEPARATORS) else {
                break;
            };
            let Some(instruction) = self.memo.get(word) else {
                break;
            };
            take(instruction, Origin::new(first));
            at = first + word.length + 1;
        }
        if at > start {
            (self.cursor.at, self.end) = (at, at - 1);
        }
        if at >= start + MOST {
            self.budget.check_time()?;
        }
        Ok(())
    }

    #[inline(never)]
    fn unfamiliar(&mut self, word: Option<Word>, origin: Origin) -> Result<Token> {
        let start = self.cursor.at;
        let token = match word.and_then(|word| self.plain(word.length)) {
            Some(instruction) => Token::Primitive(instruction),
            None if self.after_operand => self.postfix()?,
            None => self.operand()?,
        };
        self.end = self.cursor.at;
        self.after_operand = !matches!(token, Token::Open | Token::Unit);
        if let Some((what, homes)) = token
            .home()
            .filter(|(_, homes)| !homes.contains(&self.notation))
        {
            return Err(self.foreign(origin, what, homes));
        }
        if let Token::Primitive(instruction) = token {
            self.memo.keep(word, self.end - start, instruction);
        }
        Ok(token)
    }

    /// A short cut for the `length` bytes before a separator, if they are a plain name in lower case, perhaps tested.
    #[inline]
    fn plain(&mut self, length: usize) -> Option<Instruction> {
        let text = &self.cursor.rest()[..length];
        let name = text.strip_prefix(['+', '-']).unwrap_or(text);
        if !name.as_bytes().first()?.is_ascii_lowercase()
            || !spelling::is_plain(name)
            || name.ends_with('.')
            || self.notation == Notation::Pgldij
        {
            return None;
        }
        self.cursor.at += length;
        let action = self.actions.intern_plain(name);
        Some(if name.len() == length {
            Instruction::Plain(action)
        } else {
            Instruction::test(text.starts_with('+'), action)
        })
    }

    fn postfix(&mut self) -> Result<Token> {
        if self.cursor.eat(")") {
            return Ok(Token::Close);
        }
        if self.cursor.sees("*}") || self.cursor.sees("}") || self.cursor.sees("{") {
            let braces = [Notation::Pglec, Notation::Pglecw, Notation::Pgls];
            if !braces.contains(&self.notation) {
                return self.operand();
            }
            let error = self
                .cursor
                .error("a brace is an instruction of its own, or follows a test");
            return Err(error.hint(
                "write `+ a {; b; };`, with a sign before the test and `;` after each instruction",
            ));
        }
        let exponent = self.cursor.exponent()?;
        exponent.map(Token::Exponent).ok_or_else(|| {
            let advice = doubt::advice_after_instruction(self.cursor.rest());
            self.cursor.expected("`;` between instructions").hint(
                advice
                    .as_deref()
                    .unwrap_or("a comment begins with `//`; a name can stand between backticks"),
            )
        })
    }

    fn operand(&mut self) -> Result<Token> {
        if let Some(jump) = stored_jump(&mut self.cursor, self.notation)? {
            return Ok(jump);
        }
        let cursor = &mut self.cursor;
        let start = cursor.at;
        let mut ahead = *cursor;
        let number = |cursor: &mut Cursor<'_>| {
            cursor.skip_to_number();
            cursor.number()?.ok_or_else(|| cursor.expected("a number"))
        };
        match cursor.peek() {
            Some(b'#') if cursor.eat("##L") || cursor.eat("## L") => {
                return number(cursor).map(Token::Goto);
            }
            Some(b'#') if cursor.eat("##") => return number(cursor).map(Token::Absolute),
            Some(b'\\') if cursor.eat("\\#") => return number(cursor).map(Token::Backward),
            Some(b'\\') if cursor.eat("\\\\#") => {
                return match number(cursor)? {
                    0 => Err(cursor.error_since(
                        start,
                        "a repeat instruction repeats at least one instruction",
                    )),
                    n => Ok(Token::Repeat(n)),
                };
            }
            Some(b'(') if cursor.eat("(") => return Ok(Token::Open),
            Some(b')') if cursor.eat(")") => return Ok(Token::Close),
            Some(b'*') if cursor.eat("*}") => return Ok(Token::EndLoop),
            Some(b'{') if cursor.eat("{*") => return Ok(Token::Forever),
            Some(b'{') => {
                let block = format!(
                    "write `+ a {{;` on one line, and read blocks with {FROM} pglec or {FROM} pglecw"
                );
                let hint = match doubt::advice_on_comment(cursor.rest()) {
                    Some(advice) => advice,
                    None if self.notation == Notation::Pga => {
                        format!("write `(` and `)` around a group; for a block, {block}")
                    }
                    None => block,
                };
                return Err(cursor.error("this brace has no test before it").hint(hint));
            }
            Some(b'}') if cursor.eat("}") => {
                cursor.take_while(|byte| byte == b' ');
                return Ok(if cursor.eat("{") {
                    Token::Else
                } else {
                    Token::EndIf
                });
            }
            // Elsewhere `u(x)` is a fine basic instruction, unless it holds a sequence.
            Some(b'u')
                if cursor.sees("u(")
                    && (self.notation == Notation::Pgau || opens_sequence(cursor.rest())) =>
            {
                cursor.at += 2;
                return Ok(Token::Unit);
            }
            Some(b'L') if ahead.eat("L") && LABEL_AWARE.contains(&self.notation) => {
                if let Ok(Some(label)) = ahead.number() {
                    let end = ahead.at;
                    ahead.skip_blanks();
                    if ahead.at_line_end() || ahead.sees(";") {
                        cursor.at = end;
                        return Ok(Token::Label(label));
                    }
                    if ahead.sees(":") {
                        return Err(ahead
                            .error("a label is an instruction of its own")
                            .hint(format!("write `L{label};`")));
                    }
                }
            }
            _ => {}
        }
        let first = *cursor;
        let instruction = primitive(cursor, &mut self.actions, |_, _| false)?;
        if let Some(action) = instruction.action() {
            self.doubts.instruction(action, first, cursor.at);
        }
        let mut ahead = *cursor;
        ahead.skip_blanks();
        let (Instruction::Positive(action) | Instruction::Negative(action)) = instruction else {
            return Ok(Token::Primitive(instruction));
        };
        if !ahead.eat("{") {
            return Ok(Token::Primitive(instruction));
        }
        let reply = matches!(instruction, Instruction::Positive(_));
        let token = if ahead.eat("*") {
            Token::While(reply, action)
        } else {
            Token::If(reply, action)
        };
        *cursor = ahead;
        Ok(token)
    }

    /// Names a notation that has the token, and if possible all else in the file.
    #[cold]
    fn foreign(&self, origin: Origin, what: &str, homes: &[Notation]) -> Error {
        let text = self.cursor.text;
        let fits = |home: &&Notation| match home {
            Notation::Pgldg | Notation::Pgle => !text.contains('{'),
            Notation::Pglec => !text.contains("{*"),
            _ => true,
        };
        let best = homes.iter().find(fits).unwrap_or(&homes[0]).name();
        let all: Vec<_> = homes.iter().map(|home| home.name()).collect();
        let error = self.error(origin, format!("{} has no {what}", self.notation.name()));
        let written = self.written(origin);
        if let Some(jump) = written
            .strip_prefix('\\')
            .filter(|jump| jump.starts_with('#'))
            && matches!(
                self.notation,
                Notation::Pga | Notation::Pgla | Notation::Pgau
            )
        {
            return error.hint(format!(
                "in LaTeX this is a forward jump: write `{jump}`; in {} it is a backward jump: give {FROM} {best}, or the extension .{best}",
                all.join(" and ")
            ));
        }
        error.hint(format!(
            "this is written in {}: give {FROM} {best}, or the extension .{best}",
            all.join(", ")
        ))
    }
}

/// Reads an instruction of `pgldrj` or `pgldij`, if one is next.
fn stored_jump(cursor: &mut Cursor<'_>, notation: Notation) -> Result<Option<Token>> {
    let start = cursor.at;
    let mut ahead = *cursor;
    let is_tested = ahead.eat("+") || ahead.eat("-");
    ahead.skip_blanks();
    let number = |ahead: &mut Cursor<'_>| ahead.number()?.ok_or_else(|| ahead.expected("a number"));
    let token = if ahead.eat("r##") {
        Token::Call(number(&mut ahead)?)
    } else if ahead.eat("i##") {
        Token::Indirect(number(&mut ahead)?)
    } else if ahead.eat("##r") {
        Token::Return
    } else if notation == Notation::Pgldij && ahead.eat("set:") {
        let (Some(register), true, Some(position)) =
            (ahead.number()?, ahead.eat(":"), ahead.number()?)
        else {
            let error =
                ahead.error_since(start, "in pgldij, `set:` takes a register and a position");
            return Err(error.hint(
                "`set:1:5` puts 5 in register 1; the name of an action can stand between backticks",
            ));
        };
        Token::Set(register, position)
    } else if matches!(notation, Notation::Pgldrj | Notation::Pgldij)
        && resembles_stored_jump(ahead.rest())
    {
        let error = ahead.error_since(start, "this jump is misspelt");
        return Err(
            error.hint("write it in lower case and without blanks, as in `r##3`, `##r` or `i##1`")
        );
    } else {
        return Ok(None);
    };
    if is_tested {
        return Err(ahead
            .error_since(start, "this is no action, and cannot be tested")
            .hint("remove the sign"));
    }
    *cursor = ahead;
    Ok(Some(token))
}

fn resembles_stored_jump(text: &str) -> bool {
    let start = text.bytes().filter(|&byte| byte != b' ').take(3);
    let start: Vec<_> = start.map(|byte| byte.to_ascii_lowercase()).collect();
    matches!(&start[..], b"r##" | b"i##" | b"##r")
}

/// Whether a `;` comes before the first `)` on the line.
fn opens_sequence(text: &str) -> bool {
    text.bytes()
        .find(|byte| matches!(byte, b';' | b')' | b'"' | b'\n'))
        == Some(b';')
}

/// Reads a primitive instruction of PGA with jump-shifts. `stops` is that of [`name::read`].
#[inline]
pub(crate) fn primitive(
    cursor: &mut Cursor<'_>,
    actions: &mut Actions,
    stops: impl Fn(&str, &str) -> bool,
) -> Result<Instruction> {
    let start = cursor.at;
    if cursor.eat("#") {
        cursor.skip_to_number();
        return match cursor.number()? {
            Some(length) => Ok(Instruction::Jump(length)),
            None if cursor.eat("'") => Ok(Instruction::Shifts(1)),
            None => Err(cursor
                .error_since(start, "`#` is followed by neither a number nor `'`")
                .hint("`#2` is a jump and `#'` a jump-shift; a comment begins with `//`")),
        };
    }
    if cursor.eat("!") {
        return Ok(Instruction::Terminate);
    }
    let sign = cursor.peek().filter(|byte| matches!(byte, b'+' | b'-'));
    if sign.is_some() {
        cursor.at += 1;
        cursor.skip_blanks();
    }
    let action = actions.intern(&name::read(cursor, stops)?);
    Ok(sign.map_or(Instruction::Plain(action), |sign| {
        Instruction::test(sign == b'+', action)
    }))
}
