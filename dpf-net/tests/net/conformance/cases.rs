//! The cases of the suite, each on a ring of four.

use super::{AGENTS, Case};
use crate::market::{assert_cleared, market};
use crate::support::{Answer, RunResult, Sites, assert_close, assert_optimal, bits, lasso};
use dpf_core::network::{Network, Protocol};
use dpf_core::{Solution, Solver};
use dpf_data::{ReadOptions, Table};
use dpf_fit::{Agent, Data, Fit, Fitted, Loss, Refusal};
use dpf_net::{Error, OnAgentLoss};

fn sites() -> Sites {
    Sites::new(AGENTS, 9, 4, 1)
}

fn table(text: &str) -> Table {
    Table::from_bytes("own.csv", text.as_bytes(), &ReadOptions::new().target("y")).unwrap()
}

fn agent_on(text: &str, fit: Fit<'static>, node: usize) -> Agent<'static> {
    fit.agent(&node.to_string(), table(text), dpf_linalg::default_backend()).unwrap()
}

pub(super) struct SameBits;

impl Case for SameBits {
    type Output = Solution;

    fn agent(node: usize) -> impl Protocol<Output = Solution> {
        sites().solver(node)
    }

    fn check(verdict: RunResult<Solution>) {
        let expected =
            Solver::new(sites().problem(0..AGENTS)).solve(&Self::config().graph).unwrap();
        let outcome = verdict.unwrap();
        assert_optimal(&sites(), &outcome);
        assert_eq!(bits(&outcome.value.x), bits(&expected.x));
        assert!(outcome.traffic.messages >= expected.traffic.messages);
    }
}

pub(super) struct Tables;

impl Tables {
    /// No site has all levels.
    fn rows(node: usize, is_reversed: bool) -> String {
        let line = |(number, row): (usize, &Vec<f64>)| {
            let (x, kind, y) = (row[0], ["red", "green", "blue"][(node + number % 2) % 3], row[4]);
            if is_reversed { format!("{y},{kind},{x}\n") } else { format!("{x},{kind},{y}\n") }
        };
        sites().rows[node].iter().enumerate().map(line).collect()
    }
}

impl Case for Tables {
    type Output = Result<Fitted, Refusal>;

    fn agent(node: usize) -> impl Protocol<Output = Self::Output> {
        let header = ["x,kind,y\n", "y,kind,x\n"][node % 2].to_owned();
        agent_on(&(header + &Self::rows(node, node % 2 == 1)), lasso(), node)
    }

    fn check(verdict: RunResult<Self::Output>) {
        let rows: String = (0..AGENTS).map(|node| Self::rows(node, false)).collect();
        let pooled = table(&format!("x,kind,y\n{rows}"));
        let schema = pooled.summary().schema().unwrap();
        let data = Data::from_dataset(pooled.encode(&schema).unwrap(), AGENTS).unwrap();
        let expected = lasso().solve(&data, &Self::config().graph).unwrap();
        let found = verdict.unwrap().value;
        assert_close(&found.point(), &Ok(expected).point());
        assert_eq!(found.unwrap().model.schema().feature_names(), ["x", "kind=green", "kind=red"]);
    }
}

pub(super) struct Million(usize);

impl Protocol for Million {
    type Output = Vec<f64>;

    async fn run(&mut self, network: &mut Network) -> Result<Vec<f64>, dpf_core::Error> {
        let share = |node: &usize, share: &mut [f64]| {
            share.iter_mut().zip(*node..).for_each(|(share, value)| *share = value as f64);
        };
        Ok(network.sum(&[self.0], 1_000_000, 0, share, <[f64]>::to_vec).await?)
    }
}

impl Case for Million {
    type Output = Vec<f64>;

    fn agent(node: usize) -> impl Protocol<Output = Vec<f64>> {
        Self(node)
    }

    fn check(verdict: RunResult<Vec<f64>>) {
        let sums = (0..1_000_000).map(|at| f64::from(4 * at + 6));
        assert!(verdict.unwrap().value.into_iter().eq(sums));
    }
}

pub(super) struct OtherOptions;

impl Case for OtherOptions {
    type Output = Result<Fitted, Refusal>;

    fn agent(node: usize) -> impl Protocol<Output = Self::Output> {
        sites().agent(lasso().l1(if node == 3 { 0.25 } else { 0.5 }), node)
    }

    fn check(verdict: RunResult<Self::Output>) {
        let refusal = verdict.unwrap().value.unwrap_err().to_string();
        assert!(refusal.contains("agent 3 has l1 0.25"), "{refusal}");
    }
}

pub(super) struct BadValue;

impl Case for BadValue {
    type Output = Result<Fitted, Refusal>;

    fn agent(node: usize) -> impl Protocol<Output = Self::Output> {
        let count = if node == 2 { -731 } else { 4 };
        agent_on(&format!("x,y\n1,2\n2,{count}\n"), Fit::new(Loss::Poisson), node)
    }

    fn check(verdict: RunResult<Self::Output>) {
        let refusal = verdict.unwrap().value.unwrap_err().to_string();
        assert!(refusal.contains("agent 2 has a value") && !refusal.contains("731"), "{refusal}");
    }
}

pub(super) struct Failure;

impl Case for Failure {
    type Output = Solution;

    fn agent(node: usize) -> impl Protocol<Output = Solution> {
        Solver::new(sites().problem(if node == 1 { 0..2 } else { 0..1 }))
    }

    fn check(verdict: RunResult<Solution>) {
        let error = verdict.unwrap_err().to_string();
        assert!(error.starts_with("agent 1 failed: the problem has 2 agents"), "{error}");
    }
}

pub(super) struct AbsentStops;

impl Case for AbsentStops {
    type Output = Solution;
    const ABSENT: Option<usize> = Some(2);

    fn agent(node: usize) -> impl Protocol<Output = Solution> {
        sites().solver(node)
    }

    fn check(verdict: RunResult<Solution>) {
        let error = verdict.unwrap_err();
        assert!(matches!(&error, Error::Lost { agents, .. } if *agents == ["2"]), "{error}");
    }
}

pub(super) struct AbsentLeftOut;

impl Case for AbsentLeftOut {
    type Output = Result<Fitted, Refusal>;
    const ABSENT: Option<usize> = Some(0);
    const ON_AGENT_LOSS: OnAgentLoss = OnAgentLoss::Continue;

    fn agent(node: usize) -> impl Protocol<Output = Self::Output> {
        sites().agent(lasso(), node)
    }

    fn check(verdict: RunResult<Self::Output>) {
        let outcome = verdict.unwrap();
        assert_eq!(outcome.missing, ["0"]);
        assert_optimal(&sites(), &outcome);
    }
}

pub(super) struct MarketLeftOut;

impl Case for MarketLeftOut {
    type Output = Solution;

    const ABSENT: Option<usize> = Some(1);
    const ON_AGENT_LOSS: OnAgentLoss = OnAgentLoss::Continue;

    fn agent(node: usize) -> impl Protocol<Output = Solution> {
        market([node], 9.0)
    }

    fn check(verdict: RunResult<Solution>) {
        let solution = verdict.unwrap().value;
        let node = (0..AGENTS).find(|node| solution.values.contains_key(&format!("power{node}")));
        assert_cleared(&solution, node.unwrap(), &[0, 2, 3], 9.0);
    }
}
