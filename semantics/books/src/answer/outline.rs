//! Reads a derivation that is written root first, with each premise indented under its conclusion.

use imp_core::Book;

use super::context::Context;
use super::{MOST_LINES, Unchecked, is_hole, unreadable};
use crate::notation::{
    Evaluation, Judgement, OPENERS, Side, bracketed, lines, name, span_of, split_at, top_level,
    trim,
};

pub struct Node<'a> {
    pub line: &'a str,
    pub rule: Option<&'a str>,
    /// The line without its rule and remarks.
    pub text: &'a str,
    /// Nothing for a hole, or for a judgement of another kind.
    pub judgement: Option<Judgement<'a>>,
    /// The side conditions that it spells out.
    pub conditions: Vec<&'a str>,
    /// Whether it says itself that it is cut short or stuck.
    pub is_unfinished: bool,
    pub premises: Vec<usize>,
}

/// The nodes, root first, and all that have no conclusion under them.
pub fn read<'a>(context: &mut Context<'a>) -> Result<(Vec<Node<'a>>, Vec<usize>), Unchecked> {
    let (source, book) = (context.source, context.book);
    let (mut nodes, mut roots, mut open) =
        (Vec::<Node<'a>>::new(), Vec::new(), Vec::<(usize, usize)>::new());
    for whole in lines(source.text()) {
        if nodes.len() > MOST_LINES {
            return Err(unreadable(
                source,
                whole,
                &format!("an answer has at most {MOST_LINES} steps"),
                "check a shorter run",
            ));
        } else if let Some((defined, meaning)) = context.definition(whole) {
            context.define(defined, meaning)?;
            continue;
        }
        let (column, line) = indented(whole, context);
        open.truncate(open.partition_point(|&(outer, _)| outer < column));
        let parent = open.last().map(|&(_, node)| node);
        if let (Some(parent), Some(condition)) = (parent, as_condition(line)) {
            nodes[parent].conditions.push(condition);
            continue;
        } else if line.is_empty() {
            continue;
        }
        match parent {
            Some(parent) => {
                let index = nodes.len();
                nodes[parent].premises.push(index);
            }
            None => roots.push(nodes.len()),
        }
        open.push((column, nodes.len()));
        nodes.push(node(line, book));
    }
    match nodes.is_empty() {
        true => Err(unreadable(
            source,
            source.text(),
            "the answer has no judgement",
            "write one on each line, root first",
        )),
        false => Ok((nodes, roots)),
    }
}

/// How far right a line starts, and the line without the guides of the tree.
fn indented<'a>(line: &'a str, context: &Context<'a>) -> (usize, &'a str) {
    /// How wide a level is in the toolchain's own trees, whose indentation starts again at `+20`.
    const LEVEL: usize = 3;
    let counted = line.strip_prefix('+').and_then(|rest| rest.split_once(' '));
    let (hidden, guided) = counted
        .and_then(|(levels, rest)| Some((levels.parse::<u32>().ok()?, rest)))
        .unwrap_or((0, line));
    let mut rest = guided;
    loop {
        rest = rest.trim_start_matches(|guide| {
            imp_core::is_space(guide) || matches!(guide, '│' | '├' | '└' | '─' | '•')
        });
        let after = rest.trim_start_matches(['|', '+', '`', '\\', '-', '*']);
        if after.len() == rest.len() || !after.starts_with(imp_core::is_space) && !after.is_empty()
        {
            break;
        }
        rest = after;
    }
    let column = |piece| context.source.visual_column(span_of(piece, context.source).start);
    let guides = &guided[..guided.len() - rest.len()];
    let width =
        if guides.contains('\t') { column(rest) - column(guided) } else { guides.chars().count() };
    (hidden as usize * LEVEL + width, rest)
}

/// The side condition that `text` is.
fn as_condition(text: &str) -> Option<&str> {
    let (word, rest) = name(text);
    let text =
        if matches!(word, "if" | "since" | "because" | "as" | "where") { trim(rest) } else { text };
    Evaluation::at(text, &|_| false).map(|_| text)
}

fn node(line: &str, book: Book) -> Node<'_> {
    let (text, remark) =
        split_at(line, &["✗", "⋮"]).map_or((line, false), |(text, _)| (text, true));
    let condition = top_level(text)
        .filter(|&(at, _)| text[..at].ends_with(' '))
        .find_map(|(at, _)| Some((at, as_condition(&text[at..])?)));
    let text = condition.map_or(text, |(at, _)| trim(&text[..at]).trim_end_matches(','));
    let (rule, text) = named(text, book);
    let judgement = Judgement::of(text, book);
    let conditions = condition.into_iter().map(|(_, condition)| condition).collect();
    Node { line, rule, text, judgement, conditions, is_unfinished: remark, premises: Vec::new() }
}

/// A rule's name, before or after its judgement, and the judgement.
fn named(text: &str, book: Book) -> (Option<&str>, &str) {
    let is_word = |word: &str| {
        !word.is_empty()
            && !word
                .contains(|sign: char| imp_core::is_space(sign) || "<>⟨⟩,=:/↦⊢;()".contains(sign))
    };
    let end = text
        .find(|next: char| imp_core::is_space(next) || OPENERS.contains(&next))
        .unwrap_or(text.len());
    let (first, rest) = text.split_at(end);
    let word =
        first.trim_end_matches(':').trim_start_matches(['[', '(']).trim_end_matches([']', ')']);
    let starts_judgement = match trim(rest) {
        // The word is the first state, or the start of a term.
        after if book == Book::Sf && after.contains("]=>") => {
            !after.starts_with("=[") && !after.starts_with("!->")
        }
        after if book == Book::Sf => {
            !after.is_empty()
                && (word.contains(['_', '-']) || is_hole(word) || rest.starts_with("  "))
        }
        after => {
            !after.is_empty()
                && !after.starts_with(['→', '-', '=', '⇒', '⇓'])
                // Before a turnstile, one space ends the context and two a name.
                && (!after.starts_with('⊢') && !after.starts_with("|-") || rest.starts_with("  "))
        }
    };
    if is_word(word) && starts_judgement {
        return (Some(word), trim(rest));
    }
    let trailing = text.rsplit_once(imp_core::is_space).and_then(|(before, last)| {
        let by = trim(before).strip_suffix(" by").map(|before| (last, before));
        by.or_else(|| {
            bracketed(last).filter(|(_, after)| after.is_empty()).map(|(inner, _)| (inner, before))
        })
    });
    let is_whole =
        |before| Judgement::of(before, book).is_some_and(|judgement| !judgement.to.is_empty());
    match trailing.filter(|&(last, before)| {
        is_word(last) && last.starts_with(char::is_alphabetic) && is_whole(before)
    }) {
        Some((last, before)) => (Some(last), trim(before)),
        None => (None, text),
    }
}

impl<'a> Node<'a> {
    /// The term that it is about, and the state that it starts in.
    pub fn start(&self) -> Option<(&'a str, Option<&'a str>)> {
        Some(match self.judgement?.from {
            Side::Pair(term, state) => (term, Some(state)),
            Side::Lone(program) => (program, None),
        })
    }
}
