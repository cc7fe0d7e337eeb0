//! A pass from the root to the leaves and back, in which each agent works on what passes through
//! it. Within a process, subtrees run in parallel.

use super::local::TreeNode;
use super::remote::Remote;
use super::tuning::PARTS_A_THREAD;
use super::{Fault, HEADER_BYTES, Hosts, Network, Workers, message};
use dpf_linalg::dispatch;

/// One agent's part in such a pass. A vector with an infinity or a NaN arrives empty.
pub(crate) trait Relay: Send {
    /// Takes the parent's message, and returns whether it wants an answer. `None` if it does not
    /// fit.
    fn receive(&mut self, above: &[f64]) -> Option<bool>;

    /// The message for the child of this rank.
    fn tell(&self, child: usize) -> Vec<f64>;

    /// The answer, given the children's. `None` if those do not fit.
    fn answer(&mut self, below: &[Vec<f64>]) -> Option<Vec<f64>>;
}

impl Network {
    /// The hosted agents, counted from 0, with each after its children.
    pub(crate) fn post_order(&self) -> Vec<usize> {
        match &self.hosts {
            Hosts::All(local) => local.post_order.iter().map(|at| at.node).collect(),
            Hosts::One(_) => vec![0],
        }
    }

    /// Hands the root its message, if it is hosted, and returns its answer if there is one. The
    /// `members` are in [post order](Self::post_order), and do about `cost` multiply-adds in all.
    pub(crate) async fn relay<R: Relay>(
        &mut self,
        members: &mut [R],
        cost: usize,
        at_root: Option<Vec<f64>>,
    ) -> Result<Option<Vec<f64>>, Fault> {
        self.refuse_if_masked()?;
        let (workers, above) =
            (self.workers.for_cost(cost), as_it_arrives(at_root.unwrap_or_default()));
        match &mut self.hosts {
            Hosts::All(local) => {
                let grain = (members.len() / (PARTS_A_THREAD * workers.threads())).max(1);
                let whole = Subtree { nodes: &local.post_order, members, workers, grain };
                let (answer, [down, up]) = whole.visit(&above)?;
                local.count_descent(down);
                if answer.is_some() {
                    local.count_ascent(up);
                }
                Ok(answer)
            }
            Hosts::One(remote) => through(remote, &mut members[0], above).await,
        }
    }
}

/// Empties a vector that holds an infinity or a NaN, as a real link does.
fn as_it_arrives(mut numbers: Vec<f64>) -> Vec<f64> {
    if !dispatch!(|simd| message::all_finite(numbers.iter().copied())) {
        numbers.clear();
    }
    numbers
}

/// The pass at one agent whose neighbours are in other processes.
async fn through(
    remote: &Remote,
    member: &mut impl Relay,
    at_root: Vec<f64>,
) -> Result<Option<Vec<f64>>, Fault> {
    let (parent, children) = (remote.position().parent(), remote.position().children());
    let above = match parent {
        Some(parent) => remote.receive_vector(parent).await?,
        None => at_root,
    };
    let wants_answer = member.receive(&above).ok_or(Fault::Unexpected(parent.unwrap_or(0)))?;
    for (rank, child) in children.iter().enumerate() {
        remote.send_numbers(child.id(), &member.tell(rank))?;
    }
    remote.flush().await;
    if !wants_answer {
        return Ok(None);
    }
    let mut below = Vec::new();
    for child in children {
        below.push(remote.receive_vector(child.id()).await?);
    }
    let last_child = children.last().map_or(0, |child| child.id());
    let answer = member.answer(&below).ok_or(Fault::Unexpected(last_child))?;
    match parent {
        Some(parent) => remote.send_numbers(parent, &answer).map(|()| None),
        None => Ok(Some(as_it_arrives(answer))),
    }
}

/// Some agents of this process, with their top node last.
struct Subtree<'a, R> {
    nodes: &'a [TreeNode],
    members: &'a mut [R],
    workers: Workers,
    /// So many agents are worth a task of their own.
    grain: usize,
}

