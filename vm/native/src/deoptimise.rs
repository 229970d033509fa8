//! Turns the records that exits have written into the thread's frames.
//!
//! A record is the values of an [`Exit`](crate::ir::Exit), then its number. When a procedure exits, so does each
//! native caller in turn, and so the root's record is the last.

use std::mem::replace;
use std::rc::Rc;

use imp_machine::{Kind, Shared};

use crate::helpers::Context;
use crate::ir::{FrameState, Reason};

/// What stays of an exit once it is compiled.
pub struct ExitLayout {
    pub reason: Reason,
    pub frames: Rc<[FrameState]>,
    pub values: usize,
}

impl Context<'_, '_, '_> {
    /// Takes up all records. Gives the reason of the first, which is the innermost.
    pub fn deoptimise(&mut self) -> Reason {
        let (code, root_links) = (self.code, self.thread.links.base);
        let top = code.exchange.top.replace(self.records);
        // SAFETY: exits have written every word from `records` up to `top`, and write none while this runs.
        #[expect(unsafe_code)]
        let mut records = unsafe {
            std::slice::from_raw_parts(self.records, top.offset_from_unsigned(self.records))
        };
        let (mut reason, mut is_root) = (Reason::Plain, true);
        let (mut own_cells, mut callers_views) =
            (code.exchange.own_cells.borrow_mut().take_open(), &[][..]);
        while let Some((&number, rest)) = records.split_last() {
            let layout = &code.exits[number as usize];
            let mut values;
            (records, values) = rest.split_at(rest.len() - layout.values);
            (self.ticks, reason) = (take(&mut values, 1)[0].cast_unsigned(), layout.reason);
            for frame in layout.frames.iter() {
                if !std::mem::take(&mut is_root) {
                    let views = take(&mut values, frame.links);
                    let views = [replace(&mut callers_views, views), views];
                    self.push_frame(frame, views, &mut own_cells, root_links);
                }
                self.fill_frame(frame, &mut values);
            }
        }
        reason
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
            let link = match self.code.exchange.view_at(*view) {
                Some(index) => self.location(self.code.plan.cells[index], root_links),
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
        self.thread.push_frame(caller, frame.routine, callee, links, |routine| routine.slots);
    }

    fn fill_frame(&mut self, frame: &FrameState, values: &mut &[i64]) {
        self.thread.pc = frame.pc;
        for &(slot, width) in &frame.slots {
            let integer = &mut self.thread.slots[slot.index()];
            integer.set_limbs(take(values, width.into()));
            if integer.kind == Kind::Big {
                self.profiles.of_mut(frame.routine).note_held_big(slot);
            }
        }
    }
}

fn take<'v>(values: &mut &'v [i64], count: usize) -> &'v [i64] {
    values.split_off(..count).expect("a record has all its values")
}
