//! Makes a program ready to run: each specification is dropped, or becomes statements that check it.
//! So every engine checks specifications without knowing of them.

mod evaluate;
mod functions;
mod range;
mod verdict;

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use imp_base::Sort;
use imp_base::stack::deeper;
use imp_base::stop::Check;

pub use self::verdict::postcondition_test;
use crate::Span;
use crate::checked::{ExprId, ExprKind, ProcId, Program, Stmt, StmtId, StmtKind, Target, VarId};
use crate::inputs::Inputs;
use crate::specification::{Contract, FormulaId, Snapshot, Specifications};
use crate::spelling::Comparison;

/// Which specifications a run checks. A formula that cannot be evaluated is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checks {
    /// Only `assert` and `assume`.
    Statements,
    All,
    /// For confirming a counterexample: an assumption that cannot be evaluated counts as false.
    Strict {
        variants: bool,
    },
    /// For marking: an assertion that cannot be evaluated counts as false.
    Verdict,
}

/// The variable that `result` names in a postcondition, and the one that holds its value, if any.
type ResultValue = Option<(VarId, Option<VarId>)>;

pub fn instrument(mut program: Program, checks: Checks) -> Program {
    if program.specifications.are_written {
        let lengths = Inputs::of(&program).lengths;
        let written = std::mem::take(&mut program.statements);
        let specifications = program.specifications.clone();
        let mut monitor = Monitor {
            program,
            written: &written,
            specifications: &specifications,
            checks,
            lengths,
            procedure: None,
            read: HashSet::new(),
            ghosts: HashMap::new(),
            halts: false,
        };
        monitor.whole();
        program = monitor.program;
    }
    program.specifications = Specifications::default();
    program
}

struct Monitor<'w> {
    /// It gets a new table of statements.
    program: Program,
    written: &'w [Stmt],
    specifications: &'w Specifications,
    checks: Checks,
    /// The declared lengths that a proof relies on.
    lengths: BTreeMap<VarId, ExprId>,
    procedure: Option<ProcId>,
    /// The variables that the checks so far read.
    read: HashSet<VarId>,
    /// The procedure that evaluates each ghost function.
    ghosts: HashMap<usize, ProcId>,
    /// Whether a procedure ends the program, and so checks its postcondition.
    halts: bool,
}

impl<'w> Monitor<'w> {
    fn whole(&mut self) {
        for index in 0..self.program.expressions.len() {
            if let ExprKind::Spawn(body) = self.program.expressions[index].kind {
                self.program.expressions[index].kind = ExprKind::Spawn(self.body(body));
            }
        }
        let procedures = self.program.procedures.len();
        (0..procedures as u32).for_each(|id| self.procedure(ProcId(id)));
        self.procedure = None;
        let (specifications, body) = (self.specifications, std::mem::take(&mut self.program.body));
        let (opening, rest) = body.split_at(specifications.opening);
        let (plain, effects) = opening.split_at(specifications.before_effects);
        let (plain, effects, mut rest) =
            (self.sequence(plain), self.sequence(effects), self.sequence(rest));
        if let Some(result) =
            self.program.result.filter(|_| self.checks_ensures(&specifications.program))
        {
            let span = self.program[result].span;
            (self.program.result, self.program.halts) = (None, true);
            let halt =
                self.leave(&specifications.program, Some(result), span, StmtKind::EndProgram);
            rest.push(self.add(halt, span));
        } else {
            rest.extend(self.ensure(&specifications.program, None));
        }
        let precondition = self.require(&specifications.program, Check::Assume);
        let old_values = self.keep(&specifications.program.snapshots);
        self.program.body = [plain, precondition, effects, old_values, rest].concat().into();
        let copies = specifications.program.snapshots.iter().map(|snapshot| snapshot.copy);
        if self.halts {
            let copies = copies.clone().filter(|copy| self.read.contains(copy));
            for procedure in &mut self.program.procedures[..procedures] {
                let mut captures: Vec<_> =
                    procedure.captures.iter().copied().chain(copies.clone()).collect();
                captures.sort_unstable();
                procedure.captures = captures.into();
            }
        }
        // A thread or a procedure may now read what only the program's own statements did.
        for &x in &self.read {
            let variable = &mut self.program.variables[x.index()];
            let is_read_at_halt = || self.halts && copies.clone().any(|copy| copy == x);
            variable.is_captured |= self.program.spawns
                || procedures > 0 && (variable.is_outermost() || is_read_at_halt());
        }
    }

