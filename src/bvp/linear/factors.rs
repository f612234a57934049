//! The Newton system of collocation, in scaled variables, at a cost linear in the mesh.
//!
//! Each interval's Gauss points are condensed, which leaves yᵢ₊₁ = Aᵢyᵢ + Bᵢp. Orthogonal elimination chains these into one
//! relation between the ends of each lane's stretch, so growth along the orbit does no harm. Integrals ride along as
//! border rows. The four relations and the conditions then make one small system.

use super::dense::{Determinant, Gauss, Householder, Swap};
use super::group::Group;
use super::reduced::ReducedSystem;
use super::residual::{Constraints, Residual};
use super::stage::Stage;
use crate::bvp::{Problem, Scales, Spline};
use crate::support::error::Result;
use crate::support::monitor::checkpoint;
use crate::support::simd::{Quad, vectorized};

/// The factors of one group.
#[derive(Clone, Default)]
struct Link {
    stage: Vec<Quad>,
    swaps: Vec<Swap>,
    /// The relation so far, the group's own, and the borders. The columns are yᵢ, yᵢ₊₁, the stretch's first y, and p.
    chain: Vec<Quad>,
    reflectors: Vec<Quad>,
}

#[derive(Clone, Default)]
pub struct Factors {
    dim: usize,
    free: usize,
    interior: usize,
    /// Integrals and constraints.
    borders: usize,
    links: Vec<Link>,
    reduced: ReducedSystem,
}

impl Factors {
    #[inline(always)]
    fn condensation(&self) -> Gauss {
        Gauss { size: self.interior, height: self.interior + self.dim + self.borders }
    }

    #[inline(always)]
    fn chaining(&self) -> Householder {
        Householder { size: self.dim, width: 3 * self.dim + self.free }
    }

    /// The matrices Aᵢ that carry a scaled perturbation across each interval, by rows.
    pub fn transfers(&self, spline: &Spline) -> Vec<f64> {
        let (n, Gauss { size, height }) = (self.dim, self.condensation());
        let mut transfers = Vec::with_capacity(spline.intervals() * n * n);
        let dealt = (0..Quad::LANES).flat_map(|lane| self.links.iter().map(move |link| (lane, link)));
        for (lane, link) in dealt.take(spline.intervals()) {
            for row in size..size + n {
                transfers.extend((size..size + n).map(|column| link.stage[column * height + row].0[lane]));
            }
        }
        transfers
    }

    pub fn factor(
        &mut self,
        problem: &Problem,
        scales: &Scales,
        spline: &Spline,
        constraints: &Constraints,
        residual: &Residual,
    ) -> Result<Determinant> {
        (self.dim, self.free, self.interior) = (spline.dim, problem.free.len(), spline.degree * spline.dim);
        self.borders = problem.integrals + constraints.directions.len();
        self.links.resize_with(Group::count(spline), Link::default);
        let (stage, mut determinant) = (Stage::new(problem, scales, spline, constraints), Determinant::ONE);
        let relations = vectorized(
            #[inline(always)]
            || self.eliminate(stage, spline, &mut determinant),
        )?;
        self.reduced = ReducedSystem::new(problem, scales, constraints, &relations, &residual.boundary_inputs(spline));
        self.reduced.factor(&mut determinant);
        Ok(determinant)
    }

    /// Gives each stretch's relation and its fraction of the borders, over the columns: its last y, its first y, and p.
    #[inline(always)]
    fn eliminate(&mut self, mut stage: Stage, spline: &Spline, determinant: &mut Determinant) -> Result<Vec<Quad>> {
        let (n, rows, condensation, chaining) =
            (self.dim, self.dim + self.borders, self.condensation(), self.chaining());
        let kept = 2 * n + self.free;
        let mut carried = vec![Quad::ZERO; rows * kept];
        for (index, link) in self.links.iter_mut().enumerate() {
            checkpoint()?;
            link.stage.resize((self.interior + n + self.free) * condensation.height, Quad::ZERO);
            stage.write(&Group::of(spline, index), &mut link.stage);
            condensation.factor(&mut link.stage, &mut link.swaps, determinant);

            link.chain.clear();
            link.chain.resize((n + rows) * chaining.width, Quad::ZERO);
            for row in 0..rows {
                let earlier = &mut link.chain[if row < n { row } else { n + row } * chaining.width..];
                for (column, &entry) in carried[row * kept..][..kept].iter().enumerate() {
                    earlier[if column < n { column } else { n + column }] = entry;
                }
                let own = &mut link.chain[(n + row) * chaining.width..];
                for column in 0..n + self.free {
                    let entry = link.stage[(self.interior + column) * condensation.height + self.interior + row];
                    let place = if column < n && index > 0 { column } else { 2 * n + column };
                    own[place] += if row < n { -entry } else { entry };
                }
                if row < n {
                    own[n + row] = Quad::splat(1.0);
                }
            }
            if index > 0 {
                link.reflectors.resize(2 * n * n, Quad::ZERO);
                chaining.factor(&mut link.chain, &mut link.reflectors, determinant);
            }
            for row in 0..rows {
                carried[row * kept..][..kept].copy_from_slice(&link.chain[(n + row) * chaining.width + n..][..kept]);
            }
        }
        Ok(carried)
    }

