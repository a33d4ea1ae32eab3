//! Draws the state diagram of a small model, with each state in the row of its distance from the start.

use std::collections::{BTreeMap, BTreeSet};

use chaincover_core::analysis;
use chaincover_core::explicit::StateGraph;
use chaincover_core::search::{Chain, Replayer};

use super::Section;
use super::svg::{self, Area};
use crate::model::column::{Flat, Role};
use crate::output::report::markup::escape;
use crate::output::trace::Signals;
use crate::support::wording::{count, one_line};

const MOST_STATES: usize = 64;
/// The most fields that a state's box shows. Its tooltip has them all.
const MOST_LINES: usize = 5;
const LINE: f64 = 15.0;
const ROW_GAP: f64 = 70.0;

pub fn render(section: &Section, encoded: &analysis::Model, chains: &[Chain]) -> String {
    let mut system = encoded.system.clone();
    system.goals.clear();
    let Some(states) = StateGraph::explore(system, MOST_STATES) else {
        return format!(
            "<p class=\"note\">Not drawn: the model has over {MOST_STATES} states, or too many inputs to try.</p>"
        );
    };
    let labels = labels(encoded, &states);
    let (places, width, height) = layout(&states, &labels);
    let taken = taken(encoded, &states, chains);
    let flat = Flat::new(Some(&section.model.entries.input), Role::Input);
    let input = |choices: &[u128]| {
        brief(
            &flat,
            &encoded.input.leaves_of(&encoded.system.exprs, choices),
        )
    };
    let mut content = String::new();
    for (from, leaving) in states.transitions.iter().enumerate() {
        // For each target: whether a chain goes there, and the chains' inputs or else one input that leads there.
        let mut edges = BTreeMap::new();
        edges.extend(
            leaving
                .iter()
                .map(|step| (step.to, (false, vec![input(&step.input)]))),
        );
        for (&(_, to), inputs) in taken.range((from, 0)..(from + 1, 0)) {
            edges.insert(
                to,
                (true, inputs.iter().take(8).map(|it| input(it)).collect()),
            );
        }
        content += "<g class=\"from\">";
        for (to, (is_taken, names)) in edges {
            let class = if is_taken { "taken chain0" } else { "" };
            // An arrow that skips rows must get round the states between.
            let (a, b) = (places[from], places[to]);
            let rise = (a.y - b.y).abs();
            let skips = rise > 1.5 * (2.0 * a.half.1 + ROW_GAP);
            let bend = if skips {
                (2.0 * a.half.0 + 70.0) / rise
            } else {
                0.16
            };
            content += &svg::arrow(a, b, bend, class, &one_line(&names.join(" | "), 28));
        }
        content += &node(&states, from, places[from], &labels[from]);
    }
    let caption = format!(
        "{}. Bold arrows are those that the chains take; point at a state for the others. \
         An initial state is filled, and a final one has a thick border. \
         An arrow leaves out the input's fields that are 0, false or their first variant.",
        count(states.values.len(), "state")
    );
    svg::drawing(width, height, &caption, &content)
}

/// An input without its fields that are zero, false or their first variant.
fn brief(flat: &Flat, leaves: &[u128]) -> String {
    let cells = flat.columns.iter().zip(flat.cells(leaves));
    let telling = cells.filter_map(|(column, cell)| match (column.field(), cell?) {
        ("", bits) => Some(column.text(bits)),
        (_, 0) => None,
        (field, bits) => Some(format!("{field}: {}", column.text(bits))),
    });
    match telling.collect::<Vec<_>>().join(", ") {
        text if text.is_empty() => "–".to_owned(),
        text => text,
    }
}

/// For each state, the fields that tell it from others.
fn labels(encoded: &analysis::Model, states: &StateGraph) -> Vec<Vec<String>> {
    let mut fields = Signals::new(encoded, &encoded.state, Role::State);
    let rows: Vec<Vec<_>> = states
        .values
        .iter()
        .map(|it| fields.cells(it, &[]).collect())
        .collect();
    let label = |row: &Vec<Option<u128>>| {
        let columns = fields.columns.iter().enumerate();
        let varying =
            columns.filter(|(index, _)| rows.iter().any(|other| other[*index] != row[*index]));
        let lines = varying.filter_map(|(index, column)| {
            let line = format!("{}: {}", column.field(), column.text(row[index]?));
            Some(line.trim_start_matches(": ").to_owned())
        });
        lines.collect()
    };
    rows.iter().map(label).collect()
}

fn layout(states: &StateGraph, labels: &[Vec<String>]) -> (Vec<Area>, f64, f64) {
    let lines = labels
        .iter()
        .map(Vec::len)
        .max()
        .unwrap_or(0)
        .clamp(1, MOST_LINES);
    let letters = labels.iter().flatten().map(|line| line.chars().count());
    let half = (
        letters.max().unwrap_or(0).clamp(6, 28) as f64 * 3.5 + 8.0,
        lines as f64 * LINE / 2.0 + 6.0,
    );
    let rows: Vec<_> = states
        .distances(0..states.initial)
        .into_iter()
        .flatten()
        .collect();
    let rows: Vec<_> = rows.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
    let widest = rows.iter().copied().max().unwrap_or(1) as f64;
    let pitch = (
        (2.0 * half.0 + 60.0)
            .max(900.0 / widest)
            .min(2.0 * half.0 + 220.0),
        2.0 * half.1 + ROW_GAP,
    );
    let (width, height) = (
        (widest * pitch.0 + 160.0).max(1120.0),
        rows.len() as f64 * pitch.1,
    );
    let places = rows.iter().enumerate().flat_map(|(row, &size)| {
        (0..size).map(move |column| Area {
            x: width / 2.0 + (column as f64 - (size - 1) as f64 / 2.0) * pitch.0,
            y: (row as f64 + 0.5) * pitch.1,
            half,
        })
    });
    (places.collect(), width, height)
}

/// For each pair of states that a chain steps between, the inputs of those steps.
fn taken<'a>(
    encoded: &analysis::Model,
    states: &StateGraph,
    chains: &'a [Chain],
) -> BTreeMap<(usize, usize), BTreeSet<&'a [u128]>> {
    let (mut replayer, mut taken) = (
        Replayer::new(&encoded.system),
        BTreeMap::<_, BTreeSet<_>>::new(),
    );
    let number = |state: &Vec<u128>| states.values.iter().position(|known| known == state);
    for chain in chains {
        let mut state = replayer.start(&chain.parameters);
        for input in chain.inputs.chunks(1) {
            let from = state.as_ref().and_then(number);
            state = Some(replayer.replay_from(state, input).state);
            if let Some(edge) = from.zip(state.as_ref().and_then(number)) {
                taken.entry(edge).or_default().insert(&input[0][..]);
            }
        }
    }
    taken
}

fn node(states: &StateGraph, state: usize, at: Area, label: &[String]) -> String {
    let initial = if state < states.initial {
        " initial"
    } else {
        ""
    };
    let accepting = if states.accepting[state] {
        " final"
    } else {
        ""
    };
    let mut node = format!(
        "<g class=\"node\"><title>{}</title>",
        escape(&label.join("\n"))
    );
    node += &at.outline(&format!("state{initial}{accepting}"), 6.0);
    let shown = &label[..label.len().min(MOST_LINES)];
    for (index, line) in shown.iter().enumerate() {
        let y = at.y + (index as f64 - (shown.len() - 1) as f64 / 2.0) * LINE;
        node += &svg::text(at.x, y, "middle", &one_line(line, 28));
    }
    node + "</g></g>\n"
}
