//! Checks somebody's own table. Elements may come in any order and spelling.

use hashbrown::HashMap;
use imp_base::{Code, Diagnostic};
use imp_core::{Source, Span};

use crate::flow::Graph;
use crate::table::Table;
use crate::{Failure, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    /// It solves the equations, but a better solution exists.
    NotLeast,
    NoSolution,
    /// It has holes, or cannot be put into the equations.
    Wrong,
}

pub struct Checked {
    pub verdict: Verdict,
    /// Each block has two cells.
    pub cells: usize,
    pub right: usize,
    pub mistakes: Vec<Diagnostic>,
}

/// The items of a cell, or nothing for ⊥.
type Fact = Option<Vec<String>>;

pub fn check(
    source: &Source,
    graph: &Graph<'_>,
    kind: Kind,
    table: &dyn Table,
) -> Result<Checked, Failure> {
    let written = read(source, graph)?;
    let place = |text: &str| {
        let start = (text.as_ptr().addr() - source.text().as_ptr().addr()) as u32;
        source.place(Span { start, end: start + text.len() as u32 })
    };
    let cells: Vec<_> =
        (0..graph.blocks.len()).flat_map(|block| [(block, 0), (block, 1)]).collect();
    let sorted = |fact: Fact| {
        // An analysis of sets has no ⊥ of its own.
        let mut items = fact.or_else(|| (!kind.has_states()).then(Vec::new))?;
        items.sort_unstable();
        items.dedup();
        Some(items)
    };
    let (mut claimed, mut mistakes) = (vec![[None, None]; graph.blocks.len()], Vec::new());
    let mut differing = Vec::new();
    for &cell @ (block, side) in &cells {
        let (own, name) = (
            sorted(table.texts(cell)),
            format!("the {} of block {}", ["entry", "exit"][side], graph.blocks[block].label),
        );
        claimed[block][side] = match written
            .get(&cell)
            .filter(|text| !text.trim_matches(['?', '_']).is_empty())
        {
            Some(text) => {
                let unreadable = |item: &str| {
                    Diagnostic::error(
                        Code::Syntax,
                        format!("`{item}` is no part of a fact of this analysis"),
                    )
                    .at(place(text))
                };
                let fact = sorted(
                    fact(text, kind, table, own.as_deref()).map_err(|item| unreadable(&item))?,
                );
                differing.extend((fact != own).then(|| (cell, name, place(text))));
                fact
            }
            None => {
                let mut hole =
                    Diagnostic::error(Code::Mistake, format!("{name} is still to be filled in"));
                hole.place = written.get(&cell).map(|text| place(text));
                mistakes.push(hole);
                own
            }
        };
    }
    let implied = (!differing.is_empty()).then(|| table.implied(&claimed)).flatten();
    let is_solved = |&(block, side): &(usize, usize)| {
        implied.as_ref().is_some_and(|(implied, _)| {
            sorted(implied[block][side].clone()) == claimed[block][side]
        })
    };
    let (verdict, fault) = match &implied {
        _ if differing.is_empty() => (Verdict::Right, ""),
        None => (Verdict::Wrong, "is not right"),
        // Widening may miss the least solution, so a better one than the analysis finds is right too.
        Some((_, true)) if cells.iter().all(is_solved) => (Verdict::Right, ""),
        Some(_) if cells.iter().all(is_solved) && table.is_must() => {
            (Verdict::NotLeast, "fits the equations, but is not of their largest solution")
        }
        Some(_) if cells.iter().all(is_solved) => {
            (Verdict::NotLeast, "fits the equations, but is not of their least solution")
        }
        Some(_) => (Verdict::NoSolution, "does not fit its equation"),
    };
    // A cell that follows from the answer's own neighbours is not to blame for their slip.
    let is_blamed = |cell| {
        verdict != Verdict::NoSolution
            || !is_solved(cell)
            || differing.iter().all(|(cell, ..)| is_solved(cell))
    };
    let wrong = differing.iter().filter(|(cell, ..)| verdict != Verdict::Right && is_blamed(cell));
    let fault =
        if differing.iter().all(|(cell, ..)| is_solved(cell)) && verdict == Verdict::NoSolution {
            "is not right"
        } else {
            fault
        };
    let right =
        cells.len() - mistakes.len() - if verdict == Verdict::Right { 0 } else { differing.len() };
    mistakes.extend(wrong.map(|(_, name, place)| {
        Diagnostic::error(Code::Mistake, format!("{name} {fault}")).at(*place)
    }));
    mistakes.sort_by_key(|mistake| (mistake.place.is_none(), mistake.place));
    let verdict =
        if verdict == Verdict::Right && !mistakes.is_empty() { Verdict::Wrong } else { verdict };
    Ok(Checked { verdict, cells: cells.len(), right, mistakes })
}

