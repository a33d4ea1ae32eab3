//! Does a task in a fresh process, where mutable globals have their initial values.
//!
//! The parent runs its own executable again, for the one test that it is in, and sends the whole
//! task. The child answers as soon as that test begins a chain, and exits.

use super::host::Host;
use super::{Finding, Machine, Replay, Script, Task};
use crate::harness::json::{List, Text, Value};
use crate::markers::ASSUMPTION_FAILED;
use crate::registry::from_crate_root;
use core::fmt::Formatter;

/// The prefix that sets a child's answer apart from what the model and the test runner print.
const ANSWER: &str = "\nchaincover answers: ";

/// How many bytes from the end of a crashed process's standard error are reported.
const LAST_WORDS: usize = 2000;

/// The name by which the test runner knows the running test. `path` is what `test_path!` gives.
pub fn test_name<H: Host>(path: &str) -> H::Text {
    // The thread's name is right even within a helper function, but some runners use the main thread.
    H::thread_name()
        .filter(|name| &**name != "main")
        .unwrap_or_else(|| {
            let function = from_crate_root(path).trim_end_matches("::here");
            H::text(function.trim_end_matches("::{{closure}}"))
        })
}

/// Does `task` in a child process. If the child dies, the error describes how.
pub fn delegate<H: Host>(
    replay: &Replay<H>,
    test: &str,
    task: Task,
) -> Result<H::List<Finding<H>>, H::Text> {
    let (kind, number, property) = match task {
        Task::Walk { stages } => ("walk", stages, ""),
        Task::Mark { step, property } => ("mark", step, property),
        Task::Show { step } => ("show", step, ""),
        Task::Record { .. } => ("record", 0, ""),
        Task::Outputs { steps } => ("outputs", steps, ""),
    };
    let states = match task {
        Task::Record { states } => states,
        _ => &[],
    };
    let request = H::text(format_args!(
        r#"{{"task":"{kind}","number":{number},"states":{states:?},"property":{},"model":{},"chain":{}}}"#,
        Text(property),
        Text(replay.machine.model.declaration.path()),
        replay.script,
    ));
    let arguments = [
        test,
        "--exact",
        "--include-ignored",
        "--nocapture",
        "--test-threads=1",
    ];
    let (output, end) = H::run_self(&arguments, &request);
    let answer = output
        .rsplit_once(ANSWER)
        .and_then(|(_, rest)| rest.lines().next());
    let findings =
        answer.and_then(|json| Value::new(json).items().map(Finding::from_json).collect());
    findings.ok_or_else(|| {
        let (status, words) = end.split_once('\n').unwrap_or_default();
        // C's `__CPROVER_assume` cannot unwind, so it ends the process.
        let assumption = words
            .lines()
            .find(|line| line.starts_with(ASSUMPTION_FAILED));
        if let Some(line) = assumption {
            return H::text(line);
        }
        let start = words.len().saturating_sub(LAST_WORDS);
        let words = (start..words.len())
            .find_map(|at| words.get(at..))
            .unwrap_or_default();
        let end = H::text(format_args!(
            "the process ended with {status}\n{}",
            words.trim()
        ));
        H::text(end.trim_end())
    })
}

/// If this process is such a child, does its task and exits.
pub fn serve_parent<H: Host>() {
    if let Some(request) = H::standard_input() {
        let findings = do_task::<H>(Value::new(&request)).expect("the parent sends a valid task");
        let list = List(findings.iter(), |it: &Finding<H>, out: &mut Formatter| {
            it.write_json(out)
        });
        H::print_and_exit(&H::text(format_args!("{ANSWER}{list}\n")));
    }
}

fn do_task<H: Host>(request: Value) -> Option<H::List<Finding<H>>> {
    let machine = &Machine::<H>::named(request.get("model")?.name()?).ok()?;
    let script = &Script::from_json(request.get("chain")?, machine.input_type.leaves)?;
    let (number, property) = (
        request.get("number")?.number()?,
        request.get("property")?.name()?,
    );
    let states: H::List<_> = request
        .get("states")?
        .items()
        .filter_map(Value::number)
        .collect();
    let task = match request.get("task")?.name()? {
        "walk" => Task::Walk { stages: number },
        "mark" => Task::Mark {
            step: number,
            property,
        },
        "record" => Task::Record { states: &states },
        "outputs" => Task::Outputs { steps: number },
        _ => Task::Show { step: number },
    };
    Some(
        Replay {
            machine,
            script,
            isolated_in: None,
        }
        .run_here(task),
    )
}
