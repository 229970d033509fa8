//! Task lists to first-order bytecode: `↷` becomes adjacency, a continuation held by a task
//! becomes a code offset, and a value that waits in a list becomes a slot.

mod condition;
mod frame;
mod routine;
mod unordered;

use hashbrown::HashMap;
use imp_bytecode::{
    Instruction, Module, Routine, RoutineId, Slot, TextId, Value, Variable, VariableId,
};
use imp_syntax::Span;
use imp_syntax::checked::{Program, StmtKind, VarId, VariableKind};
use imp_syntax::spelling::Literal;
use routine::Generator;
pub(crate) use unordered::Unordered;

use crate::tasks::Tasks;

/// `feed` hands over the main thread's task list, in one or more parts.
pub(crate) fn module(
    program: &Program,
    unordered: Unordered,
    feed: impl FnOnce(&mut dyn FnMut(Tasks<'_>)),
) -> Module {
    let mut tables = Tables::new(program, unordered);
    let mut main = Generator::new(&mut tables);
    if let Some((bits @ 1.., span)) = program.longest_literal {
        main.emit(Instruction::Fits { bits: bits as u32 }, span);
    }
    let end = program.source.text().trim_end().len() as u32;
    feed(&mut |tasks| main.list(tasks));
    main.finish(Span { start: end, end });
    tables.module
}

/// Where a variable's value is kept.
#[derive(Clone, Copy)]
enum Home {
    /// In a slot of the one thread that uses it. A local has none until its `bind` is reached.
    Private(Option<Slot>),
    /// An outermost variable that threads share.
    Shared(VariableId),
    /// A local that a thread captures: each routine reaches it through a link.
    Captured,
    Undeclared,
}

/// What all routines of a module have in common.
struct Tables<'p> {
    program: &'p Program,
    unordered: Unordered,
    module: Module,
    homes: Vec<Home>,
    /// For each variable that starts without a value, its place in the module's table.
    unset: Vec<Option<VariableId>>,
    /// How many of the main thread's slots hold outermost variables.
    outermost_slots: u32,
    /// Whether one thread could end the program between two steps of another.
    may_be_stopped: bool,
    words: HashMap<i64, u32>,
    long_literals: HashMap<String, u32>,
    texts: HashMap<String, TextId>,
    /// Each `spawn` so far. A loop's condition is generated twice, which must not double the
    /// routines inside it.
    spawns: HashMap<Span, RoutineId>,
}

impl<'p> Tables<'p> {
    fn new(program: &'p Program, unordered: Unordered) -> Self {
        let mut module = Module {
            division: program.division,
            has_output: program.has_output,
            ..Module::default()
        };
        let (mut homes, mut unset, mut outermost_slots) = (Vec::new(), Vec::new(), 0);
        for (variable, index) in program.variables.iter().zip(0..) {
            let is_cell = variable.is_captured || unordered.is_contended(VarId(index));
            let id = VariableId(module.variables.len() as u32);
            unset.push(
                (variable.kind == VariableKind::Outermost { starts_unset: true }).then_some(id),
            );
            homes.push(match variable.kind {
                VariableKind::Outermost { starts_unset } => {
                    let slot = (!is_cell).then_some(Slot(outermost_slots));
                    outermost_slots += u32::from(slot.is_some());
                    module.variables.push(Variable {
                        name: variable.name.clone(),
                        slot,
                        starts_unset,
                    });
                    if slot.is_some() { Home::Private(slot) } else { Home::Shared(id) }
                }
                VariableKind::Local if is_cell => Home::Captured,
                VariableKind::Local => Home::Private(None),
                VariableKind::Undeclared => Home::Undeclared,
            });
        }
        let (words, long_literals, texts, spawns) = Default::default();
        Self {
            program,
            unordered,
            module,
            homes,
            unset,
            outermost_slots,
            may_be_stopped: program.spawns
                && program
                    .statements()
                    .iter()
                    .any(|stmt| matches!(stmt.kind, StmtKind::EndProgram(_))),
            words,
            long_literals,
            texts,
            spawns,
        }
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
