//! The geometry of the linear theory in two degrees of freedom: shadows, wedges and the spheres of the neck.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, Matrix2, Vector2};

use super::{NormalForm, Part, PartKind, Shape};
use crate::numerics::vector::{along, dot, linspace, norm, scaled};
use crate::support::check;
use crate::support::error::{Error, Result};
use crate::support::text::numbers;

fn angles() -> Vec<f64> {
    linspace(0.0, TAU, 129)
}

impl NormalForm {
    fn check_planar(&self, what: &str, excess: f64) -> Result<()> {
        self.require_undriven()?;
        self.check_excess(excess)?;
        if self.dof() == 2 {
            return Ok(());
        }
        Err(Error::unsupported(format!(
            "the closed form of {what} applies to two degrees of freedom, and the model has {}",
            self.dof()
        )))
    }

    fn shape(&self, kind: &str, columns: usize, values: &[(&str, &[f64])], parts: Vec<Part>) -> Shape {
        let names = self.model().states();
        let axes = if columns == 2 { names[..2].to_vec() } else { [0, 1, 3].map(|i| names[i].clone()).to_vec() };
        let values = values.iter().map(|&(name, value)| (name.into(), value.to_vec())).collect();
        Shape {
            model: self.model().clone(),
            kind: kind.into(),
            columns: names[..columns].to_vec(),
            axes,
            values,
            parts,
        }
    }

    /// The positions from which some velocity transits: a `"strip"` without damping, an `"ellipse"` with it.
    ///
    /// Both have the values `centre` and `angle`. A strip has `half_width`, and an ellipse has `semi_axes`.
    pub fn shadow(&self, excess: f64) -> Result<Shape> {
        self.check_planar("the shadow", excess)?;
        let (centre, growing) = (&self.saddle().state()[..2], self.unstable_coordinate()?.1);
        let position = |column: usize| [self.basis[(0, column)], self.basis[(1, column)]];
        if !self.is_damped() {
            let axis = scaled(&position(2), -1.0 / norm(&position(2)));
            let across = [-axis[1], axis[0]];
            let half_width =
                dot(&across, &position(1)).hypot(dot(&across, &position(3))) * (2.0 * excess / self.omega()[0]).sqrt();
            let half_length = 6.0 * norm(&position(2)) * (excess / self.lambda()).sqrt();
            let corner = |[a, b]: [f64; 2]| along(&along(centre, &axis, a * half_length), &across, b * half_width);
            let strip = Part::new(
                "strip of transition",
                PartKind::Region,
                [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).to_vec(),
            );
            let values: [(&str, &[f64]); 3] =
                [("centre", centre), ("angle", &[(axis[1] / axis[0]).atan()]), ("half_width", &[half_width])];
            return Ok(self.shape("strip", 2, &values, vec![strip]));
        }
        // The stable subspace over (q₂, p₁, p₂), and the energy's ellipsoid within it.
        let span = DMatrix::from_fn(4, 3, |i, j| if i == 0 { -growing[j + 1] } else { f64::from(i == j + 1) });
        let energy = (span.transpose() * self.hessian() * &span).cholesky().ok_or_else(|| {
            Error::unsupported("the closed form does not apply: this damping leaves the saddle's direction undamped")
        })?;
        let projection = self.basis.rows(0, 2) * span;
        let spread = &projection * energy.inverse() * projection.transpose() * (2.0 * excess);
        let (a, b, c) = (spread[(0, 0)], spread[(0, 1)], spread[(1, 1)]);
        let (angle, major) = (0.5 * (2.0 * b).atan2(a - c), 0.5 * (a + c + (a - c).hypot(2.0 * b)));
        let semi_axes = [major.sqrt(), ((a * c - b * b) / major).sqrt()];
        let (sin, cos) = angle.sin_cos();
        let point =
            |t: f64| along(&along(centre, &[cos, sin], semi_axes[0] * t.cos()), &[-sin, cos], semi_axes[1] * t.sin());
        let ellipse = Part::new("ellipse of transition", PartKind::Region, angles().into_iter().map(point).collect());
        Ok(self.shape(
            "ellipse",
            2,
            &[("centre", centre), ("angle", &[angle]), ("semi_axes", &semi_axes)],
            vec![ellipse],
        ))
    }

