//! Definitions, calls and `return`.

use hashbrown::{HashMap, HashSet};
use imp_base::{Code, Diagnostic, Scalar};
use imp_core::checked::{
    Call, CallId, ExprId, ExprKind, ProcId, Procedure, ResultParameter, StmtId, StmtKind, Target,
    VarId,
};
use imp_core::exposure::Exposure;
use imp_core::{Book, Scope, Span};

use super::arrays::Shape;
use super::sorts::{Shown, Type, miscount};
use super::{Checker, Region, Symbol};
use crate::diagnostics::quote;
use crate::lexer::Kind;
use crate::parser::misspelt_keyword;
use crate::tree::{self, Expr, Head, Name, Parameter, Style};
use crate::walk::{Node, walk};

/// Bounds how many locals all procedures together capture, which can grow with the square of a file.
const MAX_CAPTURES: usize = 1 << 22;

#[derive(Default)]
pub struct Procedures<'a> {
    facts: Vec<Facts<'a>>,
    /// For each name, the procedures in scope, innermost last.
    by_name: HashMap<&'a str, Vec<ProcId>>,
    pub in_scope: Vec<ProcId>,
    by_span: HashMap<Span, ProcId>,
    /// With dynamic scope, the first procedure of each name in the file.
    anywhere: HashMap<&'a str, ProcId>,
    /// The locals of the open blocks that define procedures. A call may come before a declaration,
    /// so these are declared at the start of their block.
    pub hoisted: Vec<Target>,
    /// The calls whose value is used.
    valued_calls: Vec<(ProcId, Span)>,
}

struct Facts<'a> {
    name: &'a str,
    head: Head,
    results: Vec<VarId>,
    returns_value: bool,
    callers: HashSet<ProcId>,
}

impl Procedures<'_> {
    pub fn visible(&self, name: &str) -> Option<ProcId> {
        self.by_name.get(name)?.last().copied()
    }

    /// Ends the scope of the procedures of a block.
    pub fn forget_since(&mut self, outer: usize) {
        for procedure in self.in_scope.drain(outer..) {
            self.by_name.get_mut(self.facts[procedure.index()].name).and_then(Vec::pop);
        }
    }

    pub fn callers(&self, procedure: ProcId) -> impl Iterator<Item = ProcId> {
        self.facts[procedure.index()].callers.iter().copied()
    }

    /// Whether some procedure is spelled as at ETH.
    pub fn has_eth_style(&self) -> bool {
        self.facts.iter().any(|facts| facts.head.style == Style::Procedure)
    }
}

impl<'a> Checker<'a, '_, '_> {
    /// Makes the procedures of a block visible throughout it. Gives how many were in scope before.
    pub(super) fn announce_procedures(
        &mut self,
        heads: impl IntoIterator<Item = Head>,
        block: Span,
    ) -> usize {
        let (outer, mut announced) = (self.procedures.in_scope.len(), HashSet::new());
        for head in heads {
            let (span, known) = (head.name, self.procedures.by_span.get(&head.name).copied());
            let (id, text) =
                (known.unwrap_or_else(|| self.add_procedure(head)), self.tokens.source.slice(span));
            if let Some(earlier) =
                self.procedures.visible(text).filter(|earlier| announced.contains(earlier))
            {
                let message =
                    format!("the procedure {} is defined twice in one block", quote(text));
                let first = self.report.source.place(self.program[earlier].span);
                let error = Diagnostic::error(Code::Redeclared, message)
                    .with_related(first, "first defined here")
                    .with_advice("remove or rename one of them");
                self.report.error_at(span, || error);
            }
            announced.insert(id);
            self.program.procedures[id.index()].block = block;
            self.procedures.by_name.entry(text).or_default().push(id);
            self.procedures.in_scope.push(id);
        }
        outer
    }

