//! Typing derivations: xl ⊢ t : τ, where xl lists the declared variables.

use std::cmp::Reverse;
use std::rc::Rc;

use imp_base::stop::Check;
use imp_base::{Code, Diagnostic, Place, Sort};
use imp_core::checked::{Program, VarId, VariableKind};
use imp_core::judgement::Judgement;
use imp_core::rule::schema::{Fact, Typing as Types};
use imp_core::rule::{Rule, figure};
use imp_core::term::{self, Aexp, Bexp, Phrase, Term};
use imp_core::{Notation, Span};

use super::{Bounds, Derivation, TooLarge, TreeBuilder};
use crate::extensions::*;
use crate::names::{Family, rule_name};

figure! {
    INT:    => Types("Γ", "n", "int");
    LOOKUP: Fact("x ∈ Γ") => Types("Γ", "x", "int");
    OP:     Types("Γ", "a₁", "int"), Types("Γ", "a₂", "int") => Types("Γ", "a₁ ± a₂", "int");
    BOOL:   => Types("Γ", "t", "bool");
    CMP:    Types("Γ", "a₁", "int"), Types("Γ", "a₂", "int") => Types("Γ", "a₁ ± a₂", "bool");
    NOT:    Types("Γ", "b", "bool") => Types("Γ", "not b", "bool");
    AND:    Types("Γ", "b₁", "bool"), Types("Γ", "b₂", "bool") => Types("Γ", "b₁ and b₂", "bool");
    SKIP:   => Types("Γ", "skip", "stmt");
    ASGN:   Fact("x ∈ Γ"), Types("Γ", "a", "int") => Types("Γ", "x := a", "stmt");
    SEQ:    Types("Γ", "S₁", "stmt"), Types("Γ", "S₂", "stmt") => Types("Γ", "S₁; S₂", "stmt");
    IF:     Types("Γ", "b", "bool"), Types("Γ", "S₁", "stmt"), Types("Γ", "S₂", "stmt")
            => Types("Γ", "if b then S₁ else S₂$", "stmt");
    WHILE:  Types("Γ", "b", "bool"), Types("Γ", "S", "stmt") => Types("Γ", "while b do S$", "stmt");
}

/// Derives the type of any program that parses, with each premise that fails marked. The
/// compiler's `diagnostics` say which declarations repeat a name.
pub fn typing(
    program: &Program,
    diagnostics: &[Diagnostic],
    bounds: Bounds,
) -> Result<Derivation, TooLarge> {
    let redeclared = diagnostics.iter().filter(|found| found.code == Code::Redeclared);
    let redeclared = redeclared.filter_map(|found| found.place).collect();
    let mut typing = Typing { program, tree: TreeBuilder::new(program, bounds), redeclared };
    let whole = Term::of(program);
    let is_given = |x: &VarId| !program.is_declared && !program[*x].is_local();
    let given: Vec<_> = (0..program.variables.len() as u32).map(VarId).filter(is_given).collect();
    let context = typing.extend(&"".into(), &given);
    let root = if whole.is_expression() { &[Int, Bool] } else { PROGRAM };
    let mut goals = vec![Goal { term: &whole, allowed: root, context, depth: 0 }];
    while let Some(goal) = goals.pop() {
        goals.extend(typing.derive(&goal)?.into_iter().rev());
    }
    let error = diagnostics.iter().find(|found| found.is_error() && found.place.is_some());
    if let Some(error) = error
        && typing.tree.inferences[0].holds
    {
        typing.fail_at(error);
    }
    Ok(typing.tree.finish())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Int,
    Bool,
    Text,
    /// An argument that passes by reference.
    Reference,
    List,
    Block,
    Stmt,
    Pgm,
}

use Type::{Block, Bool, Int, List, Pgm, Reference, Stmt, Text};

/// The types that a premise may have.
type Allowed = &'static [Type];

