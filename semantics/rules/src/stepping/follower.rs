//! Follows a guide: steps each thread until it has touched what the guide has next.

use std::collections::HashSet;
use std::rc::Rc;

use imp_base::Place;
use imp_explore::{Act, Guide, Touch};

use super::{Configuration, Control, Deed, Deviation, Move};

#[derive(Clone)]
pub struct Follower {
    guide: Rc<Guide>,
    /// The places of all its touches.
    places: Rc<HashSet<Place>>,
    next: usize,
    /// The thread that was last given a move.
    moved: Option<u64>,
}

impl Follower {
    pub fn new(guide: Rc<Guide>) -> Self {
        Self {
            places: Rc::new(guide.touches.iter().map(|it| it.place).collect()),
            guide,
            next: 0,
            moved: None,
        }
    }

    fn touch(&mut self) -> Option<Touch> {
        if self.next == self.guide.touches.len() {
            self.next = self.guide.lap?;
        }
        self.guide.touches.get(self.next).copied()
    }

    /// Nothing once the guide has no more to say.
    pub fn next_move<C: Control>(
        &mut self,
        now: &Configuration<'_, C>,
    ) -> Result<Option<Move>, Deviation> {
        self.note_step(now);
        for _ in 0..=self.guide.touches.len() {
            let Some(touch) = self.touch() else { break };
            let thread = now.locked.unwrap_or(touch.thread.into());
            if touch.act == Act::Exit && now.control(touch.thread.into()).is_none() {
                self.next += 1;
                continue;
            }
            self.moved = Some(thread);
            return Ok(now
                .control(thread)
                .filter(|_| now.can_move(thread))
                .map(|control| Move { thread, redex: self.redex(control, touch, now) }));
        }
        self.guide.broken.clone().map_or(Ok(None), |it| Err(Deviation::Breach(it)))
    }

    /// Passes the touches that the latest step has made. A step of a book may make several.
    fn note_step<C: Control>(&mut self, now: &Configuration<'_, C>) {
        let (Some(thread), mut deeds) = (self.moved.take(), now.deeds.clone().unwrap_or_default())
        else {
            return;
        };
        let is_made = |touch: Touch, deed: &Deed| match touch.act {
            Act::Access => {
                deed.act == Act::Access && now.program.source.place(deed.span) == touch.place
            }
            Act::Write(index) => {
                deed.written.is_some()
                    && deed.written == now.program.outermost().nth(index).map(|it| it.0)
            }
            act => deed.act == act,
        };
        if self.touch().is_some_and(|it| it.act == Act::Idle && u64::from(it.thread) == thread) {
            self.next += 1;
            return;
        }
        while let Some(touch) = self.touch().filter(|it| u64::from(it.thread) == thread)
            && let Some(at) = deeds.iter().position(|deed| is_made(touch, deed))
        {
            deeds.remove(at);
            self.next += 1;
        }
    }

    /// The redex that makes `touch`, or else one on the way there that touches nothing of the guide's.
    fn redex<C: Control>(&self, control: &C, touch: Touch, now: &Configuration<'_, C>) -> usize {
        if control.is_at_choice() || control.redexes() == 1 {
            return usize::from(control.is_at_choice() && touch.act == Act::Choice(true));
        }
        let rank = |&redex: &usize| {
            let mut turned = control.clone();
            turned.choose(redex);
            let place = now.program.source.place(turned.touched());
            (
                place != touch.place,
                self.places.contains(&place),
                (place.line, place.column) < (touch.place.line, touch.place.column),
            )
        };
        (0..control.redexes()).min_by_key(rank).unwrap_or(0)
    }
}
