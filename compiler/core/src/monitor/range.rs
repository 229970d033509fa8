//! The bounds that the body of a quantifier puts on its variable.

use crate::checked::{Program, VarId};
use crate::specification::{FormulaId, FormulaKind, Quantifier};
use crate::spelling::Comparison;

/// A lower and an upper bound. Outside them the body of a `forall` is true, and that of an `exists` false.
pub fn of(
    program: &Program,
    quantifier: Quantifier,
    x: VarId,
    mut body: FormulaId,
) -> [Option<FormulaId>; 2] {
    let (mut inner, mut guards) = (vec![x], Vec::new());
    loop {
        let operands = &program[body].operands;
        if let FormulaKind::Quantified(same, y) = program[body].kind
            && same == quantifier
        {
            inner.push(y);
            body = operands[0];
        } else if quantifier == Quantifier::Forall
            && matches!(program[body].kind, FormulaKind::Implies)
        {
            guards.extend(program.conjuncts(operands[0]));
            body = operands[1];
        } else {
            break;
        }
    }
    if quantifier == Quantifier::Exists {
        guards.extend(program.conjuncts(body));
    }
    // Pairs of a smaller and a larger side.
    let mut order = Vec::new();
    for guard in guards {
        let (FormulaKind::Compare(comparison), &[left, right]) =
            (program[guard].kind, &*program[guard].operands)
        else {
            continue;
        };
        match comparison {
            Comparison::Less | Comparison::LessOrEqual => order.push([left, right]),
            Comparison::Greater | Comparison::GreaterOrEqual => order.push([right, left]),
            Comparison::Equal => order.extend([[left, right], [right, left]]),
            Comparison::NotEqual => {}
        }
    }
    // In `0 <= i < j < n`, the bound of `j` is one of `i` too.
    [0, 1].map(|side| {
        let (mut reached, mut next) = (vec![x], 0);
        while let Some(&y) = reached.get(next) {
            for pair in order.iter().filter(
                |pair| matches!(program[pair[1 - side]].kind, FormulaKind::Variable(it) if it == y),
            ) {
                if program.variables_of(pair[side]).all(|it| !inner.contains(&it)) {
                    return Some(pair[side]);
                }
                if let FormulaKind::Variable(z) = program[pair[side]].kind
                    && !reached.contains(&z)
                {
                    reached.push(z);
                }
            }
            next += 1;
        }
        None
    })
}
