//! Runs a native model so that neither it nor the processes of its isolated runs outlive the tool.

use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use chaincover_core::stop::Stop;

use crate::support::interrupt;

pub fn run_to_end(command: &mut Command, limit: Duration, stop: &Stop) -> Result<ExitStatus> {
    let _group = Group::around(command);
    let mut child = command
        .spawn()
        .with_context(|| format!("could not run {}", command.get_program().display()))?;
    let start = Instant::now();
    let status = interrupt::wait(&mut child, || start.elapsed() >= limit || stop.is_raised());
    if !matches!(status, Ok(Some(_))) {
        let _ = child.kill();
        let _ = child.wait();
    }
    status?.with_context(|| {
        format!(
            "the natively compiled model still ran after {limit:.0?}\n\
             help: look for a loop that never ends, or allow more with `--replay-timeout`"
        )
    })
}

/// A process group whose leader kills the group when the leader's standard input closes. The system closes that pipe
/// however the tool ends, even by SIGKILL, which no handler would see.
struct Group(Child);

impl Group {
    /// Puts `command` in a new group. Without `/bin/sh`, the command stays in the tool's own group.
    #[cfg(unix)]
    fn around(command: &mut Command) -> Option<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let leader = Command::new("/bin/sh")
            .args(["-c", "read line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
        command.process_group(leader.id() as i32);
        Some(Self(leader))
    }

    #[cfg(not(unix))]
    fn around(_: &mut Command) -> Option<Self> {
        None
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes the leader's input first.
        let _ = self.0.wait();
    }
}
