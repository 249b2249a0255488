//! The check of every verdict on a program. It reads the user's numbers, and knows no scaling and
//! no search.
//!
//! The residuals are PDLP's componentwise ones (Applegate et al. 2021), with each row's own rounding
//! error in place of an absolute tolerance. The certificates are those of OSQP (Banjac et al. 2019).

use super::central::Central;
use super::row::{Excess, ROUNDING, Row};
use crate::linalg::{dot, larger, largest_magnitude, lower_median};

/// What terms that cancel count for. At full weight, a point far enough out would meet any row.
const CANCELLED: f64 = 1e-6;
/// Where rounding could move the gap by more than this share of the cost, the gap proves nothing.
const RESOLUTION: f64 = 1e-7;
/// A cost near 0 counts as this share of a typical term, with no variable taken as larger than 1.
const NEAR_ZERO: f64 = 1e-3;
/// The share of a row's largest coefficient from which a term that may be noise casts doubt on a point.
const NOTICEABLE: f64 = 1e-5;
/// A certificate's margin must be this many times what rounding could explain.
const MARGIN: f64 = 100.0;

/// A point, and the evidence that it is optimal.
#[derive(Debug, Clone, PartialEq)]
pub struct PrimalDual {
    /// The point.
    pub x: Vec<f64>,
    /// A multiplier for each constraint.
    pub y: Vec<f64>,
    /// With `Aᵀy + Pw + q = 0`, no cost is below `−½wᵀPw − bᵀy`. At an exact optimum `w = x`.
    pub w: Vec<f64>,
}

/// The relative errors in the conditions of optimality.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Optimality {
    /// The largest in any constraint.
    pub primal: f64,
    /// The largest in any row of `Aᵀy + Pw + q = 0`.
    pub dual: f64,
    /// That of the cost, by the dual bound.
    pub gap: f64,
}

impl Optimality {
    /// The largest of the three. A NaN counts as infinite.
    pub fn worst(self) -> f64 {
        larger(self.primal, larger(self.dual, self.gap)).min(f64::INFINITY)
    }
}

fn relative(error: f64, rounding: f64, size: f64, terms: f64) -> f64 {
    let is_rounding = error <= rounding && rounding.is_finite();
    if is_rounding { 0.0 } else { (error - rounding) / (size.abs() + CANCELLED * terms) }
}

/// The largest relative violation of any of these rows.
fn residual<'a>(rows: impl IntoIterator<Item = &'a Row>, point: &[f64]) -> f64 {
    let of_row = |row: &Row| {
        let excess = row.excess(point);
        relative(row.violation(excess.value), excess.error, row.right, excess.terms)
    };
    rows.into_iter().map(of_row).fold(0.0, larger)
}

/// Whether `x` is so large that a coefficient below the row's rounding matters. It may be noise.
fn rests_on_rounding(row: &Row, x: &[f64]) -> bool {
    let largest = row.largest();
    let mut doubtful = row.entries.iter().filter(|entry| entry.value.abs() <= ROUNDING * largest);
    doubtful.any(|entry| (entry.value * x[entry.column]).abs() > NOTICEABLE * largest)
}

/// Whether the rows hold to rounding along a direction, with their right sides taken as 0.
fn hold_along(rows: &[Row], direction: &[f64]) -> bool {
    rows.iter().all(|row| residual([&row.homogeneous()], direction) == 0.0)
}

/// `Σ|weight × excess|` over some rows, in two parts.
#[derive(Default)]
struct Complementarity {
    /// What the rows' errors cannot explain.
    certain: f64,
    /// What the rounding of their terms may hide.
    doubtful: f64,
}

impl Complementarity {
    fn add(&mut self, rows: &[Row], point: &[f64], weights: &[f64]) {
        for (row, weight) in rows.iter().zip(weights) {
            let Excess { value, terms, error } = row.excess(point);
            self.certain += weight.abs() * larger(value.abs() - error, 0.0);
            self.doubtful += weight.abs() * ROUNDING * terms;
        }
    }
}

impl Central {
    fn has_signs(&self, y: &[f64]) -> bool {
        self.constraints.iter().zip(y).all(|(row, &y)| row.is_equation || y >= 0.0)
    }

    /// `vᵀPv`, and the size of its terms.
    fn square(&self, v: &[f64]) -> [f64; 2] {
        self.hessian.iter().zip(v).fold([0.0; 2], |[square, terms], (row, v_j)| {
            let product = row.excess(v);
            [square + v_j * product.value, terms + v_j.abs() * product.terms]
        })
    }

