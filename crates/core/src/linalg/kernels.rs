//! Vector kernels. They fix the order of every sum and never fuse a multiply with an add, so the
//! instruction set chosen at run time does not change a single bit.

/// Runs a closure compiled for the widest instructions that this processor has. Only code inlined into
/// it benefits, and the macro sees to it that the closure itself is inlined.
macro_rules! vectorized {
    ($work:expr) => {
        $crate::linalg::dispatch(
            #[inline(always)]
            $work,
        )
    };
}
pub(crate) use vectorized;

/// The bound makes the closure one that is called once. Any other would go through a shim that is not inlined.
#[inline(always)]
pub(crate) fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Runs `$small` vectorized with the constant `$D` equal to `$d` if that is at most 16, else `$large`.
macro_rules! for_dimension {
    ($d:expr, $D:ident => $small:expr, $large:expr) => {
        for_dimension!($d, $D, $small, $large, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16)
    };
    ($d:expr, $D:ident, $small:expr, $large:expr, $($size:literal)*) => {
        match $d {
            $($size => {
                const $D: usize = $size;
                $crate::linalg::vectorized!(move || $small)
            })*
            _ => $crate::linalg::vectorized!(move || $large),
        }
    };
}
pub(crate) use for_dimension;

/// Asks for the memory that lies a page past `place`. A block's passes are too short for the
/// processor to see on its own that the next block will follow.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(place: &T) {
    let address = std::ptr::from_ref(place).cast::<i8>().wrapping_add(4096);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch of any address has no effect but on the cache.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    let _ = address;
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_lanes, a_rest), (b_lanes, b_rest)) =
        (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut total = 0.0;
    if !a_lanes.is_empty() {
        let mut sums = [0.0; 8];
        for (a, b) in a_lanes.iter().zip(b_lanes) {
            for lane in 0..8 {
                sums[lane] += a[lane] * b[lane];
            }
        }
        let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
        total = (halves[0] + halves[2]) + (halves[1] + halves[3]);
    }
    a_rest.iter().zip(b_rest).fold(total, |total, (a, b)| total + a * b)
}

/// `out += scale · a`.
#[inline(always)]
pub(crate) fn add_scaled(scale: f64, a: &[f64], out: &mut [f64]) {
    for (out, a) in out.iter_mut().zip(a) {
        *out += scale * a;
    }
}

#[inline(always)]
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The larger number. Unlike `f64::max`, it keeps a NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

#[inline(always)]
pub(crate) fn largest_magnitude(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |largest, value| larger(largest, value.abs()))
}

pub(crate) fn are_finite(a: &[f64]) -> bool {
    a.iter().all(|value| value.is_finite())
}

/// `a − b`.
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `a_j b_j`.
pub(crate) fn products(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// `a_j/b_j`.
pub(crate) fn quotients(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a / b).collect()
}

/// Soft thresholding, the prox of `threshold · |x|`.
#[inline(always)]
pub(crate) fn shrink(value: f64, threshold: f64) -> f64 {
    value - value.max(-threshold).min(threshold)
}

/// The subgradient of `|x|` of least magnitude.
#[inline(always)]
pub(crate) fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

/// `exp(−t)` for `t ≥ 0`, within two roundings, and without branches so that it vectorizes.
///
/// With `−t = n·ln 2 + r` and `|r| ≤ ½ ln 2` it is `2ⁿ·exp(r)` (Cody and Waite 1980), and 13 terms of
/// the series give `exp(r)`. Past `t = 708` the result stays at about 10⁻³⁰⁸.
#[inline(always)]
pub(crate) fn exp_of_negative(t: f64) -> f64 {
    /// Adding this rounds to a whole number, which then stands in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    /// `ln 2` in two parts, the first so short that its multiples are exact.
    const LN_2_HIGH: f64 = 0.693_145_751_953_125;
    const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
    let t = if t > 708.0 { 708.0 } else { t };
    let rounded = ROUNDER - t * std::f64::consts::LOG2_E;
    let n = rounded - ROUNDER;
    let r = (-t - n * LN_2_HIGH) - n * LN_2_LOW;
    let mut series = 0.0;
    for coefficient in INVERSE_FACTORIALS.iter().rev() {
        series = coefficient + r * series;
    }
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

const INVERSE_FACTORIALS: [f64; 14] = {
    let mut inverses = [1.0; 14];
    let mut k = 1;
    while k < inverses.len() {
        inverses[k] = inverses[k - 1] / k as f64;
        k += 1;
    }
    inverses
};

/// Of the distinct values that are positive and finite.
pub(crate) fn lower_median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_normal()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values.get(values.len().checked_sub(1)? / 2).copied()
}

pub(crate) fn six_digits(number: f64) -> f64 {
    format!("{number:.5e}").parse().unwrap_or(number)
}
