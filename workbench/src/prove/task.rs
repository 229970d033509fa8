//! Whether an outline is of the triple that an exercise has set.

use imp_core::checked::{ProcId, Program, StmtKind, VarId};
use imp_core::monitor::{Checks, instrument};
use imp_core::specification::{Contract, FormulaId, FormulaKind, Ghost};
use imp_core::{Arena, tasks};

/// What `answer` has changed of its `task`, if anything. It may add assertions, invariants, variants, ghost
/// functions, and contracts where the task has none. Both must still have their specifications.
pub fn change(task: &Program, answer: &Program) -> Option<&'static str> {
    let differs = |spell: fn(&Program) -> Vec<String>| spell(task) != spell(answer);
    let has_ghost = |set: &Ghost| {
        answer.specifications.ghosts.iter().any(|own| ghost(answer, own) == ghost(task, set))
    };
    let has_contract = |(id, set): (&ProcId, &Contract)| {
        let own = answer.specifications.procedures.get(id).map(|own| claims(answer, own));
        set.requires.is_empty() && set.ensures.is_empty() || own == Some(claims(task, set))
    };
    if differs(statements) {
        Some("the program")
    } else if differs(|own| claims(own, &own.specifications.program)) {
        Some("the first or the last assertion")
    } else if differs(bindings) {
        Some("what a name in the last assertion stands for")
    } else if !task.specifications.ghosts.iter().all(has_ghost) {
        Some("a ghost function")
    } else if !task.specifications.procedures.iter().all(has_contract) {
        Some("the contract of a procedure")
    } else {
        None
    }
}

fn statements(program: &Program) -> Vec<String> {
    vec![
        tasks::flatten(&Arena::new(), &instrument(program.clone(), Checks::Statements)).to_string(),
    ]
}

/// Its parts in order, with names for their numbers. Layout and notation do not count.
fn formula(program: &Program, root: FormulaId) -> String {
    let name = |x: VarId| &program[x].name;
    let parts = program.subformulas(root).map(|part| match part.kind {
        FormulaKind::Int(number) => format!("{} ", program.literal(number)),
        FormulaKind::Variable(x) => format!("{} ", name(x)),
        FormulaKind::Element(x) => format!("{}[] ", name(x)),
        FormulaKind::Length(x) => format!("len({}) ", name(x)),
        FormulaKind::Quantified(quantifier, x) => format!("{quantifier:?}({}) ", name(x)),
        FormulaKind::Ghost(index) => {
            format!("{}/{} ", program.specifications.ghosts[index].name, part.operands.len())
        }
        kind => format!("{kind:?}/{} ", part.operands.len()),
    });
    parts.collect()
}

fn claims(program: &Program, contract: &Contract) -> Vec<String> {
    let joined =
        |clauses: &Vec<FormulaId>| clauses.iter().map(|&id| formula(program, id) + ";").collect();
    [&contract.requires, &contract.ensures].map(joined).into()
}

fn ghost(program: &Program, Ghost { name, parameters, body, .. }: &Ghost) -> String {
    let names = Vec::from_iter(parameters.iter().map(|&x| &program[x].name));
    format!("{name}{names:?} {}", formula(program, *body))
}

/// The logical variables of the postcondition that an inner assertion binds, each with its value and with how
/// many statements begin before that.
fn bindings(program: &Program) -> Vec<String> {
    let specifications = &program.specifications;
    let is_read = |x: VarId| {
        specifications
            .program
            .ensures
            .iter()
            .any(|&clause| program.variables_of(clause).any(|y| x == y))
    };
    let is_step =
        |kind: &StmtKind| !matches!(kind, StmtKind::Skip | StmtKind::Block(_) | StmtKind::Group(_));
    let mut all = Vec::new();
    for (&id, claim) in &specifications.claims {
        for &(x, value) in claim.definitions.iter().filter(|&&(x, _)| is_read(x)) {
            let before = program
                .statements()
                .iter()
                .filter(|own| is_step(&own.kind) && own.span.start < program[id].span.start);
            all.push(format!("{} {} {}", program[x].name, before.count(), formula(program, value)));
        }
    }
    all.sort();
    all
}
