//! `export --format dot`: the property reachability graph, for Graphviz.

use std::io::{Result, Write};

use crate::output::graph::{Stop, Tour};
use crate::support::wording::one_line;

const COLOURS: [&str; 5] = ["#0b62c4", "#b4530a", "#1a7f37", "#8250df", "#c2255c"];

pub fn write(model: &str, tour: &Tour, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "digraph {} {{", string(model))?;
    writeln!(out, "  node [shape=box, style=rounded];")?;
    for stop in tour.stops() {
        let shape = match stop {
            Stop::Start => ", shape=circle",
            Stop::Property(_) => "",
            Stop::End => ", shape=doublecircle",
        };
        writeln!(
            out,
            "  {} [label={}{shape}];",
            node(stop),
            string(tour.name(stop))
        )?;
    }
    for (chain, colour) in tour.chains.iter().zip(COLOURS.iter().cycle()) {
        for edge in chain {
            let (from, to, steps) = (node(edge.from), node(edge.to), edge.steps);
            let style = format!("color=\"{colour}\", fontcolor=\"{colour}\", penwidth=2.5");
            writeln!(out, "  {from} -> {to} [label={steps}, {style}];")?;
        }
    }
    writeln!(
        out,
        "  edge [color=gray80, fontcolor=gray50, constraint=false];"
    )?;
    for edge in &tour.shortest {
        let (from, to) = (node(edge.from), node(edge.to));
        writeln!(out, "  {from} -> {to} [xlabel={}];", edge.steps)?;
    }
    writeln!(out, "}}")
}

fn node(stop: Stop) -> String {
    match stop {
        Stop::Start => "start".to_owned(),
        Stop::Property(goal) => format!("p{goal}"),
        Stop::End => "end".to_owned(),
    }
}

/// Quotes a label. Graphviz interprets both backslashes and HTML entities in one.
fn string(text: &str) -> String {
    let text = one_line(text, usize::MAX).replace('\\', "\\\\");
    format!("\"{}\"", text.replace('"', "\\\"").replace('&', "&amp;"))
}

#[test]
fn names_stay_text() {
    assert_eq!(string("a\"\\N&lt;\nb"), r#""a\"\\N&amp;lt; b""#);
}
