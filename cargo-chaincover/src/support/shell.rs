//! Messages in cargo's style.
//!
//! Results go to standard output, unless the JSON document does; all else goes to standard error. A closed
//! stream is ignored: it must not keep the tests from being written.

use std::fmt::Display;
use std::io::Write;

use anstyle::{AnsiColor, Style};

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const HEADING: Style = Style::new().bold();
const NOTE: Style = AnsiColor::Cyan.on_default().bold();

/// The width of the column in which cargo right-aligns its verbs.
pub const MARGIN: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Shell {
    pub quiet: bool,
    pub verbose: bool,
    json: bool,
}

impl Shell {
    pub fn new(color: clap::ColorChoice, quiet: bool, verbose: bool, json: bool) -> Self {
        match color {
            clap::ColorChoice::Auto => anstream::ColorChoice::Auto,
            clap::ColorChoice::Always => anstream::ColorChoice::Always,
            clap::ColorChoice::Never => anstream::ColorChoice::Never,
        }
        .write_global();
        Self {
            quiet,
            verbose,
            json,
        }
    }

    /// How much of a long text or list to show: with `-v`, all.
    pub fn at_most(self, usual: usize) -> usize {
        if self.verbose { usize::MAX } else { usual }
    }

    pub fn status(self, verb: &str, message: impl Display) {
        if !self.quiet {
            to_stderr(format_args!("{GOOD}{verb:>MARGIN$}{GOOD:#} {message}"));
        }
    }

    /// A status that only `-v` shows.
    pub fn detail(self, verb: &str, message: impl Display) {
        if self.verbose {
            self.status(verb, message);
        }
    }

    pub fn note(self, message: impl Display) {
        if !self.quiet {
            to_stderr(format_args!("{NOTE}note{NOTE:#}: {message}"));
        }
    }

    /// Prints what to do about a finding. Like the finding, the advice is shown even with `-q`.
    pub fn help(self, message: impl Display) {
        to_stderr(format_args!("{NOTE}help{NOTE:#}: {message}"));
    }

    pub fn warning(self, message: impl Display) {
        if !self.quiet {
            to_stderr(format_args!("{DOUBTFUL}warning{DOUBTFUL:#}: {message}"));
        }
    }

    pub fn error(self, message: impl Display) {
        to_stderr(format_args!("{BAD}error{BAD:#}: {message}"));
    }

    /// A line of the results, under a verb that may be empty.
    pub fn result(self, style: Style, verb: &str, message: impl Display) {
        let line = format!("{style}{verb:>MARGIN$}{style:#} {message}");
        if self.json {
            to_stderr(line.trim_end());
        } else {
            let _ = writeln!(anstream::stdout(), "{}", line.trim_end());
        }
    }
}

fn to_stderr(line: impl Display) {
    let _ = writeln!(anstream::stderr(), "{line}");
}
