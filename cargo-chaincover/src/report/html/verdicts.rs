//! The counts and findings of a model, and the table from requirement to step.

use std::collections::BTreeMap;

use super::Section;
use crate::report::cases::{self, Grade};
use crate::report::markup::escape;
use crate::run::total_length;

/// The table of requirements has the rest.
const MOST_FINDINGS: usize = 30;

pub fn overview(section: &Section) -> String {
    let findings = section.findings;
    let mut words = BTreeMap::new();
    for goal in &findings.goals {
        *words.entry(goal.status.word()).or_insert(0) += 1;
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
        html += &tile("", format!("{}%", tally.percent()), &label);
    }
    html += "</div>\n";
    // Panics and false invariants come last, and are listed nowhere else.
    let mut failed = cases::cases(&section.model.entries, findings);
    let others = failed.split_off(findings.goals.len());
    let is_failed = |case: &&cases::Case| case.grade == Grade::Failed;
    let shown = failed.iter().filter(is_failed).take(MOST_FINDINGS);
    for case in shown.chain(others.iter().filter(is_failed)) {
        let (word, name, detail) = (case.word, escape(&case.name), escape(&case.detail));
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
    for (index, goal, item) in section.properties() {
        let (word, name) = (goal.status.word(), escape(&goal.name));
        let place = match goal.status.position() {
            Some(at) => format!(
                "<td>{}</td><td><a {}>{}</a></td>",
                at.chain,
                section.step_link(at),
                at.step
            ),
            None => "<td></td><td></td>".to_owned(),
        };
        let mut requirement = escape(item.doc.trim());
        if !goal.status.is_good() {
            requirement += &format!(
                "<pre>{}</pre>",
                escape(&cases::detail(&model.entries, &goal.status))
            );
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
