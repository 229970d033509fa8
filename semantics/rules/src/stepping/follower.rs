//! Follows a guide: steps each thread until it has touched what the guide has next.

use std::collections::HashSet;
use std::rc::Rc;

use imp_base::Place;
use imp_core::Source;
use imp_explore::{Action, Guide, Landmark};

use super::{Configuration, Control, Deviation, Event, Move};

#[derive(Clone)]
pub struct Follower {
    guide: Rc<Guide>,
    /// The places of all its landmarks.
    places: Rc<HashSet<Place>>,
    next: usize,
    /// The thread that was last given a move.
    moved: Option<u64>,
}

impl Follower {
    pub fn new(guide: Rc<Guide>) -> Self {
        let places = Rc::new(guide.landmarks.iter().map(|landmark| landmark.place).collect());
        Self { guide, places, next: 0, moved: None }
    }

    fn landmark(&mut self) -> Option<Landmark> {
        if self.next == self.guide.landmarks.len() {
            self.next = self.guide.lap?;
        }
        self.guide.landmarks.get(self.next).copied()
    }

    /// The next move towards the next landmark, or `None` once the guide has ended.
    pub fn next_move<C: Control>(
        &mut self,
        now: &Configuration<'_, C>,
    ) -> Result<Option<Move>, Deviation> {
        self.note_step(now);
        for _ in 0..=self.guide.landmarks.len() {
            let Some(landmark) = self.landmark() else { break };
            let thread = now.locked.unwrap_or(landmark.thread.into());
            if landmark.act == Action::Exit && now.control(landmark.thread.into()).is_none() {
                self.next += 1;
                continue;
            }
            self.moved = Some(thread);
            let control = now.control(thread).filter(|_| now.can_move(thread));
            let redex = control.map(|control| self.redex(control, landmark, &now.program.source));
            return Ok(redex.map(|redex| Move { thread, redex }));
        }
        self.guide.broken.clone().map_or(Ok(None), |stopped| Err(Deviation::Breach(stopped)))
    }

    /// Passes the landmarks that the latest step has made. A step of a book may make several.
    fn note_step<C: Control>(&mut self, now: &Configuration<'_, C>) {
        let Some(thread) = self.moved.take() else { return };
        let is_own = |landmark: &Landmark| u64::from(landmark.thread) == thread;
        if self.landmark().filter(is_own).is_some_and(|landmark| landmark.act == Action::Idle) {
            self.next += 1;
            return;
        }
        let is_made = |landmark: Landmark, event: &Event| match landmark.act {
            Action::Access => {
                event.act == Action::Access
                    && now.program.source.place(event.span) == landmark.place
            }
            Action::Write(index) => {
                let variable = || now.program.outermost().nth(index).map(|(x, _)| x);
                event.written.is_some() && event.written == variable()
            }
            act => event.act == act,
        };
        let mut events = now.events.clone().unwrap_or_default();
        while let Some(landmark) = self.landmark().filter(is_own)
            && let Some(at) = events.iter().position(|event| is_made(landmark, event))
        {
            events.remove(at);
            self.next += 1;
        }
    }

    /// The redex that makes `landmark`, or else one on the way there that passes no landmark of the guide's.
    fn redex<C: Control>(&self, control: &C, landmark: Landmark, source: &Source) -> usize {
        match (control.options(), landmark.act) {
            (Some(options), Action::Choice(option)) => return (option as usize).min(options - 1),
            (None, _) if control.redexes() > 1 => {}
            _ => return 0,
        }
        let rank = |&redex: &usize| {
            let mut turned = control.clone();
            turned.choose(redex);
            let place = source.place(turned.touched());
            let is_earlier =
                (place.line, place.column) < (landmark.place.line, landmark.place.column);
            (place != landmark.place, self.places.contains(&place), is_earlier)
        };
        (0..control.redexes()).min_by_key(rank).unwrap_or(0)
    }
}
