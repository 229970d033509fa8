//! Checks a derivation that has only one right form, such as that of a type or of one step, against that form.

use imp_core::Source;
use imp_core::checked::Program;
use imp_rules::derive::Derivation;

use super::context::Context;
use super::outline::{self, Node};
use super::{HOLE, Mistakes, Report, Unchecked, is_hole, is_same_name, unreadable};
use crate::notation::{Judgement, Side, split_at};

/// `model` has its terms and states in full.
pub fn check_against(
    source: &Source,
    program: &Program,
    model: &Derivation,
) -> Result<Report, Unchecked> {
    let mut context = Context::new(source, program);
    let (nodes, roots) = outline::read(&mut context)?;
    if let Some(node) = nodes.iter().find(|node| {
        node.judgement.is_none()
            && !node.text.contains(['⊢', '{'])
            && !node.text.contains("|-")
            && !is_hole(node.text)
    }) {
        return Err(unreadable(
            source,
            node.line,
            "this is no judgement",
            "write each line as `imp derive` does",
        ));
    }
    let (mut mistakes, mut right, premises) = (Mistakes::new(source), 0, model.premises());
    roots[1..]
        .iter()
        .for_each(|&root| mistakes.blame(root, nodes[root].line, "a derivation has one root"));
    let mut pending = vec![(0, 0)];
    while let Some((at, own)) = pending.pop() {
        let (node, wanted) = (&nodes[at], &model.inferences[own]);
        let mistake = match node.rule {
            _ if is_hole(node.text)
                || node.rule.is_some_and(is_hole)
                || node.text.contains("__")
                || node.is_unfinished =>
            {
                Some(HOLE.to_owned())
            }
            name if !is_same_name(name.unwrap_or_default(), &wanted.rule) => {
                Some("this is not the rule that applies here".into())
            }
            _ if !says(&context, node, &wanted.conclusion())? => {
                Some("the rule does not give this judgement".into())
            }
            _ if !node.conditions.is_empty() => Some("this rule has no side condition".into()),
            _ if node.premises.len() < premises[own].len() => Some("a premise is missing".into()),
            _ if node.premises.len() > premises[own].len() => {
                Some("the rule has fewer premises".into())
            }
            _ => (!wanted.holds).then(|| "this judgement does not hold".into()),
        };
        right += usize::from(mistake.is_none());
        mistake.into_iter().for_each(|message| mistakes.blame(at, node.line, message));
        pending.extend(node.premises.iter().copied().zip(premises[own].iter().copied()));
    }
    Ok(Report { steps: nodes.len(), right, earned: right, mistakes: mistakes.finish() })
}

fn says<'a>(context: &Context<'a>, node: &Node<'a>, wanted: &str) -> Result<bool, Unchecked> {
    let (Some(written), Some(own)) = (node.judgement, Judgement::of(wanted, context.book)) else {
        let text = node.text.replace("|-", "⊢");
        let pieces = |text| {
            split_at(text, &["⊢"]).and_then(|(types, rest)| Some((types, rest.rsplit_once(" :")?)))
        };
        return Ok(match (pieces(&text), pieces(wanted)) {
            (Some((types, (term, sort))), Some((own_types, (own_term, own_sort)))) => {
                context.is_text(types, own_types)
                    && context.is_text(term, own_term)
                    && sort.trim() == own_sort.trim()
            }
            _ => context.is_text(&text, wanted),
        });
    };
    let is_state = |text, own: &str| {
        let source = Source::new(own);
        let model = Context::new(&source, context.program).state(source.text())?;
        Ok::<_, Unchecked>(context.state(text)?.has_values_of(&model))
    };
    let is_side = |written, own| match (written, own) {
        (Side::Pair(term, state), Side::Pair(own_term, own_state)) => {
            Ok(context.is_text(term, own_term) && is_state(state, own_state)?)
        }
        (Side::Lone(text), Side::Lone(own))
            if own.starts_with(['[', '(']) && crate::notation::Updates::of(own).is_ok() =>
        {
            is_state(text, own)
        }
        (Side::Lone(text), Side::Lone(own)) => Ok(context.is_text(text, own)),
        _ => Ok(false),
    };
    Ok(written.arrow == own.arrow
        && is_side(written.from, own.from)?
        && is_side(Side::of(written.to, context.book), Side::of(own.to, context.book))?)
}
