//! A run that can go backwards. Given its input and the user's edits a run is deterministic, so
//! any earlier moment is a snapshot and some steps from there.

use imp_base::memory::Budget;
use imp_base::stop::Stopped;
use imp_base::{Refusal, RunOptions};
use imp_core::Arena;
use imp_explore::Guide;

use super::moment::Moment;
use super::tape::{Edit, Tape};

/// The steps between two snapshots of the recent past. Older ones lie further and further apart.
const SPACING: u64 = 1 << 14;

pub struct Timeline<'p> {
    now: Moment<'p>,
    /// From the start up to now. There is at most one for each bit of the step count.
    snapshots: Vec<Moment<'p>>,
    /// For all the moments together.
    budget: Budget,
    tape: Tape<'p>,
}

impl<'p> Timeline<'p> {
    pub fn new(arena: &'p Arena, tape: Tape<'p>, guide: Option<Guide>) -> Result<Self, Refusal> {
        let budget = Budget::new(tape.options.max_memory);
        let now = Moment::first(arena, &tape, guide)?;
        Ok(Self { snapshots: vec![now.clone()], now, budget, tape })
    }

    pub fn now(&self) -> &Moment<'p> {
        &self.now
    }

    pub fn options(&self) -> &'p RunOptions {
        self.tape.options
    }

    pub fn check_interrupt(&self) -> Result<(), Stopped> {
        self.tape.check_interrupt()
    }

    /// Goes on until `find` finds something in a later moment, or to the end.
    /// It is shown every moment in order, starting with this one.
    pub fn forward<T>(
        &mut self,
        mut find: impl FnMut(&Moment<'p>) -> Option<T>,
    ) -> Result<Option<T>, Stopped> {
        find(&self.now);
        while self.now.ending().is_none() {
            self.advance(true)?;
            if let Some(found) = find(&self.now) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Goes back to the latest moment in which `find` finds something, or to the start.
    /// It is shown the moments between two snapshots in order, both ends included.
    pub fn backward<T>(
        &mut self,
        mut find: impl FnMut(&Moment<'p>) -> Option<T>,
    ) -> Result<Option<T>, Stopped> {
        let mut end = self.now.time.saturating_sub(1);
        let mut latest = None;
        for snapshot in self.snapshots.iter().rev().filter(|past| past.time < self.now.time) {
            let mut moment = snapshot.clone();
            moment.apply_edits(&self.tape);
            loop {
                latest = find(&moment).map(|found| (moment.time, found)).or(latest);
                if moment.time == end {
                    break;
                }
                moment.advance(&mut self.tape, false)?;
            }
            if latest.is_some() {
                break;
            }
            end = snapshot.time;
        }
        let (time, found) = latest.unzip();
        self.return_to(time.unwrap_or(0))?;
        Ok(found)
    }

    /// Goes to the start, and forgets even the edits made there.
    pub fn restart(&mut self) {
        self.tape.edits.clear();
        self.snapshots.truncate(1);
        self.now = self.snapshots[0].clone();
    }

    /// Going back past an edit undoes it.
    fn return_to(&mut self, time: u64) -> Result<(), Stopped> {
        self.snapshots.retain(|snapshot| snapshot.time <= time);
        self.now = self.snapshots.last().expect("the start is kept").clone();
        self.now.apply_edits(&self.tape);
        let replayed = (self.now.time..time).try_for_each(|_| self.advance(false));
        self.tape.edits.split_off(&(self.now.time + 1));
        replayed
    }

    pub fn edit(&mut self, edit: Edit) {
        self.now.apply(&edit, &self.tape);
        self.tape.edits.entry(self.now.time).or_default().push(edit);
    }

    fn advance(&mut self, is_shown: bool) -> Result<(), Stopped> {
        self.now.advance(&mut self.tape, is_shown)?;
        let now = self.now.time;
        if now.is_multiple_of(SPACING) {
            // The rounder its time, the longer a snapshot is kept.
            let is_kept = |time: u64| time == 0 || now - time < 2 << time.trailing_zeros();
            self.snapshots.retain(|snapshot| is_kept(snapshot.time));
            // Going back takes longer without a snapshot, but gives the same.
            let bytes = self.now.configuration.bytes();
            while self.budget.check(bytes).is_err() && self.snapshots.len() > 1 {
                self.snapshots.remove(1);
            }
            // The run goes on in the copy, whose budget leaves the snapshots out.
            let copy = self.now.clone();
            let past = std::mem::replace(&mut self.now, copy);
            self.snapshots.extend(self.budget.check(bytes).is_ok().then_some(past));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use imp_base::Console;
    use imp_core::{Options, Source};
    use imp_syntax::analyse;

    use super::super::statements::Statements;
    use super::*;

    #[test]
    fn few_snapshots_reach_every_moment_of_a_long_run() {
        let (arena, options) = (Arena::new(), RunOptions::default());
        let source = Source::new("int x, y; spawn { while (true) ++y; }; while (true) x = x + y;");
        let program = analyse(&source, &Options::default()).program.unwrap();
        let statements = Statements::of(&program);
        let tape =
            Tape::new(&program, statements.into(), &options, Console::default(), &|_, _| Ok(()));
        let mut timeline = Timeline::new(&arena, tape, None).unwrap();

        let mut seen = Vec::new();
        for time in [1, SPACING - 1, SPACING, 5 * SPACING + 7, 31 * SPACING, 32 * SPACING + 1] {
            timeline.forward(|moment| (moment.time == time).then_some(())).unwrap();
            seen.push((time, timeline.now().configuration.store()));
        }
        assert!(timeline.snapshots.len() <= 7);
        for (time, store) in seen.into_iter().rev().skip(1) {
            timeline.backward(|moment| (moment.time == time).then_some(())).unwrap();
            assert_eq!((timeline.now().time, timeline.now().configuration.store()), (time, store));
        }
    }
}
