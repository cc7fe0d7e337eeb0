//! Rows of statistics below a table, and true rows that look like them.

use crate::support::*;
use dpf_data::ErrorKind::{Ambiguous, Malformed, Value};
use dpf_data::Missing;

const ROWS: usize = 41;

type Statistic = fn(&[f64]) -> f64;

fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    values.iter().map(|value| (value - mean(values)).powi(2)).sum::<f64>() / (ROWS - 1) as f64
}

fn ranked<const RANK: usize>(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[RANK]
}

const MAXIMUM: Statistic = ranked::<{ ROWS - 1 }>;
const STATISTICS: [(&str, Statistic); 9] = [
    ("totals", sum),
    ("means", mean),
    ("maxima", MAXIMUM),
    ("minima", ranked::<0>),
    ("medians", ranked::<{ ROWS / 2 }>),
    ("quartiles", ranked::<{ ROWS / 4 }>),
    ("counts", |values| values.len() as f64),
    ("standard deviations", |values| variance(values).sqrt()),
    ("variances", variance),
];

/// Three columns of different sizes, one far from 0.
struct Columns([Vec<f64>; 3]);

impl Columns {
    fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self([(20.0, 60.0, 1.0), (1e4, 9.0, 100.0), (-2.0, 5.0, 1000.0)].map(
            |(least, range, steps)| {
                (0..ROWS).map(|_| ((least + range * rng.f64()) * steps).round() / steps).collect()
            },
        ))
    }

    /// The table, with `before` in front of each line.
    fn text(&self, before: impl Fn(usize) -> String) -> String {
        let [a, b, y] = &self.0;
        let lines =
            (0..ROWS).map(|at| format!("{}{},{},{}\n", before(at + 1), a[at], b[at], y[at]));
        format!("{}a,b,y\n{}", before(0), lines.collect::<String>())
    }

    fn plain(&self) -> String {
        self.text(|_| String::new())
    }

    fn row(&self, statistic: Statistic) -> String {
        self.0.each_ref().map(|column| format!("{:.3}", statistic(column))).join(",") + "\n"
    }
}

#[test]
fn each_statistic_under_a_blank_row_is_left_out_and_named() {
    for (seed, (name, statistic)) in (0..45).zip(STATISTICS.iter().cycle()) {
        let (columns, blank) = (Columns::new(seed), ["\n", ",,\n"][seed as usize % 2]);
        let text = columns.plain() + blank + &columns.row(*statistic);
        let data = read(&text, &options());
        assert_eq!(grid(&data), grid(&read(columns.plain(), &options())), "{name}");
        assert_notes(&data, &format!("left out line {}, a row of {name}", ROWS + 3));
        assert_eq!(read(&text, &options().skip_footer(0)).features.rows(), ROWS + 1);
        assert_eq!(predict(&text, &data.schema, &options()).len(), ROWS);
    }
}

#[test]
fn several_rows_are_left_out_together() {
    let columns = Columns::new(1);
    for between in ["", "\n"] {
        let footer = STATISTICS.map(|(_, statistic)| columns.row(statistic)).join(between);
        let data = read(columns.plain() + "\n" + &footer, &options());
        assert_eq!(data.features.rows(), ROWS);
        assert_notes(&data, "rows of totals, means, maxima");
    }
}

#[test]
fn a_row_may_mix_statistics_and_leave_cells_blank() {
    let (columns, options) = (Columns::new(2), options().missing(Missing::Mean));
    let [a, b, y] = &columns.0;
    for row in [format!("{},{},{}", sum(a), mean(b), mean(y)), format!(",,{}", sum(y))] {
        let table = columns.plain();
        assert_eq!(read(format!("{table}\n{row}\n"), &options).features.rows(), ROWS, "{row}");
    }
}

#[test]
fn a_label_sets_a_row_apart_and_becomes_no_level() {
    let columns = Columns::new(3);
    let table = columns.text(|at| if at == 0 { "arm," } else { ["p,", "q,"][at % 2] }.into());
    let footer = format!("Mean,{}Max,{}", columns.row(mean), columns.row(MAXIMUM));
    let data = read(table.clone() + &footer, &options());
    assert_eq!(
        (grid(&data), data.schema),
        (grid(&read(&table, &options())), read(&table, &options()).schema)
    );
    // Max may be a name.
    assert_eq!(read(table + "Max,33,10001.5,0.25\n", &options()).features.rows(), ROWS + 1);
}

#[test]
fn a_row_that_is_not_set_apart_is_kept_with_a_note() {
    let columns = Columns::new(4);
    let row = columns.row(MAXIMUM);
    let spaced = columns.plain().replace('\n', "\n\n");
    for (text, options) in [
        (columns.plain() + &row, options()),
        (spaced + &row, options()),
        (format!("{}\n{row}Source: a survey\n", columns.plain()), options().skip_footer(1)),
    ] {
        let data = read(text, &options);
        assert_eq!(data.features.rows(), ROWS + 1);
        assert_notes(&data, "holds the maxima of the rows above, but was read as data");
    }
    assert_refused(columns.plain() + &columns.row(sum), &options(), Ambiguous, &["is the total"]);
}

#[test]
fn true_rows_under_a_blank_row_are_kept() {
    let mut rng = fastrand::Rng::with_seed(5);
    for (width, values) in [(2, 2), (3, 2), (3, 5), (8, 2), (30, 2), (2, 1000), (4, 1000)] {
        for below in (1..4).cycle().take(30) {
            let mut row =
                |_| Vec::from_iter((0..width).map(|_| rng.u32(..values).to_string())).join(",");
            let mut lines = Vec::from_iter((0..120).map(&mut row));
            lines.insert(120 - below, String::new());
            let data = read(lines.join("\n"), &options().header(false));
            assert_eq!(data.features.rows(), 120, "{:?}", data.notes);
            assert_notes(&data, "but was read as data");
        }
    }
}

#[test]
fn a_true_row_among_summaries_keeps_them_all() {
    let columns = Columns::new(6);
    let text = format!("{}\n{}33,10001.5,0.25\n", columns.plain(), columns.row(MAXIMUM));
    let data = read(text, &options());
    assert_eq!(data.features.rows(), ROWS + 2);
    assert_notes(&data, "`skip_footer` = 2");
}

#[test]
fn the_first_fault_is_reported_though_its_row_is_among_the_last() {
    let table = Columns::new(7).plain() + &"1,2,3\n".repeat(1200);
    assert_refused(table.clone() + "1,x,3\n1,2,3\n1,\"2,3\n", &options(), Value, &["\"x\""]);
    assert_refused(table + "1,2,3\n1,\"2,3\n", &options(), Malformed, &["never closed"]);
}
