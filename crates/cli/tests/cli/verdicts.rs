//! Odd numbers in a file mislead no verdict. Each answer here can be worked out by hand.

use serde_json::{Value, json};

use crate::{Folder, Outcome};

fn solve(problem: &Value, options: &str) -> Outcome {
    let folder = Folder::new();
    folder.write("p.json", problem.to_string());
    folder.run(&format!("solve --graph path:2 --problem p.json --json {options}"))
}

fn two(first: Value, second: Value) -> Value {
    json!({ "agents": { "0": first, "1": second } })
}

/// Both the run and the reference must find it.
fn assert_optimum(problem: &Value, optimum: f64) -> Outcome {
    let outcome = solve(problem, "--iterations 20000").succeeded();
    let json = outcome.json();
    for found in [&json["objective"], &json["reference"]["objective"]] {
        let error = (found.as_f64().unwrap() - optimum).abs();
        assert!(error <= 1e-6 * (1.0 + optimum.abs()), "{found} is not {optimum}: {problem}");
    }
    assert!(json["gap"].as_f64().unwrap() <= 1e-8);
    outcome
}

/// Eight tonnes at 300 or 500 each, with at most five of the cheaper kind. They cost 3,000.
fn blend() -> Value {
    two(
        json!({ "q": [300, 500], "lb": 0 }),
        json!({ "A": [[1, 1]], "b": [8], "G": [[1, 0]], "h": [5] }),
    )
}

#[test]
fn one_odd_number_changes_no_optimum() {
    for (key, odd) in [
        ("P", json!([[1e-12, 0], [0, 1e-12]])),
        ("P", json!([[1e-16, 0], [0, 0]])),
        ("lb", json!(1e-6)),
        ("lb", json!([0.1 + 0.2 - 0.3, 0])),
        ("ub", json!(1e12)),
    ] {
        let mut problem = blend();
        problem["agents"]["0"][key] = odd;
        assert_optimum(&problem, 3000.0);
    }
}

#[test]
fn penalties_noise_and_stiff_weights_are_solved() {
    let soft = json!({ "A": [[1, 1, 0]], "b": [8], "G": [[1, 0, -1]], "h": [5] });
    assert_optimum(&two(json!({ "q": [3, 5, 1e9], "lb": 0 }), soft), 30.0);

    // x₁ ≤ x₂ and x₂ ≤ x₁, up to noise.
    let tied = json!({ "G": [[1, -1], [-1, 1]], "h": [0.3 - 0.2 - 0.1, 0] });
    let outcome = assert_optimum(&two(json!({ "q": [1, 2], "lb": [2, 0] }), tied), 6.0);
    assert!(outcome.stderr.contains("rounding noise"));

    let costless = json!({ "q": [5.6e-17, 1], "G": [[-1, -1]], "h": [-9] });
    assert_optimum(&two(costless, json!({ "lb": 0, "ub": [4, 20] })), 5.0);

    let balanced = json!({ "P": [[2, -2], [-2, 2]] });
    assert_optimum(&two(balanced, json!({ "A": [[1, 1]], "b": [3] })), 0.0);

    let stiff = json!({ "P": [[1e8, 0], [0, 1e-4]] });
    assert_optimum(&two(stiff, json!({ "lb": [1, 1e4] })), 5.0005e7);
}

#[test]
fn a_coefficient_that_its_units_make_small_is_no_noise() {
    // In plain units: minimise u + v + w, with u ≤ 1, u + v ≥ 3 and v ≤ w.
    let first = json!({ "q": [1e8, 1e-8, 1e-8], "lb": 0, "ub": [1e-8, null, null] });
    let second = json!({ "G": [[-1e8, -1e-8, 0], [0, 1e-8, -1e-8]], "h": [-3, 0] });
    // Without the small coefficient it would be infeasible.
    let outcome = solve(&two(first, second), "--tol 0 --iterations 50").succeeded();
    assert!(!outcome.stderr.contains("noise"));
}

#[test]
fn coupled_rows_that_bind_nothing_have_multipliers_of_zero() {
    let own = json!({ "P": [[2]], "q": [-2], "C": [[1]], "c": [1] });
    let mut problem = two(own.clone(), own);
    problem["coupling"] = json!(["<="]);
    let json = assert_optimum(&problem, -2.0).json();
    assert!(json["multipliers"][0].as_f64().unwrap().abs() < 1e-7);
}

