//! A routine's loops, worked out from its backward jumps.

use std::ops::Range;

use crate::Instruction;

/// The offsets of each loop, from its `loop` instruction to its last backward jump, in order of
/// their starts. Loops that overlap in a foreign file are stretched until they nest.
pub fn find(code: &[Instruction]) -> Vec<Range<usize>> {
    let backward = code.iter().enumerate().filter_map(|(at, instruction)| {
        instruction.target().filter(|&target| target <= at).map(|header| header..at + 1)
    });
    let mut loops: Vec<_> = backward.collect();
    loops.sort_unstable_by_key(|found| (found.start, std::cmp::Reverse(found.end)));
    loops.dedup_by_key(|found| found.start);

    let mut later: Vec<Range<usize>> = Vec::new();
    for outer in loops.iter_mut().rev() {
        while let Some(inner) = later.pop_if(|inner| inner.start < outer.end) {
            outer.end = outer.end.max(inner.end);
        }
        later.push(outer.clone());
    }
    loops
}

/// The loops that `accept` takes and that lie in no other such loop.
pub fn outermost(
    loops: &[Range<usize>],
    mut accept: impl FnMut(&Range<usize>) -> bool,
) -> Vec<Range<usize>> {
    let mut chosen: Vec<Range<usize>> = Vec::new();
    for candidate in loops {
        if chosen.last().is_none_or(|last| last.end <= candidate.start) && accept(candidate) {
            chosen.push(candidate.clone());
        }
    }
    chosen
}

/// Which of some disjoint, sorted loops holds `pc`.
pub fn holding(loops: &[Range<usize>], pc: usize) -> Option<usize> {
    let index = loops.partition_point(|candidate| candidate.end <= pc);
    loops.get(index).is_some_and(|candidate| candidate.start <= pc).then_some(index)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instruction::Loop;
    use crate::Target;

    #[test]
    fn overlapping_loops_are_made_to_nest() {
        let back = |header| Instruction::Jump { target: Target(header) };
        let code = [Loop, Loop, back(0), back(1), Loop, back(4), back(4)];
        let loops = find(&code);
        assert_eq!(loops, [0..4, 1..4, 4..7]);
        assert_eq!(outermost(&loops, |found| found.len() < 4), [1..4, 4..7]);
        assert_eq!([0, 3, 4, 7].map(|pc| holding(&loops[1..], pc)), [None, Some(0), Some(1), None]);
    }
}
