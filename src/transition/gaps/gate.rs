//! Where a path crosses the dividing surface of a neck.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::flow::{Linear, Step};
use crate::numerics::root::root_in;
use crate::numerics::rounding::{LARGEST_ERROR, ROUNDING_OF_RESULT};
use crate::numerics::sampling::Halton;
use crate::numerics::search::{BULGE, SCAN_POINTS};
use crate::numerics::vector::{norm, scaled};
use crate::transition::dividing::centre_manifold::{CentreManifold, Place};

/// The parts into which a path is cut. It crosses the surface at most once in each.
const PARTS: usize = 8;

pub struct Gate {
    pub manifold: CentreManifold,
    /// q₁ − p₁, and the range within which the surface keeps it.
    across: Linear,
    band: [f64; 2],
    /// No state of the surface has a longer c.
    widest: f64,
}

impl Gate {
    pub fn new(manifold: CentreManifold) -> Self {
        let (dim, mut band, mut widest) = (manifold.dim(), [-LARGEST_ERROR, LARGEST_ERROR], 0.0f64);
        for place in Halton::directions(dim, 0, SCAN_POINTS).iter().filter_map(|own| manifold.on_sphere(own, 1.0)) {
            widest = widest.max(BULGE * norm(&place.centre));
            for [q, p] in [0.5, 0.75, 1.0].map(|part| manifold.heights_at(&scaled(&place.centre, part))) {
                band = [band[0].min(2.0 * (q - p)), band[1].max(2.0 * (q - p))];
            }
        }
        let normal = manifold.inverse.row(dim) - manifold.inverse.row(dim + 1);
        let across = Linear::new(manifold.form.saddle().state(), normal.transpose().as_slice());
        Self { manifold, across, band, widest }
    }

    /// The same state beside the saddle itself, and not beside a copy that the turn of an angle leads to.
    fn wrapped(&self, state: &[f64]) -> Vec<f64> {
        self.manifold.model().wrapped(state, self.manifold.form.saddle().state())
    }

    /// It is positive on side 1. Away from the neck the polynomial means nothing, and is held within its range.
    fn height(&self, state: &[f64]) -> f64 {
        let state = self.wrapped(state);
        let across = self.across.at(&state);
        if !(self.band[0]..=self.band[1]).contains(&across) {
            return across - across.clamp(self.band[0], self.band[1]);
        }
        let [q, p] = self.manifold.heights_at(&self.manifold.linear(&state)[..self.manifold.dim()]);
        across - (q - p).clamp(self.band[0], self.band[1])
    }

    /// Whether a state of no height lies within the surface, if its energy is no higher.
    fn holds(&self, state: &[f64]) -> bool {
        let Place { centre, offsets: [q, p] } = self.manifold.place(&self.wrapped(state));
        if norm(&centre) > self.widest || (q - p).abs() > LARGEST_ERROR {
            return false;
        }
        let point = [centre, vec![FRAC_1_SQRT_2 * (q + p)]].concat();
        let radius = || self.manifold.radius(&Place::on_surface(&scaled(&point, 1.0 / norm(&point))), 1.0);
        // The saddle itself has no direction.
        norm(&point) < LARGEST_ERROR || radius().is_some_and(|radius| norm(&point) < BULGE * radius)
    }

    /// The fractions of a path at which it crosses. One that starts on the surface gives the sign of its first `height`.
    pub fn crossings(&self, path: impl Fn(f64) -> Vec<f64>, first: Option<f64>) -> Vec<f64> {
        let (height, mut found) = (|fraction: f64| self.height(&path(fraction)), Vec::new());
        let mut before = (0.0, first.unwrap_or_else(|| height(0.0)));
        for fraction in (1..=PARTS).map(|k| k as f64 / PARTS as f64) {
            let after = (fraction, height(fraction));
            if (before.1 < 0.0) != (after.1 < 0.0) {
                found.extend(
                    Some(root_in(height, before, after, ROUNDING_OF_RESULT)).filter(|&root| self.holds(&path(root))),
                );
            }
            before = after;
        }
        found
    }

    /// Whether a path may come near, on which q₁ − p₁ changes by no more than `travel`.
    fn may_meet(&self, start: f64, travel: f64) -> bool {
        !self.manifold.model().angles().is_empty() || start - travel <= self.band[1] && start + travel >= self.band[0]
    }

    pub fn first_in_step(&self, step: &Step, first: Option<f64>) -> Option<f64> {
        let (start, travel) = step.range(&self.across);
        self.may_meet(start, travel).then(|| self.crossings(|theta| step.state(theta), first).first().copied())?
    }

    pub fn on_line(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let [a, b] = [from, to].map(|state| self.across.at(state));
        if !self.may_meet(0.5 * (a + b), 0.5 * (a - b).abs()) {
            return Vec::new();
        }
        self.crossings(|fraction| crate::numerics::vector::lerp(from, to, fraction), None)
    }
}
