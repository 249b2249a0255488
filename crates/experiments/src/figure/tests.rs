//! The series that each kind of figure plots, from runs that are written out by hand.

use padmm_core::Status::{Budget, Converged, Diverged};
use padmm_plot::{Colour, Mark, Panel, Point, Symbol};

use super::{DIVERGED, UNFINISHED, chart, requests};
use crate::results::tests::{record, study};
use crate::results::{Record, Request, Results, StatePaths};

fn results(text: &str, records: Vec<Record>) -> Results {
    Results::new(study(text), records, Vec::new())
}

fn panels(results: &Results) -> Vec<Panel> {
    chart(results, &results.study.figures[0], &padmm_baselines::registry()).unwrap().panels
}

fn lines(panel: &Panel) -> Vec<Vec<Point>> {
    let points =
        |mark: &Mark| if let Mark::Line(points, _) = mark { Some(points.clone()) } else { None };
    panel.marks.iter().filter_map(points).collect()
}

fn places(panel: &Panel, wanted: Symbol) -> Vec<Point> {
    let place = |mark: &Mark| match mark {
        Mark::Symbol(at, symbol, _) if *symbol == wanted => Some(*at),
        _ => None,
    };
    panel.marks.iter().filter_map(place).collect()
}

fn labels(panel: &Panel) -> Vec<(Point, &str)> {
    let mut labels = Vec::new();
    for mark in &panel.marks {
        if let Mark::Label(at, text, _) = mark {
            labels.push((*at, &text[..]));
        }
    }
    labels
}

#[test]
fn curves_are_medians_with_quartiles_up_to_where_half_have_ended() {
    let runs = vec![
        record(Converged, &[(0.0, 1.0), (1.0, 0.5)]),
        record(Budget, &[(0.0, 1.0), (2.0, 0.0625)]),
        record(Budget, &[(0.0, 1.0), (1.0, 0.75), (4.0, 0.75)]),
    ];
    let panel =
        &panels(&results("trials = 3\nmethods = 'nids'\nfigures = [{ x = 'rounds' }]", runs))[0];
    assert_eq!(lines(panel), [[[0.0, 1.0], [2.0, 0.5], [4.0, 0.5]]]);
    let Mark::Band(band, _) = &panel.marks[0] else { panic!("{panel:?}") };
    assert_eq!(band[1], [2.0, 0.375, 0.625]);
    assert_eq!(places(panel, UNFINISHED), [[4.0, 0.5]]);
}

#[test]
fn a_diverging_curve_leaves_the_picture_with_a_cross() {
    let runs = vec![record(Diverged, &[(0.0, 1.0), (1.0, 10.0), (2.0, 1e9), (3.0, 1e30)])];
    let panel = &panels(&results("methods = 'nids'", runs))[0];
    assert_eq!(lines(panel), [[[0.0, 1.0], [1.0, 10.0], [2.0, 1e3]]]);
    assert_eq!(places(panel, DIVERGED), [[2.0, 1e3]]);
}

#[test]
fn points_join_medians_and_mark_failures() {
    let ends = [
        (Converged, 10.0),
        (Converged, 6.0),
        (Budget, 99.0),
        (Converged, 30.0),
        (Converged, 6.0),
        (Budget, 99.0),
    ];
    let runs = ends.map(|(status, k)| record(status, &[(k, 0.1)]));
    let text = "trials = 2\nmethods = [{ name = 'nids', step = [1, 2, 4] }]\nfigures = [{ kind = 'points', x = 'step' }]";
    let panel = &panels(&results(text, runs.into()))[0];
    assert_eq!(
        lines(panel),
        [vec![[1.0, 20.0], [2.0, 6.0]], vec![], vec![[1.0, 15.0], [1.0, 25.0]]]
    );
    assert_eq!(places(panel, UNFINISHED), [[4.0, f64::INFINITY]]);
}

#[test]
fn a_heat_map_has_a_cell_for_each_pair_and_frames_auto() {
    let runs = [100.0, 200.0, 400.0, 800.0].map(|k| record(Converged, &[(k, 0.1)]));
    let text = "methods = [{ name = 'parallel-admm', rho = [1, 4], eps1 = [0.01, 1] }]\n\
                figures = [{ kind = 'heatmap', x = 'rho', y = 'eps1' }]";
    let mut results = results(text, runs.into());
    let [Request::Automatic(rho)] = &requests(&results)[..] else { panic!("one value is needed") };
    results.instance_data.automatic.push((rho.clone(), 2.0));
    let panel = &panels(&results)[0];
    assert_eq!(
        labels(panel),
        [([0.0, 0.0], "100"), ([0.0, 1.0], "200"), ([1.0, 0.0], "400"), ([1.0, 1.0], "800")]
    );
    assert!(matches!(panel.marks[0], Mark::Cell(.., colour) if colour == Colour::shade(0.0)));
    assert_eq!(lines(panel)[0], [[0.0, -0.5], [1.0, -0.5]]);
}

#[test]
fn a_graph_and_its_schedule_show_the_path() {
    let drawn = |kind: &str| {
        let text = format!("methods = 'nids'\nfigures = [{{ kind = '{kind}' }}]");
        panels(&results(&text, vec![record(Converged, &[(1.0, 0.1)])]))
    };
    let graph = &drawn("graph")[0];
    let at: Vec<Point> = labels(graph).iter().map(|(at, _)| *at).collect();
    assert_eq!(lines(graph), [[at[0], at[1]], [at[1], at[2]]]);
    assert!(((at[0][0] - at[2][0]).hypot(at[0][1] - at[2][1]) - 2.0).abs() < 0.01);

    let schedules = drawn("schedule");
    let last_agent = |panel| -> Vec<f64> {
        labels(panel).iter().filter(|([_, y], _)| *y == 0.0).map(|([x, _], _)| *x).collect()
    };
    assert_eq!(last_agent(&schedules[0]), [2.0, 5.0, 8.0]);
    assert_eq!(last_agent(&schedules[1]), Vec::from_iter((0..9).map(f64::from)));
}

#[test]
fn states_come_from_what_was_stored() {
    let text = "methods = 'nids'\nfigures = [{ kind = 'states', x_max = 1 }]";
    let mut results = results(text, vec![record(Converged, &[(2.0, 0.1)])]);
    assert_eq!(requests(&results), [Request::States { run: 0, iterations: 1 }]);
    assert!(chart(&results, &results.study.figures[0], &padmm_baselines::registry()).is_err());
    let moments =
        (0..=2).map(|k| (k, [1.0, 2.0, 3.0].map(|x| Some(x * k as f64)).into())).collect();
    let labels = ["a", "b", "c"].map(String::from).into();
    let paths = StatePaths {
        key: String::new(),
        end: 2,
        has_diverged: false,
        optimum: 7.0,
        labels,
        moments,
    };
    results.instance_data.states.insert(0, paths);
    let expected = [[0.0, 1.0], [0.0, 2.0], [0.0, 3.0], [7.0, 7.0]]
        .map(|[first, last]| [[0.0, first], [1.0, last]]);
    assert_eq!(lines(&panels(&results)[0]), expected);
}
