//! Four ranks under `mpirun`.

use crate::support::{
    DPF, Folder, MODEL, PATH, Process, assert_same_model, assert_same_path, signal, wait_until,
};
use std::fs;
use std::io::Write;
use std::time::{Duration, Instant};

/// Each rank notes its process id, and adds its own flags if it has any.
const RANK: &str = r#"
echo $$ > pid-$OMPI_COMM_WORLD_RANK
exec ./dpf agent 'part-{rank}.csv' --mpi "$@" $(cat flags-$OMPI_COMM_WORLD_RANK 2> /dev/null)
"#;

const LOCAL: &str = "--allow-run-as-root --oversubscribe --bind-to none --timeout 100 \
                     --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";

fn job(folder: &Folder, flags: &str) -> Process {
    job_of(folder, &format!("{MODEL} {flags}"))
}

fn job_of(folder: &Folder, flags: &str) -> Process {
    folder.write("rank.sh", RANK);
    let _ = std::os::unix::fs::symlink(DPF, folder.path("dpf"));
    folder.spawn("mpirun", &format!("{LOCAL} -n 4 sh rank.sh {flags}"))
}

/// The process of a rank, once it has opened its file, which it does when all have joined the job.
fn wait_for_reader(folder: &Folder, rank: usize) -> (u32, fs::File) {
    let pipe = folder.path(&format!("part-{rank}.csv"));
    let writer = std::thread::spawn(move || fs::File::create(pipe).unwrap());
    wait_until(|| writer.is_finished().then_some(()));
    (folder.read(&format!("pid-{rank}")).trim().parse().unwrap(), writer.join().unwrap())
}

#[test]
fn four_unequal_files_give_the_answer_of_one_process() {
    let folder = Folder::new();
    let expected = folder.solve(&[0, 1, 2, 3]);
    folder.write("graph.txt", "w x\nx y\nx z\n");
    for flags in ["--output model.json", "--graph graph.txt --root z"] {
        assert_same_model(&job(&folder, flags).end().result(0), &expected, 1e-9);
    }
    assert!(fs::read_to_string(folder.path("model.json")).unwrap().contains("format_version"));
}

#[test]
fn ranks_fit_in_private_and_each_keeps_its_own_log() {
    let (folder, private) = (Folder::new(), "--private --min-rows 7");
    let ended = job(&folder, &format!("{private} --audit log-{{rank}}")).end();
    assert_same_model(&ended.result(0), &folder.solve(&[0, 1, 2, 3]), 1e-6);
    assert_eq!(ended.err.matches("a relay could swap").count(), 1);
    assert!((0..4).all(|rank| folder.read(&format!("log-{rank}")).contains("the solver's steps")));
    assert_eq!(job(&folder, &format!("{private} --dry-run")).end().out.lines().count(), 4);
    job(&folder, "--private").end().assert_error(2, "--min-rows");
    job(&folder, "--audit log").end().assert_error(2, "put {rank} in its name");
}

#[test]
fn a_limit_gives_the_result_so_far() {
    let result = job(&Folder::new(), "--plain --max-iter 3").end().result(1);
    assert!(result["status"] == "iteration_limit" && result["iterations"] == 3, "{result}");
}

#[test]
fn a_bad_file_or_value_is_reported_by_its_own_rank() {
    let folder = Folder::new();
    for rank in 0..4 {
        let count = if rank == 2 { -731 } else { 4 };
        folder.write(&format!("part-{rank}.csv"), &format!("x,y\n1,2\n2,{count}\n"));
    }
    job(&folder, "--loss poisson").end().assert_error(2, "-731");
    fs::remove_file(folder.path("part-3.csv")).unwrap();
    let ended = job(&folder, "").end();
    ended.assert_error(2, "rank 3: ");
    ended.assert_error(2, "part-3.csv");
    ended.assert_error(2, "agent 3 failed");
}

#[test]
fn ranks_that_were_started_differently_say_how() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--l2 0.5", "agent 3 has l2 0.5"),
        ("--ignore weight", "weight"),
        ("--graph star", "has the links [[\"0\", \"1\"], [\"0\", \"2\"], [\"0\", \"3\"]]"),
        ("--graph nowhere", "nowhere is neither a file"),
    ] {
        folder.write("flags-3", flags);
        job(&folder, "").end().assert_error(2, words);
    }
    folder.write("flags-3", "");
    job(&folder, "--agents 5").end().assert_error(2, "use mpirun -n 5");
}

