use dpf_graph::{Graph, Tree};
use dpf_report::csv::{Cell, write_row};
use dpf_report::{Axis, BarChart, LineChart, Network, Page, Series, Table, Verdict, format_number};

use crate::{parse, texts};

const MARKUP: &str = "\"'><xmp a=&";

#[test]
fn markup_in_names_stays_text() {
    let graph = Graph::named(vec![MARKUP.into(), "\0\u{ffff}".into()], [(0, 1)]).unwrap();
    let tree = Tree::build(&graph, 0, 0).unwrap();
    let lines = LineChart::new(MARKUP, Axis::log(MARKUP), Axis::linear(MARKUP))
        .series(Series::new(MARKUP, [(1.0, 1.0)]))
        .vertical_line(1.0, MARKUP);
    let figures = [
        lines.to_svg(),
        BarChart::new(MARKUP, [(MARKUP, 1.0)]).to_svg(),
        Network::new(&graph, &tree).title(MARKUP).to_svg(),
    ];
    for (svg, uses) in figures.iter().zip([5, 2, 2]) {
        assert_eq!(texts(&parse(svg)).iter().filter(|&&text| text == MARKUP).count(), uses);
    }

    let page = Page::new(MARKUP)
        .verdict(Verdict::Bad, MARKUP, MARKUP)
        .key_figures([(MARKUP, MARKUP)])
        .heading(MARKUP)
        .paragraph(MARKUP)
        .code(MARKUP)
        .table(Table::new([MARKUP]).row([MARKUP, MARKUP]));
    assert_eq!(page.to_html().matches("&quot;&#39;&gt;&lt;xmp a=&amp;").count(), 12);
    assert!(!page.figures(figures).to_html().contains("<xmp"));
}

#[test]
fn long_names_keep_both_ends() {
    let svg = BarChart::new("", [(format!("city={}7", "é".repeat(500)), 1.0)]).to_svg();
    let document = parse(&svg);
    let shown = texts(&document)[0];
    assert!(shown.starts_with("city=") && shown.ends_with('7') && shown.chars().count() < 40);
}

#[test]
fn formatted_numbers_read_back_to_four_digits() {
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..5000 {
        let value = (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-12..14));
        let read: f64 = format_number(value).replace(',', "").parse().unwrap();
        assert!((read / value - 1.0).abs() < 5.1e-4, "{value} became {read}");
    }
    let spelt = [-0.0, 100.0, 999.99, 1_234_567.0, f64::NAN].map(format_number);
    assert_eq!(spelt, ["0", "100", "1,000", "1,234,567", "NaN"]);
}

fn read_back(file: &[u8], delimiter: u8) -> Vec<String> {
    let mut options = csv::ReaderBuilder::new();
    let reader = options.has_headers(false).flexible(true).delimiter(delimiter).from_reader(file);
    reader.into_deserialize::<Vec<String>>().flat_map(Result::unwrap).collect()
}

#[test]
fn csv_text_reads_back_and_never_starts_a_formula_whatever_the_delimiter() {
    let mut rng = fastrand::Rng::with_seed(0);
    let alphabet: Vec<_> = "aé=+-@ ,;\"\t\r\n".chars().collect();
    for _ in 0..2000 {
        let mut text =
            |_| (0..rng.usize(..6)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
        let row: [String; 3] = std::array::from_fn(&mut text);
        let mut file = Vec::new();
        write_row(&mut file, &row).unwrap();
        let unguarded: Vec<_> =
            read_back(&file, b',').iter().map(|c| c.replace('\'', "")).collect();
        assert_eq!(unguarded, row);
        for cell in
            [b',', b';', b'\t'].into_iter().flat_map(|delimiter| read_back(&file, delimiter))
        {
            assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{row:?} gave {cell:?}");
        }
    }
}

#[test]
fn csv_numbers_stay_exact_numbers() {
    for value in [-0.1 - 0.2, 1e-300, 6.02e23] {
        assert_eq!(Cell::from(value).to_string().parse(), Ok(value));
    }
    assert_eq!(["-1", "-1+1"].map(|text| Cell::from(text).to_string()), ["-1", "'-1+1"]);
}
