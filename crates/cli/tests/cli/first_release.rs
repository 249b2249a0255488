//! Command lines of the first release, on the files that it wrote. Those are never regenerated.

use std::path::Path;

use serde_json::Value;

use crate::{EXAMPLE, Folder};

fn stored() -> Folder {
    let folder = Folder::new();
    folder.copy_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release-1"), "");
    folder
}

fn assert_contains(new: &Value, old: &Value, key: &str) {
    match old {
        // The time varies, and the stopping test's measures are stricter than they were.
        _ if ["seconds", "disagreement", "stationarity"].contains(&key) => assert!(new.is_number()),
        Value::Object(fields) => {
            fields.iter().for_each(|(key, old)| assert_contains(&new[key], old, key));
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, old)| assert_contains(&new[i], old, key));
        }
        Value::Number(old) => {
            assert!((new.as_f64().unwrap() - old.as_f64().unwrap()).abs() < 1e-12, "{key}");
        }
        _ => assert_eq!(new, old, "{key}"),
    }
}

#[test]
fn the_json_keeps_its_fields_and_values() {
    let folder = stored();
    let new = folder.run(&format!("{EXAMPLE} --tol 0 --iterations 12 --json")).succeeded().json();
    assert_contains(&new, &serde_json::from_str(&folder.read("solve.json")).unwrap(), "");
}

#[test]
fn every_flag_is_still_taken() {
    let flags = "--graph-format edges --largest-component --target 4 --ignore 1 --ignore 2 --header yes \
        --decimal point --partition shuffled --loss huber --l1 0.1 --l2 0.1 --intercept --standardize \
        --method relaxed-admm --set rho=2*auto --iterations 1e2 --tol 0 --seed 2 --threads 2 \
        --engine local --no-reference --checkpoint c --checkpoint-every 5 --drop 0.1 --burst 2 \
        --delay 1 --sleep 0.1 --noise 0.01 --quantize 0.01 --json --states s.csv --trace t.csv --plot p.svg";
    let folder = stored();
    for resume in ["", "--resume"] {
        let json = folder.run(&format!("{EXAMPLE} {flags} {resume}")).succeeded().json();
        assert_eq!([&json["iterations"], &json["dimension"]], [100, 2]);
    }
    folder.run("check --cases 50 --seed 1 --threads 1 --json").json();
}

#[test]
fn the_checkpoint_of_a_bare_run_resumes_as_published() {
    let folder = stored();
    let job = format!("{EXAMPLE} --loss huber --l2 0.1 --intercept --standardize --json");
    let start = folder.run(&format!("{job} --resume bare.ckpt --iterations 0")).json();
    let end = folder.run(&format!("{job} --resume bare.ckpt")).succeeded().json();
    assert!(start["iterations"] == 6 && end["precondition"] == "none");
    assert!(end["residual"].as_f64().unwrap() < 1e-8);
}

#[test]
fn stored_tables_are_drawn_as_a_new_sweep_is() {
    let folder = stored();
    folder.run("plot sweep").succeeded();
    folder.run("sweep study.toml --out fresh").succeeded();
    for name in ["curves.svg", "points.svg"] {
        assert!(
            folder.read(&format!("sweep/{name}")) == folder.read(&format!("fresh/{name}")),
            "{name}"
        );
    }
}

#[test]
fn a_sweep_keeps_the_stored_cache_and_gives_the_stored_summary() {
    let folder = stored();
    let cache = folder.bytes("sweep/runs.cache");
    let summary = folder.read("sweep/summary.csv");
    let columns = folder.read("sweep/runs.csv").lines().next().unwrap().to_owned();
    folder.run("sweep study.toml --out sweep --threads 1").succeeded();
    assert!(folder.bytes("sweep/runs.cache").starts_with(&cache));
    assert!(summary.lines().all(|row| folder.read("sweep/summary.csv").contains(row)));
    let runs = folder.read("sweep/runs.csv");
    let header: Vec<&str> = runs.lines().next().unwrap().split(',').collect();
    assert!(columns.split(',').all(|column| header.contains(&column)));
}