/// The top node's answer, and the bytes that went down and up below it.
type Visited = (Option<Vec<f64>>, [usize; 2]);

/// An agent that waits for its children.
struct Waiting {
    at: usize,
    /// The children that have not been told yet, with the next one last.
    children: Vec<usize>,
    told: usize,
    below: Vec<Vec<f64>>,
}

impl<R: Relay> Subtree<'_, R> {
    /// Depth first, so that an agent answers while its data are still in the cache. A tree may be
    /// too deep for recursion, so only the few nodes at which it forks into tasks recurse.
    fn visit(mut self, above: &[f64]) -> Result<Visited, Fault> {
        let size = |numbers: &[f64]| HEADER_BYTES + size_of_val(numbers);
        let (mut path, mut bytes) = (Vec::new(), [0; 2]);
        let (wants_answer, mut now) = self.enter(self.nodes.len() - 1, above, &mut bytes)?;
        loop {
            if let Some(child) = now.children.pop() {
                let message = as_it_arrives(self.members[now.at].tell(now.told));
                (bytes[0], now.told) = (bytes[0] + size(&message), now.told + 1);
                path.push(std::mem::replace(&mut now, self.enter(child, &message, &mut bytes)?.1));
                continue;
            }
            let mut answer = None;
            if wants_answer {
                bytes[1] += now.below.iter().map(|it| size(it)).sum::<usize>();
                let own = self.members[now.at].answer(&now.below);
                answer =
                    Some(as_it_arrives(own.ok_or(Fault::Unexpected(self.nodes[now.at].node))?));
            }
            let Some(parent) = path.pop() else { return Ok((answer, bytes)) };
            now = parent;
            now.below.extend(answer);
        }
    }

    /// Hands an agent its message, and returns whether that wants an answer. If its subtrees are
    /// large enough for threads, they are visited here, in parallel.
    fn enter(
        &mut self,
        at: usize,
        above: &[f64],
        bytes: &mut [usize; 2],
    ) -> Result<(bool, Waiting), Fault> {
        let (nodes, first) = (self.nodes, at + 1 - self.nodes[at].size);
        let wants_answer =
            self.members[at].receive(above).ok_or(Fault::Unexpected(nodes[at].node))?;
        let before = |end: usize| (end > first).then(|| end - 1);
        let children = std::iter::successors(before(at), |&it| before(it + 1 - nodes[it].size));
        let mut waiting = Waiting { at, children: children.collect(), told: 0, below: Vec::new() };
        let largest = waiting.children.iter().map(|&child| nodes[child].size).max().unwrap_or(0);
        if self.workers.threads() == 1 || at - first - largest < self.grain {
            return Ok((wants_answer, waiting));
        }
        let (mut rest, own) = self.members[first..=at].split_at_mut(at - first);
        let mut tasks = Vec::new();
        for (rank, child) in waiting.children.drain(..).rev().enumerate() {
            let (members, nodes) = (rest.split_off_mut(..nodes[child].size), &nodes[..=child]);
            let (members, message) =
                (members.unwrap_or_default(), as_it_arrives(own[0].tell(rank)));
            bytes[0] += HEADER_BYTES + size_of_val(&message[..]);
            let nodes = &nodes[nodes.len() - members.len()..];
            tasks.push((
                Some(Subtree { nodes, members, workers: self.workers, grain: self.grain }),
                message,
                None,
            ));
        }
        self.workers.each(&mut tasks, |(subtree, message, visited)| {
            *visited = subtree.take().map(|subtree| subtree.visit(message));
        });
        for visited in tasks.into_iter().filter_map(|task| task.2) {
            let (answer, [down, up]) = visited?;
            waiting.below.extend(answer);
            *bytes = [bytes[0] + down, bytes[1] + up];
        }
        Ok((wants_answer, waiting))
    }
}
