//! Expressions as commands for their effects and checks, and a term for their value. The term reads
//! variables as they are after those commands.

use imp_base::Operator;
use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::checked::{CallId, ExprId, ExprKind, Order, Target, VarId, VariableKind};
use imp_core::specification::FormulaId;
use imp_solver::{Op, Set, Term};

use super::Lowering;
use super::formula::{fetched, stored};
use crate::commands::{Call, Command, Kind};

/// More orders of evaluation than this are not listed, and then the proof gives up.
const MOST_ORDERS: usize = 300;

impl<'t> Lowering<'_, 't> {
    pub(super) fn expr(&mut self, id: ExprId) -> Term<'t> {
        if !self.may_race
            || !matches!(self.program[id].kind, ExprKind::Arithmetic(.., Order::Unordered))
        {
            return self.ordered(id);
        } else if !self.has_races(id) {
            // Then none of its parts has one.
            self.may_race = false;
            let value = self.ordered(id);
            self.may_race = true;
            return value;
        }
        let (orders, value) = self.every_order(id);
        let result = self.temporary();
        match orders {
            Some(orders) => {
                let site = self.choose(orders.into_iter().map(Command::Sequence).collect());
                self.guarded.orders.insert(site);
                self.out.push(Command::Assign(result, value));
            }
            None => self.demand(Kind::Order, self.program[id].span, self.terms.bool(false)),
        }
        result
    }

    /// Whether the order of the operands in `root` may matter. Those that hold a call are ordered.
    fn has_races(&self, root: ExprId) -> bool {
        let (mut used, mut writes, mut pending) = (Set::default(), Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            pending.extend(self.program.operands(id));
            match self.program[id].kind {
                ExprKind::Variable(x) => _ = used.insert(x),
                ExprKind::Increment(x) => writes.push(x),
                ExprKind::Assign(target, _) => writes.push(target.variable),
                _ => {}
            }
        }
        !writes.into_iter().all(|x| used.insert(x))
    }

    /// Every sequence of steps that evaluates `id`, from left to right first. Each step is one command.
    fn every_order(&mut self, id: ExprId) -> (Option<Vec<Vec<Command<'t>>>>, Term<'t>) {
        let (mut orders, mut values) = (Some(vec![Vec::new()]), Vec::new());
        for operand in self.program.operands(id) {
            let (own, value) = deeper(|| self.every_order(operand));
            orders = orders.zip(own).and_then(|(before, own)| {
                let mut all = Vec::new();
                let mut pairs = before.iter().flat_map(|a| own.iter().map(move |b| (a, b)));
                pairs.all(|(a, b)| interleave(a, b, &mut Vec::new(), &mut all)).then_some(all)
            });
            values.push(value);
        }
        let (step, value) = self.collect_commands(|this| {
            let value = this.operation(id, &values);
            match this.program[id].kind {
                ExprKind::Arithmetic(..) | ExprKind::Negate(_) => value,
                _ => this.hold(value),
            }
        });
        let is_idle = |step: &Command<'t>| matches!(step, Command::Assert(_, c) if c.is(true));
        for order in orders.iter_mut().flatten().filter(|_| !step.iter().all(is_idle)) {
            order.push(Command::Sequence(step.clone()));
        }
        (orders, value)
    }

    /// A term that keeps its value, whatever is assigned later.
    fn hold(&mut self, value: Term<'t>) -> Term<'t> {
        if value.symbols().is_empty() {
            return value;
        }
        let held = self.temporary();
        if value.sort() == imp_solver::Sort::Bool {
            self.out.push(Command::Assign(held, value.choose(1, 0)));
            return held.equals(1);
        }
        self.out.push(Command::Assign(held, value));
        held
    }

    /// Evaluates from left to right. An array argument gives both its symbols.
    pub(super) fn in_order(&mut self, operands: &[ExprId]) -> Vec<Term<'t>> {
        let parts: Vec<_> = operands
            .iter()
            .map(|&operand| self.collect_commands(|this| this.expr(operand)))
            .collect();
        let last_effect = parts.iter().rposition(|(commands, _)| has_effect(commands));
        let mut values = Vec::new();
        for (at, (commands, value)) in parts.into_iter().enumerate() {
            if self.out.is_empty() {
                self.out = commands
            } else {
                self.out.extend(commands)
            }
            if let ExprKind::Reference(array) = self.program[operands[at]].kind {
                values.extend(self.symbols(array));
            } else {
                values.push(if Some(at) < last_effect { self.hold(value) } else { value });
            }
        }
        values
    }

    fn ordered(&mut self, id: ExprId) -> Term<'t> {
        let kind = self.program[id].kind;
        if let ExprKind::Call(call) = kind {
            let result = self.program[self.program[call].procedure].result;
            return fetched(self.call(call, self.program[id].span), result);
        }
        let (ExprKind::And(left, right) | ExprKind::Or(left, right)) = kind else {
            let operands = self.in_order(&self.program.operands(id));
            return self.operation(id, &operands);
        };
        let is_and = matches!(kind, ExprKind::And(..));
        let mut left = deeper(|| self.expr(left));
        let (commands, right) = self.collect_commands(|this| this.expr(right));
        if has_effect(&commands) {
            left = self.hold(left);
        }
        if !commands.is_empty() {
            let branches = [Command::Sequence(commands), Command::default()];
            self.out.push(Command::If(if is_and { left } else { !left }, branches.into()));
        }
        self.plain(if is_and { Op::And } else { Op::Or }, &[left, right])
    }

    /// What the node `id` does with the values of its operands.
    fn operation(&mut self, id: ExprId, operands: &[Term<'t>]) -> Term<'t> {
        let span = self.program[id].span;
        match self.program[id].kind {
            ExprKind::Int(number) => self.number(number),
            ExprKind::Bool(truth) => self.terms.bool(truth),
            ExprKind::Text(_) | ExprKind::Reference(_) => self.terms.int(0),
            ExprKind::Variable(x) => fetched(self.read(x, span), self.program[x].sort.scalar()),
            ExprKind::HasValue(x)
                if self.program[x].kind == (VariableKind::Own { starts_unset: true }) =>
            {
                self.is_set(x).equals(1)
            }
            // A proof starts with a value in every outermost variable.
            ExprKind::HasValue(_) => self.terms.bool(true),
            ExprKind::Increment(variable) => {
                let value = self.read(variable, span) + 1;
                self.assign(Target { variable, span }, value);
                self.variable(variable)
            }
            ExprKind::Assign(target, _) => {
                self.assign(target, operands[0]);
                self.variable(target.variable)
            }
            ExprKind::Read => {
                let input = self.temporary();
                self.out.push(Command::Input(input));
                input
            }
            ExprKind::Random(..) => self.draw(Some([operands[0], operands[1]])),
            ExprKind::Arbitrary => self.draw(None),
            ExprKind::Negate(_) => self.negate(operands),
            ExprKind::Not(_) => self.plain(Op::Not, operands),
            ExprKind::Atomic(_) => operands[0],
            ExprKind::Compare(comparison, ..) => self.compare(comparison, operands),
            ExprKind::Arithmetic(operator, ..) => {
                let is_safe = !operands[1].equals(0);
                if matches!(operator, Operator::Divide | Operator::Remainder) && !is_safe.is(true) {
                    self.assert(Kind::Division, span, is_safe);
                }
                self.arithmetic(operator, operands)
            }
            ExprKind::Element(array, _) => {
                self.check_index(array, operands[0], span);
                fetched(self.variable(array).select(operands[0]), self.program[array].sort.scalar())
            }
            ExprKind::Length(array) => {
                self.check_declared(array, span);
                self.length(array)
            }
            ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Call(_) => {
                unreachable!("these order their own operands")
            }
            ExprKind::Spawn(_) => unreachable!("a program with threads is refused"),
        }
    }

    /// Any value in `range`. An empty one rules the path out.
    fn draw(&mut self, range: Option<[Term<'t>; 2]>) -> Term<'t> {
        let drawn = self.temporary();
        self.guarded.draws.insert(drawn, range);
        self.out.push(Command::Input(drawn));
        let within = range.map(|[low, high]| drawn.at_least(low) & drawn.at_most(high));
        self.out.extend(within.map(Command::Assume));
        drawn
    }

    fn read(&mut self, x: VarId, span: Span) -> Term<'t> {
        self.check_declared(x, span);
        if self.program[x].kind == (VariableKind::Own { starts_unset: true }) {
            self.assert(Kind::Unset, span, self.is_set(x).equals(1));
        }
        self.variable(x)
    }

    pub(super) fn check_declared(&mut self, x: VarId, span: Span) {
        if self.program[x].kind == VariableKind::Undeclared {
            self.demand(Kind::Undeclared, span, self.terms.bool(false));
        }
    }

    pub(super) fn check_index(&mut self, array: VarId, index: Term<'t>, span: Span) {
        self.check_declared(array, span);
        let length = self.length(array);
        self.assert(Kind::Index, span, index.at_least(0) & index.below(length));
    }

    /// Gives the call's value, if it has one.
    pub(super) fn call(&mut self, id: CallId, span: Span) -> Term<'t> {
        let (program, call) = (self.program, &self.program[id]);
        let routine = call.procedure.index();
        let mut arguments = Vec::from_iter(self.in_order(&call.arguments).into_iter().map(stored));
        for result in &program[call.procedure].results {
            let argument = call.results[result.position].map(|target| target.variable);
            let argument = argument.filter(|&x| program[x].kind != VariableKind::Undeclared);
            arguments.push(argument.map_or(self.terms.int(0), |x| self.variable(x)));
            if self.may_start_unset(call.procedure, result) {
                arguments.push(match argument {
                    Some(x) if program[x].is_local() && program[x].starts_unset() => self.is_set(x),
                    _ => self.terms.int(u8::from(argument.is_some())),
                });
            }
        }
        let requires = &self.contract(call.procedure).requires;
        let obligation = |&clause: &FormulaId| {
            self.obligation(Kind::Precondition, span, Some(program[clause].span))
        };
        let preconditions = requires.iter().map(obligation).collect();
        let mut returned = self.guarded.routines[routine].results.clone();
        returned.truncate(if call.has_value { 1 } else { call.results.len() });
        returned.extend(call.has_value.then(|| self.has_returned(call.procedure)));
        let results: Vec<_> = returned.into_iter().map(|x| (self.temporary(), x)).collect();
        let held: Vec<_> = results.iter().map(|&(temporary, _)| temporary).collect();
        self.out.push(Command::Call(Call { routine, arguments, preconditions, results }));
        if let Some((obligation, _)) =
            self.guarded.routines[routine].returns.filter(|_| call.has_value)
        {
            self.out.push(Command::Assert(obligation, held[1].equals(1)));
        }
        for (target, &value) in call.results.iter().zip(&held) {
            target.iter().for_each(|&target| self.assign(target, value));
        }
        held.first().copied().unwrap_or(self.terms.int(0))
    }
}

/// Whether they may change a variable that an earlier operand has read.
fn has_effect(commands: &[Command<'_>]) -> bool {
    commands.iter().any(|command| !matches!(command, Command::Assert(..) | Command::Input(_)))
}

/// Adds each merge of `a` and `b` after `prefix` to `all`. Fails if they are too many.
fn interleave<T: Clone>(a: &[T], b: &[T], prefix: &mut Vec<T>, all: &mut Vec<Vec<T>>) -> bool {
    let ([first, rest @ ..], [other, others @ ..]) = (a, b) else {
        all.push([prefix, a, b].concat());
        return all.len() <= MOST_ORDERS;
    };
    a.len() + b.len() <= MOST_ORDERS
        && [(first, rest, b), (other, a, others)].into_iter().all(|(step, a, b)| {
            prefix.push(step.clone());
            let fits = interleave(a, b, prefix, all);
            prefix.pop();
            fits
        })
}
