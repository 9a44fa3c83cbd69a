//! The PGA Toolset's services, under their usual foci.

use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};

const METHODS: [&str; 13] = [
    "succ", "pred", "isZero", "dump", "clr", "inc", "dec", "isz", "set", "eq", "push", "pop",
    "topEq",
];

/// The instance that an action addresses, its service and the method.
///
/// `f:i.m:x` and `f.i:m(x)` both address the instance `f:i`.
pub(super) fn address<'a>(focus: &str, method: &'a str) -> Option<(String, Factory, &'a str)> {
    let factory = match focus.split(':').next()? {
        "smnnc" => Factory::counter(0, None),
        "smbr" | "smnnr" => Factory::register(),
        "smnns" => Factory::stack(None),
        "Console" => return Some((focus.to_owned(), Factory::new(|| Console), method)),
        _ => return None,
    };
    let dotted = method.split_once(':').filter(|(instance, method)| {
        let is_method = |text| METHODS.contains(&name_and_argument(text).0);
        !focus.contains(':')
            && !instance.contains('(')
            && (is_method(method) || !is_method(instance))
    });
    Some(match dotted {
        Some((instance, method)) => (format!("{focus}:{}", instance.trim()), factory, method),
        None => (focus.to_owned(), factory, method),
    })
}

struct Console;

impl Description for Console {
    /// The text to print.
    type Method = String;

    fn method(&mut self, text: &str) -> Option<String> {
        let ("println", argument) = name_and_argument(text) else {
            return None;
        };
        let argument = argument.unwrap_or_default();
        Some(
            argument
                .strip_prefix('"')
                .and_then(|text| text.strip_suffix('"'))
                .unwrap_or(argument)
                .to_owned(),
        )
    }

    fn process(&mut self, _: Content, _: &String) -> Option<Effect> {
        Some(Effect::new(true, 0))
    }

    fn prints(&self, _: Content, text: &String) -> Option<String> {
        Some(text.clone())
    }

    fn value(&self, _: Content) -> Option<Value> {
        None
    }
}
