//! Where clauses and assertions stand, and what they belong to.

use hashbrown::{HashMap, HashSet};
use imp_base::stop::Check;
use imp_base::{Code, Diagnostic, Sort};
use imp_core::Span;
use imp_core::checked::{ExprId, ProcId, StmtId, StmtKind as Core, VarId, VariableKind};
use imp_core::specification::{Claim, Contract, FormulaId, FormulaKind, Ghost, LoopContract};
use imp_core::spelling::Comparison;

use super::Checker;
use super::sorts::Type;
use crate::diagnostics::quote;
use crate::lexer::{Kind, Tokens};
use crate::parser::Parse;
use crate::tree::{self, Clause, ClauseKind, Expr, ExprKind, Stmt, StmtKind};
use crate::walk::{Node, walk};

/// The hidden variables of counted loops. Each has a spare name, for a program that uses the first.
const COUNTERS: [[&str; 2]; 2] = [["left", "left_"], ["last", "last_"]];

/// What the checker knows of the specifications around its walk.
#[derive(Default)]
pub struct Specifying<'a> {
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

impl<'a> Specifying<'a> {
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
        let range = |span: Span| tokens.first_from(span.start)..tokens.first_from(span.end);
        let words = |span| range(span).filter(|&at| tokens.kind(at) == Kind::Name);
        let mut not_code = HashSet::new();
        for (node, _) in walk(stmts.iter().map(Node::Stmt)) {
            let Node::Stmt(stmt) = node else { continue };
            let clauses = stmt.split_clauses().0.iter().map(|clause| clause.span);
            let is_clause = matches!(stmt.kind, StmtKind::Clause(_) | StmtKind::Assertion(..));
            for at in clauses.chain(is_clause.then_some(stmt.span)).flat_map(words) {
                names.in_clauses.insert(tokens.text(at));
                not_code.insert(at);
            }
            let is_apart = matches!(stmt.kind, StmtKind::Procedure(it) if is_open && it.style.has_own_variables());
            if is_apart
                || matches!(
                    stmt.kind,
                    StmtKind::Assert(_) | StmtKind::Assume(_) | StmtKind::Ghost(_)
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
    matches!(
        stmt.kind,
        StmtKind::Declare(_) | StmtKind::Procedure(_) | StmtKind::Clause(_) | StmtKind::Ghost(_)
    )
}

impl<'a> Checker<'a, '_, '_> {
    pub(super) fn program_body(&mut self, stmts: &'a [Stmt<'a>]) -> Box<[StmtId]> {
        let is_assertion = |stmt: &Stmt<'_>| matches!(stmt.kind, StmtKind::Assertion(..));
        let has_first_value = |stmt: &Stmt<'_>| matches!(stmt.kind, StmtKind::Declare(all) if all.iter().any(|it| it.value.is_some()));
        let first = stmts
            .iter()
            .position(|it| !is_opening(it) || has_first_value(it))
            .unwrap_or(stmts.len());
        let has_precondition =
            stmts.get(first).is_some_and(is_assertion) && !stmts[first..].iter().all(is_assertion);
        let opening = (0..stmts.len())
            .find(|&at| !(is_opening(&stmts[at]) || has_precondition && at == first))
            .unwrap_or(stmts.len());
        if self.tokens.has_specifications {
            self.program.specifications.are_written = true;
            self.program.specifications.is_outline = self.tokens.kinds.contains(&Kind::Entails);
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
        use imp_core::checked::ExprKind::{Assign, Call, Increment, Spawn};
        let is_first_value = |&id: &StmtId| matches!(self.program[id].kind, Core::Derived(..));
        if !declarations.iter().any(is_first_value) {
            return declarations.len();
        }
        let effects = self
            .program
            .expressions()
            .iter()
            .filter(|it| matches!(it.kind, Assign(..) | Call(_) | Increment(_) | Spawn(_)));
        let mut starts: Vec<_> = effects.map(|it| it.span.start).collect();
        starts.sort_unstable();
        let has_effect = |id: &StmtId| {
            let Span { start, end } = self.program[*id].span;
            let next = starts.get(starts.partition_point(|&it| it < start));
            is_first_value(id) && next.is_some_and(|&it| it < end)
        };
        declarations.iter().position(has_effect).unwrap_or(declarations.len())
    }

    fn collect_contract(
        &mut self,
        stmts: &'a [Stmt<'a>],
        opening: usize,
        precondition: Option<usize>,
    ) {
        let (tokens, this) = (self.tokens, &mut self.specifying);
        for (at, stmt) in stmts.iter().enumerate() {
            let (kind, part) = if let StmtKind::Clause(clause) = stmt.kind
                && at < opening
                && matches!(clause.kind, ClauseKind::Requires | ClauseKind::Ensures)
            {
                (clause.kind, &clause.parts[0])
            } else if let StmtKind::Assertion(condition, _) = stmt.kind
                && Some(at) == precondition
            {
                this.precondition = Some(condition.span.start);
                (ClauseKind::Requires, condition)
            } else if let StmtKind::Assertion(condition, _) = stmt.kind
                && at + 1 == stmts.len()
            {
                (ClauseKind::Ensures, condition)
            } else {
                continue;
            };
            this.clauses.push((kind, part));
            this.placed.insert(part.span.start);
            if kind == ClauseKind::Requires {
                this.required.extend(
                    (tokens.first_from(part.span.start)..tokens.first_from(part.span.end))
                        .map(|it| tokens.text(it)),
                );
            }
        }
    }

    /// Ghost functions are visible in the whole file, and see no variable of it.
    fn announce_ghosts(&mut self, stmts: &'a [Stmt<'a>]) {
        let mut ghosts = Vec::new();
        for stmt in stmts {
            let StmtKind::Ghost(ghost) = stmt.kind else { continue };
            self.specifying.placed.insert(ghost.name.span.start);
            if self.specifying.ghosts.insert(ghost.name.text, ghosts.len()).is_some() {
                let message =
                    format!("the ghost function {} is defined twice", quote(ghost.name.text));
                self.report.error_at(ghost.name.span, || {
                    Diagnostic::error(Code::Redeclared, message)
                        .with_advice("remove or rename one of them")
                });
            }
            let parameters = ghost
                .parameters
                .iter()
                .map(|it| {
                    let variable = self.scopes.introduce(&it.name, VariableKind::Local);
                    if it.sort.is_array() {
                        self.use_as(variable, Sort::Array, it.name.span);
                    }
                    variable
                })
                .collect();
            let body = self.add_formula(FormulaKind::Bool(true), [], ghost.body.span);
            self.program.specifications.ghosts.push(Ghost {
                name: ghost.name.text.into(),
                span: ghost.name.span,
                parameters,
                is_condition: false,
                body,
            });
            ghosts.push(ghost);
        }
        // A ghost that only calls another has that one's sort, in whichever order they stand.
        for index in (0..ghosts.len()).chain((0..ghosts.len()).rev()) {
            self.program.specifications.ghosts[index].is_condition =
                self.sort_in_formula(ghosts[index].body) == Type::Boolean;
        }
        for (index, ghost) in ghosts.into_iter().enumerate() {
            let Ghost { ref parameters, is_condition, .. } =
                self.program.specifications.ghosts[index];
            self.specifying.bound = ghost
                .parameters
                .iter()
                .map(|it| it.name.text)
                .zip(parameters.iter().copied())
                .collect();
            self.program.specifications.ghosts[index].body = self
                .ghost_body(ghost.body, if is_condition { Type::Boolean } else { Type::Integer });
        }
        self.specifying.bound.clear();
    }