    fn procedure(&mut self, id: ProcId) {
        self.procedure = Some(id);
        let Stmt { kind: StmtKind::Group(steps), span } =
            &self.written[self.program[id].body.index()]
        else {
            unreachable!("the body of a procedure is a group")
        };
        let declares =
            steps.len() > 1 && matches!(self.written[steps[0].index()].kind, StmtKind::Declare(_));
        let (own, rest) = steps.split_at(usize::from(declares));
        let contract = &self.specifications.procedures[&id];
        let (own, rest, end) =
            (self.sequence(own), self.sequence(rest), self.ensure(contract, None));
        let precondition = self.require(contract, Check::Assert);
        let steps = [own, self.keep(&contract.snapshots), precondition, rest, end].concat();
        self.program.procedures[id.index()].body = self.add(StmtKind::Group(steps.into()), *span);
    }

    fn checks_ensures(&self, contract: &Contract) -> bool {
        self.checks != Checks::Statements && !contract.ensures.is_empty()
    }

    /// A check for each clause, unless only statements are checked.
    fn check_all(
        &mut self,
        clauses: &[FormulaId],
        check: Check,
        result: ResultValue,
    ) -> Vec<StmtId> {
        let clauses = if self.checks == Checks::Statements { &[] } else { clauses };
        clauses.iter().map(|&id| self.check(id, check, self.program[id].span, result)).collect()
    }

    /// Defines the logical variables and checks the precondition. The body must be done already.
    fn require(&mut self, contract: &Contract, check: Check) -> Vec<StmtId> {
        let checked = self.check_all(&contract.requires, check, None);
        let mut steps = Vec::new();
        for &(x, value) in contract.definitions.iter().rev() {
            if self.read.contains(&x) {
                steps.splice(0..0, self.define(x, value));
            }
        }
        [steps, checked].concat()
    }

    fn ensure(&mut self, contract: &Contract, result: Option<VarId>) -> Vec<StmtId> {
        self.check_all(&contract.ensures, Check::Assert, contract.result.map(|name| (name, result)))
    }

    /// `let result = value in (the postcondition; exit result)`
    fn leave(
        &mut self,
        contract: &Contract,
        value: Option<ExprId>,
        span: Span,
        exit: impl Fn(Option<ExprId>) -> StmtKind,
    ) -> StmtKind {
        let held = value.map(|_| self.temporary(span));
        if let Some((x, value)) = held.zip(value)
            && self.program.is_condition(value)
        {
            self.program.variables[x.index()].sort = Sort::BOOLEAN;
        }
        let mut steps = self.ensure(contract, held);
        let again = held.map(|x| self.program.add_expr(ExprKind::Variable(x), span));
        steps.push(self.add(exit(again), span));
        let steps = StmtKind::Group(steps.into());
        let Some((variable, value)) = held.zip(value) else { return steps };
        StmtKind::Let(Target { variable, span }, value, self.add(steps, span))
    }

    fn keep(&mut self, snapshots: &[Snapshot]) -> Vec<StmtId> {
        let needed: Vec<_> =
            snapshots.iter().filter(|snapshot| self.read.contains(&snapshot.copy)).collect();
        needed.into_iter().flat_map(|&snapshot| self.snapshot(snapshot)).collect()
    }

    fn add(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.add_stmt(kind, span)
    }

    fn sequence(&mut self, stmts: &[StmtId]) -> Vec<StmtId> {
        stmts.iter().flat_map(|&stmt| self.stmt(stmt)).collect()
    }

    fn body(&mut self, id: StmtId) -> StmtId {
        let span = self.written[id.index()].span;
        match self.stmt(id)[..] {
            [] => self.add(StmtKind::Skip, span),
            [only] => only,
            ref several => self.add(StmtKind::Group(several.into()), span),
        }
    }

    /// Gives nothing for an assertion that is not checked, except the variables that it binds.
    fn stmt(&mut self, id: StmtId) -> Vec<StmtId> {
        let Stmt { ref kind, span } = self.written[id.index()];
        let Some(claim) = self.specifications.claims.get(&id) else {
            let kind = deeper(|| self.kind(kind, span));
            return vec![self.add(kind, span)];
        };
        let check =
            claim.statement.or((self.checks != Checks::Statements).then_some(Check::Assert));
        let mut steps = Vec::new();
        for &(x, value) in &claim.definitions {
            if check.is_some() || self.is_in_statement(x) {
                steps.extend(self.define(x, value));
            }
        }
        steps.extend(check.map(|check| self.check(claim.formula, check, span, None)));
        steps
    }

