//! Derivations, traces and tables as pictures.

use std::fmt::Write;

use imp_core::print::Definition;
use imp_rules::derive::Derivation;
use unicode_width::UnicodeWidthStr;

use super::chart::{Chart, HEIGHT, Layout, PITCH};
use super::proof::{LABEL_GAP, LABEL_SCALE, Node, Proof, Sheet};
use super::rule_label::Label;
use super::steps::{Collected, Role, justification_with, lines};
use crate::text::{escape_xml, printable};

/// The size of one character, in pixels.
const COLUMN: f64 = 8.4;
const ROW: f64 = 26.0;
const MARGIN: f64 = 16.0;

const STYLE: &str = "text{font:14px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1f2328;white-space:pre}\
    line{stroke:#1f2328}.rule{font-size:11px;fill:#0550ae}.fails{fill:#cf222e}.script{font-size:8px;fill:#0550ae}.redex{fill:#b6e3ff}.changed{fill:#fae17d}";

/// A derivation as on paper, with premises above a bar.
pub fn derivation(derivation: &Derivation, columns: Option<u16>) -> String {
    let (width, measure) = (columns.map_or(150.0, f64::from), |text: &str| text.width() as f64);
    let sheet = Sheet { premises: usize::MAX, width, levels: 30, measure };
    let proof = Proof::new(derivation, sheet);
    let columns = proof.parts.iter().map(|&(_, root)| proof.nodes[root].width).fold(40.0, f64::max);
    let mut canvas = Canvas { body: String::new(), bottom: 0.0 };
    for (name, root) in &proof.parts {
        if let Some(name) = name {
            canvas.line_of_text(&format!("{name} ="));
        }
        let root = &proof.nodes[*root];
        canvas.bottom += root.levels as f64;
        canvas.tree(&proof, root, (columns - root.width) / 2.0, canvas.bottom);
        canvas.bottom += 0.5;
    }
    canvas.finish(derivation.legend.iter(), columns)
}

/// A line for each configuration, with the rules that led to it on the right.
pub fn trace(trace: &Collected, ending: &str) -> String {
    const INDENT: f64 = 8.0;
    let width = |line: &Vec<(&str, Role)>| line.iter().map(|(text, _)| text.width()).sum::<usize>();
    let widest = trace.snapshots.iter().flat_map(lines).map(|line| width(&line)).max();
    let rules_at = INDENT + 3.0 + widest.unwrap_or(0) as f64;
    let (mut canvas, mut columns) =
        (Canvas { body: String::new(), bottom: 0.2 }, rules_at.max(INDENT + ending.width() as f64));
    for (snapshot, step) in trace.arrivals() {
        if let Some(step) = step {
            let arrow = format!("{} {}", step.number, snapshot.conventions.step_arrow);
            let row = canvas.bottom + 1.0;
            canvas.text(&arrow, INDENT - 1.0 - arrow.width() as f64, row, arrow.width() as f64, "");
            // No name holds a line feed, so one can set the names apart.
            let mut column = rules_at;
            let parts = justification_with(
                step,
                |name| format!("\n{name}\n"),
                |text| printable(text).into(),
            );
            for (at, part) in parts.split('\n').enumerate() {
                let plain = Label { base: part, above: "", below: "" };
                column +=
                    canvas.label(if at % 2 == 1 { Label::of(part) } else { plain }, column, row);
            }
            columns = columns.max(column);
        }
        for line in lines(snapshot) {
            canvas.bottom += 1.0;
            line.into_iter()
                .fold(INDENT, |column, (text, role)| column + canvas.marked(text, role, column));
        }
    }
    canvas.bottom += 1.0;
    canvas.marked(ending, Role::Plain, INDENT);
    canvas.finish(trace.legend(), columns)
}

/// Each box has its notes on the right.
pub fn chart(chart: &Chart) -> String {
    const PEN: &str = "fill=\"none\" stroke=\"#1f2328\"";
    const TOP: f64 = 0.7;
    let Layout { left, right, arrows } = chart.layout();
    let point = |[column, row]: [f64; 2]| {
        format!("{:.1},{:.1}", MARGIN + column * COLUMN, (TOP + row) * ROW)
    };
    let tip = "<marker id=\"tip\" refX=\"8\" refY=\"4\" markerWidth=\"8\" markerHeight=\"8\" orient=\"auto\"><path d=\"M0 0L8 4L0 8z\"/></marker>\n";
    let mut canvas = Canvas { body: tip.into(), bottom: chart.steps.len() as f64 * PITCH };
    for (index, step) in chart.steps.iter().enumerate() {
        let top = index as f64 * PITCH;
        let corners = [[left, top], [right, top], [right, top + HEIGHT], [left, top + HEIGHT]];
        _ = writeln!(canvas.body, "<polygon points=\"{}\" {PEN}/>", corners.map(point).join(" "));
        canvas.text(&step.text, left + 1.0, TOP + top + 0.75, step.text.width() as f64, "");
        for (note, row) in step.notes.iter().zip([0.3, 1.1]) {
            canvas.text(note, right + 1.0, TOP + top + row, note.width() as f64 * 0.8, "rule");
        }
    }
    for (link, (corners, [column, row])) in chart.links.iter().zip(arrows) {
        let points = Vec::from_iter(corners.into_iter().map(point)).join(" ");
        _ = writeln!(canvas.body, "<polyline points=\"{points}\" {PEN} marker-end=\"url(#tip)\"/>");
        canvas.text(link.label, column, TOP + row, link.label.len() as f64 * 0.8, "rule");
    }
    let notes = chart.steps.iter().flat_map(|step| &step.notes).map(|note| note.width());
    canvas.finish(std::iter::empty(), right + 1.0 + notes.max().unwrap_or(0) as f64 * 0.8)
}

