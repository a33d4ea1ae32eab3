//! The sections of the page, each of which can be replaced alone.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

const START: &str = "<!-- The benchmark writes what follows. -->";
const HEADING: &str = "\n### ";

pub const AUTO: &str = "`auto`";
pub const LARGE: &str = "Large cases";
pub const CADICAL: &str = "`--engine bmc` on CaDiCaL";
pub const VARISAT: &str = "`--engine bmc` on varisat";
pub const GENERATORS: &str = "Other generators";
pub const TOTALS: &str = "The twelve in all";
pub const GROWTH: &str = "Growth";
pub const SCALE: &str = "Encoding and simulation";
/// What comes before the first heading.
pub const OPENING: &str = "";
const ORDER: [&str; 9] = [
    OPENING, AUTO, LARGE, SCALE, CADICAL, VARISAT, GENERATORS, TOTALS, GROWTH,
];

#[derive(Clone)]
pub struct Section {
    pub title: &'static str,
    pub body: String,
}

pub fn render(sections: &[Section]) -> String {
    let text = |Section { title, body }: &Section| match *title {
        OPENING => format!("\n{}\n", body.trim()),
        _ => format!("{HEADING}{title}\n\n{}\n", body.trim()),
    };
    sections.iter().map(text).collect()
}

/// Writes these sections to the page, and keeps the rest.
pub fn update(page: &Path, fresh: &[Section]) -> Result<()> {
    let text = fs::read_to_string(page)?;
    let (method, results) = text
        .split_once(START)
        .with_context(|| format!("{} lacks the line {START}", page.display()))?;
    // The opening starts with the end of the marker's line, so its title is empty.
    let kept = |title| {
        let (_, body) = results
            .split(HEADING)
            .filter_map(|section| section.split_once('\n'))
            .find(|(heading, body)| *heading == title && !body.trim().is_empty())?;
        Some(Section {
            title,
            body: body.to_owned(),
        })
    };
    let sections: Vec<_> = ORDER
        .into_iter()
        .filter_map(|title| {
            let section = fresh.iter().find(|section| section.title == title);
            section.cloned().or_else(|| kept(title))
        })
        .collect();
    Ok(fs::write(
        page,
        format!("{method}{START}\n{}", render(&sections)),
    )?)
}
