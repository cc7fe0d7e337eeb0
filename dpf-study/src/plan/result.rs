//! What a plan found.

use super::{StudyPlan, UNNAMED};
use crate::tables::{self, ResultTable};
use crate::{Error, FitResult};
use dpf_fit::batch::{Batch, Description, Findings};
use dpf_fit::{Refusal, Status, Test, Traffic};
use dpf_net::Outcome;

/// The result of a [`StudyPlan`]. It displays as the text of `dpf study`, and serialises as its
/// JSON.
#[derive(Debug, Clone)]
pub struct PlanResult {
    pub(crate) name: String,
    pub(crate) digest: String,
    /// The text of the plan's file, which the report quotes.
    pub(crate) text: String,
    pub(crate) is_private: bool,
    /// The number of rows that were read, and the number left after the subset and missing values.
    pub(crate) rows: [u64; 2],
    pub(crate) sites: Vec<String>,
    pub(crate) missing: Vec<String>,
    pub(crate) traffic: Traffic,
    pub(crate) summary: Option<Result<Description, String>>,
    pub(crate) analyses: Vec<Finding>,
    local: Local,
}

/// The result of one analysis.
#[derive(Debug, Clone)]
pub(crate) struct Finding {
    pub(crate) name: String,
    pub(crate) fit: Result<FitResult, String>,
    /// The other analysis, and the test or why there is none.
    pub(crate) against: Option<(String, Result<Test, String>)>,
}

/// What only the agents of this process know.
#[derive(Debug, Clone)]
pub(super) struct Local {
    /// What is wrong with these agents' own rows, if anything: for the summary at index 0, and then
    /// for each analysis. It may quote cells, so other sites are not told.
    faults: Vec<Option<String>>,
    privacy_warnings: Vec<String>,
    /// In a rehearsal the user holds all rows, so the JSON and the report may quote those faults.
    is_rehearsal: bool,
}

impl Local {
    pub(super) fn of(batches: &[Batch<'_>], is_rehearsal: bool) -> Self {
        let first =
            |a: Vec<Option<String>>, b| a.into_iter().zip(b).map(|(a, b)| a.or(b)).collect();
        Self {
            faults: batches.iter().map(Batch::own_faults).reduce(first).unwrap_or_default(),
            privacy_warnings: batches.iter().flat_map(Batch::privacy_warnings).collect(),
            is_rehearsal,
        }
    }

    fn fault(&self, part: usize) -> Option<&String> {
        self.faults.get(part)?.as_ref()
    }
}

impl PlanResult {
    pub(super) fn new(
        plan: &StudyPlan,
        outcome: Outcome<Result<Findings, Refusal>>,
        local: Local,
    ) -> Result<Self, Error> {
        let Outcome { value, missing, traffic, .. } = outcome;
        let Findings { rows, sites, summary, analyses } = value?;
        let reason = |part: usize, refusal: Refusal| {
            local.fault(part).filter(|_| local.is_rehearsal).cloned().unwrap_or(refusal.to_string())
        };
        let mut findings = Vec::new();
        for (at, (analysis, fit)) in plan.analyses.iter().zip(analyses).enumerate() {
            let fit = fit.map_err(|refusal| reason(1 + at, refusal)).map(
                |(mut fitted, site_warnings)| {
                    // The fit has counted only one agent's messages. Give it the traffic of the
                    // whole plan.
                    fitted.traffic = traffic;
                    let result =
                        FitResult::new(fitted, &analysis.settings(&plan.settings), plan.backend);
                    FitResult { site_warnings, ..result.with_missing(missing.clone()) }
                },
            );
            findings.push(Finding { name: analysis.name.clone(), fit, against: None });
        }
        for (at, analysis) in plan.analyses.iter().enumerate().take(findings.len()) {
            let test = |other: &String| {
                (other.clone(), likelihood_ratio(&findings, [&analysis.name, other]))
            };
            findings[at].against = analysis.against.as_ref().map(test);
        }
        Ok(Self {
            name: plan.name.clone(),
            digest: plan.digest.clone(),
            text: plan.text.clone(),
            is_private: plan.is_private,
            summary: summary.map(|summary| summary.map_err(|refusal| reason(0, refusal))),
            analyses: findings,
            rows,
            sites,
            missing,
            traffic,
            local,
        })
    }

    /// For rows that were dealt in blocks. Those are not real sites, so their names are dropped,
    /// and so are the warnings that their rows differ.
    pub(super) fn of_blocks(mut self) -> Self {
        self.sites.clear();
        for fit in self.analyses.iter_mut().filter_map(|it| it.fit.as_mut().ok()) {
            fit.site_warnings.clear();
            fit.fitted.model.provenance_mut().sites.clear();
        }
        self
    }

    /// The rows in all sites' files.
    pub fn rows_read(&self) -> u64 {
        self.rows[0]
    }

    /// The rows that are left after the plan's subset and missing values. An analysis with a subset
    /// of its own uses fewer.
    pub fn rows_used(&self) -> u64 {
        self.rows[1]
    }

    /// The analyses that have a result, in the plan's order.
    pub fn fits(&self) -> impl Iterator<Item = (&str, &FitResult)> {
        self.analyses.iter().filter_map(|it| Some((it.name.as_str(), it.fit.as_ref().ok()?)))
    }

