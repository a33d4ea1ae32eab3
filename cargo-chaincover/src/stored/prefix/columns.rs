//! From the cells of a row to the leaves of an input. Columns are named as `export` names them.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use chaincover_core::input::{Scalar, Shape};

use super::number;
use super::sheet::{Row, Sheet};
use crate::model::part::{Kind, Part};
use crate::support::wording::{self, one_line};

/// The columns that could be `name`, under the strictest spelling that matches any.
fn find(header: &[String], name: &str, shape: &Shape) -> Vec<usize> {
    let short = match (name.strip_prefix("input"), shape) {
        (Some(""), Shape::Enum { name, .. }) => &name.ident,
        (Some(field), _) if !field.is_empty() => field.trim_start_matches('.'),
        _ => name,
    };
    let loose = |text: &str| {
        let is_unit = |(_, rest): &(&str, &str)| rest.starts_with(['[', '(']);
        let text = text
            .rsplit_once(' ')
            .filter(is_unit)
            .map_or(text, |it| it.0);
        text.to_lowercase().replace([' ', '_', '-'], "")
    };
    let matching = |is_same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..header.len())
            .filter(|&at| is_same(&header[at]))
            .collect()
    };
    let (loose_name, loose_short) = (loose(name), loose(short));
    let spellings: [&dyn Fn(&str) -> bool; 4] = [
        &|cell| cell == name,
        &|cell| loose(cell) == loose_name,
        &|cell| cell == short,
        &|cell| loose(cell) == loose_short,
    ];
    let mut found = spellings.into_iter().map(matching);
    found
        .find(|columns| !columns.is_empty())
        .unwrap_or_default()
}

pub struct Columns<'a> {
    sheet: &'a Sheet,
    root: Part<'a>,
    places: HashMap<String, usize>,
}

impl<'a> Columns<'a> {
    /// How many of the input's columns a row names.
    pub fn count(header: &[String], input: &Shape) -> usize {
        let is_named = |name: &&String| !find(header, name, input).is_empty();
        Part::new(input, "input")
            .names()
            .iter()
            .filter(is_named)
            .count()
    }

    pub fn new(sheet: &'a Sheet, shape: &'a Shape, root: &str) -> Result<Self> {
        let (root, header) = (Part::new(shape, root), &sheet.header);
        let mut places: HashMap<String, usize> = HashMap::new();
        for name in root.names() {
            match find(&header.cells, &name, shape)[..] {
                [] => {}
                [column] => {
                    ensure!(
                        places.values().all(|taken| *taken != column),
                        "row {}, column {}: this could be `{name}` or another field",
                        header.number,
                        column + 1
                    );
                    places.insert(name, column);
                }
                [first, second, ..] => bail!(
                    "row {}: columns {} and {} are both `{name}`",
                    header.number,
                    first + 1,
                    second + 1
                ),
            }
        }
        Ok(Self {
            sheet,
            root,
            places,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn uses(&self, column: usize) -> bool {
        self.places.values().any(|place| *place == column)
    }

    pub fn read(&self, row: &Row) -> Result<Vec<u128>> {
        let mut leaves = Vec::new();
        self.push(&self.root, Some(row), &mut leaves)?;
        Ok(leaves)
    }

    /// Appends the leaves of `part`. Without a row, the part belongs to a variant that is not in use, and needs no
    /// column.
    fn push(&self, part: &Part, row: Option<&Row>, leaves: &mut Vec<u128>) -> Result<()> {
        let (start, mark) = (leaves.len(), self.sheet.decimal_mark);
        let narrowed = "is not among the values that the input type permits";
        match &part.kind {
            Kind::Scalar(scalar) => leaves.push(self.leaf(part, row, |cell| {
                let bits = number::bits(cell, *scalar, mark)?;
                part.shape
                    .permits(&[bits])
                    .then_some(bits)
                    .ok_or(narrowed.into())
            })?),
            Kind::Record(parts) => parts
                .iter()
                .try_for_each(|part| self.push(part, row, leaves))?,
            Kind::Variants(variants) => {
                let names: Vec<&str> = variants.iter().map(|it| &*it.0).collect();
                let chosen = self.leaf(part, row, |cell| variant(cell, &names))?;
                leaves.push(chosen);
                for (index, (_, parts)) in (0..).zip(variants) {
                    let row = row.filter(|_| index == chosen);
                    parts
                        .iter()
                        .try_for_each(|part| self.push(part, row, leaves))?;
                }
            }
        }
        match (row, part.shape) {
            (Some(row), Shape::Values { .. }) if !part.shape.permits(&leaves[start..]) => {
                bail!("row {}: `{}` {narrowed}", row.number, part.name)
            }
            _ => Ok(()),
        }
    }

    fn leaf(
        &self,
        part: &Part,
        row: Option<&Row>,
        parse: impl Fn(&str) -> Result<u128, String>,
    ) -> Result<u128> {
        let Some(row) = row else { return Ok(0) };
        let header = &self.sheet.header;
        let column = *self.places.get(&part.name).with_context(|| {
            format!(
                "the header in row {} has no column `{}`, which row {} needs",
                header.number, part.name, row.number
            )
        })?;
        let problem = match row.cell(column) {
            "" => "the cell is empty".to_owned(),
            cell => match parse(cell) {
                Ok(leaf) => return Ok(leaf),
                Err(problem) => format!("`{}` {problem}", one_line(cell, 60)),
            },
        };
        Err(anyhow!(
            "row {}, column {} (`{}`): {problem}",
            row.number,
            column + 1,
            header.cell(column)
        ))
    }
}

/// The index of the variant that `cell` gives by its name, with or without a path, or by its number.
fn variant(cell: &str, names: &[&str]) -> Result<u128, String> {
    let word = cell.rsplit("::").next().unwrap_or(cell);
    let loose = |text: &str| text.to_lowercase().replace([' ', '_', '-'], "");
    let exact = names.iter().position(|name| *name == word);
    let named = exact.or_else(|| names.iter().position(|name| loose(name) == loose(word)));
    let numbered = number::bits(cell, Scalar::Unsigned(32), Some('.')).ok();
    let index = named.map(|index| index as u128).or(numbered);
    index
        .filter(|index| *index < names.len() as u128)
        .ok_or_else(|| {
            format!(
                "is none of {}, nor the number of one",
                wording::list(names.iter().copied())
            )
        })
}
