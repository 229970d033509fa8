//! Where clauses and assertions stand, and what they belong to.

use hashbrown::{HashMap, HashSet};
use imp_base::stop::Check;
use imp_base::{Code, Scalar};
use imp_core::Span;
use imp_core::checked::{ExprId, ProcId, StmtId, StmtKind as Core, VarId, VariableKind};
use imp_core::specification::{Claim, Contract, FormulaId, FormulaKind, Ghost, LoopContract};
use imp_core::spelling::Comparison;

use super::Checker;
use super::arrays::Shape;
use super::formulas::Moment;
use super::sorts::{Shown, Type};
use crate::diagnostics::quote;
use crate::lexer::{Kind, Tokens};
use crate::parser::Parse;
use crate::tree::{self, Clause, ClauseKind, Expr, ExprKind, Stmt, StmtKind};
use crate::walk::{Node, walk};

/// The hidden variables of counted loops. Each has a spare name, for a program that uses the first.
const COUNTERS: [[&str; 2]; 2] = [["left", "left_"], ["last", "last_"]];

/// What the checker knows of the specifications around its walk.
#[derive(Default)]
pub struct SpecContext<'a> {
    pub routine: Routine<'a>,
    /// The logical variables of the whole file.
    pub logical: HashMap<&'a str, VarId>,
    /// The variables of the quantifiers or ghost function around, innermost last.
    pub bound: Vec<(&'a str, VarId)>,
    pub ghosts: HashMap<&'a str, usize>,
    /// The names in the program's `requires`.
    pub required: HashSet<&'a str>,
    /// The logical variables in scope that assertions have bound, innermost last.
    pub bound_by_assertions: Vec<&'a str>,
    /// While the program's `requires` is checked, `old` changes nothing.
    pub is_in_precondition: bool,
    /// The program's own clauses. They are checked last, when all its variables are declared.
    clauses: Vec<(ClauseKind, &'a Expr<'a>)>,
    /// Where those clauses and the ghost functions start.
    placed: HashSet<u32>,
    /// The formula of each assertion in braces, and the condition of each loop, by its start.
    assertions: HashMap<u32, FormulaId>,
    loops: HashMap<u32, ExprId>,
    /// The program's precondition, if it stands in braces.
    precondition: Option<u32>,
}

/// The program or procedure that the walk is in.
#[derive(Default)]
pub struct Routine<'a> {
    pub contract: Contract,
    /// The loops around the walk, innermost last.
    pub loops: Vec<LoopContract>,
    /// A procedure's own logical variables.
    pub logical: HashMap<&'a str, VarId>,
    pub names: std::rc::Rc<Names<'a>>,
    /// While its `ensures` is checked: the parameters that mean their value on entry.
    pub parameters: Vec<VarId>,
    /// While a loop's clauses are checked: the hidden variable that it counts with.
    pub counter: Option<(&'a str, VarId)>,
}

/// Which names a stretch of text uses for what.
#[derive(Default)]
pub struct Names<'a> {
    pub in_code: HashSet<&'a str>,
    /// A name that only `assert` and `assume` use is in neither set.
    pub in_clauses: HashSet<&'a str>,
}

impl<'a> SpecContext<'a> {
    pub fn new(parse: &Parse<'a>) -> Self {
        let mut this = Self::default();
        if parse.tokens.has_specifications {
            let whole = Span { start: 0, end: u32::MAX };
            this.routine.names =
                Names::of(&parse.tokens, parse.body, whole, !parse.is_declared).into();
        }
        this
    }
}

