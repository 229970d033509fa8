//! Calls and returns, with arguments and results in registers.

use imp_base::Operator;
use imp_bytecode::{Instruction, RoutineId, Slot, Test, linkage};
use smallvec::smallvec;

use super::Builder;
use crate::ir::interval::Interval;
use crate::ir::{End, Helper, Inst, Op, Reason, Value, Wrapping, ZERO};
use crate::own_cells::CellView;
use crate::plan::Procedure;

impl Builder<'_, '_> {
    pub(super) fn take_parameters(&mut self) {
        let routine = &self.module.routines[self.frame.routine.index()];
        let mut param = || Value::from(self.function.add_param(0, Interval::WORD));
        (self.shapes, self.ticks, self.depth) = (param(), param(), param());
        let values: Vec<_> = (0..routine.given_slots()).map(|_| param()).collect();
        self.links = (0..routine.given_links()).map(|_| param()).collect();
        let own_cells = self.inputs.plan.procedures[&self.frame.routine].own_cells;
        if own_cells > 0 {
            let views = self.helper(Helper::OpenCells, &[own_cells.into()]);
            for index in 0..own_cells {
                let view = self.bits(Wrapping::Add, views, (index * size_of::<CellView>()).into());
                self.links.push(view);
            }
        }
        let variables = self.live_variables(0);
        for &(slot, width) in &variables {
            let word = values.get(slot.index()).copied().unwrap_or(ZERO);
            let limbs = self.resize(smallvec![word], width.into());
            self.held.insert(slot, limbs);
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
            for (slot, _) in variables.into_iter().filter(|(slot, _)| slot.index() < values.len()) {
                self.check_parameter(slot, values[slot.index()]);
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
        let (code, callee) = (self.profile.code, &self.module.routines[id.index()]);
        let operands = &code[self.pc + 1..];
        let arguments = linkage::arguments(operands).take(callee.given_slots());
        let mut given: Vec<_> = arguments.map(|value| self.read_word(value)).collect();
        given.extend(linkage::lent(&operands[given.len()..]).map(|cell| self.view(cell)));
        let ticks = self.spend(self.ticks, Reason::Ticks);
        let depth = self.spend(self.depth, Reason::Depth);
        let args = [&[self.shapes, ticks, depth], &given[..]].concat();

        self.pc += given.len();
        let count = 1 + self.inputs.plan.procedures[&id].results;
        let results: Vec<_> =
            (0..count).map(|_| self.function.add_register(Interval::WORD)).collect();
        let mut waiting = self.state(self.pc + 1);
        // The ticks that count are those of the frame that exits.
        waiting.values[0] = ZERO;
        let call = Inst::new(Op::Call(id), &args, &results, Some(waiting));
        self.function.blocks[self.block].insts.push(call);
        (self.ticks, self.checkpoint) = (results[0].into(), None);
        for (slot, &result) in linkage::receivers(&code[self.pc + 1..]).zip(&results[1..]) {
            self.pc += 1;
            self.write_word(slot, result.into());
        }
    }

    pub(super) fn return_values(&mut self, count: usize) -> End {
        let Procedure { results: wanted, own_cells, .. } =
            self.inputs.plan.procedures[&self.frame.routine];
        if count < wanted {
            return End::Exit(self.state(self.pc));
        }
        let arguments = linkage::arguments(&self.profile.code[self.pc - count..]).take(wanted);
        let results =
            [self.ticks].into_iter().chain(arguments.map(|value| self.read_word(value))).collect();
        if own_cells > 0 {
            self.helper(Helper::CloseCells, &[own_cells.into()]);
        }
        End::Return(results)
    }
}
