//! One of two programs, in a form that can be cut at its loops and recursive calls. Its variables are
//! renamed, its other calls are inlined, and every way to stop is a jump.

use std::collections::BTreeSet;

use imp_base::Code;
use imp_base::stack::deeper;
use imp_core::Span;
use imp_solver::{Map, Role, Sort, Term, Terms};

use crate::commands::{Call, Command, Exit, Guarded, Kind};

/// A larger program is not compared.
const MOST_STEPS: usize = 20_000;

pub enum Step<'t> {
    /// A command that has no parts.
    Do(Command<'t>),
    /// What a proof must show, since a run that breaks it is not described.
    Demand(Term<'t>),
    Sequence(Vec<Self>),
    If(Term<'t>, Box<[Self; 2]>),
    /// Leaves the block with this label, or else the program.
    Jump(Label),
    Block(Label, Box<Self>),
    Point(Point<'t>),
}

/// Where the two programs can wait for each other. Each ends with a jump.
pub enum Point<'t> {
    /// A round, again and again.
    Repeat(Span, Box<Step<'t>>),
    /// A call of a recursive procedure, and the jump after it.
    Call(Call<'t>, Label),
}

/// A program's `jump` variable holds the label that it is on its way to, or 0. A block has a greater
/// label than those around it, and than the ways to stop that no block catches.
pub type Label = i64;
/// An assumption was false.
pub const EXCLUDED: Label = 1;
/// Each has the label after that of the one before.
const FAULTS: [Code; 4] = [Code::Assertion, Code::Aborted, Code::DivisionByZero, Code::OutOfBounds];
/// The block of the whole program.
const HALTED: Label = EXCLUDED + FAULTS.len() as Label + 1;

impl<'t> Step<'t> {
    fn any(&self, is_wanted: &impl Fn(&Self) -> bool) -> bool {
        is_wanted(self)
            || deeper(|| match self {
                Self::Sequence(parts) => parts.iter().any(|part| part.any(is_wanted)),
                Self::If(_, branches) => branches.iter().any(|part| part.any(is_wanted)),
                Self::Block(_, body) => body.any(is_wanted),
                _ => false,
            })
    }

    pub fn has_point(&self) -> bool {
        self.any(&|step| matches!(step, Self::Point(_)))
    }

    /// Whether it may jump to a block around the one with this label.
    pub fn jumps_past(&self, label: Label) -> bool {
        self.any(&|step| matches!(step, Self::Jump(other) if *other < label))
    }

    fn unless(condition: Term<'t>, label: Label) -> Self {
        Self::If(condition, [Self::Sequence(Vec::new()), Self::Jump(label)].into())
    }
}

/// How a program's loops and recursions are rewritten, to bring them in step with the other's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    AsWritten,
    /// The first round or call comes before the others.
    Peeled,
    /// Two rounds or calls count as one.
    Doubled,
    /// There is no loop or recursion, but this many copies, and a demand that they are enough.
    Unrolled(usize),
}

/// Makes up the symbols of a product.
pub struct Symbols<'t> {
    pub terms: &'t Terms<'t>,
    count: usize,
    /// Those that were made for the routine in hand.
    pub locals: BTreeSet<Term<'t>>,
    pub lengths: Map<Term<'t>, Term<'t>>,
}

impl<'t> Symbols<'t> {
    /// Symbols are told apart by numbers, so those of each product start from another.
    pub fn new(terms: &'t Terms<'t>, product: usize) -> Self {
        Self { terms, count: product << 24, locals: BTreeSet::new(), lengths: Map::default() }
    }

    fn add(&mut self, role: impl FnOnce(usize) -> Role<'t>, name: &str, sort: Sort) -> Term<'t> {
        self.count += 1;
        let symbol = self.terms.symbol(role(self.count), name, sort);
        self.locals.insert(symbol);
        symbol
    }

    pub fn auxiliary(&mut self, name: &str, sort: Sort) -> Term<'t> {
        self.add(Role::Auxiliary, name, sort)
    }

    /// A copy of each of the `originals`, with `mark` after its name.
    pub fn copies(
        &mut self,
        originals: impl IntoIterator<Item = Term<'t>>,
        mark: &str,
        guarded: &Guarded<'t>,
    ) -> Map<Term<'t>, Term<'t>> {
        let copy = |x: Term<'t>| {
            let name = match (x.role(), x.name().unwrap_or_default()) {
                (Some(Role::Length(array)), _) => {
                    format!("len({}{mark})", array.name().unwrap_or_default())
                }
                (_, name) => format!("{name}{mark}"),
            };
            (x, self.add(|number| Role::Copy(x, number), &name, x.sort()))
        };
        let copies: Map<_, _> = originals.into_iter().map(copy).collect();
        let length = |(x, copy): (&Term<'t>, &Term<'t>)| {
            Some((*copy, *copies.get(guarded.lengths.get(x)?)?))
        };
        self.lengths.extend(copies.iter().filter_map(length));
        copies
    }
}

/// What both programs read: the input, and which item of the output is compared. As that may be any,
/// all are.
#[derive(Clone, Copy)]
pub struct World<'t> {
    pub input: Term<'t>,
    pub watched: Term<'t>,
}

