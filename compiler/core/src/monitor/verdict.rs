//! Holds the final state of another program against a program's postcondition.

use imp_base::{BigInt, Contents};

use super::{Checks, instrument};
use crate::Span;
use crate::checked::{ExprKind, Number, Program, StmtKind, Target, VarId};

/// A program that starts as `model` does, jumps to the final `values` and `result`, and checks the
/// postcondition there. It also gives the input from which it reads them.
pub fn postcondition_test(
    model: &Program,
    values: &[(VarId, Contents<'_>)],
    result: Option<&BigInt>,
    checks: Checks,
) -> (Program, Vec<BigInt>) {
    let (mut program, mut input, span) = (model.clone(), Vec::new(), Span::default());
    let mut expression = |kind| program.add_expr(kind, span);
    let word = |number: usize| ExprKind::Int(Number::Word(number as i64));
    let mut steps = Vec::new();
    for &(variable, contents) in values {
        let target = Target { variable, span };
        match contents {
            Contents::Integer(value) => {
                steps.push(StmtKind::Assign(target, expression(ExprKind::Read)));
                input.push(value.clone());
            }
            Contents::Boolean(truth) => {
                steps.push(StmtKind::Assign(target, expression(ExprKind::Bool(truth))));
            }
            Contents::Booleans(array) => {
                steps.push(StmtKind::Allocate(target, expression(word(array.len()))));
                let set = array.words().iter().enumerate().filter(|&(_, &stored)| stored != 0);
                steps.extend(set.map(|(index, _)| {
                    StmtKind::Store(
                        target,
                        expression(word(index)),
                        expression(ExprKind::Bool(true)),
                    )
                }));
            }
            Contents::Array(array) => {
                steps.push(StmtKind::Allocate(target, expression(word(array.len()))));
                steps.extend((0..array.len()).map(|index| {
                    StmtKind::Store(target, expression(word(index)), expression(ExprKind::Read))
                }));
                input.extend(array.iter());
            }
        }
    }
    program.result = result.map(|_| expression(ExprKind::Read));
    input.extend(result.cloned());
    // A first value with an effect is already the model's own work.
    program.specifications.opening = model.specifications.before_effects;
    let opening = model.body[..program.specifications.opening].iter().copied();
    program.body =
        opening.chain(steps.into_iter().map(|kind| program.add_stmt(kind, span))).collect();
    (instrument(program, checks), input)
}
