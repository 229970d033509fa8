//! File instructions to ops: immediates, the accumulator, and division by constants.

use std::ops::Range;

use imp_base::{Division, Operator};
use imp_bytecode::{Cell, Effect, Instruction, RoutineId, Slot, Test, Value, linkage};

use super::fuse::{Shape, select};
use super::steps::{Extra, Op, Role};
use super::{Chunk, MAX_WORK};
use crate::Activation;
use crate::divisor::Divisor;
use crate::integer::{Integer, Kind};

pub(super) fn chunk(activation: &Activation<'_, '_, '_>, range: Range<usize>) -> Chunk {
    let (profile, length) = (&*activation.profile, range.len());
    let code = &profile.code[range.clone()];
    let mut is_landed_on = vec![false; length];
    for target in code.iter().filter_map(|instruction| instruction.target()) {
        if range.contains(&target) {
            is_landed_on[target - range.start] = true;
        }
    }

    let leave = Op {
        handler: select(Shape::Leave, false, &[]),
        immediate: 0,
        extra: Extra { multiplier: 0 },
        to: 0,
        left: 0,
        right: 0,
        ticks: 0,
        shift: 0,
        role: Role::None,
        division: activation.machine.module.division,
    };
    let routine = &activation.machine.module.routines[activation.thread.routine.index()];
    let has_only_words = routine.signature.is_some() && !profile.held_big.contains(&true);
    let mut lowerer =
        Lowerer { activation, op: leave, guard: None, accumulated: None, has_only_words };
    let (mut ops, mut shapes, mut guards, mut accumulated) = (vec![], vec![], vec![], vec![]);
    for (pc, &is_landed_on) in range.clone().zip(&is_landed_on) {
        lowerer.accumulated = lowerer.accumulated.filter(|_| !is_landed_on);
        accumulated.push(lowerer.accumulated.map_or(u32::MAX, |slot| slot.0));
        lowerer.op = leave;
        shapes.push(lowerer.lower(pc, range.end));
        guards.push(lowerer.guard.is_some());
        ops.push(lowerer.op);
    }
    for (index, op) in ops.iter_mut().enumerate() {
        let unguarded = guards[index + 1..].iter().take(2).take_while(|&&guard| !guard).count();
        op.handler = select(shapes[index], guards[index], &shapes[index + 1..][..unguarded]);
    }

    let mut exits = vec![range.end];
    let outside =
        |instruction: &Instruction| instruction.target().filter(|target| !range.contains(target));
    exits.extend(code.iter().filter_map(outside));
    ops.resize(length + exits.len(), leave);
    let (left, slots) = (routine.given_slots() as u32, routine.slots as usize);
    let is_cleared =
        |&slot: &u32| routine.signature.is_some() && profile.liveness().is_live(0, Slot(slot));
    let right = (left..routine.slots).rfind(is_cleared).map_or(0, |last| last + 1);
    let landing = if right == 0 { 0 } else { ops.len() };
    ops.push(Op { handler: select(Shape::Clear, false, &[]), left, right, ..leave });
    link(&mut ops, code, range.start);

    let max_ticks = (MAX_WORK / length as u64).max(1);
    let (start, epoch) = (range.start, profile.epoch);
    Chunk { start, accumulated, ops, exits, landing, slots, epoch, max_ticks }
}

