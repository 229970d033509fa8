//! Which variables are in registers where: in small loop nests, and elsewhere only a few.
//!
//! Leaving all of a large nest to the register allocator would make every variable live in every
//! inner loop, since any exit must store them all.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use imp_bytecode::{Module, Slot, loops};
use imp_machine::Profile;

use crate::plan::{Class, FramePlan, mentioned, written};

/// What x86-64 has left beside the slots' address, the ticks and a few temporaries.
const MAX_VARIABLES: usize = 10;
/// An innermost loop may have more, since not all are in use at once.
const MAX_INNERMOST: usize = 16;
/// This many variables that are never written are held everywhere, so that their ranges are known.
const MAX_CONSTANT: usize = 3;

pub(super) struct Scopes {
    ranges: Vec<Range<usize>>,
    scopes: Vec<Scope>,
    outside: Scope,
}

#[derive(Default)]
pub(super) struct Scope {
    /// The variables in registers, with their widths.
    pub variables: BTreeMap<Slot, u8>,
    pub written: BTreeSet<Slot>,
}

impl Scopes {
    pub fn new(module: &Module, profile: &Profile<'_>, frame: &FramePlan) -> Self {
        let uses = |range: &Range<usize>| {
            let mut counts = BTreeMap::<_, usize>::new();
            for slot in profile.code[range.clone()].iter().flat_map(|&op| mentioned(module, op)) {
                if let Some(&Class::Limbs(width)) = frame.variables.get(&slot) {
                    *counts.entry((slot, width)).or_default() += 1;
                }
            }
            Vec::from_iter(counts)
        };
        // Only a root's words can stay in their slots.
        let is_all_held = !frame.is_root || frame.unboxed().any(|(_, width)| width > 1);
        let inner =
            profile.loops.iter().filter(|inner| frame.range.contains(&inner.start)).cloned();
        let candidates: Vec<_> = [frame.range.clone()].into_iter().chain(inner).collect();
        let is_innermost = |range: &Range<usize>| {
            !candidates.iter().any(|other| other.start > range.start && other.start < range.end)
        };
        let ranges = loops::outermost(&candidates, |range| {
            is_all_held || is_innermost(range) || uses(range).len() <= MAX_VARIABLES
        });
        let most_used = |range: &Range<usize>| {
            let mut uses = uses(range);
            uses.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            uses.into_iter().map(|(variable, _)| variable)
        };
        let anywhere = written(&profile.code[frame.range.clone()]);
        let constant = most_used(&frame.range).filter(|(slot, _)| !anywhere.contains(slot));
        let constant: BTreeMap<_, _> = constant.take(MAX_CONSTANT).collect();
        let most = if is_all_held { usize::MAX } else { MAX_INNERMOST };
        let scope = |range: &Range<usize>| Scope {
            variables: most_used(range).take(most).chain(constant.clone()).collect(),
            written: written(&profile.code[range.clone()]),
        };
        Self {
            scopes: ranges.iter().map(scope).collect(),
            outside: Scope { variables: constant, written: BTreeSet::new() },
            ranges,
        }
    }

    pub fn at(&self, pc: usize) -> &Scope {
        loops::holding(&self.ranges, pc).map_or(&self.outside, |index| &self.scopes[index])
    }

    pub fn are_same(&self, pc: usize, other: usize) -> bool {
        loops::holding(&self.ranges, pc) == loops::holding(&self.ranges, other)
    }
}
