//! Each round of the iteration, with the facts that it has changed.

use imp_analysis::Move;
use imp_analysis::table::{Cell, Round};

use super::Report;
use super::table::set;

/// Each cell with its new fact.
pub type Changes = Vec<(Cell, String)>;

impl Report<'_> {
    /// What each does, and the facts that it changes. Nothing if there are too many.
    pub fn rounds(self) -> Option<Vec<(String, Changes)>> {
        let describe = |Round { head, changes }| {
            let what = head.map_or("in order".into(), |(block, how)| {
                let at = block.map(|block| format!(" at {}", self.graph.blocks[block].label));
                let how = match how {
                    Move::Enter => "enter the loop",
                    Move::Join if self.table.is_must() => "intersect",
                    Move::Join => "join",
                    Move::Widen => "widen",
                    Move::Narrow => "narrow",
                };
                format!("{how}{}", at.unwrap_or_default())
            });
            let fact = |(cell, items): (Cell, Option<Vec<_>>)| {
                (cell, items.map_or("⊥".into(), |items| set(&items)))
            };
            (what, changes.into_iter().map(fact).collect())
        };
        Some(self.table.rounds()?.into_iter().map(describe).collect())
    }

    /// A line for each round, and an indented one for each change.
    pub fn rounds_text(self) -> Option<String> {
        let mut text = String::new();
        for (number, (what, changes)) in (1..).zip(self.rounds()?) {
            text += &format!("round {number}: {what}\n");
            for (cell, fact) in changes {
                text += &format!("  {} = {fact}\n", self.unknown(cell));
            }
        }
        Some(text + "nothing changes any more\n")
    }
}