impl<'a> Names<'a> {
    /// In an open program, a procedure with variables of its own does not count.
    fn of(tokens: &Tokens<'a>, stmts: &[Stmt<'_>], whole: Span, is_open: bool) -> Self {
        let mut names = Self::default();
        let words = |span| tokens.within(span).filter(|&at| tokens.kind(at) == Kind::Name);
        let mut not_code = HashSet::new();
        for (node, _) in walk(stmts.iter().map(Node::Stmt)) {
            let Node::Stmt(stmt) = node else { continue };
            let clauses = stmt.split_clauses().0.iter().map(|clause| clause.span);
            let is_clause = matches!(stmt.kind, StmtKind::Clause(_) | StmtKind::Assertion(..));
            for at in clauses.chain(is_clause.then_some(stmt.span)).flat_map(words) {
                names.in_clauses.insert(tokens.text(at));
                not_code.insert(at);
            }
            let is_apart = match stmt.kind {
                StmtKind::Procedure(procedure) => is_open && procedure.style.has_own_variables(),
                _ => false,
            };
            if is_apart
                || matches!(
                    stmt.kind,
                    StmtKind::Assert(..) | StmtKind::Ghost(_) | StmtKind::Heading(_)
                )
            {
                not_code.extend(words(stmt.span));
            }
        }
        let is_variable = |at: &usize| {
            let is_call = tokens.procedures.contains(tokens.text(*at))
                && tokens.kind(at + 1) == Kind::OpenParen;
            !not_code.contains(at) && !is_call
        };
        names.in_code = words(whole).filter(is_variable).map(|at| tokens.text(at)).collect();
        names
    }
}

fn is_opening(stmt: &Stmt<'_>) -> bool {
    use StmtKind::*;
    matches!(stmt.kind, Heading(_) | Declare(..) | Procedure(_) | Clause(_) | Ghost(_))
}

