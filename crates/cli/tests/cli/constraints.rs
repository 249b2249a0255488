//! Problem files, bounds and dispatch.

use crate::{EXAMPLE, Folder};

fn assert_near(value: &serde_json::Value, expected: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() <= 1e-6 * (1.0 + expected.abs()),
        "{value} is not {expected}"
    );
}

/// The first generator is marginal: 12 + 0.1 × 170 = 29, between the second one's 18 and 30.
fn assert_example(json: &serde_json::Value) {
    assert_near(&json["price"], 29.0);
    assert_near(&json["cost"], 5735.0);
    for (index, output) in [170.0, 100.0, 10.0].into_iter().enumerate() {
        assert_near(&json["generators"][index]["output"], output);
    }
}

#[test]
fn dispatch_finds_the_price_however_it_is_run() {
    let folder = Folder::new();
    for options in [
        "--plot prices.png --trace trace.csv",
        "--graph ring:6 --order hubs-last",
        "--graph star:9",
        "--method sequential-admm",
        "--method pjadmm --set tau=safe",
        "--method relaxed-admm --drop 0.3",
        "--checkpoint run.ckpt",
        "--resume run.ckpt",
    ] {
        assert_example(
            &folder.run(&format!("dispatch grid.m --json {options}")).succeeded().json(),
        );
    }
    assert!(folder.run("dispatch grid.m").stdout.contains("line limits and losses are left out"));
    assert!(folder.read("trace.csv").contains("highest_multiplier"));
    folder.run("dispatch grid.m --method extra").refused("extra cannot take the constraints");
    folder.run("dispatch grid.m --graph ring:5").refused("line 12: bus 5 is no agent");
    folder.write("dearer.m", folder.read("grid.m").replace("0.05  12", "0.05  13"));
    folder.run("dispatch dearer.m --resume run.ckpt").refused("problem file differs");
}

#[test]
fn a_case_may_be_written_in_any_of_matlabs_ways() {
    let folder = Folder::new();
    let plain = folder.read("grid.m");
    for text in [
        plain.replace(";\n    ", "\n    ").replace('\n', "\r\n"),
        plain.replace("mpc.", ""),
        plain.replace("  110  ", ", ... kV\n 110/sqrt(3), "),
        plain.replace("200  20;", "Inf  20; % [unlimited]"),
        plain.clone() + "mpc.bus_name = {\n'50% ]; x';\n};\n%{\nmpc.bus(:, 3) = 0;\n%}\n",
        // A shunt is demand. An isolated bus, a generator that is off and reactive costs count for nothing.
        plain
            .replace("50  15  0", "45  15  5")
            .replace("0.9;\n];", "0.9;\n7 4 99 0 0 0 1 1 0 110 1 1.1 0.9;\n];")
            .replace("80  10;", "80  10;\n3 0 0 0 0 1 100 0 900 0;")
            .replace("0     0;\n];", &format!("0 0;\n{}];", "2 0 0 3 -1 0 0 0 0 0;\n".repeat(5))),
    ] {
        folder.write("case.m", &text);
        assert_example(&folder.run("dispatch case.m --json").succeeded().json());
    }
}

