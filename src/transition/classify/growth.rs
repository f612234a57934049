//! Samples of the saddle's unstable coordinate along an orbit, from which shooting predicts the boundary.

use crate::flow::Step;
use crate::transition::setup::neck::Neck;

/// The unstable coordinate is sampled at most this often, in the saddle's time scales. Shooting interpolates it by
/// cubics, whose error grows as the fourth power; denser samples only cost time.
const SAMPLE_SPACING: f64 = 0.15;
/// Room for this many samples saves most orbits from growing their list.
const USUAL_SAMPLES: usize = 40;

/// The unstable coordinate and its rate at one time.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: f64,
    pub value: f64,
    pub rate: f64,
}

pub struct Growth {
    pub samples: Vec<Sample>,
    /// The next is taken after this time.
    due: f64,
}

impl Growth {
    pub fn new() -> Self {
        Self { samples: Vec::with_capacity(USUAL_SAMPLES), due: f64::NEG_INFINITY }
    }

    /// For an orbit of which only the verdict is wanted.
    pub fn unsampled() -> Self {
        Self { samples: Vec::new(), due: f64::INFINITY }
    }

    /// `shift` is what the turns of angles add to the coordinate.
    #[inline]
    pub fn sample(&mut self, neck: &Neck, step: &Step, shift: f64) {
        let time = step.start_time.abs();
        // Fast modes force steps far shorter than the growth needs to be sampled at.
        if time > self.due {
            let (value, rate) = step.start_value_and_rate(&neck.unstable_coordinate);
            let bend = neck.curvature.as_ref().map_or((0.0, 0.0), |curvature| curvature.at_start(step));
            let saddle = neck.forcing.as_ref().map_or((0.0, 0.0), |forcing| forcing.saddle_at(time));
            let (value, rate) = (value + bend.0 - shift - saddle.0, neck.arrow * (rate + bend.1) - saddle.1);
            self.samples.push(Sample { time, value, rate });
            self.due = time + SAMPLE_SPACING / neck.rate;
        }
    }
}
