//! The options on which the agents of a real network must agree.

use crate::Fit;

impl Fit<'_> {
    /// All that must be the same at every agent, in words that can stand in an error.
    pub(crate) fn terms(&self) -> Vec<String> {
        let (objective, settings, shortcuts) = (&self.objective, &self.settings, self.shortcuts());
        let switch =
            |name: &str, is_on: bool| format!("{name} {}", if is_on { "on" } else { "off" });
        let [own_loss, own_penalties] = self.custom.terms();
        vec![
            switch("private", self.is_private()),
            format!("loss {}", objective.loss),
            own_loss,
            own_penalties,
            // Adding 0 turns -0 into 0, which would otherwise print differently.
            format!("l1 {}", objective.l1 + 0.0),
            format!("l2 {}", objective.l2 + 0.0),
            switch("intercept", objective.intercept),
            switch("standardize", objective.standardize),
            switch("nonnegative", objective.nonnegative),
            switch("groups", objective.groups),
            format!("unpenalized {:?}", self.custom.unpenalized),
            switch("robust", self.custom.is_robust),
            switch("standard errors", !self.custom.omits_errors),
            format!("tol {:e}", settings.tolerance),
            format!("max-iter {}", settings.max_iterations),
            switch("plain", settings.plain),
            settings.sigma.map_or("no sigma".into(), |sigma| format!("sigma {sigma}")),
            switch("newton", shortcuts.newton),
            switch("finish", shortcuts.finish),
            format!("finish after {}", shortcuts.finish_after),
            switch("working sets", shortcuts.working_sets),
        ]
    }
}