/// What is compared of a program, besides its variables.
#[derive(Clone, Copy)]
pub struct Conduct<'t> {
    pub jump: Term<'t>,
    /// How many integers it has read, and how many items it has printed.
    pub read: Term<'t>,
    pub printed: Term<'t>,
    /// The printed item that is watched.
    pub item: Term<'t>,
    pub result: Term<'t>,
}

pub struct Side<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    pub conduct: Conduct<'t>,
    /// The copies of the program's own variables.
    pub outermost: Map<Term<'t>, Term<'t>>,
    pub pace: Pace,
    /// Whether its assumptions say which starts count at all.
    pub is_model: bool,
    /// Whether it matters which of two faults comes first, and that is left open.
    pub has_racing_faults: bool,
    mark: &'static str,
    world: World<'t>,
    labels: Label,
    steps: usize,
}

/// What holds inside one activation of a routine.
#[derive(Clone)]
struct Scope<'t> {
    names: Map<Term<'t>, Term<'t>>,
    labels: Map<Exit, Label>,
    /// How many more recursive calls are inlined.
    inlined: usize,
}

impl<'t> Scope<'t> {
    fn name(&self, term: Term<'t>) -> Term<'t> {
        term.substitute(|x| self.names.get(&x).copied())
    }
}

/// The program has more than [`MOST_STEPS`] steps in this form.
pub struct TooLarge;

type Translated<'t> = Result<Step<'t>, TooLarge>;

/// A recursive procedure.
pub struct Recursive<'t> {
    pub parameters: Vec<(Term<'t>, bool)>,
    /// The copy of each of its variables.
    pub names: Map<Term<'t>, Term<'t>>,
}

impl<'g, 't> Side<'g, 't> {
    /// `mark` comes after the names of its variables.
    pub fn new(
        guarded: &'g Guarded<'t>,
        mark: &'static str,
        world: World<'t>,
        symbols: &mut Symbols<'t>,
    ) -> Self {
        let [jump, read, printed, item, result] = ["jump", "read", "printed", "item", "outcome"]
            .map(|name| symbols.auxiliary(&format!("#{name}{mark}"), Sort::Int));
        let lengths = guarded.main.locals.iter().filter_map(|x| guarded.lengths.get(x));
        let all: BTreeSet<_> = guarded.main.locals.iter().chain(lengths).copied().collect();
        Self {
            guarded,
            conduct: Conduct { jump, read, printed, item, result },
            outermost: symbols.copies(all, mark, guarded),
            pace: Pace::AsWritten,
            is_model: false,
            has_racing_faults: false,
            mark,
            world,
            labels: HALTED,
            steps: 0,
        }
    }

    pub fn is_running(&self) -> Term<'t> {
        self.conduct.jump.equals(0)
    }

