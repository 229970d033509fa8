//! Statements as guarded commands.

use imp_base::stop::Check;
use imp_core::Span;
use imp_core::checked::{ExprId, Jump, StmtId, StmtKind, Target, VarId, VariableKind};
use imp_core::specification::LoopContract;
use imp_solver::{Op, Term};

use super::formula::stored;
use super::{Lowering, variant};
use crate::commands::{Command, Exit, Kind, Loop, LoopOutline};

fn exit(jump: Jump) -> Exit {
    match jump {
        Jump::Break => Exit::Break,
        Jump::Continue => Exit::Continue,
    }
}

impl<'t> Lowering<'_, 't> {
    pub(super) fn stmt(&mut self, id: StmtId) {
        let command = self.block(|this| this.meaning(id));
        self.out.push(Command::Statement(id, command.into()));
    }

    fn meaning(&mut self, id: StmtId) {
        let (program, span) = (self.program, self.program[id].span);
        if let Some(claim) = program.specifications.claims.get(&id) {
            self.define(&claim.definitions);
            let condition = self.formula(claim.formula);
            if claim.statement.is_none() {
                let obligation = self.obligation(Kind::Assertion, span, Some(span));
                self.guarded.in_braces.insert(obligation);
            }
            return self.check(claim.statement.unwrap_or(Check::Assert), span, condition);
        }
        match program[id].kind {
            StmtKind::Skip | StmtKind::Define(_) => {}
            StmtKind::Block(ref stmts) | StmtKind::Group(ref stmts) => {
                stmts.iter().for_each(|&id| self.stmt(id))
            }
            StmtKind::Derived(_, inner) | StmtKind::Atomic(inner) => self.stmt(inner),
            StmtKind::Declare(ref targets) => {
                let variables = targets.iter().map(|target| target.variable);
                variables.filter(|&x| program[x].is_local()).for_each(|x| self.declare(x))
            }
            StmtKind::Assign(target, value) => {
                let value = self.expr(value);
                self.assign(target, value);
            }
            StmtKind::Let(target, value, body) => {
                let (value, x) = (self.expr(value), target.variable);
                self.locals.insert(self.variable(x));
                if program.source.slice(program[x].span) != program[x].name {
                    self.guarded.counters.insert(self.variable(x));
                }
                self.assign(target, value);
                self.stmt(body);
            }
            StmtKind::Evaluate(value) => _ = self.expr(value),
            StmtKind::PrintLine(item) => self.print(item, true),
            StmtKind::Print(ref items) => items.iter().for_each(|&item| self.print(item, false)),
            StmtKind::Assert(check, condition) => {
                let condition = self.expr(condition);
                self.check(check, span, condition);
            }
            StmtKind::If(condition, then, otherwise) => {
                let condition = self.expr(condition);
                let branches = [Some(then), otherwise].map(|branch| {
                    self.block(|this| branch.into_iter().for_each(|id| this.stmt(id)))
                });
                self.out.push(Command::If(condition, branches.into()));
            }
            StmtKind::While(condition, body) => self.repetition(condition, body, span),
            StmtKind::Choice(first, second) => {
                let options = [first, second].map(|id| self.block(|this| this.stmt(id)));
                self.choose(options.into());
            }
            StmtKind::Store(array, index, value) => {
                let [index, value] = self.in_order(&[index, value])[..] else {
                    unreachable!("each operand has a value")
                };
                self.check_index(array.variable, index, array.span);
                self.out.push(Command::Store(self.variable(array.variable), index, stored(value)));
            }
            StmtKind::Allocate(array, length) => {
                let length = self.expr(length);
                self.assert(Kind::Length, span, length.at_least(0));
                self.allocate(array.variable, length);
            }
            StmtKind::UnlessGiven(x, first_value) if self.inputs.variables.contains(&x) => {
                if program[x].sort.is_array() {
                    self.declare_input_array(x, first_value)
                }
            }
            StmtKind::UnlessGiven(_, first_value) => self.stmt(first_value),
            StmtKind::Call(call) => _ = self.call(call, span),
            StmtKind::Return(ref values) => {
                let id = self.procedure.expect("only a procedure returns");
                let values = Vec::from_iter(self.in_order(values).into_iter().map(stored));
                let routine = &self.guarded.routines[id.index()];
                let copies = routine.results.iter().zip(&values).filter(|(x, value)| x != value);
                self.out.extend(copies.map(|(&x, &value)| Command::Assign(x, value)));
                if !values.is_empty() && routine.returns.is_some() {
                    self.out.push(Command::Assign(self.has_returned(id), self.terms.int(1)));
                }
                self.out.push(Command::Exit(Exit::Return));
            }
            StmtKind::Jump(jump) => self.out.push(Command::Exit(exit(jump))),
            StmtKind::Catch(jump, body) => {
                let body = self.block(|this| this.stmt(body));
                self.out.push(Command::Catch(exit(jump), body.into()));
            }
            StmtKind::EndThread => self.halt(None),
            StmtKind::EndProgram(result) => self.halt(result),
            // With one thread, waiting is for ever.
            StmtKind::Join(thread) => {
                self.expr(thread);
                self.demand(Kind::Deadlock, span, self.terms.bool(false));
            }
            StmtKind::Await(condition, body) => {
                let condition = self.expr(condition);
                self.demand(Kind::Deadlock, span, condition);
                self.stmt(body);
            }
            StmtKind::Par(_) | StmtKind::Branch(_) | StmtKind::Collect => {
                unreachable!("a program with threads is refused")
            }
        }
    }

    fn check(&mut self, check: Check, span: Span, condition: Term<'t>) {
        match check {
            Check::Assert | Check::Length => self.assert(Kind::Assertion, span, condition),
            Check::Abort => self.assert(Kind::Abort, span, condition),
            Check::Assume => self.out.push(Command::Assume(condition)),
        }
    }

    /// Gives the choice's number.
    pub(super) fn choose(&mut self, options: Vec<Command<'t>>) -> usize {
        self.count += 1;
        self.out.push(Command::Choice(self.count, options));
        self.count
    }

    fn declare(&mut self, x: VarId) {
        let (zero, symbols) = (self.terms.int(0), self.symbols(x));
        self.locals.extend(&symbols);
        // Of an array, only the length.
        self.out.push(Command::Assign(symbols[symbols.len() - 1], zero));
        if self.program[x].starts_unset() {
            self.locals.insert(self.is_set(x));
            self.out.push(Command::Assign(self.is_set(x), zero));
        }
    }

    fn allocate(&mut self, array: VarId, count: Term<'t>) {
        let length = self.length(array);
        self.out.push(Command::Assign(length, count));
        self.out.push(Command::Allocate(self.variable(array), length));
    }

    /// It may hold anything, but its declaration can still fault, and may fix its length.
    fn declare_input_array(&mut self, array: VarId, declaration: StmtId) {
        let (program, length) = (self.program, self.program.first_operand(declaration));
        // A run skips it, and a comparison is of runs.
        if self.is_observed {
            return;
        }
        let (declared, actual) = (self.expr(length), self.length(array));
        self.assert(Kind::Length, program[declaration].span, declared.at_least(0));
        if !self.inputs.lengths.contains_key(&array) {
            return;
        }
        self.out.push(Command::Assume(actual.equals(declared)));
        // The precondition may speak of the length, but must not rule a negative one out by that.
        if program[array].span.start < program.first_effect() && self.inputs.decide(program, length)
        {
            self.declared_lengths.push(actual.equals(declared.binary(Op::Max, 0)));
        }
    }

    pub(super) fn assign(&mut self, target: Target, value: Term<'t>) {
        let x = target.variable;
        self.check_declared(x, target.span);
        self.out.push(Command::Assign(self.variable(x), stored(value)));
        if self.program[x].kind == (VariableKind::Own { starts_unset: true }) {
            self.out.push(Command::Assign(self.is_set(x), self.terms.int(1)));
        }
    }

    /// Without a value, `result` keeps the unknown one that it starts with.
    pub(super) fn set_result(&mut self, result: Option<ExprId>) {
        let value = result.map(|id| self.expr(id));
        value.into_iter().for_each(|value| self.observe_result(value));
        if let Some((x, value)) = self.program.specifications.program.result.zip(value) {
            self.out.push(Command::Assign(self.variable(x), stored(value)));
        }
    }

    fn halt(&mut self, result: Option<ExprId>) {
        self.set_result(result);
        let ensures =
            self.clauses(Kind::Postcondition, &self.program.specifications.program.ensures);
        self.out.extend(
            ensures.into_iter().map(|(obligation, clause)| Command::Assert(obligation, clause)),
        );
        self.out.push(Command::Exit(Exit::Halt));
    }

    /// What stands for the loop's invariant in an outline.
    fn outline_of(&mut self, contract: &LoopContract) -> LoopOutline<'t> {
        if !self.is_outline || !contract.invariants.is_empty() {
            LoopOutline::Invariant(Vec::new())
        } else if contract.has_assertion {
            LoopOutline::Assertions
        } else {
            LoopOutline::Invariant(self.clauses(Kind::Invariant, &contract.preceding))
        }
    }

    fn repetition(&mut self, condition: ExprId, body: StmtId, span: Span) {
        let none = LoopContract::default();
        let contract = self.program.specifications.loops.get(&condition).unwrap_or(&none);
        let (test, condition) = self.collect_commands(|this| this.expr(condition));
        // A test with an effect could change the variant between two rounds.
        let is_plain = test.iter().all(Command::is_check);
        let named = variant::named(self.program, body, |a, b| self.formula(a) == self.formula(b))
            .filter(|_| {
                self.is_total && self.is_outline && is_plain && contract.decreases.is_empty()
            });
        let termination = self
            .variant(&[&contract.decreases[..], named.map(|(_, value)| value).as_slice()].concat())
            .or_else(|| self.is_total.then(|| self.obligation(Kind::Termination, span, None)));
        let whole = Loop {
            span,
            clauses_end: contract.end,
            test: Command::Sequence(test),
            condition,
            invariants: self.clauses(Kind::Invariant, &contract.invariants),
            leading: contract.leading.map(|id| self.formula(id)),
            preceding: self.formulas(&contract.preceding),
            outline: self.outline_of(contract),
            decreases: self.formulas(&contract.decreases),
            named_variant: named.map(|(name, value)| [self.formula(value), self.variable(name)]),
            termination,
            snapshots: self.snapshots(&contract.snapshots),
            body: self.block(|this| this.stmt(body)),
            effects: Default::default(),
            vocabulary: Default::default(),
        };
        self.out.push(Command::Loop(self.guarded.loops.len()));
        self.guarded.loops.push(whole);
    }
}
