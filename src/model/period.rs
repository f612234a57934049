//! The period of a model that depends on time: read from its formulas, or given and then checked against them.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Model;
use crate::formula::{Graph, Id, Tape};
use crate::numerics::GENERIC_FRACTION;
use crate::numerics::rounding::{CLEAR_OF_ERROR, NEGLIGIBLE_PART, ROUNDING_OF_RESULT};
use crate::support::error::{Error, Result};
use crate::support::text::{exact, number, numbers, rounded};
use crate::support::{check, limits};

/// The time may be rounded by this part of a period or, where there is none, by this part of an orbit's duration.
const TIME_ROUNDING: [f64; 2] = [1e-8, 1e-4];
/// The lowest frequency may be up to this multiple of the common one. With more, a drive such as 1 and 1.37 would
/// count as periodic, with a period that nobody means.
const MOST_DIVISIONS: u32 = 16;
/// The fewest and the most cycles of the fastest term in a given period.
const CYCLES: [f64; 2] = [1e-3, 1e7];
/// Times at which a given period is tried. A pulse train with a duty of one in a hundred shows among them.
const TRIED_TIMES: usize = 256;
/// The sizes of the states at which it is tried, since a large force could hide a small one in its rounding.
const TRIED_SIZES: [f64; 3] = [1.0, 1e-3, 1e-9];

/// The period as an expression of the inputs of the model's own graph.
pub struct Period {
    pub graph: Graph,
    pub node: Id,
    pub value: f64,
    /// How many cycles the fastest term makes in it.
    pub cycles: f64,
}

impl Period {
    /// For the parameters of another model with the same formulas.
    pub fn value_for(&self, model: &Model) -> f64 {
        self.value_at(model, &model.param_values())
    }

    /// For other values of a model's parameters. It changes sign where the frequency does.
    pub fn value_at(&self, model: &Model, params: &[f64]) -> f64 {
        Tape::new(&self.graph, &[self.node]).value(&[&vec![0.0; model.dim()], params, &[0.0]].concat())
    }
}

fn is_whole(ratio: f64) -> bool {
    (ratio - ratio.round()).abs() <= ROUNDING_OF_RESULT * ratio.abs()
}

fn of_params(model: &Model, graph: &Graph, roots: &[Id]) -> Vec<f64> {
    Tape::new(graph, roots).eval(&[vec![0.0; model.dim()], model.param_values(), vec![0.0]].concat())
}

fn read_period(model: &Model, live: bool) -> Option<Period> {
    let (mut graph, frequencies) = model.frequencies(live)?;
    let &(lowest, omega) = frequencies.iter().min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let is_common = |&k: &f64| frequencies.iter().all(|other| is_whole(k * other.1 / omega));
    let turns = (1..=MOST_DIVISIONS).map(f64::from).find(is_common)?;
    let angle = graph.constant((TAU * turns).copysign(omega));
    let cycles = frequencies.iter().map(|other| turns * (other.1 / omega).abs()).fold(1.0, f64::max);
    Some(Period { node: graph.div(angle, lowest), graph, value: TAU * turns / omega.abs(), cycles })
}

fn given_period(model: &Model) -> Option<Period> {
    let (graph, node) = (model.symbolic().graph.clone(), model.symbolic().period?);
    let value = of_params(model, &graph, &[node])[0];
    let frequencies = model.frequencies(false).map(|found| found.1).unwrap_or_default();
    let cycles = frequencies.iter().map(|other| other.1.abs() * value / TAU).fold(1.0, f64::max);
    Some(Period { graph, node, value, cycles })
}

impl Model {
    /// Each frequency with its value. With `live`, terms that a parameter of zero switches off are left out.
    fn frequencies(&self, live: bool) -> Option<(Graph, Vec<(Id, f64)>)> {
        let (symbolic, dim, mut graph) = (self.symbolic(), self.dim(), Graph::default());
        let is_off = |input: usize| live && input >= dim && self.params().get(input - dim).is_some_and(|p| p.1 == 0.0);
        let field = graph.import(&symbolic.graph, &symbolic.field, |graph, input| match is_off(input) {
            true => graph.constant(0.0),
            false => graph.input(input),
        });
        let nodes = graph.frequencies(&field, dim, dim + self.params().len())?;
        let values = of_params(self, &graph, &nodes);
        Some((graph, nodes.into_iter().zip(values).filter(|pair| pair.1.is_normal()).collect()))
    }

    /// The time after which the model's formulas repeat, if they depend on time and do.
    pub fn period(&self) -> Option<f64> {
        period_formula(self).map(|period| period.value)
    }
}

/// The distinct frequencies of a model whose time stands only in sines and cosines, the lowest first.
pub fn tones(model: &Model) -> Vec<f64> {
    let mut tones: Vec<f64> =
        model.frequencies(true).iter().flat_map(|found| &found.1).map(|pair| pair.1.abs()).collect();
    tones.sort_by(f64::total_cmp);
    tones.dedup();
    tones
}

/// Refuses a start so late that rounding would blur the drive.
pub fn check_start(model: &Model, start: f64, span: f64) -> Result<()> {
    check::finite("`start`", start)?;
    check::finite("`start` plus the time", start + span)?;
    if model.is_autonomous() { Ok(()) } else { check_clock(model, start, span) }
}

