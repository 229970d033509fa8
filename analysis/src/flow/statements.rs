//! Builds the graph, a statement at a time.

use hashbrown::HashMap;
use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_base::{Code, Diagnostic};
use imp_core::Span;
use imp_core::checked::{self, ExprKind, Form, Jump, Program, StmtId, StmtKind, VarId};
use imp_core::spelling::{Comparison, as_written};

use super::surroundings::refuse_threads;
use super::{
    Action, Block, Edge, Expr, ExprId, Graph, Location, Locations, Point, Routine, Scope, Shape,
};
use crate::{Failure, Interval};

/// How many points and expressions unrolling may add. It multiplies the size of nested loops.
const MOST_COPIED: usize = 1 << 20;

pub(super) struct Builder<'p> {
    pub graph: Graph<'p>,
    pub program: &'p Program,
    unroll: usize,
    /// For each expression of the program, whether it does more than read variables.
    pub has_effects: Vec<bool>,
    /// For each routine, whether a call needs its value.
    gives_value: Vec<bool>,
    given: Vec<VarId>,
    /// Where the next action starts.
    pub here: Point,
    /// The block that is being built.
    block: Option<usize>,
    by_place: HashMap<(Span, bool, u32), usize>,
    scope: Scope,
    /// The scope in which each procedure is defined.
    definitions: Vec<Option<Scope>>,
    /// The points that wait for the end of a `Catch`, of the routine, or of the program.
    jumps: Vec<(Jump, Vec<Point>)>,
    returns: Vec<Point>,
    halts: Vec<Point>,
    loops: Vec<std::ops::Range<Point>>,
    /// Where each procedure leaves what it returns, and the routine that is being built.
    pub results: Vec<Vec<Location>>,
    routine: usize,
    /// The hidden locations of this routine, and how many of them the present statement holds.
    temporaries: (Vec<Location>, usize),
    own: Vec<Location>,
}

impl<'p> Graph<'p> {
    pub fn of(program: &'p Program, shape: &Shape) -> Result<Self, Failure> {
        refuse_threads(program)?;
        program.require_static_scope("an analysis").map_err(Diagnostic::from)?;
        let (expressions, edges, incoming, outgoing, routines, blocks, start) = Default::default();
        let mut locations = Locations::of(program);
        let mut graph = Graph {
            program,
            input: locations.hidden(),
            locations,
            expressions,
            edges,
            incoming,
            outgoing,
            routines,
            blocks,
            start,
        };
        let given = graph.find_start(shape).map_err(Diagnostic::from)?;
        let mut counts = vec![1; program.procedures.len()];
        program
            .calls()
            .iter()
            .for_each(|call| counts[call.procedure.index()] = call.results.len().max(1));
        let results = counts
            .into_iter()
            .map(|count| (0..count).map(|_| graph.locations.hidden()).collect())
            .collect();
        let outermost = sorted(program, program.outermost().map(|(x, _)| x).collect());
        let (by_place, jumps, returns, halts, loops, temporaries, own) = Default::default();
        let (definitions, unroll, scope) =
            (vec![None; program.procedures.len()], shape.unroll, outermost.clone());
        let (mut has_effects, mut gives_value) =
            (vec![false; program.expressions().len()], vec![false; program.procedures.len() + 1]);
        for (index, expr) in program.expressions().iter().enumerate() {
            let mut operands = program.operands(checked::ExprId(index as u32)).into_iter();
            has_effects[index] =
                expr.has_effect() || operands.any(|operand| has_effects[operand.index()]);
        }
        program
            .calls()
            .iter()
            .for_each(|call| gives_value[call.procedure.index()] |= call.has_value);
        let mut builder = Builder {
            graph,
            program,
            unroll,
            has_effects,
            gives_value,
            given,
            here: 0,
            block: None,
            by_place,
            scope,
            definitions,
            jumps,
            returns,
            halts,
            loops,
            results,
            routine: 0,
            temporaries,
            own,
        };

        // A definition is met before its procedure is built, as that lies later in the source.
        let mut order: Vec<_> = (0..program.procedures.len()).collect();
        order.sort_by_key(|&index| program.procedures[index].span);
        builder.graph.routines = vec![Routine::default(); order.len() + 1];
        for index in [order.len()].into_iter().chain(order) {
            builder.scope =
                builder.definitions.get(index).cloned().flatten().unwrap_or(outermost.clone());
            builder.routine(index);
        }
        if builder.is_too_large() {
            let error = Diagnostic::error(Code::TooLarge, "the unrolled flow graph is too large");
            return Err(error.with_advice("unroll fewer rounds").into());
        }
        let Builder { mut graph, results, .. } = builder;
        graph.find_modified(&results);
        graph.label_blocks()?;
        Ok(graph)
    }
}

