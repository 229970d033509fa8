//! Each round of the iteration, with the facts that it has changed.

use imp_analysis::Move;
use imp_analysis::table::Round;

use super::Report;
use super::table::set;

impl Report<'_> {
    /// A line for each round, and an indented one for each change. Nothing if there are too many.
    pub fn rounds_text(self) -> Option<String> {
        let mut text = String::new();
        for (number, Round { head, changes }) in (1..).zip(self.table.rounds()?) {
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
            text += &format!("round {number}: {what}\n");
            for (cell, items) in changes {
                let fact = items.map_or("⊥".into(), |items| set(&items));
                text += &format!("  {} = {fact}\n", self.unknown(cell));
            }
        }
        Some(text + "nothing changes any more\n")
    }
}
