//! From the bytes that people save to the text that readers expect.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::source::Source;

/// Decodes UTF-8, UTF-16 or, with a warning, Windows-1252.
pub(crate) fn decode(name: &str, bytes: Vec<u8>, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let refuse = |message: &str| {
        Error::new(ErrorKind::Input, message)
            .hint("save it as UTF-8 text")
            .in_file(name)
    };
    if super::binary::is_elf(&bytes) {
        let hint = "machine code is read from a file, and not from a pipe";
        return Err(refuse("this is a binary file, not text").hint(hint));
    }
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(refuse("the file is UTF-32, which is not read"));
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, mark)) => {
            match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
                Some(text) => text.into_owned(),
                None if encoding == UTF_8 => return Err(mixed(name, &bytes[mark..])),
                None => {
                    return Err(refuse(
                        "the file begins as UTF-16, but is cut short or is not text",
                    ));
                }
            }
        }
        None if memchr::memchr(0, &bytes).is_some() => {
            return Err(refuse("this is a binary file, not text"));
        }
        None => {
            return String::from_utf8(bytes)
                .or_else(|error| legacy(name, error.as_bytes(), warnings));
        }
    };
    if text.contains('\0') {
        Err(refuse("this is a binary file, not text"))
    } else {
        Ok(text)
    }
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let head = &bytes[..bytes.len().min(256)];
    let zeros = |parity: usize| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 4 > head.len() => Some((UTF_16LE, 0)),
        (even, 0) if even * 4 > head.len() => Some((UTF_16BE, 0)),
        _ => None,
    }
}

fn legacy(name: &str, bytes: &[u8], warnings: &mut Vec<Diagnostic>) -> Result<String> {
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(mixed(name, bytes));
    }
    let text = WINDOWS_1252
        .decode_without_bom_handling(bytes)
        .0
        .into_owned();
    let warning = first_invalid(
        name,
        bytes,
        text.clone(),
        "this is not UTF-8, so the file is read as Windows-1252",
    );
    warnings.push(warning.hint("save it as UTF-8").remark());
    Ok(text)
}

fn mixed(name: &str, bytes: &[u8]) -> Error {
    let text = String::from_utf8_lossy(bytes).into_owned();
    let error = first_invalid(
        name,
        bytes,
        text,
        "this is not UTF-8, though other parts of the file are",
    );
    error
        .hint("save the whole file as UTF-8")
        .into_error(ErrorKind::Input)
}

/// Points at the first byte that is not UTF-8, in a text that is the same up to there.
fn first_invalid(name: &str, bytes: &[u8], text: String, message: &str) -> Diagnostic {
    let at = bytes
        .utf8_chunks()
        .next()
        .map_or(0, |chunk| chunk.valid().len());
    let width = text[at..].chars().next().map_or(0, char::len_utf8);
    Source::new(name, text).diagnostic(at..at + width, message)
}
