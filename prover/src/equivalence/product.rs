//! Two programs as one. They share no variable, so their steps may interleave in any way.
//!
//! Where both are at a loop, one loop makes a round of each, and where both are at a recursive call, one
//! procedure runs both bodies. If that never ends, neither program does. What one program does alone must be
//! shown to end.

use imp_base::stack::deeper;
use imp_core::Span;
use imp_solver::{Map, Term};

use super::phases::{self, Phase, when};
use super::steps::{Label, Point, Side, Step, Symbols, TooLarge};
use crate::commands::{Call, Command, Cut, Exit, Guarded, Kind, Loop, Obligation, Routine};

/// Which of the loops and calls in a row run together, if one program has more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    First,
    Last,
    None,
}

/// Each loop of one program is paired with each that the other may be in, so nesting multiplies them.
const MOST_LOOPS: usize = 40;

/// Something of the first program, of the second, or of each.
pub type Pair<T> = [Option<T>; 2];

type Copies<'t> = Map<Term<'t>, Term<'t>>;

/// A routine of the product that is one procedure alone.
pub struct Alone {
    pub routine: usize,
    pub side: usize,
    /// Its number in that program.
    pub callee: usize,
}

pub struct Builder<'g, 't> {
    pub sides: [Side<'g, 't>; 2],
    pub symbols: Symbols<'t>,
    pub product: Guarded<'t>,
    /// Where in the programs each cut point is.
    pub places: Map<Cut, Pair<Span>>,
    pub alone: Vec<Alone>,
    alignment: Alignment,
    /// Whether what runs alone must end.
    is_total: bool,
    /// The obligation of every demand.
    demand: usize,
    /// The routine for some procedures, and the copies of each one's variables.
    routines: Map<Pair<usize>, (usize, Pair<Copies<'t>>)>,
}

impl<'g, 't> Builder<'g, 't> {
    pub fn new(
        sides: [Side<'g, 't>; 2],
        symbols: Symbols<'t>,
        alignment: Alignment,
        is_total: bool,
    ) -> Self {
        let product = Guarded::new(symbols.terms, sides[0].guarded.naturals);
        let (places, alone, routines) = Default::default();
        let mut this = Self {
            sides,
            symbols,
            product,
            places,
            alone,
            alignment,
            is_total,
            demand: 0,
            routines,
        };
        this.demand = this.obligation(Kind::Order);
        this
    }

    pub fn obligation(&mut self, kind: Kind) -> usize {
        self.product.obligations.push(Obligation { kind, span: Span::default(), fault: None });
        self.product.obligations.len() - 1
    }

    /// Neither program may be in a jump.
    pub fn run(&mut self, steps: Pair<&Step<'t>>) -> Result<Vec<Command<'t>>, TooLarge> {
        let mut phases = [0, 1].map(|side| {
            let jump = self.sides[side].conduct.jump;
            steps[side]
                .map_or(Vec::new(), |step| phases::of(step, jump, self.demand, &mut self.symbols))
        });
        let [first, second] = phases.each_ref().map(Vec::len);
        let delays = match self.alignment {
            Alignment::First => [0, 0],
            Alignment::Last => [second.saturating_sub(first), first.saturating_sub(second)],
            Alignment::None => [0, first],
        };
        let (count, mut commands) = ((first + delays[0]).max(second + delays[1]), Vec::new());
        for at in 0..count {
            let now = [0, 1].map(|side| {
                let phase = at.checked_sub(delays[side]).and_then(|at| phases[side].get_mut(at));
                phase.map(std::mem::take).unwrap_or_default()
            });
            commands.extend(deeper(|| self.phase(now))?);
        }
        Ok(commands)
    }

    /// A point ends with a jump, so its guard is false once it has run.
    fn phase(&mut self, [first, second]: [Phase<'_, 't>; 2]) -> Result<Vec<Command<'t>>, TooLarge> {
        let (mut commands, mut is_joint) = ([first.commands, second.commands].concat(), false);
        for &(own, one) in &first.points {
            for &(theirs, other) in &second.points {
                let joint = match (one, other) {
                    (Point::Repeat(a, round), Point::Repeat(b, their_round)) => {
                        self.repeat([Some((*a, round)), Some((*b, their_round))])?
                    }
                    (Point::Call(call, a), Point::Call(their_call, b)) => {
                        self.call([Some((call, *a)), Some((their_call, *b))])?
                    }
                    _ => continue,
                };
                commands.push(when(own & theirs, joint));
                is_joint = true;
            }
        }
        for (side, points) in [first.points, second.points].into_iter().enumerate() {
            for (guard, point) in points {
                let alone = match point {
                    Point::Call(call, label) => self.call(only(side, (call, *label)))?,
                    // One round more is common, and then needs no invariant.
                    Point::Repeat(span, round) if is_joint => {
                        let (mut last, is_running) =
                            (self.run(only(side, round))?, self.sides[side].is_running());
                        last.push(when(is_running, self.repeat(only(side, (*span, round)))?));
                        last
                    }
                    Point::Repeat(span, round) => self.repeat(only(side, (*span, round)))?,
                };
                commands.push(when(guard, alone));
            }
        }
        Ok(commands)
    }

