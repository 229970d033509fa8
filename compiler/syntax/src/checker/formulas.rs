//! The expressions of specifications, from the syntax tree to formulas.

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic, Scalar};
use imp_core::Span;
use imp_core::checked::{Number, Target, VarId, VariableKind};
use imp_core::specification::{Builtin, Formula, FormulaId, FormulaKind, Snapshot};
use imp_core::spelling::Comparison;

use super::Checker;
use super::arrays::Shape;
use super::sorts::{self, Shown, Type};
use crate::diagnostics::quote;
use crate::tree::{Call, Expr, ExprKind, Logic, Name};
use crate::walk::{Node, walk};

/// Which values a formula's variables have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Now,
    /// Under `old`: at the start of the program or procedure.
    Start,
    /// Under `entry`: when the innermost loop was reached.
    LoopEntry,
    /// In a ghost function, which sees only its parameters.
    Never,
}

impl Checker<'_, '_, '_> {
    pub(super) fn formula(&mut self, expr: &Expr<'_>, wanted: Type) -> FormulaId {
        self.formula_at(expr, wanted, Moment::Now)
    }

    pub(super) fn add_formula(
        &mut self,
        kind: FormulaKind,
        operands: impl Into<Box<[FormulaId]>>,
        span: Span,
    ) -> FormulaId {
        let formulas = &mut self.program.specifications.formulas;
        formulas.push(Formula { kind, operands: operands.into(), span });
        FormulaId(formulas.len() as u32 - 1)
    }

    /// Whether the condition of an `assert` or `assume` needs what only specifications have.
    pub(super) fn is_formula(&self, condition: &Expr<'_>) -> bool {
        let is_special = |name: &str| {
            self.is_specification_function(name) && self.procedures.visible(name).is_none()
        };
        let is_logical = |name: &str| {
            self.specs.routine.names.in_clauses.contains(name) && self.is_logical(name)
        };
        let needs_formula = |(node, _)| match node {
            Node::Expr(Expr { kind: ExprKind::Logic(..), .. }) => true,
            Node::Expr(Expr { kind: ExprKind::Call(call), .. }) => is_special(call.name.text),
            Node::Expr(Expr { kind: ExprKind::Variable(name), .. }) => is_logical(name.text),
            _ => false,
        };
        self.tokens.has_specifications && walk([Node::Expr(condition)]).any(needs_formula)
    }

    pub(super) fn is_specification_function(&self, name: &str) -> bool {
        self.tokens.has_specifications
            && (matches!(name, "old" | "entry")
                || Builtin::named(name).is_some()
                || self.specs.ghosts.contains_key(name))
    }

    pub(super) fn misplaced_logic(&mut self, logic: Logic<'_>, span: Span) {
        let (what, advice) = match logic {
            Logic::Chain(_) => ("a chain of comparisons".into(), "join two comparisons with `&&`"),
            Logic::Power | Logic::Factorial => (quote(logic.symbol()), "compute it with a loop"),
            _ => (quote(logic.symbol()), "say it with `&&`, `||`, `!` or a loop"),
        };
        self.type_error(span, format!("{what} stands only in specifications"), advice);
    }

    /// Whether, here, `name` can only be a logical variable.
    pub(super) fn is_logical(&self, name: &str) -> bool {
        let is_used = self.specs.routine.names.in_code.contains(name);
        !self.scopes.declares(name)
            && (!is_used || self.program.is_declared && self.specs.required.contains(name))
    }

    pub(super) fn sort_in_formula(&self, mut expr: &Expr<'_>) -> Type {
        loop {
            expr = match expr.kind {
                ExprKind::Logic(Logic::Conditional, [_, then, otherwise]) => {
                    if matches!(then.kind, ExprKind::Call(_)) { otherwise } else { then }
                }
                ExprKind::Call(Call { name, arguments: [inner], .. })
                    if matches!(name.text, "old" | "entry") =>
                {
                    inner
                }
                ExprKind::Call(call) => {
                    let index = self.specs.ghosts.get(call.name.text);
                    let ghost = index.and_then(|&at| self.program.specifications.ghosts.get(at));
                    let is_condition = ghost.is_some_and(|ghost| ghost.is_condition);
                    return if is_condition { Type::Boolean } else { Type::Integer };
                }
                _ => return Type::of(expr),
            };
        }
    }

    pub(super) fn formula_at(
        &mut self,
        expr: &Expr<'_>,
        wanted: Type,
        moment: Moment,
    ) -> FormulaId {
        if let Some(truth) = self.capitalised_truth(expr, Some(wanted)) {
            self.unify(Type::Boolean, wanted, expr.span, Shown::Other);
            return self.add_formula(FormulaKind::Bool(truth), [], expr.span);
        }
        let id = deeper(|| self.sorted_formula(expr, wanted, moment));
        let found = match expr.kind {
            ExprKind::Variable(_) | ExprKind::Element(..) => self.type_of_formula(id, expr),
            // These have passed `wanted` on to their parts.
            ExprKind::Logic(Logic::Conditional, _) => wanted,
            ExprKind::Call(call) if matches!(call.name.text, "old" | "entry") => wanted,
            ExprKind::Call(call)
                if call.name.text != "len" && !self.is_specification_function(call.name.text) =>
            {
                wanted
            }
            _ => self.sort_in_formula(expr),
        };
        self.unify(found, wanted, expr.span, Shown::of(expr));
        id
    }

    /// The type of the formula `id`, which has been made of `expr`.
    fn type_of_formula(&self, id: FormulaId, expr: &Expr<'_>) -> Type {
        match self.program[id].kind {
            FormulaKind::Variable(x) | FormulaKind::Element(x) => Type::of_variable(x),
            _ => self.sort_in_formula(expr),
        }
    }

    /// `a = b` or `a != b`, whose sides may be of either sort.
    fn equation(
        &mut self,
        op: Comparison,
        sides: [&Expr<'_>; 2],
        moment: Moment,
        span: Span,
    ) -> FormulaId {
        let shared = self.inference.fresh();
        let sides = sides.map(|side| self.formula_at(side, shared, moment));
        self.add_formula(FormulaKind::Compare(op), sides, span)
    }

    fn sorted_formula(&mut self, expr: &Expr<'_>, sort: Type, moment: Moment) -> FormulaId {
        use Type::{Boolean, Integer};
        let (kind, sort, operands) = match expr.kind {
            ExprKind::Int(literal) => (FormulaKind::Int(self.number(literal)), sort, vec![]),
            ExprKind::Bool(value) => (FormulaKind::Bool(value), sort, vec![]),
            ExprKind::Variable(name) => {
                let x = self.specified_variable(name, Some(Shape::Single), moment);
                (FormulaKind::Variable(x), sort, vec![])
            }
            ExprKind::Element(name, index) => {
                let array = self.specified_variable(name, Some(Shape::Array), moment);
                (FormulaKind::Element(array), Integer, vec![index])
            }
            ExprKind::Plus(operand) => return self.formula_at(operand, Integer, moment),
            ExprKind::Negate(operand) => (FormulaKind::Negate, Integer, vec![operand]),
            ExprKind::Not(operand) => (FormulaKind::Not, Boolean, vec![operand]),
            ExprKind::Arithmetic(op, a, b) => (FormulaKind::Arithmetic(op), Integer, vec![a, b]),
            ExprKind::Compare(op @ (Comparison::Equal | Comparison::NotEqual), a, b) => {
                return self.equation(op, [a, b], moment, expr.span);
            }
            ExprKind::Compare(op, a, b) => (FormulaKind::Compare(op), Integer, vec![a, b]),
            ExprKind::And(left, right) => (FormulaKind::And, Boolean, vec![left, right]),
            ExprKind::Or(left, right) => (FormulaKind::Or, Boolean, vec![left, right]),
            ExprKind::Logic(logic, operands) => {
                return self.logic(*logic, operands, sort, moment, expr.span);
            }
            ExprKind::Call(call) => return self.application(call, sort, moment, expr.span),
            _ => {
                let advice = "a specification only reads variables";
                self.type_error(expr.span, "this cannot stand in a specification", advice);
                (FormulaKind::Int(Number::Word(0)), sort, vec![])
            }
        };
        let operands: Vec<_> =
            operands.into_iter().map(|part| self.formula_at(part, sort, moment)).collect();
        self.add_formula(kind, operands, expr.span)
    }

    fn logic(
        &mut self,
        logic: Logic<'_>,
        operands: &[Expr<'_>],
        sort: Type,
        moment: Moment,
        span: Span,
    ) -> FormulaId {
        use Type::{Boolean, Integer};
        let outer = self.specs.bound.len();
        let (kind, sorts): (_, &[_]) = match logic {
            Logic::Implies => (FormulaKind::Implies, &[Boolean; 2]),
            Logic::Iff => (FormulaKind::Iff, &[Boolean; 2]),
            Logic::Power => (FormulaKind::Builtin(Builtin::Power), &[Integer; 2]),
            Logic::Factorial => (FormulaKind::Builtin(Builtin::Factorial), &[Integer]),
            Logic::Conditional => (FormulaKind::Conditional, &[Boolean, sort, sort]),
            Logic::Chain(_) => (FormulaKind::And, &[Boolean, Integer]),
            Logic::Quantified(_, names) => {
                for name in names {
                    let variable = self.scopes.introduce(name, VariableKind::Local);
                    self.use_as(variable, Shape::Single, name.span);
                    self.settle(Type::of_variable(variable), Scalar::Integer, name.span);
                    self.specs.bound.push((self.tokens.source.slice(name.span), variable));
                }
                (FormulaKind::Not, &[Boolean])
            }
        };
        let sorted = operands.iter().zip(sorts);
        let mut parts: Vec<_> =
            sorted.map(|(part, &sort)| self.formula_at(part, sort, moment)).collect();
        if let Logic::Quantified(quantifier, _) = logic {
            let bound = self.specs.bound.split_off(outer);
            return bound.into_iter().rfold(parts[0], |body, (_, x)| {
                self.add_formula(FormulaKind::Quantified(quantifier, x), [body], span)
            });
        } else if let Logic::Chain(comparison) = logic {
            let mut last_link = &self.program[parts[0]];
            if matches!(last_link.kind, FormulaKind::And) {
                last_link = &self.program[last_link.operands[1]];
            }
            let sides = [last_link.operands[1], parts[1]];
            parts[1] = self.add_formula(FormulaKind::Compare(comparison), sides, span);
        }
        self.add_formula(kind, parts, span)
    }

    fn application(
        &mut self,
        call: &Call<'_>,
        sort: Type,
        moment: Moment,
        span: Span,
    ) -> FormulaId {
        let (name, arguments) = (call.name.text, call.arguments);
        let ghost = self.specs.ghosts.get(name).copied();
        let (kind, arity) = if let Some(index) = ghost {
            (FormulaKind::Ghost(index), self.program.specifications.ghosts[index].parameters.len())
        } else if let Some((builtin, arity)) = Builtin::named(name) {
            (FormulaKind::Builtin(builtin), arity)
        } else if let Some((earlier, inner)) = self.earlier(call, moment) {
            return self.formula_at(inner, sort, earlier);
        } else if let ("len", [array]) = (name, arguments)
            && let Some(array) = self.named(array, Some(Shape::Array), moment)
        {
            return self.add_formula(FormulaKind::Length(array), [], span);
        } else {
            return self.unknown_function(call, span);
        };
        if arguments.len() != arity {
            self.report
                .error_at(span, || sorts::miscount(name, "argument", arity, arguments.len()));
            return self.add_formula(FormulaKind::Int(Number::Word(0)), [], span);
        }
        let operands = arguments.iter().enumerate().map(|(at, argument)| match ghost {
            Some(index) => {
                let parameter = self.program.specifications.ghosts[index].parameters[at];
                self.ghost_argument(argument, parameter, moment)
            }
            None => self.formula_at(argument, Type::Integer, moment),
        });
        let operands: Vec<_> = operands.collect();
        self.add_formula(kind, operands, span)
    }

    /// A lone name may be an array.
    fn ghost_argument(&mut self, expr: &Expr<'_>, parameter: VarId, moment: Moment) -> FormulaId {
        if let Some(x) = self.named(expr, None, moment) {
            self.arrays.alike.push((x, parameter, expr.span));
            return self.add_formula(FormulaKind::Variable(x), [], expr.span);
        } else if self.scopes[parameter].sort.is_array() {
            self.expected_array(expr.span);
        } else {
            self.use_as(parameter, Shape::Single, expr.span);
        }
        self.formula_at(expr, Type::of_variable(parameter), moment)
    }

    /// The moment and the operand of `old(e)` or `entry(e)`, where they may stand.
    fn earlier<'t>(&self, call: &Call<'t>, moment: Moment) -> Option<(Moment, &'t Expr<'t>)> {
        let earlier = match call.name.text {
            "old" => Moment::Start,
            "entry" if !self.specs.routine.loops.is_empty() => Moment::LoopEntry,
            _ => return None,
        };
        let [inner] = call.arguments else { return None };
        (moment != Moment::Never).then_some((earlier, inner))
    }

    /// The variable that `expr` is, perhaps under `old`.
    fn named(&mut self, expr: &Expr<'_>, shape: Option<Shape>, moment: Moment) -> Option<VarId> {
        if let ExprKind::Variable(name) = expr.kind {
            return Some(self.specified_variable(name, shape, moment));
        }
        let ExprKind::Call(call) = expr.kind else { return None };
        let (earlier, inner) = self.earlier(call, moment)?;
        deeper(|| self.named(inner, shape, earlier))
    }

    fn unknown_function(&mut self, call: &Call<'_>, span: Span) -> FormulaId {
        let name = call.name.text;
        match name {
            "len" => self.type_error(span, "`len` takes the name of one array", "write `len(a)`"),
            "old" => {
                let message = "`old` takes one expression, and stands in no ghost function";
                self.type_error(span, message, "write `old(x)` in a clause");
            }
            "entry" => {
                let message = "`entry` takes one expression, and stands only in a loop";
                self.type_error(span, message, "write `entry(x)` in an invariant");
            }
            _ if self.tokens.procedures.contains(name) => self.type_error(
                span,
                format!("a specification cannot call the procedure {}", quote(name)),
                "define a function with `ghost`, and relate the two by `ensures`",
            ),
            _ => self.report.error_at(call.name.span, || {
                let ghosts = self.program.specifications.ghosts.iter().map(|ghost| &ghost.name[..]);
                let known = ghosts.chain(["old", "len", "abs", "min", "max", "gcd"]);
                let advice = match imp_base::most_similar(name, known) {
                    Some(meant) => format!("did you mean {}?", quote(meant)),
                    None => format!("define it with `ghost {name}(…) = …`"),
                };
                let message = format!("there is no ghost function {}", quote(name));
                Diagnostic::error(Code::Undeclared, message).with_advice(advice)
            }),
        }
        self.add_formula(FormulaKind::Int(Number::Word(0)), [], span)
    }

    fn specified_variable(
        &mut self,
        name: &Name<'_>,
        shape: Option<Shape>,
        moment: Moment,
    ) -> VarId {
        let (variable, changes) = self.look_up(name, moment);
        self.scopes.mention(name, variable);
        if let Some(shape) = shape {
            self.use_as(variable, shape, name.span);
        }
        let (routine, original) = (&mut self.specs.routine, &self.scopes[variable]);

        let is_value_parameter = routine.parameters.contains(&variable)
            && shape != Some(Shape::Array)
            && !original.sort.passes_by_reference();
        let (word, snapshots) = match (moment, routine.loops.last_mut()) {
            _ if !changes || self.specs.is_in_precondition => return variable,
            (Moment::LoopEntry, Some(innermost)) => ("entry", &mut innermost.snapshots),
            _ if moment == Moment::Start || is_value_parameter => {
                ("old", &mut routine.contract.snapshots)
            }
            _ => return variable,
        };
        if moment != Moment::Start && word == "old" && self.semaphores.untyped.contains(&variable) {
            self.semaphores.taken_for_values.push(Target { variable, span: name.span });
        }
        if let Some(known) = snapshots.iter().find(|kept| kept.original == variable) {
            return known.copy;
        }
        let text = &format!("{word}({})", original.name);
        let is_inner =
            original.kind == VariableKind::Local && original.span.start >= routine.contract.end;
        let copy = self.scopes.temporary(text, name.span).variable;
        snapshots.push(Snapshot { copy, original: variable });
        self.arrays.alike.push((copy, variable, name.span));
        self.unify(Type::of_variable(copy), Type::of_variable(variable), name.span, Shown::Operand);
        if word == "old"
            && is_inner
            && self.scopes.owners[variable.index()] == self.scopes.procedure
        {
            let message = format!("the local {} has no old value", quote(name.text));
            let advice = "`old` speaks of parameters and outer variables; in a loop, try `entry`";
            self.type_error(name.span, message, advice);
        }
        copy
    }

    /// The variable that `name` means, and whether statements can change it.
    fn look_up(&mut self, name: &Name<'_>, moment: Moment) -> (VarId, bool) {
        let this = &self.specs;
        let bound = this.bound.iter().rev().find(|(text, _)| *text == name.text).map(|(_, x)| x);
        let logical = this.routine.logical.get(name.text);
        if let Some(&variable) = bound.or(logical.filter(|_| !self.scopes.declares(name.text))) {
            return (variable, false);
        }
        if moment == Moment::Never {
            let message = format!("{} is no parameter of this ghost function", quote(name.text));
            let advice = "a ghost function sees only its parameters, so add it to them";
            self.report.error(Code::Undeclared, name.span, message, advice);
            return (self.scopes.temporary(name.text, name.span).variable, false);
        }
        if let Some((_, counter)) = this.routine.counter.filter(|&(text, _)| text == name.text) {
            return (counter, true);
        }
        if !self.is_logical(name.text) {
            return (self.scopes.resolve(name, self.report), true);
        }
        let kind = VariableKind::Outermost { starts_unset: true };
        let logical = self.specs.logical.entry(self.tokens.source.slice(name.span));
        (*logical.or_insert_with(|| self.scopes.introduce(name, kind)), false)
    }
}
