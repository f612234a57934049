//! Whether the steps of a trial meet a wall or a jump that they do not resolve.
//!
//! A contact is too brief for any look at the rates, and a step that is far too long for it flings the orbit away. But the
//! rates at the stages of that step are then far from a straight line.

use super::ensemble::Glance;
use super::scheme::Scheme;

/// Where the step is quartered, a bend at a jump falls fourfold, and one at a corner at least sixteenfold.
const AT_A_JUMP: std::ops::Range<f64> = 2.5..6.5;

/// A step whose bend is this many times the range so far flings its orbit. Less is met in the first steps of any.
const FLUNG: f64 = 3.0;

/// One state of one orbit.
#[derive(Clone, Default)]
struct Track {
    range: Option<[f64; 2]>,
    bend: f64,
    /// The state before its roughest step, until one has flung it.
    onset: Vec<f64>,
    is_flung: bool,
}

/// The worst of a trial.
#[derive(Clone)]
pub struct Rough {
    pub onset: Vec<f64>,
    bend: f64,
    width: f64,
}

impl Rough {
    /// Whether a state only chatters on a jump, or by rounding, which no shorter step would change.
    pub fn repeats(&self, before: &Self) -> bool {
        AT_A_JUMP.contains(&(before.bend / self.bend)) && before.width / self.width > AT_A_JUMP.start
    }
}

pub struct Roughness {
    tracks: Vec<Track>,
    dim: usize,
    /// A bend may be this part of its state's range.
    allowed: f64,
}

impl Roughness {
    pub fn new(orbits: usize, dim: usize, allowed: f64) -> Self {
        Self { tracks: vec![Track::default(); orbits * dim], dim, allowed }
    }

    pub fn note(&mut self, scheme: &Scheme, glance: &Glance) {
        let lanes = self.tracks[glance.first * self.dim..].chunks_mut(self.dim).zip(glance.alive).enumerate();
        let [before, after] = glance.states;
        let has_moved = |lane: usize| before.iter().zip(after).any(|(from, to)| from.0[lane] != to.0[lane]);
        for (lane, (tracks, _)) in lanes.filter(|own| *own.1.1 != 0 && has_moved(own.0)) {
            for (state, track) in tracks.iter_mut().enumerate() {
                let bend = scheme.tape.output(self.dim + scheme.course.poles.len() + state, glance.slots).0[lane];
                let after = after[state].0[lane];
                let [low, high] = track.range.unwrap_or([before[state].0[lane]; 2]);
                if !track.is_flung && (bend.abs() > track.bend || bend.is_nan()) {
                    track.onset = before.iter().map(|row| row.0[lane]).collect();
                    track.is_flung = high > low && bend.abs() > FLUNG * (high - low);
                }
                if after.is_finite() && bend.is_finite() {
                    (track.range, track.bend) = (Some([low.min(after), high.max(after)]), track.bend.max(bend.abs()));
                }
            }
        }
    }

    pub fn forget(&mut self, orbit: usize) {
        self.tracks[orbit * self.dim..][..self.dim].fill(Track::default());
    }

    /// Of some orbits together, if they are rough.
    pub fn of(&self, orbits: std::ops::Range<usize>) -> Option<Rough> {
        let of_state = |state: usize| {
            let tracks = orbits.clone().map(|orbit| &self.tracks[orbit * self.dim + state]);
            let [low, high] =
                tracks.clone().filter_map(|own| own.range).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
            let worst = tracks.max_by(|a, b| a.bend.total_cmp(&b.bend))?;
            (worst.bend > self.allowed * (high - low) && high > low).then(|| Rough {
                onset: worst.onset.clone(),
                bend: worst.bend,
                width: high - low,
            })
        };
        (0..self.dim).filter_map(of_state).max_by(|a, b| (a.bend / a.width).total_cmp(&(b.bend / b.width)))
    }
}