    /// The Newton step that removes a residual, shaped like `spline`.
    pub fn step(&self, problem: &Problem, scales: &Scales, spline: &Spline, residual: &Residual) -> Spline {
        let (mut step, mut reduced) = (spline.zero(), residual.collocation.clone());
        let ends = vectorized(
            #[inline(always)]
            || {
                let carried = self.forward(&mut reduced);
                let ends = self.reduced.solve(&carried, &residual.conditions);
                self.backward(&reduced, &ends, scales, &mut step);
                ends
            },
        );
        let (last, free) = ends[Quad::LANES * self.dim..].split_at(self.dim);
        let end = step.values.len() - self.dim;
        (0..self.dim).for_each(|state| step.values[end + state] = last[state] * scales.states[state]);
        problem
            .free
            .iter()
            .zip(free)
            .for_each(|(&scalar, value)| step.scalars[scalar] = value * scales.scalars[scalar]);
        step
    }

    /// Reduces each group's misses in place, and gives the right-hand sides of the stretches' relations and the borders.
    #[inline(always)]
    fn forward(&self, misses: &mut [Quad]) -> Vec<Quad> {
        let (n, interior) = (self.dim, self.interior);
        let (mut own, mut chained) =
            (vec![Quad::ZERO; interior + n + self.borders], vec![Quad::ZERO; 2 * n + self.borders]);
        for (index, link) in self.links.iter().enumerate() {
            let misses = &mut misses[index * (interior + n)..][..interior + n];
            for (row, own) in own.iter_mut().enumerate() {
                *own = misses.get(row).map_or(Quad::ZERO, |&miss| if row < interior { -miss } else { miss });
            }
            self.condensation().forward(&link.stage, &link.swaps, &mut own);
            for a in 0..n {
                (chained[a], chained[n + a]) = (chained[n + a], -own[interior + a]);
            }
            for (border, &own) in chained[2 * n..].iter_mut().zip(&own[interior + n..]) {
                *border += own;
            }
            if index > 0 {
                self.chaining().forward(&link.chain, &link.reflectors, &mut chained);
            }
            for (row, miss) in misses.iter_mut().enumerate() {
                *miss = if row < interior { own[row] } else { chained[row - interior] };
            }
        }
        chained.split_off(n)
    }

    /// From the values at the joints, back through each stretch.
    #[inline(always)]
    fn backward(&self, reduced: &[Quad], ends: &[f64], scales: &Scales, step: &mut Spline) {
        let (n, interior) = (self.dim, self.interior);
        let (mut own, mut chained) =
            (vec![Quad::ZERO; interior + n + self.free], vec![Quad::ZERO; self.chaining().width]);
        for a in 0..n {
            chained[a] = Quad::from_fn(|lane| ends[(lane + 1) * n + a]);
            chained[2 * n + a] = Quad::from_fn(|lane| ends[lane * n + a]);
        }
        for (scalar, &value) in ends[(Quad::LANES + 1) * n..].iter().enumerate() {
            (own[interior + n + scalar], chained[3 * n + scalar]) = (Quad::splat(value), Quad::splat(value));
        }
        // Where the interior and the start stand in a piece of the spline, each with its scale.
        let inner = (0..n).flat_map(|a| (1..=step.degree).map(move |j| (j * n + a, scales.states[a])));
        let places: Vec<(usize, f64)> = inner.chain(scales.states.iter().copied().enumerate()).collect();
        for (index, link) in self.links.iter().enumerate().rev() {
            let reduced = &reduced[index * (interior + n)..][..interior + n];
            for a in 0..n {
                chained[n + a] = chained[a];
                chained[a] = if index > 0 { reduced[interior + a] } else { chained[2 * n + a] };
            }
            if index > 0 {
                self.chaining().backward(&link.chain, &mut chained);
            }
            for (row, own) in own[..interior + n].iter_mut().enumerate() {
                *own = if row < interior { reduced[row] } else { chained[row - interior] };
            }
            self.condensation().backward(&link.stage, &mut own);
            let group = Group::of(step, index);
            for lane in (0..Quad::LANES).filter(|&lane| group.present.0[lane] > 0.0) {
                let piece = &mut step.values[group.intervals[lane] * (interior + n)..];
                for (&(place, scale), own) in places.iter().zip(&own) {
                    piece[place] = own.0[lane] * scale;
                }
            }
        }
    }
}
