//! Assertions as they are written: `0 + 1 > 0` is not `true`, and `x > 0` is not `0 < x`.

use imp_base::stack::deeper;
use imp_solver::{Map, Op, Role, Sort, Spelling, Term};

/// Rebuilds `term` from its leaves up. `node` gets each part with its new operands.
fn rebuilt<'t>(term: Term<'t>, node: &impl Fn(Term<'t>, Vec<Term<'t>>) -> Term<'t>) -> Term<'t> {
    fn walk<'t>(
        term: Term<'t>,
        node: &impl Fn(Term<'t>, Vec<Term<'t>>) -> Term<'t>,
        done: &mut Map<Term<'t>, Term<'t>>,
    ) -> Term<'t> {
        if term.operands().is_empty() {
            return term;
        } else if let Some(&known) = done.get(&term) {
            return known;
        }
        let operands =
            term.operands().iter().map(|&part| deeper(|| walk(part, node, done))).collect();
        *done.entry(term).or_insert(node(term, operands))
    }
    walk(term, node, &mut Map::default())
}

/// The same assertion as a term for the solver.
pub fn meaning(assertion: Term<'_>) -> Term<'_> {
    rebuilt(assertion, &|term, operands| match term.op() {
        Op::Written(op, spelling) => term.terms().spelled(Op::clone(op), *spelling, operands),
        op => term.terms().make(op.clone(), operands),
    })
}

/// The same term, fixed in the form that it would be printed in.
pub fn written(term: Term<'_>) -> Term<'_> {
    rebuilt(term, &|term, operands| {
        let (terms, op) = (term.terms(), term.op().clone());
        let is_flag = |x: &Term<'_>| x.subterms().take(2).any(|part| part.is_boolean());
        match (&op, &operands[..]) {
            // These never fold, or are how a boolean variable or `exists` is kept.
            (Op::Written(..) | Op::Store | Op::Forall, _) => terms.make(op, operands),
            (Op::Apply(_), _) if operands.iter().any(|x| x.is_array()) => terms.make(op, operands),
            (Op::Equal, [x, zero]) if is_flag(x) && zero.as_int().is_some() => {
                terms.make(op, operands)
            }
            (Op::Not, &[inner]) => match (term.operands()[0].op(), inner.op()) {
                (Op::Less | Op::LessOrEqual | Op::Equal, Op::Written(op, spelling)) => {
                    opposite(op, *spelling, inner)
                }
                (Op::Equal | Op::Forall, _) => !inner,
                _ => not(inner),
            },
            (Op::Less | Op::LessOrEqual, &[a, b]) if a.as_int().is_some() => {
                terms.written(op, Spelling::Turned, vec![b, a])
            }
            _ => terms.written(op, Spelling::Plain, operands),
        }
    })
}

/// The comparison that says the opposite of a written one.
fn opposite<'t>(op: &Op, spelling: Spelling, comparison: Term<'t>) -> Term<'t> {
    let turned = if spelling == Spelling::Turned { Spelling::Plain } else { Spelling::Turned };
    let (op, spelling) = match op {
        Op::Less => (Op::LessOrEqual, turned),
        Op::LessOrEqual => (Op::Less, turned),
        _ => (Op::Equal, Spelling::Negated),
    };
    comparison.terms().written(op, spelling, comparison.operands().to_vec())
}

pub fn plain<'t>(op: Op, left: Term<'t>, right: Term<'t>) -> Term<'t> {
    left.terms().written(op, Spelling::Plain, vec![left, right])
}

pub fn and<'t>(left: Term<'t>, right: Term<'t>) -> Term<'t> {
    plain(Op::And, left, right)
}

pub fn not(assertion: Term<'_>) -> Term<'_> {
    assertion.terms().written(Op::Not, Spelling::Plain, vec![assertion])
}

/// The parts that `and` joins at its top, from left to right.
pub fn conjuncts(assertion: Term<'_>) -> Vec<Term<'_>> {
    let (mut pending, mut parts) = (vec![assertion], Vec::new());
    while let Some(term) = pending.pop() {
        match term.op() {
            Op::And => pending.extend(term.operands().iter().rev()),
            Op::Written(op, _) if **op == Op::And => pending.extend(term.operands().iter().rev()),
            _ => parts.push(term),
        }
    }
    parts
}

/// Whether two assertions differ only in spelling: the order and grouping of conjuncts, a `true` among them,
/// which way round a comparison is, `a != b` for `not (a = b)`, and the names of bound variables.
pub fn are_alike<'t>(one: Term<'t>, other: Term<'t>) -> bool {
    normal(one) == normal(other)
}

fn normal(assertion: Term<'_>) -> Term<'_> {
    rebuilt(assertion, &|term, mut operands| {
        let terms = term.terms();
        let (op, spelling) = match term.op() {
            Op::Written(op, spelling) => (Op::clone(op), *spelling),
            // A condition in the place of a boolean variable.
            Op::Equal if let Some(kept) = denied(term) => return not(normal(kept)),
            Op::Not if let Some(kept) = denied(term.operands()[0]) => return normal(kept),
            op => (op.clone(), Spelling::Plain),
        };
        match (&op, spelling) {
            (Op::And, _) => {
                operands = operands
                    .into_iter()
                    .flat_map(conjuncts)
                    .filter(|part| !part.is(true))
                    .collect();
                operands.sort_unstable();
                return terms.all(operands);
            }
            (Op::Forall, _) => {
                let depth = operands[1].bound_symbols().len();
                let bound = terms.symbol(Role::Index(depth as u8), "k'", Sort::Int);
                return bound.binary(Op::Forall, normal(operands[1].with(operands[0], bound)));
            }
            (Op::Negate, _) if operands[0].as_int().is_some() => return terms.make(op, operands),
            (Op::Equal, _) => operands.sort_unstable(),
            (_, Spelling::Turned) => operands.reverse(),
            _ => {}
        }
        let positive = terms.written(op, Spelling::Plain, operands);
        if spelling == Spelling::Negated { not(positive) } else { positive }
    })
}

/// The `b` in `(if b then 1 else 0) = 0`.
fn denied(test: Term<'_>) -> Option<Term<'_>> {
    let (Op::Equal, &[kept, compared]) = (test.op(), test.operands()) else { return None };
    let (op, &[condition, one, zero]) = (kept.op(), kept.operands()) else { return None };
    let is_choice = *op == Op::If || matches!(op, Op::Written(op, _) if **op == Op::If);
    let is_flag = [one, zero, compared] == [1, 0, 0].map(|value| kept.terms().int(value));
    (is_choice && is_flag).then_some(condition)
}

/// A derivation takes for granted that each variable has a value, and that each procedure returns one.
pub fn is_presence_flag(term: Term<'_>) -> bool {
    match term.role() {
        Some(Role::Primed(x, _) | Role::Old(x, _) | Role::Entry(x, _)) => is_presence_flag(x),
        role => matches!(role, Some(Role::HasReturned(_) | Role::IsSet(_))),
    }
}

pub fn assume_presence(term: Term<'_>) -> Term<'_> {
    term.substitute(|x| is_presence_flag(x).then(|| x.terms().int(1)))
}
