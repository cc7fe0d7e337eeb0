//! The Hessian `AᵀDA` of a sum over rows, in each of the forms that the root may ask for.

use super::gathered::Gathered;
use super::rows::RowTerm;
use super::tuning::{NARROW_SHARE, NARROW_SURPLUS};
use dpf_linalg::kernels::{axpy, dot};
use dpf_prox::RowSum;
use std::borrow::Cow;

impl RowTerm {
    /// Records that the root's Hessian is formed from the curvatures at the evaluated point.
    fn record_hessian_curvatures(&mut self) {
        self.hessian_curvatures.clone_from(&self.curvatures);
    }

    /// `D`, as each row's part unless all are 1, and a common factor.
    fn diagonal<'a>(&'a self, sum: RowSum<'a>) -> (Option<Cow<'a, [f64]>>, f64) {
        if sum.loss.is_quadratic() {
            let factor = sum.weight * sum.loss.curvature(0.0, sum.target[0]);
            return (sum.row_weights.map(Cow::from), factor);
        }
        let mut curvatures = Cow::from(&self.hessian_curvatures);
        if sum.row_weights.is_some() {
            sum.weigh(0, curvatures.to_mut());
        }
        (Some(curvatures), sum.weight)
    }

    /// Adds the lower triangle, row by row, of the Hessian on `columns`.
    pub(in crate::finish) fn add_hessian(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        triangle: &mut [f64],
    ) {
        self.record_hessian_curvatures();
        let mut gathered = self.take_gathered(columns);
        let (weights, factor) = self.diagonal(sum);
        let weights = weights.as_deref();
        if let Some((_, narrow)) = self.narrow.as_ref().filter(|(kept, _)| kept == columns) {
            narrow.add_gram_triangle(&Vec::from_iter(0..columns.len()), weights, factor, triangle);
        } else if gathered
            .add_gram_triangle(sum.rows, columns, (weights, factor), triangle)
            .is_none()
        {
            sum.rows.add_gram_triangle(columns, weights, factor, triangle);
        }
        self.gathered = gathered;
    }

    /// Notes the `columns` asked for, and moves the gathered ones out, so that `self` can be
    /// borrowed beside them. The caller puts them back.
    fn take_gathered(&mut self, columns: &[usize]) -> Gathered {
        columns.clone_into(&mut self.gathered.asked);
        std::mem::take(&mut self.gathered)
    }

    /// Adds the rows of the last Hessian that are at these places among the columns.
    pub(in crate::finish) fn add_hessian_rows(
        &mut self,
        sum: RowSum<'_>,
        places: (&[usize], &[usize]),
        share: &mut [f64],
    ) {
        let mut gathered = self.take_gathered(places.0);
        let (weights, factor) = self.diagonal(sum);
        if gathered.add_gram_rows(sum.rows, places, (weights.as_deref(), factor), share).is_none() {
            sum.rows.add_gram_rows(places, weights.as_deref(), factor, share);
        }
        self.gathered = gathered;
    }

    /// Adds the Hessian's diagonal on `columns`, and readies [`add_product`](Self::add_product).
    pub(in crate::finish) fn add_diagonal(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        share: &mut [f64],
    ) {
        self.record_hessian_curvatures();
        columns.clone_into(&mut self.gathered.asked);
        let serves = |kept: &[usize]| {
            kept.len() <= NARROW_SURPLUS * columns.len()
                && columns.iter().all(|j| kept.binary_search(j).is_ok())
        };
        self.narrow.take_if(|(kept, _)| !serves(kept));
        if self.narrow.is_none() && NARROW_SHARE * columns.len() <= sum.rows.column_count() {
            self.columns(sum, columns);
        }
        let (weights, factor) = self.diagonal(sum);
        let (rows, places) = self.source(sum, columns);
        let own = rows.gram_diagonal(weights.as_deref());
        share.iter_mut().zip(&*places).for_each(|(share, &place)| *share += factor * own[place]);
    }

    /// Adds the Hessian on `columns` times `vector`, in one pass over the rows.
    pub(in crate::finish) fn add_product(
        &self,
        sum: RowSum<'_>,
        columns: &[usize],
        vector: &[f64],
        share: &mut [f64],
    ) {
        let ((weights, factor), (rows, places)) = (self.diagonal(sum), self.source(sum, columns));
        let weigh = |first: usize, z: &mut [f64]| {
            let weights = weights.iter().flat_map(|weights| &weights[first..]);
            z.iter_mut().zip(weights).for_each(|(z, weight)| *z *= weight);
        };
        let mut own = vec![0.0; rows.column_count()];
        if own.len() == vector.len() {
            rows.multiply_through(vector, &mut own, weigh);
            return axpy(factor, &own, share);
        }
        let mut spread = own.clone();
        places.iter().zip(vector).for_each(|(&place, &value)| spread[place] = value);
        rows.multiply_through(&spread, &mut own, weigh);
        share.iter_mut().zip(&*places).for_each(|(share, &place)| *share += factor * own[place]);
    }

    /// Adds `Hv` for each direction, then the lower triangle of `VᵀHV`, without forming `H`.
    pub(in crate::finish) fn add_measurements(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        directions: &[Vec<f64>],
        share: &mut [f64],
    ) {
        let narrow = self.columns(sum, columns);
        let (weights, factor) = self.diagonal(sum);
        let curvature = |row: usize| factor * weights.as_ref().map_or(1.0, |weights| weights[row]);
        let (products, triangle) = share.split_at_mut(directions.len() * columns.len());
        let (mut images, mut own, mut triangle) =
            (Vec::new(), vec![0.0; columns.len()], triangle.iter_mut());
        for (direction, product) in directions.iter().zip(products.chunks_mut(columns.len())) {
            let mut image = vec![0.0; sum.target.len()];
            narrow.multiply(direction, &mut image);
            let weighted: Vec<f64> =
                image.iter().enumerate().map(|(row, z)| curvature(row) * z).collect();
            narrow.multiply_transposed(&weighted, &mut own);
            axpy(1.0, &own, product);
            images.push(image);
            images
                .iter()
                .zip(&mut triangle)
                .for_each(|(image, entry)| *entry += dot(image, &weighted));
        }
    }
}
