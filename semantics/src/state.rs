//! The state σ: a partial map from variables to integers.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use imp_compiler::tree::{Program, VarId, Variable, VariableKind};
use imp_runtime::stop::{Fault, Stop};
use imp_runtime::{BigInt, Refusal, RunOptions, Store};

/// IMP has no recursion, so within one thread each variable has at most one value at a time.
#[derive(Clone)]
pub struct State<'p> {
    variables: &'p [Variable<'p>],
    values: Vec<Option<BigInt>>,
    version: u64,
}

impl<'p> State<'p> {
    /// The state in which `program` starts.
    pub fn initial(program: &'p Program<'p>, options: &RunOptions) -> Result<Self, Refusal> {
        let variables = &program.variables[..];
        let starts_at_zero =
            |x: &Variable<'_>| x.kind == VariableKind::Outermost { starts_unset: false };
        let mut values: Vec<_> =
            variables.iter().map(|x| starts_at_zero(x).then_some(BigInt::ZERO)).collect();
        let outermost: Vec<_> =
            (0..variables.len()).filter(|&x| is_outermost(&variables[x])).collect();
        for (index, value) in options.presets(outermost.iter().map(|&x| variables[x].name))? {
            values[outermost[index]] = Some(value.clone());
        }
        Ok(Self { variables, values, version: 0 })
    }

    pub fn variable(&self, x: VarId) -> &'p Variable<'p> {
        &self.variables[x.index()]
    }

    pub fn is_local(&self, x: VarId) -> bool {
        self.variables[x.index()].kind == VariableKind::Local
    }

    /// σ(x), if that is defined.
    #[inline]
    pub fn lookup(&self, x: VarId) -> Result<&BigInt, Stop> {
        self.values[x.index()].as_ref().ok_or_else(|| self.missing(x))
    }

    /// σ[i/x], if `x` may be assigned.
    #[inline]
    pub fn assign(&mut self, x: VarId, i: BigInt) -> Result<(), Stop> {
        if self.variables[x.index()].kind == VariableKind::Undeclared {
            return Err(self.missing(x));
        }
        self.bind(x, i);
        Ok(())
    }

    /// Begins the scope of a local.
    pub fn bind(&mut self, x: VarId, i: BigInt) {
        self.values[x.index()] = Some(i);
        self.version += 1;
    }

    /// Ends the scope of a local.
    pub fn release(&mut self, x: VarId) {
        self.values[x.index()] = None;
        self.version += 1;
    }

    /// Counts the changes made to it.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// Every variable that has a value, in the order of their declarations.
    pub fn bindings(&self) -> impl Iterator<Item = (VarId, &BigInt)> {
        (0..).zip(&self.values).filter_map(|(x, value)| Some((VarId(x), value.as_ref()?)))
    }

    /// The [`Self::bindings`] that no local hides.
    pub fn visible(&self) -> impl Iterator<Item = (VarId, &BigInt)> {
        let locals = self.bindings().filter(|&(x, _)| self.is_local(x));
        let innermost: HashMap<_, _> = locals.map(|(x, _)| (self.variable(x).name, x)).collect();
        self.bindings().filter(move |(x, _)| {
            innermost.get(self.variable(*x).name).is_none_or(|local| local == x)
        })
    }

    /// The part that an outcome reports.
    pub fn store(&self) -> Store {
        let bindings = self.bindings().map(|(x, i)| (&self.variables[x.index()], i));
        bindings
            .filter(|(x, _)| is_outermost(x))
            .map(|(x, i)| (x.name.to_owned(), i.clone()))
            .collect()
    }

    #[cold]
    fn missing(&self, x: VarId) -> Stop {
        let Variable { name, kind, .. } = self.variables[x.index()];
        match kind {
            VariableKind::Undeclared => Fault::Undeclared(name.to_owned()).into(),
            _ => Fault::UnsetVariable(name.to_owned()).into(),
        }
    }
}

fn is_outermost(variable: &Variable<'_>) -> bool {
    matches!(variable.kind, VariableKind::Outermost { .. })
}

impl Hash for State<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.values.hash(hasher);
    }
}
