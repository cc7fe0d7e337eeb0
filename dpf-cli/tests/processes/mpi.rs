//! Four ranks under `mpirun`.

use crate::support::{DPF, Folder, MODEL, Process, assert_same_model, signal, wait_until};
use std::fs;
use std::time::Duration;

/// Each rank notes its process id, and adds its own flags if it has any.
const RANK: &str = r#"
echo $$ > pid-$OMPI_COMM_WORLD_RANK
exec ./dpf agent 'part-{rank}.csv' --mpi "$@" $(cat flags-$OMPI_COMM_WORLD_RANK 2> /dev/null)
"#;

fn job(folder: &Folder, flags: &str) -> Process {
    folder.write("rank.sh", RANK);
    let _ = std::os::unix::fs::symlink(DPF, folder.path("dpf"));
    let local = "--allow-run-as-root --oversubscribe --bind-to none --timeout 100 \
                 --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
    folder.spawn("mpirun", &format!("{local} -n 4 sh rank.sh {MODEL} {flags}"))
}

/// Makes a rank wait for its rows, and returns them.
fn replace_by_pipe(folder: &Folder, file: &str) -> String {
    let text = fs::read_to_string(folder.path(file)).unwrap();
    fs::remove_file(folder.path(file)).unwrap();
    assert_eq!(folder.spawn("mkfifo", file).end().status, Some(0));
    text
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
fn a_rank_that_freezes_is_named_and_the_job_ends() {
    let folder = Folder::new();
    let rows = replace_by_pipe(&folder, "part-2.csv");
    let running = job(&folder, "--plain --tol 0 --max-iter 1e12 --timeout 4");
    // The rank opens its file only once all ranks have joined the job.
    let pipe = folder.path("part-2.csv");
    let writer = std::thread::spawn(move || fs::write(pipe, rows));
    wait_until(|| writer.is_finished().then_some(()));
    std::thread::sleep(Duration::from_millis(500));
    signal(fs::read_to_string(folder.path("pid-2")).unwrap().trim().parse().unwrap(), "STOP");
    running.end().assert_error(3, "agent 2 cannot be reached");
}

#[test]
fn the_others_may_go_on_without_rank_0() {
    let folder = Folder::new();
    replace_by_pipe(&folder, "part-0.csv");
    let result = job(&folder, "--timeout 4 --on-agent-loss continue").end().result(0);
    assert_eq!(result["missing"], serde_json::json!(["0"]));
    assert_same_model(&result, &folder.solve(&[1, 2, 3]), 1e-9);
}