    /// The directions of velocity that transit from a position.
    ///
    /// Its value `angles` runs anticlockwise from the first edge to the second, and is empty where nothing transits.
    /// `width` is the angle between them.
    pub fn wedge(&self, position: &[f64], excess: f64) -> Result<Shape> {
        self.check_planar("the wedge", excess)?;
        check::count("the length of the position", position.len(), 2, 2)?;
        check::all_finite("the position", position)?;
        let (centre, growing) = (self.saddle().state(), self.unstable_coordinate()?.1);
        let hessian = self.model().hessian_at(centre);
        let block = |row: usize, column: usize| Matrix2::from_fn(|i, j| hessian[(row + i, column + j)]);
        let offset = Vector2::new(position[0] - centre[0], position[1] - centre[1]);
        let inverse_mass =
            block(2, 2).cholesky().ok_or_else(|| Error::unsupported("the kinetic energy is not positive"))?;
        let rest = -inverse_mass.solve(&(block(2, 0) * offset));
        let kinetic = excess - 0.5 * (offset.dot(&(block(0, 0) * offset)) + rest.dot(&(block(2, 0) * offset)));
        if kinetic < 0.0 {
            return Err(Error::input(format!(
                "the position {} lies beyond the zero-velocity curve of this energy",
                numbers(position)
            )));
        }
        // The velocities of this energy are speed·(cos φ, sin φ), and the growing coordinate is linear in them.
        let speed = inverse_mass.l() * (2.0 * kinetic).sqrt();
        let normal =
            |q: Vector2<f64>, p: Vector2<f64>| crate::numerics::matrix::times(&self.inverse, &[q.x, q.y, p.x, p.y]);
        let at_rest = normal(offset, rest);
        let far_side = -(at_rest[0] - at_rest[2]).signum();
        let [a, b] = [0, 1].map(|i| {
            far_side * dot(&growing, &normal(Vector2::zeros(), inverse_mass.solve(&speed.column(i).into_owned())))
        });
        let half = (-far_side * dot(&growing, &at_rest) / a.hypot(b)).max(-1.0).acos();
        if half.is_nan() {
            return Ok(self.shape("wedge", 2, &[("angles", &[]), ("width", &[0.0])], Vec::new()));
        }
        let velocity = |phi: f64| speed * Vector2::new(phi.cos(), phi.sin());
        let fan: Vec<Vector2<f64>> =
            linspace(b.atan2(a) - half, b.atan2(a) + half, 33).into_iter().map(velocity).collect();
        let width: f64 = fan.windows(2).map(|pair| pair[0].perp(&pair[1]).atan2(pair[0].dot(&pair[1]))).sum();
        let first = fan[0].y.atan2(fan[0].x);
        let radius = 0.5 * norm(&self.scales(excess)[..2]) / self.lambda().hypot(self.omega()[0]) * self.lambda();
        let rim = fan.iter().map(|v| along(position, v.normalize().as_slice(), radius));
        let sector =
            Part::new("wedge of velocity", PartKind::Region, std::iter::once(position.to_vec()).chain(rim).collect());
        Ok(self.shape("wedge", 2, &[("angles", &[first, first + width]), ("width", &[width])], vec![sector]))
    }

    /// The point of the sphere H₂ = excess, q₁ − p₁ = `across`, at an angle from its north pole and an azimuth.
    fn on_sphere(&self, excess: f64, across: f64, polar: f64, azimuth: f64) -> [f64; 4] {
        let level = excess + 0.25 * self.lambda() * across * across;
        let (sum, radius) =
            (2.0 * (level / self.lambda()).sqrt() * polar.cos(), (2.0 * level / self.omega()[0]).sqrt() * polar.sin());
        [0.5 * (sum + across), radius * azimuth.cos(), 0.5 * (sum - across), radius * azimuth.sin()]
    }

