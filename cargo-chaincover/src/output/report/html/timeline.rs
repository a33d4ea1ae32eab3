//! The data of each chain's waveforms, which the page's script draws.
//!
//! A signal is a list of segments, `steps, first value, slope`, so a timer that runs for 100,000 steps is one.

use chaincover_core::analysis;
use chaincover_core::search::Chain;
use serde_json::{Map, Value, json};

use super::Section;
use crate::model::column::{Column, Number};
use crate::output::report::markup::escape;
use crate::output::report::view::{self, Grade};
use crate::output::trace::{Cell, Trace, Traces};
use crate::support::wording::{count, list};

/// The most segments in one chain's timeline. Beyond that, the busiest signals are left out.
const MOST_SEGMENTS: usize = 1_000_000;
/// JavaScript's numbers are exact below this size, and so are their differences.
const EXACT: u64 = 1 << 52;

struct Segment {
    steps: usize,
    first: Cell,
    slope: i64,
}

pub fn render(section: &Section, encoded: &analysis::Model, chains: &[Chain]) -> String {
    let traces = Traces::new(section.model, encoded, chains, &section.findings.chains);
    let timelines = traces
        .chains
        .iter()
        .map(|it| timeline(section, &traces.columns, it));
    timelines.collect()
}

fn timeline(section: &Section, columns: &[Column], trace: &Trace) -> String {
    let (index, length) = (trace.index, trace.run.steps.len());
    let signals = columns.iter().zip(&trace.changes);
    let mut signals: Vec<_> = signals
        .map(|(column, it)| (column, segments(column, it, length)))
        .collect();
    let mut sizes: Vec<_> = signals.iter().map(|signal| signal.1.len()).collect();
    sizes.sort_unstable();
    let mut total = 0;
    let too_busy = sizes.into_iter().find(|size| {
        total += size;
        total > MOST_SEGMENTS
    });
    let left_out: Vec<_> = signals
        .extract_if(.., |it| too_busy.is_some_and(|size| it.1.len() >= size))
        .collect();
    let note = match left_out[..] {
        [] => String::new(),
        _ => format!(
            "<p class=\"note\">These change too often to fit; `export --format vcd` has them: {}</p>",
            escape(&list(left_out.iter().map(|signal| &*signal.0.name)))
        ),
    };
    let rows = view::rows(section.findings);
    let goals = rows.iter().filter_map(|row| {
        let position = row.position.filter(|position| position.chain == index)?;
        Some(json!({"step": position.step, "name": row.name, "holds": row.grade == Grade::Passed}))
    });
    let data = json!({
        "length": length,
        "period": section.period.as_secs_f64(),
        "goals": goals.collect::<Vec<_>>(),
        "signals": signals.iter().map(|(column, it)| signal(column, it)).collect::<Vec<_>>(),
    });
    format!(
        "<div class=\"timeline\" id=\"m{}-chain{index}\"><h4>Chain {index}, {}</h4>{note}\
         <noscript>The waveforms need scripts.</noscript>\
         <script type=\"application/json\">{}</script></div>\n",
        section.number,
        count(length, "step"),
        data.to_string().replace('<', "\\u003c"),
    )
}

fn signal(column: &Column, segments: &[Segment]) -> Value {
    let value =
        |bits| integer(column, bits).map_or_else(|| json!(column.digits(bits)), Value::from);
    let flat = segments.iter().map(|it| {
        format!(
            "{},{},{}",
            it.steps,
            it.first.map_or(Value::Null, value),
            it.slope
        )
    });
    let variants = column
        .variants
        .iter()
        .map(|(name, bits)| (column.digits(*bits), json!(name)));
    json!({
        "name": column.name,
        "role": column.role.word(),
        "isBool": column.number == Number::Bool,
        "variants": variants.collect::<Map<_, _>>(),
        // As text, so that the page parses only what it draws.
        "segments": format!("[{}]", flat.collect::<Vec<_>>().join(",")),
    })
}

fn integer(column: &Column, bits: u128) -> Option<i64> {
    let value: i64 = column.digits(bits).parse().ok()?;
    (value.unsigned_abs() < EXACT).then_some(value)
}

fn segments(column: &Column, changes: &[(usize, Cell)], length: usize) -> Vec<Segment> {
    let can_slope = column.number != Number::Bool && column.variants.is_empty();
    let ends = changes
        .iter()
        .skip(1)
        .map(|change| change.0)
        .chain([length]);
    let (mut segments, mut previous) = (Vec::<Segment>::new(), None);
    for (&(start, first), end) in changes.iter().zip(ends) {
        let steps = end - start;
        let value = first
            .filter(|_| can_slope && steps == 1)
            .and_then(|bits| integer(column, bits));
        match (
            segments.last_mut(),
            value
                .zip(previous)
                .map(|(now, before): (i64, i64)| now - before),
        ) {
            (Some(last), Some(slope)) if last.steps == 1 || last.slope == slope => {
                (last.steps, last.slope) = (last.steps + 1, slope);
            }
            _ => segments.push(Segment {
                steps,
                first,
                slope: 0,
            }),
        }
        previous = value;
    }
    segments
}
