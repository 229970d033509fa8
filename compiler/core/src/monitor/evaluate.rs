//! Formulas as statements. Each part leaves its value in a temporary, with 1 for true. A part that
//! has no known value, such as a division by zero, leaves the whole check by `break`.

use hashbrown::HashMap;
use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_base::{Operator, Sort};

use super::{Checks, Monitor, span_of};
use crate::Span;
use crate::checked::{
    Expr, ExprId, ExprKind, Form, Jump, Number, Order, StmtId, StmtKind, Target, VarId, Variable,
    VariableKind,
};
use crate::specification::{FormulaId, FormulaKind, Quantifier, Snapshot};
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

/// A variable or a small number.
#[derive(Clone, Copy)]
pub enum Operand {
    Variable(VarId),
    Word(i64),
}

impl From<VarId> for Operand {
    fn from(variable: VarId) -> Self {
        Self::Variable(variable)
    }
}

impl From<i64> for Operand {
    fn from(word: i64) -> Self {
        Self::Word(word)
    }
}

impl<'w> Monitor<'w> {
    pub(super) fn temporary(&mut self, span: Span) -> VarId {
        let id = VarId(self.program.variables.len() as u32);
        self.program.variables.push(Variable {
            name: format!("t{}", id.0),
            kind: VariableKind::Local,
            span,
            is_captured: false,
            sort: Sort::Integer,
        });
        id
    }