/// Refuses a start at which the times of an orbit could not be told apart.
pub fn check_clock(model: &Model, start: f64, span: f64) -> Result<()> {
    let period = model.period();
    let finest = period.map_or(TIME_ROUNDING[1] * span.abs(), |period| TIME_ROUNDING[0] * period);
    if span != 0.0 && f64::EPSILON * start.abs() > finest {
        let rounding = rounded(f64::EPSILON * start.abs(), 2);
        return Err(Error::input(format!("at a `start` of {}, the time is rounded by {rounding}", number(start)))
            .with_hint("count the time from nearer to the start"));
    }
    Ok(())
}

/// The same for many orbits that all run their time, which must not hold more periods than an orbit has steps.
pub fn check_times(model: &Model, start: f64, span: f64) -> Result<()> {
    check_start(model, start, span)?;
    match model.period().map(|period| span.abs() / period).filter(|&periods| periods > limits::STEPS as f64) {
        Some(periods) => Err(Error::input(format!(
            "the time is {} periods, and an orbit has a limit of {} steps",
            rounded(periods, 3),
            limits::STEPS
        ))),
        None => Ok(()),
    }
}

pub fn period_formula(model: &Model) -> Option<Arc<Period>> {
    struct Known(Option<Arc<Period>>);
    let find = || given_period(model).or_else(|| read_period(model, false)).or_else(|| read_period(model, true));
    model.derived(|| Ok(Known(find().map(Arc::new)))).ok()?.0.clone()
}

/// `what` is a plural, such as "periodic responses".
pub fn require_period(model: &Model, what: &str) -> Result<f64> {
    model.period().ok_or_else(|| {
        let fault = |cause: &str| Error::unsupported(format!("{what} need a model with a period, and {cause}"));
        match model.frequencies(true) {
            Some((_, frequencies)) if frequencies.is_empty() => fault("this one does not depend on the time `t`"),
            Some(_) => fault(&format!("its frequencies {} are no small multiples of one", numbers(&tones(model))))
                .with_hint("if they do share a long period, give it as the option `period`"),
            None => fault("here `t` also stands outside sines and cosines of a steady phase")
                .with_hint("if the formulas repeat all the same, give the option `period`"),
        }
    })
}

/// Fails if the model was given a period that its formulas do not have.
pub fn check_period(model: &Model) -> Result<()> {
    let Some(given) = given_period(model) else { return Ok(()) };
    let (period, symbolic, params) =
        (check::positive("`period`", given.value)?, model.symbolic(), model.param_values());
    let fault = |cause: String| {
        let error = Error::input(format!("`period` is {}, but {cause}", number(period)));
        match read_period(model, true) {
            Some(own) => error.with_hint(format!("they repeat after {}, which needs no `period`", exact(own.value))),
            None => error,
        }
    };
    if !symbolic.graph.depends_on(&symbolic.field, |input| input == model.dim() + params.len()) {
        return Err(fault("no formula depends on the time `t`".into()));
    }
    // Rounding would let any formula pass the test below, for a period that is far too short or too long.
    let fastest = model.frequencies(true).and_then(|found| found.1.iter().map(|own| own.1.abs()).reduce(f64::max));
    if let Some(cycles) = fastest
        .map(|omega| omega * period / TAU)
        .filter(|cycles| *cycles > 0.0 && !(CYCLES[0]..=CYCLES[1]).contains(cycles))
    {
        let range = CYCLES.map(number);
        return Err(fault(format!(
            "that is {} cycles of the formulas, and must be from {} to {}",
            rounded(cycles, 3),
            range[0],
            range[1]
        )));
    }
    let roots = [&symbolic.drive[..], &symbolic.undriven_field].concat();
    let tape = Tape::new(&symbolic.graph, &roots);
    for size in TRIED_SIZES {
        let state: Vec<f64> = (1..=model.dim()).map(|i| size * (0.1 + (GENERIC_FRACTION * i as f64).fract())).collect();
        let at = |time: f64| tape.eval_with_error(&[&state[..], &params, &[time]].concat());
        let times = (0..TRIED_TIMES).map(|k| period * (k as f64 + GENERIC_FRACTION) / TRIED_TIMES as f64);
        let samples: Vec<_> = times.map(|time| (time, at(time), at(time + period))).collect();
        for root in 0..roots.len() {
            let first = samples[0].1[root].0;
            let swing = samples.iter().map(|sample| (sample.1[root].0 - first).abs()).fold(0.0, f64::max);
            for (time, now, later) in &samples {
                let ((a, a_noise), (b, b_noise)) = (now[root], later[root]);
                if (a - b).abs() > NEGLIGIBLE_PART * swing + CLEAR_OF_ERROR * (a_noise + b_noise)
                    || a.is_nan() != b.is_nan()
                {
                    let [now, later] = [*time, time + period].map(|time| rounded(time, 6));
                    return Err(fault(format!("the formulas differ between t = {now} and t = {later}")));
                }
            }
        }
    }
    let mut graph = Graph::default();
    let field = graph.import(model.field_graph().0, model.field_graph().1, Graph::input);
    match graph.long_run(&field, model.dim(), &[]).from {
        Some(_) => Err(fault("the formulas hold a step, a pulse or a ramp that comes only once".into())),
        None => Ok(()),
    }
}
