//! Marks a rule file against a model's, as `imp rules --test` does.

use imp_base::Interrupt;
use imp_books::testing::{Tested, test};
use imp_core::book::{Family, RuleFile};
use imp_core::{Options, Source};

use super::conduct::explain;
use super::report::Basis;
use super::{Mark, Marker};
use crate::report::rule_test;

pub struct Rules<'r> {
    pub model: &'r Options,
    /// Gives the options of a submission that is a rule file, or says why it is none.
    pub read: &'r dyn Fn(&Source) -> Result<Options, String>,
    pub start_clock: &'r dyn Fn() -> Interrupt,
}

impl Marker for Rules<'_> {
    fn basis(&self) -> Basis {
        Basis::of("random programs", 1)
    }

    fn mark(&mut self, submission: &Source) -> Mark {
        let own = match (self.read)(submission) {
            Ok(own) => own,
            Err(why) => return Mark::unreadable(1, why),
        };
        if let Some(why) =
            own.rules.get().zip(self.model.rules.get()).and_then(|(own, model)| lack(own, model))
        {
            return Mark::zero(1, why);
        }
        let why = match test(&own, Some(self.model), &(self.start_clock)()) {
            Ok(Tested { difference: Some(difference), .. }) => {
                rule_test::describe(&difference, "; ")
            }
            Ok(Tested { is_cut_short: true, .. }) => {
                "its test does not end within --timeout".into()
            }
            Ok(_) => return Mark::full(1),
            Err(error) => explain(&error, None),
        };
        Mark::zero(1, why)
    }
}

/// A form without rules would get the toolchain's own, and so pass.
fn lack(own: &RuleFile, model: &RuleFile) -> Option<String> {
    if own.book != model.book {
        return Some("it extends another book than the assignment does".into());
    }
    let is_written = |&(family, head): &(Family, _)| {
        own.changed.contains(&(family, head)) && own.has_rules(family, head)
    };
    let (family, _) = model.changed.iter().find(|form| !is_written(form))?;
    let steps = if *family == Family::BigStep { "big" } else { "small" };
    Some(format!("it lacks {steps}-step rules for a form that the assignment asks for"))
}
