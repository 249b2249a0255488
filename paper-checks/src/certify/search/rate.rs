//! The least rate for which a function can be found, by bisection.

use nalgebra::{DMatrix, DVector};

use super::sdp::{self, Blocks};
use super::{symmetric, triangle, units};
use crate::certify::check::algebra::{Rational, rational};
use crate::certify::check::system::Dynamics;
use crate::certify::check::{Model, Proof, slack};
use crate::certify::scope::{Constants, Scope};

/// Past this order the programs take minutes.
pub(crate) const LARGEST_ORDER: usize = 40;

pub(crate) struct Search {
    systems: Vec<Dynamics<f64>>,
    constants: Constants<f64>,
    /// It follows the last proof found, which keeps the next program well scaled.
    scaling: Blocks,
}

impl Search {
    pub(crate) fn new(model: &Model, scope: &Scope) -> Self {
        let systems: Vec<Dynamics<f64>> =
            model.systems.iter().map(|system| system.dynamics.floats()).collect();
        let constants = scope.constants();
        let [mu, l] = constants.curvature.unwrap_or([1.0; 2]);
        let mut scaling = Vec::new();
        for dynamics in &systems {
            let sizes = units(dynamics, l);
            scaling.push(DMatrix::from_diagonal(&sizes));
            scaling.push(DMatrix::from_diagonal(&sizes.rows(0, dynamics.next.nrows())));
        }
        let last = &systems[systems.len() - 1];
        let calls = last.points.nrows();
        scaling.push(DMatrix::identity(calls, calls) * (mu * l).sqrt());
        let mixed = &last.unmixed * DMatrix::from_diagonal(&units(last, l));
        let sizes = mixed.row_iter().map(|row| if row.norm() > 0.0 { row.norm() } else { 1.0 });
        scaling.push(DMatrix::from_diagonal(&DVector::from_iterator(mixed.nrows(), sizes)));
        Self { systems, constants, scaling }
    }

    fn shape(&self) -> (usize, usize) {
        let last = &self.systems[self.systems.len() - 1];
        (last.points.nrows(), last.mixed.nrows())
    }

    fn proof(&self, rate: f64, mut numbers: impl Iterator<Item = f64>) -> Proof<f64> {
        let (calls, mixings) = self.shape();
        Proof {
            rate,
            forms: self
                .systems
                .iter()
                .map(|dynamics| symmetric(dynamics.next.nrows(), &mut numbers))
                .collect(),
            sector: numbers.by_ref().take(calls).collect(),
            mixing: symmetric(mixings, &mut numbers),
        }
    }

    /// All that must be positive definite.
    fn blocks(&self, proof: &Proof<f64>) -> Blocks {
        let mut blocks = Vec::new();
        for (dynamics, form) in self.systems.iter().zip(&proof.forms) {
            blocks.push(slack(dynamics, form, proof, &self.constants));
            blocks.push(form.clone());
        }
        blocks.push(DMatrix::from_diagonal(&DVector::from_column_slice(&proof.sector)));
        blocks.push(proof.mixing.clone());
        blocks
    }

    fn attempt(&mut self, rate: f64) -> Option<Proof<f64>> {
        let (calls, mixings) = self.shape();
        let entries: usize =
            self.systems.iter().map(|dynamics| triangle(dynamics.next.nrows())).sum();
        let unit =
            |index: usize| self.blocks(&self.proof(rate, (0..).map(|k| f64::from(k == index))));
        let basis: Vec<Blocks> = (0..entries + calls + triangle(mixings)).map(unit).collect();
        let point = sdp::solve(&basis, &self.scaling).filter(|point| point.is_strict)?;
        let proof = self.proof(rate, point.y.into_iter());
        self.scaling = sdp::whitening(&self.blocks(&proof))?;
        Some(proof)
    }

    /// Proofs of ever lower rates in `floor..ceiling`, on a grid of short decimals.
    pub(crate) fn descend(&mut self, floor: f64, ceiling: f64) -> Vec<Proof<f64>> {
        let places = (3.0 - (1.0 - floor).log10().ceil()).clamp(5.0, 10.0);
        let grid = 10f64.powf(places);
        let origin = (floor * grid).floor();
        let mut failed = origin;
        let mut trial = (ceiling * grid).round() - 1.0;
        let mut proofs: Vec<Proof<f64>> = Vec::new();
        while trial > failed {
            match self.attempt(trial / grid) {
                Some(proof) => proofs.push(proof),
                None => failed = trial,
            }
            let Some(best) = proofs.last() else { break };
            // The answer is often just above the floor, so the distance from it is halved in log.
            let proved = (best.rate * grid).round();
            let middle = origin + ((failed - origin).max(0.25) * (proved - origin)).sqrt();
            trial = middle.round().max(failed + 1.0).min(proved - 1.0);
        }
        proofs
    }

    /// The proof in the fewest decimals that pass the exact check.
    pub(crate) fn certify(
        &self,
        proof: &Proof<f64>,
        model: &Model,
        scope: &Scope,
    ) -> Option<Proof<Rational>> {
        let size = proof.forms.iter().map(DMatrix::amax).fold(0.0, f64::max);
        let rounded = |digits: i32| {
            let round = |number: f64, scale: f64| {
                let unit = 10f64.powi((scale / size).log10().floor() as i32 - digits);
                (number / size / unit).round() * unit
            };
            let form = |form: &DMatrix<f64>| {
                form.map_with_location(|i, j, entry| {
                    round(entry, (form[(i, i)] * form[(j, j)]).sqrt())
                })
            };
            Proof {
                rate: proof.rate,
                forms: proof.forms.iter().map(form).collect(),
                sector: proof.sector.iter().map(|&t| round(t, t)).collect(),
                mixing: form(&proof.mixing),
            }
        };
        let exact = |proof: Proof<f64>| Proof {
            rate: rational(proof.rate),
            forms: proof.forms.iter().map(|form| form.map(rational)).collect(),
            sector: proof.sector.into_iter().map(rational).collect(),
            mixing: proof.mixing.map(rational),
        };
        let hopeful =
            (1..=12).map(rounded).filter(|proof| sdp::whitening(&self.blocks(proof)).is_some());
        hopeful.take(3).map(exact).find(|proof| model.check(scope, proof).is_ok())
    }
}
