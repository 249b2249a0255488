//! `sweep --shard`.

use std::fs::File;
use std::process::{Child, Stdio};

use crate::sweep::table;
use crate::{Folder, Outcome};

/// 2 graphs × 3 trials × 4 runs, of which 3 are tuned against each other.
const TUNED: &str = "trials = 3\niterations = 300\ntarget = { residual = 1e-6 }\n\
    graphs = ['ring:4', 'erdos-renyi:6:0.5']\nproblems = [{ generate = 'gaussian' }]\n\
    methods = [{ name = 'parallel-admm', rho = [0.01, 0.1, 1], tune = 'rho' }, 'nids']\n";
/// Runs that no test waits for, after a first few that end at once.
const ENDLESS: &str = "iterations = 1e15\ntolerance = 0\nfigures = []\ngraphs = 'ring:4'\n\
    problems = [{ generate = 'gaussian' }]\n\
    methods = [{ name = 'extra', step = ['97*auto', '98*auto', '99*auto'] }, 'nids']\n";

/// A process that does not outlive its test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn with_study(study: &str) -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", study);
    folder
}

fn shard(folder: &Folder, shard: &str) -> Outcome {
    folder.run(&format!("sweep s.toml --out o --threads 1 --shard {shard}"))
}

/// Its runs, and how many of them were stored before.
fn counts(outcome: Outcome) -> [usize; 2] {
    let stderr = outcome.succeeded().stderr;
    let number_before = |words: &str| {
        let (before, _) = stderr.rsplit_once(words).unwrap();
        before.rsplit(' ').next().unwrap().parse().unwrap()
    };
    [number_before(" runs, "), number_before(" of them stored")]
}

fn names(folder: &Folder, out: &str) -> Vec<std::ffi::OsString> {
    let mut names: Vec<_> =
        folder.path(out).read_dir().unwrap().map(|file| file.unwrap().file_name()).collect();
    names.sort();
    names
}

/// Ends with a plain sweep, which must leave what one process does. Returns that sweep's counts.
fn finish(folder: &Folder) -> [usize; 2] {
    let merged = folder.run("sweep s.toml --out o");
    assert_eq!(merged.stdout, folder.run("sweep s.toml --out whole").succeeded().stdout);
    assert_eq!(names(folder, "o"), names(folder, "whole"));
    for name in ["runs.csv", "traces.csv"] {
        let [merged, whole] =
            ["o", "whole"].map(|out| table(folder, &format!("{out}/{name}"), &["seconds"]));
        assert_eq!(merged, whole, "{name}");
    }
    for name in ["summary.csv", "summary.md", "summary.tex", "instances.json", "curves.svg"] {
        assert_eq!(folder.read(&format!("o/{name}")), folder.read(&format!("whole/{name}")));
    }
    counts(merged)
}

#[test]
fn shards_that_run_at_once_leave_only_the_tables_to_write() {
    let folder = with_study(TUNED);
    let outcomes = std::thread::scope(|scope| {
        let started =
            ["1/5", "2/5", "3/5", "4/5", "5/5"].map(|own| scope.spawn(|| shard(&folder, own)));
        started.map(|thread| thread.join().unwrap())
    });
    assert!(outcomes.iter().all(|outcome| outcome.stdout.is_empty()));
    assert_eq!(outcomes.map(counts), [[5, 0], [5, 0], [5, 0], [5, 0], [4, 0]]);
    assert_eq!(names(&folder, "o"), ["runs.cache", "runs.shards"]);
    assert_eq!(finish(&folder), [24, 24]);
    assert_eq!(counts(shard(&folder, "2/3")), [8, 8]);
}

#[test]
fn another_number_of_shards_and_an_edited_study_reuse_what_is_stored() {
    let folder = with_study(TUNED);
    assert_eq!(counts(shard(&folder, "1/3")), [8, 0]);
    assert_eq!(counts(shard(&folder, "1/2")), [12, 8]);
    assert_eq!(counts(shard(&folder, "25/1000")), [0, 0]);
    folder.write("s.toml", TUNED.replace("[0.01, 0.1, 1]", "[0.02, 0.2, 2, 20]"));
    assert_eq!(counts(shard(&folder, "3/3")), [10, 0]);
    let [runs, reused] = finish(&folder);
    assert!(runs == 30 && (12..=14).contains(&reused), "{reused}");
}

