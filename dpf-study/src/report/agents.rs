//! The section on the agents: the network, each one's place in it, and how the model fits its rows.

use super::sections::table;
use super::tuning::MOST_AGENT_BARS;
use crate::last_tree::{Drawing, LastTree};
use crate::result::readable;
use crate::text::{self, grouped};
use crate::{Error, FitResult, Study};
use dpf_fit::Score;
use dpf_graph::{Graph, Tree};
use dpf_report::{Axis, BarChart, LineChart, Network, Page, Series, Svg};

pub(super) fn figure(graph: &Graph, tree: &Tree) -> Svg {
    Network::new(graph, tree).title("The network and its tree").to_svg()
}

/// Figures on each agent's rows are shown only for an open fit in a study. A site of a real network
/// does not have the others' rows, and a private fit must not reveal them.
pub(super) fn fill(page: Page, study: Option<&Study>, result: &FitResult) -> Result<Page, Error> {
    let drawing = match (&result.last_tree, study) {
        (Some(last), _) => last.drawing()?,
        (None, Some(study)) => {
            Drawing::intact(study.topology.graph.clone(), study.topology.tree()?)
        }
        (None, None) => return Ok(page),
    };
    let page = page.heading("Agents").figures([figure(&drawing.graph, &drawing.tree)]);
    let page = result.last_tree.iter().filter_map(LastTree::caption).fold(page, Page::paragraph);
    let names = match study {
        Some(study) if !result.fitted.is_private => return scores(page, study, result, &drawing),
        Some(study) => study.topology.titles(),
        None => result.last_tree.iter().flat_map(LastTree::planned_names).collect(),
    };
    let row = |(node, name)| [vec![name], links_and_role(&drawing, node, false).into()].concat();
    let header = ["agent", "links", "role"].map(String::from).into();
    Ok(table(page, [header].into_iter().chain(names.into_iter().enumerate().map(row))))
}

/// The table's cells "links" and "role", for a node of the planned graph.
fn links_and_role(drawing: &Drawing<'_>, node: usize, is_relay: bool) -> [String; 2] {
    let Some(node) = drawing.index_of(node) else { return ["0".into(), "lost".into()] };
    let remark = match node {
        _ if node == drawing.tree.root() => ", root",
        _ if is_relay => ", relay",
        _ => "",
    };
    let role = format!("{:?}{remark}", drawing.tree.position(node).label());
    [drawing.graph.degree(node).to_string(), role]
}

/// Charts and a table of how the model fits each agent's rows.
fn scores(
    page: Page,
    study: &Study,
    result: &FitResult,
    drawing: &Drawing<'_>,
) -> Result<Page, Error> {
    let scores = study.data.shards().iter().map(|shard| result.fitted.model.score(shard));
    let scores: Vec<Score> = scores.collect::<Result<_, _>>()?;
    let titles = study.topology.titles();
    // The loss, and the accuracy, RMSE or concordance. R² means little for a few rows.
    let figures = |score| readable::score_figures(score).into_iter().take(2);
    // The columns are those of the agent with most figures: one with no events has no concordance.
    let fullest = scores.iter().max_by_key(|score| figures(score).len()).map(figures);
    let shown: Vec<_> = fullest.into_iter().flatten().map(|(name, _)| name).collect();

    let names = ["agent", "rows"].into_iter().chain(shown.iter().copied());
    let header = names.chain(["links", "role"]).map(String::from).collect();
    let rows = scores.iter().enumerate().map(|(node, score)| {
        let cell = |(_, value)| if score.rows > 0 { text::rounded(value, 4) } else { "–".into() };
        let mut row = vec![titles[node].clone(), grouped(score.rows as u64)];
        row.extend(figures(score).map(cell));
        row.resize(2 + shown.len(), "–".into());
        row.extend(links_and_role(drawing, node, score.rows == 0));
        row
    });
    let values = |value: fn(&Score) -> f64| {
        let with_rows = titles.iter().zip(&scores).filter(|(_, score)| score.rows > 0);
        with_rows.map(|(title, score)| (title, value(score))).collect()
    };
    let page = page.figures([
        agent_chart("Rows of each agent", "Rows", values(|score| score.rows as f64)),
        agent_chart("Mean loss on each agent's rows", "Mean loss", values(|score| score.loss)),
    ]);
    Ok(table(page, [header].into_iter().chain(rows)))
}

/// A bar for each agent, or for many a curve through their sorted values.
fn agent_chart(title: &str, measure: &str, mut values: Vec<(&String, f64)>) -> Svg {
    if values.len() <= MOST_AGENT_BARS {
        return BarChart::new(title, values).to_svg();
    }
    values.sort_by(|a, b| a.1.total_cmp(&b.1));
    let points = values.iter().enumerate().map(|(rank, (_, value))| (rank as f64 + 1.0, *value));
    LineChart::new(title, Axis::linear("Agents, from the lowest up"), Axis::linear(measure))
        .series(Series::new("", points).markers())
        .to_svg()
}
