//! The shape of a function's control flow: its order, dominators and innermost loops.

use super::{BlockId, End, Function};

const NOWHERE: usize = usize::MAX;

pub struct Graph {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<BlockId>,
    /// For each block, a block for each edge that leads to it.
    pub predecessors: Vec<Vec<BlockId>>,
    /// The blocks in a preorder of the dominator tree, each with its depth there.
    pub dominator_order: Vec<(BlockId, usize)>,
    rank: Vec<usize>,
    dominator: Vec<BlockId>,
}

/// A loop with one way in, and no loop inside it.
pub struct Loop {
    /// The only block outside that leads in. It leads nowhere else.
    pub preheader: BlockId,
    pub header: BlockId,
    /// In reverse postorder.
    pub blocks: Vec<BlockId>,
    /// The blocks that go back to the header.
    pub latches: Vec<BlockId>,
}

impl Graph {
    pub fn of(function: &Function) -> Self {
        let (order, count) = (reverse_postorder(function), function.blocks.len());
        let (mut rank, mut predecessors) = (vec![NOWHERE; count], vec![Vec::new(); count]);
        for (position, &block) in order.iter().enumerate() {
            rank[block] = position;
            function.edges(block).iter().for_each(|edge| predecessors[edge.to].push(block));
        }
        let dominator = vec![NOWHERE; count];
        let mut graph = Self { order, predecessors, dominator_order: Vec::new(), rank, dominator };
        graph.find_dominators();
        graph.order_dominator_tree();
        graph
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.rank[block] != NOWHERE
    }

    /// Every cycle has such an edge.
    pub fn is_backward(&self, from: BlockId, to: BlockId) -> bool {
        self.rank[to] <= self.rank[from]
    }

    pub fn dominates(&self, above: BlockId, mut block: BlockId) -> bool {
        while self.rank[block] > self.rank[above] {
            block = self.dominator[block];
        }
        block == above
    }

    pub fn innermost_loops(&self, function: &Function) -> Vec<Loop> {
        self.order.iter().filter_map(|&header| self.innermost_loop(function, header)).collect()
    }

    /// For each block, the header of the innermost loop that it is in.
    pub fn headers(&self, function: &Function) -> Vec<Option<BlockId>> {
        let mut headers = vec![None; function.blocks.len()];
        for Loop { header, blocks, .. } in self.innermost_loops(function) {
            blocks.into_iter().for_each(|block| headers[block] = Some(header));
        }
        headers
    }

    fn innermost_loop(&self, function: &Function, header: BlockId) -> Option<Loop> {
        let (latches, outside): (Vec<BlockId>, Vec<BlockId>) =
            self.predecessors[header].iter().partition(|&&from| self.is_backward(from, header));
        let &[preheader] = &outside[..] else { return None };
        if latches.is_empty() || !matches!(function.blocks[preheader].end, End::Jump(_)) {
            return None;
        }
        let (mut blocks, mut pending) = (vec![header], latches.clone());
        while let Some(block) = pending.pop() {
            if !blocks.contains(&block) {
                let predecessors = &self.predecessors[block];
                let is_other_way_in = self.is_backward(header, block);
                if is_other_way_in || predecessors.iter().any(|&from| self.is_backward(from, block))
                {
                    return None;
                }
                blocks.push(block);
                pending.extend(predecessors);
            }
        }
        blocks.sort_by_key(|&block| self.rank[block]);
        Some(Loop { preheader, header, blocks, latches })
    }

    /// The algorithm of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        self.dominator[0] = 0;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &block in &self.order[1..] {
                let predecessors = self.predecessors[block].iter().copied();
                let known = predecessors.filter(|&from| self.dominator[from] != NOWHERE);
                let common = known.reduce(|a, b| self.common_dominator(a, b));
                let common = common.expect("a predecessor comes earlier");
                has_changed |= std::mem::replace(&mut self.dominator[block], common) != common;
            }
        }
    }

    fn common_dominator(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if self.rank[a] > self.rank[b] { &mut a } else { &mut b };
            *later = self.dominator[*later];
        }
        a
    }

    fn order_dominator_tree(&mut self) {
        let mut children = vec![Vec::new(); self.rank.len()];
        self.order[1..].iter().rev().for_each(|&block| children[self.dominator[block]].push(block));
        let mut pending = vec![(0, 0)];
        while let Some((block, depth)) = pending.pop() {
            self.dominator_order.push((block, depth));
            pending.extend(children[block].iter().map(|&child| (child, depth + 1)));
        }
    }
}

fn reverse_postorder(function: &Function) -> Vec<BlockId> {
    let (mut order, mut is_seen, mut path) =
        (Vec::new(), vec![false; function.blocks.len()], vec![(0, 0)]);
    while let Some((block, edge)) = path.pop() {
        let Some(next) = function.edges(block).get(edge) else {
            order.push(block);
            continue;
        };
        path.push((block, edge + 1));
        if !std::mem::replace(&mut is_seen[next.to], true) {
            path.push((next.to, 0));
        }
    }
    order.reverse();
    order
}
