//! Terms. Equal terms are one node, so comparing and hashing take constant time.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::{fmt, ops};

use dashu_int::IBig;
use imp_base::Division;
use imp_base::stack::deeper;
use typed_arena::Arena;

use crate::evaluate::apply_to_integers;
use crate::{Map, Role, Set, Value};

/// Owns terms, and knows what their functions mean.
#[derive(Default)]
pub struct Terms<'t> {
    pub division: Division,
    nodes: Arena<Node<'t>>,
    by_id: RefCell<Vec<Term<'t>>>,
    table: RefCell<Map<(Op, Vec<Term<'t>>), Term<'t>>>,
    symbols: RefCell<Map<Role<'t>, Term<'t>>>,
    ghosts: RefCell<Vec<Ghost<'t>>>,
}

/// A defined function. Its body may be set only once its recursion is known to end.
#[derive(Clone)]
pub struct Ghost<'t> {
    pub name: Rc<str>,
    pub parameters: Vec<Term<'t>>,
    pub sort: Sort,
    pub body: Option<Term<'t>>,
    /// What has been proved of it across a store to the array parameter at each position.
    /// A law speaks of the parameters before the store, and of [`Terms::stored`].
    pub laws: Vec<(usize, Term<'t>)>,
}

impl<'t> Ghost<'t> {
    /// One that is only declared.
    pub fn new(name: &str, parameters: Vec<Term<'t>>, sort: Sort) -> Self {
        Self { name: name.into(), parameters, sort, body: None, laws: Vec::new() }
    }
}

#[derive(Clone, Copy)]
pub struct Term<'t>(&'t Node<'t>);

struct Node<'t> {
    id: usize,
    op: Op,
    operands: Vec<Term<'t>>,
    sort: Sort,
    /// The role and the name of a symbol.
    symbol: Option<(Role<'t>, Box<str>)>,
    terms: &'t Terms<'t>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Int,
    Bool,
    /// A map from all integers to integers.
    Array,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Int(IBig),
    Bool(bool),
    Symbol,
    Add,
    Subtract,
    Multiply,
    Negate,
    Abs,
    Min,
    Max,
    Less,
    LessOrEqual,
    /// Of two integers or two conditions.
    Equal,
    Not,
    And,
    Or,
    Implies,
    If,
    Store,
    /// Binds its first operand, a symbol that is free in no whole formula.
    Forall,
    Apply(Function),
    /// An operation that is kept as it was written, and never folded. The solver does not take these.
    Written(Box<Op>, Spelling),
}

/// How a written operation differs from the plain one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spelling {
    Plain,
    /// Its operands are the other way round, as in `a > b`.
    Turned,
    /// As in `a != b`.
    Negated,
    /// A difference of natural numbers, which stops at 0.
    Truncated,
}

/// A function that the solver knows only through lemmas. Outside its domain it has some value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Function {
    Divide,
    Remainder,
    Factorial,
    Power,
    Gcd,
    Select,
    Ghost(usize),
}

impl<'t> Terms<'t> {
    pub fn new(division: Division) -> Self {
        Self { division, ..Self::default() }
    }

