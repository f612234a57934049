//! Gaussian processes with a given spectrum, of any length, in constant memory.
//!
//! A realization is a cubic B-spline in time, so it does not depend on the step. Its coefficients come in blocks, each an
//! inverse transform of random amplitudes. A block fades in and out as a sine, and overlaps half of each neighbour, so the
//! variance is the same at all times and nothing ever repeats.

use std::f64::consts::{PI, TAU};

use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::random::{fill_normals, in_turn, key};
use super::tile::{Row, TILE};
use crate::model::Process;
use crate::numerics::spectrum::Complex64;
use crate::support::error::{Error, Result};

/// Coefficients in a period of the highest frequency. The spline's images then have under 2e-4 of the power there. Where the upper
/// half of the band holds under this part of the power, the second number serves.
const PER_PERIOD: [f64; 2] = [4.0, 2.5];
const WEAK_TAIL: f64 = 0.02;
/// The least and the greatest length of a block.
const LENGTHS: [usize; 2] = [1 << 12, 1 << 17];
/// The fewest lines within a spectrum's width. The fading then changes its peak by about a thousandth.
const LEAST_LINES: f64 = 48.0;
/// The samples of the spectrum that give one line.
const PER_LINE: usize = 16;
/// The coefficients that a value of the spline needs besides its first.
const CARRIED: usize = 3;

pub struct Sea {
    spacing: f64,
    /// For each frequency from zero up, the deviation of the line at it and of that at its opposite.
    amplitudes: Vec<f64>,
    window: Vec<f64>,
    transform: Radix4<f64>,
    /// The frequency that a step must resolve.
    pub rate: f64,
}

/// One orbit's coefficients over a page, which is as long as a block. One transform gives two blocks.
#[derive(Clone, Default)]
pub struct Page {
    number: i64,
    coefficients: Vec<f32>,
    /// The faded end of its second block, which belongs to the next page.
    tail: Vec<f32>,
}

/// A time, as all orbits share it.
pub struct Moment {
    page: i64,
    place: usize,
    weights: [f32; CARRIED + 1],
}

impl Sea {
    pub fn new(process: &Process) -> Result<Self> {
        let (band, mut length) = (process.band(), LENGTHS[0]);
        let half = |first: usize| {
            (first..first + length).map(|k| process.shape(0.5 * band * (k as f64 + 0.5) / length as f64)).sum::<f64>()
        };
        let spacing = TAU / (PER_PERIOD[usize::from(half(length) < WEAK_TAIL * half(0))] * band);
        let (lines, gap) = loop {
            let gap = TAU / (length as f64 * spacing);
            let samples = |line: usize| {
                (0..PER_LINE).map(move |k| gap * (line as f64 + (k as f64 + 0.5) / PER_LINE as f64 - 0.5))
            };
            let power = |line: usize| samples(line).filter(|&own| own > 0.0).map(|own| process.shape(own)).sum::<f64>();
            let powers: Vec<f64> = (0..=(band / gap).round() as usize).map(power).collect();
            let total: f64 = powers.iter().sum();
            let lines: Vec<f64> = powers.into_iter().map(|own| own / total).collect();
            if lines.iter().map(|own| own * own).sum::<f64>() * LEAST_LINES <= 1.0 {
                break (lines, gap);
            } else if length == LENGTHS[1] {
                return Err(Error::unsupported(
                    "the spectrum's peak is narrower than a six-hundredth of its highest frequency",
                )
                .with_hint("end the spectrum where it is negligible, or write a lone tone as a sine in the drive"));
            }
            length *= 2;
        };
        let amplitude = |(line, share): (usize, &f64)| {
            let angle = PI * line as f64 / length as f64;
            let smoothing = if line == 0 { 1.0 } else { (angle.sin() / angle).powi(4) };
            (0.5 * share * process.variance()).sqrt() / smoothing
        };
        let mean_square: f64 = lines.iter().enumerate().map(|(line, share)| share * (gap * line as f64).powi(2)).sum();
        Ok(Self {
            spacing,
            amplitudes: lines.iter().enumerate().map(amplitude).collect(),
            window: (0..length).map(|k| (PI * (k as f64 + 0.5) / length as f64).sin()).collect(),
            transform: Radix4::new(length, FftDirection::Inverse),
            rate: mean_square.sqrt().max(band / (2.0 * PER_PERIOD[0])),
        })
    }

