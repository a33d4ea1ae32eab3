//! Shows the bytes of each step's output and state, for the tool to hold against its encoding.

use crate::replay::host::Host;
use crate::replay::{Machine, Script};
use core::fmt::Write;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

type Sink<'a> = &'a mut dyn Write;

/// Set only during [`with_sink`], in a process whose one running test is the harness.
static SINK: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// One string per step that returns: the output's bytes in hex, a space, and the state's.
pub fn trace<H: Host>(machine: &Machine<H>, script: &Script<H>) -> H::Text {
    let mut steps = H::Text::default();
    let _ = H::catch(&mut || {
        machine.start().start(&script.initial, &mut |state| {
            for input in script.inputs() {
                let (mut output, mut after) = (H::Text::default(), H::Text::default());
                with_sink(&mut output, || _ = machine.step.entry.call(state, input));
                with_sink(&mut after, || {
                    show(ptr::from_ref(state).cast(), size_of_val(state))
                });
                let comma = if steps.is_empty() { "" } else { "," };
                let _ = write!(steps, r#"{comma}"{} {}""#, &*output, &*after);
            }
        });
    });
    H::text(format_args!("[{}]", &*steps))
}

fn with_sink(mut sink: Sink, run: impl FnOnce()) {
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

/// `start` and `size` are those of a live value.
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
