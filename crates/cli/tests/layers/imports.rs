//! Which files of a crate import which, read from its sources.
//!
//! A file imports another when a path in it, in a `use` or inline, leads to a name that the other
//! defines. Re-exports are followed, and `#[cfg(test)]` code is left out. Method calls are not paths,
//! so an `impl` block counts only for the file that holds it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// What each file imports, or what each crate depends on.
pub(crate) type Graph = BTreeMap<String, BTreeSet<String>>;

/// A path in Rust, such as `crate::graph::Graph`.
type Segments = Vec<String>;

/// The text of a file, by its path within `src`.
type Sources<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Default)]
struct Module {
    file: String,
    /// The names that its `use` items bring in.
    aliases: BTreeMap<String, Segments>,
    paths: Vec<Segments>,
}

#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

/// The imports among the files that `lib.rs` leads to.
pub(crate) fn imports(sources: Sources<'_>) -> Graph {
    let mut modules = Crate::default();
    modules.read(&[], "lib.rs", &mut tokens(&sources("lib.rs").unwrap()), sources);
    let mut graph = Graph::new();
    for (name, module) in &modules.0 {
        let files = module.paths.iter().filter_map(|path| modules.defining_file(name, path));
        let others = files.filter(|&file| *file != module.file).cloned();
        graph.entry(module.file.clone()).or_default().extend(others);
    }
    graph
}

impl Crate {
    /// Reads a module up to its closing brace, and the modules that it declares.
    fn read(&mut self, name: &[String], file: &str, tokens: &mut Tokens, sources: Sources<'_>) {
        let mut module = Module { file: file.into(), ..Module::default() };
        let mut depth = 0;
        while let Some(token) = tokens.pop_front() {
            match token.as_str() {
                "{" => depth += 1,
                "}" if depth == 0 => break,
                "}" => depth -= 1,
                "#" if eat(tokens, "[ cfg ( test ) ]") => skip_item(tokens),
                "pub" if eat(tokens, "( in") => while tokens.pop_front().unwrap() != ")" {},
                "use" if !eat(tokens, "<") => module.read_use(Vec::new(), tokens),
                "mod" => {
                    let child = [name, &[tokens.pop_front().unwrap()]].concat();
                    if eat(tokens, "{") {
                        self.read(&child, file, tokens, sources);
                    } else {
                        self.read_file(&child, sources);
                    }
                }
                _ => {
                    let path = read_path(token, tokens);
                    if path.len() > 1 {
                        module.paths.push(path);
                    }
                }
            }
        }
        self.0.insert(name.to_vec(), module);
    }

    fn read_file(&mut self, name: &[String], sources: Sources<'_>) {
        let files = [".rs", "/mod.rs"].map(|end| name.join("/") + end);
        let found = files.iter().find_map(|file| Some((file, sources(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("there is no {}", files[0]));
        self.read(name, file, &mut tokens(&text), sources);
    }

    /// `None` for a path that leaves the crate, or starts at a local name.
    fn defining_file(&self, module: &[String], path: &[String]) -> Option<&String> {
        let mut at = module.to_vec();
        for (index, segment) in path.iter().enumerate() {
            let rest = &path[index + 1..];
            let child = [&at[..], std::slice::from_ref(segment)].concat();
            let is_child = self.0.contains_key(&child);
            // After `use solve::solve`, the name is the function last in a path, and else the module.
            let alias = self.0[&at].aliases.get(segment);
            let alias =
                alias.filter(|alias| alias[0] != *segment || (index > 0 && rest.is_empty()));
            match (segment.as_str(), alias) {
                ("self", _) => {}
                ("crate", _) => at.clear(),
                ("super", _) => at.truncate(at.len() - 1),
                (_, Some(alias)) if !is_child || rest.is_empty() => {
                    return self.defining_file(&at, &[alias, rest].concat());
                }
                _ if is_child => at = child,
                _ if index == 0 => return None,
                _ => break,
            }
        }
        Some(&self.0[&at].file)
    }
}

impl Module {
    fn read_use(&mut self, mut path: Segments, tokens: &mut Tokens) {
        if eat(tokens, "{") {
            while !eat(tokens, "}") {
                self.read_use(path.clone(), tokens);
                eat(tokens, ",");
            }
        } else if eat(tokens, "::") {
            self.read_use(path, tokens);
        } else if tokens[1] == "::" {
            path.extend(tokens.pop_front());
            self.read_use(path, tokens);
        } else {
            path.extend(tokens.pop_front().filter(|last| last != "self"));
            let renamed = if eat(tokens, "as") { tokens.pop_front() } else { None };
            let name = renamed.unwrap_or_else(|| path[path.len() - 1].clone());
            self.aliases.insert(name, path.clone());
            self.paths.push(path);
        }
    }
}

type Tokens = VecDeque<String>;

/// Takes these tokens, if they come next.
fn eat(tokens: &mut Tokens, expected: &str) -> bool {
    let count = expected.split(' ').count();
    let is_next = tokens.iter().take(count).eq(expected.split(' '));
    if is_next {
        tokens.drain(..count);
    }
    is_next
}

fn read_path(first: String, tokens: &mut Tokens) -> Segments {
    let mut path = vec![first];
    while eat(tokens, "::") {
        path.extend(tokens.pop_front());
    }
    path
}

fn skip_item(tokens: &mut Tokens) {
    let mut depth = 0;
    while let Some(token) = tokens.pop_front() {
        match (token.as_str(), depth) {
            (";", 0) | ("}", 1) => return,
            // It was the last field or arm, and the brace closes what holds it.
            ("}", 0) => return tokens.push_front(token),
            ("{" | "(" | "[", _) => depth += 1,
            ("}" | ")" | "]", _) => depth -= 1,
            _ => {}
        }
    }
}

/// Words, `::` and single marks, without comments and literals. Unlike a parser, this sees into macros.
fn tokens(mut text: &str) -> Tokens {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Tokens::new();
    while let Some(first) = text.chars().next() {
        if let Some(rest) = after_comment_or_literal(text) {
            text = rest;
            continue;
        }
        let length = match first {
            ':' if text.starts_with("::") => 2,
            _ if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        if !first.is_whitespace() {
            tokens.push_back(text[..length].into());
        }
        text = &text[length..];
    }
    tokens
}

fn after_comment_or_literal(text: &str) -> Option<&str> {
    let after = |start: usize, end: &str| text[start..].split_once(end).map_or("", |parts| parts.1);
    let raw = text.strip_prefix("r").or(text.strip_prefix("br")).unwrap_or("");
    let hashes = &raw[..raw.len() - raw.trim_start_matches('#').len()];
    if raw[hashes.len()..].starts_with('"') {
        return Some(after(text.find('"')? + 1, &format!("\"{hashes}")));
    }
    match text.as_bytes() {
        [b'/', b'/', ..] => Some(after(2, "\n")),
        [b'/', b'*', ..] => Some(after(2, "*/")),
        [b'\'', b'\\', ..] => Some(after(3, "'")),
        [b'\'', ..] if text.chars().nth(2) == Some('\'') => Some(after(1, "'")),
        [b'"', ..] => {
            let mut end = 1;
            while text.as_bytes()[end] != b'"' {
                end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            Some(&text[end + 1..])
        }
        _ => None,
    }
}
