//! Triangle meshes.

use std::collections::HashMap;

use nalgebra::Vector3;

/// The triangles between two lines of vertices. Each vertex comes with its progress along its line.
pub fn stitch(left: &[(usize, f64)], right: &[(usize, f64)]) -> Vec<[usize; 3]> {
    let (mut i, mut j, mut faces) = (0, 0, Vec::new());
    while i + 1 < left.len() || j + 1 < right.len() {
        if j + 1 == right.len() || i + 1 < left.len() && left[i + 1].1 <= right[j + 1].1 {
            faces.push([left[i].0, right[j].0, left[i + 1].0]);
            i += 1;
        } else {
            faces.push([left[i].0, right[j].0, right[j + 1].0]);
            j += 1;
        }
    }
    faces
}

fn edges([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Turns the faces of each connected piece the same way, which is anticlockwise as seen from outside it.
pub fn face_outward(faces: &mut [[usize; 3]], points: &[[f64; 3]]) {
    let mut beside: HashMap<[usize; 2], Vec<usize>> = HashMap::new();
    for (face, &corners) in faces.iter().enumerate() {
        edges(corners).into_iter().for_each(|[a, b]| beside.entry([a.min(b), a.max(b)]).or_default().push(face));
    }
    let mut is_turned = vec![false; faces.len()];
    for seed in 0..faces.len() {
        let mut piece = Vec::from_iter((!std::mem::replace(&mut is_turned[seed], true)).then_some(seed));
        let mut next = 0;
        while let Some(&face) = piece.get(next) {
            for [a, b] in edges(faces[face]) {
                for &other in &beside[&[a.min(b), a.max(b)]] {
                    if !std::mem::replace(&mut is_turned[other], true) {
                        // Neighbours that agree run along their common edge in opposite directions.
                        if edges(faces[other]).contains(&[a, b]) {
                            faces[other].swap(1, 2);
                        }
                        piece.push(other);
                    }
                }
            }
            next += 1;
        }
        let corners = |face: &usize| faces[*face].map(|corner| Vector3::from(points[corner]));
        let middle = piece.iter().flat_map(corners).sum::<Vector3<f64>>() / (3 * piece.len()) as f64;
        let cone = |[a, b, c]: [Vector3<f64>; 3]| (a - middle).dot(&(b - a).cross(&(c - a)));
        if piece.iter().map(corners).map(cone).sum::<f64>() < 0.0 {
            piece.iter().for_each(|&face| faces[face].swap(1, 2));
        }
    }
}
