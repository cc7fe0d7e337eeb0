use crate::support::Folder;
use serde_json::json;

#[test]
fn the_tree_alternates_from_the_root() {
    let tree = Folder::new().json("graph line --agents 4 --root 0");
    assert_eq!((&tree["h"], &tree["t"]), (&json!(["0", "2"]), &json!(["1", "3"])));
    assert_eq!(tree["tree_edges"], json!([["0", "1"], ["1", "2"], ["2", "3"]]));
    assert_eq!([&tree["nodes"], &tree["edges"], &tree["depth"]], [4, 3, 3]);
}

#[test]
fn positions_are_linked_within_the_radius() {
    let folder = Folder::new();
    folder.write("motes.txt", "a 0 0\nb 3 4\nc 6 8\n");
    assert_eq!(folder.json("graph motes.txt --radius 5")["root"], "b");
    folder.refuses("graph motes.txt --radius 4", "motes.txt: the graph is not connected");
}
