//! The cones of a conic program, and projections on them.

mod exponential;
mod power;
mod second_order;

use dpf_linalg::kernels::dot;

/// A set in which some consecutive rows of `b − Ax` must lie.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cone {
    /// So many rows are zero.
    Zero(usize),
    /// So many rows are at least zero.
    Nonnegative(usize),
    /// The first of so many rows is at least the Euclidean norm of the others.
    SecondOrder(usize),
    /// Three rows with `y·exp(x/y) ≤ z` and `y > 0`, or the limit of such.
    Exponential,
    /// Three rows with `x^α·y^(1−α) ≥ |z|` and `x, y ≥ 0`, for `0 < α < 1`.
    Power(f64),
}

/// A point's excess over a cone, and the Jacobian of that excess:
/// `bend·(I − ray·rayᵀ) + (1 − bend)·normal·normalᵀ`. The scalar `bend` is 0 inside the cone, and 1
/// where the projection is the apex.
pub(super) struct Split<'a> {
    /// The point less its projection.
    pub(super) excess: &'a mut [f64],
    /// The direction of the projection, and the cone's normal there. Each has length 1, or is zero.
    pub(super) ray: &'a mut [f64],
    pub(super) normal: &'a mut [f64],
}

impl Cone {
    /// How many rows it takes.
    pub fn rows(self) -> usize {
        match self {
            Self::Zero(rows) | Self::Nonnegative(rows) | Self::SecondOrder(rows) => rows,
            Self::Exponential | Self::Power(_) => 3,
        }
    }

    /// Fills in `out` for a second-order, exponential or power cone, and returns the [bend](Split).
    pub(super) fn split(self, point: &[f64], mut out: Split<'_>) -> f64 {
        [&mut out.excess, &mut out.ray, &mut out.normal].into_iter().for_each(|it| it.fill(0.0));
        match self {
            Self::Exponential => exponential::split([point[0], point[1], point[2]], out),
            Self::Power(alpha) => power::split(alpha, [point[0], point[1], point[2]], out),
            _ => second_order::split(point, out),
        }
    }

    pub(super) fn excess(self, point: &[f64]) -> Vec<f64> {
        let [mut excess, mut ray, mut normal] = [point.len(); 3].map(|length| vec![0.0; length]);
        self.split(point, Split { excess: &mut excess, ray: &mut ray, normal: &mut normal });
        excess
    }
}

impl Split<'_> {
    /// For a point whose projection is the apex.
    fn all_outside(self, point: &[f64]) -> f64 {
        self.excess.copy_from_slice(point);
        1.0
    }

    /// For a point that is its projection `inside[0]` plus its excess `outside[0]`, on a curved
    /// surface in three dimensions. The second entries are their derivatives as the ray moves round
    /// the cone.
    fn on_surface(self, inside: [[f64; 3]; 2], outside: [[f64; 3]; 2]) -> f64 {
        let unit = |vector: [f64; 3]| {
            let length = vector[0].hypot(vector[1]).hypot(vector[2]);
            vector.map(|entry| if length > 0.0 { entry / length } else { 0.0 })
        };
        let (p, n) = (unit(inside[0]), unit(outside[0]));
        self.excess.copy_from_slice(&outside[0]);
        self.ray.copy_from_slice(&p);
        self.normal.copy_from_slice(&n);
        let across =
            [0, 1, 2].map(|i| p[(i + 1) % 3] * n[(i + 2) % 3] - p[(i + 2) % 3] * n[(i + 1) % 3]);
        let [of_inside, of_outside] = [inside[1], outside[1]].map(|it| dot(&across, &it).abs());
        Some(of_outside / (of_inside + of_outside)).filter(|bend| bend.is_finite()).unwrap_or(0.5)
    }
}

/// Where a function that rises in `t` passes zero, between two ends. It bisects on a scale that is
/// logarithmic far from zero, since the root may have any size.
fn crossing((low, high): (f64, f64), is_below: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (low, high);
    loop {
        let is_wide = high - low > 4.0 * low.abs().min(high.abs()).max(1.0);
        let middle =
            if is_wide { low.asinh().midpoint(high.asinh()).sinh() } else { low.midpoint(high) };
        if !(high - low > 0.25 * f64::EPSILON && low < middle && middle < high) {
            return middle;
        }
        *(if is_below(middle) { &mut low } else { &mut high }) = middle;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How far a point is outside the cone or its dual, by their definitions.
    fn miss(cone: Cone, is_dual: bool, v: [f64; 3]) -> f64 {
        let [x, y, z] = v;
        match (cone, is_dual) {
            (Cone::Exponential, true) => miss(cone, false, [x - y, -x, z]),
            (Cone::Exponential, false) => {
                let (y, z) = (y + 1e-9, z + 1e-9);
                if y > 0.0 && z > 0.0 { x - y * (z / y).ln() - 1e-7 } else { 1.0 }
            }
            (Cone::Power(a), true) => miss(cone, false, [x / a, y / (1.0 - a), z]),
            (Cone::Power(a), false) => z.abs() - (x + 1e-12).powf(a) * (y + 1e-12).powf(1.0 - a),
            _ => y.hypot(z) - x,
        }
    }

    #[test]
    fn a_point_splits_into_orthogonal_parts_of_the_cone_and_its_polar_with_the_stated_slope() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..30_000 {
            let cones =
                [Cone::SecondOrder(3), Cone::Exponential, Cone::Power(0.05 + 0.9 * random.f64())];
            let (cone, is_mild) = (cones[case % 3], case % 2 == 0);
            let point = [(); 3].map(|()| {
                (2.0 * random.f64() - 1.0) * if is_mild { 1.0 } else { 1e-12f64.powf(random.f64()) }
            });
            let [mut excess, mut ray, mut normal] = [[0.0; 3]; 3];
            let bend = cone
                .split(&point, Split { excess: &mut excess, ray: &mut ray, normal: &mut normal });
            let inside = [0, 1, 2].map(|i| point[i] - excess[i]);
            assert!(miss(cone, false, inside) < 1e-12, "{cone:?} {point:?}");
            assert!(miss(cone, true, excess.map(|it| -it)) < 1e-12, "{cone:?} {point:?}");
            assert!(dot(&inside, &excess).abs() < 1e-14, "{cone:?} {point:?}");
            if is_mild {
                let way = [(); 3].map(|()| random.f64() - 0.5);
                let moved = cone.excess(&[0, 1, 2].map(|i| point[i] + 1e-8 * way[i]));
                for i in 0..3 {
                    let slope = bend * (way[i] - ray[i] * dot(&ray, &way))
                        + (1.0 - bend) * normal[i] * dot(&normal, &way);
                    assert!(
                        ((moved[i] - excess[i]) / 1e-8 - slope).abs() < 1e-3,
                        "{cone:?} {point:?}"
                    );
                }
            }
        }
    }
}