impl<'a> Checker<'a, '_, '_> {
    pub(super) fn program_body(&mut self, stmts: &'a [Stmt<'a>]) -> Box<[StmtId]> {
        let is_assertion = |stmt: &Stmt<'_>| matches!(stmt.kind, StmtKind::Assertion(..));
        let has_first_value = |stmt: &Stmt<'_>| match stmt.kind {
            StmtKind::Declare(_, all) => all.iter().any(|declared| declared.value.is_some()),
            _ => false,
        };
        let first =
            stmts.iter().take_while(|stmt| is_opening(stmt) && !has_first_value(stmt)).count();
        let has_precondition =
            stmts.get(first).is_some_and(is_assertion) && !stmts[first..].iter().all(is_assertion);
        let opening = (0..stmts.len())
            .find(|&at| !(is_opening(&stmts[at]) || has_precondition && at == first))
            .unwrap_or(stmts.len());
        if self.tokens.has_specifications {
            self.program.specifications.are_written = true;
            self.program.specifications.is_outline = self.tokens.kinds.contains(&Kind::Entails);
            self.program.specifications.is_total = self.tokens.kinds.contains(&Kind::Terminates);
            self.announce_ghosts(stmts);
            self.collect_contract(stmts, opening, has_precondition.then_some(first));
        }
        let body = self.sequence(stmts);
        let end = stmts.get(opening).map_or(u32::MAX, |stmt| stmt.span.start);
        let opening = body.iter().take_while(|&&id| self.program[id].span.start < end).count();
        self.program.specifications.opening = opening;
        self.program.specifications.before_effects = self.count_without_effects(&body[..opening]);
        body
    }

    /// How many of these declarations come before the first whose value calls or assigns.
    fn count_without_effects(&self, declarations: &[StmtId]) -> usize {
        use imp_core::checked::ExprKind::Read;
        let is_first_value = |&id: &StmtId| matches!(self.program[id].kind, Core::Derived(..));
        if !declarations.iter().any(is_first_value) {
            return declarations.len();
        }
        let expressions = self.program.expressions.iter();
        let effects = expressions.filter(|expr| expr.has_effect() && !matches!(expr.kind, Read));
        let mut starts: Vec<_> = effects.map(|expr| expr.span.start).collect();
        starts.sort_unstable();
        let has_effect = |id: &StmtId| {
            let Span { start, end } = self.program[*id].span;
            let next = starts.get(starts.partition_point(|&at| at < start));
            is_first_value(id) && next.is_some_and(|&at| at < end)
        };
        declarations.iter().position(has_effect).unwrap_or(declarations.len())
    }

    fn collect_contract(
        &mut self,
        stmts: &'a [Stmt<'a>],
        opening: usize,
        precondition: Option<usize>,
    ) {
        let (tokens, this) = (self.tokens, &mut self.specs);
        for (at, stmt) in stmts.iter().enumerate() {
            let (kind, part) = match stmt.kind {
                StmtKind::Clause(clause) if at < opening => match clause.kind {
                    ClauseKind::Requires | ClauseKind::Ensures => (clause.kind, &clause.parts[0]),
                    _ => continue,
                },
                StmtKind::Assertion(condition, _) if Some(at) == precondition => {
                    this.precondition = Some(condition.span.start);
                    (ClauseKind::Requires, condition)
                }
                StmtKind::Assertion(last, _) if at + 1 == stmts.len() => {
                    (ClauseKind::Ensures, last)
                }
                _ => continue,
            };
            this.clauses.push((kind, part));
            this.placed.insert(part.span.start);
            if kind == ClauseKind::Requires {
                this.required.extend(tokens.within(part.span).map(|at| tokens.text(at)));
            }
        }
    }

    /// Ghost functions are visible in the whole file, and see no variable of it.
    fn announce_ghosts(&mut self, stmts: &'a [Stmt<'a>]) {
        let mut ghosts = Vec::new();
        for stmt in stmts {
            let StmtKind::Ghost(ghost) = stmt.kind else { continue };
            self.specs.placed.insert(ghost.name.span.start);
            if self.specs.ghosts.insert(ghost.name.text, ghosts.len()).is_some() {
                let message =
                    format!("the ghost function {} is defined twice", quote(ghost.name.text));
                let advice = "remove or rename one of them";
                self.report.error(Code::Redeclared, ghost.name.span, message, advice);
            }
            let parameters = ghost.parameters.iter().map(|parameter| {
                let variable = self.scopes.introduce(&parameter.name, VariableKind::Local);
                if parameter.is_array {
                    self.use_as(variable, Shape::Array, parameter.name.span);
                }
                if parameter.scalar == Some(Scalar::Boolean) {
                    self.settle(Type::of_variable(variable), Scalar::Boolean, parameter.name.span);
                }
                variable
            });
            let parameters = parameters.collect();
            let body = self.add_formula(FormulaKind::Bool(true), [], ghost.body.span);
            let (name, span) = (ghost.name.text.into(), ghost.name.span);
            let announced = Ghost { name, span, parameters, is_condition: false, body };
            self.program.specifications.ghosts.push(announced);
            ghosts.push(ghost);
        }
        // A ghost that only calls another has that one's sort, in whichever order they stand.
        for index in (0..ghosts.len()).chain((0..ghosts.len()).rev()) {
            self.program.specifications.ghosts[index].is_condition =
                self.sort_in_formula(ghosts[index].body) == Type::Boolean;
        }
        for (index, ghost) in ghosts.into_iter().enumerate() {
            let announced = &self.program.specifications.ghosts[index];
            let names = ghost.parameters.iter().map(|parameter| parameter.name.text);
            self.specs.bound = names.zip(announced.parameters.iter().copied()).collect();
            let sort = if announced.is_condition { Type::Boolean } else { Type::Integer };
            self.program.specifications.ghosts[index].body =
                self.formula_at(ghost.body, sort, Moment::Never);
        }
        self.specs.bound.clear();
    }

    pub(super) fn finish_specifications(&mut self) {
        let clauses = std::mem::take(&mut self.specs.clauses);
        let parts =
            |wanted| clauses.iter().filter(move |(kind, _)| *kind == wanted).map(|&(_, part)| part);
        self.specs.is_in_precondition = true;
        let requires: Vec<_> =
            parts(ClauseKind::Requires).map(|part| self.formula(part, Type::Boolean)).collect();
        self.specs.is_in_precondition = false;
        let has_result = !self.specs.routine.names.in_code.contains("result");
        self.ensures(parts(ClauseKind::Ensures).collect(), has_result);
        let read = requires.iter().flat_map(|&clause| self.program.variables_of(clause));
        let mut required: Vec<_> = read.filter(|&x| self.scopes[x].is_outermost()).collect();
        required.sort_unstable();
        required.dedup();
        let mut logical: Vec<_> = self.specs.logical.values().copied().collect();
        logical.sort_unstable();
        let definitions = self.definitions(&requires, logical.clone());
        let specifications = &mut self.program.specifications;
        let contract = std::mem::take(&mut self.specs.routine.contract);
        specifications.program = Contract { requires, definitions, ..contract };
        (specifications.required, specifications.logical) = (required, logical);
        // A precondition in braces may be the invariant of the loop that follows it.
        if let Some(the_loop) = self.specs.precondition.and_then(|at| self.specs.loops.get(&at))
            && let Some(contract) = specifications.loops.get_mut(the_loop)
        {
            contract.preceding.extend(&specifications.program.requires);
        }
    }

    /// The equations of `requires` that give one of the `undefined` variables its value.
    fn definitions(
        &self,
        requires: &[FormulaId],
        mut undefined: Vec<VarId>,
    ) -> Vec<(VarId, FormulaId)> {
        let (program, mut definitions) = (&self.program, Vec::new());
        for id in requires.iter().flat_map(|&clause| program.conjuncts(clause)) {
            let FormulaKind::Compare(Comparison::Equal) = program[id].kind else { continue };
            let &[left, right] = &*program[id].operands else { continue };
            for (name, value) in [(right, left), (left, right)] {
                if let FormulaKind::Variable(x) = program[name].kind
                    && undefined.contains(&x)
                    && program.variables_of(value).all(|y| !undefined.contains(&y))
                {
                    undefined.retain(|&y| y != x);
                    definitions.push((x, value));
                }
            }
        }
        definitions
    }

    fn ensures(&mut self, parts: Vec<&Expr<'_>>, has_result: bool) {
        if let Some(first) = parts.first().filter(|_| has_result) {
            let result = self.scopes.temporary("result", first.span).variable;
            let returned = self.region.procedure.map_or(Type::Integer, Type::of_result);
            self.unify(Type::of_variable(result), returned, first.span, Shown::Other);
            self.specs.routine.contract.result = Some(result);
            self.specs.bound.push(("result", result));
        }
        self.specs.routine.contract.ensures =
            parts.into_iter().map(|part| self.formula(part, Type::Boolean)).collect();
        self.specs.bound.clear();
    }

    /// Checks what stands before a procedure's body, and gives the routine around it.
    pub(super) fn open_contract(
        &mut self,
        clauses: &[Clause<'_>],
        syntax: &tree::Procedure<'_>,
    ) -> Routine<'a> {
        let is_apart = self.tokens.has_specifications
            && syntax.style.has_own_variables()
            && !self.program.is_declared;
        let names = match is_apart {
            true => Names::of(self.tokens, &[*syntax.body], syntax.body.span, true).into(),
            false => self.specs.routine.names.clone(),
        };
        let routine = Routine { names, ..Routine::default() };
        let outer = std::mem::replace(&mut self.specs.routine, routine);
        self.refuse(clauses, &[ClauseKind::Invariant], "a procedure");
        let mut own = Vec::new();
        for (name, _) in parts(clauses, ClauseKind::Requires).flat_map(equations) {
            if self.is_logical(name.text) && !self.specs.routine.logical.contains_key(name.text) {
                let x = self.scopes.introduce(name, VariableKind::Local);
                self.specs.routine.logical.insert(self.tokens.source.slice(name.span), x);
                own.push(x);
            }
        }
        let requires = self.clauses(clauses, ClauseKind::Requires);
        let decreases = self.clauses(clauses, ClauseKind::Decreases);
        let definitions = self.definitions(&requires, own.clone());
        if let Some(&x) = own.iter().find(|&x| definitions.iter().all(|(y, _)| y != x)) {
            let (name, span) = (quote(&self.scopes[x].name), self.scopes[x].span);
            let message = format!("nothing gives the logical variable {name} a value");
            self.type_error(span, message, "equate it with an expression over the parameters");
        }
        let contract = &mut self.specs.routine.contract;
        (contract.requires, contract.decreases, contract.definitions, contract.end) =
            (requires, decreases, definitions, syntax.body.span.start);

        outer
    }

    pub(super) fn close_contract(
        &mut self,
        id: ProcId,
        clauses: &[Clause<'_>],
        results: &[VarId],
        returns_value: bool,
        outer: Routine<'a>,
    ) {
        let parameters = self.program[id].parameters.iter().copied();
        self.specs.routine.parameters = parameters.filter(|x| !results.contains(x)).collect();
        self.ensures(parts(clauses, ClauseKind::Ensures).collect(), returns_value);
        let contract = std::mem::replace(&mut self.specs.routine, outer).contract;
        self.program.specifications.procedures.insert(id, contract);
    }

    /// Checks the parts of each clause of this `kind`.
    fn clauses(&mut self, clauses: &[Clause<'_>], kind: ClauseKind) -> Vec<FormulaId> {
        let sort = if kind == ClauseKind::Decreases { Type::Integer } else { Type::Boolean };
        parts(clauses, kind).map(|part| self.formula(part, sort)).collect()
    }

    pub(super) fn counter_name(&self, name: &'static str) -> &'static str {
        let is_taken = self.specs.routine.names.in_code.contains(name);
        let names = COUNTERS.into_iter().find(|names| is_taken && names[0] == name);
        names.map_or(name, |[_, spare]| spare)
    }

    pub(super) fn open_loop_contract(
        &mut self,
        clauses: &[Clause<'_>],
        hidden: Option<VarId>,
        end: u32,
    ) {
        self.specs.routine.loops.push(LoopContract { end, ..LoopContract::default() });
        if clauses.is_empty() {
            return;
        }
        self.refuse(clauses, &[ClauseKind::Requires, ClauseKind::Ensures], "a loop");
        let name =
            |x: VarId| COUNTERS.into_iter().flatten().find(|&name| name == self.scopes[x].name);
        let named = hidden.and_then(|x| Some((name(x)?, x)));
        self.specs.routine.counter =
            named.filter(|(name, _)| !self.specs.routine.names.in_code.contains(name));
        let invariants = self.clauses(clauses, ClauseKind::Invariant);
        let decreases = self.clauses(clauses, ClauseKind::Decreases);
        self.specs.routine.counter = None;
        let contract = self.specs.routine.loops.last_mut().expect("it has just been opened");
        (contract.invariants, contract.decreases) = (invariants, decreases);
    }

    pub(super) fn close_loop_contract(&mut self, body: &Stmt<'_>) -> LoopContract {
        let mut contract = self.specs.routine.loops.pop().expect("its body has opened it");
        if let StmtKind::Block(stmts) | StmtKind::Group(stmts) | StmtKind::Begin(stmts) = body.kind
            && self.tokens.has_specifications
        {
            let formula = |stmt: &Stmt<'_>| {
                let StmtKind::Assertion(condition, _) = stmt.kind else { return None };
                self.specs.assertions.get(&condition.span.start).copied()
            };
            contract.leading = stmts.first().and_then(formula);
            contract.has_assertion = stmts.iter().any(|stmt| formula(stmt).is_some());
        }
        contract
    }

    pub(super) fn note_loop(&mut self, condition: ExprId, contract: LoopContract, span: Span) {
        self.program.specifications.loops.insert(condition, contract);
        if self.tokens.has_specifications {
            self.specs.loops.insert(span.start, condition);
        }
    }

    /// If `before` is an assertion and `stmt` a loop, the one may be the other's invariant.
    pub(super) fn offer_hint(&mut self, before: &Stmt<'_>, stmt: &Stmt<'_>) {
        let StmtKind::Assertion(condition, _) = before.kind else { return };
        let Some(&the_loop) = self.specs.loops.get(&stmt.span.start) else { return };
        let hint = self.specs.assertions.get(&condition.span.start);
        match (hint, self.program.specifications.loops.get_mut(&the_loop)) {
            (Some(&hint), Some(contract)) => contract.preceding.push(hint),
            _ => _ = self.specs.loops.insert(condition.span.start, the_loop),
        }
    }

    /// Gives no statement for the program's precondition or postcondition.
    pub(super) fn assertion(&mut self, condition: &Expr<'_>) -> Option<StmtId> {
        (!self.specs.placed.contains(&condition.span.start))
            .then(|| self.claim(condition, None, condition.span))
    }

    pub(super) fn claim(
        &mut self,
        condition: &Expr<'_>,
        statement: Option<Check>,
        span: Span,
    ) -> StmtId {
        let bound = if statement.is_none() { self.bind_logical(condition) } else { Vec::new() };
        let (formula, id) =
            (self.formula(condition, Type::Boolean), self.add_stmt(Core::Skip, span));
        self.specs.assertions.insert(condition.span.start, formula);
        let definitions = self.definitions(&[formula], bound);
        self.program.specifications.claims.insert(id, Claim { formula, statement, definitions });
        id
    }

    /// Introduces the logical variables that `condition` is the first to mention, and equates with a
    /// term. They last to the end of the sequence that it is in.
    fn bind_logical(&mut self, condition: &Expr<'_>) -> Vec<VarId> {
        let mut bound = Vec::new();
        for (name, value) in equations(condition) {
            let is_new = |name: &tree::Name<'_>| {
                let SpecContext { logical, required, routine, .. } = &self.specs;
                self.is_logical(name.text)
                    && !(logical.contains_key(name.text) || routine.logical.contains_key(name.text))
                    && !required.contains(name.text)
            };
            let has_new = |(node, _)| match node {
                Node::Expr(&Expr { kind: ExprKind::Variable(name), .. }) => is_new(name),
                _ => false,
            };
            if is_new(name) && !walk([Node::Expr(value)]).any(has_new) {
                let text = self.tokens.source.slice(name.span);
                let variable = self.scopes.introduce(name, VariableKind::Local);
                self.specs.routine.logical.insert(text, variable);
                self.specs.bound_by_assertions.push(text);
                bound.push(variable);
            }
        }
        bound
    }

    /// Ends the scope of all but the first `outer` variables that assertions have bound. Those of the
    /// program's own sequence last into its postcondition, unless it can end before they are bound.
    pub(super) fn unbind_logical(&mut self, outer: usize) {
        let ends = |kind: &Kind| matches!(kind, Kind::Halt | Kind::Abort | Kind::Return);
        if self.specs.bound_by_assertions.len() > outer
            && (!self.scopes.is_outermost() || self.tokens.kinds.iter().any(ends))
        {
            for name in self.specs.bound_by_assertions.drain(outer..) {
                self.specs.routine.logical.remove(name);
            }
        }
    }

    pub(super) fn clause_as_statement(&mut self, clause: &Clause<'_>) {
        if !self.specs.placed.contains(&clause.parts[0].span.start) {
            let advice = match clause.kind {
                ClauseKind::Requires | ClauseKind::Ensures => {
                    "put it at the start of the program, or between a procedure's head and its body"
                }
                _ => "put it between a loop's condition and its body",
            };
            let message = format!("`{}` cannot stand here", clause.kind.word());
            self.type_error(clause.span, message, advice);
        }
    }

    pub(super) fn ghost_as_statement(&mut self, ghost: &tree::Ghost<'_>) {
        if !self.specs.placed.contains(&ghost.name.span.start) {
            let message = "a ghost function cannot be defined here";
            self.type_error(ghost.name.span, message, "move it to the top level");
        }
    }

    fn refuse(&mut self, clauses: &[Clause<'_>], refused: &[ClauseKind], owner: &str) {
        for clause in clauses.iter().filter(|clause| refused.contains(&clause.kind)) {
            let advice = "a loop takes `invariant`, and a procedure `requires` and `ensures`";
            let message = format!("{owner} has no `{}`", clause.kind.word());
            self.type_error(clause.span, message, advice);
        }
    }
}

fn parts<'a>(clauses: &[Clause<'a>], kind: ClauseKind) -> impl Iterator<Item = &'a Expr<'a>> {
    clauses.iter().filter(move |clause| clause.kind == kind).flat_map(|clause| clause.parts)
}

/// Each name that is one side of an equation among the conjuncts of `condition`, with the other side.
fn equations<'a>(condition: &'a Expr<'a>) -> Vec<(&'a tree::Name<'a>, &'a Expr<'a>)> {
    let (mut pending, mut found) = (vec![condition], Vec::new());
    while let Some(expr) = pending.pop() {
        if let ExprKind::And(left, right) = expr.kind {
            pending.extend([right, left]);
        } else if let ExprKind::Compare(Comparison::Equal, left, right) = expr.kind {
            for (side, other) in [(left, right), (right, left)] {
                if let ExprKind::Variable(name) = side.kind {
                    found.push((name, other));
                }
            }
        }
    }
    found
}