const INTEGER: Allowed = &[Int];
const BOOLEAN: Allowed = &[Bool];
const STATEMENT: Allowed = &[Stmt, Block];
const PROGRAM: Allowed = &[Pgm, Stmt, Block];

/// The rule for a term: its name, what it asks of each part, and the type that it concludes.
fn typing_rule(term: &Term, program: &Program) -> (Rule, &'static [Allowed], Type) {
    let notation = program.notation;
    let of_type = |(rule, premises), concluded| (rule, premises, concluded);
    match term.phrase() {
        Phrase::Aexp(a) => of_type(aexp(a), Int),
        Phrase::Bexp(b) => of_type(bexp(b), Bool),
        Phrase::Stmt(term::Stmt::Skip) if notation == Notation::Brace => (EMPTY_BLOCK, &[], Block),
        Phrase::Stmt(s @ term::Stmt::Block(_)) => of_type(stmt(s, program), Block),
        Phrase::Stmt(s) => of_type(stmt(s, program), Stmt),
        Phrase::Pgm(term::Pgm::Declare(..)) => (PGM, &[PROGRAM], Pgm),
        Phrase::Pgm(term::Pgm::Result(..)) => (RESULT, &[STATEMENT, INTEGER], Pgm),
        Phrase::List(_) => (LIST, &[&[Int, Bool, Reference], &[List]], List),
        Phrase::Reference(_) => (ARRAY, &[], Reference),
        Phrase::Text(_) => (STRING, &[], Text),
        Phrase::Elided => unreachable!("no source has this"),
    }
}

fn aexp(a: &Aexp) -> (Rule, &'static [Allowed]) {
    match a {
        Aexp::Int(_) => (INT, &[]),
        Aexp::Variable(_) => (LOOKUP, &[]),
        Aexp::Arithmetic(op, ..) => (OP.of(*op), &[INTEGER, INTEGER]),
        Aexp::Negate(_) => (NEG, &[INTEGER]),
        Aexp::Increment(_) => (INC, &[]),
        Aexp::Assign(..) => (ASGN_EXP, &[INTEGER]),
        Aexp::Read => (READ, &[]),
        Aexp::Random(..) => (RAND, &[INTEGER, INTEGER]),
        Aexp::Arbitrary => (ARBITRARY, &[]),
        Aexp::Element(..) => (ELEMENT, &[INTEGER]),
        Aexp::Length(_) => (LENGTH, &[]),
        Aexp::Call(..) => (CALL, &[&[List]]),
        Aexp::Spawn(_) => (SPAWN, &[STATEMENT]),
        Aexp::Running(_) => unreachable!("no source has this"),
    }
}

fn bexp(b: &Bexp) -> (Rule, &'static [Allowed]) {
    match b {
        Bexp::Bool(_) => (BOOL, &[]),
        Bexp::Compare(op, ..) => (CMP.comparing(*op), &[INTEGER, INTEGER]),
        Bexp::Not(_) => (NOT, &[BOOLEAN]),
        Bexp::And(..) => (AND, &[BOOLEAN, BOOLEAN]),
        Bexp::Or(..) => (OR, &[BOOLEAN, BOOLEAN]),
        Bexp::Atomic(_) => (ATOMIC, &[BOOLEAN]),
        Bexp::Variable(_) => (LOOKUP, &[]),
        Bexp::Element(..) => (ELEMENT, &[INTEGER]),
        Bexp::Call(..) => (CALL, &[&[List]]),
        Bexp::Same(op, ..) => (CMP.comparing(*op), &[BOOLEAN, BOOLEAN]),
        Bexp::HasValue(_) => (DEFINED, &[]),
        Bexp::Running(_) | Bexp::Calling(_) => unreachable!("no source has this"),
    }
}

