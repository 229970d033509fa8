//! Which first values can matter: those of the variables that some path reads before it assigns them.
//!
//! It may name a variable that no run reads so, but it misses none.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use imp_base::stack::deeper;

use crate::checked::{CallId, ExprId, ExprKind, Jump, ProcId, Program, StmtId, StmtKind, VarId};

/// What some statements do with the values that they start from.
#[derive(Clone, Default)]
pub struct Exposure {
    /// The variables that may be read before they are assigned.
    pub exposed: BTreeSet<VarId>,
    /// Those that are assigned on every way to the end.
    pub assigned: BTreeSet<VarId>,
}

impl Exposure {
    /// The exposure of a whole program, whose `halt`s are ways to its end too.
    pub fn of(program: &Program) -> Self {
        Walk::run(program, Exit::Halt, |walk| {
            program.body.iter().for_each(|&stmt| walk.stmt(stmt));
            program.result.inspect(|&result| walk.expr(result));
        })
    }

    /// The exposure of one statement, without the bodies of its callees.
    pub fn of_body(program: &Program, body: StmtId) -> Self {
        Walk::run(program, Exit::Return, |walk| walk.stmt(body))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Exit {
    Jump(Jump),
    Return,
    Halt,
}

/// The variables that are surely assigned at a point, or nothing if no path gets there.
type Assigned = Option<BTreeSet<VarId>>;

fn meet(one: Assigned, other: Assigned) -> Assigned {
    match (one, other) {
        (Some(one), Some(other)) => Some(&one & &other),
        (one, other) => one.or(other),
    }
}

struct Walk<'p> {
    program: &'p Program,
    follows_calls: bool,
    exposed: BTreeSet<VarId>,
    assigned: Assigned,
    /// What is assigned on the paths that have taken each exit.
    exits: HashMap<Exit, Assigned>,
    /// What was assigned on every entry into each procedure so far.
    entries: HashMap<ProcId, Assigned>,
}

impl<'p> Walk<'p> {
    /// Runs `walk`, which ends as if by the exit `end`. Calls are followed only in a whole program.
    fn run(program: &'p Program, end: Exit, walk: impl FnOnce(&mut Self)) -> Exposure {
        let (exposed, exits, entries) = Default::default();
        let (follows_calls, assigned) = (end == Exit::Halt, Some(BTreeSet::new()));
        let mut this = Self { program, follows_calls, exposed, assigned, exits, entries };
        walk(&mut this);
        let assigned = meet(this.exits.remove(&end).flatten(), this.assigned).unwrap_or_default();
        Exposure { exposed: this.exposed, assigned }
    }

    fn read(&mut self, x: VarId) {
        if self.assigned.as_ref().is_some_and(|assigned| !assigned.contains(&x)) {
            self.exposed.insert(x);
        }
    }

    fn assign(&mut self, x: VarId) {
        self.assigned.iter_mut().for_each(|assigned| _ = assigned.insert(x));
    }

    fn leave(&mut self, exit: Exit) {
        let earlier = self.exits.remove(&exit).flatten();
        self.exits.insert(exit, meet(earlier, self.assigned.take()));
    }

    /// Walks what may not run, and gives what is assigned after it.
    fn perhaps(&mut self, walk: impl FnOnce(&mut Self)) -> Assigned {
        let before = self.assigned.clone();
        walk(self);
        std::mem::replace(&mut self.assigned, before)
    }

    fn either(&mut self, first: StmtId, second: Option<StmtId>) {
        let after_first = self.perhaps(|this| this.stmt(first));
        second.inspect(|&second| self.stmt(second));
        self.assigned = meet(after_first, self.assigned.take());
    }

    fn catch(&mut self, exit: Exit, body: StmtId) {
        let outer = self.exits.remove(&exit).flatten();
        self.stmt(body);
        self.assigned = meet(self.exits.insert(exit, outer).flatten(), self.assigned.take());
    }

