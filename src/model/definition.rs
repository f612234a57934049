//! A model as text, which is what files hold, and its expression graph.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::lagrangian::{legendre, velocity_name};
use super::noise::Randomness;
use super::structure::Terms;
use crate::formula::{Graph, Id, Interpolant, Names, Node, Scope, Table, Tape, is_name, parse};
use crate::support::text::counted;
use crate::support::{check, error::Error, error::Result, limits};

/// The names of the models whose formulas a user types.
const TYPED: [&str; 5] = ["mechanical", "hamiltonian", "lagrangian", "ode", "structure"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    pub equations: Equations,
    pub params: Vec<(String, f64)>,
    /// The ends of the search box, as formulas of the parameters.
    pub within: Option<Vec<[String; 2]>>,
    pub units: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub tables: BTreeMap<String, Arc<Table>>,
    /// The coordinates of period 2π.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub angles: Vec<String>,
    /// The forces of each drive.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub drives: Vec<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<String>,
    /// Whether the formulas are taken as the time grows without end, with the drive as one of the model's own forces.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_long_run: bool,
    #[serde(default, skip_serializing_if = "Randomness::is_empty")]
    pub noise: Randomness,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "form", rename_all = "lowercase")]
pub enum Equations {
    Mechanical {
        coords: Vec<String>,
        mass: Vec<String>,
        potential: String,
        force: Vec<String>,
    },
    Hamiltonian {
        coords: Vec<String>,
        energy: String,
        force: Vec<String>,
    },
    Lagrangian {
        coords: Vec<String>,
        lagrangian: String,
        dissipation: String,
        force: Vec<String>,
    },
    Ode {
        states: Vec<String>,
        field: Vec<String>,
    },
    Structure {
        coords: Vec<String>,
        terms: Arc<Terms>,
        force: Vec<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        potential: Option<String>,
    },
}

/// The model's expressions. The inputs are the states, then the parameters, then the time, and last the random processes.
pub struct Symbolic {
    pub graph: Graph,
    pub states: Vec<String>,
    pub field: Vec<Id>,
    pub energy: Option<Id>,
    pub gradient: Vec<Id>,
    /// What changes the energy, the drive included.
    pub force: Vec<Id>,
    /// The field is the sum of these two.
    pub undriven_field: Vec<Id>,
    pub drive: Vec<Id>,
    pub undriven_force: Vec<Id>,
    /// The field with the random processes, which are zero in all the others.
    pub random_field: Vec<Id>,
    /// For each Wiener process, its factor in each rate.
    pub noise: Vec<Vec<Id>>,
    pub period: Option<Id>,
    pub mass: Vec<Id>,
    /// The pivots of a Lagrangian's mass matrix.
    pub pivots: Vec<Id>,
    pub within: Vec<Id>,
    pub tables: Vec<Arc<Interpolant>>,
    tapes: OnceLock<[Tape; 2]>,
}

impl Symbolic {
    /// The field and its Jacobian, for any values of the parameters.
    pub fn tapes(&self) -> &[Tape; 2] {
        self.tapes.get_or_init(|| {
            let mut graph = self.graph.clone();
            let jacobian = graph.jacobian(&self.field, 0..self.states.len());
            [Tape::new(&graph, &self.field), Tape::of_slopes(&graph, &jacobian)]
        })
    }
}

impl Equations {
    pub fn states(&self) -> Vec<String> {
        match self {
            Self::Ode { states, .. } => states.clone(),
            Self::Mechanical { coords, .. }
            | Self::Hamiltonian { coords, .. }
            | Self::Lagrangian { coords, .. }
            | Self::Structure { coords, .. } => {
                coords.iter().cloned().chain(coords.iter().map(|name| format!("p{name}"))).collect()
            }
        }
    }
}

impl Symbolic {
    /// Reads a formula about the model into a copy of its graph. It may also use the velocities, and `H` for the energy.
    pub fn read(&self, params: &[(String, f64)], graph: &mut Graph, text: &str) -> Result<Id> {
        let names = self.states.iter().chain(params.iter().map(|param| &param.0)).cloned().collect();
        let coordinates = &self.states[..self.gradient.len() / 2];
        let velocities = coordinates.iter().map(|name| super::velocity_name(name)).zip(self.field.iter().copied());
        let derived = velocities.chain(self.energy.map(|energy| ("H".into(), energy))).collect();
        parse(
            graph,
            text,
            &mut ModelScope { names, tables: self.tables.clone(), derived, processes: Vec::new(), is_built_in: false },
        )
    }
}

