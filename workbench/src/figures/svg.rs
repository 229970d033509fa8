//! A derivation as a picture.

use std::fmt::Write;

use imp_rules::derive::{Definition, Derivation};
use unicode_width::UnicodeWidthStr;

use super::proof::{Inference, LABEL_GAP, LABEL_SCALE, Proof, Sheet};
use crate::text::escape_xml;

/// The size of one character, in pixels.
const COLUMN: f64 = 8.4;
const ROW: f64 = 26.0;
const MARGIN: f64 = 16.0;

const STYLE: &str = "text{font:14px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1f2328;white-space:pre}\
    line{stroke:#1f2328}.rule{font-size:11px;fill:#0550ae}.fails{fill:#cf222e}";

/// A derivation as on paper, with premises above a bar.
pub fn derivation(derivation: &Derivation) -> String {
    let sheet = Sheet { width: 150.0, levels: 30, measure: |text| text.width() as f64 };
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
    for Definition { name, text } in &derivation.legend {
        let characters: Vec<_> = format!("{name} = {text}").chars().collect();
        characters
            .chunks(columns as usize)
            .for_each(|row| canvas.line_of_text(&String::from_iter(row)));
    }
    let (width, height) =
        ((columns * COLUMN + 2.0 * MARGIN).ceil(), (canvas.bottom * ROW + MARGIN).ceil());
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <style>{STYLE}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        canvas.body
    )
}

/// Takes positions in columns and rows.
struct Canvas {
    body: String,
    /// The last row in use.
    bottom: f64,
}

impl Canvas {
    fn tree(&mut self, proof: &Proof, node: &Inference, left: f64, row: f64) {
        let width = node.text.width() as f64;
        let start = left + (node.extent[0] + node.extent[1] - width) / 2.0;
        self.text(&node.text, start, row, width, if node.fails { "fails" } else { "" });
        if let Some(rule) = &node.rule {
            let ([x1, x2], y) =
                (node.bar.map(|x| MARGIN + (left + x) * COLUMN), (row * ROW).round() - 17.5);
            writeln!(self.body, "<line x1=\"{x1:.1}\" x2=\"{x2:.1}\" y1=\"{y}\" y2=\"{y}\"/>").ok();
            let width = 0.85 * LABEL_SCALE * rule.len() as f64;
            self.text(rule, left + node.bar[1] + LABEL_GAP, row - 0.53, width, "rule");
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
        let (x, y, length) = (MARGIN + column * COLUMN, row * ROW, width * COLUMN);
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        writeln!(
            self.body,
            "<text x=\"{x:.1}\" y=\"{y:.1}\" textLength=\"{length:.1}\"{class}>{}</text>",
            escape_xml(text)
        )
        .ok();
    }
}
