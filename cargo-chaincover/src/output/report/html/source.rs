//! The source, with each line coloured by the goals that begin on it.

use std::collections::BTreeMap;
use std::fs;

use super::Section;
use crate::output::report::markup::escape;
use crate::output::report::view::{self, Grade, Row};

/// With more files than this, each starts folded.
const MOST_OPEN: usize = 3;

struct Remark<'a> {
    text: String,
    row: Row<'a>,
    /// For a property, its index, which the table of requirements links to.
    goal: Option<usize>,
}

pub fn render(section: &Section) -> String {
    let package = section.model.harness.package;
    let mut files = BTreeMap::<String, BTreeMap<u32, Vec<Remark>>>::new();
    let mut add = |file: String, line, remark| {
        files
            .entry(file)
            .or_default()
            .entry(line)
            .or_default()
            .push(remark)
    };
    for (index, row, item) in section.properties() {
        let remark = Remark {
            text: row.verdict.word().to_owned(),
            row,
            goal: Some(index),
        };
        add(package.relative(&item.file), item.line, remark);
    }
    for goal in &section.coverage.goals {
        let (site, row) = (&goal.site, Row::of_code(goal));
        let outcome = goal
            .value
            .map_or("decides alone", |value| site.outcome(value));
        let verdict = match row.grade {
            Grade::Passed => "",
            _ if row.verdict == view::Verdict::Dead => "dead: ",
            _ => "not covered: ",
        };
        let text = format!("{verdict}`{}` {outcome}", site.text);
        add(
            site.location.file.clone(),
            site.location.line,
            Remark {
                text,
                row,
                goal: None,
            },
        );
    }
    let mut html = String::from(
        "<p class=\"note\">A line with branches or a property is <span class=\"full\">covered</span>, \
         <span class=\"part\">partly covered</span> or <span class=\"none\">not covered, or violated</span>.</p>\n",
    );
    for (file, lines) in &files {
        let open = if files.len() <= MOST_OPEN {
            " open"
        } else {
            ""
        };
        html += &format!(
            "<details{open}><summary>{}</summary><div class=\"box source\">\n",
            escape(file)
        );
        match fs::read(package.folder().join(file)) {
            Ok(bytes) => {
                for (number, code) in (1..).zip(String::from_utf8_lossy(&bytes).lines()) {
                    html += &line(section, code, lines.get(&number).map_or(&[], Vec::as_slice));
                }
            }
            Err(error) => html += &escape(&format!("It cannot be read: {error}")),
        }
        html += "</div></details>\n";
    }
    html
}

fn line(section: &Section, code: &str, remarks: &[Remark]) -> String {
    let class = match remarks
        .iter()
        .filter(|it| it.row.grade == Grade::Passed)
        .count()
    {
        _ if remarks.is_empty() => "",
        0 => " class=\"none\"",
        good if good < remarks.len() => " class=\"part\"",
        _ => " class=\"full\"",
    };
    let mut html = format!("<div{class}>{}", escape(code));
    for remark in remarks {
        let id = remark
            .goal
            .map(|goal| format!(" id=\"m{}-goal{goal}\"", section.number));
        let (id, text) = (id.unwrap_or_default(), escape(&remark.text));
        html += &match remark.row.position {
            Some(at) if remark.row.grade == Grade::Passed => format!(
                "<a{id} {} title=\"{text}\">step {}</a>",
                section.step_link(at),
                at.step
            ),
            _ => format!("<i{id}>{text}</i>"),
        };
    }
    html + "</div>\n"
}
