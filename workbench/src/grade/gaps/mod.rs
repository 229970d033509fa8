//! A model whose answer stands in gaps. The rest is the fixed part, which a submission must keep.

mod alignment;
mod liberties;

use std::ops::Range;

use imp_core::checked::Program;
use imp_core::{Options, Source, Span};
use imp_syntax::analyse_for_proof;
use imp_syntax::outline::comments;

use super::task::Unfit;
use alignment::{Layout, Text};
use liberties::{Liberties, Liberty};

const SOLUTION: [&str; 2] = ["BEGIN SOLUTION", "END SOLUTION"];
/// A handout has these instead, and says after the first what the answer may do.
const ANSWER: [&str; 2] = ["BEGIN ANSWER", "END ANSWER"];

pub struct Gaps<'g> {
    model: Text<'g>,
    options: &'g Options,
    /// Where the words that open and close each gap are.
    marks: Vec<[Range<usize>; 2]>,
    /// What lies between those comments.
    insides: Vec<Range<usize>>,
    liberties: Liberties,
    /// Nothing for a handout, which need not be a program.
    layout: Option<Layout>,
    pub(super) landmarks: Vec<Span>,
}

pub struct Admitted {
    pub landmarks: Vec<Span>,
    /// Whether all its gaps are empty.
    pub is_blank: bool,
}

impl<'g> Gaps<'g> {
    /// Nothing if `source` has none.
    pub fn of(source: &'g Source, options: &'g Options) -> Result<Option<Self>, Unfit> {
        let found = |words| find(source, options, words);
        let (solutions, answers) = (found(SOLUTION)?, found(ANSWER)?);
        let is_handout = solutions.is_empty();
        if !is_handout && !answers.is_empty() {
            return Unfit::usage(
                "a model has `SOLUTION` marks and a handout `ANSWER` marks, and this has both",
            );
        }
        let (marks, insides): (Vec<_>, Vec<_>) =
            if is_handout { answers } else { solutions }.into_iter().unzip();
        let Some([opening, _]) = marks.first() else { return Ok(None) };
        let (model, mut landmarks) = (Text::new(source, options), Vec::new());
        let (liberties, layout) = if is_handout {
            (Liberties::read(source.text()[opening.end..].lines().next().unwrap_or_default()), None)
        } else {
            let program =
                analyse_for_proof(source, options).accepted().map_err(Unfit::Rejected)?.program;
            let alignment = model.around(&insides);
            if let Err((offset, _)) = model.align(&alignment, |_| true) {
                let line = source.place(Span { start: offset, end: offset }).line;
                return Unfit::usage(format!(
                    "a gap near line {line} does not close just the brackets that it opens"
                ));
            }
            landmarks = alignment.landmarks(&program);
            let liberties = Liberties(liberties::taken(&program, &alignment).into_keys().collect());
            if liberties.has(&Liberty::Contract) {
                return Unfit::usage(
                    "the contract of the program, and of a procedure that nothing calls, must stand outside the gaps",
                );
            }
            (liberties, Some(alignment.layout(&program)))
        };
        Ok(Some(Self { model, options, marks, insides, liberties, layout, landmarks }))
    }

    pub fn is_handout(&self) -> bool {
        self.layout.is_none()
    }

    /// Whether the answer is a proof, and has no code.
    pub fn holds_specifications(&self) -> bool {
        !self.liberties.has(&Liberty::Code)
    }

    pub fn asks_for_termination(&self) -> bool {
        self.liberties.has(&Liberty::Variant) || self.model.has_word("decreases")
    }

    pub fn handout(&self) -> String {
        let (text, mut handout, mut at) = (self.model.source.text(), String::new(), 0);
        if self.is_handout() {
            return text.into();
        }
        for ([opening, closing], inside) in self.marks.iter().zip(&self.insides) {
            let last_line =
                &text[..inside.end][text[..inside.end].rfind('\n').map_or(0, |end| end + 1)..];
            let indent = &last_line[..last_line.len() - last_line.trim_start().len()];
            let rules = self.liberties.to_string();
            handout.extend([
                &text[at..opening.start],
                ANSWER[0],
                &rules,
                &text[opening.end..inside.start],
            ]);
            handout.extend(["\n\n", indent, &text[inside.end..closing.start], ANSWER[1]]);
            at = closing.end;
        }
        handout + &text[at..]
    }