    pub(super) fn finish_specifications(&mut self) {
        let clauses = std::mem::take(&mut self.specifying.clauses);
        let parts =
            |wanted| clauses.iter().filter(move |(kind, _)| *kind == wanted).map(|&(_, part)| part);
        self.specifying.is_in_precondition = true;
        let requires: Vec<_> =
            parts(ClauseKind::Requires).map(|part| self.formula(part, Type::Boolean)).collect();
        self.specifying.is_in_precondition = false;
        let has_result = !self.specifying.routine.names.in_code.contains("result");
        self.ensures(parts(ClauseKind::Ensures).collect(), has_result);
        let mut required: Vec<_> = requires
            .iter()
            .flat_map(|&it| self.program.variables_of(it))
            .filter(|x| self.scopes.variables[x.index()].is_outermost())
            .collect();
        required.sort_unstable();
        required.dedup();
        let mut logical: Vec<_> = self.specifying.logical.values().copied().collect();
        logical.sort_unstable();
        let definitions = self.definitions(&requires, logical.clone());
        let specifications = &mut self.program.specifications;
        specifications.program = Contract {
            requires,
            definitions,
            ..std::mem::take(&mut self.specifying.routine.contract)
        };
        (specifications.required, specifications.logical) = (required, logical);
        // A precondition in braces may be the invariant of the loop that follows it.
        if let Some(contract) = self
            .specifying
            .precondition
            .and_then(|at| specifications.loops.get_mut(self.specifying.loops.get(&at)?))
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
        for id in requires.iter().flat_map(|&it| program.conjuncts(it)) {
            let (FormulaKind::Compare(Comparison::Equal), &[left, right]) =
                (program[id].kind, &*program[id].operands)
            else {
                continue;
            };
            for (name, value) in [(right, left), (left, right)] {
                if let FormulaKind::Variable(x) = program[name].kind
                    && undefined.contains(&x)
                    && program.variables_of(value).all(|it| !undefined.contains(&it))
                {
                    undefined.retain(|&it| it != x);
                    definitions.push((x, value));
                }
            }
        }
        definitions
    }

