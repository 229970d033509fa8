//! Terms and states as text: in the file's own notation, and abbreviated where they are long.

mod brief;
mod forms;
mod layout;
mod legend;
mod rows;
mod signs;

use std::collections::HashMap;
use std::ops::Range;

pub use brief::{Bounded, brief_int, brief_text};
use imp_base::{BigInt, Contents};
use layout::{Layout, Naming};
pub use legend::{Definition, Legend, subscript};

use self::signs::Signs;
use crate::checked::{Program, VarId};
use crate::conventions::{Conventions, StateStyle};
use crate::term::{Stmt, Term};

/// Prints the terms of one program, and keeps the legend of the names that it gives to long parts.
pub struct Printer<'p> {
    pub program: &'p Program,
    /// The length past which a term is abbreviated.
    pub width: usize,
    pub legend: Legend,
    pub conventions: &'static Conventions,
    signs: Signs,
    /// The texts of parts that were lately considered for a name, by address. Successive steps share
    /// most of their parts. Each term is kept so that its address stays its own.
    spelled: HashMap<usize, (Term, Spelling)>,
}

/// How many elements of an array a state shows.
const MOST_ELEMENTS: usize = 32;

/// The whole text of a term, or the start of one too long for a legend.
type Spelling = Result<String, String>;

/// The value that each local in a term has at present.
pub type LocalValues<'v> = &'v dyn Fn(VarId) -> Option<&'v BigInt>;

impl<'p> Printer<'p> {
    pub fn new(program: &'p Program, width: usize) -> Self {
        Self {
            program,
            width,
            legend: Legend::default(),
            conventions: Conventions::of(program.options.book),
            signs: Signs::of(program),
            spelled: HashMap::new(),
        }
    }

    /// All of a term, with no names for its parts.
    pub fn whole(program: &'p Program, term: &Term) -> String {
        Self::new(program, usize::MAX).term(term)
    }

    /// A loop that has been given a name keeps it.
    pub fn term(&mut self, term: &Term) -> String {
        if matches!(term.get(), Some(Stmt::While(..)))
            && self.legend.len() > 0
            && let Ok(text) = self.spell(term, &|_| None)
            && let Some(name) = self.legend.known(&text)
        {
            return name.to_owned();
        }
        self.view(&term.clone().into(), &|_| None).text
    }

    /// Prints a term with its redex marked. If it is too wide, long bodies get names; then every
    /// long part off the way to the redex does; and then the outermost terms are left out.
    pub fn view(&mut self, view: &View, locals: LocalValues<'_>) -> Marked {
        const NEAREST: usize = 4;
        let path = &view.path[..];
        let attempts = [
            (Naming::None, self.width),
            (Naming::Bodies, self.width),
            (Naming::Parts, self.width.saturating_mul(2)),
        ];
        // Each term on the way to the redex takes two characters or more, so a long way cannot fit.
        for (naming, width) in attempts.into_iter().filter(|&(_, width)| path.len() <= width / 2) {
            let known = self.legend.len();
            match Layout::new(self, locals, naming, width).print(&view.term, Some(path)) {
                Ok(marked) => return marked.inside(view.is_cut),
                Err(_) => self.legend.truncate(known),
            }
        }
        let (outer, near) = path.split_at(path.len().saturating_sub(NEAREST));
        let term =
            outer.iter().fold(&view.term, |term, &index| term.parts()[index].unwrap_or(term));
        let width = self.width.saturating_mul(4).max(legend::DEFINITION_WIDTH);
        let printed = Layout::new(self, locals, Naming::Parts, width).print(term, Some(near));
        printed.unwrap_or_else(|cut| cut).inside(view.is_cut || !outer.is_empty())
    }