    pub fn by_id(&self, id: usize) -> Term<'t> {
        self.by_id.borrow()[id]
    }

    pub fn int(&'t self, value: impl Into<IBig>) -> Term<'t> {
        self.intern(Op::Int(value.into()), Vec::new())
    }

    pub fn bool(&'t self, value: bool) -> Term<'t> {
        self.intern(Op::Bool(value), Vec::new())
    }

    /// The one symbol with this role.
    pub fn symbol(&'t self, role: Role<'t>, name: &str, sort: Sort) -> Term<'t> {
        let new = || self.node(Op::Symbol, Vec::new(), sort, Some((role, name.into())));
        *self.symbols.borrow_mut().entry(role).or_insert_with(new)
    }

    pub fn all(&'t self, parts: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
        self.make(Op::And, parts.into_iter().collect())
    }

    pub fn any(&'t self, parts: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
        self.make(Op::Or, parts.into_iter().collect())
    }

    /// What an operation with this spelling means.
    pub fn spelled(&'t self, op: Op, spelling: Spelling, mut operands: Vec<Term<'t>>) -> Term<'t> {
        if spelling == Spelling::Turned {
            operands.reverse();
        }
        let plain = self.make(op, operands);
        match spelling {
            Spelling::Plain | Spelling::Turned => plain,
            Spelling::Negated => !plain,
            Spelling::Truncated => plain.binary(Op::Max, 0),
        }
    }

    pub fn written(&'t self, op: Op, spelling: Spelling, operands: Vec<Term<'t>>) -> Term<'t> {
        self.intern(Op::Written(op.into(), spelling), operands)
    }

    pub fn apply(&'t self, function: Function, operands: &[Term<'t>]) -> Term<'t> {
        self.make(Op::Apply(function), operands.into())
    }

    /// Ghost functions are numbered from 0 as they are declared.
    pub fn declare_ghost(&self, ghost: Ghost<'t>) -> usize {
        self.ghosts.borrow_mut().push(ghost);
        self.ghosts.borrow().len() - 1
    }

    pub fn define_ghost(&self, index: usize, body: Term<'t>) {
        self.ghosts.borrow_mut()[index].body = Some(body);
    }

    pub fn add_law(&self, index: usize, position: usize, law: Term<'t>) {
        self.ghosts.borrow_mut()[index].laws.push((position, law));
    }

    /// The index and the value of any store.
    pub fn stored(&'t self) -> [Term<'t>; 2] {
        [Role::StoredAt, Role::Stored].map(|role| self.symbol(role, "stored", Sort::Int))
    }

    pub fn ghost(&self, index: usize) -> Ghost<'t> {
        self.ghosts.borrow()[index].clone()
    }

    /// Builds a term, folding constants but otherwise keeping it as it was written.
    pub fn make(&'t self, op: Op, mut operands: Vec<Term<'t>>) -> Term<'t> {
        if matches!(op, Op::And | Op::Or) {
            let (neutral, mut seen) = (op == Op::And, Set::default());
            if operands.iter().any(|part| part.is(!neutral)) {
                return self.bool(!neutral);
            }
            operands.retain(|&part| !part.is(neutral) && seen.insert(part));
            if operands.is_empty() {
                return self.bool(neutral);
            }
        }
        let integers: Option<Vec<_>> = operands.iter().map(|operand| operand.as_int()).collect();
        match integers.and_then(|integers| apply_to_integers(&op, &integers, self.division)) {
            Some(Value::Int(value)) => self.int(value),
            Some(Value::Bool(value)) => self.bool(value),
            _ => self.simplify(&op, &operands).unwrap_or_else(|| self.intern(op, operands)),
        }
    }

    fn simplify(&'t self, op: &Op, operands: &[Term<'t>]) -> Option<Term<'t>> {
        let is = |term: Term<'t>, value: u8| term.as_int() == Some(&value.into());
        Some(match (op, operands) {
            (Op::And | Op::Or, &[only]) => only,
            (Op::Add | Op::Subtract, &[a, b]) if is(b, 0) => a,
            (Op::Add, &[a, b]) if is(a, 0) => b,
            (Op::Multiply, &[a, b]) if is(a, 1) => b,
            (Op::Multiply, &[a, b]) if is(b, 1) => a,
            (Op::Less | Op::LessOrEqual | Op::Equal, &[a, b]) if a == b => {
                self.bool(*op != Op::Less)
            }
            (Op::Not, &[a]) if a.is(true) || a.is(false) => self.bool(a.is(false)),
            (Op::Not, &[a]) if *a.op() == Op::Not => a.operands()[0],
            (Op::Implies, &[a, b]) if a.is(true) => b,
            (Op::Implies, &[a, b]) if a.is(false) || b.is(true) || a == b => self.bool(true),
            (Op::If, &[condition, a, b]) if condition.is(true) || a == b => a,
            (Op::If, &[condition, _, b]) if condition.is(false) => b,
            (Op::Forall, &[_, body]) if body.is(true) || body.is(false) => body,
            _ => return None,
        })
    }

    fn intern(&'t self, op: Op, operands: Vec<Term<'t>>) -> Term<'t> {
        use Op::*;
        let plain = if let Written(plain, _) = &op { plain } else { &op };
        let sort = match *plain {
            Written(..) => unreachable!("an operation is written once"),
            Symbol => unreachable!("a symbol is made from its role"),
            Apply(Function::Ghost(index)) => self.ghosts.borrow()[index].sort,
            If => operands[1].sort(),
            Store => Sort::Array,
            Int(_) | Add | Subtract | Multiply | Negate | Abs | Min | Max | Apply(_) => Sort::Int,
            Bool(_) | Less | LessOrEqual | Equal | Not | And | Or | Implies | Forall => Sort::Bool,
        };
        let mut table = self.table.borrow_mut();
        *table.entry((op, operands)).or_insert_with_key(|(op, operands)| {
            self.node(op.clone(), operands.clone(), sort, None)
        })
    }

    fn node(
        &'t self,
        op: Op,
        operands: Vec<Term<'t>>,
        sort: Sort,
        symbol: Option<(Role<'t>, Box<str>)>,
    ) -> Term<'t> {
        let id = self.by_id.borrow().len();
        let term = Term(self.nodes.alloc(Node { id, op, operands, sort, symbol, terms: self }));
        self.by_id.borrow_mut().push(term);
        term
    }
}

