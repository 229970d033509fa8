//! Procedures in their five spellings, and calls.

use chumsky::prelude::*;

use super::bodies::Rules;
use super::combinators::{Boxed, Rule};
use super::context::Context;
use super::recovery::Expected;
use crate::lexer::Kind;
use crate::tree::{Call, Expr, Name, Procedure, Stmt, StmtKind, Style};

/// `f(a, b)`. As a statement of the `:=` notations, also `p(a; x)`, `call p` and `call p(a)`.
pub fn call<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    expression: Boxed<'t, &'a Expr<'a>>,
    is_statement: bool,
) -> Boxed<'t, &'a Call<'a>> {
    let arguments = cx.list(expression.map(|argument| *argument), ends_list);
    let results = cx.when(move |_| is_statement).ignore_then(results(cx)).or_not();
    let lists = cx.parenthesised(cx.nested(arguments.then(results))).boxed();
    let plain =
        cx.when(|at| cx.is_call(at)).ignore_then(cx.variable()).then(lists.clone().map(Some));
    let keyword = cx.when(move |_| is_statement).then(just(Kind::Call));
    let with_keyword = keyword.ignore_then(cx.required_variable()).then(lists.or_not());
    let parts = plain.map(|parts| (parts, false)).or(with_keyword.map(|parts| (parts, true)));
    let call = parts.map(|((name, lists), has_keyword)| {
        let (arguments, results) = lists.unwrap_or_default();
        cx.alloc(Call { name, arguments, results: results.unwrap_or_default(), has_keyword })
    });
    call.boxed()
}

fn ends_list(kind: Kind) -> bool {
    matches!(kind, Kind::CloseParen | Kind::Semicolon)
}

/// `; x, y`
fn results<'a: 't, 't>(cx: &'t Context<'a, 't>) -> impl Rule<'t, &'a [Name<'a>]> {
    just(Kind::Semicolon).ignore_then(cx.list(cx.required_variable(), ends_list))
}

impl<'a: 't, 't> Rules<'a, 't> {
    pub fn procedure(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let missing = |expected| cx.missing(expected).to(StmtKind::Skip);
        let block = cx.spanned(self.block.clone().or(missing(Expected::Block)));
        let fun = self.specified(just(Kind::Equals).or_not().ignored(), block.clone());
        let fun = self.definition(Kind::Fun, Style::Fun, fun);
        if cx.is_brace() {
            let block = self.specified(empty(), block);
            let int = self.definition(Kind::Int, Style::Int, block.clone());
            return int.or(self.definition(Kind::Void, Style::Void, block)).or(fun).boxed();
        }
        let begin = cx.spanned(self.begin().or(missing(Expected::Word("begin"))));
        let after_is = self.specified(cx.word(Kind::Is, "is"), self.bare_body());
        let to_dot = cx.until(Kind::Dot, self.statements()).then_ignore(cx.word(Kind::Dot, "."));
        let after_equals = self.specified(cx.word(Kind::Equals, "="), to_dot.boxed());
        choice((
            fun,
            self.definition(Kind::Procedure, Style::Procedure, self.specified(empty(), begin)),
            self.definition(Kind::Proc, Style::Proc, after_is),
            self.definition(Kind::Function, Style::Function, after_equals),
        ))
        .boxed()
    }

    fn definition(
        &self,
        keyword: Kind,
        style: Style,
        body: impl Rule<'t, &'a Stmt<'a>>,
    ) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let int = cx.when(move |_| style.is_typed()).ignore_then(cx.word(Kind::Int, "int"));
        let parameters = cx.list(int.or_not().ignore_then(cx.parameter()), ends_list);
        let results = cx.when(move |_| style == Style::Procedure).ignore_then(results(cx)).or_not();
        let no_lists = cx.when(move |_| style == Style::Proc).or(cx.missing(Expected::Word("(")));
        let lists = cx.parenthesised(parameters.then(results)).or(no_lists.to(Default::default()));
        let parts =
            group((just(keyword).ignore_then(cx.required_variable()), lists.boxed(), body.boxed()));
        let definition = parts.map(move |(name, (parameters, results), body)| {
            cx.is_declared.update(|earlier| earlier || style.is_typed());
            let results = results.unwrap_or_default();
            StmtKind::Procedure(cx.alloc(Procedure { style, name, parameters, results, body }))
        });
        definition.boxed()
    }
}
