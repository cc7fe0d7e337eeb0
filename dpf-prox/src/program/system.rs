//! The linear system of a Newton step: `P + diag + Σ AᵢᵀWᵢAᵢ`, factored without forming the sum.
//!
//! A row with one entry only adds to the diagonal. Any other row gets an unknown of its own, a
//! *node*, with the diagonal entry `−1/W`. A cone has two more nodes: one adds the stiffness along
//! its normal, and one takes away the stiffness along its ray.

use super::data::{Data, columns_of, entries};
use super::tuning::{LEAST_BEND, SWITCHED_OFF};
use dpf_linalg::{Ldl, Shape};
use std::ops::Range;

#[derive(Debug, Clone)]
struct ConeNodes {
    /// The node of the normal. That of the ray is the next.
    normal: usize,
    /// The variables in the cone's rows.
    columns: Vec<usize>,
    /// The index of the first of the cone's pairs in the system: each column with the normal's
    /// node, and then each row with the ray's node.
    first_pair: usize,
}

#[derive(Debug, Clone)]
pub(super) struct System {
    ldl: Ldl,
    /// Each row's node, if it has one.
    nodes: Vec<Option<u32>>,
    cones: Vec<ConeNodes>,
    /// The variables' diagonal entries, to which the rows add before each factorisation.
    pub(super) diagonal: Vec<f64>,
    /// Scratch space for `Aᵀ·normal`, which is all zeros between uses.
    spread: Vec<f64>,
    unknowns: Vec<f64>,
}

impl System {
    pub(super) fn new(data: &Data) -> Self {
        let (n, is_in_cone) = (data.dimension(), data.in_cones());
        let (mut pairs, mut values, mut size) = (Vec::new(), Vec::new(), n);
        for j in 0..n {
            for (k, entry) in entries(&data.p, j).filter(|entry| entry.0 < j) {
                pairs.push((j, k));
                values.push(entry);
            }
        }
        let node_of_row = |i: usize| {
            (is_in_cone[i] || data.a.row(i).0.len() > 1).then(|| {
                pairs.extend(entries(&data.a, i).map(|(j, _)| (size, j)));
                values.extend(data.a.row(i).1);
                size += 1;
                size as u32 - 1
            })
        };
        let nodes: Vec<Option<u32>> = (0..is_in_cone.len()).map(node_of_row).collect();
        let (mut cones, mut late) = (Vec::new(), Vec::new());
        for (_, rows) in &data.cones {
            let columns = columns_of(&data.a, rows.clone());
            let (first_pair, first) = (pairs.len(), nodes[rows.start].unwrap_or(0) as usize);
            pairs.extend(columns.iter().map(|&j| (size, j)));
            pairs.extend((first..first + rows.len()).map(|node| (size + 1, node)));
            late.push((size + 1, first..first + rows.len()));
            cones.push(ConeNodes { normal: size, columns, first_pair });
            size += 2;
        }
        let mut ldl = Ldl::new(&Shape { size, pairs, late, ..Shape::default() });
        values.into_iter().enumerate().for_each(|(pair, value)| ldl.set(pair, value));
        let [diagonal, spread, unknowns] = [n, n, size].map(|length| vec![0.0; length]);
        Self { ldl, nodes, cones, diagonal, spread, unknowns }
    }

    /// Roughly the multiply-adds of new factors and a solve.
    pub(super) fn cost(&self) -> usize {
        self.ldl.cost() + 2 * (self.ldl.nonzeros() + self.unknowns.len())
    }

    /// Gives a row this `part` of its `stiffness`.
    #[inline]
    pub(super) fn weigh_row(&mut self, data: &Data, row: usize, stiffness: f64, part: f64) {
        match self.nodes[row] {
            Some(node) => {
                self.ldl.set_diagonal(node as usize, -1.0 / (stiffness * part.max(SWITCHED_OFF)))
            }
            None => entries(&data.a, row)
                .for_each(|(j, a)| self.diagonal[j] += part * stiffness * a * a),
        }
    }

    /// Gives a cone `stiffness` times the Jacobian of its [excess](super::cone::Split).
    pub(super) fn weigh_cone(
        &mut self,
        data: &Data,
        (index, rows): (usize, Range<usize>),
        stiffness: f64,
        (bend, ray, normal): (f64, &[f64], &[f64]),
    ) {
        for (i, factor) in rows.clone().zip(normal) {
            self.weigh_row(data, i, stiffness, bend);
            entries(&data.a, i).for_each(|(j, a)| self.spread[j] += factor * a);
        }
        let ConeNodes { normal: node, columns, first_pair } = &self.cones[index];
        let along_normal = columns.iter().map(|&j| std::mem::take(&mut self.spread[j]));
        for (pair, entry) in (*first_pair..).zip(along_normal.chain(ray.iter().copied())) {
            self.ldl.set(pair, entry);
        }
        self.ldl.set_diagonal(*node, -1.0 / (stiffness * (1.0 - bend).max(SWITCHED_OFF)));
        self.ldl.set_diagonal(node + 1, LEAST_BEND * stiffness * bend.max(SWITCHED_OFF));
    }

    pub(super) fn factor(&mut self) {
        self.diagonal.iter().enumerate().for_each(|(j, &entry)| self.ldl.set_diagonal(j, entry));
        self.ldl.factor();
    }

    /// Whether the system has the force of this row as an unknown.
    #[inline]
    pub(super) fn has_node(&self, row: usize) -> bool {
        self.nodes[row].is_some()
    }

    /// The change of a row's force in the last solve. Working it out as the row's move times its
    /// stiffness would magnify the step's rounding errors.
    #[inline]
    pub(super) fn force(&self, row: usize) -> f64 {
        self.nodes[row].map_or(0.0, |node| self.unknowns[node as usize])
    }

    /// The same along the normal of a cone.
    pub(super) fn normal_force(&self, cone: usize) -> f64 {
        self.unknowns[self.cones[cone].normal]
    }

    /// Solves for the `step`. `stretches` has the rows that pull, each with how far it is beyond
    /// its bound. Those with no node are ignored, since `right` includes them.
    pub(super) fn solve(
        &mut self,
        right: &[f64],
        stretches: impl Iterator<Item = (usize, f64)>,
        step: &mut [f64],
    ) {
        let (of_variables, of_rows) = self.unknowns.split_at_mut(right.len());
        of_variables.copy_from_slice(right);
        of_rows.fill(0.0);
        for (node, stretch) in stretches.filter_map(|(row, it)| Some((self.nodes[row]?, it))) {
            self.unknowns[node as usize] = -stretch;
        }
        self.ldl.solve(&mut self.unknowns);
        step.copy_from_slice(&self.unknowns[..right.len()]);
    }
}
