//! Progress, cancellation and counts of work.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, ErrorKind, Result};

/// A shorter call is not shown, or a loop of them would flicker.
const LASTING: Duration = Duration::from_secs(1);

/// A handle on running work, to cancel it from another thread or to see how far it is.
///
/// ```
/// # use saddlepass::*;
/// let monitor = Monitor::new();
/// monitor.cancel(); // As a rule, from another thread.
/// let orbit = monitor.watch(|| Model::lorenz().flow(&[1.0, 1.0, 1.0], 100.0, &FlowOptions::default()));
/// assert_eq!(orbit.unwrap_err().kind(), ErrorKind::Interrupted);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    progress: Mutex<Option<(&'static str, f64)>>,
    /// The function that is running, and since when.
    call: Mutex<Option<(&'static str, Instant)>>,
    warnings: Mutex<Vec<String>>,
    steps: AtomicU64,
    newton_iterations: AtomicU64,
}

thread_local! {
    static CURRENT: RefCell<Option<Monitor>> = const { RefCell::new(None) };
}

impl Monitor {
    /// A handle that watches nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `work` under this handle.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        under(Some(self.clone()), work)
    }

    /// Makes the watched work return [`ErrorKind::Interrupted`] soon.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// What is being computed, and the fraction of it that is done.
    pub fn progress(&self) -> Option<(&'static str, f64)> {
        let call = *self.0.call.lock().unwrap_or_else(PoisonError::into_inner);
        self.task().or(call.filter(|call| call.1.elapsed() > LASTING).map(|call| (call.0, 0.0)))
    }

    fn task(&self) -> Option<(&'static str, f64)> {
        *self.0.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Integration steps taken so far.
    pub fn steps(&self) -> u64 {
        self.0.steps.load(Relaxed)
    }

    /// Newton iterations of collocation and continuation so far.
    pub fn newton_iterations(&self) -> u64 {
        self.0.newton_iterations.load(Relaxed)
    }

    /// The warnings since this was last called. They also go to the `log` crate.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.0.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    pub(crate) fn resume(&self) {
        self.0.cancelled.store(false, Relaxed);
    }

    fn set_progress(&self, progress: Option<(&'static str, f64)>) {
        *self.0.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    }
}

fn under<T>(monitor: Option<Monitor>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Monitor>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }
    let _restore = Restore(CURRENT.replace(monitor));
    work()
}

fn current() -> Option<Monitor> {
    CURRENT.with_borrow(Clone::clone)
}

/// Fails once the work is cancelled. Every long loop calls this.
pub(crate) fn checkpoint() -> Result<()> {
    let cancelled = CURRENT.with_borrow(|monitor| monitor.as_ref().is_some_and(Monitor::is_cancelled));
    if cancelled { Err(Error::new(ErrorKind::Interrupted, "interrupted")) } else { Ok(()) }
}

/// Tells the user of something about a result that is given all the same.
pub(crate) fn warn(text: String) {
    log::warn!("{text}");
    current().inspect(|monitor| monitor.0.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(text));
}

pub(crate) fn count_steps(steps: u64) {
    CURRENT.with_borrow(|monitor| monitor.as_ref().map(|monitor| monitor.0.steps.fetch_add(steps, Relaxed)));
}

pub(crate) fn count_newton_iteration() {
    CURRENT.with_borrow(|monitor| monitor.as_ref().map(|monitor| monitor.0.newton_iterations.fetch_add(1, Relaxed)));
}

/// A process that has forked keeps rayon's global pool but none of its threads, and so needs a pool of its own. The outer
/// `None` is for any other process, and for a thread that is in a pool already.
fn pool_after_fork() -> Option<Option<Arc<ThreadPool>>> {
    static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);
    static POOL: Mutex<(u32, Option<Arc<ThreadPool>>)> = Mutex::new((0, None));
    let process = rayon::current_thread_index().is_none().then(std::process::id)?;
    FIRST_PROCESS.compare_exchange(0, process, Relaxed, Relaxed).err().filter(|&first| first != process)?;
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if pool.0 != process {
        // Dropping a parent's pool would wake threads that are not there.
        std::mem::forget(std::mem::replace(&mut *pool, (process, ThreadPoolBuilder::new().build().ok().map(Arc::new))));
    }
    Some(pool.1.clone())
}

