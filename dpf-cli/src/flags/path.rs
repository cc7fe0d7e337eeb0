//! The values of a path, and how they are judged.

use super::{ModelFlags, OutputFlags, count, fraction};
use crate::exit::{Failure, refuse_if};
use dpf_fit::PathOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Path")]
pub(crate) struct PathFlags {
    /// How many values of l1, from the smallest that zeroes everything downwards [default: 50]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1))]
    values: Option<usize>,
    /// The last value over the first [default: 0.001, or 0.01 with fewer rows than features]
    #[arg(long, value_name = "R", value_parser = fraction)]
    ratio: Option<f64>,
    /// Folds of the cross-validation, or 0 for none [default: 5]
    #[arg(long, value_name = "K", value_parser = count::<usize>(0))]
    folds: Option<usize>,
    /// Pick the largest l1 within one standard error of the least held-out loss
    #[arg(long)]
    one_se: bool,
}

impl PathFlags {
    pub(crate) fn options(
        &self,
        model: &ModelFlags,
        output: &OutputFlags,
    ) -> Result<PathOptions, Failure> {
        let message = "a path chooses l1 itself; leave out --l1, or fit that one value";
        refuse_if(model.l1.is_some(), message)?;
        refuse_if(self.folds == Some(1), "--folds must be at least 2, or 0 for no validation")?;
        refuse_if(
            self.folds == Some(0) && output.output.is_some(),
            "with --folds 0 no model is chosen, so --output has none to save; leave out either",
        )?;
        let message = "--one-se needs the cross-validation; leave it out, or give --folds";
        refuse_if(self.one_se && self.folds == Some(0), message)?;
        let mut options = PathOptions::default();
        options.values = self.values.unwrap_or(options.values);
        options.folds = self.folds.unwrap_or(options.folds);
        options.ratio = self.ratio;
        options.one_se = self.one_se;
        Ok(options)
    }
}
