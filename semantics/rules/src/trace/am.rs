//! The trace of the abstract machine.

use imp_base::stop::{Stop, Stopped};
use imp_base::{Console, Outcome, Refusal, RunOptions};
use imp_core::checked::{Program, VarId};
use imp_core::conventions::MACHINE;

use super::{Detail, Selection, Sink, Snapshot, Step, TraceWriter};
use crate::am::{Code, Machine};
use crate::flow::{At, Flow};
use crate::world::Live;

/// Like [`super::trace`], for `code` whose variables are those of `program`.
pub fn trace_machine(
    (program, code): (&Program, &Code),
    options: &RunOptions,
    selection: &Selection,
    console: &mut Console<'_>,
    sink: &mut dyn Sink,
) -> Result<Outcome, Refusal> {
    let (mut writer, world) =
        (TraceWriter::new(program, selection, sink), &mut Live::new(console, options));
    let mut machine = Machine::start(program, code, options, world)?;
    let ending = match run(&mut machine, &mut writer, options) {
        Ok(Ok(())) => Ok(None),
        Ok(Err(stop)) => Err(Stopped { stop, place: None }),
        Err(abrupt) => abrupt.ending(program),
    };
    let store = machine.state.into_store();
    Ok(writer.explain(Outcome::conclude(ending, store, console)))
}

/// The inner failure is the sink's.
fn run(
    machine: &mut Machine<'_, '_>,
    writer: &mut TraceWriter<'_>,
    options: &RunOptions,
) -> Flow<Result<(), Stop>> {
    for number in 1.. {
        if number == writer.selection.from.max(1) {
            let start = snapshot(machine, writer, None);
            if let Err(stop) = writer.sink.start(start) {
                return Ok(Err(stop));
            }
        }
        if number == 1 {
            machine.check_literals()?;
        }
        let Some((name, span)) = machine.next().map(|next| (next.op.name(), next.span)) else {
            break;
        };
        writer.check_overrun(number).at(span)?;
        options.interrupt.check().at(span)?;
        let written = machine.step()?;
        if writer.selects(number) {
            let step = Step {
                number,
                thread: None,
                rules: vec![name.into()],
                has_more_rules: false,
                place: machine.state.program.source.place(span),
                printed: String::new(),
                detail: Detail::None,
            };
            let after = snapshot(machine, writer, written);
            if let Err(stop) = writer.sink.step(step, after) {
                return Ok(Err(stop));
            }
        }
    }
    Ok(Ok(()))
}

fn snapshot(
    machine: &Machine<'_, '_>,
    writer: &mut TraceWriter<'_>,
    written: Option<VarId>,
) -> Snapshot {
    let (width, state) = (writer.selection.width, &machine.state);
    let shown = writer.printer.state(state.outermost(), written, width);
    Snapshot {
        conventions: &MACHINE,
        ..writer.snapshot(machine.code_and_stack(width), shown, state)
    }
}
