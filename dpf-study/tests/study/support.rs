use dpf_data::{Dataset, ReadOptions};
use dpf_fit::{Fit, Loss, Progress};
use dpf_study::{Study, TopologyOptions};
use std::ops::ControlFlow;

pub(crate) const TOWNS: [&str; 3] = ["Ely", "Rye", "Wye"];

/// Sixty rows, of which the towns hold 10, 20 and 30.
pub(crate) fn dataset() -> Dataset {
    let mut text = String::from("town,a,b,y\n");
    for row in 0..60 {
        let (a, b) = (f64::from(row).sin(), f64::from(row * row).cos());
        let town = TOWNS[usize::from(row >= 10) + usize::from(row >= 30)];
        text += &format!("{town},{a},{b},{}\n", 1.0 + 2.0 * a + 0.1 * (a * b).sin());
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Dataset::read(file.path(), &ReadOptions::new().site("town")).unwrap()
}

pub(crate) fn lasso() -> Fit<'static> {
    Fit::new(Loss::Squared).l1(0.01)
}

pub(crate) fn study_on(graph: &TopologyOptions) -> Study {
    Study::from_dataset(dataset(), graph.open(&TOWNS.map(String::from)).unwrap(), lasso).unwrap()
}

pub(crate) fn study() -> Study {
    study_on(&TopologyOptions::new("ring"))
}

pub(crate) fn go_on(_: &Progress<'_>) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