/// Points each jump at its op. Those that go outside get the ops after the first exit, in order.
/// The last op goes to the first.
#[expect(unsafe_code)]
fn link(ops: &mut Vec<Op>, code: &[Instruction], start: usize) {
    assert!(code.len() < ops.len());
    // A write through any other pointer or reference would invalidate the targets made from this.
    let (base, mut last_exit) = (ops.as_mut_ptr(), code.len());
    // SAFETY: there is a last op, as asserted.
    unsafe { (*base.add(ops.len() - 1)).extra = Extra { target: base } };
    for (index, instruction) in code.iter().enumerate() {
        let Some(target) = instruction.target() else { continue };
        let (landing, ticks) =
            match target.checked_sub(start).filter(|&landing| landing < code.len()) {
                // The verifier has checked that it is a `loop`, whose work the jump takes over.
                Some(header) if header <= index => (header + 1, 1),
                Some(landing) => (landing, 0),
                None => {
                    last_exit += 1;
                    (last_exit, 0)
                }
            };
        let extra = Extra { target: base.wrapping_add(landing) };
        // SAFETY: `index` is below the number of ops, as asserted.
        unsafe { ((*base.add(index)).extra, (*base.add(index)).ticks) = (extra, ticks) };
    }
}

#[derive(Clone, Copy)]
enum Operand {
    S(Slot),
    A(Slot),
    I(i64),
}

use Operand::{A, I, S};

impl Operand {
    /// Chooses among the variants for a slot, the accumulator and an immediate.
    fn pick<T>(self, [slot, accumulator, immediate]: [T; 3]) -> T {
        match self {
            S(_) => slot,
            A(_) => accumulator,
            I(_) => immediate,
        }
    }
}

struct Lowerer<'l, 'r, 'a, 'c> {
    activation: &'l Activation<'r, 'a, 'c>,
    op: Op,
    /// A slot of the current instruction that may hold something other than a word.
    guard: Option<Slot>,
    accumulated: Option<Slot>,
    /// If not, the stepper makes the returns, since it also retires the slots.
    has_only_words: bool,
}

impl Lowerer<'_, '_, '_, '_> {
    /// `end` is that of the chunk.
    fn lower(&mut self, pc: usize, end: usize) -> Shape {
        let code = &self.activation.profile.code[..end];
        let mut instruction = code[pc];
        if instruction == (Instruction::Return { count: 1 }) {
            instruction = code[pc - 1];
        }
        let mut slots = Vec::from_iter(instruction.written());
        instruction.for_each_read(|slot| slots.push(slot));
        if let Instruction::Require { variable } = instruction {
            slots.extend(self.activation.machine.module.variables[variable.index()].slot);
        }
        self.guard = slots.into_iter().find(|&slot| self.is_mixed(slot));
        if let Some(slot) = self.guard {
            (self.op.to, self.op.left, self.op.right) = (offset(slot), offset(slot), offset(slot));
        }

        let is_linkage = matches!(instruction, Instruction::Call { .. })
            || instruction.effect() == Effect::Linkage;
        // A return may land on any of these, and brings no accumulator.
        self.accumulated = self.accumulated.filter(|_| !is_linkage);
        let shape =
            if is_linkage { self.linkage(code, pc, instruction) } else { self.shape(instruction) };
        let shape = shape.unwrap_or(Shape::Leave);
        if let Some(to) = instruction.written() {
            self.op.to = offset(to);
            let is_arithmetic = matches!(instruction, Instruction::Compute { .. })
                || instruction.effect() == Effect::ReadsCell;
            self.accumulated =
                if is_arithmetic { Some(to) } else { self.accumulated.filter(|&slot| slot != to) };
        }
        shape
    }

    fn is_mixed(&self, slot: Slot) -> bool {
        let Activation { profile, thread, .. } = self.activation;
        profile.held_big[slot.index()] || thread.slots[slot.index()].kind != Kind::Word
    }

