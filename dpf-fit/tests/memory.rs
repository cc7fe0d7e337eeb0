//! The peak memory of a fit. It has a process of its own, since it reads that process's peak.
#![cfg(target_os = "linux")]

use dpf_data::Schema;
use dpf_fit::{Data, Fit, Loss};
use dpf_graph::Graph;
use dpf_linalg::SparseMatrix;

const SITES: usize = 260;
const ROWS_A_SITE: usize = 6;

fn peak_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    1024 * line.trim_end_matches("kB").trim().parse::<usize>().unwrap()
}

#[test]
fn agents_keep_no_matrix_of_all_columns() {
    for (loss, sites) in [(Loss::Squared, SITES), (Loss::Multinomial, SITES / 2)] {
        // A column that varies, and then an indicator of each site but the first.
        let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in 0..sites * ROWS_A_SITE {
            let site = (row / ROWS_A_SITE) as u32;
            indices.extend([0].into_iter().chain((site > 0).then_some(site)));
            values.extend([(row as f64).sin()].into_iter().chain((site > 0).then_some(1.0)));
            offsets.push(values.len());
        }
        let rows = SparseMatrix::new(sites, offsets, indices, values).unwrap();
        let target = Vec::from_iter((0..sites * ROWS_A_SITE).map(|row| (row % 2) as f64));
        let mut data = Data::split(rows, target, sites).unwrap();
        if loss == Loss::Multinomial {
            let schema = Schema::numbered(sites, "y").unwrap().with_labels(["a", "b"]).unwrap();
            data = data.with_schema(schema).unwrap();
        }
        let (before, mut settings) = (peak_bytes(), dpf_fit::Settings::default());
        settings.threads = Some(1);
        let mut fit =
            Fit::new(loss).robust(true).newton(loss == Loss::Multinomial).settings(settings);
        assert!(fit.solve(&data, &Graph::ring(sites).unwrap()).unwrap().inference.is_ok());
        let matrix_each = sites * SITES * SITES * size_of::<f64>();
        let grown = peak_bytes() - before;
        assert!(grown < matrix_each / 3, "{loss}: {grown} bytes");
    }
}
