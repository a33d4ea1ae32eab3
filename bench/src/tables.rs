//! The results of each part, as Markdown.

use std::fs;

use crate::cases::{Case, TWELVE};
use crate::others::Row;
use crate::page::{self, Section};
use crate::tool::Measurement;
use crate::{abc, baselines, large, scale};

pub fn auto(
    reference: &[(Case, Measurement)],
    growth: &[(Case, Measurement)],
    rerun: f64,
) -> [Section; 2] {
    let reference = reference.iter().map(|(case, measured)| {
        format!(
            "`{}` | {} | {} | {} | {}",
            case.name,
            measured.goals,
            or_dash(case.optimum),
            cells(measured),
            measured.test_lines
        )
    });
    let growth = growth.iter().map(|(case, measured)| {
        format!(
            "{} | {} | {}",
            case.name,
            or_dash(case.optimum),
            cells(measured)
        )
    });
    let header = format!("case | goals | optimum | {COLUMNS} | lines of test");
    let rerun = format!(
        "A rerun on `cruise` after an edit of its step takes {rerun:.2} s in all, cargo's build included."
    );
    [
        with_note(
            table(page::AUTO, &header, reference),
            &format!("Measured on {}.", machine()),
        ),
        with_note(
            table(page::GROWTH, &format!("case | optimum | {COLUMNS}"), growth),
            &rerun,
        ),
    ]
}

/// `refuted` says whether `verify` found `smooth` violated, if it ran.
pub fn large(rows: &[large::Row], refuted: Option<bool>) -> Section {
    let header = "case | goals | optimum | chains | length | lower bound | undecided | \
                  on the clock, `--jobs 2` | on the clock, `--jobs 1` | same result | MiB";
    let mut note = format!("Measured on {}.", machine());
    if let Some(refuted) = refuted {
        let verb = if refuted { "finds" } else { "does not find" };
        note += &format!(
            "\nOn `verify_floats`, `verify --time-limit 1` {verb} that `smooth` is violated."
        );
    }
    with_note(
        table(page::LARGE, header, rows.iter().map(large_cells)),
        &note,
    )
}

pub fn others(rows: &[Row], limit: u64) -> [Section; 5] {
    let by_case = |cells: fn(&Row) -> String| {
        rows.iter()
            .map(move |row| format!("`{}` | {}", row.case.name, cells(row)))
    };
    let twelve = |seconds: fn(&Row) -> f64| rows.iter().take(TWELVE).map(seconds).sum::<f64>();
    let abc = twelve(|row| row.abc.seconds);
    let total = |name: &str, seconds: f64| format!("{name} | {seconds:.2} | {:.1}", abc / seconds);
    let opening = format!(
        "Measured on {}, with {} s a case for ABC, {} s for the greedy walk, and {limit} s for `bmc` and the other\n\
         generators.\n\n![Search times](benchmarks.svg)",
        machine(),
        abc::LIMIT,
        limit * u64::from(baselines::GREEDY_PATIENCE)
    );
    let header = format!("case | {COLUMNS}");
    [
        Section {
            title: page::OPENING,
            body: opening,
        },
        table(page::CADICAL, &header, by_case(|row| cells(&row.bmc[0]))),
        table(page::VARISAT, &header, by_case(|row| cells(&row.bmc[1]))),
        table(
            page::GENERATORS,
            "case | ABC's depth | ABC's seconds | random | greedy | one test per property",
            by_case(generator_cells),
        ),
        table(
            page::TOTALS,
            "| seconds | times as fast as ABC",
            [
                total("`auto`", twelve(|row| row.auto.seconds)),
                total("`bmc` on CaDiCaL", twelve(|row| row.bmc[0].seconds)),
                total("`bmc` on varisat", twelve(|row| row.bmc[1].seconds)),
                total("ABC, at most the limit a case", abc),
            ],
        ),
    ]
}

const COLUMNS: &str = "chains | length | lower bound | seconds | on the clock | MiB";

fn cells(measured: &Measurement) -> String {
    let remark = match measured.undecided + measured.too_deep {
        0 => String::new(),
        _ => format!(", {}", open_goals(measured, " undecided")),
    };
    let length = length(measured);
    let Measurement {
        chains,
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

fn length(measured: &Measurement) -> String {
    match measured.undecided {
        0 if measured.minimal => format!("{}, minimal", measured.length),
        _ => measured.length.to_string(),
    }
}

/// The count of undecided goals, with a label, and apart from it the count of those that are too deep.
fn open_goals(measured: &Measurement, label: &str) -> String {
    match (measured.undecided, measured.too_deep) {
        (undecided, 0) => format!("{undecided}{label}"),
        (0, too_deep) => format!("{too_deep} too deep"),
        (undecided, too_deep) => format!("{undecided}{label}, and {too_deep} too deep"),
    }
}

fn large_cells(row: &large::Row) -> String {
    let (two, one) = (&row.two_jobs, &row.one_job);
    [
        format!("`{}`", row.name),
        two.goals.to_string(),
        or_dash(row.optimum),
        two.chains.to_string(),
        length(two),
        two.lower_bound.to_string(),
        open_goals(two, ""),
        format!("{:.2}", two.wall_seconds),
        format!("{:.2}", one.wall_seconds),
        (if two.digest == one.digest {
            "yes"
        } else {
            "**no**"
        })
        .to_owned(),
        or_dash(two.mebibytes),
    ]
    .join(" | ")
}

fn generator_cells(Row { abc, baselines, .. }: &Row) -> String {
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

pub fn scale(rows: &[scale::Row]) -> Section {
    let header = "model | seconds to encode | MiB | steps a second: simulator | bytecode machine | compiled | compiled ÷ the faster of ours";
    let line = |row: &scale::Row| {
        let [simulated, interpreted, compiled] = row.speeds;
        let ratio = compiled / simulated.max(interpreted);
        format!(
            "{} | {:.2} | {} | {simulated:.0} | {interpreted:.0} | {compiled:.0} | {ratio:.1}",
            row.name,
            row.seconds,
            or_dash(row.mebibytes)
        )
    };
    with_note(
        table(page::SCALE, header, rows.iter().map(line)),
        &format!("Measured on {}.", machine()),
    )
}

fn table(title: &'static str, header: &str, rows: impl IntoIterator<Item = String>) -> Section {
    let rule = vec!["---"; header.split('|').count()].join(" | ");
    let lines: Vec<_> = [header.to_owned(), rule]
        .into_iter()
        .chain(rows)
        .map(|line| format!("| {line} |\n"))
        .collect();
    Section {
        title,
        body: lines.concat(),
    }
}

fn with_note(mut section: Section, note: &str) -> Section {
    section.body += &format!("\n{note}\n");
    section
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