/// How many threads parallel work has.
pub(crate) fn threads() -> usize {
    pool_after_fork().map_or_else(rayon::current_num_threads, |pool| pool.map_or(1, |pool| pool.current_num_threads()))
}

/// Maps on all cores, in order, under the caller's monitor. Of several failures the first is returned.
pub(crate) fn par_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let items: Vec<T> = items.into_iter().collect();
    let checked = |item| checkpoint().and_then(|()| work(item));
    if items.len() < 2 || threads() == 1 {
        return items.into_iter().map(checked).collect();
    }
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    par_until_failure(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(checked);
        matches!(slot.1, Some(Ok(_)))
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

/// Runs `succeeds` for each index, but for none above one that has failed. It is not generic, because a copy of
/// rayon's machinery for each caller would be an eighth of the crate's code.
fn par_until_failure(count: usize, succeeds: &(dyn Fn(usize) -> bool + Sync)) {
    let (monitor, first_failure) = (current(), AtomicUsize::new(usize::MAX));
    // Items are large and uneven, so each must be free to move to an idle thread.
    let all = || {
        (0..count).into_par_iter().with_max_len(1).for_each(|index| {
            if index < first_failure.load(Relaxed) && !under(monitor.clone(), || succeeds(index)) {
                first_failure.fetch_min(index, Relaxed);
            }
        })
    };
    match pool_after_fork().flatten() {
        Some(pool) => pool.install(all),
        None => all(),
    }
}

/// For work that has long stretches with no checkpoint, as a library's has. It gets a thread, which a cancellation leaves to
/// end alone. In a caller's own pool it stays where it is, or its parallel parts would leave that pool.
pub(crate) fn abandonable<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let Some(outer) = current().filter(|_| rayon::current_thread_index().is_none()) else { return work() };
    // The caller's monitor may be resumed before the work has seen that it was cancelled.
    let (inner, (done, waiting)) = (Monitor::new(), mpsc::channel::<()>());
    let (own, task) = (inner.clone(), Task { label: "", monitor: outer.task().is_none().then(|| outer.clone()) });
    let worker = std::thread::Builder::new().stack_size(16 << 20).spawn(move || {
        let _done = done;
        own.watch(work)
    });
    let worker = worker.map_err(|error| Error::unsupported(format!("a thread cannot be started: {error}")))?;
    while waiting.recv_timeout(Duration::from_millis(50)) == Err(mpsc::RecvTimeoutError::Timeout) {
        task.monitor.iter().for_each(|outer| outer.set_progress(inner.task()));
        checkpoint().inspect_err(|_| inner.cancel())?;
    }
    outer.0.warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(inner.take_warnings());
    outer.0.steps.fetch_add(inner.steps(), Relaxed);
    outer.0.newton_iterations.fetch_add(inner.newton_iterations(), Relaxed);
    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs a function of the table. If it lasts and has no [`Task`], its name is shown all the same.
#[cfg(feature = "script")]
pub(crate) fn under_name<T>(name: &'static str, work: impl FnOnce() -> T) -> T {
    let Some(monitor) = current() else { return work() };
    let set = |call| std::mem::replace(&mut *monitor.0.call.lock().unwrap_or_else(PoisonError::into_inner), call);
    let before = set(Some((name, Instant::now())));
    let value = work();
    set(before);
    value
}

/// A piece of long work. Only the outermost one is shown.
pub(crate) struct Task {
    label: &'static str,
    monitor: Option<Monitor>,
}

impl Task {
    pub fn start(label: &'static str) -> Self {
        let task = Self { label, monitor: current().filter(|monitor| monitor.task().is_none()) };
        task.reached(0.0);
        task
    }

    pub fn reached(&self, fraction: f64) {
        if let Some(monitor) = &self.monitor {
            monitor.set_progress(Some((self.label, fraction.clamp(0.0, 1.0))));
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        if let Some(monitor) = &self.monitor {
            monitor.set_progress(None);
        }
    }
}
