use crate::support::Folder;
use std::io::Write;
use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = folder.command(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

fn interrupt(child: Child) -> Output {
    let kill = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(kill.unwrap().success());
    child.wait_with_output().unwrap()
}

#[test]
fn ctrl_c_prints_the_result_so_far() {
    let folder = Folder::new();
    for command in ["solve", "solve --message-loss 0.1", "solve --algorithm dgd", "path", "compare"]
    {
        let endless = format!("{command} data.csv --tol 0 --max-iter 1e15 --time-limit 100 --json");
        // A signal before the fit has begun kills the process, so each attempt waits twice as long.
        let attempt = |doublings: u32| {
            let child = start(&folder, &endless);
            std::thread::sleep(Duration::from_millis(100 << doublings));
            Some(interrupt(child)).filter(|output| output.status.code() == Some(1))
        };
        let output = (0..8).find_map(attempt).expect(command);
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(result["status"], "interrupted", "{command}");
    }
}

#[test]
fn ctrl_c_while_reading_ends_at_once() {
    let folder = Folder::new();
    let mut child = start(&folder, "solve -");
    let mut input = child.stdin.take().unwrap();
    // This is more than a pipe holds, so the write returns only once the command is reading.
    input.write_all("1,2\n".repeat(100_000).as_bytes()).unwrap();
    let output = interrupt(child);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(130), 0));
}
