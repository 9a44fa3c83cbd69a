//! Basic instructions are free text: where one ends, what is a slip, and when it needs backticks.

use std::borrow::Cow;

use super::cursor::Cursor;
use super::doubt::{self, Stand};
pub(crate) use super::literal::{abridged, string_length};
use super::typeset;
use crate::base::error::{Error, Result};
use crate::base::setting::Setting::From as FROM;
use crate::thread::spelling::{self, is_plain_byte};

/// Reads a name, between backticks or bare.
///
/// A bare name ends at the end of its line, a comment, `;`, `^`, a brace, an unmatched `)`, or
/// where `stops` says so of the text before and after. Inside its own parentheses and double
/// quotes, none of these count.
#[inline]
pub(crate) fn read<'a>(
    cursor: &mut Cursor<'a>,
    stops: impl Fn(&str, &str) -> bool,
) -> Result<Cow<'a, str>> {
    if cursor.peek() == Some(b'`') {
        return quoted(cursor);
    }
    let rest = cursor.rest();
    match scan(rest, &stops) {
        Ok(0) => Err(cursor.expected("a basic instruction")),
        Ok(length) => {
            cursor.at += length;
            Ok(Cow::Borrowed(&rest[..length]))
        }
        Err((at, slip)) => Err(slip.error(cursor, at)),
    }
}

/// Reads any text on the line, up to the `)` that closes the parenthesis before it.
pub(crate) fn argument<'a>(cursor: &mut Cursor<'a>, what: &str) -> Result<&'a str> {
    let (start, mut depth) = (*cursor, 0);
    while !cursor.at_line_end() && (depth > 0 || !cursor.sees(")")) {
        depth += i64::from(cursor.sees("(")) - i64::from(cursor.sees(")"));
        let rest = cursor.rest();
        cursor.at += rest
            .starts_with('"')
            .then(|| string_length(rest))
            .flatten()
            .unwrap_or_else(|| rest.chars().next().map_or(1, char::len_utf8));
    }
    Some(start.text[start.at..cursor.at].trim())
        .filter(|text| !spelling::tidy(text).is_empty())
        .ok_or_else(|| start.expected(what))
}

/// Reads one or more names with commas between them, and the blanks after the last.
pub(crate) fn list<'a>(
    cursor: &mut Cursor<'a>,
    stops: impl Fn(&str, &str) -> bool,
) -> Result<Vec<Cow<'a, str>>> {
    let mut names = Vec::new();
    while names.is_empty() || cursor.eat(",") {
        cursor.skip_blanks();
        names.push(read(cursor, |before, after| {
            after.starts_with(',') || stops(before, after)
        })?);
        cursor.skip_blanks();
    }
    Ok(names)
}

fn quoted<'a>(cursor: &mut Cursor<'a>) -> Result<Cow<'a, str>> {
    let open = *cursor;
    while cursor.eat("`") {
        let Some(length) = cursor.rest().find('`') else {
            return Err(open
                .error("this backtick is never closed")
                .hint("inside backticks, write a backtick twice"));
        };
        cursor.at += length + 1;
    }
    let name = &cursor.text[open.at + 1..cursor.at - 1];
    if spelling::tidy(name).is_empty() {
        return Err(cursor.error_since(open.at, "a basic instruction cannot be empty"));
    }
    Ok(if name.contains('`') {
        Cow::Owned(name.replace("``", "`"))
    } else {
        Cow::Borrowed(name)
    })
}

/// Text in a bare name that more likely means something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Slip {
    Start,
    Hash,
    Bang,
    Backtick,
    Control,
    OpenQuote,
    OpenParenthesis,
    Address,
    Comment,
    ThreadOperator,
    Exponent,
}