/// The names in a model's formulas.
struct ModelScope {
    /// The states and the parameters.
    names: Vec<String>,
    tables: Vec<Arc<Interpolant>>,
    /// What a drive or a stop may use besides, unless the model has such names of its own.
    derived: Vec<(String, Id)>,
    /// The random processes that may be called.
    processes: Vec<String>,
    is_built_in: bool,
}

impl Scope for ModelScope {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn variable(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        Names(&self.names).variable(graph, name)
    }

    fn implicit(&mut self, graph: &mut Graph, name: &str) -> Option<Id> {
        let velocity = || self.derived.iter().find(|known| known.0 == name).map(|known| known.1);
        (name == "t").then(|| graph.input(self.names.len())).or_else(velocity)
    }

    fn tables(&self) -> &[Arc<Interpolant>] {
        &self.tables
    }

    fn lets_hide(&self) -> bool {
        self.is_built_in
    }

    fn call(&mut self, graph: &mut Graph, name: &str, argument: Id) -> Option<Result<Id, String>> {
        let (index, time) = (self.processes.iter().position(|own| own == name)?, self.names.len());
        let value = (graph.node(argument) == Node::Input(time)).then(|| graph.input(time + 1 + index));
        Some(value.ok_or_else(|| format!("a random process takes the time alone, as in `{name}(t)`")))
    }
}

struct Reader {
    graph: Graph,
    scope: ModelScope,
}

impl Reader {
    /// Reads a formula that may not use the states in `barred`.
    fn read(&mut self, what: &str, text: &str, barred: std::ops::Range<usize>) -> Result<Id> {
        let id =
            parse(&mut self.graph, text, &mut self.scope).map_err(|error| error.context(format!("in `{what}`")))?;
        let names = &self.scope.names;
        let time = matches!(what, "mass" | "within" | "period").then_some(names.len());
        if let Some(input) = barred.chain(time).find(|&input| self.graph.depends_on(&[id], |index| index == input)) {
            let error =
                Error::input(format!("`{what}` may not depend on `{}`", names.get(input).map_or("t", String::as_str)));
            return Err(if matches!(what, "within" | "period") {
                error
            } else {
                error.with_hint("use `hamiltonian`, which takes any energy")
            });
        }
        Ok(id)
    }

    fn read_each(
        &mut self,
        what: &str,
        texts: &[String],
        count: usize,
        barred: std::ops::Range<usize>,
    ) -> Result<Vec<Id>> {
        if texts.len() != count {
            return Err(Error::input(format!("`{what}` has {}, and needs {count}", counted(texts.len(), "item"))));
        }
        texts.iter().map(|text| self.read(what, text, barred.clone())).collect()
    }
}

impl Definition {
    /// With no parameters, box, units or tables.
    pub fn new(name: &str, equations: Equations) -> Self {
        let (params, within, units, tables, angles, drives, period, is_long_run, noise) = Default::default();
        Self { name: name.into(), equations, params, within, units, tables, angles, drives, period, is_long_run, noise }
    }

    /// Whether it has forces or noise that its equilibria leave out.
    pub fn has_drive(&self) -> bool {
        !(self.is_long_run || self.drives.is_empty() && self.noise.is_empty())
    }

    /// What the drives add to the rate of each state. `velocities` is empty for an `ode`.
    fn read_drives(&self, reader: &mut Reader, states: &[String], velocities: &[Id]) -> Result<Vec<Id>> {
        let (first, mut sums) = (velocities.len(), vec![reader.graph.constant(0.0); states.len()]);
        reader.scope.names[..states.len()].clone_from_slice(states);
        reader.scope.derived = states.iter().map(|name| velocity_name(name)).zip(velocities.iter().copied()).collect();
        for (name, process) in &self.noise.processes {
            let is_taken = [&reader.scope.names, &reader.scope.processes].iter().any(|own| own.contains(name));
            if !is_name(name) || is_taken || self.tables.contains_key(name) {
                return Err(Error::input(format!("`{name}` cannot name a process: it is taken, or no name")));
            }
            process
                .iter()
                .try_for_each(|own| own.check())
                .map_err(|error| error.context(format!("in the process `{name}`")))?;
            reader.scope.processes.push(name.clone());
        }
        for forces in &self.drives {
            if forces.len() != states.len() - first {
                return Err(Error::input(format!(
                    "the drive has {}, and needs {}",
                    counted(forces.len(), "force"),
                    states.len() - first
                ))
                .with_hint(format!("give a formula for the rate of each of {}", states[first..].join(", "))));
            }
            for (sum, text) in sums[first..].iter_mut().zip(forces) {
                let force = reader.read("drive", text, 0..0)?;
                *sum = reader.graph.add(*sum, force);
            }
        }
        reader.scope.processes.clear();
        Ok(sums)
    }

