//! Guarded commands: a program without effects in its expressions, and with every possible fault as
//! an assertion. A variable is a symbol, and an array is two: its elements and its length.

use std::collections::BTreeSet;

use imp_base::Code;
use imp_core::Span;
use imp_core::checked::StmtId;
use imp_solver::{Map, Term, Terms};

#[derive(Clone, Debug)]
pub enum Command<'t> {
    Assign(Term<'t>, Term<'t>),
    /// The elements, the index and the value.
    Store(Term<'t>, Term<'t>, Term<'t>),
    /// The elements, and how many of them become 0.
    Allocate(Term<'t>, Term<'t>),
    /// Gives it any value: one that is read, or one of the [`Guarded::draws`].
    Input(Term<'t>),
    Assume(Term<'t>),
    /// Shows the obligation with this index.
    Assert(usize, Term<'t>),
    Sequence(Vec<Self>),
    If(Term<'t>, Box<[Self; 2]>),
    /// A run without a seed takes the first. The number tells choices apart.
    Choice(usize, Vec<Self>),
    Loop(usize),
    Exit(Exit),
    Catch(Exit, Box<Self>),
    Call(Call<'t>),
    /// What a statement has become.
    Statement(StmtId, Box<Self>),
}

impl Default for Command<'_> {
    fn default() -> Self {
        Self::Sequence(Vec::new())
    }
}

/// Nothing catches `Halt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Exit {
    Break,
    Continue,
    Return,
    Halt,
}

#[derive(Clone, Debug)]
pub struct Call<'t> {
    pub routine: usize,
    pub arguments: Vec<Term<'t>>,
    /// The obligation of each clause of `requires`.
    pub preconditions: Vec<usize>,
    /// Each variable of the caller, with the callee's that it gets.
    pub results: Vec<(Term<'t>, Term<'t>)>,
}

/// A condition with its obligation.
pub type Clause<'t> = (usize, Term<'t>);
/// A variable that keeps an earlier value of another, and that other.
pub type Snapshot<'t> = (Term<'t>, Term<'t>);

pub struct Loop<'t> {
    pub span: Span,
    /// Where the text could take more clauses.
    pub clauses_end: u32,
    /// The effects and checks of its condition.
    pub test: Command<'t>,
    pub condition: Term<'t>,
    pub body: Command<'t>,
    pub invariants: Vec<Clause<'t>>,
    /// The assertion that starts its body, and those just before it.
    pub leading: Option<Term<'t>>,
    pub preceding: Vec<Term<'t>>,
    pub outline: LoopOutline<'t>,
    pub decreases: Vec<Term<'t>>,
    /// In an outline whose body starts with `e = Z`: that `e`, and `Z`.
    pub named_variant: Option<[Term<'t>; 2]>,
    /// The obligation to end, in a proof of total correctness.
    pub termination: Option<usize>,
    pub snapshots: Vec<Snapshot<'t>>,
    pub effects: Effects<'t>,
    pub vocabulary: Vocabulary<'t>,
}

impl<'t> Loop<'t> {
    /// One without clauses.
    pub fn new(span: Span, condition: Term<'t>, body: Command<'t>) -> Self {
        let (test, invariants, preceding, decreases, snapshots, effects, vocabulary) =
            Default::default();
        Self {
            span,
            clauses_end: 0,
            test,
            condition,
            body,
            invariants,
            leading: None,
            preceding,
            outline: LoopOutline::Invariant(Vec::new()),
            decreases,
            named_variant: None,
            termination: None,
            snapshots,
            effects,
            vocabulary,
        }
    }

    /// The assertions beside it, which may be invariants.
    pub fn hints(&self) -> impl Iterator<Item = Term<'t>> {
        self.leading.iter().chain(&self.preceding).copied()
    }

    pub fn written_invariants(&self) -> impl Iterator<Item = Term<'t>> {
        self.invariants.iter().map(|&(_, invariant)| invariant)
    }

    /// The snapshots that the text needs, and then those that only inference does.
    pub fn all_snapshots(&self) -> Vec<Snapshot<'t>> {
        [&self.snapshots[..], &self.vocabulary.snapshots].concat()
    }
}

/// What an outline knows at the head of a loop.
pub enum LoopOutline<'t> {
    /// The loop's own invariants, or else these clauses of the assertion before it.
    Invariant(Vec<Clause<'t>>),
    /// Each round passes an assertion, so the head needs none.
    Assertions,
}

