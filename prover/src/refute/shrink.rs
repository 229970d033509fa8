//! Makes a counterexample small.

use std::rc::Rc;

use dashu_int::ops::Abs;
use imp_solver::{IBig, Value};

use super::run::{Run, Runner};
use super::starts::{Script, Start};

/// Takes any simpler start whose run ends in the same way, until there is none or it has tried enough.
pub fn shrink<'t>(runner: &mut Runner<'_, 't>, run: &Run<'t>) -> Run<'t> {
    let mut replay = |start: &Start<'t>| {
        let again = runner.run(&mut Script::new(start), 2 * run.rounds + 20, false);
        (again.end == run.end).then_some(again)
    };
    let Some(mut best) = replay(&run.start) else { return run.clone() };
    let mut tries = 1..(200_000 / (run.rounds + 50)).max(20);
    loop {
        let is_better = |Run { start, .. }: &Run<'t>| {
            *start != best.start && start.inputs.len() <= best.start.inputs.len()
        };
        let allowed = simpler(&best.start).take_while(|_| tries.next().is_some());
        let smaller = allowed.filter_map(|start| replay(&start)).find(is_better);
        let Some(smaller) = smaller else { return best };
        best = smaller;
    }
}

/// Numbers that are nearer to 0, or positive instead of negative.
fn smaller(value: &IBig) -> Vec<IBig> {
    let mut all = vec![IBig::ZERO, IBig::ONE, IBig::NEG_ONE, value.abs()];
    all.extend([value / 16, value / 2, value - value / 8, value - value.signum()]);
    all.retain(|n| {
        (n.abs(), *n < IBig::ZERO) < (value.abs(), *value < IBig::ZERO)
            && (*n >= IBig::ZERO || *value < IBig::ZERO)
    });
    all.dedup();
    all
}

fn simpler<'s, 't>(start: &'s Start<'t>) -> impl Iterator<Item = Start<'t>> + 's {
    let changed = move |change: &dyn Fn(&mut Start<'t>)| {
        let mut copy = start.clone();
        change(&mut copy);
        copy
    };
    let count = start.inputs.len();
    let removals =
        [count / 2, 2, 1].into_iter().filter(|&length| length > 0).flat_map(move |length| {
            (0..(count + 1).saturating_sub(length))
                .step_by(length)
                .map(move |at| changed(&|copy| _ = copy.inputs.drain(at..at + length)))
        });
    let values = start.values.iter().flat_map(move |(&x, value)| {
        let alternatives: Vec<_> = match value {
            Value::Int(value) => smaller(value).into_iter().map(Value::Int).collect(),
            Value::Array(table) => {
                let with = |index: &IBig, element| {
                    let mut table = table.clone();
                    Rc::make_mut(&mut table).insert(index.clone(), element);
                    Value::Array(table)
                };
                let options =
                    |(index, old)| smaller(old).into_iter().map(move |new| with(index, new));
                table.iter().flat_map(options).collect()
            }
            Value::Bool(_) => Vec::new(),
        };
        alternatives
            .into_iter()
            .map(move |value| changed(&|copy| _ = copy.values.insert(x, value.clone())))
    });
    let inputs = (0..count).flat_map(move |at| {
        smaller(&start.inputs[at])
            .into_iter()
            .map(move |value| changed(&|copy| copy.inputs[at] = value.clone()))
    });
    let choices = (0..start.choices.len())
        .filter(|&at| start.choices[at] > 0)
        .map(move |at| changed(&|copy| copy.choices[at] = 0));
    // Values that an assumption ties together can only shrink together.
    let together = [|n: &IBig| n / 2, |n: &IBig| n - n.signum()].into_iter().map(move |lessen| {
        changed(&|copy| {
            for value in copy.values.values_mut() {
                if let Value::Int(value) = value {
                    *value = lessen(value);
                }
            }
        })
    });
    removals.chain(choices).chain(together).chain(values).chain(inputs)
}