#[test]
fn a_shard_cut_off_in_mid_write_loses_only_that_run() {
    let folder = with_study(TUNED);
    shard(&folder, "1/2").succeeded();
    let stored = folder.bytes("o/runs.shards/1-of-2.1.cache");
    folder.write("o/runs.shards/1-of-2.1.cache", &stored[..stored.len() - 3]);
    folder.write("o/runs.shards/2-of-2.1.cache", &stored[..5]);
    assert_eq!(counts(shard(&folder, "1/2")), [12, 11]);
    assert_eq!(finish(&folder), [24, 12]);
}

#[test]
fn a_merge_that_was_killed_stores_nothing_twice() {
    let folder = with_study(TUNED);
    shard(&folder, "1/1").succeeded();
    let stored = folder.bytes("o/runs.shards/1-of-1.1.cache");
    folder.write("o/runs.cache", &stored[..stored.len() / 2]);
    assert_eq!(finish(&folder), [24, 24]);
    assert!(folder.bytes("o/runs.cache") == stored);
}

#[test]
fn a_running_shard_keeps_out_its_twin_and_a_plain_sweep_until_it_is_killed() {
    let folder = with_study(ENDLESS);
    let mut command = folder.command("", "sweep s.toml --out o --threads 1 --shard 1/1");
    let running = Running(command.stderr(Stdio::null()).spawn().unwrap());
    folder.wait_for("o/runs.shards/1-of-1.1.cache", 100);
    folder.write("s.toml", ENDLESS.replace(", 'nids'", ""));
    shard(&folder, "1/1").refused("shard 1/1 is already running");
    folder.run("sweep s.toml --out o").refused("another sweep is using this folder");
    assert_eq!(counts(shard(&folder, "9/9")), [0, 0]);
    drop(running);
    let [runs, reused] = counts(shard(&folder, "1/1"));
    assert!(runs == 3 && reused >= 1);
}

#[test]
fn a_shard_stays_out_of_a_plain_sweeps_folder() {
    let folder = with_study(TUNED);
    folder.write("o/runs.cache", "");
    let cache = File::open(folder.path("o/runs.cache")).unwrap();
    cache.lock().unwrap();
    shard(&folder, "1/2").refused("another sweep is using this folder");
}

#[test]
fn a_shard_may_have_nothing_that_runs_and_the_summary_still_says_why() {
    let folder = with_study(
        "trials = 8\niterations = 20\ngraphs = 'ring:3'\nmethods = ['parallel-admm', 'svl']\n\
         problems = [{ generate = 'gaussian', rows = 3, dimension = 2, density = 0.5 }]\nseed = 2\n",
    );
    for number in 1..=16 {
        assert_eq!(counts(shard(&folder, &format!("{number}/16"))), [1, 0]);
    }
    assert_eq!(finish(&folder), [16, 16]);
    let statuses = folder.read("o/runs.csv");
    assert!(!statuses.lines().nth(2).unwrap().contains("unsupported"), "the first trial must run");
    assert!(folder.read("o/summary.md").contains("svl needs"));
}

#[test]
fn a_newer_shard_file_is_refused_and_kept() {
    let folder = with_study(TUNED);
    folder.write("o/runs.shards/1-of-2.1.cache", "padmm runs, version 2\n");
    folder.run("sweep s.toml --out o").refused("1-of-2.1.cache: this padmm cannot read it");
    assert_eq!(names(&folder, "o/runs.shards"), ["1-of-2.1.cache"]);
}

#[test]
fn a_bad_shard_is_refused_before_anything_is_written() {
    let folder = with_study(TUNED);
    for (value, cause) in [
        ("0/4", "I must be from 1 to 4"),
        ("5/4", "I must be from 1 to 4"),
        ("1/0", "N must be at least 1"),
        ("a/b", "write it as I/N"),
        ("-1/4", "write it as I/N"),
        ("/4", "write it as I/N"),
        ("3", "write it as I/N"),
        ("1/2/3", "write it as I/N"),
    ] {
        shard(&folder, value).refused(cause);
    }
    assert!(!folder.path("o").exists());
}
