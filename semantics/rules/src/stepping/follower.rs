//! Follows a guide: steps each thread until it has touched what the guide has next.

use std::collections::HashSet;
use std::rc::Rc;

use imp_base::Place;
use imp_explore::{Action, Guide, Landmark};

use super::{Configuration, Control, Deed, Deviation, Move};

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
        Self {
            places: Rc::new(guide.landmarks.iter().map(|it| it.place).collect()),
            guide,
            next: 0,
            moved: None,
        }
    }

    fn landmark(&mut self) -> Option<Landmark> {
        if self.next == self.guide.landmarks.len() {
            self.next = self.guide.lap?;
        }
        self.guide.landmarks.get(self.next).copied()
    }

    /// Nothing once the guide has no more to say.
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
            return Ok(now
                .control(thread)
                .filter(|_| now.can_move(thread))
                .map(|control| Move { thread, redex: self.redex(control, landmark, now) }));
        }
        self.guide.broken.clone().map_or(Ok(None), |it| Err(Deviation::Breach(it)))
    }

    /// Passes the landmarks that the latest step has made. A step of a book may make several.
    fn note_step<C: Control>(&mut self, now: &Configuration<'_, C>) {
        let (Some(thread), mut deeds) = (self.moved.take(), now.deeds.clone().unwrap_or_default())
        else {
            return;
        };
        let is_made = |landmark: Landmark, deed: &Deed| match landmark.act {
            Action::Access => {
                deed.act == Action::Access && now.program.source.place(deed.span) == landmark.place
            }
            Action::Write(index) => {
                deed.written.is_some()
                    && deed.written == now.program.outermost().nth(index).map(|it| it.0)
            }
            act => deed.act == act,
        };
        if self
            .landmark()
            .is_some_and(|it| it.act == Action::Idle && u64::from(it.thread) == thread)
        {
            self.next += 1;
            return;
        }
        while let Some(landmark) = self.landmark().filter(|it| u64::from(it.thread) == thread)
            && let Some(at) = deeds.iter().position(|deed| is_made(landmark, deed))
        {
            deeds.remove(at);
            self.next += 1;
        }
    }

    /// The redex that makes `landmark`, or else one on the way there that passes no landmark of the guide's.
    fn redex<C: Control>(
        &self,
        control: &C,
        landmark: Landmark,
        now: &Configuration<'_, C>,
    ) -> usize {
        if control.is_at_choice() || control.redexes() == 1 {
            return usize::from(control.is_at_choice() && landmark.act == Action::Choice(true));
        }
        let rank = |&redex: &usize| {
            let mut turned = control.clone();
            turned.choose(redex);
            let place = now.program.source.place(turned.touched());
            (
                place != landmark.place,
                self.places.contains(&place),
                (place.line, place.column) < (landmark.place.line, landmark.place.column),
            )
        };
        (0..control.redexes()).min_by_key(rank).unwrap_or(0)
    }
}
