//! Takes a judgement apart. Every piece is a slice of the text, so it keeps its place.

use imp_core::{Book, Source, Span, is_space};

pub fn span_of(piece: &str, source: &Source) -> Span {
    let start = piece.as_ptr().addr().wrapping_sub(source.text().as_ptr().addr());
    // A piece that was made up stands at the start.
    let (start, length) = if start <= source.text().len() { (start, piece.len()) } else { (0, 0) };
    Span { start: start as u32, end: (start + length) as u32 }
}

pub fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// The lines that have more than a comment, without it. Markdown's titles and fences count as comments.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    let uncommented = text.lines().map(|line| {
        let comment = outside_strings(line).find(|&(at, _)| line[at..].starts_with("//"));
        line[..comment.map_or(line.len(), |(at, _)| at)].trim_end_matches(is_space)
    });
    uncommented.filter(|line| {
        !trim(line).is_empty() && !trim(line).starts_with('#') && !trim(line).starts_with("```")
    })
}

fn outside_strings(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut is_inside, mut is_escaped) = (false, false);
    text.char_indices().filter(move |&(at, character)| {
        // After a letter, `"` is two primes.
        let is_prime = !is_inside && text[..at].ends_with(is_name_part);
        let is_quote = character == '"' && !is_escaped && !is_prime;
        is_escaped = is_inside && character == '\\' && !is_escaped;
        is_inside ^= is_quote;
        !is_inside && !is_quote
    })
}

/// The characters outside all brackets, and the outermost brackets themselves. `<` and `>` are none.
pub fn top_level(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0_usize;
    outside_strings(text).filter(move |&(_, character)| match character {
        '(' | '[' | '{' | '⟨' | '⟦' | '\u{2329}' | '\u{3008}' => {
            depth += 1;
            depth == 1
        }
        ')' | ']' | '}' | '⟩' | '⟧' | '\u{232a}' | '\u{3009}' => {
            depth = depth.saturating_sub(1);
            depth == 0
        }
        _ => depth == 0,
    })
}

/// What is inside the bracket that `text` starts with, and what follows it.
pub fn bracketed(text: &str) -> Option<(&str, &str)> {
    let mut outermost = top_level(text);
    let ((_, opener), (end, closer)) = (outermost.next()?, outermost.next()?);
    matches!((opener, closer), ('(', ')') | ('[', ']') | ('{', '}') | ('⟦', '⟧'))
        .then(|| (trim(&text[opener.len_utf8()..end]), &text[end + closer.len_utf8()..]))
}

/// Splits at the first of `signs` that is outside all brackets.
pub fn split_at<'t>(text: &'t str, signs: &[&str]) -> Option<(&'t str, &'t str)> {
    top_level(text).find_map(|(at, _)| {
        let rest = signs.iter().find_map(|sign| text[at..].strip_prefix(sign))?;
        Some((trim(&text[..at]), trim(rest)))
    })
}

pub fn split_all<'t>(mut text: &'t str, signs: &[&str]) -> Vec<&'t str> {
    let mut pieces = Vec::new();
    while let Some((first, rest)) = split_at(text, signs) {
        pieces.push(first);
        text = rest;
    }
    pieces.extend(Some(trim(text)).filter(|last| !last.is_empty()));
    pieces
}

pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'' | '′' | '″' | '‴' | '’')
}

/// The name that `text` starts with, and the rest.
pub fn name(text: &str) -> (&str, &str) {
    let is_part =
        |&(at, character): &(usize, char)| is_name_part(character) || at > 0 && character == '"';
    text.split_at(text.char_indices().find(|next| !is_part(next)).map_or(text.len(), |(at, _)| at))
}

/// One spelling for `s₁′`, `s_1'` and `s1’`.
pub fn normal_name(name: &str) -> String {
    let mut normal = String::new();
    for character in
        name.strip_prefix("sigma").inspect(|_| normal.push('σ')).unwrap_or(name).chars()
    {
        match character {
            '′' | '’' | 'ʹ' => normal.push('\''),
            '″' | 'ʺ' | '"' => normal += "''",
            '‴' | 'ˮ' => normal += "'''",
            '₀'..='₉' | '0'..='9' => {
                normal.truncate(normal.trim_end_matches('_').len());
                normal.extend(char::from_digit((character as u32) & 0xf, 10));
            }
            _ => normal.push(character),
        }
    }
    normal
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    BigStep,
    SmallStep,
    /// Any number of small steps.
    Steps,
}

