//! Symbols, as a person reads them.

use std::borrow::Cow;

/// Longer symbols stay as they are: a short mangled name can stand for a huge one.
const LONGEST: usize = 4096;

/// Text that refuses to grow without end.
struct Bounded(String);

impl std::fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0.push_str(text);
        if self.0.len() > LONGEST {
            return Err(std::fmt::Error);
        }
        Ok(())
    }
}

/// The name in Rust or C++, or else the symbol itself.
pub(crate) fn demangle(symbol: &str) -> Cow<'_, str> {
    if symbol.len() > LONGEST || !symbol.starts_with("_Z") && !symbol.starts_with("_R") {
        return symbol.into();
    }
    let mut name = Bounded(String::new());
    let written = match rustc_demangle::try_demangle(symbol) {
        Ok(path) => std::fmt::Write::write_fmt(&mut name, format_args!("{path:#}")).is_ok(),
        Err(_) => cpp_demangle::Symbol::new(symbol).is_ok_and(|parsed| {
            let options = cpp_demangle::DemangleOptions::default();
            parsed.structured_demangle(&mut name, &options).is_ok()
        }),
    };
    if written {
        name.0.into()
    } else {
        symbol.into()
    }
}

/// The function of which a symbol names a part that was moved out of line, as `f.cold` and `f.cold.1` do.
pub(crate) fn whole_of(symbol: &str) -> Option<&str> {
    let unnumbered = symbol.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem = unnumbered.strip_suffix('.').unwrap_or(symbol);
    let whole = [".cold", ".warm"]
        .iter()
        .find_map(|suffix| stem.strip_suffix(suffix))?;
    Some(whole.strip_suffix(".cold").unwrap_or(whole))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_are_demangled_as_their_languages_write_them() {
        assert_eq!(demangle("_Z4walli"), "wall(int)");
        assert_eq!(demangle("_ZN3app4main17h0123456789abcdefE"), "app::main");
        assert_eq!(demangle("_Zork"), "_Zork");
    }

    #[test]
    fn a_cold_part_belongs_to_its_function() {
        assert_eq!(whole_of("f.part.0.cold"), Some("f.part.0"));
        assert_eq!(whole_of("f.cold.12"), Some("f"));
        assert_eq!(whole_of("f.part.0"), None);
    }
}
