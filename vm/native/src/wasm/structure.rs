//! A flow graph as nested loops, since WebAssembly has no other way to jump.

use imp_optimise::ir::BlockId;
use imp_optimise::ir::graph::Graph;

/// In a list of parts, each edge goes forward, or back to the header of a loop that it is in.
pub enum Part {
    Block(BlockId),
    Loop(Loop),
}

pub struct Loop {
    /// The header comes first.
    pub blocks: Vec<BlockId>,
    /// The other blocks that an edge from outside leads to. A thread may enter at any loop of a nest.
    pub side_entries: Vec<BlockId>,
    pub body: Vec<Part>,
}

impl Part {
    /// In reverse postorder.
    pub fn blocks(&self) -> &[BlockId] {
        match self {
            Self::Block(block) => std::slice::from_ref(block),
            Self::Loop(the_loop) => &the_loop.blocks,
        }
    }
}

/// `blocks` are in reverse postorder, and the first of them starts no further loop.
pub fn parts(graph: &Graph, blocks: &[BlockId]) -> Vec<Part> {
    let (mut all, mut is_placed) =
        (vec![Part::Block(blocks[0])], vec![false; graph.predecessors.len()]);
    for (at, &header) in blocks.iter().enumerate().skip(1) {
        if is_placed[header] {
            continue;
        }
        let Some(is_inside) = members(graph, header) else {
            all.push(Part::Block(header));
            continue;
        };
        let blocks: Vec<_> =
            blocks[at..].iter().copied().filter(|&block| is_inside[block]).collect();
        blocks.iter().for_each(|&block| is_placed[block] = true);
        let is_entry =
            |&block: &BlockId| graph.predecessors[block].iter().any(|&from| !is_inside[from]);
        let side_entries = blocks[1..].iter().copied().filter(is_entry).collect();
        all.push(Part::Loop(Loop { body: parts(graph, &blocks), blocks, side_entries }));
    }
    all
}

/// For each block, whether it comes after `header` and leads back to it. Nothing if none does.
fn members(graph: &Graph, header: BlockId) -> Option<Vec<bool>> {
    let later = |block: BlockId| {
        graph.predecessors[block]
            .iter()
            .copied()
            .filter(move |&from| graph.is_backward(from, header))
    };
    let mut pending: Vec<_> = later(header).collect();
    let mut is_inside = (!pending.is_empty()).then(|| vec![false; graph.predecessors.len()])?;
    is_inside[header] = true;
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut is_inside[block], true) {
            pending.extend(later(block));
        }
    }
    Some(is_inside)
}
