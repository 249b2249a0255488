//! The code that the manual shows is the code that is compiled and run.

use crate::{Folder, workspace};

#[test]
fn the_manual_quotes_the_examples_whole() {
    let read = |path| std::fs::read_to_string(workspace().join(path)).unwrap().replace('\r', "");
    for (page, example) in [
        ("docs/adding-a-method.md", "crates/cli/examples/own_method.rs"),
        ("docs/library.md", "crates/algorithm/examples/own_cost.rs"),
        ("docs/figures.md", "examples/journal.toml"),
        ("docs/python.md", "crates/python/examples/exact_diffusion.py"),
        ("docs/studies.md", "examples/study.toml"),
    ] {
        assert!(read(page).contains(&read(example)), "{page} has drifted from {example}");
    }
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    let page =
        std::fs::read_to_string(workspace().join("docs/tutorial.md")).unwrap().replace('\r', "");
    let folder = Folder::new();
    let mut printed = String::new();
    let parts: Vec<&str> = page.split("```").collect();
    for [prose, block] in parts.as_chunks().0 {
        let (language, content) = block.split_once('\n').unwrap();
        match language {
            "sh" => {
                printed = folder.run(content.strip_prefix("padmm ").unwrap()).succeeded().stdout
            }
            "output" => content
                .lines()
                .for_each(|line| assert!(printed.contains(line), "{printed} lacks {line}")),
            // A file goes by the last name quoted before it.
            _ => folder.write(prose.rsplit('`').nth(1).unwrap(), content),
        }
    }
    assert!(folder.path("out/compare/convergence.png").exists());
}