/// The first arrow outside all brackets, with what is before and after it.
pub fn arrow(text: &str, book: Book) -> Option<(&str, Arrow, &str)> {
    const ARROWS: [&str; 12] = ["-->", "⟶", "->", "→", "==>", "=>", "⇒", "⟹", "⇓", "↓", "▷", "|>"];
    let (at, sign) = top_level(text).find_map(|(at, _)| {
        let sign = ARROWS.into_iter().find(|sign| text[at..].starts_with(sign))?;
        (!text[..at].ends_with(['!', '|'])).then_some((at, sign))
    })?;
    let mut rest = &text[at + sign.len()..];
    let mut takes = |suffixes: &[&str], is_word: bool| {
        let ends = |after: &&str| !is_word || !after.starts_with(is_name_part);
        let after = suffixes.iter().filter_map(|suffix| rest.strip_prefix(suffix)).find(ends);
        after.inspect(|after| rest = after).is_some()
    };
    let is_one_step = takes(&["₁", "_1", "¹"], false)
        || matches!(book, Book::Winskel | Book::Eth) && takes(&["1"], true);
    let is_many = takes(&["*", "^*", "∗", "²", "³", "^2", "^3"], false);
    takes(if sign == "-->" { &["a", "b", "_a", "_b"] } else { &["D", "_D"] }, true);
    let is_big = match sign {
        "⇓" | "↓" => true,
        "->" | "→" | "⟶" => !is_one_step && !matches!(book, Book::Rosu | Book::Sf),
        "=>" | "==>" | "⇒" | "⟹" => matches!(book, Book::Rosu | Book::Sf),
        _ => false,
    };
    let arrow = if is_many {
        Arrow::Steps
    } else if is_big {
        Arrow::BigStep
    } else {
        Arrow::SmallStep
    };
    Some((trim(&text[..at]), arrow, trim(rest)))
}

/// One side of a judgement.
#[derive(Clone, Copy, Debug)]
pub enum Side<'t> {
    /// A term and a state.
    Pair(&'t str, &'t str),
    /// A state, a value or a whole program, as the other side tells.
    Lone(&'t str),
}

pub const OPENERS: [char; 4] = ['⟨', '<', '\u{2329}', '\u{3008}'];
pub const CLOSERS: [char; 4] = ['⟩', '>', '\u{232a}', '\u{3009}'];

impl<'t> Side<'t> {
    pub fn of(text: &'t str, book: Book) -> Self {
        let text = trim(text);
        let angled = text.strip_prefix(OPENERS).and_then(|inner| inner.strip_suffix(CLOSERS));
        let round = || {
            bracketed(text).filter(|(inner, rest)| {
                text.starts_with('(')
                    && rest.is_empty()
                    && book != Book::Sf
                    && split_at(inner, &[","]).is_some()
            })
        };
        let (inner, sign) = match angled.or_else(|| round().map(|(inner, _)| inner)) {
            Some(inner) => (trim(inner), ','),
            None if book == Book::Sf => (text, '/'),
            None => return Self::Lone(text),
        };
        let last = top_level(inner).filter(|&(_, character)| character == sign).last();
        // A term that is cut short may leave brackets open.
        let after_cut = || {
            let cut =
                inner.rfind(&format!("…{sign}")).or_else(|| inner.rfind(&format!("… {sign}")))?;
            Some(cut + inner[cut..].find(sign)?)
        };
        let pair = last
            .map(|(at, _)| at)
            .or_else(after_cut)
            .map(|at| (trim(&inner[..at]), trim(&inner[at + 1..])));
        // A whole program may have commas of its own.
        let is_state =
            |state: &str| split_at(state, &[";", ":=", "="]).is_none() || state.contains("!->");
        pair.filter(|(_, state)| is_state(state))
            .map_or(Self::Lone(inner), |(term, state)| Self::Pair(term, state))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Judgement<'t> {
    pub from: Side<'t>,
    pub arrow: Arrow,
    pub to: &'t str,
}

impl<'t> Judgement<'t> {
    pub fn of(text: &'t str, book: Book) -> Option<Self> {
        if let (Some((state, rest)), Book::Sf) = (text.split_once("=["), book) {
            let (term, to) = rest.rsplit_once("]=>")?;
            return Some(Self {
                from: Side::Pair(trim(term), trim(state)),
                arrow: Arrow::BigStep,
                to: trim(to),
            });
        }
        // The toolchain keeps the environment of procedures itself.
        let text = split_at(text, &["⊢", "|- "]).map_or(text, |(_, rest)| rest);
        let (from, arrow, to) = arrow(text, book)?;
        // `->1` with nothing after it gives the value 1.
        let to = if to.is_empty() && text.ends_with(">1") { &text[text.len() - 1..] } else { to };
        Some(Self { from: Side::of(from, book), arrow, to })
    }
}

/// A state as it is written: where it starts from, and each update in turn.
#[derive(Debug, Default)]
pub struct Updates<'t> {
    /// Nothing for the empty state.
    pub base: Option<&'t str>,
    /// Each variable, and its value.
    pub writes: Vec<(&'t str, &'t str)>,
    /// Whether `…` leaves variables out.
    pub is_cut: bool,
}

