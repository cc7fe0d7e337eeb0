//! The sparse factors, against products with the matrix itself.

use crate::{assert_close, vector};
use dpf_linalg::Ldl;
use fastrand::Rng;

#[test]
fn a_quasidefinite_system_is_solved_after_each_change_of_a_few_entries() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (size, density) = (rng.usize(1..60), rng.f64().powi(2));
        let positive = rng.usize(..=size);
        let across = (0..positive).flat_map(|i| (positive..size).map(move |j| (i, j)));
        let pairs = Vec::from_iter(across.filter(|_| rng.f64() < density));
        let (mut entries, mut diagonal) = (vec![0.0; pairs.len()], vec![0.0; size]);
        let mut ldl = Ldl::new(size, &pairs, &[]);
        for changed in [1.0, 0.02, 0.0, 0.2] {
            for (pair, entry) in entries.iter_mut().enumerate() {
                *entry = if rng.f64() < changed { rng.f64() - 0.5 } else { *entry };
                ldl.set(pair, *entry);
            }
            for (node, entry) in diagonal.iter_mut().enumerate() {
                let sign = if node < positive { 1.0 } else { -1.0 };
                *entry = if rng.f64() < changed { sign * (0.5 + rng.f64()) } else { *entry };
                ldl.set_diagonal(node, *entry);
            }
            let x = vector(rng, size);
            let mut right = Vec::from_iter(diagonal.iter().zip(&x).map(|(a, x)| a * x));
            for (&(i, j), entry) in pairs.iter().zip(&entries) {
                right[i] += entry * x[j];
                right[j] += entry * x[i];
            }
            assert_eq!(ldl.factor(), None, "seed {seed}");
            ldl.solve(&mut right);
            assert_close(&right, &x, &format!("seed {seed}"));
        }
    }
}