    fn scope(&self, inlined: usize) -> Scope<'t> {
        Scope {
            names: self.outermost.clone(),
            labels: [(Exit::Halt, HALTED)].into_iter().collect(),
            inlined,
        }
    }

    pub fn main(&mut self, symbols: &mut Symbols<'t>) -> Translated<'t> {
        let inlined = match self.pace {
            Pace::AsWritten | Pace::Doubled => 0,
            Pace::Peeled => 1,
            Pace::Unrolled(depth) => depth,
        };
        let body = self.translate(&self.guarded.main.body, &self.scope(inlined), symbols)?;
        Ok(Step::Block(HALTED, body.into()))
    }

    /// New copies of the variables of a recursive procedure.
    pub fn head(&self, index: usize, symbols: &mut Symbols<'t>) -> Recursive<'t> {
        let routine = &self.guarded.routines[index];
        let names = symbols.copies(routine.locals.iter().copied(), self.mark, self.guarded);
        let parameters = routine.parameters.iter().map(|&(x, is_shared)| (names[&x], is_shared));
        Recursive { parameters: parameters.collect(), names }
    }

    pub fn body(
        &mut self,
        index: usize,
        head: &Recursive<'t>,
        symbols: &mut Symbols<'t>,
    ) -> Translated<'t> {
        let mut scope = self.scope(usize::from(self.pace == Pace::Doubled));
        scope.names.extend(&head.names);
        self.translate(&self.guarded.routines[index].body, &scope, symbols)
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    fn translate(
        &mut self,
        command: &Command<'t>,
        scope: &Scope<'t>,
        symbols: &mut Symbols<'t>,
    ) -> Translated<'t> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(TooLarge);
        }
        let (name, Conduct { read, result, .. }) =
            (|term: &Term<'t>| scope.name(*term), self.conduct);
        let assign = |x, value| Step::Do(Command::Assign(x, value));
        deeper(|| {
            Ok(match command {
                Command::Assign(x, value) => match x.role() {
                    Some(Role::Printed) => self.print(name(value)),
                    Some(Role::Outcome) => assign(result, name(value)),
                    _ => assign(name(x), name(value)),
                },
                Command::Store(array, index, value) => {
                    Step::Do(Command::Store(name(array), name(index), name(value)))
                }
                Command::Allocate(array, length) => {
                    Step::Do(Command::Allocate(name(array), name(length)))
                }
                Command::Input(x) => Step::Sequence(vec![
                    assign(name(x), self.world.input.select(read)),
                    assign(read, read + 1),
                ]),
                Command::Assume(condition) if self.is_model => {
                    Step::Do(Command::Assume(name(condition)))
                }
                Command::Assume(condition) => Step::unless(name(condition), EXCLUDED),
                Command::Assert(obligation, claim) => self.check(*obligation, name(claim)),
                Command::Sequence(parts) => {
                    let mut steps = Vec::new();
                    for part in parts {
                        match self.translate(part, scope, symbols)? {
                            Step::Sequence(inner) => steps.extend(inner),
                            step => steps.push(step),
                        }
                    }
                    Step::Sequence(steps)
                }
                Command::Statement(_, inner) => self.translate(inner, scope, symbols)?,
                Command::If(condition, branches) => {
                    let [then, otherwise] =
                        branches.each_ref().map(|branch| self.translate(branch, scope, symbols));
                    Step::If(name(condition), [then?, otherwise?].into())
                }
                // Only the order of operands can be left to choose, and that is not compared.
                Command::Choice(..) => Step::Demand(symbols.terms.bool(false)),
                Command::Loop(index) => self.repetition(*index, scope, symbols)?,
                Command::Exit(exit) => Step::Jump(scope.labels[exit]),
                Command::Catch(exit, body) => {
                    let (label, mut inner) = (self.label(), scope.clone());
                    inner.labels.insert(*exit, label);
                    Step::Block(label, self.translate(body, &inner, symbols)?.into())
                }
                Command::Call(call) => self.call(call, scope, symbols)?,
            })
        })
    }

    fn print(&self, token: Term<'t>) -> Step<'t> {
        let Conduct { printed, item, .. } = self.conduct;
        let kept = printed.equals(self.world.watched).choose(token, item);
        Step::Sequence(
            [(item, kept), (printed, printed + 1)]
                .map(|(x, value)| Step::Do(Command::Assign(x, value)))
                .into(),
        )
    }

    /// A fault is a way to end, which both programs may share.
    fn check(&self, obligation: usize, claim: Term<'t>) -> Step<'t> {
        let kind = self.guarded.obligations[obligation].kind;
        match FAULTS.iter().position(|&code| code == kind.code()) {
            _ if claim.is(true) => Step::Sequence(Vec::new()),
            Some(number) if !(self.has_racing_faults && kind == Kind::Division) => {
                Step::unless(claim, EXCLUDED + 1 + number as Label)
            }
            _ => Step::Demand(claim),
        }
    }

    fn repetition(
        &mut self,
        index: usize,
        scope: &Scope<'t>,
        symbols: &mut Symbols<'t>,
    ) -> Translated<'t> {
        let (the_loop, label, pace) = (&self.guarded.loops[index], self.label(), self.pace);
        // `count` rounds, and then `last` unless the loop has ended.
        let mut rounds = |count: usize, last: Step<'t>| {
            (0..count).try_fold(last, |later, _| {
                let test = self.translate(&the_loop.test, scope, symbols)?;
                let body =
                    Step::Sequence(vec![self.translate(&the_loop.body, scope, symbols)?, later]);
                let round =
                    Step::If(scope.name(the_loop.condition), [body, Step::Jump(label)].into());
                Ok(Step::Sequence(vec![test, round]))
            })
        };
        let whole = if let Pace::Unrolled(depth) = pace {
            rounds(depth, Step::Demand(the_loop.condition.terms().bool(false)))?
        } else {
            let round = rounds(1 + usize::from(pace == Pace::Doubled), Step::Sequence(Vec::new()))?;
            let repeat = Step::Point(Point::Repeat(the_loop.span, round.into()));
            rounds(usize::from(pace == Pace::Peeled), repeat)?
        };
        Ok(Step::Block(label, whole.into()))
    }

    fn call(
        &mut self,
        call: &Call<'t>,
        scope: &Scope<'t>,
        symbols: &mut Symbols<'t>,
    ) -> Translated<'t> {
        let routine = &self.guarded.routines[call.routine];
        let arguments: Vec<_> =
            call.arguments.iter().map(|&argument| scope.name(argument)).collect();
        let mut results: Vec<_> =
            call.results.iter().map(|&(x, result)| (scope.name(x), result)).collect();
        let Some(inlined) = scope.inlined.checked_sub(usize::from(routine.cycle.is_some())) else {
            if matches!(self.pace, Pace::Unrolled(_)) {
                return Ok(Step::Demand(symbols.terms.bool(false)));
            }
            let (call, label) = (Call { arguments, results, ..call.clone() }, self.label());
            return Ok(Step::Block(label, Step::Point(Point::Call(call, label)).into()));
        };
        let (mut inner, mut steps) = (self.scope(inlined), Vec::new());
        inner.names.extend(self.head(call.routine, symbols).names);
        let zeros =
            routine.locals.iter().filter(|x| x.is_integer()).map(|&x| (x, symbols.terms.int(0)));
        let mut first_values: Map<_, _> = zeros.collect();
        for (&(x, is_shared), argument) in routine.parameters.iter().zip(arguments) {
            first_values.remove(&x);
            if is_shared { &mut inner.names } else { &mut first_values }.insert(x, argument);
        }
        let assign = |(x, value)| Step::Do(Command::Assign(x, value));
        steps.extend(first_values.into_iter().map(|(x, value)| assign((inner.name(x), value))));
        steps.push(self.translate(&routine.body, &inner, symbols)?);
        steps.extend(results.drain(..).map(|(x, result)| assign((x, inner.name(result)))));
        Ok(Step::Sequence(steps))
    }
}
