//! Models from formulas.

use super::{Definition, Equations, Model};
use crate::formula::Table;
use crate::support::error::{Error, Result};
use crate::support::text::{counted, exact};

/// A model under construction. Start one with [`Model::mechanical`], [`Model::hamiltonian`], [`Model::lagrangian`] or [`Model::ode`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelBuilder {
    definition: Definition,
    mass: Option<Vec<String>>,
    force: Option<Vec<String>>,
    dissipation: Option<String>,
    /// The parameter that damps each coordinate, with its value.
    damping: Option<Vec<(String, f64)>>,
}

fn texts(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

impl Model {
    /// A system with kinetic energy Σ p²/2m and this potential. The momentum of `x` is `px`.
    ///
    /// ```
    /// let model = saddlepass::Model::mechanical(["x", "y"], "x^4/4 - x^2/2 + k*y^2/2").param("k", 2.0).damping(0.1).build()?;
    /// assert_eq!(model.energy(&[1.0, 0.0, 0.0, 0.0])?, -0.25);
    /// # Ok::<(), saddlepass::Error>(())
    /// ```
    pub fn mechanical(coords: impl IntoIterator<Item = impl ToString>, potential: &str) -> ModelBuilder {
        let coords = texts(coords);
        let (mass, force) = (vec!["1".into(); coords.len()], vec!["0".into(); coords.len()]);
        ModelBuilder::new("mechanical", Equations::Mechanical { coords, mass, potential: potential.into(), force })
    }

    /// A system with any energy of its coordinates and momenta.
    pub fn hamiltonian(coords: impl IntoIterator<Item = impl ToString>, energy: &str) -> ModelBuilder {
        let coords = texts(coords);
        let force = vec!["0".into(); coords.len()];
        ModelBuilder::new("hamiltonian", Equations::Hamiltonian { coords, energy: energy.into(), force })
    }

    /// A system with a Lagrangian that is quadratic in the velocities. That of `x` is `vx`. The states are the
    /// coordinates and their momenta, as in any other mechanical model.
    pub fn lagrangian(coords: impl IntoIterator<Item = impl ToString>, lagrangian: &str) -> ModelBuilder {
        let (coords, lagrangian) = (texts(coords), lagrangian.into());
        let force = vec!["0".into(); coords.len()];
        ModelBuilder::new("lagrangian", Equations::Lagrangian { coords, lagrangian, dissipation: "0".into(), force })
    }

    /// A system with any vector field, and no energy.
    pub fn ode(
        states: impl IntoIterator<Item = impl ToString>,
        field: impl IntoIterator<Item = impl ToString>,
    ) -> ModelBuilder {
        ModelBuilder::new("ode", Equations::Ode { states: texts(states), field: texts(field) })
    }
}

impl ModelBuilder {
    pub(super) fn new(name: &str, equations: Equations) -> Self {
        Self { definition: Definition::new(name, equations), mass: None, force: None, dissipation: None, damping: None }
    }

    /// Adds a parameter that formulas may use.
    pub fn param(mut self, name: &str, value: f64) -> Self {
        self.definition.params.push((name.into(), value));
        self
    }

    /// Adds a function that formulas may call, as `name(x)`.
    pub fn table(mut self, name: &str, table: Table) -> Self {
        self.definition.tables.insert(name.into(), table.into());
        self
    }

    /// The masses of a mechanical model: numbers, or formulas of the parameters.
    pub fn mass(mut self, mass: impl IntoIterator<Item = impl ToString>) -> Self {
        self.mass = Some(texts(mass));
        self
    }

    /// Formulas that are added to the rates of the momenta.
    pub fn force(mut self, force: impl IntoIterator<Item = impl ToString>) -> Self {
        self.force = Some(texts(force));
        self
    }

    /// Rayleigh's function R of a Lagrangian model, which adds −∂R/∂v to the rate of each momentum.
    pub fn dissipation(mut self, dissipation: &str) -> Self {
        self.dissipation = Some(dissipation.into());
        self
    }

    /// Adds −damping·p to the rate of each momentum of a mechanical model, through the parameter `damping`.
    pub fn damping(mut self, damping: f64) -> Self {
        self.damping = Some(vec![("damping".into(), damping); self.states().len() / 2]);
        self
    }

    /// Damps each coordinate by itself, through the parameters `damping_x` and so on.
    pub fn damping_each(mut self, damping: impl IntoIterator<Item = f64>) -> Self {
        let names = self.states().into_iter().chain(std::iter::repeat(String::new()));
        self.damping = Some(names.map(|name| format!("damping_{name}")).zip(damping).collect());
        self
    }

    /// The box in which equilibria are sought: `[low, high]` for each coordinate, or for each state of an `ode`.
    pub fn within(self, ranges: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.within_formulas(
            ranges.into_iter().map(|range| range.map(|end| if end.is_finite() { exact(end) } else { "1/0".into() })),
        )
    }

    /// The unit that figures show for a state, a parameter, `t` or `energy`.
    pub fn unit(mut self, name: &str, unit: &str) -> Self {
        self.definition.units.insert(name.into(), unit.into());
        self
    }

    /// Marks coordinates of period 2π. Equilibria, sections, wells and periodic orbits then repeat with each turn.
    pub fn angles(mut self, names: impl IntoIterator<Item = impl ToString>) -> Self {
        self.definition.angles = names.into_iter().map(|name| name.to_string()).collect();
        self
    }

    /// The period of a model that depends on time, as a formula of the parameters, where it cannot be read from them.
    pub fn period(mut self, period: impl ToString) -> Self {
        self.definition.period = Some(period.to_string());
        self
    }

    pub(crate) fn within_formulas(mut self, ranges: impl IntoIterator<Item = [String; 2]>) -> Self {
        self.definition.within = Some(ranges.into_iter().collect());
        self
    }

    pub(crate) fn named(mut self, name: &str) -> Self {
        self.definition.name = name.into();
        self
    }

    pub(crate) fn states(&self) -> Vec<String> {
        self.definition.equations.states()
    }

    /// Reads the formulas, and checks that they fit together.
    pub fn build(self) -> Result<Model> {
        let Self { mut definition, mass: given_mass, force: given_force, dissipation: given_dissipation, damping } =
            self;
        let misplaced = |what: &str, form: &str| Err(Error::input(format!("`{what}` has no meaning for {form} model")));
        if let (Equations::Mechanical { mass, .. }, Some(given)) = (&mut definition.equations, &given_mass) {
            mass.clone_from(given);
        }
        match &mut definition.equations {
            Equations::Lagrangian { .. } if given_mass.is_some() || damping.is_some() => {
                return misplaced("mass` or `damping", "a `lagrangian`");
            }
            Equations::Lagrangian { force, dissipation, .. } => {
                *force = given_force.unwrap_or(force.clone());
                *dissipation = given_dissipation.unwrap_or(dissipation.clone());
            }
            _ if given_dissipation.is_some() => return misplaced("dissipation", "any but a `lagrangian`"),
            Equations::Ode { .. } if given_mass.is_some() || given_force.is_some() || damping.is_some() => {
                return misplaced("mass`, `force` or `damping", "an `ode`");
            }
            Equations::Hamiltonian { .. } if given_mass.is_some() || damping.is_some() => {
                return misplaced("mass` or `damping", "a `hamiltonian`");
            }
            Equations::Ode { .. } => {}
            Equations::Hamiltonian { force, .. } => *force = given_force.unwrap_or(force.clone()),
            Equations::Structure { .. } if given_mass.is_some() => {
                return Err(Error::input("the mass of a structure is one of its arrays"));
            }
            Equations::Structure { terms, .. } if terms.has_damping() && damping.is_some() => {
                return Err(Error::input("`damping` is given as a matrix and as a number"));
            }
            Equations::Structure { terms, force, .. } if terms.has_damping() => {
                *force = given_force.unwrap_or(force.clone())
            }
            Equations::Mechanical { coords, force, .. } | Equations::Structure { coords, force, .. } => {
                *force = given_force.unwrap_or(force.clone());
                // With no damping given, the parameter is still there to be varied.
                let name_is_free = definition.params.iter().all(|param| param.0 != "damping")
                    && coords.iter().all(|name| name != "damping");
                let damping = damping.or(name_is_free.then(|| vec![("damping".into(), 0.0); coords.len()]));
                if damping.is_none() && !force.iter().any(|text| text.contains("damping")) {
                    return Err(Error::input("`damping` stands among the parameters, where it damps nothing")
                        .with_hint("give `damping` beside `params`, or use it in `force`"));
                }
                if let Some(mut damping) = damping {
                    if damping.len() != coords.len() {
                        return Err(Error::input(format!(
                            "`damping` has {}, and needs {}",
                            counted(damping.len(), "item"),
                            coords.len()
                        )));
                    }
                    for ((force, coord), (name, _)) in force.iter_mut().zip(coords.iter()).zip(&damping) {
                        *force = format!("{} - {name}*p{coord}", force);
                    }
                    damping.dedup_by(|a, b| a.0 == b.0);
                    definition.params.extend(damping);
                }
            }
        }
        Model::try_from(definition)
    }
}
