//! The Matrix Market format, in which many finite-element tools write a sparse matrix.

use super::Contents;
use crate::support::error::{Error, Result};

pub const BANNER: &str = "%%MatrixMarket";

pub fn rows(text: &str) -> Result<Vec<Vec<f64>>> {
    let banner = text.lines().next().unwrap_or_default().to_lowercase();
    let (is_listed, mirror) = match banner.split_whitespace().collect::<Vec<_>>()[1..] {
        ["matrix", "coordinate", "real" | "integer", "skew-symmetric"] => (true, -1.0),
        ["matrix", layout, "real" | "integer", kind @ ("general" | "symmetric")] => {
            (layout == "coordinate", f64::from(kind == "symmetric"))
        }
        _ => return Err(Error::file(format!("`{banner}` is no matrix of real numbers"))),
    };
    let words = text.lines().filter(|line| !line.starts_with('%')).flat_map(str::split_whitespace);
    let number = |word: &str| word.parse().map_err(|_| Error::file(format!("`{word}` is no number")));
    let numbers: Vec<f64> = words.map(number).collect::<Result<_>>()?;
    let (head, body) = numbers.split_at_checked(2 + usize::from(is_listed)).ok_or_else(super::cut_short)?;
    let (height, width) = (head[0] as usize, head[1] as usize);
    Contents::default().reserve(&[height, width])?;
    let entries: Vec<[f64; 3]> = if is_listed {
        Some(body.as_chunks().0.to_vec()).filter(|_| body.len() as f64 == 3.0 * head[2])
    } else {
        let places = (1..=width).flat_map(|j| (if mirror == 0.0 { 1 } else { j }..=height).map(move |i| (i, j)));
        let entries = places.clone().zip(body).map(|((i, j), &value)| [i as f64, j as f64, value]);
        (places.count() == body.len()).then(|| entries.collect())
    }
    .ok_or_else(super::cut_short)?;
    let mut rows = vec![vec![0.0; width]; height];
    for [i, j, value] in entries {
        for (i, j, value) in
            [(i, j, value)].into_iter().chain((mirror != 0.0 && i != j).then_some((j, i, mirror * value)))
        {
            let entry =
                rows.get_mut((i as usize).wrapping_sub(1)).and_then(|row| row.get_mut((j as usize).wrapping_sub(1)));
            *entry.ok_or_else(|| Error::file(format!("the entry ({i}, {j}) is out of range")))? += value;
        }
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_triangle_is_mirrored() {
        let read = |kind: &str, body: &str| super::rows(&format!("%%MatrixMarket matrix {kind}\n% K\n{body}")).ok();
        let whole = Some(vec![vec![2.0, -1.0], vec![-1.0, 3.0]]);
        assert_eq!(read("coordinate real symmetric", "2 2 3\n1 1 2\n2 1 -1\n2 2 3"), whole);
        assert_eq!(read("array real symmetric", "2 2\n2\n-1\n3"), whole);
        assert_eq!(read("array real general", "1 2\n2\n-1"), Some(vec![vec![2.0, -1.0]]));
        assert!(
            ["2 2 2\n1 1 2", "2 2 1\n3 1 2", "9e9 9e9 0"]
                .iter()
                .all(|body| read("coordinate real general", body).is_none())
        );
    }
}
