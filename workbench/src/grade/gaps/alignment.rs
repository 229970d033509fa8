//! Finds the fixed part in a submission, first word for word, and then as the same phrases about the same variables.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use imp_core::checked::{Program, StmtKind};
use imp_core::{Options, Source, Span, is_space};
use imp_syntax::outline::{Outline, Role};

/// How many ways to find the fixed part are tried.
const MOST_ALIGNMENTS: usize = 200;

pub struct Text<'t> {
    pub source: &'t Source,
    outline: Outline,
    /// Semicolons are layout. Where one is not, a phrase changes.
    tokens: Vec<Span>,
}

/// Which tokens of a text lie in which gap.
pub struct Alignment<'a> {
    text: &'a Text<'a>,
    gaps: Vec<Range<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    /// By its number among the fixed tokens.
    Fixed(usize),
    Gap(usize),
}

/// All that gives the fixed part its meaning.
pub struct Layout(BTreeSet<Feature>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Feature {
    /// Where a phrase that is not inside one gap starts and ends.
    Phrase([Position; 2]),
    /// A fixed name, and the declaration of the local or the procedure that it means.
    Name(Position, Position),
}

impl<'t> Text<'t> {
    pub fn new(source: &'t Source, options: &Options) -> Self {
        let (outline, mut tokens, mut at) = (Outline::new(source, options), Vec::new(), 0);
        let end = source.text().len() as u32;
        let words = outline.words.iter().map(|word| (word.span, word.role != Role::Comment));
        for (span, counts) in words.chain([(Span { start: end, end }, false)]) {
            let signs = source.slice(Span { start: at, end: span.start.max(at) }).char_indices();
            tokens.extend(signs.filter(|&(_, sign)| !is_space(sign) && sign != ';').map(
                |(offset, sign)| Span {
                    start: at + offset as u32,
                    end: at + (offset + sign.len_utf8()) as u32,
                },
            ));
            tokens.extend(counts.then_some(span));
            at = span.end;
        }
        Self { source, outline, tokens }
    }

    fn word(&self, token: usize) -> Option<&str> {
        self.tokens.get(token).map(|&span| self.source.slice(span))
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.tokens.iter().any(|&span| self.source.slice(span) == word)
    }

    /// The first token that starts at `offset` or later.
    fn token_from(&self, offset: usize) -> usize {
        self.tokens.partition_point(|span| (span.start as usize) < offset)
    }

    fn offset(&self, token: usize) -> u32 {
        self.tokens.get(token).or(self.tokens.last()).map_or(0, |span| span.start)
    }

    pub fn around(&self, insides: &[Range<usize>]) -> Alignment<'_> {
        let gaps =
            insides.iter().map(|inside| self.token_from(inside.start)..self.token_from(inside.end));
        Alignment { text: self, gaps: gaps.collect() }
    }

    /// Looks for the fixed part of `model` until one way is `accepted`. Otherwise gives the offset to which it could
    /// be followed, and what should have come there.
    pub fn align(
        &self,
        model: &Alignment<'_>,
        mut accepted: impl FnMut(&Alignment<'_>) -> bool,
    ) -> Result<(), (u32, String)> {
        let mut search = Search {
            own: self,
            model,
            gaps: Vec::new(),
            dead: HashSet::new(),
            tried: 0,
            furthest: (0, 0),
        };
        if search.stretch(0, &mut accepted) {
            return Ok(());
        }
        let (wanted, at) = search.furthest;
        let wanted = model
            .text
            .word(wanted)
            .map_or("nothing more here".into(), |word| format!("`{word}` here"));
        Err((self.offset(at), wanted))
    }
}

struct Search<'s> {
    own: &'s Text<'s>,
    model: &'s Alignment<'s>,
    /// The gaps that are filled so far.
    gaps: Vec<Range<usize>>,
    /// Each stretch, with a token from which the rest cannot be found.
    dead: HashSet<(usize, usize)>,
    tried: usize,
    /// The first token of the model that has never been found, and where it was looked for.
    furthest: (usize, usize),
}

impl Search<'_> {
    /// Looks for the next stretch of the fixed part at `start`, and then for the rest.
    fn stretch(&mut self, start: usize, accepted: &mut dyn FnMut(&Alignment<'_>) -> bool) -> bool {
        let (index, model, tried) = (self.gaps.len(), self.model, self.tried);
        let first = index.checked_sub(1).map_or(0, |before| model.gaps[before].end);
        // The last stretch takes in the end of the text.
        let wanted =
            first..model.gaps.get(index).map_or(model.text.tokens.len() + 1, |gap| gap.start);
        if let Some(missing) = wanted
            .clone()
            .zip(start..)
            .find(|&(token, at)| model.text.word(token) != self.own.word(at))
        {
            self.furthest = if missing.0 > self.furthest.0 { missing } else { self.furthest };
            return false;
        } else if index == model.gaps.len() {
            self.tried += 1;
            return accepted(&Alignment { text: self.own, gaps: self.gaps.clone() });
        } else if self.dead.contains(&(index, start)) {
            return false;
        }
        let (opens, mut depth) = (start + wanted.len(), 0);
        for closes in opens..=self.own.tokens.len() {
            if depth == 0 {
                self.gaps.push(opens..closes);
                if imp_base::stack::deeper(|| self.stretch(closes, accepted)) {
                    return true;
                }
                self.gaps.pop();
            }
            // An answer closes the brackets that it opens, and no others.
            depth += match self.own.word(closes) {
                Some("(" | "[" | "{") => 1,
                Some(")" | "]" | "}") => -1,
                _ => 0,
            };
            if depth < 0 || self.tried >= MOST_ALIGNMENTS {
                break;
            }
        }
        self.dead.extend((self.tried == tried).then_some((index, start)));
        false
    }
}

