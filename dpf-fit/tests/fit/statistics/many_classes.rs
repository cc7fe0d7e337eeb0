//! A multinomial model of many classes.

use super::sample::errors;
use crate::support::assert_close;
use dpf_data::Schema;
use dpf_fit::{Data, Fit, Loss, Status};
use dpf_graph::Graph;
use dpf_linalg::Matrix;

const CLASSES: usize = 110;

/// The rows of a class at each of three points. The model fits their shares exactly.
fn count(class: usize, point: usize) -> usize {
    if point == 0 { 1 + class % 7 } else { 1 + class * class % 5 }
}

#[test]
fn many_classes_have_the_log_odds_and_errors_of_their_counts() {
    let cells = (0..CLASSES).flat_map(|class| [0, 1, 2].map(|point| (class, point)));
    let rows: Vec<(usize, usize)> =
        cells.flat_map(|cell| std::iter::repeat_n(cell, count(cell.0, cell.1))).collect();
    let matrix = Matrix::from_fn(rows.len(), 2, |i, j| f64::from(rows[i].1 == j + 1));
    let labels = (0..CLASSES).map(|class| format!("{class:03}"));
    let schema = Schema::numbered(2, "y").unwrap().with_labels(labels).unwrap();
    let data = Data::split(matrix, Vec::from_iter(rows.iter().map(|row| row.0 as f64)), 3);
    let data = data.unwrap().with_schema(schema).unwrap();

    let (mut values, mut variances) = (vec![0.0; 2], Vec::new());
    for class in 1..CLASSES {
        let [odds, variance] =
            [|a, b| f64::ln(a / b), |a, b| 1.0 / a + 1.0 / b].map(|of: fn(f64, f64) -> f64| {
                [0, 1].map(|at| of(count(class, at) as f64, count(0, at) as f64))
            });
        values.extend([odds[1] - odds[0]; 2]);
        variances.extend([variance[0] + variance[1], variance[0] + variance[1], variance[0]]);
    }
    // A model that fits every share has the same robust errors.
    for robust in [false, true] {
        let fitted =
            Fit::new(Loss::Multinomial).robust(robust).solve(&data, &Graph::ring(3).unwrap());
        let fitted = fitted.unwrap();
        assert!(fitted.status == Status::Converged && fitted.iterations < 30);
        assert_close(fitted.model.coefficients(), &values, 1e-5);
        assert_close(&errors(&fitted), &Vec::from_iter(variances.iter().map(|it| it.sqrt())), 1e-5);
    }
}
