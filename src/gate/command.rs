//! The transformer's command line: its words, and the places in them for paths.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::setting::Setting;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// `{}`
    Input,
    /// `{out}`
    Output,
}

#[derive(Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Path(Place),
}

/// What ends a command, or redirects it, in a shell.
const OPERATORS: [char; 5] = ['|', '&', ';', '<', '>'];

pub(super) struct Template {
    /// There is at least one.
    words: Vec<Vec<Piece>>,
    operator: Option<String>,
}

/// A command line in words.
struct Split {
    words: Vec<String>,
    /// The first operator of a shell that is not quoted.
    operator: Option<String>,
}

impl Template {
    pub(super) fn parse(command: &str) -> Result<Self> {
        let split = split(command).filter(|split| !split.words.is_empty());
        let Split { words, operator } = split.ok_or_else(|| {
            Error::usage(format!(
                "{} is empty, or has a quote that is not closed",
                Setting::Transform
            ))
        })?;
        let words = words.iter().map(|word| pieces(word)).collect();
        Ok(Self { words, operator })
    }

    /// A tool that overlooks spare arguments would pass, with the rest of the line never run.
    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let operator = self.operator.as_ref()?;
        let message =
            format!("the transformer gets `{operator}` as an argument, since no shell runs it");
        Some(
            Diagnostic::new(message)
                .hint("give sh -c '...', or quote it if it is meant as an argument"),
        )
    }

    /// The name of a file's copy. Inside a script, a shell would split or run parts of some names.
    pub(super) fn name_of_copy(&self, original: &Path) -> PathBuf {
        let name = original.file_name().unwrap_or("input".as_ref());
        let is_plain = |c: char| c.is_alphanumeric() || "._-+,@=".contains(c);
        let text = name.to_string_lossy();
        let survives_quotes = text.chars().all(|c| is_plain(c) || c == ' ');
        let is_exposed = |word: &Vec<Piece>| {
            let is_path = |at: &usize| matches!(word[*at], Piece::Path(_));
            let is_safe = |at: usize| survives_quotes && is_quoted(word, at);
            is_script(word) && !(0..word.len()).filter(is_path).all(is_safe)
        };
        if self.words.iter().any(is_exposed) {
            text.replace(|c| !is_plain(c), "_").into()
        } else {
            name.into()
        }
    }

    pub(super) fn has(&self, place: Place) -> bool {
        self.words
            .iter()
            .flatten()
            .any(|piece| *piece == Piece::Path(place))
    }

    pub(super) fn fill(&self, input: &Path, output: &Path) -> Command {
        let filled = |word: &Vec<Piece>| {
            let pieces = word.iter().map(|piece| match piece {
                Piece::Text(text) => text.as_ref(),
                Piece::Path(Place::Input) => input.as_os_str(),
                Piece::Path(Place::Output) => output.as_os_str(),
            });
            pieces.collect::<OsString>()
        };
        let mut command = Command::new(filled(&self.words[0]));
        command.args(self.words[1..].iter().map(filled));
        command
    }
}

fn is_script(word: &[Piece]) -> bool {
    let separates = |c: char| c.is_whitespace() || OPERATORS.contains(&c);
    word.iter()
        .any(|piece| matches!(piece, Piece::Text(text) if text.contains(separates)))
}

/// Whether a piece stands right between two quotes.
fn is_quoted(word: &[Piece], at: usize) -> bool {
    matches!(
        word.get(at.saturating_sub(1)..at + 2),
        Some([Piece::Text(open), _, Piece::Text(close)]) if open == close && ["'", "\""].contains(&&**open)
    )
}

fn pieces(mut word: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some(first) = word.chars().next() {
        // `${out}` is a shell's variable.
        let forms = ["{{}}", "{{out}}", "${out}", "{}", "{out}"];
        let form = forms.into_iter().find(|form| word.starts_with(form));
        let (taken, rest) = word.split_at(form.map_or(first.len_utf8(), str::len));
        pieces.push(match taken {
            "{}" => Piece::Path(Place::Input),
            "{out}" => Piece::Path(Place::Output),
            "{{}}" | "{{out}}" => Piece::Text(taken[1..taken.len() - 1].to_owned()),
            _ => Piece::Text(taken.to_owned()),
        });
        word = rest;
    }
    pieces
}

