//! A multinomial model's Hessian, and the products of its scores, which have the same form.

use super::narrowed;
use super::tuning::MOST_FACTORED;
use dpf_linalg::kernels::axpy;
use dpf_linalg::{Matrix, Rows};

/// Whether the classes outnumber the columns, so that long loops must run over classes or rows. It
/// is false for a model small enough for its prox to form Hessians, since another order of
/// arithmetic would change the results of plain mode.
pub(super) fn has_many_classes(rows: &Rows, classes: usize) -> bool {
    classes > rows.column_count() && classes * rows.column_count() > MOST_FACTORED
}

/// Some variables, each of one class and one column.
pub(super) struct ClassPairs {
    /// The rows, on the columns that some variable has.
    rows: Rows,
    /// How many variables there are.
    size: usize,
    has_many_classes: bool,
    /// For each class, its variables: each as its position among all variables, and its column in
    /// `rows`.
    members: Vec<Vec<(usize, usize)>>,
}

impl ClassPairs {
    /// From each variable's class and column.
    pub(super) fn new(rows: &Rows, classes: usize, places: Vec<(usize, usize)>) -> Self {
        let mut columns: Vec<usize> = places.iter().map(|&(_, column)| column).collect();
        columns.sort_unstable();
        columns.dedup();
        let mut members = vec![Vec::new(); classes];
        for (at, &(class, column)) in places.iter().enumerate() {
            members[class].push((at, columns.partition_point(|&other| other < column)));
        }
        let has_many_classes = has_many_classes(rows, classes);
        Self { rows: narrowed(rows, &columns), size: places.len(), has_many_classes, members }
    }

    /// The matrix whose block for classes `k` and `l` is `−AᵀWA`, and whose blocks sum to zero over
    /// either class. The diagonal `W` is `weights·factors[k]·factors[l]`.
    pub(super) fn matrix(&self, weights: &[f64], factors: &[Vec<f64>]) -> Matrix {
        if self.has_many_classes {
            self.by_columns(weights, factors)
        } else {
            self.by_classes(weights, factors)
        }
    }

    /// The same where every factor is one over the number of classes.
    pub(super) fn of_equal_classes(&self, weights: &[f64]) -> Matrix {
        let (classes, gram) = (self.members.len(), self.rows.gram(Some(weights)));
        let (mut matrix, share) = (Matrix::zeros(self.size, self.size), 1.0 / classes as f64);
        for (k, l) in (0..classes).flat_map(|k| (0..classes).map(move |l| (k, l))) {
            self.add_block((k, l), share * (f64::from(k == l) - share), &gram, &mut matrix);
        }
        matrix
    }

    /// A Gram matrix for each pair of classes.
    fn by_classes(&self, weights: &[f64], factors: &[Vec<f64>]) -> Matrix {
        let mut matrix = Matrix::zeros(self.size, self.size);
        for (k, l) in (0..factors.len()).flat_map(|k| (0..k).map(move |l| (k, l))) {
            if self.members[k].is_empty() && self.members[l].is_empty() {
                continue;
            }
            let own =
                (0..weights.len()).map(|row| weights[row] * factors[k][row] * factors[l][row]);
            for (factor, gram) in signed_gram(&self.rows, own.collect()) {
                for (a, b, sign) in [(k, k, 1.0), (l, l, 1.0), (k, l, -1.0), (l, k, -1.0)] {
                    self.add_block((a, b), sign * factor, &gram, &mut matrix);
                }
            }
        }
        matrix
    }

