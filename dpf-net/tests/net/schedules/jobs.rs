//! What the agents of a schedule do, each with an oracle that shares nothing with them.

use crate::market::{CAPACITY, assert_cleared, market};
use crate::support::{Answer, Sites, assert_close, lasso};
use dpf_core::network::{Network, Protocol};
use dpf_core::{Solution, Status};
use dpf_fit::{Agent, Data, Fit, Fitted, Loss, Path, PathOptions, Refusal};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fmt::Debug;

pub(super) trait Job {
    type Output: Debug + Serialize + DeserializeOwned;

    /// Whether agents end with different variables.
    const HAS_OWN_PARTS: bool = false;

    fn agent(&self, node: usize) -> impl Protocol<Output = Self::Output>;

    /// Checks what `node` ends with when only these `members` took part.
    fn assert_right(&self, output: &Self::Output, node: usize, members: &[usize]);

    /// The numbers that must be the very same at all agents.
    fn shared(output: &Self::Output) -> Vec<f64>;
}

/// The flag of each job says whether it ends with the finish.
pub(super) struct Solves<'a>(pub(super) &'a Sites, pub(super) bool);
pub(super) struct Fits<'a>(pub(super) &'a Sites, pub(super) bool);
pub(super) struct Market(pub(super) bool);
pub(super) struct Paths<'a>(pub(super) &'a Sites);

impl Job for Solves<'_> {
    type Output = Solution;

    fn agent(&self, node: usize) -> impl Protocol<Output = Solution> {
        self.0.solver(node).finish(self.1)
    }

    fn assert_right(&self, output: &Solution, _: usize, members: &[usize]) {
        assert_close(&output.point(), &Solution::optimum(self.0, members));
    }

    fn shared(output: &Solution) -> Vec<f64> {
        output.point()
    }
}

impl Job for Fits<'_> {
    type Output = Result<Fitted, Refusal>;

    fn agent(&self, node: usize) -> impl Protocol<Output = Self::Output> {
        self.0.agent(lasso().finish(self.1), node)
    }

    fn assert_right(&self, output: &Self::Output, _: usize, members: &[usize]) {
        assert_close(&output.point(), &Self::Output::optimum(self.0, members));
    }

    fn shared(output: &Self::Output) -> Vec<f64> {
        output.point()
    }
}

/// Any one generator can meet it.
const DEMAND: f64 = 0.9 * CAPACITY;

impl Job for Market {
    type Output = Solution;

    const HAS_OWN_PARTS: bool = true;

    fn agent(&self, node: usize) -> impl Protocol<Output = Solution> {
        market([node], DEMAND).finish(self.0)
    }

    fn assert_right(&self, output: &Solution, node: usize, members: &[usize]) {
        assert_cleared(output, node, members, DEMAND);
    }

    fn shared(output: &Solution) -> Vec<f64> {
        vec![output.prices["demand"], output.objective]
    }
}

struct Walker(Agent<'static>);

fn options() -> PathOptions {
    let mut options = PathOptions::default();
    (options.values, options.folds, options.ratio) = (3, 2, Some(0.01));
    options
}

impl Protocol for Walker {
    type Output = Result<Path, Refusal>;

    async fn run(&mut self, network: &mut Network) -> Result<Self::Output, dpf_core::Error> {
        self.0.path(options()).run(network).await
    }
}

impl Job for Paths<'_> {
    type Output = Result<Path, Refusal>;

    fn agent(&self, node: usize) -> impl Protocol<Output = Self::Output> {
        Walker(self.0.agent(Fit::new(Loss::Squared), node))
    }

    /// The oracle does not know the folds, so the held-out losses are those of one process.
    fn assert_right(&self, output: &Self::Output, _: usize, members: &[usize]) {
        let (path, all) = (output.as_ref().unwrap(), self.0.data());
        assert_eq!((path.status, path.points.len()), (Status::Converged, options().values));
        for fitted in path.points.iter().map(|point| point.fitted.clone()) {
            let weight = fitted.model.objective().l1 * fitted.rows as f64;
            assert_close(&Ok(fitted).point(), &self.0.lasso(members, weight, true));
        }
        let data = Data::new(members.iter().map(|&it| all.shards()[it].clone()).collect()).unwrap();
        let graph = dpf_graph::Graph::star(members.len()).unwrap();
        let alone = Fit::new(Loss::Squared).path(&data, &graph, options()).unwrap();
        let losses =
            |path: &Path| Vec::from_iter(path.points.iter().map(|it| it.validation.unwrap().0));
        assert_close(&losses(path), &losses(&alone));
        assert_eq!(path.best, alone.best);
    }

    fn shared(output: &Self::Output) -> Vec<f64> {
        let points = output.as_ref().unwrap().points.iter();
        points
            .flat_map(|it| [Ok(it.fitted.clone()).point(), vec![it.validation.unwrap().0]].concat())
            .collect()
    }
}