    fn ensures(&mut self, parts: Vec<&Expr<'_>>, has_result: bool) {
        if let Some(first) = parts.first().filter(|_| has_result) {
            let result = self.scopes.temporary("result", first.span).variable;
            self.specifying.routine.contract.result = Some(result);
            self.specifying.bound.push(("result", result));
        }
        self.specifying.routine.contract.ensures =
            parts.into_iter().map(|part| self.formula(part, Type::Boolean)).collect();
        self.specifying.bound.clear();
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
            true => {
                Names::of(self.tokens, std::slice::from_ref(syntax.body), syntax.body.span, true)
                    .into()
            }
            false => self.specifying.routine.names.clone(),
        };
        let outer = std::mem::replace(
            &mut self.specifying.routine,
            Routine { names, ..Routine::default() },
        );
        self.refuse_others(clauses, [ClauseKind::Invariant], "a procedure");
        let mut own = Vec::new();
        for (name, _) in parts(clauses, ClauseKind::Requires).flat_map(equations) {
            if self.is_logical(name.text)
                && !self.specifying.routine.logical.contains_key(name.text)
            {
                own.push(self.scopes.introduce(name, VariableKind::Local));
                self.specifying
                    .routine
                    .logical
                    .insert(self.tokens.source.slice(name.span), own[own.len() - 1]);
            }
        }
        let requires: Vec<_> = parts(clauses, ClauseKind::Requires)
            .map(|it| self.formula(it, Type::Boolean))
            .collect();
        let decreases = parts(clauses, ClauseKind::Decreases)
            .map(|it| self.formula(it, Type::Integer))
            .collect();
        let definitions = self.definitions(&requires, own.clone());
        if let Some(x) = own.iter().find(|&x| definitions.iter().all(|(defined, _)| defined != x)) {
            let variable = self.scopes.variables[x.index()].clone();
            self.type_error(
                variable.span,
                format!("nothing gives the logical variable {} a value", quote(&variable.name)),
                "equate it with an expression over the parameters",
            );
        }
        let contract = &mut self.specifying.routine.contract;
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
        self.specifying.routine.parameters = self.program[id]
            .parameters
            .iter()
            .copied()
            .filter(|it| !results.contains(it))
            .collect();
        self.ensures(parts(clauses, ClauseKind::Ensures).collect(), returns_value);
        let contract = std::mem::replace(&mut self.specifying.routine, outer).contract;
        self.program.specifications.procedures.insert(id, contract);
    }

    pub(super) fn counter_name(&self, name: &'static str) -> &'static str {
        let is_taken = self.specifying.routine.names.in_code.contains(name);
        COUNTERS.into_iter().find(|it| is_taken && it[0] == name).map_or(name, |it| it[1])
    }

    pub(super) fn open_loop_contract(
        &mut self,
        clauses: &[Clause<'_>],
        hidden: Option<VarId>,
        end: u32,
    ) {
        self.specifying.routine.loops.push(LoopContract { end, ..LoopContract::default() });
        if clauses.is_empty() {
            return;
        }
        self.refuse_others(clauses, [ClauseKind::Requires, ClauseKind::Ensures], "a loop");
        let name = |x: VarId| {
            COUNTERS.into_iter().flatten().find(|&it| it == self.scopes.variables[x.index()].name)
        };
        let named = hidden.and_then(|x| Some((name(x)?, x)));
        self.specifying.routine.counter =
            named.filter(|(name, _)| !self.specifying.routine.names.in_code.contains(name));
        let invariants = parts(clauses, ClauseKind::Invariant)
            .map(|it| self.formula(it, Type::Boolean))
            .collect();
        let decreases = parts(clauses, ClauseKind::Decreases)
            .map(|it| self.formula(it, Type::Integer))
            .collect();
        self.specifying.routine.counter = None;
        let contract = self.specifying.routine.loops.last_mut().expect("it has just been opened");
        (contract.invariants, contract.decreases) = (invariants, decreases);
    }

    pub(super) fn close_loop_contract(&mut self, body: &Stmt<'_>) -> LoopContract {
        let mut contract = self.specifying.routine.loops.pop().expect("its body has opened it");
        if let StmtKind::Block(stmts) | StmtKind::Group(stmts) | StmtKind::Begin(stmts) = body.kind
            && self.tokens.has_specifications
        {
            let formula = |stmt: &Stmt<'_>| {
                let StmtKind::Assertion(condition, _) = stmt.kind else { return None };
                self.specifying.assertions.get(&condition.span.start).copied()
            };
            contract.leading = stmts.first().and_then(formula);
            contract.has_assertion = stmts.iter().any(|stmt| formula(stmt).is_some());
        }
        contract
    }

    pub(super) fn note_loop(&mut self, condition: ExprId, contract: LoopContract, span: Span) {
        self.program.specifications.loops.insert(condition, contract);
        if self.tokens.has_specifications {
            self.specifying.loops.insert(span.start, condition);
        }
    }

    /// If `before` is an assertion and `stmt` a loop, the one may be the other's invariant.
    pub(super) fn offer_hint(&mut self, before: &Stmt<'_>, stmt: &Stmt<'_>) {
        let (StmtKind::Assertion(condition, _), Some(&the_loop)) =
            (before.kind, self.specifying.loops.get(&stmt.span.start))
        else {
            return;
        };
        match (
            self.specifying.assertions.get(&condition.span.start),
            self.program.specifications.loops.get_mut(&the_loop),
        ) {
            (Some(&hint), Some(contract)) => contract.preceding.push(hint),
            _ => _ = self.specifying.loops.insert(condition.span.start, the_loop),
        }
    }

    /// Gives no statement for the program's precondition or postcondition.
    pub(super) fn assertion(&mut self, condition: &Expr<'_>) -> Option<StmtId> {
        (!self.specifying.placed.contains(&condition.span.start))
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
        self.specifying.assertions.insert(condition.span.start, formula);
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
                let Specifying { logical, required, routine, .. } = &self.specifying;
                self.is_logical(name.text)
                    && !(logical.contains_key(name.text) || routine.logical.contains_key(name.text))
                    && !required.contains(name.text)
            };
            let has_new = |(node, _)| matches!(node, Node::Expr(&Expr { kind: ExprKind::Variable(name), .. }) if is_new(name));
            if is_new(name) && !walk([Node::Expr(value)]).any(has_new) {
                let (text, variable) = (
                    self.tokens.source.slice(name.span),
                    self.scopes.introduce(name, VariableKind::Local),
                );
                self.specifying.routine.logical.insert(text, variable);
                self.specifying.bound_by_assertions.push(text);
                bound.push(variable);
            }
        }
        bound
    }

    /// Ends the scope of all but the first `outer` variables that assertions have bound. Those of the
    /// program's own sequence last into its postcondition, unless it can end before they are bound.
    pub(super) fn unbind_logical(&mut self, outer: usize) {
        let can_end_early = || {
            self.tokens
                .kinds
                .iter()
                .any(|kind| matches!(kind, Kind::Halt | Kind::Abort | Kind::Return))
        };
        if self.specifying.bound_by_assertions.len() > outer
            && (!self.scopes.is_outermost() || can_end_early())
        {
            for name in self.specifying.bound_by_assertions.drain(outer..) {
                self.specifying.routine.logical.remove(name);
            }
        }
    }

    pub(super) fn clause_as_statement(&mut self, clause: &Clause<'_>) {
        if !self.specifying.placed.contains(&clause.parts[0].span.start) {
            let advice = match clause.kind {
                ClauseKind::Requires | ClauseKind::Ensures => {
                    "put it at the start of the program, or between a procedure's head and its body"
                }
                ClauseKind::Invariant | ClauseKind::Decreases => {
                    "put it between a loop's condition and its body"
                }
            };
            self.type_error(
                clause.span,
                format!("`{}` cannot stand here", clause.kind.word()),
                advice,
            );
        }
    }

    pub(super) fn ghost_as_statement(&mut self, ghost: &tree::Ghost<'_>) {
        if !self.specifying.placed.contains(&ghost.name.span.start) {
            self.type_error(
                ghost.name.span,
                "a ghost function cannot be defined here",
                "move it to the top level",
            );
        }
    }

    fn refuse_others<const N: usize>(
        &mut self,
        clauses: &[Clause<'_>],
        refused: [ClauseKind; N],
        owner: &str,
    ) {
        for clause in clauses.iter().filter(|it| refused.contains(&it.kind)) {
            self.type_error(
                clause.span,
                format!("{owner} has no `{}`", clause.kind.word()),
                "a loop takes `invariant`, and a procedure `requires` and `ensures`",
            );
        }
    }
}

fn parts<'a>(clauses: &[Clause<'a>], kind: ClauseKind) -> impl Iterator<Item = &'a Expr<'a>> {
    clauses.iter().filter(move |it| it.kind == kind).flat_map(|it| it.parts)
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
