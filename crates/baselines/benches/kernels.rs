//! One iteration of each method, beside one sparse product on the same graph.
#![expect(missing_docs, reason = "criterion's macros make public functions")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use padmm_core::{
    Dataset, Faults, Graph, Loss, Matrix, Objective, Partition, Problem, Settings, Solver, Topology,
};

fn problem(spec: &str, rows: usize, d: usize, loss: Loss) -> Problem {
    let graph = spec.parse::<Topology>().unwrap().generate(0).unwrap();
    let scatter = |k: usize| ((k % 100_003 * (k % 99_991)) as f64).sin();
    let rows = 0..rows * graph.agents();
    let features = Matrix::from_rows(
        rows.clone().map(|r| (0..d).map(|j| scatter(1 + r * d + j)).collect::<Vec<_>>()),
    );
    let targets: Vec<f64> = rows.map(|r| scatter(7 * r + 3).signum()).collect();
    let owners = Partition::Contiguous.owners(&targets, graph.agents(), 0);
    let objective = Objective::new(loss, 0.0, 1e-3).unwrap();
    Problem::from_data(graph, Dataset::new(features, targets).unwrap(), &owners, objective).unwrap()
}

/// The adjacency matrix as CSR with 32-bit indices, multiplied in place and without bounds checks.
fn sparse_product(graph: &Graph) -> impl FnMut() {
    let lists = || (0..graph.agents()).map(|i| graph.neighbours(i));
    let columns: Vec<u32> = lists().flatten().copied().collect();
    let ends = lists().scan(0, |end, list| {
        *end += list.len() as u32;
        Some(*end)
    });
    let (ends, values): (Vec<u32>, _) = (ends.collect(), vec![0.25; columns.len()]);
    let (mut x, mut y) = (vec![1.0; graph.agents()], vec![1.0; graph.agents()]);
    move || {
        let mut start = 0;
        for (y, &end) in y.iter_mut().zip(&ends) {
            let row = columns[start..end as usize].iter().zip(&values[start..end as usize]);
            // SAFETY: every column is an agent, and `x` has an entry for each.
            *y = row.map(|(&j, value)| value * unsafe { x.get_unchecked(j as usize) }).sum();
            start = end as usize;
        }
        std::mem::swap(&mut x, black_box(&mut y));
    }
}

fn iteration(criterion: &mut Criterion) {
    let registry = padmm_baselines::registry();
    let mut lossy = Faults::default();
    lossy.drop = 0.1;
    for (spec, rows, d, loss, methods) in [
        ("grid:1000x1000", 1, 1, Loss::LeastSquares, 1),
        ("regular:1000000:4", 1, 1, Loss::LeastSquares, 1),
        ("erdos-renyi:9:0.4", 1, 1, Loss::LeastSquares, 1),
        ("ring:1000", 1, 1, Loss::LeastSquares, usize::MAX),
        ("ring:1000", 10, 10, Loss::LeastSquares, usize::MAX),
        ("ring:34", 8, 13, Loss::Hinge, 1),
    ] {
        let problem = problem(spec, rows, d, loss);
        let mut group = criterion.benchmark_group(format!("{spec} {loss} d={d}"));
        group.throughput(Throughput::Elements(problem.graph().agents() as u64));
        if d == 1 {
            let mut product = sparse_product(problem.graph());
            group.bench_function("sparse product", |bencher| bencher.iter(&mut product));
        }
        let mut time = |name: &str, method, settings: Settings| {
            let mut solver = Solver::new(&problem, method, &settings).unwrap();
            group.bench_function(name, |bencher| bencher.iter(|| solver.step()));
        };
        for method in registry.methods().iter().take(methods) {
            time(method.name(), method, Settings::default());
        }
        if methods > 1 {
            time("edge form", &registry.methods()[0], Settings::default().set("form", "edge"));
            time("lossy links", &registry.methods()[0], Settings::default().faults(lossy));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(std::time::Duration::from_millis(300)).measurement_time(std::time::Duration::from_secs(1)).sample_size(20);
    targets = iteration
}
criterion_main!(benches);