    pub fn moment(&self, time: f64) -> Moment {
        let (length, position) = (self.window.len() as i64, time / self.spacing);
        // The time zero lies in the second half of a page, which needs nothing of the one before.
        let (index, u) = (position.floor() as i64 + length / 2 + CARRIED as i64, position - position.floor());
        let side = |u: f64| [u * u * u / 6.0, ((3.0 * u - 6.0) * u * u + 4.0) / 6.0];
        let ([last, second], [first, third]) = (side(u), side(1.0 - u));
        Moment {
            page: index.div_euclid(length),
            place: index.rem_euclid(length) as usize,
            weights: [first, second, third, last].map(|own| own as f32),
        }
    }

    fn turn(&self, page: &mut Page, stream: u64, number: i64) {
        let (length, half, stream) = (self.window.len(), self.window.len() / 2, key(stream, number as u64));
        let mut block = vec![Complex64::default(); length];
        let (keys, mut pairs) = (in_turn(stream), [Row::ZERO; 2]);
        for (tile, amplitudes) in self.amplitudes.chunks(TILE / 2).enumerate() {
            fill_normals(&keys, (tile * TILE) as u64, &mut pairs);
            for (k, &amplitude) in amplitudes.iter().enumerate() {
                let line = tile * TILE / 2 + k;
                for (place, lane) in [(line, 2 * k), (line.wrapping_neg() & (length - 1), 2 * k + 1)] {
                    block[place] += Complex64::new(pairs[0].0[lane], pairs[1].0[lane]) * amplitude;
                }
            }
        }
        self.transform.process(&mut block);
        block.iter_mut().zip(&self.window).for_each(|(own, fade)| *own *= fade);
        page.coefficients.resize(length + CARRIED, 0.0);
        page.tail.resize(half, 0.0);
        page.coefficients.copy_within(length.., 0);
        for k in 0..half {
            page.coefficients[CARRIED + k] = page.tail[k] + block[k].re as f32;
            page.coefficients[CARRIED + half + k] = (block[half + k].re + block[k].im) as f32;
            page.tail[k] = block[half + k].im as f32;
        }
        page.number = number;
    }

    /// The value of one orbit's realization. Its moments must come in order.
    #[inline(always)]
    pub fn at(&self, page: &mut Page, stream: u64, moment: &Moment) -> f64 {
        if page.number != moment.page || page.coefficients.is_empty() {
            self.open(page, stream, moment);
        }
        let (own, weights) = (&page.coefficients[moment.place..][..CARRIED + 1], moment.weights);
        ((own[0] * weights[0] + own[2] * weights[2]) + (own[1] * weights[1] + own[3] * weights[3])).into()
    }

    #[cold]
    fn open(&self, page: &mut Page, stream: u64, moment: &Moment) {
        let is_next = !page.tail.is_empty() && page.number + 1 == moment.page;
        if !is_next && moment.place < self.window.len() / 2 + CARRIED {
            self.turn(page, stream, moment.page - 1);
        }
        self.turn(page, stream, moment.page);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_band_has_its_correlation_across_pages() {
        let sea = Sea::new(&Process::Spectrum { omega: vec![1.0, 2.0], density: vec![3.0; 2] }).unwrap();
        let mut page = Page::default();
        let values: Vec<f64> = (0..2_000_000).map(|k| sea.at(&mut page, 5, &sea.moment(0.7 * f64::from(k)))).collect();
        for lag in [0, 1, 3, 7] {
            let mean = values.iter().zip(&values[lag..]).map(|(a, b)| a * b).sum::<f64>() / 2e6;
            let time = 0.7 * lag as f64 + 1e-9;
            assert!((mean - 3.0 * ((2.0 * time).sin() - time.sin()) / time).abs() < 0.025, "{lag}: {mean}");
        }
        // A run that starts late meets the same sea.
        assert!([3000, 4000, 6900, 1_234_567].iter().all(|&k| sea.at(
            &mut Page::default(),
            5,
            &sea.moment(0.7 * k as f64)
        ) == values[k]));
    }
}
