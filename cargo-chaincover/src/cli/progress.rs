//! Shows how a search is getting on: a bar on a terminal, and sparse plain lines elsewhere.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use chaincover_core::search::{Options, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::support::shell::Shell;
use crate::support::wording::count;

const BETWEEN_LINES: Duration = Duration::from_secs(5);

/// Clears the bar when dropped.
pub struct Display(Option<ProgressBar>);

impl Display {
    pub fn attach(shell: Shell, options: &mut Options) -> Self {
        if shell.quiet {
            return Self(None);
        }
        if !io::stderr().is_terminal() {
            let last = Mutex::new((Instant::now(), Progress::default()));
            options.progress = Some(Arc::new(move |progress, _| {
                // A failure is told at once, whatever else is still open.
                if let Ok(mut last) = last.lock()
                    && let (since, shown) = *last
                    && (since.elapsed() >= BETWEEN_LINES && progress != shown
                        || progress.failures > shown.failures)
                {
                    *last = (Instant::now(), progress);
                    shell.status("Searching", describe(progress));
                }
            }));
            return Self(None);
        }
        let style = ProgressStyle::with_template("{elapsed:>12} [{bar:25}] {wide_msg}");
        let bar = ProgressBar::new(1)
            .with_style(style.expect("the template is valid").progress_chars("=> "));
        bar.enable_steady_tick(Duration::from_millis(200));
        let shown = bar.clone();
        options.progress = Some(Arc::new(move |progress, _| {
            shown.set_length(progress.goals as u64);
            shown.set_position(progress.covered as u64);
            shown.set_message(describe(progress));
        }));
        Self(Some(bar))
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}

fn describe(progress: Progress) -> String {
    let Progress {
        covered,
        goals,
        length,
        lower_bound,
        failures,
    } = progress;
    let suite = (goals > 0)
        .then(|| format!("{covered}/{goals} covered, length {length}, lower bound {lower_bound}"));
    let found = (failures > 0).then(|| format!("{} found", count(failures, "failure")));
    Vec::from_iter(suite.into_iter().chain(found)).join(", ")
}
