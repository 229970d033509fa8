//! Task lists to first-order bytecode: `↷` becomes adjacency, a continuation held by a task
//! becomes a code offset, and a value that waits in a list becomes a slot.

mod calls;
mod condition;
mod control;
mod frame;
mod routine;
mod threads;
mod unordered;
mod variables;

use hashbrown::HashMap;
use imp_bytecode::{
    Instruction, Module, Routine, RoutineId, Slot, TextId, Value, Variable, VariableId,
};
use imp_core::Span;
use imp_core::checked::{ProcId, Program, VarId, VariableKind};
use imp_core::spelling::Literal;
use imp_core::tasks::Tasks;
use routine::Generator;
pub(crate) use unordered::Unordered;

/// `feed` hands over the main thread's task list, in one or more parts, and gives those of the
/// procedures.
pub(crate) fn module<'a>(
    program: &Program,
    unordered: Unordered,
    feed: impl FnOnce(&mut dyn FnMut(Tasks<'_>)) -> &'a [Tasks<'a>],
) -> Module {
    let mut tables = Tables::new(program, unordered);
    tables.module.routines.resize_with(1 + program.procedures.len(), Routine::default);
    let mut main = Generator::new(&mut tables, RoutineId(0));
    if let Some((bits @ 1.., span)) = program.longest_literal {
        main.emit(Instruction::Fits { bits: bits as u32 }, span);
    }
    let end = program.source.text().trim_end().len() as u32;
    let procedures = feed(&mut |tasks| main.list(tasks));
    main.emit(Instruction::Exit, Span { start: end, end });
    main.finish();
    for (id, body) in (0..).map(ProcId).zip(procedures) {
        Generator::new(&mut tables, calls::routine_of(id)).procedure(id, body);
    }
    tables.module
}

/// Where a variable's value is kept.
#[derive(Clone, Copy)]
enum Home {
    /// In a slot of the one thread that uses it. A local has none until its `bind` is reached.
    Private(Option<Slot>),
    /// An outermost array, or an outermost variable that several routines use.
    Shared(VariableId),
    /// A local array, or a local that a thread or a procedure captures: each routine reaches it through a link.
    Captured,
    Undeclared,
}

/// What all routines of a module have in common.
struct Tables<'p> {
    program: &'p Program,
    unordered: Unordered,
    module: Module,
    /// For each variable, and then for the flag of each that is a procedure's own.
    homes: Vec<Home>,
    /// For each outermost variable, its place in the module's table.
    places: Vec<Option<VariableId>>,
    /// How many of the main thread's slots hold outermost variables.
    outermost_slots: u32,
    /// Whether one thread could end the program between two steps of another.
    may_be_stopped: bool,
    words: HashMap<i64, u32>,
    long_literals: HashMap<String, u32>,
    texts: HashMap<String, TextId>,
    /// Each `spawn` task so far. A loop's condition is generated twice, which must not double the
    /// routines inside it.
    spawns: HashMap<u32, RoutineId>,
}

impl<'p> Tables<'p> {
    fn new(program: &'p Program, unordered: Unordered) -> Self {
        let mut module = Module {
            division: program.division,
            has_output: program.has_output,
            naturals: program.options.naturals,
            recycles_numbers: program.recycles_numbers,
            ..Module::default()
        };
        let (mut homes, mut places, mut outermost_slots) = (Vec::new(), Vec::new(), 0);
        for (variable, index) in program.variables.iter().zip(0..) {
            let is_cell = variable.is_captured
                || variable.sort.passes_by_reference()
                || unordered.is_contended(VarId(index));
            let id = VariableId(module.variables.len() as u32);
            places.push(variable.is_outermost().then_some(id));
            homes.push(match variable.kind {
                VariableKind::Outermost { .. } => {
                    let slot = (!is_cell).then_some(Slot(outermost_slots));
                    outermost_slots += u32::from(slot.is_some());
                    module.variables.push(Variable {
                        name: variable.name.clone(),
                        slot,
                        starts_unset: variable.starts_unset(),
                        sort: variable.sort.as_stored(),
                    });
                    if slot.is_some() { Home::Private(slot) } else { Home::Shared(id) }
                }
                VariableKind::Local | VariableKind::Own { .. } if is_cell => Home::Captured,
                VariableKind::Local | VariableKind::Own { .. } => Home::Private(None),
                VariableKind::Undeclared => Home::Undeclared,
            });
        }
        if !program.procedures.is_empty() {
            homes.extend_from_within(..);
        }
        let (words, long_literals, texts, spawns) = Default::default();
        Self {
            program,
            unordered,
            module,
            homes,
            places,
            outermost_slots,
            may_be_stopped: program.spawns && program.halts,
            words,
            long_literals,
            texts,
            spawns,
        }
    }

    /// The hidden local that says whether a procedure's own `variable` has a value, if it may lack one.
    fn flag(&self, variable: VarId) -> Option<VarId> {
        let known = &self.program[variable];
        (known.is_local() && known.starts_unset())
            .then(|| VarId(variable.0 + self.program.variables.len() as u32))
    }

    fn constant(&mut self, literal: Literal<'_>) -> Value {
        let next = self.module.constants.len() as u32;
        let index = match literal {
            Literal::Word(word) => *self.words.entry(word).or_insert(next),
            Literal::Long(digits) => *self.long_literals.entry_ref(digits).or_insert(next),
        };
        if index == next {
            self.module.constants.push(literal.value());
        }
        Value::Constant(index)
    }

    fn text(&mut self, text: String) -> TextId {
        *self.texts.entry(text).or_insert_with_key(|text| {
            self.module.texts.push(text.clone());
            TextId(self.module.texts.len() as u32 - 1)
        })
    }

    /// Numbers a routine before any that it spawns.
    fn reserve_routine(&mut self) -> RoutineId {
        self.module.routines.push(Routine::default());
        RoutineId(self.module.routines.len() as u32 - 1)
    }
}
