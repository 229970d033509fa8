//! Calls and returns, with arguments and results in registers. A boxed argument goes to the callee's slot,
//! and a boxed result to a spare.

use imp_base::Operator;
use imp_bytecode::{Instruction, RoutineId, Slot, Test, Value as Operand, linkage};

use super::Builder;
use super::limbs::Limbs;
use crate::ir::interval::Interval;
use crate::ir::layout::VIEW_BYTES;
use crate::ir::{Area, End, Helper, Inst, Op, Reason, Value, Wrapping, ZERO};
use crate::plan::{Class, FramePlan, Procedure};

impl Builder<'_, '_> {
    pub(super) fn take_parameters(&mut self) {
        let routine = &self.module.routines[self.frame.routine.index()];
        let mut param = || Value::from(self.function.add_param(0, Interval::WORD));
        (self.shapes, self.ticks, self.depth) = (param(), param(), param());
        if self.inputs.plan.passes_slots {
            self.slots = param();
        }
        for (slot, class) in parameters(self.frame, routine.given_slots()) {
            if let Class::Limbs(width) = class {
                self.held.insert(slot, (0..width).map(|_| param()).collect());
            }
        }
        self.links = (0..routine.given_links()).map(|_| param()).collect();
        let own_cells = self.inputs.plan.procedures[&self.frame.routine].own_cells;
        if own_cells > 0 {
            let views = self.helper(Helper::OpenCells, &[own_cells.into()]);
            for index in 0..own_cells {
                let view = self.bits(Wrapping::Add, views, (index * VIEW_BYTES).into());
                self.links.push(view);
            }
        }
        let locals = self.frame.variables.range(Slot(routine.given_slots() as u32)..);
        for (&slot, &class) in locals.filter(|&(&slot, _)| self.profile.liveness().is_live(0, slot))
        {
            if let Class::Limbs(width) = class {
                self.held.insert(slot, Limbs::from_elem(ZERO, width.into()));
            } else {
                let address = self.slot_address(slot.index());
                self.box_limbs(address, &[ZERO]);
            }
        }

        // Knowing their ranges saves more than it costs only in a loop or a division.
        let is_costly = |instruction: &Instruction| match instruction {
            Instruction::Compute { operator, .. } => {
                matches!(operator, Operator::Divide | Operator::Remainder)
            }
            other => *other == Instruction::Loop,
        };
        if routine.code.iter().any(is_costly) {
            self.checkpoint = Some(self.state(0));
            let words = self.live_variables(0).into_iter().filter(|&(_, width)| width == 1);
            for (slot, _) in words.filter(|(slot, _)| slot.index() < routine.given_slots()) {
                self.check_parameter(slot, self.held[&slot][0]);
            }
        }
    }

    fn check_parameter(&mut self, slot: Slot, value: Value) {
        let range = self.inputs.plan.feedback.parameter(self.frame.routine, slot);
        let [low, high] = [range.low, range.high].map(|bound| bound as i64);
        if low == 0 && high < i64::MAX {
            return self.check_index([value, Value::Constant(high + 1)], Reason::Parameters);
        }
        for args in [[Value::Constant(low), value], [value, Value::Constant(high)]] {
            self.guard(Test::LessOrEqual, args, Reason::Parameters);
        }
    }

    /// Leaves the builder at the last instruction that belongs to the call.
    pub(super) fn call(&mut self, id: RoutineId) {
        let (code, routines) = (self.profile.code, &self.module.routines);
        let (callee, values) =
            (&self.inputs.plan.procedures[&id], routines[id.index()].given_slots());
        let (first, own_slots) = (self.pc + 1, routines[self.frame.routine.index()].slots as usize);
        let arguments: Vec<_> = linkage::arguments(&code[first..]).take(values).collect();
        let (mut given, mut boxed) = (Vec::new(), Vec::new());
        given.extend(self.inputs.plan.passes_slots.then(|| self.slot_address(own_slots)));
        for (slot, class) in parameters(&callee.frame, values) {
            let argument = arguments[slot.index()];
            match class {
                Class::Limbs(width) => given.extend(self.read_as(argument, width)),
                _ => {
                    let may_take = self.is_last_read(first + slot.index(), argument);
                    boxed.push((self.slot_address(own_slots + slot.index()), argument, may_take));
                }
            }
        }
        let lent: Vec<_> =
            linkage::lent(&code[first + values..]).map(|cell| self.view(cell)).collect();
        let ticks = self.spend(self.ticks, Reason::Ticks);
        let depth = self.spend(self.depth, Reason::Depth);
        let args = [&[self.shapes, ticks, depth], &given[..], &lent].concat();
        self.hand_over(boxed);

        self.pc += values + lent.len();
        let count = 1 + callee.result_words();
        let results: Vec<_> =
            (0..count).map(|_| self.function.add_register(Interval::WORD)).collect();
        let mut waiting = self.state(self.pc + 1);
        // The ticks that count are those of the frame that exits.
        waiting.values[0] = ZERO;
        let call = Inst::new(Op::Call(id), &args, &results, Some(waiting));
        self.function.blocks[self.block].insts.push(call);
        (self.ticks, self.checkpoint) = (results[0].into(), None);
        for (index, slot) in linkage::receivers(&code[self.pc + 1..]).enumerate() {
            self.pc += 1;
            if let Class::Limbs(width) = callee.result_class {
                let limbs = results[1..].iter().skip(index * usize::from(width)).take(width.into());
                self.write(slot, limbs.copied().map(Value::from).collect());
            } else {
                self.fetch(slot, Value::Address(Area::Spare(index)), true);
            }
        }
    }

    pub(super) fn return_values(&mut self, count: usize) -> End {
        let Procedure { results: wanted, result_class, own_cells, .. } =
            self.inputs.plan.procedures[&self.frame.routine];
        if count < wanted {
            return End::Exit(self.state(self.pc));
        }
        let values = linkage::arguments(&self.profile.code[self.pc - count..]).take(wanted);
        let mut results = vec![self.ticks];
        if let Class::Limbs(width) = result_class {
            results.extend(values.flat_map(|value| self.read_as(value, width)));
        } else {
            let spares = (0..).map(|index| Value::Address(Area::Spare(index)));
            self.hand_over(
                spares.zip(values).map(|(to, value)| (to, value, wanted == 1)).collect(),
            );
        }
        if own_cells > 0 {
            self.helper(Helper::CloseCells, &[own_cells.into()]);
        }
        if self.frame.boxes {
            let count = self.module.routines[self.frame.routine.index()].slots as usize;
            self.helper(Helper::Retire, &[self.slots, count.into()]);
        }
        End::Return(results)
    }

    /// Puts each operand at its address. Those that may be taken go last, when nothing can fail any more.
    fn hand_over(&mut self, mut values: Vec<(Value, Operand, bool)>) {
        values.sort_by_key(|&(_, operand, may_take)| !self.copies(operand, may_take));
        values.into_iter().for_each(|(to, operand, may_take)| self.put(to, operand, may_take));
    }
}

/// Those of its first `count` slots that a procedure uses.
fn parameters(frame: &FramePlan, count: usize) -> impl Iterator<Item = (Slot, Class)> {
    frame.variables.range(..Slot(count as u32)).map(|(&slot, &class)| (slot, class))
}
