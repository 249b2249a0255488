//! Random numbers addressed by a key, so that they do not depend on who draws them or in what order.

/// A number in `[0, 1)` determined by `key`, through the SplitMix64 finalizer.
#[inline]
pub(crate) fn uniform(key: &[u64]) -> f64 {
    let bits = key.iter().fold(0u64, |state, part| {
        let mut z = (state ^ part).wrapping_add(0x9e37_79b9_7f4a_7c15);
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    });
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// A standard normal number from two uniform ones, by the Box–Muller transform.
pub(crate) fn normal(first: f64, second: f64) -> f64 {
    (-2.0 * (-first).ln_1p()).sqrt() * (std::f64::consts::TAU * second).cos()
}
