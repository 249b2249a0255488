//! Messages that take fewer bytes than their numbers.

use crate::error::within_range;
use crate::linalg::largest_magnitude;
use crate::{Error, random};

pub(super) const BYTES_PER_NUMBER: usize = 8;
const MOST_BITS: usize = 32;

/// How a vector is shortened before it is sent. See [`Setup::compress`](crate::Setup::compress).
///
/// ```
/// use padmm_core::Compression;
///
/// // Five numbers, and five indices of 7 bits.
/// assert_eq!(Compression::TopK(5).bytes(100), 45);
/// assert_eq!(Compression::RandomK(5).bytes(100), 40);
/// assert_eq!(Compression::Bits(4).bytes(100), 58);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// The `k` entries of greatest magnitude, with their indices. The others become 0.
    TopK(usize),
    /// `k` random entries, unscaled. Their indices follow from the seed, which all agents know.
    RandomK(usize),
    /// The greatest magnitude `m`, and this many bits for each entry. It is rounded at random, and
    /// without bias, to one of `2^bits` even levels from `−m` to `m`.
    Bits(u32),
}

impl Compression {
    /// The bytes in which a vector of this dimension travels.
    // Inlined, it is computed ahead in every exchange, compressed or not.
    #[inline(never)]
    pub fn bytes(self, dimension: usize) -> usize {
        match self {
            Self::TopK(k) | Self::RandomK(k) if k >= dimension => dimension * BYTES_PER_NUMBER,
            Self::TopK(k) => {
                let index_bits = dimension.next_power_of_two().ilog2() as usize;
                k * BYTES_PER_NUMBER + (k * index_bits).div_ceil(8)
            }
            Self::RandomK(k) => k * BYTES_PER_NUMBER,
            Self::Bits(bits) => BYTES_PER_NUMBER + (bits as usize * dimension).div_ceil(8),
        }
    }

    /// A bound on `E‖Q(v) − v‖²/‖v‖²`, for vectors of this dimension.
    pub fn distortion(self, dimension: usize) -> f64 {
        match self {
            Self::TopK(k) | Self::RandomK(k) => 1.0 - k.min(dimension) as f64 / dimension as f64,
            // The entry of greatest magnitude is exact.
            Self::Bits(bits) => (dimension as f64 - 1.0) / intervals(bits).powi(2),
        }
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::TopK(0) | Self::RandomK(0) => Err(Error::value("k", "at least 1", 0)),
            Self::Bits(bits) => within_range("bits", bits as usize, MOST_BITS),
            _ => Ok(()),
        }
    }

    /// Writes what the receiver decodes. `key` decides all that is random.
    pub(super) fn apply(self, key: u64, vector: &[f64], out: &mut [f64]) {
        let d = vector.len();
        out.fill(0.0);
        match self {
            Self::TopK(k) | Self::RandomK(k) if k >= d => out.copy_from_slice(vector),
            Self::TopK(k) => {
                let mut indices: Vec<usize> = (0..d).collect();
                let larger_first = |&i: &usize, &j: &usize| {
                    vector[j].abs().total_cmp(&vector[i].abs()).then(i.cmp(&j))
                };
                indices.select_nth_unstable_by(k, larger_first);
                indices[..k].iter().for_each(|&j| out[j] = vector[j]);
            }
            Self::RandomK(k) => random::sample(key, d, k).for_each(|j| out[j] = vector[j]),
            Self::Bits(bits) => quantize(key, intervals(bits), vector, out),
        }
    }
}

fn intervals(bits: u32) -> f64 {
    f64::from(bits).exp2() - 1.0
}

fn quantize(key: u64, intervals: f64, vector: &[f64], out: &mut [f64]) {
    let radius = largest_magnitude(vector);
    if radius == 0.0 {
        return;
    }
    for ((j, value), out) in (0..).zip(vector).zip(out) {
        let place = 0.5 * (value / radius + 1.0) * intervals;
        let level = place.floor() + f64::from(random::uniform(&[key, j]) < place.fract());
        *out = radius * (2.0 * level / intervals - 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VECTOR: [f64; 5] = [0.3, -2.0, 0.0, 1.1, -0.3];
    const DRAWS: u64 = 20_000;

    fn applied(compression: Compression, key: u64) -> [f64; 5] {
        let mut out = [f64::NAN; 5];
        compression.apply(key, &VECTOR, &mut out);
        out
    }

    #[test]
    fn top_k_keeps_the_largest_entries_and_the_first_of_a_tie() {
        assert_eq!(applied(Compression::TopK(3), 0), [0.3, -2.0, 0.0, 1.1, 0.0]);
        assert_eq!(applied(Compression::TopK(9), 0), VECTOR);
    }

    #[test]
    fn random_compressions_have_their_stated_mean_and_distortion() {
        let square: f64 = VECTOR.iter().map(|v| v * v).sum();
        for (compression, gain) in [
            (Compression::RandomK(2), 0.4),
            (Compression::Bits(1), 1.0),
            (Compression::Bits(3), 1.0),
        ] {
            let mut mean = [0.0; 5];
            let mut distortion = 0.0;
            for key in 0..DRAWS {
                for (j, out) in applied(compression, key).into_iter().enumerate() {
                    mean[j] += out / DRAWS as f64;
                    distortion += (out - VECTOR[j]).powi(2) / square / DRAWS as f64;
                }
            }
            assert!(mean.iter().zip(VECTOR).all(|(mean, v)| (mean - gain * v).abs() < 0.05));
            assert!(distortion < compression.distortion(5) + 0.02, "{compression:?}");
        }
    }

    #[test]
    fn quantized_entries_fit_in_their_bits() {
        let entries = (0..500).flat_map(|key| applied(Compression::Bits(2), key));
        let levels: std::collections::HashSet<u64> = entries.map(f64::to_bits).collect();
        assert_eq!(levels.len(), 4);
    }
}
