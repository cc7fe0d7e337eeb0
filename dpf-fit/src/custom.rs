//! A user's own loss and penalties.

use crate::any_loss::AnyLoss;
use crate::{Error, Loss, Objective, Options};
use dpf_prox::{Prox, RowLoss};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// A penalty on some consecutive columns.
pub(crate) struct Block {
    pub(crate) columns: Range<usize>,
    /// Makes the penalty's function. Each agent needs its own, since a prox may keep state.
    pub(crate) function: Box<dyn Fn() -> Box<dyn Prox> + Send + Sync>,
}

#[derive(Default)]
pub(crate) struct Custom {
    pub(crate) loss: Option<Arc<dyn RowLoss>>,
    /// Sorted by their first columns.
    pub(crate) blocks: Vec<Block>,
}

impl Custom {
    pub(crate) fn loss_of(&self, loss: Loss) -> Result<AnyLoss, Error> {
        self.loss.clone().map_or_else(|| loss.resolve(), |own| Ok(AnyLoss::Rows(own)))
    }

    pub(crate) fn check_blocks(&self, objective: &Objective, features: usize) -> Result<(), Error> {
        let mut done = 0;
        for Block { columns, function } in &self.blocks {
            let fault = if columns.is_empty() || columns.end > features {
                format!("it must cover at least one of the {features} features, and no others")
            } else if columns.start < done {
                "another covers some of them; give each column one penalty".into()
            } else if let Some(found) =
                function().dimension().filter(|&found| found != columns.len())
            {
                format!("it takes {found} numbers")
            } else if objective.nonnegative {
                "it cannot go with `nonnegative`; make the bound a part of its prox".into()
            } else if objective.l1 == 0.0 {
                "`l1` multiplies it, and is 0; set `l1`".into()
            } else {
                done = columns.end;
                continue;
            };
            return Err(Error::Custom(format!(
                "the penalty on columns {columns:?} does not fit: {fault}"
            )));
        }
        Ok(())
    }

    pub(crate) fn of_model(&self, options: &Options) -> CustomParts {
        CustomParts {
            loss: self.loss.clone().map(AssertUnwindSafe),
            has_penalty: !self.blocks.is_empty(),
            unpenalized: options.unpenalized.clone(),
        }
    }
}

/// What a model keeps of [`Custom`] and of the [`Options`], beside its objective.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct CustomParts {
    /// A loss is only ever read, so a panic cannot leave it half changed.
    #[serde(skip)]
    pub(crate) loss: Option<AssertUnwindSafe<Arc<dyn RowLoss>>>,
    pub(crate) has_penalty: bool,
    #[serde(default)]
    pub(crate) unpenalized: Vec<String>,
}

impl Clone for CustomParts {
    fn clone(&self) -> Self {
        let loss = self.loss.as_ref().map(|loss| AssertUnwindSafe(Arc::clone(loss)));
        Self { loss, unpenalized: self.unpenalized.clone(), ..*self }
    }
}

/// The loss is not compared, so that a model equals its saved copy, which has none.
impl PartialEq for CustomParts {
    fn eq(&self, other: &Self) -> bool {
        self.has_penalty == other.has_penalty && self.unpenalized == other.unpenalized
    }
}
