//! A seeded family of rugged potentials and fields, against a dense search that shares no code with the product.
//!
//! Each is a bowl with narrow pits and bumps, in plain coordinates u from −2 to 2. The product gets it turned, shifted
//! and in mixed units, with no box. `cargo test --release -- --ignored rugged --nocapture` runs the whole family.

use nalgebra::{DMatrix, DVector};
use saddlepass::*;

use crate::common::*;

#[derive(Clone, Copy, PartialEq)]
enum Profile {
    Gaussian,
    Lorentzian,
    /// The softened pull of a magnet.
    Magnet,
}

struct Feature {
    profile: Profile,
    centre: Vec<f64>,
    widths: Vec<f64>,
    height: f64,
}

struct Rugged {
    n: usize,
    stiffness: Vec<f64>,
    quartic: f64,
    ripple: (f64, f64),
    /// The stiffness of a one-sided spring, which puts a corner into the field.
    contact: f64,
    features: Vec<Feature>,
    /// Where it is not zero the model is an `ode`, whose field has this much circulation.
    swirl: f64,
    turn: DMatrix<f64>,
    shift: Vec<f64>,
    units: Vec<f64>,
}

impl Rugged {
    fn new(seed: u64) -> Self {
        let (n, mut random) = (1 + seed as usize % 4, uniform(seed));
        let mut between = |low: f64, high: f64| low + (high - low) * random();
        let feature = |_| {
            let width = 0.04 * 10f64.powf(between(0.0, 1.0));
            Feature {
                profile: [Profile::Gaussian, Profile::Gaussian, Profile::Lorentzian, Profile::Magnet]
                    [between(0.0, 4.0) as usize],
                centre: (0..n).map(|_| between(-1.5, 1.5)).collect(),
                widths: (0..n).map(|_| width * between(1.0, 1.6)).collect(),
                height: width * between(1.5, 9.0) * if between(0.0, 1.0) < 0.65 { -1.0 } else { 1.0 },
            }
        };
        let features = (0..2 + seed / 4 % 4).map(feature).collect();
        let is = |every: u64| f64::from(seed / 4 % every == 1);
        Self {
            n,
            features,
            stiffness: (0..n).map(|_| between(0.4, 1.6)).collect(),
            quartic: is(2) * between(0.0, 0.3),
            ripple: (is(5) * between(0.05, 0.2), between(3.0, 7.0)),
            contact: is(7) * between(1.0, 9.0),
            swirl: is(3) * between(0.2, 1.0),
            turn: DMatrix::from_fn(n, n, |_, _| between(-1.0, 1.0)).qr().q(),
            shift: (0..n).map(|_| between(-1.0, 1.0) * 10f64.powf(between(-1.0, 6.5)).min(1e5)).collect(),
            units: (0..n).map(|_| 10f64.powf(between(-10.0, 6.0).round())).collect(),
        }
    }

    /// Minus the gradient of the potential, plus the swirl, in the plain coordinates.
    fn field(&self, u: &DVector<f64>) -> DVector<f64> {
        let mut field = DVector::from_fn(self.n, |i, _| {
            -self.stiffness[i] * u[i] - self.quartic * u[i].powi(3) + self.swirl * u[(i + 1) % self.n].sin()
        });
        field[0] += self.ripple.0 * self.ripple.1 * (self.ripple.1 * u[0]).sin() - self.contact * (u[0] - 0.3).max(0.0);
        for Feature { profile, centre, widths, height } in &self.features {
            let square: f64 = (0..self.n).map(|i| ((u[i] - centre[i]) / widths[i]).powi(2)).sum();
            let fall = match profile {
                Profile::Gaussian => (-square).exp(),
                Profile::Lorentzian => (1.0 + square).powi(-2),
                Profile::Magnet => 0.5 * (1.0 + square).powf(-1.5),
            };
            (0..self.n).for_each(|i| field[i] += height * fall * 2.0 * (u[i] - centre[i]) / widths[i].powi(2));
        }
        field
    }

