//! Characters that look like a sign or a letter of the notations, as a PDF or an input method gives them.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::dialect::Dialect;
use super::scan::{last_sign, lately, literal_length, near, unblanked};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::rewrite::{Rewriter, Rewritten};
use crate::thread::spelling::{self, is_word};

const LEFT_TRIANGLES: [char; 6] = ['⊲', '◁', '◃', '◀', '◂', '⧏'];
const RIGHT_TRIANGLES: [char; 6] = ['⊳', '▷', '▹', '▶', '▸', '⧐'];

/// The text that a character looks like, wherever it stands.
pub(in crate::notation) fn stands_for(c: char) -> Option<String> {
    let sign = match c {
        '\0'..='\u{7f}' => return None,
        // Script, Fraktur and double-struck letters are chosen to differ from the plain ones.
        '\u{1d49c}'..='\u{1d59f}' | '\u{1d7d8}'..='\u{1d7e1}' => return None,
        // These would begin a quotation.
        '＂' | '｀' => return None,
        '！'..='～' | '﹐'..='﹫' | 'ﬀ'..='ﬆ' | 'ℎ' | '\u{1d400}'..='\u{1d7ff}' => {
            let plain: String = std::iter::once(c).nfkc().collect();
            return (!plain.starts_with(c)).then(|| plain.replace('—', "-"));
        }
        '♯' | '⋕' | '⌗' => '#',
        'ǃ' | '❗' | '❕' => '!',
        '—' | '‒' | '―' | '⁃' | '˗' | '➖' => '-',
        '➕' => '+',
        '⁏' | '⨾' | '⨟' => ';',
        '∗' | '⋆' | '✱' => '*',
        'ˆ' => '^',
        'ʹ' | 'ʼ' => '\'',
        '⍵' => 'ω',
        '∣' | '│' => '|',
        '○' | '⚬' | '￮' | '°' => '∘',
        'ʷ' => return Some("^w".to_owned()),
        _ if LEFT_TRIANGLES.contains(&c) => '⊴',
        _ if RIGHT_TRIANGLES.contains(&c) => '⊵',
        _ => return None,
    };
    Some(sign.into())
}

/// Whether a program is typed but for some letters, and has two actions that differ only in those, as `ａ` and `a` do.
pub(super) fn tell_actions_apart(text: &str, dialect: Dialect) -> bool {
    let mut plain = text.chars().filter_map(stands_for).peekable();
    let has_letters_only = plain.peek().is_some() && plain.all(|plain| plain.chars().all(is_word));
    if !has_letters_only || !matches!(dialect, Dialect::Program(_)) {
        return false;
    }
    let mut written = FxHashMap::default();
    text.split([';', '\n', '\r']).any(|instruction| {
        let name = instruction.trim_start_matches([' ', '\t', '(', '+', '-']);
        let name = name.split([')', '^']).next().unwrap_or(name).trim_end();
        let plain: String = name
            .chars()
            .map(|c| stands_for(c).unwrap_or_else(|| c.into()))
            .collect();
        *written.entry(plain).or_insert(name) != name
    })
}

