//! How one path through a space is spelled, and followed.

use std::fmt;
use std::str::FromStr;

use imp_base::stop::{Fault, Stopped};
use imp_base::{Granularity, Place, Refusal};

/// The moves that lead to one outcome, or around one cycle.
///
/// It names a move for each state that has several: `2` is a move of thread 2, `2.1` is that
/// thread's second move where its operands are unordered, and `2x5` is `2` five times.
///
/// ```
/// let schedule: imp_runtime::Schedule = "0,1,1,2.1".parse().unwrap();
/// assert_eq!(schedule.to_string(), "0,1x2,2.1");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub(super) granularity: Granularity,
    /// Whether its moves are those of the VM's search, spelled `vm`.
    pub(super) merges_steps: bool,
    pub(super) runs: Vec<(Choice, usize)>,
    pub(super) suffix: Suffix,
    /// Whether what is false at its [`Suffix::Stop`] is a property.
    pub(super) is_of_property: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Choice {
    pub thread: u32,
    /// Which of that thread's moves.
    pub alternative: usize,
}

/// What follows the last choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Suffix {
    /// The program ends with no more choices.
    #[default]
    End,
    /// The runs from this one on repeat for ever. They follow the word `loop`.
    Repeat(usize),
    /// The invariant or a property is false after this many more moves, spelled `stop3` or `fails3`.
    Stop(usize),
}

impl Schedule {
    pub(super) fn push(&mut self, choice: Choice, times: usize) {
        let starts_loop = self.suffix == Suffix::Repeat(self.runs.len());
        match self.runs.last_mut() {
            Some((last, count)) if *last == choice && !starts_loop => {
                *count = count.saturating_add(times);
            }
            _ => self.runs.push((choice, times)),
        }
    }

    fn read_item(&mut self, item: &str) -> Option<()> {
        match (item, self.suffix) {
            (_, Suffix::Stop(_)) => return None,
            ("none", _) => {}
            _ if let Some(fuel) = item.strip_prefix("fuel") => {
                self.granularity.fuel = Some(fuel.parse().ok()?);
            }
            ("watch", _) => self.granularity.writes = true,
            ("big", _) => self.granularity.overflows = true,
            ("vm", _) => self.merges_steps = true,
            _ if let Some(mask) = item.strip_prefix("watch:") => {
                self.granularity.writes = true;
                self.granularity.unwatched = !u64::from_str_radix(mask, 16).ok()?;
            }
            ("loop", Suffix::End) => self.suffix = Suffix::Repeat(self.runs.len()),
            (_, Suffix::End) if let Some(moves) = item.strip_prefix("stop") => {
                self.suffix = Suffix::Stop(moves.parse().ok()?);
            }
            (_, Suffix::End) if let Some(moves) = item.strip_prefix("fails") => {
                self.suffix = Suffix::Stop(moves.parse().ok()?);
                self.is_of_property = true;
            }
            _ => {
                let (choice, times) = item.split_once('x').unwrap_or((item, "1"));
                let (thread, alternative) = choice.split_once('.').unwrap_or((choice, "0"));
                let (thread, alternative) = (thread.parse().ok()?, alternative.parse().ok()?);
                self.push(Choice { thread, alternative }, times.parse().ok().filter(|&n| n > 0)?);
            }
        }
        Some(())
    }

    pub fn granularity(&self) -> Granularity {
        self.granularity
    }

    pub fn merges_steps(&self) -> bool {
        self.merges_steps
    }

    /// The fuel of a replay: the search's, unless less is `given`.
    pub fn fuel(&self, given: Option<u64>) -> Option<u64> {
        given.into_iter().chain(self.granularity.fuel).min()
    }

    /// Whether it goes round a cycle for ever.
    pub fn is_endless(&self) -> bool {
        matches!(self.suffix, Suffix::Repeat(_))
    }

    /// Whether it leads to a state in which the invariant of its search is false.
    pub fn breaks_invariant(&self) -> bool {
        matches!(self.suffix, Suffix::Stop(_))
    }

    pub fn player(&self) -> Player {
        Player { schedule: self.clone(), run: 0, taken: 0 }
    }
}

