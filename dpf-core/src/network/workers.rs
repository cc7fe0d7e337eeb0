//! Runs the hosted agents' work on threads, where a step is large enough to gain from them.

use super::tuning::{PARTS_A_THREAD, WORTH_THREADS};
use crate::Error;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Workers {
    threads: usize,
}

impl Workers {
    pub(crate) const SERIAL: Self = Self { threads: 1 };

    /// Calls `run` on a thread of the pool, unless `cost` is too small for threads. From outside
    /// the pool, each parallel step would have to put the caller to sleep and wake it again.
    pub(crate) fn install<T: Send>(
        threads: Option<usize>,
        cost: usize,
        run: impl FnOnce(Self) -> T + Send,
    ) -> Result<T, Error> {
        let pooled = |run: Box<dyn FnOnce(Self) -> T + Send + '_>| {
            run(Self { threads: rayon::current_num_threads() })
        };
        match threads {
            _ if cost < WORTH_THREADS => Ok(run(Self::SERIAL)),
            Some(1) => Ok(run(Self::SERIAL)),
            Some(threads) => rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map(|pool| pool.install(|| pooled(Box::new(run))))
                .map_err(|error| Error::Threads(error.to_string())),
            None => Ok(rayon::scope(|_| pooled(Box::new(run)))),
        }
    }

    pub(crate) fn for_cost(self, cost: usize) -> Self {
        if cost < WORTH_THREADS { Self::SERIAL } else { self }
    }

    pub(crate) fn threads(self) -> usize {
        self.threads
    }

    pub(crate) fn each<A: Send>(self, items: &mut [A], work: impl Fn(&mut A) + Sync) {
        self.each_with(items, &mut vec![(); items.len()], |item, ()| work(item));
    }

    /// The result of `work` on each item, in order.
    pub(crate) fn map<A: Send, B: Send>(
        self,
        items: impl IntoIterator<Item = A>,
        work: impl Fn(A) -> B + Sync,
    ) -> Vec<B> {
        let mut items = Vec::from_iter(items.into_iter().map(Some));
        let mut results = Vec::from_iter(items.iter().map(|_| None));
        self.each_with(&mut items, &mut results, |item, result| *result = item.take().map(&work));
        results.into_iter().flatten().collect()
    }

    /// Calls `work` on each item together with the one of `others` at the same index.
    #[inline]
    pub(crate) fn each_with<A: Send, B: Send>(
        self,
        items: &mut [A],
        others: &mut [B],
        work: impl Fn(&mut A, &mut B) + Sync,
    ) {
        let count = items.len().min(others.len());
        let grain = if self.threads > 1 { count / (PARTS_A_THREAD * self.threads) } else { count };
        in_halves(&mut items[..count], &mut others[..count], grain.max(1), &work);
    }
}

fn in_halves<A: Send, B: Send>(
    items: &mut [A],
    others: &mut [B],
    grain: usize,
    work: &(impl Fn(&mut A, &mut B) + Sync),
) {
    if items.len() <= grain {
        return items.iter_mut().zip(others).for_each(|(item, other)| work(item, other));
    }
    let half = items.len() / 2;
    let (items, others) = (items.split_at_mut(half), others.split_at_mut(half));
    join(&mut || in_halves(items.0, others.0, grain, work), &mut || {
        in_halves(items.1, others.1, grain, work)
    });
}

/// This is not generic, since rayon's code for each closure would be a large part of the build.
#[inline(never)]
fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}
