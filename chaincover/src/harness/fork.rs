//! Runs a closure in a copy of this process, so that it finds the globals pristine and may crash.
//!
//! Starting the test binary again would do the same, but takes too long for the hundreds of trials of an audit.

pub use system::{apart, end_trial};

#[cfg(unix)]
#[allow(unsafe_code, reason = "neither `core` nor `std` can fork")]
mod system {
    use core::ffi::c_int;
    use core::fmt::{self, Write};
    use core::sync::atomic::{AtomicI32, Ordering};

    unsafe extern "C" {
        safe fn fork() -> c_int;
        safe fn close(descriptor: c_int) -> c_int;
        safe fn _exit(status: c_int) -> !;
        fn pipe(ends: *mut c_int) -> c_int;
        fn read(descriptor: c_int, buffer: *mut u8, size: usize) -> isize;
        fn write(descriptor: c_int, buffer: *const u8, size: usize) -> isize;
        fn waitpid(child: c_int, status: *mut c_int, options: c_int) -> c_int;
        fn signal(number: c_int, handler: extern "C" fn(c_int) -> !) -> usize;
    }

    /// `SIGILL`, `SIGTRAP`, `SIGABRT` and `SIGFPE`, by which C's checks end a process.
    const FAILED_CHECKS: [c_int; 4] = [4, 5, 6, 8];

    /// In a forked child, the write end of the pipe to the parent.
    static TO_PARENT: AtomicI32 = AtomicI32::new(-1);

    struct Parent;

    impl Write for Parent {
        #[inline]
        fn write_str(&mut self, text: &str) -> fmt::Result {
            let mut rest = text.as_bytes();
            while !rest.is_empty() {
                // SAFETY: the pointer and the size are those of a slice.
                let written =
                    unsafe { write(TO_PARENT.load(Ordering::Relaxed), rest.as_ptr(), rest.len()) };
                rest = &rest[usize::try_from(written).map_err(|_| fmt::Error)?..];
            }
            Ok(())
        }
    }

    /// Calls `run` in a forked child. Whatever it writes before it returns or dies goes to `out`, and must be ASCII.
    #[inline]
    pub fn apart(run: &mut dyn FnMut(&mut dyn Write), out: &mut dyn Write) -> Option<()> {
        let (mut ends, mut buffer) = ([0; 2], [0; 4096]);
        // SAFETY: the array has room for both ends.
        (unsafe { pipe(ends.as_mut_ptr()) } == 0).then_some(())?;
        let child = fork();
        if child == 0 {
            TO_PARENT.store(ends[1], Ordering::Relaxed);
            // The audit provokes failed checks on purpose, so they should leave no core dump.
            for number in FAILED_CHECKS {
                // SAFETY: `_exit` may be called from a handler.
                unsafe { signal(number, _exit) };
            }
            run(&mut Parent);
            _exit(0);
        }
        close(ends[1]);
        // SAFETY: the pointer and the size are those of the buffer.
        while let size @ 1.. = unsafe { read(ends[0], buffer.as_mut_ptr(), buffer.len()) } {
            out.write_str(core::str::from_utf8(&buffer[..size as usize]).ok()?)
                .ok()?;
        }
        close(ends[0]);
        // SAFETY: the status may be null.
        (child > 0).then(|| _ = unsafe { waitpid(child, core::ptr::null_mut(), 0) })
    }

    /// If this process is a forked child, sends `words` to the parent and exits.
    #[inline]
    pub fn end_trial(words: &str) {
        if TO_PARENT.load(Ordering::Relaxed) >= 0 {
            let _ = Parent.write_str(words);
            _exit(0);
        }
    }
}

/// Without `fork`, the tool isolates trials by sending each to a process of its own.
#[cfg(not(unix))]
mod system {
    use core::fmt::Write;

    pub fn apart(run: &mut dyn FnMut(&mut dyn Write), out: &mut dyn Write) -> Option<()> {
        run(out);
        Some(())
    }

    pub fn end_trial(_words: &str) {}
}