#[test]
fn a_bad_case_is_refused_by_line() {
    let folder = Folder::new();
    let plain = folder.read("grid.m");
    for (from, to, cause) in [
        ("3  1  90", "3  1  900", "line 18: the demand of 1090.00 MW is beyond"),
        ("0.05  12", "-0.05  12", "line 36: the cost is not convex"),
        ("150  3300", "150  2000", "line 37: the cost is not convex: at 100 MW"),
        ("2  0  0  3   0.05", "2  0  0  4   0.05", "line 36: the cost is more than quadratic"),
        ("0.9;\n];", "0.9;\n7 1 0 0 0 0 1 1 0 110 1 1.1 0.9;\n];", "line 14: the grid has islands"),
        ("5  0  0  40", "8  0  0  40", "line 20: there is no bus 8"),
        ("80  10;", "80  90;", "line 20: Pmin = 90 is above"),
        ("70  20", "70 - 20", "line 11"),
        ("% bus Pg", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n%", "line 16: `mpc.bus(:, 3)"),
        ("% bus Pg", "mpc = scale_load(2, mpc);\n%", "line 16"),
        ("0.9;\n];", "0.9;\n] / 1e3;", "line 7"),
        ("mpc.gencost", "old.gencost", "line 35: `old.gencost` belongs to another case"),
        ("mpc.gencost", "mpc.other", "mpc.gencost"),
    ] {
        folder.write("case.m", plain.replacen(from, to, 1));
        folder.run("dispatch case.m --no-reference").refused(cause);
    }
}

#[test]
fn problem_files_give_what_can_be_worked_out_by_hand() {
    let folder = Folder::new();
    let charging =
        folder.run("solve --graph path:3 --problem charging.toml --json").succeeded().json();
    // The two cheap hours fill up, and are worth their difference from the third.
    assert_near(&charging["objective"], 3.8);
    for (hour, price) in [0.0, 0.08, 0.1, 0.0].into_iter().enumerate() {
        assert_near(&charging["multipliers"][hour], price);
    }
    assert_near(&charging["violation"], 0.0);
    assert_eq!(charging["variables"]["1"][3], 0.0);

    let json = r#"{"version": 1, "agents": {"0": {"P": [[2, 0], [0, 1]], "q": [1, -3], "G": [1, 1], "h": 1},
                   "1": {"q": [[0], [1]], "lb": [0, -Infinity], "ub": [null, 1e30], "A": null}}}"#;
    folder.write("shared.json", format!("\u{feff}{json}"));
    let shared = folder.run("solve --graph ring:3 --problem shared.json --json").succeeded().json();
    assert_near(&shared["x"][0], 0.0);
    assert_near(&shared["x"][1], 1.0);
    assert_near(&shared["objective"], -1.5);
}

#[test]
fn a_bad_problem_file_is_refused_by_agent() {
    let folder = Folder::new();
    for (agents, cause) in [
        (r#""1": {"P": [[1, 2], [2, 1]]}"#, "agent `1`: P is not positive semidefinite"),
        (r#""1": {"P": [[1e9, 0], [0, -1e-9]]}"#, "agent `1`: P is not positive semidefinite"),
        (r#""1": {"P": [[2, 1], [0, 2]]}"#, "agent `1`: P is not symmetric"),
        (r#""1": {"q": [1, 2], "G": [[1, 2, 3]], "h": [1]}"#, "agent `1`: row 1 of G has length 3"),
        (r#""1": {"G": [[1]]}"#, "agent `1`: G has 1 row, but h has 0"),
        (r#""0": {"q": [1]}, "1": {"q": [1, 2]}"#, "agent `1`: x has length 2"),
        (r#""1": {"q": [1]}, "1": {"q": [2]}"#, "agent `1`: it is given twice"),
        (r#""1": {"Q": [1]}"#, "agent `1`: unknown key `Q`"),
        (r#""1": {"q": [NaN]}"#, "agent `1`: q holds NaN"),
        (r#""1": {"C": [1]}"#, "agent `1`: C and c need `coupling`"),
        (r#""7": {}"#, "`7`, which names no agent"),
        (r#""1": {"G": [[1, 1]], "h": [-1], "lb": 0}"#, "agent `1`: no x meets"),
        (
            r#""0": {"ub": 0}, "1": {"lb": 1}"#,
            "infeasible: no point meets all constraints; the conflict involves agent `0` (ub of x1), agent `1` (lb of x1)",
        ),
        (r#""0": {"q": [0, 1], "lb": [0, null]}"#, "unbounded"),
        ("\n\"0\": {,}", "line 2"),
    ] {
        folder.write("p.json", format!("{{\"agents\": {{{agents}}}}}"));
        let outcome = folder.run("solve --graph path:2 --problem p.json");
        outcome.refused(cause);
        outcome.refused("p.json");
    }
    folder
        .run("solve --graph path:3 --problem charging.toml --l2 1")
        .refused("`l2` does not apply");
}

#[test]
fn bounds_spare_a_free_intercept() {
    let folder = Folder::new();
    folder.write("line.csv", "a,b,y\n1,0,-3\n2,1,-3\n3,0,-5\n4,1,-5\n");
    let job = "solve --graph path:2 --data line.csv --free-intercept --json";
    let fit = folder.run(&format!("{job} --lower 0")).succeeded().json();
    assert_eq!((&fit["x"][0], &fit["violation"]), (&0.0.into(), &0.0.into()));
    assert_near(&fit["x"][2], -4.0);
    assert_eq!(
        folder.run(&format!("{job} --lower -inf,-inf --upper -2,inf")).succeeded().json()["x"][0],
        -2.0
    );
    folder.run(&format!("{job} --lower 1 --upper 0")).refused("`a` has no value between");
    folder.run(&format!("{job} --lower 0,0,0,0")).refused("4 numbers, but x has 3");
    folder
        .run(&format!("{EXAMPLE} --lower 0 --method diging"))
        .refused("diging cannot take the constraints");
}