/// A procedure, or the program itself.
#[derive(Default)]
pub struct Routine<'t> {
    pub name: String,
    pub span: Span,
    pub clauses_end: u32,
    /// Each with whether it is passed by reference.
    pub parameters: Vec<(Term<'t>, bool)>,
    /// The variables that are new in each call, parameters included.
    pub locals: BTreeSet<Term<'t>>,
    pub results: Vec<Term<'t>>,
    /// Gives logical variables and snapshots their values.
    pub prologue: Command<'t>,
    pub requires: Vec<Term<'t>>,
    pub body: Command<'t>,
    pub ensures: Vec<Clause<'t>>,
    /// That it has returned a value, if some call needs one.
    pub returns: Option<Clause<'t>>,
    pub decreases: Vec<Term<'t>>,
    pub termination: Option<usize>,
    pub effects: Effects<'t>,
    /// The least routine that it calls and is called by, if it is recursive.
    pub cycle: Option<usize>,
    pub is_called: bool,
    /// Whether a call runs its body. Otherwise a call knows only its contract.
    pub is_inlined: bool,
    pub at_entry: Vocabulary<'t>,
    pub at_exit: Vocabulary<'t>,
    /// What a ranking function of its cycle may depend on. Every routine of a cycle has as many.
    pub coordinates: Vec<Term<'t>>,
}

impl<'t> Routine<'t> {
    pub fn parameter_symbols(&self) -> impl Iterator<Item = Term<'t>> {
        self.parameters.iter().map(|&(x, _)| x)
    }

    /// The variables around it that it uses.
    pub fn outer(&self) -> impl Iterator<Item = Term<'t>> {
        self.effects.uses.difference(&self.locals).copied()
    }

    /// All that it has from outside: its parameters, and then the outer variables.
    pub fn given(&self) -> impl Iterator<Item = Term<'t>> {
        self.parameter_symbols().chain(self.outer())
    }

    pub fn postconditions(&self) -> impl Iterator<Item = Term<'t>> {
        self.ensures.iter().map(|&(_, clause)| clause)
    }

    pub fn has_contract(&self) -> bool {
        !(self.requires.is_empty() && self.ensures.is_empty())
    }

    /// Whether a call has its body checked from every state that its precondition allows.
    pub fn is_modular(&self) -> bool {
        !self.is_inlined && self.has_contract()
    }
}

/// The variables that something may read or write, through its calls too.
#[derive(Clone, Default, PartialEq)]
pub struct Effects<'t> {
    pub uses: BTreeSet<Term<'t>>,
    pub writes: BTreeSet<Term<'t>>,
}

/// What inference may speak of at a cut point.
#[derive(Default)]
pub struct Vocabulary<'t> {
    pub symbols: Vec<Term<'t>>,
    /// How many symbols come first because they are fixed: the cut point keeps all that is known of them.
    pub fixed: usize,
    /// The snapshots that only inference needs.
    pub snapshots: Vec<Snapshot<'t>>,
}

impl<'t> Vocabulary<'t> {
    pub fn is_snapshot(&self, x: Term<'t>) -> bool {
        self.snapshots.iter().any(|&(copy, _)| copy == x)
    }
}

/// A place where a proof knows only what is claimed there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cut {
    Loop(usize),
    Entry(usize),
    Exit(usize),
}

impl Cut {
    /// The clause that states what holds there.
    pub fn word(self) -> &'static str {
        match self {
            Self::Loop(_) => "invariant",
            Self::Entry(_) => "requires",
            Self::Exit(_) => "ensures",
        }
    }
}

/// One thing to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub kind: Kind,
    pub span: Span,
    /// Where a run that breaks it faults, if that is one place.
    pub fault: Option<Span>,
}

/// What an obligation is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Assertion,
    Precondition,
    Postcondition,
    Invariant,
    Variant,
    Termination,
    Division,
    Index,
    Length,
    Unset,
    Undeclared,
    Return,
    Deadlock,
    Abort,
    /// That an expression has few enough orders of evaluation to try them all.
    Order,
    /// That a step of a strict outline is an instance of its rule.
    Rule,
    /// That the start leaves no statement out, only because a variable is 0 in it.
    Start,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Assertion => "assertion",
            Self::Precondition => "precondition",
            Self::Postcondition => "postcondition",
            Self::Invariant => "invariant",
            Self::Variant => "variant",
            Self::Termination => "termination",
            Self::Division => "division",
            Self::Index => "index",
            Self::Length => "length",
            Self::Unset => "unset",
            Self::Undeclared => "undeclared",
            Self::Return => "return",
            Self::Deadlock => "deadlock",
            Self::Abort => "abort",
            Self::Order => "order",
            Self::Rule => "rule",
            Self::Start => "start",
        }
    }

    pub(crate) fn is_termination(self) -> bool {
        matches!(self, Self::Termination | Self::Variant)
    }

    /// How a run that breaks it stops.
    pub(crate) fn code(self) -> Code {
        match self {
            Self::Assertion
            | Self::Precondition
            | Self::Postcondition
            | Self::Invariant
            | Self::Variant => Code::Assertion,
            Self::Termination => Code::Fuel,
            Self::Division => Code::DivisionByZero,
            Self::Index | Self::Length => Code::OutOfBounds,
            Self::Unset => Code::UnsetVariable,
            Self::Undeclared => Code::Undeclared,
            Self::Return => Code::NoReturn,
            Self::Deadlock => Code::Deadlock,
            Self::Abort => Code::Aborted,
            Self::Order | Self::Rule | Self::Start => Code::Unproved,
        }
    }
}

