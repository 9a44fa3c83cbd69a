//! The rules of docs/architecture.md, checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A folder imports only from those before it.
const LAYERS: [&str; 13] = [
    "base", "thread", "program", "service", "system", "proof", "engine", "notation", "machine",
    "check", "report", "gate", "cli",
];

/// The path of a module or an item, from the crate's root.
type Name = Vec<String>;

#[derive(Default)]
struct File {
    /// Without comments and without its tests.
    code: String,
    imports: Vec<Name>,
    exports: Vec<Name>,
}

/// Each path of a `use` tree.
fn leaves(tree: &str) -> Vec<Name> {
    let mut stack = vec![Name::new()];
    let mut path = Name::new();
    let mut leaves = Vec::new();
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let words = piece
            .trim_end_matches(['{', '}', ',', ';'])
            .split(" as ")
            .next()
            .unwrap();
        let words = words
            .split("::")
            .map(str::trim)
            .filter(|word| !word.is_empty());
        let before = path.len();
        path.extend(words.map(str::to_owned));
        if piece.ends_with('{') {
            stack.push(path.clone());
            continue;
        }
        if path.len() > before {
            leaves.push(path.clone());
        }
        if piece.ends_with('}') {
            stack.pop();
        }
        path = stack.last().unwrap().clone();
    }
    leaves
}

fn absolute(module: &Name, path: &Name) -> Name {
    let mut name = module.clone();
    for word in path {
        match word.as_str() {
            "crate" => name.clear(),
            "super" => drop(name.pop()),
            "self" => {}
            _ => name.push(word.clone()),
        }
    }
    name
}

fn parse(module: &Name, text: &str) -> File {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let mut file = File::default();
    let mut statement = String::new();
    for line in lines {
        let words: Vec<_> = line.split_whitespace().take(2).collect();
        let begins = matches!(words[..], ["use", _])
            || matches!(words[..], [first, "use"] if first.starts_with("pub"));
        if statement.is_empty() && !begins {
            file.code += &line.replace("pub(in crate::", "pub(in ");
            file.code.push('\n');
            continue;
        }
        statement += line;
        if line.ends_with(';') {
            let (visibility, tree) = statement.split_once("use ").unwrap();
            let list = if visibility.trim().is_empty() {
                &mut file.imports
            } else {
                &mut file.exports
            };
            list.extend(leaves(tree).iter().map(|path| absolute(module, path)));
            statement.clear();
        }
    }
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    for path in file
        .code
        .split(|c| !is_in_path(c))
        .filter(|word| word.contains("::"))
    {
        file.imports.push(absolute(
            module,
            &path.split("::").map(str::to_owned).collect(),
        ));
    }
    file
}

fn sources() -> BTreeMap<Name, File> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = BTreeMap::new();
    for entry in walkdir::WalkDir::new(&root) {
        let path = entry.unwrap().into_path();
        if path.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let stem = path.strip_prefix(&root).unwrap().with_extension("");
        let mut module: Name = stem
            .iter()
            .map(|part| part.to_str().unwrap().to_owned())
            .collect();
        module.retain(|part| part != "mod" && part != "lib");
        let text = std::fs::read_to_string(&path).unwrap().replace('\r', "");
        let file = parse(&module, &text);
        files.insert(module, file);
    }
    let is_test = |module: &Name| {
        let Some((last, parent)) = module.split_last() else {
            return false;
        };
        files[parent]
            .code
            .contains(&format!("#[cfg(test)]\nmod {last};"))
    };
    let tests: Vec<_> = files
        .keys()
        .filter(|module| is_test(module))
        .cloned()
        .collect();
    files.retain(|module, _| {
        *module != ["main"] && !tests.iter().any(|test| module.starts_with(test))
    });
    assert!(files.len() > 100);
    files
}

/// The module that defines an item, behind any re-exports.
fn home(files: &BTreeMap<Name, File>, name: &Name) -> Name {
    let known = (0..=name.len())
        .rfind(|&length| files.contains_key(&name[..length]))
        .unwrap();
    let module = &name[..known];
    let item = name.get(known);
    match files[module]
        .exports
        .iter()
        .find(|export| export.last() == item && export[..] != name[..])
    {
        Some(export) if !export.starts_with(&name[..=known]) => home(files, export),
        _ => module.to_vec(),
    }
}

fn edges(files: &BTreeMap<Name, File>) -> BTreeSet<(Name, Name)> {
    let mut edges = BTreeSet::new();
    for (module, file) in files {
        edges.extend(
            file.imports
                .iter()
                .map(|name| (module.clone(), home(files, name))),
        );
    }
    edges.retain(|(from, to)| from != to && !to.is_empty());
    edges
}

fn layer(module: &Name) -> usize {
    let known = LAYERS.iter().position(|&layer| layer == module[0]);
    known.unwrap_or_else(|| panic!("{module:?} is in no known folder"))
}

fn shown((from, to): &(Name, Name)) -> String {
    format!("{} imports {}", from.join("::"), to.join("::"))
}

#[test]
fn the_reader_of_imports_follows_trees_and_re_exports() {
    let name = |text: &str| text.split("::").map(str::to_owned).collect::<Name>();
    let file = parse(
        &name("a::b"),
        "use super::{c::{self, D as E}, f};\nfn g() { crate::h::i() }",
    );
    assert_eq!(file.imports, ["a::c", "a::c::D", "a::f", "h::i"].map(name));
    assert_eq!(
        home(&sources(), &name("Checker::new")),
        name("check::checker")
    );
}

#[test]
fn imports_point_one_way() {
    let edges = edges(&sources());
    let wrong = edges.iter().filter(|(from, to)| layer(from) < layer(to));
    assert_eq!(wrong.map(shown).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let edges = edges(&sources());
    let mut imported: BTreeMap<&Name, Vec<&Name>> = BTreeMap::new();
    for (from, to) in &edges {
        imported.entry(from).or_default().push(to);
    }
    let is_on_a_circle = |(from, to): &&(Name, Name)| {
        let mut seen = BTreeSet::new();
        let mut pending = vec![to];
        while let Some(module) = pending.pop() {
            if seen.insert(module) {
                pending.extend(imported.get(module).into_iter().flatten());
            }
        }
        seen.contains(from)
    };
    let lines: Vec<_> = edges.iter().filter(is_on_a_circle).map(shown).collect();
    assert!(lines.is_empty(), "{}", lines.join("\n"));
}

#[test]
fn readers_touch_no_files() {
    for (module, file) in sources() {
        if module
            .first()
            .is_some_and(|layer| layer == "notation" || layer == "machine")
        {
            let mut names = file.imports.iter().map(|name| name.join("::"));
            assert_eq!(
                names.find(|name| name.contains("std::fs")),
                None,
                "in {module:?}"
            );
        }
    }
}

#[test]
fn only_the_command_line_and_the_reports_name_flags() {
    let files = sources();
    let table = &files[&["report", "flags"].map(str::to_owned)[..]].code;
    let flags: Vec<_> = table
        .split('"')
        .filter(|word| word.starts_with("--"))
        .collect();
    assert!(flags.contains(&"--from"));
    let mut named = Vec::new();
    for (module, file) in &files {
        if module
            .first()
            .is_some_and(|layer| layer != "cli" && layer != "report")
        {
            let words: BTreeSet<_> = file
                .code
                .split(|c: char| !c.is_alphanumeric() && c != '-')
                .collect();
            let found = flags.iter().filter(|&flag| words.contains(flag));
            named.extend(found.map(|flag| format!("{} names {flag}", module.join("::"))));
        }
    }
    assert_eq!(named, [""; 0]);
}
