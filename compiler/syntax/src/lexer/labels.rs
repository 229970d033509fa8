//! `[y := x]¹`: the labels of blocks, which only an analysis looks at.

use imp_core::Span;

use super::{Kind, Tokens};

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// Notes each label, and leaves only what its brackets are around.
pub fn take_out(tokens: &mut Tokens<'_>) {
    let may_be_label = |pair: &[Kind]| {
        pair[0] == Kind::CloseBracket && matches!(pair[1], Kind::Number | Kind::Stray)
    };
    if !tokens.kinds.windows(2).any(may_be_label) {
        return;
    }
    let (mut open, mut is_kept) = (Vec::new(), vec![true; tokens.kinds.len()]);
    for at in 0..tokens.kinds.len() {
        match tokens.kinds[at] {
            Kind::OpenBracket => open.push(at),
            Kind::CloseBracket => {
                let is_index = |&opener: &usize| {
                    tokens.before(opener, 1) == Kind::Name
                        && tokens.spans[opener - 1].end == tokens.spans[opener].start
                };
                let Some((opener, (label, end))) =
                    open.pop().filter(|opener| !is_index(opener)).zip(label(tokens, at + 1))
                else {
                    continue;
                };
                tokens.labels.push((
                    Span { start: tokens.spans[opener].end, end: tokens.spans[at].start },
                    label,
                ));
                is_kept[opener] = false;
                is_kept[at..end].fill(false);
            }
            _ => {}
        }
    }
    tokens.labels.sort_unstable();
    let (mut for_kinds, mut for_spans) = (is_kept.iter(), is_kept.iter());
    tokens.kinds.retain(|_| for_kinds.next() == Some(&true));
    tokens.spans.retain(|_| for_spans.next() == Some(&true));
}

/// The label that starts at `at`, and the position after it.
fn label(tokens: &Tokens<'_>, mut at: usize) -> Option<(u32, usize)> {
    at += usize::from(tokens.text(at) == "^");
    if tokens.kind(at) == Kind::Number {
        return Some((tokens.text(at).parse().ok()?, at + 1));
    }
    let digit = |at| SUPERSCRIPTS.chars().position(|digit| tokens.text(at).starts_with(digit));
    let digits: String = (at..).map_while(digit).map(|digit| digit.to_string()).collect();
    Some((digits.parse().ok()?, at + digits.len()))
}
