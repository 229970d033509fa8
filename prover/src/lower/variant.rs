//! The variant that an outline names: a round starts with `e = Z`, and ends with `e < Z`.

use imp_core::checked::{Program, StmtId, StmtKind, VarId};
use imp_core::specification::{Claim, FormulaId, FormulaKind};
use imp_core::spelling::Comparison;

/// That `Z` and that `e`.
pub fn named(
    program: &Program,
    body: StmtId,
    mut are_same: impl FnMut(FormulaId, FormulaId) -> bool,
) -> Option<(VarId, FormulaId)> {
    let (mut pending, mut claims) = (vec![body], Vec::<Option<&Claim>>::new());
    while let Some(id) = pending.pop() {
        match &program[id].kind {
            StmtKind::Block(parts) | StmtKind::Group(parts) => pending.extend(parts.iter().rev()),
            StmtKind::Catch(_, inner) => pending.push(*inner),
            _ => claims.push(
                program.specifications.claims.get(&id).filter(|claim| claim.statement.is_none()),
            ),
        }
    }
    let bound: Vec<_> =
        claims.iter().map_while(|&claim| claim).flat_map(|claim| &claim.definitions).collect();
    let last = claims.iter().rev().find_map(|&claim| claim)?;
    let descents = program.conjuncts(last.formula).into_iter().filter_map(|id| {
        match (program[id].kind, &*program[id].operands) {
            (FormulaKind::Compare(Comparison::Less), &[value, limit])
            | (FormulaKind::Compare(Comparison::Greater), &[limit, value]) => Some((value, limit)),
            _ => None,
        }
    });
    // What is bound in one round means nothing in the next.
    let lasts =
        |value| program.variables_of(value).all(|x| bound.iter().all(|(name, _)| x != *name));
    let named = |(now, limit): (FormulaId, FormulaId)| {
        let FormulaKind::Variable(x) = program[limit].kind else { return None };
        let &&(_, before) = bound.iter().find(|(name, _)| *name == x)?;
        (lasts(before) && are_same(before, now)).then_some((x, before))
    };
    // Of several, inference must find the one that works.
    let mut candidates = descents.filter_map(named);
    candidates.next().filter(|_| candidates.next().is_none())
}
