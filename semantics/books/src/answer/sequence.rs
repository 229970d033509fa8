//! Reads a trace: configurations with arrows between them, on any lines, each perhaps with its rules.

use imp_core::Book;

use super::context::Context;
use super::{MOST_LINES, Unchecked, is_hole, unreadable};
use crate::notation::{
    Arrow, CLOSERS, OPENERS, Side, arrow, bracketed, lines, name, top_level, trim,
};

pub struct Line<'a> {
    pub text: &'a str,
    pub side: Side<'a>,
    /// K's program, as it is recovered from the continuation.
    pub recovered: Option<&'a str>,
    /// The names on the arrow that leads here.
    pub rules: Vec<&'a str>,
    /// Whether that arrow stands for any number of steps.
    pub skips: bool,
}

/// Each variable, and its value.
type Store<'a> = Vec<(&'a str, &'a str)>;

/// The configurations, and the final store if the answer ends with one.
pub fn read<'a>(context: &mut Context<'a>) -> Result<(Vec<Line<'a>>, Store<'a>), Unchecked> {
    let (source, book) = (context.source, context.book);
    let (mut rest, mut store) = (Vec::new(), Vec::new());
    for line in lines(source.text()).map(trim) {
        match context
            .definition(line)
            .filter(|_| arrow(line, book).is_none() || line.starts_with("where"))
        {
            Some((variable, value))
                if context.variables.contains_key(variable) && !line.starts_with("where") =>
            {
                store.push((variable, value))
            }
            Some((defined, meaning)) => context.define(defined, meaning)?,
            None if line.chars().all(|mark| matches!(mark, '^' | '~' | ' ')) => {}
            None => rest.push(line),
        }
    }
    let advice =
        "write configurations with an arrow between each two, such as `<x := 1, s> => s[x -> 1]`";
    let (mut read, mut pending) = (Vec::<Line<'a>>::new(), Some((Vec::new(), false)));
    for whole in rest {
        if let (Some(recovered), Some(last)) = (whole.strip_prefix('≈'), read.last_mut()) {
            last.recovered = Some(trim(recovered));
            continue;
        }
        // The toolchain numbers its arrows, and has only remarks after them.
        let unnumbered = trim(
            whole
                .trim_start_matches(|digit: char| digit.is_ascii_digit())
                .trim_start_matches(['.', ')']),
        );
        let is_numbered = unnumbered.len() < whole.len()
            && arrow(unnumbered, book).is_some_and(|(before, ..)| before.is_empty());
        let mut line = Some(if is_numbered { unnumbered } else { whole });
        while let Some(text) = line.take() {
            let is_remark = is_numbered && pending.is_some() && has_only_remarks(text, context);
            let (piece, next) = arrow(text, book)
                .filter(|_| !is_remark)
                .map_or((text, None), |(piece, arrow, after)| (piece, Some((arrow, after))));
            let (mut names, configuration) = named(piece, context, is_remark);
            match (&mut pending, configuration) {
                (Some((rules, _)), "") => rules.append(&mut names),
                (None, "") => {
                    read.last_mut().into_iter().for_each(|last| last.rules.append(&mut names))
                }
                (Some((rules, skips)), _) => {
                    let rules = std::mem::take(rules).into_iter().chain(names).collect();
                    read.push(Line {
                        text: configuration,
                        side: Side::of(configuration, book),
                        recovered: None,
                        rules,
                        skips: *skips,
                    });
                    pending = None;
                }
                // What closes the toolchain's own trace.
                (None, _)
                    if next.is_none()
                        && (super::states::datum(piece).is_some() && !piece.starts_with('[')
                            || piece.starts_with('✗')
                            || matches!(piece, "finished" | "the last step selected")) => {}
                (None, _) => {
                    return Err(unreadable(source, piece, "no arrow leads to this", advice));
                }
            }
            if let Some((arrow, after)) = next {
                if pending.is_some() || read.len() > MOST_LINES {
                    return Err(unreadable(
                        source,
                        text,
                        "this arrow follows no configuration",
                        advice,
                    ));
                }
                (pending, line) = (Some((Vec::new(), arrow == Arrow::Steps)), Some(after));
            }
        }
    }
    match read.first() {
        Some(Line { side: Side::Pair(..), .. }) => Ok((read, store)),
        first => Err(unreadable(
            source,
            first.map_or(source.text(), |first| first.text),
            "a trace starts with a term and a state",
            advice,
        )),
    }
}

fn has_only_remarks(text: &str, context: &Context<'_>) -> bool {
    const REMARKS: [&str; 4] = ["prints \"", "  r = ", "  {", "thread "];
    REMARKS.iter().any(|remark| text.contains(remark)) && !text.starts_with(OPENERS)
        || text.starts_with("r = ") && context.book != Book::Sf
}

/// The rule names before and after a configuration, and the configuration, which may be empty.
fn named<'a>(text: &'a str, context: &Context<'a>, is_remark: bool) -> (Vec<&'a str>, &'a str) {
    let is_name = |word: &str, after: &str| {
        let is_known = context.legend.contains_key(&crate::notation::normal_name(word))
            || context.variables.contains_key(word);
        let is_capitals = word.len() > 1
            && word.contains(char::is_uppercase)
            && !word.contains(char::is_lowercase);
        let is_marked = word.contains('_')
            && word != "empty_st"
            && !word.starts_with("print_")
            && name(word).0.len() > 3
            || is_capitals
                && !word.ends_with(|last: char| last.is_numeric() && !word.contains('-'));
        let has_rule = || {
            context
                .program
                .options
                .rules
                .get()
                .is_some_and(|book| book.rules.iter().any(|rule| rule.name == word))
        };
        let is_renamed = context.program.options.rule_names.iter().any(|(_, new)| new == word);
        let is_continued = after.starts_with(['[', '('])
            || trim(after).starts_with([':', '=', '/']) && !after.starts_with(':');
        !is_known
            && !is_continued
            && word.starts_with(char::is_alphabetic)
            && (is_marked
                || is_renamed
                || has_rule()
                || trim(after).starts_with(OPENERS) && context.book != Book::Sf)
    };
    let (mut names, mut rest) = (Vec::new(), trim(text));
    if let Some((_, after)) = rest.strip_prefix("thread ").and_then(|rest| rest.split_once(':')) {
        rest = trim(after);
    }
    loop {
        let bare = rest.strip_prefix(['[', '(']).unwrap_or(rest);
        let (word, after) = bare.split_at(
            bare.find(|next: char| next.is_whitespace() || "›,])<⟨[(:>".contains(next))
                .unwrap_or(bare.len()),
        );
        let is_blank = (is_hole(word) || word == "…")
            && !trim(after).starts_with('/')
            && (!trim(after).is_empty() || text.len() > word.len() || is_arrow_line(text, context));
        let is_word = if bare.len() < rest.len() {
            after.starts_with([']', ')', ',', ' '])
                && !trim(after).starts_with(['↦', '-', '=', ':', '!', '|', '/', ';'])
                && is_name(word, "")
        } else {
            is_name(word, after)
                || word.len() == 1
                    && matches!(word, "P" | "V")
                    && !context.variables.contains_key(word)
                    && after.is_empty()
        };
        if !is_word && !is_blank {
            break;
        }
        names.extend(Some(word).filter(|&word| word != "…"));
        rest =
            after.trim_start_matches(|mark: char| mark.is_whitespace() || "›,])>:".contains(mark));
    }
    if is_remark {
        return (names, "");
    }
    // A name may follow too, in brackets or after `by`.
    let end = match rest.starts_with(OPENERS) {
        true => {
            rest.rfind(CLOSERS).map(|at| at + rest[at..].chars().next().map_or(0, char::len_utf8))
        }
        false => {
            top_level(rest).map(|(at, _)| at).filter(|&at| rest[..at].ends_with(' ')).find(|&at| {
                rest[at..].starts_with("by ")
                    || bracketed(&rest[at..]).is_some_and(|(inner, after)| {
                        after.is_empty()
                            && is_name(inner.split([' ', ',']).next().unwrap_or(inner), "")
                            && !inner.contains(['↦', '>', '=', ':'])
                    })
            })
        }
    };
    let (configuration, trailing) = rest.split_at(end.unwrap_or(rest.len()));
    names.extend(
        trailing
            .split(|mark: char| mark.is_whitespace() || "›,[]()".contains(mark))
            .filter(|word| !matches!(*word, "" | "by" | ".")),
    );
    (names, trim(configuration))
}

/// Whether `text` is all that follows a numbered arrow, so that a blank there is one for rules.
fn is_arrow_line(text: &str, context: &Context<'_>) -> bool {
    let start = crate::notation::span_of(text, context.source).start as usize;
    let line = context.source.text()[..start].rsplit('\n').next().unwrap_or_default();
    trim(line).starts_with(|digit: char| digit.is_ascii_digit())
}
