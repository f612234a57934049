//! A model from the matrices and tensors of a finite-element tool: M q̈ + C q̇ + K q + G(q, q) + H(q, q, q) = force.

mod polynomial;
mod tensor;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::{Equations, Model, ModelBuilder};
use crate::formula::{Graph, Id};
use crate::numerics::rounding::{ROUNDING_OF_RESULT, SLIGHT_PART};
use crate::support::error::{Error, Result};
use crate::support::monitor::warn;
use crate::support::text::{counted, rounded};
use crate::support::{check, limits};
use polynomial::{Term, potential_node, remainder_nodes, split};
pub use tensor::Tensor;

/// The arrays of [`Model::structure`]. Each may be left out: the mass is then the identity, and any other is zero.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Structure {
    /// In the order of [`ARRAYS`].
    tensors: [Option<Tensor>; 5],
    coords: Option<Vec<String>>,
    potential: Option<String>,
    is_conservative: bool,
}

/// The name of each array, and the number of its indices.
const ARRAYS: [(&str, usize); 5] = [("mass", 2), ("damping", 2), ("stiffness", 2), ("quadratic", 3), ("cubic", 4)];

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident $place:literal;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, tensor: impl Into<Tensor>) -> Self {
            self.tensors[$place] = Some(tensor.into());
            self
        }
    )*};
}

impl Structure {
    setters! {
        /// M, which must be symmetric and positive definite. For any matrix, a plain array is its diagonal.
        mass 0;
        /// C, which multiplies the velocities.
        damping 1;
        /// K.
        stiffness 2;
        /// G, with G(q, q)ᵢ = Gᵢⱼₖ qⱼ qₖ.
        quadratic 3;
        /// H, with H(q, q, q)ᵢ = Hᵢⱼₖₗ qⱼ qₖ qₗ.
        cubic 4;
    }

    /// The names of the coordinates, in place of `q1`, `q2`….
    pub fn coords(self, coords: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { coords: Some(coords.into_iter().map(|name| name.to_string()).collect()), ..self }
    }

    /// A formula of the coordinates that is added to the energy, such as that of a steady load or of a further spring.
    pub fn potential(self, potential: &str) -> Self {
        Self { potential: Some(potential.into()), ..self }
    }

    /// True keeps only the elastic forces that have a potential.
    pub fn conservative(self, is_conservative: bool) -> Self {
        Self { is_conservative, ..self }
    }

    fn given(&self) -> impl Iterator<Item = (&Tensor, (&'static str, usize))> {
        self.tensors.iter().zip(ARRAYS).filter_map(|(tensor, array)| Some((tensor.as_ref()?, array)))
    }

    pub(crate) fn names(&self) -> Result<Vec<String>> {
        Ok(self.coords.clone().unwrap_or((1..=self.size()?.0).map(|number| format!("q{number}")).collect()))
    }

    /// The number of coordinates, and what says so.
    fn size(&self) -> Result<(usize, String)> {
        let dense = self.given().find_map(|(tensor, (name, _))| Some((tensor.side()?, name)));
        let sparse = self
            .given()
            .filter(|own| own.1.1 == 2)
            .map(|(tensor, (name, _))| (tensor.extent(), name))
            .max_by_key(|own| own.0);
        let (size, name) =
            dense.or(self.coords.as_ref().map(|coords| (coords.len(), "coords"))).or(sparse).ok_or_else(|| {
                Error::input("the number of coordinates is not known")
                    .with_hint("give `stiffness` or `mass` as a matrix, or give `coords`")
            })?;
        check::count(&format!("the number of coordinates in `{name}`"), size, 1, limits::STATES / 2)?;
        match self.coords.as_ref().filter(|coords| coords.len() != size) {
            Some(coords) => Err(Error::input(format!(
                "`coords` has {}, and `{name}` has {size} rows",
                counted(coords.len(), "name")
            ))),
            None => Ok((size, format!("`{name}` has {}", counted(size, "coordinate")))),
        }
    }
}

/// A structure as files hold it. The indices of a term of the potential are in order, and so are those of a force after the first.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    mass: Vec<Term>,
    damping: Vec<Term>,
    potential: Vec<Term>,
    /// What the elastic forces have beyond the potential's.
    remainder: Vec<Term>,
}

fn matrix(size: usize, terms: &[Term]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(size, size);
    terms.iter().for_each(|(index, value)| matrix[(index[0].into(), index[1].into())] += value);
    matrix
}

/// W with WᵀW the inverse of a mass matrix.
fn inverse_root(mass: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let sizes = mass.diagonal().map(f64::sqrt);
    let scaled = DMatrix::from_fn(sizes.len(), sizes.len(), |i, j| mass[(i, j)] / sizes[i] / sizes[j]);
    let indefinite = || {
        Error::input("`mass` is not positive definite")
            .with_hint("every motion needs kinetic energy; condense out the coordinates that have no mass")
    };
    if !scaled.iter().all(|entry| entry.is_finite()) {
        return Err(indefinite());
    }
    let skew = (&scaled - scaled.transpose()).amax();
    if skew > SLIGHT_PART {
        return Err(Error::input(format!(
            "`mass` is not symmetric: it differs from its transpose by {} of its diagonal",
            rounded(skew, 2)
        ))
        .with_hint("if only one triangle was exported, fill in the other"));
    }
    let root = (0.5 * (&scaled + scaled.transpose()))
        .cholesky()
        .map(|own| own.l())
        .filter(|root| root.diagonal().min().powi(2) > ROUNDING_OF_RESULT);
    root.and_then(|root| root.solve_lower_triangular(&DMatrix::from_diagonal(&sizes.map(f64::recip))))
        .ok_or_else(indefinite)
}

