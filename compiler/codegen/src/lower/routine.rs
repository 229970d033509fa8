//! Generates one routine: an arm for each task.

use imp_base::Operator;
use imp_base::stack::deeper;
use imp_bytecode::{Cell, Instruction, Operand, Routine, RoutineId, Slot, Target, Value};
use imp_syntax::checked::VarId;
use imp_syntax::spelling::Literal;
use imp_syntax::{SourceExt, Span};

use super::condition::{Condition, Jumps, UNPATCHED};
use super::frame::Frame;
use super::{Home, Tables};
use crate::tasks::{Task, TaskKind, Tasks};

pub(super) struct Generator<'p, 't> {
    tables: &'t mut Tables<'p>,
    id: RoutineId,
    routine: Routine,
    frame: Frame,
    /// The routines that this one spawns, counted from it.
    spawned: Vec<usize>,
    /// The integers that wait for a later task. A variable waits in its own slot.
    waiting: Vec<Value>,
    /// How many of them are known not to be in a variable's slot.
    copied: usize,
    condition: Option<Condition>,
    text: Option<String>,
}

impl<'p, 't> Generator<'p, 't> {
    pub fn new(tables: &'t mut Tables<'p>) -> Self {
        let id = tables.reserve_routine();
        let frame = Frame::new(if id.0 == 0 { tables.outermost_slots } else { 0 });
        let (routine, spawned, waiting) = Default::default();
        Self {
            tables,
            id,
            routine,
            frame,
            spawned,
            waiting,
            copied: 0,
            condition: None,
            text: None,
        }
    }

    /// Adds the routine to the module. Gives it, and the locals that it captures.
    pub fn finish(mut self, end: Span) -> (RoutineId, Vec<VarId>) {
        self.emit(Instruction::Exit, end);
        let routines = &mut self.tables.module.routines[self.id.index()..];
        routines[0] = self.routine;
        (self.id, self.frame.finish(routines, &self.spawned))
    }

    pub fn list(&mut self, tasks: Tasks<'_>) {
        match tasks {
            [leaf @ Task { kind: TaskKind::Int(_) | TaskKind::Lookup(_), .. }] => self.task(leaf),
            _ if self.tables.unordered.is_for_search() => deeper(|| self.unguarded(tasks)),
            _ => deeper(|| tasks.iter().for_each(|task| self.task(task))),
        }
    }

    fn task(&mut self, &Task { kind, span }: &Task<'_>) {
        match kind {
            TaskKind::Int(literal) => self.waiting.push(self.tables.constant(literal)),
            TaskKind::Bool(value) => self.condition = Some(Condition::constant(value)),
            TaskKind::Text(text) => self.text = Some(text.into()),
            TaskKind::Lookup(variable) => self.lookup(variable, span),
            TaskKind::Increment(variable) => self.increment(variable, span),
            TaskKind::Read => self.produce(span, |to| Instruction::Read { to }),
            TaskKind::Spawn(body) => self.spawn(body, span),
            TaskKind::Operands(&[left, right]) if self.tables.unordered.forks_at(span) => {
                self.strands(left, right, span);
            }
            TaskKind::Operands(operands) => operands.iter().for_each(|operand| self.list(operand)),
            TaskKind::Apply(operator) => {
                let (right, left) = (self.pop(), self.pop());
                self.produce(span, |to| Instruction::Compute { operator, to, left, right });
            }
            TaskKind::Negate => {
                let (left, right) = (self.tables.constant(Literal::Word(0)), self.pop());
                let operator = Operator::Subtract;
                self.produce(span, |to| Instruction::Compute { operator, to, left, right });
            }
            TaskKind::Compare(comparison) => {
                let (right, left) = (self.pop(), self.pop());
                self.condition = Some(Condition::compare(comparison, left, right, span));
            }
            TaskKind::Not => self.condition = Some(self.take_condition().negated()),
            TaskKind::And(right) => self.short_circuit(false, right, span),
            TaskKind::Or(right) => self.short_circuit(true, right, span),
            TaskKind::Assign(variable) => {
                let value = self.write(variable, span);
                self.wait(value);
            }
            TaskKind::Write(variable) => _ = self.write(variable, span),
            TaskKind::Bind(variable) => self.bind(variable, span),
            TaskKind::Discard => _ = self.pop(),
            TaskKind::If(&[then, otherwise]) => self.choose(then, otherwise, span),
            TaskKind::While(&[condition, body]) => self.repeat(condition, body, span),
            TaskKind::Print => self.print("", |value| Instruction::Print { value }, span),
            TaskKind::PrintLine => self.print("\n", |value| Instruction::PrintLine { value }, span),
            TaskKind::Join => self.consume(span, |thread| Instruction::Join { thread }),
            TaskKind::Assert => {
                let holds = self.jump_if(true, span);
                self.emit(Instruction::Fail, span);
                self.land(&holds);
            }
            TaskKind::Result => self.consume(span, |value| Instruction::Result { value }),
            TaskKind::Release(_) => {}
            TaskKind::EndThread => self.emit(Instruction::Exit, span),
            TaskKind::EndProgram => self.emit(Instruction::Stop, span),
            TaskKind::JoinAll => self.emit(Instruction::JoinAll, span),
        }
    }

