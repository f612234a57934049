//! A ring of orbits round the manifold, each followed from the neck to its crossing of the section.
//!
//! They start a hair off the centre manifold, towards the section. On the way out of the neck they close in on the
//! manifold that bounds the cut. With damping, each start's amplitude is adjusted until its orbit arrives with the cut's energy.
//! Where the ring is drawn out, that alone would throw the orbit onto another filament, so its phase is changed in step.

use std::f64::consts::TAU;

use super::arcs::{forward_differences, quartic};
use crate::invariant::Side;
use crate::numerics::rounding::{CLEAR_OF_ERROR, FINEST_ACCURACY, SLIGHT_PART};
use crate::numerics::search::{BULGE, GLANCE_POINTS, MOST_TRIES, NEARLY_LINEAR, OUT_OF_SCALE, OUTGROWN, SHORT_STEP};
use crate::numerics::vector::{dot, norm, scaled};
use crate::support::error::{Error, Result};
use crate::support::monitor::par_map;
use crate::transition::dividing::centre_manifold::{CentreManifold, Place};
use crate::transition::dividing::shooting::Shooter;
use crate::transition::setup::problem::{History, TransitProblem};

/// The starts lie between these parts of the neck's size from the centre manifold. Their error is the square. Nearer
/// ones take longer to leave.
const OFFSETS: [f64; 2] = [1e-4, 1e-2];

/// The part of the energy by which an orbit may miss it, which moves its crossing about as much; and one that ends early.
/// One that ends before a neighbour is left where it is, so that the starts between them stay on their filament.
const MISSES: [f64; 2] = [5e-7, 4e-3];
/// A search whose steps fall below these parts of the way is given up, as where a filament turns back short of the energy.
const LEAST_CAUTIONS: [f64; 2] = [5e-3, 0.05];
/// Only the first nodes lie this far apart.
const WIDE_SPACING: f64 = 5e-3;

pub struct Ring<'a> {
    problem: &'a TransitProblem,
    excess: f64,
    tol: f64,
    manifold: CentreManifold,
    offset: f64,
    /// The usual change of an orbit's energy from one crossing to the next.
    lap_gain: f64,
}

/// One orbit of the ring.
#[derive(Clone)]
pub struct Node {
    pub side: Side,
    /// Its place in the order round the ring, from 0 to 1.
    pub label: f64,
    /// Its phase at the start in turns, and the square of its amplitude.
    pub start: [f64; 2],
    /// The change of that phase with that square, along which the crossing stays in its place on the filament.
    lean: f64,
    /// How often it crosses the section before it goes through the neck again, up to the pass that is wanted.
    pub depth: usize,
    /// The greater depth of the two nodes between which it was made.
    lead: usize,
    /// The coordinates of the last of those crossings.
    pub point: Vec<f64>,
    /// By what part of the energy it arrives with too much.
    miss: f64,
    /// Whether no amplitude was found that gives it the energy.
    pub is_lost: bool,
}

/// The search for the amplitude of one node.
struct Slide<'a> {
    node: &'a mut Node,
    /// The change of the miss with the square, and the part of the step that this suggests which is taken.
    slope: f64,
    caution: f64,
    /// Whether the crossing has moved so far that the lean must be measured.
    is_leaning: bool,
}

impl Node {
    pub fn new(side: Side, label: f64) -> Self {
        Self {
            side,
            label,
            start: [label, 1.0],
            lean: 0.0,
            depth: 0,
            lead: 0,
            point: vec![0.0; 2],
            miss: 0.0,
            is_lost: false,
        }
    }

    /// The same orbit at the end of the ring.
    pub fn turned(&self) -> Self {
        Self { label: self.label + 1.0, start: [self.start[0] + 1.0, self.start[1]], ..self.clone() }
    }

    /// The node at a place from 0 to 4 along a panel of five.
    pub fn within(panel: &[Self], place: f64) -> Self {
        let k = (place as usize).min(3);
        let (before, next, part) = (&panel[k], &panel[k + 1], place - k as f64);
        let between = |a: f64, b: f64| a + part * (b - a);
        let of_all = |i: usize| quartic(&forward_differences(std::array::from_fn(|j| panel[j].start[i])), place).0;
        let (label, lead) = (between(before.label, next.label), before.depth.max(next.depth));
        if panel.iter().all(|node| node.depth == lead && !node.is_lost) {
            return Self {
                start: [0, 1].map(of_all),
                lean: between(before.lean, next.lean),
                lead,
                ..Self::new(before.side, label)
            };
        }
        // The neighbour that has got further knows the amplitude. The other is carried there along its filament.
        let rank = |node: &Self| (!node.is_lost, node.depth);
        let (guide, other, part) =
            if rank(before) >= rank(next) { (before, next, part) } else { (next, before, 1.0 - part) };
        let turn = other.start[0] + 0.5 * (guide.lean + other.lean) * (guide.start[1] - other.start[1]);
        let start = [guide.start[0] + part * (turn - guide.start[0]), guide.start[1]];
        Self { start, lean: guide.lean, lead, ..Self::new(before.side, label) }
    }

