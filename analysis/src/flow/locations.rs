//! What a state has a value for: variables, the lengths of arrays, and the graph's own hidden values.
//!
//! All elements of an array share one location. So do arrays and semaphores that a call makes one and the same.

use hashbrown::HashMap;
use imp_core::checked::{ExprKind, Program, VarId};
use petgraph::unionfind::UnionFind;

pub type Location = usize;

pub struct Locations {
    of_variable: Vec<Location>,
    lengths: Vec<Option<Location>>,
    /// The variable that names each location, unless it is hidden.
    variables: Vec<Option<VarId>>,
    is_shared: Vec<bool>,
    /// For each shared location, the variables in it that are no parameters.
    members: HashMap<Location, Vec<VarId>>,
    is_summary: Vec<bool>,
    /// For each length, its array.
    arrays: Vec<Option<VarId>>,
}

impl Locations {
    pub(super) fn of(program: &Program) -> Self {
        let count = program.variables.len();
        let (mut aliases, mut is_shared) = (UnionFind::new(count), vec![false; count]);
        let mut is_parameter = vec![false; count];
        for call in program.calls() {
            for (&argument, parameter) in
                call.arguments.iter().zip(&program[call.procedure].parameters)
            {
                if let ExprKind::Reference(x) = program[argument].kind {
                    aliases.union(x.index(), parameter.index());
                    (
                        is_shared[x.index()],
                        is_shared[parameter.index()],
                        is_parameter[parameter.index()],
                    ) = (true, true, true);
                }
            }
        }
        // A class goes by the name of its first member that is no parameter.
        let mut first = vec![None; count];
        let mut in_order: Vec<_> = (0..count).collect();
        in_order.sort_by_key(|&x| is_parameter[x]);
        in_order.into_iter().for_each(|x| _ = first[aliases.find(x)].get_or_insert(x));
        let mut members = HashMap::<_, Vec<_>>::new();
        for x in (0..count).filter(|&x| is_shared[x] && !is_parameter[x]) {
            members.entry(first[aliases.find(x)].unwrap_or(x)).or_default().push(VarId(x as u32));
        }
        let mut this = Self {
            members,
            of_variable: (0..count).map(|x| first[aliases.find(x)].unwrap_or(x)).collect(),
            lengths: vec![None; count],
            variables: (0..count as u32).map(|x| Some(VarId(x))).collect(),
            is_summary: program
                .variables
                .iter()
                .zip(&is_shared)
                .map(|(x, &is_shared)| is_shared || x.sort.is_array())
                .collect(),
            is_shared,
            arrays: vec![None; count],
        };
        for x in (0..count).filter(|&x| program.variables[x].sort.is_array()) {
            let length = this.hidden();
            (this.lengths[x], this.arrays[length]) = (Some(length), Some(VarId(x as u32)));
        }
        this
    }

    pub(super) fn hidden(&mut self) -> Location {
        self.variables.push(None);
        self.arrays.push(None);
        self.is_shared.push(false);
        self.is_summary.push(false);
        self.variables.len() - 1
    }

    pub fn count(&self) -> usize {
        self.variables.len()
    }

    pub fn of_variable(&self, x: VarId) -> Location {
        self.of_variable[x.index()]
    }

    pub fn length(&self, x: VarId) -> Option<Location> {
        self.lengths[x.index()]
    }

    /// Those of a variable: its value, and its length if it has one.
    pub fn all_of(&self, x: VarId) -> impl Iterator<Item = Location> + use<> {
        [self.of_variable(x)].into_iter().chain(self.length(x))
    }

    pub fn variable(&self, location: Location) -> Option<VarId> {
        self.variables[location]
    }

    /// The variable whose value or length it is.
    pub fn owner(&self, location: Location) -> Option<VarId> {
        self.variables[location].or(self.arrays[location])
    }

    /// Like [`Self::owner`], but all of them where several arrays share it.
    pub fn owners(&self, location: Location) -> Vec<VarId> {
        self.members.get(&location).cloned().unwrap_or_else(|| Vec::from_iter(self.owner(location)))
    }

    /// Whether it stands for several values, so that writing one leaves the others.
    pub fn is_summary(&self, location: Location) -> bool {
        self.is_summary[location]
    }

    pub fn is_shared(&self, location: Location) -> bool {
        self.is_shared[location]
    }

    /// Nothing if it is hidden, or several arrays share it.
    pub fn name(&self, location: Location, program: &Program) -> Option<String> {
        self.members.get(&location).is_none_or(|members| members.len() == 1).then_some(())?;
        let length = || self.arrays[location].map(|x| format!("len({})", program[x].name));
        self.variables[location].map(|x| program[x].name.clone()).or_else(length)
    }
}
