//! Formulas as statements. Each part leaves its value in a temporary, with 1 for true. A part that
//! has no known value, such as a division by zero, leaves the whole check by `break`.

use hashbrown::HashMap;
use imp_base::Operator;
use imp_base::stack::deeper;
use imp_base::stop::Check;

use super::{Checks, Monitor, ResultValue, span_of};
use crate::Span;
use crate::checked::{
    ExprId, ExprKind, Form, Jump, Number, Order, StmtId, StmtKind, Target, VarId, Variable,
    VariableKind,
};
use crate::specification::{Formula, FormulaId, FormulaKind, Quantifier, Snapshot};
use crate::spelling::Comparison;

/// The statements of one check, in the making.
pub struct Evaluation<'m, 'w> {
    pub monitor: &'m mut Monitor<'w>,
    pub span: Span,
    steps: Vec<StmtId>,
    temporaries: Vec<Target>,
    /// Where bound variables and `result` are held, if they have a value.
    renamed: HashMap<VarId, Option<VarId>>,
}

// A variable or a small number can stand wherever a check needs an expression.
impl From<VarId> for ExprKind {
    fn from(variable: VarId) -> Self {
        Self::Variable(variable)
    }
}

impl From<i64> for ExprKind {
    fn from(word: i64) -> Self {
        Self::Int(Number::Word(word))
    }
}

impl<'w> Monitor<'w> {
    pub(super) fn temporary(&mut self, span: Span) -> VarId {
        let id = VarId(self.program.variables.len() as u32);
        self.program.variables.push(Variable::new(format!("t{}", id.0), VariableKind::Local, span));
        id
    }

    /// One statement that does what `build` writes, up to the first unknown value.
    pub(super) fn evaluation(
        &mut self,
        span: Span,
        build: impl FnOnce(&mut Evaluation<'_, 'w>),
    ) -> StmtId {
        let (steps, temporaries, renamed) = Default::default();
        let mut evaluation = Evaluation { monitor: self, span, steps, temporaries, renamed };
        build(&mut evaluation);
        let Evaluation { mut steps, temporaries, .. } = evaluation;
        steps.insert(0, self.add(StmtKind::Declare(temporaries.into()), span));
        let steps = self.add(StmtKind::Group(steps.into()), span);
        let caught = self.add(StmtKind::Catch(Jump::Break, steps), span);
        self.add(StmtKind::Derived(Form::Check, caught), span)
    }

    /// One statement that asserts or assumes each conjunct of `formula`.
    pub(super) fn check(
        &mut self,
        formula: FormulaId,
        check: Check,
        span: Span,
        result: ResultValue,
    ) -> StmtId {
        let is_strict = match check {
            Check::Assume => matches!(self.checks, Checks::Strict { .. }),
            Check::Assert | Check::Length | Check::Abort => self.checks == Checks::Verdict,
        };
        self.evaluation(span, |code| {
            code.renamed.extend(result);
            // An unknown conjunct does not hide a false one.
            for part in code.monitor.program.conjuncts(formula) {
                let holds = code.held(i64::from(!is_strict));
                let attempt = code.block(|code| code.copy_value(holds, part));
                code.emit(StmtKind::Catch(Jump::Break, attempt));
                let condition = code.test(holds, Comparison::NotEqual, 0);
                code.emit(StmtKind::Assert(check, condition));
            }
        })
    }

    pub(super) fn define(&mut self, x: VarId, value: FormulaId) -> Vec<StmtId> {
        let span = self.program[value].span;
        let assignment = self.evaluation(span, |code| code.copy_value(x, value));
        if self.program[x].is_outermost() {
            return vec![self.add(StmtKind::UnlessGiven(x, assignment), span)];
        }
        vec![self.add(StmtKind::Declare([Target { variable: x, span }].into()), span), assignment]
    }

    pub(super) fn snapshot(&mut self, Snapshot { copy, original }: Snapshot) -> [StmtId; 2] {
        let span = self.program[copy].span;
        let target = Target { variable: copy, span };
        self.read.insert(original);
        let filling = self.evaluation(span, |code| {
            if !code.monitor.program[original].sort.is_array() {
                return code.copy(copy, original);
            }
            let (length, index) = (code.held(ExprKind::Length(original)), code.held(0));
            let size = code.expr(length);
            code.emit(StmtKind::Allocate(target, size));
            code.repeat(index, Comparison::Less, length, |code| {
                let [from, to] = [(); 2].map(|()| code.expr(index));
                let element = code.expr(ExprKind::Element(original, from));
                code.emit(StmtKind::Store(target, to, element));
                code.update(index, Operator::Add, 1);
            });
        });
        [self.add(StmtKind::Declare([target].into()), span), filling]
    }