/// Lines of plain text.
pub fn text(text: &str) -> String {
    let mut canvas = Canvas { body: String::new(), bottom: 0.2 };
    text.lines().for_each(|line| canvas.line_of_text(line));
    canvas.finish(std::iter::empty(), text.lines().map(str::width).max().unwrap_or(1) as f64)
}

/// Takes positions in columns and rows.
struct Canvas {
    body: String,
    /// The last row in use.
    bottom: f64,
}

impl Canvas {
    fn finish<'d>(mut self, legend: impl Iterator<Item = &'d Definition>, columns: f64) -> String {
        for Definition { name, text } in legend {
            let characters: Vec<_> = format!("{name} = {text}").chars().collect();
            characters
                .chunks(columns as usize)
                .for_each(|row| self.line_of_text(&String::from_iter(row)));
        }
        let (width, height) =
            ((columns * COLUMN + 2.0 * MARGIN).ceil(), (self.bottom * ROW + MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }

    /// Writes on the last row, and gives the width.
    fn marked(&mut self, text: &str, role: Role, column: f64) -> f64 {
        let width = text.width() as f64;
        let class = match role {
            Role::Plain => "",
            Role::Redex => "redex",
            Role::Changed => "changed",
        };
        if !class.is_empty() && width > 0.0 {
            let (x, y) = (MARGIN + column * COLUMN, self.bottom * ROW - 14.0);
            writeln!(self.body, "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{:.1}\" height=\"19\" rx=\"3\" class=\"{class}\"/>", width * COLUMN).ok();
        }
        self.text(text, column, self.bottom, width, "");
        width
    }

    /// Gives its width.
    fn label(
        &mut self,
        label @ Label { base, above, below }: Label<'_>,
        column: f64,
        row: f64,
    ) -> f64 {
        const LETTER: f64 = 0.85 * LABEL_SCALE;
        const SCRIPT: f64 = 0.58;
        let (open, close) = if label.has_brackets() { ("[", "]") } else { ("", "") };
        let mut end = column + LETTER * (open.len() + base.width()) as f64;
        self.text(&[open, base].concat(), column, row, end - column, "rule");
        for (script, shift) in [(above, -0.2), (below, 0.13)] {
            self.text(script, end, row + shift, SCRIPT * script.len() as f64, "script");
        }
        end += SCRIPT * above.len().max(below.len()) as f64;
        self.text(close, end, row, LETTER, "rule");
        end + LETTER * close.len() as f64 - column
    }

    fn tree(&mut self, proof: &Proof, node: &Node, left: f64, row: f64) {
        let width = node.text.width() as f64;
        let start = left + (node.extent[0] + node.extent[1] - width) / 2.0;
        self.text(&node.text, start, row, width, if node.fails { "fails" } else { "" });
        if let Some(rule) = &node.rule {
            let ([x1, x2], y) =
                (node.bar.map(|x| MARGIN + (left + x) * COLUMN), (row * ROW).round() - 17.5);
            writeln!(self.body, "<line x1=\"{x1:.1}\" x2=\"{x2:.1}\" y1=\"{y}\" y2=\"{y}\"/>").ok();
            self.label(Label::of(rule), left + node.bar[1] + LABEL_GAP, row - 0.53);
        }
        for &(premise, offset) in &node.premises {
            self.tree(proof, &proof.nodes[premise], left + offset, row - 1.0);
        }
    }

    fn line_of_text(&mut self, text: &str) {
        self.bottom += 0.8;
        self.text(text, 0.0, self.bottom, text.width() as f64, "");
    }

    /// The text is stretched to `width`, so the layout holds whichever font the viewer has.
    fn text(&mut self, text: &str, column: f64, row: f64, width: f64, class: &str) {
        if text.is_empty() {
            return;
        }
        let (x, y, length) = (MARGIN + column * COLUMN, row * ROW, width * COLUMN);
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        let attributes = format!("x=\"{x:.1}\" y=\"{y:.1}\" textLength=\"{length:.1}\"{class}");
        _ = writeln!(self.body, "<text {attributes}>{}</text>", escape_xml(text));
    }
}
