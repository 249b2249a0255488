//! Who gets the matrix penalty and restarts, and what a run reports.

use crate::{EXAMPLE, Folder, assert_close};

/// `y = 2(t − t₀) + 5` and a little noise, for timestamps `t`.
fn timestamps(folder: &Folder) -> &'static str {
    let row = |r: i32| {
        format!("{},{}\n", 1_700_000_000 + r, f64::from(2 * r + 5) + 0.1 * f64::from(r * r).sin())
    };
    folder.write("times.csv", format!("time,y\n{}", (0..40).map(row).collect::<String>()));
    "solve --graph ring:4 --data times.csv --intercept"
}

#[test]
fn only_a_bare_solve_gets_the_aids_unasked() {
    let folder = Folder::new();
    for (options, precondition, restart) in [
        ("", "full", "on"),
        ("--tol 1e-3 --seed 4", "full", "on"),
        ("--loss least-squares --l1 0.1", "full", "off"),
        ("--precondition diagonal", "diagonal", "on"),
        ("--method parallel-admm", "none", "off"),
        ("--set eps1=0", "none", "off"),
        ("--tol 0", "none", "off"),
        ("--drop 0.1", "none", "off"),
        ("--method dsm --precondition auto --restart auto", "full", "off"),
    ] {
        let json = folder
            .run(&format!("{EXAMPLE} --loss absolute --iterations 3 --json {options}"))
            .json();
        assert_eq!([&json["precondition"], &json["restart"]], [precondition, restart], "{options}");
    }
    folder.run(&format!("{EXAMPLE} --method nids --restart on")).refused("prox methods");
}

#[test]
fn timestamps_are_solved_by_a_bare_run_and_never_falsely() {
    let folder = Folder::new();
    let job = timestamps(&folder);
    let json = folder.run(&format!("{job} --json --no-reference")).succeeded().json();
    assert!((json["x"][0].as_f64().unwrap() - 2.0).abs() < 0.01 && json["reference"].is_null());
    assert_eq!(json["features"], serde_json::json!(["time", "intercept"]));
    let summary = folder.run(job).succeeded().stdout;
    assert!(
        summary.contains("precondition full") && summary.contains("\n           intercept  -3."),
        "{summary}"
    );
    let published =
        folder.run(&format!("{job} --method parallel-admm --iterations 5000 --no-reference"));
    assert!(
        published.status == 1 && published.stderr.contains("--precondition auto --restart auto")
    );
}

#[test]
fn a_free_intercept_is_not_regularized() {
    let folder = Folder::new();
    folder.write("line.csv", "a,y\n1,101\n3,105\n1,101\n3,105\n");
    let job = "solve --graph path:2 --data line.csv --standardize --l2 1 --l1 0.5 --json";
    for method in ["", "--method parallel-admm", "--method nids"] {
        let json = folder.run(&format!("{job} --free-intercept {method}")).succeeded().json();
        for x in [&json["x"], &json["reference"]["x"]] {
            assert!(
                (x[0].as_f64().unwrap() - 0.75).abs() < 1e-6
                    && (x[1].as_f64().unwrap() - 103.0).abs() < 1e-6
            );
        }
    }
    assert!(folder.run(job).stderr.contains("add --free-intercept"));
}

#[test]
fn huge_units_take_the_iterations_of_plain_ones() {
    let folder = Folder::new();
    let [plain, huge] = ["", "e100"].map(|power| {
        folder.write(
            "d.csv",
            format!("a,b,y\n1{power},2{power},1\n3{power},-1{power},2\n2{power},2{power},7\n"),
        );
        folder
            .run("solve --graph ring:3 --data d.csv --method parallel-admm --json")
            .succeeded()
            .json()
    });
    assert_eq!(plain["iterations"], huge["iterations"]);
    folder.write("flat.csv", "a,y\n0,1\n0,2\n");
    assert!(folder.run("solve --graph path:2 --data flat.csv").stderr.contains("no curvature"));
}

#[test]
fn a_resumed_run_keeps_the_aids_that_it_began_with() {
    let folder = Folder::new();
    let job = format!("{EXAMPLE} --data classes.svm --loss hinge --l2 0.01 --json");
    folder.run(&format!("{job} --iterations 21 --checkpoint accelerated"));
    folder
        .run(&format!("{job} --iterations 70 --resume accelerated --states resumed.csv --tol 0"))
        .succeeded();
    folder.run(&format!("{job} --iterations 70 --states whole.csv"));
    assert_close(&folder.states("resumed.csv"), &folder.states("whole.csv"));
    folder
        .run(&format!("{job} --resume accelerated --precondition none"))
        .refused("--precondition full");
    folder.run(&format!("{job} --resume accelerated --free-intercept")).refused("intercept");

    folder.run(&format!("{job} --iterations 5 --tol 0 --checkpoint plain")).succeeded();
    assert_eq!(
        folder.run(&format!("{job} --iterations 9 --resume plain")).json()["precondition"],
        "none"
    );
}

#[test]
fn an_interrupted_run_still_writes_everything() {
    let folder = Folder::new();
    let job = format!(
        "{EXAMPLE} --tol 0 --iterations 1e15 --json --checkpoint c --checkpoint-every 0.01 --states s.csv"
    );
    let check = |status: Option<i32>, json: serde_json::Value| {
        assert_eq!((status, json["status"].as_str()), (Some(1), Some("interrupted")));
        assert_eq!(folder.states("s.csv").len(), 27);
        let resumed = folder.run(&format!("{EXAMPLE} --iterations 0 --resume c --json")).json();
        assert_eq!(resumed["iterations"], json["iterations"]);
        ["c", "s.csv"].iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    };
    let limited = folder.run(&format!("{job} --time-limit 0.05"));
    check(Some(limited.status), limited.json());
    #[cfg(unix)]
    {
        let child = folder.command("", &job).stdout(std::process::Stdio::piped()).spawn().unwrap();
        folder.wait_for("c", 0);
        let kill = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let output = child.wait_with_output().unwrap();
        check(output.status.code(), serde_json::from_slice(&output.stdout).unwrap());
    }
}

#[test]
fn a_study_has_grids_over_the_aids() {
    let folder = Folder::new();
    timestamps(&folder);
    let study = "iterations = 500\ngraphs = 'ring:4'\nproblems = [{ data = 'times.csv', intercept = 'free', l2 = 0.1 }]\n";
    folder.write("s.toml", format!("{study}methods = [{{ name = 'parallel-admm', precondition = ['none', 'full'], restart = 'auto' }}]"));
    folder.run("sweep s.toml --out o").succeeded();
    let runs = folder.read("o/runs.csv");
    assert!(
        runs.contains(",none,auto,1,budget,") && runs.contains(",full,auto,1,converged,"),
        "{runs}"
    );
    folder.write("s.toml", format!("{study}methods = [{{ name = 'nids', restart = 'on' }}]"));
    folder.run("sweep s.toml").refused("line 4: restarts are for prox methods");
}

#[test]
fn a_start_where_the_logistic_loss_is_flat_still_reaches_the_optimum() {
    let command =
        "solve --graph ring:5 --data classes.svm --loss logistic --l2 0.01 --start 50 --json";
    let outcome = Folder::new().run(command).succeeded().json();
    assert!(
        outcome["residual"].as_f64().unwrap() < 1e-7 && outcome["iterations"].as_u64() < Some(5000)
    );
}