    // Values.

    pub fn emit(&mut self, instruction: Instruction, span: Span) {
        let line = self.routine.places.last().map_or(1, |place| place.line);
        self.routine.code.push(instruction);
        self.routine.places.push(self.tables.program.source.place_near(span, line));
    }

    fn produce(&mut self, span: Span, instruction: impl FnOnce(Slot) -> Instruction) {
        let to = self.frame.temporary(self.waiting.len());
        self.emit(instruction(to), span);
        self.wait(Value::Slot(to));
    }

    fn consume(&mut self, span: Span, instruction: impl FnOnce(Value) -> Instruction) {
        let value = self.pop();
        self.emit(instruction(value), span);
    }

    fn wait(&mut self, value: Value) {
        self.waiting.push(value);
    }

    fn pop(&mut self) -> Value {
        let value = self.waiting.pop().expect("a well-typed list leaves each task its values");
        self.copied = self.copied.min(self.waiting.len());
        value
    }

    /// Moves waiting variables out of their slots before one changes, as in `x + ++x`.
    fn copy_waiting(&mut self, span: Span) {
        for depth in self.copied..self.waiting.len() {
            let from = self.waiting[depth];
            if matches!(from, Value::Slot(slot) if !self.frame.is_temporary(slot, depth)) {
                let to = self.frame.temporary(depth);
                self.emit(Instruction::Move { to, from }, span);
                self.waiting[depth] = Value::Slot(to);
            }
        }
        self.copied = self.waiting.len();
    }

    fn print(&mut self, end: &str, integer: impl FnOnce(Value) -> Instruction, span: Span) {
        match self.text.take() {
            Some(text) => {
                let text = self.tables.text(text + end);
                self.emit(Instruction::PrintText { text }, span);
            }
            None => self.consume(span, integer),
        }
    }

    // Variables.

    /// Finds a variable, or emits the fault for one that is undeclared.
    fn locate(&mut self, variable: VarId, span: Span) -> Location {
        match self.tables.homes[variable.index()] {
            Home::Private(slot) => Location::Slot(slot.expect("a local is bound before its uses")),
            Home::Shared(id) => Location::Cell(Cell::Variable(id)),
            Home::Captured => Location::Cell(Cell::Link(self.frame.link(variable))),
            Home::Undeclared => {
                let name = self.tables.program.variables[variable.index()].name.as_str();
                let name = self.tables.text(name.into());
                self.emit(Instruction::Undeclared { name }, span);
                Location::Nowhere
            }
        }
    }

    fn require(&mut self, variable: VarId, span: Span) {
        if let Some(variable) = self.tables.unset[variable.index()] {
            self.emit(Instruction::Require { variable }, span);
        }
    }

    fn lookup(&mut self, variable: VarId, span: Span) {
        match self.locate(variable, span) {
            Location::Slot(slot) => {
                self.require(variable, span);
                self.wait(Value::Slot(slot));
            }
            Location::Cell(cell) => self.produce(span, |to| Instruction::Load { to, cell }),
            Location::Nowhere => self.waiting.push(self.tables.constant(Literal::Word(0))),
        }
    }

    fn increment(&mut self, variable: VarId, span: Span) {
        match self.locate(variable, span) {
            Location::Slot(to) => {
                self.require(variable, span);
                self.copy_waiting(span);
                let (left, right) = (Value::Slot(to), self.tables.constant(Literal::Word(1)));
                self.emit(Instruction::Compute { operator: Operator::Add, to, left, right }, span);
                self.wait(left);
            }
            Location::Cell(cell) => self.produce(span, |to| Instruction::Increment { to, cell }),
            Location::Nowhere => self.waiting.push(self.tables.constant(Literal::Word(0))),
        }
    }

    /// Writes the last waiting value to `variable`, and gives where that value now is.
    fn write(&mut self, variable: VarId, span: Span) -> Value {
        let from = self.pop();
        match self.locate(variable, span) {
            Location::Slot(to) => {
                self.copy_waiting(span);
                self.put(to, from, span);
                return Value::Slot(to);
            }
            Location::Cell(cell) => self.emit(Instruction::Store { cell, from }, span),
            Location::Nowhere => {}
        }
        from
    }

    fn bind(&mut self, variable: VarId, span: Span) {
        let from = self.pop();
        if let Home::Private(slot) = &mut self.tables.homes[variable.index()] {
            let to = *slot.insert(self.frame.new_slot());
            self.put(to, from, span);
        } else {
            let link = self.frame.own_link(variable);
            self.emit(Instruction::Fresh { link, from }, span);
        }
    }