    /// With dynamic scope, a call may name a procedure that only its caller has around it.
    pub(super) fn announce_everywhere(&mut self, body: &[tree::Stmt<'_>]) {
        if self.program.options.scope != Scope::Dynamic {
            return;
        }
        let head = |(node, _)| if let Node::Stmt(stmt) = node { Head::of(stmt) } else { None };
        let mut heads: Vec<_> = walk(body.iter().map(Node::Stmt)).filter_map(head).collect();
        heads.sort_by_key(|head| head.name);
        for head in heads {
            let name = self.tokens.source.slice(head.name);
            let id = self.add_procedure(head);
            self.procedures.anywhere.entry(name).or_insert(id);
        }
    }

    fn add_procedure(&mut self, head: Head) -> ProcId {
        let (id, span) = (ProcId(self.procedures.facts.len() as u32), head.name);
        let text = self.tokens.source.slice(span);
        let mut last = self.tokens.first_from(span.start) + 1;
        if self.tokens.kind(last) == Kind::OpenParen {
            last = self.tokens.after_brackets(last);
        }
        self.program.procedures.push(Procedure {
            name: text.into(),
            span,
            head: head.definition.to(self.tokens.spans[(last - 1).min(self.tokens.end())]),
            ..Procedure::default()
        });
        match head.style {
            Style::Int => self.settle(Type::of_result(id), Scalar::Integer, span),
            Style::Bool => self.settle(Type::of_result(id), Scalar::Boolean, span),
            _ => {}
        }
        let (results, returns_value, callers) = Default::default();
        self.procedures.facts.push(Facts { name: text, head, results, returns_value, callers });
        self.procedures.by_span.insert(span, id);
        self.scopes.note_mention(span, Symbol::Procedure(id));
        id
    }

    /// The procedure that a call names. Nielson declares one after another, so there a `proc` is not
    /// yet known before its definition.
    fn callee(&self, name: Name<'_>) -> Option<ProcId> {
        let (options, procedures) = (&self.program.options, &self.procedures);
        let is_known = |id: &ProcId| {
            let head = &procedures.facts[id.index()].head;
            let is_ordered = options.book == Book::Nielson && options.scope != Scope::Dynamic;
            !(is_ordered && head.style == Style::Proc && name.span < head.name)
        };
        let around =
            procedures.by_name.get(name.text).into_iter().flatten().copied().rfind(is_known);
        around.or_else(|| procedures.anywhere.get(name.text).copied())
    }

    pub(super) fn define(&mut self, syntax: &tree::Procedure<'_>, span: Span) -> ProcId {
        let id = self.procedures.by_span[&syntax.name.span];
        let outer = self.scopes.procedure.replace(id);
        let hidden = (syntax.style.has_own_variables() && !self.program.is_declared)
            .then(|| self.scopes.enter_own(id));
        let region = Region { procedure: Some(id), ..Region::default() };
        let mut steps =
            self.in_frame(region, |this| this.scoped(|this| this.parameters_and_body(id, syntax)));
        let locals = hidden.map(|hidden| self.scopes.leave_own(hidden)).unwrap_or_default();
        self.scopes.procedure = outer;
        if !locals.is_empty() {
            steps.insert(0, self.add_stmt(StmtKind::Declare(locals.into()), syntax.name.span));
        }
        self.program.procedures[id.index()].body = self.add_group(steps, span);
        self.note_observed_results(id);
        id
    }

    fn note_observed_results(&mut self, id: ProcId) {
        if self.program[id].results.is_empty() {
            return;
        }
        let exposed = Exposure::of_body(&self.program, self.program[id].body).exposed;
        for result in &mut self.program.procedures[id.index()].results {
            result.is_observed = exposed.contains(&result.variable)
                || self.scopes[result.variable].is_captured
                || self.tokens.has_specifications
                || !self.state_prints.is_empty();
        }
    }

    fn parameters_and_body(&mut self, id: ProcId, syntax: &tree::Procedure<'_>) -> Vec<StmtId> {
        let parameters =
            syntax.parameters.iter().map(|&Parameter { ref name, scalar, is_array }| {
                let Target { variable, .. } = match is_array || scalar.is_some() {
                    true => self.declare_as(name, scalar, Shape::of(is_array)),
                    false => self.declare(name),
                };
                self.semaphores.untyped.extend(scalar.is_none().then_some(variable));
                variable
            });
        self.program.procedures[id.index()].parameters = parameters.collect();
        let is_parameter: HashSet<_> =
            syntax.parameters.iter().map(|parameter| parameter.name.text).collect();
        let mut results = Vec::new();
        for (position, name) in syntax.results.iter().enumerate() {
            if !is_parameter.contains(name.text) {
                let variable = self.declare(name).variable;
                self.scopes.variables[variable.index()].kind = self.scopes.own_kind();
                results.push(ResultParameter { variable, position, is_observed: true });
            }
            let result = self.single_variable(name);
            self.procedures.facts[id.index()].results.push(result);
        }
        self.program.procedures[id.index()].results = results.into();
        let (clauses, body) = syntax.body.split_clauses();
        let outer = self.open_contract(clauses, syntax);
        let mut steps = vec![self.body(body)];
        let Facts { ref results, returns_value, .. } = self.procedures.facts[id.index()];
        self.close_contract(id, clauses, &results.clone(), returns_value, outer);
        if !syntax.results.is_empty() {
            let end = Span { start: syntax.body.span.end.saturating_sub(1), ..syntax.body.span };
            let results = self.results_of(id);
            steps.push(self.add_stmt(StmtKind::Return(results), end));
        }
        steps
    }

    /// Reads the result parameters, each at its name in the head.
    fn results_of(&mut self, id: ProcId) -> Box<[ExprId]> {
        let Facts { head, results, .. } = &self.procedures.facts[id.index()];
        let results = results.clone().into_iter().zip(head.results.clone());
        results.map(|(variable, name)| self.add_expr(ExprKind::Variable(variable), name)).collect()
    }

    pub(super) fn return_from(&mut self, value: Option<&Expr<'_>>, span: Span) -> StmtKind {
        self.endless.note_exit();
        if self.region.is_thread {
            let message = "`return` cannot leave a `spawn` or a branch of `par`";
            self.type_error(span, message, "let the thread reach its end");
        }
        let wanted = self.region.procedure.map_or(Type::Integer, Type::of_result);
        let value = value.map(|value| self.expr(value, wanted));
        let Some(id) = self.region.procedure else {
            self.program.has_output |= value.is_some();
            return StmtKind::EndProgram(value);
        };
        let Some(value) = value else { return StmtKind::Return(self.results_of(id)) };
        let facts = &mut self.procedures.facts[id.index()];
        let (name, has_results) = (quote(facts.name), !facts.head.results.is_empty());
        facts.returns_value = true;
        if facts.head.style == Style::Void {
            let message = format!("{name} is `void`, so it returns no value");
            self.type_error(span, message, "write `int` for `void`, or leave the value out");
        } else if has_results {
            let message = format!("{name} gives its results through parameters");
            self.type_error(span, message, "assign the value to one, and leave it out here");
        }
        StmtKind::Return([value].into())
    }

    /// Gives nothing if the procedure is unknown.
    pub(super) fn call(
        &mut self,
        call: &tree::Call<'_>,
        span: Span,
        has_value: bool,
    ) -> Option<CallId> {
        let arguments: Box<[_]> =
            call.arguments.iter().map(|argument| self.argument(argument)).collect();
        let results =
            call.results.iter().map(|name| (name.text != "_").then(|| self.target(name))).collect();
        let Some(procedure) = self.callee(call.name) else {
            self.unknown_procedure(call.name);
            return None;
        };
        self.scopes.note_mention(call.name.span, Symbol::Procedure(procedure));
        self.endless.note_exit();
        self.note_call(procedure, span);
        let facts = &mut self.procedures.facts[procedure.index()];
        facts.callers.extend(self.region.procedure);
        let counts = [
            ("argument", facts.head.parameter_count, arguments.len()),
            ("result", facts.head.results.len(), call.results.len()),
        ];
        let mut counts = counts.into_iter().take(if has_value { 1 } else { 2 });
        if let Some((noun, wanted, given)) = counts.find(|(_, wanted, given)| wanted != given) {
            let head = self.report.source.place(self.program[procedure].head);
            let error = miscount(call.name.text, noun, wanted, given);
            self.report.error_at(span, || error.with_related(head, "it is defined here"));
        }
        self.procedures.valued_calls.extend(has_value.then_some((procedure, span)));
        Some(self.program.add_call(Call { procedure, arguments, results, has_value }))
    }

    /// A lone name may be of any sort, which is settled once every parameter's is known.
    fn argument(&mut self, argument: &Expr<'_>) -> ExprId {
        let name = match argument.kind {
            tree::ExprKind::Variable(name)
                if !self.is_arbitrary(name) && self.capitalised_truth(argument, None).is_none() =>
            {
                name
            }
            _ => return self.value(argument),
        };
        let variable = self.scopes.resolve(name, self.report);
        self.add_expr(ExprKind::Variable(variable), argument.span)
    }

    fn unknown_procedure(&mut self, name: Name<'_>) {
        const MOST_COMPARED: usize = 1000;
        let is_specifying = self.is_specification_function(name.text);
        self.report.error_at(name.span, || {
            let innermost = self.procedures.in_scope.iter().rev().take(MOST_COMPARED);
            let known = innermost.map(|&id| &self.program[id].name[..]);
            let is_variable =
                || self.scopes.variables.iter().take(MOST_COMPARED).any(|x| x.name == name.text);
            let similar = imp_base::most_similar(name.text, known).or(misspelt_keyword(name.text));
            let advice = if self.procedures.visible(name.text).is_some() {
                "in this book a procedure sees only itself and those declared before it, unless scope is dynamic"
            } else if let Some(meant) = similar {
                &format!("did you mean {}?", quote(meant))
            } else if self.tokens.procedures.contains(name.text) {
                "it is defined in a block that this call is outside of"
            } else if matches!(name.text, "P" | "V" | "wait" | "signal" | "random" | "havoc") {
                "that is a statement, which takes a variable or an element, and has no value"
            } else if is_specifying {
                "that function stands only in specifications"
            } else if matches!(name.text, "length" | "size") {
                "the length of an array is `len(a)`"
            } else if is_variable() {
                "that is a variable; an index takes square brackets, and a product needs its `*`"
            } else {
                "define it, or correct its name"
            };
            let message = format!("there is no procedure {}", quote(name.text));
            Diagnostic::error(Code::Undeclared, message).with_advice(advice)
        });
    }

    /// Gives each result parameter and the variables that it is copied to one type.
    pub(super) fn pass_results(&mut self) {
        for call in 0..self.program.calls.len() {
            let Call { procedure, ref results, .. } = self.program.calls[call];
            let parameters = self.procedures.facts[procedure.index()].results.iter();
            let pairs: Vec<_> = results
                .iter()
                .zip(parameters)
                .filter_map(|(&target, &y)| Some((target?, y)))
                .collect();
            for (Target { variable, span }, y) in pairs {
                self.unify(Type::of_variable(variable), Type::of_variable(y), span, Shown::Target);
            }
        }
    }

    /// Checks the calls that came before their procedure's body, and works out the captures.
    pub(super) fn finish_procedures(&mut self) {
        for (procedure, span) in std::mem::take(&mut self.procedures.valued_calls) {
            let facts = &self.procedures.facts[procedure.index()];
            if !facts.returns_value {
                let advice = match *facts.head.results {
                    [] => "call it as a statement, or give it a `return` with a value",
                    _ => "call it as a statement, with its results after a `;`, as in `p(1; x)`",
                };
                self.type_error(span, format!("{} returns no value", quote(facts.name)), advice);
            }
        }
        // Only a cell can be asked whether it has a value.
        for call in &self.program.calls {
            for result in
                self.program[call.procedure].results.iter().filter(|result| result.is_observed)
            {
                if let Some(Some(target)) = call.results.get(result.position) {
                    let argument = &mut self.scopes.variables[target.variable.index()];
                    argument.is_captured |= argument.is_outermost() && argument.starts_unset();
                }
            }
        }
        let mut captures = std::mem::take(&mut self.scopes.captures);
        let mut pending: Vec<_> = captures.iter().copied().collect();
        while let Some((callee, local)) = pending.pop() {
            for caller in self.procedures.callers(callee) {
                if self.scopes.owners[local.index()] != Some(caller)
                    && captures.insert((caller, local))
                {
                    pending.push((caller, local));
                }
            }
            if captures.len() > MAX_CAPTURES {
                let message = "too many procedures use too many locals from around them";
                let (span, advice) =
                    (self.program.procedures[0].span, "make those variables outermost");
                return self.report.error(Code::TooLarge, span, message, advice);
            }
        }
        let mut captures: Vec<_> = captures.into_iter().collect();
        captures.sort_unstable();
        for own in captures.chunk_by(|a, b| a.0 == b.0) {
            self.program.procedures[own[0].0.index()].captures =
                own.iter().map(|&(_, local)| local).collect();
        }
    }
}
