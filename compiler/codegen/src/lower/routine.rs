//! Generates one routine: an arm for each task.

use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_base::{Operator, Scalar};
use imp_bytecode::{Instruction, Routine, RoutineId, Slot, Value};
use imp_core::Span;
use imp_core::checked::{Jump, VarId};
use imp_core::spelling::{Comparison, Literal};
use imp_core::tasks::{Task, TaskKind, Tasks};

use super::Tables;
use super::condition::{Condition, Jumps, UNPATCHED};
use super::frame::Frame;

pub(super) struct Generator<'p, 't> {
    pub tables: &'t mut Tables<'p>,
    pub id: RoutineId,
    pub routine: Routine,
    /// The last offset that a jump lands on.
    pub label: usize,
    /// For each open `catch`, the locks around it and the jumps that leave it.
    pub catches: Vec<(Jump, u32, Jumps)>,
    /// How many `atomic`s and `await`s are open.
    pub locks: u32,
    pub frame: Frame,
    /// The routines that this one spawns, counted from it.
    pub spawned: Vec<usize>,
    /// The values that wait for a later task. A variable waits in its own slot.
    pub waiting: Vec<Value>,
    /// How many of them are known not to be in a variable's slot.
    copied: usize,
    pub condition: Option<Condition>,
    text: Option<String>,
}

