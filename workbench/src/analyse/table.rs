//! A row for each block, with its facts.

use std::io::{self, Write};

use imp_analysis::table::Cell;

use super::Report;
use crate::text::{aligned, excerpt, printable};

/// A longer cell does not widen its column.
pub const WIDEST: usize = 100;
pub const BLANK: &str = "________";
pub const HEAD: [&str; 4] = ["label", "block", "entry", "exit"];

impl Report<'_> {
    pub fn write_text(self, out: &mut impl Write) -> io::Result<()> {
        /// A longer table is not worth computing twice for the sake of its columns.
        const ALIGNED: usize = 500;
        self.verdict().map_or(Ok(()), |verdict| writeln!(out, "{verdict}"))?;
        let blocks = 0..self.graph.blocks.len();
        if blocks.len() <= ALIGNED {
            return out.write_all(aligned(&self.rows(), WIDEST).as_bytes());
        }
        writeln!(out, "{}", HEAD.join("  "))?;
        let mut row = String::new();
        for block in blocks {
            row.clear();
            for side in 0..2 {
                row += "  ";
                self.push_fact((block, side), &mut row);
            }
            writeln!(
                out,
                "{:<5}  {}{row}",
                self.graph.blocks[block].label,
                self.block_text(block)
            )?;
        }
        Ok(())
    }

    /// With the head first.
    pub fn rows(self) -> Vec<Vec<String>> {
        let row = |block: usize| {
            let label = self.graph.blocks[block].label.to_string();
            vec![label, self.block_text(block), self.fact((block, 0)), self.fact((block, 1))]
        };
        [HEAD.map(String::from).into()]
            .into_iter()
            .chain((0..self.graph.blocks.len()).map(row))
            .collect()
    }

    pub(super) fn block_text(self, block: usize) -> String {
        printable(&excerpt(&self.graph.blocks[block].text, 60)).into()
    }

    pub(super) fn fact(self, cell: Cell) -> String {
        let mut text = String::new();
        self.push_fact(cell, &mut text);
        text
    }

    fn push_fact(self, cell: Cell, text: &mut String) {
        if self.is_blank {
            return text.push_str(BLANK);
        }
        let mut separator = "{";
        let is_reached = self.table.items(cell, &mut |item| {
            text.push_str(std::mem::replace(&mut separator, ", "));
            item.push_to(text);
        });
        text.push_str(match (is_reached, separator) {
            (false, _) => "⊥",
            (true, "{") => "∅",
            (true, _) => "}",
        });
    }
}

pub fn set(items: &[String]) -> String {
    if items.is_empty() { "∅".into() } else { format!("{{{}}}", items.join(", ")) }
}