    fn moved(&self, [turn, square]: [f64; 2]) -> Self {
        Self { start: [self.start[0] + turn, self.start[1] + square], ..self.clone() }
    }
}

impl<'a> Ring<'a> {
    pub fn new(problem: &'a TransitProblem, excess: f64, tol: f64) -> Result<Self> {
        let neck = &problem.neck;
        if neck.forcing.is_some() || neck.model.dof() != 2 {
            return Err(Error::unsupported("only with two degrees of freedom and no drive is the manifold one curve"));
        }
        // An orbit that came out of the neck has lost energy since, about twice as much in a lap as on its way out.
        let loss =
            problem.arrivals.iter().map(|arrival| -arrival.excess).fold(0.0, f64::max) * (2 * problem.laps + 1) as f64;
        let energy = if neck.gains_energy() { BULGE * BULGE * (excess + loss).max(loss) } else { excess };
        let flat = CentreManifold::flat(neck.form.saddle(), energy)?;
        let (noise, fitted) = (flat.noise(), Shooter::with_forces(&neck.model)?.fitted(flat, FINEST_ACCURACY)?);
        let offset = (CLEAR_OF_ERROR * fitted.miss).max(noise / SLIGHT_PART).max(OFFSETS[0]);
        if offset > OFFSETS[1] {
            return Err(Error::convergence("the centre manifold is too rough to start from"));
        }
        let ring = Self { problem, excess, tol, manifold: fitted.manifold, offset, lap_gain: 0.0 };
        let pilots = (0..GLANCE_POINTS).map(|k| Node::new(problem.entry_sides[0], k as f64 / GLANCE_POINTS as f64));
        let histories = ring.histories(&pilots.filter(|_| !neck.model.is_conservative()).collect::<Vec<_>>())?;
        let gain = |pair: &[Vec<f64>]| neck.model.energy_at(&pair[1]) - neck.model.energy_at(&pair[0]);
        let mut gains: Vec<f64> = histories.iter().flat_map(|history| history.windows(2).map(gain)).collect();
        gains.sort_by(f64::total_cmp);
        Ok(Self { lap_gain: gains.get(gains.len() / 2).copied().unwrap_or(0.0), ..ring })
    }

    /// How far its crossings scatter.
    pub fn noise(&self) -> f64 {
        if self.problem.neck.model.is_conservative() { self.manifold.noise() } else { MISSES[0] }
    }

    /// The relative error that the starts leave in an area.
    pub fn error(&self) -> f64 {
        self.offset * self.offset + self.noise()
    }

    fn start(&self, node: &Node) -> Option<Vec<f64>> {
        let (neck, (sin, cos), offset) =
            (&self.problem.neck, (TAU * node.start[0]).sin_cos(), node.side.sign() * self.offset);
        let offsets = if neck.arrow > 0.0 { [0.0, -offset] } else { [offset, 0.0] };
        let direction = Place { centre: vec![cos, sin], offsets };
        let radius = self.manifold.radius(&direction, 1.0)? * node.start[1].max(0.0).sqrt();
        Some(self.manifold.state(&match neck.model.is_conservative() {
            true => direction.times(radius),
            false => Place { centre: scaled(&direction.centre, radius), offsets },
        }))
    }

    fn histories(&self, nodes: &[Node]) -> Result<Vec<History>> {
        let starts = nodes.iter().map(|node| Some((node.side, self.start(node)?))).collect::<Option<Vec<_>>>();
        self.problem.run_back(starts.ok_or_else(|| self.manifold.is_open())?, self.excess, self.problem.laps, self.tol)
    }