    /// With some further coordinates that are tied to the first, and change no equilibrium.
    fn model(&self, further: usize) -> Model {
        let n = self.n;
        let sum = |term: &dyn Fn(usize) -> String| (0..n).map(term).collect::<Vec<_>>().join(" + ");
        let plain = |i: usize| {
            sum(&|j| format!("({:e})*(x{j}/{:e} - ({:e}))", self.turn[(i, j)], self.units[j], self.shift[j]))
        };
        let mut lets: String = (0..n).map(|i| format!("u{i} = {}; ", plain(i))).collect();
        for (k, own) in self.features.iter().enumerate() {
            lets += &format!("s{k} = {}; ", sum(&|i| format!("((u{i} - ({}))/{})^2", own.centre[i], own.widths[i])));
        }
        let (names, ((ripple, wave), contact)) = ((0..n).map(|i| format!("x{i}")), (self.ripple, self.contact));
        let of_features = |term: &dyn Fn(&Feature, [String; 2]) -> String| -> String {
            let forms = |k: usize, profile: Profile| match profile {
                Profile::Gaussian => [format!("exp(-s{k})"), format!("exp(-s{k})")],
                Profile::Lorentzian => [format!("1/(1 + s{k})"), format!("1/(1 + s{k})^2")],
                Profile::Magnet => [format!("1/sqrt(1 + s{k})"), format!("0.5/(1 + s{k})^1.5")],
            };
            self.features
                .iter()
                .enumerate()
                .map(|(k, own)| format!(" + ({})*{}", own.height, term(own, forms(k, own.profile))))
                .collect()
        };
        if self.swirl == 0.0 {
            let bowl = sum(&|i| format!("{}*u{i}^2/2 + {}*u{i}^4/4", self.stiffness[i], self.quartic));
            let rest = of_features(&|_, [value, _]| value);
            let potential = format!("{lets}{bowl} + {ripple}*cos({wave}*u0) + {contact}*max(u0 - 0.3, 0)^2/2{rest}");
            let ties: String = (0..further).map(|k| format!(" + 50*(z{k} - 0.01*sin(u0))^2")).collect();
            return Model::mechanical(names.chain((0..further).map(|k| format!("z{k}"))), &(potential + ties.as_str()))
                .mass(self.units.iter().map(|unit| unit.powi(-2)).chain(vec![1.0; further]))
                .damping(0.3)
                .build()
                .unwrap();
        }
        for i in 0..n {
            let first = if i == 0 {
                format!(" + {}*sin({wave}*u0) - {contact}*max(u0 - 0.3, 0)", ripple * wave)
            } else {
                String::new()
            };
            let rest = of_features(&|own, [_, fall]| {
                format!("{fall}*2*(u{i} - ({}))/{}", own.centre[i], own.widths[i].powi(2))
            });
            lets += &format!(
                "f{i} = -{}*u{i} - {}*u{i}^3 + {}*sin(u{}){first}{rest}; ",
                self.stiffness[i],
                self.quartic,
                self.swirl,
                (i + 1) % n
            );
        }
        let rate =
            |j: usize| format!("{lets}{:e}*({})", self.units[j], sum(&|i| format!("({})*f{i}", self.turn[(i, j)])));
        Model::ode(names, (0..n).map(rate)).build().unwrap()
    }

    fn plain(&self, state: &[f64]) -> DVector<f64> {
        &self.turn * DVector::from_fn(self.n, |j, _| state[j] / self.units[j] - self.shift[j])
    }

    fn newton(&self, mut u: DVector<f64>, longest: f64) -> Option<DVector<f64>> {
        for _ in 0..60 {
            let field = self.field(&u);
            let column = |j: usize| {
                (self.field(&(&u + DVector::from_fn(self.n, |i, _| 1e-8 * f64::from(i == j)))) - &field) / 1e-8
            };
            let step = DMatrix::from_columns(&(0..self.n).map(column).collect::<Vec<_>>()).lu().solve(&field)?;
            u -= &step * (longest / step.norm()).min(1.0);
            if step.norm() < 1e-11 {
                return Some(u);
            }
        }
        None
    }

    /// From starts all over the box, and packed round each feature.
    fn dense_search(&self, seed: u64) -> Vec<DVector<f64>> {
        let (mut random, mut roots) = (uniform(seed), Vec::<DVector<f64>>::new());
        let whole =
            Feature { profile: Profile::Gaussian, centre: vec![0.0; self.n], widths: vec![0.8; self.n], height: 0.0 };
        for own in self.features.iter().chain([&whole]) {
            for _ in 0..250 * self.n {
                let reach = 4.0 * random().sqrt();
                let start =
                    DVector::from_fn(self.n, |i, _| own.centre[i] + reach * own.widths[i] * (2.0 * random() - 1.0));
                let root = self.newton(start, 0.5 * own.widths[0]);
                roots.extend(root.filter(|root| roots.iter().all(|known| (known - root).norm() > 1e-7)));
            }
        }
        roots
    }
}

