//! One half of a surface: as much of it as can be meshed.
//!
//! Closed rings give the best mesh, and are tried first, to the end that was asked for and then to a plane past the
//! well. Failing that, strips between single orbits are each trimmed where they must be.

use super::ends::End;
use super::request::SurfaceRequest;
use super::rings::Ring;
use super::strips::Strips;
use super::{SurfaceMethod, SurfaceOptions, ellipsoid, lines, slices, tube};
use crate::flow::Section;
use crate::invariant::{OrbitOptions, PeriodicOrbit, Side, Stability, Tube};
use crate::local::{Equilibrium, known_equilibria};
use crate::numerics::rounding::NEGLIGIBLE_PART;
use crate::numerics::sampling::Halton;
use crate::numerics::search::GLANCE_POINTS;
use crate::numerics::vector::{along, dot, scaled};
use crate::support::error::{Error, Result, attempt};
use crate::support::text::numbers;
use crate::transition::setup::neck::Neck;

/// Strips run on to a tip that lies at most this many radians of the centre mode past the well. To a further one they
/// would wind too much to be seen, and take long.
const FURTHEST_TIP: f64 = 20.0;

/// It has rings or strips.
#[derive(Default)]
pub struct Half {
    pub rings: Vec<Ring>,
    pub strips: Strips,
    pub plane: Option<Section>,
    pub tip: Option<Vec<f64>>,
    /// Where it ends and why, if that is short of what was asked for.
    pub shortfall: Option<String>,
}

fn check_energy_never_grows(neck: &Neck, excess: f64) -> Result<()> {
    let (sphere, radius) = (Halton::new(4, 0), 0.5 * neck.size(excess).min(neck.nonlinear));
    for state in (0..GLANCE_POINTS).map(|k| neck.form.state_of(&scaled(&sphere.direction(k), radius))) {
        if dot(&neck.model.gradient_at(&state), &neck.model.field_at(&state)) > NEGLIGIBLE_PART * excess * neck.rate {
            return Err(Error::unsupported(format!("the force adds energy at {}", numbers(&state)))
                .with_hint("the theory holds only where the energy never grows: check the signs in `force`"));
        }
    }
    Ok(())
}

fn tube_orbit(neck: &Neck, excess: f64) -> Result<PeriodicOrbit> {
    let orbit = neck.form.saddle().periodic_orbit(excess, &OrbitOptions::default().tol(crate::flow::USUAL_TOL))?;
    if Tube::new(&orbit, Stability::Stable, 8)?.twisted {
        return Err(Error::unsupported("the periodic orbit has a negative multiplier at this energy"));
    }
    Ok(orbit)
}

impl<'a> SurfaceRequest<'a> {
    pub fn new(neck: &'a Neck, excess: f64, options: &'a SurfaceOptions) -> Result<Self> {
        let mut request = Self { neck, excess, options, hilltops: Vec::new(), orbit: None };
        if neck.model.is_conservative() {
            request.orbit = Some(tube_orbit(neck, excess));
            return Ok(request);
        }
        if !neck.form.is_damped() {
            check_energy_never_grows(neck, excess)?;
        }
        let equilibria = known_equilibria(&neck.model)?;
        let height = |equilibrium: &Equilibrium| equilibrium.energy().unwrap_or(f64::NAN) - neck.energy;
        request.hilltops = equilibria
            .into_iter()
            .filter(|other| other.index() > 1 && (0.0..=excess).contains(&height(other)))
            .collect();
        Ok(request)
    }

