//! The results, as Markdown.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::Row;
use crate::cases::TWELVE;
use crate::tool::Measurement;

const START: &str = "<!-- The benchmark writes what follows. -->";

pub fn replace_results(page: &Path, results: &str) -> Result<()> {
    let text = fs::read_to_string(page)?;
    let (method, _) = text
        .split_once(START)
        .with_context(|| format!("{} lacks the line {START}", page.display()))?;
    Ok(fs::write(page, format!("{method}{START}\n\n{results}"))?)
}

pub fn render(rows: &[Row], growth: &[(&str, Measurement)], rerun: f64, limit: u64) -> String {
    let by_case = |cells: &dyn Fn(&Row) -> String| {
        rows.iter()
            .map(|row| format!("`{}` | {}", row.case.name, cells(row)))
            .collect()
    };
    let twelve = |seconds: &dyn Fn(&Row) -> f64| rows.iter().take(TWELVE).map(seconds).sum::<f64>();
    let abc = twelve(&|row| row.abc.seconds);
    let total = |name: &str, seconds: f64| format!("{name} | {seconds:.2} | {:.1}", abc / seconds);
    [
        format!("Measured on {}, with {} s a case for ABC, {} s for the greedy walk, and {limit} s for `bmc` and the other\ngenerators.\n\n![Search times](benchmarks.svg)\n", machine(), crate::abc::LIMIT, limit * u64::from(crate::baselines::GREEDY_PATIENCE)),
        table("`auto`", &format!("case | goals | optimum | {COLUMNS} | lines of test"), by_case(&|row| {
            format!("{} | {} | {} | {}", row.auto.goals, or_dash(row.case.optimum), cells(&row.auto), row.auto.test_lines)
        })),
        table("`--engine bmc` on CaDiCaL", &format!("case | {COLUMNS}"), by_case(&|row| cells(&row.bmc[0]))),
        table("`--engine bmc` on varisat", &format!("case | {COLUMNS}"), by_case(&|row| cells(&row.bmc[1]))),
        table("Other generators", "case | ABC's depth | ABC's seconds | random | greedy | one test per property", by_case(&others)),
        table("The twelve in all", "| seconds | times as fast as ABC", vec![
            total("`auto`", twelve(&|row| row.auto.seconds)),
            total("`bmc` on CaDiCaL", twelve(&|row| row.bmc[0].seconds)),
            total("`bmc` on varisat", twelve(&|row| row.bmc[1].seconds)),
            total("ABC, at most the limit a case", abc),
        ]),
        table("Growth", &format!("case | {COLUMNS}"), growth.iter().map(|(name, measured)| format!("{name} | {}", cells(measured))).collect()),
        format!("A rerun on `cruise` after an edit of its step takes {rerun:.2} s in all, cargo's build included.\n"),
    ]
    .join("\n")
}

const COLUMNS: &str = "chains | length | lower bound | seconds | on the clock | MiB";

fn cells(measured: &Measurement) -> String {
    let remark = match measured.undecided {
        0 if measured.minimal => ", minimal".to_owned(),
        0 => String::new(),
        undecided => format!(", {undecided} undecided"),
    };
    let Measurement {
        chains,
        length,
        lower_bound,
        seconds,
        wall_seconds,
        mebibytes,
        ..
    } = measured;
    format!(
        "{chains} | {length}{remark} | {lower_bound} | {seconds:.2} | {wall_seconds:.2} | {}",
        or_dash(*mebibytes)
    )
}

fn others(Row { abc, baselines, .. }: &Row) -> String {
    let random = match baselines.random.percent_covered {
        100 => baselines.random.length.to_string(),
        percent => format!("covers {percent}%"),
    };
    format!(
        "{} | {:.2} | {random} | {} | {}",
        or_dash(abc.depth),
        abc.seconds,
        or_dash(baselines.greedy),
        or_dash(baselines.separate)
    )
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("–".to_owned(), |value| value.to_string())
}

fn table(title: &str, header: &str, rows: Vec<String>) -> String {
    let rule = vec!["---"; header.split('|').count()].join(" | ");
    let lines: Vec<_> = [header.to_owned(), rule]
        .into_iter()
        .chain(rows)
        .map(|line| format!("| {line} |\n"))
        .collect();
    format!("### {title}\n\n{}", lines.concat())
}

fn machine() -> String {
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = processors
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!(
        "{cores} cores ({}, {})",
        name.unwrap_or(std::env::consts::ARCH),
        std::env::consts::OS
    )
}
