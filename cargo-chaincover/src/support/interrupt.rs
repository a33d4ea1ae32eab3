//! Ctrl-C.
//!
//! The first Ctrl-C ends the search, whose best suite is then written. The second ends the process, which is safe
//! at any moment because files are replaced atomically.

use std::process::{self, Child, ExitStatus};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};

use crate::support::exit::Exit;

static PRESSES: AtomicUsize = AtomicUsize::new(0);

const POLL: Duration = Duration::from_millis(20);

pub fn install() {
    // Where no handler can be set, Ctrl-C ends the process at once, which loses no file.
    let _ = ctrlc::set_handler(|| {
        if PRESSES.fetch_add(1, Ordering::Relaxed) > 0 {
            // Lets `wait` give up first, so that its caller ends the child.
            thread::sleep(10 * POLL);
            process::exit(Exit::Error as i32);
        }
    });
}

/// Fails once Ctrl-C has been pressed.
pub fn check() -> Result<()> {
    if presses() > 0 {
        bail!("interrupted");
    }
    Ok(())
}

fn presses() -> usize {
    PRESSES.load(Ordering::Relaxed)
}

/// Waits for `child`. Returns `None` once `is_overdue` says so, and fails on a new Ctrl-C. In both cases the caller
/// must end the child.
pub fn wait(child: &mut Child, is_overdue: impl Fn() -> bool) -> Result<Option<ExitStatus>> {
    let (start, earlier_presses) = (Instant::now(), presses());
    loop {
        let status = child.try_wait()?;
        if presses() > earlier_presses {
            bail!("interrupted");
        }
        if status.is_some() || is_overdue() {
            return Ok(status);
        }
        thread::sleep((start.elapsed() / 8).clamp(Duration::from_micros(500), POLL));
    }
}