    fn run(&self, nodes: &mut [Node]) -> Result<()> {
        let (problem, neck) = (self.problem, &self.problem.neck);
        let block = |nodes: &mut [Node]| {
            for (history, node) in self.histories(nodes)?.into_iter().zip(nodes) {
                (node.depth, node.miss) = (history.len(), 0.0);
                let Some(last) = history.last() else { continue };
                node.point = problem.chart.coordinates(last);
                // An orbit that ends early is taken to go on as the others do. It only shows where those are.
                let arrived =
                    neck.model.energy_at(last) - neck.energy + self.lap_gain * (problem.laps + 1 - node.depth) as f64;
                node.miss = (arrived - self.excess) / self.manifold.excess;
            }
            Ok(())
        };
        let size = nodes.len().div_ceil(2 * crate::support::monitor::threads()).max(GLANCE_POINTS);
        par_map(nodes.chunks_mut(size), block).map(|_| ())
    }

    /// Follows the orbit of each of some nodes that lie `spacing` apart, and gives the number of orbits that this took.
    pub fn follow(&self, nodes: &mut [Node], spacing: f64) -> Result<usize> {
        self.run(nodes)?;
        let (mut orbits, wanted, sizes) = (nodes.len(), self.problem.laps + 1, self.problem.scales(self.excess));
        let is_off =
            |node: &Node| node.depth >= node.lead && node.miss.abs() > MISSES[usize::from(node.depth < wanted)];
        let is_damped = !self.problem.neck.model.is_conservative();
        let slide = |node| Slide { node, slope: 1.0, caution: 1.0, is_leaning: false };
        let mut open: Vec<Slide> = nodes.iter_mut().filter(|node| is_damped && is_off(node)).map(slide).collect();
        let nudge = SHORT_STEP * spacing;
        for _ in 0..MOST_TRIES {
            let tried = |Slide { node, slope, caution, .. }: &Slide| {
                let step =
                    (-caution * node.miss / slope).clamp((NEARLY_LINEAR - 1.0) * node.start[1], BULGE - node.start[1]);
                node.moved([node.lean * step, step])
            };
            let nudged = open.iter().filter(|own| own.is_leaning).map(|own| own.node.moved([nudge, 0.0]));
            let mut tried: Vec<Node> = open.iter().map(tried).chain(nudged).collect();
            self.run(&mut tried)?;
            orbits += tried.len();
            let mut nudged = tried.split_off(open.len()).into_iter();
            for (own, mut new) in open.iter_mut().zip(tried) {
                let shift = |to: &Node| [0, 1].map(|i| (to.point[i] - own.node.point[i]) / sizes[i]);
                let (step, moved) = (new.start[1] - own.node.start[1], shift(&new));
                let beside = own.is_leaning.then(|| nudged.next()).flatten().filter(|beside| beside.depth == new.depth);
                own.is_leaning = norm(&moved) > OUTGROWN * step.abs() || new.depth != own.node.depth;
                // A ring that is hardly drawn out has no filaments to be thrown off.
                if (new.depth != own.node.depth || norm(&moved) > 3.0 * NEARLY_LINEAR) && spacing < WIDE_SPACING {
                    own.caution *= 0.25;
                    // Even short steps end the orbit early, and so it does at the right energy.
                    if own.caution <= LEAST_CAUTIONS[0] && new.depth < own.node.depth {
                        (*own.node, own.caution) = (new, 0.0);
                    }
                    continue;
                }
                let mut gain = new.miss - own.node.miss;
                if let Some(beside) = beside {
                    // How many nudges the crossing has moved along its filament.
                    let tangent = shift(&beside);
                    let nudges =
                        dot(&moved, &tangent) / (dot(&tangent, &tangent) + (TAU * nudge / NEARLY_LINEAR).powi(2));
                    new.lean -= nudges * nudge / step;
                    gain -= nudges * (beside.miss - own.node.miss);
                }
                own.slope =
                    Some(gain / step).filter(|slope| (NEARLY_LINEAR..OUT_OF_SCALE).contains(slope)).unwrap_or(1.0);
                // The crossing strays from its lean as the square of the step.
                let growth = (NEARLY_LINEAR / norm(&moved)).sqrt().clamp(1.0, 4.0);
                own.caution =
                    if step == 0.0 { 0.0 } else { (growth * own.caution / (1.0 - own.caution).max(0.0)).min(1.0) };
                *own.node = Node { lean: if new.lean.is_finite() { new.lean } else { 0.0 }, ..new };
            }
            let is_hopeful = |own: &Slide| own.caution > LEAST_CAUTIONS[usize::from(own.node.depth < wanted)];
            open.retain(|own| is_off(own.node) && is_hopeful(own) && own.node.start[1] > SLIGHT_PART);
        }
        nodes.iter_mut().for_each(|node| node.is_lost = is_damped && node.depth == wanted && is_off(node));
        Ok(orbits)
    }
}
