//! The parts that several pages have.

use super::network;
use crate::last_tree::Drawing;
use crate::result::readable;
use crate::text::{self, grouped};
use crate::{Error, FitResult, Study};
use dpf_fit::Score;
use dpf_report::{Axis, BarChart, LineChart, Network, Page, Series, Svg, Table, Verdict};

/// More agents than this are drawn as a curve, not as bars.
const MOST_BARS: usize = 16;
/// Keeps the page small enough to open.
const MOST_TABLE_ROWS: usize = 5000;

/// A table whose first row is its header.
pub(super) fn table(page: Page, rows: impl IntoIterator<Item = Vec<String>>) -> Page {
    let mut rows = rows.into_iter();
    let header = rows.next().unwrap_or_default();
    let page = page.table(Table::new(header).rows(rows.by_ref().take(MOST_TABLE_ROWS)));
    match rows.count() {
        0 => page,
        rest => page.paragraph(format!("The table leaves out {}.", text::counted(rest, "row"))),
    }
}

/// The verdict and the key figures.
pub(super) fn summary(page: Page, result: &FitResult) -> Page {
    let (fitted, model, warnings) = (&result.fitted, &result.fitted.model, result.warnings());
    let tone = if warnings.is_empty() { Verdict::Good } else { Verdict::Bad };
    let warnings: String = warnings.iter().map(|it| format!(" Warning: {it}.")).collect();
    let counts = [readable::nonzero_count(model), model.coefficients().len()];
    let rows = text::counted(fitted.rows, "row");
    let detail = format!("{}, on {rows}.{warnings}", readable::describe(model));
    page.verdict(tone, readable::verdict(fitted.status), detail).key_figures([
        ("Objective", text::number(fitted.objective)),
        ("Nonzero", counts.map(|count| grouped(count as u64)).join(" of ")),
        ("Agents", grouped(fitted.agents as u64)),
        ("Iterations", grouped(fitted.iterations)),
        ("Rounds", grouped(fitted.traffic.rounds)),
        ("Sent", text::bytes(fitted.traffic.bytes)),
        ("Time", text::duration(fitted.setup_time + fitted.iterate_time)),
    ])
}

pub(super) fn network(study: &Study) -> Result<Svg, Error> {
    let (graph, tree) = (&study.topology.graph, study.topology.tree()?);
    Ok(Network::new(graph, &tree).title("The network and its tree").to_svg())
}

/// The network, and how the model fits each agent's rows.
pub(super) fn agents(page: Page, study: Option<&Study>, result: &FitResult) -> Result<Page, Error> {
    let Some(study) = study else { return network::from_a_site(page, result) };
    let drawing = match &result.last_tree {
        Some(last) => last.drawing()?,
        None => Drawing::of_whole(study.topology.graph.clone(), study.topology.tree()?),
    };
    if result.fitted.is_private {
        return Ok(network::places(page, &drawing, result, study.topology.titles()));
    }
    let scores = study.data.shards().iter().map(|shard| result.fitted.model.score(shard));
    let scores: Vec<Score> = scores.collect::<Result<_, _>>()?;
    let titles = study.topology.titles();
    // The loss, and the accuracy, RMSE or concordance. R² means little for a few rows.
    let figures = |score| readable::score_figures(score).into_iter().take(2);
    // An agent with no events has no concordance.
    let fullest = scores.iter().max_by_key(|score| figures(score).len()).map(figures);
    let shown: Vec<_> = fullest.into_iter().flatten().map(|(name, _)| name).collect();

    let names = ["agent", "rows"].into_iter().chain(shown.iter().copied());
    let header = names.chain(["links", "role"]).map(String::from).collect();
    let rows = scores.iter().enumerate().map(|(node, score)| {
        let figure =
            |(_, value)| if score.rows > 0 { text::rounded(value, 4) } else { "–".into() };
        let mut row = vec![titles[node].clone(), grouped(score.rows as u64)];
        row.extend(figures(score).map(figure));
        row.resize(2 + shown.len(), "–".into());
        row.extend(network::place(&drawing, node, score.rows == 0));
        row
    });
    let values = |value: fn(&Score) -> f64| {
        let with_rows = titles.iter().zip(&scores).filter(|(_, score)| score.rows > 0);
        with_rows.map(|(title, score)| (title, value(score))).collect()
    };
    let page = network::draw(page, &drawing, result).figures([
        agent_chart("Rows of each agent", "Rows", values(|score| score.rows as f64)),
        agent_chart("Mean loss on each agent's rows", "Mean loss", values(|score| score.loss)),
    ]);
    Ok(table(page, [header].into_iter().chain(rows)))
}

/// A bar for each agent, or for many a curve through their sorted values.
fn agent_chart(title: &str, measure: &str, mut values: Vec<(&String, f64)>) -> Svg {
    if values.len() <= MOST_BARS {
        return BarChart::new(title, values).to_svg();
    }
    values.sort_by(|a, b| a.1.total_cmp(&b.1));
    let points = values.iter().enumerate().map(|(rank, (_, value))| (rank as f64 + 1.0, *value));
    LineChart::new(title, Axis::linear("Agents, from the lowest up"), Axis::linear(measure))
        .series(Series::new("", points).markers())
        .to_svg()
}
