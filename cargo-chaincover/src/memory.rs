//! `--memory-limit`: watches how much physical memory the process holds.

use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::shell::Shell;

const MIB: f64 = (1 << 20) as f64;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
pub struct Size {
    bytes: f64,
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

pub struct Watch {
    limit: Option<Size>,
    was_full: AtomicBool,
}

impl Watch {
    pub fn new(limit: Option<Size>) -> Result<Self> {
        ensure!(
            limit.is_none() || in_use().is_some(),
            "this system does not say how much memory a process takes\n\
             help: use `--time-limit` in place of `--memory-limit`"
        );
        Ok(Self {
            limit,
            was_full: AtomicBool::new(false),
        })
    }

    pub fn is_full(&self) -> bool {
        let is_full = self
            .limit
            .is_some_and(|limit| in_use() >= Some(limit.bytes));
        self.was_full.fetch_or(is_full, Ordering::Relaxed);
        is_full
    }

    /// Says so if the limit was reached.
    pub fn explain(&self, shell: Shell) {
        if let Some(limit) = self.limit.filter(|_| self.was_full.load(Ordering::Relaxed)) {
            let limit = limit.bytes / MIB;
            shell.note(format_args!(
                "the memory limit of {limit:.0} MiB was reached"
            ));
        }
    }
}

fn in_use() -> Option<f64> {
    Some(memory_stats::memory_stats()?.physical_mem as f64)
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