fn stmt(s: &term::Stmt, program: &Program) -> (Rule, &'static [Allowed]) {
    use term::Stmt;
    let is_boolean = |x: VarId| program[x].sort.is_boolean();
    match s {
        Stmt::Assign(x, _) if is_boolean(x.variable) => (ASGN, &[BOOLEAN]),
        Stmt::Let(x, ..) if is_boolean(*x) => (LET, &[BOOLEAN, STATEMENT]),
        Stmt::Store(x, ..) if is_boolean(x.variable) => (STORE, &[INTEGER, BOOLEAN]),
        Stmt::Assert(Check::Abort, _) => (ABORT, &[]),
        Stmt::Branch(_) => (BRANCH, &[STATEMENT]),
        Stmt::Collect => (PAR_DONE, &[]),
        Stmt::Row(..) => unreachable!("only a rule file has these"),
        Stmt::Skip => (SKIP, &[]),
        Stmt::Block(_) => (BLOCK, &[STATEMENT]),
        Stmt::Assign(..) => (ASGN, &[INTEGER]),
        Stmt::Seq(..) => (SEQ, &[STATEMENT, STATEMENT]),
        Stmt::If(..) => (IF, &[BOOLEAN, STATEMENT, STATEMENT]),
        Stmt::While(..) => (WHILE, &[BOOLEAN, STATEMENT]),
        Stmt::Declare(..) => (DECL, &[STATEMENT]),
        Stmt::Let(..) => (LET, &[INTEGER, STATEMENT]),
        Stmt::UnlessGiven(..) => (DEFAULT, &[STATEMENT]),
        Stmt::Derived(form, _) => (derived(*form), &[STATEMENT]),
        Stmt::Evaluate(_) => (EXP_STMT, &[&[Int, Bool]]),
        Stmt::Print(..) | Stmt::PrintLine(_) => (PRINT, &[&[Int, Bool, Text], STATEMENT]),
        Stmt::Assert(check, _) => (checking(*check), &[BOOLEAN]),
        Stmt::EndProgram(_) => (HALT.or_in_braces(ABORT, program.notation), &[INTEGER]),
        Stmt::Store(..) => (STORE, &[INTEGER, INTEGER]),
        Stmt::Allocate(..) => (ALLOC, &[INTEGER]),
        Stmt::Define(..) => (PROC, &[STATEMENT]),
        Stmt::Call(..) => (CALL, &[&[List]]),
        Stmt::Return(_) => (RETURN, &[&[List]]),
        Stmt::Jump(jump) => (jumping(*jump), &[]),
        Stmt::Catch(..) => (CATCH, &[STATEMENT]),
        Stmt::Choice(..) => (CHOICE, &[STATEMENT, STATEMENT]),
        Stmt::Spawn(_) => (SPAWN, &[STATEMENT]),
        Stmt::Join(_) => (JOIN, &[INTEGER]),
        Stmt::EndThread => (HALT, &[]),
        Stmt::Par(..) => (PAR, &[STATEMENT, STATEMENT]),
        Stmt::Atomic(_) => (ATOMIC, &[STATEMENT]),
        Stmt::Await(..) => (AWAIT, &[BOOLEAN, STATEMENT]),
        Stmt::Running(_) => unreachable!("no source has this"),
    }
}

impl Type {
    fn name(self) -> &'static str {
        match self {
            Int => "int",
            Bool => "bool",
            Text => "string",
            Reference => "reference",
            List => "list",
            Block => "block",
            Stmt => "stmt",
            Pgm => "pgm",
        }
    }
}

fn sort_name(sort: Sort) -> String {
    sort.scalar().word().to_owned() + if sort.is_array() { "[]" } else { "" }
}

fn declared_by(term: &Term) -> Option<&[VarId]> {
    match term.phrase() {
        Phrase::Stmt(term::Stmt::Declare(xl, _)) | Phrase::Pgm(term::Pgm::Declare(xl, _)) => {
            Some(xl)
        }
        _ => None,
    }
}

/// A judgement that is still to be derived.
struct Goal<'t> {
    term: &'t Term,
    allowed: Allowed,
    context: Rc<str>,
    depth: usize,
}

struct Typing<'p> {
    program: &'p Program,
    tree: TreeBuilder<'p>,
    redeclared: Vec<Place>,
}

