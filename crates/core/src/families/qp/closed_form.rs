//! The prox of an agent with one coupled row, a separable cost and finite bounds, such as a bus.
//!
//! At the multiplier `y`, its best `Cx − c` is a falling, piecewise linear `r(y)`, with a jump for
//! each linear cost. The prox is where that crosses a rising line.

use super::constants::FAR;
use super::program::Program;

pub(super) struct ClosedForm {
    /// The breakpoints `[y, r]`, in order. Beyond them `r` is constant.
    breakpoints: Vec<[f64; 2]>,
}

/// One variable's part: `r` falls from `high` to `low` as `y` goes from `start` to `end`.
struct Ramp {
    start: f64,
    end: f64,
    high: f64,
    low: f64,
}

impl Ramp {
    /// `is_after` picks the side of a jump.
    fn at(&self, y: f64, is_after: bool) -> f64 {
        if y >= self.end && (is_after || y > self.start) {
            self.low
        } else if y <= self.start {
            self.high
        } else {
            self.high + (self.low - self.high) * (y - self.start) / (self.end - self.start)
        }
    }
}

impl ClosedForm {
    /// `None` for a program of any other form, or with breakpoints so far off that they would cost digits.
    pub(super) fn of(program: &Program, lengths: &[f64]) -> Option<Self> {
        let [row] = &program.coupled[..] else { return None };
        let is_near = |bounds: &[f64]| {
            bounds.iter().zip(lengths).all(|(bound, length)| bound.abs() < FAR * length)
        };
        let is_bounded = is_near(&program.lower) && is_near(&program.upper);
        let has_rows = !program.inequalities.is_empty() || !program.equalities.is_empty();
        if !is_bounded || has_rows || !program.is_separable() {
            return None;
        }
        let mut ramps = Vec::new();
        for (j, &coefficient) in row.coefficients.iter().enumerate().filter(|(_, c)| **c != 0.0) {
            let curvature = program.quadratic.get(j).map_or(0.0, |row| row[j]);
            let multiplier_at = |x: f64| -(program.linear[j] + curvature * x) / coefficient;
            let bounds = [program.lower[j], program.upper[j]];
            let [last, first] = if coefficient > 0.0 { bounds } else { [bounds[1], bounds[0]] };
            ramps.push(Ramp {
                start: multiplier_at(first),
                end: multiplier_at(last),
                high: coefficient * first,
                low: coefficient * last,
            });
        }
        let mut places: Vec<f64> =
            ramps.iter().flat_map(|ramp| [ramp.start, ramp.end]).chain([0.0]).collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        let breakpoint = |y: f64, is_after| {
            [y, ramps.iter().map(|ramp| ramp.at(y, is_after)).sum::<f64>() - row.right]
        };
        let mut breakpoints: Vec<[f64; 2]> =
            places.iter().flat_map(|&y| [breakpoint(y, false), breakpoint(y, true)]).collect();
        breakpoints.dedup();
        Some(Self { breakpoints })
    }

    /// The `y` with `weight·y − r(y) = b`.
    #[inline]
    pub(super) fn solve(&self, weight: f64, b: f64) -> f64 {
        let level = |[y, r]: &[f64; 2]| weight * y - r;
        let passed = self.breakpoints.partition_point(|breakpoint| level(breakpoint) < b);
        let before = &self.breakpoints[passed.saturating_sub(1)];
        match self.breakpoints.get(passed) {
            Some(after) if passed > 0 => {
                let share = (b - level(before)) / (level(after) - level(before));
                before[0] + share * (after[0] - before[0])
            }
            _ => (b + before[1]) / weight,
        }
    }
}

impl Program {
    /// Whether `P` is diagonal.
    fn is_separable(&self) -> bool {
        let is_alone = |(j, row): (usize, &Vec<f64>)| {
            row.iter().enumerate().all(|(k, &entry)| k == j || entry == 0.0)
        };
        self.quadratic.iter().enumerate().all(is_alone)
    }
}