    /// A Gram matrix of the factors for each pair of columns. That is the same arithmetic, but with
    /// many classes in a few large products, which is many times faster.
    fn by_columns(&self, weights: &[f64], factors: &[Vec<f64>]) -> Matrix {
        let (count, width) = (weights.len(), self.rows.column_count());
        let used = Vec::from_iter((0..factors.len()).filter(|&k| !self.members[k].is_empty()));
        // For each column, its places among the variables and among the used classes.
        let mut members = vec![Vec::new(); width];
        for (place, &k) in used.iter().enumerate() {
            self.members[k].iter().for_each(|&(at, column)| members[column].push((at, place)));
        }
        let across = Matrix::from_fn(count, used.len(), |row, place| factors[used[place]][row]);
        let (across, own) = (
            Rows::from(across).with_backend(self.rows.backend()),
            times_the_others(factors, &used),
        );
        let column = |j: usize| {
            let mut column = vec![0.0; count];
            self.rows
                .multiply(&Vec::from_iter((0..width).map(|at| f64::from(at == j))), &mut column);
            column
        };
        let columns: Vec<Vec<f64>> = (0..width).map(column).collect();
        let (mut matrix, mut diagonal) =
            (Matrix::zeros(self.size, self.size), vec![0.0; used.len()]);
        for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let products = (0..count).map(|row| weights[row] * columns[i][row] * columns[j][row]);
            let products: Vec<f64> = products.collect();
            own.multiply(&products, &mut diagonal);
            let grams = signed_gram(&across, products);
            for &(a, k) in &members[i] {
                for &(b, l) in &members[j] {
                    let entry = match k == l {
                        true => diagonal[k],
                        false => grams.iter().map(|(factor, gram)| -factor * gram[(k, l)]).sum(),
                    };
                    (matrix.row_mut(a)[b], matrix.row_mut(b)[a]) = (entry, entry);
                }
            }
        }
        matrix
    }

    fn add_block(&self, (k, l): (usize, usize), factor: f64, gram: &Matrix, matrix: &mut Matrix) {
        for &(i, row) in &self.members[k] {
            let (out, row) = (matrix.row_mut(i), gram.row(row));
            self.members[l].iter().for_each(|&(j, at)| out[j] += factor * row[at]);
        }
    }
}

/// For each of the `used` classes, its factors times the sum of all other classes'. Taking its own
/// off the sum of all would lose the digits of a probability near 1.
fn times_the_others(factors: &[Vec<f64>], used: &[usize]) -> Matrix {
    let count = factors[0].len();
    let mut products = Matrix::zeros(used.len(), count);
    let ascending = Vec::from_iter(0..factors.len());
    for order in [ascending.clone(), ascending.into_iter().rev().collect()] {
        let mut passed = vec![0.0; count];
        for k in order {
            if let Ok(place) = used.binary_search(&k) {
                let terms = factors[k].iter().zip(&passed).map(|(own, others)| own * others);
                products.row_mut(place).iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            axpy(1.0, &factors[k], &mut passed);
        }
    }
    products
}

/// `AᵀWA` for any diagonal `W`, as a sum of multiples of Gram matrices.
fn signed_gram(rows: &Rows, weights: Vec<f64>) -> Vec<(f64, Matrix)> {
    if weights.iter().all(|&weight| weight == weights[0]) {
        // Pass weights of 1, since `Rows` caches an unweighted Gram matrix. With many agents in one
        // process, those would fill the memory.
        return vec![(weights[0], rows.gram(Some(&vec![1.0; weights.len()])))];
    }
    let part = |sign: f64| {
        let part: Vec<f64> = weights.iter().map(|weight| (sign * weight).max(0.0)).collect();
        part.iter().any(|&weight| weight > 0.0).then(|| (sign, rows.gram(Some(&part))))
    };
    [1.0, -1.0].into_iter().filter_map(part).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_ways_give_the_same_matrix() {
        for seed in 0..20 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (count, width, classes) =
                (random.usize(1..600), random.usize(1..5), random.usize(2..7));
            let rows = Rows::from(Matrix::from_fn(count, width, |_, _| random.f64() - 0.3));
            let all = (0..classes).flat_map(|k| (0..width).map(move |j| (k, j)));
            let places = all.filter(|&place| place == (1, 0) || random.bool()).collect();
            let pairs = ClassPairs::new(&rows, classes, places);
            let mut draw = |shift: f64| Vec::from_iter((0..count).map(|_| random.f64() + shift));
            let weights = draw(if seed % 2 == 0 { 0.1 } else { -1.1 });
            let factors = Vec::from_iter((0..classes).map(|_| draw(-0.4)));
            let (one, other) =
                (pairs.by_columns(&weights, &factors), pairs.by_classes(&weights, &factors));
            let (weights, equal) = (draw(0.1), vec![vec![1.0 / classes as f64; count]; classes]);
            let at_zero = (pairs.of_equal_classes(&weights), pairs.by_classes(&weights, &equal));
            for (one, other) in [(one, other), at_zero] {
                let mut entries = one.as_slice().iter().zip(other.as_slice());
                assert!(entries.all(|(a, b)| (a - b).abs() < 1e-10), "seed {seed}");
            }
        }
    }
}
