//! The statecharts of itemis CREATE, formerly Yakindu.

use super::{Entries, stem};
use crate::import::c::{Folder, Function, Source};
use crate::support::names::words;

pub fn find(folder: &Folder) -> Vec<Entries> {
    folder
        .sources
        .iter()
        .filter(|it| it.is_inside)
        .filter_map(chart_in)
        .collect()
}

fn is_cycle(name: &str) -> bool {
    words(name).ends_with(&["run", "cycle"].map(str::to_owned))
}

fn chart_in(source: &Source) -> Option<Entries> {
    let exported = || source.index.functions.iter().filter(|it| !it.is_static);
    let (enter, name) = exported().find_map(|it| Some((it, stem(&it.name, &["enter"])?)))?;
    let init = exported().find(|it| stem(&it.name, &["init"]) == Some(name))?;
    let cycle = exported().find(|it| is_cycle(&it.name));
    // An event that only sets a flag is found as that flag. One that runs the chart, or joins a queue, must be raised.
    let is_event = |it: &&Function| {
        words(&it.name).iter().any(|it| it == "raise")
            && it
                .mentions
                .iter()
                .any(|it| is_cycle(it) || it.contains("queue"))
    };
    let events = Vec::from_iter(exported().filter(is_event).map(|it| it.name.clone()));
    (cycle.is_some() || !events.is_empty()).then(|| Entries {
        name: name.to_owned(),
        inits: vec![init.name.clone(), enter.name.clone()],
        steps: Vec::from_iter(cycle.map(|it| (it.name.clone(), Some(1)))),
        events,
        is_statechart: true,
        ..Entries::default()
    })
}
