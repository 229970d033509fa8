//! Typing derivations: xl ⊢ t : τ, where xl lists the declared variables.

use std::cmp::Reverse;
use std::rc::Rc;

use imp_base::{Code, Diagnostic, Place, any_of};
use imp_syntax::checked::{Program, VarId, VariableKind};
use imp_syntax::{Notation, SourceExt, Span};

use super::{Bounds, Derivation, Growing, TooLarge};
use crate::print::Printer;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::term::{Kind, Term};

/// Derives the type of any program that parses, with each premise that fails marked. The
/// compiler's `diagnostics` say which declarations repeat a name.
pub fn typing(
    program: &Program,
    diagnostics: &[Diagnostic],
    bounds: Bounds,
) -> Result<Derivation, TooLarge> {
    let redeclared = diagnostics.iter().filter(|found| found.code == Code::Redeclared);
    let mut typing = Typing {
        program,
        printer: Printer::new(program, bounds.width),
        tree: Growing::new(bounds),
        redeclared: redeclared.filter_map(|found| found.place).collect(),
    };
    let whole = Term::of(program);
    let is_given = |x: &VarId| !program.is_declared && !program[*x].is_local();
    let given: Vec<_> = (0..program.variables.len() as u32).map(VarId).filter(is_given).collect();
    let context = typing.extend(&"".into(), &given);
    let root = if whole.is_expression() { &[Int, Bool] } else { PROGRAM };
    let mut goals = vec![Goal { term: &whole, allowed: root, context, depth: 0 }];
    while let Some(goal) = goals.pop() {
        goals.extend(typing.derive(&goal)?.into_iter().rev());
    }
    typing.fail_side_conditions(diagnostics);
    for judgement in &mut typing.tree.judgements {
        judgement.rule =
            crate::book::rule_name(&program.options, crate::book::Family::Other, &judgement.rule);
    }
    Ok(Derivation { judgements: typing.tree.judgements, legend: typing.printer.legend.take_new() })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Int,
    Bool,
    Text,
    Array,
    List,
    Block,
    Stmt,
    Pgm,
}

use Type::{Array, Block, Bool, Int, List, Pgm, Stmt, Text};

/// The types that a premise may have.
type Allowed = &'static [Type];

const INT: Allowed = &[Int];
const BOOL: Allowed = &[Bool];
const ITEM: Allowed = &[Int, Text];
const LIST: Allowed = &[List];
const STATEMENT: Allowed = &[Stmt, Block];
const PROGRAM: Allowed = &[Pgm, Stmt, Block];

