//! Any formula or subset is refused, or gives a sound dataset, and never causes a panic.

use crate::fuzz::seeds_of_a_long_run;
use crate::support::*;
use cpu_time::ThreadTime;
use dpf_data::{Dataset, Formula, Missing, ReadOptions, Schema, Subset};
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

const QUICK_SEEDS: u64 = 3000;
const SLOWEST: Duration = Duration::from_secs(5);
const FILE: &str = "y,a,b,g,h,é x,on,gap\n1,1,0,u,p,2.5,TRUE,\n0,2,-1,v,q,1,FALSE,3\n\
                    1,3,4,w,p,7,TRUE,1\n0,5,2,u,<q>,0,FALSE,NA\n";
const NUMBERS: [&str; 9] = ["a", "b", "`é x`", "gap", "on", "0", "1", "2", "1e308"];
const PIECES: &str = "~ + - * : / ^ ** . ( ) , = == != < <= >= & | ! %in% % ` \" ' \\ log( I( c( \
                      rcs( factor( offset( Surv( cbind( is.na( base= 0 1 3 1e999 .5 2L 1:3 a b g h \
                      y T TRUE NA \"u\" é ‘ \0 \u{202e} ((((((((";

fn pick<'a>(rng: &mut Rng, all: &[&'a str]) -> &'a str {
    all[rng.usize(..all.len())]
}

fn number(rng: &mut Rng, depth: u8) -> String {
    let inner = |rng: &mut Rng| number(rng, depth - 1);
    match if depth == 0 { 0 } else { rng.u8(..4) } {
        0 => pick(rng, &NUMBERS).into(),
        1 => format!("{}({})", pick(rng, &["log", "sqrt", "exp", "abs", "-", ""]), inner(rng)),
        2 => format!("({})", condition(rng, depth - 1)),
        _ => format!("{} {} {}", inner(rng), pick(rng, &["+", "-", "*", "/", "^"]), inner(rng)),
    }
}

fn condition(rng: &mut Rng, depth: u8) -> String {
    let (inner, sign) =
        (|rng: &mut Rng| condition(rng, depth - 1), pick(rng, &["==", "!=", "<", ">="]));
    match rng.u8(..if depth == 0 { 3 } else { 5 }) {
        0 => format!("{} {sign} {}", number(rng, depth), number(rng, 0)),
        1 => {
            format!("{} {sign} {}", pick(rng, &["g", "h", "on"]), pick(rng, &["'u'", "\"p\"", "h"]))
        }
        2 => pick(rng, &["on", "is.na(gap)", "a %in% 2:3", "g %in% c('u', 'w')"]).into(),
        3 => format!("!({})", inner(rng)),
        _ => format!("{} {} {}", inner(rng), pick(rng, &["&", "|"]), inner(rng)),
    }
}

fn terms(rng: &mut Rng, depth: u8) -> String {
    let inner = |rng: &mut Rng| terms(rng, depth - 1);
    match rng.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => pick(rng, &["a", "b", "g", "h", "on", "gap", ".", "0", "1"]).into(),
        1 => format!("{}({})", pick(rng, &["I", "factor", "offset", "rcs"]), number(rng, 1)),
        2 => pick(rng, &["g", "h", "rcs(a, c(1, 2, 4))", "rcs(b, 3)"]).into(),
        3 => format!("({})^{}", inner(rng), rng.u8(1..4)),
        _ => {
            format!("{} {} {}", inner(rng), pick(rng, &["+", "+", "-", "*", ":", "/"]), inner(rng))
        }
    }
}

/// Leaves half of all texts as they are.
fn mutated(text: String, rng: &mut Rng) -> String {
    let (pieces, mut characters) =
        (Vec::from_iter(PIECES.split(' ')), Vec::from_iter(text.chars()));
    for _ in 0..if rng.bool() { 0 } else { rng.u8(1..5) } {
        let start = rng.usize(..=characters.len());
        let end = characters.len().min(start + rng.usize(..3));
        let repeats = if rng.u8(..50) == 0 { 200 } else { rng.usize(..2) };
        characters.splice(start..end, pick(rng, &pieces).repeat(repeats).chars());
    }
    characters.into_iter().collect()
}

/// Whether the text gave a dataset. A model of it must then be stored, and give the same features.
fn is_read(options: ReadOptions, is_whole: bool) -> bool {
    let options = options.missing(Missing::Mean);
    let Ok(data) = try_read(FILE, &options) else { return false };
    assert_eq!(data.features.columns(), data.schema.feature_names().len());
    assert!(data.target.iter().flatten().all(|value| value.is_finite()));
    let stored: Schema =
        serde_json::from_str(&serde_json::to_string(&data.schema).unwrap()).unwrap();
    assert_eq!(stored, data.schema);
    if is_whole && data.origin.dropped_rows().is_empty() {
        let again = Dataset::read_for(
            file(FILE).path(),
            &stored,
            &ReadOptions::new().missing(Missing::Mean),
        )
        .unwrap();
        assert_eq!(format!("{:?}", again.features), format!("{:?}", data.features));
    }
    true
}

fn try_formula(text: &str) -> bool {
    let Ok(formula) = text.parse::<Formula>() else { return false };
    assert_eq!(formula.to_string().parse::<Formula>().unwrap().to_string(), formula.to_string());
    is_read(ReadOptions::new().formula(formula), true)
}

fn try_subset(text: &str) -> bool {
    let Ok(subset) = text.parse::<Subset>() else { return false };
    assert_eq!(subset.to_string().parse::<Subset>().unwrap().to_string(), subset.to_string());
    is_read(ReadOptions::new().target("y").ignore(["gap"]).subset(subset), false)
}

fn fuzz(
    write: fn(&mut Rng) -> String,
    attempt: fn(&str) -> bool,
    seeds: impl Iterator<Item = u64>,
) {
    let mut outcomes = [0_u64; 2];
    for seed in seeds {
        let (rng, started) = (&mut Rng::with_seed(seed), ThreadTime::now());
        let text = mutated(write(rng), rng);
        let is_read = catch_unwind(AssertUnwindSafe(|| attempt(&text)));
        outcomes[usize::from(is_read.unwrap_or_else(|_| panic!("seed {seed}: {text:?}")))] += 1;
        assert!(started.elapsed() < SLOWEST, "seed {seed} is slow: {text:?}");
    }
    assert!(outcomes.iter().all(|&count| count > 0), "the texts reach only one outcome");
    println!("{} texts refused, {} read", outcomes[0], outcomes[1]);
}

fn formula(rng: &mut Rng) -> String {
    let left = pick(rng, &["y", "y", "y", "log(a)", "Surv(a, y)", "cbind(y, a)"]);
    format!("{left} ~ {}", terms(rng, 3))
}

#[test]
fn a_few_formulas_and_subsets() {
    fuzz(formula, try_formula, 0..QUICK_SEEDS);
    fuzz(|rng| condition(rng, 3), try_subset, 0..QUICK_SEEDS);
}

#[test]
#[ignore = "takes minutes"]
fn many_formulas() {
    fuzz(formula, try_formula, seeds_of_a_long_run());
}

#[test]
#[ignore = "takes minutes"]
fn many_subsets() {
    fuzz(|rng| condition(rng, 3), try_subset, seeds_of_a_long_run());
}
