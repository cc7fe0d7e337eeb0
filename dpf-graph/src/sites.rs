//! Pairing the sites of a data set with the nodes of a graph.

use std::cell::LazyCell;

use crate::names::{ByNumber, composed, only_owners};
use crate::{Error, Graph};

impl Graph {
    /// The node of each site: the one with that name, or else the only one with that label.
    /// Spaces around a site, the composition of accents and zeros before a number are ignored.
    /// Nodes that no site names are allowed, and can relay.
    ///
    /// # Errors
    /// If a site has no node of its own. The error lists those sites and the nodes left over.
    ///
    /// ```
    /// let graph = dpf_graph::Graph::named(vec!["north".into(), "east".into()], [(0, 1)])?;
    /// assert_eq!(graph.match_sites(&["east", "north"])?, [1, 0]);
    /// assert!(graph.match_sites(&["east", "west"]).is_err());
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn match_sites(&self, sites: &[impl AsRef<str>]) -> Result<Vec<usize>, Error> {
        let nodes = || 0..self.node_count();
        let by_label =
            only_owners(nodes().filter_map(|node| Some((composed(self.label(node)?), node))));
        let by_name =
            LazyCell::new(|| only_owners(nodes().map(|node| (composed(self.name(node)), node))));
        let by_number = LazyCell::new(|| ByNumber::new(nodes().map(|node| self.name(node))));
        let find = |site: &str| {
            let key = composed(site);
            self.index_of(site)
                .or_else(|| *by_name.get(&*key)?)
                .or_else(|| *by_label.get(&*key)?)
                .or_else(|| by_number.find(site))
        };

        let mut taken = vec![false; self.node_count()];
        let (mut matched, mut unmatched) = (Vec::new(), Vec::new());
        for site in sites.iter().map(AsRef::as_ref) {
            match find(site).or_else(|| find(&site.trim().replace('\u{a0}', " "))) {
                Some(node) if !taken[node] => {
                    taken[node] = true;
                    matched.push(node);
                }
                _ => unmatched.push(site.to_owned()),
            }
        }
        if unmatched.is_empty() {
            return Ok(matched);
        }
        let describe = |node| match self.label(node) {
            Some(label) if label != self.name(node) => format!("{} ({label})", self.name(node)),
            _ => self.name(node).to_owned(),
        };
        let nodes = (0..self.node_count()).filter(|&node| !taken[node]).map(describe).collect();
        Err(Error::UnmatchedSites { sites: unmatched, nodes })
    }
}
