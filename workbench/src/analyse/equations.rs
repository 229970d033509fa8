//! The kill and gen sets, and the equations that the table solves.

use imp_analysis::flow::{Flow, FlowKind};

use super::Report;
use super::table::{BLANK, WIDEST, set};
use crate::text::{aligned, join};

impl Report<'_> {
    /// With the head first. Nothing for an analysis that has no such sets.
    pub fn kill_and_gen(self) -> Option<Vec<Vec<String>>> {
        let row = |block: usize| {
            let sets = self
                .table
                .kill_and_gen(block)?
                .map(|items| if self.is_blank { BLANK.into() } else { set(&items) });
            Some(
                [[self.graph.blocks[block].label.to_string(), self.block_text(block)], sets]
                    .concat(),
            )
        };
        let head = ["label", "block", "kill", "gen"].map(String::from).into();
        [Some(head)].into_iter().chain((0..self.graph.blocks.len()).map(row)).collect()
    }

    /// Each unknown and what it equals: first all the entries, and then all the exits.
    pub fn equations(self) -> Vec<[String; 2]> {
        let (blocks, is_backward) = (0..self.graph.blocks.len(), self.table.is_backward());
        // The side at which facts come in, and the one at which they leave.
        let (near, far) = (usize::from(is_backward), usize::from(!is_backward));
        let mut operands = vec![Vec::new(); blocks.len()];
        for &block in &self.graph.initial_and_final()[near] {
            operands[block].push(set(&self.table.extremal()));
        }
        for Flow { from, to, kind } in self.graph.flow() {
            let (source, target) = if is_backward { (to, from) } else { (from, to) };
            let fact = self.unknown((source, far));
            operands[target].push(match kind {
                FlowKind::If(true) if self.kind.has_states() => {
                    format!("⟦{}⟧ {fact}", self.block_text(from))
                }
                FlowKind::If(false) if self.kind.has_states() => {
                    format!("⟦not ({})⟧ {fact}", self.block_text(from))
                }
                FlowKind::Call => {
                    format!("call({})", self.unknown((if is_backward { to } else { from }, 0)))
                }
                FlowKind::Return => {
                    format!("return({})", self.unknown((if is_backward { to } else { from }, 1)))
                }
                _ => fact,
            });
        }
        let sign = match (self.kind.has_states(), self.table.is_must()) {
            (true, _) => " ⊔ ",
            (_, true) => " ∩ ",
            _ => " ∪ ",
        };
        let meaning = |block: usize, side| match &operands[block][..] {
            _ if self.is_blank => BLANK.into(),
            _ if side == far => self.transfer(block, &self.unknown((block, near))),
            [] => self.fact((block, side)),
            operands => join(operands, sign),
        };
        let cells = (0..2).flat_map(|side| blocks.clone().map(move |block| (block, side)));
        cells.map(|(block, side)| [self.unknown((block, side)), meaning(block, side)]).collect()
    }

    fn transfer(self, block: usize, fact: &str) -> String {
        let Some([kill, generated]) = self.table.kill_and_gen(block) else {
            return match self.graph.blocks[block].is_condition {
                true => fact.into(),
                false => format!("⟦{}⟧ {fact}", self.block_text(block)),
            };
        };
        match (kill.is_empty(), generated.is_empty()) {
            (true, true) => fact.into(),
            (true, false) => format!("{fact} ∪ {}", set(&generated)),
            (false, true) => format!("{fact} \\ {}", set(&kill)),
            (false, false) => format!("({fact} \\ {}) ∪ {}", set(&kill), set(&generated)),
        }
    }

    pub fn equations_text(self) -> String {
        let sets = self.kill_and_gen().map(|rows| aligned(&rows, WIDEST) + "\n");
        let equations = self
            .equations()
            .into_iter()
            .map(|[unknown, meaning]| format!("{unknown} = {meaning}\n"));
        sets.into_iter().chain(equations).collect()
    }
}
