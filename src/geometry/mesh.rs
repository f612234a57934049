//! Triangle meshes.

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
