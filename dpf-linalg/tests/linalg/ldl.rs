//! The sparse factors, against products with the matrix itself.

use crate::{assert_close, vector};
use dpf_linalg::{Ldl, Shape};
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
        let mut ldl = Ldl::new(&Shape { size, pairs: pairs.clone(), ..Shape::default() });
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

/// A child keeps some nodes, and its parent takes their Schur complement as a block.
#[test]
fn a_system_is_solved_through_two_matrices() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (size, density) = (rng.usize(1..90), rng.f64().powi(3));
        let kept = rng.choose_multiple(0..size, size / 2);
        let mut in_parent = rng.choose_multiple(0..size, kept.len());
        rng.shuffle(&mut in_parent);
        let mut x = [vector(rng, size), vector(rng, size)];
        kept.iter().zip(&in_parent).for_each(|(&own, &parents)| x[0][own] = x[1][parents]);
        // A node has the same sign in both, and only entries between the signs keep them definite.
        let mut signs = [(); 2]
            .map(|()| Vec::from_iter((0..size).map(|_| if rng.bool() { 1.0 } else { -1.0 })));
        kept.iter().zip(&in_parent).for_each(|(&own, &parents)| signs[0][own] = signs[1][parents]);
        let shapes = [
            Shape { size, kept: kept.clone(), ..Shape::default() },
            Shape { size, blocks: vec![in_parent.clone()], ..Shape::default() },
        ];
        let mut both = shapes.into_iter().zip(&signs).zip(&x).map(|((mut shape, signs), x)| {
            let all = (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
            shape.pairs.extend(all.filter(|&(i, j)| signs[i] != signs[j] && rng.f64() < density));
            shape.pairs.extend_from_within(..shape.pairs.len() / 4);
            let (mut ldl, entries) = (Ldl::new(&shape), vector(rng, shape.pairs.len()));
            let mut right = Vec::from_iter(signs.iter().zip(x).map(|(sign, x)| [sign * x]));
            signs.iter().enumerate().for_each(|(node, &sign)| ldl.set_diagonal(node, sign));
            ldl.set_all(&entries);
            for (&(i, j), entry) in shape.pairs.iter().zip(&entries) {
                (right[i][0], right[j][0]) =
                    (right[i][0] + entry * x[j], right[j][0] + entry * x[i]);
            }
            (ldl, right, vec![[0.0]; size])
        });
        let [mut child, mut parent] = [(); 2].map(|()| both.next().unwrap());
        let (complement, own) = (child.0.eliminate(&[], 0), size - kept.len());
        assert!(parent.0.eliminate(&[&complement], 0).is_empty());
        child.0.forward(&child.1, &mut child.2);
        in_parent
            .iter()
            .zip(&child.2[own..])
            .for_each(|(&node, part)| parent.1[node][0] += part[0]);
        parent.0.forward(&parent.1, &mut parent.2);
        let mut found = [vec![0.0; size], vec![0.0; size]];
        parent.0.backward(parent.2.as_flattened_mut(), &mut found[1]);
        in_parent
            .iter()
            .zip(&mut child.2[own..])
            .for_each(|(&node, half)| *half = [found[1][node]]);
        child.0.backward(child.2.as_flattened_mut(), &mut found[0]);
        assert_close(&found.concat(), &x.concat(), &format!("seed {seed}"));
    }
}
