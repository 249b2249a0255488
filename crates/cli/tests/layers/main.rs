//! The structure of the workspace: no circle among a crate's files, and no import against the layers.
//!
//! A `mod.rs` or `lib.rs` may define what its folder shares, and also call into that folder. So a
//! circle is allowed if it passes through such a file and stays within its folder. No other is.

mod imports;

use std::collections::{BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use imports::{Graph, imports};

/// Lowest first. A part may import itself and the layers before its own.
type Layers = &'static [&'static [&'static str]];

/// A file belongs to the longest entry that its module's path starts with.
const CORE: Layers = &[
    &["cancel", "limits", "random"],
    &["error", "linalg"],
    &["spelling", "graph"],
    &["cluster"],
    &["data"],
    &["problem"],
    &["network"],
    &["method"],
    &["solver", "families/data", "families/qp", "families/custom"],
    &["families"],
    &["lib.rs"],
];

/// Dev-dependencies are free.
const CRATES: Layers = &[
    &["padmm-core", "padmm-plot"],
    &["padmm-algorithm", "padmm-formats", "padmm-mpi", "padmm-reference"],
    &["padmm-baselines", "padmm-run"],
    &["padmm-paper-checks"],
    &["padmm-experiments"],
    &["padmm"],
    &["padmm-python"],
];

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut offences = BTreeSet::new();
    for folder in crate_folders() {
        let name = folder.file_name().unwrap().display();
        let found = circles(&imports_in(&folder));
        offences.extend(found.iter().map(|circle| format!("{name}: {circle}")));
    }
    assert_none(offences);
}

#[test]
fn the_core_imports_only_downwards() {
    assert_none(against(CORE, &imports_in(&core_folder())));
}

/// Imports do not show the calls of methods, and these are the only ones that tell families apart.
#[test]
fn nothing_below_the_families_asks_which_one_it_has() {
    let source = core_folder().join("src");
    let mut offences = BTreeSet::new();
    for file in imports_in(&core_folder()).keys().filter(|file| !file.starts_with("families/")) {
        let text = fs::read_to_string(source.join(file)).unwrap();
        let calls = [".model()", ".programs()", ".built_from"];
        let found = calls.iter().filter(|call| text.contains(*call));
        offences.extend(found.map(|call| format!("{file} calls {call}")));
    }
    assert_none(offences);
}

#[test]
fn crates_depend_only_downwards() {
    let manifest = |folder: &PathBuf| fs::read_to_string(folder.join("Cargo.toml")).unwrap();
    let graph = crate_folders().iter().map(|folder| dependencies(&manifest(folder))).collect();
    assert_none(against(CRATES, &graph));
}

fn assert_none(offences: BTreeSet<String>) {
    assert!(offences.is_empty(), "\n{}\n", Vec::from_iter(offences).join("\n"));
}

fn core_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("core")
}

fn crate_folders() -> Vec<PathBuf> {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let folders = fs::read_dir(crates).unwrap().map(|entry| entry.unwrap().path());
    let folders = folders.filter(|folder| folder.join("Cargo.toml").exists());
    folders.chain([crates.with_file_name("paper-checks")]).collect()
}

fn imports_in(folder: &Path) -> Graph {
    imports(&|file| fs::read_to_string(folder.join("src").join(file)).ok())
}

/// The shortest circle through each import that lies on a forbidden one.
fn circles(graph: &Graph) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (from, to) in edges(graph) {
        // A forbidden circle has a step that stays below the head of the folder it spans.
        let shared = from.split_inclusive('/').zip(to.split_inclusive('/'));
        let folder: String = shared.take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
        let is_below_head = |file: &str| {
            file.strip_prefix(&folder).is_some_and(|rest| !["mod.rs", "lib.rs"].contains(&rest))
        };
        if let Some(mut circle) = shortest_route(graph, to, from, is_below_head) {
            let first = (0..circle.len()).min_by_key(|&index| circle[index]).unwrap();
            circle.rotate_left(first);
            found.insert(format!("{} -> {}", circle.join(" -> "), circle[0]));
        }
    }
    found
}

fn shortest_route<'a>(
    graph: &'a Graph,
    start: &'a str,
    end: &str,
    may_visit: impl Fn(&str) -> bool,
) -> Option<Vec<&'a str>> {
    let mut seen = BTreeSet::new();
    let mut routes = VecDeque::from([vec![start]]);
    while let Some(route) = routes.pop_front() {
        let last = route[route.len() - 1];
        if !may_visit(last) || !seen.insert(last) {
            continue;
        }
        if last == end {
            return Some(route);
        }
        routes.extend(graph[last].iter().map(|next| [&route[..], &[next.as_str()]].concat()));
    }
    None
}