const MAPS_TO: [&str; 8] = ["↦", "|->", "!->", "->", "→", ":=", "=", ":"];

impl<'t> Updates<'t> {
    /// Fails with the piece that is no part of a state.
    pub fn of(text: &'t str) -> Result<Self, &'t str> {
        let (mut updates, mut rest) = (Self::default(), trim(text));
        if let Some((inner, "")) = bracketed(rest).filter(|_| rest.starts_with('(')) {
            rest = inner;
        }
        // Software Foundations writes the latest update first.
        if split_at(rest, &["!->"]).is_some() {
            for piece in split_all(rest, &[";"]).into_iter().rev() {
                match split_at(piece, &["!->"]) {
                    Some(("_", "0")) => {}
                    Some(write) => updates.writes.push(write),
                    None if is_ellipsis(piece) => updates.is_cut = true,
                    None if updates.writes.is_empty() && piece != rest => {
                        updates = Self::of(piece)?
                    }
                    None => return Err(piece),
                }
            }
            return Ok(updates);
        }
        let (base, mut rest) = rest.strip_prefix('∅').map_or_else(|| name(rest), |rest| ("", rest));
        updates.base = Some(base).filter(|base| !matches!(*base, "" | "empty_st" | "empty"));
        if base.is_empty() && rest.is_empty() && !text.contains('∅') {
            return Err(text);
        }
        while !trim(rest).is_empty() {
            let (inner, after) = bracketed(trim(rest)).ok_or(trim(rest))?;
            let mut seen = std::collections::HashSet::new();
            for piece in split_all(inner, &[",", ";"]) {
                if split_at(piece, &MAPS_TO).is_some_and(|(variable, _)| !seen.insert(variable)) {
                    return Err(piece);
                }
                let substitution =
                    || split_at(piece, &["/"]).map(|(value, variable)| (variable, value));
                match split_at(piece, &MAPS_TO).or_else(substitution) {
                    Some(write) => updates.writes.push(write),
                    None if is_ellipsis(piece) => updates.is_cut = true,
                    None => return Err(piece),
                }
            }
            rest = after;
        }
        Ok(updates)
    }
}

fn is_ellipsis(text: &str) -> bool {
    matches!(text, "…" | "...")
}

/// `𝒜⟦a⟧s`, `beval st b` or `s(x)`: the value of a term in a state.
pub struct Evaluation<'t> {
    pub whole: &'t str,
    pub term: &'t str,
    /// Nothing for `𝒩⟦n⟧`.
    pub state: Option<&'t str>,
}

impl<'t> Evaluation<'t> {
    /// The one that `text` starts with.
    pub fn at(text: &'t str, is_state: &dyn Fn(&str) -> bool) -> Option<Self> {
        let (word, after) = name(text);
        let (term, state, rest) = if matches!(word, "aeval" | "beval") {
            let (state, rest) = operand(after)?;
            let (term, rest) = operand(rest)?;
            (term, Some(state), rest)
        } else if is_state(word) {
            let (term, rest) =
                operand(after).filter(|(term, _)| name(unbracketed(term)).1.is_empty())?;
            (term, Some(word), rest)
        } else if word.chars().count() <= 1 && (after.starts_with('⟦') || after.starts_with("[["))
        {
            let (inner, rest) = bracketed(after)?;
            let term = if after.starts_with('[') { bracketed(inner)?.0 } else { inner };
            match word {
                "N" | "𝒩" => (term, None, rest),
                _ => operand(rest).map(|(state, rest)| (term, Some(state), rest))?,
            }
        } else {
            return None;
        };
        Some(Self { whole: &text[..text.len() - rest.len()], term: unbracketed(term), state })
    }
}

fn unbracketed(text: &str) -> &str {
    if let Some((inner, "")) = bracketed(text).filter(|_| text.starts_with('(')) {
        inner
    } else {
        text
    }
}

/// A name or a bracket, with the updates that follow it.
fn operand(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(is_space);
    let mut rest = if text.starts_with('(') { bracketed(text)?.1 } else { name(text).1 };
    while rest.starts_with('[') {
        rest = bracketed(rest)?.1;
    }
    (rest.len() < text.len()).then(|| text.split_at(text.len() - rest.len()))
}
