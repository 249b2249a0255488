//! The factors of a null-space method, updated by plane rotations as the working set changes
//! (Gill, Murray, Saunders and Wright 1991). Each change takes `O(n²)` operations.
//!
//! The normals of the working set are the columns of `YR`, and `Y`, `Z₁` and `Z₂` together are
//! orthonormal. The reduced Hessian `Z₁ᵀHZ₁ = UᵀU` is positive definite. `Z₂` holds the directions
//! that are flat, or that no step has needed yet.

use super::row::Row;
use crate::linalg::{add_scaled, dot, vectorized};

/// Matrices are lists of columns. Those of `R` and `U` end at the diagonal.
type Columns = Vec<Vec<f64>>;

#[derive(Clone)]
pub(super) struct Factors {
    y: Columns,
    r: Columns,
    z1: Columns,
    u: Columns,
    z2: Columns,
}

/// A direction of `Z₂`, made conjugate to `Z₁`.
pub(super) struct Conjugate {
    pub(super) direction: Vec<f64>,
    /// Its column of `U`, above the diagonal.
    column: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Rotation {
    cosine: f64,
    sine: f64,
}

impl Rotation {
    /// The one that takes `(cleared, kept)` to `(0, length)`. `cleared` must not be 0.
    fn clearing(cleared: f64, kept: f64) -> Self {
        let length = cleared.hypot(kept);
        Self { cosine: kept / length, sine: cleared / length }
    }

    #[inline(always)]
    fn of(self, cleared: f64, kept: f64) -> [f64; 2] {
        [self.cosine * cleared - self.sine * kept, self.sine * cleared + self.cosine * kept]
    }

    fn apply(self, cleared: &mut [f64], kept: &mut [f64]) {
        vectorized!(|| cleared.iter_mut().zip(kept).for_each(|(a, b)| [*a, *b] = self.of(*a, *b)));
    }
}

fn neighbours(columns: &mut [Vec<f64>], i: usize) -> [&mut Vec<f64>; 2] {
    let (left, right) = columns.split_at_mut(i + 1);
    [&mut left[i], &mut right[0]]
}

/// Clears the entry below the diagonal in column `i`, by rotating rows `i + 1` and `i`.
fn retriangulate(triangle: &mut [Vec<f64>], i: usize) -> Option<Rotation> {
    let below = triangle[i][i + 1];
    let rotation = (below != 0.0).then(|| Rotation::clearing(below, triangle[i][i]));
    if let Some(rotation) = rotation {
        for column in &mut triangle[i..] {
            [column[i + 1], column[i]] = rotation.of(column[i + 1], column[i]);
        }
    }
    triangle[i].pop();
    rotation
}

/// Rotates the columns until a vector with these coordinates lies along the last one, and returns
/// its coordinate there. `also` is told of each rotation.
fn concentrate(
    columns: &mut [Vec<f64>],
    coordinates: Vec<f64>,
    mut also: impl FnMut(usize, Rotation),
) -> f64 {
    let mut carried = coordinates.first().copied().unwrap_or(0.0);
    for (i, &next) in coordinates.iter().skip(1).enumerate() {
        if carried == 0.0 {
            carried = next;
            continue;
        }
        let rotation = Rotation::clearing(carried, next);
        let [cleared, kept] = neighbours(columns, i);
        rotation.apply(cleared, kept);
        also(i, rotation);
        carried = carried.hypot(next);
    }
    carried
}

/// `Mᵀv`.
pub(super) fn coordinates(columns: &[Vec<f64>], v: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; columns.len()];
    vectorized!(|| {
        for (out, column) in out.iter_mut().zip(columns) {
            *out = dot(column, v);
        }
    });
    out
}

/// `out += scale·Mv`.
pub(super) fn add_product(scale: f64, columns: &[Vec<f64>], v: &[f64], out: &mut [f64]) {
    vectorized!(|| {
        for (column, &v) in columns.iter().zip(v) {
            if v != 0.0 {
                add_scaled(scale * v, column, out);
            }
        }
    });
}

/// `T⁻¹v`, for an upper triangle `T`.
fn solve(triangle: &[Vec<f64>], mut v: Vec<f64>) -> Vec<f64> {
    for (i, column) in triangle.iter().enumerate().rev() {
        v[i] /= column[i];
        add_scaled(-v[i], column, &mut v[..i]);
    }
    v
}

