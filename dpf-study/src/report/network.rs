//! The drawing of the network, and each agent's place in it.

use super::sections::table;
use crate::last_tree::{Drawing, LastTree};
use crate::{Error, FitResult};
use dpf_report::{Network, Page};

/// Opens the section on the agents.
pub(super) fn draw(page: Page, drawing: &Drawing<'_>, result: &FitResult) -> Page {
    let network = Network::new(&drawing.graph, &drawing.tree).title("The network and its tree");
    let page = page.heading("Agents").figures([network.to_svg()]);
    result.last_tree.iter().filter_map(LastTree::caption).fold(page, Page::paragraph)
}

/// The cells `links` and `role` of a node of the whole graph.
pub(super) fn place(drawing: &Drawing<'_>, node: usize, is_relay: bool) -> [String; 2] {
    let Some(node) = drawing.place(node) else { return ["0".into(), "lost".into()] };
    let remark = match node {
        _ if node == drawing.tree.root() => ", root",
        _ if is_relay => ", relay",
        _ => "",
    };
    let role = format!("{:?}{remark}", drawing.tree.position(node).label());
    [drawing.graph.degree(node).to_string(), role]
}

/// The section on the agents as one site knows them, without the others' rows.
pub(super) fn from_a_site(page: Page, result: &FitResult) -> Result<Page, Error> {
    let Some(last) = &result.last_tree else { return Ok(page) };
    let names = (0..last.whole.node_count()).map(|node| last.whole.name(node).into());
    Ok(places(page, &last.drawing()?, result, names.collect()))
}

/// The section on the agents with these `names`, and with no figure on any one's rows.
pub(super) fn places(
    page: Page,
    drawing: &Drawing<'_>,
    result: &FitResult,
    names: Vec<String>,
) -> Page {
    let row = |(node, name)| [vec![name], place(drawing, node, false).into()].concat();
    let header = ["agent", "links", "role"].map(String::from).into();
    let rows = [header].into_iter().chain(names.into_iter().enumerate().map(row));
    table(draw(page, drawing, result), rows)
}
