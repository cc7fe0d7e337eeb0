//! Hospitals that differ as real ones do, and the same with one mistake.

use crate::{Data, Shard};
use dpf_data::Schema;
use dpf_linalg::Matrix;
use fastrand::Rng;

const COLUMNS: [&str; 9] =
    ["age", "weight", "fever", "glucose", "cost", "change", "smokes", "visits", "beds"];
const SEEDS: u64 = 40;

/// The columns, and then the target.
type Site = Vec<[f64; 10]>;

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn hospital(random: &mut Rng, rows: usize) -> Site {
    let (age, heaviness, prices) = (45.0 + 25.0 * random.f64(), random.f64(), random.f64());
    let (smokers, beds) = (0.2 + 0.5 * random.f64(), random.u32(20..2000));
    let row = |_| {
        [
            (age + 12.0 * normal(random)).round(),
            (72.0 + 6.0 * heaviness) * (0.17 * normal(random)).exp(),
            37.2 + 0.6 * normal(random),
            5.5 * (0.3 * normal(random)).exp(),
            1000.0 * (prices + 1.2 * normal(random)).exp(),
            normal(random),
            f64::from(random.f64() < smokers),
            (-(1.0 - random.f64()).ln() * 2.0 * smokers).floor(),
            beds.into(),
            130.0 + 20.0 * normal(random),
        ]
    };
    (0..rows).map(row).collect()
}

fn hospitals(seed: u64, count: std::ops::Range<usize>, rows: std::ops::Range<usize>) -> Vec<Site> {
    let random = &mut Rng::with_seed(seed);
    let site = |_| {
        let rows = random.usize(rows.clone());
        hospital(random, rows)
    };
    (0..Rng::with_seed(!seed).usize(count)).map(site).collect()
}

fn warnings(sites: &[Site]) -> Vec<String> {
    let shard = |site: &Site| {
        let rows = Matrix::from_fn(site.len(), COLUMNS.len(), |i, j| site[i][j]);
        Shard::new(rows, Vec::from_iter(site.iter().map(|row| row[COLUMNS.len()]))).unwrap()
    };
    let data = Data::new(sites.iter().map(shard).collect()).unwrap();
    let data = data.with_schema(Schema::numeric(COLUMNS, "pressure").unwrap()).unwrap();
    data.check_sites(&Vec::from_iter((0..sites.len()).map(|site| format!("h{site}")))).unwrap()
}

fn recode(site: &mut Site, column: &str, new: impl Fn(f64) -> f64) {
    let column = COLUMNS.iter().position(|name| *name == column).unwrap_or(COLUMNS.len());
    site.iter_mut().for_each(|row| row[column] = new(row[column]));
}

#[track_caller]
fn assert_warns(sites: &[Site], expected: &[&str]) {
    let found = warnings(sites);
    let matches = found.iter().zip(expected).all(|(found, words)| found.contains(words));
    assert!(found.len() == expected.len() && matches, "{found:?} is not {expected:?}");
}

#[test]
fn ordinary_differences_stay_quiet() {
    for seed in 0..3 * SEEDS {
        assert_warns(&hospitals(seed, 2..6, 30..700), &[]);
        assert_warns(&hospitals(seed, 2..40, 0..30), &[]);
    }
}

#[test]
fn a_hospital_for_children_or_for_men_stays_quiet() {
    for seed in 0..SEEDS {
        let (mut sites, mut random) = (hospitals(seed, 2..6, 100..300), Rng::with_seed(seed));
        for row in &mut sites[0] {
            let age = 18.0 * random.f64();
            (row[0], row[1], row[6]) = (age, (5.0 + 3.3 * age) * (0.8 + 0.4 * random.f64()), 0.0);
        }
        recode(&mut sites[1], "smokes", |_| 1.0);
        sites[1][0][4] = 1e9;
        assert_warns(&sites, &[]);
    }
}

#[test]
fn the_site_with_another_unit_is_named_and_no_other() {
    let changes: [(&str, f64, f64); 8] = [
        ("weight", 2.2046, 0.0),
        ("weight", 1e-3, 0.0),
        ("age", 12.0, 0.0),
        ("fever", 1.8, 32.0),
        ("glucose", 18.0, 0.0),
        ("cost", 100.0, 0.0),
        ("change", 10.0, 0.0),
        ("pressure", 0.1333, 0.0),
    ];
    for seed in 0..SEEDS {
        for (column, factor, offset) in changes {
            let mut sites = hospitals(seed, 4..9, 100..200);
            recode(&mut sites[2], column, |value| factor * value + offset);
            let found = warnings(&sites);
            let is_named = |it: &String| it.contains(column) && it.contains("at site h2 than");
            assert!(found.len() == 1 && is_named(&found[0]), "{seed}, {column}: {found:?}");
        }
    }
}

#[test]
fn several_odd_sites_and_one_of_two_are_found() {
    let mut sites = hospitals(1, 5..6, 100..200);
    recode(&mut sites[1], "glucose", |value| 1e3 * value);
    recode(&mut sites[3], "glucose", |value| 1e-3 * value);
    let expected = ["about 1000 times smaller at site h3", "about 1000 times larger at site h1"];
    assert_warns(&sites, &expected);
    sites[1].truncate(50);
    assert_warns(&sites[..2], &expected[1..]);
}

#[test]
fn another_pair_of_codes_is_named() {
    for seed in 0..SEEDS {
        let mut sites = hospitals(seed, 2..9, 60..200);
        recode(&mut sites[1], "smokes", |value| value + 1.0);
        assert_warns(&sites, &[r#""smokes" is coded 1/2 at site h1, but 0/1 elsewhere"#]);
        recode(&mut sites[1], "smokes", |value| 2.0 * value - 3.0);
        assert_warns(&sites, &["coded -1/1 at site h1"]);
        recode(&mut sites[1], "smokes", |_| 2.0);
        assert_warns(&sites, &["coded 1/2 at site h1"]);
        // With a third value anywhere, the column is a count.
        sites[0][0][6] = 2.0;
        assert_warns(&sites, &[]);
    }
}

#[test]
fn one_file_at_two_sites_is_found_in_any_order_of_rows() {
    for seed in 0..SEEDS {
        let mut sites = hospitals(seed, 4..9, 3..200);
        sites[3] = sites[1].clone();
        Rng::with_seed(seed).shuffle(&mut sites[3]);
        assert_warns(&sites, &["sites h1 and h3 hold the same rows"]);
        sites[3][0][5] += 1.0;
        assert_warns(&sites, &[]);
    }
}

#[test]
fn sites_that_share_a_design_or_a_few_counts_are_no_twins() {
    let mut random = Rng::with_seed(1);
    let mut sites = vec![hospital(&mut random, 50); 2];
    let first = sites[0][0][9];
    (sites[1][0][9], sites[1][1][9]) = (sites[0][1][9], first);
    assert_warns(&sites, &[]);

    let mut answers = || std::array::from_fn(|j| f64::from(j % 9 == 0 && random.bool()));
    assert_warns(
        &Vec::from_iter((0..200).map(|_| Vec::from_iter((0..20).map(|_| answers())))),
        &[],
    );
}