/// `T⁻ᵀv`.
fn solve_transposed(triangle: &[Vec<f64>], mut v: Vec<f64>) -> Vec<f64> {
    for (i, column) in triangle.iter().enumerate() {
        v[i] = (v[i] - dot(&v[..i], column)) / column[i];
    }
    v
}

impl Factors {
    /// With an empty working set.
    pub(super) fn new(size: usize) -> Self {
        let axis = |j: usize| (0..size).map(|k| f64::from(j == k)).collect();
        let z2 = (0..size).rev().map(axis).collect();
        Self { y: Vec::new(), r: Vec::new(), z1: Vec::new(), u: Vec::new(), z2 }
    }

    /// The length of the part of a normal that the working set does not span.
    pub(super) fn independence(&self, normal: &Row) -> f64 {
        self.z1.iter().chain(&self.z2).map(|z| normal.dot(z).powi(2)).sum::<f64>().sqrt()
    }

    /// Appends a normal that is independent of the working set.
    pub(super) fn add(&mut self, normal: &Row) {
        let along = |columns: &[Vec<f64>]| columns.iter().map(|z| normal.dot(z)).collect();
        let in_z1 = along(&self.z1);
        let u = &mut self.u;
        let last_of_z1 = concentrate(&mut self.z1, in_z1, |i, rotation| {
            let [cleared, kept] = neighbours(u, i);
            cleared.push(0.0);
            rotation.apply(cleared, kept);
            retriangulate(u, i);
        });
        if last_of_z1 != 0.0 {
            self.u.pop();
            self.z2.extend(self.z1.pop());
        }
        let in_z2 = along(&self.z2);
        concentrate(&mut self.z2, in_z2, |_, _| {});
        self.y.extend(self.z2.pop());
        self.r.push(along(&self.y));
    }

    /// Takes out the normal at this place in the working set.
    pub(super) fn remove(&mut self, place: usize) {
        self.r.remove(place);
        for i in place..self.r.len() {
            if let Some(rotation) = retriangulate(&mut self.r, i) {
                let [kept, cleared] = neighbours(&mut self.y, i);
                rotation.apply(cleared, kept);
            }
        }
        self.z2.extend(self.y.pop());
    }

    /// The shortest step that changes the working set's left sides by these amounts.
    pub(super) fn add_range_step(&self, changes: Vec<f64>, point: &mut [f64]) {
        add_product(1.0, &self.y, &solve_transposed(&self.r, changes), point);
    }

    /// The `y` for which the normals cancel the gradient best.
    pub(super) fn multipliers(&self, gradient: &[f64]) -> Vec<f64> {
        solve(&self.r, coordinates(&self.y, gradient)).into_iter().map(|y| -y).collect()
    }

    /// The step to the least point along `Z₁`.
    pub(super) fn newton_step(&self, gradient: &[f64]) -> Vec<f64> {
        let reduced = solve(&self.u, solve_transposed(&self.u, coordinates(&self.z1, gradient)));
        let mut step = vec![0.0; gradient.len()];
        add_product(-1.0, &self.z1, &reduced, &mut step);
        step
    }

    /// Turns the last column of `Z₂` along the gradient, unless that has at most `noise` in `Z₂`.
    pub(super) fn find_descent(&mut self, gradient: &[f64], noise: f64) -> bool {
        let reduced = coordinates(&self.z2, gradient);
        let is_found = dot(&reduced, &reduced).sqrt() > noise;
        if is_found {
            concentrate(&mut self.z2, reduced, |_, _| {});
        }
        is_found
    }

    /// The last column of `Z₂`, if there is one. An empty Hessian is 0.
    pub(super) fn conjugate(&self, hessian: &[Vec<f64>]) -> Option<Conjugate> {
        let mut direction = self.z2.last()?.clone();
        let product = coordinates(hessian, &direction);
        let column = solve_transposed(&self.u, coordinates(&self.z1, &product));
        add_product(-1.0, &self.z1, &solve(&self.u, column.clone()), &mut direction);
        Some(Conjugate { direction, column })
    }

    /// Moves that column to `Z₁`, given the positive curvature along its conjugate.
    pub(super) fn expand(&mut self, Conjugate { mut column, .. }: Conjugate, curvature: f64) {
        column.push(curvature.sqrt());
        self.u.push(column);
        self.z1.extend(self.z2.pop());
    }
}
