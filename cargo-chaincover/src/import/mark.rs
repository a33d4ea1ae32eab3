//! The first line by which an import knows the files that it may replace.

use std::fs;
use std::path::Path;

const MARK: &str = "Written by `cargo chaincover import`, which replaces this file each time.";

pub fn rust(code: &str) -> String {
    format!("// {MARK}\n{code}")
}

pub fn c(code: &str) -> String {
    format!("/* {MARK} */\n{code}")
}

pub fn is_on(file: &Path) -> bool {
    let text = fs::read_to_string(file).unwrap_or_default();
    text.lines().next().is_some_and(|line| line.contains(MARK))
}
