//! What Rust and C share: numbering the probes, naming their places, and inserting text into a file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use chaincover_core::goals::{Coverage, Decision, Probe};
use chaincover_core::system::Location;

use crate::model::site::{Construct, Site};
use crate::support::paths::normalised;
use crate::support::wording::one_line;

const LONGEST_TEXT: usize = 160;

/// The probes of all files, by number.
#[derive(Default)]
pub struct Catalogue {
    pub sites: Vec<Site>,
    decisions: Vec<Decision>,
    /// By file and line: the column of each insertion, and its length.
    shifts: BTreeMap<(PathBuf, u32), Vec<(u32, u32)>>,
}

impl Catalogue {
    pub fn coverage(&self) -> Coverage {
        let probe = |site: &Site| Probe {
            name: site.name(),
            decision: site.decision,
            values: site.values(),
        };
        Coverage {
            criteria: Vec::new(),
            probes: self.sites.iter().map(probe).collect(),
            decisions: self.decisions.clone(),
        }
    }

    pub fn restore(&self, location: &mut Location) {
        let line = (normalised(Path::new(&location.file)), location.line);
        for &(column, length) in self.shifts.get(&line).into_iter().flatten() {
            if location.column > column {
                location.column = location.column.saturating_sub(length).max(column);
            }
        }
    }
}

/// One file that is getting its probes. Nothing is removed, and no line is added.
pub struct Source<'a> {
    pub text: &'a str,
    name: String,
    catalogue: &'a mut Catalogue,
    line_starts: Vec<usize>,
    insertions: Vec<(usize, String)>,
}

impl<'a> Source<'a> {
    pub fn new(name: String, text: &'a str, catalogue: &'a mut Catalogue) -> Self {
        let line_starts = [0]
            .into_iter()
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        Self {
            text,
            name,
            catalogue,
            line_starts,
            insertions: Vec::new(),
        }
    }

    /// Numbers a condition, which a later [`Self::decide`] must name.
    pub fn condition(&mut self, construct: Construct, at: usize, text: &str) -> usize {
        let (line, column) = self.place(at);
        let rest = &self.text[self.line_starts[line as usize - 1]..];
        self.catalogue.sites.push(Site {
            location: Location {
                file: self.name.clone(),
                line,
                column,
            },
            text: one_line(text, LONGEST_TEXT),
            line: one_line(
                &rest
                    .chars()
                    .take_while(|&c| c != '\n')
                    .take(4 * LONGEST_TEXT)
                    .collect::<String>(),
                LONGEST_TEXT,
            ),
            construct,
            decision: 0,
        });
        self.catalogue.sites.len() - 1
    }

    pub fn decide(&mut self, decision: Decision) {
        let mut pending = vec![&decision];
        while let Some(part) = pending.pop() {
            match part {
                Decision::Condition(probe) => {
                    self.catalogue.sites[*probe].decision = self.catalogue.decisions.len()
                }
                Decision::Not(inner) => pending.push(inner),
                Decision::Lazy { operands, .. } => pending.extend(operands),
            }
        }
        self.catalogue.decisions.push(decision);
    }

    /// Numbers a condition that is a whole decision.
    pub fn alone(&mut self, construct: Construct, at: usize, text: &str) -> usize {
        let probe = self.condition(construct, at, text);
        self.decide(Decision::Condition(probe));
        probe
    }

    pub fn slice(&self, range: &Range<usize>) -> &'a str {
        &self.text[range.clone()]
    }

    /// Insertions at one place stay in the order in which they are made.
    pub fn insert(&mut self, at: usize, text: impl Into<String>) {
        self.insertions.push((at, text.into()));
    }

    /// The text with its probes. `path` is where the original lies.
    pub fn finish(mut self, path: &Path) -> String {
        self.insertions.sort_by_key(|(at, _)| *at);
        let (mut probed, mut copied, path) = (String::new(), 0, normalised(path));
        for (at, text) in &self.insertions {
            probed.extend([&self.text[copied..*at], text]);
            copied = *at;
            let (line, column) = self.place(*at);
            let shifts = self
                .catalogue
                .shifts
                .entry((path.clone(), line))
                .or_default();
            shifts.push((column, text.chars().count() as u32));
        }
        probed + &self.text[copied..]
    }

    fn place(&self, at: usize) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start <= at);
        (
            line as u32,
            self.text[self.line_starts[line - 1]..at].chars().count() as u32 + 1,
        )
    }
}
