//! What is minimised.

use super::values::names;
use super::{fraction, number, positive};
use crate::exit::{Failure, refuse_if};
use clap::builder::PossibleValuesParser;
use dpf_data::{Formula, ReadOptions};
use dpf_fit::{Fit, Loss};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct ModelFlags {
    /// The loss of a row; logistic and hinge take two class labels, multinomial any number, and cox
    /// a time with --event; binomial takes proportions, as does logistic with --weights [default: squared, or
    /// cox for a formula with Surv]
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(Loss::named(None, None).map(|(name, _)| name)))]
    loss: Option<String>,
    /// The target and the terms in R's notation, as in 'ill ~ age * sex + log(chol)'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Strength of the lasso penalty, l1 * sum |x| [default: 0]
    #[arg(long, value_name = "STRENGTH", value_parser = strength, allow_hyphen_values = true)]
    pub(crate) l1: Option<f64>,
    /// Strength of the ridge penalty, l2/2 * sum x^2 [default: 0]
    #[arg(long, value_name = "STRENGTH", value_parser = strength, allow_hyphen_values = true)]
    l2: Option<f64>,
    /// The quantile that --loss quantile fits [default: 0.5]
    #[arg(long, value_name = "Q", value_parser = fraction)]
    quantile: Option<f64>,
    /// The residual at which --loss huber turns linear, in the target's units [default: 1.35]
    #[arg(long, value_name = "D", value_parser = positive)]
    huber_delta: Option<f64>,
    /// Penalise each coefficient times its column's deviation, so that units do not matter
    #[arg(long, alias = "standardise")]
    standardize: bool,
    /// Fit no intercept
    #[arg(long)]
    no_intercept: bool,
    /// Keep the coefficients at or above zero
    #[arg(long)]
    nonnegative: bool,
    /// Columns that neither penalty touches
    #[arg(long, value_name = "A,B", alias = "unpenalised")]
    unpenalized: Vec<String>,
    /// Make l1 a group lasso, which keeps or drops a text column's levels, or a formula's term, together
    #[arg(long)]
    groups: bool,
    /// Give sandwich standard errors; weights then count as sampling weights
    #[arg(long)]
    robust: bool,
}

fn strength(text: &str) -> Result<f64, String> {
    number("that is not negative", |value| value >= 0.0)(text)
}

impl ModelFlags {
    pub(crate) fn loss(&self) -> Result<Loss, Failure> {
        let usual = if self.is_of_survival()? { "cox" } else { "squared" };
        let name = self.loss.as_deref().unwrap_or(usual).to_lowercase();
        refuse_if(usual == "cox" && name != usual, "Surv(time, event) is for --loss cox")?;
        let stray = self.quantile.is_some() && name != "quantile";
        refuse_if(stray, "--quantile applies only with --loss quantile")?;
        let stray = self.huber_delta.is_some() && name != "huber";
        refuse_if(stray, "--huber-delta applies only with --loss huber")?;
        let loss = Loss::named(self.quantile, self.huber_delta).find(|(known, _)| *known == name);
        Ok(loss.expect("the parser takes only these names").1)
    }

    pub(crate) fn is_of_survival(&self) -> Result<bool, Failure> {
        Ok(self.formula()?.is_some_and(|formula| formula.is_of_survival()))
    }

    fn formula(&self) -> Result<Option<Formula>, Failure> {
        Ok(self.formula.as_deref().map(str::parse).transpose()?)
    }

    /// Adds what the reader must know of the model.
    pub(super) fn reading(&self, options: ReadOptions) -> Result<ReadOptions, Failure> {
        let loss = self.loss()?;
        let options = options.classes(loss.classifies()).labels(loss.has_labels());
        Ok(self
            .formula()?
            .into_iter()
            .fold(options.intercept(!self.no_intercept), ReadOptions::formula))
    }

    /// The model with this [`loss`](Self::loss), and the solver's defaults.
    pub(super) fn fit(&self, loss: Loss) -> Fit<'static> {
        Fit::new(loss)
            .l1(self.l1.unwrap_or(0.0))
            .l2(self.l2.unwrap_or(0.0))
            .intercept(!self.no_intercept)
            .standardize(self.standardize)
            .nonnegative(self.nonnegative)
            .unpenalized(names(&self.unpenalized))
            .groups(self.groups)
            .robust(self.robust)
    }
}
