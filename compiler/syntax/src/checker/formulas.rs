//! The expressions of specifications, from the syntax tree to formulas.

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic, Sort};
use imp_core::Span;
use imp_core::checked::{Number, VarId, VariableKind};
use imp_core::specification::{Builtin, Formula, FormulaId, FormulaKind, Snapshot};
use imp_core::spelling::Literal;

use super::Checker;
use super::sorts::{self, Type};
use crate::diagnostics::quote;
use crate::tree::{Call, Expr, ExprKind, Logic, Name};
use crate::walk::{Node, walk};

/// Which values a formula's variables have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moment {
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

    pub(super) fn ghost_body(&mut self, expr: &Expr<'_>, wanted: Type) -> FormulaId {
        self.formula_at(expr, wanted, Moment::Never)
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
            self.specifying.routine.names.in_clauses.contains(name) && self.is_logical(name)
        };
        let needs_formula = |expr: &Expr<'_>| {
            matches!(expr.kind, ExprKind::Logic(..))
                || matches!(expr.kind, ExprKind::Call(call) if is_special(call.name.text))
                || matches!(expr.kind, ExprKind::Variable(name) if is_logical(name.text))
        };
        self.tokens.has_specifications
            && walk([Node::Expr(condition)])
                .any(|(node, _)| matches!(node, Node::Expr(expr) if needs_formula(expr)))
    }

    pub(super) fn is_specification_function(&self, name: &str) -> bool {
        self.tokens.has_specifications
            && (matches!(name, "old" | "entry")
                || Builtin::named(name).is_some()
                || self.specifying.ghosts.contains_key(name))
    }

    pub(super) fn misplaced_logic(&mut self, logic: Logic<'_>, span: Span) {
        let (what, advice) = match logic {
            Logic::Chain(_) => ("a chain of comparisons".into(), "join two comparisons with `&&`"),
            Logic::Power | Logic::Factorial => (quote(logic.symbol()), "compute it with a loop"),
            Logic::Implies | Logic::Iff | Logic::Quantified(..) | Logic::Conditional => {
                (quote(logic.symbol()), "say it with `&&`, `||`, `!` or a loop")
            }
        };
        self.type_error(span, format!("{what} stands only in specifications"), advice);
    }

    /// Whether, here, `name` can only be a logical variable.
    pub(super) fn is_logical(&self, name: &str) -> bool {
        let is_used = self.specifying.routine.names.in_code.contains(name);
        !self.scopes.declares(name)
            && (!is_used || self.program.is_declared && self.specifying.required.contains(name))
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
                    let ghost = self
                        .specifying
                        .ghosts
                        .get(call.name.text)
                        .and_then(|&it| self.program.specifications.ghosts.get(it));
                    return if ghost.is_some_and(|it| it.is_condition) {
                        Type::Boolean
                    } else {
                        Type::Integer
                    };
                }
                _ => {
                    return Type::of(expr);
                }
            };
        }
    }

    fn formula_at(&mut self, expr: &Expr<'_>, wanted: Type, moment: Moment) -> FormulaId {
        if let ExprKind::Variable(name) = expr.kind
            && wanted == Type::Boolean
            && matches!(name.text, "True" | "False")
        {
            return self.add_formula(FormulaKind::Bool(name.text == "True"), [], expr.span);
        }
        let found = if matches!(expr.kind, ExprKind::Logic(Logic::Conditional, _)) {
            wanted
        } else {
            self.sort_in_formula(expr)
        };
        let is_unknown = matches!(expr.kind, ExprKind::Call(call) if call.name.text != "len" && !self.is_specification_function(call.name.text));
        if found != wanted && !is_unknown {
            let notation = self.program.notation;
            self.report.error_at(expr.span, || sorts::mismatch(expr, found, wanted, notation));
        }
        deeper(|| self.sorted_formula(expr, found, moment))
    }

    fn sorted_formula(&mut self, expr: &Expr<'_>, sort: Type, moment: Moment) -> FormulaId {
        use Type::{Boolean, Integer};
        let (kind, sort, operands) = match expr.kind {
            ExprKind::Int(Literal::Word(word)) => {
                (FormulaKind::Int(Number::Word(word)), sort, vec![])
            }
            ExprKind::Int(Literal::Long(digits)) => {
                (FormulaKind::Int(Number::Long(self.add_text(digits))), sort, vec![])
            }
            ExprKind::Bool(value) => (FormulaKind::Bool(value), sort, vec![]),
            ExprKind::Variable(name) => (
                FormulaKind::Variable(self.specified_variable(name, Some(Sort::Integer), moment)),
                sort,
                vec![],
            ),
            ExprKind::Element(name, index) => (
                FormulaKind::Element(self.specified_variable(name, Some(Sort::Array), moment)),
                Integer,
                vec![index],
            ),
            ExprKind::Plus(operand) => return self.formula_at(operand, Integer, moment),
            ExprKind::Negate(operand) => (FormulaKind::Negate, Integer, vec![operand]),
            ExprKind::Not(operand) => (FormulaKind::Not, Boolean, vec![operand]),
            ExprKind::Arithmetic(operator, left, right) => {
                (FormulaKind::Arithmetic(operator), Integer, vec![left, right])
            }
            ExprKind::Compare(comparison, left, right) => {
                (FormulaKind::Compare(comparison), Integer, vec![left, right])
            }
            ExprKind::And(left, right) => (FormulaKind::And, Boolean, vec![left, right]),
            ExprKind::Or(left, right) => (FormulaKind::Or, Boolean, vec![left, right]),
            ExprKind::Logic(logic, operands) => {
                return self.logic(*logic, operands, sort, moment, expr.span);
            }
            ExprKind::Call(call) => return self.application(call, sort, moment, expr.span),
            _ => {
                self.type_error(
                    expr.span,
                    "this cannot stand in a specification",
                    "a specification only reads variables",
                );
                (FormulaKind::Int(Number::Word(0)), sort, vec![])
            }
        };
        let operands: Vec<_> =
            operands.into_iter().map(|it| self.formula_at(it, sort, moment)).collect();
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
        let outer = self.specifying.bound.len();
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
                    self.use_as(variable, Sort::Integer, name.span);
                    self.specifying.bound.push((self.tokens.source.slice(name.span), variable));
                }
                (FormulaKind::Not, &[Boolean])
            }
        };
        let mut parts: Vec<_> = operands
            .iter()
            .zip(sorts)
            .map(|(it, &sort)| self.formula_at(it, sort, moment))
            .collect();
        if let Logic::Quantified(quantifier, _) = logic {
            let bound = self.specifying.bound.split_off(outer);
            return bound.into_iter().rfold(parts[0], |body, (_, x)| {
                self.add_formula(FormulaKind::Quantified(quantifier, x), [body], span)
            });
        } else if let Logic::Chain(comparison) = logic {
            let before = &self.program[parts[0]];
            let last_link = if matches!(before.kind, FormulaKind::And) {
                &self.program[before.operands[1]]
            } else {
                before
            };
            parts[1] = self.add_formula(
                FormulaKind::Compare(comparison),
                [last_link.operands[1], parts[1]],
                span,
            );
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
        let ghost =
            self.specifying.ghosts.get(name).map(|&index| {
                (index, self.program.specifications.ghosts[index].parameters.clone())
            });
        let (kind, arity) = if let Some((index, parameters)) = &ghost {
            (FormulaKind::Ghost(*index), parameters.len())
        } else if let Some((builtin, arity)) = Builtin::named(name) {
            (FormulaKind::Builtin(builtin), arity)
        } else if let Some((earlier, inner)) = self.earlier(call, moment) {
            return self.formula_at(inner, sort, earlier);
        } else if let ("len", [array]) = (name, arguments)
            && let Some(array) = self.named(array, Some(Sort::Array), moment)
        {
            return self.add_formula(FormulaKind::Length(array), [], span);
        } else {
            return self.unknown_function(call, span);
        };
        if arguments.len() != arity {
            let message = format!(
                "{} takes {arity} argument{}, but is given {}",
                quote(name),
                if arity == 1 { "" } else { "s" },
                arguments.len()
            );
            self.report.error_at(span, || Diagnostic::error(Code::Type, message));
            return self.add_formula(FormulaKind::Int(Number::Word(0)), [], span);
        }
        let operands: Vec<_> = (0..arity)
            .map(|at| {
                let parameter = ghost.as_ref().map(|(_, parameters)| parameters[at]);
                let is_array =
                    parameter.is_some_and(|it| self.scopes.variables[it.index()].sort.is_array());
                match parameter.and_then(|_| self.named(&arguments[at], None, moment)) {
                    Some(x) => {
                        self.arrays.alike.extend(parameter.map(|it| (x, it, arguments[at].span)));
                        self.add_formula(FormulaKind::Variable(x), [], arguments[at].span)
                    }
                    None => {
                        if is_array {
                            self.type_error(
                                arguments[at].span,
                                "expected an array, found an integer",
                                "pass an array by its name",
                            );
                        } else if let Some(parameter) = parameter {
                            self.use_as(parameter, Sort::Integer, arguments[at].span);
                        }
                        self.formula_at(&arguments[at], Type::Integer, moment)
                    }
                }
            })
            .collect();
        self.add_formula(kind, operands, span)
    }

    /// The moment and the operand of `old(e)` or `entry(e)`, where they may stand.
    fn earlier<'t>(&self, call: &Call<'t>, moment: Moment) -> Option<(Moment, &'t Expr<'t>)> {
        let earlier = match call.name.text {
            "old" => Moment::Start,
            "entry" if !self.specifying.routine.loops.is_empty() => Moment::LoopEntry,
            _ => return None,
        };
        let [inner] = call.arguments else { return None };
        (moment != Moment::Never).then_some((earlier, inner))
    }

    /// The variable that `expr` is, perhaps under `old`.
    fn named(&mut self, expr: &Expr<'_>, sort: Option<Sort>, moment: Moment) -> Option<VarId> {
        if let ExprKind::Variable(name) = expr.kind {
            return Some(self.specified_variable(name, sort, moment));
        }
        let ExprKind::Call(call) = expr.kind else { return None };
        let (earlier, inner) = self.earlier(call, moment)?;
        deeper(|| self.named(inner, sort, earlier))
    }

    fn unknown_function(&mut self, call: &Call<'_>, span: Span) -> FormulaId {
        let name = call.name.text;
        match name {
            "len" => self.type_error(span, "`len` takes the name of one array", "write `len(a)`"),
            "old" => self.type_error(
                span,
                "`old` takes one expression, and stands in no ghost function",
                "write `old(x)` in a clause",
            ),
            "entry" => self.type_error(
                span,
                "`entry` takes one expression, and stands only in a loop",
                "write `entry(x)` in an invariant",
            ),
            _ if self.tokens.procedures.contains(name) => self.type_error(
                span,
                format!("a specification cannot call the procedure {}", quote(name)),
                "define a function with `ghost`, and relate the two by `ensures`",
            ),
            _ => self.report.error_at(call.name.span, || {
                let known = self
                    .program
                    .specifications
                    .ghosts
                    .iter()
                    .map(|it| &it.name[..])
                    .chain(["old", "len", "abs", "min", "max", "gcd"]);
                let advice = imp_base::most_similar(name, known)
                    .map_or(format!("define it with `ghost {name}(…) = …`"), |meant| {
                        format!("did you mean {}?", quote(meant))
                    });
                Diagnostic::error(
                    Code::Undeclared,
                    format!("there is no ghost function {}", quote(name)),
                )
                .with_advice(advice)
            }),
        }
        self.add_formula(FormulaKind::Int(Number::Word(0)), [], span)
    }

    fn specified_variable(&mut self, name: &Name<'_>, sort: Option<Sort>, moment: Moment) -> VarId {
        let (variable, changes) = self.look_up(name, moment);
        self.scopes.mention(name, variable);
        if let Some(sort) = sort {
            self.use_as(variable, sort, name.span);
        }
        let (routine, original) =
            (&mut self.specifying.routine, &self.scopes.variables[variable.index()]);

        let is_value_parameter = routine.parameters.contains(&variable)
            && sort != Some(Sort::Array)
            && !original.sort.is_array();
        let (word, snapshots) = match (moment, routine.loops.last_mut()) {
            _ if !changes || self.specifying.is_in_precondition => return variable,
            (Moment::LoopEntry, Some(innermost)) => ("entry", &mut innermost.snapshots),
            _ if moment == Moment::Start || is_value_parameter => {
                ("old", &mut routine.contract.snapshots)
            }
            _ => return variable,
        };
        if let Some(known) = snapshots.iter().find(|it| it.original == variable) {
            return known.copy;
        }
        let text = &format!("{word}({})", original.name);
        let is_inner =
            original.kind == VariableKind::Local && original.span.start >= routine.contract.end;
        let copy = self.scopes.unnamed(text, name.span);
        snapshots.push(Snapshot { copy, original: variable });
        self.arrays.alike.push((copy, variable, name.span));
        if word == "old"
            && is_inner
            && self.scopes.owners[variable.index()] == self.scopes.procedure
        {
            self.type_error(
                name.span,
                format!("the local {} has no old value", quote(name.text)),
                "`old` speaks of parameters and outer variables; in a loop, try `entry`",
            );
        }
        copy
    }

    /// The variable that `name` means, and whether statements can change it.
    fn look_up(&mut self, name: &Name<'_>, moment: Moment) -> (VarId, bool) {
        let this = &self.specifying;
        let bound = this.bound.iter().rev().find(|(text, _)| *text == name.text).map(|(_, x)| x);
        if let Some(&variable) = bound.or_else(|| {
            this.routine.logical.get(name.text).filter(|_| !self.scopes.declares(name.text))
        }) {
            return (variable, false);
        }
        if moment == Moment::Never {
            self.report.error_at(name.span, || {
                Diagnostic::error(
                    Code::Undeclared,
                    format!("{} is no parameter of this ghost function", quote(name.text)),
                )
                .with_advice("a ghost function sees only its parameters, so add it to them")
            });
            return (self.scopes.unnamed(name.text, name.span), false);
        }
        if let Some((_, counter)) = this.routine.counter.filter(|&(text, _)| text == name.text) {
            return (counter, true);
        }
        if !self.is_logical(name.text) {
            return (self.scopes.resolve(name, self.report), true);
        }
        let kind = VariableKind::Outermost { starts_unset: true };
        (
            *self
                .specifying
                .logical
                .entry(self.tokens.source.slice(name.span))
                .or_insert_with(|| self.scopes.introduce(name, kind)),
            false,
        )
    }
}