    /// Fails with the reason, unless `program` is the fixed part with answers in its gaps that keep to the rules.
    pub fn admit(&self, program: &Program) -> Result<Admitted, String> {
        let mut admitted = Admitted { landmarks: Vec::new(), is_blank: false };
        let (own, mut first_reason) = (Text::new(&program.source, self.options), None);
        let line = |offset: u32| program.source.place(Span { start: offset, end: offset }).line;
        let is_admitted = own.align(&self.model.around(&self.insides), |alignment| {
            let changed =
                self.layout.as_ref().and_then(|layout| alignment.first_change(program, layout));
            let mut taken = liberties::taken(program, alignment).into_iter();
            let reason = match changed {
                Some(offset) => {
                    format!("its answer changes what the fixed part means (line {})", line(offset))
                }
                None => match taken.find(|(liberty, _)| !self.liberties.allows(liberty)) {
                    Some((liberty, offset)) => {
                        format!("its answer {} (line {})", liberty.breach(), line(offset))
                    }
                    None => {
                        admitted = Admitted {
                            landmarks: alignment.landmarks(program),
                            is_blank: alignment.is_blank(),
                        };
                        return true;
                    }
                },
            };
            first_reason.get_or_insert(reason);
            false
        });
        is_admitted.map(|()| admitted).map_err(|(offset, wanted)| {
            first_reason.unwrap_or_else(|| {
                format!("it changes the fixed part, which must keep the handout's words and notation, and has {wanted} (line {})", line(offset))
            })
        })
    }
}

type Gap = ([Range<usize>; 2], Range<usize>);

fn find(source: &Source, options: &Options, words: [&str; 2]) -> Result<Vec<Gap>, Unfit> {
    let (mut gaps, mut open) = (Vec::new(), None);
    let unpaired = |span, which: usize| {
        let line = source.place(span).line;
        Unfit::usage(format!("the `{}` on line {line} has no `{}`", words[which], words[1 - which]))
    };
    for span in comments(source, options) {
        // A mark that went unseen would put an answer into the handout, so its spelling is free.
        let comment = source.slice(span).to_ascii_uppercase();
        let text = comment.trim_start_matches(|sign: char| !sign.is_alphanumeric());
        let position = |mark: &str| {
            let (first, second) = mark.split_once(' ')?;
            let rest = text
                .strip_prefix(first)?
                .trim_start_matches(|sign: char| !sign.is_alphanumeric())
                .strip_prefix(second)?;
            Some(span.end as usize - text.len()..span.end as usize - rest.len())
        };
        match (words.map(position), open.take()) {
            ([Some(opening), _], None) => open = Some((opening, span)),
            ([Some(_), _], Some((_, earlier))) => return unpaired(earlier, 0),
            ([_, Some(closing)], Some((opening, start))) => {
                gaps.push(([opening, closing], start.end as usize..span.start as usize))
            }
            ([_, Some(_)], None) => return unpaired(span, 1),
            ([None, None], _) if words == SOLUTION && resembles_mark(&comment) => {
                let line = source.place(span).line;
                return Unfit::usage(format!(
                    "the comment on line {line} must start with `{}` or `{}` to be a mark",
                    words[0], words[1]
                ));
            }
            ([None, None], still) => open = still,
        }
    }
    open.map_or(Ok(gaps), |(_, span)| unpaired(span, 0))
}

fn resembles_mark(comment: &str) -> bool {
    let words: Vec<_> = comment
        .split(|sign: char| !sign.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    words
        .windows(2)
        .any(|pair| matches!(pair[0], "BEGIN" | "START" | "END") && pair[1].starts_with("SOL"))
}
