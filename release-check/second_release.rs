//! Written against the second release. If a change needs an edit here, it breaks users' programs.

#![allow(unused_imports, reason = "the imports pin every public item to its path")]
#![allow(deprecated, reason = "a renamed item must keep its former name")]

use std::error::Error;
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use padmm_algorithm::PARALLEL_ADMM;
use padmm_baselines::registry;
use padmm_core::{
    Compression, Constraint, Cost, CostFailure, Dataset, Influence, Local, Matrix, Objective,
    OracleError, Precondition, Problem, Program, Programs, Relation, Restart, Scribe, Script,
    Settings, Slot, Solver, Standing, Status, Stop, Term, Topology, Transcript, Unavailable,
    VaryingProx, Weights, cancel,
};
use padmm_experiments::{Redrawn, plot, sweep_text};
use padmm_formats::memory::{Column, Compressed, Content, Lent};
use padmm_formats::{
    Bus, Case, Contents, Curve, DataFile, Delimiter, Generator, ProblemFile, exists,
    read_data_file, read_problem,
};
use padmm_paper_checks::certify::{
    Answer, Certificate, Divergence, Error as _, MOST_AGENTS, Question, Scope, Verdict, verify,
};
use padmm_paper_checks::decentralized_admm_rate;
use padmm_plot::{
    Axis, Chart, Colour, Dash, Error as _, Format, Key, Legend, Length, Mark, Marker, Page, Panel,
    Pen, Point, Scale, Symbol, latex, number, plain, positions, symbol,
};
use padmm_run::{
    Algorithm, Bound, Checkpoint, CostDescription, Coupled, DataDescription, DataSummary, Decline,
    Description, Dispatch, Error as _, Generated, Generation, Generator as _, GraphDescription,
    Grid, Inputs, Intercept, Links, Market, Model, Order, Outcome, Output, ProblemDescription,
    Ranks, Reading, RunDescription, Saved, Saving, Score, Seeds, Shipped, Start, TestSet, Trace,
    TraceRow, Watch, Weighting, csv_cell, file_digest, link_digest, states_table,
};

type Checked = Result<(), Box<dyn Error>>;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/cli/tests/release-2").join(name)
}

#[test]
fn coupled_programs() -> Checked {
    let plant = |price: f64| {
        let mut program = Program::default();
        program.linear = vec![price];
        program.lower = vec![0.0];
        program.upper = vec![3.0];
        program.coupled = vec![Constraint::new(vec![-1.0], -2.0)];
        program
    };
    let graph = "path:2".parse::<Topology>()?.generate(0)?;
    let problem =
        Problem::from_programs(graph, vec![plant(5.0), plant(7.0)], vec![Relation::Equal])?;
    let programs: &Programs = problem.programs().ok_or("no programs")?;
    assert!(programs.is_coupled() && programs.lengths(0)[0] > 0.0);
    assert_eq!(programs.agents()[1].gradient(&[1.0]), [7.0]);

    let settings = Settings::default().precondition(Precondition::Auto).restart(Restart::Auto);
    let mut solver = Solver::new(&problem, &PARALLEL_ADMM, &settings)?;
    assert_eq!(solver.try_run(Stop::default_for(&problem))?, Status::Converged);
    let Standing { objective, variables, relative_violation, .. } =
        solver.standing().ok_or("no standing")?;
    assert!((objective - 22.0).abs() < 1e-6 && (variables[0][0] - 3.0).abs() < 1e-6);
    assert!(relative_violation < 1e-6 && (solver.solution()[0] - 7.0).abs() < 1e-6);
    assert!((padmm_reference::solve(&problem)?.objective - 22.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn a_described_run_goes_on_from_a_stored_checkpoint() -> Checked {
    let ranks = Ranks::default();
    let mut description = ProblemDescription::default();
    description.graph.source = "path:3".into();
    description.costs.rows.problem = Some(stored("shared.json"));
    let run = RunDescription::default().aided_unless_studied();
    let inputs: Inputs = description.read(&ranks, &mut Vec::new())?;
    let checkpoint = Checkpoint::of(&inputs, &run);
    let problem = inputs.into_problem(&ranks)?;

    let Saved { settings, snapshot, decline, .. } =
        checkpoint.load(&stored("checkpoints/shared"), run.settings(&problem, "")?)?;
    let mut solver = Solver::new(&problem, run.method(&registry())?, &settings)?;
    solver.restore(&snapshot)?;
    assert_eq!(solver.iteration(), 21);

    let mut watch = Watch::default();
    watch.decline = decline;
    watch.trace = Some(Trace::default());
    let stop = run.stop(&problem);
    let status = watch.run(&mut solver, stop, &ranks)?;
    let outcome = Outcome::new(&run, &solver, &watch, status, stop);
    assert!(outcome.is_success() && (outcome.objective + 2.5).abs() < 1e-6);
    assert!(watch.trace.ok_or("no trace")?.rows()[0].violation.is_some());
    Ok(())
}

#[test]
fn a_transcript_and_a_certificate() -> Checked {
    let graph = "path:2".parse::<Topology>()?.generate(0)?;
    let data = Dataset::new(Matrix::from_rows([[1.0], [1.0]]), vec![1.0, 3.0])?;
    let problem = Problem::from_data(graph, data, &[0, 1], Objective::default())?;
    let nids = *registry().find("nids")?;
    let step: Transcript = Scribe::new(&problem, &nids, &Settings::default())?.iteration(3);
    assert!(step.terms.iter().any(|term| matches!(term, Term::Gradient { agent: 1, .. })));

    let answer = Question::new(nids, Scope::sigma(0.3, 1.0, 10.0)?).cases(5).answer()?;
    let stored = verify(&std::fs::read_to_string(stored("certificate.json"))?, &registry())?;
    assert_eq!([answer.verdict, stored.verdict], [Verdict::Certified; 2]);
    Ok(())
}

#[test]
fn a_study_as_text() -> Checked {
    let folder = tempfile::tempdir()?;
    let file = stored("study.toml");
    let text = std::fs::read_to_string(&file)?;
    let finished = sweep_text(&file, &text, folder.path(), &registry(), &ProgressBar::hidden())?;
    assert_eq!(finished.runs, 12);
    Ok(())
}
