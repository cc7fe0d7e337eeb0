//! What one agent does with the root's orders.
//!
//! An order comes down with up to two numbers for each node of the link. An answer has some vectors
//! on those nodes, and then a [`Tally`].

use super::closing::Closing;
use super::iterate::Iterate;
use super::order::{Aim, Ending, Order, Outlook, Standing, Tally};
use super::stated::Stated;
use crate::network::Relay;
use dpf_linalg::triangle;

pub(super) struct Member<'p> {
    pub(super) stated: Stated<'p>,
    pub(super) iterate: Iterate,
    /// The stop, the name and the number of holders of each total that the agent holds.
    pub(super) totals: Vec<(usize, String, usize)>,
    /// The last order. `None` if it overflowed on its way here.
    pub(super) order: Option<Order>,
    /// The present values of the variables that the agent holds, in the user's units.
    pub(super) estimate: Vec<f64>,
    /// This process's wish to stop.
    pub(super) votes: [f64; 2],
    pub(super) tolerance: f64,
    pub(super) closing: Closing,
}

/// The children's answers, as far as they have not been read.
struct Answers<'a> {
    rests: Vec<&'a [f64]>,
    widths: Vec<usize>,
}

impl<'a> Answers<'a> {
    /// Takes the next part of each answer. `length` gives its length from the number of nodes on
    /// that link.
    fn next(&mut self, length: impl Fn(usize) -> usize) -> Option<Vec<&'a [f64]>> {
        self.rests
            .iter_mut()
            .zip(&self.widths)
            .map(|(rest, &width)| rest.split_off(..length(width)))
            .collect()
    }

    /// Ends an answer with the subtree's tally.
    fn conclude(self, mut own: impl Tally, mut out: Vec<f64>) -> Option<Vec<f64>> {
        self.rests.iter().try_for_each(|rest| own.join(rest))?;
        own.write(&mut out);
        Some(out)
    }
}

impl Order {
    /// How many numbers come with it for each node of a link.
    fn numbers_a_node(self) -> usize {
        match self {
            Self::Place | Self::Predict { .. } | Self::Correct { .. } => 1,
            Self::End(Ending::Reached(_) | Ending::Proven(_)) => 2,
            _ => 0,
        }
    }
}

impl Member<'_> {
    fn factor(&mut self, mut answers: Answers<'_>) -> Option<Vec<f64>> {
        const TALLY: usize = size_of::<Standing>() / size_of::<f64>();
        let Self { iterate, estimate, .. } = self;
        let values = iterate.point.iter().zip(&iterate.block.sizes);
        estimate.iter_mut().zip(values).for_each(|(estimate, (x, size))| *estimate = x * size);
        let (complements, rights) = (answers.next(triangle::length)?, answers.next(|width| width)?);
        let mut sums = Vec::with_capacity(2 * iterate.block.above.len());
        let mut standing = iterate.evaluate(&answers.next(|width| 2 * width)?, &mut sums);
        iterate.weigh(&mut standing);
        let mut out = iterate.factor(&complements, &rights, sums.len() + TALLY);
        out.extend(sums);
        answers.conclude(Standing { votes: self.votes, ..standing }, out)
    }
}

impl Relay for Member<'_> {
    fn receive(&mut self, above: &[f64]) -> Option<bool> {
        self.order = None;
        if above.is_empty() {
            return Some(true);
        }
        let (order, numbers) = above.split_first_chunk()?;
        let (order, iterate) = (Order::decode(*order)?, &mut self.iterate);
        if numbers.len() != order.numbers_a_node() * iterate.block.above.len() {
            return None;
        }
        match order {
            Order::Place | Order::Predict { .. } => iterate.solve(Aim::default(), numbers),
            Order::Correct { aim, .. } => iterate.solve(aim, numbers),
            Order::End(Ending::Reached(_) | Ending::Proven(_)) => {
                self.closing.settle(iterate, numbers)
            }
            _ => {}
        }
        self.order = Some(order);
        Some(!matches!(order, Order::End(_)))
    }

    fn tell(&self, child: usize) -> Vec<f64> {
        let (Some(order), nodes) = (self.order, &self.iterate.block.below[child]) else {
            return Vec::new();
        };
        let mut out = Vec::with_capacity(Order::LENGTH + order.numbers_a_node() * nodes.len());
        out.extend(order.encode());
        match order.numbers_a_node() {
            1 => out.extend(nodes.iter().map(|&node| self.iterate.step[node])),
            2 => out.extend(nodes.iter().flat_map(|&node| self.closing.told(&self.iterate, node))),
            _ => {}
        }
        out
    }

    fn answer(&mut self, below: &[Vec<f64>]) -> Option<Vec<f64>> {
        let Some(order) = self.order.filter(|_| !below.iter().any(Vec::is_empty)) else {
            return Some(Vec::new());
        };
        let (iterate, rests) = (&mut self.iterate, below.iter().map(Vec::as_slice).collect());
        let mut answers =
            Answers { rests, widths: iterate.block.below.iter().map(Vec::len).collect() };
        let mut out = Vec::with_capacity(
            3 * iterate.block.above.len() + size_of::<Outlook>() / size_of::<f64>(),
        );
        match order {
            Order::Start => self.factor(answers),
            Order::Place => {
                iterate.follow(Aim::default());
                iterate.advance([1.0; 2]);
                iterate.sides.iter_mut().for_each(|side| side.move_inside());
                iterate.cones.iter_mut().for_each(|cone| cone.move_inside());
                self.factor(answers)
            }
            Order::Step { lengths, .. } => {
                iterate.advance(lengths);
                self.factor(answers)
            }
            Order::Predict { keeps } => {
                if keeps {
                    self.closing.keep(iterate);
                }
                let mut outlook = iterate.follow(Aim::default());
                let step = iterate.step[..iterate.point.len()].iter();
                outlook.size =
                    step.fold(0.0, |most, it| if it.abs() > most { it.abs() } else { most });
                iterate.prepare_corrections(&answers.next(|width| 2 * width)?, &mut out);
                answers.conclude(outlook, out)
            }
            Order::Correct { aim, tests } => {
                let mut outlook = iterate.follow(aim);
                if tests {
                    outlook.rays = iterate.rays(&answers.next(|width| width)?, &mut out);
                }
                answers.conclude(outlook, out)
            }
            Order::Close { restores } => {
                if restores {
                    self.closing.restore(iterate);
                }
                let (proposals, rights) =
                    (answers.next(|width| 2 * width)?, answers.next(|width| width)?);
                self.closing.propose(&self.stated, iterate, self.tolerance, &proposals, &mut out);
                Closing::probe(iterate, &rights, &mut out);
                answers.conclude(Standing::default(), out)
            }
            Order::End(_) => None,
        }
    }
}
