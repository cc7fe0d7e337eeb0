//! A test starts `mpirun` on this very binary, and each rank runs that same test.

use super::{AGENTS, Case};
use dpf_net::Mpi;
use std::env;
use std::process::Command;
use std::time::Duration;

const AS_RANK: &str = "DPF_TEST_IS_A_RANK";
const PASSED: &str = "this rank has passed";

fn on_ranks(test: &str, ranks: usize, work: impl FnOnce(&mut Mpi)) {
    if env::var_os(AS_RANK).is_some() {
        let mut mpi = Mpi::initialize().unwrap();
        assert!(Mpi::initialize().is_err());
        work(&mut mpi);
        assert!(mpi.close(Duration::from_secs(60)));
        return println!("{PASSED}");
    }
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new("mpirun")
        .args("--allow-run-as-root --oversubscribe --bind-to none --timeout 120".split(' '))
        .args("--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '))
        .args(["-n", &ranks.to_string()])
        .arg(env::current_exe().unwrap())
        .args(["--exact", test, "--nocapture", "--test-threads=1"])
        .env(AS_RANK, "1")
        .env("TMPDIR", folder.path())
        .output()
        .expect("the tests of the mpi feature need Open MPI's mpirun");
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.matches(PASSED).count() == ranks, "{said}");
}

pub(super) fn run<C: Case>(test: &str) {
    on_ranks(test, AGENTS, |mpi| {
        let (me, mut config) = (mpi.rank(), C::config());
        if C::ABSENT.is_none() {
            // MPI loses nothing, so no agent may sit out a timeout. This one outlasts the job's.
            config.timeout = Duration::from_secs(600);
        }
        if C::ABSENT != Some(me) {
            C::check(dpf_net::run(mpi, &config, me, C::agent(me)));
        }
    });
}

#[test]
fn a_million_numbers_cross() {
    on_ranks("conformance::on_mpi::a_million_numbers_cross", 2, |mpi| {
        let me = mpi.rank();
        super::cross_a_million_numbers(mpi, me);
    });
}

#[test]
fn a_controller_solves_again() {
    on_ranks("conformance::on_mpi::a_controller_solves_again", AGENTS, |mpi| {
        let (me, config) =
            (mpi.rank(), dpf_net::Config::new(dpf_graph::Graph::ring(AGENTS).unwrap()));
        crate::market::follow_the_demand(mpi, &config, me);
    });
}

#[test]
fn a_rank_that_works_for_ten_timeouts_is_kept() {
    on_ranks("conformance::on_mpi::a_rank_that_works_for_ten_timeouts_is_kept", 3, |mpi| {
        let me = mpi.rank();
        crate::runner::outwork_the_timeout(mpi, &dpf_graph::Graph::ring(3).unwrap(), me);
    });
}
