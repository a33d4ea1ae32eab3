//! Source code in which the conditions are marked, so that the oracle's copy can count them.

const OPEN: char = '«';
const CLOSE: char = '»';

pub struct Text(String);

pub(super) fn marked(condition: &str) -> String {
    format!("{OPEN}{condition}{CLOSE}")
}

impl Text {
    pub(super) fn new(marked: String) -> Self {
        Self(marked)
    }

    /// One number for a condition's place in the plain text.
    pub fn site(line: u64, column: u64) -> u64 {
        line * 10_000 + column
    }

    /// What the tool gets.
    pub fn plain(&self) -> String {
        self.0.replace([OPEN, CLOSE], "")
    }

    /// With `probe(site, ..)` around each condition, on the same lines, and the sites of those.
    pub fn probed(&self, probe: &str) -> (String, Vec<u64>) {
        let (mut text, mut sites) = (String::new(), Vec::new());
        let (mut line, mut column) = (1, 1);
        for character in self.0.chars() {
            match character {
                OPEN => {
                    let site = Self::site(line, column);
                    text += &format!("{probe}({site}, ");
                    sites.push(site);
                }
                CLOSE => text.push(')'),
                '\n' => {
                    text.push('\n');
                    (line, column) = (line + 1, 1);
                }
                _ => {
                    text.push(character);
                    column += 1;
                }
            }
        }
        (text, sites)
    }
}
