//! `--memory-limit`: its value, and an allocator that keeps one large block from taking the process beyond it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use chaincover_core::stop;
use serde::Deserialize;

const MIB: f64 = (1 << 20) as f64;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
pub struct Size {
    pub bytes: f64,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.0} MiB", self.bytes / MIB)
    }
}

const NOT_A_SIZE: &str = "expected a size such as 800M or 1.5G; a plain number counts MiB";

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = match &*unit.to_ascii_lowercase() {
            "b" => 1.0,
            "k" | "kb" | "kib" => 1024.0,
            "" | "m" | "mb" | "mib" => MIB,
            "g" | "gb" | "gib" => 1024.0 * MIB,
            _ => return Err(NOT_A_SIZE),
        };
        let number = number.trim().parse::<f64>().ok().filter(|it| *it > 0.0);
        let bytes = number.ok_or(NOT_A_SIZE)? * unit;
        Ok(Self { bytes })
    }
}

impl TryFrom<serde_json::Value> for Size {
    type Error = &'static str;

    fn try_from(value: serde_json::Value) -> Result<Self, Self::Error> {
        match value {
            serde_json::Value::String(text) => text.parse(),
            other => other.to_string().parse(),
        }
    }
}

/// The physical memory that the process holds, in bytes, if the system says.
pub fn in_use() -> Option<usize> {
    Some(memory_stats::memory_stats()?.physical_mem)
}

/// Hands freed memory back to the system, so that one model's memory does not count against the next. From then on a
/// large block goes back as soon as it is freed, since no other engine's thread could use it.
pub fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(kept: usize) -> i32;
            safe fn mallopt(parameter: i32, value: i32) -> i32;
        }
        const M_MMAP_THRESHOLD: i32 = -3;
        mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK as i32);
        malloc_trim(0);
    }
}

/// No allocation by supervised work may take the process beyond this many bytes.
pub static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);
/// Some work was abandoned because an allocation was refused.
pub static WAS_DENIED: AtomicBool = AtomicBool::new(false);

/// Only blocks of this size or more are checked. Smaller ones add up slowly enough for polling to notice.
const LARGE_BLOCK: usize = 1 << 20;

/// The system's allocator, except that a failed allocation abandons supervised work instead of aborting the process.
///
/// A hash table that doubles passes a limit within one allocation, and an allocator may not unwind. So the thread
/// sleeps for good, and keeps what it holds.
struct Guarded;

#[global_allocator]
static ALLOCATOR: Guarded = Guarded;

impl Guarded {
    #[inline]
    fn guard(new_bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        if new_bytes >= LARGE_BLOCK {
            let ceiling = CEILING.load(Ordering::Relaxed);
            if ceiling < usize::MAX
                && in_use().is_some_and(|used| used.saturating_add(new_bytes) > ceiling)
            {
                give_up_if_supervised();
            }
        }
        let block = allocate();
        if block.is_null() {
            give_up_if_supervised();
        }
        block
    }
}

#[cold]
fn give_up_if_supervised() {
    if let Some(stop) = stop::of_this_thread() {
        WAS_DENIED.store(true, Ordering::Relaxed);
        stop.abandon();
        loop {
            std::thread::sleep(std::time::Duration::MAX);
        }
    }
}

// SAFETY: every block comes from `System`, and goes back to it, with the caller's own arguments.
unsafe impl GlobalAlloc for Guarded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::guard(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::guard(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    /// A large block grows in place, and its new pages count only as they are filled.
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::guard(0, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        let mebibytes = |text: &str| text.parse::<Size>().ok().map(|size| size.bytes / MIB);
        for text in ["1536", "1536M", "1.5G", "1.5 GiB", "1572864kb"] {
            assert_eq!(mebibytes(text), Some(1536.0), "{text}");
        }
        for text in ["", "0", "-1G", "G", "inf", "2 gallons"] {
            assert_eq!(mebibytes(text), None, "{text}");
        }
    }
}
