//! Shows the bytes of a step's output and state, for the tool to compare with its encoding.

use core::fmt::Write;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

type Sink<'a> = &'a mut dyn Write;

/// Set only during [`with_sink`], in a process whose one running test is the harness.
static SINK: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// While `run` runs, the bytes of each value that is shown go to `sink`, in hex.
pub fn with_sink(mut sink: Sink, run: impl FnOnce()) {
    struct Reset;
    impl Drop for Reset {
        fn drop(&mut self) {
            SINK.store(ptr::null_mut(), Ordering::Relaxed);
        }
    }
    let _reset = Reset;
    SINK.store(ptr::from_mut::<Sink>(&mut sink).cast(), Ordering::Relaxed);
    run();
}

/// Writes `size` bytes from `start` to the sink, if one is set. The bytes must be those of a live value.
#[allow(unsafe_code, reason = "a user's type has no safe view of its bytes")]
pub(crate) fn show(start: *const u8, size: usize) {
    // SAFETY: `with_sink` keeps the sink alive and unused for as long as it is set.
    if let Some(sink) = unsafe { SINK.load(Ordering::Relaxed).cast::<Sink>().as_mut() } {
        for offset in 0..size {
            // SAFETY: within the value. Only the tool's own unoptimised build gets here, where
            // padding reads as whatever lies there, and the tool ignores it.
            let _ = write!(sink, "{:02x}", unsafe { start.add(offset).read_volatile() });
        }
    }
}
