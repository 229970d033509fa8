//! Frame lemmas: what a store does to a recursive ghost function of the array. Each is guessed from
//! the function's parameters, and kept only if it is proved by induction on the function's recursion.

use imp_solver::{Function, Ghost, Sort, Term, Terms};

use crate::ghosts::calls_in;
use crate::solvers::Oracle;

/// The first `count` ghost functions must be defined, and so known to terminate.
pub fn prove_laws<'t>(terms: &'t Terms<'t>, count: usize, oracle: &mut Oracle<'t>) {
    for index in 0..count {
        let ghost = terms.ghost(index);
        let is_recursive = |body: &Term<'t>| calls_in(*body).iter().any(|call| call.0 == index);
        let Some(body) = ghost.body.filter(is_recursive) else { continue };
        for (position, &array) in ghost.parameters.iter().enumerate().filter(|(_, x)| x.is_array())
        {
            let subject = Subject { index, ghost: &ghost, body, array };
            let mut holds = |law: &Term<'t>| subject.holds_by_induction(*law, oracle);
            let mut laws = Vec::from_iter(subject.updates().into_iter().find(&mut holds));
            if laws.is_empty() {
                laws.extend(subject.frames().into_iter().filter(holds));
            }
            laws.into_iter().for_each(|law| terms.add_law(index, position, law));
        }
    }
    oracle.forget();
}

/// A ghost function, and the array parameter that is stored to.
struct Subject<'g, 't> {
    index: usize,
    ghost: &'g Ghost<'t>,
    body: Term<'t>,
    array: Term<'t>,
}

impl<'t> Subject<'_, 't> {
    /// The law may be assumed of each recursive call, since the recursion ends.
    fn holds_by_induction(&self, law: Term<'t>, oracle: &mut Oracle<'t>) -> bool {
        let own = calls_in(self.body).into_iter().filter(|&(callee, ..)| callee == self.index);
        let hypotheses = own.map(|(_, call, is_made)| {
            is_made.implies(law.with_each(&self.ghost.parameters, call.operands()))
        });
        oracle.refutes(law.terms().all(hypotheses) & !law, Oracle::GUESS)
    }

    fn call(&self) -> Term<'t> {
        self.body.terms().apply(Function::Ghost(self.index), &self.ghost.parameters)
    }

    fn after_store(&self, term: Term<'t>) -> Term<'t> {
        let [at, value] = term.terms().stored();
        term.with(self.array, self.array.store(at, value))
    }

    fn integers(&self) -> impl Iterator<Item = Term<'t>> {
        self.ghost.parameters.iter().copied().filter(|x| x.is_integer()).rev()
    }

    /// That a store on one side of a parameter changes nothing.
    fn frames(&self) -> Vec<Term<'t>> {
        let (terms, is_same) =
            (self.body.terms(), self.after_store(self.call()).equals(self.call()));
        let [at, _] = terms.stored();
        let sides = |x| [at.at_least(x), at.above(x), at.at_most(x), at.below(x)];
        let outside = self.integers().flat_map(sides).chain([at.below(0)]);
        outside.map(|is_outside| is_outside.implies(is_same)).collect()
    }

    /// That a sum changes as its one summand does, if a parameter counts past the store.
    fn updates(&self) -> Vec<Term<'t>> {
        let (terms, call, mut laws) = (self.body.terms(), self.call(), Vec::new());
        let ([at, _], zero) = (terms.stored(), terms.int(0));
        for counter in self.integers().filter(|_| self.ghost.sort == Sort::Int) {
            let is_recursion = |part: Term<'t>| part.function() == call.function();
            let summand = self.body.substitute(|part| is_recursion(part).then_some(zero));
            for step in [at + 1, at, at - 1] {
                let summand = summand.with(counter, step);
                let change = self.after_store(summand) - summand;
                laws.extend([step.at_most(counter), step.at_least(counter)].map(|is_passed| {
                    self.after_store(call).equals(call + is_passed.choose(change, 0))
                }));
            }
        }
        laws
    }
}
