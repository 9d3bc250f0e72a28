//! Shares independent work among threads. Results keep the order of their items, so the number of
//! threads never shows in what bgen writes.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use crate::limits;

/// Past this many, the stages that one thread runs take most of the time.
const MOST_THREADS: usize = 4;
/// Each thread comes back for more about this often, which evens out items of unequal cost.
const BATCHES_PER_THREAD: usize = 32;

/// How many threads `size` units of work deserve, if fewer than `grain` are not worth starting one.
pub fn threads(size: usize, grain: usize) -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    match size / grain {
        0 | 1 => 1,
        wanted => {
            let cores =
                CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from));
            wanted.min(*cores).min(MOST_THREADS)
        }
    }
}

/// `work` on each item.
pub fn map<T: Send, R: Send>(
    threads: usize,
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    map_with(&mut vec![(); threads], items, |(), item| work(item))
}

/// `work` on each item, on one thread for each of the `states`. There is at least one.
pub fn map_with<S: Send, T: Send, R: Send>(
    states: &mut [S],
    items: impl ExactSizeIterator<Item = T> + Send,
    work: impl Fn(&mut S, T) -> R + Sync,
) -> Vec<R> {
    let batch_size = items.len().div_ceil(states.len() * BATCHES_PER_THREAD);
    let (own, others) = states.split_first_mut().expect("some thread does the work");
    if others.is_empty() {
        return items.map(|item| work(own, item)).collect();
    }
    let queue = Mutex::new(items.enumerate());
    let drain = |state: &mut S| {
        let mut done = Vec::new();
        loop {
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            let batch: Vec<_> = queue.by_ref().take(batch_size).collect();
            drop(queue);
            if batch.is_empty() {
                return done;
            }
            done.extend(batch.into_iter().map(|(index, item)| (index, work(state, item))));
        }
    };
    let mut done = thread::scope(|scope| {
        // This thread works too, so it does not matter if no other can be had.
        let spawn = |state| spawn(scope, || drain(state));
        let helpers: Vec<_> = others.iter_mut().filter_map(spawn).collect();
        let mut done = drain(own);
        done.extend(helpers.into_iter().flat_map(join));
        done
    });
    done.sort_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// A thread whose stack holds the passes at the limits of [`limits`], if the system grants one.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<thread::ScopedJoinHandle<'scope, T>> {
    thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, work).ok()
}

pub fn join<T>(thread: thread::ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

thread_local! {
    /// Lets a test share out the work on a model of any size.
    pub static FORCED: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) };
}
