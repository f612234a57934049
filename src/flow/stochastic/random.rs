//! Random numbers that are functions of a key and a counter, so that lanes, threads and jobs change nothing.

use std::f32::consts::{LN_2, PI};

use super::{Row, TILE};
use crate::support::simd::vectorized;

/// The odd number nearest to 2⁶⁴ over the golden ratio.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

/// The last stage of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
fn mix(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

#[inline(always)]
fn bits(key: u64, counter: u64) -> u64 {
    mix(key.wrapping_add(counter.wrapping_mul(STRIDE)))
}

/// The key of one of many streams under a parent, such as an orbit's under its seed.
pub fn key(parent: u64, index: u64) -> u64 {
    bits(mix(!parent), index)
}

/// Between 0 and 1, and neither.
pub fn uniform(key: u64, counter: u64) -> f64 {
    ((bits(key, counter) >> 12) as f64 + 0.5) * f64::EPSILON
}

/// Two standard normal numbers, by the method of Box and Muller. Single precision doubles the lanes, and reaches 6.6 deviations.
#[inline(always)]
pub fn normal_pair(key: u64, counter: u64) -> [f32; 2] {
    pair_of(halves(bits(key, counter)))
}

#[inline(always)]
fn halves(bits: u64) -> [i32; 2] {
    [(bits >> 33) as i32, bits as i32]
}

#[inline(always)]
fn pair_of([size, turn]: [i32; 2]) -> [f32; 2] {
    let part = (size as f32 + 0.5) / -(i32::MIN as f32);
    // Its logarithm is that of a power of two, and of a rest near 1.
    let power = (part.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let rest = f32::from_bits(part.to_bits().wrapping_sub((power << 23) as u32));
    let ratio = (rest - 1.0) / (rest + 1.0);
    let square = ratio * ratio;
    let logarithm = power as f32 * LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0))));
    let (radius, half) = ((-2.0 * logarithm).abs().sqrt(), turn as f32 * (0.5 * PI / i32::MIN as f32));
    let (x, square) = (half * half, (half * half) * (half * half));
    let series =
        |c: [f32; 6]| (1.0 - x * c[0]) + square * ((c[1] - x * c[2]) + square * ((c[3] - x * c[4]) + square * c[5]));
    let sine = series([1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0, 1.0 / 362_880.0, 1.0 / 39_916_800.0, 0.0]);
    let cosine = series([0.5, 1.0 / 24.0, 1.0 / 720.0, 1.0 / 40_320.0, 1.0 / 3_628_800.0, 1.0 / 479_001_600.0]);
    let sine = sine * half;
    [radius * (2.0 * sine * cosine), radius * (cosine * cosine - sine * sine)]
}

/// The pair of each key of a tile.
pub fn fill_normals(keys: &[u64; TILE], counter: u64, [first, second]: &mut [Row; 2]) {
    vectorized(
        #[inline(always)]
        || {
            // In three passes, so that the middle one has twice the lanes.
            let (mut sizes, mut turns, mut pairs) = ([0; TILE], [0; TILE], [[0.0; TILE]; 2]);
            for (lane, &key) in keys.iter().enumerate() {
                [sizes[lane], turns[lane]] = halves(bits(key, counter));
            }
            for lane in 0..TILE {
                [pairs[0][lane], pairs[1][lane]] = pair_of([sizes[lane], turns[lane]]);
            }
            for (row, values) in [first, second].into_iter().zip(&pairs) {
                row.0.iter_mut().zip(values).for_each(|(own, &value)| *own = value.into());
            }
        },
    );
}

/// The keys that give a tile of one stream's counters in turn.
pub fn in_turn(stream: u64) -> [u64; TILE] {
    std::array::from_fn(|lane| stream.wrapping_add((lane as u64).wrapping_mul(STRIDE)))
}

/// Standard normal numbers. A seed gives the same ones on every machine.
pub fn normal(count: usize, seed: u64) -> Vec<f64> {
    let stream = key(seed, u64::MAX);
    let one = |k: u64| {
        (-2.0 * libm::log(uniform(stream, 2 * k))).sqrt()
            * libm::cos(std::f64::consts::TAU * uniform(stream, 2 * k + 1))
    };
    (0..count as u64).map(one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pairs_are_those_of_box_and_muller() {
        for own in (0..100_000).map(|k| bits(7, k)).chain([0, u64::MAX, 1 << 31]) {
            let radius = (-2.0 * (((own >> 33) as f64 + 0.5) / 2f64.powi(31)).ln()).sqrt();
            let (sine, cosine) = (f64::from(own as i32) * -std::f64::consts::PI / 2f64.powi(31)).sin_cos();
            let miss = pair_of(halves(own))
                .iter()
                .zip([sine, cosine])
                .map(|(&x, part)| (f64::from(x) - radius * part).abs())
                .sum::<f64>();
            assert!(miss < 1e-5 + 2e-7 / radius, "{own}: {miss}");
        }
    }

    #[test]
    fn neighbouring_streams_and_counters_are_uncorrelated() {
        let at = |orbit: u64, step: u64| normal_pair(key(key(0, 0), orbit), step).map(f64::from);
        let mean = |of: &dyn Fn(u64, u64) -> f64| (0..1_000_000).map(|k| of(k / 1000, k % 1000)).sum::<f64>() / 1e6;
        assert!((mean(&|a, b| at(a, b)[0].powi(4)) - 3.0).abs() < 0.04);
        for (across, along) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert!(mean(&|a, b| at(a, b)[0] * at(a + across, b + along)[usize::from(across == along)]).abs() < 4e-3);
        }
    }
}
