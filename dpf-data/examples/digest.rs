//! Reads a file and prints a digest of what it holds, then the time and peak memory taken.
//!
//! ```text
//! cargo run --release -p dpf-data --example digest -- FILE [--target y] [--missing drop] …
//! ```

use dpf_data::{Dataset, Features, ReadOptions};
use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

fn options(mut arguments: impl Iterator<Item = String>) -> Result<ReadOptions, Box<dyn Error>> {
    let mut options = ReadOptions::new();
    while let Some(flag) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{flag} needs a value"));
        options = match flag.as_str() {
            "--target" => options.target(value()?),
            "--target-file" => options.target_file(value()?),
            "--ignore" => options.ignore(value()?.split(',')),
            "--site" => options.site(value()?),
            "--missing" => options.missing(value()?.parse()?),
            "--na" => options.na(value()?.split(',')),
            "--sheet" => options.sheet(value()?),
            "--classes" => options.classes(true),
            "--categorical" => options.categorical(value()?.split(',')),
            "--separator" => options.separator(value()?.parse()?),
            "--decimal" => options.decimal(value()?.parse()?),
            "--encoding" => options.encoding(value()?),
            "--header" => options.header(value()? == "yes"),
            "--units-row" => options.units_row(true),
            "--skip" => options.skip(value()?.parse()?),
            "--skip-footer" => options.skip_footer(value()?.parse()?),
            _ => return Err(format!("{flag} is not a flag").into()),
        };
    }
    Ok(options)
}

/// The sum of each column, with row `i` weighted by `i + 1` so that order shows too.
fn weighted_sums(features: &Features) -> Vec<f64> {
    let mut sums = vec![0.0; features.columns()];
    for row in 0..features.rows() {
        let mut add = |column: usize, value: f64| sums[column] += (row + 1) as f64 * value;
        match features {
            Features::Dense { columns, values, .. } => {
                (0..*columns).for_each(|column| add(column, values[row * columns + column]));
            }
            Features::Sparse { offsets, indices, values, .. } => {
                (offsets[row]..offsets[row + 1])
                    .for_each(|at| add(indices[at] as usize, values[at]));
            }
        }
    }
    sums
}

/// The process's peak resident memory, where the system tells it.
fn peak_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<usize>().ok()? * 1024)
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("give the file to read")?;
    let options = options(arguments)?;
    let start = Instant::now();
    let data = Dataset::read(path, &options)?;
    let seconds = start.elapsed().as_secs_f64();

    println!("{} rows, {} features", data.features.rows(), data.features.columns());
    let target: f64 =
        data.target.iter().flatten().zip(1..).map(|(y, row)| y * f64::from(row)).sum();
    println!("target {}: {target:e}", data.schema.target().to_lowercase());
    let names = data.schema.feature_names().into_iter().map(|name| name.to_lowercase());
    let mut sums: Vec<(String, f64)> = names.zip(weighted_sums(&data.features)).collect();
    sums.sort_by(|a, b| a.0.cmp(&b.0));
    sums.iter().for_each(|(name, sum)| println!("{name}: {sum:e}"));
    if let Some(sites) = &data.sites {
        println!("sites: {}", sites.names.join(", "));
    }
    data.notes.iter().for_each(|note| eprintln!("note: {note}"));
    eprintln!("seconds {seconds:.4} peak_bytes {}", peak_bytes().unwrap_or(0));
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
