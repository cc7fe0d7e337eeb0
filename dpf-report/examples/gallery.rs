//! Prints a page with every kind of figure, on made-up curves. Graph files named as arguments are
//! drawn too: `cargo run -p dpf-report --example gallery -- [FILE...] > gallery.html`.

use dpf_graph::{Error, Graph, GraphFile, Options, Tree};
use dpf_report::{
    Axis, BarChart, LineChart, Network, Page, Series, Svg, Table, Verdict, format_number,
};

fn decay(x: Axis) -> Svg {
    let curve = |rate: f64| {
        let points = (0..3000).map(f64::from).map(move |k| (k, (-rate * k).exp() + 1e-9));
        Series::new(format!("rate {rate}"), points)
    };
    let chart =
        LineChart::new("Exponential decay", x, Axis::log("Error")).series(curve(0.05).bold());
    [0.02, 0.01, 0.005, 0.002, 0.001].map(curve).into_iter().fold(chart, LineChart::series).to_svg()
}

fn valley() -> Svg {
    let points =
        (-12..=8).map(|k| (10_f64.powf(f64::from(k) / 4.0), 3000.0 + f64::from(k * k * 9)));
    let band = points.clone().map(|(x, y)| (x, y - 90.0, y + 90.0));
    LineChart::new("A band and a marked value", Axis::log("l1"), Axis::linear("Loss"))
        .series(Series::new("mean", points).band(band).markers())
        .vertical_line(1.0, "least")
        .to_svg()
}

fn drawing(title: &str, graph: &Graph) -> Result<Svg, Error> {
    let tree = Tree::build(graph, graph.centre(), 0)?;
    Ok(Network::new(graph, &tree).title(title).to_svg())
}

fn main() -> Result<(), Error> {
    let mut graphs = vec![
        ("Line".to_owned(), Graph::line(10)?),
        ("Complete".to_owned(), Graph::complete(10)?),
        ("Random".to_owned(), Graph::random(10, 1)?),
        ("Ring".to_owned(), Graph::ring(4)?),
        ("Star".to_owned(), Graph::star(20)?),
        ("Grid".to_owned(), Graph::grid(30)?),
    ];
    for path in std::env::args().skip(1) {
        let graph = GraphFile::read(&path, Options::default())?.into_graph();
        graphs.push((path, graph));
    }
    let drawings = graphs.iter().map(|(title, graph)| drawing(title, graph));
    let sizes = graphs.iter().map(|(title, graph)| {
        [title.clone(), graph.node_count().to_string(), graph.edge_count().to_string()]
    });
    let sines = (1..=12).map(|k| (format!("sin({k})"), f64::from(k).sin()));

    let page = Page::new("A gallery of figures")
        .paragraph("Every part that a page can hold.")
        .verdict(Verdict::Good, "A good verdict", "With a sentence that explains it.")
        .key_figures(
            [0.000_012_5, 0.5, 442.0, 1_250_000.0].map(|v| ("A key figure", format_number(v))),
        )
        .heading("Charts")
        .figures([
            decay(Axis::linear("Iterations")),
            decay(Axis::log("Iterations")),
            valley(),
            BarChart::new("Signed values", sines).to_svg(),
        ])
        .heading("Networks")
        .table(Table::new(["Graph", "Nodes", "Links"]).rows(sizes))
        .figures(drawings.collect::<Result<Vec<_>, _>>()?)
        .verdict(Verdict::Bad, "A bad verdict", "With the remedy.")
        .code("cargo run -p dpf-report --example gallery");
    print!("{}", page.to_html());
    Ok(())
}
