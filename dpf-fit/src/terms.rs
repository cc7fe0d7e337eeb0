//! The terms on which the agents of a real network must agree.

use crate::custom::Custom;
use crate::options::switch;
use crate::{Fit, Options};

impl Fit<'_> {
    /// The options in force. A private fit is always Newton's method.
    #[doc(hidden)]
    pub fn options(&self) -> Options {
        Options { newton: self.options.newton || self.is_private(), ..self.options.clone() }
    }

    /// All that must be the same at every agent, in words that can stand in an error. Only the
    /// first difference is reported, so a setting comes before those that it changes, as `private`
    /// changes `newton`.
    pub(crate) fn terms(&self) -> Vec<String> {
        // No pattern here has `..`, so a new field does not compile until it is compared or is
        // named as each agent's own. `Settings` cannot be matched so, and has a test.
        let Self {
            options,
            custom,
            settings,
            privacy,
            privacy_warnings: _,
            site_names: _,
            audit: _,
            observer: _,
        } = self;
        let Custom { loss: own_loss, blocks } = custom;
        // Of a penalty of the user's own, only the columns can be compared.
        let blocks = Vec::from_iter(blocks.iter().map(|block| &block.columns));
        let mut terms = vec![
            switch("private", privacy.is_some()),
            format!("loss {}", options.loss()),
            own_loss.as_ref().map_or("no loss of its own".into(), |it| format!("the loss {it:?}")),
            format!("penalties of its own on {blocks:?}"),
        ];
        terms.extend(self.options().terms());
        terms.extend([
            format!("tol {:e}", settings.tolerance),
            format!("max-iter {}", settings.max_iterations),
            switch("plain", settings.plain),
            settings.sigma.map_or("no sigma".into(), |sigma| format!("sigma {sigma}")),
        ]);
        terms
    }
}

#[cfg(test)]
mod tests {
    use crate::{Fit, Loss, Privacy};
    use dpf_core::Settings;
    use std::collections::BTreeSet;

    fn base() -> Fit<'static> {
        Fit::new(Loss::Squared)
    }

    #[test]
    fn each_option_changes_the_terms_in_its_own_way() {
        let fits = [
            base(),
            Fit::new(Loss::Huber(1.0)),
            Fit::new(Loss::Huber(2.0)),
            base().private(Privacy::default()),
            base().penalty(0..1, dpf_prox::Zero),
            base().l1(1.0),
            base().l2(1.0),
            base().intercept(false),
            base().standardize(true),
            base().nonnegative(true),
            base().groups(true),
            base().unpenalized(["age"]),
            base().robust(true),
            base().standard_errors(false),
            base().newton(true),
            base().finish(false),
            base().finish_after(5),
            base().working_sets(false),
        ];
        assert_eq!(BTreeSet::from_iter(fits.iter().map(Fit::terms)).len(), fits.len());
    }

    #[test]
    fn the_terms_name_every_option_that_there_is() {
        let (printed, terms) = (format!("{:#?}", base().options()), base().terms());
        let fields = printed.lines().filter_map(|line| Some(line.split_once(':')?.0.trim()));
        for field in fields.filter(|&field| field != "objective") {
            let name = field.replace('_', " ") + " ";
            assert!(terms.iter().any(|term| term.starts_with(&name)), "{field}");
        }
    }

    #[test]
    fn each_setting_is_compared_or_is_an_agents_own() {
        type Change = fn(&mut Settings);
        let shared: [(&str, Change); 4] = [
            ("tolerance", |it| it.tolerance = 0.5),
            ("max_iterations", |it| it.max_iterations = 7),
            ("plain", |it| it.plain = true),
            ("sigma", |it| it.sigma = Some(2.0)),
        ];
        for (name, change) in shared {
            let mut settings = Settings::default();
            change(&mut settings);
            assert_ne!(base().settings(settings).terms(), base().terms(), "{name}");
        }
        // A real network has its own root and seed, which the links compare.
        // It refuses a channel.
        let own = ["time_limit", "deadline", "threads", "root", "seed", "channel"];
        let printed = format!("{:#?}", Settings::default());
        let outermost = printed.lines().filter(|line| !line.starts_with("     "));
        let fields = outermost.filter_map(|line| Some(line.split_once(':')?.0.trim()));
        let known = shared.map(|(name, _)| name).into_iter().chain(own);
        assert_eq!(BTreeSet::from_iter(fields), BTreeSet::from_iter(known));
    }
}
