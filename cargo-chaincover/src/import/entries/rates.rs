//! The order and the periods of a model's step functions.

use super::{STEPS, exported, stem};
use crate::import::c::{Folder, Function};

/// The task number to pass to the function `step` as its `tid`. `None` if the `tid` chooses among several rates.
pub fn task(step: &str) -> Option<u32> {
    rate(step).or(stem(step, STEPS[1]).map(|_| 0))
}

/// The number that a name ends in.
pub fn rate(step: &str) -> Option<u32> {
    let word = step.trim_end_matches(|letter: char| letter.is_ascii_digit());
    step[word.len()..].parse().ok()
}

/// Sorts one model's step functions into the order in which they must run, and drops any that would run twice.
pub fn put_in_order(folder: &Folder, steps: &mut Vec<String>) {
    steps.sort_by_key(|name| (rate(name), stem(name, &["update"]).is_some(), name.clone()));
    steps.dedup();
    let calls =
        |caller: &Function, step: &String| *step != caller.name && caller.mentions.contains(step);
    while let Some(caller) = exported(folder)
        .find(|caller| steps.contains(&caller.name) && steps.iter().any(|step| calls(caller, step)))
    {
        // `model_step(tid)` only picks one rate's function. Any other caller schedules them itself.
        if caller.head.iter().any(|token| token == "tid") {
            steps.retain(|step| *step != caller.name);
        } else {
            steps.retain(|step| !calls(caller, step));
        }
    }
}

/// The period of each step function, in steps of the first. With one function for each rate, Simulink writes `/* Sample
/// time: [0.1s, 0.0s] */` after each name.
pub fn periods(folder: &Folder, steps: &[String]) -> Vec<Option<u32>> {
    let text_of = |step: &String| {
        let mut sources = folder.sources.iter();
        Some(&sources.find(|it| it.index.function(step).is_some())?.text)
    };
    let seconds = |step: &String| {
        let text = text_of(step)?;
        let (period, offset) = text.match_indices(step.as_str()).find_map(|(at, _)| {
            let head = text[at..].split(['{', ';']).next()?;
            let (times, _) = head.split_once("Sample time: [")?.1.split_once("s]")?;
            times.split_once("s, ")
        })?;
        (offset.parse() == Ok(0.0)).then(|| period.parse::<f64>().ok())?
    };
    // A continuous rate is given as zero, and runs at the solver's step size.
    let base = seconds(&steps[0]).filter(|&base| base > 0.0).or_else(|| {
        let (_, rest) = text_of(&steps[0])?.split_once("Timing.stepSize0 = ")?;
        rest.split_once(';')?.0.parse().ok()
    });
    let period = |(index, step): (usize, &String)| {
        if index == 0 || rate(step) == rate(&steps[0]) {
            return Some(1);
        }
        let ratio = seconds(step)? / base?;
        ((1.0..1e6).contains(&ratio) && (ratio - ratio.round()).abs() < 1e-6)
            .then_some(ratio.round() as u32)
    };
    steps.iter().enumerate().map(period).collect()
}