    fn shape(&mut self, instruction: Instruction) -> Option<Shape> {
        let takes_first = !self.activation.machine.options.leaves_to_chance();
        Some(match instruction {
            Instruction::Draw { to, low, .. } if takes_first => {
                self.shape(Instruction::Move { to, from: low })?
            }
            Instruction::Move { from, .. } => {
                let from = self.operand(from)?;
                self.with(from.pick([Shape::MoveS, Shape::MoveA, Shape::MoveI]), from, from)
            }
            Instruction::Compute { operator, to, left, right } => {
                self.arithmetic(operator, to, self.operand(left)?, self.operand(right)?)?
            }
            Instruction::Branch { test, left, right, .. } => {
                self.branch(test, self.operand(left)?, self.operand(right)?)?
            }
            Instruction::Load { cell, .. } => self.on(cell, [Shape::LoadVariable, Shape::LoadLink]),
            Instruction::Length { cell, .. } => {
                self.on(cell, [Shape::LengthVariable, Shape::LengthLink])
            }
            Instruction::Store { cell, from } => {
                let from = self.operand(from)?;
                let variable = from.pick([
                    Shape::StoreVariableS,
                    Shape::StoreVariableA,
                    Shape::StoreVariableI,
                ]);
                let link = from.pick([Shape::StoreLinkS, Shape::StoreLinkA, Shape::StoreLinkI]);
                let shape = self.on(cell, [variable, link]);
                self.with(shape, from, from)
            }
            Instruction::GetElement { cell, index, .. } => {
                let index = self.operand(index)?;
                let variable =
                    index.pick([Shape::GetVariableS, Shape::GetVariableA, Shape::GetVariableI]);
                let link = index.pick([Shape::GetLinkS, Shape::GetLinkA, Shape::GetLinkI]);
                let shape = self.on(cell, [variable, link]);
                self.with(shape, index, index)
            }
            Instruction::SetElement { cell, index, from } => {
                self.set_element(cell, self.operand(index)?, self.operand(from)?)?
            }
            Instruction::Jump { .. } => Shape::Jump,
            Instruction::Loop => Shape::Tick,
            Instruction::Lock => Shape::Lock,
            Instruction::Guard => Shape::Await,
            Instruction::Unlock => Shape::Unlock,
            Instruction::Choose { .. } if takes_first => Shape::Nothing,
            // Its guard, if it needs one, is the whole check.
            Instruction::Require { .. } => Shape::Nothing,
            Instruction::Fits { bits: ..=64 } => Shape::Nothing,
            _ => return None,
        })
    }

    /// Fills in the cell, and picks the shape for a variable or for a link.
    fn on<T>(&mut self, cell: Cell, [variable, link]: [T; 2]) -> T {
        match cell {
            Cell::Variable(id) => {
                self.op.extra =
                    Extra { location: self.activation.machine.shared[id.index()].as_ptr() };
                variable
            }
            Cell::Link(own) => {
                self.op.extra = Extra { index: own.index() };
                link
            }
        }
    }

    fn set_element(&mut self, cell: Cell, index: Operand, from: Operand) -> Option<Shape> {
        use Shape::*;
        let shapes = match (index, from) {
            (S(_) | A(_), S(_) | A(_)) => [SetVariableSS, SetLinkSS],
            (S(_) | A(_), I(_)) => [SetVariableSI, SetLinkSI],
            // A guard would take the index in `to` for a slot.
            (I(_), _) if self.guard.is_some() => return None,
            (I(word), _) => {
                self.op.to = word.try_into().ok()?;
                [
                    from.pick([SetVariableIS, SetVariableIS, SetVariableII]),
                    from.pick([SetLinkIS, SetLinkIS, SetLinkII]),
                ]
            }
        };
        let shape = self.on(cell, shapes);
        Some(self.with(shape, index, from))
    }

    /// An instruction of a call or a return. For a return of one value, `instruction` is its argument.
    fn linkage(
        &mut self,
        code: &[Instruction],
        pc: usize,
        instruction: Instruction,
    ) -> Option<Shape> {
        if let Instruction::Call { procedure } = instruction {
            return self.call(code, pc, procedure);
        } else if let Instruction::Argument { value } = instruction {
            let (value, single) = (self.operand(value)?, Instruction::Return { count: 1 });
            self.op.role = value.pick([Role::Slot, Role::Slot, Role::Immediate]);
            let shape = value.pick([Shape::ReturnS, Shape::ReturnS, Shape::ReturnI]);
            let returns = code[pc] == single || code.get(pc + 1) == Some(&single);
            let shape = if self.has_only_words { shape } else { Shape::Leave };
            return Some(self.with(if returns { shape } else { Shape::Nothing }, value, value));
        } else if let Instruction::Lend { cell } = instruction {
            let (role, index) = match cell {
                Cell::Variable(id) => (Role::Variable, id.index()),
                Cell::Link(link) => (Role::Link, link.index()),
            };
            (self.op.role, self.op.extra) = (role, Extra { index });
        } else if let Instruction::Receive { .. } = instruction {
            self.op.role = Role::Receiver;
        }
        (instruction == Instruction::Return { count: 0 } && self.has_only_words)
            .then_some(Shape::ReturnNothing)
    }

