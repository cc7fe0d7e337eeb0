//! From the keys of one analysis to its options.

use super::keys::{Keys, Pairs, Words};
use crate::error::refuse_if;
use crate::{Error, text};
use dpf_data::{Formula, Missing, ReadOptions};
use dpf_fit::{Fit, Loss, Options, Settings};

#[derive(Debug, Clone)]
pub(super) struct Analysis {
    pub(super) name: String,
    pub(super) against: Option<String>,
    pub(super) reading: ReadOptions,
    pub(super) model: Options,
    tolerance: Option<f64>,
    max_iterations: Option<u64>,
    /// A key made of its subset, weights and binomial trials, each of which can leave rows out.
    /// Analyses with equal keys fit the same rows. `None` if it fits all rows of the cohort.
    pub(super) selection: Option<String>,
    pub(super) has_site_intercepts: bool,
}

pub(super) fn words(words: &Option<Words>) -> &[String] {
    words.as_ref().map_or(&[], |words| &words.0)
}

pub(super) fn pairs(pairs: &Option<Pairs>) -> &[(String, String)] {
    pairs.as_ref().map_or(&[], |pairs| &pairs.0)
}

pub(super) fn missing(keys: &Keys) -> Result<Missing, Error> {
    let missing = keys.missing.as_deref().map_or(Ok(Missing::Refuse), str::parse);
    missing.map_err(|error| Error::Input(format!("missing: {error}")))
}

impl Analysis {
    pub(super) fn new(name: &str, own: &Keys, top: &Keys) -> Result<Self, Error> {
        if let Some(key) = own.key_of_the_plan() {
            return Err(Error::Input(format!(
                "{key} holds for the whole plan; move it to the top"
            )));
        }
        let keys = &own.or(top);
        refuse_if(
            keys.formula.is_none() && keys.target.is_none(),
            "it has no formula; give it one",
        )?;
        let formula: Formula = keys.formula.as_deref().unwrap_or("~ .").parse()?;
        let loss = loss(own, keys, &formula)?;
        let has_events =
            formula.is_of_survival() || keys.event.as_ref().is_some_and(|it| !it.is_empty());
        refuse_if(
            loss.is_stratified() && !has_events,
            "a Cox model needs Surv(time, event) on the left of its formula",
        )?;

        let is_on = |key: Option<bool>| key.unwrap_or(false);
        let fit = Fit::new(loss)
            .l1(keys.l1.unwrap_or(0.0))
            .l2(keys.l2.unwrap_or(0.0))
            .intercept(!is_on(keys.no_intercept))
            .standardize(is_on(keys.standardize))
            .nonnegative(is_on(keys.nonnegative))
            .unpenalized(words(&keys.unpenalized))
            .groups(is_on(keys.groups))
            .robust(is_on(keys.robust))
            .finish(!is_on(keys.no_finish));
        let weights = keys.weights.as_ref().filter(|it| !it.is_empty());
        let trials = formula
            .to_string()
            .split_once(" ~")
            .filter(|it| it.0.starts_with("cbind("))
            .map(|it| it.0.to_owned());
        let selects = own.subset.is_some() || weights.is_some() || trials.is_some();
        Ok(Self {
            name: name.to_owned(),
            against: own.against.clone(),
            selection: selects.then(|| format!("{:?}", (&own.subset, weights, trials))),
            reading: reading((own, keys, top), formula, loss)?,
            model: fit.options(),
            tolerance: keys.tol,
            max_iterations: keys.max_iter,
            has_site_intercepts: is_on(keys.site_intercepts),
        })
    }

    /// The `given` settings, with those that the plan fixes.
    pub(super) fn settings(&self, given: &Settings) -> Settings {
        let mut settings = given.clone();
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iterations.unwrap_or(settings.max_iterations);
        settings
    }
}

fn loss(own: &Keys, keys: &Keys, formula: &Formula) -> Result<Loss, Error> {
    let given = if formula.is_of_survival() {
        own.loss.as_deref().or(Some("cox"))
    } else {
        keys.loss.as_deref()
    };
    let name = given.unwrap_or("squared").to_lowercase();
    refuse_if(
        formula.is_of_survival() && name != "cox",
        "Surv(time, event) is for the loss \"cox\"",
    )?;
    refuse_if(own.quantile.is_some() && name != "quantile", "quantile applies only to that loss")?;
    refuse_if(
        own.huber_delta.is_some() && name != "huber",
        "huber_delta applies only to that loss",
    )?;
    let named = || Loss::named(keys.quantile, keys.huber_delta);
    named().find(|(known, _)| *known == name).map(|(_, loss)| loss).ok_or_else(|| {
        let known = text::listed(named().map(|(name, _)| name));
        Error::Input(format!("no loss is named {name:?}; choose one of {known}"))
    })
}

/// `keys` are the analysis's `own`, with those of the `top` that it does not replace.
fn reading(
    (own, keys, top): (&Keys, &Keys, &Keys),
    formula: Formula,
    loss: Loss,
) -> Result<ReadOptions, Error> {
    type Setter = fn(ReadOptions, String) -> ReadOptions;
    // A key at the top, such as `event`, is inherited only by analyses that can use it, since the
    // others would refuse it. An analysis's own key always applies.
    let inherited = |is_wanted: bool| if is_wanted { keys } else { own };
    let positive = &inherited(loss.classifies() || loss.is_stratified()).positive;
    let named: [(&Option<String>, Setter); 6] = [
        (&inherited(!formula.has_target()).target, ReadOptions::target),
        (&inherited(loss.is_stratified() && !formula.is_of_survival()).event, ReadOptions::event),
        (&positive.as_ref().map(|it| it.0.clone()), ReadOptions::positive),
        (&keys.weights, ReadOptions::weights),
        (&keys.offset, ReadOptions::offset),
        (&keys.exposure, ReadOptions::exposure),
    ];
    let mut options = ReadOptions::new()
        .compact(true)
        .formula(formula)
        .missing(missing(keys)?)
        .classes(loss.classifies())
        .labels(loss.has_labels())
        .intercept(keys.no_intercept != Some(true))
        .site_intercepts(keys.site_intercepts == Some(true))
        .ignore(words(&keys.ignore))
        .categorical(words(&keys.categorical));
    for (name, set) in named {
        options = name.iter().filter(|name| !name.is_empty()).cloned().fold(options, set);
    }
    for (column, level) in pairs(&top.reference).iter().chain(pairs(&own.reference)) {
        options = options.reference(column, level);
    }
    Ok(own
        .subset
        .as_deref()
        .map(str::parse)
        .transpose()?
        .into_iter()
        .fold(options, ReadOptions::subset))
}