/// Splits as a POSIX shell does, except that the backslashes of a Windows path stay.
fn split(command: &str) -> Option<Split> {
    let mut operator = None;
    let mut escaped = String::new();
    let mut quote = None;
    let mut word_start = 0;
    let mut is_path = false;
    let mut characters = command.char_indices();
    while let Some((at, character)) = characters.next() {
        escaped.push(character);
        match (character, quote) {
            ('\'' | '"', None) => quote = Some(character),
            (_, Some(open)) if character == open => quote = None,
            (' ' | '\t' | '\n', None) => {
                word_start = at + 1;
                is_path = false;
            }
            ('\\', None | Some('"')) => {
                let after = &command[at + 1..];
                let before = command[word_start..at].rsplit(['=', '"']).next()?;
                is_path = is_path || begins_a_path(before, after);
                // Before a letter or a digit, a backslash has nothing to protect.
                if is_path || after.starts_with(|next: char| next.is_alphanumeric() || next == '_')
                {
                    escaped.push('\\');
                } else {
                    escaped.extend(characters.next().map(|(_, next)| next));
                }
            }
            (_, None) if OPERATORS.contains(&character) => {
                let rest = command[at..].trim_start_matches(OPERATORS);
                // In the middle of a word, as in `s/a;b/c/`, it is likely meant as text.
                if at == word_start || rest.starts_with(char::is_whitespace) {
                    operator
                        .get_or_insert_with(|| command[at..command.len() - rest.len()].to_owned());
                }
            }
            _ => {}
        }
    }
    let words = shlex::split(&escaped)?;
    Some(Split { words, operator })
}

/// Whether a backslash between these is the first of `C:\`, `.\`, `..\` or `\\host\`.
fn begins_a_path(before: &str, after: &str) -> bool {
    let is_name = |text: &str| text.starts_with(|c: char| c.is_alphanumeric() || "._{".contains(c));
    match before.as_bytes() {
        [drive, b':'] => drive.is_ascii_alphabetic() && is_name(after),
        b"." | b".." => is_name(after),
        [] => {
            let host = after
                .strip_prefix('\\')
                .and_then(|rest| rest.split_once('\\'));
            host.is_some_and(|(host, share)| {
                let is_host = host
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_.?".contains(c));
                is_host && !host.is_empty() && is_name(share)
            })
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::dice::cases(5000))]

        #[test]
        fn words_that_are_quoted_for_a_shell_read_back(words in prop::collection::vec(r#"[\\\\C:.=é"' $#{}]{0,8}"#, 0..4)) {
            let line = shlex::try_join(words.iter().map(String::as_str)).unwrap();
            prop_assert_eq!(split(&line).map(|split| split.words), Some(words));
        }
    }

    #[test]
    fn words_keep_windows_paths_and_the_escapes_of_a_shell() {
        let cases: [(&str, &[&str]); 13] = [
            (r"C:\tools\opt.exe {}", &[r"C:\tools\opt.exe", "IN"]),
            (
                r#""C:\Program Files\(x)\" -v"#,
                &[r"C:\Program Files\(x)\", "-v"],
            ),
            (
                r"tools\opt.exe ..\.rules",
                &[r"tools\opt.exe", r"..\.rules"],
            ),
            (
                r"\\host\c$\opt --in=D:\.x\{}",
                &[r"\\host\c$\opt", r"--in=D:\.x\IN"],
            ),
            (r"C:\\tools\\opt", &[r"C:\tools\opt"]),
            (r"my\ opt \'a\' \;", &["my opt", "'a'", ";"]),
            (r"tr \\n \\t\\r", &["tr", r"\n", r"\t\r"]),
            (r#"sh -c "echo \"a\" \$b""#, &["sh", "-c", r#"echo "a" $b"#]),
            (r"sed 's/\\#0/\n/'", &["sed", r"s/\\#0/\n/"]),
            ("opt {} -o={out}", &["opt", "IN", "-o=OUT"]),
            ("find -exec {{}} {{out}}", &["find", "-exec", "{}", "{out}"]),
            ("sh -c 'cat ${out}' {é}", &["sh", "-c", "cat ${out}", "{é}"]),
            ("opt '' {}{}", &["opt", "", "ININ"]),
        ];
        for (line, expected) in cases {
            let command = Template::parse(line)
                .unwrap()
                .fill("IN".as_ref(), "OUT".as_ref());
            let words: Vec<_> = [command.get_program()]
                .into_iter()
                .chain(command.get_args())
                .collect();
            assert_eq!(words, expected, "{line}");
        }
    }
}
