//! From terms to clauses and polynomials. An integer term that is no polynomial of its parts gets a
//! variable, and lemmas say what that means.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use batsat::{Lit, Solver, SolverInterface, SolverOpts, Var, lbool};
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use imp_base::stack::deeper;

use crate::evaluate::MAX_BITS;
use crate::integers::Constraint;
use crate::polynomial::{Polynomial, Variable};
use crate::quantifiers::Triggers;
use crate::simplex::Bound;
use crate::theory::{Arithmetic, Stopper, reason_of};
use crate::{Budget, Function, Map, Op, Set, Sort, Term, Terms};

/// What a variable of the SAT solver stands for.
enum Gate<'t> {
    And(Vec<Lit>),
    /// The polynomial is at most 0.
    Atom(Polynomial),
    /// A quantifier, and the generation that made it.
    Forall(Term<'t>, u32),
}

/// An integer variable.
pub struct Unknown<'t> {
    pub term: Term<'t>,
    /// How many unfoldings and instantiations it took to meet it.
    pub generation: u32,
    /// The integer operands of an application.
    pub arguments: Vec<Polynomial>,
    /// The lemmas that matter wherever it does.
    lemmas: Vec<Lit>,
}

/// The part of an assignment that makes the formula true.
#[derive(Default)]
pub struct Implicant<'t> {
    pub constraints: Vec<Constraint>,
    pub variables: BTreeSet<Variable>,
    /// Each with its truth and generation.
    pub quantifiers: Vec<(Term<'t>, bool, u32)>,
}

pub struct Encoder<'t> {
    pub terms: &'t Terms<'t>,
    pub sat: Solver<Stopper>,
    pub arithmetic: Arithmetic,
    pub budget: Rc<Budget>,
    pub unknowns: Vec<Unknown<'t>>,
    /// The generation of the terms being encoded.
    pub generation: u32,
    pub triggers: Map<Term<'t>, Rc<Triggers<'t>>>,
    gates: Map<Var, Gate<'t>>,
    truth: Lit,
    roots: Vec<Lit>,
    literals: Map<Term<'t>, Lit>,
    polynomials: Map<Term<'t>, Polynomial>,
    applications: Map<(Function, Vec<Term<'t>>, Vec<Polynomial>), Variable>,
    /// For each variable of the simplex, the atoms that bound it from above.
    upper_bounds: Map<usize, BTreeMap<IBig, Lit>>,
}

impl<'t> Encoder<'t> {
    pub fn new(terms: &'t Terms<'t>, budget: Rc<Budget>) -> Self {
        let mut sat = Solver::new(SolverOpts::default(), Stopper(budget.clone()));
        let truth = Lit::new(sat.new_var_default(), true);
        sat.add_clause_reuse(&mut vec![truth]);
        let (unknowns, gates, roots, literals, polynomials, applications, upper_bounds) =
            Default::default();
        Self {
            terms,
            sat,
            arithmetic: Arithmetic::new(budget.clone()),
            budget,
            unknowns,
            generation: 0,
            triggers: Map::default(),
            gates,
            truth,
            roots,
            literals,
            polynomials,
            applications,
            upper_bounds,
        }
    }

    pub fn clause(&mut self, mut literals: Vec<Lit>) {
        self.sat.add_clause_reuse(&mut literals);
    }

    pub fn assert(&mut self, formula: Term<'t>) {
        let literal = self.literal(formula);
        self.assert_literal(literal);
    }

    pub fn assert_literal(&mut self, literal: Lit) {
        self.clause(vec![literal]);
        self.roots.push(literal);
    }

    /// Asserts something that matters only where `about` does.
    pub fn lemma(&mut self, about: Variable, formula: Term<'t>) {
        let literal = self.literal(formula);
        self.clause(vec![literal]);
        self.unknowns[about as usize].lemmas.push(literal);
    }

    fn gate(&mut self, gate: Gate<'t>) -> Lit {
        let variable = self.sat.new_var_default();
        self.gates.insert(variable, gate);
        Lit::new(variable, true)
    }

    fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != self.truth);
        match parts[..] {
            [] => return self.truth,
            [only] => return only,
            _ if parts.contains(&!self.truth) => return !self.truth,
            _ => {}
        }
        let whole = self.gate(Gate::And(parts.clone()));
        parts.iter().for_each(|&part| self.clause(vec![!whole, part]));
        self.clause(parts.into_iter().map(|part| !part).chain([whole]).collect());
        whole
    }

    pub fn or(&mut self, parts: Vec<Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part).collect())
    }

    /// Says that `polynomial <= 0`.
    pub fn atom(&mut self, polynomial: &Polynomial) -> Lit {
        if let Some(value) = polynomial.as_constant() {
            return if value <= IBig::ZERO { self.truth } else { !self.truth };
        }
        let polynomial = polynomial.tightened();
        let bound = self.arithmetic.simplex.bound(&polynomial);
        if !bound.is_upper {
            return !self.atom(&(-&polynomial).plus(1));
        }
        let Bound { variable, value, .. } = bound.clone();
        let known = self.upper_bounds.entry(variable).or_default();
        if let Some(&literal) = known.get(&value) {
            return literal;
        }
        let tighter = known.range(..&value).next_back().map(|(_, &atom)| atom);
        let looser = known.range(&value..).next().map(|(_, &atom)| atom);
        let literal = self.gate(Gate::Atom(polynomial));
        self.upper_bounds.entry(variable).or_default().insert(value, literal);
        self.arithmetic.atoms.insert(literal.var(), [bound.opposite(), bound]);
        tighter.into_iter().for_each(|tighter| self.clause(vec![!tighter, literal]));
        looser.into_iter().for_each(|looser| self.clause(vec![!literal, looser]));
        literal
    }

    pub fn literal(&mut self, term: Term<'t>) -> Lit {
        if let Some(&known) = self.literals.get(&term) {
            return known;
        }
        // Past the budget no answer counts, so any literal will do.
        if self.budget.spend(10).is_err() {
            return self.truth;
        }
        let literal = deeper(|| self.new_literal(term));
        self.literals.insert(term, literal);
        literal
    }

    fn new_literal(&mut self, term: Term<'t>) -> Lit {
        use Op::*;
        let operands = term.operands();
        let operand = |at: usize| operands[at];
        match term.op() {
            Bool(true) => self.truth,
            Bool(false) => !self.truth,
            Not => !self.literal(operand(0)),
            And | Or => {
                let parts = operands.iter().map(|&part| self.literal(part)).collect();
                if *term.op() == And { self.and(parts) } else { self.or(parts) }
            }
            Implies => self.literal(!operand(0) | operand(1)),
            If => self.literal((operand(0) & operand(1)) | (!operand(0) & operand(2))),
            Equal if operand(0).sort() == Sort::Bool => {
                self.literal(operand(0).choose(operand(1), !operand(1)))
            }
            Less | LessOrEqual | Equal => {
                let difference = &self.polynomial(operand(0)) - &self.polynomial(operand(1));
                if *term.op() != Equal {
                    return self.atom(&difference.plus(u8::from(*term.op() == Less)));
                }
                let sides = vec![self.atom(&difference), self.atom(&-&difference)];
                self.and(sides)
            }
            Forall => self.gate(Gate::Forall(term, self.generation)),
            // A condition that is no connective has a variable, which is positive for true.
            Symbol | Apply(_) => {
                let value = self.polynomial(term);
                self.atom(&(-&value).plus(1))
            }
            _ => unreachable!("a formula is a condition"),
        }
    }

    pub fn polynomial(&mut self, term: Term<'t>) -> Polynomial {
        if let Some(known) = self.polynomials.get(&term) {
            return known.clone();
        }
        if self.budget.spend(10).is_err() {
            return Polynomial::default();
        }
        let polynomial = deeper(|| self.new_polynomial(term));
        _ = self.budget.spend(polynomial.size());
        self.polynomials.insert(term, polynomial.clone());
        polynomial
    }

    fn new_polynomial(&mut self, term: Term<'t>) -> Polynomial {
        use Op::*;
        let operand = |at: usize| term.operands()[at];
        match term.op() {
            Int(value) => Polynomial::constant(value.clone()),
            Symbol => Polynomial::variable(self.unknown(term, Vec::new())),
            Add => &self.polynomial(operand(0)) + &self.polynomial(operand(1)),
            Subtract => &self.polynomial(operand(0)) - &self.polynomial(operand(1)),
            Negate => -&self.polynomial(operand(0)),
            Multiply => {
                let (a, b) = (self.polynomial(operand(0)), self.polynomial(operand(1)));
                let bits =
                    |p: &Polynomial| p.summands().map(|(_, c)| c.bit_len()).max().unwrap_or(0);
                let is_huge = a.size().min(b.size()) > 1 && a.size() * b.size() > 400
                    || a.degree() + b.degree() > 12
                    || bits(&a) + bits(&b) > MAX_BITS;
                if is_huge { Polynomial::variable(self.unknown(term, Vec::new())) } else { &a * &b }
            }
            Abs => self.polynomial(operand(0).below(0).choose(-operand(0), operand(0))),
            Min => self.polynomial(operand(0).at_most(operand(1)).choose(operand(0), operand(1))),
            Max => self.polynomial(operand(0).at_most(operand(1)).choose(operand(1), operand(0))),
            If => {
                let condition = self.literal(operand(0));
                if condition.var() == self.truth.var() {
                    return self.polynomial(operand(if condition.sign() { 1 } else { 2 }));
                }
                let branches = [1, 2].map(|at| self.polynomial(operand(at)));
                if branches[0] == branches[1] {
                    return branches[0].clone();
                }
                let x = self.unknown(term, Vec::new());
                self.lemma(x, operand(0).choose(term.equals(operand(1)), term.equals(operand(2))));
                Polynomial::variable(x)
            }
            Apply(function) => self.application(*function, term),
            _ => unreachable!("a polynomial is an integer"),
        }
    }

    fn unknown(&mut self, term: Term<'t>, arguments: Vec<Polynomial>) -> Variable {
        let (x, generation) = (self.unknowns.len() as Variable, self.generation);
        self.unknowns.push(Unknown { term, generation, arguments, lemmas: Vec::new() });
        self.polynomials.insert(term, Polynomial::variable(x));
        x
    }

    fn application(&mut self, function: Function, term: Term<'t>) -> Polynomial {
        if let Some(simpler) = self.expand(function, term) {
            return self.polynomial(simpler);
        }
        let (arrays, integers): (Vec<_>, Vec<_>) =
            term.operands().iter().partition(|operand| operand.is_array());
        let arguments: Vec<_> = integers.into_iter().map(|term| self.polynomial(term)).collect();
        let key = (function, arrays, arguments);
        if let Some(&known) = self.applications.get(&key) {
            return Polynomial::variable(known);
        }
        let x = self.unknown(term, key.2.clone());
        self.applications.insert(key, x);
        self.characterise(x, function);
        Polynomial::variable(x)
    }

    /// Reads the last assignment. The `observed` variables matter even if the formula does not need them.
    pub fn implicant(&self, observed: &[Variable]) -> Implicant<'t> {
        let holds = |literal: Lit| self.sat.value_lit(literal) == lbool::TRUE;
        let (mut literals, mut variables) = (self.roots.clone(), observed.to_vec());
        let (mut implicant, mut seen) = (Implicant::default(), Set::default());
        literals.reverse();
        loop {
            if let Some(x) = variables.pop() {
                if implicant.variables.insert(x) {
                    let Unknown { lemmas, arguments, .. } = &self.unknowns[x as usize];
                    literals.extend(lemmas);
                    variables.extend(arguments.iter().flat_map(Polynomial::variables));
                }
                continue;
            }
            let Some(literal) = literals.pop() else { break };
            match self.gates.get(&literal.var()).filter(|_| seen.insert(literal.var())) {
                None => {}
                Some(Gate::And(parts)) if literal.sign() => literals.extend(parts.iter().rev()),
                Some(Gate::And(parts)) => {
                    let false_parts = parts.iter().map(|&part| !part).filter(|&part| holds(part));
                    literals.extend(false_parts.min_by_key(|part| !seen.contains(&part.var())));
                }
                Some(&Gate::Forall(term, generation)) => {
                    implicant.quantifiers.push((term, literal.sign(), generation))
                }
                Some(Gate::Atom(atom)) => {
                    variables.extend(atom.variables());
                    let polynomial = if literal.sign() { atom.clone() } else { (-atom).plus(1) };
                    let reasons = [reason_of(literal)].into();
                    implicant.constraints.push(Constraint { polynomial, reasons });
                }
            }
        }
        _ = self.budget.spend(4 * seen.len());
        implicant
    }
}
