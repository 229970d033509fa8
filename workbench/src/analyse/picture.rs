//! The flow graph with its facts, and the table, for a page or a slide.

use std::fmt::Write;

use imp_analysis::flow::FlowKind;

use super::Report;
use crate::figures::chart::{Chart, Link, Step};
use crate::figures::render::{Drawing, Medium};
use crate::figures::{latex, page, svg};
use crate::text::{escape_xml, excerpt};

impl Report<'_> {
    /// The most blocks that a picture has.
    pub const MOST_DRAWN: usize = 1000;

    /// Facts are cut short at `width`.
    pub fn draw(self, drawing: Drawing<'_>, width: usize) -> String {
        let chart = self.chart(width);
        match drawing.medium {
            Medium::Dot => chart.dot(),
            Medium::Html => page::picture(drawing.title, &(svg::chart(&chart) + &self.html())),
            Medium::Latex => {
                let short =
                    |row: Vec<String>| row.iter().map(|cell| excerpt(cell, width)).collect();
                let rows: Vec<_> = self.rows().into_iter().map(short).collect();
                latex::chart(&chart, &rows, drawing.page)
            }
            Medium::Svg | Medium::Text { .. } => svg::chart(&chart),
        }
    }

    fn chart(self, width: usize) -> Chart {
        let step = |block: usize| Step {
            text: format!("{}: {}", self.graph.blocks[block].label, self.block_text(block)),
            notes: [0, 1].map(|side| excerpt(&self.fact((block, side)), width)),
        };
        let links = self.graph.flow().into_iter().map(|flow| {
            let label = match flow.kind {
                FlowKind::Plain => "",
                FlowKind::If(true) => "yes",
                FlowKind::If(false) => "no",
                FlowKind::Call => "call",
                FlowKind::Return => "return",
            };
            Link { from: flow.from, to: flow.to, label }
        });
        Chart { steps: (0..self.graph.blocks.len()).map(step).collect(), links: links.collect() }
    }

    fn html(self) -> String {
        let mut html: String =
            self.verdict().iter().map(|verdict| format!("<p>{verdict}</p>\n")).collect();
        for alarm in self.alarms.iter().filter(|_| !self.is_blank) {
            let line =
                alarm.place.map(|place| format!("Line {}: ", place.line)).unwrap_or_default();
            _ = writeln!(html, "<p>{line}{}</p>", escape_xml(&alarm.message));
        }
        html += "<table>\n";
        for (index, row) in self.rows().iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            let cells = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape_xml(cell)));
            _ = writeln!(html, "<tr>{}</tr>", cells.collect::<String>());
        }
        html + "</table>\n"
    }
}