impl FromStr for Schedule {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let mut schedule = Self::default();
        for item in text.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let misplaced = || misfit(format!("{item:?} is not a move, such as 0, 1x3 or 2.1"));
            schedule.read_item(item).ok_or_else(misplaced)?;
        }
        Ok(schedule)
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |&(Choice { thread, alternative }, times): &(Choice, usize)| {
            let alternative = if alternative > 0 { format!(".{alternative}") } else { "".into() };
            let times = if times > 1 { format!("x{times}") } else { "".into() };
            format!("{thread}{alternative}{times}")
        };
        let mut items: Vec<String> = self.runs.iter().map(spell).collect();
        match self.suffix {
            Suffix::End => {}
            Suffix::Repeat(from) => items.insert(from, "loop".into()),
            Suffix::Stop(moves) if self.is_of_property => items.push(format!("fails{moves}")),
            Suffix::Stop(moves) => items.push(format!("stop{moves}")),
        }
        let Granularity { fuel, writes, unwatched, overflows } = self.granularity;
        let watch = if unwatched == 0 { "watch".into() } else { format!("watch:{:x}", !unwatched) };
        let head = [
            (self.merges_steps && !items.is_empty()).then(|| "vm".into()),
            overflows.then(|| "big".into()),
            fuel.map(|fuel| format!("fuel{fuel}")),
            writes.then_some(watch),
        ];
        items.splice(..0, head.into_iter().flatten());
        if items.is_empty() { f.write_str("none") } else { f.write_str(&items.join(",")) }
    }
}

/// A position in a schedule.
#[derive(Clone, Debug)]
pub struct Player {
    schedule: Schedule,
    run: usize,
    /// The choices taken from the current run, or the moves made since the last run.
    taken: usize,
}

impl Player {
    /// Picks the next move, given the thread of each. Nothing means that the run stops here,
    /// with [`Self::breach`].
    pub fn choose(&mut self, threads: &[u32]) -> Result<Option<usize>, Refusal> {
        let Schedule { runs, suffix, .. } = &self.schedule;
        match *suffix {
            Suffix::Repeat(from) if self.run == runs.len() => self.run = from,
            Suffix::Stop(moves) if self.run == runs.len() && self.taken == moves => {
                return Ok(None);
            }
            Suffix::Stop(_) if self.run == runs.len() => self.taken += 1,
            _ => {}
        }
        if threads.len() <= 1 {
            return Ok(Some(0));
        }
        let &(Choice { thread, alternative }, times) = (runs.get(self.run))
            .ok_or_else(|| misfit("it ends while the program still has a choice".into()))?;
        let mut own = (0..threads.len()).filter(|&index| threads[index] == thread);
        let index = own.nth(alternative).ok_or_else(|| {
            misfit(format!("thread {thread} has no such move at item {}", self.run + 1))
        })?;
        self.taken += 1;
        if self.taken == times {
            (self.run, self.taken) = (self.run + 1, 0);
        }
        Ok(Some(index))
    }

    /// How a run ends whose schedule stops after the step at `place`.
    pub fn breach(&self, place: Option<Place>) -> Stopped {
        let fault = if self.schedule.is_of_property { Fault::Property } else { Fault::Invariant };
        Stopped { stop: fault.into(), place }
    }

    /// Where it is in the part that repeats, once it has got there.
    pub(crate) fn position_in_lap(&self) -> Option<(usize, usize)> {
        let Suffix::Repeat(from) = self.schedule.suffix else { return None };
        let run = if self.run == self.schedule.runs.len() { from } else { self.run };
        (self.run >= from).then_some((run, self.taken))
    }

    /// Checks that a run which has ended has used the whole schedule.
    pub fn finish(&self) -> Result<(), Refusal> {
        match self.run == self.schedule.runs.len() && self.schedule.suffix == Suffix::End {
            true => Ok(()),
            false => Err(misfit("the program ends before it does".into())),
        }
    }
}

pub(super) fn misfit(reason: String) -> Refusal {
    Refusal::BadSchedule { reason }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_survives_parsing() {
        let texts = "none 0,1x3,2.1x2 fuel9,watch,1,stop2 1,loop,1,0 vm,big,watch:1f,2 loop";
        for text in texts.split(' ') {
            assert_eq!(text.parse::<Schedule>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["a", "1x0", "1x", "-1", "1.", "stop", "stop1,0", "loop,loop", "99999999999"] {
            assert!(text.parse::<Schedule>().is_err(), "{text}");
        }
    }

    #[test]
    fn only_states_with_a_choice_use_the_schedule() {
        let mut player = "1.1,0".parse::<Schedule>().unwrap().player();
        assert_eq!(player.choose(&[7]), Ok(Some(0)));
        assert_eq!(player.choose(&[0, 1, 1]), Ok(Some(2)));
        assert!(player.finish().is_err());
        assert!(player.choose(&[1, 2]).is_err());
        assert_eq!(player.choose(&[0, 1]), Ok(Some(0)));
        assert_eq!(player.finish(), Ok(()));
        assert!(player.choose(&[0, 1]).is_err());
    }
}
