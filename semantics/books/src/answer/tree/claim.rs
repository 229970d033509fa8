//! What one line of a derivation says.

use std::rc::Rc;

use imp_base::Datum;

use crate::answer::context::Context;
use crate::answer::outline::Node;
use crate::answer::states::{Written, datum};
use crate::answer::{Unchecked, is_hole, unreadable};
use crate::notation::{Arrow, Side};

/// The states of a judgement, and what else it ends in.
#[derive(Default)]
pub struct Claim<'a> {
    pub before: Option<Rc<Written>>,
    pub after: Option<Rc<Written>>,
    /// A value, or a word such as `break`.
    pub result: Option<&'a str>,
    pub has_hole: bool,
}

impl<'a> Claim<'a> {
    pub fn of(node: &Node<'a>, context: &Context<'a>) -> Result<Self, Unchecked> {
        let (Some(judgement), Some((term, before))) = (node.judgement, node.start()) else {
            let advice =
                "write each line as `imp derive` does, such as `ass_ns  <x := 1, s> -> s[x -> 1]`";
            return is_hole(node.text).then(Self::default).ok_or_else(|| {
                unreadable(context.source, node.line, "this is no judgement", advice)
            });
        };
        if judgement.arrow == Arrow::Steps {
            let advice = "a derivation's judgements are big steps: leave the `*` out";
            return Err(unreadable(context.source, node.line, "this is no big step", advice));
        }
        let (result, after) = match Side::of(judgement.to, context.book) {
            Side::Pair(result, state) => (Some(result), Some(state)),
            Side::Lone(value)
                if matches!(datum(value), Some(Datum::Integer(_) | Datum::Boolean(_)))
                    || value.ends_with("digits)") =>
            {
                (Some(value), None)
            }
            Side::Lone(state) => (None, Some(state)),
        };
        let [before, after] =
            [before, after].map(|state| state.map(|state| context.state(state)).transpose());
        let (before, after) = (before?, after?);
        let has_hole = node.is_unfinished
            || is_hole(term)
            || result.is_some_and(is_hole)
            || before.iter().chain(&after).any(|state| state.has_hole);
        Ok(Self { before, after, result, has_hole })
    }
}
