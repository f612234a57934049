//! Polynomials in many variables, cut off at a degree.

use std::ops::{Mul, Range};

use super::spectrum::Complex64;

/// The monomials up to a degree, numbered by degree and then by falling powers of the first variables.
/// Those of a lower degree are therefore numbered alike.
pub struct Monomials {
    variables: usize,
    /// The number of the first monomial of each degree, and last their count.
    starts: Vec<usize>,
    /// Each monomial but 1 is an earlier one times a variable, which is the last that it holds.
    factors: Vec<(usize, usize)>,
    powers: Vec<u8>,
    /// For each variable, the number of its product with each monomial below the highest degree.
    raised: Vec<Vec<u32>>,
}

/// The coefficients of each degree. An empty part is zero.
#[derive(Clone)]
pub struct Series(pub Vec<Vec<Complex64>>);

/// The terms of one degree, with that degree.
pub type Homogeneous<'a> = (usize, &'a [Complex64]);

impl Monomials {
    /// How many there would be. It is a float, since it may be far too many.
    pub fn count(variables: usize, degree: usize) -> f64 {
        (1..=degree).fold(1.0, |count, k| count * (variables + k) as f64 / k as f64)
    }

    pub fn new(variables: usize, degree: usize) -> Self {
        let (mut starts, mut factors, mut powers) = (vec![0, 1], vec![(0, 0)], vec![0; variables]);
        let mut first_children = Vec::new();
        for below in 0..degree {
            for parent in starts[below]..starts[below + 1] {
                first_children.push(factors.len());
                for variable in factors[parent].1..variables {
                    powers.extend_from_within(parent * variables..(parent + 1) * variables);
                    powers[factors.len() * variables + variable] += 1;
                    factors.push((parent, variable));
                }
            }
            starts.push(factors.len());
        }
        let child = |parent: usize, variable: usize| (first_children[parent] + variable - factors[parent].1) as u32;
        let raised_by = |variable: usize| {
            let mut raised: Vec<u32> = Vec::with_capacity(first_children.len());
            for (own, &(parent, last)) in factors[..first_children.len()].iter().enumerate() {
                raised.push(if variable >= last { child(own, variable) } else { child(raised[parent] as usize, last) });
            }
            raised
        };
        let raised = (0..variables).map(raised_by).collect();
        Self { variables, starts, factors, powers, raised }
    }

    pub fn degree(&self) -> usize {
        self.starts.len() - 2
    }

    pub fn size(&self) -> usize {
        self.factors.len()
    }

    pub fn of_degree(&self, degree: usize) -> Range<usize> {
        self.starts[degree]..self.starts[degree + 1]
    }

    pub fn powers(&self, monomial: usize) -> &[u8] {
        &self.powers[monomial * self.variables..][..self.variables]
    }

    /// The value of each at a point.
    pub fn at<T: Copy + From<f64> + Mul<Output = T>>(&self, point: &[T]) -> Vec<T> {
        let mut values = vec![T::from(1.0); self.size()];
        for (own, &(parent, variable)) in self.factors.iter().enumerate().skip(1) {
            values[own] = values[parent] * point[variable];
        }
        values
    }

    /// For each of some monomials, the one whose derivative it is, and the factor that differentiation gives.
    pub fn antiderivatives(&self, of: Range<usize>, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        of.map(move |own| (self.raised[variable][own] as usize, f64::from(self.powers(own)[variable] + 1)))
    }

    /// Makes `shifted[degree]` the numbers of `shifted[0]` times a monomial of that degree. The entries between hold
    /// the same for its leading factors, which the next monomial mostly shares.
    fn shift(&self, shifted: &mut [(usize, Vec<u32>)], degree: usize, monomial: usize) {
        if shifted[degree].0 != monomial {
            let (parent, variable) = self.factors[monomial];
            self.shift(shifted, degree - 1, parent);
            let ((lower, own), raised) = (shifted.split_at_mut(degree), &self.raised[variable]);
            own[0].0 = monomial;
            own[0].1.iter_mut().zip(&lower[degree - 1].1).for_each(|(own, &lower)| *own = raised[lower as usize]);
        }
    }

