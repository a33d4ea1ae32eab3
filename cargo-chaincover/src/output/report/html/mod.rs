//! The report as one self-contained HTML page. Only the timelines need JavaScript.

mod diagram;
mod source;
mod svg;
mod timeline;
mod tour;
mod verdicts;

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::Duration;

use chaincover_core::analysis;
use chaincover_core::search::{Chain, Position};

use super::markup::escape;
use super::{Problem, Report, table};
use crate::build::compiled::CompiledModel;
use crate::build::harness::Item;
use crate::model::coverage::Coverage;
use crate::model::findings::Findings;
use crate::output::report::view::{self, Row};

/// What the page shows of one model.
pub struct Section<'a> {
    /// The model's index, which sets its anchors apart from those of other models.
    pub number: usize,
    pub model: &'a CompiledModel<'a>,
    pub findings: &'a Findings,
    /// Where the chains come from, and whatever else the reader should know.
    pub notes: Vec<String>,
    pub encoded: &'a analysis::Model,
    pub chains: &'a [Chain],
    pub coverage: &'a Coverage,
    pub period: Duration,
}

impl Section<'_> {
    pub fn render(&self) -> String {
        let mut parts = vec![
            ("Verdicts", verdicts::overview(self)),
            (
                "Timeline",
                timeline::render(self, self.encoded, self.chains),
            ),
            ("Requirements", verdicts::requirements(self)),
            ("Reachability graph", tour::render(self, self.encoded)),
            (
                "State diagram",
                diagram::render(self, self.encoded, self.chains),
            ),
            ("Source", source::render(self)),
        ];
        parts.retain(|(_, content)| !content.is_empty());
        let (mut links, mut body) = (String::new(), String::new());
        for (title, content) in parts {
            let id = format!(
                "m{}-{}",
                self.number,
                title.to_lowercase().replace(' ', "-")
            );
            links += &format!("<a href=\"#{id}\">{title}</a>");
            body += &format!("<h3 id=\"{id}\">{title}</h3>\n{content}\n");
        }
        format!("<nav>{links}</nav>\n{body}")
    }

    /// Each property's index, row and function, in the order of the source.
    fn properties(&self) -> Vec<(usize, Row<'_>, &Item)> {
        let items = &self.model.description.items;
        let items: HashMap<_, _> = items.iter().map(|item| (&item.name, item)).collect();
        let goals = self.findings.goals.iter().enumerate();
        let mut all: Vec<_> = goals
            .map(|(at, goal)| (at, Row::of_property(goal), items[&goal.name]))
            .collect();
        all.sort_by_key(|(.., item)| (&item.file, item.line));
        all
    }

    /// The target of a link that shows a step in its timeline.
    fn step_link(&self, Position { chain, step }: Position) -> String {
        format!(
            "href=\"#m{}-chain{chain}\" data-step=\"{step}\"",
            self.number
        )
    }
}

pub fn write(reports: &[Report], problems: &[Problem], out: &mut dyn Write) -> io::Result<()> {
    let names: Vec<_> = reports.iter().map(|report| &*report.name).collect();
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>chaincover: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>chaincover report</h1>\n{}",
        escape(&names.join(", ")),
        include_str!("page.css"),
        svg::MARKERS,
    )?;
    for problem in problems {
        let place: Vec<_> = [&problem.package, &problem.model]
            .into_iter()
            .flatten()
            .cloned()
            .collect();
        let (place, message) = (escape(&place.join("::")), escape(&problem.message));
        writeln!(
            out,
            "<div class=\"finding\"><b>error</b> {place}<pre>{message}</pre></div>"
        )?;
    }
    let summary = |report: &Report| {
        let class = if view::all_is_well(&report.findings) {
            "good"
        } else {
            "bad"
        };
        format!(
            "<span class=\"{class}\">{}</span>",
            escape(&table::summary(report))
        )
    };
    if reports.len() > 1 {
        writeln!(out, "<ul>")?;
        for (number, report) in reports.iter().enumerate() {
            let package = escape(&report.package);
            writeln!(
                out,
                "<li><a href=\"#m{number}\">{package}</a> {}</li>",
                summary(report)
            )?;
        }
        writeln!(out, "</ul>")?;
    }
    for (number, report) in reports.iter().enumerate() {
        writeln!(
            out,
            "<section id=\"m{number}\">\n<h2>{} <small>in {}</small></h2>\n<p>{}</p>\n{}</section>",
            escape(&report.path),
            escape(&report.package),
            summary(report),
            report.section.as_deref().unwrap_or_default(),
        )?;
    }
    writeln!(
        out,
        "<script>\n{}</script>\n</body>\n</html>",
        include_str!("page.js")
    )
}
