//! The book's 𝒞𝒜, 𝒞ℬ and 𝒞𝒮.

use imp_base::stack::deeper;
use imp_base::{Operator, Refusal, RunOptions};
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Form, Program, StmtId, StmtKind, VarId, VariableKind};

use super::code::{Code, Instruction, Op, Plain};

/// The code of `program`, without the first values that `options` replaces.
pub fn translate(program: &Program, options: &RunOptions) -> Result<Code, Refusal> {
    let mut translator = Translator { program, options, out: Vec::new() };
    program.body.iter().try_for_each(|&id| translator.statement(id))?;
    match program.result {
        Some(lone) if program.is_lone_expression => {
            translator.expression(lone).map(|()| translator.out.into())
        }
        Some(result) => Err(translator.lacks("results", program[result].span)),
        None => Ok(translator.out.into()),
    }
}

struct Translator<'t> {
    program: &'t Program,
    options: &'t RunOptions,
    out: Vec<Instruction>,
}

type Translated = Result<(), Refusal>;

impl Translator<'_> {
    fn expression(&mut self, id: ExprId) -> Translated {
        use ExprKind::*;
        let (program, span) = (self.program, self.program[id].span);
        let op = match program[id].kind {
            Int(n) => Op::Push(program.literal(n).value()),
            Variable(x) => Op::Fetch(self.variable(x, span)?),
            Arithmetic(operator, a1, a2, _) => {
                self.operation(&[a1, a2], Plain::Arithmetic(operator))?
            }
            Negate(a) => self.operation(&[a], Plain::Minus)?,
            Bool(t) => Op::Plain(Plain::Truth(t)),
            Compare(_, b, _) if program.is_condition(b) => {
                return Err(self.lacks("comparisons of booleans", span));
            }
            Compare(comparison, a1, a2) => self.operation(&[a1, a2], Plain::Compare(comparison))?,
            Not(b) => self.operation(&[b], Plain::Neg)?,
            // The book has no division. An operand with one must be skipped, since the other may guard it.
            And(b1, b2) | Or(b1, b2) if self.divides(b2) => {
                let is_or = matches!(program[id].kind, Or(..));
                let known = vec![Instruction { op: Op::Plain(Plain::Truth(is_or)), span }].into();
                deeper(|| self.expression(b1))?;
                let open = self.nested(|this| this.expression(b2))?;
                if is_or { Op::Branch(known, open) } else { Op::Branch(open, known) }
            }
            And(b1, b2) => self.operation(&[b1, b2], Plain::And)?,
            Or(b1, b2) => self.operation(&[b1, b2], Plain::Or)?,
            Atomic(b) => return self.expression(b),

            Increment(_) | Assign(..) => {
                return Err(self.lacks("assignments inside expressions", span));
            }
            Read => return Err(self.lacks("input", span)),
            Text(_) | HasValue(_) => return Err(self.lacks("output", span)),
            Random(..) | Arbitrary => return Err(self.lacks("unknown values", span)),
            Element(..) | Length(_) | Reference(_) => return Err(self.lacks("arrays", span)),
            Call(_) => return Err(self.lacks("procedures", span)),
            Spawn(_) => return Err(self.lacks("threads", span)),
        };
        self.out.push(Instruction { op, span });
        Ok(())
    }

    /// The right operand comes first, so that the left one ends on top.
    fn operation(&mut self, operands: &[ExprId], plain: Plain) -> Result<Op, Refusal> {
        operands.iter().rev().try_for_each(|&operand| deeper(|| self.expression(operand)))?;
        Ok(Op::Plain(plain))
    }

    fn statement(&mut self, id: StmtId) -> Translated {
        use StmtKind::*;
        let (program, span) = (self.program, self.program[id].span);
        let noop = Op::Plain(Plain::Noop);
        let (op, span) = match program[id].kind {
            Assign(target, a) => {
                let x = self.variable(target.variable, target.span)?;
                self.expression(a)?;
                (Op::Store(x), target.span)
            }
            Skip => (noop, span),
            Block(ref steps) | Group(ref steps) if steps.is_empty() => (noop, span),
            Block(ref steps) | Group(ref steps) => {
                return steps.iter().try_for_each(|&step| deeper(|| self.statement(step)));
            }
            If(b, s1, s2) => {
                self.expression(b)?;
                let c1 = self.nested(|this| this.statement(s1))?;
                let c2 = match s2 {
                    Some(s2) => self.nested(|this| this.statement(s2))?,
                    None => vec![Instruction { op: noop, span }].into(),
                };
                (Op::Branch(c1, c2), span)
            }
            While(b, s) => {
                let c1 = self.nested(|this| this.expression(b))?;
                (Op::Loop(c1, self.nested(|this| this.statement(s))?), span)
            }

            Declare(ref targets) => {
                return targets
                    .iter()
                    .try_for_each(|x| self.variable(x.variable, x.span).map(drop));
            }
            UnlessGiven(x, _)
                if self.options.set.iter().any(|(name, _)| *name == program[x].name) =>
            {
                return Ok(());
            }
            Derived(Form::Check, _) => return Err(self.lacks("checks of specifications", span)),
            UnlessGiven(_, inner) | Derived(_, inner) => return deeper(|| self.statement(inner)),

            Let(..) => {
                return Err(self
                    .lacks("locals, which counted loops and multiple assignments need too", span));
            }
            Evaluate(_) => return Err(self.lacks("expressions as statements", span)),
            Print(_) | PrintLine(_) => return Err(self.lacks("output", span)),
            Assert(..) => return Err(self.lacks("assertions or `abort`", span)),
            EndThread | EndProgram(_) => return Err(self.lacks("`halt`", span)),
            Jump(_) | Catch(..) => {
                return Err(self.lacks("jumps, which `repeat` and `do` need too", span));
            }
            Store(..) | Allocate(..) => return Err(self.lacks("arrays", span)),
            Define(_) | Call(_) | Return(_) => return Err(self.lacks("procedures", span)),
            Choice(..) => return Err(self.lacks("choice", span)),
            Join(_) | Par(_) | Branch(_) | Collect | Atomic(_) | Await(..) => {
                return Err(self.lacks("threads or locks", span));
            }
        };
        self.out.push(Instruction { op, span });
        Ok(())
    }

    fn nested(&mut self, translate: impl FnOnce(&mut Self) -> Translated) -> Result<Code, Refusal> {
        let outer = std::mem::take(&mut self.out);
        deeper(|| translate(self))?;
        Ok(std::mem::replace(&mut self.out, outer).into())
    }

    /// The machine's state maps outermost variables to integers.
    fn variable(&self, x: VarId, span: Span) -> Result<VarId, Refusal> {
        match &self.program[x] {
            variable if variable.sort.is_array() => Err(self.lacks("arrays", span)),
            variable if variable.sort.is_boolean() => Err(self.lacks("boolean variables", span)),
            variable if variable.is_local() => Err(self.lacks("locals", span)),
            variable if variable.kind == VariableKind::Undeclared => {
                Err(self.lacks("undeclared names in a declared program", span))
            }
            _ => Ok(x),
        }
    }

    fn divides(&self, root: ExprId) -> bool {
        self.program.subexpressions(root).any(|part| {
            matches!(part.kind, ExprKind::Arithmetic(Operator::Divide | Operator::Remainder, ..))
        })
    }

    fn lacks(&self, construct: &'static str, span: Span) -> Refusal {
        Refusal::NoInstruction { construct, place: self.program.source.place(span) }
    }
}