/// A whole program as guarded commands.
pub struct Guarded<'t> {
    pub terms: &'t Terms<'t>,
    pub naturals: bool,
    pub main: Routine<'t>,
    pub routines: Vec<Routine<'t>>,
    pub loops: Vec<Loop<'t>>,
    pub obligations: Vec<Obligation>,
    /// The variables whose first value the start leaves open. Any other starts at 0.
    pub open: BTreeSet<Term<'t>>,
    /// The outermost variables that the program starts at 0.
    pub zeros: BTreeSet<Term<'t>>,
    /// The length that goes with each array's elements.
    pub lengths: Map<Term<'t>, Term<'t>>,
    /// The variables that the front end has made up, as for the rounds of a counted loop.
    pub counters: BTreeSet<Term<'t>>,
    /// The obligations of the assertions in braces.
    pub in_braces: BTreeSet<usize>,
    /// The inputs that are not read but drawn, each with the ends of its range if it has one.
    pub draws: Map<Term<'t>, Option<[Term<'t>; 2]>>,
    /// The choices that are between orders of evaluation, and not in the text.
    pub orders: BTreeSet<usize>,
    /// The variables whose first values can bear on a condition.
    pub live_at_start: BTreeSet<Term<'t>>,
    /// Facts that inference should try, besides those that the text suggests.
    pub suggestions: Vec<Term<'t>>,
    /// Whether every run is the same: nothing is read, chosen or left open.
    pub is_closed: bool,
}

impl<'t> Guarded<'t> {
    pub fn new(terms: &'t Terms<'t>, naturals: bool) -> Self {
        let (main, routines, loops, obligations, open, zeros, lengths) = Default::default();
        let (counters, in_braces, draws, orders, live_at_start) = Default::default();
        Self {
            terms,
            naturals,
            main,
            routines,
            loops,
            obligations,
            open,
            zeros,
            lengths,
            counters,
            in_braces,
            draws,
            orders,
            live_at_start,
            suggestions: Vec::new(),
            is_closed: false,
        }
    }

    /// Assertions decide that a loop ends only if they name its variant.
    pub fn is_decided_by_outline(&self, obligation: usize) -> bool {
        let names_variant = |the_loop: &Loop<'t>| {
            the_loop.termination == Some(obligation) && the_loop.named_variant.is_some()
        };
        !self.obligations[obligation].kind.is_termination() || self.loops.iter().any(names_variant)
    }

    pub fn vocabulary(&self, cut: Cut) -> &Vocabulary<'t> {
        match cut {
            Cut::Loop(index) => &self.loops[index].vocabulary,
            Cut::Entry(index) => &self.routines[index].at_entry,
            Cut::Exit(index) => &self.routines[index].at_exit,
        }
    }

    pub fn span_of(&self, cut: Cut) -> Span {
        match cut {
            Cut::Loop(index) => self.loops[index].span,
            Cut::Entry(index) | Cut::Exit(index) => self.routines[index].span,
        }
    }

    /// The procedures, and then the program.
    pub fn all_routines(&self) -> impl Iterator<Item = &Routine<'t>> {
        self.routines.iter().chain([&self.main])
    }

    /// The cut points where something may be inferred.
    pub fn cuts(&self) -> impl Iterator<Item = Cut> {
        let routines =
            (0..self.routines.len()).flat_map(|index| [Cut::Entry(index), Cut::Exit(index)]);
        let routines = routines.filter(|&cut| !self.vocabulary(cut).symbols.is_empty());
        (0..self.loops.len()).map(Cut::Loop).chain(routines)
    }

    /// Whether an assertion in braces has no need, or no way, to name this variable.
    pub fn is_bookkeeping(&self, x: Term<'t>) -> bool {
        x.is_snapshot() || x.is_hidden() || self.counters.contains(&x)
    }

    /// Every command, also those of loops and procedures.
    pub fn commands(&self) -> impl Iterator<Item = &Command<'t>> {
        let roots = self.all_routines().flat_map(|routine| [&routine.prologue, &routine.body]);
        roots.flat_map(|root| self.within(root))
    }

    /// `root` and the commands in it, without those of its callees.
    pub fn within<'c>(&'c self, root: &'c Command<'t>) -> impl Iterator<Item = &'c Command<'t>> {
        use Command::*;
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let command = pending.pop()?;
            match command {
                Sequence(parts) | Choice(_, parts) => pending.extend(parts.iter().rev()),
                If(_, branches) => pending.extend(branches.iter().rev()),
                Catch(_, inner) | Statement(_, inner) => pending.push(inner),
                Loop(index) => pending.extend([&self.loops[*index].body, &self.loops[*index].test]),
                Assign(..) | Store(..) | Allocate(..) | Input(_) | Assume(_) | Assert(..)
                | Exit(_) | Call(_) => {}
            }
            Some(command)
        })
    }
}

impl Command<'_> {
    pub fn is_check(&self) -> bool {
        matches!(self, Self::Assert(..))
    }
}