    /// Whether an `assert` or `assume` needs `x`, perhaps for the value of another logical variable.
    fn is_in_statement(&self, x: VarId) -> bool {
        let claims = || self.specifications.claims.values();
        let mentions = |formula| self.program.variables_of(formula).any(|other| other == x);
        claims().any(|claim| claim.statement.is_some() && mentions(claim.formula))
            || claims()
                .flat_map(|claim| &claim.definitions)
                .any(|&(y, value)| mentions(value) && self.is_in_statement(y))
    }

    /// The declaration of an input array, and the check that one from outside is as long.
    fn with_length_check(&mut self, array: VarId, declaration: StmtKind, span: Span) -> StmtKind {
        let actual = self.program.add_expr(ExprKind::Length(array), span);
        let fits = ExprKind::Compare(Comparison::Equal, actual, self.lengths[&array]);
        let fits = self.program.add_expr(fits, span);
        let steps = [declaration, StmtKind::Assert(Check::Length, fits)];
        StmtKind::Group(steps.map(|step| self.add(step, span)).into())
    }

    fn kind(&mut self, kind: &StmtKind, span: Span) -> StmtKind {
        use StmtKind::*;
        let specifications = self.specifications;
        let contract = self.procedure.map(|id| &specifications.procedures[&id]);
        let contract = contract.filter(|contract| self.checks_ensures(contract));
        match *kind {
            Block(ref stmts) => Block(self.sequence(stmts).into()),
            Group(ref stmts) => Group(self.sequence(stmts).into()),
            Par(ref branches) => Par(branches.iter().map(|&branch| self.body(branch)).collect()),
            If(condition, then, otherwise) => {
                If(condition, self.body(then), otherwise.map(|stmt| self.body(stmt)))
            }
            While(condition, body) => self.repetition(condition, body, span),
            Let(target, value, body) => Let(target, value, self.body(body)),
            UnlessGiven(x, body) => {
                let declaration = UnlessGiven(x, self.body(body));
                match self.lengths.get(&x).is_some_and(|&length| self.program.is_pure(length)) {
                    true => self.with_length_check(x, declaration, span),
                    false => declaration,
                }
            }
            Derived(form, body) => Derived(form, self.body(body)),
            Catch(jump, body) => Catch(jump, self.body(body)),
            Choice(first, second) => Choice(self.body(first), self.body(second)),
            Branch(body) => Branch(self.body(body)),
            Atomic(body) => Atomic(self.body(body)),
            Await(condition, body) => Await(condition, self.body(body)),
            Return(ref values) if let Some(contract) = contract => match contract.result {
                Some(_) => self.leave(contract, values.first().copied(), span, |value| {
                    Return(value.into_iter().collect())
                }),
                None => self.leave(contract, None, span, |_| kind.clone()),
            },
            EndProgram(value) if self.checks_ensures(&specifications.program) => {
                self.halts |= self.procedure.is_some();
                self.leave(&specifications.program, value, span, EndProgram)
            }
            EndThread if self.checks_ensures(&specifications.program) && !self.program.spawns => {
                self.halts |= self.procedure.is_some();
                self.leave(&specifications.program, None, span, |_| EndThread)
            }
            _ => kind.clone(),
        }
    }

    /// `invariants; while b do (variant; s; invariants)`
    fn repetition(&mut self, condition: ExprId, body: StmtId, span: Span) -> StmtKind {
        let (contract, body) = (&self.specifications.loops[&condition], self.body(body));
        let has_variant = matches!(self.checks, Checks::All | Checks::Strict { variants: true });
        let hold = |this: &mut Self| this.check_all(&contract.invariants, Check::Assert, None);
        let (declaration, falls) =
            has_variant.then(|| self.variant(&contract.decreases)).flatten().unzip();
        let (before, round) =
            (hold(self), [Vec::from_iter(falls), vec![body], hold(self)].concat());
        let round =
            if round.len() == 1 { body } else { self.add(StmtKind::Group(round.into()), span) };
        let mut steps =
            [self.keep(&contract.snapshots), Vec::from_iter(declaration), before].concat();
        if steps.is_empty() {
            return StmtKind::While(condition, round);
        }
        steps.push(self.add(StmtKind::While(condition, round), span));
        StmtKind::Group(steps.into())
    }
}

/// Where a measure of several parts stands.
pub fn span_of(program: &Program, parts: &[FormulaId]) -> Option<Span> {
    Some(program[*parts.first()?].span.to(program[*parts.last()?].span))
}