    fn spell(&mut self, term: &Term, locals: LocalValues<'_>) -> Spelling {
        const MOST_KEPT: usize = 1 << 12;
        if let Some((_, known)) = self.spelled.get(&term.address()) {
            return known.clone();
        } else if self.spelled.len() >= MOST_KEPT {
            self.spelled.clear();
        }
        let printed =
            Layout::new(self, locals, Naming::None, legend::DEFINITION_WIDTH).print(term, None);
        let spelling = printed.map(|whole| whole.text).map_err(|start| start.text);
        self.spelled.insert(term.address(), (term.clone(), spelling.clone()));
        spelling
    }

    pub fn name(&self, x: VarId) -> &'p str {
        &self.program[x].name
    }

    pub fn int(&self, i: &BigInt) -> String {
        /// Finding more digits than this could not be interrupted.
        const MOST_DIGITS: usize = 1 << 17;
        let fits = i.bits() / 3 <= self.width.min(MOST_DIGITS) as u64;
        if fits { i.to_string() } else { brief_int(i) }
    }

    pub fn contents(&self, contents: Contents<'_>) -> String {
        contents.abridged(self.width.min(MOST_ELEMENTS), |i| self.int(i))
    }

    /// `[x ↦ 1, y ↦ 2]`, in the order of the names, with the `changed` variable marked, leaving out others past `width`.
    pub fn state<'v>(
        &self,
        bindings: impl Iterator<Item = (VarId, Contents<'v>)>,
        changed: Option<VarId>,
        width: usize,
    ) -> Marked {
        let StateStyle { brackets: [open, close], maps_to, separator, empty } =
            self.conventions.state;
        let mut bindings: Vec<_> = bindings.collect();
        bindings.sort_by_key(|&(x, _)| self.name(x));
        if bindings.is_empty() {
            return empty.to_owned().into();
        }
        let (mut state, mut is_cut) = (Marked::from(open.to_owned()), false);
        for (index, (x, i)) in bindings.into_iter().enumerate() {
            if index > 0 && state.text.len() > width && changed != Some(x) {
                is_cut = true;
                continue;
            }
            state.text += if index == 0 { "" } else { separator };
            let start = state.text.len();
            let mut value = self.contents(i);
            if i.sort().is_boolean() && self.conventions.has_tt_and_ff {
                value = value.replace("true", "tt").replace("false", "ff");
            }
            state.text.extend([self.name(x), maps_to, &value]);
            if changed == Some(x) {
                state.mark = Some(start..state.text.len());
            }
        }
        if is_cut {
            state.text += &format!("{separator}…");
        }
        state.text += close;
        state
    }
}

/// A term to show.
pub struct View {
    pub term: Term,
    /// The index of the part to take at each level, down to the redex.
    pub path: Vec<usize>,
    /// Whether enclosing terms are left out.
    pub is_cut: bool,
}

impl From<Term> for View {
    fn from(term: Term) -> Self {
        Self { term, path: Vec::new(), is_cut: false }
    }
}

/// Text with at most one part picked out.
#[derive(Clone, Debug, Default)]
pub struct Marked {
    pub text: String,
    /// A range of bytes.
    pub mark: Option<Range<usize>>,
}

impl Marked {
    /// The text before the mark, in it and after it.
    pub fn split(&self) -> [&str; 3] {
        let Range { start, end } = self.mark.clone().unwrap_or_default();
        [&self.text[..start], &self.text[start..end], &self.text[end..]]
    }

    /// Appends `other`, whose mark wins if it has one.
    pub fn append(&mut self, other: &Self) {
        let offset = self.text.len();
        if let Some(mark) = &other.mark {
            self.mark = Some(offset + mark.start..offset + mark.end);
        }
        self.text += &other.text;
    }

    fn inside(self, is_cut: bool) -> Self {
        if !is_cut {
            return self;
        }
        let mut whole = Self::from("… ".to_owned());
        whole.append(&self);
        whole.text += " …";
        whole
    }
}

impl From<String> for Marked {
    fn from(text: String) -> Self {
        Self { text, mark: None }
    }
}
