use crate::support::{Folder, ROWS, assert_lasso, number};

#[test]
fn every_point_is_optimal_and_the_best_is_saved() {
    let folder = Folder::new();
    let result = folder.json("path data.csv --values 8 --ratio 0.01 --folds 3 -o model.json");
    let points = result["path"].as_array().unwrap();
    assert_eq!((points.len(), number(&points[0]["nonzeros"])), (8, 0.0));
    assert!((number(&points[7]["l1"]) / number(&points[0]["l1"]) - 0.01).abs() < 1e-12);

    let best = &points[number(&result["best"]) as usize];
    for point in points {
        assert_lasso(point, number(&point["l1"]), 0..ROWS);
        assert!(number(&point["validation_loss"]) >= number(&best["validation_loss"]));
    }
    let saved: serde_json::Value =
        serde_json::from_str(&folder.read("model.json").unwrap()).unwrap();
    assert_eq!([&saved["coefficients"], &result["coefficients"]], [&best["coefficients"]; 2]);
    assert_eq!([&saved["objective"]["l1"], &result["l1"]], [&best["l1"]; 2]);
}

#[test]
fn only_validation_picks_a_model() {
    let folder = Folder::new();
    assert_eq!(folder.run("path data.csv --values 5", 0).stdout.matches("best").count(), 1);
    assert!(folder.json("path data.csv --values 5 --folds 0")["best"].is_null());
    folder.run("path data.csv --time-limit 1e-9 -o model.json", 1).says("no model was chosen");
    assert_eq!(folder.read("model.json"), None);
}
