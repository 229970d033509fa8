//! A recursive procedure that only computes a value, as a ghost function. An invariant can then say that a
//! loop computes the same. Nothing here is trusted: that the procedure returns that value is one more guess.

use imp_base::stack::deeper;
use imp_solver::{Function, Ghost, Map, Sort, Term};

use crate::commands::{Command, Exit, Guarded, Routine};
use crate::ghosts::define_if_total;
use crate::solvers::Oracle;

/// How many commands are followed, over all the ways through a procedure.
const MOST_COMMANDS: usize = 2000;

/// The function of each procedure that has one.
pub fn of<'t>(guarded: &Guarded<'t>, mark: &str, oracle: &mut Oracle<'t>) -> Map<usize, Function> {
    let function = |(index, routine): (usize, &Routine<'t>)| {
        let parameters: Vec<_> = routine.parameter_symbols().collect();
        let is_pure = routine.outer().next().is_none() && parameters.iter().all(|x| x.is_integer());
        (is_pure && routine.cycle.is_some()).then_some(())?;
        let ghost = Ghost::new(&format!("{}{mark}", routine.name), parameters.clone(), Sort::Int);
        let number = guarded.terms.declare_ghost(ghost);
        let mut walk =
            Walk { routine, index, function: Function::Ghost(number), fuel: MOST_COMMANDS };
        let zeros = routine.locals.iter().filter(|x| x.is_integer() && !parameters.contains(x));
        let body =
            walk.result(vec![&routine.body], zeros.map(|&x| (x, guarded.terms.int(0))).collect())?;
        let is_total = define_if_total(guarded.terms, number, &[body], oracle).is_empty();
        is_total.then_some((index, walk.function))
    };
    guarded.routines.iter().enumerate().filter_map(function).collect()
}

struct Walk<'g, 't> {
    routine: &'g Routine<'t>,
    index: usize,
    function: Function,
    fuel: usize,
}

impl<'g, 't> Walk<'g, 't> {
    /// What is returned after the `pending` commands, which come last first. Nothing if one is a loop, or
    /// calls another procedure.
    fn result(
        &mut self,
        mut pending: Vec<&'g Command<'t>>,
        mut values: Map<Term<'t>, Term<'t>>,
    ) -> Option<Term<'t>> {
        let returned = *self.routine.results.first()?;
        while let Some(command) = pending.pop() {
            self.fuel = self.fuel.checked_sub(1)?;
            let value = |term: &Term<'t>| term.substitute(|x| values.get(&x).copied());
            match command {
                Command::Assign(x, term) => _ = values.insert(*x, value(term)),
                Command::Assert(..) => {}
                Command::Sequence(parts) => pending.extend(parts.iter().rev()),
                Command::Statement(_, inner) | Command::Catch(Exit::Return, inner) => {
                    pending.push(inner)
                }
                Command::Exit(Exit::Return) => break,
                Command::If(condition, branches) => {
                    let [then, otherwise] = branches.each_ref().map(|branch| {
                        deeper(|| self.result([&pending[..], &[branch]].concat(), values.clone()))
                    });
                    return Some(value(condition).choose(then?, otherwise?));
                }
                Command::Call(call) if call.routine == self.index => {
                    let arguments: Vec<_> = call.arguments.iter().map(value).collect();
                    let (terms, &(target, _)) = (returned.terms(), call.results.first()?);
                    values.insert(target, terms.apply(self.function, &arguments));
                }
                _ => return None,
            }
        }
        Some(values.get(&returned).copied().unwrap_or(returned))
    }
}
