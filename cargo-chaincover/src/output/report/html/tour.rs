//! Draws the property reachability graph: as a ring where it is small, else as the tour alone, row by row.

use chaincover_core::analysis;

use super::Section;
use super::svg::{self, Area};
use crate::output::graph::{Stop, Tour};
use crate::output::report::markup::escape;
use crate::output::report::view::Row;
use crate::support::wording::one_line;

const MOST_IN_RING: usize = 26;
const IN_A_ROW: usize = 7;
const WIDTH: f64 = 1120.0;
/// The number of chain colours in the style sheet.
const COLOURS: usize = 5;

pub fn render(section: &Section, encoded: &analysis::Model) -> String {
    let tour = Tour::new(section.model, encoded, &section.findings.chains);
    if tour.properties.is_empty() {
        return String::new();
    }
    let stops = tour.stops();
    let (height, content) = match stops.len() {
        ..=MOST_IN_RING => ring(section, &tour, &stops),
        _ => rows(section, &tour),
    };
    let rest = match tour.shortest[..] {
        [] => "The model is too large to draw the other edges.",
        _ => "Point at a property for the fewest steps from it to each other, on any run.",
    };
    let caption =
        format!("Bold arrows are the tour, with the steps from one property to the next. {rest}");
    svg::drawing(WIDTH, height, &caption, &content)
}

fn dot(x: f64, y: f64) -> Area {
    Area {
        x,
        y,
        half: (9.0, 9.0),
    }
}

fn taken(chain: usize) -> String {
    format!("taken chain{}", chain % COLOURS)
}

/// The stops go down the right side and up the left, evenly in height, so that no two labels meet.
fn ring(section: &Section, tour: &Tour, stops: &[Stop]) -> (f64, String) {
    let per_side = stops.len().div_ceil(2);
    let height = (per_side as f64 * 48.0).max(240.0);
    let place = |stop: Stop| {
        let index = stops.iter().position(|it| *it == stop).unwrap_or(0);
        let side = if index < per_side { 1.0 } else { -1.0 };
        let level = side * ((2 * (index % per_side) + 1) as f64 / per_side as f64 - 1.0);
        let reach = side * 240.0 * (1.0 - level * level).sqrt();
        dot(WIDTH / 2.0 + reach, (1.0 + level) * height / 2.0 + 24.0)
    };
    let mut content = String::new();
    for &stop in stops {
        content += "<g class=\"from\">";
        for edge in tour.shortest.iter().filter(|edge| edge.from == stop) {
            content += &svg::arrow(
                place(stop),
                place(edge.to),
                -0.08,
                "",
                &edge.steps.to_string(),
            );
        }
        let at = place(stop);
        let (shift, anchor) = if at.x > WIDTH / 2.0 {
            (16.0, "start")
        } else {
            (-16.0, "end")
        };
        let label = svg::text(at.x + shift, at.y, anchor, &one_line(tour.name(stop), 42));
        content += &(node(section, tour, stop, at, &label) + "</g>\n");
    }
    for (chain, edges) in tour.chains.iter().enumerate() {
        for edge in edges {
            let steps = edge.steps.to_string();
            content += &svg::arrow(
                place(edge.from),
                place(edge.to),
                -0.2,
                &taken(chain),
                &steps,
            );
        }
    }
    (height + 48.0, content)
}

fn rows(section: &Section, tour: &Tour) -> (f64, String) {
    let (mut content, mut top) = (String::new(), 0.0);
    for (chain, edges) in tour.chains.iter().enumerate() {
        let place = |index: usize| {
            let (row, column) = (index / IN_A_ROW, index % IN_A_ROW);
            let column = if row % 2 == 0 {
                column
            } else {
                IN_A_ROW - 1 - column
            };
            dot(
                (column as f64 + 0.5) * WIDTH / IN_A_ROW as f64,
                top + 40.0 + row as f64 * 76.0,
            )
        };
        for (index, edge) in edges.iter().enumerate() {
            let steps = edge.steps.to_string();
            content += &svg::arrow(place(index), place(index + 1), 0.0, &taken(chain), &steps);
        }
        let stops = [Stop::Start]
            .into_iter()
            .chain(edges.iter().map(|edge| edge.to));
        for (index, stop) in stops.enumerate() {
            let (at, name) = (place(index), one_line(tour.name(stop), 22));
            content += &node(
                section,
                tour,
                stop,
                at,
                &svg::text(at.x, at.y - 20.0, "middle", &name),
            );
        }
        top = place(edges.len()).y + 30.0;
    }
    (top, content)
}

fn node(section: &Section, tour: &Tour, stop: Stop, at: Area, label: &str) -> String {
    let row = match stop {
        Stop::Property(goal) => Some(Row::of_property(&section.findings.goals[goal])),
        Stop::Start | Stop::End => None,
    };
    let link = row
        .as_ref()
        .and_then(|it| Some(section.step_link(it.position?)))
        .unwrap_or_default();
    let outline = at.outline(
        &format!("stop {}", row.map_or("", |it| it.verdict.word())),
        9.0,
    );
    format!(
        "<a class=\"node\" {link}><title>{}</title>{outline}{label}</a>\n",
        escape(tour.name(stop))
    )
}