    /// The likelihood-ratio test of an analysis that has `against`.
    pub fn test(&self, analysis: &str) -> Option<Test> {
        let (_, test) = self.analyses.iter().find(|it| it.name == analysis)?.against.as_ref()?;
        test.as_ref().ok().copied()
    }

    /// Whether every part has its result, and every fit converged.
    pub fn is_complete(&self) -> bool {
        self.failures().is_empty()
            && self.fits().all(|(_, fit)| fit.fitted.status == Status::Converged)
    }

    /// Whether every analysis failed, or in a plan that has none, the summary.
    #[doc(hidden)]
    pub fn has_failed(&self) -> bool {
        self.fits().next().is_none() && (!self.analyses.is_empty() || self.description().is_none())
    }

    /// Why the summary, an analysis or a test has no result. If this site's rows are the cause, the
    /// reason may quote them.
    pub fn failures(&self) -> Vec<String> {
        self.failures_with(|part| self.local.fault(part))
    }

    /// The failures in the words that all sites share, which quote no site's rows.
    pub(crate) fn shared_failures(&self) -> Vec<String> {
        self.failures_with(|_| None)
    }

    fn failures_with<'s>(&'s self, own: impl Fn(usize) -> Option<&'s String>) -> Vec<String> {
        let mut failures = Vec::new();
        if let Some(Err(reason)) = &self.summary {
            failures.push(format!("the summary failed: {}", own(0).unwrap_or(reason)));
        }
        for (at, Finding { name, fit, against }) in self.analyses.iter().enumerate() {
            match (fit, against) {
                (Err(reason), _) => failures
                    .push(format!("analysis {name:?} failed: {}", own(1 + at).unwrap_or(reason))),
                (_, Some((other, Err(reason)))) => {
                    failures.push(format!("analysis {name:?} against {other:?}: {reason}"))
                }
                _ => {}
            }
        }
        failures
    }

    /// What is worth knowing, but casts no doubt on the models.
    pub fn notes(&self) -> Vec<String> {
        self.of_each_fit(FitResult::notes)
    }

    /// What could expose a site, and why a model may not be the one that was asked for.
    pub fn warnings(&self) -> Vec<String> {
        [self.local.privacy_warnings.clone(), self.shared_warnings()].concat()
    }

    /// The failures and warnings that only this site knows. An MPI rank that does not print the
    /// result prints these.
    #[doc(hidden)]
    pub fn own_remarks(&self) -> Vec<String> {
        let shared = self.shared_failures();
        let own = self.failures().into_iter().filter(|failure| !shared.contains(failure));
        own.chain(self.local.privacy_warnings.iter().cloned()).collect()
    }

    pub(crate) fn shared_warnings(&self) -> Vec<String> {
        let mut warnings = self.of_each_fit(FitResult::shared_warnings);
        for (name, fit) in self.fits().filter(|(name, _)| self.test(name).is_some()) {
            if fit.fitted.inference.as_ref().is_ok_and(|inference| inference.is_robust) {
                warnings.push(format!(
                    "analysis {name:?}: a likelihood-ratio test trusts the model's variance, which \
                     robust errors do not; the Wald tests of its terms are robust"
                ));
            }
        }
        warnings
    }

    /// The `remarks` of all fits, each after its analysis's name. One that all of several fits have
    /// is given once, with no name.
    fn of_each_fit(&self, remarks: fn(&FitResult) -> Vec<String>) -> Vec<String> {
        let each: Vec<(&str, Vec<String>)> =
            self.fits().map(|(name, fit)| (name, remarks(fit))).collect();
        let mut all = Vec::new();
        for (name, remark) in
            each.iter().flat_map(|(name, own)| own.iter().map(move |it| (name, it)))
        {
            let is_of_all = each.len() > 1 && each.iter().all(|(_, own)| own.contains(remark));
            let line =
                if is_of_all { remark.clone() } else { format!("analysis {name:?}: {remark}") };
            all.extend((!all.contains(&line)).then_some(line));
        }
        all
    }

    pub(crate) fn title(&self) -> String {
        if self.name == UNNAMED { "Study".into() } else { format!("Study {}", self.name) }
    }

    pub(crate) fn description(&self) -> Option<&Description> {
        self.summary.as_ref()?.as_ref().ok()
    }

    /// The tables `rows`, `summary`, `estimates`, `models` and `tests`, with every digit.
    pub fn tables(&self) -> Vec<ResultTable> {
        let fits: Vec<_> = self.fits().map(|(name, fit)| (name, &fit.fitted)).collect();
        let ratios = self.analyses.iter().filter_map(|it| {
            let (other, test) = it.against.as_ref()?;
            Some((it.name.as_str(), other.as_str(), *test.as_ref().ok()?))
        });
        let of_rows = [tables::rows(self.rows), tables::summary(self.description())];
        of_rows.into_iter().chain(tables::of_fits(&fits, ratios)).collect()
    }
}

fn likelihood_ratio(findings: &[Finding], names: [&String; 2]) -> Result<Test, String> {
    let [own, other] = names.map(|name| {
        let fit = findings.iter().find(|it| it.name == *name).and_then(|it| it.fit.as_ref().ok());
        fit.ok_or_else(|| format!("no likelihood-ratio test, as analysis {name:?} failed"))
    });
    own?.fitted.likelihood_ratio(&other?.fitted).map_err(|error| error.to_string())
}
