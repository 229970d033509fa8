//! The specifications of a checked program. They lie beside its tree, so no engine meets them.

use std::ops::Index;

use hashbrown::HashMap;
use imp_base::Operator;
use imp_base::stop::Check;

use crate::Span;
use crate::checked::{ExprId, Number, ProcId, Program, StmtId, VarId};
use crate::spelling::Comparison;

#[derive(Clone, Debug, Default)]
pub struct Specifications {
    /// Whether the file has any.
    pub are_written: bool,
    /// Whether an entailment sign makes the file a proof outline.
    pub is_outline: bool,
    /// Whether a `⇓` in an assertion claims that the program ends.
    pub is_total: bool,
    pub program: Contract,
    /// How many statements of the program's body are its opening declarations.
    pub opening: usize,
    /// How many of those come before any effect. The precondition holds after them.
    pub before_effects: usize,
    /// The variables that the program's `requires` mentions, in order.
    pub required: Vec<VarId>,
    /// The logical variables that are not a procedure's own. They are outermost.
    pub logical: Vec<VarId>,
    pub procedures: HashMap<ProcId, Contract>,
    /// Every loop, by its condition.
    pub loops: HashMap<ExprId, LoopContract>,
    /// What these `Skip` statements stand for.
    pub claims: HashMap<StmtId, Claim>,
    pub ghosts: Vec<Ghost>,
    /// Each comes after its parts.
    pub formulas: Vec<Formula>,
}

impl Specifications {
    /// Whether the program's own clauses apply `old` to `x`.
    pub fn is_old(&self, x: VarId) -> bool {
        self.program.snapshots.iter().any(|kept| kept.original == x)
    }

    /// Every variable that `old` or `entry` has been applied to.
    pub fn snapshots(&self) -> impl Iterator<Item = &Snapshot> {
        let contracts = self.procedures.values().chain([&self.program]);
        let entries = self.loops.values().flat_map(|contract| &contract.snapshots);
        contracts.flat_map(|contract| &contract.snapshots).chain(entries)
    }
}

/// The clauses of a program or a procedure.
#[derive(Clone, Debug, Default)]
pub struct Contract {
    pub requires: Vec<FormulaId>,
    pub ensures: Vec<FormulaId>,
    pub decreases: Vec<FormulaId>,
    /// The logical variables that an equation of `requires` fixes, each with its value.
    pub definitions: Vec<(VarId, FormulaId)>,
    /// What `old` has been applied to.
    pub snapshots: Vec<Snapshot>,
    /// What `result` stands for.
    pub result: Option<VarId>,
    /// The offset in the text where a procedure could take more clauses.
    pub end: u32,
}

#[derive(Clone, Debug, Default)]
pub struct LoopContract {
    pub invariants: Vec<FormulaId>,
    pub decreases: Vec<FormulaId>,
    /// The assertion just before the loop, which may be its invariant.
    pub preceding: Vec<FormulaId>,
    /// The assertion that starts its body, which may be that too.
    pub leading: Option<FormulaId>,
    /// Whether every round passes an assertion.
    pub has_assertion: bool,
    /// What `entry` has been applied to.
    pub snapshots: Vec<Snapshot>,
    /// The offset in the text where it could take more clauses.
    pub end: u32,
}

/// A variable that keeps an earlier value of another.
#[derive(Clone, Copy, Debug)]
pub struct Snapshot {
    pub copy: VarId,
    pub original: VarId,
}

/// A condition at one point of a program.
#[derive(Clone, Debug)]
pub struct Claim {
    pub formula: FormulaId,
    /// Whether it is an `assert` or an `assume`. Otherwise it stands in braces.
    pub statement: Option<Check>,
    /// The logical variables that it binds, each with its value.
    pub definitions: Vec<(VarId, FormulaId)>,
}

/// A pure function for specifications.
#[derive(Clone, Debug)]
pub struct Ghost {
    pub name: String,
    pub span: Span,
    pub parameters: Box<[VarId]>,
    pub is_condition: bool,
    pub body: FormulaId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FormulaId(pub u32);

/// An expression of a specification. It has no effects and no faults.
#[derive(Clone, Debug)]
pub struct Formula {
    pub kind: FormulaKind,
    pub operands: Box<[FormulaId]>,
    pub span: Span,
}

/// The forms of a [`Formula`].
#[derive(Clone, Copy, Debug)]
pub enum FormulaKind {
    Int(Number),
    Bool(bool),
    /// As an argument of a ghost function, it may be an array.
    Variable(VarId),
    Element(VarId),
    Length(VarId),
    Negate,
    Arithmetic(Operator),
    Compare(Comparison),
    Not,
    And,
    Or,
    Implies,
    Iff,
    Quantified(Quantifier, VarId),
    Conditional,
    Builtin(Builtin),
    /// Applies the ghost function with this index.
    Ghost(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

impl Quantifier {
    pub fn word(self) -> &'static str {
        match self {
            Self::Forall => "forall",
            Self::Exists => "exists",
        }
    }
}

/// A function that every specification has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Builtin {
    Factorial,
    Power,
    Abs,
    Min,
    Max,
    Gcd,
}

impl Builtin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Factorial => "factorial",
            Self::Power => "power",
            Self::Abs => "abs",
            Self::Min => "min",
            Self::Max => "max",
            Self::Gcd => "gcd",
        }
    }

    /// The one that is called by `name`, and how many arguments it takes.
    pub fn named(name: &str) -> Option<(Self, usize)> {
        [(Self::Abs, 1), (Self::Min, 2), (Self::Max, 2), (Self::Gcd, 2)]
            .into_iter()
            .find(|(builtin, _)| builtin.name() == name)
    }
}

impl Index<FormulaId> for Program {
    type Output = Formula;

    fn index(&self, id: FormulaId) -> &Formula {
        &self.specifications.formulas[id.0 as usize]
    }
}

impl Program {
    /// `root` and the formulas in it.
    pub fn subformulas(&self, root: FormulaId) -> impl Iterator<Item = &Formula> {
        // A chain shares its middle terms.
        let (mut pending, mut seen) = (vec![root], hashbrown::HashSet::new());
        std::iter::from_fn(move || {
            let formula = &self[pending.pop()?];
            pending.extend(formula.operands.iter().filter(|&&part| seen.insert(part)));
            Some(formula)
        })
    }

    /// The variables that a formula reads, bound ones too.
    pub fn variables_of(&self, root: FormulaId) -> impl Iterator<Item = VarId> {
        self.subformulas(root).filter_map(|formula| match formula.kind {
            FormulaKind::Variable(x) | FormulaKind::Element(x) | FormulaKind::Length(x) => Some(x),
            _ => None,
        })
    }

    /// The parts that `and` joins at the top of a formula, from left to right.
    pub fn conjuncts(&self, root: FormulaId) -> Vec<FormulaId> {
        let (mut pending, mut parts) = (vec![root], Vec::new());
        while let Some(id) = pending.pop() {
            if matches!(self[id].kind, FormulaKind::And) {
                pending.extend(self[id].operands.iter().rev())
            } else {
                parts.push(id)
            }
        }
        parts
    }
}
