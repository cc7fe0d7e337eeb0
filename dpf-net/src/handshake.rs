//! What neighbours compare before they work together.

use crate::{Config, OnAgentLoss};

/// Up to this many agents or links are spelt out. A longer list is sent as a fingerprint.
const MOST_LISTED: usize = 8;

/// A term on which two agents differ, as each of them words it.
pub(crate) struct Difference {
    pub(crate) theirs: String,
    pub(crate) ours: String,
}

/// The settings that all agents must share, each worded to follow "agent north has".
pub(crate) fn terms(config: &Config) -> Vec<String> {
    let graph = &config.graph;
    let (nodes, links) = (graph.node_count(), graph.edge_count());
    let agents = if nodes <= MOST_LISTED {
        format!("the agents {:?}", (0..nodes).map(|node| graph.name(node)).collect::<Vec<_>>())
    } else {
        let names = (0..nodes).flat_map(|node| graph.name(node).bytes().chain([0xff]));
        format!("{nodes} agents (fingerprint of their names: {:016x})", fingerprint(names))
    };
    let links = if links <= MOST_LISTED {
        let named = graph.edges().map(|(a, b)| [graph.name(a), graph.name(b)]);
        format!("the links {:?}", named.collect::<Vec<_>>())
    } else {
        let ends = graph.edges().flat_map(|(a, b)| [a as u32, b as u32]);
        let ends = fingerprint(ends.flat_map(u32::to_le_bytes));
        format!("{links} links (fingerprint of their ends: {ends:016x})")
    };
    vec![
        config.run.as_ref().map_or("no name for the run".into(), |run| format!("the run {run:?}")),
        agents,
        links,
        config.root.map_or("the default root".into(), |root| format!("root {}", graph.name(root))),
        format!("seed {}", config.seed),
        match config.on_agent_loss {
            OnAgentLoss::Stop => "on-agent-loss stop".into(),
            OnAgentLoss::Continue => "on-agent-loss continue".into(),
        },
    ]
}

pub(crate) fn first_difference(theirs: Vec<String>, ours: &[String]) -> Option<Difference> {
    let (theirs, ours) = theirs.into_iter().zip(ours).find(|(theirs, ours)| theirs != *ours)?;
    Some(Difference { theirs, ours: ours.clone() })
}

/// FNV-1a, which is the same in every build, unlike the standard library's hasher.
fn fingerprint(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