    fn call(&mut self, code: &[Instruction], pc: usize, procedure: RoutineId) -> Option<Shape> {
        let routines = &self.activation.machine.module.routines;
        let (callee, values) =
            (&routines[procedure.index()], routines[procedure.index()].given_slots());
        let operands = code.get(pc + 1..pc + 1 + values + callee.given_links())?;
        if callee.links as usize > callee.given_links()
            || linkage::arguments(operands).any(|value| self.operand(value).is_none())
        {
            return None;
        }
        let caller = &routines[self.activation.thread.routine.index()];
        (self.op.to, self.op.left, self.op.right) =
            (offset(Slot(caller.slots)), offset(Slot(callee.slots)), values as u32);
        (self.op.immediate, self.op.extra) =
            (caller.links.into(), Extra { index: procedure.index() });
        let is_mixed = |value| matches!(value, Value::Slot(slot) if self.is_mixed(slot));
        let shapes = match caller.links + callee.links {
            _ if linkage::arguments(operands).any(is_mixed) => return Some(Shape::CallAny),
            0 => [Shape::Call1, Shape::Call2, Shape::Call3],
            _ => [Shape::CallLinked1, Shape::CallLinked2, Shape::CallLinked3],
        };
        Some(shapes.get(values.wrapping_sub(1)).copied().unwrap_or(Shape::CallAny))
    }

    fn operand(&self, value: Value) -> Option<Operand> {
        match value {
            Value::Slot(slot) if self.accumulated == Some(slot) => Some(A(slot)),
            Value::Slot(slot) => Some(S(slot)),
            Value::Constant(index) => {
                self.activation.machine.constants[index as usize].as_word().map(I)
            }
        }
    }

    /// Fills in the operands. The accumulator's slot is current too, so `A` may go where `S` is read.
    fn with(&mut self, shape: Shape, left: Operand, right: Operand) -> Shape {
        for (operand, field) in [(left, &mut self.op.left), (right, &mut self.op.right)] {
            match operand {
                S(slot) | A(slot) => *field = offset(slot),
                I(word) => self.op.immediate = word,
            }
        }
        shape
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        to: Slot,
        left: Operand,
        right: Operand,
    ) -> Option<Shape> {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let shape = match (operator, left, right) {
            // Only unoptimised code has these, or the result is no word.
            (_, I(_), I(_)) => return None,
            (Add | Multiply, I(_), _) | (Add | Multiply, S(_), A(_)) => {
                return self.arithmetic(operator, to, right, left);
            }
            (Add, S(a), S(b)) if b == to && a != to => {
                return self.arithmetic(Add, to, right, left);
            }
            (Subtract, _, I(word)) => {
                return self.arithmetic(Add, to, left, I(word.checked_neg()?));
            }
            (Add, S(slot), I(_)) if slot == to => Shape::BumpI,
            (Add, S(slot), _) if slot == to => Shape::BumpS,
            (Add, S(_), I(_)) => Shape::AddSI,
            (Add, S(_), _) => Shape::AddSS,
            (Add, A(_), I(_)) => Shape::AddAI,
            (Add, A(_), _) => Shape::AddAS,
            (Subtract, I(_), _) => Shape::SubIS,
            (Subtract, A(_), _) => Shape::SubAS,
            (Subtract, _, A(_)) => Shape::SubSA,
            (Subtract, ..) => Shape::SubSS,
            (Multiply, S(_), I(_)) => Shape::MulSI,
            (Multiply, S(_), _) => Shape::MulSS,
            (Multiply, A(_), I(_)) => Shape::MulAI,
            (Multiply, A(_), _) => Shape::MulAS,
            (Divide | Remainder, ..) => self.division(operator == Divide, left, right),
        };
        Some(self.with(shape, left, right))
    }

