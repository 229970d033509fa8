//! The solver's main loop. The SAT solver and the simplex find an assignment; then integers,
//! functions, quantifiers and products each get to object to it, with a clause or a lemma.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use batsat::{SolverInterface, lbool};
use dashu_int::IBig;

use crate::encode::{Encoder, Implicant, Unknown};
use crate::integers::{self, Constraint, Solution};
use crate::polynomial::{Monomial, Polynomial, Variable};
use crate::simplex::{Failure, Reason};
use crate::theory::clause_against;
use crate::{
    Budget, Evaluator, Exhausted, Function, GhostValues, Map, Set, Sort, Term, Value, functions,
    nonlinear, quantifiers,
};

/// How often the terms of a lemma may be unfolded or matched again.
const GENERATIONS: u32 = 3;
const TANGENT_ROUNDS: u32 = 8;

#[derive(Clone, Debug)]
pub enum Answer<'t> {
    Unsat,
    Sat(Model<'t>),
    /// It may come with values that satisfy all the lemmas that were tried.
    Unknown(Option<Model<'t>>),
}

impl<'t> Answer<'t> {
    pub fn is_unsat(&self) -> bool {
        matches!(self, Self::Unsat)
    }

    /// Its model, however rough.
    pub fn into_model(self) -> Option<Model<'t>> {
        match self {
            Self::Unsat => None,
            Self::Sat(model) => Some(model),
            Self::Unknown(model) => model,
        }
    }
}

/// Values of symbols, and of applications outside their domain. Any other symbol is 0.
#[derive(Clone, Debug, Default)]
pub struct Model<'t>(pub Map<Term<'t>, Value>);

impl<'t> Model<'t> {
    pub fn values(&self, terms: impl IntoIterator<Item = Term<'t>>) -> Vec<Option<Value>> {
        self.evaluate(|evaluator| terms.into_iter().map(|term| evaluator.value(term)).collect())
    }

    fn evaluate<T>(&self, work: impl FnOnce(&mut Evaluator<'_, 't>) -> T) -> T {
        let zero = |term: Term<'t>| term.is_symbol().then(|| Value::zero(term.sort()));
        let mut lookup = |term| self.0.get(&term).cloned().or_else(|| zero(term));
        let mut ghosts = GhostValues::default();
        let mut evaluator = Evaluator::new(&mut lookup, &mut ghosts);
        evaluator.known = Some(Map::default());
        work(&mut evaluator)
    }

    pub fn value(&self, term: Term<'t>) -> Option<Value> {
        self.values([term]).pop().flatten()
    }

    /// Those of the `claims` for which the term at the same position of `meanings` is true.
    pub fn true_ones(&self, claims: &[Term<'t>], meanings: &[Term<'t>]) -> Vec<Term<'t>> {
        let pairs = claims.iter().zip(self.values(meanings.iter().copied()));
        pairs.filter_map(|(&claim, value)| value?.is_true().then_some(claim)).collect()
    }
}

/// Decides whether `formula` can be true. What is left of the budget stays in it.
pub fn solve<'t>(formula: Term<'t>, budget: &Rc<Budget>) -> Answer<'t> {
    if formula.is(false) {
        return Answer::Unsat;
    }
    let mut search = Search::new(formula, budget);
    search.run().unwrap_or_else(|Exhausted| Answer::Unknown(search.latest))
}

pub struct Search<'t> {
    formula: Term<'t>,
    pub encoder: Encoder<'t>,
    /// The lemmas so far.
    stated: Set<Term<'t>>,
    latest: Option<Model<'t>>,
}

impl<'t> Search<'t> {
    pub fn new(formula: Term<'t>, budget: &Rc<Budget>) -> Self {
        let mut encoder = Encoder::new(formula.terms(), budget.clone());
        encoder.assert(formula);
        Self { formula, encoder, stated: Set::default(), latest: None }
    }

    pub fn forbid(&mut self, reasons: &[Reason]) {
        self.encoder.clause(clause_against(reasons));
    }

    /// The next assignment that linear integer arithmetic does not refute, with a solution if it finds one.
    pub fn assignment(
        &mut self,
        observed: &[Variable],
    ) -> Result<Option<(Implicant<'t>, Option<Solution>)>, Exhausted> {
        loop {
            let Encoder { sat, arithmetic, budget, .. } = &mut self.encoder;
            budget.spend(sat.num_vars() as usize)?;
            let answer = sat.solve_limited_th(arithmetic, &[]);
            budget.spend(0)?;
            if answer != lbool::TRUE {
                return if answer == lbool::FALSE { Ok(None) } else { Err(Exhausted) };
            }
            let implicant = self.encoder.implicant(observed);
            let integral = integers::monomials(&implicant.constraints).map(|monomial| {
                let value = self.encoder.arithmetic.simplex.value(monomial);
                value.is_int().then(|| (monomial.clone(), value.floor()))
            });
            let branch = || integers::solve(&implicant.constraints, &self.encoder.budget);
            match integral.collect::<Option<_>>().map_or_else(branch, Ok) {
                Err(Failure::Conflict(reasons)) => self.forbid(&reasons),
                solution => return Ok(Some((implicant, solution.ok()))),
            }
        }
    }

