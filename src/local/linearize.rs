//! Linearized systems as models of their own.

use super::{Equilibrium, NormalForm};
use crate::formula::{Graph, Id};
use crate::model::{Definition, Equations, Model};
use crate::support::error::Result;
use crate::support::text::exact;

impl Equilibrium {
    /// The linearized system, in the same coordinates and with the same energy at the equilibrium.
    /// Parameters that only damp stay parameters, and a drive and noise stay as they are.
    pub fn linearize(&self) -> Result<Model> {
        let (linear, own) = (self.undriven()?.linear_model()?, self.model().definition());
        if !own.has_drive() {
            return Ok(linear);
        }
        let symbolic = self.model().symbolic();
        let roots = [&symbolic.drive[..], symbolic.period.as_slice()].concat();
        let is_needed = |(index, param): &(usize, &(String, f64))| {
            let is_used = symbolic.graph.depends_on(&roots, |input| input == linear.dim() + index);
            (is_used || !own.noise.is_empty()) && !linear.params().contains(param)
        };
        let further = own.params.iter().enumerate().filter(is_needed).map(|(_, param)| param);
        Model::try_from(Definition {
            params: linear.params().iter().chain(further).cloned().collect(),
            tables: own.tables.clone(),
            drives: own.drives.clone(),
            period: own.period.clone(),
            noise: own.noise.clone(),
            ..linear.definition().clone()
        })
    }

    fn linear_model(&self) -> Result<Model> {
        self.require_derivative()?;
        let (model, centre) = (self.model(), self.state());
        let (symbolic, dim, dof) = (model.symbolic(), model.dim(), model.dof());
        // A parameter in a table's argument would leave the table's slope in a formula, and one beside `t` the time.
        let switches = symbolic.graph.switches(&symbolic.force);
        let table_arguments: Vec<Id> =
            switches.iter().filter(|switch| switch.table().is_some()).map(|switch| switch.on).collect();
        let is_timed = symbolic.graph.depends_on(&symbolic.force, |index| index == dim + model.params().len());
        let only_damps = |&param: &usize| {
            let uses = |roots: &[Id]| symbolic.graph.depends_on(roots, |index| index == dim + param);
            uses(&symbolic.force) && !uses(symbolic.energy.as_slice()) && !uses(&table_arguments) && !is_timed
        };
        let kept: Vec<usize> = (0..model.params().len()).filter(only_damps).collect();
        let params: Vec<(String, f64)> = kept.iter().map(|&param| model.params()[param].clone()).collect();
        let names: Vec<String> =
            model.states().iter().cloned().chain(params.iter().map(|param| param.0.clone())).collect();

        let (mut source, mut graph) = (symbolic.graph.clone(), Graph::default());
        let offsets: Vec<Id> = (0..dim)
            .map(|i| {
                let (state, centre) = (graph.input(i), graph.constant(centre[i]));
                graph.sub(state, centre)
            })
            .collect();
        let mut linear = |graph: &mut Graph, roots: &[Id]| -> Vec<Id> {
            let entries = source.jacobian(roots, 0..dim);
            let point = [centre, &model.param_values(), &[0.0]].concat();
            let entries = graph.import_slopes(&source, &entries, &point, |graph, index| match index.checked_sub(dim) {
                None => graph.constant(centre[index]),
                Some(param) => match kept.iter().position(|&kept| kept == param) {
                    Some(place) => graph.input(dim + place),
                    None => graph.constant(model.params().get(param).map_or(0.0, |param| param.1)),
                },
            });
            entries.chunks(dim).map(|row| sum_of_products(graph, row, &offsets)).collect()
        };
        let print = |graph: &Graph, roots: Vec<Id>| roots.into_iter().map(|root| graph.print(root, &names)).collect();
        let equations = if let Some(energy) = self.energy() {
            let (gradient, force) = (linear(&mut graph, &symbolic.gradient), linear(&mut graph, &symbolic.force));
            let twice = sum_of_products(&mut graph, &gradient, &offsets);
            let (quadratic, level) = (graph.scale(0.5, twice), graph.constant(energy));
            let energy = graph.add(quadratic, level);
            Equations::Hamiltonian {
                coords: names[..dof].to_vec(),
                energy: graph.print(energy, &names),
                force: print(&graph, force),
            }
        } else {
            let field = linear(&mut graph, &symbolic.field);
            Equations::Ode { states: model.states().to_vec(), field: print(&graph, field) }
        };
        let within = model.within().map(|ranges| {
            let widened = |(&[low, high], &x): (&[f64; 2], &f64)| [low.min(x), high.max(x)].map(exact);
            ranges.iter().zip(centre).map(widened).collect()
        });
        let name = format!("linearized {}", model.definition().name);
        Model::try_from(Definition {
            params,
            within,
            units: model.definition().units.clone(),
            ..Definition::new(&name, equations)
        })
    }
}

fn sum_of_products(graph: &mut Graph, a: &[Id], b: &[Id]) -> Id {
    let terms: Vec<Id> = a.iter().zip(b).map(|(&a, &b)| graph.mul(a, b)).collect();
    graph.sum(terms)
}

impl NormalForm {
    pub(crate) fn coordinate_names(&self) -> Vec<String> {
        ["q", "p"].iter().flat_map(|letter| (1..=self.dof()).map(move |mode| format!("{letter}{mode}"))).collect()
    }

    /// The linearized system in the normal coordinates `q1`…`qn`, `p1`…`pn`, as an `ode`.
    pub fn system(&self) -> Result<Model> {
        self.require_undriven()?;
        let (states, matrix) = (self.coordinate_names(), self.field());
        let row = |i: usize| {
            states
                .iter()
                .enumerate()
                .map(|(j, name)| format!("{}*{name}", exact(matrix[(i, j)])))
                .collect::<Vec<_>>()
                .join(" + ")
        };
        let equations = Equations::Ode { field: (0..states.len()).map(row).collect(), states };
        Model::try_from(Definition::new("normal form", equations))
    }
}
