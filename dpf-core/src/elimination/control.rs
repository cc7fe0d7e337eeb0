//! The root's decisions: Mehrotra's predictor and corrector, and when to stop.

use super::order::{Aim, Ending, Order, Outlook, Standing, Tally};
use super::tuning::*;
use crate::{Budget, Diagnosis, Obstacle, Status};

pub(super) struct Control {
    tolerance: f64,
    /// The least size that a value counts as, so that an objective of 0 can have a small relative
    /// gap.
    least_size: f64,
    /// How far the present point is from the optimum.
    standing: Standing,
    /// Its residuals and its gap, each relative to its size.
    errors: [f64; 3],
    steps: usize,
    /// The least value so far of the three errors and of the worst pair, and the step at which one
    /// of them last halved.
    least: [f64; 4],
    last_gain: usize,
    /// The step and the worst error of the point that the agents have kept a copy of. It meets
    /// [`ENOUGH`].
    kept: Option<(usize, f64)>,
    ending: Ending,
}

impl Control {
    pub(super) fn new(tolerance: f64, least_size: f64) -> Self {
        Self {
            tolerance,
            least_size,
            standing: Standing::default(),
            errors: [0.0; 3],
            steps: 0,
            least: [f64::INFINITY; 4],
            last_gain: 0,
            kept: None,
            ending: Ending::GaveUp(Obstacle::Overflow),
        }
    }

    /// The order that follows the `last`, given the `answer` to that.
    pub(super) fn decide(&mut self, last: Order, answer: &[f64], budget: &Budget) -> Order {
        let next = match last {
            Order::Start => Standing::read(answer).map(|_| Order::Place),
            Order::Place | Order::Step { .. } => {
                Standing::read(answer).map(|it| self.judge(it, budget))
            }
            Order::Predict { .. } => Outlook::read(answer).map(|it| self.aim(it)),
            Order::Correct { .. } => Outlook::read(answer).map(|it| self.step(it)),
            Order::Close { .. } | Order::End(_) => {
                let is_sound = !answer.is_empty();
                return Order::End(if is_sound {
                    self.ending
                } else {
                    Ending::GaveUp(Obstacle::Overflow)
                });
            }
        };
        next.unwrap_or_else(|| self.give_up(Obstacle::Overflow))
    }

    fn close(&mut self, ending: Ending, restores: bool) -> Order {
        self.ending = ending;
        Order::Close { restores }
    }

    /// Ends with the kept point if there is one, and otherwise gives up.
    fn give_up(&mut self, obstacle: Obstacle) -> Order {
        match self.kept {
            Some(_) => self.close(Ending::Reached(Status::Converged), true),
            None => Order::End(Ending::GaveUp(obstacle)),
        }
    }

    /// After a step: ends the run, or asks for the next predictor.
    fn judge(&mut self, standing: Standing, budget: &Budget) -> Order {
        let Standing { primal, dual, pairs, products, worth, objective, objective_terms, .. } =
            standing;
        let size =
            objective.abs() + CANCELLED * objective_terms + self.least_size.powi(2) / CANCELLED;
        let gap = (products + worth[0].abs() + worth[1].abs()) / size;
        (self.standing, self.errors) = (standing, [primal, dual, gap]);
        let worst = |(of_errors, of_pairs): (f64, f64)| {
            (primal.max(dual).max(gap) / of_errors).max(pairs / of_pairs)
        };
        if worst(WANTED) <= self.tolerance {
            return self.close(Ending::Reached(Status::Converged), false);
        }
        let keeps = worst(ENOUGH) <= self.tolerance
            && self.kept.is_none_or(|kept| worst(WANTED) < 0.5 * kept.1);
        if keeps {
            self.kept = Some((self.steps, worst(WANTED)));
        }
        let is_done = self.kept.is_some_and(|kept| self.steps >= kept.0 + LAST_TRIES);
        let votes = [0, 1].map(|k| standing.votes[k] + budget.vote()[k]);
        match budget.verdict(&votes) {
            Some(limit) if self.kept.is_none() || limit == Status::Interrupted => {
                return self.close(Ending::Reached(limit), false);
            }
            limit if is_done || limit.is_some() => {
                return self.close(Ending::Reached(Status::Converged), !keeps);
            }
            _ => {}
        }
        for (least, error) in self.least.iter_mut().zip([primal, dual, gap, pairs]) {
            if error < 0.5 * *least && *least > self.tolerance {
                (*least, self.last_gain) = (error, self.steps);
            }
        }
        if self.steps >= self.last_gain + MOST_IDLE_STEPS {
            self.give_up(Obstacle::NoProgress)
        } else if self.steps >= MOST_STEPS {
            self.give_up(Obstacle::OutOfSteps)
        } else {
            Order::Predict { keeps }
        }
    }

    /// After the predictor: takes it as it is, or asks for a corrector.
    fn aim(&mut self, outlook: Outlook) -> Order {
        let Standing { products, count, .. } = self.standing;
        let ([primal, dual], [of_s, of_z, of_both]) =
            (outlook.steepness.map(|it| 1.0 / it.max(1.0)), outlook.products);
        let (length, tests) = (primal.min(dual), outlook.size > SUSPECT_SIZE);
        let is_late =
            self.errors[2] < LATE_GAP && length >= LATE_STEP && self.standing.pairs > LATE_PAIR;
        if length >= WHOLE_STEP && !tests && !is_late {
            return self.step(outlook);
        }
        let reached = products + primal * of_s + dual * of_z + primal * dual * of_both;
        let target = if count > 0.0 {
            (reached / products).clamp(0.0, 1.0).powi(3) * products / count
        } else {
            0.0
        };
        Order::Correct {
            aim: Aim { second: if is_late { OVERCORRECTION } else { 1.0 }, target },
            tests,
        }
    }

    /// Takes the step that was last found, unless it proves that there is no optimum.
    fn step(&mut self, outlook: Outlook) -> Order {
        let mut proofs =
            outlook.rays.into_iter().zip([Diagnosis::Infeasible, Diagnosis::Unbounded]);
        if let Some((_, diagnosis)) =
            proofs.find(|proof| proof.0.is_proof()).filter(|_| self.kept.is_none())
        {
            return self.close(Ending::Proven(diagnosis), false);
        }
        let residual = self.errors.into_iter().fold(0.0, f64::max);
        let reach = 1.0 - self.errors[2].clamp(MARGINS.0, MARGINS.1);
        self.steps += 1;
        Order::Step { lengths: outlook.steepness.map(|it| reach / it.max(reach)), residual }
    }
}
