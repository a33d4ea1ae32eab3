//! The counts and findings of a model, and the table from requirement to step.

use std::collections::BTreeMap;

use super::Section;
use crate::model::run::total_length;
use crate::output::report::markup::escape;
use crate::output::report::view::{self, Row};

/// The most findings about properties in the overview. The table of requirements has the rest.
const MOST_FINDINGS: usize = 30;

pub fn overview(section: &Section) -> String {
    let findings = section.findings;
    let mut words = BTreeMap::new();
    for goal in &findings.goals {
        *words
            .entry(Row::of_property(goal).verdict.word())
            .or_insert(0) += 1;
    }
    let tile = |class: &str, figure: String, label: &str| {
        format!("<div class=\"tile\"><b class=\"{class}\">{figure}</b>{label}</div>")
    };
    let mut html = String::from("<div class=\"tiles\">");
    for (word, number) in words {
        html += &tile(word, number.to_string(), word);
    }
    html += &tile(
        "",
        findings.chains.len().to_string(),
        if findings.chains.len() == 1 {
            "chain"
        } else {
            "chains"
        },
    );
    let quality = match findings.minimal {
        true => "steps, proved minimal".to_owned(),
        false if findings.lower_bound == 0 => "steps".to_owned(),
        false => format!("steps; lower bound {}", findings.lower_bound),
    };
    html += &tile("", total_length(&findings.chains).to_string(), &quality);
    for &criterion in &section.coverage.criteria {
        let tally = section.coverage.tally(criterion);
        let label = format!(
            "{} coverage, {} of {}",
            criterion.label(),
            tally.covered,
            tally.total()
        );
        let figure = match tally.total() {
            0 => "–".to_owned(),
            _ => format!("{}%", tally.percent()),
        };
        html += &tile("", figure, &label);
    }
    html += "</div>\n";
    // Only properties are cut off, since the findings after them are listed nowhere else.
    let rows = view::rows(findings);
    let (properties, others) = rows.split_at(findings.goals.len());
    let shown = properties
        .iter()
        .filter(|row| row.is_finding())
        .take(MOST_FINDINGS);
    for row in shown.chain(others.iter().filter(|row| row.is_finding())) {
        let (word, name, detail) = (
            row.verdict.word(),
            escape(&row.name),
            escape(&row.detail(&section.model.entries)),
        );
        html += &format!("<div class=\"finding\"><b>{word}</b> {name}<pre>{detail}</pre></div>\n");
    }
    for note in section.notes.iter().chain(&findings.notes) {
        html += &format!("<p class=\"note\">{}</p>\n", escape(note));
    }
    html
}

pub fn requirements(section: &Section) -> String {
    let model = section.model;
    let mut rows = String::new();
    for (index, row, item) in section.properties() {
        let (word, name) = (row.verdict.word(), escape(&row.name));
        let place = match row.position {
            Some(at) => format!(
                "<td>{}</td><td><a {}>{}</a></td>",
                at.chain,
                section.step_link(at),
                at.step
            ),
            None => "<td></td><td></td>".to_owned(),
        };
        let mut requirement = escape(item.doc.trim());
        if row.is_finding() {
            requirement += &format!("<pre>{}</pre>", escape(&row.detail(&model.entries)));
        }
        rows += &format!(
            "<tr><td class=\"doc\">{requirement}</td><td><a href=\"#m{}-goal{index}\"><code>{name}</code></a></td>\
             <td class=\"{word}\">{word}</td>{place}</tr>\n",
            section.number
        );
    }
    if rows.is_empty() {
        return rows;
    }
    format!(
        "<div class=\"requirements\"><input type=\"search\" placeholder=\"Filter requirements\" \
         aria-label=\"Filter requirements\">\n<div class=\"box\"><table>\n<thead><tr><th>Requirement</th>\
         <th>Property</th><th>Verdict</th><th>Chain</th><th>Step</th></tr></thead>\n\
         <tbody>\n{rows}</tbody></table></div></div>"
    )
}
