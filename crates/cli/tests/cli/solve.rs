use crate::{EXAMPLE, Folder};

#[test]
fn the_main_job_converges_and_writes_its_files() {
    let folder = Folder::new();
    let json = folder
        .run(&format!("{EXAMPLE} --json --states s.csv --trace t.csv --plot p.svg"))
        .succeeded()
        .json();
    assert_eq!(
        (&json["status"], &json["agents"], &json["edges"]),
        (&"converged".into(), &9.into(), &13.into())
    );
    assert!(
        json["parameters"]["rho"].as_f64().unwrap() > 0.0
            && json["rounds"].as_u64() > json["iterations"].as_u64()
    );
    for (state, best) in
        folder.states("s.csv").iter().zip(json["reference"]["x"].as_array().unwrap().iter().cycle())
    {
        assert!((state - best.as_f64().unwrap()).abs() < 1e-7);
    }
    assert!(folder.read("s.csv").starts_with("agent,x1,x2,x3\n1,"));
    assert!(
        folder
            .read("t.csv")
            .lines()
            .last()
            .unwrap()
            .starts_with(&format!("{},", json["iterations"]))
    );
    assert!(folder.read("p.svg").contains("parallel-admm: converged"));
    assert!(folder.run(EXAMPLE).stdout.starts_with("status     converged"));
}

#[test]
fn the_exit_status_tells_the_outcome() {
    let folder = Folder::new();
    for (options, status, exit) in [
        ("--iterations 5", "budget", 1),
        ("--iterations 5 --tol 0", "budget", 0),
        ("--method extra --set step=100*auto --tol 0", "diverged", 1),
        ("--method extra --drop 0.3 --iterations 3000", "budget", 1),
        ("--drop 0.3 --burst 3 --delay 1 --sleep 0.1", "converged", 0),
        ("--loss huber --l1 0.1 --intercept --standardize --partition by-label", "converged", 0),
    ] {
        let outcome = folder.run(&format!("{EXAMPLE} --json --plot p.png {options}"));
        assert_eq!(
            (outcome.json()["status"].as_str(), outcome.status),
            (Some(status), exit),
            "{options}"
        );
    }
}

#[test]
fn a_prox_that_fails_is_named_and_the_outputs_are_kept() {
    let folder = Folder::new();
    folder.write("g.edges", "north south\n");
    // South has one row for two columns, so under a vanishing penalty its prox has no accurate answer.
    folder.write("d.csv", "agent,a,b,y\nnorth,1,0,1\nnorth,0,1,2\nsouth,1,1,5\n");
    let job = "solve --graph g.edges --data d.csv --agent-column agent --set rho=1e-320 --json";
    let outcome =
        folder.run(&format!("{job} --states s.csv --trace t.csv --plot p.svg --checkpoint c"));
    let json = outcome.json();
    assert_eq!((json["status"].as_str(), outcome.status), (Some("numerical-error"), 1));
    assert_eq!(json["failed_agent"], "south");
    assert!(outcome.stderr.contains("the prox of agent `south` failed"), "{}", outcome.stderr);
    crate::assert_close(&folder.states("s.csv"), &[1.0, 2.0, 0.0, 0.0]);
    assert!(folder.read("t.csv").lines().count() == 3 && folder.path("p.svg").exists());
    assert!(!folder.path("c").exists());
}

#[test]
fn bad_input_exits_2_with_the_cause_and_the_way_out() {
    let folder = Folder::new();
    folder.write("split.edges", "1 2\n3 4\n");
    folder.write("nan.csv", "a,y\n1,2\nNaN,3\n");
    folder.write("separable.csv", "a,y\n1,yes\n-1,no\n");
    for (options, cause) in [
        ("--graph split.edges", "--largest-component"),
        ("--graph complete:10000000", "too large"),
        ("--graph absent.edges", "absent.edges: cannot read it"),
        ("--data nan.csv", "nan.csv, line 3: column 1 (`a`)"),
        ("--data separable.csv --loss logistic", "no minimiser"),
        ("--loss hinge", "two classes"),
        ("--set rho=0", "rho must be a number > 0"),
        ("--set eps1=-1", "eps1 must be a number > -0.5"),
        ("--set step=1", "choose from rho"),
        ("--method nids --loss absolute", "would work: parallel-admm"),
        ("--method paralel-admm", "did you mean `parallel-admm`"),
        ("--l2 -1", "l2 must be"),
        ("--drop 1", "below 1"),
        ("--states readings.csv", "already an input"),
        ("--states readings.csv/s.csv", "cannot write"),
        ("--resume classes.svm --states classes.svm", "already an input"),
        ("--plot p.jpg", ".svg, .png"),
        ("--resume", "--checkpoint"),
    ] {
        folder.run(&format!("{EXAMPLE} {options}")).refused(cause);
    }
}

#[test]
fn a_minimiser_that_is_not_unique_gets_a_gap_and_no_distance() {
    let folder = Folder::new();
    folder.write("twins.csv", "1,1,2\n2,2,1\n");
    let outcome = folder.run(&format!("{EXAMPLE} --data twins.csv --json")).succeeded();
    assert!(outcome.stderr.contains("not unique") && outcome.json()["residual"].is_null());
    assert!(outcome.json()["objective_gap"].as_f64().unwrap().abs() < 1e-12);
}

