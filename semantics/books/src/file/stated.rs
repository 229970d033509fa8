//! A rule as it is shown: in its book's signs, however it was typed.

use imp_core::Book;
use imp_core::book::{Family, FileRule, Recipe};
use imp_core::conventions::Conventions;
use imp_core::judgement::{Configuration, Judgement};

use crate::notation::{self, Arrow, Side, is_name_part};

pub fn rule(
    name: &str,
    premises: &[&str],
    condition: Option<&str>,
    conclusion: &str,
    book: Book,
) -> FileRule {
    let family = match notation::Judgement::of(conclusion, book) {
        _ if conclusion.starts_with('{') => Family::Hoare,
        Some(judgement) if judgement.arrow == Arrow::BigStep => Family::BigStep,
        _ => Family::SmallStep,
    };
    let shown = |text: &str| {
        let judgement = notation::Judgement::of(text, book).filter(|_| family != Family::Hoare);
        judgement
            .and_then(|judgement| in_signs(judgement, text, book))
            .unwrap_or_else(|| Judgement::Fact(typeset(text)))
    };
    FileRule {
        name: name.into(),
        family,
        head: None,
        premises: premises.iter().map(|premise| shown(premise)).collect(),
        conclusion: shown(conclusion),
        condition: condition.map(typeset),
        recipe: Recipe::default(),
    }
}

/// Nothing if the book's conventions would leave a part of `text` out.
fn in_signs(judgement: notation::Judgement<'_>, text: &str, book: Book) -> Option<Judgement> {
    let is_special = text.contains(['⊢']) || text.contains("→D");
    let Side::Pair(term, state) = Some(judgement.from).filter(|_| !is_special)? else {
        return None;
    };
    let from = Configuration::new(typeset(term), typeset(state));
    let sort = ['a', 'b'].into_iter().find(|sort| text.contains(&format!("-->{sort} ")));
    let to = match Side::of(judgement.to, book) {
        _ if let Some(sort) = sort => {
            return Some(Judgement::Reduction(from, sort, typeset(judgement.to)));
        }
        Side::Pair(term, state) => Configuration::new(typeset(term), typeset(state)),
        Side::Lone(only) => Configuration { term: None, state: Some(typeset(only)) },
    };
    Some(match judgement.arrow {
        Arrow::BigStep => Judgement::BigStep(from, Some(to)),
        Arrow::SmallStep => Judgement::SmallStep(from, to),
        Arrow::Steps => {
            let conventions = Conventions::of(book);
            let step = Judgement::SmallStep(from, to).spell(conventions);
            Judgement::Fact(step.replacen(
                conventions.step_arrow,
                &format!("{}*", conventions.step_arrow),
                1,
            ))
        }
    })
}

/// With subscripts, primes and the signs of mathematics.
fn typeset(text: &str) -> String {
    let signs = [
        ("A[[", "𝒜⟦"),
        ("B[[", "ℬ⟦"),
        ("N[[", "𝒩⟦"),
        ("|->", "↦"),
        (" -> ", " ↦ "),
        ("'''", "‴"),
        ("''", "″"),
        ("'", "′"),
        ("sigma", "σ"),
    ];
    let mut text =
        signs.into_iter().fold(text.to_owned(), |text, (ascii, sign)| text.replace(ascii, sign));
    text = text.replacen(
        "]]",
        "⟧",
        text.matches('⟦').count() - text.matches('⟧').count().min(text.matches('⟦').count()),
    );
    let mut is_in_name = false;
    let lowered = |character: char| {
        is_in_name = character.is_alphabetic() || is_in_name && is_name_part(character);
        let digit = character.to_digit(10).filter(|_| is_in_name);
        digit
            .and_then(|digit| char::from_u32('₀' as u32 + digit))
            .unwrap_or(if character.is_control() { ' ' } else { character })
    };
    text.chars().map(lowered).collect()
}
