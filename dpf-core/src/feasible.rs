//! The nearest point that meets an agent's own constraints.

use crate::Functions;
use dpf_prox::Sizes;

/// A prox this many times stiffer than the function's own curvature is as good as a projection.
const STIFFNESS: f64 = 1e6;
/// The proxes of `f` and `g` alternate at most so many times to reach both sets.
const MOST_TURNS: usize = 100;

/// Moves `x` to about the nearest point at which the `functions` are finite. A variable that
/// `is_open` has no value to stay near.
pub(crate) fn make_feasible(
    functions: &mut Functions,
    x: &mut [f64],
    is_open: impl Fn(usize) -> bool,
) {
    for _ in 0..MOST_TURNS {
        let mut has_moved = false;
        let (f, g) = functions.both_mut();
        for function in [f, g] {
            if function.value(x) != f64::INFINITY {
                continue;
            }
            let sizes = function.as_program().map(|program| program.sizes(&[], &Sizes::default()));
            let curvature = function.curvature().unwrap_or(1.0);
            let mut moved = vec![0.0; x.len()];
            match function.as_weighted().zip(sizes) {
                Some((program, Sizes { variables, cost, .. })) => {
                    let natural = |size: &Option<f64>| {
                        (cost.unwrap_or(0.0) - 2.0 * size.unwrap_or(0.0)).exp()
                    };
                    let weight = |(j, size)| {
                        natural(size) * if is_open(j) { STIFFNESS.recip() } else { STIFFNESS }
                    };
                    program.weighted_prox(
                        x,
                        &Vec::from_iter(variables.iter().enumerate().map(weight)),
                        &mut moved,
                    );
                }
                None => function.prox(x, STIFFNESS * curvature, &mut moved),
            }
            if !moved.iter().all(|value| value.is_finite()) {
                return;
            }
            has_moved |= moved != x;
            x.copy_from_slice(&moved);
        }
        if !has_moved {
            return;
        }
    }
}