    fn division(&mut self, wants_quotient: bool, left: Operand, right: Operand) -> Shape {
        use Shape::*;
        let truncates = self.op.division == Division::Truncate;
        let divisor =
            if let I(word) = right { Divisor::new(word).filter(|_| truncates) } else { None };
        if let Some(Divisor::Shift(shift) | Divisor::Reciprocal { shift, .. }) = divisor {
            self.op.shift = shift as u8;
        }
        if let Some(Divisor::Reciprocal { multiplier, .. }) = divisor {
            self.op.extra = Extra { multiplier };
        }
        let (quotient, remainder) = match (left, right, divisor) {
            (A(_), _, Some(Divisor::Shift(_))) => (DivShiftA, RemShiftA),
            (_, _, Some(Divisor::Shift(_))) => (DivShiftS, RemShiftS),
            (A(_), _, Some(_)) => (DivReciprocalA, RemReciprocalA),
            (_, _, Some(_)) => (DivReciprocalS, RemReciprocalS),
            (_, I(_), _) => (DivRoundedSI, RemRoundedSI),
            (I(_), ..) => (DivRoundedIS, RemRoundedIS),
            _ if !truncates => (DivRoundedSS, RemRoundedSS),
            (A(_), ..) => (DivAS, RemAS),
            (S(_), ..) => (DivSS, RemSS),
        };
        if wants_quotient { quotient } else { remainder }
    }

    fn branch(&mut self, test: Test, left: Operand, right: Operand) -> Option<Shape> {
        use Test::{Equal, Less, LessOrEqual, NotEqual};
        let shape = match (test, left, right) {
            (_, I(_), I(_)) => return None,
            (LessOrEqual, _, I(word)) => return self.branch(Less, left, I(word.checked_add(1)?)),
            (LessOrEqual, I(word), _) => return self.branch(Less, I(word.checked_sub(1)?), right),
            (Equal | NotEqual, I(_), _) | (Equal | NotEqual, S(_), A(_)) => {
                return self.branch(test, right, left);
            }
            (Less, I(_), A(_)) => Shape::LtIA,
            (Less, I(_), _) => Shape::LtIS,
            (Less, A(_), I(_)) => Shape::LtAI,
            (Less, _, I(_)) => Shape::LtSI,
            (Less, A(_), _) => Shape::LtAS,
            (Less, _, A(_)) => Shape::LtSA,
            (Less, ..) => Shape::LtSS,
            (LessOrEqual, A(_), _) => Shape::LeAS,
            (LessOrEqual, _, A(_)) => Shape::LeSA,
            (LessOrEqual, ..) => Shape::LeSS,
            (Equal, A(_), I(_)) => Shape::EqAI,
            (Equal, A(_), _) => Shape::EqAS,
            (Equal, _, I(_)) => Shape::EqSI,
            (Equal, ..) => Shape::EqSS,
            (NotEqual, A(_), I(_)) => Shape::NeAI,
            (NotEqual, A(_), _) => Shape::NeAS,
            (NotEqual, _, I(_)) => Shape::NeSI,
            (NotEqual, ..) => Shape::NeSS,
        };
        Some(self.with(shape, left, right))
    }
}

/// The limit on a file's size keeps every frame far below 4 GiB.
fn offset(slot: Slot) -> u32 {
    u32::try_from(slot.index() * size_of::<Integer>()).expect("the verifier bounds the slots")
}