pub(super) fn replace(text: &str, dialect: Dialect, budget: &Budget) -> Result<Option<Rewritten>> {
    let mut out = Rewriter::new(text);
    let mut in_condition = false;
    let mut in_formula = false;
    let mut wide = WideName::default();
    let mut at = 0;
    let mut steps = 0;
    while let Some(c) = text[at..].chars().next() {
        steps += 1;
        budget.tick(steps)?;
        let start = at;
        at += literal_length(text, at).unwrap_or(c.len_utf8());
        let after = &text[at..];
        if dialect == Dialect::Claims {
            in_formula |=
                text[start..].starts_with("satisfies") || text[start..].starts_with(r"\models");
            in_formula &= !(matches!(c, '\n' | '\r') && after.starts_with(char::is_alphabetic));
        }
        let has_threads = matches!(dialect, Dialect::Thread | Dialect::Claims) && !in_formula;
        if let Some(digit) = spelling::subscript_digit(c)
            && dialect == Dialect::Claims
            && let Some(projection) = projection_digit(out.up_to(start), digit)
        {
            out.replace(start..at, &projection);
        }
        if wide.keeps(c, after) {
            continue;
        }
        let Some(plain) = stands_for(c) else {
            in_condition |= c == '⊴' || c == '<' && after.starts_with('|');
            in_condition &= !(c == '⊵' || c == '|' && after.starts_with('>'));
            continue;
        };
        let before = out.up_to(start);
        let follows_word = before.ends_with(is_word);
        // Where the sign would have no meaning, the character is part of a name, as in `C♯` and `20°`.
        let is_meant = match plain.as_str() {
            "#" => !follows_word,
            "!" => !follows_word || after.starts_with(['=', '＝']),
            "-" => c == '－' || !last_sign(before).is_some_and(char::is_alphabetic),
            "*" => c == '＊' || ends_instruction(after),
            "^w" => !after.starts_with(is_word),
            "^" => c == '＾' || after.starts_with(|c: char| c.is_ascii_digit() || "wω".contains(c)),
            "'" => c == '＇' || before.ends_with('#'),
            "|" => c == '｜' || has_threads,
            "∘" => has_threads && (c != '°' || is_between_operands(before, after)),
            "⊴" => has_threads && closes_condition(near(after)),
            "⊵" => has_threads && in_condition,
            _ => true,
        };
        if is_meant {
            in_condition = plain == "⊴" || in_condition && plain != "⊵";
            out.replace(start..at, &plain);
        }
    }
    Ok(out.finish())
}

/// Follows a name in Chinese, Japanese or Korean, in which full-width characters are the usual ones: `確認（１）`.
#[derive(Default)]
struct WideName {
    has_begun: bool,
    parentheses: usize,
}

impl WideName {
    /// Takes the next character, and says whether it is such a name's own.
    fn keeps(&mut self, c: char, after: &str) -> bool {
        let is_full_width = |c| matches!(c, '！'..='～');
        let is_wide_letter = |c: char| matches!(c, '\u{3040}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}' | 'ｦ'..='ﾟ' | '\u{20000}'..='\u{3ffff}');
        let goes_on = match c {
            _ if is_wide_letter(c) => true,
            '；' | '＾' | '｜' | '＜' | 'ω' => false,
            '＊' if ends_instruction(after) => false,
            '（' if self.has_begun => {
                self.parentheses += 1;
                true
            }
            '）' if self.parentheses > 0 => {
                self.parentheses -= 1;
                true
            }
            '）' => false,
            _ if self.has_begun => {
                is_word(c) || is_full_width(c) || matches!(c, '.' | ':' | '、' | '。')
            }
            _ => {
                is_full_width(c)
                    && is_word(c)
                    && near(after)
                        .chars()
                        .take_while(|&c| is_word(c))
                        .any(is_wide_letter)
            }
        };
        self.has_begun = goes_on || self.parentheses > 0 && !matches!(c, ';' | '；' | '\n' | '\r');
        if !self.has_begun {
            self.parentheses = 0;
        }
        self.has_begun && is_full_width(c)
    }
}

/// `π₁₂` is `π_12`.
fn projection_digit(before: &str, digit: char) -> Option<String> {
    let mut earlier = before
        .chars()
        .rev()
        .take(24)
        .skip_while(char::is_ascii_digit);
    match earlier.next()? {
        'π' if before.ends_with('π') => Some(format!("_{digit}")),
        '_' if earlier.next() == Some('π') => Some(digit.into()),
        _ => None,
    }
}

fn ends_instruction(after: &str) -> bool {
    let after = unblanked(after);
    after.is_empty() || after.starts_with([';', '；', ')', '}', '|', '$', '\n', '\r', '/'])
}

/// `20 °C` and `t = 90 °` have degrees.
fn is_between_operands(before: &str, after: &str) -> bool {
    let word = before
        .strip_suffix(' ')
        .and_then(|before| lately(before).rsplit(|c| !is_word(c)).next());
    word.is_some_and(|word| word.parse::<u64>().is_err()) && after.starts_with(' ')
}

/// Whether the next triangle points to the right.
fn closes_condition(after: &str) -> bool {
    let end = after.find(LEFT_TRIANGLES).unwrap_or(after.len());
    let inside = &after[..end];
    inside.contains(RIGHT_TRIANGLES) || inside.contains('⊵') || inside.contains("|>")
}