/// The imports that go up or sideways, and whatever is in no layer.
fn against(layers: Layers, graph: &Graph) -> BTreeSet<String> {
    let place = |name: &str| {
        let parts = layers.iter().zip(0..);
        let parts = parts.flat_map(|(parts, level)| parts.iter().map(move |part| (level, *part)));
        let holds = |part: &str| {
            let rest = name.strip_prefix(part);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '.']))
        };
        parts.filter(|(_, part)| holds(part)).max_by_key(|(_, part)| part.len())
    };
    let unplaced = graph.keys().filter(|name| place(name).is_none());
    let mut found: BTreeSet<_> = unplaced.map(|name| format!("{name} is in no layer")).collect();
    for (from, to) in edges(graph) {
        let Some(((level, part), (to_level, to_part))) = place(from).zip(place(to)) else {
            continue;
        };
        if part != to_part && level <= to_level {
            let direction = if level == to_level { "sideways" } else { "up" };
            found.insert(format!("{from} -> {to} goes {direction}"));
        }
    }
    found
}

fn edges(graph: &Graph) -> impl Iterator<Item = (&str, &str)> {
    graph.iter().flat_map(|(from, all)| all.iter().map(move |to| (from.as_str(), to.as_str())))
}

/// A manifest's package, and the crates of this workspace that it depends on.
fn dependencies(manifest: &str) -> (String, BTreeSet<String>) {
    let name = manifest.lines().find_map(|line| line.strip_prefix("name = ")).unwrap();
    let mut found = BTreeSet::new();
    for table in manifest.split("\n[") {
        let (header, body) = table.split_once(']').unwrap();
        if header.contains("dependencies") && !header.contains("dev-") {
            let keys = body.lines().filter_map(|line| line.split(['.', ' ', '=']).next());
            let names = keys.chain(header.split('.')).filter(|key| key.starts_with("padmm"));
            found.extend(names.map(String::from));
        }
    }
    (name.trim_matches('"').into(), found)
}

fn planted(files: &[(&str, &str)]) -> Graph {
    imports(&|name| files.iter().find(|file| file.0 == name).map(|file| file.1.into()))
}

#[test]
fn a_circle_is_found_through_reexports_and_macros() {
    let graph = planted(&[
        ("lib.rs", "mod a; mod b; mod c; pub use b::{B as Renamed};"),
        ("a.rs", "use crate::{Renamed, c::{self}};"),
        ("b.rs", "fn f<'a>() { let _ = ('\"', vec![super::c::f()]); }"),
        ("c/mod.rs", "mod f; pub use f::f;"),
        ("c/f.rs", "mod inner { use super::super::super::a::*; }"),
    ]);
    let expected = ["a.rs -> b.rs -> c/f.rs -> a.rs", "a.rs -> c/mod.rs -> c/f.rs -> a.rs"];
    assert_eq!(Vec::from_iter(circles(&graph)), expected);
}

#[test]
fn tests_comments_and_strings_import_nothing() {
    let text = r##"
        /// crate::b::B
        const A: [&str; 2] = ["\" crate::b::B", r#"" crate::b::B"#];
        #[cfg(test)]
        mod tests { fn f() {} use crate::b::B; }
        use crate::c::C;"##;
    let root = "mod a; mod b; mod c;";
    let graph = planted(&[("lib.rs", root), ("a.rs", text), ("b.rs", ""), ("c.rs", "")]);
    assert_eq!(Vec::from_iter(edges(&graph)), [("a.rs", "c.rs")]);
}

#[test]
fn a_circle_through_a_folders_head_must_stay_in_the_folder() {
    let with_child = |child| {
        circles(&planted(&[
            ("lib.rs", "mod a; mod b;"),
            ("a/mod.rs", "mod child; use child::Child;"),
            ("a/child.rs", child),
            ("b.rs", "use crate::a::A;"),
        ]))
    };
    assert!(with_child("use super::A;").is_empty());
    let expected = ["a/child.rs -> b.rs -> a/mod.rs -> a/child.rs"];
    assert_eq!(Vec::from_iter(with_child("use crate::b::B;")), expected);
}

#[test]
fn imports_up_and_sideways_are_found() {
    let graph = planted(&[
        ("lib.rs", "mod low; mod lower; mod top; pub use top::a::A;"),
        ("low.rs", "use crate::A;"),
        ("lower.rs", ""),
        ("top/mod.rs", "mod a; mod b; use b::B;"),
        ("top/a.rs", "use crate::low::Low;"),
        ("top/b.rs", "use super::a::A;"),
    ]);
    let found = against(&[&["low"], &["top/a", "top/b"], &["top"], &["lib.rs"]], &graph);
    let expected = [
        "low.rs -> top/a.rs goes up",
        "lower.rs is in no layer",
        "top/b.rs -> top/a.rs goes sideways",
    ];
    assert_eq!(Vec::from_iter(found), expected);
}

#[test]
fn a_dependency_on_a_higher_crate_is_found() {
    let manifest = "[package]\nname = \"padmm-core\"\n\
                    [dependencies]\npadmm-run.workspace = true\n\
                    [dev-dependencies]\npadmm.workspace = true";
    let found = against(CRATES, &Graph::from([dependencies(manifest)]));
    assert_eq!(Vec::from_iter(found), ["padmm-core -> padmm-run goes up"]);
}