    fn rings(&self, side: Side, end: &End) -> Result<Half> {
        let (neck, excess, count) = (self.neck, self.excess, self.options.resolution);
        if let Some(hilltop) = self.hilltops.first() {
            return Err(Error::unsupported(format!("the energy is above that of the hilltop {}", hilltop.name())));
        }
        let rings = match (self.options.method, self.orbit.as_ref().map(|orbit| orbit.as_ref().map_err(Error::clone))) {
            (SurfaceMethod::Flow, None) => ellipsoid::rings(neck, side, excess, end, count)?,
            (SurfaceMethod::Flow, Some(orbit)) => tube::rings(neck, orbit?, side, end, count)?,
            (SurfaceMethod::Bvp, None) => slices::across_fastest(neck, excess, end, count / 4)?,
            (SurfaceMethod::Bvp, Some(orbit)) => slices::along_tube(neck, orbit?, side, end, count)?,
        };
        Ok(Half { rings, plane: end.plane().cloned(), tip: end.tip(), ..Half::default() })
    }

    pub fn half(&self, side: Side) -> Result<Half> {
        let (neck, excess) = (self.neck, self.excess);
        let stop = self.options.stop.as_ref().map(|stop| stop.as_section(&neck.model)).transpose()?;
        let at_stop = stop.as_ref().map(|stop| End::at_section(neck, side, excess, stop)).transpose()?.flatten();
        let reaches_stop = at_stop.is_some();
        let at_plane = |natural: &End| {
            Ok::<_, Error>(
                natural.plane().map(|plane| End::at_section(neck, side, excess, plane)).transpose()?.flatten(),
            )
        };
        let wanted = match at_stop {
            Some(end) => Ok(end),
            None if self.orbit.is_none() => End::at_tip(neck, side, excess)?,
            None => at_plane(&End::past_the_well(neck, side, excess)?)?
                .ok_or("the stable orbit does not lead straight past the well".into()),
        };
        let cause = match wanted.as_ref().map(|end| self.rings(side, end)) {
            Ok(Ok(half)) => return Ok(half),
            Ok(Err(error)) if error.is_interrupt() => return Err(error),
            Ok(Err(error)) => error.message().to_owned(),
            Err(cause) => cause.clone(),
        };
        log::debug!("dropped the whole of side {}: {cause}", side.sign());
        let name = format!(
            "side {}{}",
            side.sign(),
            if stop.is_some() && !reaches_stop { " does not lead to `stop`, and" } else { "" }
        );
        let past_well = |end: &End| {
            let point =
                along(neck.state(), &neck.stable.1, end.plane().map_or(0.0, |plane| neck.across.at(plane.point())));
            format!("on a plane across the stable direction at {}", numbers(&point[..2]))
        };
        let natural = End::past_the_well(neck, side, excess)?;
        if let Some(end) = at_plane(&natural)?.filter(|_| self.orbit.is_none() && !reaches_stop)
            && let Some(half) = attempt("the rings to a plane past the well", self.rings(side, &end))?
        {
            return Ok(Half { shortfall: Some(format!("{name} ends {}, because {cause}", past_well(&end))), ..half });
        }
        if self.options.method == SurfaceMethod::Bvp {
            return Err(Error::unsupported(format!("the method \"bvp\" cannot mesh the surface: {cause}"))
                .with_hint("the default method gives the part that can be meshed"));
        }
        let is_near = |end: &End| (natural.axis.duration() - end.axis.duration()) * neck.form.omega()[0] < FURTHEST_TIP;
        let end = wanted.ok().filter(|end| reaches_stop || is_near(end)).unwrap_or(natural);
        let strips = match &self.orbit {
            Some(Ok(orbit)) => lines::of_tube(self, orbit, side, &end),
            Some(Err(error)) if error.is_interrupt() => Err(error.clone()),
            _ => lines::by_shooting(self, side, &end),
        }?;
        let plane = if reaches_stop { "at `stop`".into() } else { past_well(&end) };
        let kind = if matches!(self.orbit, Some(Err(_))) {
            "parts the orbits that leave the ridge by either side, and "
        } else {
            ""
        };
        let shortfall = Some(format!("{name} {kind}{}, because {cause}", strips.description(&plane)));
        Ok(Half { strips, shortfall, ..Half::default() })
    }
}
