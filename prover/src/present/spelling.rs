//! Terms as the expressions of specifications.

use std::fmt::Write;

use imp_base::stack::deeper;
use imp_core::Notation;
use imp_core::spelling::Precedence;
use imp_solver::{Function, IBig, Map, Op, Role, Sort, Spelling, Term};

/// Shared parts can make a text exponentially long, so it is cut short here.
const LONGEST: usize = 3000;

pub struct Speller<'t> {
    /// Without one, it uses the signs of logic.
    notation: Option<Notation>,
    names: Map<Term<'t>, String>,
    out: String,
}

impl<'t> Speller<'t> {
    pub fn new(notation: Notation) -> Self {
        Self { notation: Some(notation), ..Self::for_logic() }
    }

    pub fn for_logic() -> Self {
        Self { notation: None, names: Map::default(), out: String::new() }
    }

    pub fn spell(&mut self, term: Term<'t>) -> String {
        self.operand(term, Precedence::Binder);
        std::mem::take(&mut self.out)
    }

    /// With brackets if it needs them beside an `and`.
    pub fn spell_conjunct(&mut self, term: Term<'t>) -> String {
        self.operand(term, Precedence::And);
        std::mem::take(&mut self.out)
    }

    /// From now on the name of `symbol` has so many primes more.
    pub fn prime(&mut self, symbol: Term<'t>, primes: usize) {
        self.names
            .insert(symbol, format!("{}{}", symbol.name().unwrap_or_default(), "'".repeat(primes)));
    }

    /// Writes hypotheses and a claim. Values of one variable are numbered, and long shared parts are named.
    pub fn condition(mut self, (reach, claim): (Term<'t>, Term<'t>), out: &mut String) {
        let mut all: Vec<_> = reach.subterms().chain(claim.subterms()).collect();
        all.sort_unstable();
        all.dedup();
        let mut open = &reach.bound_symbols() | &claim.bound_symbols();
        let (mut uses, mut counts) = (Map::<_, u32>::default(), Map::<_, usize>::default());
        all.iter()
            .flat_map(|term| term.operands())
            .for_each(|&part| *uses.entry(part).or_default() += 1);
        for term in all {
            if term.operands().iter().any(|part| open.contains(part)) {
                open.insert(term);
            }
            let is_long = matches!(term.op(), Op::If | Op::Store | Op::Or)
                || uses.get(&term) > Some(&1) && term.subterms().nth(8).is_some();
            if open.contains(&term) || !(is_long && *term.op() != Op::And || term.is_symbol()) {
                continue;
            }
            let stem = match term.role() {
                Some(Role::Value(x, _)) if matches!(x.role(), Some(Role::Temporary(_))) => "input",
                _ => term.name().unwrap_or("e"),
            };
            let name = format!(
                "{stem}_{}",
                counts.entry(stem).and_modify(|count| *count += 1).or_default()
            );
            if is_long {
                _ = writeln!(out, "  let {name} = {}", self.spell(term));
            }
            self.names.insert(term, name);
        }
        reach.conjuncts().into_iter().for_each(|fact| _ = writeln!(out, "  {}", self.spell(fact)));
        _ = writeln!(out, "  ⊢ {}", self.spell(claim));
    }

