//! What a report says of a program's names: which are inputs, and which look mistyped.

use imp_base::{Code, Diagnostic, most_similar};
use imp_core::checked::{ExprId, Program, VarId};
use imp_core::exposure::Exposure;
use imp_core::inputs::Inputs;
use imp_core::usage::Usage;
use imp_solver::Role;

use crate::commands::Guarded;
use crate::report::Input;

/// Every variable of an open program may start with any value. Those are listed for which that matters.
pub fn inputs(program: &Program, guarded: &Guarded<'_>) -> Vec<Input> {
    let (inputs, mut matter) = (Inputs::of(program), Exposure::of(program).exposed);
    matter.extend(guarded.live_at_start.iter().filter_map(|x| match x.role()? {
        Role::Variable(x, _) => Some(VarId(x)),
        _ => None,
    }));
    matter.extend(&program.specifications.required);
    let is_listed = |x: &&VarId| {
        (program.is_declared || matter.contains(x)) && !program.specifications.logical.contains(x)
    };
    let text = |&length: &ExprId| program.source.slice(program[length].span).into();
    let input = |x: &VarId| Input {
        name: program[*x].name.clone(),
        length: inputs.lengths.get(x).map(text),
    };
    let mut listed: Vec<_> = inputs.variables.iter().filter(is_listed).map(input).collect();
    listed.sort_by(|a, b| a.name.cmp(&b.name));
    listed
}

/// A name needs no declaration in an open program, nor in a specification. So one is pointed out
/// if it is much like another, and is either never given a value or never read.
pub fn mistyped(program: &Program) -> Vec<Diagnostic> {
    const SHORTEST: usize = 3;
    const MOST_COMPARED: usize = 300;
    let (usage, specifications) = (Usage::of(program), &program.specifications);
    let has_value = |x: VarId| {
        usage.assigned.contains(&x)
            || usage.allocated.contains_key(&x)
            || specifications.required.contains(&x)
    };
    let bound =
        specifications.claims.values().flat_map(|claim| &claim.definitions).map(|&(x, _)| x);
    let is_undeclared = |x: &VarId| !program.is_declared || specifications.logical.contains(x);
    let undeclared = program.outermost().map(|(x, _)| x).filter(is_undeclared);
    let warning = |x: VarId| {
        let (name, is_read) = (&program[x].name, usage.read.contains(&x));
        if has_value(x) && is_read {
            return None;
        }
        let lack = if has_value(x) { "read" } else { "given a value" };
        // `sum1` and `sum2` are meant to differ, and so are `total` and a bound `Total`.
        let is_suffix = |c: char| c.is_ascii_digit() || c == '\'' || c == '_';
        let stem = |name: &str| name.trim_end_matches(is_suffix).to_lowercase();
        let others = program.outermost().take(MOST_COMPARED).filter(|&(y, other)| {
            (if is_read { has_value(y) } else { usage.read.contains(&y) })
                && other.name.chars().count().max(name.chars().count()) > SHORTEST
                && (stem(&other.name) != stem(name)
                    || program[x].is_outermost() && other.name.eq_ignore_ascii_case(name))
        });
        let meant = most_similar(name, others.map(|(_, other)| &other.name[..]))?;
        let warning = Diagnostic::warning(Code::Mistyped, format!("`{name}` is never {lack}"));
        let place = program.source.place(program[x].span);
        Some(warning.at(place).with_advice(format!("did you mean `{meant}`?")))
    };
    let mut suspects: Vec<_> = undeclared.chain(bound).collect();
    suspects.sort_unstable();
    suspects.into_iter().take(MOST_COMPARED).filter_map(warning).collect()
}
