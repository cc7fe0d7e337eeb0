//! Which features the penalties and the bound act on, and which of them act as one.

use crate::custom::Custom;
use crate::{Error, Objective};
use dpf_data::Schema;
use dpf_text::spelling::Setting::{Nonnegative, SiteIntercepts, Unpenalized};

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct PenaltyPlan {
    /// For each feature, whether it is unpenalised.
    pub(crate) is_free: Vec<bool>,
    /// Whether a penalty acts on any feature.
    pub(crate) is_penalised: bool,
    /// The features whose ℓ2 norm stands in for their ℓ1 norm. Each group has at least two.
    pub(crate) groups: Vec<Vec<usize>>,
    /// How many leading features `nonnegative` applies to. The sites' intercepts come after them.
    pub(crate) bounded: usize,
}

impl PenaltyPlan {
    /// For a model with so many `vectors` of coefficients.
    pub(crate) fn new(
        objective: &Objective,
        (custom, unpenalized): (&Custom, &[String]),
        schema: &Schema,
        vectors: usize,
    ) -> Result<Self, Error> {
        let (mut is_free, sites) = (vec![false; schema.feature_count()], schema.site_features());
        is_free[sites.clone()].fill(true);
        for name in unpenalized {
            let unknown = |error| Error::Mismatch(format!("{Unpenalized} {error}"));
            is_free[schema.features_named(name).map_err(unknown)?].fill(true);
        }
        let is_touched =
            |columns: &std::ops::Range<usize>| is_free[columns.clone()].contains(&true);
        let fault = if !custom.blocks.is_empty() && (objective.groups || vectors > 1) {
            let fault = "a penalty of your own cannot go with `groups` or a multinomial loss";
            Some(format!("{fault}; leave out either"))
        } else if custom.blocks.iter().any(|block| is_touched(&block.columns)) {
            Some(
                "a penalty of your own covers an unpenalised column; give each column one role"
                    .to_owned(),
            )
        } else if objective.nonnegative && vectors > 1 && !sites.is_empty() {
            Some(format!(
                "a multinomial model cannot take both {Nonnegative} and {SiteIntercepts}; leave \
                 out either"
            ))
        } else {
            None
        };
        if let Some(fault) = fault {
            return Err(Error::Mismatch(fault));
        }
        let terms =
            if objective.groups && objective.l1 > 0.0 { schema.terms() } else { Vec::new() };
        let columns = terms.into_iter().map(|(_, features)| features);
        let groups = columns.map(|column| column.filter(|&j| !is_free[j]).collect::<Vec<_>>());
        Ok(Self {
            groups: groups.filter(|group| group.len() > 1).collect(),
            is_penalised: (objective.l1 > 0.0 || objective.l2 > 0.0) && is_free.contains(&false),
            bounded: sites.start,
            is_free,
        })
    }

    /// The plan for each of so many `vectors` of coefficients, one after another.
    pub(crate) fn repeated(self, vectors: usize) -> Self {
        let width = self.is_free.len();
        let moved = |vector: usize| {
            let groups = self.groups.iter();
            groups.map(move |group| group.iter().map(|j| vector * width + j).collect())
        };
        Self {
            groups: (0..vectors).flat_map(moved).collect(),
            is_free: self.is_free.repeat(vectors),
            bounded: (vectors - 1) * width + self.bounded,
            ..self
        }
    }
}