impl<'p, 't> Generator<'p, 't> {
    pub fn new(tables: &'t mut Tables<'p>, id: RoutineId) -> Self {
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
            label: 0,
            locks: 0,
            catches: Vec::new(),
            condition: None,
            text: None,
        }
    }

    /// Adds the routine to the module. Gives the locals that it captures.
    pub fn finish(self) -> Vec<VarId> {
        let routines = &mut self.tables.module.routines[self.id.index()..];
        routines[0] = self.routine;
        self.frame.finish(routines, &self.spawned)
    }

    pub fn list(&mut self, tasks: Tasks<'_>) {
        match tasks {
            [leaf @ Task { kind: TaskKind::Int(_) | TaskKind::Lookup(_), .. }] => self.task(leaf),
            _ if self.tables.unordered.is_for_search() => deeper(|| self.with_single_tests(tasks)),
            _ => deeper(|| tasks.iter().for_each(|task| self.task(task))),
        }
    }

    pub fn task(&mut self, &Task { kind, span, id }: &Task<'_>) {
        if self.condition.is_some() && !takes_condition(kind) {
            self.materialise(span);
        }
        match kind {
            TaskKind::Int(literal) => self.waiting.push(self.tables.constant(literal)),
            TaskKind::Bool(value) => self.condition = Some(Condition::constant(value)),
            TaskKind::Text(text) => self.text = Some(text.into()),
            TaskKind::Lookup(variable) => self.lookup(variable, span),
            TaskKind::Increment(variable) => self.increment(variable, span),
            TaskKind::Read => self.produce(span, |to| Instruction::Read { to }),
            TaskKind::Random => self.draw(span),
            TaskKind::Arbitrary => self.produce(span, |to| Instruction::Havoc { to }),
            TaskKind::HasValue(variable) => self.has_value(variable, span),
            TaskKind::Spawn(body) => self.spawn(body, id, span),
            TaskKind::Operands(&[left, right], _) if self.tables.unordered.forks_at(id) => {
                self.strands(left, right, span);
            }
            TaskKind::Operands(operands, _) => {
                operands.iter().for_each(|operand| self.list(operand))
            }
            TaskKind::Apply(operator) => {
                let (right, left) = (self.pop(), self.pop());
                self.compute(operator, left, right, span);
            }
            TaskKind::Negate => {
                let (left, right) = (self.word(0), self.pop());
                self.compute(Operator::Subtract, left, right, span);
            }
            TaskKind::Compare(comparison) => {
                let (right, left) = (self.pop(), self.pop());
                self.condition = Some(Condition::compare(comparison, left, right, span));
            }
            TaskKind::Not => self.condition = Some(self.take_condition(span).negated()),
            TaskKind::And(right) => self.short_circuit(false, right, span),
            TaskKind::Or(right) => self.short_circuit(true, right, span),
            TaskKind::Assign(variable) => {
                let value = self.write(variable, span);
                self.waiting.push(value);
            }
            TaskKind::Write(variable) => _ = self.write(variable, span),
            TaskKind::Bind(variable) => self.bind(variable, span),
            TaskKind::Discard => _ = self.pop(),
            TaskKind::If(&[then, otherwise]) => {
                let skips = self.jump_if(false, span);
                self.either(skips, then, otherwise, span);
            }
            TaskKind::While(&[condition, body]) => self.repeat(condition, body, span),
            TaskKind::Print(Scalar::Boolean) => self.print_boolean("", span),
            TaskKind::PrintLine(Scalar::Boolean) => self.print_boolean("\n", span),
            TaskKind::Print(_) => self.print("", |value| Instruction::Print { value }, span),
            TaskKind::PrintLine(_) => {
                self.print("\n", |value| Instruction::PrintLine { value }, span)
            }
            TaskKind::Join => self.consume(span, |thread| Instruction::Join { thread }),
            TaskKind::Assert(check) => {
                let holds = self.jump_if(true, span);
                let failure = match check {
                    Check::Assert => Instruction::Fail,
                    Check::Assume => Instruction::Dismiss,
                    Check::Length => Instruction::Misfit,
                    Check::Abort => Instruction::Abort,
                };
                self.emit(failure, span);
                self.land(&holds);
            }
            TaskKind::Result => self.consume(span, |value| Instruction::Result { value }),
            TaskKind::Release(variable) => self.release(variable, span),
            TaskKind::EndThread => self.emit(Instruction::Exit, span),
            TaskKind::EndProgram => self.emit(Instruction::Stop, span),
            TaskKind::JoinAll => self.emit(Instruction::JoinAll, span),
            TaskKind::Length(array) => {
                let cell = self.array(array, span);
                self.produce(span, |to| Instruction::Length { to, cell });
            }
            TaskKind::Element(array) => {
                let (index, cell) = (self.pop(), self.array(array, span));
                self.produce(span, |to| Instruction::GetElement { to, cell, index });
            }
            TaskKind::Store(array) => {
                let (from, index, cell) = (self.pop(), self.pop(), self.array(array, span));
                self.emit(Instruction::SetElement { cell, index, from }, span);
            }
            TaskKind::Allocate(array) => {
                let cell = self.array(array, span);
                self.consume(span, |length| Instruction::Allocate { cell, length });
            }
            TaskKind::UnlessGiven(variable, body) => {
                let variable = self.tables.places[variable.index()].expect("it is outermost");
                let given =
                    self.emit_jump(Instruction::Given { variable, target: UNPATCHED }, span);
                self.list(body);
                self.land(&[given]);
            }
            // The call finds the cell by its name.
            TaskKind::Reference(_) => self.wait_word(0),
            TaskKind::Call(call) => self.call(call, span),
            TaskKind::Return(count) => self.return_values(count, span),
            TaskKind::Catch(jump, body) => self.catch(jump, body),
            TaskKind::Jump(jump) => self.jump_out(jump, span),
            TaskKind::Choice(&[first, second]) => {
                let to_second = self.emit_jump(Instruction::Choose { target: UNPATCHED }, span);
                self.either(vec![to_second], first, second, span);
            }
            TaskKind::Par(branches) => {
                for branch in branches {
                    let routine = self.thread(branch, span);
                    self.emit(Instruction::Start { routine }, span);
                }
            }
            TaskKind::Collect => self.emit(Instruction::Collect, span),
            TaskKind::Atomic(body) => self.atomic(body, span),
            TaskKind::Await(_, &[condition, body]) => self.await_condition(condition, body, span),
            TaskKind::Unlock => self.unlock(span),
        }
    }

    pub fn emit(&mut self, instruction: Instruction, span: Span) {
        let line = self.routine.places.last().map_or(1, |place| place.line);
        self.routine.code.push(instruction);
        self.routine.places.push(self.tables.program.source.place_near(span, line));
    }

    pub fn produce(&mut self, span: Span, instruction: impl FnOnce(Slot) -> Instruction) {
        let to = self.frame.temporary(self.waiting.len());
        self.emit(instruction(to), span);
        self.waiting.push(Value::Slot(to));
    }

    /// Over the naturals, a difference is then raised to 0.
    fn compute(&mut self, operator: Operator, left: Value, right: Value, span: Span) {
        let to = self.frame.temporary(self.waiting.len());
        self.produce(span, |to| Instruction::Compute { operator, to, left, right });
        if operator == Operator::Subtract && self.tables.module.naturals {
            let zero = self.word(0);
            let is_natural = self.jump_unless(Value::Slot(to), Comparison::Less, zero, span);
            self.emit(Instruction::Move { to, from: zero }, span);
            self.land(&is_natural);
        }
    }

    /// The range is checked apart, so that the fast tiers can take a `draw` for a move.
    fn draw(&mut self, span: Span) {
        let (high, low) = (self.pop(), self.pop());
        let has_values = self.jump_unless(high, Comparison::Less, low, span);
        self.emit(Instruction::Empty, span);
        self.land(&has_values);
        self.produce(span, |to| Instruction::Draw { to, low, high });
    }

    pub fn word(&mut self, word: i64) -> Value {
        self.tables.constant(Literal::Word(word))
    }

    pub fn wait_word(&mut self, word: i64) {
        self.waiting.push(self.tables.constant(Literal::Word(word)));
    }

    fn consume(&mut self, span: Span, instruction: impl FnOnce(Value) -> Instruction) {
        let value = self.pop();
        self.emit(instruction(value), span);
    }

    pub fn pop(&mut self) -> Value {
        let value = self.waiting.pop().expect("a well-typed list leaves each task its values");
        self.copied = self.copied.min(self.waiting.len());
        value
    }

    /// Moves waiting variables out of their slots before one changes, as in `x + ++x`.
    pub fn copy_waiting(&mut self, span: Span) {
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

    fn print_boolean(&mut self, end: &str, span: Span) {
        let [yes, no] = [true, false].map(|truth| Instruction::PrintText {
            text: self.tables.text(format!("{truth}{end}")),
        });
        self.select(yes, no, span);
    }
}

/// Whether a task can use a condition that is still jumps.
fn takes_condition(kind: TaskKind<'_>) -> bool {
    use TaskKind::*;
    matches!(
        kind,
        Not | And(_) | Or(_) | If(_) | While(_) | Assert(_) | Unlock | Print(_) | PrintLine(_)
    )
}