    fn run(&mut self) -> Result<Answer<'t>, Exhausted> {
        let (mut generations, mut tangent_rounds) = (1, 0);
        while let Some((implicant, solution)) = self.assignment(&[])? {
            let (is_solved, mut solution) = (solution.is_some(), solution.unwrap_or_default());
            let (constraints, budget) = (&implicant.constraints, self.encoder.budget.clone());
            let value = |x| value_of(&solution, x);
            // The linear solver gives a product any value, whatever those of its factors are.
            let is_wrong = |product: &&Monomial| {
                solution.get(product)
                    != Some(&product.factors().iter().map(|&x| value(x)).product())
            };
            let products: BTreeSet<_> =
                nonlinear::products_in(constraints).filter(is_wrong).collect();
            let repaired =
                products.first().and_then(|_| nonlinear::solve_near(constraints, value, &budget));
            let is_exact = repaired.is_some() || products.is_empty() && is_solved;
            solution = repaired.unwrap_or(solution);
            let model = self.model(&implicant, &solution);
            if is_exact
                && model.value(self.formula) == Some(Value::Bool(true))
                && self.is_congruent(&implicant, &solution)
            {
                return Ok(Answer::Sat(model));
            }
            self.latest = Some(model);
            if self.refine(&implicant, &solution, generations, is_exact) {
                continue;
            }
            if !is_exact {
                // Products of inequalities are costly, and a split may make them needless.
                let refuted = match nonlinear::by_equations(constraints, &budget) {
                    Ok(()) if self.split_remainder(constraints) => continue,
                    Ok(()) => nonlinear::by_products(constraints, &budget),
                    failure => failure,
                };
                if let Err(Failure::Conflict(reasons)) = refuted {
                    self.forbid(&reasons);
                    continue;
                }
                budget.spend(0)?;
            }
            let mut is_refined = false;
            while !is_refined && generations < GENERATIONS {
                generations += 1;
                is_refined = self.refine(&implicant, &solution, generations, is_exact);
            }
            if is_refined {
                continue;
            }
            if is_exact || products.is_empty() || tangent_rounds == TANGENT_ROUNDS {
                return Ok(Answer::Unknown(self.latest.take()));
            }
            for product in products.iter().take(8) {
                self.tangents(product, &solution, tangent_rounds == 0);
            }
            tangent_rounds += 1;
        }
        Ok(Answer::Unsat)
    }

    fn model(&self, implicant: &Implicant<'t>, solution: &Solution) -> Model<'t> {
        let mut model = Model::default();
        for &x in &implicant.variables {
            let (unknown, value) = (&self.encoder.unknowns[x as usize], value_of(solution, x));
            if unknown.term.function() == Some(Function::Select) {
                let index = unknown.arguments[0].value(|x| value_of(solution, x));
                let array = model.0.entry(unknown.term.operands()[0]);
                if let Value::Array(table) = array.or_insert(Value::zero(Sort::Array)) {
                    Rc::make_mut(table).insert(index, value);
                }
            } else if unknown.term.sort() == Sort::Bool {
                model.0.insert(unknown.term, Value::Bool(value > IBig::ZERO));
            } else {
                model.0.insert(unknown.term, Value::Int(value));
            }
        }
        model
    }

    /// Whether equal applications outside their domain, such as `x / 0`, have equal values.
    /// Evaluating the formula cannot show that, since it takes each one's value from the model.
    fn is_congruent(&self, implicant: &Implicant<'t>, solution: &Solution) -> bool {
        let (mut results, value) = (BTreeMap::new(), |x| value_of(solution, x));
        implicant.variables.iter().all(|&x| {
            let Unknown { term, arguments, .. } = &self.encoder.unknowns[x as usize];
            let values: Vec<_> = arguments.iter().map(|argument| argument.value(value)).collect();
            let is_defined = match (term.function(), values.last()) {
                (Some(Function::Divide | Function::Remainder), Some(last)) => !last.is_zero(),
                (Some(Function::Factorial | Function::Power), Some(last)) => *last >= IBig::ZERO,
                _ => true,
            };
            is_defined || *results.entry((term.function(), values)).or_insert(value(x)) == value(x)
        })
    }

    /// Adds the lemmas about functions and quantifiers that are due, and says whether there were any.
    /// Only an exact solution can tell that an instance is not needed.
    fn refine(
        &mut self,
        implicant: &Implicant<'t>,
        solution: &Solution,
        generations: u32,
        is_exact: bool,
    ) -> bool {
        const MOST_LEMMAS: usize = 1500;
        // Each with the variable that it is about, and the generation of its terms.
        let mut lemmas = Vec::new();
        let mut by_function = BTreeMap::<_, Vec<_>>::new();
        for &x in &implicant.variables {
            let unknown = &self.encoder.unknowns[x as usize];
            let Unknown { term, generation, ref arguments, .. } = *unknown;
            let Some(function) = term.function() else { continue };
            let unfolding = functions::unfolding(term).filter(|_| generation < generations);
            lemmas.extend(unfolding.map(|lemma| (Some(x), lemma, generation + 1)));
            let arrays: Vec<_> = term.operands().iter().filter(|a| a.is_array()).collect();
            let values: Vec<_> =
                arguments.iter().map(|a| a.value(|x| value_of(solution, x))).collect();
            by_function.entry((function, arrays)).or_default().push((x, unknown, values));
        }
        let term_of = |x: Variable| self.encoder.unknowns[x as usize].term;
        let products: BTreeSet<_> = nonlinear::products_in(&implicant.constraints)
            .filter_map(|product| <[_; 2]>::try_from(product.factors()).ok())
            .flat_map(|[x, y]| [(term_of(x), term_of(y)), (term_of(y), term_of(x))])
            .collect();
        for ((function, _), group) in by_function {
            let is_eager = group.len() <= 12 && function != Function::Select;
            _ = self.encoder.budget.spend(group.len().pow(2) / 4);
            for (at, (x, one, ours)) in group.iter().enumerate() {
                for (y, other, theirs) in &group[..at] {
                    // Quotients by a constant are fixed by their own lemmas.
                    let is_fixed = function == Function::Divide
                        && one.term.operands()[1].as_int().is_some_and(|n| !n.is_zero());
                    if is_eager && !is_fixed
                        || ours == theirs && value_of(solution, *x) != value_of(solution, *y)
                    {
                        let lemma = functions::relation(one.term, other.term);
                        let generation = one.generation.max(other.generation);
                        lemmas.push((Some(*x), lemma, generation));
                        for &(b, factor) in products.iter().filter(|_| function == Function::Gcd) {
                            let lemma = functions::by_multiple(one.term, other.term, b, factor);
                            lemmas.push((Some(*x), lemma, generation));
                        }
                    }
                }
            }
        }
        let (encoder, model) = (&mut self.encoder, self.latest.as_ref());
        model.expect("a solution has a model").evaluate(|model| {
            for &(quantifier, holds, generation) in &implicant.quantifiers {
                if !holds {
                    lemmas.push((None, quantifiers::skolemised(quantifier), generation));
                    continue;
                }
                let violated = is_exact
                    .then(|| encoder.violated_instances(quantifier, implicant, generations, model));
                let instances = violated.flatten().unwrap_or_else(|| {
                    encoder.matching_instances(quantifier, implicant, generations)
                });
                for (instance, age) in instances {
                    lemmas.push((None, quantifier.implies(instance), age.max(generation + 1)));
                }
            }
        });
        let before = self.stated.len();
        for (about, lemma, generation) in lemmas {
            if self.stated.len() < MOST_LEMMAS && self.stated.insert(lemma) {
                self.encoder.generation = generation;
                match about {
                    Some(x) => self.encoder.lemma(x, lemma),
                    None => self.encoder.assert(lemma),
                }
            }
        }
        self.stated.len() > before
    }

    /// Makes the next assignment halve a narrow range that bears on a product, as that of `x % 2`
    /// does on `x * x`. Says whether there is one.
    fn split_remainder(&mut self, constraints: &[Constraint]) -> bool {
        const WIDEST: i32 = 3;
        let factors: Set<_> =
            nonlinear::products_in(constraints).flat_map(Monomial::factors).copied().collect();
        let ranges = integers::normalise(constraints.to_vec()).map(|all| integers::ranges(&all));
        let is_wanted = |(range, width): &(Constraint, IBig)| {
            (IBig::ONE..=WIDEST.into()).contains(width)
                && range.polynomial.variables().any(|x| factors.contains(&x))
        };
        let ranges = ranges.into_iter().flatten().filter(is_wanted);
        let Some((range, width)) = ranges.min_by(|a, b| a.1.cmp(&b.1)) else { return false };
        let is_low = self.encoder.atom(&range.polynomial.plus((width + 1) / 2));
        let either = self.encoder.or(vec![is_low, !is_low]);
        self.encoder.assert_literal(either);
        true
    }

    /// For `x * y` near (a, b): the sign of `(x - a) * (y - b)` follows from those of its factors.
    fn tangents(&mut self, product: &Monomial, solution: &Solution, at_origin: bool) {
        let (first, rest) = product.factors().split_at(1);
        let [x, y] = [first, rest].map(|factors| {
            let factor = Monomial::of(factors.iter().copied());
            let at = solution.get(&factor).filter(|_| !at_origin).cloned().unwrap_or_default();
            Polynomial::from(factor).plus(-at)
        });
        for (x, y) in [(&x, &y), (&x, &-&y), (&-&x, &y), (&-&x, &-&y)] {
            let clause =
                vec![!self.encoder.atom(x), !self.encoder.atom(y), self.encoder.atom(&-&(x * y))];
            let clause = self.encoder.or(clause);
            self.encoder.assert_literal(clause);
        }
    }
}

fn value_of(solution: &Solution, x: Variable) -> IBig {
    solution.get(&Monomial::of([x])).cloned().unwrap_or_default()
}
