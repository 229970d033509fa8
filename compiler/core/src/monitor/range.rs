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
        match program[body].kind {
            FormulaKind::Quantified(same, y) if same == quantifier => inner.push(y),
            FormulaKind::Implies if quantifier == Quantifier::Forall => {
                guards.extend(program.conjuncts(operands[0]))
            }
            _ => break,
        }
        body = operands[operands.len() - 1];
    }
    if quantifier == Quantifier::Exists {
        guards.extend(program.conjuncts(body));
    }
    // Pairs of a smaller and a larger side.
    let mut order = Vec::new();
    for guard in guards {
        let FormulaKind::Compare(comparison) = program[guard].kind else { continue };
        let &[left, right] = &*program[guard].operands else { continue };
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
            let is_y =
                |id: FormulaId| matches!(program[id].kind, FormulaKind::Variable(z) if z == y);
            for pair in order.iter().filter(|pair| is_y(pair[1 - side])) {
                if program.variables_of(pair[side]).all(|z| !inner.contains(&z)) {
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