    pub(super) fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.expressions.push(Expr { kind, span });
        ExprId(self.program.expressions.len() as u32 - 1)
    }

    /// One statement that does what `build` writes, up to the first unknown value.
    pub(super) fn evaluation(
        &mut self,
        span: Span,
        build: impl FnOnce(&mut Evaluation<'_, 'w>),
    ) -> StmtId {
        let mut evaluation = Evaluation {
            monitor: self,
            span,
            steps: Vec::new(),
            temporaries: Vec::new(),
            renamed: HashMap::new(),
        };
        build(&mut evaluation);
        let Evaluation { mut steps, temporaries, .. } = evaluation;
        steps.insert(0, self.add(StmtKind::Declare(temporaries.into()), span));
        let steps = self.add(StmtKind::Group(steps.into()), span);
        let caught = self.add(StmtKind::Catch(Jump::Break, steps), span);
        self.add(StmtKind::Derived(Form::Check, caught), span)
    }

    /// `result` is the variable that stands for it, and the one that holds it.
    pub(super) fn check(
        &mut self,
        formula: FormulaId,
        check: Check,
        span: Span,
        result: Option<(VarId, Option<VarId>)>,
    ) -> StmtId {
        let is_strict = match check {
            Check::Assume => matches!(self.checks, Checks::Strict { .. }),
            Check::Assert | Check::Length => self.checks == Checks::Verdict,
        };
        self.evaluation(span, |it| {
            it.renamed.extend(result);
            // An unknown conjunct does not hide a false one.
            for part in it.monitor.program.conjuncts(formula) {
                let holds = it.holding(i64::from(!is_strict));
                let attempt = it.block(|it| {
                    let value = it.value(part);
                    it.copy(holds, value)
                });
                it.emit(StmtKind::Catch(Jump::Break, attempt));
                let condition = it.test(holds, Comparison::NotEqual, 0);
                it.emit(StmtKind::Assert(check, condition));
            }
        })
    }

    pub(super) fn define(&mut self, x: VarId, value: FormulaId) -> Vec<StmtId> {
        let span = self.program[value].span;
        let assignment = self.evaluation(span, |it| {
            let value = it.value(value);
            it.copy(x, value)
        });
        match self.program[x].is_outermost() {
            true => vec![self.add(StmtKind::UnlessGiven(x, assignment), span)],
            false => vec![
                self.add(StmtKind::Declare([Target { variable: x, span }].into()), span),
                assignment,
            ],
        }
    }

    pub(super) fn snapshot(&mut self, Snapshot { copy, original }: Snapshot) -> [StmtId; 2] {
        let span = self.program[copy].span;
        let target = Target { variable: copy, span };
        self.read.insert(original);
        let filling = self.evaluation(span, |it| {
            if !it.monitor.program[original].sort.is_array() {
                return it.copy(copy, original);
            }
            let (length, index) = (it.held(ExprKind::Length(original)), it.holding(0));
            let size = it.operand(length);
            it.emit(StmtKind::Allocate(target, size));
            it.repeat(index, Comparison::Less, length, |it| {
                let [from, to] = [(); 2].map(|()| it.operand(index));
                let element = it.expr(ExprKind::Element(original, from));
                it.emit(StmtKind::Store(target, to, element));
                it.update(index, Operator::Add, 1);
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
        let check = self.evaluation(span, |it| {
            let (was_known, falls) = (it.held(ExprKind::Variable(is_known)), it.holding(0));
            it.copy(is_known, 0);
            let now: Vec<_> = parts.iter().map(|&part| it.value(part)).collect();
            for (&now, &before) in now.iter().zip(&earlier).rev() {
                it.when(now, Greater, before, |it| it.copy(falls, 0));
                it.when(now, Less, before, |it| {
                    it.when(before, GreaterOrEqual, 0, |it| it.copy(falls, 1))
                });
                it.copy(before, now);
            }
            it.copy(is_known, 1);
            let condition = it.test(falls, NotEqual, 0);
            it.when(was_known, NotEqual, 0, |it| {
                it.emit(StmtKind::Assert(Check::Assert, condition))
            });
        });
        Some((self.add(StmtKind::Declare(declared), span), check))
    }
}

impl Evaluation<'_, '_> {
    pub fn emit(&mut self, kind: StmtKind) {
        self.steps.push(self.monitor.add(kind, self.span));
    }

    pub fn expr(&mut self, kind: ExprKind) -> ExprId {
        self.monitor.add_expr(kind, self.span)
    }

    pub fn operand(&mut self, operand: impl Into<Operand>) -> ExprId {
        self.expr(match operand.into() {
            Operand::Variable(x) => ExprKind::Variable(x),
            Operand::Word(word) => ExprKind::Int(Number::Word(word)),
        })
    }

    fn assign(&mut self, variable: VarId, value: ExprId) {
        self.emit(StmtKind::Assign(Target { variable, span: self.span }, value));
    }

    pub fn copy(&mut self, to: VarId, from: impl Into<Operand>) {
        let value = self.operand(from);
        self.assign(to, value);
    }

    /// A new temporary with this value.
    pub fn held(&mut self, kind: ExprKind) -> VarId {
        let (variable, value) = (self.monitor.temporary(self.span), self.expr(kind));
        self.temporaries.push(Target { variable, span: self.span });
        self.assign(variable, value);
        variable
    }

    pub fn holding(&mut self, word: i64) -> VarId {
        self.held(ExprKind::Int(Number::Word(word)))
    }

    /// `x := x operator right`
    pub fn update(&mut self, x: VarId, operator: Operator, right: impl Into<Operand>) {
        let (left, right) = (self.operand(x), self.operand(right));
        let value = self.expr(ExprKind::Arithmetic(operator, left, right, Order::LeftToRight));
        self.assign(x, value);
    }

    fn test(&mut self, left: VarId, comparison: Comparison, right: impl Into<Operand>) -> ExprId {
        let (left, right) = (self.operand(left), self.operand(right));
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
        right: impl Into<Operand>,
        then: impl FnOnce(&mut Self),
    ) {
        let (condition, then) = (self.test(left, comparison, right), self.block(then));
        self.emit(StmtKind::If(condition, then, None));
    }

    pub fn repeat(
        &mut self,
        left: VarId,
        comparison: Comparison,
        right: impl Into<Operand>,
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
                self.holding(0)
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
        let (kind, operands) =
            (self.monitor.program[id].kind, self.monitor.program[id].operands.clone());
        match kind {
            FormulaKind::Int(number) => self.held(ExprKind::Int(number)),
            FormulaKind::Bool(truth) => self.holding(truth.into()),
            FormulaKind::Variable(x) => {
                let x = self.place_of(x);
                self.held(ExprKind::Variable(x))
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
                let index = self.operand(index);
                self.held(ExprKind::Element(array, index))
            }
            FormulaKind::Negate => {
                let (result, operand) = (self.holding(0), self.value(operands[0]));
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
            FormulaKind::Compare(comparison) => {
                let (left, right) = (self.value(operands[0]), self.value(operands[1]));
                self.truth(left, comparison, right)
            }
            FormulaKind::Iff => {
                let (left, right) = (self.value(operands[0]), self.value(operands[1]));
                self.truth(left, Equal, right)
            }
            FormulaKind::Not => {
                let operand = self.value(operands[0]);
                self.truth(operand, Equal, 0)
            }
            FormulaKind::And | FormulaKind::Or | FormulaKind::Implies => {
                let mut result = self.value(operands[0]);
                if matches!(kind, FormulaKind::Implies) {
                    result = self.truth(result, Equal, 0);
                }
                self.when(result, Equal, i64::from(matches!(kind, FormulaKind::And)), |it| {
                    it.copy_value(result, operands[1])
                });
                result
            }
            FormulaKind::Conditional => {
                let (condition, result) = (self.value(operands[0]), self.holding(0));
                self.when(condition, NotEqual, 0, |it| it.copy_value(result, operands[1]));
                self.when(condition, Equal, 0, |it| it.copy_value(result, operands[2]));
                result
            }
            FormulaKind::Quantified(quantifier, x) => self.quantified(quantifier, x, operands[0]),
            FormulaKind::Builtin(builtin) => {
                let values: Vec<_> = operands.iter().map(|&it| self.value(it)).collect();
                self.builtin(builtin, &values)
            }
            FormulaKind::Ghost(index) => self.ghost(index, &operands),
        }
    }

    fn copy_value(&mut self, to: VarId, formula: FormulaId) {
        let value = self.value(formula);
        self.copy(to, value);
    }

    fn truth(&mut self, left: VarId, comparison: Comparison, right: impl Into<Operand>) -> VarId {
        let result = self.holding(0);
        self.when(left, comparison, right, |it| it.copy(result, 1));
        result
    }

    /// Tries each value between the bounds that the body puts on `x`.
    fn quantified(&mut self, quantifier: Quantifier, x: VarId, body: FormulaId) -> VarId {
        let neutral = i64::from(quantifier == Quantifier::Forall);
        let (result, program) = (self.holding(neutral), &self.monitor.program);
        let [lowest, highest] = super::range::of(program, quantifier, x, body);
        let (Some(highest), true) = (highest, lowest.is_some() || program.options.naturals) else {
            self.give_up();
            return result;
        };
        let counter = match lowest {
            Some(lowest) => self.value(lowest),
            None => self.holding(0),
        };
        let last = self.value(highest);
        self.renamed.insert(x, Some(counter));
        self.repeat(counter, Comparison::LessOrEqual, last, |it| {
            it.copy_value(result, body);
            it.when(result, Comparison::NotEqual, neutral, |it| it.copy(counter, last));
            it.update(counter, Operator::Add, 1);
        });
        result
    }
}
