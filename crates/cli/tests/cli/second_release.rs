//! Command lines of the second release, on the files that it wrote. Those are never regenerated.
//!
//! `jobs.txt` names each job. `json/` has what it printed, and `checkpoints/` its 21st iteration.

use std::path::Path;

use serde_json::Value;

use crate::{EXAMPLE, Folder};

/// Fields that tell how a run went, and not what it found. A linear program has many optimal
/// `variables`, and the run decides which.
const PROGRESS: [&str; 17] = [
    "seconds",
    "disagreement",
    "stationarity",
    "residual",
    "rate",
    "rho",
    "iterations",
    "rounds",
    "bytes",
    "messages",
    "prox_calls",
    "epochs",
    "consensus_error",
    "violation",
    "imbalance",
    "objective_gap",
    "variables",
];

fn stored() -> Folder {
    let folder = Folder::new();
    folder.copy_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release-2"), "");
    folder
}

fn stored_json(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(name)).unwrap()
}

/// Of the fields in `free`, only the presence is compared.
fn assert_contains(new: &Value, old: &Value, tolerance: f64, free: &[&str], place: &str) {
    match old {
        Value::Object(fields) => {
            for (key, old) in fields {
                let place = format!("{place}.{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                // That release's references of programs were not polished.
                let tolerance = if key == "reference" { tolerance.max(1e-7) } else { tolerance };
                if !free.contains(&key.as_str()) {
                    assert_contains(new, old, tolerance, free, &place);
                }
            }
        }
        Value::Array(items) => {
            for (index, old) in items.iter().enumerate() {
                assert_contains(&new[index], old, tolerance, free, place);
            }
        }
        Value::Number(old) => {
            let old = old.as_f64().unwrap();
            let error = (new.as_f64().unwrap() - old).abs();
            assert!(error <= tolerance * (1.0 + old.abs()), "{place}: {new} is not {old}");
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

#[test]
fn each_job_gives_its_stored_answer_afresh_and_from_its_checkpoint() {
    let folder = stored();
    for line in folder.read("jobs.txt").lines() {
        let (name, job) = line.split_once(' ').unwrap();
        let old = stored_json(&folder, &format!("json/{name}.json"));
        // A run of fixed length takes the same steps. Another may stop sooner or later.
        let (tolerance, free) = match job.contains("--tol 0") {
            true => (1e-10, &PROGRESS[..5]),
            false => (1e-5, &PROGRESS[..]),
        };
        let resume = format!("--resume checkpoints/{name}");
        for start in ["", &resume] {
            let new = folder.run(&format!("{job} --json {start}")).succeeded().json();
            assert_contains(&new, &old, tolerance, free, &format!("{name} {start}"));
        }
        let resumed = folder.run(&format!("{job} --json {resume} --iterations 0")).json();
        assert_eq!(resumed["iterations"], 21, "{name}");
        assert_eq!(resumed["parameters"], old["parameters"], "{name}");
    }
}

#[test]
fn every_flag_is_still_taken() {
    let folder = stored();
    folder.write("edges.csv", "kind,from,to\nline,0,1\nline,1,2\nline,2,0\n");
    folder.write("classes.txt", "a|site|y\n1|1|no\n2|2|yes\n|1|no\n3|1|no\n4|2|maybe\n");
    for command in [
        "solve --graph edges.csv --edge-columns from,to --directed --method push-diging \
         --data classes.txt --delimiter bar --one-hot site --drop-incomplete --positive yes \
         --test classes.txt --loss logistic --l2 0.1 --time-limit 600",
        "solve --graph ring:4 --order hubs-last --generate planted --rows 4 --dimension 2 \
         --density 0.9 --feature-condition 3 --label-noise 0.2 --signal-density 1 \
         --heterogeneity 0.5 --upper 9 --restart on --trace t.csv --trace-every 5",
        "solve --graph path:2 --generate gaussian --rows 3 --condition 1 --start 2 --start-duals 1",
        "solve --graph ring:4 --dataset diabetes --free-intercept --plot p.pdf",
        "dispatch grid.m --graph ring:6 --plot p.tex",
        "certify --graph path:3 --weights lazy --seed 1 --mu 1 --L 2 --tune rho --latex --threads 1",
    ] {
        folder.run(command).succeeded();
    }
    for flag in ["--graph-matrix A", "--matrix X", "--sheet one"] {
        assert!(!folder.run(&format!("{EXAMPLE} {flag}")).stderr.contains("unexpected argument"));
    }
}

#[test]
fn certify_keeps_its_fields_and_verifies_the_stored_certificate() {
    let folder = stored();
    let wording = ["statement", "assumptions", "function", "reason", "command", "cases"];
    for (name, options) in [
        ("certified", "--method nids --sigma 0.3 --mu 1 --L 10"),
        ("refuted", "--method extra --graph ring:4 --mu 1 --L 10 --set step=1.5/L"),
    ] {
        let new = folder.run(&format!("certify --json {options}")).json();
        assert_contains(&new, &stored_json(&folder, &format!("{name}.json")), 1e-4, &wording, name);
    }
    let verified = folder.run("certify --verify certificate.json --json").succeeded().json();
    assert_eq!(verified["rate"], stored_json(&folder, "certified.json")["rate"]);
}

#[test]
fn a_stored_sweep_is_drawn_and_keeps_its_cache_and_its_summary() {
    let folder = stored();
    let cache = folder.bytes("sweep/runs.cache");
    let summary = folder.read("sweep/summary.csv");
    folder.run("plot sweep").succeeded();
    let redrawn = folder.read("sweep/curves.svg");
    folder.run("sweep study.toml --out sweep").succeeded();
    assert!(folder.bytes("sweep/runs.cache").starts_with(&cache));
    assert!(summary.lines().all(|row| folder.read("sweep/summary.csv").contains(row)));
    assert!(redrawn == folder.read("sweep/curves.svg"));
}
