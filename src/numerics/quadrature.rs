//! Gauss–Legendre quadrature and polynomial interpolation.

/// The nodes, ascending, and the weights of the rule on [0, 1].
pub fn gauss_legendre(count: usize) -> (Vec<f64>, Vec<f64>) {
    let n = count as f64;
    let legendre = |x: f64| {
        let (mut lower, mut value) = (1.0, x);
        for k in 1..count {
            let k = k as f64;
            (lower, value) = (value, ((2.0 * k + 1.0) * x * value - k * lower) / (k + 1.0));
        }
        (value, n * (x * value - lower) / (x * x - 1.0))
    };
    (0..count)
        .map(|i| {
            let mut x = -(std::f64::consts::PI * (i as f64 + 0.75) / (n + 0.5)).cos();
            for _ in 0..6 {
                let (value, slope) = legendre(x);
                x -= value / slope;
            }
            (0.5 * (x + 1.0), 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
        })
        .unzip()
}

/// Directions in so many planes, and weights for the mean on the sphere. With up to two planes it is exact for a polynomial
/// of a degree below 4·`order`, and each further plane takes 2 off that. The angle in each plane is uniform.
pub fn sphere_rule(planes: usize, order: usize) -> (Vec<Vec<f64>>, Vec<f64>) {
    let turns = 4 * order;
    let circle = move |square: f64, k: usize| {
        let angle = std::f64::consts::TAU * (k as f64 + super::GENERIC_FRACTION) / turns as f64;
        [angle.cos(), angle.sin()].map(|part| square.sqrt() * part)
    };
    if planes == 1 {
        return (0..turns).map(|k| (circle(1.0, k).to_vec(), 1.0 / turns as f64)).unzip();
    }
    let (inner, (squares, weights), mut rule) =
        (sphere_rule(planes - 1, order), gauss_legendre(order), (Vec::new(), Vec::new()));
    for (square, weight) in squares.into_iter().zip(weights) {
        // The square of the radius in the first plane has this density.
        let weight = weight * (planes - 1) as f64 * (1.0 - square).powi(planes as i32 - 2) / turns as f64;
        for (k, (rest, part)) in (0..turns).flat_map(|k| inner.0.iter().zip(&inner.1).map(move |own| (k, own))) {
            rule.0.push(circle(square, k).into_iter().chain(rest.iter().map(|x| (1.0 - square).sqrt() * x)).collect());
            rule.1.push(weight * part);
        }
    }
    rule
}

/// The volume of the ball of radius 1.
pub fn unit_ball(dim: usize) -> f64 {
    (2..=dim).rev().step_by(2).map(|k| std::f64::consts::TAU / k as f64).product::<f64>() * (1 + dim % 2) as f64
}

/// The integral over [0, 1], by halving the piece with the largest error. `None` if that does not settle to 1e-6.
pub fn adaptive_integral(f: impl Fn(f64) -> f64, accuracy: f64) -> Option<f64> {
    /// Points of the rule, and the most pieces: enough for several corners, each of which takes some twenty.
    const POINTS: usize = 12;
    const MOST_PIECES: usize = 120;
    let (nodes, weights) = gauss_legendre(POINTS);
    let rule =
        |from: f64, width: f64| width * nodes.iter().zip(&weights).map(|(x, w)| w * f(from + x * width)).sum::<f64>();
    // The start, the width, the integrals over the two halves, and the error of the whole.
    let piece = |from: f64, width: f64, whole: f64| {
        let halves = [from, from + 0.5 * width].map(|from| rule(from, 0.5 * width));
        (from, width, halves, (halves[0] + halves[1] - whole).abs())
    };
    let mut pieces = vec![piece(0.0, 1.0, rule(0.0, 1.0))];
    loop {
        let (sum, error) = pieces.iter().fold((0.0, 0.0), |sums, own| (sums.0 + own.2[0] + own.2[1], sums.1 + own.3));
        if error <= accuracy * sum.abs() || pieces.len() >= MOST_PIECES {
            return (error <= accuracy.max(1e-6) * sum.abs()).then_some(sum);
        }
        let worst = (0..pieces.len()).max_by(|&a, &b| pieces[a].3.total_cmp(&pieces[b].3))?;
        let (from, width, halves, _) = pieces.swap_remove(worst);
        pieces.extend([piece(from, 0.5 * width, halves[0]), piece(from + 0.5 * width, 0.5 * width, halves[1])]);
    }
}

/// The Lagrange polynomials through a set of nodes.
#[derive(Clone, Debug)]
pub struct Lagrange {
    nodes: Vec<f64>,
    barycentric: Vec<f64>,
}

impl Lagrange {
    pub fn new(nodes: Vec<f64>) -> Self {
        let weight =
            |i: usize| 1.0 / (0..nodes.len()).filter(|&j| j != i).map(|j| nodes[i] - nodes[j]).product::<f64>();
        Self { barycentric: (0..nodes.len()).map(weight).collect(), nodes }
    }

    /// Each polynomial's value at `x`.
    pub fn values(&self, x: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes.len()];
        self.write_values(x, &mut values);
        values
    }

    pub fn write_values(&self, x: f64, values: &mut [f64]) {
        let whole: f64 = self.nodes.iter().map(|node| x - node).product();
        for ((value, &node), weight) in values.iter_mut().zip(&self.nodes).zip(&self.barycentric) {
            *value = if node == x { 1.0 } else { whole * weight / (x - node) };
        }
    }

    /// Each polynomial's slope at `x`.
    pub fn slopes(&self, x: f64) -> Vec<f64> {
        let slope = |i: usize| {
            let others = self.nodes.iter().enumerate().filter(|&(j, _)| j != i);
            others.fold((1.0, 0.0), |(value, slope), (_, node)| (value * (x - node), slope * (x - node) + value)).1
        };
        (0..self.nodes.len()).map(|i| self.barycentric[i] * slope(i)).collect()
    }
}