    /// Moves a value that was just popped. If the last instruction made it, that writes `to` itself.
    fn put(&mut self, to: Slot, from: Value, span: Span) {
        if let Value::Slot(made) = from
            && self.frame.is_temporary(made, self.waiting.len())
            && let Some(last) = self.routine.code.last_mut()
            && last.written() == Some(made)
            && self.tables.unordered.may_fuse_write(*last, self.tables.may_be_stopped)
        {
            last.for_each_operand(|operand| {
                if let Operand::Slot(slot) = operand {
                    *slot = to;
                }
            });
        } else {
            self.emit(Instruction::Move { to, from }, span);
        }
    }

    fn spawn(&mut self, body: Tasks<'_>, span: Span) {
        let routine = self.tables.spawns.get(&span).copied().unwrap_or_else(|| {
            let end = Span { start: span.end - 1, end: span.end };
            let mut child = Generator::new(self.tables);
            child.list(body);
            let (routine, captured) = child.finish(end);
            let captures = captured.into_iter().map(|variable| self.frame.link(variable)).collect();
            self.tables.module.routines[routine.index()].captures = captures;
            self.tables.spawns.insert(span, routine);
            self.spawned.push(routine.index() - self.id.index());
            routine
        });
        self.produce(span, |to| Instruction::Spawn { to, routine });
    }

    // Control.

    fn take_condition(&mut self) -> Condition {
        self.condition.take().expect("a well-typed list leaves each task its condition")
    }

    /// Ends the pending condition. Gives the jumps taken if it is `value`; otherwise control falls through.
    fn jump_if(&mut self, value: bool, span: Span) -> Jumps {
        let (last, mut taken, others) = self.take_condition().jump_if(value, span);
        if let Some((jump, span)) = last {
            taken.push(self.routine.code.len());
            self.emit(jump, span);
        }
        self.land(&others);
        taken
    }

    fn land(&mut self, jumps: &[usize]) {
        self.patch(jumps, self.routine.code.len());
    }

    fn patch(&mut self, jumps: &[usize], landing: usize) {
        for &jump in jumps {
            self.routine.code[jump].set_target(Target(landing as u32));
        }
    }

    /// `and` is decided by a false left side, and `or` by a true one.
    fn short_circuit(&mut self, decisive: bool, right: Tasks<'_>, span: Span) {
        let decided = self.jump_if(decisive, span);
        self.list(right);
        self.condition = Some(self.take_condition().with_exits(decisive, decided));
    }

    /// Operands that search interleaves, so the right one may not reuse the left one's slots.
    fn strands(&mut self, left: Tasks<'_>, right: Tasks<'_>, span: Span) {
        let fork = self.routine.code.len();
        self.emit(Instruction::Fork { right: UNPATCHED }, span);
        self.list(left);
        self.emit(Instruction::Await, span);
        let right_start = Target(self.routine.code.len() as u32);
        self.routine.code[fork] = Instruction::Fork { right: right_start };
        self.frame.retire_temporaries(self.waiting.len());
        self.list(right);
        self.emit(Instruction::Meet, span);
    }

    fn choose(&mut self, then: Tasks<'_>, otherwise: Tasks<'_>, span: Span) {
        let mut skips = self.jump_if(false, span);
        self.list(then);
        if !otherwise.is_empty() {
            let over_otherwise = vec![self.routine.code.len()];
            self.emit(Instruction::Jump { target: UNPATCHED }, span);
            self.land(&std::mem::replace(&mut skips, over_otherwise));
            self.list(otherwise);
        }
        self.land(&skips);
    }

    /// `B ↷ while(B, S)` has its condition twice, which is loop inversion: the first copy guards
    /// the loop and the second is its one jump per iteration.
    fn repeat(&mut self, condition: Tasks<'_>, body: Tasks<'_>, span: Span) {
        let never = self.jump_if(false, span);
        let header = self.routine.code.len();
        self.emit(Instruction::Loop, span);
        self.list(body);
        self.list(condition);
        let again = self.jump_if(true, span);
        self.patch(&again, header);
        self.land(&never);
    }

    /// A list whose loops have their condition once. With two copies, a thread that spins would
    /// have two states.
    fn unguarded(&mut self, tasks: Tasks<'_>) {
        for part in tasks.split_inclusive(|task| matches!(task.kind, TaskKind::While(_))) {
            let &[ref before @ .., Task { kind: TaskKind::While(&[condition, body]), span }] = part
            else {
                return part.iter().for_each(|task| self.task(task));
            };
            before[..before.len() - condition.len()].iter().for_each(|task| self.task(task));
            let entry = self.routine.code.len();
            self.emit(Instruction::Jump { target: UNPATCHED }, span);
            self.emit(Instruction::Loop, span);
            self.list(body);
            self.land(&[entry]);
            self.list(condition);
            let again = self.jump_if(true, span);
            self.patch(&again, entry + 1);
        }
    }
}

enum Location {
    Slot(Slot),
    Cell(Cell),
    Nowhere,
}