    /// The dividing surface q₁ = p₁ at this energy: a sphere, whose equator is the periodic orbit.
    pub fn critical_surface(&self, excess: f64) -> Result<Shape> {
        self.check_planar("the critical surface", excess)?;
        let state = |polar: f64, azimuth: f64| self.state_of(&self.on_sphere(excess, 0.0, polar, azimuth));
        let equator = angles().into_iter().map(|azimuth| state(0.5 * PI, azimuth)).collect();
        let label = if self.is_damped() { "focus-type starts" } else { "periodic orbit" };
        let parts = vec![
            Part::revolved("critical surface", 21, |fraction, azimuth| state(PI * fraction, azimuth)),
            Part::new(label, PartKind::Curve, equator),
        ];
        Ok(self.shape("critical surface", 4, &[], parts))
    }

    /// McGehee's picture of the neck |q₁ − p₁| ≤ c: the spheres `n1` and `n2`, their caps `d1+`…`d2-` of transit,
    /// the circles `a1+`…`a2-` of asymptotic orbits and `b1`, `b2` of tangency, and the circle `S1` between them.
    ///
    /// Each point has its normal coordinates, then `u`, `v`, `w` in the picture, where `n1` has radius 1 and `n2` radius 2.
    /// The value `cap_angles` gives the angular radius of the caps of entry and of exit.
    pub fn mcgehee(&self, excess: f64, c: f64) -> Result<Shape> {
        self.check_planar("McGehee's representation", excess)?;
        check::positive("the half-width `c`", c)?;
        let [[_, tilt_stable], [tilt_unstable, _]] = self.saddle_coordinates()?;
        let point = |across: f64, polar: f64, azimuth: f64| {
            let radius = 1.5 + 0.5 * across / c;
            let picture = [polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos()].map(|x| radius * x);
            [&self.on_sphere(excess, across, polar, azimuth)[..], &picture].concat()
        };
        let circle = |label: &str, across: f64, polar: f64| {
            Part::new(label, PartKind::Curve, angles().into_iter().map(|a| point(across, polar, a)).collect())
        };
        // Where the stable and the unstable line meet a sphere. Strong damping leaves no cap of entry.
        let pole = 2.0 * (excess / self.lambda() + 0.25 * c * c).sqrt();
        let [entry, exit] =
            [tilt_stable, tilt_unstable].map(|tilt| (c * (1.0 - tilt) / (1.0 + tilt) / pole).min(1.0).acos());
        let mut parts = vec![circle("S1", 0.0, 0.5 * PI)];
        for (index, across, entry_pole) in [(1, -c, 0.0), (2, c, PI)] {
            parts.push(Part::revolved(&format!("n{index}"), 21, |fraction, azimuth| {
                point(across, PI * fraction, azimuth)
            }));
            parts.push(circle(&format!("b{index}"), across, 0.5 * PI));
            for (sign, pole, size) in
                [('+', entry_pole, entry), ('-', PI - entry_pole, exit)].into_iter().filter(|cap| cap.2 > 0.0)
            {
                let polar = |fraction: f64| (pole - fraction * size).abs();
                parts.push(Part::revolved(&format!("d{index}{sign}"), 7, |fraction, azimuth| {
                    point(across, polar(fraction), azimuth)
                }));
                parts.push(circle(&format!("a{index}{sign}"), across, polar(1.0)));
            }
        }
        let axes: Vec<String> = ["u", "v", "w"].map(String::from).to_vec();
        let columns = [self.coordinate_names(), axes.clone()].concat();
        Ok(Shape { columns, axes, ..self.shape("McGehee representation", 4, &[("cap_angles", &[entry, exit])], parts) })
    }
}
