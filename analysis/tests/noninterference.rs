//! Random programs run with two secrets. Whatever low variable or output tells them apart must have an alarm.

use imp_analysis::flow::{Graph, Shape};
use imp_analysis::{Kind, Settings, analyse};
use imp_base::{Datum, Scalar, Sort, Status};
use imp_random::{Case, check};
use imp_rules::{Semantics, run_program};

fn finds_each_leak(case: &Case) -> Result<(), String> {
    case.with_program(|program| {
        let integers = program.outermost().filter(|(_, x)| x.sort == Sort::Scalar(Scalar::Integer));
        let names: Vec<_> = integers.map(|(_, x)| x.name.clone()).take(2).collect();
        let Some(high) = names.get(case.text.len() % 2) else { return Ok(()) };
        let shape =
            Shape { set: vec![(high.clone(), Datum::Integer(0.into()))], ..Shape::default() };
        let Ok(graph) = Graph::of(program, &shape) else { return Ok(()) };
        let settings = Settings { high: vec![high.clone()], ..Settings::default() };
        let alarms = analyse(&graph, Kind::Security, &settings).unwrap().alarms();
        let run = |secret: i64| {
            let mut options = case.run.clone();
            options.set.retain(|(name, _)| name != high);
            options.set.push((high.clone(), secret.into()));
            // One choice would shift all the later ones.
            options.take.clear();
            let (outcome, _) =
                run_program(program, Semantics::BigStep, &options, &mut case.console()).ok()?;
            Some(outcome).filter(|outcome| outcome.status == Status::Finished)
        };
        let (Some(one), Some(other)) = (run(0), run(3)) else { return Ok(()) };
        let low = program.outermost().map(|(_, x)| &x.name).filter(|&name| name != high);
        let differing = low.filter(|name| one.variable(name) != other.variable(name));
        // Arrays that share a fact share an alarm.
        let sinks = differing.map(|name| {
            if one.arrays.contains_key(name) { "`".into() } else { format!("`{name}`") }
        });
        let mut sinks = sinks.chain(
            (one.output != other.output || one.result != other.result).then(|| "the output".into()),
        );
        let missed = sinks.find(|sink| !alarms.iter().any(|alarm| alarm.message.ends_with(sink)));
        missed.map_or(Ok(()), |sink| Err(format!("`{high}` reaches {sink}, with no alarm")))
    })
}

#[test]
fn on_programs_of_the_core() {
    check(imp_random::Shape::SMALL, 500, finds_each_leak);
}

#[test]
fn on_programs_with_procedures_arrays_and_jumps() {
    check(imp_random::Shape::STRUCTURED, 500, finds_each_leak);
}