/// The text of each cell. A line is a label and its two facts, or one fact such as `RD_entry(1) = {…}`.
fn read<'s>(
    source: &'s Source,
    graph: &Graph<'_>,
) -> Result<HashMap<(usize, usize), &'s str>, Failure> {
    let blocks: HashMap<_, _> =
        graph.blocks.iter().enumerate().map(|(index, block)| (block.label, index)).collect();
    let (mut cells, mut offset) = (HashMap::new(), 0);
    for whole in source.text().split_inclusive('\n') {
        let span = Span { start: offset, end: offset + whole.trim_end().len() as u32 };
        offset += whole.len() as u32;
        let error = |message: &str| {
            let advice = "write a label, then its entry and its exit, as in `1  {x}  {x, y}`";
            Diagnostic::error(Code::Syntax, message).at(source.place(span)).with_advice(advice)
        };
        let line = whole.trim_matches(|mark: char| imp_core::is_space(mark) || mark == '|');
        let digits = |text: &'s str| {
            text.split_at(text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()))
        };
        let equation = line.split_once('(').and_then(|(name, rest)| {
            let name = name.to_lowercase();
            let side = [["entry", "in", "∘", "○"], ["exit", "out", "•", "●"]]
                .iter()
                .position(|words| words.iter().any(|word| name.trim().ends_with(word)))?;
            let (label, rest) = digits(rest.trim_start());
            Some((
                label,
                vec![(
                    side,
                    rest.trim_start().strip_prefix(')')?.trim_start().strip_prefix('=')?.trim(),
                )],
            ))
        });
        let (label, facts) = match equation
            .filter(|_| !line.starts_with(|first: char| first.is_ascii_digit()))
        {
            Some(equation) => equation,
            None if let (label, rest) = digits(line)
                && !label.is_empty()
                && !rest.trim_start().starts_with("alarm") =>
            {
                let (rest, exit) =
                    last_fact(rest).ok_or_else(|| error("this row lacks its exit"))?;
                (
                    label,
                    vec![
                        (0, last_fact(rest).ok_or_else(|| error("this row lacks its entry"))?.1),
                        (1, exit),
                    ],
                )
            }
            None => continue,
        };
        let &block = label
            .parse()
            .ok()
            .and_then(|label: u32| blocks.get(&label))
            .ok_or_else(|| error(&format!("no block has the label {label}")))?;
        if facts.into_iter().any(|(side, text)| cells.insert((block, side), text).is_some()) {
            return Err(error(&format!("block {label} has this fact twice")).into());
        }
    }
    if cells.is_empty() && !graph.blocks.is_empty() {
        return Err(Diagnostic::error(Code::Syntax, "the answer has no row of the table")
            .with_advice("start each row with its label")
            .into());
    }
    Ok(cells)
}

/// What comes before the last fact of a row, and that fact.
fn last_fact(row: &str) -> Option<(&str, &str)> {
    let row = row
        .trim_end_matches(|mark: char| imp_core::is_space(mark) || matches!(mark, '|' | ',' | ';'));
    let mut depth = 0;
    let is_start = |&(_, mark): &(usize, char)| {
        depth +=
            i32::from(matches!(mark, '}' | ']' | ')')) - i32::from(matches!(mark, '{' | '[' | '('));
        depth == 0
    };
    let start = match row.ends_with(['}', ']']) {
        true => row.char_indices().rev().find(is_start)?.0,
        false => {
            row.len()
                - row.rsplit(|mark: char| imp_core::is_space(mark) || mark == '|').next()?.len()
        }
    };
    let is_fact = |text: &str| {
        text.starts_with(['{', '[', '?', '_'])
            || matches!(text, "∅" | "Ø" | "⊥" | "bot" | "bottom" | "unreachable")
    };
    Some(row.split_at(start)).filter(|(_, fact)| is_fact(fact))
}

/// The items of `text` as the table writes them, or else the one that cannot be read.
fn fact(text: &str, kind: Kind, table: &dyn Table, own: Option<&[String]>) -> Result<Fact, String> {
    let spellings = [
        ("−", "-"),
        ("∞", "inf"),
        ("≤", "<="),
        ("⊤", "top"),
        ("|->", "↦"),
        ("->", "↦"),
        ("→", "↦"),
        ("×", "*"),
        ("⋆", "*"),
    ];
    let text = spellings
        .into_iter()
        .fold(text.to_owned(), |text, (sign, plain)| text.replace(sign, plain));
    let inner = match &text[..] {
        "⊥" | "bot" | "bottom" | "unreachable" => return Ok(None),
        "∅" | "Ø" => "",
        text => text
            .strip_prefix(['{', '['])
            .and_then(|rest| rest.strip_suffix(['}', ']']))
            .ok_or(text)?,
    };
    let mut depth = 0;
    let items = inner.split(|mark| {
        depth +=
            i32::from(matches!(mark, '{' | '[' | '(')) - i32::from(matches!(mark, '}' | ']' | ')'));
        depth == 0 && matches!(mark, ',' | ';')
    });
    let bare = |item: &str| item.replace(imp_core::is_space, "");
    let mut all = Vec::new();
    for item in items.map(bare).filter(|item| !item.is_empty()) {
        let binding = item
            .split_once(['↦', ':', '∈', '='])
            .filter(|_| kind.has_states() && !item.contains("<="));
        all.push(match binding {
            Some((name, value)) => {
                let value = if value == "T" { "top".into() } else { value.replace("oo", "inf") };
                table.spelling(name, &value).ok_or(&item)?
            }
            None if kind.has_states() && !item.contains("<=") => return Err(item),
            None => own
                .into_iter()
                .flatten()
                .find(|own| bare(own) == item)
                .cloned()
                .or_else(|| table.spelling(&item, ""))
                .unwrap_or(item),
        });
    }
    // A variable of which nothing is known may be left out.
    let unknown =
        own.into_iter().flatten().filter_map(|item| item.split_once(" ↦ ")).map(|(name, _)| name);
    let left_out: Vec<_> = unknown
        .filter(|name| !all.iter().any(|item| item.split(" ↦ ").next() == Some(name)))
        .collect();
    all.extend(left_out.into_iter().filter_map(|name| table.spelling(name, "top")));
    Ok(Some(all))
}