/// A term, or a number that stands for one.
pub trait Operand<'t> {
    fn beside(self, other: Term<'t>) -> Term<'t>;
}

impl<'t> Operand<'t> for Term<'t> {
    fn beside(self, _: Term<'t>) -> Term<'t> {
        self
    }
}

impl<'t> Operand<'t> for i64 {
    fn beside(self, other: Term<'t>) -> Term<'t> {
        other.terms().int(self)
    }
}

impl<'t> Term<'t> {
    pub fn op(self) -> &'t Op {
        &self.0.op
    }

    pub fn operands(self) -> &'t [Self] {
        &self.0.operands
    }

    pub fn sort(self) -> Sort {
        self.0.sort
    }

    pub fn terms(self) -> &'t Terms<'t> {
        self.0.terms
    }

    /// Terms are numbered as they are made, so a term's number is greater than its parts'.
    pub fn id(self) -> usize {
        self.0.id
    }

    pub fn is(self, truth: bool) -> bool {
        *self.op() == Op::Bool(truth)
    }

    /// Whether this compares two integers.
    pub fn is_comparison(self) -> bool {
        matches!(self.op(), Op::Less | Op::LessOrEqual | Op::Equal)
            && self.operands()[0].is_integer()
    }

    /// The operands of a binary operation.
    pub fn sides(self) -> (Self, Self) {
        (self.operands()[0], self.operands()[1])
    }

    pub fn as_int(self) -> Option<&'t IBig> {
        if let Op::Int(value) = self.op() { Some(value) } else { None }
    }

    /// What a symbol stands for.
    pub fn role(self) -> Option<Role<'t>> {
        self.0.symbol.as_ref().map(|&(role, _)| role)
    }

    /// How a symbol is printed.
    pub fn name(self) -> Option<&'t str> {
        self.0.symbol.as_ref().map(|(_, name)| &name[..])
    }

    pub fn function(self) -> Option<Function> {
        if let Op::Apply(function) = *self.op() { Some(function) } else { None }
    }

    pub fn binary(self, op: Op, right: impl Operand<'t>) -> Self {
        self.terms().make(op, vec![self, right.beside(self)])
    }

    pub fn equals(self, right: impl Operand<'t>) -> Self {
        self.binary(Op::Equal, right)
    }

    pub fn below(self, right: impl Operand<'t>) -> Self {
        self.binary(Op::Less, right)
    }

    pub fn at_most(self, right: impl Operand<'t>) -> Self {
        self.binary(Op::LessOrEqual, right)
    }

    pub fn above(self, right: impl Operand<'t>) -> Self {
        right.beside(self).below(self)
    }

    pub fn at_least(self, right: impl Operand<'t>) -> Self {
        right.beside(self).at_most(self)
    }

    pub fn implies(self, conclusion: Self) -> Self {
        self.binary(Op::Implies, conclusion)
    }

    pub fn abs(self) -> Self {
        self.terms().make(Op::Abs, vec![self])
    }

    pub fn select(self, index: impl Operand<'t>) -> Self {
        self.binary(Op::Apply(Function::Select), index)
    }

    /// This array with one element changed.
    pub fn store(self, index: Self, value: Self) -> Self {
        self.terms().make(Op::Store, vec![self, index, value])
    }

    /// `if self then a else b`
    pub fn choose(self, a: impl Operand<'t>, b: impl Operand<'t>) -> Self {
        self.terms().make(Op::If, vec![self, a.beside(self), b.beside(self)])
    }

    /// Each distinct subterm once, and before its parts unless they are shared.
    pub fn subterms(self) -> impl Iterator<Item = Self> {
        let (mut pending, mut seen) = (vec![self], Set::default());
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.operands().iter().rev().filter(|&&part| seen.insert(part)));
            Some(term)
        })
    }

    /// The number of distinct subterms.
    pub fn size(self) -> usize {
        self.subterms().count()
    }

    pub fn contains(self, part: Self) -> bool {
        self.subterms().any(|term| term == part)
    }

    /// The symbols that its quantifiers bind.
    pub fn bound_symbols(self) -> Set<Self> {
        self.subterms().filter(|term| *term.op() == Op::Forall).map(|term| term.sides().0).collect()
    }

    /// Its free symbols.
    pub fn symbols(self) -> Vec<Self> {
        let bound = self.bound_symbols();
        self.subterms().filter(|term| term.is_symbol() && !bound.contains(term)).collect()
    }

    /// The parts that `and` joins at its top, from left to right.
    pub fn conjuncts(self) -> Vec<Self> {
        let (mut pending, mut parts, mut seen) = (vec![self], Vec::new(), Set::default());
        while let Some(term) = pending.pop() {
            if *term.op() == Op::And {
                pending.extend(term.operands().iter().rev().filter(|&&part| seen.insert(part)));
            } else if !term.is(true) {
                parts.push(term);
            }
        }
        parts
    }

    /// Replaces the outermost subterms that `replace` knows, but no bound symbol.
    pub fn substitute(self, mut replace: impl FnMut(Self) -> Option<Self>) -> Self {
        self.rewrite(&mut replace, &mut Map::default())
    }

    pub fn with(self, old: Self, new: Self) -> Self {
        self.substitute(|term| (term == old).then_some(new))
    }

    /// Replaces each of `old` by the term at the same position of `new`, all at once.
    pub fn with_each(self, old: &[Self], new: &[Self]) -> Self {
        self.substitute(|term| old.iter().position(|&x| x == term).map(|at| new[at]))
    }

    fn rewrite(
        self,
        replace: &mut dyn FnMut(Self) -> Option<Self>,
        done: &mut Map<Self, Self>,
    ) -> Self {
        if let Some(known) = done.get(&self).copied().or_else(|| replace(self)) {
            return known;
        }
        let result = match self.operands() {
            [] => return self,
            &[bound, body] if *self.op() == Op::Forall => {
                let mut inside = |term| if term == bound { Some(term) } else { replace(term) };
                bound.binary(Op::Forall, deeper(|| body.rewrite(&mut inside, &mut Map::default())))
            }
            operands => self.terms().make(
                self.op().clone(),
                deeper(|| operands.iter().map(|part| part.rewrite(replace, done)).collect()),
            ),
        };
        done.insert(self, result);
        result
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $op:expr;)*) => {$(
        impl<'t, R: Operand<'t>> ops::$trait<R> for Term<'t> {
            type Output = Self;

            fn $method(self, right: R) -> Self {
                self.binary($op, right)
            }
        }
    )*};
}

operators! {
    Add add Op::Add;
    Sub sub Op::Subtract;
    Mul mul Op::Multiply;
    Div div Op::Apply(Function::Divide);
    Rem rem Op::Apply(Function::Remainder);
    BitAnd bitand Op::And;
    BitOr bitor Op::Or;
}

impl ops::Not for Term<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.terms().make(Op::Not, vec![self])
    }
}

impl ops::Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.terms().make(Op::Negate, vec![self])
    }
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Term<'_> {}

impl PartialOrd for Term<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Term<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.id().cmp(&other.id())
    }
}

impl Hash for Term<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::smtlib::expression(*self))
    }
}