#[test]
fn the_size_of_an_outlier_does_not_move_a_robust_fit() {
    let folder = Folder::new();
    let fits = ["1e2", "1e11"].map(|outlier| {
        folder.write("outlier.csv", format!("{}1,1,1,{outlier}\n", folder.read("readings.csv")));
        folder
            .run(&format!("{EXAMPLE} --data outlier.csv --loss absolute --json"))
            .succeeded()
            .json()
    });
    assert!(fits.iter().all(|fit| fit["residual"].as_f64().unwrap() < 1e-4));
    let [near, far] = fits.map(|fit| fit["reference"]["x"][0].as_f64().unwrap());
    assert!((near - far).abs() < 1e-8);
}

#[test]
fn labels_stay_text_in_the_states() {
    let folder = Folder::new();
    folder.write("named.csv", "=1+1,\"a,b\"\n");
    folder.run(&format!("{EXAMPLE} --graph named.csv --states s.csv")).succeeded();
    assert!(
        folder.read("s.csv").contains("\n'=1+1,") && folder.read("s.csv").contains("\n\"a,b\",")
    );
}

#[test]
fn methods_and_the_ledger_are_listed() {
    let folder = Folder::new();
    let listing = folder.run("methods").succeeded().stdout;
    assert!(
        padmm_baselines::registry()
            .methods()
            .iter()
            .all(|method| listing.contains(&format!("{}\n", method.name())))
    );
    let [one, two] = [1, 2].map(|threads| {
        folder.run(&format!("check --json --cases 20 --threads {threads}")).succeeded().json()
    });
    assert!(
        one == two
            && one["claims"].as_array().unwrap().iter().any(|claim| claim["verdict"] == "refuted")
    );
}

#[test]
fn no_reference_leaves_the_run_as_it_is() {
    let folder = Folder::new();
    let [with, without] = ["", "--no-reference"]
        .map(|option| folder.run(&format!("{EXAMPLE} --json {option}")).succeeded().json());
    assert!(["x", "iterations"].iter().all(|key| with[key] == without[key]));
    for key in ["reference", "residual", "objective_gap"] {
        assert!(without[key].is_null() && !with[key].is_null(), "{key}");
    }
}

#[test]
fn solve_names_what_a_study_does() {
    let folder = Folder::new();
    let solve = |options: &str| folder.run(&format!("solve --graph star:5 --json {options}"));
    let diabetes = solve("--dataset diabetes --intercept").succeeded().json();
    // Half the mean squared residual of this classic fit.
    assert!((diabetes["objective"].as_f64().unwrap() - 1429.85).abs() < 0.01);

    let planted = "--generate planted --rows 10 --dimension 5";
    let [first, again, other] =
        [0, 0, 1].map(|seed| solve(&format!("{planted} --seed {seed}")).succeeded().json());
    assert!(first["dimension"] == 5 && first["x"] == again["x"] && first["x"] != other["x"]);

    let ordered = |order: &str| {
        solve(&format!("{planted} --method sequential-admm --tol 0 --iterations 3 --order {order}"))
            .json()
    };
    let [given, reversed] = ["given", "reversed"].map(ordered);
    assert_ne!(given["x"], reversed["x"]);
    let optimum = |json: &serde_json::Value| [json["reference"]["objective"].as_f64().unwrap()];
    crate::assert_close(&optimum(&given), &optimum(&reversed));
    solve("--dataset diabetes --rows 3").refused("`rows` does not apply to the dataset diabetes");
}

#[test]
fn the_summary_says_what_was_read_and_a_study_reads_the_same() {
    let folder = Folder::new();
    folder.write("t.txt", "who:kind:a:y\nA:p:1:3\nB:q:2:15\nC:p:3:7\nD:q:4:19\nE:q:?:0\n");
    folder.write("g.csv", "key,left,right\n1,5,6\n2,6,7\n");
    let job = "solve --graph g.csv --edge-columns left,right --data t.txt --delimiter : --ignore who --drop-incomplete --intercept";
    let summary = folder.run(job).succeeded().stdout;
    for line in [
        "4 rows, 2 features, target y; left out who, 1 incomplete row",
        "kind=q      10\n",
        "intercept   1\n",
    ] {
        assert!(summary.contains(line), "{summary}");
    }
    let study = "methods = 'nids'\ngraphs = [{ source = 'g.csv', edge_columns = ['left', 'right'] }]\n[[problems]]\n\
                 data = 't.txt'\ndelimiter = ':'\nignore = ['who', 'a']\none_hot = 'kind'\npositive = 3\ndrop_incomplete = true";
    folder.write("s.toml", study);
    assert!(
        folder.run("sweep s.toml").succeeded().stderr.contains("class `3` counts as +1, in 1 row")
    );
}

#[cfg(unix)]
#[test]
fn outputs_keep_a_log_and_a_files_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    folder.write("log", "earlier\n");
    folder.write("private.csv", "old");
    std::fs::set_permissions(folder.path("private.csv"), PermissionsExt::from_mode(0o600)).unwrap();
    let script = format!(
        "'{0}' {EXAMPLE} --states /dev/stdout --trace private.csv >> log && '{0}' {EXAMPLE} --states /dev/fd/3 3>> log >/dev/null",
        crate::PADMM
    );
    let mut shell = std::process::Command::new("sh");
    assert!(shell.args(["-c", &script]).current_dir(&folder.0).status().unwrap().success());
    let log = folder.read("log");
    assert!(log.starts_with("earlier\nstatus") && log.matches("agent,x1").count() == 2, "{log}");
    assert_eq!(folder.path("private.csv").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert!(folder.read("private.csv").starts_with("iteration"));
}