impl Slip {
    #[cold]
    fn error(self, cursor: &Cursor<'_>, offset: usize) -> Error {
        const QUOTE: &str = "if it is part of the name, put the whole name between backticks";
        let here = Cursor {
            at: cursor.at + offset,
            ..*cursor
        };
        let sign = cursor.text[..cursor.at]
            .trim_end_matches([' ', '\t'])
            .chars()
            .last()
            .filter(|c| matches!(c, '+' | '-'));
        let before = format!(
            "{}{}",
            String::from_iter(sign),
            abridged(cursor.rest()[..offset].trim_end())
        );
        let (message, hint) = match self {
            Self::Start => {
                let advice = doubt::advice_before_instruction(here);
                let hint = advice.map_or(QUOTE.to_owned(), |advice| format!("{advice}; {QUOTE}"));
                return here.expected("a basic instruction").hint(hint);
            }
            Self::Hash => (
                "`#` inside a basic instruction",
                match jump(here) {
                    Some(jump) => format!(
                        "write `{before}; {jump}` for a jump after it, or `//` for a comment; {QUOTE}"
                    ),
                    None => format!("write `//` instead of `#` for a comment; {QUOTE}"),
                },
            ),
            Self::Bang => (
                "`!` inside a basic instruction",
                format!("write `{before}; !` to terminate after it; {QUOTE}"),
            ),
            Self::Backtick => (
                "a backtick inside a basic instruction",
                "put the whole name between backticks, and write this one twice".to_owned(),
            ),
            Self::Control => (
                "a control character inside a basic instruction",
                format!("remove it; {QUOTE}"),
            ),
            Self::OpenQuote => (
                "this double quote is not closed on its line",
                format!("close it; {QUOTE}"),
            ),
            Self::OpenParenthesis => (
                "this parenthesis is not closed within its instruction",
                format!("write `{before}; (` to start a group; {QUOTE}"),
            ),
            Self::Address => (
                "`//` after `:` would start a comment",
                format!("put a blank before a comment; {QUOTE}"),
            ),
            Self::Comment => (
                "this looks like a comment",
                format!("a comment begins with `//`; {QUOTE}"),
            ),
            Self::ThreadOperator => (
                "an operator of threads inside a basic instruction",
                format!("a thread is read from a .bta file, or with {FROM} bta; {QUOTE}"),
            ),
            Self::Exponent => (
                "this may repeat the instruction, or be part of it",
                format!("to repeat it, write `({before})` before the exponent; {QUOTE}"),
            ),
        };
        let name = &cursor.rest()[..offset];
        let earlier = doubt::before_fault(name, here.rest(), doubt::stand(*cursor));
        let hint = match earlier.filter(|_| self != Self::ThreadOperator) {
            Some(doubt) => format!("{}; {QUOTE}", doubt.advice),
            None => hint,
        };
        here.error(message).hint(hint)
    }
}

