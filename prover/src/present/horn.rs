//! The search for invariants as constrained Horn clauses, for solvers such as Z3's Spacer.

use imp_base::{Code, Diagnostic};
use imp_solver::{Function, Ghost, Sort, Term, horn, smtlib};

use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Annotations, Goal, Visit, since};

/// With a warning if the clauses ask for more or less than the proof does.
pub fn script<'g, 't: 'g>(
    programs: impl Iterator<Item = &'g Guarded<'t>>,
) -> (String, Option<Diagnostic>) {
    const WEAKENED: &str = "a Horn clause can assume only some instances of a quantifier, so `unsat` does not refute this program";
    const PARTIAL: &str =
        "Horn clauses leave termination out, so `sat` does not show that this program ends";
    let (mut all, mut has_termination) = (Vec::new(), false);
    for guarded in programs {
        all.extend(clauses(guarded));
        has_termination |= guarded.obligations.iter().any(|own| own.kind.is_termination());
    }
    let is_weakened = all.iter().any(|clause| has_quantifier(clause.body));
    let limits = [(is_weakened, WEAKENED), (has_termination, PARTIAL)];
    let limits: Vec<_> =
        limits.into_iter().filter_map(|(holds, text)| holds.then_some(text)).collect();
    let warning =
        (!limits.is_empty()).then(|| Diagnostic::warning(Code::Unproved, limits.join("; ")));
    (smtlib::horn_script(&horn::constrained(all)), warning)
}

fn has_quantifier(term: Term<'_>) -> bool {
    !term.bound_symbols().is_empty()
}

/// Each unknown invariant is a new ghost condition.
fn clauses<'t>(guarded: &Guarded<'t>) -> Vec<horn::Clause<'t>> {
    let (terms, mut annotations) = (guarded.terms, Annotations::default());
    for cut in guarded.cuts() {
        let vocabulary = guarded.vocabulary(cut);
        let mut parameters = vocabulary.symbols.clone();
        parameters.retain(|&x| !vocabulary.is_snapshot(x) || !matches!(cut, Cut::Loop(_)));
        let index = terms.declare_ghost(Ghost::new("unknown", parameters.clone(), Sort::Bool));
        annotations.invariants.insert(cut, vec![terms.apply(Function::Ghost(index), &parameters)]);
    }
    let conditions = conditions::generate(guarded, &annotations);
    // A loop's invariant has every live variable, so what came before it can go.
    let body = |reach: Term<'t>, restart: Option<usize>| {
        if let Some(earlier) = restart.map(|index| conditions.restarts[index].reach)
            && guarded.routines.is_empty()
            && !has_quantifier(earlier)
            && since(reach, earlier).is(true)
            && let Some(&invariant) = earlier.conjuncts().last()
        {
            return invariant & since(earlier, reach);
        }
        reach
    };
    let rule = |visit: &Visit<'t>| horn::Clause {
        body: body(visit.reach, visit.restart),
        head: terms.all(visit.claims.clone()),
    };
    let rules = conditions.visits.iter().map(rule);
    let is_partial = |goal: &&Goal<'t>| !guarded.obligations[goal.obligation].kind.is_termination();
    let goals = conditions.goals.iter().filter(is_partial);
    let query = |goal: &Goal<'t>| horn::Clause {
        body: body(goal.reach, goal.restart) & !goal.claim,
        head: terms.bool(false),
    };
    rules.chain(goals.map(query)).collect()
}
