//! Tells the user what an import has found, so that they can check it.

use std::collections::BTreeMap;

use super::interface::{Interface, Role, Signal};
use crate::support::shell::Shell;

const MOST_STATES: usize = 20;

pub fn show(interface: &Interface, shell: Shell) {
    let line = |verb: &str, items: Vec<String>, if_empty: Option<&str>| match if_empty {
        _ if !items.is_empty() => shell.status(verb, items.join(", ")),
        Some(text) => shell.status(verb, text),
        None => {}
    };
    let values = |signals: &[Signal]| {
        let spell = |(path, value): (String, &super::interface::Value)| match value.range {
            Some([least, most]) => format!("{path} ({least}..={most})"),
            None => path,
        };
        Vec::from_iter(signals.iter().flat_map(Signal::values).map(spell))
    };
    let mut steps = Vec::from_iter(interface.steps.iter().map(|(call, _)| &*call.function.name));
    steps.dedup();
    shell.status(
        "Found",
        format_args!("{}, stepped by {}", interface.name, steps.join(", ")),
    );
    let asked = interface.steps.iter().filter_map(|(_, when)| match when {
        super::interface::When::Asked(name) => Some(name.clone()),
        super::interface::When::Every(_) => None,
    });
    line("Setup", values(&interface.setup), None);
    line(
        "Inputs",
        values(&interface.inputs).into_iter().chain(asked).collect(),
        Some("none"),
    );
    line("Outputs", values(&interface.outputs), Some("none"));
    line("Stand-ins", interface.drivers.clone(), None);
    let mut others: BTreeMap<Role, Vec<String>> = BTreeMap::new();
    interface
        .others
        .iter()
        .for_each(|(role, name)| others.entry(*role).or_default().push(name.clone()));
    for (role, names) in others {
        match role {
            Role::Constant(reason) => {
                shell.status("Constant", format_args!("{} ({reason})", names.join(", ")))
            }
            _ => {
                // SCADE can make thousands of locals `static`.
                let more = names.len().saturating_sub(MOST_STATES);
                let named = names.into_iter().take(MOST_STATES);
                line(
                    "State",
                    named
                        .chain((more > 0).then(|| format!("and {more} more")))
                        .collect(),
                    None,
                );
            }
        }
    }
    interface
        .warnings
        .iter()
        .for_each(|text| shell.warning(text));
}