/// In the order of their names, with only the last of each name.
fn sorted(program: &Program, mut variables: Vec<VarId>) -> Scope {
    variables.reverse();
    variables.sort_by_key(|&x| &program[x].name);
    variables.dedup_by_key(|x| &program[*x].name);
    variables.into()
}

impl Builder<'_> {
    fn routine(&mut self, index: usize) {
        let (program, first) = (self.program, self.point());
        (self.here, self.routine, self.temporaries) = (first, index, Default::default());
        match program.procedures.get(index) {
            Some(procedure) => {
                let results = procedure.results.iter().map(|result| result.variable);
                procedure
                    .parameters
                    .iter()
                    .copied()
                    .chain(results)
                    .for_each(|x| self.bring_into_scope(x));
                self.stmt(procedure.body);
                if self.gives_value[index] {
                    let never = self.constant(0);
                    self.act(Action::Assert(
                        never,
                        procedure.head,
                        "this may end without the value that a call needs",
                    ));
                }
            }
            None => {
                program.body.iter().for_each(|&stmt| self.stmt(stmt));
                program.result.inspect(|&result| {
                    self.in_block(program[result].span, |this| this.print(result))
                });
            }
        }
        self.returns.push(self.here);
        let [exit, halt] = [std::mem::take(&mut self.returns), std::mem::take(&mut self.halts)]
            .map(|points| self.merge(&points));
        let (mut loops, mut own) = (std::mem::take(&mut self.loops), std::mem::take(&mut self.own));
        loops.sort_by_key(|points| points.start);
        own.extend(&self.temporaries.0);
        own.sort_unstable();
        own.dedup();
        self.graph.routines[index] =
            Routine { points: first..halt + 1, exit, halt, loops, modified: Vec::new(), own };
    }

    fn is_too_large(&self) -> bool {
        let written = self.program.statements().len() + self.program.expressions().len();
        self.unroll > 0
            && self.graph.incoming.len() + self.graph.expressions.len() > MOST_COPIED + 8 * written
    }

    pub fn point(&mut self) -> Point {
        self.graph.incoming.push(Vec::new());
        self.graph.outgoing.push(Vec::new());
        self.graph.incoming.len() - 1
    }

    fn edge(&mut self, from: Point, to: Point, action: Action) {
        self.graph.outgoing[from].push(self.graph.edges.len());
        self.graph.incoming[to].push(self.graph.edges.len());
        self.graph.edges.push(Edge { from, to, action, block: self.block });
    }

    pub fn act(&mut self, action: Action) {
        let to = self.point();
        self.edge(self.here, to, action);
        self.here = to;
    }

    /// Goes on from all of these.
    pub fn merge(&mut self, points: &[Point]) -> Point {
        self.here = self.point();
        points.iter().for_each(|&from| self.edge(from, self.here, Action::Skip));
        self.here
    }

    /// Gives the point that waits, and goes on from one that nothing reaches.
    fn leave(&mut self) -> Point {
        let from = self.here;
        self.merge(&[]);
        from
    }

    pub fn temporary(&mut self) -> Location {
        let (all, held) = &mut self.temporaries;
        if *held == all.len() {
            all.push(self.graph.locations.hidden());
        }
        *held += 1;
        all[*held - 1]
    }

    fn in_block(&mut self, span: Span, build: impl FnOnce(&mut Self)) {
        self.labelled((span, false, 0), |this| {
            build(this);
            None
        });
    }

    /// Makes a block of what `build` adds, unless that is a part of one. `build` gives its text if the source lacks it.
    fn labelled(
        &mut self,
        place: (Span, bool, u32),
        build: impl FnOnce(&mut Self) -> Option<String>,
    ) {
        if self.block.is_some() {
            build(self);
            return;
        }
        let (span, is_condition, _) = place;
        let (blocks, before) = (&mut self.graph.blocks, self.scope.clone());
        let index = *self.by_place.entry(place).or_insert_with(|| {
            blocks.push(Block {
                label: 0,
                span,
                text: String::new(),
                is_condition,
                points: Vec::new(),
                scopes: [before.clone(), before],
            });
            blocks.len() - 1
        });
        // An exit has its own point, as what flows into the next block may come from elsewhere too.
        if self.graph.incoming[self.here].iter().any(|&edge| self.graph.edges[edge].block.is_some())
            || !self.graph.outgoing[self.here].is_empty()
        {
            self.act(Action::Skip);
        }
        let entry = self.here;
        (self.block, self.temporaries.1) = (Some(index), 0);
        let text = build(self);
        if self.here == entry {
            self.act(Action::Skip);
        }
        self.block = None;
        let block = &mut self.graph.blocks[index];
        block.points.push([entry, self.here]);
        block.scopes[1] = self.scope.clone();
        block.text =
            text.unwrap_or_else(|| as_written(self.program, span).trim_end_matches(';').into());
    }

    fn bring_into_scope(&mut self, x: VarId) {
        let variable = &self.program[x];
        let locations = &self.graph.locations;
        self.own.extend(locations.all_of(x).filter(|&location| !locations.is_shared(location)));
        let mut scope = self.scope.to_vec();
        match scope.binary_search_by_key(&&variable.name, |&other| &self.program[other].name) {
            // A name that the source does not have, such as a loop's `last`, hides nothing.
            Ok(_)
                if variable.name.is_ascii()
                    && !self
                        .program
                        .source
                        .slice(variable.span)
                        .eq_ignore_ascii_case(&variable.name) => {}
            Ok(hidden) => scope[hidden] = x,
            Err(at) => scope.insert(at, x),
        }
        self.scope = scope.into();
    }

    fn scoped(&mut self, build: impl FnOnce(&mut Self)) {
        let outer = self.scope.clone();
        deeper(|| build(self));
        self.scope = outer;
    }

    /// Evaluates a condition as a block, and gives what the branches after it test.
    fn test(&mut self, mut condition: checked::ExprId, is_written: bool) -> (ExprId, bool) {
        let (program, mut sense, mut test) = (self.program, true, 0);
        // `do … while b` leaves on `not b`.
        if let ExprKind::Not(inner) = program[condition].kind
            && program[inner].span == program[condition].span
        {
            (condition, sense) = (inner, false);
        }
        self.labelled((program[condition].span, true, 0), |this| {
            test = this.expr(condition);
            this.act(Action::Evaluate(test));
            (!is_written).then(|| {
                this.graph
                    .text(test)
                    .unwrap_or_else(|| as_written(program, program[condition].span))
            })
        });
        (test, sense)
    }

    fn stmt(&mut self, id: StmtId) {
        let program = self.program;
        let checked::Stmt { ref kind, span } = program[id];
        match *kind {
            StmtKind::Block(ref stmts) | StmtKind::Group(ref stmts) => {
                self.scoped(|this| stmts.iter().for_each(|&stmt| this.stmt(stmt)))
            }
            StmtKind::Declare(ref targets) => targets
                .iter()
                .filter(|x| program[x.variable].is_local())
                .for_each(|x| self.declare(x.variable)),
            StmtKind::If(condition, then, otherwise) => {
                let ((test, sense), fork) = (self.test(condition, true), self.here);
                let ends = [(sense, Some(then)), (!sense, otherwise)].map(|(truth, branch)| {
                    self.here = fork;
                    self.act(Action::Guard(test, truth));
                    match branch {
                        // The `break` of a `repeat` is not written.
                        Some(exit)
                            if program[exit].span == span
                                && matches!(program[exit].kind, StmtKind::Jump(_)) =>
                        {
                            self.jump(Jump::Break)
                        }
                        _ => branch
                            .into_iter()
                            .for_each(|branch| self.scoped(|this| this.stmt(branch))),
                    }
                    self.here
                });
                self.merge(&ends);
            }
            StmtKind::While(condition, body) => self.repetition(condition, body, span),
            StmtKind::Choice(first, second) => {
                let fork = self.here;
                let ends = [first, second].map(|option| {
                    self.merge(&[fork]);
                    self.scoped(|this| this.stmt(option));
                    self.here
                });
                self.merge(&ends);
            }
            StmtKind::Let(x, value, body) => self.scoped(|this| {
                this.labelled((x.span.to(program[value].span), false, x.variable.0), |this| {
                    let expr = this.expr(value);
                    this.assign(x.variable, expr);
                    this.bring_into_scope(x.variable);
                    Some(format!(
                        "{} := {}",
                        program[x.variable].name,
                        as_written(program, program[value].span)
                    ))
                });
                this.stmt(body);
            }),
            StmtKind::Catch(jump, body) => {
                self.jumps.push((jump, Vec::new()));
                self.scoped(|this| this.stmt(body));
                let (_, mut points) = self.jumps.pop().expect("it was pushed above");
                points.push(self.here);
                self.merge(&points);
            }
            StmtKind::UnlessGiven(x, _) if self.given.contains(&x) => {}
            StmtKind::UnlessGiven(_, inner) | StmtKind::Atomic(inner) => {
                self.scoped(|this| this.stmt(inner))
            }
            StmtKind::Derived(Form::For | Form::Repeat | Form::Do, meaning) => {
                self.scoped(|this| this.stmt(meaning))
            }
            StmtKind::Derived(_, meaning) => {
                self.in_block(span, |this| this.scoped(|this| this.stmt(meaning)))
            }
            StmtKind::Define(procedure) => {
                self.definitions[procedure.index()] = Some(self.scope.clone())
            }
            StmtKind::Await(condition, body) => {
                let (test, sense) = self.test(condition, true);
                self.act(Action::Guard(test, sense));
                self.scoped(|this| this.stmt(body));
            }
            // What a `for` does to its counter has only the counter for its place.
            StmtKind::Assign(x, value) if x.span == span => {
                self.labelled((span, false, id.0), |this| {
                    let expr = this.expr(value);
                    this.assign(x.variable, expr);
                    Some(format!(
                        "{} := {}",
                        program[x.variable].name,
                        this.graph.text(expr).unwrap_or_default()
                    ))
                })
            }
            // The end of a procedure with result parameters is not written.
            StmtKind::Return(_) if span.end - span.start <= 1 => {
                self.simple(kind, span);
                self.after(kind);
            }
            _ => {
                self.in_block(span, |this| this.simple(kind, span));
                self.after(kind);
            }
        }
    }

    fn repetition(&mut self, condition: checked::ExprId, body: StmtId, span: Span) {
        let (program, mut exits) = (self.program, Vec::new());
        let has_test = program[condition].span != span
            || !matches!(program[condition].kind, ExprKind::Bool(true));
        // The test of a counting loop has the place of its counter and its bound, or only of its count.
        let is_written = match program[condition].kind {
            ExprKind::Compare(_, counter, bound) => {
                let between =
                    Span { start: program[counter].span.end, end: program[condition].span.end };
                program[counter].span != program[bound].span
                    && !program.source.slice(between).contains(" to ")
                    && !program.source.slice(between).contains(" downto ")
            }
            _ => true,
        };
        for round in 0..=self.unroll {
            if self.is_too_large() {
                return;
            }
            let head = self.merge(&[self.here]);
            if has_test {
                let ((test, sense), fork) = (self.test(condition, is_written), self.here);
                exits.push((fork, Action::Guard(test, !sense)));
                self.act(Action::Guard(test, sense));
            }
            self.scoped(|this| this.stmt(body));
            if round == self.unroll {
                self.edge(self.here, head, Action::Skip);
                self.loops.push(head..self.graph.incoming.len());
            }
        }
        let after = self.merge(&[]);
        exits.into_iter().for_each(|(fork, guard)| self.edge(fork, after, guard));
    }

    fn declare(&mut self, x: VarId) {
        self.bring_into_scope(x);
        let first =
            if self.program[x].starts_unset() { self.graph.any_value(x) } else { Interval::ZERO };
        let value = self.add(Expr::Any(first));
        self.reset(x, value);
        if let Some(length) = self.graph.locations.length(x) {
            let zero = self.constant(0);
            self.act(Action::Assign(length, zero));
        }
    }

    fn reset(&mut self, x: VarId, value: ExprId) {
        let location = self.graph.locations.of_variable(x);
        self.act(if self.graph.locations.is_shared(location) {
            Action::Assign(location, value)
        } else {
            Action::Reset(location, value)
        });
    }

    pub fn assign(&mut self, x: VarId, value: ExprId) {
        self.act(Action::Assign(self.graph.locations.of_variable(x), value));
    }

    fn print(&mut self, item: checked::ExprId) {
        let value = self.expr(item);
        self.act(Action::Print(value));
    }

    /// A statement that has no other in it, apart from where it goes on.
    fn simple(&mut self, kind: &StmtKind, span: Span) {
        match *kind {
            StmtKind::Assign(x, value) => {
                let value = self.expr(value);
                self.assign(x.variable, value);
            }
            StmtKind::Store(array, index, value) => {
                let [index, value] = self.operands([index, value]);
                let (location, length) = self.array(array.variable);
                self.act(Action::Store { array: location, length, index, value, span: array.span });
            }
            StmtKind::Allocate(array, length) => {
                let (length, zero) = (self.expr(length), self.constant(0));
                let is_natural = self.add(Expr::Compare(Comparison::GreaterOrEqual, length, zero));
                self.act(Action::Assert(is_natural, span, "this length may be negative"));
                self.act(Action::Assign(self.array(array.variable).1, length));
                self.reset(array.variable, zero);
            }
            StmtKind::Assert(check, condition) => {
                let test = self.expr(condition);
                self.act(match check {
                    Check::Assume => Action::Evaluate(test),
                    Check::Abort => Action::Assert(test, span, "this `abort` may be reached"),
                    Check::Assert | Check::Length => {
                        Action::Assert(test, span, "this assertion may fail")
                    }
                });
                if check == Check::Assume {
                    self.act(Action::Guard(test, true));
                }
            }
            StmtKind::Evaluate(value) | StmtKind::Join(value) => {
                let value = self.expr(value);
                self.act(Action::Evaluate(value));
            }
            StmtKind::Print(ref items) => items.iter().for_each(|&item| self.print(item)),
            StmtKind::PrintLine(item) | StmtKind::EndProgram(Some(item)) => self.print(item),
            StmtKind::Call(call) => _ = self.call(call),
            StmtKind::Return(ref values) => {
                if values.is_empty() && self.gives_value[self.routine] {
                    let never = self.constant(0);
                    self.act(Action::Assert(
                        never,
                        span,
                        "this may return without the value that a call needs",
                    ));
                }
                for (&value, result) in values.iter().zip(self.results[self.routine].clone()) {
                    let value = self.expr(value);
                    self.act(Action::Assign(result, value));
                }
            }
            _ => {}
        }
    }

    /// Where such a statement goes on.
    fn after(&mut self, kind: &StmtKind) {
        match *kind {
            StmtKind::Jump(jump) => self.jump(jump),
            StmtKind::Return(_) => {
                let from = self.leave();
                self.returns.push(from);
            }
            StmtKind::EndProgram(_) | StmtKind::EndThread => {
                let from = self.leave();
                self.halts.push(from);
            }
            _ => {}
        }
    }

    fn jump(&mut self, jump: Jump) {
        let from = self.leave();
        if let Some((_, points)) = self.jumps.iter_mut().rfind(|(caught, _)| *caught == jump) {
            points.push(from)
        }
    }
}
