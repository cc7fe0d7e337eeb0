//! The methods of a [`Fit`] that concern privacy.

use super::Fit;
use crate::privacy::Scope;
use crate::{Error, Privacy};
use dpf_text::spelling::Setting::{self, Plain, Sigma};

impl Fit<'_> {
    /// Makes the fit private under these limits, so that every sum over rows travels masked. `None`
    /// makes it open again. A private fit is [Newton's method](Self::newton), because ADMM sends
    /// neighbours' vectors and only sums can be masked.
    #[must_use]
    pub fn private(self, privacy: impl Into<Option<Privacy>>) -> Self {
        Self { privacy: privacy.into(), ..self }
    }

    /// What could expose a site of this process in the last private fit or path, although the
    /// limits on totals held. A [strict](Privacy::strict) site refuses instead. They are no part of
    /// the result, since that is shared with other sites.
    pub fn privacy_warnings(&self) -> &[String] {
        &self.privacy_warnings
    }

    /// Names each node's site in refusals and warnings. Default: the node's name.
    #[doc(hidden)]
    #[must_use]
    pub fn site_names(self, site_names: Vec<String>) -> Self {
        Self { site_names, ..self }
    }

    /// Whether [`private`](Self::private) was given limits.
    #[doc(hidden)]
    pub fn is_private(&self) -> bool {
        self.privacy.is_some()
    }

    pub(crate) fn check_privacy(&self) -> Result<(), Error> {
        let wants_admm =
            self.settings.plain || self.settings.sigma.is_some() || !self.options.finish;
        if self.is_private() && wants_admm {
            let fault = format!(
                "a private fit runs no ADMM, whose vectors cannot be masked; leave out {Plain}, \
                 {Sigma} and {no_finish}",
                no_finish = Setting::Finish.off()
            );
            return Err(Error::Mismatch(fault));
        }
        Ok(())
    }

    pub(crate) fn scope(&self) -> Result<Scope, Error> {
        Ok(Scope::new(self.row_loss()?, &self.options.objective))
    }
}
