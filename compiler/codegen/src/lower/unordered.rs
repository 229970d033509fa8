//! Finds the arithmetic whose order of evaluation can matter, for the lowering that search uses.
//!
//! Only there do the two operands become strands. Everywhere else left to right already gives
//! every outcome, apart from the place at which an integer first grows too large. A search that
//! meets such an integer is made again, with [`Granularity::overflows`].

use hashbrown::HashSet;
use imp_base::stack::deeper;
use imp_base::{Granularity, Operator};
use imp_bytecode::{Effect, Instruction};
use imp_core::checked::{Order, Program, VarId};
use imp_core::spelling::Literal;
use imp_core::tasks::{Lists, Task, TaskKind, Tasks};

/// Nothing is unordered by default, which is the ordinary lowering.
#[derive(Default)]
pub(crate) struct Unordered {
    /// The ids of the tasks whose operands are strands.
    forks: HashSet<u32>,
    /// The variables that strands write. They live in cells, where each access is a step.
    contended: HashSet<VarId>,
    /// For search, the steps that it must tell apart.
    granularity: Option<Granularity>,
}

impl Unordered {
    pub fn new(Lists { program, main, procedures }: Lists<'_>, granularity: Granularity) -> Self {
        let (mut written, lists) = (HashSet::new(), procedures.iter().chain([&main]));
        lists.clone().for_each(|tasks| collect_writes(tasks, &mut written));
        let found = Self { granularity: Some(granularity), ..Self::default() };
        let mut finder = Finder { program, written, written_here: HashSet::new(), found };
        lists.for_each(|tasks| finder.statements(tasks));
        finder.found
    }

    pub(super) fn is_for_search(&self) -> bool {
        self.granularity.is_some()
    }

    pub(super) fn forks_at(&self, operands: u32) -> bool {
        !self.forks.is_empty() && self.forks.contains(&operands)
    }

    /// Whether `maker` may put its value straight into a variable. In `t = spawn { abort; }` the
    /// program can end between the two, and an invariant breaks at the name that is written.
    pub(super) fn may_fuse_write(&self, maker: Instruction, may_be_stopped: bool) -> bool {
        let is_watched = self.granularity.is_some_and(|granularity| granularity.writes);
        !is_watched
            && (maker.effect() == Effect::Private || !(may_be_stopped || self.is_for_search()))
    }

    pub(super) fn is_contended(&self, variable: VarId) -> bool {
        !self.contended.is_empty() && self.contended.contains(&variable)
    }
}

/// What evaluating an operand may do.
#[derive(Clone, Copy, Default)]
struct Effects {
    /// Reads a variable that something else may write meanwhile.
    reads: bool,
    /// Writes a variable, takes input or starts a thread.
    acts: bool,
    faults: bool,
}

impl Effects {
    fn commutes_with(self, other: Self) -> bool {
        let upsets = |a: Self, b: Self| a.acts && (b.reads || b.acts || b.faults);
        let rivals = (self.reads && other.reads) || (self.faults && other.faults);
        !(rivals || upsets(self, other) || upsets(other, self))
    }

    fn and(self, other: Self) -> Self {
        Self {
            reads: self.reads || other.reads,
            acts: self.acts || other.acts,
            faults: self.faults || other.faults,
        }
    }
}

struct Finder<'p> {
    program: &'p Program,
    /// The variables that any task writes.
    written: HashSet<VarId>,
    /// The variables that the arithmetic at hand writes.
    written_here: HashSet<VarId>,
    found: Unordered,
}

impl Finder<'_> {
    fn statements(&mut self, tasks: Tasks<'_>) {
        for (at, task) in tasks.iter().enumerate() {
            match tasks.get(at..at + 2) {
                Some(pair @ [Task { kind: TaskKind::Operands(_, Order::Unordered), .. }, _]) => {
                    self.arithmetic(pair)
                }
                _ => deeper(|| parts(task).iter().for_each(|part| self.statements(part))),
            }
        }
    }

    /// Arithmetic that is not an operand of other arithmetic.
    fn arithmetic(&mut self, tasks: Tasks<'_>) {
        let (mut spawned, mut operands) = (Vec::new(), vec![tasks]);
        self.written_here = HashSet::new();
        while let Some(list) = operands.pop() {
            for task in list {
                self.written_here.extend(written_by(task));
                match task.kind {
                    TaskKind::Spawn(body) => spawned.push(body),
                    _ => operands.extend(parts(task)),
                }
            }
        }
        let forks = self.found.forks.len();
        self.effects(tasks);
        if self.found.forks.len() > forks {
            self.found.contended.extend(&self.written_here);
        }
        deeper(|| spawned.into_iter().for_each(|body| self.statements(body)));
    }

    fn effects(&mut self, tasks: Tasks<'_>) -> Effects {
        let (mut all, mut is_safe_divisor) = (Effects::default(), false);
        for task in tasks {
            match task.kind {
                TaskKind::Operands(&[left, right], _) => {
                    is_safe_divisor = matches!(right, [Task { kind: TaskKind::Int(literal), .. }]
                        if *literal != Literal::Word(0));
                    let (left, right) = deeper(|| (self.effects(left), self.effects(right)));
                    if !left.commutes_with(right) {
                        self.found.forks.insert(task.id);
                    }
                    all = all.and(left).and(right);
                }
                TaskKind::Apply(Operator::Divide | Operator::Remainder) => {
                    all.faults |= !is_safe_divisor;
                }
                TaskKind::Apply(_) => {
                    all.faults |= self.found.granularity.is_some_and(|steps| steps.overflows)
                }
                TaskKind::Lookup(id) => {
                    let variable = &self.program[id];
                    all.reads |=
                        self.program.spawns && variable.is_captured && self.written.contains(&id);
                    // Another thread may have it as a parameter.
                    all.reads |= self.program.spawns && variable.sort.passes_by_reference();
                    all.reads |= self.written_here.contains(&id);
                    all.faults |= variable.may_lack_value();
                }
                // Any array may be another thread's too, through a parameter.
                TaskKind::Element(array) | TaskKind::Length(array) => {
                    all.reads |= self.program.spawns;
                    all.faults |= matches!(task.kind, TaskKind::Element(_))
                        || self.program[array].may_lack_value();
                }
                // Whatever acts is already ordered against everything that may fault.
                TaskKind::Increment(_) | TaskKind::Assign(_) => all.acts = true,
                TaskKind::Read | TaskKind::Spawn(_) => all.acts = true,
                _ => {}
            }
        }
        all
    }
}

fn collect_writes(tasks: Tasks<'_>, written: &mut HashSet<VarId>) {
    for task in tasks {
        written.extend(written_by(task));
        deeper(|| parts(task).iter().for_each(|part| collect_writes(part, written)));
    }
}

fn written_by(task: &Task<'_>) -> Option<VarId> {
    match task.kind {
        TaskKind::Write(id) | TaskKind::Assign(id) | TaskKind::Increment(id) => Some(id),
        _ => None,
    }
}

/// The lists that a task holds, less a loop's condition, which also stands before the loop, and
/// less that of an `await`, which is tested in one step.
fn parts<'a, 't>(task: &'t Task<'a>) -> &'t [Tasks<'a>] {
    &task.kind.lists()[usize::from(matches!(task.kind, TaskKind::While(_) | TaskKind::Await(..)))..]
}
