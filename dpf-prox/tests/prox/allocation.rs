//! After its first call, a prox allocates nothing.

use std::sync::Arc;

use dpf_prox::loss::Logistic;
use dpf_prox::{ElasticNet, LeastSquares, Linearized, Prox, ResidualSplit, Rows};
use fastrand::Rng;

use crate::support::*;

#[track_caller]
pub(crate) fn assert_no_allocation(mut f: impl Prox, n: usize) {
    let (v, mut x, mut gradient) =
        (vector(&mut Rng::with_seed(1), n, 3.0), vec![0.0; n], vec![0.0; n]);
    let rows = f.as_split().map_or(0, |split| split.rows());
    let (mut r, mut z) = (vec![0.0; rows], vec![0.0; rows]);
    let mut call = |rho| {
        if let Some(split) = f.as_split() {
            split.project(&v, rho, &r, &mut x, &mut z);
            split.prox_rows(&z, rho, &mut r);
        } else {
            f.prox(&v, rho, &mut x);
        }
        f.subgradient(&x, &mut gradient);
    };
    call(1.0);
    assert_eq!(
        allocation_counter::measure(|| [1.0, 2.0].into_iter().for_each(&mut call)).count_total,
        0
    );
}

#[test]
fn row_functions_and_penalties_do_not_allocate() {
    let mut rng = Rng::with_seed(2);
    let mut all: Vec<Rows> = [(3, 100), (20, 40), (40, 10), (2000, 40)]
        .map(|(m, n)| dense(&mut rng, m, n).into())
        .into();
    all.extend([sparse(&mut rng, 40, 60, 3), sparse(&mut rng, 1600, 2000, 3)]);
    for rows in all {
        let (ones, n) = (vec![1.0; rows.row_count()], rows.column_count());
        let squares = LeastSquares::new(&rows, &ones[..]).unwrap();
        assert_no_allocation(squares, n);
        assert_no_allocation(ResidualSplit::new(&rows, ones, Arc::new(Logistic)).unwrap(), n);
        assert_no_allocation(ElasticNet::weighted(vec![1.0; n], vec![1.0; n]).unwrap(), n);
    }
    assert_no_allocation(Linearized::new(dpf_prox::Zero).unwrap(), 5);
}