    /// The largest relative violation of a constraint.
    fn infeasibility(&self, x: &[f64]) -> f64 {
        if self.constraints.iter().any(|row| rests_on_rounding(row, x)) {
            return f64::INFINITY;
        }
        residual(&self.constraints, x)
    }

    /// How far a point is from being proved optimal.
    pub fn optimality(&self, PrimalDual { x, y, w }: &PrimalDual) -> Optimality {
        let dual_point = [&y[..], w].concat();
        let dual = match self.has_signs(y) {
            true => residual(&self.stationarity, &dual_point),
            false => f64::INFINITY,
        };
        Optimality { primal: self.infeasibility(x), dual, gap: self.gap(x, y, w) }
    }

    /// The cost less the dual bound is `½‖x − w‖²_P + yᵀ(b − Ax) + xᵀ(Aᵀy + Pw + q)`. Taking each
    /// term by its size keeps one error from hiding another.
    fn gap(&self, x: &[f64], y: &[f64], w: &[f64]) -> f64 {
        let apart: Vec<f64> = x.iter().zip(w).map(|(x, w)| x - w).collect();
        let dual_point = [y, w].concat();
        let mut sum = Complementarity::default();
        sum.add(&self.constraints, x, y);
        sum.add(&self.stationarity, &dual_point, x);
        let gap = 0.5 * self.square(&apart)[0].abs() + sum.certain;

        let [square, square_terms] = self.square(x);
        let cost = 0.5 * square + dot(&self.linear, x);
        let linear_terms: f64 = self.prices().zip(x).map(|(price, x)| price * x.abs()).sum();
        let gap = relative(gap, 0.0, cost, square_terms + linear_terms);

        // Far enough out, any point and any multipliers meet the conditions to rounding.
        let swamping = |(row, price): (&Row, f64)| {
            let rounding = ROUNDING * row.excess(&dual_point).terms;
            if price > 0.0 { larger(rounding - RESOLUTION * price, 0.0) } else { 0.0 }
        };
        let doubt = sum.doubtful
            + ROUNDING * linear_terms
            + self.stationarity.iter().zip(self.prices()).map(swamping).sum::<f64>();
        let near: Vec<f64> = x.iter().map(|x| x.abs().min(1.0)).collect();
        let near_terms = match self.prices().all(|price| price == 0.0) {
            true => self.square(&near)[1],
            // A sum would let one variable in large units excuse all.
            false => {
                lower_median(self.prices().zip(&near).map(|(price, x)| price * x)).unwrap_or(0.0)
            }
        };
        let size = cost.abs() + NEAR_ZERO * near_terms;
        if doubt <= RESOLUTION * size { gap } else { larger(gap, doubt / size) }
    }

    /// Whether `y` is a Farkas vector: `y ≥ 0` on inequalities, `Aᵀy = 0` and `bᵀy < 0`.
    pub fn proves_infeasible(&self, y: &[f64]) -> bool {
        // A right side can be what is left of terms as large as the row's at a feasible point.
        let largest = |row: &Row| row.largest().max(1.0);
        let needed = |row: &Row| row.violation(-row.right) / largest(row);
        let size_of_x = self.constraints.iter().map(needed).fold(1.0, f64::max);
        let mut margin = 0.0;
        let mut rounding = 0.0;
        for (row, y) in self.constraints.iter().zip(y) {
            margin -= y * row.right;
            rounding += y.abs() * (row.right_error + ROUNDING * largest(row) * size_of_x);
        }
        let no_point = vec![0.0; self.linear.len()];
        self.has_signs(y)
            && margin > MARGIN * rounding
            && hold_along(&self.stationarity, &[y, &no_point].concat())
    }

    /// Whether the cost falls for ever along `d`: `Ad ≤ 0`, `Pd = 0` and `qᵀd < 0`.
    pub fn proves_ray(&self, d: &[f64]) -> bool {
        let cost_rounding = ROUNDING * largest_magnitude(&self.linear).max(1.0);
        let errors = self.stationarity.iter().map(|row| row.right_error + cost_rounding);
        let rounding: f64 = errors.zip(d).map(|(error, d)| error * d.abs()).sum();
        -dot(&self.linear, d) > MARGIN * rounding
            && hold_along(&self.constraints, d)
            && hold_along(&self.hessian, d)
    }

    /// Whether `x` is feasible to rounding, and `d` a [ray](Self::proves_ray).
    pub fn proves_unbounded(&self, x: &[f64], d: &[f64]) -> bool {
        self.infeasibility(x) == 0.0 && self.proves_ray(d)
    }
}
