use crate::{parse, runs, texts};
use dpf_report::{Axis, ForestPlot};

#[test]
fn intervals_stand_where_the_axis_puts_them() {
    let plot = ForestPlot::new("Ratios", Axis::log("Ratio"), 1.0);
    let svg = plot.row("half", 0.5, [0.25, 1.0]).row("twice", 2.0, [1.0, 4.0]).to_svg();
    let document = parse(&svg);
    let lines =
        document.descendants().filter(|node| node.attribute("stroke-width") == Some("2.00"));
    let ends: Vec<_> =
        lines.map(|line| runs(line).remove(0)).map(|run| (run[0].0, run[1].0)).collect();
    let no_effect =
        document.descendants().find(|node| node.attribute("stroke-width") == Some("1.50"));
    let one = runs(no_effect.unwrap())[0][0].0;
    assert_eq!((ends[0].1, ends[1].0), (one, one));
    assert!(ends[0].0 < one && (ends[0].0 + ends[1].1 - 2.0 * one).abs() < 0.25, "{ends:?}");
}

#[test]
fn any_names_and_numbers_make_a_picture() {
    let name = "<script>&\"";
    let mut plot = ForestPlot::new(name, Axis::log(name), 1.0);
    parse(&plot.to_svg());
    for value in [0.0, -1.0, 1e308, f64::INFINITY, f64::NAN].repeat(13) {
        plot = plot.row(name, value, [0.0, f64::INFINITY]);
    }
    let svg = plot.to_svg();
    let document = parse(&svg);
    assert!(texts(&document).contains(&name) && texts(&document).contains(&"The first 60 of 65"));
}