    /// What a loop declares, and the check at the start of its body: that the measure is below the
    /// one of the round before.
    pub(super) fn variant(&mut self, parts: &[FormulaId]) -> Option<(StmtId, StmtId)> {
        use Comparison::{Greater, GreaterOrEqual, Less, NotEqual};
        let span = span_of(&self.program, parts)?;
        let (is_known, earlier): (_, Vec<_>) =
            (self.temporary(span), parts.iter().map(|_| self.temporary(span)).collect());
        let declared =
            earlier.iter().chain([&is_known]).map(|&variable| Target { variable, span }).collect();
        let check = self.evaluation(span, |code| {
            let (was_known, falls) = (code.held(is_known), code.held(0));
            code.copy(is_known, 0);
            let now: Vec<_> = parts.iter().map(|&part| code.value(part)).collect();
            for (&now, &before) in now.iter().zip(&earlier).rev() {
                code.when(now, Greater, before, |code| code.copy(falls, 0));
                code.when(now, Less, before, |code| {
                    code.when(before, GreaterOrEqual, 0, |code| code.copy(falls, 1))
                });
                code.copy(before, now);
            }
            code.copy(is_known, 1);
            let condition = code.test(falls, NotEqual, 0);
            code.when(was_known, NotEqual, 0, |code| {
                code.emit(StmtKind::Assert(Check::Assert, condition))
            });
        });
        Some((self.add(StmtKind::Declare(declared), span), check))
    }
}

impl Evaluation<'_, '_> {
    pub fn emit(&mut self, kind: StmtKind) {
        self.steps.push(self.monitor.add(kind, self.span));
    }

    pub fn expr(&mut self, kind: impl Into<ExprKind>) -> ExprId {
        self.monitor.program.add_expr(kind.into(), self.span)
    }

    pub fn copy(&mut self, variable: VarId, from: impl Into<ExprKind>) {
        let value = self.expr(from);
        self.emit(StmtKind::Assign(Target { variable, span: self.span }, value));
    }

    /// A new temporary with this value.
    pub fn held(&mut self, kind: impl Into<ExprKind>) -> VarId {
        let variable = self.monitor.temporary(self.span);
        self.temporaries.push(Target { variable, span: self.span });
        self.copy(variable, kind);
        variable
    }

    /// A new temporary with the value of `read`, which is of the variable `x` or of an element of it.
    fn held_from(&mut self, x: VarId, read: ExprKind) -> VarId {
        if !self.monitor.program[x].sort.is_boolean() {
            return self.held(read);
        }
        let (result, condition) = (self.held(0), self.expr(read));
        let set = self.block(|code| code.copy(result, 1));
        self.emit(StmtKind::If(condition, set, None));
        result
    }

    /// The value of the temporary `held`, as an expression of the sort of `x`.
    pub fn as_sort_of(&mut self, x: VarId, held: VarId) -> ExprId {
        match self.monitor.program[x].sort.is_boolean() {
            true => self.test(held, Comparison::NotEqual, 0),
            false => self.expr(held),
        }
    }

    /// `x := x operator right`
    pub fn update(&mut self, x: VarId, operator: Operator, right: impl Into<ExprKind>) {
        let (left, right) = (self.expr(x), self.expr(right));
        self.copy(x, ExprKind::Arithmetic(operator, left, right, Order::LeftToRight));
    }

    fn test(&mut self, left: VarId, comparison: Comparison, right: impl Into<ExprKind>) -> ExprId {
        let (left, right) = (self.expr(left), self.expr(right));
        self.expr(ExprKind::Compare(comparison, left, right))
    }

    fn block(&mut self, build: impl FnOnce(&mut Self)) -> StmtId {
        let outer = std::mem::take(&mut self.steps);
        build(self);
        let steps = std::mem::replace(&mut self.steps, outer);
        self.monitor.add(StmtKind::Group(steps.into()), self.span)
    }

    pub fn when(
        &mut self,
        left: VarId,
        comparison: Comparison,
        right: impl Into<ExprKind>,
        then: impl FnOnce(&mut Self),
    ) {
        let (condition, then) = (self.test(left, comparison, right), self.block(then));
        self.emit(StmtKind::If(condition, then, None));
    }

    pub fn repeat(
        &mut self,
        left: VarId,
        comparison: Comparison,
        right: impl Into<ExprKind>,
        body: impl FnOnce(&mut Self),
    ) {
        let (condition, body) = (self.test(left, comparison, right), self.block(body));
        self.emit(StmtKind::While(condition, body));
    }

    pub fn give_up(&mut self) {
        self.emit(StmtKind::Jump(Jump::Break));
    }

    /// The variable that holds `x` here. It gives up if that has no value.
    pub fn place_of(&mut self, x: VarId) -> VarId {
        let specifications = self.monitor.specifications;
        if let Some(&held) = self.renamed.get(&x) {
            return held.unwrap_or_else(|| {
                self.give_up();
                self.held(0)
            });
        }
        if specifications.logical.contains(&x)
            && specifications.program.definitions.iter().all(|&(defined, _)| defined != x)
        {
            let leave = self.block(Self::give_up);
            self.emit(StmtKind::UnlessGiven(x, leave));
        }
        self.monitor.read.insert(x);
        x
    }

