//! Narrow features of random shape, place and width, which no step may skip.

use saddlepass::*;

use crate::common::*;

/// Bumps of height 1 at u = 0 that vanish on both sides, each with its integral over all u.
const BUMPS: [(&str, f64); 11] = {
    use std::f64::consts::PI;
    const ROOT_PI: f64 = 1.772453850905516;
    [
        ("exp(-u^2)", ROOT_PI),
        // Twice Γ(5/4).
        ("exp(-u^4)", 1.812804954110954),
        ("sech(u)^2", 2.0),
        ("1/cosh(u)", PI),
        ("1/(1 + u^8)", 1.026172152977031 * 2.0),
        ("4*exp(u)/(1 + exp(u))^2", 4.0),
        ("(tanh(u + 1) - tanh(u - 1))/(2*tanh(1))", 2.626070570998663),
        ("(erf(u + 1) - erf(u - 1))/(2*erf(1))", 2.3733216068296055),
        ("max(1 - u^2, 0)^2", 16.0 / 15.0),
        ("max(1 - abs(u), 0)", 1.0),
        ("exp(-abs(u))", 2.0),
    ]
};

struct Feature {
    formula: String,
    place: f64,
    area: f64,
    is_smooth: bool,
}

/// A bump on a path from 0 to 10, between 1e-4 and 1e-2 of its length wide.
fn feature(variable: &str, random: &mut impl FnMut() -> f64) -> Feature {
    let (shape, area) = BUMPS[(random() * BUMPS.len() as f64) as usize];
    let (place, width) = (4.0 + 2.0 * random(), 10f64.powf(-3.0 + 2.0 * random()));
    let is_smooth = !shape.contains("abs") && !shape.contains("max");
    Feature { formula: format!("u = ({variable} - {place})/{width}; {shape}"), place, area: area * width, is_smooth }
}

fn methods(feature: &Feature) -> &'static [FlowMethod] {
    if feature.is_smooth {
        &[FlowMethod::Taylor, FlowMethod::Dop853, FlowMethod::Dopri5]
    } else {
        &[FlowMethod::Taylor]
    }
}

#[test]
fn a_barrier_turns_back_what_has_less_energy_and_delays_the_rest() {
    let mut random = uniform(12);
    for _ in 0..120 {
        let barrier = feature("x", &mut random);
        let model = Model::mechanical(["x"], &barrier.formula).build().unwrap();
        let energy = if random() < 0.5 { 0.1 + 0.8 * random() } else { 1.1 + random() };
        let start = [0.0, (2.0 * energy).sqrt()];
        let (time, conserved) = (2.0 * barrier.place / start[1], model.energy(&start).unwrap());
        let end = |options: FlowOptions| model.flow(&start, time, &options).unwrap().end().to_vec();
        let short = end(FlowOptions::default().max_step(barrier.area / 16.0 / start[1]));
        assert_eq!(short[1] > 0.0, energy > 1.0, "{}", barrier.formula);
        for &method in methods(&barrier) {
            let found = end(FlowOptions::default().method(method));
            let is_right =
                (found[0] - short[0]).abs() < 1e-7 && (model.energy(&found).unwrap() - conserved).abs() < 1e-8;
            assert!(is_right, "{method:?} on {} at {energy}: {found:?} is not {short:?}", barrier.formula);
        }
    }
}

#[test]
fn a_pulse_in_time_gives_its_whole_impulse() {
    let mut random = uniform(34);
    for _ in 0..120 {
        let pulse = feature("t", &mut random);
        let model = Model::ode(["v"], [pulse.formula.as_str()]).build().unwrap();
        for &method in methods(&pulse) {
            let end = model.flow(&[1.0], 10.0, &FlowOptions::default().method(method)).unwrap().end()[0];
            assert!((end - 1.0 - pulse.area).abs() < 1e-9, "{method:?} on {}: {end}", pulse.formula);
        }
        // Lanes meet the pulse at different steps.
        let starts: Vec<[f64; 1]> = (1..20).map(|k| [f64::from(k)]).collect();
        let ends = model.flow_all(&starts, -10.0, &FlowOptions::default().start(10.0)).unwrap();
        starts.iter().zip(ends).for_each(|(start, end)| close(end[0], start[0] - pulse.area, 1e-9));
    }
}

#[test]
fn the_transition_matrix_keeps_area_and_the_direction_of_the_flow() {
    let mut random = uniform(56);
    for _ in 0..60 {
        let barrier = feature("x", &mut random);
        let model = Model::mechanical(["x"], &barrier.formula).build().unwrap();
        let speed = if random() < 0.5 { 1.0 } else { 2.0 };
        let orbit = model.flow(&[0.0, speed], 2.0 * barrier.place / speed, &FlowOptions::default().stm(true)).unwrap();
        let matrix = orbit.stm().unwrap();
        // Away from the barrier a shift in x is a shift in time, which comes out as one in x again.
        let is_right = (matrix[0][0] - orbit.end()[1] / speed).abs() < 1e-6 && matrix[1][0].abs() < 1e-6;
        assert!(is_right, "{}: {matrix:?}", barrier.formula);
        close(matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0], 1.0, 1e-6);
    }
}
