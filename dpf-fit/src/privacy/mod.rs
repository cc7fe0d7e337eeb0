//! Private fits: every number that depends on rows travels masked, and each site has its limits.

mod admission;
mod cells;
mod census;
pub(crate) mod hiding;
mod levels;
mod risks;
pub(crate) mod selections;
pub(crate) mod totals;
mod tuning;

pub(crate) use admission::{Agreement, Site, refusal};
pub(crate) use levels::rare_level;
pub(crate) use risks::Risk;

use crate::any_loss::AnyLoss;
use crate::{Error, Objective};
use dpf_data::Schema;
use dpf_mask::Notary;
use dpf_text::spelling::Setting::{self, MinRows, MinSites, SiteIntercepts};
use std::fmt;
use std::sync::Arc;

pub(crate) fn no_site_intercepts() -> Error {
    Error::Mismatch(format!(
        "a private fit cannot have {SiteIntercepts}, whose totals are single sites' sums; leave \
         out one of the two"
    ))
}

/// Makes a fit [private](crate::Fit::private), and holds one site's limits on what it takes part
/// in.
///
/// The fit is then Newton's method on masked sums, of which only the total over all sites can be
/// read. It gives the pooled answer. This is not differential privacy: the manual's page on private
/// fits says what the totals still reveal. Only rows of a weight above zero count.
///
/// ```
/// use dpf_fit::{Data, Fit, Loss, Privacy};
///
/// let rows = dpf_linalg::Matrix::from_fn(36, 1, |i, _| i as f64);
/// let data = Data::split(rows, Vec::from_iter((0..36).map(|i| 2.0 * f64::from(i))), 3)?;
/// let graph = dpf_graph::Graph::line(3)?;
/// let fitted = Fit::new(Loss::Squared).private(Privacy::new()).solve(&data, &graph)?;
/// assert!((fitted.model.coefficients()[0] - 2.0).abs() < 1e-9);
/// assert!(Fit::new(Loss::Squared).private(Privacy::new().min_rows(20)).solve(&data, &graph).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Privacy {
    pub(crate) min_sites: usize,
    min_rows: usize,
    pub(crate) min_cell: usize,
    allows_kinks: bool,
    pub(crate) is_strict: bool,
    pub(crate) notary: Option<Arc<dyn Notary>>,
}

impl Default for Privacy {
    fn default() -> Self {
        Self {
            min_sites: 3,
            min_rows: 10,
            min_cell: 3,
            allows_kinks: false,
            is_strict: false,
            notary: None,
        }
    }
}

impl Privacy {
    /// The default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// The fewest sites with rows. Of two, each can subtract its own sums from the total. Default:
    /// 3.
    pub fn min_sites(self, min_sites: usize) -> Self {
        Self { min_sites, ..self }
    }

    /// The fewest rows of this site, and of a fold over all sites. Default: 10.
    pub fn min_rows(self, min_rows: usize) -> Self {
        Self { min_rows, ..self }
    }

    /// The fewest rows of a level or class that this site names, and the fewest over all sites in
    /// which a column may differ from its commonest value. Default: 3.
    pub fn min_cell(self, min_cell: usize) -> Self {
        Self { min_cell, ..self }
    }

    /// Whether to take part in a fit of a loss with a kink, whose total Hessians are made of a few
    /// rows. Default: `false`.
    pub fn allow_kinks(self, allows_kinks: bool) -> Self {
        Self { allows_kinks, ..self }
    }

    /// Whether this site refuses where it would otherwise [warn](crate::Fit::privacy_warnings): of
    /// a value that it holds in fewer than [`min_cell`](Self::min_cell) rows, of a column that
    /// tells it from the other sites, and of fewer than three rows for each coefficient. Default:
    /// `false`.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Signs this agent's key, and checks the others'. `dpf_net::NetworkFile::notary` gives one.
    /// Without it, an agent that passes keys on could swap them and unmask a site.
    pub fn notary(self, notary: impl Into<Option<Arc<dyn Notary>>>) -> Self {
        Self { notary: notary.into(), ..self }
    }

    /// Why a site with so many `rows` refuses a fit among so many `sites`. One with no rows has
    /// nothing to guard.
    pub(crate) fn objection(
        &self,
        rows: usize,
        sites: usize,
        kink: Option<&str>,
    ) -> Option<String> {
        let Self { min_sites, min_rows, .. } = *self;
        if rows == 0 {
            None
        } else if let Some(loss) = kink.filter(|_| !self.allows_kinks) {
            Some(format!(
                "the {loss} loss has a kink, and the totals can reveal the rows that lie at it; \
                 use a smooth loss such as huber or logistic, or give {allow_kinks}",
                allow_kinks = Setting::AllowKinks.on()
            ))
        } else if sites < min_sites {
            Some(format!(
                "{MinSites} is {min_sites}, but the sites with rows number {sites}; bring in more, \
                 or lower that limit"
            ))
        } else if rows < min_rows {
            Some(format!(
                "{MinRows} is {min_rows}, but its rows number {rows}; leave the site out, or lower \
                 that limit"
            ))
        } else {
            None
        }
    }
}

/// What the limits need to know of the model.
pub(crate) struct Scope {
    loss: Arc<AnyLoss>,
    has_intercept: bool,
    /// The loss's name, if it has a kink.
    pub(crate) kink: Option<String>,
}

impl Scope {
    pub(crate) fn new(loss: Arc<AnyLoss>, objective: &Objective) -> Self {
        let has_kink = loss.of_rows().is_some_and(|loss| !loss.is_smooth());
        let kink = has_kink.then(|| objective.loss.to_string());
        Self { loss, has_intercept: objective.intercept, kink }
    }

    /// The number of coefficients and intercepts to estimate. In a multinomial model, the reference
    /// class has none.
    fn coefficients(&self, schema: &Schema) -> usize {
        let vectors = self.loss.vectors(schema).saturating_sub(1).max(1);
        let has_intercept = self.has_intercept && !schema.forbids_intercept();
        vectors * (schema.feature_count() + usize::from(has_intercept))
    }
}

impl fmt::Debug for Privacy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Privacy");
        fields.field("min_sites", &self.min_sites).field("min_rows", &self.min_rows);
        fields.field("min_cell", &self.min_cell).field("allows_kinks", &self.allows_kinks);
        fields.field("is_strict", &self.is_strict).finish_non_exhaustive()
    }
}
