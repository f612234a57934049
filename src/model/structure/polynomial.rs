//! The elastic forces of a structure as polynomials: the part that has a potential, and the rest.
//!
//! Each term of the potential is written as a pair of coordinates times another pair, or less. Its gradient then takes
//! about 1.5 n² products of series however dense the tensors are, and all else is sums.

use std::collections::BTreeMap;

use crate::formula::{Graph, Id};

/// Indices of coordinates, and a coefficient.
pub type Term = (Vec<u8>, f64);

fn sorted(indices: &[u8]) -> Vec<u8> {
    let mut indices = indices.to_vec();
    indices.sort_unstable();
    indices
}

/// From a tensor's entries: the terms of the potential whose forces are nearest, those of the forces that remain, and the
/// largest of these as a part of the tensor's own. `lengths` make the coordinates comparable.
pub fn split(entries: &[Term], lengths: &[f64]) -> (Vec<Term>, Vec<Term>, f64) {
    let (mut potential, mut forces) = (BTreeMap::<Vec<u8>, f64>::new(), BTreeMap::<Vec<u8>, f64>::new());
    for (index, value) in entries {
        *potential.entry(sorted(index)).or_default() += value / index.len() as f64;
        *forces.entry([&index[..1], &sorted(&index[1..])].concat()).or_default() += value;
    }
    let largest = |terms: &BTreeMap<Vec<u8>, f64>| {
        let size = |(index, value): (&Vec<u8>, &f64)| {
            index.iter().fold(value.abs(), |size, &i| size * lengths[usize::from(i)])
        };
        terms.iter().map(size).fold(0.0, f64::max)
    };
    let whole = largest(&forces);
    for (index, value) in &potential {
        for place in 0..index.len() {
            *forces.entry([&index[place..=place], &index[..place], &index[place + 1..]].concat()).or_default() -= value;
        }
    }
    let (part, kept) = (largest(&forces) / whole, |terms: BTreeMap<_, _>| {
        terms.into_iter().filter(|term: &Term| term.1 != 0.0).collect()
    });
    (kept(potential), kept(forces), part)
}

fn monomial(graph: &mut Graph, indices: &[u8]) -> Id {
    indices.iter().fold(graph.constant(1.0), |product, &index| {
        let factor = graph.input(index.into());
        graph.mul(product, factor)
    })
}

/// A sum of terms, gathered by so many of their last factors.
fn gathered<'a>(graph: &mut Graph, terms: impl Iterator<Item = (&'a [u8], f64)>, last: usize) -> Id {
    let mut groups: BTreeMap<&[u8], Vec<Id>> = BTreeMap::new();
    for (index, value) in terms {
        let (inner, outer) = index.split_at(index.len() - last);
        let inner = monomial(graph, inner);
        groups.entry(outer).or_default().push(graph.scale(value, inner));
    }
    let product = |(outer, inner): (&[u8], Vec<Id>)| {
        let (outer, inner) = (monomial(graph, outer), graph.sum(inner));
        graph.mul(outer, inner)
    };
    let products: Vec<Id> = groups.into_iter().map(product).collect();
    graph.sum(products)
}

pub fn potential_node(graph: &mut Graph, terms: &[Term]) -> Id {
    gathered(graph, terms.iter().map(|term| (&term.0[..], term.1)), 2)
}

/// The force on each coordinate, which is the first index of a term.
pub fn remainder_nodes(graph: &mut Graph, terms: &[Term], dof: usize) -> Vec<Id> {
    let own =
        |i: usize| terms.iter().filter(move |term| usize::from(term.0[0]) == i).map(|term| (&term.0[1..], term.1));
    (0..dof).map(|i| gathered(graph, own(i), 1)).collect()
}
