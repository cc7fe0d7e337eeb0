//! Poor links, simulated in one process.

mod rounding;

use crate::Error;
use crate::traffic::HEADER_BYTES;
use std::fmt;

/// The bits of a number that is not rounded.
const WHOLE_BITS: u32 = 64;
/// With rarer chances than this, a message that must arrive takes millions of tries.
const LEAST_CHANCE: f64 = 1e-3;

/// Links that lose messages and round numbers, between agents that sleep. The default is clean.
///
/// Give it as [`Settings::channel`](crate::Settings::channel), whose `seed` then decides what is
/// lost and who sleeps. Sweeps are sent whole, and again until they arrive. Every try is counted.
///
/// ```
/// use dpf_core::{Channel, Problem, Settings, Solver, Status};
///
/// let mut problem = Problem::new(1);
/// for reading in [1.0, 2.0, 6.0] {
///     let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0])?;
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
/// }
/// let mut settings = Settings::default();
/// settings.channel = Channel::default().with_loss(0.2).with_awake(0.5).with_bits(8);
/// let solution = Solver::new(problem).settings(settings).solve(&dpf_graph::Graph::line(3)?)?;
/// assert_eq!(solution.status, Status::Converged);
/// assert!((solution.x[0] - 3.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[must_use]
pub struct Channel {
    loss: f64,
    awake: f64,
    bits: u32,
}

impl Default for Channel {
    fn default() -> Self {
        Self { loss: 0.0, awake: 1.0, bits: WHOLE_BITS }
    }
}

impl Channel {
    /// Loses each message with this probability, from 0 to 0.999. A lost message is still counted.
    pub fn with_loss(self, loss: f64) -> Self {
        Self { loss, ..self }
    }

    /// Wakes each agent in each iteration with this probability, from 0.001 to 1. One that sleeps
    /// neither computes nor sends, and the newest message from each neighbour waits for it.
    pub fn with_awake(self, awake: f64) -> Self {
        Self { awake, ..self }
    }

    /// [Rounds](Self::round) each number to so many bits, from 1 to 64. At 64 it is sent whole.
    pub fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    /// The probability that a message is lost.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// The probability that an agent is awake in an iteration.
    pub fn awake(&self) -> f64 {
        self.awake
    }

    /// The bits of each number in a message.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Whether every message arrives at once and whole.
    pub fn is_clean(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn rounds_numbers(&self) -> bool {
        self.bits < WHOLE_BITS
    }

    /// Turns a message into what arrives of it. Each number goes to the nearest of `2^bits − 1`
    /// even levels from minus to plus the largest size. With one bit it goes to plus or minus the
    /// mean size.
    pub fn round(&self, message: &mut [f64]) {
        if self.rounds_numbers() {
            rounding::round(message, self.bits);
        }
    }

    /// The size of a message of so many numbers, with its header. A rounded one has 8 bytes more
    /// for its scale.
    #[doc(hidden)]
    pub fn bytes(&self, numbers: usize) -> u64 {
        let scale = if self.rounds_numbers() { size_of::<f64>() } else { 0 };
        (HEADER_BYTES + scale) as u64 + (numbers as u64 * u64::from(self.bits)).div_ceil(8)
    }

    /// Checks each figure's range. Solvers call this themselves.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), Error> {
        let refuse = |name, value, expected| Err(Error::Setting { name, value, expected });
        if !(0.0..=1.0 - LEAST_CHANCE).contains(&self.loss) {
            return refuse("the channel's loss", self.loss, "a probability from 0 to 0.999");
        }
        if !(LEAST_CHANCE..=1.0).contains(&self.awake) {
            return refuse("the time awake", self.awake, "a probability from 0.001 to 1");
        }
        if !(1..=WHOLE_BITS).contains(&self.bits) {
            return refuse("the number of bits", self.bits.into(), "from 1 to 64");
        }
        Ok(())
    }

    /// Refuses a run that cannot be simulated on this channel.
    pub(crate) fn check_run(&self, is_named: bool, is_in_process: bool) -> Result<(), Error> {
        match (is_named, is_in_process) {
            _ if self.is_clean() => Ok(()),
            (true, _) => Err(Error::Channel("the variables have names")),
            (_, false) => Err(Error::Channel("the agents are on a network")),
            (false, true) => Ok(()),
        }
    }
}

/// As in "20% lost, 50% awake, 8 bits".
impl fmt::Display for Channel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        // In single precision, so that 0.07 does not show as 7.000000000000001%.
        let percent = |share: f64| (100.0 * share) as f32;
        let unit = if self.bits == 1 { "bit" } else { "bits" };
        let parts = [
            (self.loss > 0.0).then(|| format!("{}% lost", percent(self.loss))),
            (self.awake < 1.0).then(|| format!("{}% awake", percent(self.awake))),
            self.rounds_numbers().then(|| format!("{} {unit}", self.bits)),
        ];
        let text = Vec::from_iter(parts.into_iter().flatten()).join(", ");
        formatter.pad(if text.is_empty() { "clean" } else { &text })
    }
}
