//! Arithmetic on several vectors of floats at once.

use pulp::Simd;

/// Arithmetic on `K` vectors at once.
#[derive(Clone, Copy)]
pub struct Wide<S, const K: usize>(pub S);

pub type Value<S, const K: usize> = [<S as Simd>::f64s; K];

macro_rules! lanewise {
    ($($name:ident = $op:ident($first:ident $(, $rest:ident)*);)*) => {$(
        #[inline(always)]
        pub fn $name(self, mut $first: Value<S, K> $(, $rest: Value<S, K>)*) -> Value<S, K> {
            for i in 0..K {
                $first[i] = self.0.$op($first[i] $(, $rest[i])*);
            }
            $first
        }
    )*};
}

impl<S: Simd, const K: usize> Wide<S, K> {
    lanewise! {
        add = add_f64s(a, b);
        sub = sub_f64s(a, b);
        mul = mul_f64s(a, b);
        div = div_f64s(a, b);
        max = max_f64s(a, b);
        min = min_f64s(a, b);
        abs = abs_f64s(a);
        sqrt = sqrt_f64s(a);
        mul_add = mul_add_e_f64s(a, b, c);
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Value<S, K> {
        [self.0.splat_f64s(value); K]
    }

    /// `then` where `a` is at most `b`, and `otherwise` where it is more, or either is NaN.
    #[inline(always)]
    pub fn if_at_most(
        self,
        a: Value<S, K>,
        b: Value<S, K>,
        mut then: Value<S, K>,
        otherwise: Value<S, K>,
    ) -> Value<S, K> {
        for i in 0..K {
            then[i] = self.0.select_f64s(self.0.less_than_or_equal_f64s(a[i], b[i]), then[i], otherwise[i]);
        }
        then
    }

    #[inline(always)]
    pub fn values(floats: &mut [f64]) -> &mut [Value<S, K>] {
        bytemuck::cast_slice_mut::<f64, S::f64s>(floats).as_chunks_mut().0
    }

    #[inline(always)]
    pub fn each(mut value: Value<S, K>, f: impl Fn(f64) -> f64) -> Value<S, K> {
        for x in bytemuck::cast_slice_mut::<S::f64s, f64>(&mut value) {
            *x = f(*x);
        }
        value
    }

    #[inline(always)]
    pub fn zip(mut value: Value<S, K>, other: Value<S, K>, f: impl Fn(f64, f64) -> f64) -> Value<S, K> {
        let others = bytemuck::cast_slice::<S::f64s, f64>(&other);
        for (x, &y) in bytemuck::cast_slice_mut::<S::f64s, f64>(&mut value).iter_mut().zip(others) {
            *x = f(*x, y);
        }
        value
    }
}