/// The rule for a term: its name, what it asks of each part, and the type that it concludes.
fn typing_rule(term: &Term, notation: Notation) -> (Rule, &'static [Allowed], Type) {
    let is_brace = notation == Notation::Brace;
    match term.kind() {
        Kind::Int(_) => ("INT", &[], Int),
        Kind::Bool(_) => ("BOOL", &[], Bool),
        Kind::Text(_) => ("STRING", &[], Text),
        Kind::Variable(_) => ("LOOKUP", &[], Int),
        Kind::Increment(_) => ("INC", &[], Int),
        Kind::Read => ("READ", &[], Int),
        Kind::Negate(_) => ("NEG", &[INT], Int),
        Kind::Arithmetic(operator, ..) => (rule::arithmetic(*operator).apply, &[INT, INT], Int),
        Kind::Compare(comparison, ..) => (rule::comparison(*comparison).apply, &[INT, INT], Bool),
        Kind::Not(_) => ("NOT", &[BOOL], Bool),
        Kind::And(..) => ("AND", &[BOOL, BOOL], Bool),
        Kind::Or(..) => ("OR", &[BOOL, BOOL], Bool),
        Kind::Update(..) => ("ASGN-EXP", &[INT], Int),
        Kind::Spawn(_) => ("SPAWN", &[STATEMENT], if is_brace { Int } else { Stmt }),
        Kind::Skip if is_brace => ("EMPTY-BLOCK", &[], Block),
        Kind::Skip => ("SKIP", &[], Stmt),
        Kind::Block(_) => ("BLOCK", &[STATEMENT], Block),
        Kind::Assign(..) => ("ASGN", &[INT], Stmt),
        Kind::Seq(..) => ("SEQ", &[STATEMENT, STATEMENT], Stmt),
        Kind::If(..) => ("IF", &[BOOL, STATEMENT, STATEMENT], Stmt),
        Kind::While(..) => ("WHILE", &[BOOL, STATEMENT], Stmt),
        Kind::Declare(..) => ("DECL", &[STATEMENT], Stmt),
        Kind::Let(..) => ("LET", &[INT, STATEMENT], Stmt),
        Kind::Evaluate(_) => ("EXP-STMT", &[INT], Stmt),
        Kind::Print(..) | Kind::PrintLine(_) => ("PRINT", &[ITEM, STATEMENT], Stmt),
        Kind::EndThread => ("HALT", &[], Stmt),
        Kind::EndProgram(_) => (by_notation(notation, "ABORT", "HALT"), &[INT], Stmt),
        Kind::Join(_) => ("JOIN", &[INT], Stmt),
        Kind::Assert(check, _) => (crate::rule::check(*check), &[BOOL], Stmt),
        Kind::Program(..) => ("PGM", &[PROGRAM], Pgm),
        Kind::Result(..) => ("RESULT", &[STATEMENT, INT], Pgm),
        Kind::Element(..) => ("ELEMENT", &[INT], Int),
        Kind::Length(_) => ("LENGTH", &[], Int),
        Kind::Array(_) => ("ARRAY", &[], Array),
        Kind::List(..) => ("LIST", &[&[Int, Array], LIST], List),
        Kind::Call(site, _) => ("CALL", &[LIST], if site.has_value { Int } else { Stmt }),
        Kind::Store(..) => ("STORE", &[INT, INT], Stmt),
        Kind::Allocate(..) => ("ALLOC", &[INT], Stmt),
        Kind::UnlessGiven(..) => ("DEFAULT", &[STATEMENT], Stmt),
        Kind::Derived(form, _) => (rule::derived(*form), &[STATEMENT], Stmt),
        Kind::Define(..) => ("PROC", &[STATEMENT], Stmt),
        Kind::Return(_) => ("RETURN", &[LIST], Stmt),
        Kind::Jump(jump) => (rule::jump(*jump), &[], Stmt),
        Kind::Catch(..) => ("CATCH", &[STATEMENT], Stmt),
        Kind::Choice(..) => ("CHOICE", &[STATEMENT, STATEMENT], Stmt),
        Kind::Par(..) => ("PAR", &[STATEMENT, STATEMENT], Stmt),
        Kind::Atomic(b) if b.is_condition() => ("ATOMIC", &[BOOL], Bool),
        Kind::Atomic(_) => ("ATOMIC", &[STATEMENT], Stmt),
        Kind::Await(..) => ("AWAIT", &[BOOL, STATEMENT], Stmt),
        Kind::Frame(..)
        | Kind::Locked(_)
        | Kind::Collect
        | Kind::Unfolded(..)
        | Kind::Scope(..)
        | Kind::Elided => {
            unreachable!("no source has this term")
        }
    }
}

impl Type {
    fn name(self) -> &'static str {
        match self {
            Int => "int",
            Bool => "bool",
            Text => "string",
            Array => "int[]",
            List => "list",
            Block => "block",
            Stmt => "stmt",
            Pgm => "pgm",
        }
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
    printer: Printer<'p>,
    tree: Growing,
    redeclared: Vec<Place>,
}

