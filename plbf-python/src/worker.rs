//! Long work, on other threads, while the caller's thread gives up the GIL and answers Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The threads of one call. Rayon's global ones would be missing in a child of `fork`, as in
/// `multiprocessing`, and a build there would wait for them for ever.
#[derive(Debug)]
pub struct Worker(ThreadPool);

/// Tells work that its caller has gone.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Unwinds out of the work, with no message, if its result is no longer wanted.
    pub fn check(&self) {
        if self.0.load(Ordering::Relaxed) {
            resume_unwind(Box::new(()));
        }
    }
}

impl Worker {
    pub fn new() -> PyResult<Self> {
        let threads = ThreadPoolBuilder::new().build();
        threads
            .map(Self)
            .map_err(|error| PyOSError::new_err(format!("cannot start threads: {error}")))
    }

    /// For work that takes a moment.
    pub fn run_briefly<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        py.detach(|| self.0.install(work))
    }

    /// On Ctrl-C this returns at once, and the work ends at its next [`Interrupt::check`].
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Interrupt) -> T + Send + 'static,
    ) -> PyResult<T> {
        let (interrupt, (sender, receiver)) = (Interrupt::default(), mpsc::channel());
        let watched = interrupt.clone();
        self.0.spawn(move || {
            // After an interruption nobody listens.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&watched))));
        });
        py.detach(move || {
            loop {
                if let Ok(outcome) = receiver.recv_timeout(SIGNAL_INTERVAL) {
                    return Ok(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
                }
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    interrupt.0.store(true, Ordering::Relaxed);
                    return Err(error);
                }
            }
        })
    }
}
