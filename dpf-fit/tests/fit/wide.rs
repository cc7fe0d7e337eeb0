use crate::oracle;
use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Fit, Loss};

#[test]
fn working_sets_certify_the_whole_optimum() {
    for loss in [Loss::Squared, Loss::Logistic, Loss::Absolute] {
        let table = Table::random(1, 25, 300, loss);
        let fit = || Fit::new(loss).l1(0.06).l2(0.01);
        let finished = table.fit(fit(), 3);
        let optimum = oracle::optimum(&table, finished.model.objective()).0;
        assert_close(&parameters(&finished), &optimum, 1e-5);
        assert_close(&parameters(&table.fit(fit().finish(false), 3)), &optimum, 1e-5);
    }
}

#[test]
fn a_split_logistic_loss_on_wide_rows_reaches_the_optimum() {
    let table = Table::random(3, 32, 70, Loss::Logistic);
    for finish in [true, false] {
        let fitted = table.fit(Fit::new(Loss::Logistic).l1(0.02).l2(0.01).finish(finish), 2);
        assert_close(
            &parameters(&fitted),
            &oracle::optimum(&table, fitted.model.objective()).0,
            1e-5,
        );
    }
}

#[test]
fn working_sets_cut_the_bytes_tenfold() {
    let table = Table::random(2, 60, 3000, Loss::Squared);
    let run = |working_sets| {
        table.fit(Fit::new(Loss::Squared).l1(0.3).finish(false).working_sets(working_sets), 4)
    };
    let (narrow, whole) = (run(true), run(false));
    assert_close(&parameters(&narrow), &parameters(&whole), 1e-5);
    assert!(10 * narrow.traffic.bytes < whole.traffic.bytes);
}