impl Typing<'_> {
    /// Adds the judgement for `goal`, and returns its premises.
    fn derive<'t>(&mut self, goal: &Goal<'t>) -> Result<Vec<Goal<'t>>, TooLarge> {
        let Goal { term, allowed, ref context, depth } = *goal;
        let (rule, premises, concluded) = typing_rule(term, self.program);
        let fits = allowed.contains(&concluded);
        let is_kept = self.tree.keeps(depth);
        if is_kept {
            let claimed = if fits { concluded } else { allowed[0] };
            let text = self.tree.printer.term(term);
            let type_name = match term.get() {
                Some(&term::Reference(x)) if fits => sort_name(self.program[x].sort),
                _ => claimed.name().into(),
            };
            let judgement = Judgement::Typing(context.to_string(), text, type_name);
            let name = rule_name(&self.program.options, Family::Other, rule);
            self.tree.add(depth, name, judgement, context.to_string(), term.span())?;
        }
        if !fits {
            self.tree.fail(format!("{rule} gives {}, not {}", concluded.name(), allowed[0].name()));
            return Ok(Vec::new());
        }
        if let Some(reason) = self.failed_side_condition(term) {
            self.tree.fail(reason);
        }
        let parts = term.parts().into_iter().flatten().zip(premises).enumerate();
        let goal = |(index, (part, &allowed))| {
            let declared = match term.get() {
                _ if !is_kept => None,
                Some(term::Stmt::Define(id, _)) => Some(&self.program[*id].parameters[..]),
                Some(term::Stmt::Let(x, ..)) if index == 1 => Some(std::slice::from_ref(x)),
                _ => declared_by(term),
            };
            let context =
                declared.map_or_else(|| Rc::clone(context), |xl| self.extend(context, xl));
            Goal { term: part, allowed, context, depth: depth + 1 }
        };
        Ok(parts.map(goal).collect())
    }

    /// The rules for arrays, calls, jumps and locks have side conditions that need the whole program. The
    /// checker has tested those, so an `error` of its own fails the innermost judgement around it.
    fn fail_at(&mut self, error: &Diagnostic) {
        let TreeBuilder { inferences, open, .. } = &mut self.tree;
        let start = |place: Place| (place.line, place.column);
        let innermost = (0..inferences.len())
            .filter(|&at| Some(start(inferences[at].place)) <= error.place.map(start))
            .max_by_key(|&at| (start(inferences[at].place), Reverse(at)));
        open.clear();
        for (at, judgement) in inferences[..=innermost.unwrap_or(0)].iter().enumerate() {
            open.truncate(judgement.depth);
            open.push(at);
        }
        self.tree.fail(error.message.clone());
    }

    fn failed_side_condition(&self, term: &Term) -> Option<String> {
        if declared_by(term).is_some() {
            let (Span { start, end }, rest) = (term.span(), term.parts()[0]?.span().start);
            let [from, to] = [start, if rest > start { rest } else { end }]
                .map(|at| self.program.source.place(Span { start: at, end: at }));
            let repeats = self.redeclared.iter().any(|place| (from..to).contains(place));
            return repeats.then(|| "a name is declared twice in this block".into());
        }
        let x = term.phrase().variable()?;
        let is_undeclared = self.program.variables[x.index()].kind == VariableKind::Undeclared;
        is_undeclared.then(|| format!("`{}` is not declared", self.tree.printer.name(x)))
    }

    /// `context` and then `xl`, named in the legend if that is long.
    fn extend(&mut self, context: &Rc<str>, xl: &[VarId]) -> Rc<str> {
        let mut names = Vec::from_iter((!context.is_empty()).then_some(&**context));
        names.extend(xl.iter().map(|&x| self.tree.printer.name(x)));
        let text = names.join(", ");
        let is_long = text.chars().count() > self.tree.printer.width / 3;
        if is_long { self.tree.printer.legend.name('Γ', text).into() } else { text.into() }
    }
}
