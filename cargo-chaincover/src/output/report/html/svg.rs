//! Boxes, and arrows that curve from one to another.

use crate::output::report::markup::escape;

/// The arrowheads of all drawings on the page.
pub const MARKERS: &str = "<svg width=\"0\" height=\"0\" style=\"position:absolute\" aria-hidden=\"true\">\
    <marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" markerWidth=\"10\" markerHeight=\"10\" \
    markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 1L10 5L0 9z\" fill=\"context-stroke\"/></marker></svg>";

/// A box, given by its centre and half its width and height.
#[derive(Clone, Copy, PartialEq)]
pub struct Area {
    pub x: f64,
    pub y: f64,
    pub half: (f64, f64),
}

impl Area {
    /// Where the line from the centre to the point `(x, y)` leaves the box.
    fn border(self, (x, y): (f64, f64)) -> (f64, f64) {
        let (dx, dy) = (x - self.x, y - self.y);
        let share = (self.half.0 / dx.abs())
            .min(self.half.1 / dy.abs())
            .min(1.0);
        (self.x + dx * share, self.y + dy * share)
    }

    pub fn outline(self, class: &str, radius: f64) -> String {
        let Self { x, y, half: (w, h) } = self;
        let (left, top, width, height) = (x - w, y - h, 2.0 * w, 2.0 * h);
        format!(
            "<rect class=\"{class}\" x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" \
             rx=\"{radius}\"/>"
        )
    }
}

/// An arrow that bulges to its left by `bend` times its length, so that the arrow back takes the other side.
pub fn arrow(from: Area, to: Area, bend: f64, class: &str, label: &str) -> String {
    let (path, (x, y)) = if from == to {
        let (x, y) = (from.x + from.half.0, from.y);
        (
            format!("M{x:.0} {:.0}c34 -16 34 32 0 16", y - 8.0),
            (x + 26.0, y),
        )
    } else {
        let (dx, dy) = (to.x - from.x, to.y - from.y);
        let via = (from.x + dx / 2.0 + dy * bend, from.y + dy / 2.0 - dx * bend);
        let (a, b) = (from.border(via), to.border(via));
        (
            format!(
                "M{:.0} {:.0}Q{:.0} {:.0} {:.0} {:.0}",
                a.0, a.1, via.0, via.1, b.0, b.1
            ),
            (
                (a.0 + b.0) / 4.0 + via.0 / 2.0,
                (a.1 + b.1) / 4.0 + via.1 / 2.0,
            ),
        )
    };
    // Beside a steep arrow, the label stays clear of the one that comes back.
    let (x, anchor) = match (to.x - from.x, to.y - from.y) {
        (dx, dy) if dx.abs() > dy.abs() / 2.0 => (x, "middle"),
        (_, dy) if dy * bend >= 0.0 => (x + 5.0, "start"),
        _ => (x - 5.0, "end"),
    };
    let label = text(x, y, anchor, label);
    format!("<g class=\"edge {class}\"><path d=\"{path}\"/>{label}</g>")
}

pub fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!(
        "<text x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\">{}</text>",
        escape(content)
    )
}

pub fn drawing(width: f64, height: f64, caption: &str, content: &str) -> String {
    format!(
        "<p class=\"note\">{caption}</p><div class=\"box\"><svg class=\"graph\" role=\"img\" width=\"{width:.0}\" \
         height=\"{height:.0}\">\n{content}</svg></div>"
    )
}
