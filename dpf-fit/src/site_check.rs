//! Looks for sites whose files do not belong together: a column in other units or codes, or one
//! file given to two sites. The fit would converge all the same, to a model of the wrong rows.
//!
//! One sweep pools what is usual, each site compares itself with that, and a second sweep collects
//! what they found.

mod coding;
mod digest;
mod pairs;
#[cfg(test)]
mod tests;
mod tuning;
mod units;

use crate::error::same_size;
use crate::moments::Moments;
use crate::tuning::MOST_LISTED;
use crate::words::listed;
use crate::{Data, Error, Shard};
use coding::Codings;
use digest::{Digest, Salt};
use dpf_core::network::{Fault, Network};
use dpf_data::Schema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use units::Sizes;

impl Data {
    /// Warnings about shards that seem not to belong together: one has a column in other units or
    /// codes, or two hold the same rows. `names` has each shard's site. The agents of a real
    /// network make the same check; see [`Agent::warnings`](crate::Agent::warnings).
    ///
    /// ```
    /// use dpf_fit::{Data, Shard};
    ///
    /// let site = |seed: f64, unit: f64| {
    ///     let weight = |row: usize, _| unit * (75.0 + 15.0 * (seed * row as f64).sin());
    ///     Shard::new(dpf_linalg::Matrix::from_fn(50, 1, weight), [0.0; 50])
    /// };
    /// let data = Data::new(vec![site(1.0, 1.0)?, site(2.0, 1000.0)?, site(4.0, 1.0)?])?;
    /// let warnings = data.check_sites(&["north", "east", "south"])?;
    /// assert!(warnings.len() == 1 && warnings[0].contains("site east"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_sites(&self, names: &[impl AsRef<str>]) -> Result<Vec<String>, Error> {
        same_size("names of sites", names.len(), self.shards.len())?;
        let shards = Vec::from_iter(self.shards.iter().map(Shard::without_weightless_rows));
        let sites: Vec<_> = names.iter().map(AsRef::as_ref).zip(&shards).collect();
        let graph = dpf_graph::Graph::star(sites.len()).map_err(dpf_core::Error::from)?;
        let protocol = async |network: &mut Network| check(network, &sites, &self.schema).await;
        Ok(Network::in_process(&graph, &Default::default(), 0, protocol)??)
    }
}

/// A site's rows as the checks see them, without their weights. The target is the last column.
struct Profile {
    rows: usize,
    means: Vec<f64>,
    variances: Vec<f64>,
    sizes: Vec<units::Size>,
}

impl Profile {
    fn of(shard: &Shard) -> Self {
        let Moments { means, squares, .. } = Moments::of(&shard.unweighted());
        let rows = shard.target.len();
        let variances = squares.iter().map(|squares| squares / rows.max(1) as f64).collect();
        Self { rows, means, variances, sizes: units::sizes(shard) }
    }
}

/// How a site's column differs from the others'.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Oddity {
    /// The values are this many tenths of a power of ten larger.
    Unit(i16),
    Coding {
        own: [i8; 2],
        usual: [i8; 2],
    },
}

/// What the second sweep collects.
#[derive(Default, Serialize, Deserialize)]
struct Findings {
    oddities: Vec<(usize, Oddity, String)>,
    #[serde(with = "pairs")]
    holders: BTreeMap<Digest, Vec<String>>,
}

impl Findings {
    fn merge(mut self, other: Self) -> Self {
        self.oddities.extend(other.oddities);
        for (digest, sites) in other.holders {
            self.holders.entry(digest).or_default().extend(sites);
        }
        self
    }

    /// The warnings, sorted so that their order depends on neither the tree nor the salt.
    fn warnings(mut self, schema: &Schema) -> Vec<String> {
        let mut twins: Vec<_> = self.holders.into_values().filter(|it| it.len() > 1).collect();
        twins.iter_mut().for_each(|sites| sites.sort());
        twins.sort();
        let twice = |sites: &Vec<String>| {
            format!(
                "{} hold the same rows, which therefore count {} times; give each its own file",
                listed("site", sites),
                sites.len()
            )
        };
        let mut warnings: Vec<String> = twins.iter().map(twice).collect();

        if schema.formula().is_some() {
            // Keep only plain columns and the target. A product or a spline's cubic may be far
            // larger at one site with no change of unit.
            let plain = schema.terms().into_iter().filter(|(name, _)| schema.mean(name).is_some());
            let plain: Vec<usize> = plain.map(|(_, features)| features.start).collect();
            self.oddities.retain(|(j, ..)| *j >= schema.feature_count() || plain.contains(j));
        }
        self.oddities.sort();
        let mut names = if self.oddities.is_empty() { Vec::new() } else { schema.feature_names() };
        names.push(schema.target().to_owned());
        for alike in self.oddities.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (name, oddity) = (names.get(alike[0].0).map_or("?", String::as_str), alike[0].1);
            let sites = listed("site", &Vec::from_iter(alike.iter().map(|it| it.2.clone())));
            warnings.push(match oddity {
                Oddity::Unit(step) => format!(
                    "column {name:?} is {} at {sites} than elsewhere; check that all sites use \
                     the same units",
                    units::describe(step)
                ),
                Oddity::Coding { own: [a, b], usual: [c, d] } => format!(
                    "column {name:?} is coded {a}/{b} at {sites}, but {c}/{d} elsewhere; code it \
                     alike at all sites"
                ),
            });
        }
        if let Some(more @ 2..) = warnings.len().checked_sub(MOST_LISTED) {
            warnings.truncate(MOST_LISTED);
            warnings.push(format!("the sites' files differ in {more} more such ways"));
        }
        warnings
    }
}

/// The warnings, which every agent gets. `hosted` has each hosted site's name, and its rows of a
/// weight above zero.
pub(crate) async fn check(
    network: &mut Network,
    hosted: &[(&str, &Shard)],
    schema: &Schema,
) -> Result<Vec<String>, Fault> {
    let agents = network.agents();
    if agents == 1 {
        return Ok(Vec::new());
    }
    let hosted: Vec<(&str, Profile, &Shard)> =
        hosted.iter().map(|&(name, shard)| (name, Profile::of(shard), shard)).collect();

    let share = |(_, own, _): &(_, Profile, _)| (Sizes::of(own), Codings::of(own));
    let merge = |a: (Sizes, Codings), b: (Sizes, Codings)| (a.0.merge(b.0), a.1.merge(b.1));
    let decide = |all: (Sizes, Codings)| (all.0.usual(), all.1.usual(), Salt::fresh());
    network.about("comparing the sites' files");
    let (sizes, codings, salt) = network.merge(&hosted, 0, share, merge, decide).await?;

    let compare = |(name, own, shard): &(&str, Profile, &Shard)| {
        let oddities = units::compare(own, &sizes).chain(coding::compare(own, &codings));
        let digest = salt.digest(shard, own, agents);
        Findings {
            oddities: oddities.map(|(column, it)| (column, it, (*name).to_owned())).collect(),
            holders: digest.map(|digest| (digest, vec![(*name).to_owned()])).into_iter().collect(),
        }
    };
    network.merge(&hosted, 0, compare, Findings::merge, |all| all.warnings(schema)).await
}
