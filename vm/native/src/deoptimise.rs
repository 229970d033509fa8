//! Turns the records that exits have written into the thread's frames.
//!
//! A record is the values of an [`Exit`], then its number. When a procedure exits, so does each
//! native caller in turn, and so the root's record is the last. Boxed values are in their slots already.

use std::mem::replace;
use std::rc::Rc;

use imp_bytecode::Slot;
use imp_machine::{Kind, Profiles, Shared};

use crate::helpers::Context;
use imp_optimise::ir::{Exit, FrameState, Reason, Value};

/// What a procedure gives for its ticks when it has exited.
pub const EXITED: Value = Value::Constant(-1);

/// What stays of an exit once it is compiled.
pub struct ExitLayout {
    pub reason: Reason,
    pub frames: Rc<[FrameState]>,
    pub values: usize,
}

impl ExitLayout {
    /// Gives its number.
    pub fn add(exit: &Exit, all: &mut Vec<Self>) -> Value {
        all.push(Self {
            reason: exit.reason,
            frames: exit.frames.clone(),
            values: exit.values.len(),
        });
        (all.len() - 1).into()
    }
}

impl Context<'_, '_, '_> {
    /// Takes up all records. Gives the reason and the ticks of the first, which is the innermost.
    pub fn deoptimise(
        &mut self,
        mut records: &[i64],
        exits: &[ExitLayout],
        profiles: &mut Profiles<'_>,
    ) -> (Reason, u64) {
        let (mut ending, mut is_root, root_links) =
            ((Reason::Plain, 0), true, self.thread.links.base);
        let (mut own_cells, mut callers_views) =
            (self.exchange.own_cells.borrow_mut().take_open(), &[][..]);
        while let Some((&number, rest)) = records.split_last() {
            let layout = &exits[number as usize];
            let mut values;
            (records, values) = rest.split_at(rest.len() - layout.values);
            ending = (layout.reason, take(&mut values, 1)[0].cast_unsigned());
            for frame in layout.frames.iter() {
                let is_call = !std::mem::take(&mut is_root);
                if is_call {
                    let views = take(&mut values, frame.links);
                    let views = [replace(&mut callers_views, views), views];
                    self.push_frame(frame, views, &mut own_cells, root_links);
                }
                self.fill_frame(frame, &mut values);
                // The root may have too many slots to look at them all.
                let count = self.machine.module.routines[frame.routine.index()].slots;
                let others = (0..if is_call { count } else { 0 }).map(Slot);
                for slot in frame.slots.iter().map(|&(slot, _)| slot).chain(others) {
                    if self.thread.slots[slot.index()].kind == Kind::Big {
                        profiles.of_mut(frame.routine).note_held_big(slot);
                    }
                }
            }
        }
        ending
    }

    /// What a call has been lent is a cell of the plan, or one that its caller has.
    fn push_frame(
        &mut self,
        frame: &FrameState,
        [callers_views, views]: [&[i64]; 2],
        own_cells: &mut impl Iterator<Item = Vec<Shared>>,
        root_links: usize,
    ) {
        let [caller, callee] = [self.thread.routine, frame.routine]
            .map(|routine| &self.machine.module.routines[routine.index()]);
        let (links, (lent, own)) =
            (self.thread.links.all.len(), views.split_at(callee.given_links()));
        for view in lent {
            let link = match self.exchange.view_at(*view) {
                Some(index) => self.location(self.cells[index], root_links),
                None => {
                    let index = callers_views.iter().position(|other| other == view);
                    &self.thread.links[index.expect("its caller has lent it")]
                }
            };
            let link = Rc::clone(link);
            self.thread.links.all.push(link);
        }
        if !own.is_empty() {
            let cells = own_cells.next().expect("the call has opened its cells");
            self.thread.links.all.extend(cells.into_iter().take(own.len()));
        }
        self.thread.adopt_frame(frame.routine, caller.slots, callee.slots, links);
    }

    fn fill_frame(&mut self, frame: &FrameState, values: &mut &[i64]) {
        self.thread.pc = frame.pc;
        for &(slot, width) in &frame.slots {
            self.thread.slots[slot.index()].set_limbs(take(values, width.into()));
        }
    }
}

fn take<'v>(values: &mut &'v [i64], count: usize) -> &'v [i64] {
    values.split_off(..count).expect("a record has all its values")
}
