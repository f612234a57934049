//! The order in which to paint the shapes of a view on three axes.
//!
//! Sorting by each shape's middle lets long, thin faces of two nearby sheets pass each other, which shows as streaks. So
//! wherever shapes cover the same point, their depths there say which comes first, and the middles only fill the gaps.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// For each shape, those that must be painted after it.
fn in_front(count: usize, mut samples: Vec<(u32, f32, u32)>) -> Vec<Vec<usize>> {
    samples.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    // Shapes that cut through each other go by the greater part of their overlap.
    let mut votes: HashMap<(u32, u32), i32> = HashMap::new();
    for pair in samples.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].2 != pair[1].2) {
        let (behind, before) = (pair[0].2, pair[1].2);
        *votes.entry((behind.min(before), behind.max(before))).or_default() += if behind < before { 1 } else { -1 };
    }
    let mut later = vec![Vec::new(); count];
    for ((first, second), lead) in votes {
        let (behind, before) = if lead >= 0 { (first, second) } else { (second, first) };
        later[behind as usize].push(before as usize);
    }
    later
}

/// The shapes from back to front. They must be numbered by the depth of their middles, and each sample is a node of the
/// page, a depth, and the shape that has it there.
pub fn order(count: usize, samples: Vec<(u32, f32, u32)>) -> Vec<usize> {
    let (later, mut waiting) = (in_front(count, samples), vec![0usize; count]);
    later.iter().flatten().for_each(|&shape| waiting[shape] += 1);
    let mut ready: BinaryHeap<Reverse<usize>> = (0..count).filter(|&shape| waiting[shape] == 0).map(Reverse).collect();
    let (mut order, mut is_painted, mut rest) = (Vec::new(), vec![false; count], 0..count);
    // Where shapes wait for each other in a ring, the furthest goes first.
    while let Some(shape) = ready.pop().map(|next| next.0).or_else(|| rest.find(|&shape| !is_painted[shape])) {
        if std::mem::replace(&mut is_painted[shape], true) {
            continue;
        }
        order.push(shape);
        for &next in &later[shape] {
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(Reverse(next)));
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overlap_overrules_the_middles_and_a_ring_loses_nothing() {
        assert_eq!(order(3, vec![(7, 2.0, 0), (7, 1.0, 2)]), [1, 2, 0]);
        let ring = vec![(0, 0.0, 0), (0, 1.0, 1), (1, 0.0, 1), (1, 1.0, 2), (2, 0.0, 2), (2, 1.0, 0)];
        assert_eq!(order(3, ring), [0, 1, 2]);
    }
}