    /// Adds a product to the terms of its degree.
    pub fn add_product(&self, sum: &mut Vec<Complex64>, factor: Complex64, a: Homogeneous, b: Homogeneous) {
        let ((low, few), (high, many)) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        if few.is_empty() || many.is_empty() {
            return;
        }
        let is_there = |term: &(usize, &Complex64)| *term.1 != Complex64::ZERO;
        let (numbers, values): (Vec<u32>, Vec<Complex64>) =
            self.of_degree(high).zip(many).filter(is_there).map(|(own, &value)| (own as u32, value)).unzip();
        let (mut shifted, target) = (vec![(0, numbers); low + 1], self.of_degree(low + high));
        sum.resize(target.len(), Complex64::ZERO);
        for (monomial, coefficient) in self.of_degree(low).zip(few).filter(is_there) {
            self.shift(&mut shifted, low, monomial);
            let coefficient = factor * coefficient;
            for (&own, value) in shifted[low].1.iter().zip(&values) {
                sum[own as usize - target.start] += coefficient * value;
            }
        }
    }

    /// The terms of one degree in a product.
    pub fn product_part(&self, a: &Series, b: &Series, degree: usize) -> Vec<Complex64> {
        let mut sum = Vec::new();
        (0..=degree).for_each(|k| self.add_product(&mut sum, Complex64::ONE, a.part(k), b.part(degree - k)));
        sum
    }

    pub fn product(&self, a: &Series, b: &Series) -> Series {
        Series((0..=self.degree()).map(|degree| self.product_part(a, b, degree)).collect())
    }

    pub fn derivative(&self, (degree, terms): Homogeneous, variable: usize) -> Vec<Complex64> {
        if degree == 0 || terms.is_empty() {
            return Vec::new();
        }
        let sources = self.antiderivatives(self.of_degree(degree - 1), variable);
        sources.map(|(source, power)| terms[source - self.starts[degree]] * power).collect()
    }

    /// The sum of each degree's terms, from the values of the monomials.
    pub fn by_degree(&self, series: &Series, values: &[Complex64]) -> Vec<Complex64> {
        let sum =
            |(terms, &start): (&Vec<Complex64>, &usize)| terms.iter().zip(&values[start..]).map(|(c, x)| c * x).sum();
        series.0.iter().zip(&self.starts).map(sum).collect()
    }
}

/// Adds a multiple of some terms to others of the same degree.
pub fn add_terms(sum: &mut Vec<Complex64>, factor: f64, terms: &[Complex64]) {
    sum.resize(sum.len().max(terms.len()), Complex64::ZERO);
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * factor);
}

impl Series {
    pub fn constant(value: f64) -> Self {
        Self(vec![Vec::from_iter((value != 0.0).then_some(value.into()))])
    }

    pub fn linear(value: f64, slopes: Vec<Complex64>) -> Self {
        let mut series = Self::constant(value);
        series.0.push(slopes);
        series
    }

    /// The value where all variables are zero.
    pub fn value(&self) -> f64 {
        self.part(0).1.first().map_or(0.0, |value| value.re)
    }

    pub fn part(&self, degree: usize) -> Homogeneous<'_> {
        (degree, self.0.get(degree).map_or(&[], Vec::as_slice))
    }

    /// The largest coefficient of a degree, or NaN if one is.
    pub fn largest(&self, degree: usize) -> f64 {
        super::vector::max_abs(&self.part(degree).1.iter().map(|term| term.norm()).collect::<Vec<_>>())
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), Vec::new());
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| add_terms(own, factor, other));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_of_a_sum_has_the_multinomial_coefficients() {
        let monomials = Monomials::new(3, 5);
        let sum = Series::linear(0.0, vec![Complex64::ONE; 3]);
        let square = monomials.product(&sum, &sum);
        let fifth = monomials.product(&monomials.product(&square, &sum), &square);
        let factorial = |n: &u8| (1..=*n).map(f64::from).product::<f64>();
        for (own, term) in monomials.of_degree(5).zip(fifth.part(5).1) {
            assert_eq!(term.re, 120.0 / monomials.powers(own).iter().map(factorial).product::<f64>());
        }
        assert_eq!(monomials.size() as f64, Monomials::count(3, 5));
        assert_eq!(monomials.derivative(square.part(2), 1), [Complex64::from(2.0); 3]);
    }
}