impl Typing<'_> {
    /// Adds the judgement for `goal`, and returns its premises.
    fn derive<'t>(&mut self, goal: &Goal<'t>) -> Result<Vec<Goal<'t>>, TooLarge> {
        let Goal { term, allowed, ref context, depth } = *goal;
        let (rule, premises, concluded) = typing_rule(term, self.program.notation);
        let fits = allowed.contains(&concluded);
        let is_kept = self.tree.keeps(depth);
        if is_kept {
            let claimed = if fits { concluded } else { allowed[0] };
            let conclusion =
                format!("{context} ⊢ {} : {}", self.printer.term(term), claimed.name());
            self.tree.add(
                depth,
                conclusion.trim_start().to_owned(),
                context.to_string(),
                self.place(term.span()),
            )?;
            self.tree.innermost().expect("one was just added").rule = rule.to_owned();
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
            let context = match (term.kind(), index) {
                (Kind::Declare(xl, _) | Kind::Program(xl, _), _) if is_kept => {
                    self.extend(context, xl)
                }
                (Kind::Define(procedure, _), _) if is_kept => {
                    self.extend(context, &self.program[*procedure].parameters)
                }
                (Kind::Let(x, ..), 1) if is_kept => self.extend(context, &[*x]),
                _ => Rc::clone(context),
            };
            Goal { term: part, allowed, context, depth: depth + 1 }
        };
        Ok(parts.map(goal).collect())
    }

    /// The rules for arrays, calls, jumps and locks have side conditions that need the whole program. The
    /// checker has tested those, so each of its errors that the tree does not show yet fails the innermost
    /// judgement around it.
    fn fail_side_conditions(&mut self, diagnostics: &[Diagnostic]) {
        let errors = diagnostics.iter().filter(|found| found.is_error() && found.place.is_some());
        for error in errors.take(usize::from(self.tree.judgements[0].holds)) {
            let judgements = &self.tree.judgements;
            let innermost = (0..judgements.len())
                .filter(|&at| {
                    Some(judgements[at].place)
                        <= error.place.map(|place| Place { width: u32::MAX, ..place })
                })
                .max_by_key(|&at| {
                    (judgements[at].place.line, judgements[at].place.column, Reverse(at))
                })
                .unwrap_or(0);
            self.tree.open.clear();
            for (at, judgement) in judgements[..=innermost].iter().enumerate() {
                self.tree.open.truncate(judgement.depth);
                self.tree.open.push(at);
            }
            self.tree.fail(error.message.clone());
        }
    }

    fn failed_side_condition(&self, term: &Term) -> Option<String> {
        let x = match term.kind() {
            Kind::Variable(x) | Kind::Increment(x) | Kind::Element(x, _) | Kind::Length(x) => *x,
            Kind::Assign(x, _) | Kind::Update(x, _) | Kind::Store(x, ..) => x.variable,
            Kind::Declare(_, rest) | Kind::Program(_, rest) => {
                let (Span { start, end }, rest) = (term.span(), rest.span().start);
                let [from, to] = [start, if rest > start { rest } else { end }]
                    .map(|at| self.place(Span { start: at, end: at }));
                let repeats = self.redeclared.iter().any(|place| (from..to).contains(place));
                return repeats.then(|| "a name is declared twice in this block".into());
            }
            any_of!(Kind: Int Bool Text Read Negate Not Arithmetic Compare And Or Spawn
                Array List Call Frame Atomic Locked Skip Block Seq Evaluate If Unfolded
                While Let Scope Print PrintLine EndThread EndProgram Join Assert
                Allocate UnlessGiven Derived Define Return Jump Catch Choice Par Collect
                Await Result Elided) => return None,
        };
        let is_undeclared = self.program.variables[x.index()].kind == VariableKind::Undeclared;
        is_undeclared.then(|| format!("`{}` is not declared", self.printer.name(x)))
    }

    /// `context` and then `xl`, named in the legend if that is long.
    fn extend(&mut self, context: &Rc<str>, xl: &[VarId]) -> Rc<str> {
        let names = xl.iter().map(|&x| self.printer.name(x));
        let text = Some(&**context)
            .filter(|context| !context.is_empty())
            .into_iter()
            .chain(names)
            .collect::<Vec<_>>()
            .join(", ");
        let is_long = text.chars().count() > self.printer.width / 3;
        if is_long { self.printer.legend.name('Γ', text).into() } else { text.into() }
    }

    fn place(&self, span: Span) -> Place {
        self.program.source.place(span)
    }
}
