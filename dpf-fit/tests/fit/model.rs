use crate::losses::LOSSES;
use crate::support::{Table, assert_close};
use dpf_fit::{Fit, Loss, Model, Shard};
use dpf_linalg::Matrix;

/// Stored by the first release; every later one must open it.
const VERSION_1: &str = r#"{
  "format_version": 1,
  "objective": { "loss": "logistic", "l1": 0.1, "l2": 0.0, "intercept": true, "standardize": false, "nonnegative": false },
  "intercept": -1.0,
  "features": ["age", "arm=placebo"],
  "coefficients": [0.5, -2.0],
  "schema": {
    "target": { "name": "y", "classes": ["ill", "well"] },
    "features": { "columns": [
      { "number": { "name": "age", "mean": 55.5 } },
      { "text": { "name": "arm", "levels": ["drug", "placebo"], "shares": [0.5, 0.5] } }
    ] }
  }
}"#;

#[test]
fn a_stored_model_predicts_and_scores() {
    let model = Model::from_json(VERSION_1).unwrap();
    let rows = Matrix::new(3, 2, vec![4.0, 0.0, 2.0, 1.0, 4000.0, 0.0]).unwrap();
    assert_eq!(model.predict(rows.clone()).unwrap(), [1.0, -1.0, 1.0]);
    assert_close(
        &model.probabilities(rows.clone()).unwrap().unwrap(),
        &[0.731_058_578_63, 0.119_202_922_02, 1.0],
        1e-10,
    );
    let score = model.score(&Shard::new(rows, [1.0, 1.0, 1.0]).unwrap()).unwrap();
    assert_eq!((score.accuracy, score.rmse), (Some(2.0 / 3.0), None));
    assert_close(&[score.loss], &[(0.313_261_687_52 + 2.126_928_011_04) / 3.0], 1e-10);
    assert!(model.predict(Matrix::from_fn(1, 3, |_, _| 0.0)).is_err());
}

#[test]
fn every_loss_survives_a_file_to_the_bit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    for loss in LOSSES {
        let model = Table::random(1, 30, 4, loss).fit(Fit::new(loss).l2(0.1), 2).model;
        model.save(&path).unwrap();
        assert_eq!(Model::load(&path).unwrap(), model);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn the_score_of_a_fit_is_its_objective() {
    let table = Table::random(2, 30, 4, Loss::Squared);
    let fitted = table.fit(Fit::new(Loss::Squared), 3);
    let score = fitted.model.score(&table.data(1).shards()[0]).unwrap();
    assert_close(&[score.loss, score.rmse.unwrap().powi(2) / 2.0], &[fitted.objective; 2], 1e-12);
}

#[test]
fn damaged_and_newer_models_are_refused() {
    let refusal =
        |from, to| Model::from_json(&VERSION_1.replace(from, to)).unwrap_err().to_string();
    assert!(refusal("\"format_version\": 1", "\"format_version\": 4").contains("newer"));
    for (from, to) in [
        ("[0.5, -2.0]", "[0.5]"),
        ("[\"age\",", "[\"weight\","),
        ("\"l1\": 0.1", "\"l1\": -1"),
        ("-1.0", "null"),
    ] {
        assert!(refusal(from, to).contains("damaged"), "{to}");
    }
    assert!((0..VERSION_1.len()).all(|cut| Model::from_json(&VERSION_1[..cut]).is_err()));
}
