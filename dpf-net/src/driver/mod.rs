//! Drives one agent over a real transport, on the real clock.

mod event_loop;
mod stand_in;

use crate::machine::{Machine, RunResult};
use crate::pace::Pace;
use crate::roll::SharedRoll;
use crate::{Config, Error, Event, Outcome, Transport};
use dpf_core::network::{Network, Protocol};
use event_loop::EventLoop;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

/// Runs `protocol` as node `me`, repairing the tree after faults, until all agents hold its result.
///
/// The crate's front page has an example. A [`Runner`] does the same, and says what happens.
pub fn run<P>(
    transport: &mut (impl Transport + ?Sized),
    config: &Config,
    me: usize,
    protocol: P,
) -> Result<Outcome<P::Output>, Error>
where
    P: Protocol<Output: Serialize + DeserializeOwned>,
{
    Runner::new(config, me).run(transport, || Ok(protocol))
}

/// Tells the network that node `me` cannot take part, so that nobody waits for it. The others end
/// with [`Error::Failed`] and `reason`, which should hold nothing private. It returns once the
/// neighbours know, or after the timeout.
pub fn withdraw(
    transport: &mut (impl Transport + ?Sized),
    config: &Config,
    me: usize,
    reason: &str,
) -> Result<(), Error> {
    enum Absent {}
    impl Protocol for Absent {
        type Output = ();
        async fn run(&mut self, _: &mut Network) -> Result<(), dpf_core::Error> {
            match *self {}
        }
    }
    config.validate([me])?;
    match Runner::new(config, me).run(transport, || Err::<Absent, _>(reason.to_owned())) {
        Err(error @ Error::Transport(_)) => Err(error),
        _ => Ok(()),
    }
}

/// [`run`] for an agent that has an operator: it says what it waits for, can be told to leave, and
/// answers its neighbours while it still reads its input.
///
/// ```no_run
/// # fn read_own_problem() -> std::io::Result<dpf_core::Problem> { Ok(dpf_core::Problem::new(1)) }
/// # fn site(transport: &mut dyn dpf_net::Transport, config: &dpf_net::Config, me: usize)
/// # -> Result<(), dpf_net::Error> {
/// let runner = dpf_net::Runner::new(config, me).observer(|event| eprintln!("{event}"));
/// let outcome = runner.run(transport, || match read_own_problem() {
///     Ok(problem) => Ok(dpf_core::Solver::new(problem)),
///     Err(_) => Err("it cannot read its file".into()),
/// })?;
/// # Ok(()) }
/// ```
#[must_use]
pub struct Runner<'a> {
    config: &'a Config,
    me: usize,
    observer: Option<Box<Observer<'a>>>,
    leaves: Box<dyn FnMut() -> bool + Send + 'a>,
    /// What is known of the neighbours from earlier steps, if the run is one of
    /// [`Steps`](crate::Steps).
    pub(crate) roll: Option<SharedRoll>,
}

type Observer<'a> = dyn FnMut(&Event) + Send + 'a;

impl<'a> Runner<'a> {
    /// For node `me`.
    pub fn new(config: &'a Config, me: usize) -> Self {
        Self { config, me, observer: None, leaves: Box::new(|| false), roll: None }
    }

    /// Calls `observer` with each event, from another thread while the agent is busy.
    pub fn observer(self, observer: impl FnMut(&Event) + Send + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// Asks `leaves` ten times a second. Once it says so, the run ends with [`Error::Left`], and
    /// the others find this agent absent.
    pub fn leave_if(self, leaves: impl FnMut() -> bool + Send + 'a) -> Self {
        Self { leaves: Box::new(leaves), ..self }
    }

    /// Calls `prepare` once, and runs the protocol that it makes. If it gives a reason instead, all
    /// agents end as after [`withdraw`].
    pub fn run<P>(
        self,
        transport: &mut (impl Transport + ?Sized),
        prepare: impl FnOnce() -> Result<P, String>,
    ) -> Result<Outcome<P::Output>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        match transport.as_send() {
            Some(transport) => self.run_with_stand_in(transport, prepare),
            None => {
                let (event_loop, machine) = self.open(transport, prepare)?;
                drive(&event_loop, machine)
            }
        }
    }

    pub(crate) fn run_with_stand_in<P>(
        self,
        transport: &mut (dyn Transport + Send),
        prepare: impl FnOnce() -> Result<P, String>,
    ) -> Result<Outcome<P::Output>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        let (event_loop, machine) = self.open(transport, prepare)?;
        stand_in::during(&event_loop, || drive(&event_loop, machine))?
    }

    #[expect(clippy::type_complexity, reason = "an alias would hide more than it saves")]
    fn open<'t, 'p, T, P>(
        self,
        transport: &'t mut T,
        prepare: impl FnOnce() -> Result<P, String> + 'p,
    ) -> Result<(Mutex<EventLoop<'a, 't, T>>, Machine<'p, P::Output>), Error>
    where
        T: Transport + ?Sized,
        P: Protocol<Output: Serialize + DeserializeOwned> + 'p,
    {
        self.config.validate([self.me])?;
        let pace = Pace { timeout: self.config.timeout, is_reliable: transport.is_reliable() };
        let machine =
            Machine::new(self.config, self.me, (new_incarnation(), Duration::ZERO), pace, prepare);
        Ok((Mutex::new(EventLoop::new(transport, machine.supervisor.clone(), self)), machine))
    }
}

/// Milliseconds on the wall clock, so that it is larger after a restart with no saved state.
fn new_incarnation() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64) + 1
}

/// Sends, computes or waits for a frame, until there is a result. The event loop is unlocked only
/// while the agent computes.
fn drive<T: Serialize + DeserializeOwned>(
    shared: &Mutex<EventLoop<'_, '_, impl Transport + ?Sized>>,
    mut machine: Machine<'_, T>,
) -> RunResult<T> {
    let mut event_loop = event_loop::lock(shared);
    loop {
        event_loop.send()?;
        if machine.can_advance() {
            event_loop.turns += 1;
            drop(event_loop);
            machine.advance();
            event_loop = event_loop::lock(shared);
            machine.has_news |= event_loop.take_back()?;
        } else if machine.is_finished()
            && let Some(result) = machine.result.take()
        {
            event_loop.notify_observer();
            event_loop.close_roll();
            return result;
        } else {
            event_loop.serve(Duration::MAX)?;
            machine.has_news = true;
        }
    }
}
