use crate::Folder;

const SMALL: &str = "trials = 4\niterations = 400\ntarget = { residual = 1e-6 }\ngraphs = ['erdos-renyi:6:0.5']\n\
                     problems = [{ generate = 'gaussian' }]\n";

/// The rows of a table, less some columns. Commas inside cells are followed by a space.
pub(crate) fn table(folder: &Folder, name: &str, without: &[&str]) -> Vec<String> {
    let text = folder.read(name).replace(", ", " ");
    let kept: Vec<bool> =
        text.lines().next().unwrap().split(',').map(|name| !without.contains(&name)).collect();
    let row = |line: &str| {
        line.split(',')
            .zip(&kept)
            .filter(|cell| *cell.1)
            .map(|cell| cell.0)
            .collect::<Vec<_>>()
            .join(",")
    };
    text.lines().map(row).collect()
}

#[test]
fn a_killed_sweep_resumes_to_the_tables_of_a_whole_one_on_any_threads() {
    let folder = Folder::new();
    folder.write("s.toml", "trials = 40\niterations = 50000\ntolerance = 0\ngraphs = 'regular:8:3'\nmethods = ['dsm', 'extra']\n[[problems]]\ngenerate = 'gaussian'");
    let mut child = folder.command("", "sweep s.toml --out killed --threads 1").spawn().unwrap();
    folder.wait_for("killed/runs.cache", 20_000);
    child.kill().unwrap();
    child.wait().unwrap();
    let stored = std::fs::read(folder.path("killed/runs.cache")).unwrap();
    folder.write("killed/runs.cache", &stored[..stored.len() - 3]);
    let resumed = folder.run("sweep s.toml --out killed --threads 1").succeeded().stderr;
    assert!(!resumed.contains(" 0 of them") && !resumed.contains("80 of them"), "{resumed}");
    folder.run("sweep s.toml --out whole --threads 3").succeeded();
    for name in ["runs.csv", "traces.csv", "summary.csv", "summary.tex"] {
        let [killed, whole] =
            ["killed", "whole"].map(|out| table(&folder, &format!("{out}/{name}"), &["seconds"]));
        assert_eq!(killed, whole, "{name}");
    }
    assert!(folder.read("killed/curves.svg") == folder.read("whole/curves.svg"));
}

#[test]
fn adding_a_method_or_a_grid_point_changes_no_other_number() {
    let folder = Folder::new();
    folder.write("a.toml", format!("{SMALL}methods = [{{ name = 'pjadmm', rho = 0.1 }}]"));
    let more = SMALL.replace("graphs = [", "graphs = ['ring:4', ");
    folder.write(
        "b.toml",
        format!("{more}methods = ['sequential-admm', {{ name = 'pjadmm', rho = [0.01, 0.1] }}]"),
    );
    let [few, many] = ["a", "b"].map(|name| {
        folder.run(&format!("sweep {name}.toml")).succeeded();
        table(&folder, &format!("out/{name}/runs.csv"), &["run", "label", "seconds"])
    });
    assert!(few.len() == 5 && few.iter().all(|row| many.contains(row)));
}

#[test]
fn stored_runs_are_keyed_by_contents_and_not_by_the_host_program() {
    let folder = Folder::new();
    let stored = |launch: std::process::Output| {
        String::from_utf8(launch.stderr).unwrap().contains("540 of them")
    };
    let sweep = |program: &std::path::Path| {
        std::process::Command::new(program)
            .args(["sweep", "study.toml"])
            .current_dir(&folder.0)
            .output()
    };
    let original = || stored(sweep(crate::PADMM.as_ref()).unwrap());
    assert_eq!([original(), original()], [false, true]);
    folder.write("readings.csv", folder.read("readings.csv") + "1,1,1,1\n");
    assert_eq!([original(), original()], [false, true]);
    #[cfg(target_os = "linux")]
    {
        // Made by a shell, so that no other test's child inherits the file while it is open for writing.
        let script = format!("cp '{}' edited && echo >> edited", crate::PADMM);
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &script])
                .current_dir(&folder.0)
                .status()
                .unwrap()
                .success()
        );
        let edited = || stored(sweep(&folder.path("edited")).unwrap());
        assert_eq!([edited(), edited()], [true, true]);
    }
}

#[test]
fn failed_runs_are_counted_and_marked_and_a_grid_edge_is_flagged() {
    let folder = Folder::new();
    let methods = "methods = [{ name = 'extra', step = '99*auto' }, 'dsm', { name = 'pjadmm', tau = 'safe', rho = [5, 9], tune = 'rho' }]";
    folder.write("s.toml", format!("{SMALL}{methods}"));
    let outcome = folder.run("sweep s.toml --out o").succeeded();
    let table = folder.read("o/summary.md");
    for row in [
        "| extra |  | 0 | 4 | ∞ |",
        "| dsm |  | 4 | 0 | ∞ |",
        "| pjadmm | ρ = 5 |",
        "| beaten by extra |",
    ] {
        assert!(table.contains(row), "{table}");
    }
    let ends = |word: &str| {
        outcome
            .stdout
            .lines()
            .find_map(|line| Some(line[..line.find(word)? + word.len()].chars().count()))
    };
    assert!(
        !outcome.stdout.contains('|') && ends("median residual") == ends("0.0888"),
        "{}",
        outcome.stdout
    );
    assert!(outcome.stderr.contains("the best rho is at the edge of its grid"));
    assert!(
        ["extra (4 diverged of 4)", "dsm (4 unfinished of 4)"]
            .iter()
            .all(|label| folder.read("o/curves.svg").contains(label))
    );
}