    /// The `jump` variables of those that take part.
    fn jumps<T>(&self, parts: &Pair<T>) -> Vec<Term<'t>> {
        self.sides
            .iter()
            .zip(parts)
            .filter(|(_, part)| part.is_some())
            .map(|(side, _)| side.conduct.jump)
            .collect()
    }

    /// Runs `steps` where no jump is on its way. Saying so spares the invariants that fact.
    fn start(&mut self, steps: Pair<&Step<'t>>) -> Result<Vec<Command<'t>>, TooLarge> {
        let zero = self.product.terms.int(0);
        let resets = self.jumps(&steps).into_iter().map(|jump| Command::Assign(jump, zero));
        Ok(resets.chain(self.run(steps)?).collect())
    }

    fn termination<T>(&mut self, parts: &Pair<T>) -> Option<usize> {
        let is_alone = parts.iter().any(Option::is_none);
        (self.is_total && is_alone).then(|| self.obligation(Kind::Termination))
    }

    /// Until one of the rounds jumps.
    fn repeat(&mut self, loops: Pair<(Span, &Step<'t>)>) -> Result<Vec<Command<'t>>, TooLarge> {
        if self.product.loops.len() > MOST_LOOPS {
            return Err(TooLarge);
        }
        let (terms, mut body) =
            (self.product.terms, self.start(loops.map(|own| own.map(|(_, round)| round)))?);
        let goes_on = terms.all(self.jumps(&loops).into_iter().map(|jump| jump.equals(0)));
        body.push(when(!goes_on, vec![Command::Exit(Exit::Break)]));
        let (index, termination) = (self.product.loops.len(), self.termination(&loops));
        let whole = Loop::new(distinct_span(index), terms.bool(true), Command::Sequence(body));
        self.product.loops.push(Loop { termination, ..whole });
        self.places.insert(Cut::Loop(index), loops.map(|own| own.map(|(span, _)| span)));
        Ok(vec![Command::Catch(Exit::Break, Command::Loop(index).into())])
    }

    fn call(&mut self, calls: Pair<(&Call<'t>, Label)>) -> Result<Vec<Command<'t>>, TooLarge> {
        let callees = calls.map(|own| own.map(|(call, _)| call.routine));
        if !self.routines.contains_key(&callees) {
            self.define(callees)?;
        }
        let ((routine, names), mut after) = (&self.routines[&callees], Vec::new());
        let mut joint =
            Call { routine: *routine, arguments: vec![], preconditions: vec![], results: vec![] };
        for (side, own) in calls.into_iter().enumerate() {
            let Some(((call, label), names)) = own.zip(names[side].as_ref()) else { continue };
            joint.arguments.extend(&call.arguments);
            joint
                .results
                .extend(call.results.iter().map(|(target, result)| (*target, names[result])));
            let jump = self.sides[side].conduct.jump;
            after.push(Command::Assign(jump, jump.equals(0).choose(label, jump)));
        }
        Ok([vec![Command::Call(joint)], after].concat())
    }

    fn define(&mut self, callees: Pair<usize>) -> Result<(), TooLarge> {
        let (index, outer) =
            (self.product.routines.len(), std::mem::take(&mut self.symbols.locals));
        let heads =
            [0, 1].map(|side| Some(self.sides[side].head(callees[side]?, &mut self.symbols)));
        self.routines.insert(
            callees,
            (index, heads.each_ref().map(|head| Some(head.as_ref()?.names.clone()))),
        );
        self.product.routines.push(Routine::default());
        let (mut routine, mut bodies, mut places) = (Routine::default(), [None, None], [None; 2]);
        for (side, head) in heads.iter().enumerate() {
            let Some((callee, head)) = callees[side].zip(head.as_ref()) else { continue };
            let original = &self.sides[side].guarded.routines[callee];
            let flags = original.returns.iter().flat_map(|(_, clause)| clause.symbols());
            routine
                .results
                .extend(original.results.iter().copied().chain(flags).map(|x| head.names[&x]));
            routine.parameters.extend(&head.parameters);
            places[side] = Some(original.span);
            self.alone.extend(callees[1 - side].is_none().then_some(Alone {
                routine: index,
                side,
                callee,
            }));
            bodies[side] = Some(self.sides[side].body(callee, head, &mut self.symbols)?);
        }
        routine.body = Command::Sequence(self.start(bodies.each_ref().map(Option::as_ref))?);
        routine.locals = std::mem::replace(&mut self.symbols.locals, outer);
        (routine.span, routine.termination) = (distinct_span(index), self.termination(&callees));
        self.product.routines[index] = routine;
        self.places.extend([Cut::Entry(index), Cut::Exit(index)].map(|cut| (cut, places)));
        Ok(())
    }
}

fn only<T>(side: usize, part: T) -> Pair<T> {
    let mut pair = [None, None];
    pair[side] = Some(part);
    pair
}

/// The snapshots of a loop or procedure are told apart from others by its span.
fn distinct_span(index: usize) -> Span {
    Span { start: index as u32, end: index as u32 }
}