    fn read_noise(&self, reader: &mut Reader, dim: usize) -> Result<Vec<Vec<Id>>> {
        check::count("the number of Wiener processes", self.noise.columns.len(), 0, 5 * limits::STATES)?;
        let mut columns = vec![vec![reader.graph.constant(0.0); dim]; self.noise.columns.len()];
        for (nodes, column) in columns.iter_mut().zip(&self.noise.columns) {
            for (state, text) in &column.factors {
                nodes[check::count("the state of a noise", *state, 0, dim - 1)?] = reader.read("noise", text, 0..0)?;
            }
        }
        Ok(columns)
    }

    fn names(&self) -> Result<Vec<String>> {
        let mut names = self.equations.states();
        check::count("the number of states", names.len(), 1, limits::STATES)?;
        check::count("the number of parameters", self.params.len(), 0, 5 * limits::STATES)?;
        names.extend(self.params.iter().map(|param| param.0.clone()));
        for (index, name) in names.iter().enumerate() {
            if !is_name(name) {
                return Err(Error::input(format!("`{name}` cannot be the name of a state or a parameter"))
                    .with_hint("a name is a letter followed by letters, digits and underscores"));
            }
            if names[..index].contains(name) {
                return Err(Error::input(format!("the name `{name}` is used twice"))
                    .with_hint("states and parameters need names of their own, and the momentum of `x` is `px`"));
            }
        }
        Ok(names)
    }

    fn interpolants(&self, names: &[String]) -> Result<Vec<Arc<Interpolant>>> {
        let interpolant = |(name, table): (&String, &Arc<Table>)| {
            if !is_name(name) || names.contains(name) {
                return Err(Error::input(format!(
                    "`{name}` cannot name a table: it is a state, a parameter, or no name"
                )));
            }
            table.interpolants(name).map_err(|error| error.context(format!("in the table `{name}`")))
        };
        Ok(self
            .tables
            .iter()
            .map(interpolant)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .map(Arc::new)
            .collect())
    }