    fn stmt(&mut self, id: StmtId) {
        use StmtKind::*;
        let program = self.program;
        deeper(|| match program[id].kind {
            Skip | Define(_) | Declare(_) | Collect => {}
            Block(ref stmts) | Group(ref stmts) => stmts.iter().for_each(|&stmt| self.stmt(stmt)),
            Assign(x, value) | Allocate(x, value) => {
                self.expr(value);
                self.assign(x.variable);
            }
            Store(array, index, value) => {
                self.read(array.variable);
                self.expr(index);
                self.expr(value);
            }
            Evaluate(value) | PrintLine(value) | Join(value) | Assert(_, value) => self.expr(value),
            Print(ref items) => items.iter().for_each(|&item| self.expr(item)),
            If(condition, then, otherwise) => {
                self.expr(condition);
                self.either(then, otherwise);
            }
            Choice(first, second) => self.either(first, Some(second)),
            While(condition, body) => {
                self.expr(condition);
                self.perhaps(|this| this.stmt(body));
                // Only a jump leaves `while true`.
                self.assigned.take_if(|_| matches!(program[condition].kind, ExprKind::Bool(true)));
            }
            Let(_, value, body) | Await(value, body) => {
                self.expr(value);
                self.stmt(body);
            }
            UnlessGiven(_, body) | Derived(_, body) | Atomic(body) => self.stmt(body),
            Par(ref branches) => {
                let ends: Vec<_> =
                    branches.iter().map(|&branch| self.perhaps(|this| this.stmt(branch))).collect();
                ends.into_iter().flatten().flatten().for_each(|x| self.assign(x));
            }
            Branch(body) => _ = self.perhaps(|this| this.stmt(body)),
            Call(call) => self.call(call),
            Return(ref values) => {
                values.iter().for_each(|&value| self.expr(value));
                self.leave(Exit::Return);
            }
            Jump(jump) => self.leave(Exit::Jump(jump)),
            Catch(jump, body) => self.catch(Exit::Jump(jump), body),
            EndThread => self.leave(Exit::Halt),
            EndProgram(result) => {
                result.inspect(|&result| self.expr(result));
                self.leave(Exit::Halt);
            }
        });
    }

    /// An assignment inside an expression may be skipped or come late, so it does not count.
    fn expr(&mut self, root: ExprId) {
        let program = self.program;
        program.variables_in(root).for_each(|x| self.read(x));
        for expr in program.subexpressions(root) {
            match expr.kind {
                ExprKind::Call(call) => {
                    _ = self.perhaps(|this| this.enter(program[call].procedure))
                }
                ExprKind::Spawn(body) => _ = self.perhaps(|this| this.stmt(body)),
                _ => {}
            }
        }
    }

    fn call(&mut self, id: CallId) {
        let (call, callee) = (&self.program[id], &self.program[self.program[id].procedure]);
        call.arguments.iter().for_each(|&argument| self.expr(argument));
        for (position, target) in call.results.iter().enumerate() {
            let mut observed = callee.results.iter().filter(|result| result.is_observed);
            let mut is_copied = || observed.any(|result| result.position == position);
            // While a body is checked, its callees may not have been.
            if let Some(target) = target.filter(|_| !self.follows_calls || is_copied()) {
                self.read(target.variable);
            }
        }
        self.enter(call.procedure);
        call.results.iter().flatten().for_each(|target| self.assign(target.variable));
    }

    /// A body is walked again only if less is assigned than on every entry before.
    fn enter(&mut self, procedure: ProcId) {
        let earlier = self.entries.get(&procedure).cloned().flatten();
        let entry = meet(earlier.clone(), self.assigned.clone());
        if self.follows_calls && entry != earlier {
            self.entries.insert(procedure, entry.clone());
            let before = std::mem::replace(&mut self.assigned, entry);
            self.catch(Exit::Return, self.program[procedure].body);
            self.assigned.iter_mut().for_each(|after| after.extend(before.iter().flatten()));
        }
    }
}
