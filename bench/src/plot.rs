//! Search times per case, on a logarithmic axis, as SVG.

use crate::others::Row;

const SERIES: [(&str, &str); 4] = [
    ("auto", "#0072b2"),
    ("bmc on CaDiCaL", "#009e73"),
    ("bmc on varisat", "#e69f00"),
    ("ABC", "#cc79a7"),
];
const LEFT: f64 = 170.0;
const DECADE: f64 = 130.0;
const TOP: usize = 60;
const LINE: usize = 20;

fn x(seconds: f64) -> f64 {
    LEFT + DECADE * (seconds.clamp(0.01, 100.0).log10() + 2.0)
}

pub fn render(rows: &[Row]) -> String {
    let bottom = TOP + rows.len() * LINE;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="{}" font-family="sans-serif" font-size="12">"#,
            bottom + 30
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        r#"<text x="10" y="38">Processor time. Hollow: it ended without a complete suite.</text>"#
            .to_owned(),
    ];
    for (index, (name, colour)) in SERIES.iter().enumerate() {
        let left = 15 + 140 * index;
        parts.push(format!(r#"<circle cx="{left}" cy="16" r="5" fill="{colour}"/><text x="{}" y="20">{name}</text>"#, left + 10));
    }
    for seconds in [0.01, 0.1, 1.0, 10.0, 100.0] {
        let (x, top, label) = (x(seconds), TOP - LINE / 2, bottom + 10);
        parts.push(format!(r##"<path d="M{x} {top}V{}" stroke="#ccc"/><text x="{x}" y="{label}" text-anchor="middle">{seconds} s</text>"##, bottom - LINE / 2));
    }
    for (index, row) in rows.iter().enumerate() {
        let y = TOP + index * LINE;
        parts.push(format!(
            r##"<text x="10" y="{}">{}</text><path d="M{LEFT} {y}H{}" stroke="#eee"/>"##,
            y + 4,
            row.case.name,
            x(100.0)
        ));
        let own = [&row.auto, &row.bmc[0], &row.bmc[1]].map(|measured| {
            (
                measured.seconds,
                measured.undecided + measured.too_deep == 0,
            )
        });
        for ((seconds, is_complete), (_, colour)) in own
            .into_iter()
            .chain([(row.abc.seconds, row.abc.depth.is_some())])
            .zip(SERIES)
        {
            let fill = if is_complete { colour } else { "none" };
            parts.push(format!(
                r#"<circle cx="{:.1}" cy="{y}" r="4.5" fill="{fill}" stroke="{colour}"/>"#,
                x(seconds)
            ));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
