//! When a proof has a derivation in Hoare logic.

use imp_base::{Code, Diagnostic};

use crate::attempt::Attempted;
use crate::commands::Guarded;
use crate::conditions::Annotations;
use crate::hoare::{self, Derived};
use crate::infer::vocabulary;
use crate::lower;
use crate::settings::Settings;
use crate::solvers::Oracle;

/// Each node repeats its statement, so a derivation grows as the square of its program.
const MOST_STATEMENTS: usize = 3000;

/// The commands of `attempt`, with its assertions as they are written.
pub fn literal<'t>(attempt: &Attempted<'_, 't>, settings: &Settings) -> Guarded<'t> {
    let mut guarded = lower::literally(&attempt.program, attempt.guarded.terms, settings);
    vocabulary::choose(&mut guarded);
    guarded
}

/// Fails with a warning that says why there is none.
pub fn of<'t>(
    main: &Attempted<'_, 't>,
    annotations: &Annotations<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Result<Derived, Box<Diagnostic>> {
    let lack =
        |why: &str| Diagnostic::warning(Code::Unproved, format!("there is no derivation: {why}"));
    let mut aliasings = main.checked.conditions.aliasings.iter();
    if main.program.statements().len() > MOST_STATEMENTS {
        return Err(lack(&format!("the program has more than {MOST_STATEMENTS} statements")).into());
    } else if aliasings.any(|(_, firsts)| firsts.iter().enumerate().any(|(at, &first)| at != first))
    {
        return Err(lack(
            "a call has two names for one array, which the rule for calls does not allow",
        )
        .into());
    }
    hoare::derive(&main.program, &literal(main, settings), annotations, settings, oracle).map_err(
        |span| {
            let why = if oracle.is_interrupted() {
                "time ran out"
            } else {
                "the books' rules need more here than the proof did"
            };
            let advice =
                "make the invariants and assertions repeat every fact that is needed later";
            lack(why).at(main.program.source.place(span)).with_advice(advice).into()
        },
    )
}