    /// A new temporary with the value of a formula.
    pub fn value(&mut self, id: FormulaId) -> VarId {
        deeper(|| self.value_of(id))
    }

    fn value_of(&mut self, id: FormulaId) -> VarId {
        use Comparison::{Equal, GreaterOrEqual, Less, NotEqual};
        let Formula { kind, operands, .. } = self.monitor.program[id].clone();
        match kind {
            FormulaKind::Int(number) => self.held(ExprKind::Int(number)),
            FormulaKind::Bool(truth) => self.held(i64::from(truth)),
            FormulaKind::Variable(x) => {
                let x = self.place_of(x);
                self.held_from(x, x.into())
            }
            FormulaKind::Length(array) => {
                let array = self.place_of(array);
                self.held(ExprKind::Length(array))
            }
            FormulaKind::Element(array) => {
                let (array, index) = (self.place_of(array), self.value(operands[0]));
                let length = self.held(ExprKind::Length(array));
                self.when(index, Less, 0, Self::give_up);
                self.when(index, GreaterOrEqual, length, Self::give_up);
                let index = self.expr(index);
                self.held_from(array, ExprKind::Element(array, index))
            }
            FormulaKind::Negate => {
                let (result, operand) = (self.held(0), self.value(operands[0]));
                self.update(result, Operator::Subtract, operand);
                result
            }
            FormulaKind::Arithmetic(operator) => {
                let (left, right) = (self.value(operands[0]), self.value(operands[1]));
                if matches!(operator, Operator::Divide | Operator::Remainder) {
                    self.when(right, Equal, 0, Self::give_up);
                }
                self.update(left, operator, right);
                left
            }
            FormulaKind::Compare(comparison) => self.compare(comparison, &operands),
            FormulaKind::Iff => self.compare(Equal, &operands),
            FormulaKind::Not => {
                let operand = self.value(operands[0]);
                self.truth(operand, Equal, 0)
            }
            FormulaKind::And | FormulaKind::Or | FormulaKind::Implies => {
                let mut result = self.value(operands[0]);
                if matches!(kind, FormulaKind::Implies) {
                    result = self.truth(result, Equal, 0);
                }
                self.when(result, Equal, i64::from(matches!(kind, FormulaKind::And)), |code| {
                    code.copy_value(result, operands[1])
                });
                result
            }
            FormulaKind::Conditional => {
                let (condition, result) = (self.value(operands[0]), self.held(0));
                self.when(condition, NotEqual, 0, |code| code.copy_value(result, operands[1]));
                self.when(condition, Equal, 0, |code| code.copy_value(result, operands[2]));
                result
            }
            FormulaKind::Quantified(quantifier, x) => self.quantified(quantifier, x, operands[0]),
            FormulaKind::Builtin(builtin) => {
                let values: Vec<_> = operands.iter().map(|&part| self.value(part)).collect();
                self.builtin(builtin, &values)
            }
            FormulaKind::Ghost(index) => self.ghost(index, &operands),
        }
    }

    fn copy_value(&mut self, to: VarId, formula: FormulaId) {
        let held = self.value(formula);
        let value = self.as_sort_of(to, held);
        self.emit(StmtKind::Assign(Target { variable: to, span: self.span }, value));
    }

    fn compare(&mut self, comparison: Comparison, sides: &[FormulaId]) -> VarId {
        let (left, right) = (self.value(sides[0]), self.value(sides[1]));
        self.truth(left, comparison, right)
    }

    fn truth(&mut self, left: VarId, comparison: Comparison, right: impl Into<ExprKind>) -> VarId {
        let result = self.held(0);
        self.when(left, comparison, right, |code| code.copy(result, 1));
        result
    }

    /// Tries each value between the bounds that the body puts on `x`.
    fn quantified(&mut self, quantifier: Quantifier, x: VarId, body: FormulaId) -> VarId {
        let neutral = i64::from(quantifier == Quantifier::Forall);
        let (result, program) = (self.held(neutral), &self.monitor.program);
        let [lowest, highest] = super::range::of(program, quantifier, x, body);
        let (Some(highest), true) = (highest, lowest.is_some() || program.options.naturals) else {
            self.give_up();
            return result;
        };
        let counter = match lowest {
            Some(lowest) => self.value(lowest),
            None => self.held(0),
        };
        let last = self.value(highest);
        self.renamed.insert(x, Some(counter));
        self.repeat(counter, Comparison::LessOrEqual, last, |code| {
            code.copy_value(result, body);
            code.when(result, Comparison::NotEqual, neutral, |code| code.copy(counter, last));
            code.update(counter, Operator::Add, 1);
        });
        result
    }
}