    pub fn compile(&self) -> Result<Symbolic> {
        let states = self.equations.states();
        let (dim, dof) = (states.len(), states.len() / 2);
        let names = self.names()?;
        let scope = ModelScope {
            tables: self.interpolants(&names)?,
            names,
            derived: Vec::new(),
            processes: Vec::new(),
            is_built_in: !TYPED.contains(&self.name.as_str()),
        };
        let mut reader = Reader { graph: Graph::default(), scope };
        let (mut mass, mut field, mut gradient) = (Vec::new(), Vec::new(), Vec::new());
        let mut pivots = Vec::new();
        let (mut energy, mut force) = match &self.equations {
            Equations::Lagrangian { coords, lagrangian, dissipation, force } => {
                // The velocities stand in the places of the momenta until the transform.
                for (index, name) in (dof..).zip(coords.iter().map(|name| velocity_name(name))) {
                    if reader.scope.names.contains(&name) || self.tables.contains_key(&name) {
                        return Err(Error::input(format!("the name `{name}` is used twice"))
                            .with_hint("in a `lagrangian` the velocity of `x` is `vx`"));
                    }
                    reader.scope.names[index] = name;
                }
                let lagrangian = reader.read("lagrangian", lagrangian, 0..0)?;
                let dissipation = reader.read("dissipation", dissipation, 0..0)?;
                let force = reader.read_each("force", force, dof, 0..0)?;
                let transform =
                    legendre(&mut reader.graph, &reader.scope.names[dof..dim], lagrangian, dissipation, force)?;
                pivots = transform.pivots;
                (Some(transform.energy), transform.force)
            }
            Equations::Structure { coords, terms, force, potential } => {
                let (energy, own) = terms.nodes(&mut reader.graph, dof)?;
                let further = reader.read("potential", potential.as_deref().unwrap_or("0"), dof..dim)?;
                if force.iter().any(|text| text.contains('v')) {
                    let velocities = reader.graph.gradient(energy, dim).split_off(dof);
                    reader.scope.derived = coords.iter().map(|name| velocity_name(name)).zip(velocities).collect();
                }
                let given = reader.read_each("force", force, dof, 0..0)?;
                let force = own.into_iter().zip(given).map(|(own, given)| reader.graph.add(own, given)).collect();
                (Some(reader.graph.add(energy, further)), force)
            }
            Equations::Ode { field: texts, .. } => {
                field = reader.read_each("field", texts, dim, 0..0)?;
                (None, Vec::new())
            }
            Equations::Hamiltonian { energy, force, .. } => {
                (Some(reader.read("energy", energy, 0..0)?), reader.read_each("force", force, dof, 0..0)?)
            }
            Equations::Mechanical { mass: texts, potential, force, .. } => {
                mass = reader.read_each("mass", texts, dof, 0..dim)?;
                let mut energy = reader.read("potential", potential, dof..dim)?;
                for (i, &mass) in mass.iter().enumerate() {
                    let graph = &mut reader.graph;
                    let momentum = graph.input(dof + i);
                    let (square, twice_mass) = (graph.powf(momentum, 2.0), graph.scale(2.0, mass));
                    let kinetic = graph.div(square, twice_mass);
                    energy = graph.add(energy, kinetic);
                }
                (Some(energy), reader.read_each("force", force, dof, 0..0)?)
            }
        };
        let mut within = Vec::new();
        if let Some(ranges) = &self.within {
            let needed = if energy.is_some() { dof } else { dim };
            if ranges.len() != needed {
                return Err(Error::input(format!(
                    "`within` has {}, and needs {needed}",
                    counted(ranges.len(), "range")
                ))
                .with_hint(format!("give [low, high] for each of {}", states[..needed].join(", "))));
            }
            within = reader.read_each("within", ranges.as_flattened(), 2 * needed, 0..dim)?;
        }
        // Each term of a structure holds few of its states, and their number has a limit of its own.
        let roots = [&field[..], &force, energy.as_slice()].concat();
        let varying = reader.graph.varying(&roots, |input| input < dim).into_iter().filter(|&own| own).count();
        if varying * dim > limits::GRAPH_NODES && !matches!(self.equations, Equations::Structure { .. }) {
            return Err(Error::input(format!(
                "the model's operations times its states pass the limit of {}",
                limits::GRAPH_NODES
            )));
        }
        if let Some(energy) = energy {
            gradient = reader.graph.gradient(energy, dim);
            field = gradient[dof..].to_vec();
            field.extend((0..dof).map(|i| reader.graph.sub(force[i], gradient[i])));
        }
        let mut drive = self.read_drives(&mut reader, &states, gradient.get(dof..).unwrap_or_default())?;
        let period = self.period.as_ref().map(|text| reader.read("period", text, 0..dim)).transpose()?;
        let noise = self.read_noise(&mut reader, dim)?;
        let (mut graph, time) = (reader.graph, reader.scope.names.len());
        let random_field = field.iter().zip(&drive).map(|(&own, &added)| graph.add(own, added)).collect();
        if !self.noise.processes.is_empty() {
            let calm =
                |graph: &mut Graph, input: usize| if input > time { graph.constant(0.0) } else { graph.input(input) };
            drive = graph.import(&graph.clone(), &drive, calm);
        }
        if self.is_long_run {
            let params: Vec<f64> = self.params.iter().map(|param| param.1).collect();
            for roots in [&mut field[..], &mut drive, &mut force, &mut gradient, energy.as_mut_slice()] {
                roots.copy_from_slice(&graph.long_run(roots, dim, &params).roots);
            }
        }
        let (undriven_field, undriven_force) = (field.clone(), force.clone());
        for (own, &added) in field.iter_mut().zip(&drive).chain(force.iter_mut().zip(&drive[dof..])) {
            *own = graph.add(*own, added);
        }
        Ok(Symbolic {
            graph,
            states,
            field,
            energy,
            gradient,
            force,
            undriven_field,
            drive,
            undriven_force,
            random_field,
            noise,
            period,
            mass,
            pivots,
            within,
            tables: reader.scope.tables,
            tapes: OnceLock::new(),
        })
    }
}
