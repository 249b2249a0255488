//! Checking one program, and filling in what it leaves out.

use super::program::{Constraint, Program};

/// As in other solvers, a bound this large is none.
const NO_BOUND: f64 = 1e20;
const LARGEST: f64 = 1e100;

/// `none` stands for no bound.
fn complete_bounds(bounds: &mut Vec<f64>, size: usize, none: f64) {
    bounds.resize(size, bounds.first().copied().unwrap_or(none));
    for bound in bounds.iter_mut().filter(|bound| **bound * none.signum() >= NO_BOUND) {
        *bound = none;
    }
}

fn check(name: &str, numbers: &[f64]) -> Result<(), String> {
    let Some(bad) = numbers.iter().find(|x| x.is_nan() || x.abs() > LARGEST) else { return Ok(()) };
    Err(format!("{name} holds {bad:e}, but numbers must be finite and at most {LARGEST:e} in size"))
}

impl Program {
    pub(super) fn has_bounds(&self) -> bool {
        !self.lower.is_empty() || !self.upper.is_empty()
    }

    fn matrices(&self) -> [(&'static str, &[Constraint]); 3] {
        [("G", &self.inequalities), ("A", &self.equalities), ("C", &self.coupled)]
    }

    /// The number of variables, if anything shows it.
    pub(super) fn size(&self) -> Result<Option<usize>, String> {
        let order = self.quadratic.len();
        if let Some((k, row)) = (1..).zip(&self.quadratic).find(|(_, row)| row.len() != order) {
            let found = format!("has {order} rows, and row {k} has length {}", row.len());
            return Err(format!("P must be square, but {found}"));
        }
        let mut lengths =
            vec![("q".to_owned(), self.linear.len()), ("a column of P".into(), order)];
        for (name, rows) in self.matrices() {
            for (k, row) in (1..).zip(rows) {
                lengths.push((format!("row {k} of {name}"), row.coefficients.len()));
            }
        }
        let bounds = [("lb".to_owned(), self.lower.len()), ("ub".to_owned(), self.upper.len())];
        lengths.extend(bounds.into_iter().filter(|(_, length)| *length > 1));
        lengths.retain(|(_, length)| *length > 0);
        let Some((first, size)) = lengths.first() else { return Ok(None) };
        match lengths.iter().find(|(_, length)| length != size) {
            Some((name, length)) => {
                Err(format!("{name} has length {length}, but {first} has length {size}"))
            }
            None => Ok(Some(*size)),
        }
    }

    pub(super) fn complete(&mut self, size: usize, coupled_rows: usize) -> Result<(), String> {
        if self.coupled.is_empty() {
            self.coupled.resize(coupled_rows, Constraint::default());
        }
        if self.coupled.len() != coupled_rows {
            return Err(format!(
                "the rows of C and c number {}, but those of `coupling` {coupled_rows}",
                self.coupled.len()
            ));
        }
        self.inequalities.retain(|row| row.right < NO_BOUND || row.right.is_nan());
        self.check_numbers()?;
        self.linear.resize(size, 0.0);
        for rows in [&mut self.inequalities, &mut self.equalities, &mut self.coupled] {
            rows.iter_mut().for_each(|row| row.coefficients.resize(size, 0.0));
        }
        complete_bounds(&mut self.lower, size, f64::NEG_INFINITY);
        complete_bounds(&mut self.upper, size, f64::INFINITY);
        for (j, (lower, upper)) in (1..).zip(self.lower.iter().zip(&self.upper)) {
            if !(lower <= upper && *lower < NO_BOUND && *upper > -NO_BOUND) {
                return Err(format!(
                    "variable {j} has no value between lb = {lower} and ub = {upper}"
                ));
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<(), String> {
        check("q", &self.linear)?;
        check("the constant", &[self.constant])?;
        self.quadratic.iter().try_for_each(|row| check("P", row))?;
        for (name, rows) in self.matrices() {
            for row in rows {
                check(name, &row.coefficients)?;
                check(&format!("the right side of {name}"), &[row.right])?;
            }
        }
        Ok(())
    }
}