#[test]
fn mistakes_in_a_study_name_their_line() {
    let folder = Folder::new();
    for (rest, cause) in [
        (
            "methods = ['dsm']\nmetrcs = []",
            "line 7: unknown key `metrcs` (did you mean `metrics`?)",
        ),
        ("[[methods]]\nname = 'pjadmm'\nrh = 1", "line 8: unknown key `rh` (did you mean `rho`?)"),
        ("[[methods]]\nname = 'pjadmm'\nrho = [1,\n-1]", "line 9: rho must be"),
        (
            "methods = [{ name = 'dsm', step = { log = [1, 2], points = 1000000000000 } }]",
            "line 6: `points` must be",
        ),
        (
            "methods = [{ name = 'pjadmm', rho = { log = [1, 2], points = 1e5 }, tau = { log = [1, 2], points = 1e5 } }]",
            "past the limit",
        ),
        ("methods = ['dsm']\n[[figures]]\nname = '../escape'", "line 8: `name` must be"),
        ("methods = ['dsm']\n[[figures]]\nonly = { method = 'dms' }", "line 8: unknown method"),
        ("methods = ['dsm']\n[[links]]\ndrop = 1.5", "drop must be"),
        ("methods = ['dsm', 'dsm']", "label"),
        ("methods = ['dsm']\nversion = 2", "up to version 1"),
        ("methods = [", "line 6"),
    ] {
        folder.write("s.toml", format!("{SMALL}{rest}"));
        folder.run("sweep s.toml").refused(cause);
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn instances_without_a_minimiser_are_counted_and_agreement_is_no_target() {
    let folder = Folder::new();
    let study = "trials = 30\niterations = 50\ngraphs = 'ring:3'\nmethods = 'nids'\nproblems = [{ generate = 'gaussian', loss = 'logistic' }]\n";
    folder.write("s.toml", study);
    assert!(folder.run("sweep s.toml --out o").succeeded().stderr.contains("no minimiser"));
    assert!(
        folder.read("o/runs.csv").lines().count() == 31
            && folder.read("o/runs.csv").contains("unsupported")
    );
    folder.write("s.toml", format!("{study}target = {{ consensus_error = 1e-6 }}"));
    folder.run("sweep s.toml").refused("agreement alone");
}

#[test]
fn a_study_saved_on_windows_runs_from_elsewhere_and_its_labels_stay_text() {
    let folder = Folder::new();
    let study = "\u{feff}graphs = '../network.edges'\nproblems = [{ data = '../readings.csv' }]\n\
                 methods = [{ name = 'nids', label = '=<b>|\\x_&' }]\n";
    folder.write("deep/s.toml", study.replace('\n', "\r\n"));
    folder.run("sweep deep/s.toml --out o").succeeded();
    for (file, label) in [
        ("runs.csv", ",'=<b>|\\x_&,"),
        ("summary.csv", "'=<b>|\\x_&,"),
        ("summary.md", "=&lt;b&gt;\\|\\\\x\\_&amp;"),
        ("summary.tex", "=$<$b$>|$\\textbackslash{}x\\_\\&"),
        ("curves.svg", "=&lt;b&gt;|\\x_&amp;"),
    ] {
        assert!(folder.read(&format!("o/{file}")).contains(label), "{file}");
    }
}

#[test]
fn a_failed_write_leaves_earlier_results_whole() {
    let folder = Folder::new();
    folder.write("s.toml", format!("{SMALL}methods = 'nids'"));
    folder.run("sweep s.toml --out o").succeeded();
    let (before, files) = (folder.read("o/runs.csv"), folder.path("o").read_dir().unwrap().count());
    std::fs::remove_file(folder.path("o/summary.tex")).unwrap();
    std::fs::create_dir(folder.path("o/summary.tex")).unwrap();
    folder.write("s.toml", format!("{SMALL}methods = 'extra'"));
    folder.run("sweep s.toml --out o").refused("cannot write");
    assert_eq!(
        (folder.read("o/runs.csv"), folder.path("o").read_dir().unwrap().count()),
        (before, files)
    );
}

#[test]
fn a_failed_prox_is_counted_and_names_its_agent() {
    let folder = Folder::new();
    folder.write("d.csv", "a,b,y\n1,0,1\n0,1,2\n1,1,5\n");
    let methods = "[{ name = 'parallel-admm', rho = [1e-320, 1] }]";
    let study =
        format!("graphs = 'path:2'\nproblems = [{{ data = 'd.csv' }}]\nmethods = {methods}");
    folder.write("s.toml", study);
    let outcome = folder.run("sweep s.toml --out o").succeeded();
    assert!(outcome.stderr.contains("the prox of agent `1` failed"), "{}", outcome.stderr);
    assert!(folder.read("o/runs.csv").contains(",numerical-error,"));
    assert!(folder.read("o/summary.csv").contains(",diverged,numerical-error,"));
}
