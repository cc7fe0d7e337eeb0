//! A private fit, and this site's limits on it.

use super::count;
use crate::exit::{Failure, refuse_if};
use dpf_fit::Privacy;
use dpf_net::OnAgentLoss;
use dpf_study::member;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Privacy")]
pub(crate) struct PrivacyFlags {
    /// Mask every number that depends on rows, so that only totals over all sites can be read
    #[arg(long)]
    private: bool,
    /// Refuse a private fit among fewer sites with rows [default: 3]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(0), requires = "private")]
    min_sites: Option<usize>,
    /// Refuse it at a site with fewer rows [default: 10]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(0), requires = "private")]
    min_rows: Option<usize>,
    /// Name no level or class of fewer rows, and refuse a column that is constant but for fewer
    /// [default: 3]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(0), requires = "private")]
    min_cell: Option<usize>,
    /// Take part in a private fit of the absolute, quantile or hinge loss, whose totals can reveal
    /// single rows
    #[arg(long, requires = "private")]
    allow_kinks: bool,
    /// Refuse what this site would warn of: a value in fewer of its own rows than --min-cell, a
    /// column that tells it from the others, or under three rows for each coefficient
    #[arg(long, requires = "private")]
    strict: bool,
}

impl PrivacyFlags {
    /// The limits, if the fit is private.
    pub(crate) fn privacy(&self) -> Option<Privacy> {
        self.private.then(|| self.apply(Privacy::new()))
    }

    /// These `limits`, with those that the flags give in their place.
    pub(super) fn apply(&self, limits: Privacy) -> Privacy {
        let limits = if self.strict { limits.strict(true) } else { limits };
        let limits = if self.allow_kinks { limits.allow_kinks(true) } else { limits };
        let limits = self.min_sites.into_iter().fold(limits, Privacy::min_sites);
        let limits = self.min_rows.into_iter().fold(limits, Privacy::min_rows);
        self.min_cell.into_iter().fold(limits, Privacy::min_cell)
    }

    /// Refuses site intercepts in a private fit, before any file is read.
    pub(crate) fn check_intercepts(&self, site_intercepts: bool) -> Result<(), Failure> {
        refuse_if(
            self.private && site_intercepts,
            "the totals of --site-intercepts are single sites' sums; leave out it or --private",
        )
    }

    /// Refuses a private fit that would go on without a site.
    pub(crate) fn check_on_loss(&self, on_loss: OnAgentLoss) -> Result<(), Failure> {
        Ok(member::check_on_agent_loss(self.private, on_loss)?)
    }
}