/// Checks the lists, and gives the share of the smooth models whose list is proved.
fn share_proved(seeds: std::ops::Range<u64>) -> f64 {
    let (mut smooth, mut proved) = (0, 0);
    for seed in seeds {
        let rugged = Rugged::new(seed);
        let (model, clock) = (rugged.model(0), std::time::Instant::now());
        let landscape = model.landscape().unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let seconds = clock.elapsed().as_secs_f64();
        let listed: Vec<DVector<f64>> =
            landscape.equilibria().iter().map(|point| rugged.plain(point.state())).collect();
        let truth = rugged.dense_search(seed);
        println!(
            "{seed} n={} listed={} searched={} proved={} {seconds:.4} s",
            rugged.n,
            listed.len(),
            truth.len(),
            landscape.is_complete()
        );
        for root in &truth {
            assert_eq!(
                listed.iter().filter(|own| (*own - root).norm() < 1e-7).count(),
                1,
                "seed {seed}: {root} in {landscape}"
            );
        }
        // One that the search has missed must be a root all the same.
        for own in &listed {
            assert!(
                rugged.newton(own.clone(), 1e-3).is_some_and(|root| (root - own).norm() < 1e-7),
                "seed {seed}: {own}"
            );
        }
        smooth += usize::from(rugged.contact == 0.0);
        proved += usize::from(rugged.contact == 0.0 && landscape.is_complete());
    }
    proved as f64 / smooth as f64
}

#[test]
fn a_slice_of_the_rugged_family_is_right_and_proved() {
    assert!(share_proved(0..24) >= 0.95);
}

#[test]
#[ignore = "takes a minute"]
fn the_whole_rugged_family_is_right_and_proved() {
    assert!(share_proved(0..400) >= 0.95);
}

/// The seeds that give potentials.
fn potentials(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Rugged)> {
    seeds.map(|seed| (seed, Rugged::new(seed))).filter(|pair| pair.1.swirl == 0.0)
}

#[test]
fn orbits_in_rugged_potentials_end_where_a_long_flow_does() {
    for (seed, rugged) in potentials(8..16).chain(potentials(20..28)) {
        let (model, mut random, n) = (rugged.model(0), uniform(seed), rugged.n);
        let start = |k: usize| {
            // Half of them start beside a feature, where a narrow pit could hide.
            let near = &rugged.features[k / 2 % rugged.features.len()];
            let place =
                |i: usize, _| [near.centre[i] + near.widths[i] * (2.0 * random() - 1.0), 4.0 * random() - 2.0][k % 2];
            let turned = rugged.turn.transpose() * DVector::from_fn(n, place);
            (0..n).map(|j| (turned[j] + rugged.shift[j]) * rugged.units[j]).chain(vec![0.0; n]).collect::<Vec<f64>>()
        };
        let (starts, wells) = ((0..16).map(start).collect::<Vec<_>>(), model.wells().unwrap());
        let ends = model.flow_all(&starts, 150.0, &FlowOptions::default()).unwrap();
        for (fate, end) in model.fate(&starts).unwrap().into_iter().zip(ends) {
            let well = wells.iter().find(|well| (rugged.plain(well.state()) - rugged.plain(&end)).norm() < 1e-3);
            assert_eq!(Some(fate), well.map(|well| Fate::Settles(well.name())), "seed {seed}");
        }
    }
}

/// The shares of the equilibria and of the exits that are still found once further coordinates rule out a proof.
fn shares_found(seeds: std::ops::Range<u64>) -> [f64; 2] {
    let mut counts = [[0; 2]; 2];
    for (seed, rugged) in potentials(seeds) {
        let (small, large) = (rugged.model(0), rugged.model(6 - rugged.n));
        let mut compare = |kind: usize, all: &[Equilibrium], found: &[Equilibrium]| {
            let is_among = |point: &Equilibrium| {
                all.iter().any(|own| (rugged.plain(own.state()) - rugged.plain(point.state())).norm() < 1e-7)
            };
            assert!(found.iter().all(is_among), "seed {seed}");
            counts[kind] = [counts[kind][0] + found.len(), counts[kind][1] + all.len()];
        };
        compare(0, &small.equilibria().unwrap(), &large.equilibria().unwrap());
        for well in small.wells().unwrap() {
            let mut guess = vec![0.0; 12];
            guess[..rugged.n].copy_from_slice(&well.state()[..rugged.n]);
            compare(1, &well.exits().unwrap(), &large.equilibrium(&guess).unwrap().exits().unwrap());
        }
    }
    println!("found and all, of the equilibria and of the exits: {counts:?}");
    counts.map(|[found, all]| found as f64 / all as f64)
}

#[test]
#[ignore = "takes a minute"]
fn a_search_of_six_coordinates_finds_nearly_all_of_a_rugged_landscape() {
    assert!(shares_found(0..120).iter().all(|&share| share > 0.99));
}