#[test]
fn a_rank_that_freezes_is_named_within_two_timeouts_and_the_job_ends() {
    let folder = Folder::new();
    let rows = folder.replace_by_pipe("part-2.csv");
    let running = job(&folder, "--plain --tol 0 --max-iter 1e12 --timeout 4");
    let (rank, mut pipe) = wait_for_reader(&folder, 2);
    pipe.write_all(rows.as_bytes()).unwrap();
    drop(pipe);
    std::thread::sleep(Duration::from_millis(500));
    signal(rank, "STOP");
    let frozen_at = Instant::now();
    running.wait_for("agent 2 cannot be reached");
    assert!(frozen_at.elapsed() < Duration::from_secs(8), "{:?}", frozen_at.elapsed());
    running.end().assert_error(3, "agent 2 cannot be reached");
}

#[test]
fn the_others_may_go_on_without_rank_0() {
    let folder = Folder::new();
    folder.replace_by_pipe("part-0.csv");
    let running = job(&folder, "--timeout 4 --on-agent-loss continue");
    let (rank, _pipe) = wait_for_reader(&folder, 0);
    signal(rank, "STOP");
    let ended = running.end();
    assert_eq!(ended.err.matches("a new tree without agent 0").count(), 1, "{ended:?}");
    let result = ended.result(0);
    assert_eq!(result["missing"], serde_json::json!(["0"]));
    assert_same_model(&result, &folder.solve(&[1, 2, 3]), 1e-9);
}

/// The processor time of a process so far, in hundredths of a second.
#[cfg(target_os = "linux")]
fn processor_time(folder: &Folder, rank: usize) -> u64 {
    let pid = folder.read(&format!("pid-{rank}"));
    let status = fs::read_to_string(format!("/proc/{}/stat", pid.trim())).unwrap();
    status.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

#[test]
#[cfg(target_os = "linux")]
fn a_rank_that_reads_for_long_is_kept_and_the_others_sleep() {
    let folder = Folder::new();
    let rows = folder.replace_by_pipe("part-2.csv");
    let running = job(&folder, "--timeout 3 --on-agent-loss continue");
    let (_, mut pipe) = wait_for_reader(&folder, 2);
    running.wait_for("rank 0: agent 2 is still reading");
    let spent = || (0..4).map(|rank| processor_time(&folder, rank)).sum::<u64>();
    let before = spent();
    std::thread::sleep(Duration::from_secs(4));
    let percent_of_a_core = (spent() - before) / (4 * 4);
    assert!(percent_of_a_core < 10, "each waiting rank takes {percent_of_a_core}% of a core");
    pipe.write_all(rows.as_bytes()).unwrap();
    drop(pipe);
    assert_same_model(&running.end().result(0), &folder.solve(&[0, 1, 2, 3]), 1e-9);
}

#[test]
fn a_path_chooses_the_model_of_one_process() {
    let folder = Folder::new();
    let result = job_of(&folder, &format!("--path {PATH} --report path.html")).end().result(0);
    assert_same_path(&result, &folder.path_of(&[0, 1, 2, 3]));
    assert!(folder.read("path.html").contains("Cross-validation"));
}

#[test]
fn a_rank_that_another_launcher_left_alone_fits_nothing() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(DPF, folder.path("dpf")).unwrap();
    let local = "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_ess_singleton_isolated=1";
    let agent = format!("./dpf agent part-{{rank}}.csv --mpi {MODEL}");
    let under = |launcher: &str| folder.spawn("env", &format!("{local} {launcher} {agent}")).end();
    under("PMI_SIZE=4 PMI_RANK=0").assert_error(2, "started several processes (PMI_SIZE=4)");

    let alone = under("SLURM_NTASKS=64");
    assert!(alone.result(0)["agents"] == 1 && alone.err.contains("no launcher"), "{alone:?}");
    let within =
        under(&format!("SLURM_NTASKS=64 SLURM_STEP_NUM_TASKS=64 PMI_SIZE=64 mpirun {LOCAL} -n 1"));
    assert!(within.result(0)["agents"] == 1 && !within.err.contains("launcher"), "{within:?}");
}
