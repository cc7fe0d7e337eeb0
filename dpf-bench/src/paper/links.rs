//! Every method on poor links.

use super::curve::Goal;
use super::instance::Kind;
use super::race::{Entrant, Entry, Race};
use super::trace::Track;
use anyhow::Result;
use dpf_core::Channel;

/// An agent that waits takes several iterations for a step, so all get this many times the usual.
const LONGER: u64 = 2;

/// One way in which links are poor.
pub(super) struct Flaw {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    /// From clean to worst.
    pub(super) levels: [f64; 4],
    pub(super) channel: fn(f64) -> Channel,
}

pub(super) const FLAWS: [Flaw; 3] = [
    Flaw {
        name: "loss",
        title: "Messages lost, %",
        levels: [0.0, 5.0, 20.0, 50.0],
        channel: |percent| Channel::default().with_loss(percent / 100.0),
    },
    Flaw {
        name: "sleep",
        title: "Time asleep, %",
        levels: [0.0, 25.0, 50.0, 75.0],
        channel: |percent| Channel::default().with_awake(1.0 - percent / 100.0),
    },
    Flaw {
        name: "bits",
        title: "Bits a number",
        levels: [64.0, 16.0, 8.0, 4.0],
        channel: |bits| Channel::default().with_bits(bits as u32),
    },
];

fn all_three() -> Channel {
    Channel::default().with_loss(0.2).with_awake(0.5).with_bits(8)
}

/// Every method's way to the optimum of one problem, on one channel.
pub(super) struct Heat {
    pub(super) kind: Kind,
    pub(super) channel: Channel,
    pub(super) entries: Vec<Entry>,
}

/// The `entrants` keep the parameters that were tuned on clean links.
pub(super) fn run(race: &Race<'_>, entrants: &[Entrant]) -> Result<Vec<Heat>> {
    let poor = FLAWS.iter().flat_map(|flaw| flaw.levels[1..].iter().copied().map(flaw.channel));
    let clean = race.track(Goal::Optimum);
    let heat = |channel| {
        let track = Track { channel, horizon: LONGER * clean.horizon, ..clean };
        let entries = race.measure((Goal::Optimum, track), entrants, race.workload.link_runs)?;
        Ok(Heat { kind: race.reporting.kind, channel, entries })
    };
    [Channel::default()].into_iter().chain(poor).chain([all_three()]).map(heat).collect()
}

#[cfg(test)]
mod tests {
    use super::super::instance::{AGENTS, Instance, Purpose};
    use super::super::{curve, optimum, trace};
    use super::*;
    use dpf_core::{Settings, Solution, Solver, Status};
    use dpf_graph::Graph;

    /// DPF-ADMM's solutions on clean links and on the `channel`, and the error of the second. Each run
    /// has its own instance, graph and draws.
    fn run_on(channel: Channel, kind: Kind, run: usize) -> ([Solution; 2], f64) {
        let instance = Instance::draw(kind, 0, Purpose::Reporting, run);
        let graph = Graph::random_with_edges(AGENTS, 18, run as u64).unwrap();
        let solutions = [Channel::default(), channel].map(|channel| {
            let mut settings = Settings::default();
            (settings.channel, settings.seed) = (channel, run as u64);
            let problem = instance.problem(dpf_linalg::default_backend()).unwrap();
            Solver::new(problem).settings(settings).solve(&graph).unwrap()
        });
        let error = trace::relative_error(&solutions[1].x, &optimum::solve(&instance).unwrap().x);
        (solutions, error)
    }

    /// The highest of the runs' costs on the `channel`, over those on clean links.
    fn ratio(channel: Channel, kind: Kind, runs: usize, cost: fn(&Solution) -> u64) -> f64 {
        let (mut ratios, mut converged, mut worst) = (Vec::new(), 0, 0.0_f64);
        for run in 0..runs {
            let ([clean, poor], error) = run_on(channel, kind, run);
            if poor.status == Status::Converged {
                assert!(error < 1e-5, "run {run} of {kind:?} is {error:e} from the optimum");
                (converged, worst) = (converged + 1, worst.max(error));
            }
            ratios.push(cost(&poor) as f64 / cost(&clean) as f64);
        }
        ratios.sort_by(f64::total_cmp);
        let median = curve::median(ratios.iter().copied());
        println!(
            "{kind:?}, {channel}: {converged} of {runs} converged, at worst {worst:.0e} off; the ratio \
             has the median {median:.2}, and the highest are {:.2?}",
            &ratios[runs.saturating_sub(5)..]
        );
        assert!(converged >= runs - runs / 50);
        ratios[runs - 1]
    }

    fn costs_are_within_bounds(runs: usize) {
        for kind in Kind::ALL {
            assert!(ratio(all_three(), kind, runs, |it| it.iterations) <= 10.0);
        }
        let coarse = Channel::default().with_bits(4);
        assert!(ratio(coarse, Kind::Squared, runs, |it| it.traffic.bytes) <= 0.25);
    }

    #[test]
    fn poor_links_cost_under_ten_times_the_iterations_and_four_bits_a_quarter_of_the_bytes() {
        costs_are_within_bounds(2);
    }

    #[test]
    #[ignore = "takes minutes"]
    fn of_five_hundred_runs_on_poor_links_none_is_converged_and_wrong() {
        costs_are_within_bounds(250);
    }
}
