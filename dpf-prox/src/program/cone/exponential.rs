//! `y·exp(x/y) ≤ z`. Its rays are `(ρ, 1, e^ρ)`, and the normals there `(1, 1 − ρ, −e^−ρ)`. A
//! projection is a search for `ρ` (Friberg 2023).

use super::{Split, crossing};

/// The largest `|ρ|` that is searched. Beyond it the ray no longer changes in any digit.
const LARGEST_RATIO: f64 = 1e100;

pub(super) fn split([x, y, z]: [f64; 3], out: Split<'_>) -> f64 {
    if y > 0.0 && z > 0.0 && x <= y * (z / y).ln() {
        return 0.0;
    }
    if x > 0.0 && z < 0.0 && y <= x * (1.0 + (-z / x).ln()) {
        return out.all_outside(&[x, y, z]);
    }
    if x <= 0.0 && y <= 0.0 {
        // The projection lies on the cone's flat face, where `y = 0`.
        out.excess.copy_from_slice(&[0.0, y, z.min(0.0)]);
        (out.ray[0], out.normal[1]) = (1.0, 1.0);
        return f64::from(z < 0.0);
    }
    // The lengths along the ray and the normal that give `x` and `y`, times a common factor.
    let lengths = |rho: f64| (((rho - 1.0) * x + y).max(0.0), (x - rho * y).max(0.0));
    let low = if x > 0.0 { 1.0 - y / x } else { -LARGEST_RATIO };
    let high = if y > 0.0 { x / y } else { LARGEST_RATIO };
    let [low, high] = [low, high].map(|end| end.clamp(-LARGEST_RATIO, LARGEST_RATIO));
    let rho = crossing((low, high), |rho| {
        let ((along, away), small) = (lengths(rho), (-rho.abs()).exp());
        let height = z * (rho * (rho - 1.0) + 1.0) * small;
        match rho > 0.0 {
            true => along - away * small * small < height,
            false => along * small * small - away < height,
        }
    });
    // Each vector is scaled so that it cannot overflow.
    let (up, down) = (rho.min(0.0).exp(), (-rho.max(0.0)).exp());
    let part = |vector: [f64; 3]| {
        let largest = vector.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        let [a, b, c] = vector.map(|entry| entry / largest);
        let length = ((a * x + b * y + c * z) / (a * a + b * b + c * c)).max(f64::MIN_POSITIVE);
        [length * a, length * b, length * c]
    };
    let (inside, outside) = (part([rho * down, down, up]), part([up, (1.0 - rho) * up, -down]));
    out.on_surface(
        [inside, [inside[1], 0.0, inside[2]]],
        [outside, [0.0, -outside[0], -outside[2]]],
    )
}