impl Alignment<'_> {
    fn position(&self, token: usize) -> Position {
        let passed = self.gaps.partition_point(|gap| gap.end <= token);
        match self.gaps.get(passed) {
            Some(gap) if gap.contains(&token) => Position::Gap(passed),
            _ => Position::Fixed(token - self.gaps[..passed].iter().map(Range::len).sum::<usize>()),
        }
    }

    /// Those of its first and last tokens, if it has any.
    fn ends(&self, span: Span) -> Option<[Position; 2]> {
        let tokens =
            self.text.token_from(span.start as usize)..self.text.token_from(span.end as usize);
        (!tokens.is_empty())
            .then(|| [tokens.start, tokens.end - 1].map(|token| self.position(token)))
    }

    pub fn is_in_gap(&self, span: Span) -> bool {
        matches!(self.ends(span), Some([Position::Gap(first), Position::Gap(last)]) if first == last)
    }

    pub fn is_blank(&self) -> bool {
        self.gaps.iter().all(Range::is_empty)
    }

    /// The simple statements of the fixed part that do something, in order.
    pub fn fixed_actions(&self, program: &Program) -> Vec<Span> {
        use StmtKind::{Assert, Assign, Call, Evaluate, Print, PrintLine, Return, Store};
        let actions = program.statements().iter().filter(|stmt| {
            matches!(stmt.kind, Assign(..) | Store(..) | Evaluate(_) | Call(_) | Print(_) | PrintLine(_) | Assert(..) | Return(_))
                && matches!(self.ends(stmt.span), Some([Position::Fixed(first), Position::Fixed(last)]) if first < last)
        });
        actions.map(|stmt| stmt.span).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The first such statement after each gap that has one.
    pub fn landmarks(&self, program: &Program) -> Vec<Span> {
        let actions = self.fixed_actions(program);
        let after = |gap: &Range<usize>| {
            actions.iter().find(|span| self.text.token_from(span.start as usize) >= gap.end)
        };
        self.gaps.iter().filter_map(after).copied().collect()
    }

    /// Each name in the fixed part, with what it means.
    pub fn fixed_names(&self) -> impl Iterator<Item = (Span, imp_syntax::outline::Symbol)> {
        let words = self.text.outline.words.iter().filter(|word| !self.is_in_gap(word.span));
        words.filter_map(|word| {
            if let Role::Name(Some(symbol)) = word.role { Some((word.span, symbol)) } else { None }
        })
    }

    /// Each with where it is.
    fn features(&self, program: &Program) -> Vec<(Feature, u32)> {
        let is_phrase = |kind: &StmtKind| {
            !matches!(kind, StmtKind::Group(_) | StmtKind::Block(_) | StmtKind::Skip)
        };
        let statements =
            program.statements().iter().filter(|stmt| is_phrase(&stmt.kind)).map(|stmt| stmt.span);
        let expressions = program.expressions().iter().map(|expr| expr.span);
        let formulas = program.specifications.formulas.iter().map(|formula| formula.span);
        // What lies wholly in one gap is the student's own.
        let spans =
            statements.chain(expressions).chain(formulas).filter(|&span| !self.is_in_gap(span));
        let phrases =
            spans.filter_map(|span| Some((Feature::Phrase(self.ends(span)?), span.start)));
        let names = self.fixed_names().filter_map(|(span, symbol)| {
            let is_outermost = matches!(symbol, imp_syntax::outline::Symbol::Variable(x) if program[x].is_outermost());
            let declaration = self.text.outline.definition(symbol).filter(|_| !is_outermost)?;
            Some((Feature::Name(self.ends(span)?[0], self.ends(declaration)?[0]), span.start))
        });
        phrases.chain(names).collect()
    }

    pub fn layout(&self, program: &Program) -> Layout {
        Layout(self.features(program).into_iter().map(|(feature, _)| feature).collect())
    }

    /// The offset of something that `program` has and the model has not, or lacks.
    pub fn first_change(&self, program: &Program, Layout(model): &Layout) -> Option<u32> {
        let features = self.features(program);
        let added = features
            .iter()
            .filter(|(feature, _)| !model.contains(feature))
            .map(|&(_, offset)| offset)
            .min();
        let own: BTreeSet<_> = features.into_iter().map(|(feature, _)| feature).collect();
        added.or_else(|| {
            let (Feature::Phrase([start, _]) | Feature::Name(start, _)) =
                *model.difference(&own).next()?;
            let token = (0..self.text.tokens.len()).find(|&token| self.position(token) == start);
            Some(self.text.offset(token.unwrap_or(0)))
        })
    }
}