/// The jump, goto or jump-shift that begins at a `#`.
fn jump(start: Cursor<'_>) -> Option<Cow<'_, str>> {
    let mut cursor = start;
    _ = cursor.eat("##L") || cursor.eat("##") || cursor.eat("#");
    cursor.skip_to_number();
    let has_target = cursor.eat("'") || !cursor.take_while(|byte| byte.is_ascii_digit()).is_empty();
    has_target.then(|| abridged(&start.text[start.at..cursor.at]))
}

/// The length of the bare name at the start of `text`, or a slip and its offset.
fn scan(
    text: &str,
    stops: &dyn Fn(&str, &str) -> bool,
) -> std::result::Result<usize, (usize, Slip)> {
    let bytes = text.as_bytes();
    if !bytes.first().is_some_and(|&first| is_plain_byte(first))
        && text.starts_with(|c| "+-#!(\\|,=%/<>*'⊴⊵∘".contains(c))
        || text.starts_with('ω') && is_omega("", text, stops)
    {
        return Err((0, Slip::Start));
    }
    let (mut at, mut depth, mut outermost) = (0, 0usize, 0);
    // With a blank or an operator in it, a name could well have an exponent of its own.
    let mut compound = false;
    while at < bytes.len() {
        let byte = bytes[at];
        let plain = is_plain_byte(byte) && byte != b'o';
        if plain || !text.is_char_boundary(at) {
            at += 1;
            continue;
        }
        let (before, after) = text.split_at(at);
        let slip = |slip| Err((at, slip));
        match byte {
            b'\n' | b'\r' | b';' | 0x1a => break,
            _ if depth == 0 && stops(before, after) => break,
            b'"' => at += string_length(after).ok_or((at, Slip::OpenQuote))? - 1,
            b'(' if depth == 0 => (depth, outermost) = (1, at),
            b'(' => depth += 1,
            b')' if depth == 0 => break,
            b')' => depth -= 1,
            b'`' => return slip(Slip::Backtick),
            b' ' | b'\t' | 0x0b | 0x0c => {}
            _ if !byte.is_ascii_graphic() && after.starts_with(spelling::is_control) => {
                return slip(Slip::Control);
            }
            _ if depth > 0 => {}
            b'=' | b'>' => compound = true,
            b'+' | b',' | b'[' | b']' => {}
            b'{' | b'}' => break,
            b'/' if after.starts_with("//") && before.ends_with(':') => return slip(Slip::Address),
            b'/' if after.starts_with("//") => break,
            b'/' | b'-'
                if before.ends_with([' ', '\t'])
                    && (after.starts_with("/*") || after.starts_with("-- ")) =>
            {
                return slip(Slip::Comment);
            }
            _ if byte == b'^' || is_omega(before, after, stops) => {
                if compound && !after.starts_with("*}")
                    || before.trim_end().contains(' ') && !before.ends_with([')', '"'])
                {
                    return slip(Slip::Exponent);
                }
                break;
            }
            0x80.. if !compound && is_power(before, after, stops) => break,
            b'#' if !before.ends_with([':', '.']) => return slip(Slip::Hash),
            b'!' if !before.ends_with([':', '.'])
                && !after[1..].starts_with(|c| spelling::is_word(c) || "=+-(\"".contains(c)) =>
            {
                return slip(Slip::Bang);
            }
            _ if is_prefixing(before, after)
                || ["<|", "|>", "⊴", "⊵"]
                    .iter()
                    .any(|operator| after.starts_with(operator)) =>
            {
                return slip(Slip::ThreadOperator);
            }
            b'<' | b'*' | b'/' => compound = true,
            _ => {}
        }
        at += 1;
        compound |= depth == 0
            && byte == b' '
            && bytes
                .get(at)
                .is_some_and(|&next| is_plain_byte(next) || b"(\"".contains(&next));
    }
    if depth > 0 {
        return Err((outermost, Slip::OpenParenthesis));
    }
    Ok(text[..at].trim_end().len())
}

/// Whether `after` begins with a `*` or `ω` that ends an instruction. A Greek word may end in ω.
fn is_omega(before: &str, after: &str, stops: &dyn Fn(&str, &str) -> bool) -> bool {
    let greek =
        || before.ends_with(|c| matches!(c, '\u{370}'..='\u{3ff}' | '\u{1f00}'..='\u{1fff}'));
    let rest = after
        .strip_prefix("**")
        .or_else(|| after.strip_prefix('*'))
        .or_else(|| after.strip_prefix('ω').filter(|_| !greek()));
    rest.is_some_and(|rest| ends_instruction(rest, stops))
}

/// Whether `after` begins with a raised number that ends an instruction. A thread has no powers.
fn is_power(before: &str, after: &str, stops: &dyn Fn(&str, &str) -> bool) -> bool {
    let is_raised = |c| spelling::superscript_digit(c).is_some();
    if before.is_empty()
        || before.ends_with(is_raised)
        || !after.starts_with(is_raised)
        || ends_in_value(before)
    {
        return false;
    }
    let rest = after
        .trim_start_matches(is_raised)
        .trim_start_matches([' ', '\t']);
    let is_operand = is_prefixing(" ", rest) || rest.starts_with("|>") || rest.starts_with('⊵');
    !is_operand && ends_instruction(rest, stops)
}

/// Whether a name ends in an argument or a unit, as `set:x` and `area.cm` do, which may have an exponent of its own.
fn ends_in_value(name: &str) -> bool {
    const UNITS: [&str; 7] = ["m", "mm", "cm", "dm", "km", "ft", "in"];
    let word = name
        .rsplit(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or(name);
    name.rfind(':') > name.rfind(['.', ')'])
        || name != "m" && UNITS.contains(&word) && !name.ends_with(".m")
}

fn ends_instruction(rest: &str, stops: &dyn Fn(&str, &str) -> bool) -> bool {
    let rest = rest.trim_start_matches([' ', '\t']);
    rest.is_empty()
        || rest.starts_with([';', ')', '\n', '\r', '|', '}', '^'])
        || rest.starts_with("//")
        || stops(" ", rest)
}

/// Whether `after` begins with the operator of action prefixing.
#[inline]
pub(crate) fn is_prefixing(before: &str, after: &str) -> bool {
    match after.as_bytes() {
        [b'o', rest @ ..] => {
            before.ends_with([' ', '\t', ')', '"', '`'])
                && matches!(rest.first(), Some(b' ' | b'\t' | b'(' | b'\n' | b'\r'))
        }
        _ => after.starts_with('∘'),
    }
}

/// The length of the instruction, action or constant at the start of `text`, for marking it.
pub(crate) fn extent(text: &str) -> usize {
    let (mut at, mut depth) = (0, 0usize);
    while let Some(c) = text[at..].chars().next() {
        let (before, after) = text.split_at(at);
        match c {
            '\n' | '\r' | ';' => break,
            '"' => at += string_length(after).unwrap_or(1) - 1,
            '`' => at += after[1..].find('`').map_or(0, |length| length + 1),
            '(' => depth += 1,
            ')' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            ')' | '^' | '|' | '⊴' | '⊵' => break,
            ',' if matches!(before.trim_end(), "S" | "D") => break,
            _ if after.starts_with("//")
                || after.starts_with("<|")
                || is_prefixing(before, after) =>
            {
                break;
            }
            _ => {}
        }
        at += c.len_utf8();
    }
    at
}

/// Appends a tidy name so that every reader gives it back: bare if that is safe, else between backticks.
pub(crate) fn write(name: &str, out: &mut String) {
    write_for(name, &[Stand::LineStart, Stand::Operand], out);
}

/// The same for an equation, in which fewer names are doubted.
pub(super) fn write_operand(name: &str, out: &mut String) {
    write_for(name, &[Stand::Operand], out);
}

fn first_word(name: &str) -> (&str, &str) {
    let length = name.find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '\'');
    name.split_at(length.unwrap_or(name.len()))
}

/// Whether a name begins as a variable does, so that no writer leaves it bare.
pub(super) fn may_be_variable(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !first_word(name).1.starts_with(['.', ':', '('])
}

fn write_for(name: &str, stands: &[Stand], out: &mut String) {
    // Most names are such, and there may be millions.
    if let [b'a'..=b'z', .., b'a'..=b'z' | b'0'..=b'9'] = name.as_bytes()
        && spelling::is_plain(name)
    {
        return out.push_str(name);
    }
    let (head, tail) = first_word(name);
    let reserved = may_be_variable(name)
        || tail.starts_with(':')
            && head
                .strip_prefix('L')
                .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        || head == "u" && tail.trim_start().starts_with('(')
        || name == "o"
        || name.ends_with([':', '<', '|', '/', '.']);
    // Where a name ends depends on what follows it, so it is tried as it stands in a program and in an equation.
    let separates =
        |before: &str, after: &str| after.starts_with([',', '|']) || is_prefixing(before, after);
    let ends_well = |text: &str| scan(text, &separates) == Ok(name.len());
    let is_clear = || {
        let may_be_head =
            stands.contains(&Stand::LineStart) && doubt::lower_case_head(name).is_some();
        !typeset::could_change(name)
            && !may_be_head
            && stands.iter().all(|&stand| doubt::of(name, stand).is_none())
    };
    let may_be_numbered = || stands.contains(&Stand::LineStart) && typeset::could_change(name);
    if !reserved
        && (spelling::is_plain(name) && !may_be_numbered()
            || ends_well(name) && ends_well(&format!("{name} o X")) && is_clear())
    {
        out.push_str(name);
    } else {
        out.extend(["`", &name.replace('`', "``"), "`"]);
    }
}
