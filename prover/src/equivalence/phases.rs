//! Cuts a program into phases, so that it can wait for the other before each loop or recursive call.

use imp_base::stack::deeper;
use imp_solver::{Sort, Term};

use super::steps::{Point, Step, Symbols};
use crate::commands::{Command, Exit};

/// Commands, and then the points that may come next. Each has the condition under which it is reached,
/// and no two are reached together.
#[derive(Default)]
pub struct Phase<'s, 't> {
    pub commands: Vec<Command<'t>>,
    pub points: Vec<(Term<'t>, &'s Point<'t>)>,
}

/// The last phase has no point. `jump` must be 0 at the start. Each demand gets the obligation `demand`.
pub fn of<'s, 't>(
    step: &'s Step<'t>,
    jump: Term<'t>,
    demand: usize,
    symbols: &mut Symbols<'t>,
) -> Vec<Phase<'s, 't>> {
    let mut cutter = Cutter { phases: vec![Phase::default()], jump, demand, symbols };
    cutter.cut(std::slice::from_ref(step), jump.terms().bool(true), 0);
    cutter.phases
}

pub fn when<'t>(condition: Term<'t>, commands: Vec<Command<'t>>) -> Command<'t> {
    if condition.is(true) {
        return Command::Sequence(commands);
    }
    Command::If(condition, [Command::Sequence(commands), Command::default()].into())
}

struct Cutter<'c, 's, 't> {
    phases: Vec<Phase<'s, 't>>,
    jump: Term<'t>,
    demand: usize,
    symbols: &'c mut Symbols<'t>,
}

impl<'s, 't> Cutter<'_, 's, 't> {
    /// Adds `steps` from the phase `at` on, for when `guard` holds. Gives the phase in which they end.
    fn cut(&mut self, steps: &'s [Step<'t>], guard: Term<'t>, mut at: usize) -> usize {
        for group in steps.chunk_by(|a, b| !a.has_point() && !b.has_point()) {
            let is_first = at == 0 && self.phases[0].commands.is_empty();
            let active = if is_first { guard } else { guard & self.jump.equals(0) };
            at = deeper(|| match &group[0] {
                first if !first.has_point() => {
                    self.add(at, when(active, vec![self.until_jump(group)]))
                }
                Step::Sequence(parts) => self.cut(parts, guard, at),
                Step::If(condition, branches) => {
                    let taken = self.symbols.auxiliary("#taken", Sort::Int);
                    self.add(at, Command::Assign(taken, (active & *condition).choose(1, 0)));
                    let ends = [1, 0].map(|value| {
                        let branch = std::slice::from_ref(&branches[1 - value as usize]);
                        self.cut(branch, guard & taken.equals(value), at)
                    });
                    ends[0].max(ends[1])
                }
                Step::Block(label, body) => {
                    let end = self.cut(std::slice::from_ref(body), guard, at);
                    self.add(end, self.arrive(*label))
                }
                Step::Point(point) => {
                    self.phases[at].points.push((guard & self.jump.equals(0), point));
                    self.phases.resize_with(self.phases.len().max(at + 2), Phase::default);
                    at + 1
                }
                Step::Do(_) | Step::Demand(_) | Step::Jump(_) => unreachable!("it has no point"),
            });
        }
        at
    }

    fn add(&mut self, at: usize, command: Command<'t>) -> usize {
        self.phases[at].commands.push(command);
        at
    }

    /// Ends a jump to `label`.
    fn arrive(&self, label: i64) -> Command<'t> {
        Command::Assign(self.jump, self.jump.equals(label).choose(0, self.jump))
    }

    /// Steps without a point as one command.
    fn until_jump(&self, steps: &[Step<'t>]) -> Command<'t> {
        Command::Catch(Exit::Break, self.straight(steps).into())
    }

    /// Here each jump is also a `break`.
    fn straight(&self, steps: &[Step<'t>]) -> Command<'t> {
        let leave = || Command::Exit(Exit::Break);
        let command = |step: &Step<'t>| match step {
            Step::Do(command) => command.clone(),
            Step::Demand(claim) => Command::Assert(self.demand, *claim),
            Step::Sequence(parts) => self.straight(parts),
            Step::If(condition, branches) => Command::If(
                *condition,
                branches
                    .each_ref()
                    .map(|branch| self.straight(std::slice::from_ref(branch)))
                    .into(),
            ),
            Step::Jump(label) => Command::Sequence(vec![
                Command::Assign(self.jump, self.jump.terms().int(*label)),
                leave(),
            ]),
            Step::Block(label, body) => Command::Sequence(match body.jumps_past(*label) {
                true => {
                    let onwards = when(!self.jump.equals(0), vec![leave()]);
                    vec![self.until_jump(std::slice::from_ref(body)), self.arrive(*label), onwards]
                }
                false => vec![
                    self.until_jump(std::slice::from_ref(body)),
                    Command::Assign(self.jump, self.jump.terms().int(0)),
                ],
            }),
            Step::Point(_) => unreachable!("a point has a phase of its own"),
        };
        deeper(|| Command::Sequence(steps.iter().map(command).collect()))
    }
}