#[test]
fn a_matrix_that_printing_made_indefinite_or_asymmetric_is_projected() {
    // The matrix vvᵀ for v = (1/3, 1/7), to 6 decimals. With q = −v the optimum is −½.
    let q = [-1.0 / 3.0, -1.0 / 7.0];
    for p in
        [[[0.111111, 0.047619], [0.047619, 0.020408]], [[0.111111, 0.047619], [0.047618, 0.020408]]]
    {
        let problem = two(json!({ "P": p, "q": q }), json!({ "lb": [0, 0], "ub": [3, 0] }));
        assert!(assert_optimum(&problem, -0.5).stderr.contains("agent `0`: P is symmetric"));
    }
    let beyond = json!({ "P": [[0.111111, 0.047629], [0.047629, 0.020408]] });
    solve(&two(beyond, json!({})), "").refused("not positive semidefinite");
}

#[test]
fn a_problem_without_an_optimum_is_refused_with_or_without_the_reference() {
    let mut empty_row = two(json!({ "P": [[1]], "C": [[0]], "c": [2] }), json!({ "P": [[1]] }));
    empty_row["coupling"] = json!(["="]);
    for (problem, cause) in [
        (
            two(
                json!({ "q": [1, 1], "A": [[2, 5]], "b": [1] }),
                json!({ "A": [[4, 10]], "b": [3] }),
            ),
            "infeasible: no point meets all constraints; the conflict involves agent `0` (row 1 of A), agent `1` (row 1 of A)",
        ),
        (two(json!({ "P": [[1]], "ub": 500 }), json!({ "lb": 500.0001 })), "agent `0` (ub of x1)"),
        (empty_row, "the conflict involves coupled row 1"),
        (
            two(json!({ "q": [1, -1], "lb": 0 }), json!({ "G": [[1, -1]], "h": [4] })),
            "unbounded: the cost falls for ever along x",
        ),
    ] {
        for options in ["", "--no-reference --iterations 20000"] {
            solve(&problem, options).refused(cause);
        }
    }
}

#[test]
fn a_conflict_names_no_bystander() {
    let first = json!({ "lb": 0, "ub": 9, "G": [[1, 1, 0], [0, 1, 1]], "h": [20, 2] });
    let outcome = solve(&two(first, json!({ "G": [[0, -1, -1], [1, 0, 1]], "h": [-3, 30] })), "");
    outcome.refused("involves agent `0` (row 2 of G), agent `1` (row 1 of G)\n");
}

#[test]
fn a_conflict_within_rounding_is_undecided() {
    let close = two(json!({ "P": [[1]], "ub": 1 }), json!({ "lb": 1.0 + 1e-13 }));
    let outcome = solve(&close, "--tol 1e-15 --iterations 500");
    assert_eq!((outcome.status, &outcome.json()["status"]), (1, &json!("budget")));
}

#[test]
fn gradient_methods_take_quadratics_without_constraints() {
    let problem = two(
        json!({ "P": [[2, 1], [1, 2]], "q": [-9, 0] }),
        json!({ "P": [[1, 0], [0, 1]], "q": [1, 0] }),
    );
    for method in ["nids", "extra --precondition full", "diging", "opapc", "parallel-admm"] {
        let json = solve(&problem, &format!("--method {method}")).succeeded().json();
        for (found, best) in json["x"].as_array().unwrap().iter().zip([3.0, -1.0]) {
            assert!((found.as_f64().unwrap() - best).abs() < 1e-6, "{method}: {found}");
        }
    }
}

#[test]
fn an_outlier_does_not_make_classes_separable() {
    let folder = Folder::new();
    let overlapping = "a,y\n1,0\n2,0\n3,1\n4,0\n5,1\n6,0\n7,1\n8,1\n";
    let job = "solve --graph path:2 --data d.csv --loss logistic --intercept --json --tol 1e-7";
    folder.write("d.csv", overlapping);
    let plain = folder.run(job).succeeded().json();
    // A row that far on the right side pulls on nothing.
    folder.write("d.csv", format!("{overlapping}88888888888,1\n"));
    let json = folder.run(job).succeeded().json();
    for j in 0..2 {
        for found in [&json["x"][j], &json["reference"]["x"][j]] {
            assert!((found.as_f64().unwrap() - plain["x"][j].as_f64().unwrap()).abs() < 1e-5);
        }
    }
    folder.write("d.csv", "a,y\n1,0\n2,0\n2,1\n3,1\n88888888888,1\n");
    folder.run(job).refused("a hyperplane separates the classes");
}