    /// A connective or comparison, given as the `:=` notations have it.
    pub fn sign(&self, textbook: &'static str) -> &'static str {
        let (brace, logic) = match textbook {
            "not " => ("!", "¬"),
            "and" => ("&&", "∧"),
            "or" => ("||", "∨"),
            "=" => ("==", "="),
            "!=" => (textbook, "≠"),
            "<=" => (textbook, "≤"),
            ">=" => (textbook, "≥"),
            "==>" => (textbook, "⇒"),
            "<==>" => (textbook, "⇔"),
            _ => (textbook, textbook),
        };
        self.notation
            .map_or(logic, |notation| if notation == Notation::Brace { brace } else { textbook })
    }

    /// With brackets if it binds less tightly than `context`.
    fn operand(&mut self, term: Term<'t>, context: Precedence) {
        if term.is_integer() && is_boolean(term) {
            self.out += "(if ";
            self.flag(term);
            return self.out += " then 1 else 0)";
        } else if let Some(name) = self.names.get(&term) {
            return self.out += name;
        }
        if self.out.len() > LONGEST {
            return self.out += if self.out.ends_with('…') { "" } else { "…" };
        }
        let start = self.out.len();
        if deeper(|| self.term(term)) < context {
            self.out.insert(start, '(');
            self.out.push(')');
        }
    }

    /// Writes a boolean variable or element as the condition that it is.
    fn flag(&mut self, kept: Term<'t>) -> Precedence {
        match self.names.get(&kept) {
            Some(name) => self.out += name,
            None => return self.term(kept),
        }
        Precedence::Atom
    }

    /// Writes a comparison of a truth value, kept as 0 or 1, with a number as the condition that it amounts to.
    fn truth_test(&mut self, test: Term<'t>) -> Option<Precedence> {
        let comparison = if *test.op() == Op::Not { test.operands()[0] } else { test };
        let (left, right) = comparison.is_comparison().then(|| comparison.sides())?;
        let kept = if left.as_int().is_some() { right } else { right.as_int().and(Some(left))? };
        let holds_for = |value: Term<'t>| test.with(kept, value);
        match (kept.op(), kept.operands()) {
            (Op::If, &[condition, a, b])
                if a.as_int().and(b.as_int()).is_some() && !self.names.contains_key(&kept) =>
            {
                let plain = condition & holds_for(a) | !condition & holds_for(b);
                return Some(self.term(plain));
            }
            _ if !is_boolean(kept) => return None,
            _ => {}
        }
        Some(match [0, 1].map(|value| holds_for(test.terms().int(value)).is(true)) {
            [false, true] => self.flag(kept),
            [true, false] => {
                self.out += self.sign("not ");
                self.flag(kept);
                Precedence::Not
            }
            [always, _] => self.term(test.terms().bool(always)),
        })
    }

    fn infix(
        &mut self,
        operands: &[Term<'t>],
        sign: &'static str,
        level: Precedence,
        [first, later]: [Precedence; 2],
    ) -> Precedence {
        for (at, &operand) in operands.iter().enumerate() {
            if at > 0 {
                _ = write!(self.out, " {} ", self.sign(sign));
            }
            self.operand(operand, if at == 0 { first } else { later });
        }
        level
    }

    fn call(&mut self, name: &str, arguments: &[Term<'t>]) -> Precedence {
        _ = write!(self.out, "{name}(");
        // An array's length goes with it.
        let is_length = |at: usize| at > 0 && arguments[at - 1].is_array();
        for at in (0..arguments.len()).filter(|&at| !is_length(at)) {
            self.out += if at > 0 { ", " } else { "" };
            self.operand(arguments[at], Precedence::Binder);
        }
        self.out.push(')');
        Precedence::Atom
    }

    /// `signs` are for the operands as they are, and turned around. A number goes on the right.
    fn comparison(&mut self, operands: &[Term<'t>], signs: [&'static str; 2]) -> Precedence {
        let turned = usize::from(operands[0].as_int().is_some());
        let sides = [operands[turned], operands[1 - turned]];
        self.infix(&sides, signs[turned], Precedence::Comparison, [Precedence::Sum; 2])
    }

    fn binder(&mut self, word: &str, bound: Term<'t>, body: Term<'t>) -> Precedence {
        // A substitution may have brought a namesake of the bound variable into its scope.
        let name_of = |x: &Term<'t>| self.names.get(x).map(String::as_str).or(x.name());
        let (free, mut name) = (body.symbols(), name_of(&bound).unwrap_or_default().to_owned());
        while free.iter().any(|x| *x != bound && name_of(x) == Some(&name)) {
            name.push('\'');
        }
        _ = write!(self.out, "{word} {name}. ");
        let outer = self.names.insert(bound, name);
        self.operand(body, Precedence::Binder);
        self.names.remove(&bound);
        self.names.extend(outer.map(|name| (bound, name)));
        Precedence::Binder
    }

    fn negation(&mut self, inner: Term<'t>) -> Precedence {
        match (inner.op(), inner.operands()) {
            _ if self.names.contains_key(&inner) => {}
            (Op::Less, operands) => return self.comparison(operands, [">=", "<="]),
            (Op::LessOrEqual, operands) => return self.comparison(operands, [">", "<"]),
            (Op::Equal, operands) if operands[0].is_integer() => {
                return self.comparison(operands, ["!="; 2]);
            }
            (Op::Forall, &[bound, body]) => {
                let is_denial = matches!(body.op(), Op::Written(op, _) if **op == Op::Not);
                return self.binder(
                    "exists",
                    bound,
                    if is_denial { body.operands()[0] } else { !body },
                );
            }
            _ => {}
        }
        self.not(inner)
    }

    fn not(&mut self, inner: Term<'t>) -> Precedence {
        self.out += self.sign("not ");
        self.operand(inner, Precedence::Atom);
        Precedence::Not
    }

    fn written(&mut self, op: &Op, spelling: Spelling, term: Term<'t>) -> Precedence {
        let (operands, is_turned) = (term.operands(), spelling == Spelling::Turned);
        let sign = match op {
            Op::Less => ["<", ">"][usize::from(is_turned)],
            Op::LessOrEqual => ["<=", ">="][usize::from(is_turned)],
            Op::Equal if spelling == Spelling::Negated => "!=",
            Op::Equal if operands[0].is_integer() => "=",
            Op::Not => return self.not(operands[0]),
            Op::Multiply => {
                return self.infix(
                    operands,
                    "*",
                    Precedence::Product,
                    [Precedence::Product, Precedence::Prefix],
                );
            }
            _ => return self.operation(op, term),
        };
        self.infix(operands, sign, Precedence::Comparison, [Precedence::Sum; 2])
    }

    fn element(&mut self, array: Term<'t>, index: Term<'t>) -> Precedence {
        match (array.op(), array.operands()) {
            (Op::Store, &[before, at, value]) if !self.names.contains_key(&array) => {
                return self.term(index.equals(at).choose(value, before.select(index)));
            }
            _ if let Some((word, original)) = earlier(array)
                && !self.names.contains_key(&array) =>
            {
                _ = write!(self.out, "{word}(");
                self.element(original, index);
                self.out.push(')');
            }
            _ => {
                self.operand(array, Precedence::Atom);
                self.out.push('[');
                self.operand(index, Precedence::Binder);
                self.out.push(']');
            }
        }
        Precedence::Atom
    }

    fn term(&mut self, term: Term<'t>) -> Precedence {
        self.truth_test(term).unwrap_or_else(|| self.operation(term.op(), term))
    }

    /// `op` on the operands of `term`.
    fn operation(&mut self, op: &Op, term: Term<'t>) -> Precedence {
        use Precedence::*;
        let operands = term.operands();
        match op {
            Op::Written(op, spelling) => self.written(op, *spelling, term),
            Op::Int(value) => {
                _ = write!(self.out, "{value}");
                if *value < IBig::ZERO { Prefix } else { Atom }
            }
            Op::Bool(value) => {
                _ = write!(self.out, "{value}");
                Atom
            }
            Op::Symbol => {
                self.out += term.name().unwrap_or_default();
                Atom
            }
            Op::Add => self.infix(operands, "+", Sum, [Sum, Product]),
            Op::Subtract => self.infix(operands, "-", Sum, [Sum, Product]),
            Op::Multiply if let Some(exponent @ 3..) = exponent(term, operands[1]) => {
                let sides = [operands[1], term.terms().int(exponent)];
                self.infix(&sides, "^", Power, [Factorial, Power])
            }
            Op::Multiply => {
                // `2 * (x * y)` needs no brackets.
                let is_monomial = *operands[1].op() == Op::Multiply
                    && operands[0].as_int().is_some()
                    && operands[1].subterms().all(|part| part.function().is_none());
                let right = if is_monomial { Product } else { Prefix };
                self.infix(operands, "*", Product, [Product, right])
            }
            Op::Apply(Function::Divide) => self.infix(operands, "/", Product, [Product, Prefix]),
            Op::Apply(Function::Remainder) => self.infix(operands, "%", Product, [Product, Prefix]),
            Op::Apply(Function::Power) => self.infix(operands, "^", Power, [Factorial, Power]),
            Op::Apply(Function::Factorial) => {
                self.operand(operands[0], Atom);
                self.out.push('!');
                Factorial
            }
            Op::Negate => {
                self.out.push('-');
                self.operand(operands[0], Power);
                Prefix
            }
            Op::Abs => self.call("abs", operands),
            Op::Min => self.call("min", operands),
            Op::Max => self.call("max", operands),
            Op::Apply(Function::Gcd) => self.call("gcd", operands),
            Op::Apply(Function::Ghost(index)) => {
                let ghost = term.terms().ghost(*index);
                let passed = operands.iter().zip(&ghost.parameters).map(|(&value, x)| {
                    if x.is_boolean() && x.is_integer() { !value.equals(0) } else { value }
                });
                self.call(&ghost.name, &passed.collect::<Vec<_>>())
            }
            Op::Apply(Function::Select) => self.element(operands[0], operands[1]),
            Op::Store => {
                self.operand(operands[0], Atom);
                self.out.push('[');
                self.infix(&operands[1..], "↦", Atom, [Binder; 2]);
                self.out.push(']');
                Atom
            }
            Op::Less => self.comparison(operands, ["<", ">"]),
            Op::LessOrEqual => self.comparison(operands, ["<=", ">="]),
            Op::Equal if operands[0].sort() == Sort::Bool => {
                self.infix(operands, "<==>", Iff, [Implies; 2])
            }
            Op::Equal => self.comparison(operands, ["="; 2]),
            Op::Not => self.negation(operands[0]),
            Op::And => self.infix(operands, "and", And, [And; 2]),
            Op::Or => self.infix(operands, "or", Or, [Or; 2]),
            Op::Implies => self.infix(operands, "==>", Implies, [Or, Implies]),
            Op::Forall => self.binder("forall", operands[0], operands[1]),
            Op::If => {
                for (word, &operand) in ["if ", " then ", " else "].into_iter().zip(operands) {
                    self.out += word;
                    self.operand(operand, Iff);
                }
                Binder
            }
        }
    }
}

/// Whether it is a boolean variable, or an element of an array of them.
fn is_boolean(term: Term<'_>) -> bool {
    term.is_boolean()
        || term.function() == Some(Function::Select) && term.operands()[0].is_boolean()
}

/// For `old(x)` or `entry(x)`, that word and `x`.
fn earlier(term: Term<'_>) -> Option<(&'static str, Term<'_>)> {
    match term.role()? {
        Role::Old(x, _) => Some(("old", x)),
        Role::Entry(x, _) => Some(("entry", x)),
        _ => None,
    }
}

/// How many times `product` has `base` as a factor, if it has no other.
fn exponent<'t>(product: Term<'t>, base: Term<'t>) -> Option<usize> {
    let prefixes = std::iter::successors(Some(product), |prefix| {
        (*prefix.op() == Op::Multiply && prefix.operands()[1] == base).then(|| prefix.operands()[0])
    });
    prefixes.enumerate().last().filter(|&(_, first)| first == base).map(|(count, _)| count + 1)
}
