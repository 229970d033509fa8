//! Renames registers, and copies blocks.

use hashbrown::HashMap;

use crate::ir::{Block, BlockId, Function, Register, Value};

/// What some registers are to be replaced by.
#[derive(Default)]
pub struct Substitution(HashMap<Register, Value>);

impl Substitution {
    pub fn of(registers: &[Register], values: &[Value]) -> Self {
        Self(registers.iter().copied().zip(values.iter().copied()).collect())
    }

    pub fn insert(&mut self, register: Register, value: Value) {
        self.0.insert(register, value);
    }

    pub fn contains(&self, register: Register) -> bool {
        self.0.contains_key(&register)
    }

    pub fn once(&self, value: Value) -> Value {
        value.register().and_then(|register| self.0.get(&register).copied()).unwrap_or(value)
    }

    /// Follows replacements that have themselves been replaced.
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(&next) = value.register().and_then(|register| self.0.get(&register)) {
            value = next;
        }
        value
    }

    pub fn apply(&self, function: &mut Function) {
        if !self.0.is_empty() {
            for block in &mut function.blocks {
                block.for_each_use(|value| *value = self.resolve(*value));
            }
        }
    }
}

/// Adds `blocks` to `function` with new registers, and gives their new numbers. Edges among them lead to the copies.
/// `source` is where they come from, if that is another function.
pub fn copy_blocks(
    function: &mut Function,
    source: Option<&Function>,
    blocks: &[BlockId],
) -> Vec<BlockId> {
    let mut copies: Vec<Block> =
        blocks.iter().map(|&block| source.unwrap_or(function).blocks[block].clone()).collect();
    let numbers: Vec<_> = (function.blocks.len()..).take(blocks.len()).collect();
    let mut renamed = Substitution::default();
    for copy in &mut copies {
        let results = copy.insts.iter_mut().flat_map(|inst| &mut inst.results);
        for register in copy.params.iter_mut().chain(results) {
            let new = function.add_register(source.unwrap_or(function).ranges[register.0]);
            renamed.insert(std::mem::replace(register, new), new.into());
        }
    }
    for copy in &mut copies {
        copy.for_each_use(|value| *value = renamed.once(*value));
        for edge in copy.end.edges_mut() {
            let copied = blocks.iter().position(|&block| block == edge.to);
            edge.to = copied.map_or(edge.to, |index| numbers[index]);
        }
    }
    function.blocks.extend(copies);
    numbers
}