impl Terms {
    pub fn has_damping(&self) -> bool {
        !self.damping.is_empty()
    }

    /// The energy, and the forces that it does not give. The inputs are so many coordinates, and then their momenta.
    pub fn nodes(&self, graph: &mut Graph, dof: usize) -> Result<(Id, Vec<Id>)> {
        let fits = |terms: &[Term], most: usize| {
            terms
                .iter()
                .all(|(index, _)| (2..=most).contains(&index.len()) && index.iter().all(|&i| usize::from(i) < dof))
        };
        if !(fits(&self.mass, 2) && fits(&self.damping, 2) && fits(&self.potential, 4) && fits(&self.remainder, 4)) {
            return Err(Error::input("an index of the structure is out of range"));
        }
        let root = inverse_root(&matrix(dof, &self.mass))?;
        let friction = matrix(dof, &self.damping) * root.transpose() * &root;
        let of_momenta = |graph: &mut Graph, matrix: &DMatrix<f64>, row: usize| {
            let term = |j: usize| {
                let momentum = graph.input(dof + j);
                graph.scale(matrix[(row, j)], momentum)
            };
            let terms: Vec<Id> = (0..dof).map(term).collect();
            graph.sum(terms)
        };
        let (mut energy, mut forces) =
            (potential_node(graph, &self.potential), remainder_nodes(graph, &self.remainder, dof));
        for (row, force) in forces.iter_mut().enumerate() {
            let (speed, drag) = (of_momenta(graph, &root, row), of_momenta(graph, &friction, row));
            let (square, both) = (graph.powf(speed, 2.0), graph.add(*force, drag));
            let kinetic = graph.scale(0.5, square);
            (energy, *force) = (graph.add(energy, kinetic), graph.scale(-1.0, both));
        }
        Ok((energy, forces))
    }
}

impl Model {
    /// The system M q̈ + C q̇ + K q + G(q, q) + H(q, q, q) = force. Its energy is zero at rest at q = 0.
    ///
    /// The tensors need not be symmetric. What their forces have beyond those of a potential is kept as a force, with a warning.
    ///
    /// ```
    /// # use saddlepass::*;
    /// let stiffness = Array::new(vec![2, 2], vec![-1.0, 0.0, 0.0, 4.0])?;
    /// let cubic = Tensor::sparse(vec![vec![1, 1, 1, 1]], vec![1.0], 1);
    /// let model = Model::structure(&Structure::default().stiffness(stiffness).cubic(cubic))?.damping(0.1).build()?;
    /// assert_eq!(model.wells()?[0].energy(), Some(-0.25));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn structure(structure: &Structure) -> Result<ModelBuilder> {
        let (size, source) = structure.size()?;
        let terms = |place: usize| {
            let (name, order) = ARRAYS[place];
            structure.tensors[place].as_ref().map(|tensor| tensor.terms(name, order, (size, &source))).transpose()
        };
        let (mass, damping) =
            (terms(0)?.unwrap_or((0..size as u8).map(|i| (vec![i, i], 1.0)).collect()), terms(1)?.unwrap_or_default());
        inverse_root(&matrix(size, &mass))?;
        // Coordinates are compared at equal inertia, so that their units do not matter.
        let lengths: Vec<f64> = matrix(size, &mass).diagonal().iter().map(|own| own.sqrt().recip()).collect();
        let (mut potential, mut remainder) = (Vec::new(), Vec::new());
        for (place, (name, _)) in ARRAYS.iter().enumerate().skip(2) {
            let (own, rest, part) = split(&terms(place)?.unwrap_or_default(), &lengths);
            potential.extend(own);
            if part > ROUNDING_OF_RESULT && !structure.is_conservative {
                warn(format!(
                    "the forces of `{name}` have no potential; the difference, {} of its largest term, is kept as a force, unless `conservative` is true",
                    rounded(part, 2)
                ));
                remainder.extend(rest);
            }
        }
        if potential.len() + remainder.len() > limits::TERMS {
            let count = potential.len() + remainder.len();
            return Err(Error::input(format!(
                "`stiffness`, `quadratic` and `cubic` have {count} distinct terms, and the limit is {}",
                limits::TERMS
            )));
        }
        let coords = structure.names()?;
        let (terms, force) = (Terms { mass, damping, potential, remainder }.into(), vec!["0".into(); size]);
        Ok(ModelBuilder::new(
            "structure",
            Equations::Structure { coords, terms, force, potential: structure.potential.clone() },
        ))
    }
}
