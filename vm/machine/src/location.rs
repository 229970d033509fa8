//! A shared variable's storage.

use imp_base::{Refusal, RunOptions, RunOptionsExt};
use imp_bytecode::Module;

use crate::Integer;

/// A variable that lives outside the slots, so that several threads can reach it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Location {
    pub value: Integer,
}

impl From<Integer> for Location {
    fn from(value: Integer) -> Self {
        Self { value }
    }
}

impl Location {
    /// What each outermost variable holds before the first step.
    pub fn of_variables(module: &Module, options: &RunOptions) -> Result<Vec<Self>, Refusal> {
        let variables = module.variables.iter();
        let first = |is_unset| if is_unset { Integer::unset() } else { Integer::default() };
        let mut locations: Vec<Self> =
            variables.clone().map(|it| first(it.starts_unset).into()).collect();
        for (index, value) in options.presets(variables.map(|it| it.name.as_str()))? {
            locations[index].value = Integer::from_bigint(value);
        }
        Ok(locations)
    }
}
