//! What a step touches that another thread might, and what a thread may still touch.
//!
//! A step whose footprint conflicts with nothing in the future of any other thread commutes with
//! all that they do. Making it at once therefore loses no outcome, fault or cycle.

use std::ops::{BitOr, BitOrAssign};

use imp_bytecode::{Instruction, loops};

/// Sets of resources. Cells share bits when there are many, which only makes for less merging:
/// partial-order reduction still tells them apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Footprint {
    reads: u64,
    writes: u64,
    /// In a future: whether it joins or starts a thread, and so depends on their numbers.
    looks_at_numbers: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Resource {
    Input,
    Fuel,
    /// The count from which threads take their numbers.
    Numbers,
    Output,
    /// The outermost variables that only the main thread names.
    MainVariables,
    Variable(usize),
    /// The cells that one group of links can point at.
    Locals(usize),
}

const VARIABLE_BITS: usize = 39;
const LOCAL_BITS: usize = 20;

impl Resource {
    const fn bit(self) -> u64 {
        1 << match self {
            Self::Input => 0,
            Self::Fuel => 1,
            Self::Numbers => 2,
            Self::Output => 3,
            Self::MainVariables => 4,
            Self::Variable(index) => 5 + index % VARIABLE_BITS,
            Self::Locals(group) => 5 + VARIABLE_BITS + group % LOCAL_BITS,
        }
    }
}

impl Footprint {
    pub const NONE: Self = Self { reads: 0, writes: 0, looks_at_numbers: false };
    pub const NUMBERS: Self = Self { looks_at_numbers: true, ..Self::NONE };
    pub const EVERYTHING: Self = Self { reads: u64::MAX, writes: u64::MAX, ..Self::NONE };
    /// What an invariant looks at.
    pub const STORE: Self =
        Self { reads: Resource::Locals(0).bit() - Resource::MainVariables.bit(), ..Self::NONE };
    /// What ending the program puts into its outcome.
    pub const OUTCOME: Self =
        Self { reads: Self::STORE.reads | Resource::Output.bit(), ..Self::NONE };

    pub fn reading(resource: Resource) -> Self {
        Self { reads: resource.bit(), ..Self::NONE }
    }

    pub fn writing(resource: Resource) -> Self {
        Self { writes: resource.bit(), ..Self::NONE }
    }

    pub fn looks_at_numbers(self) -> bool {
        self.looks_at_numbers
    }

    #[inline]
    pub fn common(self, other: Self) -> Self {
        Self { reads: self.reads & other.reads, writes: self.writes & other.writes, ..Self::NONE }
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self { reads: self.reads & !other.reads, writes: self.writes & !other.writes, ..Self::NONE }
    }

    /// As much of it as can conflict with `other`.
    #[inline]
    pub fn against(self, other: Self) -> Self {
        let writes = self.writes & (other.reads | other.writes);
        Self { reads: self.reads & other.writes, writes, ..Self::NONE }
    }

    #[inline]
    pub fn conflicts_with(self, other: Self) -> bool {
        self.writes & (other.reads | other.writes) | self.reads & other.writes != 0
    }
}

impl BitOr for Footprint {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            looks_at_numbers: self.looks_at_numbers || other.looks_at_numbers,
        }
    }
}

impl BitOrAssign for Footprint {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// For each instruction, all that a thread there may touch while another thread is alive: the
/// footprints from the start of the outermost loop around it, up to a `joinall` or the end.
pub(super) fn futures(
    code: &[Instruction],
    footprint: impl Fn(usize) -> Footprint,
) -> Vec<Footprint> {
    let mut jumped_over = Vec::with_capacity(code.len());
    let mut furthest = 0;
    for (at, instruction) in code.iter().enumerate() {
        jumped_over.push(furthest > at);
        furthest = furthest.max(instruction.target().unwrap_or(0));
    }
    let mut futures = vec![Footprint::NONE; code.len()];
    let (mut future, mut end) = (Footprint::NONE, code.len());
    let outermost = loops::outermost(&loops::find(code), |_| true);
    for (at, &instruction) in code.iter().enumerate().rev() {
        let header = loops::holding(&outermost, at).map_or(at, |index| outermost[index].start);
        future |= footprint(at);
        if header == at {
            if instruction == Instruction::JoinAll && !jumped_over[at] {
                future = Footprint::NONE;
            }
            futures[at..end].fill(future);
            end = at;
        }
    }
    futures
}
