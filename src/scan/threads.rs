//! The threads that do the work. Their stacks hold the deepest search that the limits allow, which a caller's may not.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// Only the pages that are used cost memory.
const STACK_BYTES: usize = 64 << 20;

/// One for each core, or `most` if that is fewer.
pub fn threads(most: Option<usize>) -> Result<ThreadPool> {
    // With no number, rayon takes that of the cores or of `RAYON_NUM_THREADS`.
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let count = most.map(|most| most.max(1)).filter(|&most| most == 1 || most < cores()).unwrap_or(0);
    let pool = |count| ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES).build();
    pool(count).or_else(|_| pool(1)).map_err(cannot_start)
}

/// For the library's many small jobs. The threads are shared and stay, with what their lexers remember.
pub fn on_worker<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    static WORKERS: OnceLock<Result<ThreadPool>> = OnceLock::new();
    WORKERS.get_or_init(|| threads(None)).as_ref().map_err(Error::clone)?.install(work)
}

/// For a whole command, which starts threads of its own only if it has work for them.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        thread.map_err(cannot_start)?.join().unwrap_or_else(|_| Err(own_fault()))
    })
}

/// What a panic comes to. Its own message has been printed by then.
pub(super) fn own_fault() -> Error {
    Error::new("bot ran into a fault of its own").hint("please report it, with the message above")
}

fn cannot_start(error: impl std::error::Error) -> Error {
    Error::new(format!("cannot start a thread: {error}"))
}
