//! Blocks, loops and the jumps between them.

use imp_optimise::ir::{BlockId, Edge, End, Exit, Value};
use wasm_encoder::BlockType::Empty;

use super::emit::Emitter;
use super::structure::{Loop, Part};

/// What a branch to an open construct leads to.
pub enum Label<'f> {
    /// The start of this part.
    Before(&'f Part),
    Header(BlockId),
    Exit,
    /// The end of an `if`, which nothing branches to.
    Nowhere,
}

impl<'f> Emitter<'_, 'f> {
    /// Each exit's code comes after all the rest.
    pub fn body(&mut self, parts: &'f [Part], exits: &[&'f Exit]) {
        exits.iter().for_each(|_| self.open(Label::Exit));
        self.row(parts, &[]);
        for exit in exits.iter().rev() {
            self.close();
            self.leave(exit);
        }
        self.ins().unreachable().end();
    }

    fn open(&mut self, label: Label<'f>) {
        match label {
            Label::Header(_) => self.ins().loop_(Empty),
            Label::Before(_) | Label::Exit => self.ins().block(Empty),
            Label::Nowhere => self.ins().if_(Empty),
        };
        self.labels.push(label);
    }

    fn close(&mut self) {
        self.labels.pop();
        self.ins().end();
    }

    /// A jump to one of the `side_entries` has come in at the top, and is sent on from there.
    fn row(&mut self, parts: &'f [Part], side_entries: &[BlockId]) {
        parts[1..].iter().rev().for_each(|part| self.open(Label::Before(part)));
        let destination = self.destination;
        if !side_entries.is_empty() {
            self.ins().local_get(destination).i64_const(0).i64_ne();
            self.expect_false();
            self.open(Label::Nowhere);
            for &entry in side_entries {
                self.ins().local_get(destination).i64_const(entry as i64).i64_eq();
                self.open(Label::Nowhere);
                self.ins().i64_const(0).local_set(destination);
                self.go_to(entry);
                self.close();
            }
            self.close();
        }
        for (at, part) in parts.iter().enumerate() {
            if at > 0 {
                self.close();
            }
            match part {
                Part::Block(block) => self.block(*block),
                Part::Loop(Loop { blocks, side_entries, body }) => {
                    self.open(Label::Header(blocks[0]));
                    self.row(body, side_entries);
                    self.close();
                }
            }
        }
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        block.insts.iter().for_each(|inst| self.inst(inst));
        match &block.end {
            End::Jump(edge) => self.jump(edge),
            End::Branch(branch) => {
                // The edge that goes round a loop is the one that falls through.
                let far = usize::from(self.graph.is_backward(id, branch.edges[0].to));
                let (test, left, right) = branch.condition(far);
                self.compare(test, left, right);
                self.jump_if(&branch.edges[far]);
                self.jump(&branch.edges[1 - far]);
            }
            End::Dispatch(index, edges) => {
                for (number, edge) in edges.iter().enumerate().skip(1) {
                    self.push(&[*index, Value::from(number)]).i64_eq();
                    self.jump_if(edge);
                }
                self.jump(&edges[0]);
            }
            End::Return(values) => _ = self.push(values).return_(),
            End::Exit(exit) => self.leave(exit),
        }
    }

    fn jump_if(&mut self, edge: &Edge) {
        self.open(Label::Nowhere);
        self.jump(edge);
        self.close();
    }

    fn jump(&mut self, edge: &Edge) {
        self.push(&edge.args);
        self.pop(&self.function.blocks[edge.to].params);
        self.go_to(edge.to);
    }

    fn go_to(&mut self, block: BlockId) {
        let arrival = |label: &Label<'_>| match label {
            Label::Before(part) => part.blocks().contains(&block).then(|| part.blocks()[0]),
            Label::Header(header) => (*header == block).then_some(block),
            Label::Exit | Label::Nowhere => None,
        };
        let mut outward = self.labels.iter().rev().zip(0..);
        let (first, depth) = outward
            .find_map(|(label, depth)| Some((arrival(label)?, depth)))
            .expect("an edge goes forward, or to a header");
        if first != block {
            let destination = self.destination;
            self.ins().i64_const(block as i64).local_set(destination);
        }
        self.ins().br(depth);
    }
}
