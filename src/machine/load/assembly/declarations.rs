//! The directives that say what a symbol is, without defining it.

use super::doubt::Reason;
use super::symbols::{Binding, Kind, Symbol, Symbols};
use super::tokens::{arguments, is_plain_name, split_symbol};

/// Obeys such a directive. Any other is not understood.
pub(super) fn declare<'a>(
    symbols: &mut Symbols<'a>,
    directive: &str,
    text: &'a str,
) -> Result<(), Reason> {
    match directive {
        ".globl" | ".global" | ".weak" | ".local" | ".hidden" | ".internal" | ".protected" => {
            arguments(text).try_for_each(|argument| match named(symbols, argument)? {
                (symbol, "") => bind(symbol, directive),
                _ => Err(Reason::Directive),
            })
        }
        ".type" => named(symbols, text).and_then(|(symbol, kind)| give_type(symbol, kind)),
        ".symver" => named(symbols, text).map(|(symbol, version)| symbol.version = Some(version)),
        _ => Err(Reason::Directive),
    }
}

/// The symbol with which a text begins, and what follows it.
fn named<'s, 'a>(
    symbols: &'s mut Symbols<'a>,
    text: &'a str,
) -> Result<(&'s mut Symbol<'a>, &'a str), Reason> {
    if !is_plain_name(text) {
        return Err(Reason::Directive);
    }
    let (name, rest) = split_symbol(text);
    let symbol = symbols.mention(name);
    Ok((&mut symbols[symbol], rest.trim_start_matches([' ', ','])))
}

fn bind(symbol: &mut Symbol<'_>, directive: &str) -> Result<(), Reason> {
    match directive {
        ".local" if symbol.is_exported() => return Err(Reason::Binding),
        ".local" => symbol.declared_local = true,
        ".weak" => symbol.binding = Binding::Weak,
        ".globl" | ".global" => symbol.binding = symbol.binding.max(Binding::Global),
        _ => symbol.hidden = true,
    }
    Ok(())
}

fn give_type(symbol: &mut Symbol<'_>, name: &str) -> Result<(), Reason> {
    let kind = match name.trim_matches(['@', '%', '"']) {
        "function" | "STT_FUNC" => Kind::Function,
        "gnu_indirect_function" | "STT_GNU_IFUNC" => Kind::Resolver,
        "notype" | "STT_NOTYPE" => Kind::Untyped,
        "object" | "STT_OBJECT" | "tls_object" | "STT_TLS" | "common" | "STT_COMMON" => {
            Kind::Object
        }
        "gnu_unique_object" => {
            symbol.binding = Binding::Weak;
            Kind::Object
        }
        _ => return Err(Reason::Directive),
    };
    match (symbol.kind, kind) {
        (Kind::Untyped, _) | (Kind::Function, Kind::Resolver) => symbol.kind = kind,
        (known, _) if known == kind => {}
        // The assemblers disagree on which of two types holds.
        _ => return Err(Reason::Directive),
    }
    Ok(())
}
