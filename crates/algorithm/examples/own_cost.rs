//! Five agents agree on the median of their numbers.
use padmm_core::{Cost, Problem, Settings, Solver, Stop, Topology, Unavailable};
struct Distance(f64);
impl Cost for Distance {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - self.0).abs()
    }
    fn prox(&self, v: &[f64], weight: f64, x: &mut [f64]) -> Result<(), Unavailable> {
        x[0] = v[0] - (v[0] - self.0).clamp(-1.0 / weight, 1.0 / weight);
        Ok(())
    }
}
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = "ring:5".parse::<Topology>()?.generate(0)?;
    let problem = Problem::new(graph, 1, [1.0, 2.0, 4.0, 8.0, 99.0].map(Distance).into())?;
    let mut solver = Solver::new(&problem, &padmm_algorithm::PARALLEL_ADMM, &Settings::default())?;
    let status = solver.run(Stop::default_for(&problem));
    println!("{status}: {:.4}", solver.consensus().mean[0]);
    Ok(())
}
