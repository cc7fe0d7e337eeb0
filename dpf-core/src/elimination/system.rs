//! One agent's part of the Newton system, and its elimination.
//!
//! ```text
//! [ P + δ + Σ weight·a·aᵀ    Aᵀ     ] [Δx]   [ −gradient − Σ pull·a ]     sums over short rows and cones
//! [ A                    −1/weight  ] [Δy] = [ −pull/weight         ]     totals and long rows
//! ```
//!
//! A wide cone would fill the first block. So it gets a node for each of its rows, one that
//! stiffens it along its normal, and one that softens it along its ray.

use super::block::{Block, add};
use super::cone::Cone;
use super::tuning::MOST_FOLDED_COLUMNS;
use dpf_linalg::{Analysis, Ldl, Shape};
use dpf_prox::{columns_of, entries};
use std::sync::Arc;

struct ConeLayout {
    /// The variables in its rows.
    columns: Vec<usize>,
    /// For a narrow cone, the lower triangle of `AᵀA` on those.
    gram: Vec<f64>,
    /// For a wide one, its first node.
    first_node: Option<usize>,
}

pub(super) struct System {
    pub(super) analysis: Arc<Analysis>,
    ldl: Ldl,
    /// The entry of each of the shape's pairs. The first `fixed` of them never change.
    values: Vec<f64>,
    fixed: usize,
    /// The diagonal of `P`, and that of the first block, which is summed anew for each
    /// factorisation.
    curvatures: Vec<f64>,
    diagonal: Vec<f64>,
    cones: Vec<ConeLayout>,
    /// Scratch space for a cone's two axes, which is all zeros between uses.
    spread: Vec<[f64; 2]>,
    /// The results of forward substitution, for the predictor and for the two parts of an aim.
    predictor: Vec<[f64; 1]>,
    corrections: Vec<[f64; 2]>,
    work: Vec<f64>,
}

/// Each of the items with each earlier one.
fn couples<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    (1..items.len()).flat_map(move |i| items[..i].iter().map(move |&other| (items[i], other)))
}

impl System {
    pub(super) fn new(block: &Block, earlier: Option<&Arc<Analysis>>) -> Self {
        let (n, a) = (block.variables(), &block.a);
        let (blocks, kept) = (block.below.clone(), block.above.clone());
        let mut shape = Shape { size: n + block.long_rows.end, blocks, kept, ..Shape::default() };
        let (mut values, mut curvatures) = (Vec::new(), vec![0.0; n]);
        let mut fix = |shape: &mut Shape, node: usize, (j, value): (usize, f64)| {
            shape.pairs.push((node, j));
            values.push(value);
        };
        for (i, curvature) in curvatures.iter_mut().enumerate() {
            for (j, value) in entries(&block.p, i).take_while(|entry| entry.0 <= i) {
                if j == i { *curvature = value } else { fix(&mut shape, i, (j, value)) }
            }
        }
        for i in 0..block.long_rows.end {
            entries(a, i).for_each(|entry| fix(&mut shape, n + i, entry));
        }
        let mut cones = Vec::with_capacity(block.cones.len());
        for rows in &block.cones {
            let columns = columns_of(a, rows.clone());
            let first_node = (columns.len() > MOST_FOLDED_COLUMNS).then_some(shape.size);
            let mut gram = Vec::new();
            if let Some(first) = first_node {
                for (node, i) in (first..).zip(rows.clone()) {
                    entries(a, i).for_each(|entry| fix(&mut shape, node, entry));
                }
                shape.size += rows.len() + 2;
                shape.late.push((shape.size - 1, first..first + rows.len()));
            } else {
                gram.resize(dpf_linalg::triangle::length(columns.len()), 0.0);
                let place = |j: usize| columns.partition_point(|&other| other < j);
                for (i, (j, first)) in
                    rows.clone().flat_map(|i| entries(a, i).map(move |it| (i, it)))
                {
                    for (k, second) in entries(a, i).take_while(|entry| entry.0 <= j) {
                        gram[dpf_linalg::triangle::index(place(j), place(k))] += first * second;
                    }
                }
            }
            cones.push(ConeLayout { columns, gram, first_node });
        }
        for i in block.short_rows.clone() {
            shape.pairs.extend(couples(a.row(i).0).map(|(j, k)| (j as usize, k as usize)));
        }
        for (ConeLayout { columns, first_node, .. }, rows) in cones.iter().zip(&block.cones) {
            match first_node.map(|first| first..first + rows.len()) {
                Some(nodes) => {
                    shape.pairs.extend(columns.iter().map(|&j| (nodes.end, j)));
                    shape.pairs.extend(nodes.clone().map(|node| (nodes.end + 1, node)));
                }
                None => shape.pairs.extend(couples(columns)),
            }
        }
        let size = shape.size;
        let analysis = earlier
            .filter(|earlier| *earlier.shape() == shape)
            .cloned()
            .unwrap_or_else(|| Arc::new(Analysis::new(shape)));
        Self {
            ldl: Ldl::with(&analysis),
            analysis,
            fixed: values.len(),
            values,
            diagonal: vec![0.0; n],
            curvatures,
            spread: vec![[0.0; 2]; if cones.is_empty() { 0 } else { n }],
            cones,
            predictor: vec![[0.0]; size],
            corrections: vec![[0.0; 2]; size],
            work: vec![0.0; size],
        }
    }

