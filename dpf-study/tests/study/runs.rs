use crate::support::{go_on, lasso, study, study_on};
use dpf_fit::{Fit, Loss, PathOptions, Privacy, Progress, Settings, Status};
use dpf_graph::Graph;
use dpf_net::OnAgentLoss;
use dpf_study::{Error, Faults, FitResult, Method, PathResult, Predictions, RaceOptions};
use dpf_study::{RaceResult, Report, SolveOptions, Study, TopologyOptions};
use serde_json::{json, to_value};
use std::ops::ControlFlow;

#[test]
fn a_study_runs_on_another_thread_with_the_same_result() {
    fn crosses_threads<T: Send + Sync>() {}
    crosses_threads::<(Study, TopologyOptions, SolveOptions, RaceOptions, Report<'_>)>();
    crosses_threads::<(FitResult, PathResult, RaceResult, Predictions<'_>, Error)>();

    let (study, options) = (study(), SolveOptions::default());
    let here = study.solve(&options, go_on).unwrap();
    let there = std::thread::spawn(move || study.solve(&options, go_on)).join().unwrap().unwrap();
    assert_eq!(here.fitted().status, Status::Converged);
    assert_eq!(here.fitted().model, there.fitted().model);
}

#[test]
fn sites_go_to_the_nodes_of_a_given_graph_by_name() {
    let names = ["Wye", "hub", "Ely", "Rye"].map(String::from).into();
    let graph = Graph::named(names, [(0, 1), (1, 2), (1, 3)]).unwrap();
    let study = study_on(&TopologyOptions::from_graph(graph));
    assert_eq!(study.notes().last().unwrap(), "agents with no rows only relay: 1 of 4");

    let faults = Faults::default().stop_agent("Rye", 3);
    let error = study.solve(&SolveOptions::default().faults(faults.clone()), go_on).unwrap_err();
    assert!(error.is_network_failure() && error.to_string().contains("continue"), "{error}");

    let options = SolveOptions::default().faults(faults.on_agent_loss(OnAgentLoss::Continue));
    let result = study.solve(&options, go_on).unwrap();
    assert_eq!((result.missing(), result.fitted().rows), (&["Rye".to_owned()][..], 40));
    assert!(result.warnings()[0].contains("1 lost agent: Rye"));
}

#[test]
fn a_variant_of_ours_holds_under_faults_too() {
    let finishing_steps = |method| {
        let options = SolveOptions::default().method(method).faults(Faults::default());
        study().solve(&options, go_on).unwrap().fitted().finishing_steps
    };
    assert!(finishing_steps(Method::Dpf) > 0);
    assert_eq!([Method::DpfNoFinish, Method::DpfPlain].map(finishing_steps), [0, 0]);
}

#[test]
fn a_fit_that_stops_short_says_why_in_every_form() {
    let mut settings = Settings::default();
    settings.max_iterations = 3;
    let study = study().with_settings(settings);
    let result = study.solve(&SolveOptions::default().method(Method::DpfPlain), go_on).unwrap();

    let json = to_value(&result).unwrap();
    assert_eq!([&json["status"], &json["algorithm"]], ["iteration_limit", "dpf-plain"]);
    assert!(result.to_string().contains("Stopped at the iteration limit after 3 iterations"));
    assert!(result.warnings()[0].ends_with("raise `max_iterations`, or leave out `plain`"));
    let page = Report::new(&study, "towns").source("fit(towns)").fit(&result, go_on).unwrap();
    for words in ["Fit to towns", "raise `max_iterations`", "fit(towns)"] {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn an_interrupted_path_chooses_nothing() {
    let study = study();
    let whole = study.path(PathOptions::default(), go_on).unwrap();
    assert!(whole.is_complete() && whole.chosen().is_some());

    let cut = study.path(PathOptions::default(), |_| ControlFlow::Break(())).unwrap();
    assert!(!cut.is_complete() && cut.chosen().is_none());
    assert!(cut.warnings().last().unwrap().contains("no model was chosen"));
    assert!(Report::new(&study, "towns").path(&cut).unwrap().contains("Path on towns"));
}

#[test]
fn the_page_of_an_empty_path_has_the_notes_unless_it_is_private() {
    let names = ["Wye", "hub", "Ely", "Rye"].map(String::from).into();
    let graph = Graph::named(names, [(0, 1), (1, 2), (1, 3)]).unwrap();
    let topology = study_on(&TopologyOptions::from_graph(graph)).topology().clone();
    for is_private in [false, true] {
        // The fit of the intercept alone must take several steps, so that it can be interrupted.
        let model = move || Fit::new(Loss::Huber(0.1)).private(is_private.then(Privacy::new));
        let study =
            Study::from_dataset(crate::support::dataset(), topology.clone(), model).unwrap();
        let cut = study.path(PathOptions::default(), |_| ControlFlow::Break(())).unwrap();
        assert!(cut.path().points.is_empty());
        let page = Report::new(&study, "towns").path(&cut).unwrap();
        assert_eq!(page.contains("only relay"), !is_private);
    }
}

#[test]
fn an_observer_ends_the_whole_race() {
    let observer_for = |method| {
        move |progress: &Progress<'_>| match method {
            Some(Method::DpfNoFinish) => ControlFlow::Break(()),
            _ => go_on(progress),
        }
    };
    let race = study().race(&RaceOptions::default(), observer_for).unwrap();
    assert_eq!(race.status(), Status::Interrupted);
    let json = to_value(&race).unwrap();
    let outcomes = json["methods"].as_array().unwrap().iter().map(|it| &it["outcome"]);
    assert_eq!(json!(outcomes.collect::<Vec<_>>()), json!(["reached", "interrupted"]));
}

#[test]
fn a_race_runs_each_variant_as_it_is_named() {
    let iterations = |study: Study| {
        let options = RaceOptions::default().methods([Method::Dpf]);
        let race = study.race(&options, |_| go_on).unwrap();
        to_value(&race).unwrap()["methods"][0]["iterations"].as_u64().unwrap()
    };
    let mut settings = Settings::default();
    settings.plain = true;
    let (rows, ring) = (crate::support::dataset(), study().topology().clone());
    let hobbled = Study::from_dataset(rows, ring, || lasso().finish(false)).unwrap();
    assert_eq!(iterations(hobbled.with_settings(settings)), iterations(study()));
}
