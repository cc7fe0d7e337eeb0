use dpf_report::{Axis, BarChart, LineChart, Series, Svg};
use roxmltree::Document;

use crate::{number, parse, runs, texts};

fn chart(y: Axis, values: impl IntoIterator<Item = f64>) -> Svg {
    let points = (0..).map(f64::from).zip(values);
    LineChart::new("", Axis::linear(""), y).series(Series::new("line", points)).to_svg()
}

/// The runs of the first path that has the tooltip `title`.
fn drawn(document: &Document<'_>, title: &str) -> Vec<Vec<(f64, f64)>> {
    let is_it =
        |node: &roxmltree::Node<'_, '_>| node.has_tag_name("title") && node.text() == Some(title);
    let title = document.descendants().find(is_it).unwrap();
    runs(title.next_siblings().find(|node| node.has_tag_name("path")).unwrap())
}

#[test]
fn points_lie_level_with_their_tick_labels() {
    let cases = [
        (Axis::log(""), [0.01, 1.0, 1000.0], ["0.01", "1", "1,000"]),
        (Axis::log(""), [2.0, 5.0, 20.0], ["2", "5", "20"]),
        (Axis::linear(""), [-20.0, 10.0, 40.0], ["−20", "10", "40"]),
        (Axis::linear(""), [5000.01, 5000.03, 5000.07], ["5,000.01", "5,000.03", "5,000.07"]),
    ];
    for (axis, values, labels) in cases {
        let svg = chart(axis, values);
        let document = parse(&svg);
        let line = &drawn(&document, "line")[0];
        assert!(line[0].1 > line[2].1, "larger values are higher up");
        for (point, label) in line.iter().zip(labels) {
            let mut ticks =
                document.descendants().filter(|n| n.attribute("text-anchor") == Some("end"));
            let baseline = number(ticks.find(|node| node.text() == Some(label)).expect(label), "y");
            assert!((3.0..6.0).contains(&(baseline - point.1)), "{label}");
        }
    }
}

#[test]
fn values_without_a_place_leave_gaps() {
    let svg = chart(Axis::log(""), [1.0, 2.0, 0.0, 3.0, 4.0, 5.0, f64::NAN, -1.0, 6.0, 7.0]);
    assert_eq!(drawn(&parse(&svg), "line").iter().map(Vec::len).collect::<Vec<_>>(), [2, 3, 2]);
    assert!(texts(&parse(&chart(Axis::log(""), [0.0]))).contains(&"Nothing to plot"));
}

#[test]
fn a_ceiling_keeps_a_diverging_run_from_flattening_the_rest() {
    let svg = chart(Axis::log("").ceiling(100.0), [0.01, 10.0, 1e200]);
    let line = &drawn(&parse(&svg), "line")[0];
    assert!(line[0].1 - line[1].1 > 150.0 && line[2].1 < 0.0);
}

#[test]
fn thinning_keeps_a_lone_spike() {
    let svg = chart(Axis::linear(""), (0..200_000).map(|k| f64::from(k == 77_777)));
    let line = &drawn(&parse(&svg), "line")[0];
    assert!(line.len() < 1200);
    assert_eq!(line.iter().filter(|point| point.1 < line[0].1 - 200.0).count(), 1);
}

#[test]
fn awkward_numbers_always_give_a_finite_picture() {
    let awkward = [
        0.0,
        1.0,
        1.0 + 1e-15,
        1.0 + 1e-11,
        5e-324,
        1e-300,
        1e300,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut rng = fastrand::Rng::with_seed(0);
    for case in 0..3000 {
        let mut value = || awkward[rng.usize(..awkward.len())] * [1.0, 1.0, -1.0][rng.usize(..3)];
        let axis = |bit: usize| if case >> bit & 1 == 0 { Axis::log("") } else { Axis::linear("") };
        let y = if case % 7 == 0 { axis(1).floor(value()).ceiling(value()) } else { axis(1) };
        let series = Series::new("line", (0..case % 5).map(|_| (value(), value())))
            .band((0..case % 3).map(|_| (value(), value(), value())))
            .markers();
        let lines = LineChart::new("", axis(0), y).series(series).vertical_line(value(), "mark");
        assert!(texts(&parse(&lines.to_svg())).contains(&"line"));
        let bars = BarChart::new("", (0..=case % 4).map(|_| ("bar", value())));
        assert!(texts(&parse(&bars.to_svg())).contains(&"bar"));
    }
}

#[test]
fn bars_are_in_proportion_and_the_smallest_are_dropped() {
    let svg = BarChart::new("", [("a", -1.0), ("b", 0.1), ("c", 3.0)]).limit(2).to_svg();
    let document = parse(&svg);
    let (a, c) = (&drawn(&document, "a: -1.0")[0], &drawn(&document, "c: 3.0")[0]);
    assert_eq!(a[0].0, c[0].0);
    assert!(((c[1].0 - c[0].0) / (a[1].0 - a[0].0) + 3.0).abs() < 0.01);
    assert_eq!(texts(&document), ["a", "−1", "c", "3", "The 2 largest of 3"]);
}
