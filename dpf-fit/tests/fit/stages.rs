//! The record of the stages that a fit took.

use dpf_fit::Stage::{Admm, Leaps, Newton, Opening};
use dpf_fit::{Data, Fit, Fitted, Loss, Obstacle, Status};
use dpf_graph::Graph;
use dpf_linalg::Matrix;

fn fitted(mut fit: Fit<'_>, (rows, columns): (usize, usize), agents: usize) -> Fitted {
    let mut random = fastrand::Rng::with_seed(1);
    let matrix = Matrix::from_fn(rows, columns, |_, _| random.f64() - 0.5);
    let target = Vec::from_iter((0..rows).map(|i| matrix.row(i)[0] + random.f64()));
    let data = Data::split(matrix, target, agents).unwrap();
    let fitted = fit.solve(&data, &Graph::star(agents).unwrap()).unwrap();
    assert_eq!(fitted.status, Status::Converged);
    assert_eq!(fitted.stages.iter().map(|it| it.iterations).sum::<u64>(), fitted.iterations);
    fitted
}

#[test]
fn a_result_lists_the_stages_that_ran() {
    let cases = [
        (Fit::new(Loss::Squared), vec![Opening, Newton]),
        (Fit::new(Loss::Squared).finish(false), vec![Admm]),
        (Fit::new(Loss::Squared).finish_after(1), vec![Admm, Newton]),
        (Fit::new(Loss::Squared).newton(true), vec![Newton]),
        (Fit::new(Loss::Absolute), vec![Opening, Leaps]),
    ];
    for (fit, expected) in cases {
        let stages = fitted(fit, (400, 5), 4).stages;
        assert_eq!(Vec::from_iter(stages.iter().map(|it| it.stage)), expected);
        assert!(stages.iter().all(|it| it.gave_up.is_none()));
    }
}

#[test]
fn a_stage_that_gives_up_says_why() {
    let stages = fitted(Fit::new(Loss::Squared), (2000, 70), 1000).stages;
    let outcomes = Vec::from_iter(stages.iter().map(|it| (it.stage, it.gave_up)));
    assert_eq!(outcomes, [(Opening, Some(Obstacle::TooLarge)), (Newton, None)]);
}