    /// Roughly the multiply-adds of new factors.
    pub(super) fn cost(&self) -> usize {
        self.ldl.cost()
    }

    /// The number of unknowns: the variables, the totals and long rows, and the nodes of wide
    /// cones.
    pub(super) fn size(&self) -> usize {
        self.work.len()
    }

    pub(super) fn curvature(&self, j: usize) -> f64 {
        self.curvatures[j]
    }

    /// Factors for these `weights` of the rows, with the `children`'s Schur complements. Returns
    /// its own, with room for `spare` more numbers.
    pub(super) fn factor(
        &mut self,
        block: &Block,
        (weights, cones, softness): (&[f64], &[Cone], &[f64]),
        children: &[&[f64]],
        spare: usize,
    ) -> Vec<f64> {
        let n = block.variables();
        self.values.truncate(self.fixed);
        for (entry, (curvature, softness)) in
            self.diagonal.iter_mut().zip(self.curvatures.iter().zip(softness))
        {
            *entry = curvature + softness;
        }
        for (i, weight) in
            weights[..block.long_rows.end].iter().enumerate().skip(block.own_totals.start)
        {
            self.ldl.set_diagonal(n + i, -1.0 / weight);
        }
        for i in block.short_rows.clone() {
            entries(&block.a, i).for_each(|(j, a)| self.diagonal[j] += weights[i] * a * a);
            couples(block.a.row(i).1).for_each(|(a, b)| self.values.push(weights[i] * a * b));
        }
        cones.iter().enumerate().for_each(|(index, cone)| self.add_cone(block, index, cone));
        self.diagonal.iter().enumerate().for_each(|(j, &entry)| self.ldl.set_diagonal(j, entry));
        self.ldl.set_all(&self.values);
        self.ldl.eliminate(children, spare)
    }

    fn add_cone(&mut self, block: &Block, index: usize, cone: &Cone) {
        let Self { ldl, values, diagonal, spread, .. } = self;
        let (ConeLayout { columns, gram, first_node }, [soft, stiff, across]) =
            (&self.cones[index], cone.weights);
        // `Aᵀ(1, u)` and `Aᵀ(1, −u)`.
        let axes = cone
            .entries
            .iter()
            .enumerate()
            .map(|(k, it)| if k == 0 { [1.0; 2] } else { [it.axis, -it.axis] });
        for (i, axes) in cone.rows.clone().zip(axes.clone()) {
            entries(&block.a, i).for_each(|(j, a)| add(&mut spread[j], &axes.map(|axis| a * axis)));
        }
        if let Some(first) = *first_node {
            let end = first + cone.rows.len();
            (first..end).for_each(|node| ldl.set_diagonal(node, -1.0 / across));
            let [normal, ray] =
                [stiff - across, 1.0 / soft - 1.0 / across].map(|it| (it.max(0.0) / 2.0).sqrt());
            values.extend(columns.iter().map(|&j| normal * spread[j][1]));
            values.extend(axes.map(|axes| ray * axes[0]));
            ldl.set_diagonal(end, -1.0);
            ldl.set_diagonal(end + 1, 1.0);
        } else {
            let mut gram = gram.iter();
            for (k, &j) in columns.iter().enumerate() {
                let (ray, normal) =
                    ((soft - across) / 2.0 * spread[j][0], (stiff - across) / 2.0 * spread[j][1]);
                for (&other, gram) in columns[..=k].iter().zip(&mut gram) {
                    let entry = across * gram + ray * spread[other][0] + normal * spread[other][1];
                    if other == j { diagonal[j] += entry.max(0.0) } else { values.push(entry) }
                }
            }
        }
        columns.iter().for_each(|&j| spread[j] = [0.0; 2]);
    }

    /// The first half of the predictor's solve. What is left for the parent goes to `out`.
    pub(super) fn forward_predictor(&mut self, right: &[[f64; 1]], out: &mut Vec<f64>) {
        self.ldl.forward(right, &mut self.predictor);
        out.extend(self.predictor[right.len() - self.analysis.shape().kept.len()..].as_flattened());
    }

    /// Likewise for the two parts of an aim.
    pub(super) fn forward_corrections(&mut self, right: &[[f64; 2]], out: &mut Vec<f64>) {
        self.ldl.forward(right, &mut self.corrections);
        out.extend(
            self.corrections[right.len() - self.analysis.shape().kept.len()..].as_flattened(),
        );
    }

    /// Back substitution for the predictor plus `parts` times the two corrections, given the
    /// solution at the nodes `above`.
    pub(super) fn backward(&mut self, parts: [f64; 2], above: &[f64], solution: &mut [f64]) {
        let own = self.work.len() - above.len();
        for (work, ([first], [a, b])) in
            self.work.iter_mut().zip(self.predictor.iter().zip(&self.corrections))
        {
            *work = if parts == [0.0; 2] { *first } else { first + parts[0] * a + parts[1] * b };
        }
        self.work[own..].copy_from_slice(above);
        self.ldl.backward(&mut self.work, solution);
    }
}
