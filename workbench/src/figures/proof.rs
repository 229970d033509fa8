//! A derivation drawn as on paper, with premises above a bar, and cut into named parts that fit.
//!
//! Lengths are in characters of a fixed-width font. The geometry is that of LaTeX's `bussproofs`,
//! so one layout both draws the SVG and predicts what TeX will need.

use imp_core::print::subscript;
use imp_rules::derive::Derivation;

use super::rule_label::Label;

pub struct Proof {
    pub nodes: Vec<Node>,
    /// The root of the whole tree and then of each part that was cut out of it, with their names.
    pub parts: Vec<(Option<String>, usize)>,
    sheet: Sheet,
}

/// What a part has to fit on.
#[derive(Clone, Copy)]
pub struct Sheet {
    pub width: f64,
    pub levels: usize,
    /// The most subtrees that can stand side by side.
    pub premises: usize,
    /// The width that a text takes there.
    pub measure: fn(&str) -> f64,
}

#[derive(Default)]
pub struct Node {
    pub text: String,
    /// Nothing for what is no judgement: the name of a part, a failure, or `⋮`.
    pub rule: Option<String>,
    pub fails: bool,
    /// Each with the distance of its left edge from this node's.
    pub premises: Vec<(usize, f64)>,
    /// Of the tree that has this node as its root.
    pub width: f64,
    pub levels: usize,
    /// Where the text begins and ends.
    pub extent: [f64; 2],
    pub bar: [f64; 2],
    /// The root of the part that this node names.
    refers_to: Option<usize>,
}

const GAP: f64 = 3.0;
/// The width of a rule name's letters, and of the space before it.
pub const LABEL_SCALE: f64 = 0.95;
pub const LABEL_GAP: f64 = 0.7;
/// The room kept for the name of a part.
const NAME: &str = "𝒟₀₀";

impl Proof {
    pub fn new(derivation: &Derivation, sheet: Sheet) -> Self {
        let judgements = derivation.inferences.iter().zip(derivation.premises());
        let nodes = judgements.map(|(judgement, premises)| Node {
            text: judgement.conclusion(),
            rule: (!judgement.is_assumed).then(|| judgement.rule.clone()),
            fails: !judgement.holds,
            premises: premises.into_iter().map(|premise| (premise, 0.0)).collect(),
            ..Node::default()
        });
        let roots = derivation.inferences.iter().enumerate().filter(|(_, node)| node.depth == 0);
        let parts = roots.map(|(root, _)| (None, root)).collect();
        let mut proof = Self { nodes: nodes.collect(), parts, sheet };
        for (index, judgement) in derivation.inferences.iter().enumerate().rev() {
            let pruned = judgement.is_pruned.then(|| ("⋮".into(), false));
            let failure = judgement.failure.as_ref().map(|reason| (format!("✗ {reason}"), true));
            for (text, fails) in pruned.into_iter().chain(failure) {
                let leaf = proof.add_leaf(Node { text, fails, ..Node::default() });
                proof.nodes[index].premises.push((leaf, 0.0));
            }
            proof.fit(index);
        }
        proof.name_parts();
        proof
    }

    fn add_leaf(&mut self, leaf: Node) -> usize {
        self.nodes.push(leaf);
        self.measure(self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    /// Cuts premises out, the largest first, until the node's tree fits or none is left to cut.
    fn fit(&mut self, index: usize) {
        let most = self.sheet;
        loop {
            self.measure(index);
            let Node { width, levels, ref premises, .. } = self.nodes[index];
            let size = |node: &Node| {
                if levels > most.levels { node.levels as f64 } else { node.width }
            };
            let uncut = (0..premises.len())
                .map(|at| (at, &self.nodes[premises[at].0]))
                .filter(|(_, node)| node.rule.is_some());
            let largest = uncut.max_by(|(_, one), (_, other)| size(one).total_cmp(&size(other)));
            // A cut that gains nothing only scatters the tree.
            let gains = |node: &Node| {
                node.width > self.nodes[index].extent[1] - self.nodes[index].extent[0]
                    || premises.len() > 1
            };
            let is_too_large = levels > most.levels || premises.len() > most.premises;
            let cut = largest.filter(|(_, node)| is_too_large || width > most.width && gains(node));
            let Some((at, _)) = cut else { return };
            let name =
                Node { text: NAME.into(), refers_to: Some(premises[at].0), ..Node::default() };
            self.nodes[index].premises[at].0 = self.add_leaf(name);
        }
    }

    /// The conclusion is centred under the conclusions of its premises, and the bar spans both.
    fn measure(&mut self, index: usize) {
        let mut premises = std::mem::take(&mut self.nodes[index].premises);
        let (mut above, mut right_edge, mut levels) = (None::<[f64; 2]>, -GAP, 0);
        for (premise, offset) in &mut premises {
            let Node { width, extent: [start, end], levels: height, .. } = self.nodes[*premise];
            *offset = right_edge + GAP;
            above = Some([above.map_or(start, |[first, _]| first), *offset + end]);
            (right_edge, levels) = (*offset + width, levels.max(height));
        }
        let node = &mut self.nodes[index];
        let half = (self.sheet.measure)(&node.text) / 2.0;
        let [first, last] = above.unwrap_or([half, half]);
        let [start, end] = [-half, half].map(|side| (first + last) / 2.0 + side);
        let shift = (-start).max(0.0);
        premises.iter_mut().for_each(|(_, offset)| *offset += shift);
        let letters = node.rule.as_ref().map(|rule| Label::of(rule).width() as f64);
        let label = letters.map_or(0.0, |letters| LABEL_GAP + LABEL_SCALE * letters);
        node.extent = [start + shift, end + shift];
        node.bar = [start.min(first) + shift, end.max(last) + shift];
        node.width = (right_edge + shift).max(node.bar[1] + label);
        (node.premises, node.levels) = (premises, levels + 1);
    }

    /// Numbers the parts in the order of the evaluation.
    fn name_parts(&mut self) {
        let mut pending = vec![0];
        while let Some(mut index) = pending.pop() {
            if let Some(root) = self.nodes[index].refers_to {
                let name = format!("𝒟{}", subscript(self.parts.len()));
                self.nodes[index].text.clone_from(&name);
                self.parts.push((Some(name), root));
                index = root;
            }
            pending.extend(self.nodes[index].premises.iter().rev().map(|&(premise, _)| premise));
        }
    }
}
