use crate::support::Folder;

#[test]
fn pages_have_their_charts_and_keep_names_as_text() {
    let folder = Folder::new();
    folder
        .write_rows("evil.csv", "<script>a,b,<script>y", |_, [a, b, _], y| format!("{a},{b},{y}"));
    folder.write("net.csv", "source,target\n<script>,east\neast,south\n");
    for (command, exit, chart) in [
        ("solve evil.csv --report out --graph", 0, "Convergence against bytes"),
        ("solve evil.csv --report out --tol 0 --max-iter 30 --graph", 1, "Relative residual"),
        ("solve evil.csv --report out --message-loss 0.1 --graph", 0, "against iterations"),
        ("path evil.csv --report out --values 5 --graph", 0, "Cross-validation"),
        ("compare evil.csv --report out --max-iter 50 --graph", 0, "Error against rounds"),
        ("graph --svg out", 0, "east"),
    ] {
        folder.run(&format!("{command} net.csv"), exit);
        let page = folder.read("out").unwrap();
        assert!(page.contains(chart), "{command}");
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script"), "{command}");
    }
}
