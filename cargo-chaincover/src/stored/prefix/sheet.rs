//! From a file's bytes to its header and its rows, whatever the encoding and the separator.

use anyhow::{Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::number;

/// The tab comes first: a file with one column fits every separator, and must not be split at decimal commas.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// How many rows with content may be searched for the header.
const TITLE_ROWS: usize = 100;

pub struct Sheet {
    pub header: Row,
    /// The rows below the header that are not empty.
    pub rows: Vec<Row>,
    /// The decimal point or comma, if the file shows which it uses.
    pub decimal_mark: Option<char>,
}

pub struct Row {
    /// The line in the file, counted from 1.
    pub number: u64,
    /// The trimmed cells, without the empty ones at the end.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl Sheet {
    /// Whether the row looks like the units that measuring tools put below the header.
    pub fn has_units(&self, row: &Row) -> bool {
        let is_unit = |cell: &String| matches!(&**cell, "" | "-") || cell.starts_with(['[', '(']);
        let is_time_unit = |(name, cell): (&String, &String)| {
            name.eq_ignore_ascii_case("time") && matches!(&**cell, "s" | "sec" | "ms" | "us" | "µs")
        };
        row.cells.iter().all(is_unit) || self.header.cells.iter().zip(&row.cells).any(is_time_unit)
    }

    /// The header is the row in which `count` finds the most names. Gives nothing if it finds none anywhere.
    pub fn new(bytes: &[u8], count: impl Fn(&[String]) -> usize) -> Result<Option<Self>> {
        let text = decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n");
        let mut best = None;
        for separator in SEPARATORS {
            for (index, row) in rows(&text, separator).take(TITLE_ROWS).enumerate() {
                let rank = (count(&row.cells), row.cells.len());
                if rank.0 > 0 && best.is_none_or(|(known, _, _)| rank > known) {
                    best = Some((rank, separator, index));
                }
            }
        }
        let Some((_, separator, index)) = best else {
            return Ok(None);
        };
        let mut rows: Vec<Row> = rows(&text, separator).skip(index).collect();
        let header = rows.remove(0);
        for row in &rows {
            ensure!(
                row.cells.len() <= header.cells.len(),
                "row {} has {} cells, but the header in row {} has {}",
                row.number,
                row.cells.len(),
                header.number,
                header.cells.len()
            );
        }
        let cells = || rows.iter().flat_map(|row| &row.cells);
        let is_seen = |mark| cells().any(|cell| number::sure_mark(cell) == Some(mark));
        let decimal_mark = match (is_seen('.'), is_seen(','), separator) {
            (true, false, _) | (false, false, b',') => Some('.'),
            (false, true, _) => Some(','),
            _ => None,
        };
        Ok(Some(Self {
            header,
            rows,
            decimal_mark,
        }))
    }
}

/// The code page of a file that is not Unicode is a guess. No value depends on it: only ASCII makes a number.
fn decode(bytes: &[u8]) -> Result<String> {
    ensure!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
        "this is a workbook\nhelp: save its sheet as CSV"
    );
    let zeros = |offset| {
        bytes
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros(1) > bytes.len() / 4 => UTF_16LE,
        None if zeros(0) > bytes.len() / 4 => UTF_16BE,
        None if str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    Ok(encoding.decode(bytes).0.into_owned())
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Valid text in memory, with rows of any length, gives no error.
    reader.into_records().flatten().filter_map(|record| {
        let is_padding = |c: char| c.is_whitespace() || "\"\0\u{feff}\u{200b}\u{1a}".contains(c);
        let cells = record.iter().map(|cell| cell.trim_matches(is_padding));
        let mut cells: Vec<String> = cells.map(str::to_owned).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A record's position is before the empty lines that the reader skips.
        let start = record.position()?;
        let skipped = text
            .bytes()
            .skip(start.byte() as usize)
            .take_while(|byte| *byte == b'\n');
        let number = start.line() + skipped.count() as u64;
        Some(Row { number, cells })
    })
}
